//! The integers used inside: 128 bits in place, and a big integer after an overflow.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::ops::{BitTest, DivEuclid, Gcd};

use crate::Int;
use crate::values::Exhausted;

/// An integer of any size that is fast while it fits 128 bits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Num(Repr);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Repr {
    Small(Wide),
    /// Never a value that fits `Small`, so that equal numbers compare and hash equal.
    Big(Box<Int>),
}

/// The lower alignment saves a quarter of the size of a [`Num`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, packed(8))]
struct Wide(i128);

impl Num {
    /// 0.
    pub const ZERO: Self = Self::new(0);
    /// 1.
    pub const ONE: Self = Self::new(1);

    /// A number that fits 128 bits.
    #[inline]
    pub const fn new(value: i128) -> Self {
        Self(Repr::Small(Wide(value)))
    }

    #[inline]
    pub(crate) fn small(&self) -> Option<i128> {
        match self.0 {
            Repr::Small(Wide(value)) => Some(value),
            Repr::Big(_) => None,
        }
    }

    #[inline]
    pub(crate) fn word(&self) -> Option<i64> {
        self.small()?.try_into().ok()
    }

    /// The most bits that a value may grow to. Repeated multiplication would fill any memory.
    pub const MAX_BITS: usize = 1 << 16;

    /// Passes a number that is not too long to be a value.
    #[inline]
    pub(crate) fn admit(self) -> Result<Self, Exhausted> {
        match &self.0 {
            Repr::Big(value) if value.bit_len() > Self::MAX_BITS => Err(Exhausted::Digits),
            _ => Ok(self),
        }
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        self.small() == Some(0)
    }

    /// Whether this is below 0.
    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(wide) => wide.0.is_negative(),
            Repr::Big(value) => **value < Int::ZERO,
        }
    }

    #[inline]
    pub(crate) fn is_unit(&self) -> bool {
        matches!(self.small(), Some(1 | -1))
    }

    #[inline]
    pub(crate) fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The quotient rounded down, for a positive divisor.
    #[inline]
    pub(crate) fn div_floor(&self, divisor: &Self) -> Self {
        match (self.word(), divisor.word()) {
            (_, Some(1)) => self.clone(),
            (Some(a), Some(b)) => Self::new(a.div_euclid(b).into()),
            _ => self.wide(divisor, i128::checked_div_euclid, |a, b| a.div_euclid(b)),
        }
    }

    /// The quotient rounded up, for a positive divisor.
    #[inline]
    pub(crate) fn div_ceil(&self, divisor: &Self) -> Self {
        -&(-self).div_floor(divisor)
    }

    /// The greatest common divisor, which is never negative.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        match (self.word(), other.word()) {
            (Some(0), _) => other.abs(),
            (_, Some(0)) => self.abs(),
            (Some(a), Some(b)) => {
                let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
                while b > 1 {
                    (a, b) = (b, a % b);
                }
                Self::new(if b == 1 { 1 } else { a.into() })
            }
            _ => self.wide(other, |_, _| None, |a, b| a.gcd(b).into()),
        }
    }

    #[inline(never)]
    fn wide(
        &self,
        other: &Self,
        small: fn(i128, i128) -> Option<i128>,
        big: fn(Int, Int) -> Int,
    ) -> Self {
        match self.small().zip(other.small()).and_then(|(a, b)| small(a, b)) {
            Some(result) => Self::new(result),
            None => Self::from(&big(self.into(), other.into())),
        }
    }
}

impl From<&Int> for Num {
    #[inline]
    fn from(value: &Int) -> Self {
        i128::try_from(value).map_or_else(|_| Self(Repr::Big(Box::new(value.clone()))), Self::new)
    }
}

impl From<&Num> for Int {
    fn from(value: &Num) -> Self {
        match &value.0 {
            Repr::Small(wide) => Int::from(wide.0),
            Repr::Big(value) => (**value).clone(),
        }
    }
}

impl Add for &Num {
    type Output = Num;

    #[inline]
    fn add(self, other: Self) -> Num {
        match self.small().zip(other.small()).and_then(|(a, b)| a.checked_add(b)) {
            Some(sum) => Num::new(sum),
            None => self.wide(other, |_, _| None, |a, b| a + b),
        }
    }
}

impl Sub for &Num {
    type Output = Num;

    #[inline]
    fn sub(self, other: Self) -> Num {
        match self.small().zip(other.small()).and_then(|(a, b)| a.checked_sub(b)) {
            Some(difference) => Num::new(difference),
            None => self.wide(other, |_, _| None, |a, b| a - b),
        }
    }
}

impl Mul for &Num {
    type Output = Num;

    #[inline]
    fn mul(self, other: Self) -> Num {
        match (self.word(), other.word()) {
            (Some(a), Some(b)) => Num::new(i128::from(a) * i128::from(b)),
            _ => self.wide(other, i128::checked_mul, |a, b| a * b),
        }
    }
}

impl Neg for &Num {
    type Output = Num;

    #[inline]
    fn neg(self) -> Num {
        &Num::ZERO - self
    }
}

impl Neg for Num {
    type Output = Num;

    #[inline]
    fn neg(self) -> Num {
        -&self
    }
}

impl Ord for Num {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.small(), other.small()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => compare_big(self, other),
        }
    }
}

#[cold]
fn compare_big(a: &Num, b: &Num) -> Ordering {
    Int::from(a).cmp(&Int::from(b))
}

impl PartialOrd for Num {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
