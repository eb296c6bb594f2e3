//! The paper's figure, "Parametric strategy iteration", as it stands. With plain integers for
//! values it is the figure of ordinary strategy iteration.
//!
//! The paper allows a maximum only at the top of a right-hand side, so each `max` is an unknown
//! here, with the equation `x = -inf ∨ a ∨ b`.

use psi_regions::Extended;
use psi_regions::internal::{Domain, Exhausted, Limits, Num, Operator};

use crate::system::Node;
use crate::{Expr, Stats, System};

/// For each expression that is an unknown: whether it has left `-inf`, and which of `a` and `b` it
/// takes then.
type Strategy<V> = Vec<[V; 2]>;

pub(crate) struct Reference<'a, D> {
    pub(crate) system: &'a System,
    pub(crate) domain: &'a mut D,
    pub(crate) limits: Limits,
    pub(crate) stats: Stats,
}

impl<D: Domain> Reference<'_, D> {
    /// The least solution, by expression.
    pub(crate) fn solve(&mut self) -> Result<Vec<D::Value>, Exhausted> {
        let nodes = &self.system.nodes;
        let n = nodes.iter().filter(|&&node| self.alternatives(node).is_some()).count();
        let [bottom, top] =
            [Extended::MinusInfinity, Extended::Infinity].map(|end| self.domain.scalar(&end));
        let mut sigma = vec![[bottom.clone(), bottom]; nodes.len()];
        loop {
            let mut rho = vec![top.clone(); nodes.len()];
            for _ in 0..=n {
                self.limits.check_deadline()?;
                for (x, &node) in nodes.iter().enumerate() {
                    rho[x] = self.evaluate(node, &sigma[x], &rho)?;
                }
            }
            let old = sigma;
            sigma = self.next(&old, &rho)?;
            if std::iter::zip(old.as_flattened(), sigma.as_flattened())
                .all(|(a, b)| self.domain.same(a, b))
            {
                return Ok(rho);
            }
            self.stats.improvements += 1;
        }
    }

    fn alternatives(&self, node: Node) -> Option<[Expr; 2]> {
        match node {
            Node::Max(a, b) => Some([a, b]),
            Node::Unknown(unknown) => Some([self.system.definition(unknown)?; 2]),
            _ => None,
        }
    }

    fn next(
        &mut self,
        sigma: &Strategy<D::Value>,
        rho: &[D::Value],
    ) -> Result<Strategy<D::Value>, Exhausted> {
        let bottom = self.domain.scalar(&Extended::MinusInfinity);
        let mut improved = sigma.clone();
        for (&node, [live, which]) in self.system.nodes.iter().zip(&mut improved) {
            if let Some([a, b]) = self.alternatives(node).map(|pair| pair.map(|e| &rho[e.index()]))
            {
                let best = self.domain.binary(Operator::Max, a, b)?;
                *live = self.domain.apply(Operator::Next, [&bottom, &best, live])?;
                *which = self.domain.apply(Operator::Next, [a, b, which])?;
            }
        }
        Ok(improved)
    }

    fn evaluate(
        &mut self,
        node: Node,
        [live, which]: &[D::Value; 2],
        rho: &[D::Value],
    ) -> Result<D::Value, Exhausted> {
        self.stats.evaluations += 1;
        let value = |expr: Expr| &rho[expr.index()];
        if let Some([a, b]) = self.alternatives(node) {
            let bottom = self.domain.scalar(&Extended::MinusInfinity);
            let chosen = self.domain.apply(Operator::Select, [value(a), value(b), which])?;
            return self.domain.apply(Operator::Select, [&bottom, &chosen, live]);
        }
        let domain = &mut *self.domain;
        match node {
            Node::MinusInfinity | Node::Unknown(_) | Node::Max(..) => {
                Ok(domain.scalar(&Extended::MinusInfinity))
            }
            Node::Infinity => Ok(domain.scalar(&Extended::Infinity)),
            Node::Constant(index) => Ok(domain.affine(&self.system.constants[index as usize])),
            Node::Min(a, b) => domain.binary(Operator::Min, value(a), value(b)),
            Node::Add(a, b) => domain.binary(Operator::Add, value(a), value(b)),
            Node::Guard(a, b) => {
                let test = domain.unary(Operator::Test, value(a))?;
                domain.binary(Operator::Add, &test, value(b))
            }
            Node::Scale(index, a) => match Num::from(&self.system.factors[index as usize]) {
                zero if zero.is_zero() => domain.unary(Operator::Alive, value(a)),
                factor => Ok(domain.scale(&factor, value(a))),
            },
        }
    }
}
