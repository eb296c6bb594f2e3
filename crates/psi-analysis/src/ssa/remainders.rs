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
