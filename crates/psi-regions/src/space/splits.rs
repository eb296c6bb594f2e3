//! Splitting regions at cuts. Each answer is remembered.

use smallvec::SmallVec;

use super::{Cut, Literal, Region, Space};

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
    #[inline]
    pub(crate) fn split(&mut self, region: Region, cut: Cut) -> Split {
        let mut free = None;
        for (place, known) in self.facts(region).splits.iter().enumerate().rev() {
            match *known {
                Some((other, split)) if other == cut => return split,
                Some(_) => {}
                None => free = Some(place),
            }
        }
        if let Some(&known) = free.is_none().then(|| self.splits.get(&(region, cut))).flatten() {
            return known;
        }
        let split = self.split_anew(region, cut);
        match free {
            Some(place) => self.regions[region.index()].splits[place] = Some((cut, split)),
            None => _ = self.splits.insert((region, cut), split),
        }
        split
    }

    fn split_anew(&mut self, region: Region, cut: Cut) -> Split {
        // The side away from the witness goes first: if it is empty, the other one is not needed.
        let near_is_below = self.witness(region).is_none_or(|at| self.holds_at(cut.below(), at));
        let near = if near_is_below { cut.below() } else { cut.above() };
        let all_on = |side: Literal| if side.is_below() { Split::Below } else { Split::Above };
        match self.restrict(region, &[near.negated()]) {
            None => all_on(near),
            Some(far) => match self.restrict(region, &[near]) {
                None => all_on(near.negated()),
                Some(near) if near_is_below => Split::Both(near, far),
                Some(near) => Split::Both(far, near),
            },
        }
    }

    /// The non-empty parts of `region` between ascending cuts of one direction.
    pub(crate) fn slices(&mut self, region: Region, cuts: &[Cut]) -> SmallVec<[Slice; 4]> {
        let mut slices = SmallVec::new();
        let mut rest = region;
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
}
