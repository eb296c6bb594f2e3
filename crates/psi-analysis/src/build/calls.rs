//! Calls: a clone is walked in place, a shared instance through its summary.

use psi_ir::{Callee, FunctionId, LocalId, Operand, TypeId};

use super::Source;
use super::state::State;
use super::walk::{Frame, Walker};
use crate::control::{Role, Site};
use crate::memory::{InstanceId, Object};
use crate::slice::never_returns;
use crate::ssa::{Map, Step};

impl<'a> Walker<'a> {
    pub(super) fn call(
        &mut self,
        frame: &mut Frame<'a>,
        to: Option<LocalId>,
        callee: &Callee,
        arguments: &[Operand],
    ) -> Option<()> {
        let memory = self.inputs.memory;
        let result = to.filter(|&to| frame.tracks(to)).map(|to| frame.type_of(to));
        let Some(call) = memory.instances[frame.instance].calls.get(&frame.site) else {
            // The pointer leads nowhere, so no run that is checked makes this call.
            if let Some(to) = to {
                frame.set(to, self.cells.foreign(frame.type_of(to), frame.state.point, false));
            }
            return Some(());
        };
        if matches!(*callee, Callee::Direct(it) if self.inputs.code.starts(it).is_some()) {
            self.start_threads(frame, &call.callees, arguments);
            return Some(());
        }
        self.before_harness_call(frame);
        let choices = call
            .callees
            .iter()
            .map(|&callee| (callee, false))
            .chain(call.world.map(|world| (world, true)));
        let meant = self.function_meant(frame, callee);
        let origin = frame.state.clone();
        let several = call.callees.len() + usize::from(call.world.is_some()) > 1;
        let mut returned = Vec::new();
        for (choice, (instance, outside)) in choices.enumerate() {
            if meant.is_some_and(|it| outside || memory.instances[instance].function != it) {
                continue;
            }
            frame.state = origin.clone();
            if several {
                frame.state.point = self.cells.graph.step(origin.point, Step::Plain, false);
            }
            let state = if outside {
                self.note_bodiless(frame, callee);
                let mut state = self.call_outside(instance, frame.state.clone(), result);
                let function = if let Callee::Direct(id) = *callee { Some(id) } else { None };
                state.result =
                    state.result.map(|value| self.cells.sourced(value, Source::Result(function)));
                Some(state)
            } else if !self.inputs.enters(instance) {
                self.pass_over(instance, frame.state.clone(), result)
            } else {
                let state = self.pass_arguments(frame, instance, arguments);
                self.run_callee(instance, state, result)
            };
            let choice = if outside { u32::MAX } else { choice as u32 };
            returned.extend(state.filter(|state| {
                !memory.instances[instance].shared || self.takes(frame, choice, state.point)
            }));
        }
        if frame.routine.role == Role::Root && several {
            return None;
        }
        frame.state = State { registers: origin.registers, ..self.cells.merge(returned)? };
        if let (Some(value), Some(to)) = (frame.state.result.take(), to) {
            frame.set(to, value);
        }
        // A summary has no results for what other threads write while its callee waits.
        let yields =
            |&it: &InstanceId| memory.instances[it].shared && self.inputs.effects.calls[it].yields;
        let next = Site { position: frame.site.position + 1, ..frame.site };
        self.cells.held = self.inputs.effects.locking.held(frame.instance, next);
        if self.is_sheltered(frame) && call.callees.iter().chain(&call.world).any(yields) {
            self.cells.catch_up(&mut frame.state);
        }
        Some(())
    }

    /// The one function with a body that the value of a pointer shows it to lead to.
    fn function_meant(&mut self, frame: &Frame<'a>, callee: &Callee) -> Option<FunctionId> {
        let Callee::Indirect(operand @ Operand::Local(_)) = callee else { return None };
        let (memory, pointer) = (self.inputs.memory, self.value(frame, operand)?);
        let Object::Function(function) = memory.object(self.object_of(&pointer)?) else {
            return None;
        };
        let mut callees = memory.instances[frame.instance].calls[&frame.site].callees.iter();
        callees.any(|&it| memory.instances[it].function == function).then_some(function)
    }

    /// A call that the slice has nothing in. It writes no cell that is tracked, but may end epochs.
    fn pass_over(
        &mut self,
        instance: InstanceId,
        mut state: State,
        result: Option<TypeId>,
    ) -> Option<State> {
        let footprint = &self.inputs.effects.calls[instance];
        if footprint.leaves_critical
            || footprint.yields
            || never_returns(self.inputs.routine(instance))
        {
            self.cells.publish(&mut state);
        }
        state.registers = Map::default();
        state.protected &= !footprint.leaves_critical;
        self.cells.advance_epochs(&mut state.epochs, footprint);
        state.result = result.map(|ty| self.cells.any(ty, state.point, false));
        (!never_returns(self.inputs.routine(instance))).then_some(state)
    }

    fn run_callee(
        &mut self,
        instance: InstanceId,
        state: State,
        result: Option<TypeId>,
    ) -> Option<State> {
        let mut state = match self.inputs.memory.instances[instance].shared {
            true => self.call_shared(instance, state),
            false => crate::deep(|| self.activate(instance, state))?,
        };
        let format = |ty: Option<TypeId>| self.cells.float_bytes(ty?);
        let is_alike = format(result) == format(self.inputs.memory.instances[instance].result);
        let value = state.result.take().filter(|_| is_alike);
        state.result = result.map(|ty| self.cells.coerce(&mut state, value, ty));
        Some(state)
    }

    fn call_outside(
        &mut self,
        world: InstanceId,
        mut state: State,
        result: Option<TypeId>,
    ) -> State {
        self.cells.publish(&mut state);
        state.registers = Map::default();
        if self.inputs.memory.instances[world].calls.is_empty() || !self.inputs.enters(world) {
            self.cells.sparing_unshared(&mut state, |cells, state| cells.run_outside(state));
        } else {
            state = self.call_shared(world, state);
        }
        state.result = result.map(|ty| self.cells.foreign(ty, state.point, false));
        state
    }

    /// Runs the callbacks that the C library may run here: when it uses a stream, or ends the run.
    pub(super) fn call_back(&mut self, frame: &mut Frame<'a>) {
        let call = self.inputs.memory.instances[frame.instance].calls.get(&frame.site);
        if let Some(world) = call.and_then(|call| call.world) {
            let after = self.call_outside(world, frame.state.clone(), None);
            frame.state = State { registers: frame.state.registers.clone(), ..after };
            if self.is_sheltered(frame) && self.inputs.effects.calls[world].yields {
                self.cells.catch_up(&mut frame.state);
            }
        }
    }

    fn note_bodiless(&mut self, frame: &Frame<'a>, callee: &Callee) {
        if frame.routine.role == Role::Source {
            let name = match callee {
                Callee::Direct(function) => &self.inputs.code.program.functions[*function].name,
                Callee::Indirect(_) => "a function that is called through a pointer",
            };
            let text = format!(
                "{name} has no body: it returns any value, and leaves alone the globals that were not passed out"
            );
            self.trace.assume_once(frame.span, &text);
        }
    }
}
