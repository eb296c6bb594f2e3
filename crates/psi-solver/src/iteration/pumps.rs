//! Finds the cycles that need a strategy.
//!
//! A cycle through a test, or one that only copies and lowers values, settles by itself in a number
//! of sweeps that does not depend on the constants. The others are *pumps*: they can carry a value
//! ever higher.

use psi_regions::Extended;
use psi_regions::internal::{Domain, Num, Operator};

use super::ascend::{Ascent, Context};
use super::schedule::{Place, Step};
use crate::graph::{NONE, Op};

impl<V: Clone> Ascent<V> {
    pub(super) fn find_pumps<D: Domain<Value = V>>(&mut self, context: &Context<D>) {
        let Self { schedule, search, components, pumps, .. } = self;
        let gate = |place: Place| context.graph.gates[schedule.gate(place) as usize];
        let at_most_zero = |(id, place): (u32, &Place)| {
            let fixed = || context.evaluator.domain.as_scalar(&context.values[id as usize]);
            context.graph.gates[id as usize].is_flag()
                || (*place == NONE
                    && fixed().is_some_and(|value| value <= Extended::Finite(Num::ZERO)))
        };
        let lifts = |place: Place| match gate(place).op {
            Op::Apply(Operator::Add) => {
                !gate(place).slots.into_iter().zip(schedule.operands(place)).any(at_most_zero)
            }
            op => op == Op::Scale,
        };
        let size = schedule.steps.len();
        let gates = (0..size as Place)
            .filter(|&place| matches!(schedule.steps[place as usize], Step::Gate(_)));
        let carries = |_, _, operand| !gate(operand).is_flag();
        search.run(
            size,
            gates.filter(|&place| lifts(place)),
            |place| schedule.operands(place),
            carries,
            components,
        );
        pumps.clear();
        pumps.resize(size, NONE);
        for (members, cyclic) in components.iter() {
            if cyclic && members.iter().any(|&place| lifts(place)) {
                members.iter().for_each(|&place| pumps[place as usize] = members[0]);
            }
        }
    }
}
