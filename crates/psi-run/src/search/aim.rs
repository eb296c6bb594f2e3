//! Changing one input so that a run reaches a goal that it missed.

use std::rc::Rc;

use super::{Kept, Search};
use crate::feedback::Miss;
use crate::inputs::{Draw, Plan, guesses};

/// The runs that one goal gets for following its slope.
const MOST_SECANTS: usize = 5;

impl Search<'_> {
    /// Tells whether there was such a goal.
    pub(super) fn aim_at_fresh_goal(&mut self) -> bool {
        let first = usize::from(self.random.u8(..3) == 0);
        for queue in [first, 1 - first] {
            while let Some(goal) = self.fresh[queue].pop_front() {
                let nearest =
                    self.nearest.get(&goal).filter(|_| self.machine.feedback.is_open(goal));
                if let Some((kept, miss)) = nearest.filter(|it| it.1.input != 0).cloned() {
                    self.aim(&kept, miss, miss.input as usize - 1);
                    return true;
                }
            }
        }
        false
    }

    /// A goal that is still open and the run that came nearest, with a liking for checks.
    pub(super) fn open_goal(&mut self) -> Option<(Rc<Kept>, Miss)> {
        let feedback = &self.machine.feedback;
        if self.runs.is_multiple_of(32) {
            self.nearest.retain(|goal, _| feedback.is_open(*goal));
        }
        let checks = self.nearest.range(..self.machine.code.first_test_goal).count();
        let among = if checks > 0 && self.random.bool() { checks } else { self.nearest.len() };
        let mut pick = || self.nearest.values().nth(self.random.usize(..among.max(1)));
        // Of two goals, the nearer is the more promising.
        let (a, b) = (pick()?, pick()?);
        Some(if a.1.distance() <= b.1.distance() { a } else { b }.clone())
    }

    /// Tries the input that a goal depends on once more, or another: a value may have several, and
    /// a count depends on the test that ends its loop.
    pub(super) fn aim_at_any_goal(&mut self) {
        let Some((kept, miss)) = self.open_goal().filter(|it| !it.0.draws.is_empty()) else {
            return self.mutate();
        };
        let tested = self.random.choice(&kept.tests).filter(|test| test.step <= miss.step);
        let input = match self.random.u8(..4) {
            0 if miss.input != 0 => miss.input as usize - 1,
            1 if miss.input > 1 => {
                (miss.input as usize - 1).saturating_sub(self.random.usize(1..4))
            }
            _ => {
                tested.map_or(self.random.usize(..kept.draws.len()), |test| test.input as usize - 1)
            }
        };
        self.aim(&kept, miss, input);
    }

    /// Takes the missed value for a line in one input, and looks for where that meets the goal.
    fn aim(&mut self, kept: &Kept, miss: Miss, input: usize) {
        let Some(&Draw { value, .. }) = kept.draws.get(input) else { return };
        let [added, masked] = guesses(value, miss.have, miss.want);
        let (mut before, mut next) = ((i128::from(value), miss.have), added);
        let mut others = vec![miss.want as i64, value.wrapping_add(1), masked];
        others.retain(|other| *other != added && *other != value);
        others.dedup();
        for _ in 0..MOST_SECANTS {
            let seen = self.try_value(kept, miss, input, next);
            if !self.machine.feedback.is_open(miss.goal) || self.spent >= self.budget {
                return;
            }
            // The input's type may not have held the value.
            let taken = self.machine.supply.drawn.get(input).map_or(next, |draw| draw.value);
            let now = seen.map(|seen| (i128::from(taken), seen.have, seen.want));
            let secant = now.and_then(|(x, y, want)| {
                let change = (want.checked_sub(y)?).checked_mul(x - before.0)?;
                let rise = y.checked_sub(before.1).filter(|rise| *rise != 0)?;
                let away = (change % rise).signum() * rise.signum();
                before = (x, y);
                let next =
                    x.checked_add(change / rise + away)?.clamp(i64::MIN.into(), u64::MAX.into());
                Some(next as i64).filter(|next| *next != taken)
            });
            let Some(guess) = secant.or_else(|| others.pop()) else { return };
            next = guess;
        }
    }

    /// Runs with one input changed, and gives the nearest miss of the same goal.
    fn try_value(&mut self, kept: &Kept, miss: Miss, input: usize, value: i64) -> Option<Miss> {
        let mut plan =
            Plan { draws: kept.draws.clone(), pins: Vec::new(), seed: Some(self.random.u64(..)) };
        plan.draws[input].value = value;
        self.machine.feedback.watched = miss.goal;
        self.attempt(&plan, miss.step);
        self.machine.feedback.watched = u32::MAX;
        self.machine.feedback.watched_miss
    }
}
