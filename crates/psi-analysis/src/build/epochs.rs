//! When code that is not given last ran.

use super::cells::Cells;
use super::state::State;
use crate::memory::{Footprint, NodeId, Object, OutsideWrites};

/// A period in which code that is not given has not run. A cell that such code can write keeps its
/// value for one epoch, so a call of that code changes one number instead of every such cell.
pub(super) type Epoch = u32;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Epochs {
    /// That of the program's escaped objects.
    pub(super) escaped: Epoch,
    /// That of outside memory.
    /// Its views may overlap, so a write to one ends the epoch of the others.
    pub(super) outside: Epoch,
    /// The view that was written last, with the older epoch that it keeps.
    pub(super) spared: Option<(NodeId, Epoch)>,
}

impl Epochs {
    pub(super) fn of_view(&self, view: Option<NodeId>) -> Epoch {
        self.spared
            .filter(|&(spared, _)| Some(spared) == view)
            .map_or(self.outside, |(_, epoch)| epoch)
    }
}

impl Cells<'_> {
    pub(super) fn epoch(&self, epochs: &Epochs, cell: NodeId) -> Epoch {
        match self.inputs.memory.object(cell) {
            _ if !self.is_exposed(cell) => 0,
            Object::Outside => epochs.of_view(self.inputs.memory.layout.outside_view(cell)),
            _ => epochs.escaped,
        }
    }

    fn new_epoch(&mut self) -> Epoch {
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

    pub(super) fn merge_epochs(&mut self, merged: &mut State, states: &[State]) {
        let first = states[0].epochs;
        if states.iter().any(|state| state.epochs.escaped != first.escaped) {
            merged.epochs.escaped = self.new_epoch();
        }
        if states.iter().any(|state| {
            (state.epochs.outside, state.epochs.spared) != (first.outside, first.spared)
        }) {
            let mut spared = states.iter().filter_map(|state| state.epochs.spared);
            merged.epochs.spared = spared.find(|&(view, epoch)| {
                states.iter().all(|state| state.epochs.of_view(Some(view)) == epoch)
            });
            merged.epochs.outside = self.new_epoch();
        }
    }
}
