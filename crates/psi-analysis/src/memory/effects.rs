//! What each instance, loop and thread may read and write.

use psi_ir::{BlockId, Initializer, Instruction, Operand, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Call, InstanceId, Locking, Memory, NodeId, Object};
use crate::components::components;
use crate::control::{Code, Role, Site, ThreadId, ThreadKind, operands};

/// How much of outside memory is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum OutsideWrites {
    #[default]
    None,
    /// Only through pointers to this one type.
    View(NodeId),
    All,
}

/// The memory that some code touches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Footprint {
    /// Cells, sorted.
    pub(crate) writes: Vec<NodeId>,
    pub(crate) reads: Vec<NodeId>,
    /// Whether every escaped cell of the program may change.
    pub(crate) escaped: bool,
    pub(crate) outside: OutsideWrites,
    pub(crate) leaves_critical: bool,
    /// Whether other threads may get their turn though a lock is held before and after.
    pub(crate) yields: bool,
    /// Whether a `longjmp` may come back into it.
    pub(crate) resumes: bool,
}

impl Footprint {
    /// That of one statement, without its callees.
    pub(crate) fn of_statement(
        code: &Code<'_>,
        memory: &Memory<'_>,
        at: InstanceId,
        site: Site,
    ) -> Footprint {
        let mut footprint = Footprint::default();
        add_statement(code, memory, at, site, &mut footprint);
        footprint.sorted()
    }

    fn add_outside(&mut self, more: OutsideWrites) {
        self.outside = match (self.outside, more) {
            (OutsideWrites::None, other) | (other, OutsideWrites::None) => other,
            (a, b) if a == b => a,
            _ => OutsideWrites::All,
        };
    }

    fn run_outside(&mut self) {
        (self.escaped, self.outside) = (true, OutsideWrites::All);
    }

    fn include(&mut self, other: &Footprint) {
        self.writes.extend(&other.writes);
        self.reads.extend(&other.reads);
        self.escaped |= other.escaped;
        self.leaves_critical |= other.leaves_critical;
        self.yields |= other.yields;
        self.resumes |= other.resumes;
        self.add_outside(other.outside);
    }

    fn sorted(mut self) -> Footprint {
        for cells in [&mut self.writes, &mut self.reads] {
            cells.sort();
            cells.dedup();
        }
        self
    }
}

/// The footprints of a program.
pub(crate) struct Effects {
    /// With those of the callees, and without the locals that end with the call.
    pub(crate) calls: Table<InstanceId, Footprint>,
    pub(crate) loops: FxHashMap<(InstanceId, BlockId), Footprint>,
    pub(crate) threads: Table<ThreadId, Footprint>,
    /// Whether anything reads a cell, by name or through outside memory.
    /// The others are not tracked.
    pub(crate) read: Table<NodeId, bool>,
    /// The cells that string functions read.
    pub(crate) strings: FxHashSet<NodeId>,
    /// Whether several activations of an instance can be live at once.
    pub(crate) recursive: Table<InstanceId, bool>,
    /// The roots of the blocks whose statement runs at most once.
    pub(crate) allocated_once: FxHashSet<NodeId>,
    /// The cells of blocks that are always written before they can be read.
    pub(crate) initialised: FxHashSet<NodeId>,
    pub(crate) flattened: Table<NodeId, bool>,
    pub(crate) locking: Locking,
    /// For each instance that calls `setjmp`: the cells that may change before a jump comes back.
    pub(crate) resumed: FxHashMap<InstanceId, Vec<NodeId>>,
}

impl Effects {
    pub(crate) fn new(code: &Code<'_>, memory: &Memory<'_>) -> Effects {
        let instances = &memory.instances;
        let mut effects = Effects {
            calls: instances.parallel(Footprint::default()),
            loops: FxHashMap::default(),
            threads: code.threads.parallel(Footprint::default()),
            read: memory.layout.nodes.values().map(|node| node.escaped).collect(),
            strings: strings(code, memory),
            recursive: instances.parallel(false),
            allocated_once: allocated_once(code, memory),
            initialised: super::fresh::initialised(code, memory),
            flattened: Table::default(),
            locking: Locking::new(code, memory),
            resumed: FxHashMap::default(),
        };
        let callees =
            |caller: InstanceId| instances[caller].calls.values().flat_map(Call::instances);
        for members in components(&instances.ids().collect::<Vec<_>>(), callees) {
            let recursive =
                members.len() > 1 || callees(members[0]).any(|callee| callee == members[0]);
            effects.summarise(code, memory, &members, recursive);
        }
        for (id, instance) in instances.iter() {
            let routine = code.routine(instance.function);
            let whole = || effects.of_blocks(code, memory, id, &routine.flow.order, None).sorted();
            let whole = routine.resumes().then(whole);
            effects.resumed.extend(whole.as_ref().map(|whole| (id, whole.writes.clone())));
            for (&head, blocks) in &routine.flow.loops {
                let footprint = effects.of_blocks(code, memory, id, blocks, None).sorted();
                // A jump can come back into a loop from anywhere in its function.
                let footprint = whole.clone().filter(|_| footprint.resumes).unwrap_or(footprint);
                effects.loops.insert((id, head), footprint);
            }
        }
        effects
            .threads
            .values()
            .flat_map(|thread| &thread.reads)
            .for_each(|&cell| effects.read[cell] = true);
        effects.threads =
            effects.threads.values().map(|footprint| footprint.clone().sorted()).collect();
        effects.flattened = super::flattened::choose(code, memory, &effects);
        effects
    }

    /// Whether `cell` is a member of any number of blocks, or of the records at any offset of one.
    pub(crate) fn is_in_many_blocks(&self, memory: &Memory<'_>, cell: NodeId) -> bool {
        let root = memory.layout.nodes[cell].root;
        match memory.object(cell) {
            Object::Heap { .. } if !self.allocated_once.contains(&root) => true,
            _ => memory.layout.is_block(root) && memory.layout.floats(cell),
        }
    }

    /// Instances that call each other get one footprint.
    fn summarise(
        &mut self,
        code: &Code<'_>,
        memory: &Memory<'_>,
        members: &[InstanceId],
        recursive: bool,
    ) {
        let mut footprint = Footprint::default();
        for &member in members {
            let instance = &memory.instances[member];
            let mut own = Footprint::default();
            footprint.include(&self.of_blocks(
                code,
                memory,
                member,
                &code.routine(instance.function).flow.order,
                Some(&mut own),
            ));
            self.threads[instance.thread].include(&own.sorted());
        }
        let outlives = |&cell: &NodeId| {
            recursive
                || !matches!(memory.object(cell), Object::Local(owner, _) if owner == members[0])
        };
        footprint.writes.retain(outlives);
        footprint.reads.retain(outlives);
        let footprint = footprint.sorted();
        for &member in members {
            (self.calls[member], self.recursive[member]) = (footprint.clone(), recursive);
        }
    }

    /// The footprint of some blocks with their callees.
    /// `own` receives the part without the callees.
    fn of_blocks(
        &self,
        code: &Code<'_>,
        memory: &Memory<'_>,
        at: InstanceId,
        blocks: &[BlockId],
        own: Option<&mut Footprint>,
    ) -> Footprint {
        let instance = &memory.instances[at];
        psi_formula::tick(blocks.len());
        let (mut footprint, mut callees) = (Footprint::default(), Vec::new());
        for site in blocks.iter().flat_map(|&block| code.routine(instance.function).sites_in(block))
        {
            add_statement(code, memory, at, site, &mut footprint);
            callees.extend(instance.calls.get(&site).into_iter().flat_map(Call::instances));
        }
        own.into_iter().for_each(|own| own.include(&footprint));
        callees.sort();
        callees.dedup();
        callees.into_iter().for_each(|callee| footprint.include(&self.calls[callee]));
        footprint
    }
}

fn allocated_once(code: &Code<'_>, memory: &Memory<'_>) -> FxHashSet<NodeId> {
    let routine = |instance: InstanceId| code.routine(memory.instances[instance].function);
    let mut runs_once = memory.instances.parallel(true);
    for (id, instance) in memory.instances.iter() {
        if let Some((caller, site)) = instance.caller {
            let in_loop =
                routine(caller).flow.head[site.block].is_some() || routine(caller).resumes();
            runs_once[id] = runs_once[caller] && !in_loop && !instance.shared;
        }
    }
    let is_once = |object: &Object| {
        matches!(*object, Object::Heap { instance, register, .. }
            if runs_once[instance] && !routine(instance).resumes() && !routine(instance).assigns_in_loop(register))
    };
    memory.objects.iter().filter(|(object, _)| is_once(object)).map(|(_, &root)| root).collect()
}

pub(super) fn add_statement(
    code: &Code<'_>,
    memory: &Memory<'_>,
    at: InstanceId,
    site: Site,
    footprint: &mut Footprint,
) {
    use Instruction::*;
    let instance = &memory.instances[at];
    let layout = &memory.layout;
    let routine = code.routine(instance.function);
    let client = matches!(routine.role, Role::World | Role::Library { .. });
    if client || instance.calls.get(&site).is_some_and(|call| call.world.is_some()) {
        footprint.run_outside();
        footprint.yields |= code.threads.values().any(|&kind| kind == ThreadKind::Callback);
    }
    let Some(statement) = routine.statement(site) else { return };
    let nodes = |address: &Operand, ty: Option<psi_ir::TypeId>| {
        let targets = memory.targets(at, address).iter();
        targets
            .map(move |&target| ty.and_then(|ty| layout.locate(target, ty)).unwrap_or(target.node))
    };
    let mut read = |address: &Operand, ty| {
        footprint.reads.extend(nodes(address, ty).flat_map(|node| layout.cells(node)))
    };
    let written = match &statement.instruction {
        Load { to, address, .. } => return read(address, Some(routine.body.locals[*to].ty)),
        StringLength { pointer, character, .. } => return read(pointer, Some(*character)),
        Store { address, ty, .. } => nodes(address, Some(*ty)),
        FillBytes { target, .. } => nodes(target, None),
        CopyBytes { target, source, .. } => {
            read(source, None);
            nodes(target, None)
        }
        Initialize { address, value, .. } => {
            if copies(value) {
                operands(&statement.instruction, &mut |source| read(source, None));
            }
            nodes(address, None)
        }
        RunOutside => return footprint.run_outside(),
        Release(_) => return footprint.yields = true,
        Resume { .. } => {
            (footprint.resumes, footprint.leaves_critical) = (true, true);
            return footprint.run_outside();
        }
        LeaveCritical => return footprint.leaves_critical = true,
        _ => return,
    };
    for node in written {
        if memory.object(node) == Object::Outside {
            footprint.escaped = true;
            let Some(view) = layout.outside_view(node) else {
                footprint.run_outside();
                footprint
                    .writes
                    .extend(memory.opaque.records.iter().flat_map(|record| &record.cells));
                continue;
            };
            footprint.add_outside(OutsideWrites::View(view));
        }
        for part in layout.overlapping(node).chain([node]).flat_map(|top| layout.subtree(top)) {
            if layout.nodes[part].escaped && memory.object(part) != Object::Outside {
                footprint.outside = OutsideWrites::All;
            }
            footprint.writes.extend(layout.nodes[part].cell.then_some(part));
            footprint.writes.extend(memory.opaque.twins(part));
        }
    }
}

fn copies(initializer: &Initializer) -> bool {
    match initializer {
        Initializer::Copy(_) => true,
        Initializer::Parts(parts) => parts.iter().any(|(_, part)| crate::deep(|| copies(part))),
        _ => false,
    }
}

fn strings(code: &Code<'_>, memory: &Memory<'_>) -> FxHashSet<NodeId> {
    let mut cells = FxHashSet::default();
    for (at, instance) in memory.instances.iter() {
        let blocks = code.routine(instance.function).body.blocks.values();
        for statement in blocks.flat_map(|block| &block.statements) {
            if let Instruction::StringLength { pointer, character, .. } = &statement.instruction {
                let targets = memory.targets(at, pointer).iter();
                cells.extend(targets.filter_map(|&it| memory.layout.locate(it, *character)));
            }
        }
    }
    cells
}
