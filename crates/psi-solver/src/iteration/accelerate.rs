//! Bellman-Ford: the greatest solution of the cycles that the strategy selects.
//!
//! A maximum switches only on a strict improvement, so each selected cycle is on its way up, and
//! its greatest solution is not above the least solution of the system. That holds for any set of
//! gates with the others fixed, and at any set of settings. So only the gates that have just risen
//! take part, and only where a head has. Tests are never among them: no guard can fail on the way
//! down.

use psi_regions::Extended;
use psi_regions::internal::{Domain, Exhausted, Num, Operator};

use super::ascend::{Ascent, Context};
use super::improve::is_clear;
use super::schedule::{Loop, Place};
use super::worklist::Worklist;
use crate::graph::{NONE, Op};

/// Buffers for Bellman-Ford.
pub(super) struct Descent<V> {
    /// The heads that have just risen, in order, with their values before.
    pub(super) roots: Vec<(Place, V)>,
    /// By place: its index in `members`, or `NONE`.
    indices: Vec<u32>,
    /// The gates on the cycles that are being solved.
    members: Vec<Member<V>>,
    falling: Worklist,
}

struct Member<V> {
    place: Place,
    before: V,
    /// Whether it selects a member that is not evaluated before it.
    closes_cycle: bool,
}

impl<V> Descent<V> {
    pub(super) fn new() -> Self {
        Self {
            roots: Vec::new(),
            indices: Vec::new(),
            members: Vec::new(),
            falling: Worklist::default(),
        }
    }

    pub(super) fn reset(&mut self, size: usize) {
        self.indices.clear();
        self.indices.resize(size, NONE);
        self.members.clear();
    }

    #[inline]
    fn index(&self, place: Place) -> Option<u32> {
        self.indices.get(place as usize).copied().filter(|&index| index != NONE)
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
        let Self { schedule, pumps, risen, strategy, .. } = self;
        let takes_from = |place: Place, slot: usize, operand: Place| {
            let is_max = || context.graph.gates[schedule.gate(place) as usize].op == Op::Max;
            let flag = &strategy[schedule.edges(place).start + slot];
            (within.start..within.latch).contains(&operand)
                && pumps[operand as usize] == pumps[place as usize]
                && risen[operand as usize] >= since
                && !(is_max() && is_clear(context.evaluator.domain, flag))
        };
        let mut components = std::mem::take(&mut self.components);
        let roots = self.descent.roots.iter().map(|(root, _)| *root);
        let operands = |place| schedule.operands(place);
        self.search.run(schedule.steps.len(), roots, operands, takes_from, &mut components);
        for (members, cyclic) in components.iter() {
            if cyclic {
                self.bellman_ford(context, members)?;
            }
            // Cycles further on start from what this one gives them.
            for &place in members {
                if self.stale.remove(place) {
                    self.raise(context, place)?;
                }
            }
        }
        self.components = components;
        Ok(())
    }

    /// The flag of the settings where a root among `places` has just risen, or all settings if
    /// there is no root among them.
    fn focus<D: Domain<Value = V>>(
        &self,
        context: &mut Context<D>,
        places: &[Place],
    ) -> Result<V, Exhausted> {
        let domain = &mut *context.evaluator.domain;
        let mut focus = None;
        for &place in places {
            if let Ok(root) = self.descent.roots.binary_search_by_key(&place, |(root, _)| *root) {
                let (now, before) = (
                    &context.values[self.schedule.gate(place) as usize],
                    &self.descent.roots[root].1,
                );
                let risen = domain.binary(Operator::Exceeds, now, before)?;
                focus =
                    Some(domain.binary(Operator::Max, focus.as_ref().unwrap_or(&risen), &risen)?);
            }
        }
        Ok(focus.unwrap_or_else(|| domain.scalar(&Extended::Finite(Num::ZERO))))
    }

    /// Lets the gates at `places` fall from infinity until they settle, and raises the maxima among
    /// them to the result. Meanwhile all are minus infinity outside the focus, which costs nothing.
    fn bellman_ford<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        places: &[Place],
    ) -> Result<(), Exhausted> {
        let focus = self.focus(context, places)?;
        self.enlist(context, places);
        let top = context.evaluator.domain.scalar(&Extended::Infinity);
        let top = context.evaluator.domain.binary(Operator::Add, &top, &focus)?;
        for index in 0..places.len() {
            let Member { place, closes_cycle, .. } = self.descent.members[index];
            let value = self.select(context, index, &focus, closes_cycle.then_some(&top))?;
            context.values[self.schedule.gate(place) as usize] = value;
            if closes_cycle {
                self.descent.falling.insert(index as u32);
            }
        }
        while self.sweep(context, &focus)? {}

        // Every maximum must keep its result. One that fell back would switch to whichever operand
        // reaches it first, even a plain copy of the head, and so select a cycle that does not
        // rise.
        while let Some(Member { place, before, .. }) = self.descent.members.pop() {
            self.descent.indices[place as usize] = NONE;
            let (domain, value) = (
                &mut *context.evaluator.domain,
                &mut context.values[self.schedule.gate(place) as usize],
            );
            let settled = std::mem::replace(value, before);
            if context.graph.gates[self.schedule.gate(place) as usize].op == Op::Max {
                let raised = domain.binary(Operator::Max, value, &settled)?;
                if !domain.same(&raised, value) {
                    *value = raised;
                    self.announce(place);
                }
            }
        }
        Ok(())
    }

    fn enlist<D: Domain<Value = V>>(&mut self, context: &Context<D>, places: &[Place]) {
        let Descent { members, indices, falling, .. } = &mut self.descent;
        members.extend(places.iter().map(|&place| {
            let before = context.values[self.schedule.gate(place) as usize].clone();
            Member { place, before, closes_cycle: false }
        }));
        members.sort_unstable_by_key(|member| member.place);
        (0..).zip(&*members).for_each(|(index, member)| indices[member.place as usize] = index);
        for Member { place, closes_cycle, .. } in members {
            let mut edges = self
                .schedule
                .operands(*place)
                .iter()
                .zip(&self.strategy[self.schedule.edges(*place)]);
            *closes_cycle = edges.any(|(&operand, flag)| {
                (*place..NONE).contains(&operand)
                    && indices[operand as usize] != NONE
                    && !is_clear(context.evaluator.domain, flag)
            });
        }
        falling.reset(places.len());
    }

    /// The value of a member under the strategy. A maximum keeps its earlier value where it selects
    /// no member. With `top`, that stands for the members that it selects.
    fn select<D: Domain<Value = V>>(
        &self,
        context: &mut Context<D>,
        index: usize,
        focus: &V,
        top: Option<&V>,
    ) -> Result<V, Exhausted> {
        let Context { evaluator, graph, values } = context;
        let Member { place, ref before, .. } = self.descent.members[index];
        let id = self.schedule.gate(place);
        if graph.gates[id as usize].op != Op::Max {
            return evaluator.evaluate(graph, id, values);
        }
        evaluator.count()?;
        let mut value = evaluator.domain.binary(Operator::Add, before, focus)?;
        for (slot, edge) in self.schedule.edges(place).enumerate() {
            if self.descent.index(self.schedule.operands(place)[slot]).is_some() {
                let operand = top.unwrap_or(&values[graph.operands(id)[slot] as usize]);
                value = evaluator
                    .domain
                    .apply(Operator::Select, [&value, operand, &self.strategy[edge]])?;
            }
        }
        Ok(value)
    }

    /// Evaluates the falling members once, in order. Says whether there were any.
    fn sweep<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        focus: &V,
    ) -> Result<bool, Exhausted> {
        let mut cursor = 0;
        while let Some(index) = self.descent.falling.take(cursor, self.descent.members.len() as u32)
        {
            cursor = index + 1;
            let value = self.select(context, index as usize, focus, None)?;
            let place = self.descent.members[index as usize].place;
            let old = &mut context.values[self.schedule.gate(place) as usize];
            if !context.evaluator.domain.same(&value, old) {
                *old = value;
                for usage in self.schedule.users(place) {
                    if let Some(user) = self.descent.index(usage.user) {
                        self.descent.falling.insert(user);
                    }
                }
            }
        }
        Ok(cursor > 0)
    }
}
