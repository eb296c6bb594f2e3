//! Strings and tables that end in a zero: an element that is not zero is not that one.

use psi_ir::TypeId;

use super::state::{Value, zero};
use super::walk::{Frame, Walker};
use crate::memory::{NodeId, Target};
use crate::ssa::{AtomId, Form, Test};

pub(super) const STRINGS: &str = "a `const char *` argument from code that is not given leads to a string, whose terminator nothing overwrites";

/// The place of a scalar in an array: a pointer to its element, its offset in that, and the
/// element's size.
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
        let test = self.terminator_test(frame, targets, ty, pointer);
        if let Some(point) =
            test.and_then(|test| self.cells.graph.unless_zero(value, test, frame.state.point))
        {
            frame.state.point = point;
        }
    }

    /// What holds unless the value behind `pointer` is zero.
    fn terminator_test(
        &mut self,
        frame: &Frame<'a>,
        targets: &[Target],
        ty: TypeId,
        pointer: &Value,
    ) -> Option<Test> {
        let room = |pointer: &Value, stride: &Form| {
            Test::NonNegative((pointer.size() - pointer.offset()).plus_times(-2, stride))
        };
        let stride = self.cells.size_of(ty)?;
        if self.strings.contains(pointer.size()) && stride.as_factor() == Some(1) {
            self.trace.assume_once(frame.span, STRINGS);
            return Some(room(pointer, &stride));
        }
        let layout = &self.inputs.memory.layout;
        let cells: Option<Vec<NodeId>> = targets
            .iter()
            .map(|&target| layout.locate(target, ty).filter(|&cell| cell == target.node))
            .collect();
        let cells =
            cells.filter(|cells| cells.iter().all(|&cell| self.is_steady_array(frame, cell)))?;
        let element = if cells.iter().all(|&cell| layout.nodes[cell].repeated) {
            Some(Element { pointer: pointer.clone(), offset: zero(), stride })
        } else {
            let member = self.members.get(&pointer.number());
            let member =
                member.filter(|(at, _)| self.cells.graph.dominates(*at, frame.state.point));
            member.map(|(_, element)| element.clone())
        };
        let is_terminated = |element: &Element| {
            cells.iter().all(|&cell| self.ends_in_zero(frame, cell, element) == Some(true))
        };
        match element.filter(is_terminated) {
            Some(element) => Some(room(&element.pointer, &element.stride)),
            None => Some(Test::NonZero(&pointer.number() - &self.last_zero(frame, targets, ty)?)),
        }
    }

    fn is_steady_array(&self, frame: &Frame<'a>, cell: NodeId) -> bool {
        self.cells.is_many(cell) && !self.cells.is_unstable(&frame.state, cell)
    }

    /// The address of a zero that was the last thing written to the one array that `targets` lead
    /// into.
    pub(super) fn last_zero(
        &self,
        frame: &Frame<'a>,
        targets: &[Target],
        ty: TypeId,
    ) -> Option<Form> {
        let &[target] = targets else { return None };
        let cell = self.inputs.memory.layout.locate(target, ty)?;
        (self.is_steady_array(frame, cell) && !self.cells.is_pointer(ty)).then_some(())?;
        self.cells.graph.last_zero(self.cells.peek(&frame.state, cell)?.base()).cloned()
    }

    /// Whether `cell` is zero in the last element of the bounds, if the pointer leads to that cell.
    fn ends_in_zero(
        &self,
        frame: &Frame<'a>,
        cell: NodeId,
        Element { pointer, offset, stride }: &Element,
    ) -> Option<bool> {
        let node = &self.inputs.memory.layout.nodes[cell];
        let graph = &self.cells.graph;
        // The last element must lie a whole number of steps away.
        let aligned = graph
            .congruence(&(pointer.size() - pointer.offset()))
            .is_multiple_of(stride.as_factor()?);
        let end = match self.inputs.memory.is_literal(self.inputs.code, cell) {
            true => self.addresses.get(&node.object)? + &self.cells.size_of(node.declared?)?,
            false => pointer.base() + pointer.size(),
        };
        let contents = self.cells.peek(&frame.state, cell)?;
        Some(
            aligned
                && contents.offset().is_zero()
                && graph.is_zero_at(contents.base(), &(&(&end - stride) + offset)),
        )
    }
}
