//! Convex regions. Each keeps a witness point, which decides one side of every split for free.

use smallvec::SmallVec;

use super::elimination::{self, Band, Outcome};
use super::{Cut, Direction, Emptiness, Literal, Space, Support, connected, intern};
use crate::num::Num;
use crate::{Int, Parameter};

/// A conjunction. That of a region is sorted, with at most one literal a side for a direction.
pub(crate) type Literals = SmallVec<[Literal; 12]>;

/// A conjunction of literals that is not known to be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Region(u32);

#[derive(Clone, Copy)]
pub(super) struct RegionFacts {
    support: Support,
    state: State,
}

impl RegionFacts {
    pub(super) const EVERYWHERE: Self = Self { support: 0, state: State::Witness(0) };
}

#[derive(Clone, Copy)]
enum State {
    Empty,
    /// Fourier-Motzkin found no contradiction, and no integer point either.
    Undecided,
    Witness(u32),
}

/// Where a region lies with respect to a cut.
#[derive(Clone, Copy)]
pub(crate) enum Split {
    Below,
    Above,
    Both(Region, Region),
}

/// The part of a region between two neighbouring cuts of one direction.
#[derive(Clone, Copy)]
pub(crate) struct Slice {
    pub(crate) region: Region,
    /// The first of the cuts that the slice lies below.
    pub(crate) upper: Option<Cut>,
}

impl Space {
    pub(crate) const EVERYWHERE: Region = Region(0);

    #[inline]
    pub(crate) fn literals(&self, region: Region) -> &Literals {
        self.regions.get_index(region.0 as usize).expect("a region of this space").0
    }

    #[inline]
    fn state(&self, region: Region) -> State {
        self.regions[region.0 as usize].state
    }

    /// An integer point of the region, if one is known.
    pub(crate) fn witness(&self, region: Region) -> Option<&[Num]> {
        match self.state(region) {
            State::Witness(point) => Some(&self.points[point as usize]),
            State::Empty | State::Undecided => None,
        }
    }

    /// The witness of an inhabited region, with a value for every parameter seen so far.
    pub(crate) fn setting(&self, region: Region) -> Vec<Int> {
        let ends = self.directions.keys().filter_map(|terms| Some(terms.last()?.0.index() + 1));
        let mut setting: Vec<_> =
            self.witness(region).into_iter().flatten().map(Int::from).collect();
        setting.resize(ends.max().unwrap_or(0), Int::ZERO);
        setting
    }

    /// The exact test: whether the region has an integer point. If so, it has a witness afterwards.
    pub(crate) fn is_inhabited(&mut self, region: Region) -> bool {
        if let State::Undecided = self.state(region) {
            let literals = self.literals(region).clone();
            let state = self.decide(&literals, Support::MAX, 0, Emptiness::Exact);
            self.regions[region.0 as usize].state = state;
        }
        self.witness(region).is_some()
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
        let mut literals = self.literals(region).clone();
        for &literal in more {
            self.conjoin(&mut literals, literal)?;
        }
        literals.sort_unstable();
        let restricted = match self.regions.get_index_of(&literals) {
            Some(index) => Region(index as u32),
            None => {
                let state = self.state_within(region, &literals, more);
                self.add_region(literals, state)
            }
        };
        (!matches!(self.state(restricted), State::Empty)).then_some(restricted)
    }

    /// Adds a literal, keeping the tighter of two parallel ones. `None` if two contradict.
    fn conjoin(&self, literals: &mut Literals, new: Literal) -> Option<()> {
        let (direction, bound) = (self.direction(new.cut()), self.bound(new.cut()));
        let mut placed = false;
        for old in literals.iter_mut().filter(|old| self.direction(old.cut()) == direction) {
            let old_bound = self.bound(old.cut());
            let tighter = if new.is_below() { bound <= old_bound } else { bound >= old_bound };
            if old.is_below() == new.is_below() {
                placed = true;
                *old = if tighter { new } else { *old };
            } else if tighter {
                return None;
            }
        }
        if !placed {
            literals.push(new);
        }
        Some(())
    }

    fn state_within(&mut self, parent: Region, literals: &Literals, more: &[Literal]) -> State {
        let State::Witness(point) = self.state(parent) else {
            return self.decide(literals, Support::MAX, 0, self.emptiness);
        };
        let failing = more.iter().filter(|&&new| !self.holds_at(new, &self.points[point as usize]));
        match failing.fold(0, |all, &new| all | self.literal_support(new)) {
            0 => State::Witness(point),
            moving => self.decide(literals, moving, point, self.emptiness),
        }
    }

    /// Looks for a witness. Parameters that are not tied to `moving` stay as they are in `start`.
    fn decide(
        &mut self,
        literals: &Literals,
        moving: Support,
        start: u32,
        test: Emptiness,
    ) -> State {
        let group =
            connected(moving, literals.iter().map(|&literal| self.literal_support(literal)));
        let relevant: Literals =
            literals.iter().copied().filter(|&l| self.literal_support(l) & group != 0).collect();
        let (parameters, bands) = self.bands(&relevant);
        match elimination::solve(bands, parameters.len(), test) {
            Outcome::Empty => State::Empty,
            Outcome::Undecided => State::Undecided,
            Outcome::Point(values) => {
                let mut point = self.points[start as usize].clone();
                for (parameter, value) in parameters.iter().zip(values) {
                    point.resize(point.len().max(parameter.index() + 1), Num::ZERO);
                    point[parameter.index()] = value;
                }
                self.points.push(point);
                State::Witness(self.points.len() as u32 - 1)
            }
        }
    }

    /// The literals as dense rows over the parameters that occur in them.
    fn bands(&self, literals: &[Literal]) -> (SmallVec<[Parameter; 8]>, Vec<Band>) {
        let terms = |literal: &Literal| self.terms(self.direction(literal.cut()));
        let mut parameters = SmallVec::<[Parameter; 8]>::new();
        for (parameter, _) in literals.iter().flat_map(terms) {
            if let Err(place) = parameters.binary_search(parameter) {
                parameters.insert(place, *parameter);
            }
        }
        let bands = literals.iter().map(|literal| {
            let mut row: elimination::Row = parameters.iter().map(|_| Num::ZERO).collect();
            for (parameter, coefficient) in terms(literal) {
                row[parameters.partition_point(|p| p < parameter)] = coefficient.clone();
            }
            let bound = self.bound(literal.cut());
            match literal.is_below() {
                true => Band { row, low: None, high: Some(bound.clone()) },
                false => Band { row, low: Some(bound + &Num::ONE), high: None },
            }
        });
        let bands = bands.collect();
        (parameters, bands)
    }

    fn add_region(&mut self, literals: Literals, state: State) -> Region {
        let support = literals.iter().fold(0, |all, &literal| all | self.literal_support(literal));
        Region(intern(&mut self.regions, literals, |_| RegionFacts { support, state }))
    }

    /// The region of `literals`, which is known to contain `inner`.
    fn around(&mut self, inner: Region, mut literals: Literals) -> Region {
        literals.sort_unstable();
        let state =
            if self.witness(inner).is_some() { self.state(inner) } else { State::Undecided };
        self.add_region(literals, state)
    }

    #[inline]
    pub(crate) fn split(&mut self, region: Region, cut: Cut) -> Split {
        match self.splits.get(&(region, cut)) {
            Some(&known) => known,
            None => self.split_anew(region, cut),
        }
    }

    fn split_anew(&mut self, region: Region, cut: Cut) -> Split {
        // The side away from the witness goes first: if it is empty, the other one is not needed.
        let near_is_below = self.witness(region).is_none_or(|at| self.holds_at(cut.below(), at));
        let near = if near_is_below { cut.below() } else { cut.above() };
        let all_on = |side: Literal| if side.is_below() { Split::Below } else { Split::Above };
        let split = match self.restrict(region, &[near.negated()]) {
            None => all_on(near),
            Some(far) => match self.restrict(region, &[near]) {
                None => all_on(near.negated()),
                Some(near) if near_is_below => Split::Both(near, far),
                Some(near) => Split::Both(far, near),
            },
        };
        self.splits.insert((region, cut), split);
        split
    }

    /// The non-empty parts of `region` between ascending cuts of one direction.
    pub(crate) fn slices(&mut self, region: Region, cuts: &[Cut]) -> SmallVec<[Slice; 4]> {
        let (mut slices, mut rest) = (SmallVec::new(), region);
        let mut last = None;
        for &cut in cuts {
            match self.split(rest, cut) {
                Split::Above => {}
                Split::Below => {
                    last = Some(cut);
                    break;
                }
                Split::Both(below, above) => {
                    slices.push(Slice { region: below, upper: Some(cut) });
                    rest = above;
                }
            }
        }
        slices.push(Slice { region: rest, upper: last });
        slices
    }

    /// The union of two neighbouring slices across `direction`.
    pub(crate) fn unite(&mut self, lower: Region, upper: Region, direction: Direction) -> Region {
        let mut literals = self.literals(lower).clone();
        literals.retain(|old| !old.is_below() || self.direction(old.cut()) != direction);
        literals.extend(self.ends(upper, direction)[1].map(Cut::below));
        self.around(lower, literals)
    }

    /// Drops the literals that say nothing about `support`, so that more results are found again.
    #[inline]
    pub(crate) fn project(&mut self, region: Region, support: Support) -> Region {
        let facts = self.regions[region.0 as usize];
        if facts.support & !support == 0 || !matches!(facts.state, State::Witness(_)) {
            return region;
        }
        let key = (region, facts.support & support);
        if let Some(&known) = self.projections.get(&key) {
            return known;
        }
        let mut literals = self.literals(region).clone();
        let group = connected(support, literals.iter().map(|&l| self.literal_support(l)));
        literals.retain(|literal| self.literal_support(*literal) & group != 0);
        let projected = self.around(region, literals);
        self.projections.insert(key, projected);
        projected
    }
}
