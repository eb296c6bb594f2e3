//! Decides the proofs that use one parameter, for all its values.

use std::collections::BTreeMap;

use psi_formula::{Formula, Name};
use psi_ir::CheckId;

use super::proofs::balls;
use super::{Contexts, Proof, Survey};
use crate::rounds::{Decided, Ladder, Task};
use crate::slice::{Ball, Dependences, Goal};
use crate::{Error, Model, Options, Resource};

/// What becomes of the present proofs when one parameter varies.
#[derive(Default)]
pub struct Variation {
    /// The checks that do not hold throughout its range, each with the values where it does, and
    /// the budget that ran out on it, if one did.
    pub open: Vec<(CheckId, Formula, Option<Resource>)>,
    /// The checks that no slice within the budget decides. Nothing is known of other values.
    pub skipped: Vec<CheckId>,
}

/// The work on one parameter.
struct Varier<'a, 'p> {
    whole: &'a Model<'p>,
    survey: &'a Survey<'p>,
    options: Options,
    ladder: Ladder,
    /// What is left of the budget of slices.
    room: usize,
    decided: BTreeMap<CheckId, (Formula, Option<Resource>)>,
}

impl<'p> Model<'p> {
    /// Decides the checks whose proofs use `name`. In `options` it is the only parameter that
    /// varies, inside the range that the survey was given.
    pub fn vary(
        &self,
        survey: &Survey<'p>,
        name: &Name,
        options: &Options,
    ) -> Result<Variation, Error> {
        let _span = tracing::debug_span!("vary", %name).entered();
        let mut proofs: Vec<&Proof> =
            survey.proofs.get(name).into_iter().flatten().map(|it| &**it).collect();
        proofs.sort_by_key(|proof| proof.size);
        let (options, ladder) = survey.terms(options);
        let room = options.budget.macro_slices;
        let mut varier =
            Varier { whole: self, survey, options, ladder, room, decided: BTreeMap::new() };
        for contexts in [Contexts::Merged, Contexts::Apart] {
            let own = proofs.iter().filter(|proof| proof.contexts == contexts);
            let mut goals: Vec<Goal> = own.flat_map(|proof| &proof.goals).copied().collect();
            goals.extend(survey.whole.iter().filter(|_| contexts == Contexts::Apart));
            varier.decide(contexts, &goals, true)?;
        }
        // A proof that needed the budgets of a small slice is lost among the others.
        for proof in proofs.iter().filter(|_| survey.merged.is_some()) {
            let lost = proof.goals.iter().filter(|goal| varier.is_pinned(name, goal.check));
            varier.decide(proof.contexts, &lost.copied().collect::<Vec<_>>(), false)?;
        }
        // That such a check needs just this value says more of the slice than of the program.
        let small = varier.options.budget.small_slice;
        let is_indirect = |proof: &&&Proof| proof.is_tight || proof.size > small;
        for proof in proofs.iter().filter(|_| survey.merged.is_some()).filter(is_indirect) {
            for goal in &proof.goals {
                if varier.is_pinned(name, goal.check) {
                    varier.decided.remove(&goal.check);
                }
            }
        }
        let goals = proofs.iter().flat_map(|proof| &proof.goals).map(|goal| goal.check);
        let skipped = goals.filter(|check| !varier.decided.contains_key(check)).collect();
        let open = varier.decided.into_iter().filter(|it| it.1.0 != Formula::TRUE);
        Ok(Variation { open: open.map(|(check, it)| (check, it.0, it.1)).collect(), skipped })
    }
}

impl Varier<'_, '_> {
    /// With `widen`, the slices may be larger than the goals ask for.
    fn decide(&mut self, contexts: Contexts, goals: &[Goal], widen: bool) -> Result<(), Error> {
        if goals.is_empty() {
            return Ok(());
        }
        let (survey, options) = (self.survey, &self.options);
        let (model, facts) = survey.model(self.whole, contexts);
        let inputs = model.inputs(options);
        let plan = || match survey.whole.is_empty() {
            true => plan(&Dependences::new(&inputs), goals, options, widen),
            false => vec![(goals.to_vec(), None)],
        };
        for (goals, ball) in options.cancel.run(plan).ok_or(Error::Cancelled)? {
            let size = ball.as_ref().map_or(0, Ball::len);
            let Some(room) = self.room.checked_sub(size) else { continue };
            self.room = room;
            let _span = tracing::debug_span!("slice", checks = goals.len(), size).entered();
            let (ladder, proved, facts) = (self.ladder, &survey.proved, facts.clone());
            let task = Task { inputs, ladder, goals: &goals, proved, facts };
            let Decided { checks, timed_out, .. } = task.run(ball.as_ref());
            if timed_out {
                return Err(Error::Cancelled);
            }
            for (check, safe_when, gave_up) in checks {
                let known = self.decided.remove(&check).map(|it| it.0);
                self.decided
                    .insert(check, (Formula::any(known.into_iter().chain([safe_when])), gave_up));
            }
        }
        Ok(())
    }

    /// Whether a check is proved at neither neighbour of the present value.
    fn is_pinned(&self, name: &Name, check: CheckId) -> bool {
        let both = self.options.present.get(name).zip(self.decided.get(&check));
        both.is_some_and(|(value, (safe_when, _))| {
            let at = |value| safe_when.evaluate(&[(name.clone(), value)].into());
            [value - 1, value + 1].into_iter().all(|it| at(it) != Some(true))
        })
    }
}

/// The slices to decide the goals in.
fn plan(
    graph: &Dependences<'_>,
    goals: &[Goal],
    options: &Options,
    widen: bool,
) -> Vec<(Vec<Goal>, Option<Ball>)> {
    // At other values a check may need tests that it can do without now.
    if widen && let Some(ball) = graph.widest_ball(goals, options.budget.small_slice) {
        return vec![(goals.to_vec(), Some(ball))];
    }
    let packed = balls(graph, goals.to_vec(), options.budget.macro_slice);
    packed.into_iter().map(|(goals, ball)| (goals, Some(ball))).collect()
}
