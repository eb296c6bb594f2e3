//! Builds the SSA graph by walking every instance once, in order, with the values of its variables
//! and cells.

mod access;
mod arguments;
mod arithmetic;
mod arrays;
mod bulk;
mod calls;
mod cells;
mod checks;
mod epochs;
mod filling;
mod floats;
mod initializers;
mod knowledge;
mod loops;
mod overlays;
mod paths;
mod places;
mod pointers;
mod preemption;
mod state;
mod statements;
mod strings;
mod summaries;
mod targets;
mod terminated;
mod terminators;
mod threads;
mod trace;
mod turns;
mod unshared;
mod values;
mod walk;

use std::sync::OnceLock;

use psi_ir::{CheckId, CheckKind, LocalId, Program, Table};

pub(crate) use knowledge::{Facts, Knowledge};
pub(crate) use places::{Anchor, Edge, LoopId, Part, Place, Slot, Split};
pub(crate) use trace::{Fork, Obligation, Read, Source, Subject, Trace, WalkedLoop};

use crate::Options;
use crate::control::{Code, Routine};
use crate::memory::{Effects, InstanceId, Memory};
use crate::slice::{Index, Slice};
use crate::ssa::Graph;

/// What every build of one analysis shares.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub(crate) options: &'a Options,
    pub(crate) code: &'a Code<'a>,
    pub(crate) memory: &'a Memory<'a>,
    pub(crate) effects: &'a Effects,
    pub(crate) index: &'a OnceLock<Index>,
    /// What is walked, unless all is.
    pub(crate) slice: Option<&'a Slice>,
    /// The kinds of which some check is enabled.
    pub(crate) kinds: Kinds,
}

/// A set of kinds of check.
#[derive(Clone, Copy)]
pub(crate) struct Kinds(u16);

impl Kinds {
    pub(crate) fn enabled(program: &Program, options: &Options) -> Kinds {
        let enabled = program.checks.iter().filter(|&(id, _)| options.enabled[id]);
        Kinds(enabled.fold(0, |set, (_, check)| set | 1 << check.kind as u16))
    }

    pub(crate) fn has(self, kind: CheckKind) -> bool {
        self.0 >> kind as u16 & 1 == 1
    }
}

impl<'a> Inputs<'a> {
    /// About the number of dependences in what is walked.
    pub(crate) fn size(&self) -> usize {
        let statements = || self.memory.instances.ids().map(|it| self.routine(it).size());
        self.slice.map_or_else(|| 2 * statements().sum::<usize>(), |slice| slice.size)
    }

    /// Whether the walk goes into an instance.
    pub(crate) fn enters(&self, instance: InstanceId) -> bool {
        self.slice.is_none_or(|slice| slice.instance(instance).is_some())
    }

    /// Whether the walk meets every assignment of a register. Another one holds any value.
    pub(crate) fn tracks(&self, instance: InstanceId, register: LocalId) -> bool {
        self.slice
            .is_none_or(|slice| slice.instance(instance).is_some_and(|it| it.tracks(register)))
    }

    /// The routine that an instance runs.
    pub(crate) fn routine(&self, instance: InstanceId) -> &'a Routine<'a> {
        self.code.routine(self.memory.instances[instance].function)
    }
}

/// A graph, and what the walk met on the way.
pub(crate) struct Built {
    pub(crate) graph: Graph,
    pub(crate) trace: Trace,
}

/// Builds the graph with what earlier rounds have learned. The `proved` checks get no obligations.
pub(crate) fn build(
    inputs: &Inputs<'_>,
    knowledge: &Knowledge,
    proved: &Table<CheckId, bool>,
) -> Built {
    walk::Walker::new(inputs, knowledge, proved).run()
}
