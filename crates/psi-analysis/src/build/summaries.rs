//! Shared instances: one entry and one exit for all the calls of a function.

use std::rc::Rc;

use psi_ir::NoteKind;

use super::epochs::Epochs;
use super::paths::{OpenJoin, sorted};
use super::state::{State, Value};
use super::walk::Walker;
use super::{Place, Slot};
use crate::memory::InstanceId;
use crate::ssa::{Definition, Form, JoinKind, Map, PointId, Step};

/// The entry and exit of a shared instance.
/// Calls arrive at the one, and take their results from the other.
pub(super) struct Summary {
    entry: OpenJoin,
    exit: OpenJoin,
    results: Vec<(Slot, Value)>,
}

impl Walker<'_> {
    pub(super) fn call_shared(&mut self, instance: InstanceId, mut state: State) -> State {
        let summary = self
            .summaries
            .get(&instance)
            .cloned()
            .unwrap_or_else(|| self.summarise(instance, &mut state));
        self.cells.arrive(&summary.entry, &mut state);
        let footprint = &self.inputs.effects.calls[instance];
        state.point = self.cells.graph.step(state.point, Step::Via(vec![summary.exit.point]), true);
        state.protected &= !footprint.leaves_critical;
        state.registers = Map::default();
        self.cells.advance_epochs(&mut state.epochs, footprint);
        for cell in self.cells.tracked(&footprint.writes) {
            if !self.cells.has_slot(cell) && self.cells.left_in(&state, cell).is_some() {
                self.cells.put(&mut state, cell, None);
            }
        }
        for (slot, value) in &summary.results {
            let value = Value(
                value.0.clone().map(|part| self.returned(part, summary.exit.point, state.point)),
            );
            match *slot {
                Slot::Cell(cell) => self.cells.put(&mut state, cell, Some(value)),
                _ => {
                    self.note_call(&value, summary.entry.point);
                    state.result = Some(value);
                }
            }
        }
        state
    }

    /// Lets relations tie a call's result to its arguments, which were the last to arrive at `entry`.
    fn note_call(&mut self, result: &Value, entry: PointId) {
        let graph = &mut self.cells.graph;
        let edge = graph.predecessors(entry).len() - 1;
        let parts =
            result.0.iter().filter(|_| self.inputs.options.uses(crate::Refinement::Summaries));
        graph.calls.extend(parts.filter_map(Form::as_atom).map(|atom| (atom, (entry, edge))));
    }

    /// A new atom for one call's instance of a value at a shared exit.
    fn returned(&mut self, value: Form, exit: PointId, at: PointId) -> Form {
        let (graph, Some(phi)) = (&mut self.cells.graph, value.as_atom()) else { return value };
        let atom = graph.define(
            Definition::Gathered(vec![(exit, value)]),
            at,
            graph.atoms[phi].known.clone(),
        );
        (graph.atoms[atom].many, graph.atoms[atom].congruence) =
            (graph.atoms[phi].many, graph.atoms[phi].congruence);
        Form::atom(atom)
    }

    /// Makes the entry and exit of a shared instance at its first call. Its body is walked later.
    fn summarise(&mut self, id: InstanceId, first: &mut State) -> Rc<Summary> {
        let code = self.inputs.code;
        let instance = &self.inputs.memory.instances[id];
        let (body, footprint, root) = (
            &code.routine(instance.function).body,
            &self.inputs.effects.calls[id],
            self.cells.graph.root(),
        );
        let [mut entry, mut exit] = [Place::Entry(id), Place::Exit(id)]
            .map(|place| OpenJoin::new(self.cells.graph.open_join(root, JoinKind::Shared), place));
        let mut state = State::at(entry.point, Epochs::default());
        self.cells.run_outside(&mut state);
        for &register in body.arguments.iter().filter(|&&it| self.inputs.tracks(id, it)) {
            let value = self.cells.open_slot(
                &mut entry,
                Slot::Register(register),
                body.locals[register].ty,
                first.registers.get(register),
            );
            state.registers.insert(register, value);
        }
        let mut results = Vec::new();
        let touched = [&footprint.reads, &footprint.writes].map(|cells| self.cells.tracked(cells));
        let mut cells = sorted(touched.concat());
        cells.retain(|&cell| self.cells.has_slot(cell));
        for cell in cells {
            let slot = Slot::Cell(cell);
            let ty = self.cells.type_of(cell);
            let before = self.cells.contents(first, cell);
            let value = self.cells.open_slot(&mut entry, slot, ty, Some(&before));
            self.cells.put(&mut state, cell, Some(value));
            if footprint.writes.binary_search(&cell).is_ok() {
                results.push((slot, self.cells.open_slot(&mut exit, slot, ty, None)));
            }
        }
        results.extend(
            instance
                .result
                .map(|ty| (Slot::Result, self.cells.open_slot(&mut exit, Slot::Result, ty, None))),
        );
        if let Some(function) = code.function(instance.function).filter(|it| it.starts.is_none()) {
            self.trace.note(
                NoteKind::Approximation,
                function.span,
                &format!("the calls of {} share one context", function.name),
            );
        }
        self.waiting.push((id, state));
        self.summaries.entry(id).or_insert(Rc::new(Summary { entry, exit, results })).clone()
    }

    pub(super) fn walk_shared(&mut self, id: InstanceId, state: State) {
        let instance = &self.inputs.memory.instances[id];
        self.cells.thread = instance.thread;
        if let Some(mut state) = self.activate(id, state) {
            let summary = self.summaries[&id].clone();
            let value = state.result.take();
            state.result = instance.result.map(|ty| self.cells.coerce(&mut state, value, ty));
            self.cells.arrive(&summary.exit, &mut state);
        }
    }
}
