//! What one round passes to the next. It is keyed by places in the program, which outlive a graph.

use std::cell::RefCell;
use std::rc::Rc;

use psi_formula::Term;
use psi_ir::Table;
use rustc_hash::{FxHashMap, FxHashSet};

use super::places::{Anchor, Edge, LoopId, Peel, Place, Round};
use super::{Built, Inputs, filling};
use crate::ssa::{AtomId, Congruence, Definition, Graph, Interval, Known, Period};

/// Facts that hold at every setting.
#[derive(Default)]
pub(crate) struct Knowledge {
    pub(crate) ranges: FxHashMap<Anchor, Interval>,
    /// Upper bounds that depend on parameters, of an anchor times a sign.
    pub(crate) ceilings: FxHashMap<(Anchor, i128), Rc<Term>>,
    congruences: FxHashMap<Anchor, Congruence>,
    periods: FxHashMap<Anchor, Period>,
    /// The values that are the same on every edge into their place.
    unchanged: FxHashSet<Anchor>,
    /// The arrays that a loop overwrites completely.
    filled: FxHashSet<Anchor>,
    /// The arrays to which a loop writes nothing but zeros.
    zeroing: FxHashSet<Anchor>,
    /// The edges that no run takes.
    pub(crate) dead: FxHashSet<Edge>,
    /// The loops whose first rounds are walked one by one, with the number of those.
    pub(crate) peeled: FxHashMap<LoopId, u32>,
    /// The rounds that walks have named so far.
    rounds: RefCell<FxHashMap<(Round, LoopId, Peel), Round>>,
}

impl Knowledge {
    /// The name for some rounds of a loop, inside the rounds `outer` of those around it.
    pub(super) fn round(&self, outer: Round, id: LoopId, peel: Peel) -> Round {
        let mut rounds = self.rounds.borrow_mut();
        let next = Round(rounds.len() + 1);
        *rounds.entry((outer, id, peel)).or_insert(next)
    }

    /// What holds of an anchored atom whose type has this `range`.
    pub(super) fn known(&self, anchor: Anchor, range: Interval) -> Known {
        let learned = anchor.covering().filter_map(|anchor| self.ranges.get(&anchor).copied());
        let ceiling =
            |sign| anchor.covering().find_map(|anchor| self.ceilings.get(&(anchor, sign)).cloned());
        Known {
            ceilings: [1, -1].map(ceiling),
            ..Known::range(learned.fold(range, Interval::narrowed))
        }
    }

    pub(super) fn congruence(&self, anchor: Anchor) -> Congruence {
        let learned = anchor.covering().find_map(|anchor| self.congruences.get(&anchor));
        learned.copied().unwrap_or(Congruence::ALL)
    }

    pub(super) fn period(&self, anchor: Anchor) -> Option<&Period> {
        anchor.covering().find_map(|anchor| self.periods.get(&anchor))
    }

    pub(super) fn is_unchanged(&self, anchor: Anchor) -> bool {
        anchor.covering().any(|anchor| self.unchanged.contains(&anchor))
    }

    pub(super) fn is_filled(&self, anchor: Anchor) -> bool {
        anchor.covering().any(|anchor| self.filled.contains(&anchor))
    }

    pub(super) fn is_zeroing(&self, anchor: Anchor) -> bool {
        anchor.covering().any(|anchor| self.zeroing.contains(&anchor)) && !self.is_filled(anchor)
    }

    /// Whether a loop overwrites an array completely.
    /// Its later rounds alone would not, so it is never peeled.
    pub(crate) fn fills(&self, id: LoopId) -> bool {
        self.filled.iter().any(|anchor| matches!(anchor.place, Place::Loop(own, _) if own == id))
    }

    pub(super) fn is_dead(&self, edge: Edge) -> bool {
        self.dead.contains(&edge)
            || (edge.round != Round::ANY && self.dead.contains(&Edge { round: Round::ANY, ..edge }))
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
            learned |= unchanged && self.unchanged.insert(anchor);
            learned |=
                filling::is_filled(inputs, built, anchor, atom) && self.filled.insert(anchor);
            if matches!(anchor.place, Place::Loop(..))
                && built.graph.atoms[atom].many
                && built.graph.only_zeroes(atom)
            {
                learned |= self.zeroing.insert(anchor);
            }
            if let Some(period) = built.graph.find_period(atom) {
                learned |= self.periods.insert(anchor, period).is_none();
            }
            if let Some(congruence) = congruences[atom].filter(|congruence| congruence.modulus > 1)
            {
                learned |= self.congruences.insert(anchor, congruence) != Some(congruence);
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
