//! Inequalities as cuts across a direction, and the order in which region trees test them.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Space, Support, intern, support_of};
use crate::num::Num;
use crate::{Affine, Inequality, Int, Parameter};

pub(super) type Terms = SmallVec<[(Parameter, Num); 3]>;

/// A linear form whose coefficients have no common divisor, and whose first one is positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Direction(u32);

pub(super) struct DirectionFacts {
    support: Support,
    /// The last parameter, then the number of parameters. Tests on few and early parameters come
    /// first, and those on one parameter stay together.
    rank: (Parameter, usize),
}

/// The inequality `direction <= bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cut(u32);

impl Cut {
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
        let negative = terms.first()?.1.is_negative();
        let divisor = terms.iter().fold(Num::ZERO, |gcd, (_, c)| gcd.gcd(c));
        for (_, coefficient) in &mut terms {
            let quotient = coefficient.div_floor(&divisor);
            *coefficient = if negative { -quotient } else { quotient };
        }
        let direction = intern(&mut self.directions, terms, |terms| DirectionFacts {
            support: terms.iter().fold(0, |all, (p, _)| all | support_of(*p)),
            rank: (terms[terms.len() - 1].0, terms.len()),
        });
        Some((if negative { -divisor } else { divisor }, Direction(direction)))
    }

    pub(crate) fn cut(&mut self, direction: Direction, bound: Num) -> Cut {
        Cut(intern(&mut self.cuts, (direction, bound), |_| ()))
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
    fn cut_key(&self, cut: Cut) -> &(Direction, Num) {
        self.cuts.get_index(cut.0 as usize).expect("a cut of this space").0
    }

    #[inline]
    pub(crate) fn direction(&self, cut: Cut) -> Direction {
        self.cut_key(cut).0
    }

    #[inline]
    pub(crate) fn bound(&self, cut: Cut) -> &Num {
        &self.cut_key(cut).1
    }

    #[inline]
    pub(crate) fn terms(&self, direction: Direction) -> &[(Parameter, Num)] {
        self.directions.get_index(direction.0 as usize).expect("a direction of this space").0
    }

    #[inline]
    pub(crate) fn direction_support(&self, direction: Direction) -> Support {
        self.directions[direction.0 as usize].support
    }

    #[inline]
    pub(crate) fn literal_support(&self, literal: Literal) -> Support {
        self.direction_support(self.direction(literal.cut()))
    }

    /// The order of tests in a tree. It depends on the directions alone, not on their history.
    #[inline]
    pub(crate) fn order(&self, a: Direction, b: Direction) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        let rank = |direction: Direction| self.directions[direction.0 as usize].rank;
        rank(a).cmp(&rank(b)).then_with(|| self.terms(a).cmp(self.terms(b)))
    }

    /// The order of inequalities in a printed conjunction: by direction, the lower bound first.
    pub(crate) fn reading_order(&self, a: Literal, b: Literal) -> Ordering {
        self.order(self.direction(a.cut()), self.direction(b.cut()))
            .then(a.is_below().cmp(&b.is_below()))
            .then_with(|| self.bound(a.cut()).cmp(self.bound(b.cut())))
    }

    pub(crate) fn value_at(&self, direction: Direction, point: &[Num]) -> Num {
        let products =
            self.terms(direction).iter().filter_map(|(p, c)| Some(c * point.get(p.index())?));
        products.fold(Num::ZERO, |sum, product| &sum + &product)
    }

    pub(crate) fn holds_at(&self, literal: Literal, point: &[Num]) -> bool {
        let (direction, bound) = self.cut_key(literal.cut());
        (self.value_at(*direction, point) <= *bound) == literal.is_below()
    }
}
