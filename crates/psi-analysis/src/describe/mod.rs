//! What a reader needs beside the verdicts: offending values, ranges of variables, and where the
//! entry halts.
//!
//! Each part first asks for its bounds. One solve then answers them all.

mod allocators;
mod failures;
mod halts;
mod notes;
mod observations;
mod origins;
mod stalls;

use std::collections::BTreeMap;

use psi_formula::Formula;
use psi_ir::{CheckId, CheckKind};

pub(crate) use notes::{lent, notes};

use crate::build::{Built, Inputs};
use crate::encode::{Bound, Encoder, Solved};
use crate::relate::Relations;
use crate::rounds::Progress;
use crate::ssa::{Form, PointId};
use crate::{Bounds, Failure, Findings, Halt, Observation, Outcome, Resource};

/// The upper bounds of a value and of its negation.
type Both = [Bound; 2];

fn both(encoder: &mut Encoder<'_>, value: &Form, at: PointId) -> Both {
    [1, -1].map(|sign| encoder.greatest_case([(at, value)], sign))
}

fn bounds(solved: &Solved, [high, negated_low]: Both) -> Bounds {
    Bounds { low: solved.pieces(negated_low, -1), high: solved.pieces(high, 1) }
}

/// What takes a solve to describe.
#[derive(Default)]
struct Details {
    failures: BTreeMap<CheckId, Failure>,
    stalls: BTreeMap<CheckId, Formula>,
    observations: Vec<Observation>,
    halts: Vec<Halt>,
}

fn details(
    inputs: &Inputs<'_>,
    built: &Built,
    progress: &Progress<'_>,
    encoder: &mut Encoder<'_>,
) -> Details {
    let mut relations = Relations::new(encoder, inputs.options.domain);
    let culprits = failures::culprits(relations.encoder, inputs, built, progress);
    let sightings = observations::sightings(&mut relations, inputs, built);
    let stops = halts::candidates(relations.encoder, inputs, built);

    let asked = culprits.iter().filter_map(failures::Culprit::bounds);
    let asked = asked.chain(sightings.values().copied()).chain(stops.iter().map(|stop| stop.reach));
    let roots: Vec<Bound> = asked.flatten().collect();
    let solved = (!roots.is_empty()).then(|| relations.encoder.solve(&roots, inputs.options));
    let solved = solved.flatten();
    let solved = solved.as_ref();
    Details {
        stalls: stalls(inputs, built, progress, relations.encoder),
        failures: culprits.into_iter().map(|it| it.failure(inputs, built, solved)).collect(),
        observations: solved.map(|it| observations::found(sightings, it)).unwrap_or_default(),
        halts: solved.map(|it| halts::found(&stops, it, progress)).unwrap_or_default(),
    }
}

/// The settings in which each loop that is reached can end.
pub(crate) fn stalls(
    inputs: &Inputs<'_>,
    built: &Built,
    progress: &Progress<'_>,
    encoder: &mut Encoder<'_>,
) -> BTreeMap<CheckId, Formula> {
    stalls::decide(inputs, built, progress, encoder)
}

pub(crate) fn findings(
    inputs: &Inputs<'_>,
    built: &Built,
    progress: &Progress<'_>,
    encoder: &mut Encoder<'_>,
) -> Findings {
    let (options, code) = (inputs.options, inputs.code);
    let describe = || options.cancel.run(|| details(inputs, built, progress, encoder));
    let details = (!progress.timed_out).then(describe).flatten();
    let timed_out = details.is_none();
    let Details { mut failures, mut stalls, observations, halts } = details.unwrap_or_default();
    let merged = failures::in_merged_contexts(inputs, built, progress);
    let mut outcome = |check: CheckId| {
        let is_stall = code.program.checks[check].kind == CheckKind::Stall;
        let (reachable, safe_when) = match stalls.remove(&check) {
            Some(ends) => (true, ends),
            None if is_stall && timed_out => (true, Formula::FALSE),
            None => (built.trace.reached_checks[check], progress.condition(check)),
        };
        let gave_up = progress.gave_up(check);
        let gave_up = gave_up.or(merged.contains(&check).then_some(Resource::Contexts));
        Outcome { reachable, safe_when, failure: failures.remove(&check), gave_up }
    };
    let unreached = code.own_functions().filter(|id| !built.trace.reached_functions.contains(id));
    Findings {
        outcomes: options.enabled.iter().map(|(check, on)| on.then(|| outcome(check))).collect(),
        observations,
        notes: notes::notes(inputs, built, progress),
        start: code.start,
        handlers: code.handlers.clone(),
        tasks: code.tasks.clone(),
        lent: notes::lent(inputs),
        likely_allocators: allocators::likely(inputs),
        never_reached: unreached.collect(),
        halts,
        timed_out,
    }
}
