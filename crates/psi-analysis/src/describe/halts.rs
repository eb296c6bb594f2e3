//! Points that the entry cannot get past at some settings.
//! They make the checks after them look safe.

use psi_formula::Formula;
use psi_ir::{Id, Span, Table};

use crate::Halt;
use crate::build::{Built, Fork, Inputs, Subject};
use crate::encode::{Bound, Encoder, Solved};
use crate::rounds::Progress;
use crate::ssa::{Graph, JoinKind, PointId, Step};

/// How many points may lie between a loop's head and its own test.
const TEST_DISTANCE: usize = 4;

/// A branch with one side that leads nowhere.
pub(super) struct Candidate {
    span: Span,
    /// Whether the branch is reached, and whether its other side is.
    pub(super) reach: [Bound; 2],
    /// Whether the side that leads nowhere is the body of a loop.
    spins: bool,
}

/// What lies at and below a point of the dominator tree.
#[derive(Clone, Copy)]
struct Below {
    checks: usize,
    points: usize,
    /// Whether an assertion may fail there.
    asserts: bool,
    /// The least depth that control gets back to from there.
    escape: u32,
}

fn summarise(built: &Built) -> Table<PointId, Below> {
    let graph = &built.graph;
    let mut below =
        graph.points.parallel(Below { checks: 0, points: 1, asserts: false, escape: u32::MAX });
    built.trace.ends.iter().for_each(|&end| below[end].escape = 0);
    built.trace.checked_points.iter().for_each(|&point| below[point].checks += 1);
    for obligation in built
        .trace
        .obligations
        .iter()
        .filter(|obligation| matches!(obligation.subject, Subject::None))
    {
        below[obligation.point].asserts = true;
    }
    for (join, point) in graph.points.iter() {
        let (edges, depth) = match &point.step {
            Step::Join { kind: JoinKind::Merge, predecessors, .. } => {
                (&predecessors[..], graph.depth(join) - 1)
            }
            Step::Join { kind: JoinKind::Loop, predecessors, .. } => {
                (&predecessors[1..], graph.depth(join))
            }
            _ => continue,
        };
        edges.iter().for_each(|&from| below[from].escape = below[from].escape.min(depth));
    }
    for (id, point) in graph.points.iter().rev().filter(|(id, _)| id.position() > 0) {
        let own = below[id];
        let parent = &mut below[point.parent];
        *parent = Below {
            checks: parent.checks + own.checks,
            points: parent.points + own.points,
            asserts: parent.asserts || own.asserts,
            escape: parent.escape.min(own.escape),
        };
    }
    below
}

/// The side of a branch that goes on, if the other leads nowhere, and whether that other is a
/// loop's body.
fn onward(
    graph: &Graph,
    below: &Table<PointId, Below>,
    &Fork { origin, sides, .. }: &Fork,
) -> Option<(PointId, bool)> {
    let head = graph
        .ancestors(origin)
        .take(TEST_DISTANCE)
        .find(|&point| graph.join_kind(point) == Some(JoinKind::Loop));
    let spins = |side: PointId| head.is_some_and(|head| below[side].escape == graph.depth(head));
    let gets_on = |side: PointId| below[side].escape <= graph.depth(origin) && !spins(side);
    // Where neither side comes back, the one with more behind it is the way on.
    let weight =
        |side: PointId| (gets_on(side), !spins(side), below[side].checks, below[side].points);
    let [side, other] =
        if weight(sides[0]) >= weight(sides[1]) { sides } else { [sides[1], sides[0]] };
    // A failed assertion is a finding of its own.
    let asserted = [side, other].iter().any(|&end| below[end].asserts && below[end].checks == 1);
    (!gets_on(other) && !asserted).then_some((side, spins(other)))
}

pub(super) fn candidates(
    encoder: &mut Encoder<'_>,
    inputs: &Inputs<'_>,
    built: &Built,
) -> Vec<Candidate> {
    if !inputs.options.details || inputs.options.ranges.is_empty() {
        return Vec::new();
    }
    let below = summarise(built);
    let candidate = |fork: &Fork| {
        let (onward, spins) = onward(&built.graph, &below, fork)?;
        Some(Candidate {
            span: fork.span,
            reach: [fork.origin, onward].map(|point| encoder.reach(point)),
            spins,
        })
    };
    let mut candidates: Vec<Candidate> = built.trace.forks.iter().filter_map(candidate).collect();
    let parametric = encoder.parametric();
    candidates.retain(|&Candidate { reach: [origin, onward], .. }| {
        origin != onward && parametric[onward]
    });
    candidates
}

/// The settings at which no conditional check may fail.
pub(super) fn no_finding(progress: &Progress<'_>) -> Formula {
    let conditions = progress.safe_when.iter();
    let conditions =
        conditions.filter(|&(check, when)| !progress.proved[check] && *when != Formula::FALSE);
    Formula::all(conditions.map(|(_, when)| when.clone()))
}

pub(super) fn found(
    candidates: &[Candidate],
    solved: &Solved,
    progress: &Progress<'_>,
) -> Vec<Halt> {
    // A loop whose check fails never ends in the analysis.
    // The check's own finding says that already.
    let no_finding = no_finding(progress);
    let halt = |&Candidate { span, reach: [origin, onward], spins }: &Candidate| {
        let own = if spins { no_finding.clone() } else { Formula::TRUE };
        let when = Formula::all([solved.non_negative(origin), !solved.non_negative(onward), own]);
        (!solved.is_negative(onward) && when != Formula::FALSE).then_some(Halt { span, when })
    };
    candidates.iter().filter_map(halt).collect()
}
