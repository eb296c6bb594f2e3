//! Where a thread takes in what the others have written.
//!
//! A critical section or a handler starts from all that other threads may have left, and is not
//! disturbed after that. Few cells are read there, so each catches up only when it is next used.

use super::cells::Cells;
use super::state::{Contents, State, Value};
use crate::control::ThreadId;
use crate::memory::{Locks, NodeId};

/// The time since a thread last caught up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Turn {
    pub(super) number: u32,
    /// Whether the entry had started no thread by then.
    is_alone: bool,
}

impl Turn {
    pub(super) const FIRST: Turn = Turn { number: 0, is_alone: true };
    /// A number that no turn has.
    const NONE: u32 = u32::MAX;
}

impl<'a> Cells<'a> {
    /// Takes in what every other thread may have written so far: a critical section or a handler
    /// starts.
    pub(super) fn catch_up(&mut self, state: &mut State) {
        let turn = self.new_turn(self.held.meets(Locks::ALONE));
        for other in self.run_before(turn) {
            self.advance_epochs(&mut state.epochs, &self.inputs.effects.threads[other]);
            state.turn = turn;
        }
    }

    fn new_turn(&mut self, is_alone: bool) -> Turn {
        self.last_turn += 1;
        Turn { number: self.last_turn, is_alone }
    }

    /// The threads that may have run before a turn.
    fn run_before(&self, turn: Turn) -> impl Iterator<Item = ThreadId> + use<'a> {
        let locking = &self.inputs.effects.locking;
        self.others().filter(move |&it| !turn.is_alone || !locking.mask_of(it).meets(Locks::ALONE))
    }

    /// Whether `cell` has yet to take in what other threads wrote before this turn.
    pub(super) fn is_behind(&self, state: &State, cell: NodeId) -> bool {
        state.cells.get(cell).map_or(Turn::FIRST.number, |it| it.turn) != state.turn.number
            && self.run_before(state.turn).any(|other| self.writes(other, cell))
    }

    /// What a cell that is behind holds now, if this thread left `own` in it.
    pub(super) fn caught_up(&mut self, state: &State, cell: NodeId, own: Value) -> Value {
        let others: Vec<ThreadId> = self.run_before(state.turn).collect();
        self.mixed(state, cell, own, &others, self.is_many(cell))
    }

    /// Sets what this thread left in a cell, which stays behind.
    pub(super) fn put_behind(&self, state: &mut State, cell: NodeId, value: Option<Value>) {
        let epoch = self.epoch(&state.epochs, cell);
        state.cells.insert(cell, Contents { value, epoch, turn: Turn::NONE });
    }

    pub(super) fn merge_turns(&mut self, merged: &mut State, states: &[State]) {
        if states.iter().any(|state| state.turn != merged.turn) {
            merged.turn = self.new_turn(states.iter().all(|state| state.turn.is_alone));
        }
    }
}
