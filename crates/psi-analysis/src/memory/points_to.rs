//! The worklist of the points-to analysis. Instances are made as calls are resolved.

use std::collections::VecDeque;

use psi_ir::{FunctionId, GlobalId, Id, LocalId, Table, Type, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::opaque::Opaque;
use super::passes::{Learned, TooLarge};
use super::threads::Threads;
use super::{InstanceId, Layout, Memory, NodeId, Object, Target, Targets};
use crate::control::{Code, Site, ThreadId};

/// Something to do again when its inputs grow.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Task {
    Statement(InstanceId, Site),
    /// Pass out whatever this node holds.
    Leak(NodeId),
    /// Pass out what a library's clients find in this global.
    Export(GlobalId),
}

/// The addresses that stay apart in one member of a record type, in any object.
#[derive(Default)]
pub(super) struct KeptApart {
    pub(super) targets: Targets,
    pub(super) readers: FxHashSet<Task>,
}

pub(super) struct Solver<'c, 'p> {
    pub(super) code: &'c Code<'p>,
    pub(super) memory: Memory<'p>,
    pub(super) outside: Target,
    pub(super) fixed: Target,
    /// Marks bytes that come from outside, and may be those of a pointer.
    pub(super) input: Target,
    /// By the kin of the member.
    pub(super) members: FxHashMap<NodeId, KeptApart>,
    /// The pointers written at each node, as opposed to above or below it.
    pub(super) contents: FxHashMap<NodeId, Targets>,
    /// What an earlier pass has found.
    pub(super) given: Learned,
    pub(super) learned: Learned,
    /// The registers through which each block is used as data from its first byte.
    pub(super) used_from_start: FxHashSet<(usize, NodeId)>,
    /// The accesses that follow all their targets, since none has the type that is used.
    pub(super) uncut: FxHashSet<(InstanceId, Site)>,
    /// Where each block of the program's own allocators really lies.
    pub(super) carved_from: FxHashMap<NodeId, Targets>,
    /// The statements that have used each of them as a record of its pool.
    pub(super) link_uses: FxHashMap<NodeId, FxHashSet<(InstanceId, Site)>>,
    /// What a read of each node gives, until something that shares a byte with it changes.
    readings: FxHashMap<NodeId, Targets>,
    /// The part of it that stays apart in an escaped node.
    pub(super) kept_readings: FxHashMap<NodeId, Targets>,
    /// The nodes whose addresses are stored, returned or passed out as integers.
    pub(super) released_as_integers: FxHashSet<NodeId>,
    /// The nodes of outside memory whose addresses are written to hardware.
    pub(super) outside_in_hardware: FxHashSet<NodeId>,
    /// The objects that hold any pointer.
    occupied: FxHashSet<NodeId>,
    pub(super) results: Table<InstanceId, Targets>,
    /// The calls of each instance.
    pub(super) callers: Table<InstanceId, Vec<Task>>,
    /// The tasks that read each node.
    pub(super) readers: FxHashMap<NodeId, FxHashSet<Task>>,
    /// The calls that read both their function and an argument through a register.
    pub(super) paired_calls: FxHashMap<(InstanceId, LocalId), Vec<Site>>,
    /// The calls that may run a callback.
    pub(super) callback_callers: FxHashSet<Task>,
    pub(super) shared: FxHashMap<(FunctionId, ThreadId, bool), InstanceId>,
    pub(super) cloned_statements: usize,
    pub(super) threads: Threads,
    /// The statement that was looked at last, for the log.
    pub(super) last: Option<(InstanceId, Site)>,
    queue: VecDeque<Task>,
    queued: FxHashSet<Task>,
    /// The instances that have had their first pass.
    started: usize,
}

/// One pass.
pub(super) fn solve_with<'c, 'p>(
    code: &'c Code<'p>,
    given: Learned,
) -> Result<Solver<'c, 'p>, TooLarge> {
    let mut layout = Layout::new(&code.program.types);
    let outside = Target::at(layout.outside);
    let [fixed, input] = [(); 2].map(|()| Target::at(layout.add(Object::Fixed, None)));
    let (instances, objects) = (Table::default(), FxHashMap::default());
    let mut solver = Solver {
        code,
        memory: Memory {
            layout,
            instances,
            callbacks: Vec::new(),
            objects,
            opaque: Opaque::default(),
            has_foreign_buffers: false,
            crowded: Default::default(),
            absorbed: FxHashSet::default(),
            cuts: FxHashMap::default(),
            registers: Vec::new(),
        },
        outside,
        fixed,
        input,
        members: FxHashMap::default(),
        contents: FxHashMap::default(),
        given,
        learned: Learned::default(),
        used_from_start: FxHashSet::default(),
        uncut: FxHashSet::default(),
        carved_from: FxHashMap::default(),
        link_uses: FxHashMap::default(),
        readings: FxHashMap::default(),
        kept_readings: FxHashMap::default(),
        released_as_integers: FxHashSet::default(),
        outside_in_hardware: FxHashSet::default(),
        occupied: FxHashSet::default(),
        results: Table::default(),
        callers: Table::default(),
        readers: FxHashMap::default(),
        paired_calls: FxHashMap::default(),
        callback_callers: FxHashSet::default(),
        shared: FxHashMap::default(),
        cloned_statements: 0,
        threads: Threads::default(),
        last: None,
        queue: VecDeque::new(),
        queued: FxHashSet::default(),
        started: 0,
    };
    solver.instantiate(code.root, None, ThreadId::at(0), false, false);
    solver.run()?;
    while solver.admit_callbacks()
        || solver.escape_enclosing()
        || solver.settle_headers()
        || solver.release_cuts()
        || solver.settle_seals()
    {
        solver.run()?;
    }
    let (instances, nodes) = (solver.memory.instances.len(), solver.memory.layout.nodes.len());
    let targets: usize = solver.memory.registers.iter().map(|it| it.len()).sum();
    let (threads, statements) = (solver.thread_count(), solver.cloned_statements);
    tracing::debug!(threads, instances, statements, nodes, targets, "pointers");
    Ok(solver)
}

/// Adds `new` to `set`, and says whether that changed it.
pub(super) fn extend(set: &mut Targets, new: &[Target]) -> bool {
    psi_formula::tick(1 + new.len() / 8);
    if set.as_slice() == new {
        return false;
    }
    let missing: Targets =
        new.iter().filter(|target| set.binary_search(target).is_err()).copied().collect();
    if missing.is_empty() {
        return false;
    }
    set.extend(missing);
    set.sort();
    set.dedup();
    true
}

/// The union of sorted sets, which are mostly alike.
pub(super) fn union<'t>(sets: impl Iterator<Item = &'t [Target]>) -> Targets {
    let mut all = Targets::new();
    for set in sets {
        psi_formula::tick(1 + set.len() / 8);
        if all.is_empty() {
            all.extend_from_slice(set);
            continue;
        }
        let mut rest = all.as_slice();
        let is_missing = |target: &&Target| {
            rest = &rest[rest.iter().position(|it| it >= *target).unwrap_or(rest.len())..];
            rest.first() != Some(*target)
        };
        let missing: Targets = set.iter().filter(is_missing).copied().collect();
        if !missing.is_empty() {
            all.extend(missing);
            all.sort();
        }
    }
    all
}

impl Solver<'_, '_> {
    fn run(&mut self) -> Result<(), TooLarge> {
        loop {
            let is_large = self.cloned_statements > self.code.most_statements;
            // Without a budget, the threads and callbacks have yet to be found.
            let is_known = self.code.most_statements > 0 || self.is_idle();
            if is_large && is_known && self.thread_count() > 2 {
                self.admit_callbacks();
                let has_callbacks = !self.memory.callbacks.is_empty();
                return Err(TooLarge { large: self.large_threads(), has_callbacks });
            }
            if self.started < self.memory.instances.len() {
                let instance = InstanceId::at(self.started);
                self.started += 1;
                let routine = self.code.routine(self.memory.instances[instance].function);
                routine.sites().for_each(|site| self.propagate(instance, site));
                continue;
            }
            let Some(task) = self.queue.pop_front() else { return Ok(()) };
            self.queued.remove(&task);
            match task {
                Task::Statement(instance, site) => self.propagate(instance, site),
                Task::Leak(node) => self.leak(node),
                Task::Export(global) => self.export(global),
            }
        }
    }

    fn is_idle(&self) -> bool {
        self.started == self.memory.instances.len() && self.queue.is_empty()
    }

    pub(super) fn schedule(&mut self, task: Task) {
        if self.queued.insert(task) {
            self.queue.push_back(task);
        }
    }

    /// The root of an object, which is made when it is first named.
    pub(super) fn root(&mut self, object: Object, ty: Option<TypeId>) -> Target {
        if let Some(&root) = self.memory.objects.get(&object) {
            return Target::at(root);
        }
        let is_pool = matches!(object, Object::Global(id) if self.given.pools.contains(&id));
        let layout = &mut self.memory.layout;
        let root = Target::at(layout.add(object, ty.filter(|_| !is_pool)));
        if let Some(size) = ty.and_then(|ty| layout.types.size(ty)).filter(|_| is_pool) {
            layout.block_sizes.insert(root.node, size.clone());
        }
        self.memory.objects.insert(object, root.node);
        if self.given.escaping.contains(&object)
            || matches!(object, Object::Global(global) if !self.code.program.globals[global].defined)
        {
            self.pass_out(&[root], false);
        } else if let Object::Global(global) = object
            && self.code.has_clients
            && self.code.program.globals[global].external
        {
            self.schedule(Task::Export(global));
        }
        root
    }

    pub(super) fn is_pointer(&self, instance: InstanceId, local: LocalId) -> bool {
        let body = &self.code.routine(self.memory.instances[instance].function).body;
        matches!(self.code.program.types[body.locals[local].ty], Type::Pointer { .. })
    }

    /// Whether a register that gets `new` targets leads to too many objects. Any more of them count
    /// as outside memory, which one target stands for. Otherwise the work grows with the square of
    /// the objects wherever a `void *` meets them all.
    fn is_crowded(&self, register: usize, new: &[Target]) -> bool {
        let held = &self.memory.registers[register];
        if held.len() + new.len() <= self.code.most_targets {
            return false;
        }
        let added = new.iter().filter(|target| held.binary_search(target).is_err());
        let added = added.filter(|&&target| self.memory.is_data(target)).count();
        let own = || held.iter().filter(|&&target| self.memory.is_data(target)).count();
        added > 0 && own() + added > self.code.most_targets
    }

    /// Adds targets to a register.
    pub(super) fn assign(&mut self, instance: InstanceId, local: LocalId, targets: &[Target]) {
        if targets.is_empty() {
            return;
        }
        let mut targets = self.as_held_in(instance, local, targets);
        let register = self.memory.register(instance, local);
        let is_crowded = self.is_crowded(register, &targets);
        let held = &self.memory.registers[register];
        if is_crowded || held.len() + targets.len() > self.code.escaped_targets {
            let is_lost = |it: &Target| {
                is_crowded
                    || (self.memory.layout.nodes[it.node].escaped
                        && !self.memory.layout.nodes[it.node].wild
                        && !self.memory.is_constant(self.code, it.node))
            };
            let is_new = |it: &Target| {
                self.memory.is_data(*it) && is_lost(it) && held.binary_search(it).is_err()
            };
            let own: Targets;
            (own, targets) = targets.into_iter().partition(is_new);
            self.pass_out(&own, false);
            if !own.is_empty() {
                self.memory.crowded.insert(self.memory.instances[instance].function);
            }
            self.memory
                .absorbed
                .extend(own.iter().map(|it| self.memory.layout.nodes[it.node].root));
            let outside = own.iter().map(|it| Target { blurred: it.blurred, ..self.outside });
            targets.extend(self.as_held_in(instance, local, &outside.collect::<Targets>()));
        }
        let held = &self.memory.registers[register];
        psi_formula::tick(1 + targets.len() / 8);
        if *held == targets || targets.iter().all(|it| held.binary_search(it).is_ok()) {
            return;
        }
        let mut all = held.clone();
        extend(&mut all, &targets);
        self.drop_starts(instance, local, &mut all);
        if all == self.memory.registers[register] {
            return;
        }
        self.memory.registers[register] = all;
        targets.iter().filter(|it| it.blurred).for_each(|it| self.spread(it.node));
        if instance.position() < self.started {
            for &site in
                &self.code.routine(self.memory.instances[instance].function).flow.uses[local]
            {
                self.schedule(Task::Statement(instance, site));
            }
        }
        for site in self.paired_calls.get(&(instance, local)).cloned().unwrap_or_default() {
            self.schedule(Task::Statement(instance, site));
        }
    }

    /// The pointers that a read of `node` may give. `reader` runs again when they may have grown.
    pub(super) fn read(&mut self, node: NodeId, reader: Task) -> Targets {
        let own = &self.memory.layout.nodes[node];
        if own.object == Object::Fixed || (own.escaped && !self.memory.is_constant(self.code, node))
        {
            return self.read_escaped(node, reader);
        }
        self.held(node, reader)
    }

    /// The pointers that the program writes to `node`.
    pub(super) fn held(&mut self, node: NodeId, reader: Task) -> Targets {
        let layout = &self.memory.layout;
        self.readers.entry(node).or_default().insert(reader);
        if !self.occupied.contains(&layout.nodes[node].root) {
            return Targets::new();
        }
        let reading = self.readings.entry(node).or_insert_with(|| {
            let holders = layout.sharing(node);
            psi_formula::tick(holders.len());
            union(holders.iter().filter_map(|it| Some(self.contents.get(it)?.as_slice())))
        });
        reading.clone()
    }

    /// Schedules whatever reads a byte of `node`.
    pub(super) fn wake(&mut self, node: NodeId) {
        for shared in self.memory.layout.sharing(node) {
            self.readings.remove(&shared);
            self.kept_readings.remove(&shared);
            for reader in self.readers.remove(&shared).unwrap_or_default() {
                self.schedule(reader);
            }
        }
    }

    pub(super) fn write(&mut self, node: NodeId, pointers: &[Target]) {
        self.note_write(node);
        // A buffer that is sent without a copy may be constant, though others in its list are written.
        let is_running =
            |(at, _): (InstanceId, Site)| self.memory.instances[at].thread.position() > 0;
        let is_data = self.memory.layout.nodes[node]
            .ty
            .is_some_and(|it| self.code.program.types.int(it).is_some());
        if pointers.is_empty()
            || is_data
                && self.memory.is_constant(self.code, node)
                && self.last.is_some_and(is_running)
        {
            return;
        }
        self.write_member(node, pointers);
        match self.memory.object(node) {
            Object::Outside => self.pass_out(pointers, false),
            Object::Fixed => self.pass_out(pointers, true),
            _ if extend(self.contents.entry(node).or_default(), pointers) => {
                let root = self.memory.layout.nodes[node].root;
                self.occupied.insert(root);
                self.wake(node);
            }
            _ => {}
        }
    }
}
