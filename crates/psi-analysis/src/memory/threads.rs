//! The threads that calls start, and the functions that may run because psi lost sight of them.

use psi_ir::{Activity, FunctionId, Id, Schedule};
use rustc_hash::{FxHashMap, FxHashSet};

use super::points_to::{Solver, Task};
use super::{InstanceId, Object};
use crate::control::{Role, Site, ThreadId, Timing};

/// After this many threads from one place in the source, further ones share two.
const THREADS_PER_START: usize = 16;

/// What the points-to analysis finds out about threads.
#[derive(Default)]
pub(super) struct Threads {
    /// Those that calls start. They come after the threads that the code has.
    pub(super) started: Vec<Timing>,
    /// The functions at their tops.
    pub(super) entries: Vec<(ThreadId, FunctionId)>,
    /// The instances of each starting function that stand for one thread each.
    own: FxHashMap<FunctionId, usize>,
    /// Those that stand for all its other threads.
    rest: FxHashMap<FunctionId, Vec<InstanceId>>,
    /// The two threads for the merged starting functions of each schedule.
    pairs: FxHashMap<Schedule, [ThreadId; 2]>,
    /// The functions that were passed out, and are not known yet to be callbacks.
    pub(super) passed_out: Vec<FunctionId>,
    /// The functions whose addresses hardware got.
    pub(super) in_hardware: Vec<FunctionId>,
    /// The functions that the program calls through pointers.
    pub(super) called: FxHashSet<FunctionId>,
}

impl Solver<'_, '_> {
    /// The instances that a call of a starting function runs, each in a thread of its own. A call
    /// that can be repeated gets two: whatever any number of others can do to one thread, the
    /// second can.
    pub(super) fn start(
        &mut self,
        at: InstanceId,
        site: Site,
        function: FunctionId,
        schedule: &Schedule,
    ) -> Vec<InstanceId> {
        if let Some(call) = self.memory.instances[at].calls.get(&site) {
            return call.callees.to_vec();
        }
        let takes_turns = schedule.context.is_some();
        let is_repeated = !takes_turns && self.may_repeat(at, site);
        let count = if is_repeated || schedule.nests { 2 } else { 1 };
        let is_recursive =
            self.lineage(at).any(|it| self.memory.instances[it].function == function);
        let so_far = self.threads.own.entry(function).or_default();
        let is_merged = self.code.merged.contains(&function);
        let is_apart = !(takes_turns || is_recursive || is_merged);
        let instances = if is_apart && *so_far < THREADS_PER_START {
            *so_far += count;
            self.new_threads(at, site, function, schedule, count)
        } else if let Some(rest) = self.threads.rest.get(&function) {
            rest.clone()
        } else {
            let count = if takes_turns { count } else { 2 };
            let rest = self.new_threads(at, site, function, schedule, count);
            self.threads.rest.insert(function, rest.clone());
            rest
        };
        for &instance in &instances {
            self.memory.instances[at].calls.entry(site).or_default().callees.push(instance);
            self.callers[instance].push(Task::Statement(at, site));
        }
        instances
    }

    fn new_threads(
        &mut self,
        at: InstanceId,
        site: Site,
        function: FunctionId,
        schedule: &Schedule,
        count: usize,
    ) -> Vec<InstanceId> {
        let threads = match self.code.merged.contains(&function) {
            true => self.pair(schedule).to_vec(),
            false => (0..count).map(|_| self.new_thread(schedule, false)).collect(),
        };
        let new = |thread| self.instantiate(function, Some((at, site)), thread, false, true);
        threads.into_iter().map(new).collect()
    }

    fn new_thread(&mut self, schedule: &Schedule, merged: bool) -> ThreadId {
        let thread = ThreadId::at(self.thread_count());
        self.threads.started.push(Timing { schedule: schedule.clone(), started: true, merged });
        thread
    }

    fn pair(&mut self, schedule: &Schedule) -> [ThreadId; 2] {
        // A body that repeats has its loop already.
        let schedule = Schedule { repeats: true, ..schedule.clone() };
        self.threads.pairs.get(&schedule).copied().unwrap_or_else(|| {
            let pair = [(); 2].map(|()| self.new_thread(&schedule, true));
            *self.threads.pairs.entry(schedule).or_insert(pair)
        })
    }

    pub(super) fn thread_count(&self) -> usize {
        self.code.threads.len() + self.threads.started.len()
    }

    /// The tops of the threads that have at least half of an equal share of the budget.
    pub(super) fn large_threads(&self) -> Vec<FunctionId> {
        let mut sizes = vec![0; self.thread_count()];
        for instance in self.memory.instances.values() {
            sizes[instance.thread.position()] += self.code.routine(instance.function).size();
        }
        let least = self.code.most_statements / sizes.len() / 2;
        let mut tops = Vec::new();
        for instance in self.memory.instances.values() {
            let routine = self.code.routine(instance.function);
            if sizes[instance.thread.position()] >= least {
                tops.extend(self.code.starts(instance.function).map(|_| instance.function));
                tops.extend(
                    routine.choices.iter().filter(|_| matches!(routine.role, Role::Thread(_))),
                );
            }
        }
        tops
    }

    /// An instance, and those whose calls made it.
    fn lineage(&self, instance: InstanceId) -> impl Iterator<Item = InstanceId> {
        std::iter::successors(Some(instance), |&it| Some(self.memory.instances[it].caller?.0))
    }

    /// Whether a statement can run more than once. A thread that stands for several is one of two,
    /// so it counts as running once.
    fn may_repeat(&self, mut at: InstanceId, mut site: Site) -> bool {
        loop {
            let instance = &self.memory.instances[at];
            let routine = self.code.routine(instance.function);
            let is_shared = instance.shared && self.code.starts(instance.function).is_none();
            if is_shared || routine.resumes() || routine.flow.head[site.block].is_some() {
                return true;
            }
            match instance.caller.filter(|_| !instance.shared) {
                Some(caller) => (at, site) = caller,
                None => return false,
            }
        }
    }

    /// Records that the thread of `at` has `function` at its top.
    pub(super) fn enter_thread(&mut self, at: InstanceId, function: FunctionId) {
        let entry = (self.memory.instances[at].thread, function);
        if !self.threads.entries.contains(&entry) {
            self.threads.entries.push(entry);
            self.callback_callers.clone().into_iter().for_each(|task| self.schedule(task));
        }
    }

    /// What unknown code may call again from inside a thread: the callback that the thread is for.
    pub(super) fn reentered(&self, thread: ThreadId) -> Vec<FunctionId> {
        let started = thread.position().checked_sub(self.code.threads.len());
        let is_callback =
            |at: usize| self.threads.started[at].schedule.activity == Activity::Callback;
        let entries = self.threads.entries.iter().filter(|_| started.is_some_and(is_callback));
        entries.filter(|entry| entry.0 == thread).map(|entry| entry.1).collect()
    }

    fn has_thread(&self, function: FunctionId) -> bool {
        self.threads.entries.iter().any(|entry| entry.1 == function)
    }

    /// Makes callbacks of the functions that were passed out. One that has a thread is none: a
    /// kernel keeps the address of a task, and does not call it from its other functions. Says
    /// whether there are new ones.
    pub(super) fn admit_callbacks(&mut self) -> bool {
        let before = self.memory.callbacks.len();
        for function in std::mem::take(&mut self.threads.passed_out) {
            if !self.has_thread(function) && !self.code.lost.contains(&function) {
                self.add_callback(function);
            }
        }
        self.memory.callbacks.len() > before
    }

    /// The functions that have no thread yet, though their addresses went where no call of the
    /// program takes them from: to hardware, or into an integer such as a stacked program counter.
    pub(super) fn lost(&self) -> Vec<(FunctionId, Activity)> {
        let as_function = |&node| match self.memory.object(node) {
            Object::Function(function) => Some(function),
            _ => None,
        };
        let integers = self.released_as_integers.iter().filter_map(as_function);
        let mut integers: Vec<_> =
            integers.filter(|it| !self.threads.called.contains(it)).collect();
        integers.retain(|function| !self.threads.in_hardware.contains(function));
        integers.sort();
        let vectors = self.threads.in_hardware.iter().map(|&it| (it, Activity::Handler));
        let lost = vectors.chain(integers.into_iter().map(|it| (it, Activity::Callback)));
        let code = self.code;
        let is_new = |function: FunctionId| {
            code.routines[function].is_some()
                && !code.handlers.contains(&function)
                && !code.tasks.contains(&function)
                && !code.program.functions[function].resets
                && code.start != crate::Start::Entry(function)
                && !self.has_thread(function)
        };
        lost.filter(|&(function, _)| is_new(function)).collect()
    }
}
