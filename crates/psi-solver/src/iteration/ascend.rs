//! Strategy improvement on one component.
//!
//! Values rise along the schedule, and each maximum switches to an operand as soon as that is
//! strictly greater, so one sweep carries an improvement through any number of guards. When a sweep
//! raises the head of a loop, Bellman-Ford takes the cycles behind it to their end at once.

use psi_regions::internal::{Domain, Exhausted};

use super::Evaluator;
use super::accelerate::Descent;
use super::schedule::{Place, Schedule, Step, Use};
use super::worklist::Worklist;
use crate::components::{Components, Search};
use crate::graph::{GateId, Graph, NONE, Op};

/// The state of one component. It is kept between components for the sake of its buffers.
pub(super) struct Ascent<V> {
    pub(super) schedule: Schedule,
    /// The steps with an operand that has risen since they were evaluated.
    pub(super) stale: Worklist,
    /// By place: those operands, one bit each.
    pub(super) stale_slots: Vec<u32>,
    /// By place: which [pump](super::pumps) it is on, if any.
    pub(super) pumps: Vec<u32>,
    /// By edge of a maximum: the flag of the settings where it is selected. Only edges within a
    /// pump are recorded, since Bellman-Ford follows no others.
    pub(super) strategy: Vec<V>,
    /// By place: the time of its last rise.
    pub(super) risen: Vec<u32>,
    clock: u32,
    /// By loop: the time when it was last stable, and the start of each round since then.
    rounds: Vec<Vec<u32>>,
    pub(super) search: Search,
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
    pub(super) fn new(search: Search) -> Self {
        Self {
            schedule: Schedule::default(),
            stale: Worklist::default(),
            stale_slots: Vec::new(),
            pumps: Vec::new(),
            strategy: Vec::new(),
            risen: Vec::new(),
            clock: 0,
            rounds: Vec::new(),
            search,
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
        self.schedule.build(&mut self.search, graph, members);
        self.reset(bottom);
        let context = &mut Context { evaluator, graph, values };
        self.find_pumps(context);

        let mut cursor = 0;
        let end = self.schedule.steps.len() as Place;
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
        self.stale_slots.clear();
        for place in 0..size as Place {
            let operands = self.schedule.operands(place).iter().rev();
            let inputs =
                operands.fold(0, |slots, &operand| slots << 1 | u32::from(operand == NONE));
            self.stale_slots.push(inputs);
            if inputs != 0 {
                self.stale.insert(place);
            }
        }
        self.strategy.clear();
        self.strategy.resize(self.schedule.edge_count(), bottom);
        self.risen.clear();
        self.risen.resize(size, 0);
        self.clock = 1;
        self.rounds.resize_with(self.schedule.loops.len().max(self.rounds.len()), Vec::new);
        self.rounds.iter_mut().take(self.schedule.loops.len()).for_each(Vec::clear);
        self.descent.reset(size);
    }

    /// Evaluates a gate. If it rose, gives the value that it had before.
    #[inline]
    pub(super) fn raise<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        place: Place,
    ) -> Result<Option<V>, Exhausted> {
        let id = self.schedule.gate(place);
        let value = match context.graph.gates[id as usize].op {
            Op::Max => self.next(context, place)?,
            _ => context.evaluator.evaluate(context.graph, id, context.values)?,
        };
        if context.evaluator.domain.same(&value, &context.values[id as usize]) {
            return Ok(None);
        }
        self.announce(place);
        Ok(Some(std::mem::replace(&mut context.values[id as usize], value)))
    }

    /// Notes that the value at `place` has risen.
    #[inline]
    pub(super) fn announce(&mut self, place: Place) {
        self.risen[place as usize] = self.clock;
        for &Use { user, slot } in self.schedule.users(place) {
            self.stale.insert(user);
            self.stale_slots[user as usize] |= 1 << slot;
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
        let mut cursor = this.start;
        let mut rose = false;
        self.descent.roots.clear();
        while let Some(head) = self.stale.take(cursor, this.body) {
            cursor = head + 1;
            if let Some(before) = self.raise(context, head)? {
                rose = true;
                self.descent
                    .roots
                    .extend((self.pumps[head as usize] != NONE).then_some((head, before)));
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
