//! Chooses the loops to take apart, so that each part has an invariant of its own.
//!
//! `if (x < 50) y++; else y--;` makes two phases, as does a branch on a flag. `if (i % 2)` and
//! `on = !on` make rounds that alternate. Any choice is sound, since a last loop takes whatever the
//! phases leave.

use std::collections::BTreeMap;

use psi_formula::Operator;
use psi_ir::{BlockId, Id, Terminator};
use rustc_hash::FxHashSet;

use super::Progress;
use crate::Refinement;
use crate::build::{Built, Split, Subject, WalkedLoop};
use crate::domains::Neighbours;
use crate::ssa::{AtomId, Definition, Form, Graph, PointId, Strides, Test};

/// The most branches that split one loop, and the longest period.
const BRANCHES: usize = 3;
const PERIOD: i128 = 4;

impl Progress<'_> {
    /// Says whether it has split a loop. Inner loops come first, while there is room.
    pub(super) fn plan_phases(&mut self, built: &Built) -> bool {
        if self.is_large || !self.inputs.options.uses(Refinement::Phases) {
            return false;
        }
        let graph = &built.graph;
        let open = self
            .open_obligations(built)
            .filter(|it| !matches!(it.subject, Subject::UnknownSize(_)));
        let seeds: Vec<AtomId> = open.flat_map(|it| super::wide_seeds(graph, it)).collect();
        if seeds.is_empty() {
            return false;
        }
        let near = Neighbours::new(graph).around(graph, seeds, usize::MAX);
        let (mut room, mut last) = (self.budget().unrolled_graph, None::<PointId>);
        for walked in &built.trace.loops {
            // A loop around one that is split would multiply its parts.
            let is_around = last.is_some_and(|inner| walked.head < inner);
            let mut phis = graph.phis(walked.head).iter();
            if is_around
                || self.knowledge.fills(walked.id)
                || !phis.any(|it| near.binary_search(it).is_ok())
            {
                continue;
            }
            let branches = self.phase_branches(built, walked, &near);
            let (split, copies) = match period(graph, walked.head, &near) {
                Some(period) => (Split::Period(period), period as usize - 1),
                None if branches.is_empty() => continue,
                None => (Split::Phases(branches.clone()), 2 * branches.len() + 3),
            };
            if let Some(left) = room.checked_sub(copies * walked.points) {
                (room, last) = (left, Some(walked.head));
                self.knowledge.split.insert(walked.id, split);
            }
        }
        last.is_some()
    }

    /// The branches of a loop's own blocks that choose between `near` values, and that keep to a
    /// side for long. Each comes with its first side.
    fn phase_branches(
        &self,
        built: &Built,
        walked: &WalkedLoop,
        near: &[AtomId],
    ) -> Vec<(BlockId, usize)> {
        let (graph, routine) = (&built.graph, self.inputs.routine(walked.id.instance));
        let members = &routine.flow.loops[&walked.id.head];
        let body = walked.head.position()..walked.head.position() + walked.points;
        let merges = near
            .iter()
            .filter(|&&it| !graph.arguments(it).is_empty())
            .map(|&it| graph.atoms[it].point);
        let ends: FxHashSet<PointId> = merges
            .flat_map(|it| graph.predecessors(it))
            .copied()
            .filter(|it| body.contains(&it.position()))
            .collect();
        let (mut tests, mut branches) = (Vec::new(), BTreeMap::new());
        for &(edge, point) in
            built.trace.edges.iter().filter(|(_, it)| body.contains(&it.position()))
        {
            let block = edge.site.block;
            let is_inside = |next: BlockId| members.contains(&next);
            let is_candidate = edge.instance == walked.id.instance
                && edge.choice == 0
                && routine.statement(edge.site).is_none()
                && routine.flow.head[block] == Some(walked.id.head)
                && matches!(routine.body.blocks[block].terminator, Terminator::Branch { then, otherwise, .. } if is_inside(then) && is_inside(otherwise));
            let gate = graph.points[point].gate;
            let chooses = || {
                ends.iter().any(|&end| graph.dominates(gate, end))
                    && !ends.iter().all(|&end| graph.dominates(gate, end))
            };
            if is_candidate
                && let Some(test) =
                    graph.test_at(gate).filter(|it| !tests.contains(it) && chooses())
                && let Some(holds) = first_outcome(graph, test, walked.head)
            {
                tests.push(test);
                branches.insert(point, (block, usize::from(!holds)));
            }
        }
        branches.into_values().take(BRANCHES).collect()
    }
}

/// Whether an atom is the same in every round of a loop.
fn is_invariant(graph: &Graph, atom: AtomId, head: PointId) -> bool {
    let definition = &graph.atoms[atom].definition;
    let is_computed = matches!(
        definition,
        Definition::Operation(..) | Definition::Wrap(..) | Definition::Product(..)
    );
    graph.precedes(atom, head)
        || (is_computed && definition.operand_atoms().all(|it| graph.precedes(it, head)))
}

/// A guess at whether `test` holds in the first rounds; `None` if it seems to change all the time.
fn first_outcome(graph: &Graph, test: &Test, head: PointId) -> Option<bool> {
    let form = test.form();
    let moving = form.terms().iter().copied().filter(|it| !is_invariant(graph, it.0, head));
    let moving = Form::linear(&moving.collect::<Vec<_>>());
    moving.atoms().all(|atom| graph.is_phi_of(atom, head)).then_some(())?;
    if moving.terms().is_empty() {
        return Some(true);
    }
    let never_rises = |form: &Form| {
        Strides::new(graph).rise(&form.terms().into(), head).is_some_and(|it| it <= 0)
    };
    let (falls, rises) = (never_rises(&moving), never_rises(&-&moving));
    let on_entry =
        graph.decide(&test.on(graph.on_edge(form, head, 0)?), graph.predecessors(head)[0]);
    match test {
        Test::NonNegative(_) if falls || rises => Some(falls),
        // A flag that is only ever set.
        _ => on_entry.filter(|_| falls || rises),
    }
}

/// The rounds after which a `near` value of a loop repeats: a remainder of a counter, or a flag that toggles.
fn period(graph: &Graph, head: PointId, near: &[AtomId]) -> Option<u32> {
    let is_own = |atom: AtomId| graph.is_phi_of(atom, head);
    let period = |&atom: &AtomId| match &graph.atoms[atom].definition {
        Definition::Operation(operator @ (Operator::Remainder | Operator::And), a, b) => {
            let modulus = b.as_factor()? + i128::from(*operator == Operator::And);
            graph
                .predecessors(head)
                .iter()
                .any(|&latch| graph.dominates(graph.atoms[atom].point, latch))
                .then_some(())?;
            let counter = a.atoms().map(|it| graph.unwrapped(it)).find(|&it| is_own(it))?;
            Strides::new(graph)
                .rise(&[(counter, 1)].as_slice().into(), head)
                .filter(|it| *it != 0)?;
            (2..=PERIOD).contains(&modulus).then_some(modulus as u32)
        }
        Definition::Phi(arguments)
            if is_own(atom)
                && graph.atoms[atom].known.range.within(crate::ssa::Interval::new(0, 1)) =>
        {
            let toggles = |next: &Form| {
                let is_negation = |it: AtomId| {
                    let definition = &graph.atoms[it].definition;
                    matches!(
                        definition,
                        Definition::Truth(_) | Definition::Operation(Operator::Xor, ..)
                    ) && definition.operand_atoms().eq([atom])
                };
                next.coefficient(atom) == -1 || next.as_atom().is_some_and(is_negation)
            };
            arguments.iter().skip(1).any(toggles).then_some(2)
        }
        _ => None,
    };
    near.iter().find_map(period)
}
