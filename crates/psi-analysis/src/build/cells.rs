//! Reads and writes of single cells.

use psi_formula::Term;
use psi_ir::{Id, IntType, Type, TypeId};
use rustc_hash::FxHashMap;

use super::state::{Contents, Epoch, Epochs, State, UNBOUNDED, Value, zero};
use super::{Anchor, Inputs, Knowledge, Place, Slot, Source};
use crate::Integers;
use crate::control::ThreadId;
use crate::memory::{Footprint, NodeId, Object, OutsideWrites};
use crate::ssa::{AtomId, Definition, Form, Graph, Interval, PointId};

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
    gathered: FxHashMap<Anchor, AtomId>,
    last_epoch: Epoch,
}

impl<'a> Cells<'a> {
    pub(super) fn new(inputs: &'a Inputs<'a>, knowledge: &'a Knowledge) -> Cells<'a> {
        let graph = Graph::new(inputs.options.ranges.clone());
        let (anchors, gathered) = (Vec::new(), FxHashMap::default());
        Cells {
            inputs,
            knowledge,
            graph,
            anchors,
            sources: FxHashMap::default(),
            thread: ThreadId::at(0),
            gathered,
            last_epoch: 0,
        }
    }

    /// A term of the program, with the parameters that are held fixed replaced.
    pub(super) fn constant(&self, term: &Term) -> Form {
        let fixed = &self.inputs.options.fixed;
        Form::term(if fixed.is_empty() || term.as_number().is_some() {
            term.clone()
        } else {
            term.substitute(fixed)
        })
    }

    pub(super) fn size_of(&self, ty: TypeId) -> Option<Form> {
        self.inputs.code.program.types.size(ty).map(|size| self.constant(size))
    }

    pub(super) fn is_pointer(&self, ty: TypeId) -> bool {
        matches!(self.inputs.code.program.types[ty], Type::Pointer { .. })
    }

    /// Whether values of `ty` are tracked: integers and pointers.
    pub(super) fn is_tracked(&self, ty: TypeId) -> bool {
        matches!(self.inputs.code.program.types[ty], Type::Int { .. } | Type::Pointer { .. })
    }

    /// The type that integers of `ty` wrap into, unless they are unbounded.
    pub(super) fn machine_type(&self, ty: TypeId) -> Option<IntType> {
        self.inputs
            .code
            .program
            .types
            .int(ty)
            .filter(|_| self.inputs.options.integers == Integers::Machine)
    }

    /// The range of each part of a value of type `ty`.
    pub(super) fn ranges(&self, ty: TypeId) -> [Interval; 3] {
        let none = Interval::single(0);
        match self.inputs.code.program.types[ty] {
            Type::Pointer { .. } => [Interval::ALL; 3],
            Type::Int { values: values @ IntType { bits: 1, signed: false }, .. } => {
                [Interval::of_type(values), none, none]
            }
            Type::Int { .. } => {
                [self.machine_type(ty).map_or(Interval::ALL, Interval::of_type), none, none]
            }
            _ => [none; 3],
        }
    }

    /// Any value of `ty`. No access through such a pointer can be proved.
    pub(super) fn any(&mut self, ty: TypeId, at: PointId, many: bool) -> Value {
        Value(self.ranges(ty).map(|range| {
            if range.value().is_some() { zero() } else { self.graph.any(range, at, many) }
        }))
    }

    /// Any value that code outside could supply: a pointer is null or leads to the start of an object.
    pub(super) fn foreign(&mut self, ty: TypeId, at: PointId, many: bool) -> Value {
        match self.inputs.code.program.types[ty] {
            Type::Pointer { .. } => Value::unbounded(self.graph.any(
                Interval::of_type(self.inputs.code.program.address),
                at,
                many,
            )),
            Type::Int { values, .. } if !values.signed => {
                let range = self.ranges(ty)[0].narrowed(Interval::at_least(0));
                Value::int(self.graph.any(range, at, many))
            }
            _ => self.any(ty, at, many),
        }
    }

    /// Records where a new value comes from, if reports will ask.
    pub(super) fn sourced(&mut self, value: Value, source: Source) -> Value {
        if let Some(atom) = value.base().as_atom().filter(|_| self.inputs.options.details) {
            self.sources.insert(atom, source);
        }
        value
    }

    pub(super) fn zeroed(&self, ty: TypeId) -> Value {
        if self.is_pointer(ty) { Value::unbounded(zero()) } else { Value::int(zero()) }
    }

    /// Makes a value one of type `ty`. Types disagree in calls without a prototype, and across units.
    pub(super) fn coerce(&mut self, state: &mut State, value: Option<Value>, ty: TypeId) -> Value {
        match value.filter(|_| self.is_tracked(ty)) {
            None => self.any(ty, state.point, false),
            Some(value) if self.is_pointer(ty) && value.0.iter().all(Form::is_zero) => {
                self.zeroed(ty)
            }
            Some(value) if self.is_pointer(ty) => value,
            Some(value) => match self.machine_type(ty) {
                Some(values) => {
                    Value::int(self.graph.wrap(&value.number(), values, &mut state.point))
                }
                None => Value::int(value.number()),
            },
        }
    }

    /// Whether bounds of this size are certainly not known.
    pub(super) fn is_unbounded(&self, size: &Form, at: PointId) -> bool {
        self.graph.range(size, at).low >= UNBOUNDED / 2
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

    /// Whether `cell` stands for the elements of arrays in one object, which only the program writes.
    pub(super) fn is_own_array(&self, cell: NodeId) -> bool {
        self.is_many(cell)
            && self.is_single(self.inputs.memory.layout.nodes[cell].root)
            && !self.is_exposed(cell)
    }

    /// Whether code that is not given can write `cell`.
    pub(super) fn is_exposed(&self, cell: NodeId) -> bool {
        self.inputs.memory.layout.nodes[cell].escaped
            && !self.inputs.memory.is_constant(self.inputs.code, cell)
            && !self.inputs.memory.opaque.is_private(cell)
    }

    fn epoch(&self, epochs: &Epochs, cell: NodeId) -> Epoch {
        match self.inputs.memory.object(cell) {
            _ if !self.is_exposed(cell) => 0,
            Object::Outside => epochs.of_view(self.inputs.memory.layout.outside_view(cell)),
            _ => epochs.escaped,
        }
    }

    pub(super) fn new_epoch(&mut self) -> Epoch {
        self.last_epoch += 1;
        self.last_epoch
    }

    /// Ends the epochs that code with this footprint ends.
    pub(super) fn advance_epochs(&mut self, epochs: &mut Epochs, footprint: &Footprint) {
        if footprint.escaped {
            epochs.escaped = self.new_epoch();
        }
        match footprint.outside {
            OutsideWrites::None => {}
            OutsideWrites::View(view) => {
                (epochs.spared, epochs.outside) =
                    (Some((view, epochs.of_view(Some(view)))), self.new_epoch())
            }
            OutsideWrites::All => (epochs.spared, epochs.outside) = (None, self.new_epoch()),
        }
    }

    /// Code that is not given runs.
    pub(super) fn run_outside(&mut self, state: &mut State) {
        state.epochs =
            Epochs { escaped: self.new_epoch(), outside: self.new_epoch(), spared: None };
    }

    /// What this thread last left in a cell, if that is known.
    pub(super) fn peek(&self, state: &State, cell: NodeId) -> Option<Value> {
        let epoch = self.epoch(&state.epochs, cell);
        if let Some(contents) = state.cells.get(cell) {
            return contents.value.clone().filter(|_| contents.epoch == epoch);
        }
        let zeroed = match self.inputs.memory.object(cell) {
            Object::Global(global) => self.inputs.code.program.globals[global].defined,
            Object::Heap { zeroed, .. } => zeroed,
            Object::Outside => self.inputs.memory.opaque.is_private(cell),
            _ => false,
        };
        (zeroed && epoch == 0).then(|| self.zeroed(self.type_of(cell)))
    }

    /// What this thread last left in a cell, or a new atom for that.
    pub(super) fn contents(&mut self, state: &mut State, cell: NodeId) -> Value {
        self.peek(state, cell).unwrap_or_else(|| {
            let value = self.unknown(cell, state.point, self.is_many(cell));
            self.put(state, cell, Some(value.clone()));
            value
        })
    }

    /// The value of a cell that is uninitialised, or that code outside may have written.
    pub(super) fn unknown(&mut self, cell: NodeId, at: PointId, many: bool) -> Value {
        let ty = self.type_of(cell);
        if !self.is_pointer(ty) {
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

    /// Whether a join must keep a cell's value though one side's is unknown. An unknown pointer that
    /// nothing else can write is uninitialised, and does not stand for the pointer on the other side.
    pub(super) fn must_track(&self, cell: NodeId) -> bool {
        self.is_pointer(self.type_of(cell)) && !self.is_exposed(cell)
    }

    /// Sets a cell without that counting as a write.
    pub(super) fn put(&self, state: &mut State, cell: NodeId, value: Option<Value>) {
        state.cells.insert(cell, Contents { value, epoch: self.epoch(&state.epochs, cell) });
    }

    /// Writes a cell. `None` is a value that nothing is known of.
    pub(super) fn write(
        &mut self,
        state: &mut State,
        cell: NodeId,
        update: &Update,
        value: Option<Value>,
    ) {
        if !self.inputs.effects.read[cell] {
            return;
        }
        for &twin in self.inputs.memory.opaque.twins(cell) {
            let update = if let Update::All = update { &Update::Some } else { update };
            self.write(state, twin, update, value.clone());
        }
        let (ty, many, at) = (self.type_of(cell), self.is_many(cell), state.point);
        let shared = self.is_read_elsewhere(cell);
        if value.is_none() && !self.is_pointer(ty) && !shared {
            return self.put(state, cell, None);
        }
        let value = value.unwrap_or_else(|| self.any(ty, at, many));
        if shared {
            self.gather(Place::Thread(self.thread), cell, at, &value);
        }
        if self.is_pointer(ty) && self.is_exposed(cell) {
            self.gather(Place::Kept, self.inputs.memory.layout.nodes[cell].kin, at, &value);
        }
        let new = match update {
            Update::All => value,
            Update::At(address) if !value.0.iter().any(|part| self.graph.is_many(part)) => {
                let old = self.contents(state, cell);
                Value([0, 1, 2].map(|k| {
                    self.graph.store(
                        old.0[k].clone(),
                        address.clone(),
                        value.0[k].clone(),
                        at,
                        many,
                    )
                }))
            }
            Update::At(_) | Update::Some => {
                let old = self.contents(state, cell);
                self.either(&[old, value], at, many)
            }
        };
        self.put(state, cell, Some(new));
    }

    /// A new value that is one of `values`.
    pub(super) fn either(&mut self, values: &[Value], at: PointId, many: bool) -> Value {
        Value([0, 1, 2].map(|k| {
            self.graph.hull(values.iter().map(|value| value.0[k].clone()).collect(), at, many)
        }))
    }

    /// Forgets whatever else a write to `node` may hit: other members of unions, and unknown aliases.
    pub(super) fn forget_aliases(&mut self, state: &mut State, node: NodeId) {
        let layout = &self.inputs.memory.layout;
        let outside = layout.nodes[node].object == Object::Outside;
        if outside || layout.subtree(node).into_iter().any(|below| layout.nodes[below].escaped) {
            let view = layout.outside_view(node).map_or(OutsideWrites::All, OutsideWrites::View);
            self.advance_epochs(
                &mut state.epochs,
                &Footprint { escaped: outside, outside: view, ..Footprint::default() },
            );
        }
        layout.overlapping(node).for_each(|other| self.forget(state, other));
    }

    /// Writes unknown bytes somewhere in `node`. In untyped outside memory, the end of its epoch does that.
    pub(super) fn forget(&mut self, state: &mut State, node: NodeId) {
        let layout = &self.inputs.memory.layout;
        if layout.nodes[node].object != Object::Outside || layout.nodes[node].parent.is_some() {
            layout.cells(node).for_each(|cell| self.write(state, cell, &Update::All, None));
        }
    }

    /// Atoms for all the values that are gathered at `place` for a cell, before or after now.
    pub(super) fn gathered(&mut self, place: Place, cell: NodeId) -> Value {
        let ranges = self.ranges(self.type_of(cell));
        Value([0, 1, 2].map(|part| {
            let (anchor, range) =
                (Anchor { place, slot: Slot::Cell(cell), part }, ranges[usize::from(part)]);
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
        }))
    }

    fn gather(&mut self, place: Place, cell: NodeId, at: PointId, value: &Value) {
        for (all, part) in self.gathered(place, cell).0.iter().zip(&value.0) {
            if let Some(Definition::Gathered(values)) =
                all.as_atom().map(|atom| &mut self.graph.atoms[atom].definition)
            {
                values.push((at, part.clone()));
            }
        }
    }
}
