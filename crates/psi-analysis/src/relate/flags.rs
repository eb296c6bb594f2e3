//! Keeps apart the values of a state variable, so that a bound may hold in one state only.

use crate::ssa::{AtomId, Definition, Form, Graph, PointId, Test};

/// A phi with more values than this is not a flag.
const VALUES: i128 = 64;
/// How many points before a question are searched for a test on a flag.
const DISTANCE: usize = 40;

/// The runs in which a phi has one value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Flag {
    pub(super) atom: AtomId,
    value: i128,
}

/// What a flag means on one edge into a join.
pub(super) enum Taken {
    Never,
    /// In the runs with this flag, or in all.
    With(Option<Flag>),
}

impl Flag {
    /// The nearest flag that the tests before `at` have fixed.
    pub(super) fn at(graph: &Graph, at: PointId) -> Option<Flag> {
        let above = graph.ancestors(at).take(DISTANCE);
        above.filter(|&point| graph.is_gate(point)).find_map(|point| {
            let &[(atom, _)] = graph.test_at(point)?.form().terms() else { return None };
            Flag::of(graph, atom, graph.known(atom, at).range.value()?)
        })
    }

    fn of(graph: &Graph, atom: AtomId, value: i128) -> Option<Flag> {
        let (own, range) = (&graph.atoms[atom], graph.atoms[atom].known.range);
        // A counter that is tested for one value is no state: some edge must set a flag to a
        // constant or copy it.
        let few = range.is_finite() && range.high - VALUES <= range.low;
        let is_set = |argument: &Form| argument.terms().is_empty() || argument.as_atom().is_some();
        let Definition::Phi(arguments) = &own.definition else { return None };
        (few && arguments.iter().all(is_set)).then_some(Flag { atom, value })
    }

    /// Follows a flag, which is defined at `join` or before it, back along one edge.
    pub(super) fn on_edge(flag: Option<Flag>, graph: &Graph, join: PointId, edge: usize) -> Taken {
        let from = graph.predecessors(join)[edge];
        let before = flag.and_then(|flag| {
            Some((graph.on_edge(&Form::atom(flag.atom), join, edge)?, flag.value))
        });
        let Some((form, value)) = before else { return Taken::With(Flag::at(graph, from)) };
        if graph.holds(&Test::NonZero(form.plus(-value)), from) {
            return Taken::Never;
        }
        Taken::With(
            form.as_atom()
                .and_then(|atom| Flag::of(graph, atom, value))
                .or_else(|| Flag::at(graph, from)),
        )
    }
}
