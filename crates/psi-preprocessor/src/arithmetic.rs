//! The arithmetic of `#if`: `intmax_t` and `uintmax_t`, on terms.

use psi_formula::{Factor, Formula, Int, Operator, Range, Term};
use psi_ir::Span;

use crate::{Error, Limit, Requirement, Variant};

const BITS: usize = 64;

#[derive(Clone)]
pub(crate) struct Value {
    /// Equal to the value modulo 2^64. It is reduced only where an operator needs that.
    term: Term,
    pub(crate) unsigned: bool,
    /// Whether `term` is known to be the value itself.
    reduced: bool,
}

impl Value {
    /// `term` must be a value of the type.
    pub(crate) fn new(term: Term, unsigned: bool) -> Value {
        Value { term, unsigned, reduced: true }
    }

    pub(crate) fn truth(condition: Formula) -> Value {
        Value::new(Term::truth(condition), false)
    }

    fn modular(term: Term, unsigned: bool) -> Value {
        match term.as_number() {
            Some(_) => Value::new(wrap(&term, unsigned), unsigned),
            None => Value { term, unsigned, reduced: false },
        }
    }

    pub(crate) fn converted(self, unsigned: bool) -> Value {
        if self.unsigned == unsigned { self } else { Value::modular(self.term, unsigned) }
    }

    pub(crate) fn negated(self) -> Value {
        Value::modular(-&self.term, self.unsigned)
    }

    pub(crate) fn complement(self) -> Value {
        Value::modular(&-&self.term - &Term::ONE, self.unsigned)
    }

    pub(crate) fn as_number(&self) -> Option<&Int> {
        self.term.as_number()
    }
}

fn wrap(term: &Term, unsigned: bool) -> Term {
    let low = Term::number(if unsigned { 0 } else { i64::MIN });
    &(term - &low).apply(Operator::And, &Term::number(u64::MAX)) + &low
}

/// Evaluates operators. Where wrapping depends on the parameters, the caller's variant decides.
pub(crate) struct Arithmetic<'a> {
    variant: &'a mut dyn Variant,
    /// The conditions under which the present operand is evaluated.
    pub(crate) guards: Vec<Formula>,
    pub(crate) requirements: Vec<Requirement>,
    /// The operations on parameters so far.
    size: usize,
}

impl<'a> Arithmetic<'a> {
    pub(crate) fn new(variant: &'a mut dyn Variant) -> Arithmetic<'a> {
        Arithmetic { variant, guards: Vec::new(), requirements: Vec::new(), size: 0 }
    }

    fn where_evaluated(&self, condition: Formula) -> Formula {
        Formula::any(self.guards.iter().map(|guard| !guard.clone()).chain([condition]))
    }

    /// Whether `condition` holds in this variant.
    pub(crate) fn decide(&mut self, condition: Formula) -> bool {
        match condition {
            Formula::Constant(holds) => holds,
            _ => self.guards.contains(&Formula::FALSE) || self.variant.decide(&condition),
        }
    }

    fn reduce(&mut self, value: Value) -> Term {
        if value.reduced {
            return value.term;
        }
        let Range { low, high } = Range::of_bits(BITS, !value.unsigned);
        let (low, high) = (Term::number(low), Term::number(high));
        // The second case keeps `N - 1u` linear where `N` is 0.
        for term in [value.term.clone(), &value.term + &Term::number(Int::ONE << BITS)] {
            let fits =
                Formula::all([Formula::at_most(&low, &term), Formula::at_most(&term, &high)]);
            if self.decide(self.where_evaluated(fits)) {
                return term;
            }
        }
        wrap(&value.term, value.unsigned)
    }

    pub(crate) fn is_true(&mut self, value: Value) -> Formula {
        let term = self.reduce(value);
        match term.parts() {
            [(monomial, _)]
                if term.constant().is_zero()
                    && let [Factor::Truth(condition)] = &**monomial =>
            {
                condition.clone()
            }
            _ => !Formula::zero(term),
        }
    }

    /// Counts an operation on `operands`, which bounds the depth and the size of terms.
    pub(crate) fn count(&mut self, operands: [&Value; 2], span: Span) -> Result<(), Error> {
        let [a, b] = operands.map(|operand| operand.term.parts().len());
        self.size += usize::from(a + b > 0);
        let written = operands.map(|operand| operand.term.written_size());
        Limit::ConditionSize.check(self.size.max(a * b).max(written[0] + written[1]), span)
    }

    /// Any binary operator but `&&`, `||` and the comma.
    pub(crate) fn binary(
        &mut self,
        operator: &str,
        a: Value,
        b: Value,
        span: Span,
    ) -> Result<Value, Error> {
        if let "<<" | ">>" = operator {
            return Ok(self.shift(operator == "<<", a, b));
        }
        let unsigned = a.unsigned || b.unsigned;
        let (a, b) = (a.converted(unsigned), b.converted(unsigned));
        let bitwise = |operator| Value {
            term: a.term.apply(operator, &b.term),
            unsigned,
            reduced: a.reduced && b.reduced,
        };
        let term = match operator {
            "+" => &a.term + &b.term,
            "-" => &a.term - &b.term,
            "*" => &a.term * &b.term,
            "&" if unsigned => {
                return Ok(Value { reduced: a.reduced || b.reduced, ..bitwise(Operator::And) });
            }
            "&" => return Ok(bitwise(Operator::And)),
            "|" => return Ok(bitwise(Operator::Or)),
            "^" => return Ok(bitwise(Operator::Xor)),
            "/" => return self.divide(Operator::Quotient, a, b, span),
            "%" => return self.divide(Operator::Remainder, a, b, span),
            _ => return Ok(self.compare(operator, a, b)),
        };
        Ok(Value::modular(term, unsigned))
    }

    fn compare(&mut self, operator: &str, a: Value, b: Value) -> Value {
        let (a, b) = (self.reduce(a), self.reduce(b));
        Value::truth(match operator {
            "<" => Formula::less(&a, &b),
            ">" => Formula::less(&b, &a),
            "<=" => Formula::at_most(&a, &b),
            ">=" => Formula::at_most(&b, &a),
            "==" => Formula::equal(&a, &b),
            _ => !Formula::equal(&a, &b),
        })
    }

    fn divide(
        &mut self,
        operator: Operator,
        a: Value,
        b: Value,
        span: Span,
    ) -> Result<Value, Error> {
        let unsigned = a.unsigned;
        let (a, b) = (self.reduce(a), self.reduce(b));
        match self.where_evaluated(!Formula::zero(b.clone())) {
            Formula::Constant(true) => {}
            Formula::Constant(false) => {
                return Err(Error::invalid(span, "division by zero in #if"));
            }
            condition => self.requirements.push(Requirement { condition, span }),
        }
        let term = a.apply(operator, &b);
        // Only the least signed number divided by -1 leaves its type.
        let by_positive = b.as_number().is_some_and(|divisor| *divisor > Int::ZERO);
        let fits = unsigned || by_positive || operator == Operator::Remainder;
        Ok(if fits { Value::new(term, unsigned) } else { Value::modular(term, unsigned) })
    }

    /// As in GCC, a negative amount shifts the other way.
    fn shift(&mut self, mut left: bool, a: Value, b: Value) -> Value {
        let unsigned = a.unsigned;
        let signed_amount = !b.unsigned;
        let mut amount = self.reduce(b);
        if signed_amount && !self.decide(Formula::non_negative(amount.clone())) {
            (left, amount) = (!left, -&amount);
        }
        if left {
            Value::modular(a.term.apply(Operator::ShiftLeft, &amount), unsigned)
        } else {
            Value::new(self.reduce(a).apply(Operator::ShiftRight, &amount), unsigned)
        }
    }
}
