//! Replacing parameters by their ranges, for values that have too many regions.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Node, RegionTree, Trees};
use crate::internal::deeper;
use crate::values::{Domain, Exhausted, Operator};
use crate::{Affine, Extended, Parameter};

impl Trees {
    /// A tree without `parameters` that is nowhere in the scope below `tree`.
    pub(super) fn upper_bound(
        &mut self,
        tree: RegionTree,
        parameters: &[Parameter],
        done: &mut FxHashMap<RegionTree, RegionTree>,
    ) -> Result<RegionTree, Exhausted> {
        if parameters.iter().all(|&p| self.facts(tree).support & crate::space::support_of(p) == 0) {
            return Ok(tree);
        }
        if let Some(&known) = done.get(&tree) {
            return Ok(known);
        }
        let Node::Branch(branch) = self.node(tree).clone() else {
            return Ok(self.leaf_bound(tree, parameters));
        };
        let terms = self.space.terms(self.space.direction(branch.cuts[0]));
        let keeps_test = terms.iter().all(|(parameter, _)| !parameters.contains(parameter));
        let mut bound = RegionTree::MINUS_INFINITY;
        for (place, &child) in branch.children.iter().enumerate() {
            let mut child = deeper(|| self.upper_bound(child, parameters, done))?;
            if keeps_test {
                let lower = place.checked_sub(1).map(|before| branch.cuts[before].above());
                for side in lower.into_iter().chain(branch.cuts.get(place).map(|cut| cut.below())) {
                    let flag = self.flag(side);
                    child = self.binary(Operator::Add, &child, &flag)?;
                }
            }
            bound = self.binary(Operator::Max, &bound, &child)?;
        }
        let bound = self.prune(self.scope.hull, bound)?;
        done.insert(tree, bound);
        Ok(bound)
    }

    fn leaf_bound(&mut self, leaf: RegionTree, parameters: &[Parameter]) -> RegionTree {
        let Extended::Finite(form) = self.leaf_value(leaf) else { return leaf };
        let mut bound = Affine::from(form.constant_term());
        for (parameter, coefficient) in form.terms() {
            if !parameters.contains(parameter) {
                bound += Affine::parameter(*parameter) * coefficient;
            } else if let Some(greatest) = self.greatest_multiple(*parameter, coefficient) {
                bound += greatest;
            } else {
                return RegionTree::INFINITY;
            }
        }
        self.affine(&bound)
    }

    /// The parameters that occur in the trees, first those that occur in the most cuts.
    pub(super) fn parameters_by_cuts(&self, mut pending: Vec<RegionTree>) -> Vec<Parameter> {
        let (mut counts, mut seen) = (BTreeMap::<Parameter, usize>::new(), FxHashSet::default());
        while let Some(tree) = pending.pop() {
            if !seen.insert(tree) {
                continue;
            }
            if let Node::Branch(branch) = self.node(tree) {
                for (parameter, _) in self.space.terms(self.space.direction(branch.cuts[0])) {
                    *counts.entry(*parameter).or_default() += branch.cuts.len();
                }
                pending.extend(&branch.children);
            } else if let Extended::Finite(form) = self.leaf_value(tree) {
                for (parameter, _) in form.terms() {
                    counts.entry(*parameter).or_default();
                }
            }
        }
        let mut parameters: Vec<_> = counts.keys().copied().collect();
        parameters.sort_by_key(|parameter| std::cmp::Reverse(counts[parameter]));
        parameters
    }
}
