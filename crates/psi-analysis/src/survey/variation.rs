//! Decides the proofs that use one parameter, for all its values.

use psi_formula::{Formula, Name};
use psi_ir::CheckId;

use super::proofs::balls;
use super::{Contexts, Proof, Survey};
use crate::rounds::{Decided, Task};
use crate::slice::{Ball, Dependences, Goal};
use crate::{Error, Model, Options, Resource};

/// What becomes of the present proofs when one parameter varies.
#[derive(Default)]
pub struct Variation {
    /// The checks that do not hold throughout its range, each with the values where it does, and
    /// the budget that ran out on it, if one did.
    pub open: Vec<(CheckId, Formula, Option<Resource>)>,
    /// The checks that the budget of slices had no room for. Nothing is known of other values.
    pub skipped: Vec<CheckId>,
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
        let mut proofs: Vec<&Proof> =
            survey.proofs.get(name).into_iter().flatten().map(|it| &**it).collect();
        proofs.sort_by_key(|proof| proof.size);
        let (options, ladder) = survey.terms(options);
        let (mut variation, mut room) = (Variation::default(), options.budget.macro_slices);
        for contexts in [Contexts::Merged, Contexts::Apart] {
            let own = proofs.iter().filter(|proof| proof.contexts == contexts);
            let mut goals: Vec<Goal> = own.flat_map(|proof| &proof.goals).copied().collect();
            goals.extend(survey.whole.iter().filter(|_| contexts == Contexts::Apart));
            if goals.is_empty() {
                continue;
            }
            let (model, facts) = survey.model(self, contexts);
            let inputs = model.inputs(&options);
            let plan =
                || plan(&Dependences::new(&inputs), &goals, &options, !survey.whole.is_empty());
            let mut left: Vec<CheckId> = goals.iter().map(|goal| goal.check).collect();
            for (goals, ball) in options.cancel.run(plan).ok_or(Error::Cancelled)? {
                let size = ball.as_ref().map_or(0, Ball::len);
                let Some(rest) = room.checked_sub(size) else { continue };
                room = rest;
                let _span =
                    tracing::debug_span!("vary", %name, checks = goals.len(), size).entered();
                let (proved, facts) = (&survey.proved, facts.clone());
                let task = Task { inputs, ladder, goals: &goals, proved, facts };
                let Decided { checks, timed_out, .. } = task.run(ball.as_ref());
                if timed_out {
                    return Err(Error::Cancelled);
                }
                left.retain(|&check| checks.iter().all(|it| it.0 != check));
                variation.open.extend(checks.into_iter().filter(|it| it.1 != Formula::TRUE));
            }
            variation.skipped.extend(left);
        }
        Ok(variation)
    }
}

/// The slices to decide the goals in. `None` is the whole program.
fn plan(
    graph: &Dependences<'_>,
    goals: &[Goal],
    options: &Options,
    needs_all: bool,
) -> Vec<(Vec<Goal>, Option<Ball>)> {
    if needs_all {
        return vec![(goals.to_vec(), None)];
    }
    // At other values a check may need tests that it can do without now.
    if let Some(ball) = graph.widest_ball(goals, options.budget.small_slice) {
        return vec![(goals.to_vec(), Some(ball))];
    }
    let packed = balls(graph, goals.to_vec(), options.budget.macro_slice);
    packed.into_iter().map(|(goals, ball)| (goals, Some(ball))).collect()
}
