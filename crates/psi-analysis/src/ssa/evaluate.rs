//! The ranges, symbolic bounds and congruences of the operators' results.

use std::rc::Rc;

use psi_formula::{Factor, Operator, Term};

use super::{Congruence, Definition, Form, Graph, Interval, Known, PointId, gcd};

/// A term with more monomials than this is not multiplied out.
const MONOMIALS: usize = 16;

impl Graph {
    /// The symbolic bounds of a form and of its negation.
    pub(super) fn ceilings(&self, form: &Form, at: PointId) -> [Option<Rc<Term>>; 2] {
        if self.ranges.is_empty() {
            return [None, None];
        }
        [self.ceiling(form, at), self.ceiling(&-form, at)].map(symbolic)
    }

    /// What a pure definition gives on the values at `at`.
    pub(super) fn evaluate(&self, definition: &Definition, at: PointId) -> Known {
        match definition {
            Definition::Linear(form) => self.hull_known(&[(at, form.clone())]),
            Definition::Truth(test) => Known::range(
                self.decide(test, at).map_or(Interval::new(0, 1), |t| Interval::single(t.into())),
            ),
            Definition::Wrap(form, ty) => {
                let range = self.range(form, at);
                let fits = Interval::of_type(*ty);
                // Wrapping from above only lowers a value, and wrapping from below only raises it.
                let [upper, lower] = self.ceilings(form, at);
                let keeps_upper = range.lower().is_some_and(|low| low >= fits.low);
                let keeps_lower = range.upper().is_some_and(|high| high <= fits.high);
                let ceilings = [upper.filter(|_| keeps_upper), lower.filter(|_| keeps_lower)];
                Known { ceilings, ..Known::range(if range.within(fits) { range } else { fits }) }
            }
            Definition::Real(op, a, b) => {
                Known::range(op.apply(self.range(a, at), self.range(b, at), a == b))
            }
            Definition::Product(a, b) => {
                let (x, y) = (self.range(a, at), self.range(b, at));
                let range =
                    if a == b { x.times(y).narrowed(Interval::at_least(0)) } else { x.times(y) };
                Known { ceilings: self.operation_ceilings(None, a, b, at), ..Known::range(range) }
            }
            Definition::Operation(operator, a, b) => {
                let (x, mut y) = (self.range(a, at), self.range(b, at));
                let mut range = x.apply(*operator, y);
                // No run goes on with a divisor of zero.
                if matches!(operator, Operator::Quotient | Operator::Remainder) && y.contains(0) {
                    y = Interval::new(y.low.min(-1), y.high.max(1));
                    let signs = [Interval::at_least(1), Interval::at_most(-1)]
                        .map(|sign| sign.narrowed(y).meet(self.range(b, at)));
                    range = signs
                        .into_iter()
                        .flatten()
                        .map(|y| x.apply(*operator, y))
                        .reduce(Interval::hull)
                        .unwrap_or(range);
                }
                Known {
                    ceilings: self.operation_ceilings(Some(*operator), a, b, at),
                    ..Known::range(range)
                }
            }
            _ => Known::range(Interval::ALL),
        }
    }

    /// Symbolic bounds of an operation, or of a product, on operands that are not negative.
    fn operation_ceilings(
        &self,
        operator: Option<Operator>,
        a: &Form,
        b: &Form,
        at: PointId,
    ) -> [Option<Rc<Term>>; 2] {
        let (x, y) = (self.range(a, at), self.range(b, at));
        if self.ranges.is_empty() || y.low < 0 {
            return [None, None];
        }
        let high = |form: &Form| self.ceiling(form, at).filter(|term| is_modest(term, 3));
        let low = |form: &Form| {
            high(&-form).map(|term| -&term).filter(|term| self.term_range(term).low >= 0)
        };
        let apply = |a: Option<Term>, b: Option<Term>| match operator {
            Some(operator) => Some(a?.apply(operator, &b?)),
            None => Some(&a? * &b?),
        };
        let (upper, lower) = match operator {
            Some(Operator::Remainder) => (high(b).map(|term| &term - &Term::ONE), None),
            Some(Operator::And) => (high(b), None),
            _ if x.low < 0 => (None, None),
            None | Some(Operator::ShiftLeft) => (apply(high(a), high(b)), apply(low(a), low(b))),
            Some(Operator::Quotient) if b.terms().is_empty() => {
                (apply(high(a), high(b)), apply(low(a), high(b)))
            }
            Some(Operator::ShiftRight) => (apply(high(a), low(b)), apply(low(a), high(b))),
            Some(Operator::Quotient | Operator::Or | Operator::Xor) => (None, None),
        };
        [upper, lower.map(|term| -&term)].map(symbolic)
    }

    pub(super) fn result_congruence(&self, definition: &Definition) -> Congruence {
        let multiple =
            |form: &Form| gcd(self.congruence(form).modulus, self.congruence(form).residue);
        match definition {
            Definition::Linear(form) => self.congruence(form),
            Definition::Wrap(form, ty) => self.congruence(form).wrapped(*ty),
            Definition::Product(a, b) => {
                Congruence::new(multiple(a).max(1), 0).scaled(multiple(b).max(1))
            }
            Definition::Operation(Operator::And, a, b) => Congruence::new(
                1 << [a, b]
                    .map(|form| multiple(form).trailing_zeros())
                    .into_iter()
                    .fold(0, u32::max)
                    .min(40),
                0,
            ),
            Definition::Operation(Operator::Remainder, a, b) => {
                self.congruence(a).plus(Congruence::new(multiple(b).max(1), 0))
            }
            _ => Congruence::ALL,
        }
    }
}

fn symbolic(term: Option<Term>) -> Option<Rc<Term>> {
    term.filter(|term| term.as_number().is_none()).map(Rc::new)
}

/// Whether a term is small enough to build on.
/// Terms that nest without bound would grow exponentially.
pub(super) fn is_modest(term: &Term, depth: u32) -> bool {
    let factor = |factor: &Factor| match factor {
        Factor::Operation(_, a, b) => {
            depth > 0 && is_modest(a, depth - 1) && is_modest(b, depth - 1)
        }
        _ => true,
    };
    term.parts().len() <= MONOMIALS
        && term
            .parts()
            .iter()
            .all(|(monomial, _)| monomial.len() <= 6 && monomial.iter().all(factor))
}
