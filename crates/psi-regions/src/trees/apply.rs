//! Lifts the operators, of which the paper's `next` and `select` are made, to region trees.

use smallvec::smallvec;

use super::leaves::Comparison;
use super::normalize::Parts;
use super::{Branch, Node, RegionTree, Trees};

use crate::internal::deeper;
use crate::space::{Region, Space, Split};
use crate::values::{Exhausted, Kind, Operator, Outcome, Rule};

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
            Rule::Descend if let Some((tree, leaf)) = self.as_shift(operator, operands) => {
                self.shifted(tree, leaf)
            }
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
            Rule::Descend if let Some((tree, leaf)) = self.as_shift(operator, operands) => {
                let pruned = self.prune(region, tree)?;
                self.shifted(pruned, leaf)
            }
            Rule::Descend => self.descend(region, Some(operator), operands),
            Rule::Sum => self.sum(a, b),
            Rule::Compare { least, then, otherwise } => {
                let comparison = self.compare(a, b, least);
                Ok(self.choose(region, comparison, [then, otherwise].map(|o| resolve(o, operands))))
            }
        }
    }

    /// The tree and the leaf of a sum with one affine form.
    #[inline]
    fn as_shift(
        &self,
        operator: Operator,
        [a, b, _]: Operands,
    ) -> Option<(RegionTree, RegionTree)> {
        let mut orders = [(a, b), (b, a)].into_iter();
        orders.find(|&(_, leaf)| operator == Operator::Add && self.facts(leaf).kind == Kind::Affine)
    }

    /// Adds one affine form to each leaf. No region appears or merges, so none is looked at.
    fn shifted(&mut self, tree: RegionTree, leaf: RegionTree) -> Result<RegionTree, Exhausted> {
        let Node::Branch(branch) = self.node(tree) else {
            return if self.form_of(tree).is_some() { self.sum(tree, leaf) } else { Ok(tree) };
        };
        // No other sum with an affine form is remembered, so this key is free.
        let key = (Some(Operator::Add), Space::EVERYWHERE, [tree, leaf, RegionTree::ZERO]);
        if let Some(&known) = self.applied.get(&key) {
            return Ok(known);
        }
        let mut branch = branch.clone();
        for child in &mut branch.children {
            *child = deeper(|| self.shifted(*child, leaf))?;
        }
        let result = self.branch(branch);
        self.charge(result)?;
        self.applied.insert(key, result);
        Ok(result)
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
