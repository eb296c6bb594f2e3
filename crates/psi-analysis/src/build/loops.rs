//! The order of the walk: a loop's blocks come together, and the first rounds of some loops one by
//! one.

use psi_ir::{BlockId, Id};
use rustc_hash::FxHashMap;

use super::paths::{OpenJoin, sorted};
use super::places::{LoopId, Peel};
use super::state::State;
use super::trace::WalkedLoop;
use super::walk::{Frame, Walker};
use super::{Place, Slot};
use crate::control::result;
use crate::slice::Route;
use crate::ssa::{JoinKind, PointId};

/// The states that wait at blocks, and those that have returned.
#[derive(Default)]
pub(super) struct Frontier {
    pub(super) arrivals: FxHashMap<BlockId, Vec<State>>,
    /// The heads of the loops that are being walked, unless the round is a peeled one.
    pub(super) heads: FxHashMap<BlockId, OpenJoin>,
    pub(super) returned: Vec<State>,
}

impl<'a> Walker<'a> {
    /// Walks those of `blocks` that a state has reached.
    pub(super) fn walk_blocks(
        &mut self,
        frame: &mut Frame<'a>,
        blocks: &[BlockId],
        frontier: &mut Frontier,
    ) {
        for &block in blocks {
            if self.take_arrivals(frame, block, frontier) {
                match frame.routine.flow.loops.get(&block) {
                    Some(members) => crate::deep(|| self.walk_loop(frame, members, frontier)),
                    None => self.walk_block(frame, block, frontier),
                }
            }
        }
    }

    /// Makes the merge of the states that wait at a block the current one.
    /// Says whether there were any.
    fn take_arrivals(
        &mut self,
        frame: &mut Frame<'a>,
        block: BlockId,
        frontier: &mut Frontier,
    ) -> bool {
        let states = frontier.arrivals.remove(&block);
        let Some(state) = states.and_then(|states| self.cells.merge(states)) else { return false };
        frame.state = state;
        true
    }

    /// Walks a loop from the current state. `members` start with its head.
    fn walk_loop(&mut self, frame: &mut Frame<'a>, members: &[BlockId], frontier: &mut Frontier) {
        let head = members[0];
        let outer = self.round;
        let id = LoopId { instance: frame.instance, head };
        let mut going = true;
        if let Some(&rounds) = self.cells.knowledge.peeled.get(&id) {
            let first = self.cells.graph.points.len();
            let spent = self.peeled_points;
            let mut number = 0;
            // The plan is an estimate, so unrolling stops when it has cost twice as much.
            let most = 2 * self.inputs.options.budget.unrolled_points;
            while going && number < rounds && self.peeled_points < most {
                self.round = self.cells.knowledge.round(outer, id, Peel::Only(number));
                self.walk_round(frame, members, frontier);
                going = self.take_arrivals(frame, head, frontier);
                number += 1;
                self.peeled_points = spent + self.cells.graph.points.len() - first;
            }
            self.round = self.cells.knowledge.round(outer, id, Peel::Rest(number));
        }
        if going {
            let join = self.enter_loop(frame, members, Place::Loop(id, self.round));
            let point = join.point;
            frontier.heads.insert(head, join);
            self.walk_round(frame, members, frontier);
            frontier.heads.remove(&head);
            let points = self.cells.graph.points.len() - point.position();
            self.trace.loop_ids.insert(point, id);
            self.trace.loops.push(WalkedLoop { id, head: point, points });
        }
        self.round = outer;
    }

    fn walk_round(&mut self, frame: &mut Frame<'a>, members: &[BlockId], frontier: &mut Frontier) {
        self.walk_block(frame, members[0], frontier);
        self.walk_blocks(frame, &members[1..], frontier);
    }

    /// Sends the current state from a point to a block.
    pub(super) fn jump(
        &mut self,
        frame: &Frame<'a>,
        from: PointId,
        to: BlockId,
        frontier: &mut Frontier,
    ) {
        let mut state = State { point: from, ..frame.state.clone() };
        match frame.route(to) {
            Route::Nowhere => {}
            Route::Return => frontier.returned.push(State { result: None, ..state }),
            Route::Block(to) => match frontier.heads.get(&to) {
                Some(head) => self.cells.arrive(head, &mut state),
                None => frontier.arrivals.entry(to).or_default().push(state),
            },
        }
    }

    /// Gives whatever the loop may change a phi at its head.
    fn enter_loop(&mut self, frame: &mut Frame<'a>, members: &[BlockId], place: Place) -> OpenJoin {
        let body = &frame.routine.body;
        let effects = self.inputs.effects;
        let footprint = &effects.loops[&(frame.instance, members[0])];
        let mut before = frame.state.clone();
        let point = self.cells.graph.open_join(before.point, JoinKind::Loop);
        let mut join = OpenJoin::new(point, place);
        frame.state.point = point;
        frame.state.protected &= !footprint.leaves_critical;
        self.cells.advance_epochs(&mut frame.state.epochs, footprint);
        let statements = members.iter().flat_map(|&member| &body.blocks[member].statements);
        let assigned = statements.filter_map(|statement| result(&statement.instruction));
        for register in sorted(assigned.collect()) {
            if let Some(first) = before.registers.get(register) {
                let slot = Slot::Register(register);
                let ty = body.locals[register].ty;
                let value = self.cells.open_slot(&mut join, slot, ty, Some(first));
                frame.state.registers.insert(register, value);
            }
        }
        for cell in self.cells.tracked(&footprint.writes) {
            let tracked = self.cells.is_own_array(cell)
                || self.cells.must_track(cell)
                || self.cells.peek(&frame.state, cell).is_some();
            let value = tracked.then(|| {
                let first = self.cells.contents(&mut before, cell);
                let ty = self.cells.type_of(cell);
                self.cells.open_slot(&mut join, Slot::Cell(cell), ty, Some(&first))
            });
            self.cells.put(&mut frame.state, cell, value);
        }
        self.cells.arrive(&join, &mut before);
        join
    }
}
