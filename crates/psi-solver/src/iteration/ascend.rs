//! Strategy improvement on one component.
//!
//! Values rise along the schedule, and each maximum switches to an operand as soon as that is
//! strictly greater, so one sweep carries an improvement through any number of guards. When a sweep
//! raises the head of a loop, Bellman-Ford takes the cycles behind it to their end at once.

use psi_regions::Extended;
use psi_regions::internal::{Domain, Exhausted, Num, Operator};

use super::Evaluator;
use super::accelerate::Descent;
use super::schedule::{Place, Schedule, Step};
use super::worklist::Worklist;
use crate::components::Components;
use crate::graph::{Gate, GateId, Graph, NONE, Op};

/// The state of one component. It is kept between components for the sake of its buffers.
pub(super) struct Ascent<V> {
    pub(super) schedule: Schedule,
    /// The steps whose operands have risen since they were evaluated.
    pub(super) stale: Worklist,
    /// By place: which group of cycles that can carry a value ever higher it is on, if any.
    pub(super) pumps: Vec<u32>,
    /// By place: the choice of each maximum on a pump. Nothing else needs a strategy.
    pub(super) strategy: Vec<V>,
    /// By place: the time of its last rise.
    pub(super) risen: Vec<u32>,
    clock: u32,
    /// By loop: the time when it was last stable, and the start of each round since then.
    rounds: Vec<Vec<u32>>,
    pub(super) components: Components,
    pub(super) descent: Descent<V>,
}

/// What the steps of an [`Ascent`] work on.
pub(super) struct Context<'a, 'b, D: Domain> {
    pub(super) evaluator: &'a mut Evaluator<'b, D>,
    pub(super) graph: &'a Graph,
    pub(super) values: &'a mut [D::Value],
}

impl<V: Clone> Ascent<V> {
    pub(super) fn new() -> Self {
        Self {
            schedule: Schedule::default(),
            stale: Worklist::default(),
            pumps: Vec::new(),
            strategy: Vec::new(),
            risen: Vec::new(),
            clock: 0,
            rounds: Vec::new(),
            components: Components::default(),
            descent: Descent::new(),
        }
    }

    pub(super) fn solve<D: Domain<Value = V>>(
        &mut self,
        evaluator: &mut Evaluator<D>,
        graph: &Graph,
        members: &[GateId],
        values: &mut [V],
    ) -> Result<(), Exhausted> {
        let bottom = evaluator.bottom();
        members.iter().for_each(|&member| values[member as usize] = bottom.clone());
        evaluator.stats.improvements += 1;
        self.schedule.build(graph, members);
        self.reset(bottom);
        let context = &mut Context { evaluator, graph, values };
        self.find_pumps(context);

        let (mut cursor, end) = (0, self.schedule.steps.len() as Place);
        while let Some(place) = self.stale.take(cursor, end) {
            cursor = match self.schedule.steps[place as usize] {
                Step::Gate(_) => self.raise(context, place).map(|_| place + 1)?,
                Step::Latch(index) => self.close_round(context, index as usize)?,
            };
        }
        Ok(())
    }

    fn reset(&mut self, bottom: V) {
        let size = self.schedule.steps.len();
        self.stale.reset(size);
        for (place, operands) in self.schedule.operands.iter().enumerate() {
            if operands.contains(&NONE) {
                self.stale.insert(place as Place);
            }
        }
        self.strategy.clear();
        self.strategy.resize(size, bottom);
        self.risen.clear();
        self.risen.resize(size, 0);
        self.clock = 1;
        self.rounds.resize_with(self.schedule.loops.len().max(self.rounds.len()), Vec::new);
        self.rounds.iter_mut().take(self.schedule.loops.len()).for_each(Vec::clear);
        self.descent.reset(size);
    }

    #[inline]
    pub(super) fn gate(&self, graph: &Graph, place: Place) -> Option<(usize, Gate)> {
        match self.schedule.steps[place as usize] {
            Step::Gate(id) => Some((id as usize, graph.gates[id as usize])),
            Step::Latch(_) => None,
        }
    }

    /// A cycle through a test, or one that only copies and lowers values, settles by itself in a
    /// number of sweeps that does not depend on the constants. The others are the pumps.
    fn find_pumps<D: Domain<Value = V>>(
        &mut self,
        Context { evaluator, graph, values }: &Context<D>,
    ) {
        let Schedule { steps, operands, search, .. } = &mut self.schedule;
        let carried = |place: Place| match steps[place as usize] {
            Step::Gate(id) if !graph.gates[id as usize].is_flag() => operands[place as usize],
            _ => [NONE; 2],
        };
        let lifts = |place: Place| {
            let Step::Gate(id) = steps[place as usize] else { return false };
            let gate = graph.gates[id as usize];
            let at_most_zero = |side: usize| {
                let operand = gate.slots[side] as usize;
                let fixed = || evaluator.domain.as_scalar(&values[operand]);
                graph.gates[operand].is_flag()
                    || (operands[place as usize][side] == NONE
                        && fixed().is_some_and(|value| value <= Extended::Finite(Num::ZERO)))
            };
            gate.op == Op::Scale
                || (gate.op == Op::Apply(Operator::Add) && !(0..2).any(at_most_zero))
        };
        let lifting = (0..steps.len() as Place).filter(|&place| lifts(place));
        search.run(steps.len(), lifting, carried, &mut self.components);
        self.pumps.clear();
        self.pumps.resize(steps.len(), NONE);
        for (members, cyclic) in self.components.iter() {
            if cyclic && members.iter().any(|&place| lifts(place)) {
                members.iter().for_each(|&place| self.pumps[place as usize] = members[0]);
            }
        }
    }

    /// Evaluates a gate, and says whether it rose anywhere. If so, a maximum may have switched.
    #[inline]
    pub(super) fn raise<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        place: Place,
    ) -> Result<bool, Exhausted> {
        let Context { evaluator, graph, values } = context;
        let Some((id, gate)) = self.gate(graph, place) else { return Ok(false) };
        let value = evaluator.evaluate(gate, None, values)?;
        if evaluator.domain.same(&value, &values[id]) {
            return Ok(false);
        }
        if gate.is_max() && self.pumps[place as usize] != NONE {
            let [a, b] = gate.slots.map(|operand| &values[operand as usize]);
            let choice = &mut self.strategy[place as usize];
            *choice = evaluator.domain.apply(Operator::Next, [a, b, choice])?;
        }
        values[id] = value;
        self.announce(place);
        Ok(true)
    }

    /// Notes that the value at `place` has risen.
    #[inline]
    pub(super) fn announce(&mut self, place: Place) {
        self.risen[place as usize] = self.clock;
        for &user in self.schedule.users(place) {
            self.stale.insert(user);
            if user <= place {
                self.stale.insert(self.schedule.latches[user as usize]);
            }
        }
    }

    /// Raises the heads of a loop at the end of its body. Returns the place to go on from.
    fn close_round<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        index: usize,
    ) -> Result<Place, Exhausted> {
        let this = self.schedule.loops[index];
        self.clock += 1;
        let (mut cursor, mut rose) = (this.start, false);
        self.descent.roots.clear();
        while let Some(head) = self.stale.take(cursor, this.body) {
            cursor = head + 1;
            if self.raise(context, head)? {
                rose = true;
                self.descent.roots.extend((self.pumps[head as usize] != NONE).then_some(head));
            }
        }
        let rounds = &mut self.rounds[index];
        if !rose {
            rounds.clear();
            rounds.push(self.clock);
            return Ok(this.latch + 1);
        }
        context.evaluator.stats.improvements += 1;
        if rounds.is_empty() {
            rounds.push(1);
        }
        // Bellman-Ford covers what rose in the last 2^k rounds, where 2^k divides this round's
        // number. That finds cycles that take many rounds, at a logarithmic cost for the others.
        let since = rounds[rounds.len() & (rounds.len() - 1)];
        rounds.push(self.clock);
        self.accelerate(context, this, since)?;
        self.stale.insert(this.latch);
        Ok(this.body)
    }
}
