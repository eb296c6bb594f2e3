//! What a reader needs beside the verdicts: offending values, ranges of variables, and where the
//! entry halts.
//!
//! Each part first asks for its bounds. One solve then answers them all.

mod failures;
mod halts;
mod notes;
mod observations;
mod origins;
mod stalls;

use std::collections::BTreeMap;

use psi_formula::Formula;
use psi_ir::CheckId;

use crate::build::{Built, Inputs};
use crate::encode::{Bound, Encoder, Solved};
use crate::relate::Relations;
use crate::rounds::Progress;
use crate::ssa::{Form, PointId};
use crate::{Bounds, Failure, Findings, Outcome};

/// The upper bounds of a value and of its negation.
type Both = [Bound; 2];

fn both(encoder: &mut Encoder<'_>, value: &Form, at: PointId) -> Both {
    [1, -1].map(|sign| encoder.greatest_case([(at, value)], sign))
}

fn bounds(solved: &Solved, [high, negated_low]: Both) -> Bounds {
    Bounds { low: solved.pieces(negated_low, -1), high: solved.pieces(high, 1) }
}

pub(crate) fn findings(
    inputs: &Inputs<'_>,
    built: &Built,
    progress: &Progress<'_>,
    encoder: &mut Encoder<'_>,
) -> Findings {
    let (options, code) = (inputs.options, inputs.code);
    let mut relations = Relations::new(encoder, options.domain);
    let culprits = failures::culprits(relations.encoder, inputs, built, progress);
    let sightings = observations::sightings(&mut relations, inputs, built);
    let stops = halts::candidates(relations.encoder, inputs, built);

    let asked = culprits.iter().filter_map(failures::Culprit::bounds);
    let asked = asked.chain(sightings.values().copied()).chain(stops.iter().map(|stop| stop.reach));
    let roots: Vec<Bound> = asked.flatten().collect();
    let is_needed = !roots.is_empty() && !progress.timed_out;
    let solved = is_needed.then(|| relations.encoder.solve(&roots, options)).flatten();
    let solved = solved.as_ref();

    let mut stalls = stalls::decide(inputs, built, relations.encoder);
    let mut failures: BTreeMap<CheckId, Failure> =
        culprits.into_iter().map(|culprit| culprit.failure(inputs, built, solved)).collect();
    let outcome = |(check, &enabled): (CheckId, &bool)| {
        enabled.then(|| match stalls.remove(&check) {
            // A loop whose check fails never ends in the analysis, and that check says so already.
            Some(stall) if stall.safe_when != Formula::TRUE => Outcome {
                safe_when: Formula::any([stall.safe_when, !halts::no_finding(progress)]),
                ..stall
            },
            Some(stall) => stall,
            None => Outcome {
                reachable: built.trace.reached_checks[check],
                safe_when: progress.condition(check),
                failure: failures.remove(&check),
            },
        })
    };
    let unreached = code.own_functions().filter(|id| !built.trace.reached_functions.contains(id));
    Findings {
        outcomes: options.enabled.iter().map(outcome).collect(),
        observations: solved
            .map(|solved| observations::found(sightings, solved))
            .unwrap_or_default(),
        notes: notes::notes(inputs, built, progress),
        start: code.start,
        handlers: code.handlers.clone(),
        tasks: code.tasks.clone(),
        lent: notes::lent(inputs),
        never_reached: unreached.collect(),
        halts: solved.map(|solved| halts::found(&stops, solved, progress)).unwrap_or_default(),
        relaxed: !progress.relaxed.is_empty() || progress.left_cases,
        timed_out: progress.timed_out,
    }
}
