//! Bounds for the definitions of atoms.
//! Operators outside the equations' grammar get sound bounds inside it.

use psi_formula::{Operator, Term};
use psi_ir::IntType;

use super::{Bound, Encoder};
use crate::ssa::{AtomId, Definition, Form, Interval, Known, PointId, Test};

/// A numeric bound from here up is most likely that of a type.
/// Times a parameter, it only clutters a condition.
const HUGE: i128 = 1 << 26;

impl Encoder<'_> {
    /// An upper bound of `sign * atom` from its operands at `at`.
    /// The caller adds the numeric range.
    pub(super) fn definition(
        &mut self,
        atom: AtomId,
        sign: i128,
        at: PointId,
        known: &Known,
    ) -> Bound {
        let graph = self.graph;
        let structural = match &graph.atoms[atom].definition {
            Definition::Any | Definition::Sum(_) => return self.dag.unbounded(),
            Definition::Phi(arguments) => {
                return self
                    .greatest_case(graph.predecessors(at).iter().copied().zip(arguments), sign);
            }
            Definition::Gathered(values) => {
                return self.greatest_case(values.iter().map(|(at, form)| (*at, form)), sign);
            }
            Definition::Hull(forms) => return self.greatest_of(forms, sign, at),
            Definition::Stored { old, value, .. } => {
                return self.greatest_of([old, value], sign, at);
            }
            Definition::Linear(form) => return self.signed(form, sign, at),
            Definition::Real(..) => return self.real(atom, sign, at, known.range),
            Definition::Truth(test) => return self.truth(test, sign, at),
            Definition::Wrap(form, ty) if graph.may_not_wrap(atom) => {
                let (wrapped, exact) =
                    (self.wrap(form, *ty, sign, at), self.signed(form, sign, at));
                return self.dag.max(wrapped, exact);
            }
            Definition::Wrap(form, ty) => return self.wrap(form, *ty, sign, at),
            Definition::Product(a, b) => self.product(a, b, sign, at),
            Definition::Operation(Operator::Remainder, a, b) => self.remainder(a, b, sign, at),
            Definition::Operation(Operator::And, a, b) => self.and(a, b, sign, at),
            Definition::Operation(operator @ (Operator::Or | Operator::Xor), a, b) => {
                self.or(*operator, a, b, sign, at)
            }
            Definition::Operation(Operator::ShiftLeft, ..) => self.dag.unbounded(),
            Definition::Operation(operator, a, b) => self.quotient(*operator, a, b, sign, at),
        };
        let symbolic =
            known.ceiling(sign).map_or(self.dag.unbounded(), |ceiling| self.dag.constant(ceiling));
        let corners =
            self.corners(&graph.atoms[atom].definition, sign, at).unwrap_or(self.dag.unbounded());
        let symbolic = self.dag.min(symbolic, corners);
        self.dag.min(structural, symbolic)
    }

    /// With a term on its right, an operation is monotone in its left operand, in a direction that
    /// depends on the term's sign. So it is bounded by its values at that operand's two bounds.
    fn corners(&mut self, definition: &Definition, sign: i128, at: PointId) -> Option<Bound> {
        let (operator, a, b) = match definition {
            Definition::Product(a, b) => (None, a, b),
            Definition::Operation(operator @ (Operator::Quotient | Operator::ShiftRight), a, b) => {
                (Some(*operator), a, b)
            }
            _ => return None,
        };
        let right = b.as_term().filter(|term| term.as_number().is_none())?;
        let numeric = |form: &Form| self.graph.range(form, at).upper().map(Term::number);
        let symbolic =
            |form: &Form| self.graph.ceiling(form, at).filter(|term| term.parts().len() <= 4);
        let symbolic = symbolic(a).zip(symbolic(&-a));
        let is_needed = symbolic.as_ref().is_none_or(|(high, _)| high.as_number().is_some())
            || self.graph.range(a, at).high < HUGE;
        let pairs = [numeric(a).zip(numeric(&-a)).filter(|_| is_needed), symbolic];
        Some(pairs.into_iter().flatten().fold(
            self.dag.unbounded(),
            |bound, (high, negated_low)| {
                let value = |end: Term| {
                    operator.map_or_else(|| &end * right, |operator| end.apply(operator, right))
                };
                let corners = [high, -&negated_low]
                    .map(|end| self.dag.constant(&value(end).scaled(&sign.into())));
                let greatest = self.dag.greatest(corners);
                self.dag.min(bound, greatest)
            },
        ))
    }

    fn greatest_of<'f>(
        &mut self,
        forms: impl IntoIterator<Item = &'f Form>,
        sign: i128,
        at: PointId,
    ) -> Bound {
        let bounds: Vec<Bound> =
            forms.into_iter().map(|form| self.signed(form, sign, at)).collect();
        self.dag.greatest(bounds)
    }

    fn truth(&mut self, test: &Test, sign: i128, at: PointId) -> Bound {
        let (test, low) = if sign > 0 { (test.clone(), 0) } else { (test.negated(), -1) };
        let (possible, low, high) =
            (self.possible(&test, at), self.dag.number(low), self.dag.number(low + 1));
        let high = self.dag.guard(possible, high);
        self.dag.max(low, high)
    }

    /// The parts of the operand that lie in the type's range, or one turn from it, keep their
    /// bounds.
    fn wrap(&mut self, form: &Form, ty: IntType, sign: i128, at: PointId) -> Bound {
        let fits = Interval::of_type(ty).scaled(sign);
        let range = self.graph.range(form, at).scaled(sign);
        if ty.bits > 64 {
            return self.dag.unbounded();
        }
        let modulus = 1i128 << ty.bits;
        let top = self.dag.number(fits.high);
        let (high, negated_low) = (self.signed(form, sign, at), self.signed(form, -sign, at));
        let mut parts = Vec::new();
        for turn in [0, -1, 1] {
            let window = fits.plus(Interval::single(turn * modulus));
            if range.meet(window).is_some() {
                let shifted = self.dag.plus(high, -turn * modulus);
                let mut part = self.dag.min(shifted, top);
                for (needed, bound, offset) in [
                    (range.low < window.low, high, -window.low),
                    (range.high > window.high, negated_low, window.high),
                ] {
                    let enters = self.dag.plus(bound, offset);
                    part = if needed { self.dag.guard(enters, part) } else { part };
                }
                parts.push(part);
            }
        }
        let near = fits.plus(Interval::new(-modulus, modulus));
        for (far, bound, offset) in [
            (range.high > near.high, high, -near.high - 1),
            (range.low < near.low, negated_low, near.low - 1),
        ] {
            let beyond = self.dag.plus(bound, offset);
            parts.extend(far.then(|| self.dag.guard(beyond, top)));
        }
        self.dag.greatest(parts)
    }

    /// Of two factors that are not negative, each is bounded by the other's numeric range.
    fn product(&mut self, a: &Form, b: &Form, sign: i128, at: PointId) -> Bound {
        let (x, y) = (self.graph.range(a, at), self.graph.range(b, at));
        if x.low < 0 || y.low < 0 {
            return self.dag.unbounded();
        }
        [(a, y), (b, x)].into_iter().fold(self.dag.unbounded(), |bound, (form, other)| {
            let is_modest = |factor: &i128| *factor < HUGE || self.graph.ranges.is_empty();
            let Some(factor) = other.scaled(sign).upper().filter(is_modest) else { return bound };
            let own = self.signed(form, sign, at);
            let scaled = self.dag.scale(factor.abs(), own);
            self.dag.min(bound, scaled)
        })
    }

    fn quotient(
        &mut self,
        operator: Operator,
        dividend: &Form,
        by: &Form,
        sign: i128,
        at: PointId,
    ) -> Bound {
        let zero = self.dag.zero();
        let mut bound = self.signed(dividend, sign, at);
        if self.graph.range(by, at).low < 0 {
            let opposite = self.signed(dividend, -sign, at);
            bound = self.dag.max(bound, opposite);
        }
        let towards_zero = self.dag.max(bound, zero);
        let towards_zero = if operator == Operator::ShiftRight && sign < 0 {
            self.dag.plus(towards_zero, 1)
        } else {
            towards_zero
        };
        let divisor = by
            .as_factor()
            .filter(|by| (1..64).contains(by))
            .map(|by| if operator == Operator::Quotient { by } else { 1 << by });
        let mean = divisor.and_then(|divisor| self.mean(&dividend.scaled(sign), divisor, at));
        self.dag.min(towards_zero, mean.unwrap_or(self.dag.unbounded()))
    }

    /// `(a + b) / 2` lies between `a` and `b`, however it rounds.
    fn mean(&mut self, sum: &Form, count: i128, at: PointId) -> Option<Bound> {
        (sum.terms().iter().map(|(_, coefficient)| coefficient.abs()).sum::<i128>() == count)
            .then_some(())?;
        let excess = i128::from(i64::try_from(sum.constant().as_number()?).ok()?);
        let parts: Vec<Bound> = sum
            .terms()
            .iter()
            .map(|&(atom, coefficient)| self.multiple(atom, coefficient.signum(), at))
            .collect();
        let greatest = self.dag.greatest(parts);
        Some(self.dag.plus(greatest, (excess + count - 1).div_euclid(count)))
    }

    /// A remainder is no further from zero than its dividend, and nearer than its divisor.
    fn remainder(&mut self, dividend: &Form, divisor: &Form, sign: i128, at: PointId) -> Bound {
        let positive = self.graph.range(divisor, at).low >= 0;
        let magnitude = if positive {
            self.upper(divisor, at)
        } else {
            self.greatest_of([divisor, &-divisor], 1, at)
        };
        let limit = self.dag.plus(magnitude, -1);
        let own = self.signed(dividend, sign, at);
        // A dividend that is below the divisor is the remainder itself, and keeps its lower bound.
        let reduces = if positive && sign < 0 {
            self.upper(&(dividend - divisor), at)
        } else {
            self.dag.zero()
        };
        let reduced = self.dag.guard(reduces, self.dag.zero());
        let bound = self.dag.max(own, reduced);
        self.dag.min(bound, limit)
    }

    /// `a & b` is at most an operand that is not negative, and is negative only if both are.
    fn and(&mut self, a: &Form, b: &Form, sign: i128, at: PointId) -> Bound {
        let negative = [a, b].map(|form| match self.graph.range(form, at).low {
            0.. => self.dag.never(),
            _ => self.upper(&(-form).plus(-1), at),
        });
        if sign < 0 {
            let both = self.dag.min(negative[0], negative[1]);
            return self.dag.slack(both);
        }
        [a, b].into_iter().zip(negative).fold(self.dag.unbounded(), |bound, (form, negative)| {
            let own = self.upper(form, at);
            let lost = self.dag.guard(negative, self.dag.unbounded());
            let own = self.dag.max(own, lost);
            self.dag.min(bound, own)
        })
    }

    fn or(&mut self, operator: Operator, a: &Form, b: &Form, sign: i128, at: PointId) -> Bound {
        if self.graph.range(a, at).low < 0
            || self.graph.range(b, at).low < 0
            || (sign < 0 && operator == Operator::Xor)
        {
            return self.dag.unbounded();
        }
        let [x, y] = [a, b].map(|form| self.signed(form, sign, at));
        if sign < 0 {
            return self.dag.min(x, y);
        }
        self.dag.add(x, y)
    }
}
