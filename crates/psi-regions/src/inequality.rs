//! Linear inequalities in a normal form.

use std::fmt;

use crate::num::Num;
use crate::{Affine, Int};

/// `form >= 0`, where some parameter occurs and the coefficients have no common divisor.
///
/// Two inequalities with the same integer solutions are therefore equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Inequality {
    form: Affine,
}

impl Inequality {
    /// `form >= 0`, tightened to the integers. `None` if no parameter occurs in `form`.
    pub fn nonnegative(form: Affine) -> Option<Self> {
        let divisor = form.terms().iter().fold(Num::ZERO, |gcd, (_, c)| gcd.gcd(&c.into()));
        if divisor.is_zero() {
            return None;
        }
        if divisor == Num::ONE {
            return Some(Self { form });
        }
        let divide = |value: &Int| Int::from(&Num::from(value).div_floor(&divisor));
        let terms = form.terms().iter().map(|(p, c)| (*p, divide(c)));
        Some(Self { form: Affine::new(divide(form.constant_term()), terms) })
    }

    /// The form that is at least 0 where this inequality holds.
    pub fn form(&self) -> &Affine {
        &self.form
    }

    /// The inequality that holds exactly where this one fails.
    pub fn negated(&self) -> Self {
        Self { form: -&self.form - 1 }
    }

    /// Whether the inequality holds at a setting.
    pub fn evaluate(&self, setting: &[Int]) -> bool {
        self.form.evaluate(setting) >= Int::ZERO
    }

    /// Prints in C syntax with positive coefficients on both sides: `n <= 256`, `a < b`.
    pub fn display<'a>(&'a self, names: &'a [impl AsRef<str>]) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            let strict = self.form.terms().len() > 1 && *self.form.constant_term() == Int::NEG_ONE;
            let (sign, (low, high)) =
                if strict { ("<", sides(&(&self.form + 1))) } else { ("<=", sides(&self.form)) };
            write!(f, "{} {sign} {}", low.display(names), high.display(names))
        })
    }
}

/// Two forms with positive coefficients, of which the second minus the first is `form`.
pub(crate) fn sides(form: &Affine) -> (Affine, Affine) {
    let positive = form.terms().iter().filter(|(_, c)| *c > Int::ZERO).cloned();
    let mut high = Affine::new(Int::ZERO, positive);
    let constant = form.constant_term();
    let all_positive = high.terms().len() == form.terms().len();
    if high.terms().is_empty() || (*constant > Int::ZERO && !all_positive) {
        high += constant;
    }
    (&high - form, high)
}
