//! Where control passes between threads, or comes back from a `longjmp`.

use psi_ir::{BlockId, Instruction, LocalId, Operand, TypeId};

use super::state::Value;
use super::walk::{Frame, Walker};
use super::{Part, Place};
use crate::control::Site;
use crate::memory::{InstanceId, Locks};
use crate::ssa::{Form, Test};

impl<'a> Walker<'a> {
    /// The head of a loop has no phis for what other threads write. So where they get their turn
    /// inside it, as in `while (empty) wait(&condition, &mutex)`, each iteration catches up.
    pub(super) fn enter_block(&mut self, frame: &mut Frame<'a>, block: BlockId) {
        let effects = self.inputs.effects;
        self.cells.held = effects.locking.held(frame.instance, Site { block, position: 0 });
        if self.is_sheltered(frame)
            && effects.loops.get(&(frame.instance, block)).is_some_and(|it| it.yields)
        {
            self.cells.catch_up(&mut frame.state);
        }
    }

    /// Whether reads at this point may leave out what some other thread writes.
    pub(super) fn is_sheltered(&self, frame: &Frame<'a>) -> bool {
        frame.state.protected || self.cells.held.meets(!Locks::ALONE)
    }

    /// Sends the present state to the threads that a call starts. The caller goes on unchanged.
    pub(super) fn start_threads(
        &mut self,
        frame: &mut Frame<'a>,
        threads: &[InstanceId],
        arguments: &[Operand],
    ) {
        for &thread in threads.iter().filter(|&&thread| self.inputs.enters(thread)) {
            let state = self.pass_arguments(frame, thread, arguments);
            self.call_shared(thread, state);
        }
    }

    /// The second return of `setjmp`. Each cell holds what it held at the first, or something that
    /// this thread writes to it.
    pub(super) fn resume(&mut self, frame: &mut Frame<'a>, to: LocalId, buffer: &Operand) -> Value {
        let effects = self.inputs.effects;
        frame.state.protected = false;
        self.cells.run_outside(&mut frame.state);
        for cell in self.cells.tracked(&effects.resumed[&frame.instance]) {
            let value = (!self.cells.is_exposed(cell)).then(|| {
                let first = self.cells.contents(&mut frame.state, cell);
                let later = self.cells.gathered(Place::Thread(self.cells.thread), cell);
                self.cells.either(&[first, later], frame.state.point, self.cells.is_many(cell))
            });
            self.cells.put(&mut frame.state, cell, value);
        }
        let value = self.jump_value(frame, frame.type_of(to), buffer);
        self.pass(frame, &Test::NonZero(value.clone()));
        Value::int(value)
    }

    /// Any value that a `longjmp` to `buffer` may pass.
    fn jump_value(&mut self, frame: &Frame<'a>, ty: TypeId, buffer: &Operand) -> Form {
        let (code, memory, at) = (self.inputs.code, self.inputs.memory, frame.state.point);
        let mut targets = memory.targets(frame.instance, buffer).iter();
        let is_private = targets.all(|target| !memory.layout.nodes[target.node].escaped);
        let bodies = code.program.functions.values().filter_map(|it| it.body.as_ref());
        let statements = bodies.flat_map(|it| it.blocks.values()).flat_map(|it| &it.statements);
        let values = statements.filter_map(|statement| match &statement.instruction {
            Instruction::LongJump { value: Operand::Constant(value), .. } => {
                Some(Some(self.cells.constant(value)))
            }
            Instruction::LongJump { .. } => Some(None),
            _ => None,
        });
        match values.collect::<Option<Vec<Form>>>().filter(|it| is_private && !it.is_empty()) {
            Some(values) => self.cells.graph.hull(values, at, false),
            None => self.cells.graph.any(self.cells.range(ty, Part::Base), at, false),
        }
    }
}
