//! Lifts the operators, of which the paper's `next` and `select` are made, to region trees.

use smallvec::smallvec;

use super::leaves::Comparison;
use super::normalize::Parts;
use super::{Branch, RegionTree, Trees};

use crate::internal::deeper;
use crate::space::{Region, Split};
use crate::values::{Exhausted, Operator, Outcome, Rule};

type Operands = [RegionTree; 3];

fn resolve(outcome: Outcome, operands: Operands) -> RegionTree {
    match outcome {
        Outcome::Operand(place) => operands[place],
        Outcome::Zero => RegionTree::ZERO,
        Outcome::MinusInfinity => RegionTree::MINUS_INFINITY,
    }
}

impl Trees {
    #[inline]
    fn rule(&self, operator: Operator, operands: Operands) -> Rule {
        operator.rule(operands.map(|tree| self.facts(tree).kind), operands[0] == operands[1])
    }

    /// Applies an operator to whole values. Operands that it does not have must be 0.
    pub(super) fn apply_in_scope(
        &mut self,
        operator: Operator,
        operands: Operands,
    ) -> Result<RegionTree, Exhausted> {
        match self.rule(operator, operands) {
            Rule::Is(outcome) => Ok(resolve(outcome, operands)),
            _ => {
                self.trim_caches();
                self.apply_in(self.scope.hull, operator, operands)
            }
        }
    }

    pub(super) fn apply_in(
        &mut self,
        region: Region,
        operator: Operator,
        operands: Operands,
    ) -> Result<RegionTree, Exhausted> {
        let [a, b, _] = operands;
        match self.rule(operator, operands) {
            Rule::Is(outcome) => self.prune(region, resolve(outcome, operands)),
            Rule::Descend => self.descend(region, Some(operator), operands),
            Rule::Sum => self.sum(a, b),
            Rule::Compare { least, then, otherwise } => {
                let comparison = self.compare(a, b, least);
                Ok(self.choose(region, comparison, [then, otherwise].map(|o| resolve(o, operands))))
            }
        }
    }

    /// The first leaf where the comparison holds, and the second elsewhere.
    pub(super) fn choose(
        &mut self,
        region: Region,
        comparison: Comparison,
        leaves: [RegionTree; 2],
    ) -> RegionTree {
        let literal = match comparison {
            Comparison::Constant(holds) => return leaves[usize::from(!holds)],
            Comparison::Where(literal) => literal,
        };
        let [below, above] = if literal.is_below() { leaves } else { [leaves[1], leaves[0]] };
        let region = self.space.project(region, self.space.literal_support(literal));
        match self.space.split(region, literal.cut()) {
            Split::Below => below,
            Split::Above => above,
            Split::Both(_, upper) if self.leaves_agree(upper, below, above) => below,
            Split::Both(lower, _) if self.leaves_agree(lower, below, above) => above,
            Split::Both(..) => self.branch(Branch {
                cuts: smallvec![literal.cut()],
                children: smallvec![below, above],
            }),
        }
    }

    /// The same function on `region`, without the tests that are decided there.
    #[inline]
    pub(super) fn prune(
        &mut self,
        region: Region,
        tree: RegionTree,
    ) -> Result<RegionTree, Exhausted> {
        if self.facts(tree).direction.is_none() {
            return Ok(tree);
        }
        self.descend(region, None, [tree, RegionTree::ZERO, RegionTree::ZERO])
    }

    /// Aligns the operands, works on each slice, and puts the results in order. Without an
    /// operator, it prunes the first operand.
    fn descend(
        &mut self,
        region: Region,
        operator: Option<Operator>,
        operands: Operands,
    ) -> Result<RegionTree, Exhausted> {
        let region = self.space.project(region, self.support(&operands));
        let key = (operator, region, operands);
        if let Some(&known) = self.applied.get(&key) {
            return Ok(known);
        }
        let mut parts = Parts::new();
        for (slice, children) in self.align(region, operands).into_iter().flatten() {
            let tree = deeper(|| match operator {
                Some(operator) => self.apply_in(slice.region, operator, children),
                None => self.prune(slice.region, children[0]),
            })?;
            parts.push((slice, tree));
        }
        let result = self.normalize(region, parts)?;
        self.charge(result)?;
        self.applied.insert(key, result);
        Ok(result)
    }
}
