//! Loops that a run can enter, and that psi proves no run leaves.
//!
//! Unlike the other checks, this one fails where something is proved: that no way out is reached.

use std::collections::BTreeMap;
use std::ops::Range;

use psi_formula::Formula;
use psi_ir::{BlockId, CheckId, CheckKind, Id, Terminator};
use rustc_hash::FxHashMap;

use crate::build::{Built, Inputs};
use crate::encode::{Bound, Encoder};
use crate::memory::InstanceId;
use crate::rounds::Progress;
use crate::ssa::PointId;

/// One activation of a loop.
struct Entered {
    check: CheckId,
    /// The positions of its points.
    body: Range<usize>,
    /// Whether its head is reached.
    head: Bound,
    /// Whether each way out is.
    exits: Vec<Bound>,
}

/// Where the stall checks hold whose loops are reached. `built` must have walked their tests.
pub(crate) fn decide(
    inputs: &Inputs<'_>,
    built: &Built,
    progress: &Progress<'_>,
    encoder: &mut Encoder<'_>,
) -> BTreeMap<CheckId, Formula> {
    let (mut outcomes, loops) = (BTreeMap::new(), entered(inputs, built, encoder));
    let roots: Vec<Bound> =
        loops.iter().flat_map(|it| it.exits.iter().chain([&it.head])).copied().collect();
    let solved = (!roots.is_empty()).then(|| encoder.solve(&roots, inputs.options)).flatten();
    for Entered { check, body, head, exits } in loops {
        let ends = solved.as_ref().map_or(Formula::FALSE, |solved| {
            let exits = exits.iter().map(|&exit| solved.non_negative(exit));
            Formula::any(exits.chain([!solved.non_negative(head)]))
        });
        // Only the runs that pass a check go on, so a loop in which one fails may seem not to end.
        // That check says so already. After a lossy conversion all runs go on.
        let inside = built
            .trace
            .obligations
            .iter()
            .filter(|it| ends != Formula::TRUE && body.contains(&it.point.position()));
        let narrowing = inside.filter(|it| {
            use CheckKind::{Cast, Conversion, Sign, Wrap};
            !matches!(inputs.code.program.checks[it.check].kind, Conversion | Cast | Wrap | Sign)
        });
        let ends =
            Formula::any(narrowing.map(|it| !progress.condition(it.check)).chain([ends.clone()]));
        let all = outcomes.entry(check).or_insert(Formula::TRUE);
        *all = Formula::all([all.clone(), ends]);
    }
    outcomes
}

fn entered(inputs: &Inputs<'_>, built: &Built, encoder: &mut Encoder<'_>) -> Vec<Entered> {
    let of_source = built.trace.loops.iter().filter_map(|walked| {
        let loops = &inputs.routine(walked.id.instance).body.loops;
        let own = loops.iter().find(|it| it.head == walked.id.head)?;
        let counts =
            inputs.options.enabled[own.check] && !inputs.memory.instances[walked.id.instance].muted;
        counts.then_some((walked, own))
    });
    let of_source: Vec<_> = of_source.collect();
    let taken = if of_source.is_empty() { FxHashMap::default() } else { branches(inputs, built) };
    let entered = of_source.into_iter().map(|(walked, own)| {
        let exits =
            own.exits.iter().filter_map(|&(from, to)| taken.get(&(walked.id.instance, from, to)));
        let exits = exits.flatten().map(|&point| encoder.reach(point)).collect();
        let body = walked.head.position()..walked.head.position() + walked.points;
        Entered { check: own.check, body, head: encoder.reach(walked.head), exits }
    });
    entered.collect()
}

/// The points on the edges that branches may take.
fn branches(
    inputs: &Inputs<'_>,
    built: &Built,
) -> FxHashMap<(InstanceId, BlockId, BlockId), Vec<PointId>> {
    let mut taken = FxHashMap::<_, Vec<_>>::default();
    for &(edge, point) in &built.trace.edges {
        let routine = inputs.routine(edge.instance);
        if let (None, &Terminator::Branch { then, otherwise, .. }) =
            (routine.statement(edge.site), &routine.body.blocks[edge.site.block].terminator)
        {
            let to = if edge.choice == 0 { then } else { otherwise };
            taken.entry((edge.instance, edge.site.block, to)).or_default().push(point);
        }
    }
    taken
}
