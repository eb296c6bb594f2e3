//! Ties a remainder to its quotient, so that whole words and the bytes left over add up to a
//! length.

use psi_formula::Operator;

use super::{AtomId, Definition, Form, Graph, PointId};

/// A mask above this takes bytes apart rather than dividing a count.
const MASK: i128 = 63;

impl Graph {
    /// For a remainder or a mask by a number, on a value that is not negative: the result as a
    /// linear form.
    pub(super) fn linear_remainder(
        &mut self,
        operator: Operator,
        a: &Form,
        b: &Form,
        at: &mut PointId,
    ) -> Option<Form> {
        let divisor = match (operator, b.as_factor()?) {
            (Operator::Remainder, divisor @ 2..=0xffff) => divisor,
            (Operator::And, mask @ 1..=MASK) if (mask + 1).count_ones() == 1 => mask + 1,
            _ => return None,
        };
        (self.range(a, *at).low >= 0).then_some(())?;
        let quotient = self.operation(Operator::Quotient, a, &Form::number(divisor), at);
        Some(a.plus_times(-divisor, &quotient))
    }

    /// A form that `atom` equals, if it is such a remainder.
    pub(crate) fn remainder_form(&self, atom: AtomId) -> Option<&Form> {
        self.remainders.get(&atom)
    }

    /// The same, or else from a quotient that the program has computed before `at`.
    pub(crate) fn remainder_at(&self, atom: AtomId, at: PointId) -> Option<Form> {
        if let Some(form) = self.remainder_form(atom) {
            return Some(form.clone());
        }
        let Definition::Operation(operator, a, b) = &self.atoms[atom].definition else {
            return None;
        };
        let divisor = match (operator, b.as_factor().filter(|it| (1..1 << 40).contains(it))?) {
            (Operator::Remainder, divisor) => divisor,
            (Operator::And, mask) if (mask + 1).count_ones() == 1 => mask + 1,
            _ => return None,
        };
        let is_here = |atom: &AtomId| self.dominates(self.atoms[*atom].point, at);
        let computed = |operator, by: i128| {
            self.computed
                .get(&Definition::Operation(operator, a.clone(), Form::number(by)))
                .copied()
        };
        // A quotient and `%` round towards zero, a shift and a mask down.
        let is_natural = self.range(a, at).low >= 0;
        let divided = computed(Operator::Quotient, divisor)
            .filter(|_| is_natural || *operator == Operator::Remainder);
        let shifted = computed(Operator::ShiftRight, divisor.ilog2().into())
            .filter(|_| divisor.count_ones() == 1 && (is_natural || *operator == Operator::And));
        let quotient =
            divided.into_iter().chain(shifted).find(is_here).filter(|_| is_here(&atom))?;
        Some(a.plus_times(-divisor, &Form::atom(quotient)))
    }

    /// `a - b`. Where `b` is `a % m`, that is a multiple of `m`.
    pub(crate) fn difference(&mut self, a: &Form, b: &Form, at: &mut PointId) -> Form {
        if let Some(atom) = b.as_atom()
            && let Definition::Operation(Operator::Remainder, dividend, divisor) =
                &self.atoms[atom].definition
            && dividend == a
            && divisor.terms().is_empty()
            && self.range(divisor, *at).low >= 1
        {
            let divisor = divisor.clone();
            let quotient = self.operation(Operator::Quotient, a, &divisor, at);
            return self.product(&quotient, &divisor, at);
        }
        self.shorten(a - b, at)
    }
}
