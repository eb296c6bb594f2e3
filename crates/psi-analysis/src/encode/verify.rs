//! Checks that a solution satisfies its equations, with none of the solver's code. Builds with debug
//! assertions do this for every solve over all settings, so every test of a C program does.

use psi_formula::Int;
use psi_ir::Table;
use psi_solver::Extended::{self, Finite, Infinity, MinusInfinity};

use super::dag::Node;
use super::{Bound, Encoder};

impl Encoder<'_> {
    /// The first of the `solved` unknowns whose value is not that of its right side.
    pub(super) fn violated(&self, solved: &[Bound]) -> Option<Bound> {
        let mut values: Table<Bound, Option<Extended<Int>>> = self.dag.nodes.parallel(None);
        for bound in self.dag.nodes.ids() {
            values[bound] = self.evaluate(bound, &values);
        }
        solved.iter().copied().find(|&bound| match self.dag.nodes[bound] {
            Node::Unknown(unknown) => values[self.dag.definitions[unknown]] != values[bound],
            _ => false,
        })
    }

    /// `None` for an expression over an unknown that nothing has asked for.
    fn evaluate(
        &self,
        bound: Bound,
        values: &Table<Bound, Option<Extended<Int>>>,
    ) -> Option<Extended<Int>> {
        let value = |operand: Bound| values[operand].clone();
        Some(match self.dag.nodes[bound] {
            Node::MinusInfinity => MinusInfinity,
            Node::Infinity => Infinity,
            Node::Constant(term) => Finite(self.dag.terms[term].range(&self.graph.ranges).high),
            Node::Unknown(_) => self.solved.get(&bound)?.clone(),
            Node::Min(a, b) => value(a)?.min(value(b)?),
            Node::Max(a, b) => value(a)?.max(value(b)?),
            Node::Add(a, b) => match (value(a)?, value(b)?) {
                (MinusInfinity, _) | (_, MinusInfinity) => MinusInfinity,
                (Infinity, _) | (_, Infinity) => Infinity,
                (Finite(a), Finite(b)) => Finite(a + b),
            },
            Node::Scale(factor, a) => match value(a)? {
                Finite(a) => Finite(self.dag.terms[factor].constant() * a),
                infinite => infinite,
            },
            Node::Guard(test, a) if value(test)? >= Finite(Int::ZERO) => value(a)?,
            Node::Guard(..) => MinusInfinity,
        })
    }
}
