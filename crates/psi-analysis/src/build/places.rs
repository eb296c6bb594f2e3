//! Names for places in the program that outlive a graph, so that one round can speak of them to the
//! next.

use psi_ir::{BlockId, LocalId};

use crate::control::{Site, ThreadId};
use crate::memory::{InstanceId, NodeId};

/// A loop of an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LoopId {
    pub(crate) instance: InstanceId,
    pub(crate) head: BlockId,
}

/// Some rounds of a loop whose first ones are walked one by one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Peel {
    /// The round with this number, from zero.
    Only(u32),
    /// The rounds from this one on.
    Rest(u32),
    /// The first round of the first phase.
    Opening,
    /// The other rounds of a phase, in which each watched branch keeps to one side.
    Phase(u32),
    /// The end of the round that leaves a phase.
    Change(u32),
    /// The rounds after the last phase.
    Unphased,
    /// Of rounds that are walked in groups: the head, and the first of each group.
    Group,
    /// The others.
    Member(u32),
}

/// How a loop is taken apart, so that its invariant may be a disjunction.
#[derive(Clone, Debug)]
pub(crate) enum Split {
    /// A loop for each phase, and one for whatever follows. These branches go the given way in the
    /// first phase, and one more goes the other way in each later one.
    Phases(Vec<(BlockId, usize)>),
    /// This many rounds lie between two visits of the head.
    Period(u32),
}

/// Which rounds of the peeled loops around a place are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Round(pub(super) usize);

impl Round {
    /// All of them. What holds there holds in each other round too.
    pub(crate) const ANY: Round = Round(0);
}

/// Where values arrive from places that the walk has not seen yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    Loop(LoopId, Round),
    Entry(InstanceId),
    Exit(InstanceId),
    /// What one load takes from an array.
    Read(InstanceId, Site, Round),
    /// Everything that a thread writes.
    Thread(ThreadId),
    /// Every pointer that the program writes to a member that other code can write too, in any
    /// object.
    Kept,
    /// Everything that the program writes to a cell of many blocks.
    Anywhere,
}

/// What holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Register(LocalId),
    Cell(NodeId),
    Result,
}

/// One of the three numbers of a value. An integer has only the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Base,
    Offset,
    Size,
}

impl Part {
    pub(super) const ALL: [Part; 3] = [Part::Base, Part::Offset, Part::Size];
}

/// One part of a value at a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Anchor {
    pub(crate) place: Place,
    pub(crate) slot: Slot,
    pub(crate) part: Part,
}

impl Anchor {
    /// The anchor itself, then the same in any round: those whose facts hold of it.
    pub(super) fn covering(self) -> impl Iterator<Item = Anchor> {
        let general = match self.place {
            Place::Loop(id, round) if round != Round::ANY => Some(Place::Loop(id, Round::ANY)),
            Place::Read(at, site, round) if round != Round::ANY => {
                Some(Place::Read(at, site, Round::ANY))
            }
            _ => None,
        };
        std::iter::once(self).chain(general.map(|place| Anchor { place, ..self }))
    }
}

/// One side of a branch, an assumption, or the return from a shared callee.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub(crate) instance: InstanceId,
    pub(crate) site: Site,
    pub(crate) round: Round,
    /// The side, or the callee's position.
    pub(crate) choice: u32,
}
