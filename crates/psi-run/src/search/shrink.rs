//! Making a failing run short and its values plain.

use super::{Destination, OVERHEAD, Search, Witness};
use crate::compile::Op;
use crate::inputs::{Draw, Plan, Site};
use crate::machine::{Allowance, Machine, Stop};

/// No run is tried more often than this.
const MOST_TRIES: u64 = 600;
/// A reader can follow so many.
const FEW_PREEMPTIONS: usize = 2;

/// Runs with exactly these inputs, and tells whether that gets to the destination.
pub(crate) fn replay(
    machine: &mut Machine,
    destination: Destination,
    draws: &[Draw],
    steps: u64,
) -> bool {
    arrives(machine, destination, &Plan { draws: draws.to_vec(), ..Plan::default() }, steps)
}

fn arrives(machine: &mut Machine, destination: Destination, plan: &Plan, steps: u64) -> bool {
    machine.destination =
        if let Destination::Check(check) = destination { Some(check) } else { None };
    // Restoring memory counts too, and depends on the run before.
    let steps = steps + steps / 8 + 1000;
    let stop = machine.run(plan, Allowance::of(steps));
    machine.destination = None;
    match destination {
        Destination::Check(_) => stop == Stop::Arrived,
        Destination::Null(at) => stop == Stop::Null && machine.at == at,
        Destination::Dangling(at) => stop == Stop::Dangling && machine.at == at,
    }
}

struct Shrinker<'s, 'r> {
    machine: &'s mut Machine<'r>,
    destination: Destination,
    best: Witness,
    left: u64,
}

impl Search<'_> {
    pub(super) fn shrink(
        &mut self,
        destination: Destination,
        best: Witness,
        steps: u64,
    ) -> Witness {
        let steps = steps.min(MOST_TRIES * (best.steps + OVERHEAD));
        let mut shrinker = Shrinker { machine: &mut self.machine, destination, best, left: steps };
        shrinker.gamble(&mut self.random);
        shrinker.clear_uninitialised();
        shrinker.clear_sites();
        shrinker.cut();
        shrinker.simplify();
        self.spent += steps - shrinker.left;
        shrinker.best
    }
}

impl Shrinker<'_, '_> {
    /// Takes these inputs if they fail in the same way, and no later.
    fn accepts(&mut self, draws: &[Draw]) -> bool {
        draws != self.best.draws
            && self.accepts_plan(&Plan { draws: draws.to_vec(), ..Plan::default() })
    }

    /// Leaving out one preemption moves all later ones, so a schedule seldom survives a cut. Where
    /// many schedules fail, trying other endings finds a shorter one.
    fn gamble(&mut self, random: &mut fastrand::Rng) {
        let reserve = self.left / 2 + self.best.steps + OVERHEAD;
        let preemptions =
            |run: &Witness| run.draws.iter().filter(|it| it.site == Site::ACTOR).count();
        while self.left > reserve && preemptions(&self.best) > FEW_PREEMPTIONS {
            let kept = if random.bool() { 0 } else { random.usize(..self.best.draws.len()) };
            let draws = self.best.draws[..kept].to_vec();
            self.accepts_plan(&Plan { draws, pins: Vec::new(), seed: Some(random.u64(..)) });
        }
    }

    fn accepts_plan(&mut self, plan: &Plan) -> bool {
        if self.left < self.best.steps + OVERHEAD {
            return false;
        }
        let arrives = arrives(self.machine, self.destination, plan, self.best.steps);
        let machine = &self.machine;
        self.left = self.left.saturating_sub(machine.steps + OVERHEAD);
        let others = machine.failures.len()
            - usize::from(arrives && matches!(self.destination, Destination::Check(_)));
        let is_better = arrives
            && (others == 0 || !self.best.is_first)
            && machine.supply.drawn.len() <= self.best.draws.len()
            && machine.supply.drawn != self.best.draws;
        if is_better {
            self.best = Witness {
                draws: machine.supply.drawn.clone(),
                steps: machine.steps,
                is_first: others == 0,
            };
        }
        is_better
    }

    /// A variable without an initialiser takes an input even if nothing reads that. Such inputs would
    /// only confuse a reader, so this gets its run whatever is left.
    fn clear_uninitialised(&mut self) {
        let ops = &self.machine.code.ops;
        let is_uninitialised = |site: Site| {
            site.reader().is_some_and(|pc| matches!(ops[pc as usize], Op::Uninitialised { .. }))
        };
        let cleared = |draw: &Draw| {
            if is_uninitialised(draw.site) { Draw { value: 0, ..*draw } } else { *draw }
        };
        let (draws, left): (Vec<_>, _) = (self.best.draws.iter().map(cleared).collect(), self.left);
        self.left = u64::MAX;
        self.accepts(&draws);
        self.left = left.saturating_sub(u64::MAX - self.left);
    }

    /// Makes all inputs of a source 0, or else the same as its last. The busiest comes first.
    fn clear_sites(&mut self) {
        let mut counts = std::collections::BTreeMap::<Site, usize>::new();
        self.best.draws.iter().for_each(|draw| *counts.entry(draw.site).or_default() += 1);
        let mut sites: Vec<_> = counts.into_iter().collect();
        sites.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        for (site, _) in sites {
            if self.left < self.best.steps + OVERHEAD {
                return;
            }
            let last =
                self.best.draws.iter().rfind(|draw| draw.site == site).map(|draw| draw.value);
            for value in [0].into_iter().chain(last.filter(|last| *last != 0)) {
                let same =
                    |draw: &Draw| if draw.site == site { Draw { site, value } } else { *draw };
                if self.accepts(&self.best.draws.iter().map(same).collect::<Vec<_>>()) {
                    break;
                }
            }
        }
    }

    /// Leaves out ever shorter stretches.
    fn cut(&mut self) {
        let mut length = self.best.draws.len() / 2;
        let reserve = self.left / 3;
        while length > 0 && self.left > reserve + self.best.steps + OVERHEAD {
            let mut start = 0;
            while start + length <= self.best.draws.len()
                && self.left > reserve + self.best.steps + OVERHEAD
            {
                let (draws, before) = (&self.best.draws, self.best.draws.len());
                let shorter = [&draws[..start], &draws[start + length..]].concat();
                if !self.accepts(&shorter) || self.best.draws.len() == before {
                    start += length;
                }
            }
            length = if length > 8 { length / 2 } else { length - 1 };
        }
    }

    /// Brings each value as near to 0 as it can be, starting with the last.
    fn simplify(&mut self) {
        for position in (0..self.best.draws.len()).rev() {
            // A value of `near` does not fail, and the present one does.
            let mut near = None;
            while let Some(&Draw { site, value }) = self.best.draws.get(position)
                && self.left >= self.best.steps + OVERHEAD
            {
                let next = match near {
                    None => 0,
                    Some(0) => value.signum(),
                    Some(near) => i64::midpoint(near, value),
                };
                if next == value || Some(next) == near {
                    break;
                }
                let mut draws = self.best.draws.clone();
                draws[position].value = next;
                if !self.accepts(&draws)
                    || self.best.draws.get(position) != Some(&Draw { site, value: next })
                {
                    near = Some(next);
                }
            }
        }
    }
}
