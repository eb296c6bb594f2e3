//! Values with both infinities.

use std::fmt;

use crate::{Affine, Int};

/// A finite value or one of the two infinities, in their natural order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Extended<T> {
    /// Below every finite value.
    MinusInfinity,
    /// A finite value.
    Finite(T),
    /// Above every finite value.
    Infinity,
}

impl<T> Extended<T> {
    /// The value, unless it is infinite.
    pub fn finite(self) -> Option<T> {
        match self {
            Self::Finite(value) => Some(value),
            _ => None,
        }
    }

    /// Borrows the finite value.
    pub fn as_ref(&self) -> Extended<&T> {
        match self {
            Self::MinusInfinity => Extended::MinusInfinity,
            Self::Finite(value) => Extended::Finite(value),
            Self::Infinity => Extended::Infinity,
        }
    }

    pub(crate) fn try_map<U, E>(
        self,
        change: impl FnOnce(T) -> Result<U, E>,
    ) -> Result<Extended<U>, E> {
        Ok(match self {
            Self::MinusInfinity => Extended::MinusInfinity,
            Self::Finite(value) => Extended::Finite(change(value)?),
            Self::Infinity => Extended::Infinity,
        })
    }

    /// Changes the finite value and keeps an infinity.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Extended<U> {
        match self {
            Self::MinusInfinity => Extended::MinusInfinity,
            Self::Finite(value) => Extended::Finite(change(value)),
            Self::Infinity => Extended::Infinity,
        }
    }
}

impl Extended<Affine> {
    /// The value at a setting.
    pub fn evaluate(&self, setting: &[Int]) -> Extended<Int> {
        self.as_ref().map(|form| form.evaluate(setting))
    }

    /// Prints `-inf`, `inf`, or the form as [`Affine::display`] does.
    pub fn display<'a>(&'a self, names: &'a [impl AsRef<str>]) -> impl fmt::Display + 'a {
        self.as_ref().map(|form| form.display(names))
    }
}

impl<T: std::ops::Neg<Output = T>> std::ops::Neg for Extended<T> {
    type Output = Self;

    fn neg(self) -> Self {
        match self {
            Self::MinusInfinity => Self::Infinity,
            Self::Finite(value) => Self::Finite(-value),
            Self::Infinity => Self::MinusInfinity,
        }
    }
}

impl<T: fmt::Display> fmt::Display for Extended<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MinusInfinity => f.write_str("-inf"),
            Self::Finite(value) => value.fmt(f),
            Self::Infinity => f.write_str("inf"),
        }
    }
}
