//! Sends open checks up the ladder in slices of their own, in parallel.
//!
//! In a slice a check has the budgets to itself, so code that it does not depend on cannot cost it
//! its proof. The slices start from what the larger graph has established.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use psi_formula::{Formula, Name, Term};
use psi_ir::{CheckId, CheckKind, Table};
use rayon::prelude::*;

use super::{Ladder, Progress, roots};
use crate::build::{Built, Facts, Inputs, Knowledge};
use crate::encode::Encoder;
use crate::slice::{Ball, Dependences, Goal, Radius};
use crate::{Resource, describe};

/// A slice repays the cost of a new graph if the program is this many times its size.
const SHARED_PART: usize = 3;

/// Checks that are decided together.
#[derive(Default)]
struct Batch {
    goals: Vec<Goal>,
    ball: Ball,
}

/// What a ladder found for the checks that it was given.
#[derive(Default)]
pub(crate) struct Decided {
    pub(crate) checks: Vec<(CheckId, Formula, Option<Resource>)>,
    pub(crate) relaxed: BTreeSet<Term>,
    /// The parameters whose fixed values the proofs may have used.
    pub(crate) used: BTreeSet<Name>,
    pub(crate) timed_out: bool,
}

/// One climb on a part of the program.
pub(crate) struct Task<'t> {
    pub(crate) inputs: Inputs<'t>,
    pub(crate) ladder: Ladder,
    pub(crate) goals: &'t [Goal],
    /// The checks that are known to hold at every setting.
    pub(crate) proved: &'t Table<CheckId, bool>,
    pub(crate) facts: Option<Arc<Facts>>,
}

impl Task<'_> {
    /// Decides the goals in the slice of `ball`, or without one in the slice of the inputs.
    pub(crate) fn run(self, ball: Option<&Ball>) -> Decided {
        let climb = || {
            let slice = ball.map(|ball| Dependences::new(&self.inputs).slice(ball));
            let inputs = Inputs { slice: slice.as_ref().or(self.inputs.slice), ..self.inputs };
            let mut progress = Progress::new(&inputs, self.ladder);
            progress.aim_at(self.goals, self.proved);
            progress.knowledge = Knowledge::inheriting(self.facts.clone());
            let has_stalls = (self.goals.iter())
                .any(|goal| inputs.code.program.checks[goal.check].kind == CheckKind::Stall);
            let mut stalls = progress.run(|progress, built, encoder| match has_stalls {
                true if !progress.timed_out => describe::stalls(&inputs, built, progress, encoder),
                _ => BTreeMap::new(),
            })?;
            let checks: BTreeSet<CheckId> = self.goals.iter().map(|goal| goal.check).collect();
            let verdict = |check| {
                let safe_when = stalls.remove(&check).unwrap_or_else(|| progress.condition(check));
                (check, safe_when, progress.gave_up(check))
            };
            Some(Decided {
                checks: checks.into_iter().map(verdict).collect(),
                relaxed: progress.relaxed,
                used: progress.used,
                timed_out: progress.timed_out,
            })
        };
        let decided = self.inputs.options.cancel.run(climb).flatten();
        decided.unwrap_or_else(|| Decided { timed_out: true, ..Decided::default() })
    }
}

impl Progress<'_> {
    /// Decides the open checks that depend on little in slices. The others share one, or stay in the
    /// large graph if they depend on much of it.
    pub(super) fn delegate_small(&mut self, built: &Built, encoder: &mut Encoder<'_>) {
        let most = self.budget().small_slice;
        let goals = self.open_goals(built, encoder, |_| true);
        let limits = goals.iter().filter(|it| self.holds_now(it[0].check)).count();
        let limits = self.ladder.limits && limits <= self.budget().refined_limits;
        let fits = |batch: &Ball, own: &Ball| batch.len() + batch.lacks(own) <= most;
        let mut batches =
            self.batches(&goals, |graph, goals| graph.ball(goals, Radius::ALL, most), fits);
        batches.iter().flat_map(|it| &it.goals).for_each(|it| self.delegated[it.check] = true);
        let goals: Vec<Goal> =
            goals.into_iter().flatten().filter(|it| !self.delegated[it.check]).collect();
        let most = self.inputs.size() / SHARED_PART;
        let ball = || Dependences::new(self.inputs).ball(&goals, Radius::ALL, most);
        if let Some(ball) = (!goals.is_empty()).then(ball).flatten() {
            goals.iter().for_each(|it| self.delegated[it.check] = true);
            // The largest starts first, so that the threads end together.
            batches.insert(0, Batch { goals, ball });
        }
        self.decide_batches(batches, Ladder { slices: true, pieces: false, limits, ..self.ladder });
    }

    /// Gives each check that found no room for unrolling or for the domains a slice that has nothing else.
    pub(super) fn retry_alone(&mut self, built: &Built, encoder: &mut Encoder<'_>) {
        let is_crowded = |progress: &Self, check: CheckId| {
            matches!(progress.short_of[check], Some(Resource::Unrolling | Resource::Domains))
                && !progress.delegated[check]
        };
        if !self.open_checks().any(|check| is_crowded(self, check)) {
            return;
        }
        let crowded: Table<CheckId, bool> =
            self.proved.ids().map(|it| is_crowded(self, it)).collect();
        let most = self.budget().small_slice.min(self.inputs.size() / 2);
        let goals = self.open_goals(built, encoder, |check| crowded[check]);
        let is_alike =
            |batch: &Ball, own: &Ball| 4 * (batch.len() + batch.lacks(own)) <= 5 * own.len();
        let batches = self.batches(&goals, |graph, goals| graph.widest_ball(goals, most), is_alike);
        self.decide_batches(batches, Ladder { slices: false, pieces: false, ..self.ladder });
    }

    /// For each `chosen` check, the instances in which intervals do not prove it.
    fn open_goals(
        &mut self,
        built: &Built,
        encoder: &mut Encoder<'_>,
        chosen: impl Fn(CheckId) -> bool,
    ) -> Vec<Vec<Goal>> {
        let mut open = self.open(built, encoder);
        let roots = roots(&open, &[]);
        self.solve_hull(encoder, &mut open, &roots);
        let mut contexts = BTreeMap::<CheckId, BTreeSet<_>>::new();
        for (obligation, _) in open.into_iter().filter(|(it, _)| chosen(it.check)) {
            contexts.entry(obligation.check).or_default().insert(obligation.instance);
        }
        let goals = |(check, instances): (CheckId, BTreeSet<_>)| {
            let goal = |instance| Goal { check, instance: Some(instance), radius: Radius(0) };
            instances.into_iter().map(goal).collect()
        };
        contexts.into_iter().map(goals).collect()
    }

    /// Each check joins the batch before it if it `fits` there. One without a `ball` is left out.
    fn batches(
        &self,
        checks: &[Vec<Goal>],
        ball: impl Fn(&Dependences<'_>, &[Goal]) -> Option<Ball> + Sync,
        fits: impl Fn(&Ball, &Ball) -> bool + Sync,
    ) -> Vec<Batch> {
        /// The checks that one thread gathers at a time. Batches do not depend on the threads.
        const CHECKS: usize = 256;
        if checks.is_empty() {
            return Vec::new();
        }
        let (graph, cancel) = (Dependences::new(self.inputs), &self.inputs.options.cancel);
        let gather = |checks: &[Vec<Goal>]| {
            let mut batches: Vec<Batch> = Vec::new();
            for (goals, own) in checks.iter().filter_map(|it| Some((it, ball(&graph, it)?))) {
                match batches.last_mut().filter(|batch| fits(&batch.ball, &own)) {
                    Some(batch) => {
                        batch.goals.extend(goals);
                        batch.ball.include(&own);
                    }
                    None => batches.push(Batch { goals: goals.clone(), ball: own }),
                }
            }
            batches
        };
        let chunks = checks.par_chunks(CHECKS);
        chunks.flat_map_iter(|it| cancel.run(|| gather(it)).unwrap_or_default()).collect()
    }

    fn decide_batches(&mut self, batches: Vec<Batch>, ladder: Ladder) {
        if batches.is_empty() {
            return;
        }
        tracing::debug!(batches = batches.len(), "slices");
        let (inputs, proved) = (*self.inputs, &self.proved);
        let facts = Some(self.knowledge.share());
        let decide = |batch: Batch| {
            let task = Task { inputs, ladder, goals: &batch.goals, proved, facts: facts.clone() };
            task.run(Some(&batch.ball))
        };
        let decided: Vec<Decided> = batches.into_par_iter().with_max_len(1).map(decide).collect();
        for decided in decided {
            for &(check, _, gave_up) in &decided.checks {
                self.short_of[check] = gave_up;
            }
            self.merge(decided, &Formula::TRUE);
        }
    }

    /// Adds what another climb proved in the settings where `case` holds.
    pub(super) fn merge(&mut self, decided: Decided, case: &Formula) {
        for (check, safe, _) in decided.checks {
            let added = Formula::all([case.clone(), safe]);
            self.proved[check] |= added == Formula::TRUE;
            self.safe_when[check] = Formula::any([self.safe_when[check].clone(), added]);
        }
        self.relaxed.extend(decided.relaxed);
        self.used.extend(decided.used);
        self.timed_out |= decided.timed_out;
    }
}
