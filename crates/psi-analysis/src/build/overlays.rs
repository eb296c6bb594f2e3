//! What a store does to the other members of a union, and to the other views of a block.

use psi_formula::Operator;
use psi_ir::{IntType, Type};

use super::cells::Update;
use super::state::Value;
use super::walk::{Frame, Walker};
use crate::memory::{Bytes, NodeId, Overlap};
use crate::ssa::Form;

/// A scalar that is written to a cell.
pub(super) struct Store {
    pub(super) cell: NodeId,
    pub(super) address: Form,
    pub(super) value: Value,
    /// Whether no other cell may be meant.
    pub(super) alone: bool,
}

impl<'a> Walker<'a> {
    pub(super) fn write_overlaps(&mut self, frame: &mut Frame<'a>, store: &Store) {
        for overlap in self.inputs.memory.layout.overlaps(store.cell) {
            if self.write_overlap(frame, store, overlap).is_none() {
                self.cells.forget(&mut frame.state, overlap.node);
            }
        }
    }

    /// `None`, with nothing written, where the new value is not known.
    fn write_overlap(
        &mut self,
        frame: &mut Frame<'a>,
        store: &Store,
        Overlap { node, places }: Overlap,
    ) -> Option<()> {
        let layout = &self.inputs.memory.layout;
        let [written, hit] = places?;
        (layout.nodes[node].cell && !layout.is_array(store.cell)).then_some(())?;
        // A thread that sees half of the store is modelled for its own cell only.
        (!self.cells.may_tear(&frame.state, store.cell)
            && !self.cells.may_tear(&frame.state, node))
        .then_some(())?;
        if !self.cells.tracks(node) {
            return Some(());
        }
        let update = |this: &Self, start: u64| match store.alone && !this.cells.is_many(node) {
            true => Update::All,
            false => Update::At(store.address.plus(i128::from(start) - i128::from(written.start))),
        };
        let [own, other] = [store.cell, node].map(|it| self.cells.type_of(it));
        if self.cells.is_pointer(own) && own == other && written == hit {
            let update = update(self, hit.start);
            self.cells.write(&mut frame.state, node, &update, Some(store.value.clone()));
            return Some(());
        }
        let (_, values) = (self.whole_bytes(store.cell)?, self.whole_bytes(node)?);
        let size = u64::from(values.bits / 8);
        if written.covers(hit) {
            for start in (hit.start..hit.end?).step_by(size as usize) {
                let shift = self.shift_of(Bytes { start, end: Some(start + size) }, written)?;
                let (graph, at) = (&mut self.cells.graph, &mut frame.state.point);
                let part = graph.operation(Operator::ShiftRight, store.value.base(), &shift, at);
                let part = Value::int(graph.wrap(&part, values, at));
                let update = update(self, start);
                self.cells.write(&mut frame.state, node, &update, Some(part));
            }
            return Some(());
        }
        None
    }

    /// The type of a cell that is a machine integer and no bit-field.
    fn whole_bytes(&self, cell: NodeId) -> Option<IntType> {
        let ty = self.cells.type_of(cell);
        let Type::Int { values, bytes } = self.inputs.code.program.types[ty] else { return None };
        self.cells.machine_type(ty).filter(|_| u32::from(values.bits) == 8 * bytes)
    }

    /// The number of bits below `part` in the integer that takes the `whole` bytes.
    fn shift_of(&self, part: Bytes, whole: Bytes) -> Option<Form> {
        let below = match self.inputs.code.program.big_endian {
            true => whole.end? - part.end?,
            false => part.start - whole.start,
        };
        Some(Form::number(8 * below))
    }
}
