//! The tuned solver: strategy iteration on one strongly connected component after another.

mod accelerate;
mod ascend;
mod pumps;
mod schedule;
mod worklist;

use std::collections::BTreeSet;

use psi_regions::internal::{Domain, Exhausted, Limits, Num, Operator};
use psi_regions::{Extended, Parameter};

use crate::components::{Components, Search};
use crate::graph::{GateId, Graph, Op};
use crate::{Stats, System};
use ascend::Ascent;

/// Applies gates to values, and keeps the count and the time.
pub(crate) struct Evaluator<'a, D> {
    pub(crate) system: &'a System,
    pub(crate) domain: &'a mut D,
    pub(crate) limits: Limits,
    pub(crate) stats: Stats,
}

impl<D: Domain> Evaluator<'_, D> {
    #[inline]
    fn count(&mut self) -> Result<(), Exhausted> {
        self.stats.evaluations += 1;
        if self.stats.evaluations.is_multiple_of(1024) {
            self.limits.check_deadline()
        } else {
            Ok(())
        }
    }

    #[inline]
    fn evaluate(
        &mut self,
        graph: &Graph,
        id: GateId,
        values: &[D::Value],
    ) -> Result<D::Value, Exhausted> {
        self.count()?;
        let gate = graph.gates[id as usize];
        let [a, b] = gate.slots.map(|slot| slot as usize);
        match gate.op {
            Op::Max => graph.operands(id).iter().try_fold(self.bottom(), |best, &operand| {
                self.domain.binary(Operator::Max, &best, &values[operand as usize])
            }),
            Op::Apply(operator) => self.domain.binary(operator, &values[a], &values[b]),
            Op::Scale => self.domain.scale(&Num::from(&self.system.factors[b]), &values[a]),
            Op::Constant => Ok(self.domain.affine(&self.system.constants[a])),
            Op::Infinity => Ok(self.domain.scalar(&Extended::Infinity)),
            Op::MinusInfinity => Ok(self.bottom()),
        }
    }

    fn bottom(&mut self) -> D::Value {
        self.domain.scalar(&Extended::MinusInfinity)
    }

    /// The least solution, by gate. With `relaxed`, a component over its budget is solved again
    /// without some parameters, which are added to that set.
    pub(crate) fn solve(
        &mut self,
        graph: &Graph,
        mut relaxed: Option<&mut BTreeSet<Parameter>>,
    ) -> Result<Vec<D::Value>, Exhausted> {
        let size = graph.gates.len();
        let mut components = Components::default();
        let mut search = Search::default();
        search.run(
            size,
            0..size as GateId,
            |id| graph.operands(id),
            |_, _, _| true,
            &mut components,
        );
        let mut values = vec![self.bottom(); size];
        let mut ascent = Ascent::new(search);
        for (members, cyclic) in components.iter() {
            let mut attempt = |this: &mut Self, values: &mut [D::Value]| {
                if cyclic {
                    return ascent.solve(this, graph, members, values);
                }
                values[members[0] as usize] = this.evaluate(graph, members[0], values)?;
                Ok(())
            };
            match (attempt(self, &mut values), &mut relaxed) {
                (Err(Exhausted::Regions), Some(relaxed)) => {
                    let inputs = inputs(graph, members);
                    relaxed.extend(self.solve_relaxed(&inputs, &mut values, attempt)?);
                }
                (result, _) => result?,
            }
        }
        Ok(values)
    }

    /// Tries again on upper bounds of the inputs, without one more parameter each time. The inputs
    /// keep their own values for other components.
    fn solve_relaxed(
        &mut self,
        inputs: &[usize],
        values: &mut [D::Value],
        mut attempt: impl FnMut(&mut Self, &mut [D::Value]) -> Result<(), Exhausted>,
    ) -> Result<Vec<Parameter>, Exhausted> {
        let exact: Vec<_> = inputs.iter().map(|&input| values[input].clone()).collect();
        let mut culprits = self.domain.culprits(&exact.iter().collect::<Vec<_>>());
        for count in 1..=culprits.len() {
            self.domain.write_off();
            let bounded = inputs.iter().zip(&exact).try_for_each(|(&input, value)| {
                values[input] = self.domain.relax(value, &culprits[..count])?;
                Ok(())
            });
            match bounded.and_then(|()| attempt(self, values)) {
                Err(Exhausted::Regions) => continue,
                result => result?,
            }
            inputs.iter().zip(exact).for_each(|(&input, value)| values[input] = value);
            culprits.truncate(count);
            return Ok(culprits);
        }
        Err(Exhausted::Regions)
    }
}

/// The operands of a component that are not in it.
fn inputs(graph: &Graph, members: &[GateId]) -> Vec<usize> {
    let inside: rustc_hash::FxHashSet<_> = members.iter().copied().collect();
    let operands = members.iter().flat_map(|&member| graph.operands(member));
    let inputs: BTreeSet<_> =
        operands.filter(|id| !inside.contains(id)).map(|&id| id as usize).collect();
    inputs.into_iter().collect()
}
