//! Calls: a clone is walked in place, a shared instance through its summary.

use std::rc::Rc;

use psi_formula::Term;
use psi_ir::{Callee, Local, LocalId, NoteKind, Operand, TypeId};

use super::cells::Update;
use super::paths::{OpenJoin, sorted};
use super::state::{Epochs, State, Value};
use super::walk::{Frame, Walker};
use super::{Place, Slot, Source};
use crate::Start;
use crate::control::{Role, ThreadKind};
use crate::memory::{InstanceId, Object};
use crate::ssa::{Definition, Form, Interval, JoinKind, Map, PointId, Step};

/// The entry and exit of a shared instance. Calls arrive at the one, and take their results from the other.
pub(super) struct Summary {
    entry: OpenJoin,
    exit: OpenJoin,
    results: Vec<(Slot, Value)>,
}

impl<'a> Walker<'a> {
    pub(super) fn call(
        &mut self,
        frame: &mut Frame<'a>,
        to: Option<LocalId>,
        callee: &Callee,
        arguments: &[Operand],
    ) -> Option<()> {
        let memory = self.inputs.memory;
        let result = to.map(|to| frame.type_of(to));
        let Some(call) = memory.instances[frame.instance].calls.get(&frame.site) else {
            // The pointer leads nowhere, so no run that is checked makes this call.
            to.into_iter().for_each(|to| {
                frame.set(to, self.cells.foreign(frame.type_of(to), frame.state.point, false))
            });
            return Some(());
        };
        self.before_harness_call(frame);
        let choices = call
            .callees
            .iter()
            .map(|&callee| (callee, false))
            .chain(call.world.map(|world| (world, true)));
        let (origin, several) =
            (frame.state.clone(), call.callees.len() + usize::from(call.world.is_some()) > 1);
        let mut returned = Vec::new();
        for (choice, (instance, outside)) in choices.enumerate() {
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
        Some(())
    }

    /// Handlers start with what the others have written, and threads with the parameters that are globals.
    fn before_harness_call(&mut self, frame: &mut Frame<'a>) {
        let (code, memory) = (self.inputs.code, self.inputs.memory);
        match frame.routine.role {
            Role::Thread(thread) if code.threads[thread] == ThreadKind::Handler => {
                frame.state.protected = false;
                self.cells.catch_up(&mut frame.state);
            }
            Role::Root if frame.site.position as usize == code.program.startup.len() => {
                let named = code.program.globals.iter().filter(|(_, global)| {
                    self.inputs.options.global_parameters.contains(&global.name)
                });
                for (id, global) in named {
                    if let Some(&cell) = memory
                        .objects
                        .get(&Object::Global(id))
                        .filter(|&&root| memory.layout.nodes[root].cell)
                    {
                        let value = self.typed(
                            frame,
                            &Operand::Constant(Term::parameter(global.name.clone())),
                            self.cells.type_of(cell),
                        );
                        self.cells.write(&mut frame.state, cell, &Update::All, Some(value));
                    }
                }
            }
            _ => {}
        }
    }

    /// The state in which a callee starts.
    fn pass_arguments(
        &mut self,
        frame: &mut Frame<'a>,
        instance: InstanceId,
        arguments: &[Operand],
    ) -> State {
        let function = self.inputs.memory.instances[instance].function;
        let body = &self.inputs.code.routine(function).body;
        let mut registers = Map::default();
        for (position, &register) in body.arguments.iter().enumerate() {
            let value = match arguments.get(position) {
                Some(argument) => self.typed(frame, argument, body.locals[register].ty),
                None => {
                    let value =
                        self.missing_argument(frame, instance, position, &body.locals[register]);
                    self.cells.sourced(value, Source::Argument(function, register))
                }
            };
            registers.insert(register, value);
        }
        State { registers, result: None, ..frame.state.clone() }
    }

    /// An argument that a harness or code outside supplies.
    fn missing_argument(
        &mut self,
        frame: &mut Frame<'a>,
        instance: InstanceId,
        position: usize,
        argument: &Local,
    ) -> Value {
        let (code, id) = (self.inputs.code, self.inputs.memory.instances[instance].function);
        let function = &code.program.functions[id];
        let is_entry =
            code.start == Start::Entry(id) && matches!(frame.routine.role, Role::Thread(_));
        if is_entry && self.inputs.options.argument_parameters.contains(&argument.name) {
            return self.typed(
                frame,
                &Operand::Constant(Term::parameter(argument.name.clone())),
                argument.ty,
            );
        }
        if is_entry
            && position == 0
            && &*function.name == "main"
            && self.cells.machine_type(argument.ty).is_some()
        {
            let count = self.cells.ranges(argument.ty)[0].narrowed(Interval::at_least(0));
            return Value::int(self.cells.graph.any(count, frame.state.point, false));
        }
        let mut value = self.cells.foreign(argument.ty, frame.state.point, false);
        if let Some(size) = argument.pointee.and_then(|ty| self.cells.size_of(ty)) {
            let text = format!(
                "the argument {} of {} points to an object of its declared size",
                argument.name, function.name
            );
            self.trace.note(NoteKind::Assumption, function.span, &text);
            value.0[2] = size;
        }
        value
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
        let value = state.result.take();
        state.result = result.map(|ty| self.cells.coerce(&mut state, value, ty));
        Some(state)
    }

    fn call_outside(
        &mut self,
        world: InstanceId,
        mut state: State,
        result: Option<TypeId>,
    ) -> State {
        state.registers = Map::default();
        if self.inputs.memory.callbacks.is_empty() {
            self.cells.run_outside(&mut state);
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

    fn call_shared(&mut self, instance: InstanceId, mut state: State) -> State {
        let summary = self
            .summaries
            .get(&instance)
            .cloned()
            .unwrap_or_else(|| self.summarise(instance, &mut state));
        self.cells.arrive(&summary.entry, &mut state);
        let footprint = &self.inputs.effects.calls[instance];
        state.point = self.cells.graph.step(state.point, Step::Via(vec![summary.exit.point]), true);
        state.protected &= !footprint.leaves_critical;
        state.registers = Map::default();
        self.cells.advance_epochs(&mut state.epochs, footprint);
        for &cell in &footprint.writes {
            if self.cells.is_exposed(cell) && self.cells.peek(&state, cell).is_some() {
                self.cells.put(&mut state, cell, None);
            }
        }
        for (slot, value) in &summary.results {
            let value = Value(
                value.0.clone().map(|part| self.returned(part, summary.exit.point, state.point)),
            );
            match *slot {
                Slot::Cell(cell) => self.cells.put(&mut state, cell, Some(value)),
                _ => state.result = Some(value),
            }
        }
        state
    }

    /// A new atom for one call's instance of a value at a shared exit.
    fn returned(&mut self, value: Form, exit: PointId, at: PointId) -> Form {
        let (graph, Some(phi)) = (&mut self.cells.graph, value.as_atom()) else { return value };
        let atom = graph.define(
            Definition::Gathered(vec![(exit, value)]),
            at,
            graph.atoms[phi].known.clone(),
        );
        (graph.atoms[atom].many, graph.atoms[atom].congruence) =
            (graph.atoms[phi].many, graph.atoms[phi].congruence);
        Form::atom(atom)
    }

    /// Makes the entry and exit of a shared instance at its first call. Its body is walked later.
    fn summarise(&mut self, id: InstanceId, first: &mut State) -> Rc<Summary> {
        let (code, instance) = (self.inputs.code, &self.inputs.memory.instances[id]);
        let (body, footprint, root) = (
            &code.routine(instance.function).body,
            &self.inputs.effects.calls[id],
            self.cells.graph.root(),
        );
        let [mut entry, mut exit] = [Place::Entry(id), Place::Exit(id)]
            .map(|place| OpenJoin::new(self.cells.graph.open_join(root, JoinKind::Shared), place));
        let mut state = State::at(entry.point, Epochs::default());
        self.cells.run_outside(&mut state);
        for &register in &body.arguments {
            let value = self.cells.open_slot(
                &mut entry,
                Slot::Register(register),
                body.locals[register].ty,
                first.registers.get(register),
            );
            state.registers.insert(register, value);
        }
        let mut results = Vec::new();
        for cell in sorted(
            footprint
                .reads
                .iter()
                .chain(&footprint.writes)
                .copied()
                .filter(|&cell| self.inputs.effects.read[cell] && !self.cells.is_exposed(cell))
                .collect(),
        ) {
            let (slot, ty, before) =
                (Slot::Cell(cell), self.cells.type_of(cell), self.cells.contents(first, cell));
            let value = self.cells.open_slot(&mut entry, slot, ty, Some(&before));
            self.cells.put(&mut state, cell, Some(value));
            if footprint.writes.binary_search(&cell).is_ok() {
                results.push((slot, self.cells.open_slot(&mut exit, slot, ty, None)));
            }
        }
        results.extend(
            instance
                .result
                .map(|ty| (Slot::Result, self.cells.open_slot(&mut exit, Slot::Result, ty, None))),
        );
        if let Some(function) = code.function(instance.function) {
            self.trace.note(
                NoteKind::Approximation,
                function.span,
                &format!("the calls of {} share one context", function.name),
            );
        }
        self.waiting.push((id, state));
        self.summaries.entry(id).or_insert(Rc::new(Summary { entry, exit, results })).clone()
    }

    pub(super) fn walk_shared(&mut self, id: InstanceId, state: State) {
        let instance = &self.inputs.memory.instances[id];
        self.cells.thread = instance.thread;
        if let Some(mut state) = self.activate(id, state) {
            let (summary, value) = (self.summaries[&id].clone(), state.result.take());
            state.result = instance.result.map(|ty| self.cells.coerce(&mut state, value, ty));
            self.cells.arrive(&summary.exit, &mut state);
        }
    }
}
