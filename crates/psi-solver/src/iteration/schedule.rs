//! The order in which the gates of one component are evaluated: as nested loops.
//!
//! Every operator but `max` is minus infinity if an operand is. So a cycle can only start to rise at
//! a maximum with an operand from outside, and such maxima are taken as the heads of a loop. What
//! remains without them falls into smaller components, which are the inner loops.

use crate::components::{Components, Search};
use crate::graph::{GateId, Graph, NONE};

/// An index into [`Schedule::steps`].
pub(super) type Place = u32;

/// At this depth every maximum becomes a head, which keeps scheduling linear.
const MAX_DEPTH: usize = 24;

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

/// Only a head has an operand that is not at an earlier place, and that operand is in its loop.
#[derive(Default)]
pub(super) struct Schedule {
    pub(super) steps: Vec<Step>,
    pub(super) loops: Vec<Loop>,
    /// The places of each step's operands, or `NONE` for those outside the component.
    pub(super) operands: Vec<[Place; 2]>,
    /// For each head, the place of its latch.
    pub(super) latches: Vec<Place>,
    users: Vec<Place>,
    /// Where the users of each place start in `users`.
    first_user: Vec<u32>,
    pub(super) search: Search,
    /// By gate, while scheduling: its place, or else one of the marks below.
    marks: Vec<u32>,
    spare: Vec<Components>,
}

const OUTSIDE: u32 = NONE;
/// In the loop that is being taken apart.
const INSIDE: u32 = NONE - 1;

impl Schedule {
    pub(super) fn build(&mut self, graph: &Graph, members: &[GateId]) {
        self.marks.resize(graph.gates.len(), OUTSIDE);
        self.steps.clear();
        self.loops.clear();
        self.latches.clear();
        self.add_loop(graph, members, 0);
        self.link(graph);
        self.mark(members, OUTSIDE);
    }

    #[inline]
    pub(super) fn users(&self, place: Place) -> &[Place] {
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

    fn add_loop(&mut self, graph: &Graph, members: &[GateId], depth: usize) {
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
        let inside = |gate: GateId| gate != NONE && self.marks[gate as usize] == INSIDE;
        let operands = |gate| {
            graph.gates[gate as usize].operands().map(|id| if inside(id) { id } else { NONE })
        };
        let rest = members.iter().copied().filter(|&gate| inside(gate));
        self.search.run(graph.gates.len(), rest, operands, &mut inner);
        // An inner loop has no operand in a later one, so those may keep their marks.
        for (members, cyclic) in inner.iter() {
            if cyclic {
                self.add_loop(graph, members, depth + 1)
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
        let operands = |gate: GateId| graph.gates[gate as usize].slots;
        let maxima = members.iter().copied().filter(|&gate| graph.gates[gate as usize].is_max());
        if depth >= MAX_DEPTH {
            return maxima.collect();
        }
        let mut entries: Vec<_> =
            maxima.filter(|&gate| !operands(gate).into_iter().all(inside)).collect();
        // A clamp such as `max(x, 0)` is an entry too, but a poor head: a value would need a round
        // to pass it. The head of a real loop was made before the end of its body.
        let rank = |gate: GateId| graph.ranks[gate as usize];
        let closes_loop = |&gate: &GateId| {
            operands(gate).into_iter().any(|id| inside(id) && rank(id) >= rank(gate))
        };
        if entries.iter().any(closes_loop) {
            entries.retain(closes_loop);
        }
        entries
    }

    fn link(&mut self, graph: &Graph) {
        let place = |gate: GateId| if gate == NONE { NONE } else { self.marks[gate as usize] };
        self.operands.clear();
        self.operands.extend(self.steps.iter().map(|step| match *step {
            Step::Gate(gate) => graph.gates[gate as usize].operands().map(place),
            Step::Latch(_) => [NONE; 2],
        }));
        self.first_user.clear();
        self.first_user.resize(self.steps.len() + 1, 0);
        for &operand in self.operands.as_flattened().iter().filter(|&&operand| operand != NONE) {
            self.first_user[operand as usize] += 1;
        }
        let mut total = 0;
        for count in &mut self.first_user {
            total += *count;
            *count = total;
        }
        self.users.resize(total as usize, 0);
        for (user, operands) in self.operands.iter().enumerate() {
            for &operand in operands.iter().filter(|&&operand| operand != NONE) {
                self.first_user[operand as usize] -= 1;
                self.users[self.first_user[operand as usize] as usize] = user as Place;
            }
        }
    }
}
