//! The meaning of the operators: folds constants, and encodes intervals as pairs of integers.
//!
//! An interval is its negated lower end and its upper end, so that both rise as it grows. Both are
//! minus infinity where it is empty.

use dashu_int::ops::BitTest;

use super::error::{Fault, Limit, Span};
use super::expression::Mode;
use crate::Extended::{self, Finite, Infinity, MinusInfinity};
use crate::{Affine, Condition, Expr, Int, System};

pub(super) enum Value {
    Constant(Extended<Affine>),
    /// `varies` says that an unknown occurs in it.
    Integer {
        expr: Expr,
        varies: bool,
    },
    Interval([Expr; 2]),
    Condition(Condition),
}

pub(super) struct Term {
    pub(super) value: Value,
    pub(super) span: Span,
}

impl Term {
    pub(super) fn condition(self) -> Result<Condition, Fault> {
        match self.value {
            Value::Condition(condition) => Ok(condition),
            _ => Err(self.span.fault("expected a comparison, such as `0 <= p`")),
        }
    }

    pub(super) fn conditions(terms: Vec<Self>) -> Result<Vec<Condition>, Fault> {
        terms.into_iter().map(Self::condition).collect()
    }

    fn constant(self) -> Result<Extended<Affine>, Fault> {
        match self.value {
            Value::Constant(constant) => Ok(constant),
            _ => Err(self.span.fault("only numbers and parameters can stand here")),
        }
    }

    pub(super) fn affine(self) -> Result<Affine, Fault> {
        let span = self.span;
        self.constant()?.finite().ok_or_else(|| span.fault("an infinity cannot be compared"))
    }

    fn number(&self) -> Option<&Int> {
        match &self.value {
            Value::Constant(Finite(form)) => form.as_constant(),
            _ => None,
        }
    }

    fn varies(&self) -> bool {
        matches!(self.value, Value::Integer { varies: true, .. })
    }
}

pub(super) struct Builder<'a> {
    pub(super) system: &'a mut System,
    pub(super) mode: Mode,
}

impl Builder<'_> {
    fn constant(&mut self, constant: Extended<Affine>) -> Expr {
        match constant {
            MinusInfinity => self.system.minus_infinity(),
            Finite(form) => self.system.constant(form),
            Infinity => self.system.infinity(),
        }
    }

    pub(super) fn integer(&mut self, Term { value, span }: Term) -> Result<Expr, Fault> {
        match value {
            Value::Constant(constant) => Ok(self.constant(constant)),
            Value::Integer { expr, .. } => Ok(expr),
            Value::Interval(_) => {
                Err(span
                    .fault("an interval can only stand in an equation that starts with `interval`"))
            }
            Value::Condition(_) => {
                Err(span.fault("a condition is not a number; `guard(a, b)` is `b` where `a >= 0`"))
            }
        }
    }

    /// A finite constant stands for the interval that holds only it.
    pub(super) fn interval(&mut self, Term { value, span }: Term) -> Result<[Expr; 2], Fault> {
        match value {
            Value::Interval(ends) => Ok(ends),
            Value::Constant(point @ Finite(_)) => {
                Ok([self.constant(-point.clone()), self.constant(point)])
            }
            _ => Err(span.fault("expected an interval, such as `[0, p]`")),
        }
    }

    /// Combines integers, or intervals end by end.
    fn combine(
        &mut self,
        terms: Vec<Term>,
        operator: fn(&mut System, Vec<Expr>) -> Expr,
    ) -> Result<Value, Fault> {
        if self.mode == Mode::Interval {
            let intervals =
                terms.into_iter().map(|term| self.interval(term)).collect::<Result<Vec<_>, _>>()?;
            let ends = [0, 1]
                .map(|end| operator(self.system, intervals.iter().map(|ends| ends[end]).collect()));
            return Ok(Value::Interval(ends));
        }
        let varies = terms.iter().any(Term::varies);
        let operands =
            terms.into_iter().map(|term| self.integer(term)).collect::<Result<_, _>>()?;
        Ok(Value::Integer { expr: operator(self.system, operands), varies })
    }

    /// Makes both ends minus infinity where they cross.
    fn unless_crossed(&mut self, ends: [Expr; 2]) -> Value {
        let width = self.system.add(ends[0], ends[1]);
        Value::Interval(ends.map(|end| self.system.guard(width, end)))
    }

    pub(super) fn between(&mut self, lower: Term, upper: Term) -> Result<Value, Fault> {
        let ends = [self.constant(-lower.constant()?), self.constant(upper.constant()?)];
        Ok(self.unless_crossed(ends))
    }

    pub(super) fn join(&mut self, terms: Vec<Term>) -> Result<Value, Fault> {
        self.combine(terms, |system, operands| system.max(operands))
    }

    pub(super) fn meet(&mut self, terms: Vec<Term>) -> Result<Value, Fault> {
        Ok(match self.combine(terms, |system, operands| system.min(operands))? {
            Value::Interval(ends) => self.unless_crossed(ends),
            integer => integer,
        })
    }

    /// The last term, where all the others pass.
    pub(super) fn guard(&mut self, terms: Vec<Term>) -> Result<Value, Fault> {
        fn chain(
            system: &mut System,
            operands: Vec<Expr>,
            test: fn(&mut System, Expr) -> Expr,
        ) -> Expr {
            let guarded = operands.into_iter().rev().reduce(|value, operand| {
                let test = test(system, operand);
                system.guard(test, value)
            });
            guarded.unwrap_or(system.minus_infinity())
        }
        match self.mode {
            Mode::Interval => {
                self.combine(terms, |system, ends| chain(system, ends, |s, end| s.scale(0, end)))
            }
            _ => self.combine(terms, |system, operands| chain(system, operands, |_, test| test)),
        }
    }

    pub(super) fn sum(&mut self, terms: Vec<Term>) -> Result<Value, Fault> {
        let mut total = Finite(Affine::ZERO);
        let mut span = terms[0].span;
        let mut rest = Vec::new();
        for term in terms {
            let Value::Constant(constant) = term.value else {
                rest.push(term);
                continue;
            };
            span = term.span;
            total = match (total, constant) {
                (Finite(a), Finite(b)) => Finite(a + b),
                (MinusInfinity, _) | (_, MinusInfinity) => MinusInfinity,
                _ => Infinity,
            };
        }
        if rest.is_empty() {
            return Ok(Value::Constant(total));
        }
        if total != Finite(Affine::ZERO) {
            rest.push(Term { value: Value::Constant(total), span });
        }
        self.combine(rest, |system, terms| system.sum(&terms))
    }

    pub(super) fn product(&mut self, terms: Vec<Term>, span: Span) -> Result<Value, Fault> {
        let mut factor = Int::ONE;
        let mut operand = None;
        for term in terms {
            match term.number() {
                Some(number) => factor *= number,
                None if operand.is_none() => operand = Some(term.value),
                None => {
                    return Err(span.fault("this product is not linear: one side must be a number"));
                }
            }
            check_digits(&factor, span)?;
        }
        let Some(value) = operand else { return Ok(Value::Constant(Finite(factor.into()))) };
        let term = Term { value, span };
        let (factor, term) =
            if factor < Int::ZERO { (-factor, self.negate(span, term)?) } else { (factor, term) };
        Ok(match term.value {
            Value::Constant(Infinity) if factor.is_zero() => Value::Constant(Finite(Affine::ZERO)),
            Value::Constant(Finite(form)) => {
                let form = form * factor;
                let coefficients = form.terms().iter().map(|(_, coefficient)| coefficient);
                coefficients
                    .chain([form.constant_term()])
                    .try_for_each(|number| check_digits(number, span))?;
                Value::Constant(Finite(form))
            }
            Value::Constant(infinite) => Value::Constant(infinite),
            Value::Interval(ends) => {
                Value::Interval(ends.map(|end| self.system.scale(factor.clone(), end)))
            }
            _ => {
                let varies = term.varies();
                let operand = self.integer(term)?;
                Value::Integer { expr: self.system.scale(factor, operand), varies }
            }
        })
    }

    pub(super) fn negate(&mut self, sign: Span, term: Term) -> Result<Term, Fault> {
        let span = sign.to(term.span);
        let value = match term.value {
            Value::Constant(constant) => Value::Constant(-constant),
            Value::Interval([lower, upper]) => Value::Interval([upper, lower]),
            Value::Integer { varies: true, .. } => {
                return Err(span.fault(
                    "negating or subtracting an unknown is not monotone; give the negated value an unknown of its own",
                ));
            }
            Value::Integer { .. } => {
                return Err(span.fault(
                    "only numbers and parameters can be negated; `-min(a, b)` is `max(-a, -b)`",
                ));
            }
            Value::Condition(_) => return Err(span.fault("a condition is negated with `!`")),
        };
        Ok(Term { value, span })
    }
}

/// Keeps products of numbers near the size of the longest literal, whose digits have up to 4 bits.
fn check_digits(number: &Int, span: Span) -> Result<(), Fault> {
    if number.bit_len() > 4 * Limit::Digits.value() {
        Err(span.past(Limit::Digits))
    } else {
        Ok(())
    }
}
