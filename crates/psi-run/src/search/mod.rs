//! The search for failing runs at one setting.
//!
//! It keeps the runs that did something new, and takes turns at two things: aiming an input at a
//! goal that a run just missed, and changing a kept run at random.

mod aim;
mod mutate;
mod shrink;

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use fastrand::Rng;
use psi_ir::CheckId;

pub(crate) use self::shrink::replay;
use crate::compile::{Guard, Pc};
use crate::feedback::Miss;
use crate::inputs::{Draw, Plan};
use crate::machine::{Allowance, Machine, Stop};
use crate::{Outcome, Request};

/// A run gets so many steps beyond those of the run that it was made from.
const STRIDE: u64 = 6_000;
/// What starting a run costs, in steps.
const OVERHEAD: u64 = 150;
/// The search ends when it has found nothing new for so many steps and runs, or for twice as long
/// as it had gone on until then.
const PATIENCE: (u64, u64) = (1_500_000, 400);
/// No more null and dangling pointers are reported.
const MOST_FAULTS: usize = 8;
const MOST_KEPT_TESTS: usize = 192;

/// A run that did something new.
struct Kept {
    draws: Vec<Draw>,
    /// A sample of its tests on inputs.
    tests: Vec<Miss>,
    steps: u64,
}

/// Where a run is to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Destination {
    Check(CheckId),
    Null(Pc),
    Dangling(Pc),
}

/// A run that gets to a destination.
#[derive(Clone)]
pub(crate) struct Witness {
    pub(crate) draws: Vec<Draw>,
    pub(crate) steps: u64,
    /// Whether it fails no other check on its way.
    pub(crate) is_first: bool,
}

pub(crate) struct Search<'r> {
    machine: Machine<'r>,
    random: Rng,
    kept: Vec<Rc<Kept>>,
    /// For each goal that is still open, the run that came nearest.
    nearest: BTreeMap<u32, (Rc<Kept>, Miss)>,
    /// The goals whose nearest run has not been aimed yet: those of checks, and those of tests.
    fresh: [VecDeque<u32>; 2],
    found: BTreeMap<Destination, Witness>,
    wanted: Vec<CheckId>,
    budget: u64,
    reserve: u64,
    spent: u64,
    /// The part of that which went into runs that were given more than they started with.
    spent_on_long: u64,
    runs: u64,
    /// The steps and runs at the last news.
    last_news: (u64, u64),
    /// How often runs have ended at each instruction that they could not execute.
    stuck: BTreeMap<Pc, u64>,
}

impl<'r> Search<'r> {
    pub(crate) fn run(mut machine: Machine<'r>, request: &Request) -> Outcome {
        request.wanted.iter().for_each(|check| machine.feedback.want(Guard::of(*check), true));
        let set_up = machine.steps
            + machine.code.ops.len() as u64 / 2
            + 8 * machine.program.globals.len() as u64;
        let mut search = Search {
            machine,
            random: Rng::with_seed(request.seed),
            kept: Vec::new(),
            nearest: BTreeMap::new(),
            fresh: Default::default(),
            found: BTreeMap::new(),
            wanted: request.wanted.to_vec(),
            // The rest is for shortening what is found.
            budget: request.steps - request.steps / 6,
            reserve: request.reserve,
            spent: set_up,
            spent_on_long: 0,
            runs: 0,
            last_news: (0, 0),
            stuck: BTreeMap::new(),
        };
        let is_exhaustive = search.explore(request);
        search.finish(request, is_exhaustive)
    }

    /// Tells whether the program has one run only, which has been made.
    fn explore(&mut self, request: &Request) -> bool {
        let seed = Some(self.random.u64(..));
        self.attempt(&Plan { seed, ..Plan::default() }, 0);
        if self.machine.supply.drawn.is_empty() {
            return true;
        }
        for example in request.examples {
            let seed = Some(self.random.u64(..));
            if !self.is_over(request) {
                self.attempt(
                    &Plan { draws: example.draws.clone(), pins: Vec::new(), seed },
                    example.steps,
                );
            }
        }
        while !self.is_over(request) {
            match self.random.u8(..8) {
                0..4 if self.aim_at_fresh_goal() => {}
                0 | 4 => self.aim_at_any_goal(),
                _ => self.mutate(),
            }
        }
        false
    }

    fn is_over(&self, request: &Request) -> bool {
        let (steps, runs) = self.last_news;
        let is_stale = self.spent - steps > (PATIENCE.0 * request.patience).max(2 * steps)
            && self.runs - runs > PATIENCE.1;
        let is_done = self.wanted.len() < request.wanted.len()
            && (request.wants_one || self.wanted.is_empty());
        self.spent >= self.budget
            || is_stale
            || is_done
            || request.is_cancelled.is_some_and(|it| it())
    }

    /// Makes a run, which may take `known` steps and a stride more, and learns from it.
    fn attempt(&mut self, plan: &Plan, known: u64) -> Option<Rc<Kept>> {
        let left = self.budget.saturating_sub(self.spent);
        let steps = (known + STRIDE).min(left);
        // Long runs get half of all steps at most, and may be longer the longer the search lasts.
        let is_affordable = 2 * self.spent_on_long <= self.spent;
        let most = if is_affordable {
            steps.max(self.spent).max(self.budget / 32).min(left)
        } else {
            steps
        };
        self.machine.names_first_input = self.runs % 3 == 2;
        let stop = self.machine.run(
            plan,
            Allowance { steps, most, without_inputs: left, closing: left + self.reserve },
        );
        self.reserve = self.reserve.saturating_sub(self.machine.steps.saturating_sub(left));
        self.spent += self.machine.steps + OVERHEAD + plan.draws.len() as u64 / 2;
        self.spent_on_long += self.machine.steps.saturating_sub(steps + STRIDE);
        self.runs += 1;
        self.note_faults(stop);
        self.keep()
    }

    fn note_faults(&mut self, stop: Stop) {
        let machine = &self.machine;
        let (at, drawn) = (machine.at, &machine.supply.drawn);
        let failures = machine.failures.iter().enumerate();
        let mut arrivals: Vec<_> = failures
            .map(|(nth, it)| (Destination::Check(it.check), it.draws, it.steps, nth == 0))
            .collect();
        let faults = self.found.range(Destination::Null(0)..).count();
        let fault = |it| (it, drawn.len(), machine.steps, machine.failures.is_empty());
        match stop {
            Stop::Null if faults < MOST_FAULTS => arrivals.push(fault(Destination::Null(at))),
            Stop::Dangling if faults < MOST_FAULTS => {
                arrivals.push(fault(Destination::Dangling(at)))
            }
            Stop::Stuck => *self.stuck.entry(at).or_default() += 1,
            _ => {}
        }
        for (destination, draws, steps, is_first) in arrivals {
            let old = self.found.get(&destination);
            if old.is_none() {
                self.last_news = (self.spent, self.runs);
            }
            if old.is_none_or(|old| (!is_first, steps) < (!old.is_first, old.steps)) {
                let draws = self.machine.supply.drawn[..draws].to_vec();
                self.found.insert(destination, Witness { draws, steps, is_first });
            }
            if let Destination::Check(check) = destination {
                self.wanted.retain(|wanted| *wanted != check);
                self.machine.feedback.want(Guard::of(check), false);
            }
        }
    }

    /// Keeps the last run, if it did something new.
    fn keep(&mut self) -> Option<Rc<Kept>> {
        let feedback = &mut self.machine.feedback;
        let (first, recounted) = feedback.finish();
        if recounted == 0 && feedback.improvements.is_empty() && !self.kept.is_empty() {
            return None;
        }
        let mut tests = feedback.tests.clone();
        while tests.len() > MOST_KEPT_TESTS {
            tests.swap_remove(self.random.usize(..tests.len()));
        }
        let kept = Rc::new(Kept {
            draws: self.machine.supply.drawn.clone(),
            tests,
            steps: self.machine.steps,
        });
        let mut is_news = first > 0;
        for miss in &feedback.improvements {
            let is_check = miss.goal < self.machine.code.first_test_goal;
            let old = self.nearest.insert(miss.goal, (kept.clone(), *miss));
            is_news |= is_check
                && old.is_none_or(|(_, old)| miss.distance() < old.distance() - old.distance() / 8);
            let fresh = &mut self.fresh[usize::from(!is_check)];
            if !fresh.contains(&miss.goal) {
                fresh.push_back(miss.goal);
            }
        }
        if is_news {
            self.last_news = (self.spent, self.runs);
        }
        if recounted > 0 || self.kept.is_empty() {
            self.kept.push(kept.clone());
        }
        Some(kept)
    }

    fn finish(mut self, request: &Request, is_exhaustive: bool) -> Outcome {
        let found = std::mem::take(&mut self.found);
        let is_reported = |(destination, witness): &(Destination, Witness)| match destination {
            Destination::Check(check) => {
                request.wanted.contains(check)
                    || witness.is_first && !request.wants_one && !request.known.contains(check)
            }
            Destination::Null(_) | Destination::Dangling(_) => request.wants_faults,
        };
        let mut found: Vec<_> = found.into_iter().filter(is_reported).collect();
        // One long run may fail thousands of checks, and each is executed again. The shortest go first.
        found.sort_by_key(|(_, witness)| witness.steps);
        let mut replayed = 0;
        found.retain(|(_, witness)| {
            let is_affordable = replayed <= request.steps + request.reserve;
            replayed += witness.steps;
            is_affordable
        });
        let observed = crate::story::observations(&self.machine);
        let mut runs = Vec::new();
        for (position, (destination, witness)) in found.iter().enumerate() {
            let share = request.steps.saturating_sub(self.spent) / (found.len() - position) as u64;
            let witness = self.shrink(*destination, witness.clone(), share);
            runs.extend(crate::story::tell(&mut self.machine, *destination, &witness));
            self.spent += witness.steps;
        }
        let stuck =
            self.stuck.iter().map(|(pc, count)| (self.machine.code.spans[*pc as usize], *count));
        let nearest = self.wanted.iter().filter_map(|check| {
            let sides = crate::feedback::sides(Guard::of(*check));
            let (kept, miss) = sides.iter().rev().find_map(|goal| self.nearest.get(goal))?;
            Some((*check, crate::Inputs { draws: kept.draws.clone(), steps: miss.step }))
        });
        Outcome {
            runs,
            results: std::mem::take(&mut self.machine.results),
            nearest: nearest.collect(),
            observed,
            steps: self.spent,
            attempts: self.runs,
            outcomes_reached: self.machine.feedback.count_reached(),
            is_exhaustive,
            stuck: stuck.collect(),
        }
    }
}
