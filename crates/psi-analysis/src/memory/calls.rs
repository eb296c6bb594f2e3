//! Resolves calls to instances, and moves pointers through their arguments and results.

use psi_ir::{Callee, FunctionId, LocalId, Operand};
use rustc_hash::FxHashMap;

use super::points_to::{Solver, Task};
use super::receivers::Receivers;
use super::{Instance, InstanceId, Object, Target, Targets};
use crate::control::{Role, Site, ThreadId};

impl Solver<'_, '_> {
    pub(super) fn call(
        &mut self,
        at: InstanceId,
        site: Site,
        to: Option<LocalId>,
        callee: &Callee,
        arguments: &[Operand],
    ) {
        let caller = self.code.routine(self.memory.instances[at].function);
        if let Callee::Direct(function) = *callee
            && let Some(schedule) = self.code.starts(function)
        {
            for thread in self.start(at, site, function, schedule) {
                self.bind(at, thread, None, (arguments, &[]), false);
            }
            return;
        }
        let is_top = self.code.starts(self.memory.instances[at].function).is_some();
        let functions: Vec<Option<FunctionId>> = match callee {
            Callee::Direct(function) => vec![Some(*function)],
            Callee::Indirect(_) if caller.role != Role::Source => {
                let calls_back = self.code.calls_back(caller);
                self.callback_callers.extend(calls_back.then_some(Task::Statement(at, site)));
                caller
                    .choices
                    .iter()
                    .chain(self.memory.callbacks.iter().filter(|_| calls_back))
                    .copied()
                    .chain(self.reentered(self.memory.instances[at].thread))
                    .map(Some)
                    .collect()
            }
            Callee::Indirect(pointer) => {
                let function = |target: &Target| match self.memory.object(target.node) {
                    Object::Function(function) => Some(function),
                    _ => None,
                };
                // Code may be copied to a buffer. A record only gets here through a union or a queue.
                let targets = self.memory.targets(at, pointer).iter();
                let targets = targets.filter(|&&it| !self.memory.layout.is_own_record(it));
                let mut found: Vec<_> = targets.map(function).collect();
                self.threads.called.extend(found.iter().flatten());
                // A thread of code that is not given does nothing that such code does not do anyway.
                if is_top {
                    found.retain(|it| it.is_some_and(|it| self.code.routines[it].is_some()));
                    found.iter().flatten().for_each(|&function| self.enter_thread(at, function));
                }
                found
            }
        };
        let receivers: Vec<Option<Receivers>> = match callee {
            Callee::Indirect(pointer) if caller.role == Role::Source => {
                arguments.iter().map(|it| self.receivers((at, site), pointer, it)).collect()
            }
            Callee::Indirect(_) | Callee::Direct(_) => Vec::new(),
        };
        for function in functions {
            if let Some(function) =
                function.filter(|&function| self.code.routines[function].is_some())
            {
                let callee =
                    self.resolve(at, site, function, matches!(callee, Callee::Indirect(_)));
                self.bind(
                    at,
                    callee,
                    to,
                    (arguments, &receivers),
                    is_top || caller.role != Role::Source,
                );
            } else {
                arguments.iter().for_each(|argument| self.pass_out_operand(at, argument));
                to.into_iter().for_each(|to| self.assign(at, to, &[self.outside]));
                self.code.hooks.general.iter().for_each(|&hook| self.add_callback(hook));
                self.call_world(at, site);
            }
        }
    }

    pub(super) fn call_world(&mut self, at: InstanceId, site: Site) {
        let world = self.callee(at, site, self.code.world, false);
        self.memory.instances[at].calls.entry(site).or_default().world = Some(world);
    }

    fn resolve(
        &mut self,
        at: InstanceId,
        site: Site,
        function: FunctionId,
        indirect: bool,
    ) -> InstanceId {
        let instances = &self.memory.instances;
        let mut known = instances[at].calls.get(&site).into_iter().flat_map(|call| &call.callees);
        if let Some(&callee) = known.find(|&&callee| instances[callee].function == function) {
            return callee;
        }
        let callee = self.callee(at, site, function, indirect);
        self.memory.instances[at].calls.entry(site).or_default().callees.push(callee);
        self.callers[callee].push(Task::Statement(at, site));
        callee
    }

    fn bind(
        &mut self,
        at: InstanceId,
        callee: InstanceId,
        to: Option<LocalId>,
        (arguments, receivers): (&[Operand], &[Option<Receivers>]),
        harness: bool,
    ) {
        let function = self.memory.instances[callee].function;
        let registers = &self.code.routine(function).body.arguments;
        for (position, &register) in registers.iter().enumerate() {
            let own = receivers.get(position).and_then(|it| self.received(it.as_ref()?, function));
            let targets = own.unwrap_or_else(|| match arguments.get(position) {
                Some(argument) => self.of(at, argument),
                None => Targets::from_slice(&[self.outside]),
            });
            self.assign(callee, register, &targets);
        }
        arguments.iter().skip(registers.len()).for_each(|extra| self.pass_out_operand(at, extra));
        let returned = self.results[callee].clone();
        match to {
            Some(to) => {
                let ty = self.code.routine(self.memory.instances[at].function).body.locals[to].ty;
                self.memory.instances[callee].result.get_or_insert(ty);
                self.assign(at, to, &returned);
            }
            None if harness => self.pass_out(&returned, false),
            None => {}
        }
    }

    /// The copy of `function` that a call runs: a new one, unless it must be shared.
    fn callee(
        &mut self,
        caller: InstanceId,
        site: Site,
        function: FunctionId,
        indirect: bool,
    ) -> InstanceId {
        let routine = self.code.routine(function);
        let from = &self.memory.instances[caller];
        let thread = if let Role::Thread(thread) = routine.role { thread } else { from.thread };
        let muted = from.muted || routine.role == Role::Library { prelude: true };
        // The plan knows direct calls only, so recursion and growth through pointers show here.
        let unshared_caller = |&instance: &InstanceId| {
            let instance = &self.memory.instances[instance];
            instance.caller.filter(|_| !instance.shared).map(|(caller, _)| caller)
        };
        let recursive = indirect
            && std::iter::successors(Some(caller), unshared_caller)
                .any(|i| self.memory.instances[i].function == function);
        let over_budget =
            self.cloned_statements > 2 * self.code.budget && routine.role == Role::Source;
        if !(routine.shared || recursive || over_budget) {
            return self.instantiate(function, Some((caller, site)), thread, muted, false);
        }
        if let Some(&instance) = self.shared.get(&(function, thread, muted)) {
            return instance;
        }
        let instance = self.instantiate(function, Some((caller, site)), thread, muted, true);
        self.shared.insert((function, thread, muted), instance);
        instance
    }

    pub(super) fn instantiate(
        &mut self,
        function: FunctionId,
        caller: Option<(InstanceId, Site)>,
        thread: ThreadId,
        muted: bool,
        shared: bool,
    ) -> InstanceId {
        let routine = self.code.routine(function);
        let first_register = self.memory.registers.len();
        self.memory.registers.resize(first_register + routine.body.locals.len(), Targets::new());
        self.cloned_statements += routine.size();
        self.results.push(Targets::new());
        self.callers.push(Vec::new());
        let calls = FxHashMap::default();
        self.memory.instances.push(Instance {
            function,
            caller,
            thread,
            shared,
            muted,
            result: None,
            calls,
            first_register,
        })
    }
}
