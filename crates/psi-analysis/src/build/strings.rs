//! The lengths of strings. Two calls on the same characters give the same one.

use psi_ir::{Operand, TypeId};

use super::walk::{Frame, Walker};
use crate::ssa::Test;

impl<'a> Walker<'a> {
    /// Narrows `length`, which is that of the string at `operand`.
    pub(super) fn string_length(
        &mut self,
        frame: &mut Frame<'a>,
        operand: &Operand,
        character: TypeId,
        length: &Operand,
    ) {
        let memory = self.inputs.memory;
        let length = self.number(frame, length);
        let targets = memory.targets(frame.instance, operand);
        let address = self.pointer(frame, operand).number();
        if targets.is_empty()
            || targets.iter().any(|target| self.is_external(frame, target.node, false))
        {
            return;
        }
        if let Some(key) = self.load_key(frame, targets, character, &address) {
            match self
                .lengths
                .get(&key)
                .filter(|(point, _)| self.cells.graph.dominates(*point, frame.state.point))
            {
                Some((_, earlier)) => _ = self.pass(frame, &Test::Zero(&length - earlier)),
                None => _ = self.lengths.insert(key, (frame.state.point, length.clone())),
            }
        }
        if let Some(end) = self.last_zero(frame, targets, character)
            && self.cells.graph.holds(&Test::at_most(&address, &end), frame.state.point)
        {
            self.pass(frame, &Test::at_most(&(&address + &length), &end));
        }
    }
}
