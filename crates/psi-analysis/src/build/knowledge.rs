//! What one round passes to the next. It is keyed by places in the program, which outlive a graph.

use std::rc::Rc;

use psi_formula::Term;
use psi_ir::{BlockId, LocalId, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Built, Inputs, filling};
use crate::control::{Site, ThreadId};
use crate::memory::{InstanceId, NodeId};
use crate::ssa::{AtomId, Congruence, Definition, Form, Graph, Interval, JoinKind};

/// Where values arrive from places that the walk has not seen yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    Loop(InstanceId, BlockId),
    Entry(InstanceId),
    Exit(InstanceId),
    /// Everything that a thread writes.
    Thread(ThreadId),
    /// Every pointer that the program writes to a member that other code can write too, in any object.
    Kept,
}

/// What holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Register(LocalId),
    Cell(NodeId),
    Result,
}

/// One part of a value at a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Anchor {
    pub(crate) place: Place,
    pub(crate) slot: Slot,
    pub(crate) part: u8,
}

/// One side of a branch, an assumption, or the return from a shared callee.
pub(crate) type Edge = (InstanceId, Site, u32);

/// Facts that hold at every setting.
#[derive(Default)]
pub(crate) struct Knowledge {
    pub(crate) ranges: FxHashMap<Anchor, Interval>,
    /// Upper bounds that depend on parameters, of an anchor times a sign.
    pub(crate) ceilings: FxHashMap<(Anchor, i128), Rc<Term>>,
    pub(super) congruences: FxHashMap<Anchor, Congruence>,
    /// The values that are the same on every edge into their place.
    pub(super) unchanged: FxHashSet<Anchor>,
    /// The arrays that a loop overwrites completely.
    pub(super) filled: FxHashSet<Anchor>,
    /// The edges that no run takes.
    pub(crate) dead: FxHashSet<Edge>,
}

impl Knowledge {
    pub(super) fn congruence(&self, anchor: Anchor) -> Congruence {
        self.congruences.get(&anchor).copied().unwrap_or(Congruence::ALL)
    }

    /// Learns what shows in the graph without solving. Says whether there was anything new.
    pub(crate) fn learn_structure(&mut self, inputs: &Inputs<'_>, built: &Built) -> bool {
        let (copies, congruences) = (copies(&built.graph), congruences(&built.graph));
        let mut learned = false;
        for &(anchor, atom) in &built.trace.anchors {
            let unchanged = matches!(anchor.place, Place::Loop(..) | Place::Entry(_))
                && copies.contains_key(&atom)
                && !self.filled.contains(&anchor);
            learned |= unchanged && self.unchanged.insert(anchor);
            learned |=
                filling::is_filled(inputs, built, anchor, atom) && self.filled.insert(anchor);
            if let Some(congruence) = congruences[atom].filter(|congruence| congruence.modulus > 1)
            {
                learned |= self.congruences.insert(anchor, congruence) != Some(congruence);
            }
        }
        learned
    }
}

/// The phis whose arguments are all one value or the phi itself, with that value.
fn copies(graph: &Graph) -> FxHashMap<AtomId, Form> {
    let mut copies = FxHashMap::<AtomId, Form>::default();
    let mut open: Vec<AtomId> =
        graph.atoms.ids().rev().filter(|&atom| !graph.arguments(atom).is_empty()).collect();
    loop {
        let before = open.len();
        open.retain(|&phi| {
            let resolve = |form| {
                std::iter::successors(Some(form), |form: &&Form| copies.get(&form.as_atom()?))
                    .last()
            };
            let mut others = graph
                .arguments(phi)
                .iter()
                .filter_map(resolve)
                .filter(|form| form.as_atom() != Some(phi));
            let only = others.next().filter(|first| others.all(|other| other == *first)).cloned();
            // A shared function's arguments may name the values of another activation.
            let shared = graph.join_kind(graph.atoms[phi].point) == Some(JoinKind::Shared);
            only.filter(|only| !shared || graph.is_timeless(only))
                .map(|only| copies.insert(phi, only))
                .is_none()
        });
        if open.len() == before {
            return copies;
        }
        open.reverse();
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
