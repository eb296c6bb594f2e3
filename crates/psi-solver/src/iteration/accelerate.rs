//! Bellman-Ford: the greatest solution of the cycles that the strategy selects.
//!
//! A maximum switches only on a strict improvement, so each selected cycle is on its way up, and its
//! greatest solution is not above the least solution of the system. That holds for any set of gates
//! with the others fixed, so only those that have just risen take part. Tests are never among them:
//! no guard can fail on the way down.

use psi_regions::Extended;
use psi_regions::internal::{Domain, Exhausted, Operator};

use super::ascend::{Ascent, Context};
use super::schedule::{Loop, Place};
use super::worklist::Worklist;
use crate::graph::NONE;

/// Buffers for Bellman-Ford.
pub(super) struct Descent<V> {
    /// The heads that have just risen.
    pub(super) roots: Vec<Place>,
    /// By place: whether it is on the cycles that are being solved.
    member: Vec<bool>,
    falling: Worklist,
    before: Vec<V>,
}

impl<V> Descent<V> {
    pub(super) fn new() -> Self {
        Self {
            roots: Vec::new(),
            member: Vec::new(),
            falling: Worklist::default(),
            before: Vec::new(),
        }
    }

    pub(super) fn reset(&mut self, size: usize) {
        self.member.clear();
        self.member.resize(size, false);
        self.falling.reset(size);
        self.before.clear();
    }
}

impl<V: Clone> Ascent<V> {
    /// Solves the selected cycles behind the roots, among the gates that have risen since `since`.
    pub(super) fn accelerate<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        within: Loop,
        since: u32,
    ) -> Result<(), Exhausted> {
        if self.descent.roots.is_empty() {
            return Ok(());
        }
        let mut search = std::mem::take(&mut self.schedule.search);
        let mut components = std::mem::take(&mut self.components);
        let recent_operands = |place: Place| {
            self.selected(context, place).map(|operand| {
                let recent = (within.start..within.latch).contains(&operand)
                    && self.pumps[operand as usize] == self.pumps[place as usize]
                    && self.risen[operand as usize] >= since;
                if recent { operand } else { NONE }
            })
        };
        let roots = self.descent.roots.iter().copied();
        search.run(self.schedule.steps.len(), roots, recent_operands, &mut components);
        self.schedule.search = search;
        for (members, cyclic) in components.iter() {
            if cyclic {
                self.descend(context, members)?;
            } else if self.stale.remove(members[0]) {
                self.raise(context, members[0])?;
            }
        }
        self.components = components;
        Ok(())
    }

    /// The places of the operands that a gate takes its value from at some setting.
    fn selected<D: Domain<Value = V>>(&self, context: &Context<D>, place: Place) -> [Place; 2] {
        let [first, second] = self.schedule.operands[place as usize];
        let is_max = self.gate(context.graph, place).is_some_and(|(_, gate)| gate.is_max());
        match is_max
            .then(|| context.evaluator.domain.as_scalar(&self.strategy[place as usize]))
            .flatten()
        {
            Some(Extended::MinusInfinity) => [first, NONE],
            Some(_) => [NONE, second],
            None => [first, second],
        }
    }

    /// Sets the heads among `members` to infinity, and lets all of them fall until they settle.
    fn descend<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        members: &[Place],
    ) -> Result<(), Exhausted> {
        members.iter().for_each(|&place| self.descent.member[place as usize] = true);
        let top = context.evaluator.domain.scalar(&Extended::Infinity);
        let mut heads = Vec::new();
        for &place in members {
            let Some((id, _)) = self.gate(context.graph, place) else { continue };
            self.descent.before.push(context.values[id].clone());
            let closes_cycle = |operand| {
                operand != NONE && operand >= place && self.descent.member[operand as usize]
            };
            if self.selected(context, place).into_iter().any(closes_cycle) {
                // The sum leaves minus infinity alone: there the head has selected nothing yet.
                context.values[id] =
                    context.evaluator.domain.binary(Operator::Add, &context.values[id], &top)?;
                heads.push(place);
            } else {
                self.descent.falling.insert(place);
            }
        }
        let start = members.iter().copied().min().unwrap_or(0);
        let end = members.iter().copied().max().unwrap_or(0) + 1;
        heads.sort_unstable();
        self.sweep(context, start, end, &heads)?;
        heads.into_iter().for_each(|head| self.descent.falling.insert(head));
        while self.sweep(context, start, end, &[])? {}

        for &place in members.iter().rev() {
            self.descent.member[place as usize] = false;
            let Some(((id, _), before)) =
                self.gate(context.graph, place).zip(self.descent.before.pop())
            else {
                continue;
            };
            if context.evaluator.domain.same(&before, &context.values[id]) {
                context.values[id] = before;
            } else {
                self.announce(place);
            }
        }
        Ok(())
    }

    /// Evaluates the falling gates once, in order, under the strategy. Says whether there were any.
    fn sweep<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        start: Place,
        end: Place,
        held: &[Place],
    ) -> Result<bool, Exhausted> {
        let Context { evaluator, graph, values } = context;
        let mut cursor = start;
        while let Some(place) = self.descent.falling.take(cursor, end) {
            cursor = place + 1;
            let Some((id, gate)) = self.gate(graph, place) else { continue };
            if held.binary_search(&place).is_ok() {
                continue;
            }
            let value = evaluator.evaluate(gate, Some(&self.strategy[place as usize]), values)?;
            if !evaluator.domain.same(&value, &values[id]) {
                values[id] = value;
                let users = self.schedule.users(place).iter();
                users
                    .filter(|&&user| self.descent.member[user as usize])
                    .for_each(|&user| self.descent.falling.insert(user));
            }
        }
        Ok(cursor > start)
    }
}
