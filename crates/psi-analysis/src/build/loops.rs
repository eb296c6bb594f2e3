//! The order of the walk: a loop's blocks come together, and the first rounds of some loops one by
//! one.

use psi_ir::{BlockId, Id};
use rustc_hash::FxHashMap;

use super::paths::{OpenJoin, sorted};
use super::places::{LoopId, Peel, Split};
use super::state::State;
use super::trace::WalkedLoop;
use super::turns::Turn;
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
    /// The branches that keep to one side in the phase that is being walked.
    pub(super) watched: FxHashMap<BlockId, usize>,
    /// The states that took the other side, each with its branch and the block that it goes to.
    pub(super) changed: Vec<(BlockId, BlockId, State)>,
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
        } else if let Some(split) = self.cells.knowledge.split.get(&id) {
            match split {
                Split::Phases(branches) => {
                    going = self.walk_phases(frame, members, branches, frontier)
                }
                &Split::Period(period) => {
                    self.round = self.cells.knowledge.round(outer, id, Peel::Group);
                    self.walk_cycle(frame, members, period, frontier);
                    going = false;
                }
            }
        }
        if going {
            self.walk_cycle(frame, members, 1, frontier);
        }
        self.round = outer;
    }

    /// Walks `rounds` rounds between a new head and the edges back to it. Gives that head.
    fn walk_cycle(
        &mut self,
        frame: &mut Frame<'a>,
        members: &[BlockId],
        rounds: u32,
        frontier: &mut Frontier,
    ) -> PointId {
        let (head, own) = (members[0], self.round);
        let id = LoopId { instance: frame.instance, head };
        let join = self.enter_loop(frame, members, Place::Loop(id, own));
        let point = join.point;
        let mut going = true;
        for number in 1..rounds {
            if going {
                self.walk_round(frame, members, frontier);
                going = self.take_arrivals(frame, head, frontier);
                self.round = self.cells.knowledge.round(own, id, Peel::Member(number));
            }
        }
        if going {
            frontier.heads.insert(head, join);
            self.walk_round(frame, members, frontier);
            frontier.heads.remove(&head);
        }
        // The test at the head then no longer counts the rounds.
        if rounds > 1 {
            self.trace.loop_tests.remove(&point);
        }
        let points = self.cells.graph.points.len() - point.position();
        self.trace.loop_ids.insert(point, id);
        self.trace.loops.push(WalkedLoop { id, head: point, points });
        point
    }

    /// Walks the phases of a loop, and says whether a run may go on after the last.
    fn walk_phases(
        &mut self,
        frame: &mut Frame<'a>,
        members: &[BlockId],
        branches: &[(BlockId, usize)],
        frontier: &mut Frontier,
    ) -> bool {
        let (outer, id) = (self.round, LoopId { instance: frame.instance, head: members[0] });
        for phase in 0..=branches.len() {
            let sides = branches
                .iter()
                .enumerate()
                .map(|(position, &(block, side))| (block, side ^ usize::from(position < phase)));
            frontier.watched.extend(sides);
            // After one round, a branch that never changes is known to have gone its way.
            if phase == 0 {
                self.round = self.cells.knowledge.round(outer, id, Peel::Opening);
                self.walk_round(frame, members, frontier);
            }
            if phase > 0 || self.take_arrivals(frame, id.head, frontier) {
                self.round = self.cells.knowledge.round(outer, id, Peel::Phase(phase as u32));
                let head = self.walk_cycle(frame, members, 1, frontier);
                self.trace.loop_tests.remove(&head);
            }
            branches.iter().for_each(|(block, _)| _ = frontier.watched.remove(block));
            let is_own = |(from, ..): &mut (BlockId, _, _)| branches.iter().any(|it| it.0 == *from);
            let changed: Vec<_> = frontier.changed.extract_if(.., is_own).collect();
            self.round = self.cells.knowledge.round(outer, id, Peel::Change(phase as u32));
            for (_, to, state) in changed {
                frame.state = state;
                self.jump(frame, frame.state.point, to, frontier);
            }
            self.walk_blocks(frame, &members[1..], frontier);
            if !self.take_arrivals(frame, id.head, frontier) {
                return false;
            }
        }
        self.round = self.cells.knowledge.round(outer, id, Peel::Unphased);
        true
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
            Route::Nowhere => self.cells.publish(&mut state),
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
        self.cells.publish(&mut frame.state);
        frame.state.unshared.clear();
        // A cell that catches up inside the loop would seem to change from round to round.
        if frame.state.turn != Turn::FIRST && !footprint.leaves_critical {
            for cell in self.cells.tracked(&footprint.reads) {
                let state = &mut frame.state;
                if self.cells.is_behind(state, cell) && !self.cells.is_unstable(state, cell) {
                    self.cells.contents(state, cell);
                }
            }
        }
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
                || self.cells.left_in(&frame.state, cell).is_some();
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
