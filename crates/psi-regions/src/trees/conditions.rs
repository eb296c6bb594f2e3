//! From conditions to trees and back.
//! Such a tree is 0 where it holds, and minus infinity elsewhere.

use rustc_hash::FxHashMap;

use super::leaves::Comparison;
use super::{Node, RegionTree, Trees};
use crate::internal::deeper;
use crate::space::{Formula, Formulas, Literal, Shape};
use crate::values::{Domain, Exhausted, Operator};
use crate::{Condition, Dnf};

impl Trees {
    pub(super) fn flag(&mut self, literal: Literal) -> RegionTree {
        let leaves = [RegionTree::ZERO, RegionTree::MINUS_INFINITY];
        self.choose(self.scope.hull, Comparison::Where(literal), leaves)
    }

    /// The tree that is 0 where `condition` holds, and minus infinity elsewhere.
    pub fn indicator(&mut self, condition: &Condition) -> Result<RegionTree, Exhausted> {
        let mut formulas = Formulas::default();
        let whole = formulas.add(&mut self.space, condition);
        self.formula_tree(&formulas, whole, &mut FxHashMap::default())
    }

    fn formula_tree(
        &mut self,
        formulas: &Formulas,
        formula: Formula,
        done: &mut FxHashMap<Formula, RegionTree>,
    ) -> Result<RegionTree, Exhausted> {
        let (parts, operator, neutral) = match formulas.shape(formula) {
            Shape::Literal(literal) => return Ok(self.flag(*literal)),
            Shape::All(parts) => (parts, Operator::Min, RegionTree::ZERO),
            Shape::Any(parts) => (parts, Operator::Max, RegionTree::MINUS_INFINITY),
        };
        if let Some(&known) = done.get(&formula) {
            return Ok(known);
        }
        let mut trees: Vec<_> = deeper(|| {
            parts
                .iter()
                .map(|&part| self.formula_tree(formulas, part, done))
                .collect::<Result<_, _>>()
        })?;
        // In pairs, so that a long disjunction does not copy its growing tree for each part.
        while trees.len() > 1 {
            let pairs = trees.chunks(2);
            trees = pairs
                .map(|pair| self.binary(operator, &pair[0], &pair[pair.len() - 1]))
                .collect::<Result<_, _>>()?;
        }
        let tree = trees.pop().unwrap_or(neutral);
        done.insert(formula, tree);
        Ok(tree)
    }

    pub(crate) fn simplify(&mut self, condition: &Condition) -> Result<Dnf, Exhausted> {
        let tree = self.indicator(condition)?;
        Ok(self.settings_of(tree, RegionTree::ZERO))
    }

    /// Where `tree` is at least 0, as the tree's own tests. It is right within the scope.
    pub fn nonnegative(&mut self, tree: RegionTree) -> Condition {
        let test =
            self.unary(Operator::Test, &tree).expect("no limit applies to a finished result");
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
