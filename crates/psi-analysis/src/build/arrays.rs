//! Reads of arrays: which are made row by row, and what earlier graphs found of each.

use super::cells::Cells;
use super::state::Value;
use super::trace::Read;
use super::walk::{Frame, Walker};
use super::{Anchor, Part, Place, Slot};
use crate::Refinement;
use crate::memory::NodeId;
use crate::ssa::{AtomId, Form, Interval, Test};

/// Without an open check that asks for more: the first values of a cell that are kept apart, for
/// constant subscripts. Of more, only the last is, which may be a terminator.
const DISTINCT_ELEMENTS: usize = 32;
/// Likewise, the rows of a table of records or pointers that is read row by row.
const FEW_ROWS: usize = 16;

impl Cells<'_> {
    /// Whether an open check has asked for the rows of the object that `node` is in.
    pub(super) fn is_table(&self, node: NodeId) -> bool {
        self.knowledge.tables.contains(&self.inputs.memory.layout.nodes[node].root)
    }

    pub(super) fn most_apart(&self, node: NodeId) -> usize {
        if self.is_table(node) { self.inputs.options.budget.table_rows } else { DISTINCT_ELEMENTS }
    }

    pub(super) fn most_rows(&self, cell: NodeId) -> usize {
        let is_column =
            !self.inputs.memory.layout.nodes[cell].repeated || self.is_pointer(self.type_of(cell));
        match self.is_table(cell) {
            true => self.inputs.options.budget.table_rows,
            false if is_column && self.inputs.options.uses(Refinement::Tables) => FEW_ROWS,
            false => 0,
        }
    }
}

impl<'a> Walker<'a> {
    /// Records a read of `cell` that may be of any element, and narrows it to what is known of it.
    pub(super) fn read_element(
        &mut self,
        frame: &mut Frame<'a>,
        cell: NodeId,
        address: &Form,
        value: &Value,
    ) {
        let graph = &self.cells.graph;
        let mut parts = value.0.iter().filter_map(Form::as_atom);
        let is_open =
            |atom: &AtomId| self.cells.is_many(cell) && graph.atoms[*atom].definition.is_choice();
        let Some(atom) = parts.rfind(is_open) else { return };
        let place = Place::Read(frame.instance, frame.site, self.round);
        let anchor = Anchor { place, slot: Slot::Cell(cell), part: Part::Base };
        let is_steady = !self.cells.is_pointer(self.cells.type_of(cell))
            && !self.cells.is_unstable(&frame.state, cell);
        let contents = self.cells.peek(&frame.state, cell).filter(|_| is_steady);
        let contents = contents.and_then(|it| it.base().as_atom());
        self.trace.reads.push(Read {
            anchor,
            cell,
            atom,
            address: address.clone(),
            contents,
            point: frame.state.point,
        });
        let known = self.cells.knowledge.known(anchor, Interval::ALL);
        for sign in [1, -1] {
            let number = known.range.scaled(sign).upper().map(Form::number);
            for bound in number.into_iter().chain(known.ceiling(sign).cloned().map(Form::term)) {
                self.pass(frame, &Test::at_most(&value.base().scaled(sign), &bound));
            }
        }
    }
}
