//! Estimates of how fast the values in a loop move. They guide choices, and prove nothing.

use rustc_hash::FxHashMap;

use super::{AtomId, Definition, Form, Graph, JoinKind, PointId, Terms};

/// How many joins a stride is followed through.
const STEPS: u32 = 64;
/// The most phis of a loop that are tried as its counter.
const COUNTERS: usize = 10;

/// The estimates on one graph. An outer loop asks for those of its inner loops many times.
pub(crate) struct Strides<'g> {
    graph: &'g Graph,
    /// What is left for the present question.
    steps: u32,
    rises: FxHashMap<(PointId, Terms), Option<i128>>,
    rounds: FxHashMap<PointId, Option<i128>>,
}

impl<'g> Strides<'g> {
    pub(crate) fn new(graph: &'g Graph) -> Strides<'g> {
        Strides { graph, steps: 0, rises: FxHashMap::default(), rounds: FxHashMap::default() }
    }

    /// The most that a form of a loop's phis rises in one round.
    pub(crate) fn rise(&mut self, terms: &Terms, head: PointId) -> Option<i128> {
        self.steps = STEPS;
        self.round_rise(terms, head)
    }

    /// The most rounds that a loop completes.
    pub(crate) fn rounds(&mut self, head: PointId) -> Option<i128> {
        self.steps = STEPS;
        self.count_rounds(head)
    }

    fn round_rise(&mut self, terms: &Terms, head: PointId) -> Option<i128> {
        let key = (head, terms.clone());
        if let Some(&known) = self.rises.get(&key) {
            return known;
        }
        let (graph, form) = (self.graph, Form::linear(terms));
        let mut latches = graph.predecessors(head).iter().enumerate().skip(1);
        let rise = latches.try_fold(None, |most, (edge, &latch)| {
            let change = &graph.on_edge(&form, head, edge)? - &form;
            Some(most.max(Some(self.greatest(&change, head, latch)?)))
        });
        if self.steps > 0 {
            self.rises.insert(key, rise.flatten());
        }
        rise.flatten()
    }

    /// The greatest value of `form` at `at`, following its atoms back as far as the loop's head.
    fn greatest(&mut self, form: &Form, head: PointId, at: PointId) -> Option<i128> {
        let graph = self.graph;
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
        self.steps = self.steps.checked_sub(1)?;
        let join = graph.atoms[atom].point;
        if let Definition::Wrap(operand, _) = &graph.atoms[atom].definition {
            let unwrapped = form.substitute(|own| (own == atom).then_some(operand))?;
            return self.greatest(&unwrapped, head, at);
        }
        let edges = graph.predecessors(join);
        let mut on_edge =
            |edge: usize| self.greatest(&graph.on_edge(form, join, edge)?, head, edges[edge]);
        let first = on_edge(0)?;
        if graph.join_kind(join) == Some(JoinKind::Merge) {
            return (1..edges.len()).try_fold(first, |most, edge| Some(most.max(on_edge(edge)?)));
        }
        let inner = form.terms().iter().copied().filter(|&(atom, _)| graph.is_phi_of(atom, join));
        match self.round_rise(&inner.collect(), join).unwrap_or(i128::MAX) {
            ..=0 => Some(first),
            rise => first.checked_add(rise.checked_mul(self.count_rounds(join)?)?),
        }
    }

    /// The phis that move in every round limit their number.
    fn count_rounds(&mut self, head: PointId) -> Option<i128> {
        if let Some(&known) = self.rounds.get(&head) {
            return known;
        }
        let graph = self.graph;
        let narrow =
            graph.phis(head).iter().filter(|&&phi| graph.atoms[phi].known.range.is_finite());
        let counts = narrow.take(COUNTERS).filter_map(|&phi| {
            let range = graph.atoms[phi].known.range;
            let rises =
                [1, -1].map(|sign| self.round_rise(&Terms::from_slice(&[(phi, sign)]), head));
            let step = rises.into_iter().flatten().min()?;
            (step < 0).then(|| range.high.saturating_sub(range.low) / -step)
        });
        let rounds = counts.min();
        if self.steps > 0 {
            self.rounds.insert(head, rounds);
        }
        rounds
    }
}
