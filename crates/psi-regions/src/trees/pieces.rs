//! Results for people: one piece for each value, with a short condition.

use super::{RegionTree, Trees};
use crate::internal::deeper;
use crate::space::{Interner, Literals, Region};
use crate::{Affine, Dnf, Extended};

/// The regions on which some trees have each tuple of leaves, in the order of the trees' tests.
type Groups<const N: usize> = Interner<[RegionTree; N], Vec<Region>>;

impl Trees {
    /// The values that the trees take together in the scope, each with the settings where they do.
    pub fn pieces<const N: usize>(
        &mut self,
        trees: [RegionTree; N],
    ) -> Vec<(Dnf, [Extended<Affine>; N])> {
        let mut groups = self.groups(trees);
        let owners = self.absorb(&mut groups);
        let mut pieces = Vec::new();
        for (index, (leaves, cells)) in
            groups.iter().enumerate().filter(|(_, (_, c))| !c.is_empty())
        {
            let inside = |leaves: &_| groups.get_index_of(leaves).map(|i| owners[i]) == Some(index);
            let when = self.cover(trees, cells, &inside);
            pieces.push((when, leaves.map(|leaf| self.leaf_value(leaf))));
        }
        pieces
    }

    /// The settings in the scope where `tree` ends in `leaf`.
    pub(super) fn settings_of(&mut self, tree: RegionTree, leaf: RegionTree) -> Dnf {
        let cells = self.groups([tree]).swap_remove(&[leaf]).unwrap_or_default();
        self.cover([tree], &cells, &|leaves| *leaves == [leaf])
    }

    fn groups<const N: usize>(&mut self, trees: [RegionTree; N]) -> Groups<N> {
        let mut groups = Groups::default();
        self.collect(self.scope.hull, trees, &mut groups);
        groups
    }

    /// This is where the exact test purges the regions without a setting in the scope.
    fn collect<const N: usize>(
        &mut self,
        region: Region,
        trees: [RegionTree; N],
        groups: &mut Groups<N>,
    ) {
        if !self.scope.meets(&mut self.space, region) {
            return;
        }
        match self.align(region, trees) {
            None => groups.entry(trees).or_default().push(region),
            Some(parts) => {
                for (slice, children) in parts {
                    deeper(|| self.collect(slice.region, children, groups));
                }
            }
        }
    }

    /// Hands the regions of a group to another whose forms agree with its own on all of them.
    /// Returns the group that owns each group's regions in the end.
    fn absorb<const N: usize>(&mut self, groups: &mut Groups<N>) -> Vec<usize> {
        /// Comparing all pairs of groups is worth it only for results that someone could read.
        const MOST_GROUPS: usize = 64;
        let mut owners: Vec<_> = (0..groups.len()).collect();
        if groups.len() > MOST_GROUPS {
            return owners;
        }
        let keys: Vec<_> = groups.keys().copied().collect();
        for thin in 0..groups.len() {
            let host = (0..groups.len()).find(|&host| {
                let mut agree =
                    |cell| (0..N).all(|i| self.leaves_agree(cell, keys[thin][i], keys[host][i]));
                host != thin && owners[host] == host && groups[thin].iter().all(|&cell| agree(cell))
            });
            if let Some(host) = host {
                let cells = std::mem::take(&mut groups[thin]);
                groups[host].extend(cells);
                owners.iter_mut().filter(|owner| **owner == thin).for_each(|owner| *owner = host);
            }
        }
        owners
    }

    /// The literals of a part of the hull that the hull itself does not have, in reading order.
    pub(super) fn own_literals(&self, region: Region) -> Literals {
        let hull = self.space.literals(self.scope.hull);
        let mut literals = Literals::from_slice(self.space.literals(region));
        literals.retain(|literal| hull.binary_search(literal).is_err());
        literals.sort_unstable_by(|&a, &b| self.space.reading_order(a, b));
        literals
    }
}
