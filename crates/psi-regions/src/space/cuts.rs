//! Inequalities as cuts across a direction, and the order in which region trees test them.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Space, Support, connected, support_of};
use crate::num::Num;
use crate::{Affine, Inequality, Int, Parameter};

pub(super) type Terms = SmallVec<[(Parameter, Num); 3]>;

/// A linear form whose coefficients have no common divisor, and whose last one is positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Direction(u32);

impl Direction {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) struct DirectionFacts {
    terms: Terms,
    /// The same terms, if they are small.
    pub(super) words: Option<SmallVec<[(u32, i32); 6]>>,
    support: Support,
    rank: u64,
}

pub(super) struct CutFacts {
    pub(super) direction: Direction,
    pub(super) bound: Num,
    support: Support,
}

/// The inequality `direction <= bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cut(u32);

impl Cut {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// The side where the inequality holds.
    pub(crate) fn below(self) -> Literal {
        Literal(self.0 << 1)
    }

    /// The side where the inequality fails.
    pub(crate) fn above(self) -> Literal {
        Literal(self.0 << 1 | 1)
    }
}

/// One side of a cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal(u32);

impl Literal {
    pub(crate) fn cut(self) -> Cut {
        Cut(self.0 >> 1)
    }

    pub(crate) fn is_below(self) -> bool {
        self.0 & 1 == 0
    }

    pub(crate) fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Space {
    /// Writes the linear part of `form` as a multiple of a direction, unless it is 0.
    pub(crate) fn factor(&mut self, form: &Affine) -> Option<(Num, Direction)> {
        let mut terms: Terms = form.terms().iter().map(|(p, c)| (*p, c.into())).collect();
        let negative = terms.last()?.1.is_negative();
        let divisor = terms.iter().fold(Num::ZERO, |gcd, (_, c)| gcd.gcd(c));
        for (_, coefficient) in &mut terms {
            let quotient = coefficient.div_floor(&divisor);
            *coefficient = if negative { -quotient } else { quotient };
        }
        let known = self.direction_ids.get(&terms).copied();
        let direction = known.unwrap_or_else(|| self.add_direction(terms));
        Some((if negative { -divisor } else { divisor }, direction))
    }

    fn add_direction(&mut self, terms: Terms) -> Direction {
        let direction = Direction(self.directions.len() as u32);
        let word =
            |(p, c): &(Parameter, Num)| Some((p.index() as u32, c.small()?.try_into().ok()?));
        let end = terms[terms.len() - 1].0.index() + 1;
        self.columns.resize(self.columns.len().max(end), 0);
        self.directions.push(DirectionFacts {
            words: terms.iter().map(word).collect(),
            support: terms.iter().fold(0, |all, (p, _)| all | support_of(*p)),
            rank: self.rank(&terms),
            terms: terms.clone(),
        });
        self.direction_ids.insert(terms, direction);
        direction
    }

    fn family(&self, parameter: Parameter) -> usize {
        self.families.get(parameter.index()).copied().unwrap_or(parameter.index())
    }

    fn rank(&self, terms: &Terms) -> u64 {
        let family = self.family(terms[0].0);
        let within_one = terms.iter().all(|(parameter, _)| self.family(*parameter) == family);
        (if within_one { family as u64 } else { u32::MAX.into() }) << 32 | terms.len() as u64
    }

    /// Makes families of the parameters that occur together in `ties`. No tree may exist yet.
    pub(crate) fn found_families(&mut self, ties: &[Support]) {
        let parameters = (0..self.columns.len()).map(Parameter::new);
        let family = |parameter| connected(support_of(parameter), ties.iter().copied());
        self.families =
            parameters.map(|parameter| family(parameter).trailing_zeros() as usize).collect();
        for index in 0..self.directions.len() {
            self.directions[index].rank = self.rank(&self.directions[index].terms);
        }
    }

    pub(crate) fn cut(&mut self, direction: Direction, bound: Num) -> Cut {
        *self.cut_ids.entry((direction, bound)).or_insert_with_key(|(_, bound)| {
            let support = self.directions[direction.index()].support;
            self.cuts.push(CutFacts { direction, bound: bound.clone(), support });
            Cut(self.cuts.len() as u32 - 1)
        })
    }

    /// The inequality `factor * direction >= least`, tightened to the integers.
    pub(crate) fn at_least(&mut self, factor: &Num, direction: Direction, least: &Num) -> Literal {
        if factor.is_negative() {
            self.cut(direction, (-least).div_floor(&-factor)).below()
        } else {
            self.cut(direction, (least - &Num::ONE).div_floor(factor)).above()
        }
    }

    pub(crate) fn literal(&mut self, inequality: &Inequality) -> Literal {
        let form = inequality.form();
        let (factor, direction) = self.factor(form).expect("an inequality has a parameter");
        self.at_least(&factor, direction, &-Num::from(form.constant_term()))
    }

    pub(crate) fn inequality(&self, literal: Literal) -> Inequality {
        let terms = self.terms(self.direction(literal.cut())).iter().map(|(p, c)| (*p, c.into()));
        let excess = Affine::new(-Int::from(self.bound(literal.cut())), terms);
        let form = if literal.is_below() { -excess } else { excess - 1 };
        Inequality::nonnegative(form).expect("a direction has a parameter")
    }

    #[inline]
    pub(crate) fn direction(&self, cut: Cut) -> Direction {
        self.cuts[cut.index()].direction
    }

    #[inline]
    pub(crate) fn bound(&self, cut: Cut) -> &Num {
        &self.cuts[cut.index()].bound
    }

    #[inline]
    pub(crate) fn terms(&self, direction: Direction) -> &[(Parameter, Num)] {
        &self.directions[direction.index()].terms
    }

    #[inline]
    pub(crate) fn direction_support(&self, direction: Direction) -> Support {
        self.directions[direction.index()].support
    }

    #[inline]
    pub(crate) fn literal_support(&self, literal: Literal) -> Support {
        self.cuts[literal.cut().index()].support
    }

    /// The order of tests in a tree.
    ///
    /// The tests within one family of parameters stay together, so that the subtrees below them can
    /// be shared. Then shorter directions come first, as in the paper, and then older ones: a new
    /// test arises at a leaf, and splits the fewest regions if it can stay there.
    #[inline]
    pub(crate) fn order(&self, a: Direction, b: Direction) -> Ordering {
        let key = |direction: Direction| (self.directions[direction.index()].rank, direction.0);
        key(a).cmp(&key(b))
    }

    /// The order of directions in print: the short ones first.
    pub(crate) fn reading_key(&self, literal: Literal) -> (usize, &[(Parameter, Num)]) {
        let terms = self.terms(self.direction(literal.cut()));
        (terms.len(), terms)
    }

    /// The order of inequalities in a printed conjunction.
    /// Of two parallel ones, the lower is first.
    pub(crate) fn reading_order(&self, a: Literal, b: Literal) -> Ordering {
        self.reading_key(a)
            .cmp(&self.reading_key(b))
            .then(a.is_below().cmp(&b.is_below()))
            .then_with(|| self.bound(a.cut()).cmp(self.bound(b.cut())))
    }

    #[inline]
    pub(crate) fn value_at(&self, direction: Direction, point: &[Num]) -> Num {
        // Products of 32 and 64 bits cannot overflow their sum.
        let in_words = self.directions[direction.index()].words.as_ref().and_then(|words| {
            words.iter().try_fold(0, |sum, &(p, c)| {
                let coordinate = point.get(p as usize).map_or(Some(0), Num::word)?;
                Some(sum + i128::from(c) * i128::from(coordinate))
            })
        });
        in_words.map_or_else(|| self.wide_value_at(direction, point), Num::new)
    }

    fn wide_value_at(&self, direction: Direction, point: &[Num]) -> Num {
        let products =
            self.terms(direction).iter().filter_map(|(p, c)| Some(c * point.get(p.index())?));
        products.fold(Num::ZERO, |sum, product| &sum + &product)
    }

    pub(crate) fn holds_at(&self, literal: Literal, point: &[Num]) -> bool {
        let CutFacts { direction, bound, .. } = &self.cuts[literal.cut().index()];
        (self.value_at(*direction, point) <= *bound) == literal.is_below()
    }
}
