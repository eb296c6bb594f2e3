//! Numeric facts that hold at every setting: intervals and congruences on machine words.

use psi_formula::{Int, Operator, Range};
use psi_ir::IntType;

const BELOW: i128 = i128::MIN;
const ABOVE: i128 = i128::MAX;

/// A range of integers.
/// The extreme words stand for no bound, and arithmetic overflows towards them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub(crate) low: i128,
    pub(crate) high: i128,
}

impl Interval {
    pub(crate) const ALL: Interval = Interval { low: BELOW, high: ABOVE };

    /// A lower bound never rounds up to "above everything", nor an upper bound down.
    pub(crate) fn new(low: i128, high: i128) -> Interval {
        let low = if low <= BELOW + 2 { BELOW } else { low.min(ABOVE - 3) };
        Interval { low, high: if high >= ABOVE - 2 { ABOVE } else { high.max(BELOW + 3) } }
    }

    pub(crate) fn single(value: i128) -> Interval {
        Interval::new(value, value)
    }

    pub(crate) fn at_least(low: i128) -> Interval {
        Interval::new(low, ABOVE)
    }

    pub(crate) fn at_most(high: i128) -> Interval {
        Interval::new(BELOW, high)
    }

    pub(crate) fn of(range: &Range) -> Interval {
        Interval::new(saturate(&range.low), saturate(&range.high))
    }

    /// Covers a type. For a 128-bit type it covers more.
    pub(crate) fn of_type(ty: IntType) -> Interval {
        match u32::from(ty.bits).saturating_sub(u32::from(ty.signed)) {
            127.. => Interval::at_least(if ty.signed { BELOW } else { 0 }),
            bits => Interval::new(if ty.signed { -(1 << bits) } else { 0 }, (1 << bits) - 1),
        }
    }

    pub(crate) fn upper(self) -> Option<i128> {
        (self.high != ABOVE).then_some(self.high)
    }

    pub(crate) fn lower(self) -> Option<i128> {
        (self.low != BELOW).then_some(self.low)
    }

    pub(crate) fn value(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub(crate) fn is_finite(self) -> bool {
        self.low != BELOW && self.high != ABOVE
    }

    pub(crate) fn contains(self, value: i128) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether it is finite and inside `other`.
    pub(crate) fn within(self, other: Interval) -> bool {
        self.is_finite() && other.low <= self.low && self.high <= other.high
    }

    pub(crate) fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(crate) fn meet(self, other: Interval) -> Option<Interval> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Interval { low, high })
    }

    /// The meet where there is one. Where there is none no run arrives, and either will do.
    pub(crate) fn narrowed(self, other: Interval) -> Interval {
        self.meet(other).unwrap_or(self)
    }

    pub(crate) fn plus(self, other: Interval) -> Interval {
        let low = self.lower().zip(other.lower()).map_or(BELOW, |(a, b)| a.saturating_add(b));
        Interval::new(
            low,
            self.upper().zip(other.upper()).map_or(ABOVE, |(a, b)| a.saturating_add(b)),
        )
    }

    pub(crate) fn scaled(self, factor: i128) -> Interval {
        if factor == 1 {
            return self;
        }
        let (a, b) = (self.low.saturating_mul(factor), self.high.saturating_mul(factor));
        Interval::new(a.min(b), a.max(b))
    }

    pub(crate) fn times(self, other: Interval) -> Interval {
        self.scaled(other.low).hull(self.scaled(other.high))
    }

    pub(crate) fn apply(self, operator: Operator, right: Interval) -> Interval {
        Interval::of(&self.exact().apply(operator, &right.exact()))
    }

    /// A missing bound becomes a number so big that no operator brings it back among the words.
    fn exact(self) -> Range {
        let far = || Int::ONE << 512;
        Range::new(
            self.lower().map_or_else(|| -far(), Int::from),
            self.upper().map_or_else(far, Int::from),
        )
    }
}

/// The nearest machine word.
pub(crate) fn saturate(value: &Int) -> i128 {
    i128::try_from(value).unwrap_or(if *value < Int::ZERO { BELOW } else { ABOVE })
}

pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    let (mut a, mut b) = (a.abs(), b.abs());
    // Division of wide words is slow, and most coefficients are 1.
    if a == 1 || b == 1 {
        return 1;
    }
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The values `residue + k * modulus`. With a modulus of 0, just `residue`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Congruence {
    pub(crate) modulus: i128,
    pub(crate) residue: i128,
}

impl Congruence {
    pub(crate) const ALL: Congruence = Congruence { modulus: 1, residue: 0 };

    /// Gives up on numbers whose products could overflow.
    pub(crate) fn new(modulus: i128, residue: i128) -> Congruence {
        const SMALL: std::ops::Range<i128> = -(1 << 48)..1 << 48;
        let residue = if modulus == 0 { residue } else { residue.rem_euclid(modulus) };
        if SMALL.contains(&modulus) && SMALL.contains(&residue) {
            Congruence { modulus: modulus.abs(), residue }
        } else {
            Self::ALL
        }
    }

    pub(crate) fn plus(self, other: Congruence) -> Congruence {
        Congruence::new(gcd(self.modulus, other.modulus), self.residue + other.residue)
    }

    pub(crate) fn scaled(self, factor: i128) -> Congruence {
        let scaled = self.modulus.checked_mul(factor).zip(self.residue.checked_mul(factor));
        scaled.map_or(Self::ALL, |(modulus, residue)| Congruence::new(modulus, residue))
    }

    pub(crate) fn join(self, other: Congruence) -> Congruence {
        Congruence::new(
            gcd(gcd(self.modulus, other.modulus), self.residue - other.residue),
            self.residue,
        )
    }

    pub(crate) fn wrapped(self, ty: IntType) -> Congruence {
        self.plus(Congruence::new(1 << ty.bits.min(40), 0))
    }

    pub(crate) fn is_multiple_of(self, divisor: i128) -> bool {
        divisor != 0 && self.modulus % divisor == 0 && self.residue % divisor == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_bounds_stay_missing() {
        let natural = Interval::at_least(0);
        assert_eq!(natural.scaled(-1), Interval::at_most(0));
        assert_eq!(natural.scaled(-1).scaled(-1), natural);
        assert_eq!(natural.plus(Interval::single(-5)), Interval::at_least(-5));
        assert_eq!(natural.apply(Operator::ShiftRight, Interval::single(100)), natural);
        assert_eq!(Interval::ALL.times(Interval::single(0)), Interval::single(0));
    }

    #[test]
    fn overflow_loses_the_bound_on_its_own_side() {
        let big = Interval::single(1 << 100).scaled(1 << 100);
        assert_eq!(big.upper(), None);
        assert!(big.low > 1 << 120 && big.value().is_none());
    }
}
