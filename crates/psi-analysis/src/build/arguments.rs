//! What a call starts with: its arguments, and what a harness supplies in their place.

use psi_formula::Term;
use psi_ir::{Local, NoteKind, Operand};

use super::cells::Update;
use super::state::{State, Value};
use super::walk::{Frame, Walker};
use super::{Part, Source};
use crate::Start;
use crate::control::{Role, ThreadKind};
use crate::memory::{InstanceId, Object};
use crate::ssa::{Interval, Map};

impl<'a> Walker<'a> {
    /// Handlers start with what the others have written, and threads with the parameters that are globals.
    pub(super) fn before_harness_call(&mut self, frame: &mut Frame<'a>) {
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
            let count = self.cells.range(argument.ty, Part::Base).narrowed(Interval::at_least(0));
            return Value::int(self.cells.graph.any(count, frame.state.point, false));
        }
        let mut value = self.cells.foreign(argument.ty, frame.state.point, false);
        if let Some(size) = argument.pointee.and_then(|ty| self.cells.size_of(ty)) {
            let text = format!(
                "the argument {} of {} points to an object of its declared size",
                argument.name, function.name
            );
            self.trace.note(NoteKind::Assumption, function.span, &text);
            value[Part::Size] = size;
        }
        value
    }
}
