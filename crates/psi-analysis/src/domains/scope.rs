//! The part of a graph that a domain looks at for one check.

use std::collections::VecDeque;

use psi_formula::{Int, Term};
use psi_ir::Id;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ssa::{AtomId, Definition, Form, Graph, JoinKind, PointId};

/// A join with more phis than this does not bring in the others with one of them.
const PHIS: usize = 24;

/// For each atom, the tested atoms that may say something of it.
pub(crate) struct Neighbours(FxHashMap<AtomId, Vec<AtomId>>);

impl Neighbours {
    pub(crate) fn new(graph: &Graph) -> Neighbours {
        let mut tested = FxHashMap::<AtomId, Vec<AtomId>>::default();
        let gates = graph.points.ids().filter(|&point| graph.is_gate(point));
        for form in gates.filter_map(|point| graph.test_at(point)).map(|test| test.form()) {
            psi_formula::tick(1);
            // `x % 2 == 0` and `flags & 4` are about their operands.
            let operands = |atom: AtomId| {
                let definition = &graph.atoms[atom].definition;
                definition.operand_atoms().filter(|_| !definition.is_choice())
            };
            let near = form.atoms().flat_map(|atom| std::iter::once(atom).chain(operands(atom)));
            for atom in near.flat_map(|atom| std::iter::once(atom).chain(operands(atom))) {
                let known = tested.entry(atom).or_default();
                known.extend(form.atoms().filter(|&other| other != atom));
                known.dedup();
            }
        }
        Neighbours(tested)
    }

    /// `seeds`, and the atoms that they are computed from, move with or are compared with: the
    /// nearest, up to `most`.
    pub(crate) fn around(
        &self,
        graph: &Graph,
        seeds: impl IntoIterator<Item = AtomId>,
        most: usize,
    ) -> Vec<AtomId> {
        let (mut work, mut later): (VecDeque<AtomId>, VecDeque<AtomId>) =
            (seeds.into_iter().collect(), VecDeque::new());
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(atom) =
            work.pop_front().or_else(|| later.pop_front()).filter(|_| found.len() < most)
        {
            let own = &graph.atoms[atom];
            if own.many || !seen.insert(atom) {
                continue;
            }
            found.push(atom);
            let kind =
                graph.join_kind(own.point).filter(|_| matches!(own.definition, Definition::Phi(_)));
            if kind != Some(JoinKind::Shared) && !matches!(own.definition, Definition::Gathered(_))
            {
                work.extend(own.definition.operand_atoms());
            }
            later.extend(self.0.get(&atom).into_iter().flatten());
            if kind == Some(JoinKind::Loop) && graph.phis(own.point).len() <= PHIS {
                later.extend(graph.phis(own.point));
            }
        }
        found.sort();
        found
    }
}

pub(crate) struct Scope<'g> {
    pub(super) graph: &'g Graph,
    /// Sorted.
    pub(crate) atoms: Vec<AtomId>,
    /// The products of parameters in their definitions. Each is named by an index past the graph's atoms.
    monomials: Vec<Term>,
    /// Whether values wrap. Without that, a result is only a guess.
    pub(super) wraps: bool,
}

impl<'g> Scope<'g> {
    pub(crate) fn new(graph: &'g Graph, atoms: Vec<AtomId>) -> Scope<'g> {
        let forms = atoms.iter().flat_map(|&atom| graph.atoms[atom].definition.sources());
        let mut monomials: Vec<Term> =
            forms.flat_map(|form| monomials(form.constant()).map(|it| it.0)).collect();
        monomials.sort();
        monomials.dedup();
        Scope { graph, atoms, monomials, wraps: true }
    }

    /// The same in unbounded integers.
    pub(crate) fn ideal(&self) -> Scope<'g> {
        Scope { wraps: false, ..Scope::new(self.graph, self.atoms.clone()) }
    }

    pub(crate) fn has(&self, is_wanted: impl Fn(&Definition) -> bool) -> bool {
        self.atoms.iter().any(|&atom| is_wanted(&self.graph.atoms[atom].definition))
    }

    pub(super) fn tracks(&self, atom: AtomId) -> bool {
        self.atoms.binary_search(&atom).is_ok()
    }

    /// The phis of `join`, each with its argument on an edge.
    pub(super) fn arguments(
        &self,
        join: PointId,
        edge: usize,
    ) -> impl Iterator<Item = (AtomId, &'g Form)> {
        let graph = self.graph;
        let phis = self.atoms.iter().filter(move |&&atom| graph.atoms[atom].point == join);
        phis.filter_map(move |&phi| Some((phi, graph.arguments(phi).get(edge)?)))
    }

    /// Whether an atom or monomial keeps its value on the edges into `join`.
    pub(super) fn outlives(&self, atom: AtomId, join: PointId) -> bool {
        self.monomial(atom).is_some() || self.graph.precedes(atom, join)
    }

    pub(super) fn monomials(&self) -> impl Iterator<Item = AtomId> + use<> {
        let first = self.graph.atoms.len();
        (first..first + self.monomials.len()).map(AtomId::at)
    }

    pub(super) fn monomial(&self, name: AtomId) -> Option<&Term> {
        self.monomials.get(name.position().checked_sub(self.graph.atoms.len())?)
    }

    /// The monomials of `term`, each with its name if it has one, and with its coefficient.
    pub(super) fn named<'t>(
        &'t self,
        term: &'t Term,
    ) -> impl Iterator<Item = (Option<AtomId>, &'t Int)> {
        monomials(term).map(|(monomial, coefficient)| {
            let position = self.monomials.binary_search(&monomial).ok();
            (position.map(|it| AtomId::at(self.graph.atoms.len() + it)), coefficient)
        })
    }
}

fn monomials(term: &Term) -> impl Iterator<Item = (Term, &Int)> {
    term.parts().iter().map(|(monomial, coefficient)| {
        (Term::sum([(monomial.clone(), Int::ONE)], Int::ZERO), coefficient)
    })
}
