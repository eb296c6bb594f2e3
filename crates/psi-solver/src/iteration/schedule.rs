//! The order in which the gates of one component are evaluated: as nested loops.
//!
//! Every operator but `max` is minus infinity if an operand is. So a cycle can only start to rise
//! at a maximum with an operand from outside, and such maxima are taken as the heads of a loop.
//! What remains without them falls into smaller components, which are the inner loops.

use crate::components::{Components, Search};
use crate::graph::{GateId, Graph, NONE, Op};

/// An index into [`Schedule::steps`].
pub(super) type Place = u32;

/// At this depth every maximum becomes a head, which keeps scheduling linear.
const MAX_DEPTH: usize = 24;
/// A loop that is still this big at this depth is a web of calls, not a nest. Each further level
/// would search all of it again to take off a few gates, so it gets all its heads at once.
const FLAT_DEPTH: usize = 3;
const FLAT_GATES: usize = 10_000;

#[derive(Clone, Copy)]
pub(super) enum Step {
    Gate(GateId),
    /// The end of the loop with this index, where its heads are looked at again.
    Latch(u32),
}

/// The heads are at `start..body`, and the other gates at `body..latch`.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    pub(super) start: Place,
    pub(super) body: Place,
    pub(super) latch: Place,
}

/// A gate's place, and which of its operands is meant.
#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    pub(super) user: Place,
    pub(super) slot: u8,
}

/// Only a head has an operand that is not at an earlier place, and that operand is in its loop.
#[derive(Default)]
pub(super) struct Schedule {
    pub(super) steps: Vec<Step>,
    pub(super) loops: Vec<Loop>,
    /// The places of all operands, or `NONE` for those outside the component. An index is an edge.
    operands: Vec<Place>,
    /// Where the operands of each place start in `operands`.
    first_edge: Vec<u32>,
    /// For each head, the place of its latch.
    pub(super) latches: Vec<Place>,
    users: Vec<Use>,
    /// Where the users of each place start in `users`.
    first_user: Vec<u32>,

    /// By gate, while scheduling: its place, or else one of the marks below.
    marks: Vec<u32>,
    spare: Vec<Components>,
}

const OUTSIDE: u32 = NONE;
/// In the loop that is being taken apart.
const INSIDE: u32 = NONE - 1;

impl Schedule {
    pub(super) fn build(&mut self, search: &mut Search, graph: &Graph, members: &[GateId]) {
        self.marks.resize(graph.gates.len(), OUTSIDE);
        self.steps.clear();
        self.loops.clear();
        self.latches.clear();
        self.add_loop(search, graph, members, 0);
        self.link(graph);
        self.mark(members, OUTSIDE);
    }

    #[inline]
    pub(super) fn edges(&self, place: Place) -> std::ops::Range<usize> {
        self.first_edge[place as usize] as usize..self.first_edge[place as usize + 1] as usize
    }

    pub(super) fn edge_count(&self) -> usize {
        self.operands.len()
    }

    #[inline]
    pub(super) fn operands(&self, place: Place) -> &[Place] {
        &self.operands[self.edges(place)]
    }

    /// The gate at a place that is not a latch.
    #[inline]
    pub(super) fn gate(&self, place: Place) -> GateId {
        match self.steps[place as usize] {
            Step::Gate(id) => id,
            Step::Latch(_) => unreachable!("a latch is no operand and has none"),
        }
    }

    #[inline]
    pub(super) fn users(&self, place: Place) -> &[Use] {
        let [start, end] = [place, place + 1].map(|place| self.first_user[place as usize] as usize);
        &self.users[start..end]
    }

    fn mark(&mut self, gates: &[GateId], mark: u32) {
        gates.iter().for_each(|&gate| self.marks[gate as usize] = mark);
    }

    fn add_gate(&mut self, gate: GateId) {
        self.marks[gate as usize] = self.steps.len() as Place;
        self.steps.push(Step::Gate(gate));
        self.latches.push(NONE);
    }

    fn add_loop(&mut self, search: &mut Search, graph: &Graph, members: &[GateId], depth: usize) {
        self.mark(members, INSIDE);
        let heads = self.heads(graph, members, depth);
        if heads.is_empty() {
            // Nothing can enter, so these gates stay at minus infinity.
            return self.mark(members, OUTSIDE);
        }
        let start = self.steps.len() as Place;
        heads.into_iter().for_each(|head| self.add_gate(head));
        let body = self.steps.len() as Place;

        let mut inner = self.spare.pop().unwrap_or_default();
        let inside = |gate: GateId| self.marks[gate as usize] == INSIDE;
        let rest = members.iter().copied().filter(|&gate| inside(gate));
        search.run(
            graph.gates.len(),
            rest,
            |id| graph.operands(id),
            |_, _, id| inside(id),
            &mut inner,
        );
        // An inner loop has no operand in a later one, so those may keep their marks.
        for (members, cyclic) in inner.iter() {
            if cyclic {
                self.add_loop(search, graph, members, depth + 1)
            } else {
                self.add_gate(members[0])
            }
        }
        self.spare.push(inner);

        let latch = self.steps.len() as Place;
        self.steps.push(Step::Latch(self.loops.len() as u32));
        self.latches.push(NONE);
        self.latches[start as usize..body as usize].fill(latch);
        self.loops.push(Loop { start, body, latch });
    }

    fn heads(&self, graph: &Graph, members: &[GateId], depth: usize) -> Vec<GateId> {
        let inside = |gate: GateId| self.marks[gate as usize] == INSIDE;
        let operands = |gate: GateId| graph.operands(gate).iter().copied();
        let maxima =
            members.iter().copied().filter(|&gate| graph.gates[gate as usize].op == Op::Max);
        if depth >= MAX_DEPTH {
            return maxima.collect();
        }
        // A clamp such as `max(x, 0)` is an entry too, but a poor head: a value would need a round
        // to pass it. The head of a real loop was made before the end of its body.
        let rank = |gate: GateId| graph.ranks[gate as usize];
        let closes_loop =
            |&gate: &GateId| operands(gate).any(|id| inside(id) && rank(id) >= rank(gate));
        if depth >= FLAT_DEPTH
            && members.len() > FLAT_GATES
            && maxima.clone().any(|gate| closes_loop(&gate))
        {
            return maxima.filter(closes_loop).collect();
        }
        let mut entries: Vec<_> = maxima.filter(|&gate| !operands(gate).all(inside)).collect();
        if entries.iter().any(closes_loop) {
            entries.retain(closes_loop);
        }
        entries
    }

    fn link(&mut self, graph: &Graph) {
        self.operands.clear();
        self.first_edge.clear();
        self.first_edge.push(0);
        for step in &self.steps {
            if let Step::Gate(gate) = *step {
                self.operands
                    .extend(graph.operands(gate).iter().map(|&id| self.marks[id as usize]));
            }
            self.first_edge.push(self.operands.len() as u32);
        }
        self.first_user.clear();
        self.first_user.resize(self.steps.len() + 1, 0);
        for &operand in self.operands.iter().filter(|&&operand| operand != NONE) {
            self.first_user[operand as usize] += 1;
        }
        let mut total = 0;
        for count in &mut self.first_user {
            total += *count;
            *count = total;
        }
        self.users.resize(total as usize, Use::default());
        for user in 0..self.steps.len() as Place {
            for (slot, edge) in (0..).zip(self.edges(user)) {
                if let Some(free) = self.first_user.get_mut(self.operands[edge] as usize) {
                    *free -= 1;
                    self.users[*free as usize] = Use { user, slot };
                }
            }
        }
    }
}
