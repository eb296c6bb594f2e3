//! The tuned solver: strategy iteration on one strongly connected component after another.

mod accelerate;
mod ascend;
mod improve;
mod pumps;
mod relax;
mod schedule;
mod worklist;

use psi_regions::Extended;
use psi_regions::internal::{Domain, Exhausted, Limits, Num, Operator};

use crate::components::{Components, Search};
use crate::graph::{GateId, Graph, Op};
use crate::{Stats, System};
use ascend::Ascent;
pub(crate) use relax::Relaxation;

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
            psi_regions::internal::tick(256);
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

    /// The least solution, by gate, or with a `relaxation` perhaps upper bounds on it.
    pub(crate) fn solve(
        &mut self,
        graph: &Graph,
        mut relaxation: Option<&mut Relaxation>,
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
            match &mut relaxation {
                Some(relaxation) => relaxation.solve(self, graph, members, &mut values, attempt)?,
                None => attempt(self, &mut values)?,
            }
        }
        Ok(values)
    }
}
