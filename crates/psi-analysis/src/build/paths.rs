//! States where paths meet: merges, and the open joins of loops and shared functions.

use psi_ir::TypeId;

use super::cells::Cells;
use super::state::{State, Value, zero};
use super::{Anchor, Part, Place, Slot};
use crate::memory::NodeId;
use crate::ssa::{AtomId, Form, PointId};

/// More paths than this meet in stages, so that a phi stays short.
const PATHS_PER_MERGE: usize = 12;

/// A join whose edges arrive as the walk goes on.
pub(super) struct OpenJoin {
    pub(super) point: PointId,
    place: Place,
    /// Each slot with its type, and the phi of each part that has one.
    slots: Vec<(Slot, TypeId, [Option<AtomId>; 3])>,
}

impl OpenJoin {
    pub(super) fn new(point: PointId, place: Place) -> OpenJoin {
        OpenJoin { point, place, slots: Vec::new() }
    }
}

impl Cells<'_> {
    /// The state where `states` meet; `None` if there are none.
    pub(super) fn merge(&mut self, mut states: Vec<State>) -> Option<State> {
        while states.len() > PATHS_PER_MERGE {
            states = states
                .chunks(PATHS_PER_MERGE)
                .filter_map(|group| self.merge(group.to_vec()))
                .collect();
        }
        if states.len() <= 1 {
            return states.pop();
        }
        if states.iter().any(|state| state.protected != states[0].protected) {
            states.iter_mut().for_each(|state| self.publish(state));
        }
        let mut merged = states[0].clone();
        merged.unshared.retain(|root| states.iter().all(|state| state.unshared.contains(root)));
        merged.unseen = sorted(states.iter().flat_map(|state| &state.unseen).copied().collect());
        merged.point = self.graph.merge(states.iter().map(|state| state.point).collect());
        merged.protected = states.iter().all(|state| state.protected);
        merged.result =
            self.merge_values(merged.point, states.iter().map(|state| state.result.clone()), None);
        let (mut registers, mut cells) = (Vec::new(), Vec::new());
        for pair in states.windows(2) {
            pair[0].registers.differences(&pair[1].registers, &mut registers);
            pair[0].cells.differences(&pair[1].cells, &mut cells);
        }
        for register in sorted(registers) {
            match self.merge_values(
                merged.point,
                states.iter().map(|state| state.registers.get(register).cloned()),
                None,
            ) {
                Some(value) => merged.registers.insert(register, value),
                None => merged.registers.remove(register),
            }
        }
        self.merge_epochs(&mut merged, &states);
        self.merge_turns(&mut merged, &states);
        for cell in sorted(cells) {
            self.merge_cell(&mut merged, &mut states, cell);
        }
        Some(merged)
    }

    fn merge_cell(&mut self, merged: &mut State, states: &mut [State], cell: NodeId) {
        let left: Vec<_> = states.iter().map(|state| self.left_in(state, cell)).collect();
        if left.iter().all(Option::is_some) && states.iter().all(|it| self.is_behind(it, cell)) {
            let value = self.merge_values(merged.point, left.into_iter(), Some(cell));
            return self.put_behind(merged, cell, value);
        }
        // A value that one path sets is kept though another leaves it unset, as an error return
        // does.
        let tracked = self.must_track(cell)
            || left.iter().all(Option::is_some)
            || (self.has_slot(cell) && left.iter().any(Option::is_some));
        let values: Vec<_> =
            states.iter_mut().map(|state| tracked.then(|| self.contents(state, cell))).collect();
        let value = self.merge_values(merged.point, values.into_iter(), Some(cell));
        self.put(merged, cell, value);
    }

    fn merge_values(
        &mut self,
        join: PointId,
        values: impl Iterator<Item = Option<Value>>,
        cell: Option<NodeId>,
    ) -> Option<Value> {
        let in_memory = cell.is_some();
        let many = cell.is_some_and(|cell| self.is_many(cell));
        let mut values: Vec<Value> = values.collect::<Option<_>>()?;
        // Null is never accessed, so it may take the size of the pointer that it meets.
        let is_null = |value: &Value| {
            value.base().is_zero()
                && value.size().terms().is_empty()
                && self.is_unbounded(value.size(), join)
        };
        let size = values.iter().find(|value| !is_null(value)).map(|value| value.size().clone());
        if let Some(size) = size.filter(|size| {
            size.atoms().all(|atom| self.graph.precedes(atom, join)) && !self.graph.is_many(size)
        }) {
            values
                .iter_mut()
                .filter(|value| is_null(value))
                .for_each(|null| null[Part::Size] = size.clone());
        }
        Some(Value::from_parts(|part| {
            if values.iter().all(|value| value[part] == values[0][part]) {
                return values[0][part].clone();
            }
            let paths = values.iter().zip(self.graph.predecessors(join));
            let arguments: Vec<Form> =
                paths.map(|(value, &from)| self.graph.settled(&value[part], from)).collect();
            in_memory
                .then(|| self.graph.merge_stores(join, &arguments, many))
                .flatten()
                .unwrap_or_else(|| self.graph.phi(join, arguments, many))
        }))
    }

    /// Adds a slot to an open join, and gives its value there.
    /// `first` is its value on the first edge.
    pub(super) fn open_slot(
        &mut self,
        join: &mut OpenJoin,
        slot: Slot,
        ty: TypeId,
        first: Option<&Value>,
    ) -> Value {
        let many = matches!(slot, Slot::Cell(cell) if self.is_many(cell));
        let mut phis = [None; 3];
        let value = Value::from_parts(|part| {
            let range = self.range(ty, part);
            if range.value().is_some() {
                return zero();
            }
            let anchor = Anchor { place: join.place, slot, part };
            let first = first.map(|first| &first[part]);
            if let Some(first) = first
                && self.knowledge.is_unchanged(anchor)
                && (matches!(join.place, Place::Loop(..)) || self.graph.is_timeless(first))
            {
                return first.clone();
            }
            let known = self.knowledge.known(anchor, range);
            if let Some(value) = known.range.value() {
                return Form::number(value);
            }
            let phi =
                self.graph.open_phi(join.point, known, self.knowledge.congruence(anchor), many);
            self.graph
                .periods
                .extend(self.knowledge.period(anchor).map(|period| (phi, period.clone())));
            if let Some(first) = first.filter(|_| self.knowledge.is_zeroing(anchor)) {
                self.graph.keeps_zeros(phi, first.clone());
            }
            self.anchors.push((anchor, phi));
            phis[part as usize] = Some(phi);
            Form::atom(phi)
        });
        join.slots.push((slot, ty, phis));
        value
    }

    /// Adds the edge from `state` to an open join.
    pub(super) fn arrive(&mut self, join: &OpenJoin, state: &mut State) {
        self.publish(state);
        state.unshared.clear();
        let mut arguments = Vec::new();
        for &(slot, ty, phis) in
            join.slots.iter().filter(|(_, _, phis)| phis.iter().any(Option::is_some))
        {
            let held = match slot {
                Slot::Register(register) => state.registers.get(register).cloned(),
                Slot::Cell(cell) => Some(self.contents(state, cell)),
                Slot::Result => state.result.clone(),
            };
            let mut value = held.unwrap_or_else(|| self.any(ty, state.point, false));
            // What enters a loop that overwrites it is never read, so the phi stands in its place.
            if let (Some(phi), true) = (phis[0], self.graph.predecessors(join.point).is_empty())
                && self.knowledge.is_filled(Anchor { place: join.place, slot, part: Part::Base })
            {
                value[Part::Base] = Form::atom(phi);
            }
            let parts = phis.into_iter().zip(&value.0);
            arguments.extend(
                parts.filter_map(|(phi, part)| Some((phi?, self.graph.settled(part, state.point)))),
            );
        }
        self.graph.add_edge(join.point, state.point, arguments);
    }
}

pub(super) fn sorted<T: Ord>(mut keys: Vec<T>) -> Vec<T> {
    keys.sort();
    keys.dedup();
    keys
}
