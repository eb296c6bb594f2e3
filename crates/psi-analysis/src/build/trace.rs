//! What a walk records for the later phases.

use std::collections::BTreeSet;

use psi_formula::Name;
use psi_ir::{CheckId, FunctionId, LocalId, Note, NoteKind, Span, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Anchor, Edge, LoopId};
use crate::memory::{InstanceId, NodeId};
use crate::ssa::{AtomId, Form, PointId, Test};

/// A way in which a check may fail at a point.
pub(crate) struct Obligation {
    pub(crate) check: CheckId,
    pub(crate) instance: InstanceId,
    pub(crate) point: PointId,
    /// What holds where the check fails.
    pub(crate) failure: Test,
    pub(crate) subject: Subject,
}

/// What a message about a failed obligation shows.
#[derive(Clone)]
pub(crate) enum Subject {
    None,
    /// A value that must stay within limits.
    Range {
        value: Form,
        low: Option<Form>,
        high: Option<Form>,
    },
    /// An access of `bytes` at `offset`, in bounds of `size` bytes.
    Access {
        offset: Form,
        bytes: Form,
        size: Form,
    },
    Divisor(Form),
    /// An access through a pointer with this base, whose bounds are not known.
    UnknownSize(Form),
    /// An access through a pointer with this base, which may lead to a record of another type.
    OtherType(Form),
}

/// Where an atom that is any value enters the program.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Argument(FunctionId, LocalId),
    /// The contents of a cell, where they are not known.
    Cell(NodeId),
    Result(Option<FunctionId>),
    Volatile,
    /// Memory behind a pointer that went through an integer, and so may also address hardware.
    Computed,
    Float,
}

/// A variable's value at a place in the source.
pub(crate) struct Sighting {
    pub(crate) span: Span,
    pub(crate) name: Name,
    pub(crate) written: bool,
    pub(crate) point: PointId,
    pub(crate) value: Form,
}

/// A branch that the entry passes.
pub(crate) struct Fork {
    pub(crate) span: Span,
    pub(crate) origin: PointId,
    pub(crate) sides: [PointId; 2],
}

/// A read of an array that could not be traced to one write.
pub(crate) struct Read {
    pub(crate) anchor: Anchor,
    pub(crate) cell: NodeId,
    pub(crate) atom: AtomId,
    pub(crate) address: Form,
    /// Those of a cell of numbers that nothing else writes meanwhile.
    pub(crate) contents: Option<AtomId>,
    pub(crate) point: PointId,
}

/// A loop that has a head in the graph.
pub(crate) struct WalkedLoop {
    pub(crate) id: LoopId,
    pub(crate) head: PointId,
    /// The number of points in one round, which follow the head.
    pub(crate) points: usize,
}

#[derive(Default)]
pub(crate) struct Trace {
    /// Those that the walk could not discharge itself.
    pub(crate) obligations: Vec<Obligation>,
    pub(crate) reached_checks: Table<CheckId, bool>,
    pub(crate) reached_functions: FxHashSet<FunctionId>,
    pub(crate) anchors: Vec<(Anchor, AtomId)>,
    pub(crate) sources: FxHashMap<AtomId, Source>,
    /// The edges that may be dead, each with the point that it leads to.
    pub(crate) edges: Vec<(Edge, PointId)>,
    /// The sides of branches that the walk ruled out.
    pub(crate) folded: Vec<Edge>,
    /// The parameters whose fixed values it used.
    pub(crate) used: BTreeSet<Name>,
    pub(crate) sightings: Vec<Sighting>,
    pub(crate) forks: Vec<Fork>,
    pub(crate) reads: Vec<Read>,
    /// The point of each check that is reached.
    pub(crate) checked_points: Vec<PointId>,
    /// The points at which threads and shared functions return.
    pub(crate) ends: Vec<PointId>,
    /// Inner loops come first.
    pub(crate) loops: Vec<WalkedLoop>,
    pub(super) loop_ids: FxHashMap<PointId, LoopId>,
    /// The place of each loop's first test.
    pub(crate) loop_spans: FxHashMap<PointId, Span>,
    /// For a loop whose head ends in its test: what holds while it goes on.
    pub(super) loop_tests: FxHashMap<PointId, Test>,
    pub(crate) notes: FxHashSet<Note>,
    pub(super) noted_once: FxHashSet<Name>,
}

impl Trace {
    pub(super) fn note(&mut self, kind: NoteKind, span: Span, text: &str) {
        self.notes.insert(Note { kind, span, text: text.into() });
    }

    /// Notes an assumption at the first place where it applies.
    pub(super) fn assume_once(&mut self, span: Span, text: &str) {
        if !self.noted_once.contains(text) {
            self.noted_once.insert(text.into());
            self.note(NoteKind::Assumption, span, text);
        }
    }
}
