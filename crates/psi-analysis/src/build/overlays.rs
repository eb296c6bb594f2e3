//! What a store does to the other members of a union, and to the other views of a block.

use psi_formula::Operator;
use psi_ir::{IntType, Type};

use super::cells::Update;
use super::state::Value;
use super::walk::{Frame, Walker};
use crate::memory::{Bytes, NodeId, Overlap};
use crate::ssa::{Form, Graph, Interval, PointId};

/// A scalar that is written to a cell.
pub(super) struct Store {
    pub(super) cell: NodeId,
    pub(super) address: Form,
    /// For an element of an array: the bytes before it, if the pointer's bounds show them.
    pub(super) skipped: Option<u64>,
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
        let [mut written, hit] = places?;
        layout.nodes[node].cell.then_some(())?;
        if layout.is_array(store.cell) {
            let size = u64::from(self.whole_bytes(store.cell)?.bits / 8);
            let start = written.start + store.skipped?;
            let element = Bytes { start, end: Some(start + size) };
            written = Some(element).filter(|&it| written.covers(it))?;
            if !written.meets(hit) {
                return Some(());
            }
        }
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
        let (own, values) = (self.whole_bytes(store.cell)?, self.whole_bytes(node)?);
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
        let is_one = store.alone && !self.cells.is_many(node);
        (is_one && hit.covers(written) && !self.cells.is_unstable(&frame.state, node))
            .then_some(())?;
        let (old, below) = (
            self.cells.read(&mut frame.state, node, Some(&store.address)),
            self.shift_of(written, hit)?,
        );
        let (below, bits) = (u32::try_from(below.as_factor()?).ok()?, u32::from(own.bits));
        (values.bits <= 32).then_some(())?;
        let (graph, at) = (&mut self.cells.graph, &mut frame.state.point);
        let unsigned = |ty: IntType| IntType { signed: false, ..ty };
        let old = graph.wrap(old.base(), unsigned(values), at);
        let part = graph.wrap(store.value.base(), unsigned(own), at);
        let (upper, low) = split(graph, &old, below, at);
        let (high, _) = split(graph, &upper, bits, at);
        let new = low.plus_times(1 << below, &part.plus_times(1 << bits, &high));
        let new = Value::int(graph.wrap(&new, values, at));
        self.cells.write(&mut frame.state, node, &Update::All, Some(new));
        Some(())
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

/// A natural number without its low `bits`, and those. A word that was put together from bytes comes
/// apart into the same ones.
fn split(graph: &mut Graph, value: &Form, bits: u32, at: &mut PointId) -> (Form, Form) {
    let unit = 1_i128 << bits;
    let low: Vec<_> = value.terms().iter().copied().filter(|it| it.1 % unit != 0).collect();
    let constant =
        Form::term(value.constant().clone()).as_factor().map_or(0, |it| it.rem_euclid(unit));
    let low = Form::linear(&low).plus(constant);
    match (value - &low).exact_quotient(unit) {
        Some(high) if graph.range(&low, *at).within(Interval::new(0, unit - 1)) => (high, low),
        _ => (
            graph.operation(Operator::ShiftRight, value, &Form::number(bits), at),
            graph.operation(Operator::And, value, &Form::number(unit - 1), at),
        ),
    }
}
