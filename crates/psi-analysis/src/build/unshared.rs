//! Objects that escape, but have not yet.
//!
//! The points-to analysis knows no order. So without this, `port_lock()` might write a record that
//! only `port_start(job)` hands out afterwards.

use psi_ir::{Callee, Instruction, Operand};

use super::cells::Cells;
use super::state::State;
use super::walk::{Frame, Walker};
use crate::control::operands;
use crate::memory::Object;

impl<'a> Walker<'a> {
    /// A function's locals begin to live. Its blocks count from here on too, so that a path on which none is allocated agrees.
    pub(super) fn begin_activation(&self, frame: &mut Frame<'a>) {
        let (instance, body) = (frame.instance, &frame.routine.body);
        let locals = body.locals.iter().filter(|(_, local)| local.in_memory);
        let statements = body.blocks.values().flat_map(|block| &block.statements);
        let blocks = statements.filter_map(|statement| match statement.instruction {
            Instruction::Allocate { to, zeroed, .. } => {
                Some(Object::Heap { instance, register: to, zeroed })
            }
            _ => None,
        });
        if self.inputs.slice.is_none() {
            let objects = locals.map(|(local, _)| Object::Local(instance, local)).chain(blocks);
            objects.for_each(|object| self.begin_unshared(&mut frame.state, object));
        }
    }

    /// An object begins to live. A slice may leave out the statement that hands it over.
    pub(super) fn begin_unshared(&self, state: &mut State, object: Object) {
        let memory = self.inputs.memory;
        let Some(&root) = memory.objects.get(&object) else { return };
        let is_one =
            self.cells.is_single(root) || self.inputs.effects.allocated_once.contains(&root);
        if is_one
            && memory.layout.has_stand_ins(root)
            && self.inputs.slice.is_none()
            && !memory.absorbed.contains(&root)
        {
            state.unshared.push(root);
        }
    }

    /// Ends that state for each object whose address may leave the registers here.
    pub(super) fn note_sharing(&self, frame: &mut Frame<'a>, instruction: &Instruction) {
        if frame.state.unshared.is_empty() {
            return;
        }
        let (memory, at) = (self.inputs.memory, frame.instance);
        let is_walked = |function| {
            let mut callees =
                memory.instances[at].calls.get(&frame.site).into_iter().flat_map(|it| &it.callees);
            self.inputs.code.starts(function).is_none()
                && callees.any(|&it| {
                    self.inputs.routine(it).body.arguments.len() >= operand_count(instruction)
                })
        };
        let mut share = |operand: &Operand| {
            let roots =
                || memory.targets(at, operand).iter().map(|it| memory.layout.nodes[it.node].root);
            frame.state.unshared.retain(|&own| roots().all(|root| root != own));
        };
        match instruction {
            Instruction::Store { value, .. } => share(value),
            // A member of another type in an escaped object counts as outside memory.
            Instruction::Member { to, base, .. } => {
                let mut targets = memory.targets(at, &Operand::Local(*to)).iter();
                if targets.any(|it| memory.object(it.node) == Object::Outside) {
                    share(base);
                }
            }
            Instruction::Call { callee: Callee::Direct(function), .. } if is_walked(*function) => {}
            Instruction::Copy { .. }
            | Instruction::Decay { .. }
            | Instruction::Advance { .. }
            | Instruction::Load { .. }
            | Instruction::Test { .. }
            | Instruction::Check { .. }
            | Instruction::CopyBytes { .. }
            | Instruction::FillBytes { .. } => {}
            Instruction::Initialize { .. } => {
                // The first operand is the object itself.
                let mut is_value = false;
                operands(instruction, &mut |it| {
                    if std::mem::replace(&mut is_value, true) {
                        share(it)
                    }
                });
            }
            _ => operands(instruction, &mut share),
        }
    }
}

fn operand_count(instruction: &Instruction) -> usize {
    if let Instruction::Call { arguments, .. } = instruction { arguments.len() } else { 0 }
}

impl Cells<'_> {
    /// Lets `end_epochs` stand for a write through pointers from outside, which cannot reach what
    /// is still unshared.
    pub(super) fn sparing_unshared(
        &mut self,
        state: &mut State,
        end_epochs: impl FnOnce(&mut Self, &mut State),
    ) {
        let layout = &self.inputs.memory.layout;
        let cells = state.unshared.iter().flat_map(|&root| layout.cells(root));
        let kept: Vec<_> = cells.filter_map(|cell| Some((cell, self.peek(state, cell)?))).collect();
        end_epochs(self, state);
        kept.into_iter().for_each(|(cell, value)| self.put(state, cell, Some(value)));
    }
}
