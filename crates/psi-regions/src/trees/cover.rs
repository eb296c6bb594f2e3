//! Turns the regions of one piece into a short disjunction: grows each as far as the piece allows,
//! then drops those that the others cover.

use super::{RegionTree, Trees};
use crate::internal::deeper;
use crate::space::{Literal, Literals, Region};
use crate::{Conjunction, Dnf};

/// Tells the leaves of the piece from those of the others.
type Inside<'a, const N: usize> = &'a dyn Fn(&[RegionTree; N]) -> bool;

/// A conjunction inside the piece, and the cell that it grew from.
struct Cube {
    cell: Region,
    literals: Vec<Literal>,
}

impl Trees {
    /// The union of `cells`, which are the regions of `trees` whose leaves are `inside`.
    pub(super) fn cover<const N: usize>(
        &mut self,
        trees: [RegionTree; N],
        cells: &[Region],
        inside: Inside<N>,
    ) -> Dnf {
        let envelope = self.envelope(cells);
        // A cube that is still its cell is disjoint from the other cells, and covers none of them.
        let (mut grown, mut exact) = (Vec::<Cube>::new(), Vec::new());
        for &cell in cells {
            if grown.iter().any(|cube| self.within(cell, &cube.literals)) {
                continue;
            }
            let own = self.own_literals(cell);
            let literals = self.grow(trees, &own, &envelope, inside).to_vec();
            let has_grown = !own.iter().all(|literal| literals.contains(literal));
            if has_grown { &mut grown } else { &mut exact }.push(Cube { cell, literals });
        }
        exact.retain(|cube| !self.is_redundant(cube, grown.iter()));
        for place in (0..grown.len()).rev() {
            let cube = grown.remove(place);
            if !self.is_redundant(&cube, grown.iter().chain(&exact)) {
                grown.insert(place, cube);
            }
        }
        let mut kept: Vec<_> = grown.into_iter().chain(exact).map(|cube| cube.literals).collect();
        kept.sort_by_key(|cube| {
            cube.first()
                .map(|&l| (self.space.reading_key(l), self.space.bound(l.cut()), !l.is_below()))
        });
        let conjunction = |cube: &Vec<Literal>| {
            Conjunction(cube.iter().map(|&l| self.space.inequality(l)).collect())
        };
        Dnf(kept.iter().map(conjunction).collect())
    }

    /// Whether `literal` fails at some setting of the scope in `region`.
    fn escapes(&mut self, region: Region, literal: Literal) -> bool {
        let outside = self.space.restrict(region, &[literal.negated()]);
        outside.is_some_and(|outside| self.scope.meets(&mut self.space, outside))
    }

    fn within(&mut self, region: Region, cube: &[Literal]) -> bool {
        let fails_at_witness =
            |point| cube.iter().any(|&literal| !self.space.holds_at(literal, point));
        if self.scope.is_convex() && self.space.witness(region).is_some_and(fails_at_witness) {
            return false;
        }
        cube.iter().all(|&literal| !self.escapes(region, literal))
    }

    /// The literals of any cell that hold on all cells. A convex piece needs no others.
    fn envelope(&mut self, cells: &[Region]) -> Literals {
        let mut pool: Vec<_> = cells.iter().flat_map(|&cell| self.own_literals(cell)).collect();
        pool.sort_unstable_by(|&a, &b| self.space.reading_order(a, b));
        pool.dedup();
        // Of parallel literals, only the weakest can hold on all cells.
        pool.dedup_by(|later, kept| {
            let parallel = later.is_below() == kept.is_below()
                && self.space.direction(later.cut()) == self.space.direction(kept.cut());
            if parallel && later.is_below() {
                *kept = *later;
            }
            parallel
        });
        pool.retain(|&literal| cells.iter().all(|&cell| self.within(cell, &[literal])));
        pool.into()
    }

    /// Drops the literals of a cell one by one, as long as the rest stays inside the piece.
    fn grow<const N: usize>(
        &mut self,
        trees: [RegionTree; N],
        own: &Literals,
        envelope: &Literals,
        inside: Inside<N>,
    ) -> Literals {
        // The last literals are tried first: the cell's own, and of those the longest.
        let mut cube = envelope.clone();
        cube.extend(own.iter().copied().filter(|literal| !envelope.contains(literal)));
        let length =
            |literal: &Literal| self.space.terms(self.space.direction(literal.cut())).len();
        cube.sort_by_key(|literal| (!envelope.contains(literal), length(literal)));
        for place in (0..cube.len()).rev() {
            let literal = cube[place];
            cube[place] = literal.negated();
            let gained = self.space.restrict(self.scope.hull, &cube);
            if gained.is_some_and(|gained| self.strays(gained, trees, inside)) {
                cube[place] = literal;
            } else {
                cube.remove(place);
            }
        }
        cube.sort_unstable_by(|&a, &b| self.space.reading_order(a, b));
        cube
    }

    /// Whether `region` has a setting of the scope outside the piece.
    fn strays<const N: usize>(
        &mut self,
        region: Region,
        trees: [RegionTree; N],
        inside: Inside<N>,
    ) -> bool {
        if self.scope.is_convex() && self.space.is_inhabited(region) {
            let point = self.space.witness(region).unwrap_or_default();
            if !inside(&trees.map(|tree| self.leaf_at(tree, point))) {
                return true;
            }
        }
        match self.align(region, trees) {
            None => !inside(&trees) && self.scope.meets(&mut self.space, region),
            Some(parts) => deeper(|| {
                parts
                    .into_iter()
                    .any(|(slice, children)| self.strays(slice.region, children, inside))
            }),
        }
    }

    fn is_redundant<'a>(
        &mut self,
        cube: &Cube,
        others: impl Iterator<Item = &'a Cube> + Clone,
    ) -> bool {
        // The cell is the cheaper test, and the likelier to stick out.
        self.is_covered(cube.cell, others.clone())
            && (self.space.restrict(self.scope.hull, &cube.literals))
                .is_none_or(|whole| self.is_covered(whole, others))
    }

    /// Whether each setting of the scope in `region` is in one of the cubes.
    fn is_covered<'a>(
        &mut self,
        region: Region,
        cubes: impl Iterator<Item = &'a Cube> + Clone,
    ) -> bool {
        let mut pending = vec![region];
        while let Some(region) = pending.pop() {
            let Some(part) = self.scope.part_with_witness(&mut self.space, region) else {
                continue;
            };
            let point = self.space.witness(part).unwrap_or_default();
            let holds = |cube: &&Cube| cube.literals.iter().all(|&l| self.space.holds_at(l, point));
            let Some(cube) = cubes.clone().find(holds) else { return false };
            let mut rest = region;
            for &literal in &cube.literals {
                pending.extend(self.space.restrict(rest, &[literal.negated()]));
                rest = self.space.restrict(rest, &[literal]).unwrap_or(rest);
            }
        }
        true
    }
}
