//! The paper's `normalize`, which restores the order of tests, and the merging of regions.

use smallvec::SmallVec;

use super::align::Cuts;
use super::{Branch, RegionTree, Trees};
use crate::internal::deeper;
use crate::space::{Direction, Region, Slice, Space};
use crate::values::Exhausted;

/// The slices of a region across one direction, in ascending order, each with its subtree.
pub(super) type Parts = SmallVec<[(Slice, RegionTree); 4]>;

impl Trees {
    /// The ordered tree of `parts`, whose subtrees may test earlier directions than they do.
    pub(super) fn normalize(
        &mut self,
        region: Region,
        parts: Parts,
    ) -> Result<RegionTree, Exhausted> {
        let (Some(cut), 2..) = (parts[0].0.upper, parts.len()) else { return Ok(parts[0].1) };
        let direction = self.space.direction(cut);
        let subtrees: SmallVec<[_; 8]> = parts.iter().map(|(_, tree)| *tree).collect();
        let parts = match self.first_direction(&subtrees) {
            Some(first) if first == direction => self.splice(direction, parts),
            Some(first) if self.space.order(first, direction).is_lt() => {
                let lifted = deeper(|| self.lift(region, first, &parts, &subtrees))?;
                return Ok(self.merge(first, lifted));
            }
            _ => parts,
        };
        Ok(self.merge(direction, parts))
    }

    /// Takes the subtrees' own cuts across `direction` in among those of the parts.
    fn splice(&mut self, direction: Direction, parts: Parts) -> Parts {
        let mut spliced = Parts::new();
        for (outer, tree) in parts {
            let cuts = self.cuts(outer.region, direction, &[tree]);
            let mut inner = self.space.slices(outer.region, &cuts).into_iter().peekable();
            while let Some(Slice { region, upper }) = inner.next() {
                let end = if inner.peek().is_some() { upper } else { outer.upper };
                spliced.push((Slice { region, upper: end }, self.child(tree, direction, upper)));
            }
        }
        spliced
    }

    /// Moves the tests of `first` out of the subtrees, above the test between the parts.
    fn lift(
        &mut self,
        region: Region,
        first: Direction,
        parts: &Parts,
        subtrees: &[RegionTree],
    ) -> Result<Parts, Exhausted> {
        let own: Cuts =
            parts[..parts.len() - 1].iter().filter_map(|(slice, _)| slice.upper).collect();
        let cuts = self.cuts(region, first, subtrees);
        let mut lifted = Parts::new();
        for outer in self.space.slices(region, &cuts) {
            let mut inner_parts = Parts::new();
            for inner in self.space.slices(outer.region, &own) {
                let subtree = subtrees[inner.upper.map_or(own.len(), |cut| self.place(&own, cut))];
                let child = self.child(subtree, first, outer.upper);
                inner_parts.push((inner, self.prune(inner.region, child)?));
            }
            let tree = self.normalize(outer.region, inner_parts)?;
            self.charge(tree)?;
            lifted.push((outer, tree));
        }
        Ok(lifted)
    }

    /// Drops every cut whose two sides one subtree can serve.
    fn merge(&mut self, direction: Direction, parts: Parts) -> RegionTree {
        let mut branch = Branch::default();
        let (mut slice, mut tree) = parts[0];
        for &(next_slice, next) in &parts[1..] {
            match self.unify([(slice.region, tree), (next_slice.region, next)]) {
                Some(both) => {
                    let region = self.space.unite(slice.region, next_slice.region, direction);
                    (slice, tree) = (Slice { region, ..next_slice }, both);
                }
                None => {
                    branch.cuts.extend(slice.upper);
                    branch.children.push(tree);
                    (slice, tree) = (next_slice, next);
                }
            }
        }
        branch.children.push(tree);
        self.branch(branch)
    }

    /// One tree that equals each of two trees on its region, with no tests but theirs.
    ///
    /// Pruning gives neighbouring regions different copies of the same function. Without this, the
    /// cut between them would stay for ever, and split every value computed from this one.
    fn unify(&mut self, sides: [(Region, RegionTree); 2]) -> Option<RegionTree> {
        let [(first, a), (second, b)] = sides;
        if a == b {
            return Some(a);
        }
        let Some(direction) = self.first_direction(&[a, b]) else {
            return if self.leaves_agree(second, a, b) {
                Some(a)
            } else {
                self.leaves_agree(first, a, b).then_some(b)
            };
        };
        let support = self.support(&[a, b]);
        let sides = sides.map(|(region, tree)| (self.space.project(region, support), tree));
        if let Some(&known) = self.unified.get(&sides) {
            return known;
        }
        let both = deeper(|| self.unify_across(direction, sides));
        self.unified.insert(sides, both);
        both
    }

    fn unify_across(
        &mut self,
        direction: Direction,
        sides: [(Region, RegionTree); 2],
    ) -> Option<RegionTree> {
        let cuts = self.cuts(Space::EVERYWHERE, direction, &sides.map(|(_, tree)| tree));
        let mut slices =
            sides.map(|(region, _)| self.space.slices(region, &cuts).into_iter().peekable());
        let mut branch = Branch::default();
        for upper in cuts.iter().copied().map(Some).chain([None]) {
            let present = [0, 1].map(|side| {
                let slice = slices[side].next_if(|slice| slice.upper == upper)?;
                Some((slice.region, self.child(sides[side].1, direction, upper)))
            });
            let child = match present {
                [Some(a), Some(b)] => self.unify([a, b])?,
                [Some((_, only)), None] | [None, Some((_, only))] => only,
                [None, None] => continue,
            };
            if branch.children.last() == Some(&child) {
                branch.cuts.pop();
            } else {
                branch.children.push(child);
            }
            branch.cuts.extend(upper);
        }
        Some(self.branch(branch))
    }
}
