//! What each operator does, stated once for every piecewise representation.

use super::{Operator, Scalar};
use crate::Extended;

/// What can be told of an operand at a glance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    MinusInfinity,
    Zero,
    /// One affine form other than 0.
    Affine,
    Infinity,
    /// More than one piece.
    Piecewise,
}

impl Kind {
    #[inline]
    pub(crate) fn of<T>(value: &Extended<T>, is_zero: impl FnOnce(&T) -> bool) -> Self {
        match value {
            Extended::MinusInfinity => Self::MinusInfinity,
            Extended::Finite(finite) if is_zero(finite) => Self::Zero,
            Extended::Finite(_) => Self::Affine,
            Extended::Infinity => Self::Infinity,
        }
    }

    #[inline]
    pub(crate) fn of_scalar(value: &Scalar) -> Self {
        Self::of(value, crate::num::Num::is_zero)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    Operand(usize),
    Zero,
    MinusInfinity,
}

/// How to get the result of an operator from its operands `a`, `b` and `c`.
#[derive(Clone, Copy)]
pub(crate) enum Rule {
    Is(Outcome),
    /// The sum of the affine forms `a` and `b`.
    Sum,
    /// `then` where the affine forms have `a - b >= least`, else `otherwise`.
    ///
    /// Without `least`, 0 and 1 give the same function. The tie then goes below the cut, so that
    /// equal functions get equal cuts.
    Compare {
        least: Option<i128>,
        then: Outcome,
        otherwise: Outcome,
    },
    /// It depends on the pieces of an operand.
    Descend,
}

impl Operator {
    /// How many operands the operator reads. [`Operator::rule`] wants the others to be 0.
    #[inline]
    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Test | Self::Alive => 1,
            Self::Min | Self::Max | Self::Add | Self::Exceeds => 2,
            Self::Select => 3,
        }
    }

    /// `identical` says that `a` and `b` are known to be the same function.
    #[inline]
    pub(crate) fn rule(self, kinds: [Kind; 3], identical: bool) -> Rule {
        use Kind::{Infinity, MinusInfinity as Bottom, Piecewise, Zero};
        const A: Outcome = Outcome::Operand(0);
        const B: Outcome = Outcome::Operand(1);

        const NO: Outcome = Outcome::MinusInfinity;
        const YES: Outcome = Outcome::Zero;
        let compare = |least, then, otherwise| Rule::Compare { least, then, otherwise };
        Rule::Is(match (self, kinds) {
            (Self::Min | Self::Max | Self::Select, _) if identical => A,
            (Self::Exceeds, _) if identical => NO,
            (Self::Min, [Bottom, ..] | [_, Infinity, _]) => A,
            (Self::Min, [Infinity, ..] | [_, Bottom, _]) => B,
            (Self::Max, [Infinity, ..] | [_, Bottom, _]) => A,
            (Self::Max, [Bottom, ..] | [_, Infinity, _]) => B,
            (Self::Add, [Bottom, ..] | [_, Zero, _]) => A,
            (Self::Add, [Zero, ..] | [_, Bottom, _]) => B,
            (Self::Select, [.., Bottom]) => A,
            (Self::Select, [.., Zero]) => B,
            (Self::Exceeds, [Bottom, ..] | [_, Infinity, _]) => NO,
            (_, [Piecewise, ..] | [_, Piecewise, _]) | (Self::Select, _) => return Rule::Descend,
            (Self::Test | Self::Alive, [Bottom, ..]) => NO,
            (Self::Alive, _) | (Self::Test, [Zero | Infinity, ..]) => YES,
            (Self::Add, [Infinity, ..]) => A,
            (Self::Add, [_, Infinity, _]) => B,
            (Self::Exceeds, [Infinity, ..] | [_, Bottom, _]) => YES,
            (Self::Exceeds, _) => return compare(Some(1), YES, NO),
            (Self::Add, _) => return Rule::Sum,
            (Self::Min, _) => return compare(None, B, A),
            (Self::Max, _) => return compare(None, A, B),
            (Self::Test, _) => return compare(Some(0), YES, NO),
        })
    }
}
