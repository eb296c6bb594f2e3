//! Plain integers: the values of ordinary strategy iteration.

use super::{Domain, Exhausted, Operator, Scalar};
use crate::Extended::{Finite, Infinity, MinusInfinity};
use crate::num::Num;
use crate::{Affine, Int, Parameter};

/// Values at one setting.
#[derive(Debug, Default)]
pub struct Integers {
    setting: Vec<Int>,
}

impl Integers {
    /// Reads each parameter as its value in `setting`.
    pub fn at(setting: &[Int]) -> Self {
        Self { setting: setting.to_vec() }
    }
}

#[inline]
pub(super) fn apply(operator: Operator, [a, b, c]: [&Scalar; 3]) -> Result<Scalar, Exhausted> {
    let flag = |holds: bool| if holds { Finite(Num::ZERO) } else { MinusInfinity };
    Ok(match operator {
        Operator::Min => a.min(b).clone(),
        Operator::Max => a.max(b).clone(),
        Operator::Add => match (a, b) {
            (Finite(a), Finite(b)) => Finite((a + b).admit()?),
            (MinusInfinity, _) | (_, MinusInfinity) => MinusInfinity,
            _ => Infinity,
        },
        Operator::Test => flag(*a >= Finite(Num::ZERO)),
        Operator::Alive => flag(*a != MinusInfinity),
        Operator::Exceeds => flag(a > b),
        Operator::Select => if *c == MinusInfinity { a } else { b }.clone(),
    })
}

pub(super) fn scale(factor: &Num, value: &Scalar) -> Result<Scalar, Exhausted> {
    value.as_ref().try_map(|value| (factor * value).admit())
}

impl Domain for Integers {
    type Value = Scalar;

    #[inline]
    fn scalar(&mut self, value: &Scalar) -> Scalar {
        value.clone()
    }

    fn affine(&mut self, form: &Affine) -> Scalar {
        Finite(Num::from(&form.evaluate(&self.setting)))
    }

    #[inline]
    fn apply(&mut self, operator: Operator, operands: [&Scalar; 3]) -> Result<Scalar, Exhausted> {
        apply(operator, operands)
    }

    #[inline]
    fn scale(&mut self, factor: &Num, value: &Scalar) -> Result<Scalar, Exhausted> {
        scale(factor, value)
    }

    #[inline]
    fn same(&mut self, a: &Scalar, b: &Scalar) -> bool {
        a == b
    }

    #[inline]
    fn as_scalar(&self, value: &Scalar) -> Option<Scalar> {
        Some(value.clone())
    }

    fn relax(&mut self, value: &Scalar, _: &[Parameter]) -> Result<Scalar, Exhausted> {
        Ok(value.clone())
    }

    fn culprits(&self, _: &[&Scalar]) -> Vec<Parameter> {
        Vec::new()
    }
}
