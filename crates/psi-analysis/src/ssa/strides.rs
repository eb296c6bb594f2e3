//! Estimates of how fast the values in a loop move. They guide choices, and prove nothing.

use super::{AtomId, Definition, Form, Graph, JoinKind, PointId, Terms};

/// How many joins a stride is followed through.
const STEPS: u32 = 64;
/// The most phis of a loop that are tried as its counter.
const COUNTERS: usize = 10;

impl Graph {
    /// The most that a form of a loop's phis rises in one round.
    pub(crate) fn estimate_rise(&self, form: &Form, head: PointId) -> Option<i128> {
        round_rise(self, form, head, &mut { STEPS })
    }

    /// The most rounds that a loop completes.
    pub(crate) fn estimate_rounds(&self, head: PointId) -> Option<i128> {
        rounds(self, head, &mut { STEPS })
    }
}

fn round_rise(graph: &Graph, form: &Form, head: PointId, steps: &mut u32) -> Option<i128> {
    let latches = graph.predecessors(head).iter().enumerate().skip(1);
    let rises = latches.map(|(edge, &latch)| {
        estimate(graph, &(&graph.on_edge(form, head, edge)? - form), head, latch, steps)
    });
    rises.collect::<Option<Vec<_>>>()?.into_iter().max()
}

/// An estimate of the greatest value of `form` at `at`, following its atoms back as far as the
/// loop's head.
fn estimate(
    graph: &Graph,
    form: &Form,
    head: PointId,
    at: PointId,
    steps: &mut u32,
) -> Option<i128> {
    // Only an atom that may cancel one of the head's own is worth following.
    let pending = form.atoms().any(|atom| graph.atoms[atom].point == head);
    let followed = |&atom: &AtomId| match graph.atoms[atom].definition {
        Definition::Phi(_) => graph.depth(graph.atoms[atom].point) > graph.depth(head),
        Definition::Wrap(..) => !graph.precedes(atom, head),
        _ => false,
    };
    let latest = form
        .atoms()
        .filter(followed)
        .max_by_key(|&atom| (graph.depth(graph.atoms[atom].point), atom));
    let Some(atom) = latest.filter(|_| pending) else { return graph.range(form, at).upper() };
    *steps = steps.checked_sub(1)?;
    let join = graph.atoms[atom].point;
    if let Definition::Wrap(operand, _) = &graph.atoms[atom].definition {
        return estimate(
            graph,
            &form.substitute(|own| (own == atom).then_some(operand))?,
            head,
            at,
            steps,
        );
    }
    let mut on_edge = |edge: usize| {
        estimate(
            graph,
            &graph.on_edge(form, join, edge)?,
            head,
            graph.predecessors(join)[edge],
            steps,
        )
    };
    if graph.join_kind(join) == Some(JoinKind::Merge) {
        return (0..graph.predecessors(join).len())
            .map(on_edge)
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .max();
    }
    let first = on_edge(0)?;
    let inner: Terms = form
        .terms()
        .iter()
        .copied()
        .filter(|&(atom, _)| graph.phis(join).contains(&atom))
        .collect();
    match round_rise(graph, &Form::linear(&inner), join, steps).unwrap_or(i128::MAX) {
        ..=0 => Some(first),
        rise => first.checked_add(rise.checked_mul(rounds(graph, join, steps)?)?),
    }
}

/// An estimate of the most rounds that a loop runs, from the phis that move in every round.
fn rounds(graph: &Graph, head: PointId, steps: &mut u32) -> Option<i128> {
    let narrow = graph
        .phis(head)
        .iter()
        .filter(|&&phi| graph.atoms[phi].known.range.is_finite())
        .take(COUNTERS);
    let counts = narrow.filter_map(|&phi| {
        let range = graph.atoms[phi].known.range;
        let step = [1, -1]
            .into_iter()
            .filter_map(|sign| round_rise(graph, &Form::linear(&[(phi, sign)]), head, steps))
            .min()?;
        (step < 0).then(|| range.high.saturating_sub(range.low) / -step)
    });
    counts.min()
}
