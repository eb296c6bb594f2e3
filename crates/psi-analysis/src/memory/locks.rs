//! The locks that are certainly held at each statement, and those that guard each cell.
//!
//! A write cannot fall between two reads if the writer and the reader hold a common lock. A thread
//! that a lock masks counts as holding it throughout.

use std::ops::{BitAnd, BitOr, Not};

use psi_ir::{BlockId, Instruction, Lock, Table, Terminator};
use rustc_hash::FxHashMap;

use super::effects::add_statement;
use super::{Footprint, InstanceId, Memory, NodeId};
use crate::control::{Code, Site, ThreadId, ThreadKind};

/// A set of locks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Locks(u128);

impl Locks {
    pub(crate) const NONE: Locks = Locks(0);
    const ALL: Locks = Locks(!0);
    /// Held by the entry until it first starts a thread.
    pub(crate) const ALONE: Locks = Locks(1);
    const SCHEDULER: Locks = Locks(2);
    const KERNEL: Locks = Locks(4);
    const MUTEXES: Locks = Locks(!7);

    /// Empty for a mutex that is not known, or is past the size of the set.
    fn of(lock: &Lock) -> Locks {
        match *lock {
            Lock::Scheduler => Locks::SCHEDULER,
            Lock::Kernel => Locks::KERNEL,
            Lock::Mutex { name, .. } => {
                Locks(name.and_then(|n| 8_u128.checked_shl(n)).unwrap_or(0))
            }
        }
    }

    pub(crate) fn meets(self, other: Locks) -> bool {
        self & other != Locks::NONE
    }
}

impl BitAnd for Locks {
    type Output = Locks;

    fn bitand(self, other: Locks) -> Locks {
        Locks(self.0 & other.0)
    }
}

impl BitOr for Locks {
    type Output = Locks;

    fn bitor(self, other: Locks) -> Locks {
        Locks(self.0 | other.0)
    }
}

impl Not for Locks {
    type Output = Locks;

    fn not(self) -> Locks {
        Locks(!self.0)
    }
}

/// What some code does to the locks: those held after it, if all or none were before.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Transfer {
    of_all: Locks,
    of_none: Locks,
}

impl Transfer {
    const IDENTITY: Transfer = Transfer { of_all: Locks::ALL, of_none: Locks::NONE };
    /// That of code which never ends.
    const NEVER: Transfer = Transfer { of_all: Locks::ALL, of_none: Locks::ALL };

    fn apply(self, held: Locks) -> Locks {
        (held & self.of_all) | self.of_none
    }

    fn then(self, next: Transfer) -> Transfer {
        Transfer { of_all: next.apply(self.of_all), of_none: next.apply(self.of_none) }
    }

    fn or(self, other: Transfer) -> Transfer {
        Transfer { of_all: self.of_all & other.of_all, of_none: self.of_none & other.of_none }
    }

    fn releasing(locks: Locks) -> Transfer {
        Transfer { of_all: !locks, ..Transfer::IDENTITY }
    }
}

/// The locks of a program.
#[derive(Default)]
pub(crate) struct Locking {
    /// Where any is held, before the statement.
    held: FxHashMap<(InstanceId, Site), Locks>,
    /// Those that a thread holds at every write to a cell.
    guards: FxHashMap<(ThreadId, NodeId), Locks>,
    /// Those that hold off a thread wherever it is.
    masks: FxHashMap<ThreadId, Locks>,
}

impl Locking {
    pub(super) fn new(code: &Code<'_>, memory: &Memory<'_>) -> Locking {
        let mut locking = Locking::default();
        let mut routines = code.routines.values().flatten();
        let acquires = routines.any(|routine| {
            let mut statements = routine.sites().filter_map(|site| routine.statement(site));
            statements.any(|it| matches!(it.instruction, Instruction::Acquire(_)))
        });
        if code.threads.len() > 2 && (acquires || code.timings.values().any(|it| it.started)) {
            let mut flow = Dataflow::new(code, memory);
            flow.summarise();
            locking.record(&flow, &flow.entries());
            locking.mask(code, memory);
        }
        locking
    }

    pub(crate) fn held(&self, instance: InstanceId, site: Site) -> Locks {
        self.held.get(&(instance, site)).copied().unwrap_or_default()
    }

    /// The locks under which `thread` does not run at all.
    pub(crate) fn mask_of(&self, thread: ThreadId) -> Locks {
        self.masks.get(&thread).copied().unwrap_or_default()
    }

    /// The locks that `thread` holds whenever it writes `cell`.
    pub(crate) fn guard(&self, thread: ThreadId, cell: NodeId) -> Locks {
        self.guards.get(&(thread, cell)).copied().unwrap_or_default()
    }

    fn record(&mut self, flow: &Dataflow<'_, '_>, entries: &Table<InstanceId, Option<Locks>>) {
        let (code, memory) = (flow.code, flow.memory);
        let mut signals = Locks::NONE;
        for (id, instance) in memory.instances.iter() {
            let routine = code.routine(instance.function);
            flow.each_site(id, |site, transfer| {
                let held = transfer.apply(entries[id].unwrap_or_default());
                self.held.extend((held != Locks::NONE).then_some(((id, site), held)));
                if let Some(Instruction::Release(lock @ Lock::Mutex { semaphore: true, .. })) =
                    routine.statement(site).map(|statement| &statement.instruction)
                {
                    signals = signals | (Locks::of(lock) & !held);
                }
                let mut footprint = Footprint::default();
                add_statement(code, memory, id, site, &mut footprint);
                for cell in footprint.writes {
                    let guard = self.guards.entry((instance.thread, cell)).or_insert(held);
                    *guard = *guard & held;
                }
            });
        }
        // Holding the scheduler says nothing of when a handler runs, so it guards through masks.
        let excluding = (Locks::MUTEXES & !signals) | Locks::ALONE;
        self.guards.values_mut().for_each(|guard| *guard = *guard & excluding);
    }

    fn mask(&mut self, code: &Code<'_>, memory: &Memory<'_>) {
        for (thread, kind) in code.threads.iter() {
            let tasks = match kind {
                ThreadKind::Main | ThreadKind::Task => Locks::SCHEDULER | Locks::KERNEL,
                ThreadKind::Startup | ThreadKind::Handler | ThreadKind::Callback => Locks::NONE,
            };
            let later = if code.timings[thread].started { Locks::ALONE } else { Locks::NONE };
            self.masks.insert(thread, tasks | later);
        }
        let in_kernel = |function| code.function(function).is_some_and(|it| it.in_kernel);
        for instance in memory.instances.values() {
            let routine = code.routine(instance.function);
            let mut calls = instance.calls.keys().filter_map(|&site| routine.statement(site));
            let calls_kernel = calls.any(|statement| {
                matches!(statement.instruction, Instruction::Call { callee: psi_ir::Callee::Direct(callee), .. } if in_kernel(callee))
            });
            // Of several handlers in one thread, some may be too urgent to use the kernel.
            if (calls_kernel || in_kernel(instance.function))
                && !code.timings[instance.thread].merged
            {
                self.masks.entry(instance.thread).and_modify(|mask| *mask = *mask | Locks::KERNEL);
            }
        }
    }
}

/// The transfer from the entry of each instance to its blocks, and to its return.
struct Dataflow<'c, 'p> {
    code: &'c Code<'p>,
    memory: &'c Memory<'p>,
    blocks: Table<InstanceId, Table<BlockId, Transfer>>,
    returns: Table<InstanceId, Transfer>,
}

impl<'c, 'p> Dataflow<'c, 'p> {
    fn new(code: &'c Code<'p>, memory: &'c Memory<'p>) -> Self {
        let blocks = memory.instances.values().map(|instance| {
            let body = &code.routine(instance.function).body;
            let mut blocks = body.blocks.parallel(Transfer::NEVER);
            blocks[body.entry()] = Transfer::IDENTITY;
            blocks
        });
        let returns = memory.instances.parallel(Transfer::NEVER);
        Dataflow { code, memory, blocks: blocks.collect(), returns }
    }

    /// Callees mostly come after their callers, so this goes backwards.
    fn summarise(&mut self) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (id, instance) in self.memory.instances.iter().rev() {
                let routine = self.code.routine(instance.function);
                for &block in &routine.flow.order {
                    let step = |before: Transfer, site| before.then(self.transfer(id, site));
                    let after = routine.sites_in(block).fold(self.blocks[id][block], step);
                    let mut meet = |known: &mut Transfer| {
                        changed |= known.or(after) != *known;
                        *known = known.or(after);
                    };
                    match &routine.body.blocks[block].terminator {
                        Terminator::Return(_) => meet(&mut self.returns[id]),
                        other => other.successors().for_each(|it| meet(&mut self.blocks[id][it])),
                    }
                }
            }
        }
    }

    fn transfer(&self, at: InstanceId, site: Site) -> Transfer {
        let instance = &self.memory.instances[at];
        if let Some(call) = instance.calls.get(&site) {
            let of_callee = |callee: InstanceId| match self.memory.instances[callee].thread {
                thread if thread == instance.thread && !self.is_top(callee) => self.returns[callee],
                _ => Transfer::releasing(Locks::ALONE),
            };
            return call
                .instances()
                .map(of_callee)
                .reduce(Transfer::or)
                .unwrap_or(Transfer::IDENTITY);
        }
        let statement = self.code.routine(instance.function).statement(site);
        match statement.map(|statement| &statement.instruction) {
            Some(Instruction::Acquire(lock)) => {
                Transfer { of_none: Locks::of(lock), ..Transfer::IDENTITY }
            }
            Some(Instruction::Release(Lock::Mutex { name: None, .. })) => {
                Transfer::releasing(Locks::MUTEXES)
            }
            Some(Instruction::Release(lock)) => Transfer::releasing(Locks::of(lock)),
            Some(Instruction::Resume { .. }) => Transfer::releasing(Locks::ALL),
            _ => Transfer::IDENTITY,
        }
    }

    fn is_top(&self, instance: InstanceId) -> bool {
        self.code.starts(self.memory.instances[instance].function).is_some()
    }

    fn each_site(&self, at: InstanceId, mut visit: impl FnMut(Site, Transfer)) {
        let routine = self.code.routine(self.memory.instances[at].function);
        for &block in &routine.flow.order {
            routine.sites_in(block).fold(self.blocks[at][block], |before, site| {
                visit(site, before);
                before.then(self.transfer(at, site))
            });
        }
    }

    /// The locks that all calls of each instance hold.
    fn entries(&self) -> Table<InstanceId, Option<Locks>> {
        let instances = &self.memory.instances;
        let mut entries = instances.parallel(None);
        entries[psi_ir::Id::at(0)] = Some(Locks::NONE);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (id, instance) in instances.iter() {
                let Some(entry) = entries[id] else { continue };
                self.each_site(id, |site, transfer| {
                    for callee in
                        instance.calls.get(&site).into_iter().flat_map(|it| it.instances())
                    {
                        let thread = instances[callee].thread;
                        let held = match self.code.threads[thread] {
                            _ if self.is_top(callee) => Locks::NONE,
                            _ if thread == instance.thread => transfer.apply(entry),
                            ThreadKind::Main if self.starts_in_entry_only() => Locks::ALONE,
                            _ => Locks::NONE,
                        };
                        let met = Some(entries[callee].unwrap_or(held) & held);
                        changed |= std::mem::replace(&mut entries[callee], met) != met;
                    }
                });
            }
        }
        entries
    }

    /// Whether no thread can be started before the entry starts one.
    fn starts_in_entry_only(&self) -> bool {
        self.memory.instances.values().all(|instance| {
            self.code.threads[instance.thread] == ThreadKind::Main
                || self.code.timings[instance.thread].started
                || instance.calls.values().flat_map(|it| it.instances()).all(|it| !self.is_top(it))
        })
    }
}
