//! Interval arithmetic on terms.

use std::collections::BTreeMap;
use std::ops::{Add, Mul};

use dashu_int::ops::BitTest;

use crate::{Factor, Formula, Int, Name, Operator, Term};

/// The integers from `low` to `high`, both included. Never empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    /// The least value.
    pub low: Int,
    /// The greatest value.
    pub high: Int,
}

/// A range for each parameter. Every parameter has a C type, so every range is finite.
pub type Ranges = BTreeMap<Name, Range>;

impl Range {
    /// `low..=high`.
    pub fn new(low: impl Into<Int>, high: impl Into<Int>) -> Range {
        Range { low: low.into(), high: high.into() }
    }

    /// One value.
    pub fn single(value: Int) -> Range {
        Range { low: value.clone(), high: value }
    }

    /// The values of an integer type.
    pub fn of_bits(bits: usize, signed: bool) -> Range {
        let count = Int::ONE << bits.saturating_sub(usize::from(signed));
        Range { low: if signed { -&count } else { Int::ZERO }, high: count - Int::ONE }
    }

    /// Whether every value of `other` is in this range.
    pub fn covers(&self, other: &Range) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// The least range that covers both.
    pub fn hull(&self, other: &Range) -> Range {
        Range {
            low: (&self.low).min(&other.low).clone(),
            high: (&self.high).max(&other.high).clone(),
        }
    }

    /// The values in both, if any.
    pub fn meet(&self, other: &Range) -> Option<Range> {
        let (low, high) = ((&self.low).max(&other.low), (&self.high).min(&other.high));
        (low <= high).then(|| Range { low: low.clone(), high: high.clone() })
    }

    /// The lower and the upper half, unless there is one value.
    pub(crate) fn halves(&self) -> Option<[Range; 2]> {
        let middle: Int = (&self.low + &self.high) >> 1;
        let upper = Range::new(&middle + 1, self.high.clone());
        (self.low != self.high).then(|| [Range::new(self.low.clone(), middle), upper])
    }

    /// The extremes of a function that is monotone in each argument.
    fn corners(&self, other: &Range, f: impl Fn(&Int, &Int) -> Int) -> Range {
        let mut values = [
            f(&self.low, &other.low),
            f(&self.low, &other.high),
            f(&self.high, &other.low),
            f(&self.high, &other.high),
        ];
        values.sort();
        let [low, _, _, high] = values;
        Range { low, high }
    }

    /// Covers `a operator b` for all `a` in this range and `b` in `right`.
    pub fn apply(&self, operator: Operator, right: &Range) -> Range {
        if self.low == self.high && right.low == right.high {
            return Range::single(operator.apply(&self.low, &right.low));
        }
        match operator {
            Operator::ShiftLeft | Operator::ShiftRight => {
                self.corners(right, |a, b| operator.apply(a, b))
            }
            Operator::Quotient => {
                let signs = [
                    Range::new(right.low.clone(), -1),
                    Range::new(0, 0),
                    Range::new(1, right.high.clone()),
                ];
                let parts = signs.iter().filter_map(|sign| sign.meet(right));
                let quotients =
                    parts.map(|divisor| self.corners(&divisor, |a, b| operator.apply(a, b)));
                quotients.reduce(|a, b| a.hull(&b)).unwrap_or_else(|| self.clone())
            }
            Operator::Remainder => self.remainder(right),
            Operator::And | Operator::Or | Operator::Xor => {
                let by_size = self.bitwise(operator, right);
                let by_bits = self.by_leading_bits(operator, right);
                by_bits.and_then(|range| range.meet(&by_size)).unwrap_or(by_size)
            }
        }
    }

    fn remainder(&self, divisor: &Range) -> Range {
        if divisor.low == divisor.high
            && !divisor.low.is_zero()
            && &self.low / &divisor.low == &self.high / &divisor.low
        {
            return Range { low: &self.low % &divisor.low, high: &self.high % &divisor.low };
        }
        let with_zero = self.hull(&Range::new(0, 0));
        if divisor.covers(&Range::new(0, 0)) {
            return with_zero;
        }
        let largest = (-&divisor.low).max(divisor.high.clone()) - Int::ONE;
        Range { low: with_zero.low.max(-&largest), high: with_zero.high.min(largest) }
    }

    /// Ranges that do not cross zero have leading bits that all their values share.
    fn by_leading_bits(&self, operator: Operator, right: &Range) -> Option<Range> {
        let known = |range: &Range| {
            let differing = Some(&range.low ^ &range.high).filter(|bits| *bits >= Int::ZERO)?;
            let free = (Int::ONE << differing.bit_len()) - Int::ONE;
            Some((&range.low & !&free, &range.low | &free, free))
        };
        let ((a_low, a_high, a_free), (b_low, b_high, b_free)) = (known(self)?, known(right)?);
        let (low, high) = (operator.apply(&a_low, &b_low), operator.apply(&a_high, &b_high));
        let free = if operator == Operator::Xor { a_free | b_free } else { Int::ZERO };
        Some(Range { low: low & !&free, high: high | free })
    }

    fn bitwise(&self, operator: Operator, right: &Range) -> Range {
        let width = |n: &Int| if *n < Int::ZERO { (!n).bit_len() } else { n.bit_len() };
        let both = self.hull(right);
        let all = Range::of_bits(width(&both.low).max(width(&both.high)) + 1, true);
        match (operator, self.low >= Int::ZERO, right.low >= Int::ZERO) {
            (Operator::And, true, true) => Range::new(0, (&self.high).min(&right.high).clone()),
            (Operator::And, true, false) => Range::new(0, self.high.clone()),
            (Operator::And, false, true) => Range::new(0, right.high.clone()),
            (Operator::And, false, false) => Range::new(all.low, both.high),
            (_, true, true) => {
                let low = if operator == Operator::Or {
                    (&self.low).max(&right.low).clone()
                } else {
                    Int::ZERO
                };
                Range::new(low, all.high.min(&self.high + &right.high))
            }
            _ => all,
        }
    }
}

impl Add for &Range {
    type Output = Range;

    fn add(self, other: &Range) -> Range {
        Range { low: &self.low + &other.low, high: &self.high + &other.high }
    }
}

impl Mul for &Range {
    type Output = Range;

    fn mul(self, other: &Range) -> Range {
        self.corners(other, |a, b| a * b)
    }
}

impl Factor {
    /// Covers the factor's values. A parameter that `ranges` lacks may hold any C integer.
    pub fn range(&self, ranges: &Ranges) -> Range {
        match self {
            Factor::Parameter(name) => {
                ranges.get(name).cloned().unwrap_or_else(|| Range::of_bits(129, true))
            }
            Factor::Operation(operator, a, b) => a.range(ranges).apply(*operator, &b.range(ranges)),
            Factor::Truth(condition) => match condition.decide(ranges) {
                Some(holds) => Range::single(u8::from(holds).into()),
                None => Range::new(0, 1),
            },
        }
    }
}

impl Term {
    /// Covers the term's values while the parameters stay in `ranges`.
    pub fn range(&self, ranges: &Ranges) -> Range {
        self.parts().iter().fold(
            Range::single(self.constant().clone()),
            |sum, (monomial, coefficient)| {
                &sum + &monomial
                    .iter()
                    .fold(Range::single(coefficient.clone()), |p, f| &p * &f.range(ranges))
            },
        )
    }
}

impl Formula {
    /// The truth throughout `ranges`, where interval arithmetic shows it.
    pub fn decide(&self, ranges: &Ranges) -> Option<bool> {
        let is_zero = |term: &Term| match term.range(ranges) {
            range if !range.covers(&Range::new(0, 0)) => Some(false),
            range => (range.low == range.high).then_some(true),
        };
        let combine = |parts: &[Formula], neutral: bool| {
            let mut verdict = Some(neutral);
            for part in parts {
                match part.decide(ranges) {
                    Some(holds) if holds != neutral => return Some(holds),
                    Some(_) => {}
                    None => verdict = None,
                }
            }
            verdict
        };
        match self {
            Formula::Constant(holds) => Some(*holds),
            Formula::NonNegative(term) => match term.range(ranges) {
                range if range.low >= Int::ZERO => Some(true),
                range => (range.high < Int::ZERO).then_some(false),
            },
            Formula::Zero(term) => is_zero(term),
            Formula::NonZero(term) => is_zero(term).map(|zero| !zero),
            Formula::All(parts) => combine(parts, true),
            Formula::Any(parts) => combine(parts, false),
        }
    }
}
