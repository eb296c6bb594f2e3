//! What strategy iteration needs of a value, and the representations that provide it.

mod integers;
mod lists;
mod mixed;
mod rule;

use std::time::Instant;

pub use integers::Integers;
pub use lists::{List, Lists};
pub use mixed::{Hybrid, Mixed};
pub(crate) use rule::{Kind, Outcome, Rule};

use crate::num::Num;
use crate::{Affine, Extended, Parameter};

/// A value that does not depend on the parameters.
pub type Scalar = Extended<Num>;

/// An operator on up to three values `a`, `b` and `c`, applied at each setting.
///
/// A set of settings is a value too, called a *flag*: 0 on the set, and minus infinity elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// The lesser of `a` and `b`.
    Min,
    /// The greater of `a` and `b`.
    Max,
    /// `a + b`, which is minus infinity if either is.
    Add,
    /// The flag of `a >= 0`. The paper's `a ; b` is this plus `b`.
    Test,
    /// `0 * a`: 0 unless `a` is minus infinity.
    Alive,
    /// The flag of `a > b`.
    Exceeds,
    /// `b` where the flag `c` is set, and `a` elsewhere.
    Select,
}

/// What a computation may spend.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most regions that one value may have.
    pub regions: usize,
    /// The most segments of lists, or edges of trees, that may be kept in all.
    pub storage: usize,
    /// When to give up.
    pub deadline: Option<Instant>,
}

impl Limits {
    /// No limit at all.
    pub const NONE: Self = Self { regions: usize::MAX, storage: usize::MAX, deadline: None };

    /// Fails once the deadline has passed.
    pub fn check_deadline(&self) -> Result<(), Exhausted> {
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Exhausted::Time),
            _ => Ok(()),
        }
    }
}

/// The limit that was hit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    /// Too many regions.
    Regions,
    /// A number longer than [`Num::MAX_BITS`].
    Digits,
    /// The deadline.
    Time,
}

/// A representation of functions from settings to integers and infinities.
pub trait Domain {
    /// One such function.
    type Value: Clone;

    /// The function that is `value` everywhere.
    fn scalar(&mut self, value: &Scalar) -> Self::Value;

    /// An affine function.
    fn affine(&mut self, form: &Affine) -> Self::Value;

    /// Applies an operator. Operands that it does not have are ignored.
    fn apply(
        &mut self,
        operator: Operator,
        operands: [&Self::Value; 3],
    ) -> Result<Self::Value, Exhausted>;

    /// Multiplies by a positive factor.
    fn scale(&mut self, factor: &Num, value: &Self::Value) -> Result<Self::Value, Exhausted>;

    /// Whether two functions agree at every integer setting.
    fn same(&mut self, a: &Self::Value, b: &Self::Value) -> bool;

    /// The value, if it is represented as one constant.
    fn as_scalar(&self, value: &Self::Value) -> Option<Scalar>;

    /// An upper bound on `value` that does not depend on `parameters`.
    fn relax(
        &mut self,
        value: &Self::Value,
        parameters: &[Parameter],
    ) -> Result<Self::Value, Exhausted>;

    /// The parameters that `values` depend on, first those that split them most.
    fn culprits(&self, values: &[&Self::Value]) -> Vec<Parameter>;

    /// The work done so far, in units of about a microsecond. It is the same in every run.
    fn work(&self) -> usize {
        0
    }

    /// Makes operations fail as over their budget once [`Self::work`] passes `limit`.
    fn limit_work(&mut self, _limit: usize) {}

    /// Applies an operator that has one operand.
    #[inline]
    fn unary(&mut self, operator: Operator, a: &Self::Value) -> Result<Self::Value, Exhausted> {
        self.apply(operator, [a, a, a])
    }

    /// Applies an operator that has two operands.
    #[inline]
    fn binary(
        &mut self,
        operator: Operator,
        a: &Self::Value,
        b: &Self::Value,
    ) -> Result<Self::Value, Exhausted> {
        self.apply(operator, [a, b, b])
    }
}

/// A domain whose values can be turned into region trees, in which results are kept.
pub trait Parametric: Domain {
    /// The same function as a tree.
    fn to_tree(&mut self, value: &Self::Value) -> crate::trees::RegionTree;

    /// The owner of the trees that [`Self::to_tree`] made.
    fn into_trees(self) -> crate::trees::Trees;
}
