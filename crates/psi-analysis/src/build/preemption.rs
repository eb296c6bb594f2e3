//! What other threads write.
//! A read that can be preempted sees its own last write, or any of theirs.

use psi_ir::Id;

use super::Place;
use super::cells::Cells;
use super::state::{State, Value};
use crate::control::{ThreadId, ThreadKind};
use crate::memory::{NodeId, Object, OutsideWrites};
use crate::ssa::Form;

impl<'a> Cells<'a> {
    /// The threads that run beside this one. Nothing runs beside the start-up code.
    fn others(&self) -> impl Iterator<Item = ThreadId> + use<> {
        let own = self.thread;
        let threads = self.inputs.code.threads.ids();
        threads.filter(move |&other| other != own && other.position() != 0 && own.position() != 0)
    }

    /// The threads that can run in the middle of this one.
    fn preempting(&self) -> impl Iterator<Item = ThreadId> + use<'a> {
        let kinds = &self.inputs.code.threads;
        let handler = kinds[self.thread] == ThreadKind::Handler;
        self.others().filter(move |&other| !handler || kinds[other] == ThreadKind::Handler)
    }

    pub(super) fn is_read_elsewhere(&self, cell: NodeId) -> bool {
        self.others().any(|other| self.reads(other, cell))
    }

    fn reads(&self, thread: ThreadId, cell: NodeId) -> bool {
        self.inputs.effects.threads[thread].reads.binary_search(&cell).is_ok()
    }

    fn writes(&self, thread: ThreadId, cell: NodeId) -> bool {
        self.inputs.effects.threads[thread].writes.binary_search(&cell).is_ok()
    }

    /// Whether code that is not given may write `cell` on behalf of `thread`.
    fn exposes(&self, thread: ThreadId, cell: NodeId) -> bool {
        let footprint = &self.inputs.effects.threads[thread];
        let outside = self.inputs.memory.object(cell) == Object::Outside;
        self.is_exposed(cell)
            && if outside { footprint.outside != OutsideWrites::None } else { footprint.escaped }
    }

    /// Whether a cell can change between two reads at this point.
    pub(super) fn is_unstable(&self, state: &State, cell: NodeId) -> bool {
        (self.inputs.memory.layout.nodes[cell].wild && self.is_exposed(cell))
            || (!state.protected
                && self
                    .preempting()
                    .any(|other| self.writes(other, cell) || self.exposes(other, cell)))
    }

    /// Whether a thread that uses `cell` can run between two halves of an access to it.
    pub(super) fn can_tear(&self, state: &State, cell: NodeId, writing: bool) -> bool {
        let atomic = i128::from(self.inputs.code.program.atomic_bytes);
        !state.protected
            && self
                .preempting()
                .any(|other| self.writes(other, cell) || (writing && self.reads(other, cell)))
            && self
                .size_of(self.type_of(cell))
                .and_then(|size| size.as_factor())
                .is_some_and(|size| size > atomic)
    }

    /// The value of a cell at `address`. Without an address, all its values at once.
    pub(super) fn read(
        &mut self,
        state: &mut State,
        cell: NodeId,
        address: Option<&Form>,
    ) -> Value {
        let contents = self.contents(state, cell);
        let many = address.is_none() && self.is_many(cell);
        let own = match address {
            Some(address) => {
                let is_column = !self.inputs.memory.layout.nodes[cell].repeated;
                let leads = is_column || self.is_pointer(self.type_of(cell));
                Value::from_parts(|part| {
                    let row =
                        self.graph.select_row(&contents[part], address, leads, &mut state.point);
                    row.unwrap_or_else(|| self.graph.select(&contents[part], address))
                })
            }
            None => self.either(std::slice::from_ref(&contents), state.point, many),
        };
        if !self.is_unstable(state, cell) {
            return own;
        }
        let preempting: Vec<_> = self.preempting().filter(|_| !state.protected).collect();
        let is_whole = own == contents && !self.is_many(cell);
        let value = self.mixed(state, cell, own, &preempting, many);
        // The cell held this value, so the next read sees it, as later tests narrow it, or a later
        // write.
        if is_whole && !self.is_exposed(cell) {
            self.put(state, cell, Some(value.clone()));
        }
        value
    }

    /// `own`, or whatever `threads` or hardware write to the cell.
    fn mixed(
        &mut self,
        state: &State,
        cell: NodeId,
        own: Value,
        threads: &[ThreadId],
        many: bool,
    ) -> Value {
        let mut values = vec![own];
        if self.inputs.memory.layout.nodes[cell].wild
            || threads.iter().any(|&other| self.exposes(other, cell))
        {
            values.push(self.unknown(cell, state.point, many));
        }
        for &other in threads {
            if self.writes(other, cell) {
                values.push(self.gathered(Place::Thread(other), cell));
            }
        }
        self.either(&values, state.point, many)
    }

    /// Takes in what every other thread may have written so far: a critical section or a handler
    /// starts.
    pub(super) fn catch_up(&mut self, state: &mut State) {
        let (threads, others): (_, Vec<_>) =
            (&self.inputs.effects.threads, self.others().collect());
        others.iter().for_each(|&other| self.advance_epochs(&mut state.epochs, &threads[other]));
        for &cell in threads[self.thread].reads.iter().filter(|_| !others.is_empty()) {
            if others.iter().any(|&other| self.writes(other, cell)) {
                let own = self.contents(state, cell);
                let value = self.mixed(state, cell, own, &others, self.is_many(cell));
                self.put(state, cell, Some(value));
            }
        }
    }
}
