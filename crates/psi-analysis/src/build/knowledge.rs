//! What one round passes to the next. It is keyed by places in the program, which outlive a graph.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use psi_formula::Term;
use psi_ir::Table;
use rustc_hash::{FxHashMap, FxHashSet};

use super::places::{Anchor, Edge, LoopId, Peel, Place, Round, Split};
use super::{Built, Inputs, filling};
use crate::memory::NodeId;
use crate::ssa::{Atom, AtomId, Congruence, Definition, Graph, Interval, Known, Period};

/// Facts that hold at every setting.
#[derive(Clone, Default)]
pub(crate) struct Facts {
    pub(crate) ranges: FxHashMap<Anchor, Interval>,
    /// Upper bounds that depend on parameters, of an anchor times a sign.
    pub(crate) ceilings: FxHashMap<(Anchor, i128), Term>,
    congruences: FxHashMap<Anchor, Congruence>,
    periods: FxHashMap<Anchor, Period>,
    /// The values that are the same on every edge into their place.
    unchanged: FxHashSet<Anchor>,
    /// The arrays that a loop overwrites completely, and those loops.
    filled: FxHashSet<Anchor>,
    filling: FxHashSet<LoopId>,
    /// The arrays to which a loop writes nothing but zeros.
    zeroing: FxHashSet<Anchor>,
    /// The edges that no run takes.
    pub(crate) dead: FxHashSet<Edge>,
    /// Those of the larger graph that this one is a slice of.
    inherited: Option<Arc<Facts>>,
}

/// The facts of one ladder, and the loops that it unrolls.
#[derive(Default)]
pub(crate) struct Knowledge {
    pub(crate) facts: Facts,
    /// The loops whose first rounds are walked one by one, with the number of those.
    pub(crate) peeled: FxHashMap<LoopId, u32>,
    /// The loops that are taken apart otherwise. One is split once at most, so a round's name keeps
    /// its meaning. Peeling overrules this.
    pub(crate) split: FxHashMap<LoopId, Split>,
    /// The objects whose initial elements are kept apart, and that are read row by row.
    pub(crate) tables: FxHashSet<NodeId>,
    /// The rounds that walks have named so far.
    rounds: RefCell<FxHashMap<(Round, LoopId, Peel), Round>>,
}

impl Knowledge {
    pub(crate) fn inheriting(inherited: Option<Arc<Facts>>) -> Knowledge {
        Knowledge { facts: Facts { inherited, ..Facts::default() }, ..Knowledge::default() }
    }

    /// The facts that a slice can start from. It has its own names for rounds, and may walk a call
    /// that is dead here, with arguments of its own.
    pub(crate) fn share(&self) -> Arc<Facts> {
        let mut facts = self.facts.clone();
        let in_any = |it: &Anchor| !matches!(it.place, Place::Loop(_, round) | Place::Read(_, _, round) if round != Round::ANY);
        facts.ranges.retain(|anchor, _| in_any(anchor));
        facts.ceilings.retain(|(anchor, _), _| in_any(anchor));
        facts.congruences.retain(|anchor, _| in_any(anchor));
        facts.periods.retain(|anchor, _| in_any(anchor));
        facts.unchanged.retain(|anchor| matches!(anchor.place, Place::Loop(_, Round::ANY)));
        facts.filled.retain(in_any);
        facts.zeroing.retain(in_any);
        facts.dead.retain(|edge| edge.round == Round::ANY);
        Arc::new(facts)
    }

    fn layers(&self) -> impl Iterator<Item = &Facts> {
        std::iter::successors(Some(&self.facts), |facts| facts.inherited.as_deref())
    }

    /// Each set of facts with each name under which it may know of `anchor`.
    fn about(&self, anchor: Anchor) -> impl Iterator<Item = (&Facts, Anchor)> {
        self.layers().flat_map(move |facts| anchor.covering().map(move |name| (facts, name)))
    }

    /// The name for some rounds of a loop, inside the rounds `outer` of those around it.
    pub(super) fn round(&self, outer: Round, id: LoopId, peel: Peel) -> Round {
        let mut rounds = self.rounds.borrow_mut();
        let next = Round(rounds.len() + 1);
        *rounds.entry((outer, id, peel)).or_insert(next)
    }

    /// What holds of an anchored atom whose type has this `range`.
    pub(super) fn known(&self, anchor: Anchor, range: Interval) -> Known {
        let learned = self.about(anchor).filter_map(|(facts, it)| facts.ranges.get(&it).copied());
        let ceiling = |sign| {
            let found = self.about(anchor).find_map(|(facts, it)| facts.ceilings.get(&(it, sign)));
            found.cloned().map(Rc::new)
        };
        Known {
            ceilings: [1, -1].map(ceiling),
            ..Known::range(learned.fold(range, Interval::narrowed))
        }
    }

    pub(super) fn congruence(&self, anchor: Anchor) -> Congruence {
        let learned = self.about(anchor).find_map(|(facts, it)| facts.congruences.get(&it));
        learned.copied().unwrap_or(Congruence::ALL)
    }

    pub(super) fn period(&self, anchor: Anchor) -> Option<&Period> {
        self.about(anchor).find_map(|(facts, it)| facts.periods.get(&it))
    }

    pub(super) fn is_unchanged(&self, anchor: Anchor) -> bool {
        self.about(anchor).any(|(facts, it)| facts.unchanged.contains(&it))
    }

    pub(super) fn is_filled(&self, anchor: Anchor) -> bool {
        self.about(anchor).any(|(facts, it)| facts.filled.contains(&it))
    }

    pub(super) fn is_zeroing(&self, anchor: Anchor) -> bool {
        self.about(anchor).any(|(facts, it)| facts.zeroing.contains(&it)) && !self.is_filled(anchor)
    }

    /// Whether a loop overwrites an array completely.
    /// Its later rounds alone would not, so it is never peeled.
    pub(crate) fn fills(&self, id: LoopId) -> bool {
        self.layers().any(|facts| facts.filling.contains(&id))
    }

    pub(super) fn is_dead(&self, edge: Edge) -> bool {
        let in_any = Edge { round: Round::ANY, ..edge };
        self.layers().any(|Facts { dead, .. }| {
            dead.contains(&edge) || (edge.round != Round::ANY && dead.contains(&in_any))
        })
    }

    /// Records the values of an anchored atom. Says whether that is more than the graph knows.
    pub(crate) fn learn_values(
        &mut self,
        anchor: Anchor,
        atom: &Atom,
        range: Interval,
        class: Congruence,
    ) -> bool {
        let known = self.known(anchor, atom.known.range).range;
        let range = known.narrowed(range);
        let is_finer = class.modulus > atom.congruence.modulus && atom.congruence.modulus > 0;
        self.facts.ranges.extend((range != known).then_some((anchor, range)));
        self.facts.congruences.extend(is_finer.then_some((anchor, class)));
        // A class that the graph has already only rounds the ends of a type.
        is_finer || (range != known && (class.modulus <= 1 || range.value().is_some()))
    }

    /// Remembers the branches that the walk decided by itself, which a slice may be unable to.
    pub(crate) fn learn_folded(&mut self, built: &Built) {
        self.facts.dead.extend(&built.trace.folded);
    }

    /// Learns what shows in the graph without solving. Says whether there was anything new.
    pub(crate) fn learn_structure(&mut self, inputs: &Inputs<'_>, built: &Built) -> bool {
        let copies = built.graph.copies();
        let congruences = congruences(&built.graph);
        let mut learned = false;
        for &(anchor, atom) in &built.trace.anchors {
            let unchanged = matches!(anchor.place, Place::Loop(..) | Place::Entry(_))
                && copies.contains_key(&atom)
                && !self.is_filled(anchor);
            learned |= unchanged && self.facts.unchanged.insert(anchor);
            if let Place::Loop(id, _) = anchor.place
                && filling::is_filled(inputs, built, anchor, atom)
            {
                learned |= self.facts.filled.insert(anchor);
                self.facts.filling.insert(id);
            }
            if matches!(anchor.place, Place::Loop(..))
                && built.graph.atoms[atom].many
                && built.graph.only_zeroes(atom)
            {
                learned |= self.facts.zeroing.insert(anchor);
            }
            if let Some(period) = built.graph.find_period(atom) {
                learned |= self.facts.periods.insert(anchor, period).is_none();
            }
            if let Some(congruence) =
                congruences[atom].filter(|it| it.modulus > self.congruence(anchor).modulus.max(1))
            {
                learned |= self.facts.congruences.insert(anchor, congruence) != Some(congruence);
            }
        }
        learned
    }
}

/// The congruence of each atom: the least solution, which is found from below in a few passes.
fn congruences(graph: &Graph) -> Table<AtomId, Option<Congruence>> {
    let mut open: Vec<_> =
        graph.atoms.iter().map(|(id, atom)| (id, atom.definition.sources())).collect();
    let mut known: Table<AtomId, Option<Congruence>> = open
        .iter()
        .map(|(atom, inputs)| inputs.is_empty().then_some(graph.atoms[*atom].congruence))
        .collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        psi_formula::tick(open.len());
        open.retain(|(atom, inputs)| {
            let ready =
                inputs.iter().filter(|form| form.atoms().all(|input| known[input].is_some()));
            let values = ready.map(|form| {
                graph.congruence_given(form, |input| known[input].unwrap_or(Congruence::ALL))
            });
            let mut joined = values.chain(known[*atom]).reduce(Congruence::join);
            if let Definition::Wrap(_, ty) = graph.atoms[*atom].definition {
                joined = joined.map(|congruence| congruence.wrapped(ty));
            }
            changed |= std::mem::replace(&mut known[*atom], joined) != joined;
            !inputs.is_empty() && joined != Some(Congruence::ALL)
        });
    }
    known
}
