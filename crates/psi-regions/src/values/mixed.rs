//! Plain integers wherever a value does not depend on the parameters.

use std::borrow::Cow;

use super::{Domain, Exhausted, Kind, Operator, Outcome, Rule, Scalar, integers};
use crate::num::Num;
use crate::{Affine, Extended, Parameter};

/// A value in the cheapest representation that holds it.
#[derive(Clone, Debug)]
pub enum Hybrid<V> {
    /// The same at every setting.
    Scalar(Scalar),
    /// Dependent on a parameter.
    Parametric(V),
}

/// Uses the inner domain only for operations on a value that depends on a parameter.
pub struct Mixed<D>(pub D);

impl<D: Domain> Mixed<D> {
    #[inline]
    fn lower(&self, value: D::Value) -> Hybrid<D::Value> {
        self.0.as_scalar(&value).map_or(Hybrid::Parametric(value), Hybrid::Scalar)
    }

    #[inline]
    fn lift<'a>(&mut self, value: &'a Hybrid<D::Value>) -> Cow<'a, D::Value> {
        match value {
            Hybrid::Scalar(scalar) => Cow::Owned(self.0.scalar(scalar)),
            Hybrid::Parametric(value) => Cow::Borrowed(value),
        }
    }

    fn apply_parametric(
        &mut self,
        operator: Operator,
        operands: [&Hybrid<D::Value>; 3],
    ) -> Result<Hybrid<D::Value>, Exhausted> {
        let zero = Hybrid::Scalar(Extended::Finite(Num::ZERO));
        let operands: [_; 3] =
            std::array::from_fn(|i| if i < operator.arity() { operands[i] } else { &zero });
        let kinds = operands.map(|operand| match operand {
            Hybrid::Scalar(scalar) => Kind::of_scalar(scalar),
            Hybrid::Parametric(_) => Kind::Piecewise,
        });
        if let Rule::Is(Outcome::Operand(place)) = operator.rule(kinds, false) {
            return Ok(operands[place].clone());
        }
        let [a, b, c] = operands.map(|operand| self.lift(operand));
        let result = self.0.apply(operator, [&a, &b, &c])?;
        Ok(self.lower(result))
    }
}

impl<D: Domain> Domain for Mixed<D> {
    type Value = Hybrid<D::Value>;

    #[inline]
    fn scalar(&mut self, value: &Scalar) -> Self::Value {
        Hybrid::Scalar(value.clone())
    }

    fn affine(&mut self, form: &Affine) -> Self::Value {
        let value = self.0.affine(form);
        self.lower(value)
    }

    #[inline]
    fn apply(
        &mut self,
        operator: Operator,
        operands: [&Self::Value; 3],
    ) -> Result<Self::Value, Exhausted> {
        match operands {
            [Hybrid::Scalar(a), Hybrid::Scalar(b), Hybrid::Scalar(c)] => {
                integers::apply(operator, [a, b, c]).map(Hybrid::Scalar)
            }
            _ => self.apply_parametric(operator, operands),
        }
    }

    fn scale(&mut self, factor: &Num, value: &Self::Value) -> Result<Self::Value, Exhausted> {
        match value {
            Hybrid::Scalar(scalar) => integers::scale(factor, scalar).map(Hybrid::Scalar),
            Hybrid::Parametric(value) => self.0.scale(factor, value).map(Hybrid::Parametric),
        }
    }

    #[inline]
    fn same(&mut self, a: &Self::Value, b: &Self::Value) -> bool {
        if let (Hybrid::Scalar(a), Hybrid::Scalar(b)) = (a, b) {
            return a == b;
        }
        let (a, b) = (self.lift(a), self.lift(b));
        self.0.same(&a, &b)
    }

    #[inline]
    fn as_scalar(&self, value: &Self::Value) -> Option<Scalar> {
        match value {
            Hybrid::Scalar(scalar) => Some(scalar.clone()),
            Hybrid::Parametric(_) => None,
        }
    }

    fn relax(
        &mut self,
        value: &Self::Value,
        parameters: &[Parameter],
    ) -> Result<Self::Value, Exhausted> {
        let Hybrid::Parametric(value) = value else { return Ok(value.clone()) };
        let bound = self.0.relax(value, parameters)?;
        Ok(self.lower(bound))
    }

    fn culprits(&self, values: &[&Self::Value]) -> Vec<Parameter> {
        let parametric = values.iter().filter_map(|value| match value {
            Hybrid::Scalar(_) => None,
            Hybrid::Parametric(value) => Some(value),
        });
        self.0.culprits(&parametric.collect::<Vec<_>>())
    }

    #[inline]
    fn work(&self) -> usize {
        self.0.work()
    }

    #[inline]
    fn limit_work(&mut self, limit: usize) {
        self.0.limit_work(limit);
    }
}
