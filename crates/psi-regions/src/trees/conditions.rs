//! From conditions to trees and back. Such a tree is 0 where it holds, and minus infinity elsewhere.

use rustc_hash::FxHashMap;

use super::leaves::Comparison;
use super::{Node, RegionTree, Trees};
use crate::internal::deeper;
use crate::space::{Formula, Formulas, Literal, Shape};
use crate::values::{Domain, Operator};
use crate::{Condition, Dnf};

impl Trees {
    pub(super) fn flag(&mut self, literal: Literal) -> RegionTree {
        let leaves = [RegionTree::ZERO, RegionTree::MINUS_INFINITY];
        self.choose(self.scope.hull, Comparison::Where(literal), leaves)
    }

    /// Applies an operator once the limits have been lifted.
    pub(super) fn finish(
        &mut self,
        operator: Operator,
        a: RegionTree,
        b: RegionTree,
    ) -> RegionTree {
        self.binary(operator, &a, &b).expect("no limit applies to a finished result")
    }

    /// The tree that is 0 where `condition` holds, and minus infinity elsewhere. Needs no limits.
    pub fn indicator(&mut self, condition: &Condition) -> RegionTree {
        let mut formulas = Formulas::default();
        let whole = formulas.add(&mut self.space, condition);
        self.formula_tree(&formulas, whole, &mut FxHashMap::default())
    }

    fn formula_tree(
        &mut self,
        formulas: &Formulas,
        formula: Formula,
        done: &mut FxHashMap<Formula, RegionTree>,
    ) -> RegionTree {
        let (parts, operator, neutral) = match formulas.shape(formula) {
            Shape::Literal(literal) => return self.flag(*literal),
            Shape::All(parts) => (parts, Operator::Min, RegionTree::ZERO),
            Shape::Any(parts) => (parts, Operator::Max, RegionTree::MINUS_INFINITY),
        };
        if let Some(&known) = done.get(&formula) {
            return known;
        }
        let mut trees: Vec<_> =
            deeper(|| parts.iter().map(|&part| self.formula_tree(formulas, part, done)).collect());
        // In pairs, so that a long disjunction does not copy its growing tree for each part.
        while trees.len() > 1 {
            let pairs = trees.chunks(2);
            trees =
                pairs.map(|pair| self.finish(operator, pair[0], pair[pair.len() - 1])).collect();
        }
        let tree = trees.pop().unwrap_or(neutral);
        done.insert(formula, tree);
        tree
    }

    pub(crate) fn simplify(&mut self, condition: &Condition) -> Dnf {
        let tree = self.indicator(condition);
        self.settings_of(tree, RegionTree::ZERO)
    }

    /// Where `tree` is at least 0, as the tree's own tests. It is right within the scope.
    pub fn nonnegative(&mut self, tree: RegionTree) -> Condition {
        let test = self.finish(Operator::Test, tree, tree);
        self.condition(test)
    }

    fn condition(&mut self, tree: RegionTree) -> Condition {
        if let Some(known) = self.conditions.get(&tree) {
            return known.clone();
        }
        let Node::Branch(branch) = self.node(tree).clone() else {
            return (tree == RegionTree::ZERO).into();
        };
        let mut cases = Vec::new();
        for (place, &child) in branch.children.iter().enumerate() {
            if child == RegionTree::MINUS_INFINITY {
                continue;
            }
            let inside = deeper(|| self.condition(child));
            let lower = place.checked_sub(1).map(|before| branch.cuts[before].above());
            let sides = lower.into_iter().chain(branch.cuts.get(place).map(|cut| cut.below()));
            let sides = sides.map(|side| self.space.inequality(side).into());
            cases.push(Condition::all(sides.chain([inside])));
        }
        let condition = Condition::any(cases);
        self.conditions.insert(tree, condition.clone());
        condition
    }
}
