//! Strings and tables that end in a zero: an element that is not zero is not the last.

use psi_ir::TypeId;

use super::state::{Value, zero};
use super::walk::{Frame, Walker};
use crate::memory::{NodeId, Target};
use crate::ssa::{AtomId, Form};

/// The place of a scalar in an array: a pointer to its element, its offset in that, and the element's size.
#[derive(Clone)]
pub(super) struct Element {
    pub(super) pointer: Value,
    pub(super) offset: Form,
    pub(super) stride: Form,
}

impl<'a> Walker<'a> {
    /// Ties `value`, just loaded through `pointer`, to the room that is left in its array.
    pub(super) fn note_terminator(
        &mut self,
        frame: &mut Frame<'a>,
        targets: &[Target],
        ty: TypeId,
        pointer: &Value,
        value: AtomId,
    ) {
        let layout = &self.inputs.memory.layout;
        let cells: Option<Vec<NodeId>> = targets
            .iter()
            .map(|&target| layout.locate(target, ty).filter(|&cell| cell == target.node))
            .collect();
        let Some(cells) = cells.filter(|cells| {
            cells.iter().all(|&cell| {
                self.cells.is_many(cell) && !self.cells.is_unstable(&frame.state, cell)
            })
        }) else {
            return;
        };
        let element = if cells.iter().all(|&cell| layout.nodes[cell].repeated) {
            self.cells.size_of(ty).map(|stride| Element {
                pointer: pointer.clone(),
                offset: zero(),
                stride,
            })
        } else {
            self.members.get(&pointer.number()).cloned()
        };
        if let Some(element) = element.filter(|element| {
            cells.iter().all(|&cell| self.ends_in_zero(frame, cell, element) == Some(true))
        }) {
            let room =
                (element.pointer.size() - element.pointer.offset()).plus_times(-2, &element.stride);
            frame.state.point = self
                .cells
                .graph
                .read_before_terminator(value, room, frame.state.point)
                .unwrap_or(frame.state.point);
        }
    }

    /// Whether `cell` is zero in the last element of the bounds, if the pointer leads to that cell.
    fn ends_in_zero(
        &self,
        frame: &Frame<'a>,
        cell: NodeId,
        Element { pointer, offset, stride }: &Element,
    ) -> Option<bool> {
        let (node, graph) = (&self.inputs.memory.layout.nodes[cell], &self.cells.graph);
        // The last element must lie a whole number of steps away.
        let aligned = graph
            .congruence(&(pointer.size() - pointer.offset()))
            .is_multiple_of(stride.as_factor()?);
        let end = match self.inputs.memory.is_literal(self.inputs.code, cell) {
            true => self.addresses.get(&node.object)? + &self.cells.size_of(node.declared?)?,
            false => &pointer.0[0] + pointer.size(),
        };
        let contents = self.cells.peek(&frame.state, cell)?;
        Some(
            aligned
                && contents.offset().is_zero()
                && graph.is_zero_at(&contents.0[0], &(&(&end - stride) + offset)),
        )
    }
}
