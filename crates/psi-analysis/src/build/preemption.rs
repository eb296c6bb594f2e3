//! What other threads write.
//! A read that can be preempted sees its own last write, or any of theirs.

use psi_formula::Operator;
use psi_ir::{Id, Masking};

use super::cells::Cells;
use super::state::{State, Value};
use super::{Part, Place};
use crate::control::{ThreadId, ThreadKind};
use crate::memory::{Locks, NodeId, Object, OutsideWrites};
use crate::ssa::{Form, Interval};

/// The writers of a cell that a read lists one by one.
const FEW_WRITERS: usize = 2;

impl<'a> Cells<'a> {
    /// The threads that run beside this one. Nothing runs beside the start-up code.
    pub(super) fn others(&self) -> impl Iterator<Item = ThreadId> + use<> {
        let own = self.thread;
        let threads = self.inputs.code.threads.ids();
        threads.filter(move |&other| other != own && other.position() != 0 && own.position() != 0)
    }

    /// The threads that can run at this point of this one.
    fn preempting(&self, state: &State) -> impl Iterator<Item = ThreadId> + use<'a> {
        self.preempting_with(state, self.held)
    }

    fn preempting_with(
        &self,
        state: &State,
        held: Locks,
    ) -> impl Iterator<Item = ThreadId> + use<'a> {
        let (code, locking) = (self.inputs.code, &self.inputs.effects.locking);
        let (own, protected) = (self.thread, state.protected);
        let context = &code.timings[own].schedule.context;
        self.others().filter(move |&other| {
            let schedule = &code.timings[other].schedule;
            let is_urgent =
                matches!(code.threads[other], ThreadKind::Handler | ThreadKind::Callback);
            (is_urgent || code.threads[own] != ThreadKind::Handler)
                && (!protected || schedule.masking == Masking::Unmaskable)
                && (context.is_none() || schedule.context != *context || schedule.nests)
                && !held.meets(locking.mask_of(other))
        })
    }

    /// Whether what this thread writes to `cell` must be gathered.
    pub(super) fn is_read_elsewhere(&self, cell: NodeId) -> bool {
        let mut resumed = self.inputs.effects.resumed.values();
        self.others().any(|other| self.reads(other, cell))
            || resumed.any(|cells| cells.binary_search(&cell).is_ok())
    }

    /// Whether no reader of `cell` can run before this critical section or handler ends. It then
    /// sees only the last value, and never the 8 in `if (++phase == 8) phase = 0;`.
    pub(super) fn is_hidden(&self, state: &State, cell: NodeId) -> bool {
        self.inputs.effects.resumed.is_empty()
            && !self.is_exposed(cell)
            && !matches!(self.inputs.memory.object(cell), Object::Local(..))
            && !self.preempting_with(state, Locks::NONE).any(|other| self.reads(other, cell))
    }

    /// Lets other threads see what was hidden. The walk does this at the latest where it stops
    /// following a state: at the head of a loop, and at a call that it does not enter.
    pub(super) fn publish(&mut self, state: &mut State) {
        for cell in std::mem::take(&mut state.unseen) {
            let value = self.contents(state, cell);
            self.gather(Place::Thread(self.thread), cell, state.point, &value);
        }
    }

    fn reads(&self, thread: ThreadId, cell: NodeId) -> bool {
        self.inputs.effects.threads[thread].reads.binary_search(&cell).is_ok()
    }

    /// Whether `thread` may write `cell` after this one has started.
    pub(super) fn writes(&self, thread: ThreadId, cell: NodeId) -> bool {
        let effects = self.inputs.effects;
        effects.threads[thread].writes.binary_search(&cell).is_ok()
            && !(self.inputs.code.timings[self.thread].started
                && effects.locking.guard(thread, cell).meets(Locks::ALONE))
    }

    /// Whether `thread`, if it can run here, may also write `cell` here.
    fn interferes(&self, thread: ThreadId, cell: NodeId) -> bool {
        self.writes(thread, cell)
            && !self.held.meets(self.inputs.effects.locking.guard(thread, cell))
    }

    /// Whether any thread but the start-up code writes a cell of `node`.
    pub(super) fn is_written(&self, node: NodeId, by: impl Fn(ThreadKind) -> bool) -> bool {
        let threads = self.inputs.code.threads.iter().skip(1).filter(|&(_, &kind)| by(kind));
        threads.map(|(thread, _)| &self.inputs.effects.threads[thread].writes).any(|writes| {
            self.inputs.memory.layout.cells(node).any(|cell| writes.binary_search(&cell).is_ok())
        })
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
            || self.preempting(state).any(|it| self.interferes(it, cell) || self.exposes(it, cell))
    }

    /// The number of accesses that it takes to read or write `cell`.
    fn pieces(&self, cell: NodeId) -> u32 {
        let program = self.inputs.code.program;
        match program.types[self.type_of(cell)] {
            psi_ir::Type::Int { bytes, .. }
            | psi_ir::Type::Pointer { bytes }
            | psi_ir::Type::Float { bytes } => bytes.div_ceil(program.atomic_bytes),
            _ => 1,
        }
    }

    /// Whether a thread that writes `cell` can run between two pieces of an access to it.
    pub(super) fn is_torn_by_writer(&self, state: &State, cell: NodeId) -> bool {
        self.pieces(cell) > 1 && self.preempting(state).any(|other| self.interferes(other, cell))
    }

    /// Whether a handler that reads `cell` can run between two pieces of a write to it. Other
    /// readers can be preempted by this thread in turn, so their own reads are torn.
    pub(super) fn is_torn_for_reader(&self, state: &State, cell: NodeId) -> bool {
        let is_urgent = |other| self.inputs.code.threads[other] == ThreadKind::Handler;
        self.pieces(cell) > 1
            && self.preempting(state).any(|other| is_urgent(other) && self.reads(other, cell))
    }

    pub(super) fn may_tear(&self, state: &State, cell: NodeId) -> bool {
        self.is_torn_by_writer(state, cell) || self.is_torn_for_reader(state, cell)
    }

    /// The value of a cell at `address`. Without an address, all its values at once.
    pub(super) fn read(
        &mut self,
        state: &mut State,
        cell: NodeId,
        address: Option<&Form>,
    ) -> Value {
        if !self.is_torn_by_writer(state, cell) {
            return self.read_whole(state, cell, address);
        }
        self.torn(state, cell, |cells, state| cells.read_whole(state, cell, address))
    }

    /// A value of `cell` whose pieces each come from another `sample`. On AVR, 0x00ff and 0x0100
    /// give 0x01ff.
    pub(super) fn torn(
        &mut self,
        state: &mut State,
        cell: NodeId,
        mut sample: impl FnMut(&mut Self, &mut State) -> Value,
    ) -> Value {
        let (ty, bits) = (self.type_of(cell), 8 * self.inputs.code.program.atomic_bytes);
        let mut first = sample(self, state);
        let many = self.graph.is_many(first.base());
        if self.is_pointer(ty) {
            first[Part::Offset] = self.graph.any(Interval::ALL, state.point, many);
            return first;
        }
        if self.float_bytes(ty).is_some() {
            return self.any(ty, state.point, many);
        }
        let low_piece = Interval::new(0, (1 << bits) - 1);
        if self.machine_type(ty).is_none()
            || self.graph.range(first.base(), state.point).within(low_piece)
        {
            return first;
        }
        if many {
            return self.any(ty, state.point, true);
        }
        let mut sum = Form::number(0);
        for piece in (0..self.pieces(cell)).rev() {
            let is_top = piece + 1 == self.pieces(cell);
            let mut value = if is_top { first.number() } else { sample(self, state).number() };
            let (graph, at) = (&mut self.graph, &mut state.point);
            if piece > 0 {
                value =
                    graph.operation(Operator::ShiftRight, &value, &Form::number(piece * bits), at);
            }
            if !is_top {
                value = graph.operation(Operator::And, &value, &Form::number(low_piece.high), at);
            }
            sum = graph.shorten(&sum + &value.scaled(1 << (piece * bits)), at);
        }
        Value::int(sum)
    }

    /// The same as [`read`](Self::read), for one access.
    pub(super) fn read_whole(
        &mut self,
        state: &mut State,
        cell: NodeId,
        address: Option<&Form>,
    ) -> Value {
        let contents = self.contents(state, cell);
        let many = address.is_none() && self.is_many(cell);
        let own = match address {
            Some(address) => {
                let most = self.most_rows(cell);
                Value::from_parts(|part| {
                    let row =
                        self.graph.select_row(&contents[part], address, most, &mut state.point);
                    row.unwrap_or_else(|| self.graph.select(&contents[part], address))
                })
            }
            None => self.either(std::slice::from_ref(&contents), state.point, many),
        };
        if !self.is_unstable(state, cell) {
            return self.packed(cell, own, 1);
        }
        let preempting = self.preempting(state);
        let preempting: Vec<_> =
            preempting.filter(|&it| self.interferes(it, cell) || self.exposes(it, cell)).collect();
        let is_whole = own == contents && !self.is_many(cell);
        let value = self.mixed(state, cell, own, &preempting, many);
        // The cell held this value, so the next read sees it, as later tests narrow it, or a later
        // write.
        if is_whole && !self.is_exposed(cell) {
            self.put(state, cell, Some(value.clone()));
        }
        self.packed(cell, value, 1)
    }

    /// `own`, or whatever `threads` or hardware write to the cell.
    pub(super) fn mixed(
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
        let writers = threads.iter().copied().filter(|&other| self.writes(other, cell));
        values.extend(self.written_by(writers.collect(), cell));
        self.either(&values, state.point, many)
    }

    /// What these threads write to a cell. All reads share one value for many writers.
    fn written_by(&mut self, writers: Vec<ThreadId>, cell: NodeId) -> Vec<Value> {
        let key = (cell, writers);
        if let Some(all) = self.written.get(&key) {
            return vec![all.clone()];
        }
        let each: Vec<_> = key.1.iter().map(|&it| self.gathered(Place::Thread(it), cell)).collect();
        if each.len() <= FEW_WRITERS {
            return each;
        }
        let all = self.either(&each, self.graph.root(), true);
        vec![self.written.entry(key).or_insert(all).clone()]
    }
}
