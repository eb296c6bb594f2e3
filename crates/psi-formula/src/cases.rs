//! Splits a comparison or a value into cases, in each of which one of its factors is simpler.

use crate::set::floor_div;
use crate::term::MAX_SHIFT;
use crate::{Factor, Formula, Int, Operator, Range, Ranges, Term};

/// The most periods of a remainder or mask that are told apart. Unsigned arithmetic in C that
/// wraps once in either direction has three.
const MAX_PERIODS: i32 = 3;

/// Conditions that are disjoint and cover the ranges, each with the factor's value under it.
pub(crate) type Cases = Vec<(Formula, Term)>;

impl Factor {
    /// The cases, if a few make the factor disappear.
    pub(crate) fn linear_cases(&self, ranges: &Ranges) -> Option<Cases> {
        match self {
            Factor::Truth(holds) => {
                Some(vec![(holds.clone(), Term::ONE), (!holds.clone(), Term::ZERO)])
            }
            Factor::Operation(Operator::Remainder, a, b) if a.range(ranges).low >= Int::ZERO => {
                periods(a, b.as_number().filter(|b| **b > Int::ZERO)?, ranges)
            }
            Factor::Operation(Operator::And, a, b) => {
                let modulus: Int = b.as_number()? + 1;
                log2(&modulus).and_then(|_| periods(a, &modulus, ranges))
            }
            _ => None,
        }
    }

    /// For an operation that C leaves undefined for some operands: the condition that it is
    /// defined, and the other cases.
    pub(crate) fn undefined_cases(&self) -> Option<(Formula, Cases)> {
        let Factor::Operation(operator, a, b) = self else { return None };
        let at = |b: &Term| a.apply(*operator, b);
        let cases = match operator {
            _ if b.as_number().is_some() => return None,
            Operator::Quotient | Operator::Remainder => {
                vec![(Formula::zero(b.clone()), at(&Term::ZERO))]
            }
            Operator::ShiftLeft | Operator::ShiftRight => {
                let most = Term::number(MAX_SHIFT);
                vec![
                    (Formula::less(b, &Term::ZERO), at(&Term::ZERO)),
                    (Formula::less(&most, b), at(&most)),
                ]
            }
            Operator::And | Operator::Or | Operator::Xor => return None,
        };
        Some((Formula::all(cases.iter().map(|(when, _)| !when.clone())), cases))
    }
}

/// The cases of `a` modulo a positive number.
fn periods(a: &Term, modulus: &Int, ranges: &Ranges) -> Option<Cases> {
    let range = a.range(ranges);
    let first = floor_div(&range.low, modulus);
    let count = i32::try_from(floor_div(&range.high, modulus) - &first + 1).ok()?;
    let case = |period| {
        let start: Int = (&first + period) * modulus;
        let when = Formula::within(a, &Range::new(start.clone(), &start + modulus - 1), &range);
        (when, a - &Term::number(start))
    };
    (count <= MAX_PERIODS).then(|| (0..count).map(case).collect())
}

/// The exponent of a power of two.
pub(crate) fn log2(n: &Int) -> Option<usize> {
    n.trailing_zeros().filter(|zeros| Int::ONE << *zeros == *n)
}

impl Term {
    /// The first answer that `test` gives on a factor, at any depth. Inner factors come first.
    pub(crate) fn find_factor<T>(&self, test: &mut impl FnMut(&Factor) -> Option<T>) -> Option<T> {
        self.factors().find_map(|factor| {
            factor.operands().find_map(|operand| operand.find_factor(test)).or_else(|| test(factor))
        })
    }

    /// The term with `value` in place of `old`, at any depth.
    pub(crate) fn replace(&self, old: &Factor, value: &Term) -> Term {
        self.map_factors(|factor| match factor == old {
            true => value.clone(),
            false => factor.map_operands(&mut |operand| operand.replace(old, value)),
        })
    }

    /// An equal term inside `ranges`, without the operations that have no effect there.
    pub(crate) fn folded(&self, ranges: &Ranges) -> Term {
        self.map_factors(|factor| {
            let term = factor.map_operands(&mut |operand| operand.folded(ranges));
            let range = term.range(ranges);
            if range.low == range.high {
                return Term::number(range.low);
            }
            match term.as_factor().and_then(|factor| factor.linear_cases(ranges)).as_deref() {
                Some([(_, value)]) => value.clone(),
                _ => term,
            }
        })
    }
}
