//! The paper's `align`: the common refinement of several trees, one direction at a time.

use smallvec::SmallVec;

use super::{Node, RegionTree, Trees};
use crate::internal::deeper;
use crate::space::{Cut, Direction, Region, Slice};

pub(super) type Cuts = SmallVec<[Cut; 8]>;
type Aligned<const N: usize> = SmallVec<[(Slice, [RegionTree; N]); 4]>;

impl Trees {
    /// The earliest direction that any of the trees tests at its root.
    #[inline]
    pub(super) fn first_direction(&self, trees: &[RegionTree]) -> Option<Direction> {
        let directions = trees.iter().filter_map(|&tree| self.facts(tree).direction);
        directions.min_by(|&a, &b| self.space.order(a, b))
    }

    /// The cuts across `direction` at the roots of the trees, in ascending order. Those that the
    /// bounds of `region` itself rule out may be left out.
    pub(super) fn cuts(&self, region: Region, direction: Direction, trees: &[RegionTree]) -> Cuts {
        let mut all = Cuts::new();
        let mut sources = 0;
        for &tree in trees.iter().filter(|&&tree| self.facts(tree).direction == Some(direction)) {
            let Node::Branch(branch) = self.node(tree) else { continue };
            let mut cuts = &branch.cuts[..];
            if cuts.len() > 4 {
                let [lower, upper] = self.space.ends(region, direction);
                let end =
                    upper.map_or(cuts.len(), |upper| cuts.len().min(self.place(cuts, upper) + 1));
                cuts = &cuts[lower.map_or(0, |lower| self.place(cuts, lower))..end];
            }
            all.extend_from_slice(cuts);
            sources += 1;
        }
        if sources > 1 {
            all.sort_by(|&a, &b| self.space.bound(a).cmp(self.space.bound(b)));
            all.dedup();
        }
        all
    }

    /// How many of the ascending `cuts` lie strictly below `cut`.
    #[inline]
    pub(super) fn place(&self, cuts: &[Cut], cut: Cut) -> usize {
        let bound = self.space.bound(cut);
        cuts.partition_point(|&other| self.space.bound(other) < bound)
    }

    /// What `tree` is on the slice across `direction` that ends at `upper`.
    #[inline]
    pub(super) fn child(
        &self,
        tree: RegionTree,
        direction: Direction,
        upper: Option<Cut>,
    ) -> RegionTree {
        match self.node(tree) {
            Node::Branch(branch) if self.facts(tree).direction == Some(direction) => {
                branch.children
                    [upper.map_or(branch.cuts.len(), |cut| self.place(&branch.cuts, cut))]
            }
            _ => tree,
        }
    }

    /// Splits `region` at the first tests of the trees, and gives their subtrees on each non-empty
    /// slice. `None` if all the trees are leaves.
    pub(super) fn align<const N: usize>(
        &mut self,
        region: Region,
        trees: [RegionTree; N],
    ) -> Option<Aligned<N>> {
        let direction = self.first_direction(&trees)?;
        let cuts = self.cuts(region, direction, &trees);
        let slices = self.space.slices(region, &cuts).into_iter();
        Some(
            slices
                .map(|slice| (slice, trees.map(|t| self.child(t, direction, slice.upper))))
                .collect(),
        )
    }

    /// Whether two trees have the same value at every integer point of `region`.
    pub(super) fn agree(&mut self, region: Region, trees: [RegionTree; 2]) -> bool {
        if trees[0] == trees[1] {
            return true;
        }
        if self.first_direction(&trees).is_none() {
            return self.leaves_agree(region, trees[0], trees[1]);
        }
        let region = self.space.project(region, self.support(&trees));
        if let Some(&known) = self.compared.get(&(region, trees)) {
            return known;
        }
        let mut parts = self.align(region, trees).into_iter().flatten();
        let agree = deeper(|| parts.all(|(slice, children)| self.agree(slice.region, children)));
        self.compared.insert((region, trees), agree);
        agree
    }
}
