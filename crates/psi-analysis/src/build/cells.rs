//! Reads and writes of single cells.

use std::cell::RefCell;

use psi_formula::Term;
use psi_ir::{Id, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::epochs::Epoch;
use super::state::{Contents, State, UNBOUNDED, Value, zero};
use super::{Anchor, Inputs, Knowledge, Part, Place, Slot, Source};
use crate::control::ThreadId;
use crate::memory::{Footprint, Locks, NodeId, Object, OutsideWrites};
use crate::ssa::{AtomId, Definition, Form, Graph, PointId, Test};

/// Which of a cell's values a write changes.
#[derive(Clone)]
pub(super) enum Update {
    All,
    /// The one at this address, if the cell has one there.
    At(Form),
    /// Any of them.
    Some,
}

/// The graph, and what it takes to keep memory in it.
pub(super) struct Cells<'a> {
    pub(super) inputs: &'a Inputs<'a>,
    pub(super) knowledge: &'a Knowledge,
    pub(super) graph: Graph,
    pub(super) anchors: Vec<(Anchor, AtomId)>,
    pub(super) sources: FxHashMap<AtomId, Source>,
    /// The thread being walked.
    pub(super) thread: ThreadId,
    /// The locks that it holds at the statement being walked.
    pub(super) held: Locks,
    gathered: FxHashMap<Anchor, AtomId>,
    /// What several threads together write to a cell.
    pub(super) written: FxHashMap<(NodeId, Vec<ThreadId>), Value>,
    /// The exposed cells to which each thread has written an unknown value.
    clobbered: FxHashSet<(ThreadId, NodeId)>,
    /// Every term in which fixed parameters were replaced, and so every use of their values.
    pub(super) substituted: RefCell<FxHashMap<Term, Form>>,
    pub(super) last_epoch: Epoch,
    pub(super) last_turn: u32,
    /// Whether floating values are followed through memory.
    stores_floats: bool,
}

impl<'a> Cells<'a> {
    pub(super) fn new(inputs: &'a Inputs<'a>, knowledge: &'a Knowledge) -> Cells<'a> {
        Cells {
            inputs,
            knowledge,
            graph: Graph::new(inputs.options.ranges.clone()),
            anchors: Vec::new(),
            sources: FxHashMap::default(),
            thread: ThreadId::at(0),
            held: Locks::NONE,
            gathered: FxHashMap::default(),
            written: FxHashMap::default(),
            clobbered: FxHashSet::default(),
            substituted: RefCell::default(),
            last_epoch: 0,
            last_turn: 0,
            stores_floats: super::floats::are_stored(inputs),
        }
    }

    /// Whether the walk meets every write to a cell. Another one holds any value.
    pub(super) fn tracks(&self, cell: NodeId) -> bool {
        self.inputs.effects.read[cell] && self.is_in_slice(cell)
    }

    /// Those of some sorted cells that are tracked. A main loop writes far more than a slice has.
    pub(super) fn tracked(&self, cells: &[NodeId]) -> Vec<NodeId> {
        let fewer = self.inputs.slice.and_then(|slice| slice.cells_among(cells));
        fewer.as_deref().unwrap_or(cells).iter().copied().filter(|&it| self.tracks(it)).collect()
    }

    fn is_in_slice(&self, cell: NodeId) -> bool {
        self.inputs.slice.is_none_or(|slice| slice.tracks(cell))
            && (self.stores_floats || self.float_bytes(self.type_of(cell)).is_none())
    }

    /// The type of a node that is known to be a cell.
    pub(super) fn type_of(&self, cell: NodeId) -> TypeId {
        self.inputs.memory.layout.nodes[cell].ty.expect("a cell is a scalar")
    }

    /// Whether `node`, with its own array dimensions, is one place in memory.
    pub(super) fn is_single(&self, node: NodeId) -> bool {
        let own = &self.inputs.memory.layout.nodes[node];
        match (own.parent, own.object) {
            (Some(parent), Object::Heap { .. }) if parent == own.root => {
                !own.repeated && self.inputs.effects.allocated_once.contains(&parent)
            }
            (Some(parent), _) => !self.is_many(parent),
            (None, Object::Global(_)) => true,
            (None, Object::Local(owner, _)) => !self.inputs.effects.recursive[owner],
            (None, _) => false,
        }
    }

    /// Whether the elements of `node` are more than one place in memory.
    pub(super) fn is_many(&self, node: NodeId) -> bool {
        self.inputs.memory.layout.nodes[node].repeated || !self.is_single(node)
    }

    /// Whether `cell` stands for the elements of arrays in one object, which only the program
    /// writes.
    pub(super) fn is_own_array(&self, cell: NodeId) -> bool {
        let root = self.inputs.memory.layout.nodes[cell].root;
        self.is_many(cell)
            && (self.is_single(root) || self.inputs.effects.allocated_once.contains(&root))
            && !self.is_exposed(cell)
    }

    /// Whether code that is not given can write `cell`.
    pub(super) fn is_exposed(&self, cell: NodeId) -> bool {
        self.inputs.memory.layout.nodes[cell].escaped
            && !self.inputs.memory.is_constant(self.inputs.code, cell)
            && !self.inputs.memory.opaque.is_private(cell)
    }

    /// Whether `cell` stands for a member of any number of blocks. No write replaces all its values,
    /// so the order of the writes says little. Where the walk has not seen the last ones, the cell
    /// holds anything that is written to it anywhere, and needs no phis.
    pub(super) fn is_pooled(&self, cell: NodeId) -> bool {
        let Inputs { effects, memory, slice, .. } = self.inputs;
        (effects.is_in_many_blocks(memory, cell) || slice.is_none() && effects.flattened[cell])
            && !self.is_exposed(cell)
    }

    /// A pointer in such a member is kept with the room behind it in place of its size, since that stays right
    /// where pointers into objects of different sizes mix. A `sign` of -1 packs it, and 1 unpacks it.
    pub(super) fn packed(&self, cell: NodeId, mut value: Value, sign: i128) -> Value {
        let is_packed = self.inputs.effects.is_in_many_blocks(self.inputs.memory, cell);
        if !value.offset().is_zero() && is_packed && !self.is_exposed(cell) {
            value[Part::Size] = value.size().plus_times(sign, value.offset());
        }
        value
    }

    /// Whether a shared function has phis for `cell`.
    pub(super) fn has_slot(&self, cell: NodeId) -> bool {
        !self.is_exposed(cell) && !self.is_pooled(cell)
    }

    /// Whether `cell` starts as zero. An integer of a floating record may lie over anything.
    fn starts_as_zero(&self, cell: NodeId) -> bool {
        let memory = self.inputs.memory;
        let is_cleared = match memory.object(cell) {
            Object::Global(global) => self.inputs.code.program.globals[global].defined,
            Object::Heap { zeroed, .. } => zeroed,
            Object::Outside => return memory.opaque.is_private(cell),
            _ => false,
        };
        is_cleared && (self.is_pointer(self.type_of(cell)) || !memory.layout.floats(cell))
    }

    /// Whether the writes to a cell of a block say more of it than its type does.
    fn is_gathered(&self, cell: NodeId) -> bool {
        self.inputs.effects.initialised.contains(&cell)
            || self.is_pooled(cell)
                && (self.is_pointer(self.type_of(cell)) || self.starts_as_zero(cell))
    }

    /// What a cell holds unless this thread is preempted, if the graph has that.
    pub(super) fn peek(&self, state: &State, cell: NodeId) -> Option<Value> {
        self.left_in(state, cell).filter(|_| !self.is_behind(state, cell))
    }

    /// What this thread last left in a cell, if that is known.
    pub(super) fn left_in(&self, state: &State, cell: NodeId) -> Option<Value> {
        self.is_in_slice(cell).then_some(())?;
        let epoch = self.epoch(&state.epochs, cell);
        if let Some(contents) = state.cells.get(cell) {
            return contents.value.clone().filter(|_| contents.epoch == epoch);
        }
        let is_untouched = epoch == 0 && self.starts_as_zero(cell) && !self.is_pooled(cell);
        is_untouched.then(|| self.zeroed(self.type_of(cell)))
    }

    /// What a cell holds unless this thread is preempted, or a new atom for that.
    pub(super) fn contents(&mut self, state: &mut State, cell: NodeId) -> Value {
        if !self.is_in_slice(cell) {
            return self.any(self.type_of(cell), state.point, self.is_many(cell));
        }
        let (left, is_behind) = (self.left_in(state, cell), self.is_behind(state, cell));
        let mut value = match left {
            Some(left) if !is_behind => return left,
            Some(left) => left,
            None => self.unknown(cell, state.point, self.is_many(cell)),
        };
        if is_behind {
            value = self.caught_up(state, cell, value);
        }
        self.put(state, cell, Some(value.clone()));
        value
    }

    /// The value of a cell that is uninitialised, or that code outside may have written.
    pub(super) fn unknown(&mut self, cell: NodeId, at: PointId, many: bool) -> Value {
        let ty = self.type_of(cell);
        if self.is_gathered(cell) && self.is_in_slice(cell) {
            let first = match self.starts_as_zero(cell) {
                true => Some(self.zeroed(ty)),
                false if self.inputs.effects.initialised.contains(&cell) => None,
                false => Some(self.foreign(ty, at, many)),
            };
            let written = self.gathered(Place::Anywhere, cell);
            return self.either(&first.into_iter().chain([written]).collect::<Vec<_>>(), at, many);
        }
        if !self.is_pointer(ty) || !self.is_in_slice(cell) {
            let value = self.any(ty, at, many);
            return self.sourced(value, Source::Cell(cell));
        }
        let value = self.foreign(ty, at, many);
        let Value([base, offset, size]) = self.sourced(value, Source::Cell(cell));
        if !self.is_exposed(cell) {
            return Value([base, offset, size]);
        }
        let Value([_, kept_offset, kept_size]) =
            self.gathered(Place::Kept, self.inputs.memory.layout.nodes[cell].kin);
        Value([
            base,
            self.graph.hull(vec![offset, kept_offset], at, many),
            self.graph.hull(vec![size, kept_size], at, many),
        ])
    }

    /// Whether a join must keep a cell's value though one side's is unknown. An unknown pointer
    /// that nothing else can write is uninitialised, and does not stand for the pointer on the
    /// other side.
    pub(super) fn must_track(&self, cell: NodeId) -> bool {
        self.is_pointer(self.type_of(cell)) && !self.is_exposed(cell) && !self.is_pooled(cell)
    }

    /// Sets a cell without that counting as a write.
    pub(super) fn put(&self, state: &mut State, cell: NodeId, value: Option<Value>) {
        if self.is_in_slice(cell) {
            let (epoch, turn) = (self.epoch(&state.epochs, cell), state.turn.number);
            state.cells.insert(cell, Contents { value, epoch, turn });
        }
    }

    /// Writes a cell. `None` is a value that nothing is known of.
    pub(super) fn write(
        &mut self,
        state: &mut State,
        cell: NodeId,
        update: &Update,
        value: Option<Value>,
    ) {
        if !self.tracks(cell) {
            return;
        }
        for &twin in self.inputs.memory.opaque.twins(cell) {
            let update = if let Update::All = update { &Update::Some } else { update };
            self.write_alone(state, twin, update, value.clone());
        }
        self.write_alone(state, cell, update, value);
    }

    fn write_alone(
        &mut self,
        state: &mut State,
        cell: NodeId,
        update: &Update,
        value: Option<Value>,
    ) {
        if value.is_none() && self.is_exposed(cell) {
            return self.clobber_exposed(state, cell);
        }
        let ty = self.type_of(cell);
        let many = self.is_many(cell);
        let at = state.point;
        let shared = self.is_read_elsewhere(cell);
        if value.is_none() && !self.is_pointer(ty) && !shared && !self.is_gathered(cell) {
            return self.put(state, cell, None);
        }
        let value = value.unwrap_or_else(|| self.any(ty, at, many));
        let value = self.packed(cell, value, -1);
        if shared && !many && self.is_hidden(state, cell) {
            if let Err(position) = state.unseen.binary_search(&cell) {
                state.unseen.insert(position, cell);
            }
        } else if shared {
            self.gather(Place::Thread(self.thread), cell, at, &value);
        }
        if self.is_gathered(cell) {
            self.gather(Place::Anywhere, cell, at, &value);
        }
        if self.is_pointer(ty) && self.inputs.memory.layout.nodes[cell].escaped {
            self.keep(self.inputs.memory.layout.nodes[cell].kin, at, &value);
        }
        let new = match update {
            Update::All => value,
            Update::At(address) if !value.0.iter().any(|part| self.graph.is_many(part)) => {
                let old = self.contents(state, cell);
                Value::from_parts(|part| {
                    self.graph.store(
                        old[part].clone(),
                        address.clone(),
                        value[part].clone(),
                        at,
                        many,
                    )
                })
            }
            Update::At(_) | Update::Some => {
                let old = self.contents(state, cell);
                self.either(&[old, value], at, many)
            }
        };
        self.put(state, cell, Some(new));
    }

    /// Writes any value to a cell that code outside can write too. One `memset` in a pool does that to
    /// thousands of cells, so readers elsewhere are told only once.
    fn clobber_exposed(&mut self, state: &mut State, cell: NodeId) {
        if self.clobbered.insert((self.thread, cell)) {
            let (ty, root) = (self.type_of(cell), self.graph.root());
            let value = self.any(ty, root, true);
            if self.is_read_elsewhere(cell) {
                self.gather(Place::Thread(self.thread), cell, root, &value);
            }
            if self.is_gathered(cell) {
                self.gather(Place::Anywhere, cell, root, &value);
            }
            if self.is_pointer(ty) {
                self.gather(Place::Kept, self.inputs.memory.layout.nodes[cell].kin, root, &value);
            }
        }
        if self.left_in(state, cell).is_some() {
            self.put(state, cell, None);
        }
    }

    /// Forgets whatever else a write to `node` may hit: other members of unions, and unknown
    /// aliases.
    pub(super) fn forget_aliases(&mut self, state: &mut State, node: NodeId) {
        self.forget_unknown_aliases(state, node);
        self.inputs.memory.layout.overlapping(node).for_each(|other| self.forget(state, other));
    }

    pub(super) fn forget_unknown_aliases(&mut self, state: &mut State, node: NodeId) {
        let layout = &self.inputs.memory.layout;
        let outside = layout.nodes[node].object == Object::Outside;
        if outside || layout.subtree(node).into_iter().any(|below| layout.nodes[below].escaped) {
            let view = layout.outside_view(node).map_or(OutsideWrites::All, OutsideWrites::View);
            let footprint = Footprint { escaped: outside, outside: view, ..Footprint::default() };
            self.sparing_unshared(state, |cells, state| {
                cells.advance_epochs(&mut state.epochs, &footprint)
            });
        }
    }

    /// Writes unknown bytes somewhere in `node`.
    /// In untyped outside memory, the end of its epoch does that.
    pub(super) fn forget(&mut self, state: &mut State, node: NodeId) {
        let layout = &self.inputs.memory.layout;
        if layout.nodes[node].object != Object::Outside || layout.nodes[node].parent.is_some() {
            let cells = layout.cells(node).filter(|&it| it == node || !layout.nodes[it].sealed);
            cells.for_each(|cell| self.write(state, cell, &Update::All, None));
        }
    }

    /// Atoms for all the values that are gathered at `place` for a cell, before or after now.
    pub(super) fn gathered(&mut self, place: Place, cell: NodeId) -> Value {
        Value::from_parts(|part| {
            let anchor = Anchor { place, slot: Slot::Cell(cell), part };
            let range = self.range(self.type_of(cell), part);
            if range.value().is_some() {
                return zero();
            }
            Form::atom(self.gathered.get(&anchor).copied().unwrap_or_else(|| {
                let atom = self.graph.define(
                    Definition::Gathered(Vec::new()),
                    self.graph.root(),
                    self.knowledge.known(anchor, range),
                );
                self.graph.atoms[atom].many = true;
                self.graph.atoms[atom].congruence = self.knowledge.congruence(anchor);
                self.anchors.push((anchor, atom));
                *self.gathered.entry(anchor).or_insert(atom)
            }))
        })
    }

    /// Gathers a pointer that a read will mix with those from outside. No step from there can be
    /// proved, so one into the middle of an array is kept as one to the start of the array's rest.
    fn keep(&mut self, cell: NodeId, at: PointId, pointer: &Value) {
        let (offset, size) = (pointer.offset(), pointer.size());
        if self.graph.range(offset, at).high <= 0 {
            return self.gather(Place::Kept, cell, at, pointer);
        }
        let is_bounded = Test::at_most(size, &Form::number(UNBOUNDED / 2));
        let is_ahead = Test::NonNegative(offset.clone());
        for exception in [is_bounded.negated(), is_ahead.negated()] {
            if let Some(at) = self.graph.passed(at, &exception) {
                self.gather(Place::Kept, cell, at, pointer);
            }
        }
        let usual = self.graph.passed(at, &is_bounded);
        if let Some(at) = usual.and_then(|at| self.graph.passed(at, &is_ahead)) {
            self.gather(Place::Kept, cell, at, &Value::pointer(pointer.number(), size - offset));
        }
    }

    pub(super) fn gather(&mut self, place: Place, cell: NodeId, at: PointId, value: &Value) {
        for (all, part) in self.gathered(place, cell).0.iter().zip(&value.0) {
            if let Some(Definition::Gathered(values)) =
                all.as_atom().map(|atom| &mut self.graph.atoms[atom].definition)
            {
                values.push((at, part.clone()));
            }
        }
    }
}
