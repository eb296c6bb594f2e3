//! Convex regions. Each keeps a witness point, which decides one side of every split for free.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::witness::{Point, State};
use super::{Cut, Direction, Emptiness, Literal, Space, Split, Support, connected};
use crate::Int;
use crate::num::Num;

/// A conjunction.
pub(crate) type Literals = SmallVec<[Literal; 32]>;

/// A conjunction of literals that is not known to be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Region(u32);

impl Region {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) struct RegionFacts {
    /// Its range in the space's literals. They are sorted, with at most one a side for a direction.
    literals: [u32; 2],
    hash: u32,
    support: Support,
    /// Whether the literals tie all parameters of the support together.
    tied: bool,
    state: State,
    /// Most regions are split once or twice, soon after they were made.
    /// A table would miss the cache.
    pub(super) splits: [Option<(Cut, Split)>; 2],
}

impl RegionFacts {
    pub(super) const EVERYWHERE: Self = Self {
        literals: [0; 2],
        hash: 0,
        support: 0,
        tied: true,
        state: State::Witness(Point::ORIGIN),
        splits: [None; 2],
    };
}

/// The table takes its tag from the top bits and its bucket from the bottom ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Space {
    pub(crate) const EVERYWHERE: Region = Region(0);

    #[inline]
    pub(super) fn facts(&self, region: Region) -> &RegionFacts {
        &self.regions[region.index()]
    }

    #[inline]
    pub(crate) fn literals(&self, region: Region) -> &[Literal] {
        let [start, end] = self.facts(region).literals;
        &self.literals[start as usize..end as usize]
    }

    /// An integer point of the region, if one is known.
    #[inline]
    pub(crate) fn witness(&self, region: Region) -> Option<&[Num]> {
        match self.facts(region).state {
            State::Witness(point) => Some(self.coordinates(point)),
            State::Empty | State::Undecided => None,
        }
    }

    /// The witness of an inhabited region, with a value for every parameter seen so far.
    pub(crate) fn setting(&self, region: Region) -> Vec<Int> {
        let mut setting: Vec<_> =
            self.witness(region).into_iter().flatten().map(Int::from).collect();
        setting.resize(self.columns.len(), Int::ZERO);
        setting
    }

    /// The exact test: whether the region has an integer point. If so, it has a witness afterwards.
    #[inline]
    pub(crate) fn is_inhabited(&mut self, region: Region) -> bool {
        if let State::Undecided = self.facts(region).state {
            let literals = Literals::from_slice(self.literals(region));
            self.regions[region.index()].state =
                self.decide(&literals, Point::ORIGIN, Emptiness::Exact);
        }
        matches!(self.facts(region).state, State::Witness(_))
    }

    /// The region's own cuts across `direction`: the one it lies above, and the one it lies below.
    pub(crate) fn ends(&self, region: Region, direction: Direction) -> [Option<Cut>; 2] {
        let mut ends = [None; 2];
        for literal in self.literals(region) {
            if self.direction(literal.cut()) == direction {
                ends[usize::from(literal.is_below())] = Some(literal.cut());
            }
        }
        ends
    }

    /// The part of `region` where all of `more` hold, unless that is found to be empty.
    pub(crate) fn restrict(&mut self, region: Region, more: &[Literal]) -> Option<Region> {
        let mut literals = Literals::from_slice(self.literals(region));
        for &literal in more {
            self.conjoin(&mut literals, literal)?;
        }
        let restricted = self.region_of(&literals, |space| {
            let RegionFacts { mut support, mut tied, .. } = *space.facts(region);
            for &literal in more {
                tied &= support & space.literal_support(literal) != 0;
                support |= space.literal_support(literal);
            }
            let tied = tied || space.are_tied(&literals);
            (support, tied, space.state_within(region, &literals, more, tied))
        });
        (!matches!(self.facts(restricted).state, State::Empty)).then_some(restricted)
    }

    /// Adds a literal, keeping the tighter of two parallel ones. `None` if two contradict.
    #[inline]
    fn conjoin(&self, literals: &mut Literals, new: Literal) -> Option<()> {
        let (direction, bound) = (self.direction(new.cut()), self.bound(new.cut()));
        let mut replaced = None;
        for (place, old) in literals.iter().enumerate() {
            if self.direction(old.cut()) == direction {
                let old_bound = self.bound(old.cut());
                let tighter = if new.is_below() { bound <= old_bound } else { bound >= old_bound };
                match (old.is_below() == new.is_below(), tighter) {
                    (true, true) => replaced = Some(place),
                    (true, false) => return Some(()),
                    (false, true) => return None,
                    (false, false) => {}
                }
            }
        }
        replaced.map(|place| literals.remove(place));
        literals.insert(literals.partition_point(|&old| old < new), new);
        Some(())
    }

    /// Only the parameters that are tied to a literal which fails at the parent's witness must
    /// move.
    fn state_within(
        &mut self,
        parent: Region,
        literals: &[Literal],
        more: &[Literal],
        tied: bool,
    ) -> State {
        let State::Witness(point) = self.facts(parent).state else {
            return self.decide(literals, Point::ORIGIN, self.emptiness);
        };
        let failing = more.iter().filter(|&&new| !self.holds_at(new, self.coordinates(point)));
        match failing.fold(0, |all, &new| all | self.literal_support(new)) {
            0 => State::Witness(point),
            _ if tied => self.decide(literals, point, self.emptiness),
            moving => self.decide(&self.tied_to(moving, literals), point, self.emptiness),
        }
    }

    fn tied_to(&self, support: Support, literals: &[Literal]) -> Literals {
        let group = connected(support, literals.iter().map(|&l| self.literal_support(l)));
        literals.iter().copied().filter(|&l| self.literal_support(l) & group != 0).collect()
    }

    fn are_tied(&self, literals: &[Literal]) -> bool {
        let supports = literals.iter().map(|&literal| self.literal_support(literal));
        let group = connected(supports.clone().next_back().unwrap_or(0), supports.clone());
        supports.into_iter().all(|support| support & group != 0)
    }

    /// The region of sorted literals. If it is new, `describe` gives its support, ties and state.
    #[inline]
    fn region_of(
        &mut self,
        literals: &[Literal],
        describe: impl FnOnce(&mut Self) -> (Support, bool, State),
    ) -> Region {
        if literals.is_empty() {
            return Self::EVERYWHERE;
        }
        let hash = FxBuildHasher.hash_one(literals) as u32;
        if let Some(&known) =
            self.region_ids.find(spread(hash), |&id| self.literals(id) == literals)
        {
            return known;
        }
        let (support, tied, state) = describe(self);
        let (region, start) = (Region(self.regions.len() as u32), self.literals.len() as u32);
        self.literals.extend_from_slice(literals);
        let literals = [start, self.literals.len() as u32];
        self.regions.push(RegionFacts { literals, hash, support, tied, state, splits: [None; 2] });
        self.region_ids
            .insert_unique(spread(hash), region, |id| spread(self.regions[id.index()].hash));
        region
    }

    /// The region of sorted literals, which is known to contain `inner`.
    fn around(&mut self, inner: Region, literals: &[Literal]) -> Region {
        self.region_of(literals, |space| {
            let support =
                literals.iter().fold(0, |all, &literal| all | space.literal_support(literal));
            let state = if space.witness(inner).is_some() {
                space.facts(inner).state
            } else {
                State::Undecided
            };
            (support, space.are_tied(literals), state)
        })
    }

    /// The union of two neighbouring slices across `direction`.
    pub(crate) fn unite(&mut self, lower: Region, upper: Region, direction: Direction) -> Region {
        let mut literals = Literals::from_slice(self.literals(lower));
        literals.retain(|old| !old.is_below() || self.direction(old.cut()) != direction);
        literals.extend(self.ends(upper, direction)[1].map(Cut::below));
        literals.sort_unstable();
        self.around(lower, &literals)
    }

    /// Drops the literals that say nothing about `support`, so that more results are found again.
    #[inline]
    pub(crate) fn project(&mut self, region: Region, support: Support) -> Region {
        let facts = self.facts(region);
        let shared = facts.support & support;
        if shared == facts.support
            || (facts.tied && shared != 0)
            || !matches!(facts.state, State::Witness(_))
        {
            return region;
        }
        if let Some(&known) = self.projections.get(&(region, shared)) {
            return known;
        }
        let projected = self.around(region, &self.tied_to(support, self.literals(region)));
        self.projections.insert((region, shared), projected);
        projected
    }
}
