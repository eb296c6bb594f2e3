//! Replacing parameters by their ranges, for values that have too many regions.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Node, RegionTree, Trees};
use crate::internal::deeper;
use crate::space::{Cut, Region, support_of};
use crate::values::{Domain, Exhausted, Operator};
use crate::{Affine, Extended, Int, Parameter};

impl Trees {
    /// A tree without `parameters` that is nowhere in `region` and the scope below `tree`.
    pub(super) fn upper_bound(
        &mut self,
        region: Region,
        tree: RegionTree,
        parameters: &[Parameter],
        done: &mut FxHashMap<(Region, RegionTree), RegionTree>,
    ) -> Result<RegionTree, Exhausted> {
        let support = self.facts(tree).support;
        if parameters.iter().all(|&parameter| support & support_of(parameter) == 0) {
            return Ok(tree);
        }
        let region = self.space.project(region, support);
        if let Some(&known) = done.get(&(region, tree)) {
            return Ok(known);
        }
        let Some((direction, parts)) = self.facts(tree).direction.zip(self.align(region, [tree]))
        else {
            return Ok(self.leaf_bound(region, tree, parameters));
        };
        let keeps_test = self.space.terms(direction).iter().all(|(p, _)| !parameters.contains(p));
        let hull = self.scope.hull;
        let mut bound = RegionTree::MINUS_INFINITY;
        let mut lower = None;
        for (slice, [child]) in parts {
            let mut child = deeper(|| self.upper_bound(slice.region, child, parameters, done))?;
            let sides = lower.map(Cut::above).into_iter().chain(slice.upper.map(Cut::below));
            for side in sides.filter(|_| keeps_test) {
                let flag = self.flag(side);
                child = self.apply_in(hull, Operator::Add, [child, flag, RegionTree::ZERO])?;
            }
            bound = self.apply_in(hull, Operator::Max, [bound, child, RegionTree::ZERO])?;
            lower = slice.upper;
        }
        done.insert((region, tree), bound);
        Ok(bound)
    }

    fn leaf_bound(
        &mut self,
        region: Region,
        leaf: RegionTree,
        parameters: &[Parameter],
    ) -> RegionTree {
        let Extended::Finite(form) = self.leaf_value(leaf) else { return leaf };
        let dropped = form.terms().iter().filter(|(parameter, _)| parameters.contains(parameter));
        let dropped = Affine::new(Int::ZERO, dropped.cloned());
        match self.scope.maximum(&mut self.space, region, &dropped) {
            Extended::Finite(greatest) => self.affine(&(form - dropped + Int::from(&greatest))),
            infinite => self.scalar(&infinite),
        }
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
