//! Changing a kept run at random.

use std::rc::Rc;

use super::{Kept, Search};
use crate::inputs::{Draw, Plan, guesses};

/// No change makes a plan longer than this.
const MOST_DRAWS: usize = 1 << 16;

impl Search<'_> {
    pub(super) fn mutate(&mut self) {
        let mut plan = Plan { seed: Some(self.random.u64(..)), ..Plan::default() };
        let (kept, mut steps) = self.parent();
        if self.random.u8(..12) == 0 || kept.draws.is_empty() {
            self.attempt(&plan, 0);
            return;
        }
        plan.draws.clone_from(&kept.draws);
        // These refer to inputs by position, so they come before any change of length.
        for _ in 0..[0, 1, 1, 2, 4][self.random.usize(..5)] {
            self.change_value(&kept, &mut plan);
        }
        if plan.draws == kept.draws || self.random.u8(..3) == 0 {
            steps = self.change_course(&kept, &mut plan, steps);
        }
        self.attempt(&plan, steps);
    }

    /// A run to start from, and how many of its steps matter.
    fn parent(&mut self) -> (Rc<Kept>, u64) {
        if self.random.bool()
            && let Some((kept, miss)) = self.open_goal()
        {
            return (kept, miss.step);
        }
        // Later runs have come further, and shorter ones cost less.
        let count = self.kept.len();
        let mut pick = || &self.kept[self.random.usize(..count).max(self.random.usize(..count))];
        let kept = [pick(), pick()].into_iter().min_by_key(|it| it.steps).unwrap_or(&self.kept[0]);
        (kept.clone(), kept.steps)
    }

    /// The position of an input, more often one that a test has looked at.
    fn position(&mut self, kept: &Kept) -> usize {
        match self.random.choice(&kept.tests) {
            Some(test) if self.random.u8(..3) != 0 => test.input as usize - 1,
            _ => self.random.usize(..kept.draws.len()),
        }
    }

    fn change_value(&mut self, kept: &Kept, plan: &mut Plan) {
        if let Some(test) = self.random.choice(&kept.tests).filter(|_| self.random.bool()) {
            let draw = &mut plan.draws[test.input as usize - 1];
            draw.value = guesses(draw.value, test.have, test.want)[self.random.usize(..2)];
            return;
        }
        let (position, other) = (self.position(kept), self.position(kept));
        let Draw { site, value } = plan.draws[position];
        plan.draws[position].value = match self.random.u8(..10) {
            0 => value.wrapping_add(self.random.i64(-4..=4)),
            1 => value ^ 1 << self.random.u32(..32),
            2 => value.wrapping_mul(2),
            3 => value / 2,
            4 => plan.draws[other].value,
            _ => self.machine.supply.suggest(site, &mut self.random),
        };
    }

    /// Gives the steps that the new plan is expected to take.
    fn change_course(&mut self, kept: &Kept, plan: &mut Plan, steps: u64) -> u64 {
        let (position, count) = (self.position(kept), plan.draws.len());
        let draw = plan.draws[position];
        let end = (position + (1 << self.random.u32(..6)) + self.random.usize(..3)).min(count);
        let share = |draws: usize| (u128::from(kept.steps) * draws as u128 / count as u128) as u64;
        match self.random.u8(..10) {
            // Goes on differently from some point.
            0 | 1 => {
                plan.draws.truncate(position);
                return share(position).min(steps);
            }
            // One source gives the same value from some point on: a long line, a loop that goes on.
            2..5 => {
                let suggested = self.machine.supply.suggest(draw.site, &mut self.random);
                let value = if self.random.bool() { draw.value } else { suggested };
                let from = if self.random.bool() { position } else { 0 };
                let mut index = 0..;
                plan.draws.retain(|it| index.next() < Some(from) || it.site != draw.site);
                plan.pins.push(Draw { value, ..draw });
            }
            // The same happens many times: everything in a stretch, or one source's part of it.
            5..8 => {
                let is_alone = self.random.bool();
                let stretch =
                    plan.draws[position..end].iter().filter(|it| !is_alone || it.site == draw.site);
                let stretch: Vec<Draw> = stretch.copied().collect();
                let most = 1 << self.random.u32(..10);
                let times = self
                    .random
                    .usize(1..=most)
                    .min(MOST_DRAWS.saturating_sub(count) / stretch.len());
                plan.draws.splice(position..position, stretch.repeat(times));
                return steps + share(stretch.len() * times).min(steps);
            }
            8 => drop(plan.draws.drain(position..end)),
            // Goes on as another run did.
            _ => {
                let other = &self.kept[self.random.usize(..self.kept.len())];
                plan.draws.truncate(if self.random.bool() { position } else { count });
                plan.draws.extend(&other.draws[self.random.usize(..=other.draws.len())..]);
                plan.draws.truncate(MOST_DRAWS);
                return steps + other.steps.min(steps);
            }
        }
        steps
    }
}
