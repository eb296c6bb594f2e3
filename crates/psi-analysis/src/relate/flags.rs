//! Keeps apart the values of a state variable, so that a bound may hold in one state only.
//!
//! The character that a parser has read ahead is such a state: in `c = *p++; while (c) ...`, `p` is
//! before the terminator only while `c` is not zero.

use crate::ssa::{AtomId, Definition, Form, Graph, PointId, Test};

/// A phi with more values than this is not a flag.
const VALUES: i128 = 64;
/// How many points before a question are searched for a test on a flag.
const DISTANCE: usize = 40;

/// How many joins lie between a character and the reads that it comes from, at most.
const JOINS: u32 = 3;

/// The runs in which an atom has one value, or without one, in which it is not zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Flag {
    pub(super) atom: AtomId,
    value: Option<i128>,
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
            let exact = graph.known(atom, at).range.value();
            exact.and_then(|value| Flag::of(graph, atom, value)).or_else(|| {
                let is_set = !graph.arguments(atom).is_empty() && graph.is_non_zero(atom, at);
                is_set.then(|| Flag::of_character(graph, atom)).flatten()
            })
        })
    }

    fn of(graph: &Graph, atom: AtomId, value: i128) -> Option<Flag> {
        let (own, range) = (&graph.atoms[atom], graph.atoms[atom].known.range);
        // A counter that is tested for one value is no state: some edge must set a flag to a
        // constant or copy it.
        let few = range.is_finite() && range.high - VALUES <= range.low;
        let is_set = |argument: &Form| argument.terms().is_empty() || argument.as_atom().is_some();
        let Definition::Phi(arguments) = &own.definition else { return None };
        (few && arguments.iter().all(is_set)).then_some(Flag { atom, value: Some(value) })
    }

    /// That `atom` is not zero, if it is a character of a string with a terminator.
    fn of_character(graph: &Graph, atom: AtomId) -> Option<Flag> {
        let atom = match &graph.atoms[atom].definition {
            Definition::Wrap(operand, _) => operand.as_atom()?,
            _ => atom,
        };
        is_character(graph, atom, JOINS).then_some(Flag { atom, value: None })
    }

    /// What holds at a point in the runs with this flag, if it is on a character that was read itself.
    pub(super) fn before_terminator(self, graph: &Graph, at: PointId) -> Option<&Test> {
        let fact = graph.before_terminator.get(&self.atom).filter(|_| self.value.is_none());
        fact.filter(|(read, _)| graph.dominates(*read, at)).map(|(_, test)| test)
    }

    /// Follows a flag, which is defined at `join` or before it, back along one edge.
    pub(super) fn on_edge(flag: Option<Flag>, graph: &Graph, join: PointId, edge: usize) -> Taken {
        let from = graph.predecessors(join)[edge];
        let before = flag.and_then(|flag| {
            Some((graph.on_edge(&Form::atom(flag.atom), join, edge)?, flag.value))
        });
        let Some((form, value)) = before else { return Taken::With(Flag::at(graph, from)) };
        let excluded = match value {
            Some(value) => Test::NonZero(form.plus(-value)),
            None => Test::Zero(form.clone()),
        };
        if graph.holds(&excluded, from) {
            return Taken::Never;
        }
        let same = form.as_atom().and_then(|atom| match value {
            Some(value) => Flag::of(graph, atom, value),
            None => Flag::of_character(graph, atom),
        });
        Taken::With(same.or_else(|| Flag::at(graph, from)))
    }
}

fn is_character(graph: &Graph, atom: AtomId, joins: u32) -> bool {
    if graph.before_terminator.is_empty() {
        return false;
    }
    let mut sources = graph.arguments(atom).iter().filter_map(Form::as_atom);
    graph.before_terminator.contains_key(&atom)
        || joins > 0 && sources.any(|it| is_character(graph, graph.unwrapped(it), joins - 1))
}
