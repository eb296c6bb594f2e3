//! The paper's `next`, for one maximum: switches to the operands that have become strictly better.

use psi_regions::Extended;
use psi_regions::internal::{Domain, Exhausted, Operator};

use super::ascend::{Ascent, Context};
use super::schedule::Place;
use crate::graph::NONE;

/// Whether a flag is set nowhere.
#[inline]
pub(super) fn is_clear<D: Domain>(domain: &D, flag: &D::Value) -> bool {
    matches!(domain.as_scalar(flag), Some(Extended::MinusInfinity))
}

/// The places of the bits that are set.
fn bits(mut set: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}

impl<V: Clone> Ascent<V> {
    /// The new value of the maximum at `place`, whose strategy is improved to match.
    pub(super) fn next<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        place: Place,
    ) -> Result<V, Exhausted> {
        let id = self.schedule.gate(place) as usize;
        let slots = std::mem::take(&mut self.stale_slots[place as usize]);
        let pumped = bits(slots)
            .filter(|&slot| self.is_on_pump(place, slot))
            .fold(0, |all, slot| all | 1 << slot);
        let others = slots & !pumped;
        let best = self.offer(context, place, pumped, context.values[id].clone())?;
        // A head takes its cycles to their end before it looks at anything else. Otherwise they
        // would be solved now where they win, and again later where they only win in the end.
        let is_head = self.schedule.latches[place as usize] != NONE;
        if is_head
            && pumped != 0
            && others != 0
            && !context.evaluator.domain.same(&best, &context.values[id])
        {
            self.stale_slots[place as usize] = others;
            self.stale.insert(place);
            self.stale.insert(self.schedule.latches[place as usize]);
            return Ok(best);
        }
        self.offer(context, place, others, best)
    }

    /// Compares each of some operands with the best value so far, never with another operand: the
    /// regions where one loser beats another would be wasted.
    #[inline]
    fn offer<D: Domain<Value = V>>(
        &mut self,
        context: &mut Context<D>,
        place: Place,
        slots: u32,
        mut best: V,
    ) -> Result<V, Exhausted> {
        let Context { evaluator, graph, values } = context;
        for slot in bits(slots) {
            evaluator.count()?;
            let operand = &values[graph.operands(self.schedule.gate(place))[slot] as usize];
            let raised = evaluator.domain.binary(Operator::Max, &best, operand)?;
            if self.is_on_pump(place, slot) || self.selects_any(evaluator.domain, place) {
                let better = evaluator.domain.binary(Operator::Exceeds, &raised, &best)?;
                self.switch(evaluator.domain, place, slot, &better)?;
            }
            best = raised;
        }
        Ok(best)
    }

    #[inline]
    fn is_on_pump(&self, place: Place, slot: usize) -> bool {
        let pump = self.pumps[place as usize];
        pump != NONE && self.pumps.get(self.schedule.operands(place)[slot] as usize) == Some(&pump)
    }

    #[inline]
    fn selects_any<D: Domain<Value = V>>(&self, domain: &D, place: Place) -> bool {
        let flags = &self.strategy[self.schedule.edges(place)];
        self.pumps[place as usize] != NONE && !flags.iter().all(|flag| is_clear(domain, flag))
    }

    /// Selects an operand where it is strictly `better`. On a tie, a cycle such as `x = max(0, x)`
    /// would be selected, and its greatest solution is not the least one.
    fn switch<D: Domain<Value = V>>(
        &mut self,
        domain: &mut D,
        place: Place,
        slot: usize,
        better: &V,
    ) -> Result<(), Exhausted> {
        let clear = domain.scalar(&Extended::MinusInfinity);
        let recorded = self.is_on_pump(place, slot);
        for (other, flag) in self.strategy[self.schedule.edges(place)].iter_mut().enumerate() {
            if other != slot {
                *flag = domain.apply(Operator::Select, [flag, &clear, better])?;
            } else if recorded {
                *flag = domain.binary(Operator::Max, flag, better)?;
            }
        }
        Ok(())
    }
}
