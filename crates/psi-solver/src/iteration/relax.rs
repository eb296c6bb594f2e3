//! Keeps a solve within a budget of work, by replacing parameters with their ranges where needed.

use std::collections::BTreeSet;

use psi_regions::Parameter;
use psi_regions::internal::{Domain, Exhausted};
use rustc_hash::FxHashSet;

use super::Evaluator;
use crate::graph::{GateId, Graph};

/// The work that all components share, for each region of the budget.
const WORK_PER_REGION: usize = 256;
/// The work that a component may do for each of its gates, whatever the others have used.
const WORK_PER_GATE: usize = 32;

pub(crate) struct Relaxation {
    /// What is left of the shared work. An attempt may use half of it.
    pool: usize,
    pub(crate) parameters: BTreeSet<Parameter>,
}

impl Relaxation {
    pub(crate) fn new(max_regions: usize) -> Self {
        Self { pool: max_regions.saturating_mul(WORK_PER_REGION), parameters: BTreeSet::new() }
    }

    /// Runs `attempt` on a component. While it is over budget, it runs again on upper bounds of the
    /// inputs, without one more parameter each time. Other components still see the exact inputs.
    #[inline]
    pub(super) fn solve<'a, D: Domain>(
        &mut self,
        evaluator: &mut Evaluator<'a, D>,
        graph: &Graph,
        members: &[GateId],
        values: &mut [D::Value],
        mut attempt: impl FnMut(&mut Evaluator<'a, D>, &mut [D::Value]) -> Result<(), Exhausted>,
    ) -> Result<(), Exhausted> {
        let own = WORK_PER_GATE * members.len();
        let mut result = self.metered(evaluator, own, |evaluator| attempt(evaluator, values));
        if result != Err(Exhausted::Regions) {
            return result;
        }
        let inputs = inputs(graph, members);
        let exact: Vec<_> = inputs.iter().map(|&input| values[input].clone()).collect();
        let culprits = evaluator.domain.culprits(&exact.iter().collect::<Vec<_>>());
        let mut count = 0;
        while result == Err(Exhausted::Regions) && count < culprits.len() {
            count += 1;
            // Without any parameter there are no regions, so the last attempt needs no limit.
            let own = if count == culprits.len() { usize::MAX } else { own };
            result = self.metered(evaluator, own, |evaluator| {
                for (&input, value) in inputs.iter().zip(&exact) {
                    values[input] = evaluator.domain.relax(value, &culprits[..count])?;
                }
                attempt(evaluator, values)
            });
        }
        inputs.iter().zip(exact).for_each(|(&input, value)| values[input] = value);
        self.parameters.extend(&culprits[..count]);
        result
    }

    #[inline]
    fn metered<'a, D: Domain, T>(
        &mut self,
        evaluator: &mut Evaluator<'a, D>,
        own: usize,
        work: impl FnOnce(&mut Evaluator<'a, D>) -> T,
    ) -> T {
        let free_until = evaluator.domain.work().saturating_add(own);
        evaluator.domain.limit_work(free_until.saturating_add(self.pool / 2));
        let result = work(evaluator);
        self.pool = self.pool.saturating_sub(evaluator.domain.work().saturating_sub(free_until));
        result
    }
}

/// The operands of a component that are not in it.
fn inputs(graph: &Graph, members: &[GateId]) -> Vec<usize> {
    let inside: FxHashSet<_> = members.iter().collect();
    let operands = members.iter().flat_map(|&member| graph.operands(member));
    let inputs: BTreeSet<_> =
        operands.filter(|id| !inside.contains(id)).map(|&id| id as usize).collect();
    inputs.into_iter().collect()
}
