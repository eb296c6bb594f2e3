//! The paper's figure, "Parametric strategy iteration", as it stands. With plain integers for
//! values it is the figure of ordinary strategy iteration.
//!
//! The paper allows a maximum only at the top of a right-hand side, so each `max` is an unknown
//! here. Every right-hand side is read as `-inf ∨ e1 ∨ ... ∨ er`.

use psi_regions::Extended;
use psi_regions::internal::{Domain, Exhausted, Num, Operator};

use crate::Expr;
use crate::iteration::Evaluator;
use crate::system::{Node, Operands};

/// For each expression that is an unknown, the number of the alternative that it takes.
type Strategy<V> = Vec<V>;

impl<D: Domain> Evaluator<'_, D> {
    /// The least solution, by expression.
    pub(crate) fn solve_by_the_figure(&mut self) -> Result<Vec<D::Value>, Exhausted> {
        let nodes = &self.system.nodes;
        let n = nodes.iter().filter(|&&node| self.alternatives(node).is_some()).count();
        let top = self.domain.scalar(&Extended::Infinity);
        let mut sigma = vec![self.number(0); nodes.len()];
        loop {
            let mut rho = vec![top.clone(); nodes.len()];
            for _ in 0..=n {
                self.limits.check_deadline()?;
                for (x, &node) in nodes.iter().enumerate() {
                    rho[x] = self.right_side(node, &sigma[x], &rho)?;
                }
            }
            let old = sigma;
            sigma = self.next(&old, &rho)?;
            if std::iter::zip(&old, &sigma).all(|(a, b)| self.domain.same(a, b)) {
                return Ok(rho);
            }
            self.stats.improvements += 1;
        }
    }

    fn number(&mut self, value: i128) -> D::Value {
        self.domain.scalar(&Extended::Finite(Num::new(value)))
    }

    /// `e1` to `er`, if the node is an unknown.
    fn alternatives(&self, node: Node) -> Option<Operands> {
        match node {
            Node::Max(..) => Some(self.system.operands(node)),
            Node::Unknown(unknown) => Some(self.system.definition(unknown).into_iter().collect()),
            _ => None,
        }
    }

    /// Switches only where another choice is strictly better. On a tie, a cycle such as
    /// `x = max(0, x)` would be selected, and its greatest solution is not the least one.
    fn next(
        &mut self,
        sigma: &Strategy<D::Value>,
        rho: &[D::Value],
    ) -> Result<Strategy<D::Value>, Exhausted> {
        let mut improved = sigma.clone();
        for (x, &node) in self.system.nodes.iter().enumerate() {
            let mut best = rho[x].clone();
            for (i, e) in (1..).zip(self.alternatives(node).unwrap_or_default()) {
                let choice = self.number(i);
                let value = &rho[e.index()];
                let better = self.domain.binary(Operator::Exceeds, value, &best)?;
                improved[x] =
                    self.domain.apply(Operator::Select, [&improved[x], &choice, &better])?;
                best = self.domain.binary(Operator::Max, &best, value)?;
            }
        }
        Ok(improved)
    }

    fn select(
        &mut self,
        choice: &D::Value,
        alternatives: &[Expr],
        rho: &[D::Value],
    ) -> Result<D::Value, Exhausted> {
        let mut selected = self.domain.scalar(&Extended::MinusInfinity);
        for (before, e) in (0..).zip(alternatives) {
            let before = self.number(before);
            let chosen = self.domain.binary(Operator::Exceeds, choice, &before)?;
            selected =
                self.domain.apply(Operator::Select, [&selected, &rho[e.index()], &chosen])?;
        }
        Ok(selected)
    }

    fn right_side(
        &mut self,
        node: Node,
        choice: &D::Value,
        rho: &[D::Value],
    ) -> Result<D::Value, Exhausted> {
        self.stats.evaluations += 1;
        if let Some(alternatives) = self.alternatives(node) {
            return self.select(choice, &alternatives, rho);
        }
        let value = |expr: Expr| &rho[expr.index()];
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
                factor => domain.scale(&factor, value(a)),
            },
        }
    }
}
