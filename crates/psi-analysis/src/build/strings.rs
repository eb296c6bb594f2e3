//! The lengths of strings. Two calls on the same characters give the same one.

use psi_ir::{Operand, TypeId};

use super::walk::{Frame, Walker};
use crate::memory::Target;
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
        if *length == Operand::Opaque {
            return;
        }
        let memory = self.inputs.memory;
        let length = self.number(frame, length);
        let targets = memory.targets(frame.instance, operand);
        let address = self.pointer(frame, operand).number();
        if targets.is_empty()
            || targets.iter().any(|target| self.is_external(frame, target.node, false))
        {
            return;
        }
        // A string that starts in a record's first member may go on in the next.
        let is_in_one_array = |&target: &Target| {
            memory.layout.nodes[target.node].ty.is_none()
                || memory.layout.locate(target, character).is_none_or(|cell| cell == target.node)
        };
        if targets.iter().all(is_in_one_array)
            && let Some(key) = self.load_key(frame, targets, character, &address)
        {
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
