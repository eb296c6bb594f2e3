//! Who calls each instance, who touches each cell, and where each check stands.

use std::sync::OnceLock;

use psi_ir::{CheckId, FunctionId, Instruction, LocalId, Table};
use rustc_hash::FxHashMap;

use super::routine::Local;
use crate::control::{Code, Site, checks};
use crate::memory::{Effects, Footprint, InstanceId, Memory, NodeId, OutsideWrites};

type Place = (InstanceId, Site);

/// Each list is in the order of the instances.
pub(crate) struct Index {
    pub(super) locals: Table<FunctionId, OnceLock<Local>>,
    pub(super) places: Table<CheckId, Vec<Place>>,
    pub(super) callers: Table<InstanceId, Vec<Place>>,
    pub(super) writers: Table<NodeId, Vec<Place>>,
    /// The registers that each cell is loaded into.
    pub(super) loads: Table<NodeId, Vec<(InstanceId, LocalId)>>,
    pub(super) reads: FxHashMap<Place, Vec<NodeId>>,
    /// The escaped cells that are the same member of one record type.
    pub(super) members: FxHashMap<NodeId, Vec<NodeId>>,
    /// The statements that let other threads run, or keep them out.
    pub(super) synchronisation: Vec<Place>,
    /// The statements that may change escaped memory, themselves or in a callee.
    pub(super) escapes: Table<InstanceId, Vec<Site>>,
    /// The statements where a `longjmp` comes back.
    pub(super) resumes: Table<InstanceId, Vec<Site>>,
}

impl Index {
    pub(super) fn new(code: &Code<'_>, memory: &Memory<'_>, effects: &Effects) -> Index {
        let (instances, nodes) = (&memory.instances, &memory.layout.nodes);
        let mut index = Index {
            locals: code.routines.values().map(|_| OnceLock::new()).collect(),
            places: code.program.checks.parallel(Vec::new()),
            callers: instances.parallel(Vec::new()),
            writers: nodes.parallel(Vec::new()),
            loads: nodes.parallel(Vec::new()),
            reads: FxHashMap::default(),
            members: FxHashMap::default(),
            synchronisation: Vec::new(),
            escapes: instances.parallel(Vec::new()),
            resumes: instances.parallel(Vec::new()),
        };
        for (at, instance) in instances.iter() {
            let routine = code.routine(instance.function);
            psi_formula::tick(routine.size());
            routine.sites().for_each(|site| index.add(code, memory, effects, (at, site)));
            for source in routine.body.loops.iter().filter(|_| !instance.muted) {
                let exits = source.exits.iter().map(|&(block, _)| (at, routine.end_of(block)));
                index.places[source.check].extend(exits);
            }
        }
        for (cell, node) in nodes.iter().filter(|(_, node)| node.cell && node.escaped) {
            index.members.entry(node.kin).or_default().push(cell);
        }
        index
    }

    fn add(&mut self, code: &Code<'_>, memory: &Memory<'_>, effects: &Effects, place: Place) {
        let (at, site) = place;
        let instance = &memory.instances[at];
        let footprint = Footprint::of_statement(code, memory, at, site);
        let escapes = |it: &Footprint| it.escaped || it.outside != OutsideWrites::None;
        let mut may_escape = escapes(&footprint);
        let instruction = code.routine(instance.function).statement(site).map(|it| &it.instruction);
        for callee in instance.calls.get(&site).into_iter().flat_map(|call| call.instances()) {
            self.callers[callee].push(place);
            may_escape |= escapes(&effects.calls[callee]);
        }
        self.escapes[at].extend(may_escape.then_some(site));
        self.resumes[at].extend(footprint.resumes.then_some(site));
        footprint.writes.iter().for_each(|&cell| self.writers[cell].push(place));
        let excludes =
            matches!(instruction, Some(Instruction::EnterCritical | Instruction::Acquire(_)));
        if excludes || footprint.leaves_critical || footprint.yields {
            self.synchronisation.push(place);
        }
        if let Some(&Instruction::Load { to, .. }) = instruction {
            footprint.reads.iter().for_each(|&cell| self.loads[cell].push((at, to)));
        }
        if !footprint.reads.is_empty() {
            self.reads.insert(place, footprint.reads);
        }
        for check in instruction.into_iter().flat_map(checks).filter(|_| !instance.muted) {
            self.places[check].push(place);
        }
    }
}
