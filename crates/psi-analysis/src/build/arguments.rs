//! What a call starts with: its arguments, and what a harness supplies in their place.

use psi_formula::{Factor, Term};
use psi_ir::{Activity, Body, FunctionId, Local, LocalId, Masking, NoteKind, Operand};

use super::cells::Update;
use super::state::{State, Value};
use super::walk::{Frame, Walker};
use super::{Part, Source};
use crate::Start;
use crate::control::{Role, ThreadKind};
use crate::memory::{InstanceId, Object};
use crate::ssa::{Form, Interval, Map};

impl<'a> Walker<'a> {
    /// Threads that some others cannot preempt start with what those have written, and threads with the parameters that are
    /// globals.
    pub(super) fn before_harness_call(&mut self, frame: &mut Frame<'a>) {
        let (code, memory) = (self.inputs.code, self.inputs.memory);
        let is_top = matches!(frame.routine.role, Role::Thread(_))
            || code.starts(memory.instances[frame.instance].function).is_some();
        match frame.routine.role {
            _ if is_top && code.threads[self.cells.thread] != ThreadKind::Main => {
                let schedule = &code.timings[self.cells.thread].schedule;
                frame.state.protected = schedule.masking == Masking::Masks;
                if schedule.activity == Activity::Handler || schedule.context.is_some() {
                    self.cells.catch_up(&mut frame.state);
                }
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
    pub(super) fn pass_arguments(
        &mut self,
        frame: &mut Frame<'a>,
        instance: InstanceId,
        arguments: &[Operand],
    ) -> State {
        let function = self.inputs.memory.instances[instance].function;
        let body = &self.inputs.code.routine(function).body;
        let mut registers = Map::default();
        for (position, &register) in body.arguments.iter().enumerate() {
            if !self.inputs.tracks(instance, register) {
                continue;
            }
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
        for &register in body.arguments.iter().skip(arguments.len()) {
            if let Some(size) = self.promised_size(frame, function, register, &registers)
                && let Some(pointer) = registers.get(register)
            {
                registers.insert(register, Value::pointer(pointer.base().clone(), size));
            }
        }
        State { registers, result: None, ..frame.state.clone() }
    }

    /// The size of what a caller who is not given passes in `register`, where anything says it.
    fn promised_size(
        &mut self,
        frame: &mut Frame<'a>,
        id: FunctionId,
        register: LocalId,
        arguments: &Map<LocalId, Value>,
    ) -> Option<Form> {
        let (function, body) = (self.inputs.code.function(id)?, &self.inputs.code.routine(id).body);
        let Local { name, pointee, referent, .. } = &body.locals[register];
        let mut buffers =
            self.inputs.options.buffers.iter().filter(|buffer| buffer.pointer == *name);
        let buffer = buffers.find_map(|buffer| {
            Some((buffer, self.length_of(frame, &buffer.length, body, arguments)?))
        });
        let (size, object) = if let (Some((buffer, length)), Some(referent)) = (buffer, referent) {
            let bytes = self.cells.constant(&referent.bytes);
            (
                self.cells.graph.product(&length, &bytes, &mut frame.state.point),
                format!("{} elements", buffer.length),
            )
        } else if let Some(size) = pointee.and_then(|ty| self.cells.size_of(ty)) {
            (size, "an object of its declared size".to_owned())
        } else {
            referent.as_ref().filter(|referent| referent.string)?;
            let sizes =
                Interval::of_type(self.inputs.code.program.address).narrowed(Interval::at_least(1));
            let size = Value::int(self.cells.graph.any(sizes, frame.state.point, false));
            let size = self.cells.sourced(size, Source::Argument(id, register)).number();
            self.strings.insert(size.clone());
            return Some(size);
        };
        let text = format!("the argument {name} of {} points to {object}", function.name);
        self.trace.note(NoteKind::Assumption, function.span, &text);
        Some(size)
    }

    /// The value of a polynomial over a function's arguments and the parameters, if it names
    /// nothing else.
    fn length_of(
        &mut self,
        frame: &mut Frame<'a>,
        length: &Term,
        body: &Body,
        arguments: &Map<LocalId, Value>,
    ) -> Option<Form> {
        let mut sum = Form::number(length.constant().clone());
        for (monomial, coefficient) in length.parts() {
            let mut product = Form::number(coefficient.clone());
            for factor in monomial.iter() {
                let Factor::Parameter(name) = factor else { return None };
                let options = self.inputs.options;
                let value = match body
                    .arguments
                    .iter()
                    .find(|&&register| body.locals[register].name == *name)
                {
                    Some(&register) if self.cells.is_pointer(body.locals[register].ty) => {
                        return None;
                    }
                    Some(&register) => arguments.get(register)?.number(),
                    None if options.ranges.contains_key(name)
                        || options.fixed.contains_key(name) =>
                    {
                        self.cells.constant(&Term::parameter(name.clone()))
                    }
                    None => return None,
                };
                product = self.cells.graph.product(&product, &value, &mut frame.state.point);
            }
            sum = &sum + &product;
        }
        Some(sum)
    }

    /// An argument that a harness or code outside supplies.
    fn missing_argument(
        &mut self,
        frame: &mut Frame<'a>,
        instance: InstanceId,
        position: usize,
        argument: &Local,
    ) -> Value {
        let code = self.inputs.code;
        let id = self.inputs.memory.instances[instance].function;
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
            let count = self.cells.range(argument.ty, Part::Base).narrowed(Interval::at_least(0));
            return Value::int(self.cells.graph.any(count, frame.state.point, false));
        }
        self.cells.foreign(argument.ty, frame.state.point, false)
    }
}
