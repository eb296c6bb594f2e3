//! Translates comparisons back to linear ones in the user's own parameters, where that is exact.

use dashu_int::ops::Gcd;

use crate::set::{Set, floor_div};
use crate::term::MAX_SHIFT;
use crate::{Factor, Formula, Int, Name, Operator, Range, Ranges, Setting, Term};

/// How many rules may follow each other on one comparison. Each may double its size.
const MAX_STEPS: usize = 6;

/// An equivalent condition inside `ranges`.
pub(crate) fn rewrite(formula: &Formula, ranges: &Ranges) -> Formula {
    Rewriter { ranges, steps: MAX_STEPS }.formula(formula)
}

struct Rewriter<'a> {
    ranges: &'a Ranges,
    steps: usize,
}

impl Rewriter<'_> {
    fn formula(&self, formula: &Formula) -> Formula {
        if formula.term().is_none() {
            return formula.map_operands(|operand| self.formula(operand));
        }
        let comparison = reduced(formula.map_terms(&mut |term| term.folded(self.ranges)));
        if let Some(holds) = comparison.decide(self.ranges) {
            return Formula::Constant(holds);
        }
        if self.steps == 0 || comparison.is_linear() {
            return comparison;
        }
        let rules = [
            Self::as_multiple,
            Self::by_cases,
            Self::by_signs,
            Self::without_quotient,
            Self::without_powers,
        ];
        match rules.iter().find_map(|rule| rule(self, &comparison)) {
            Some(next) => Rewriter { steps: self.steps - 1, ..*self }.formula(&next),
            None => comparison,
        }
    }

    /// `(N - 1) % B == B - 1`, which says that a loop's last block is full, is `N % B == 0`.
    fn as_multiple(&self, comparison: &Formula) -> Option<Formula> {
        comparison.term()?.factors().find_map(|factor| {
            let Factor::Operation(Operator::Remainder, a, b) = factor else { return None };
            let at_least = |term: &Term, least: u8| term.range(self.ranges).low >= least.into();
            if *a.constant() != Int::NEG_ONE || !at_least(a, 0) || !at_least(b, 1) {
                return None;
            }
            let rest = Term::of(factor.clone());
            let last = b - &Term::ONE;
            let divides = Formula::zero((a + &Term::ONE).apply(Operator::Remainder, b));
            let spellings = [
                Formula::at_most(&last, &rest),
                Formula::equal(&last, &rest),
                Formula::equal(&rest, &last),
            ];
            match spellings.contains(comparison) {
                true => Some(divides),
                false => spellings.contains(&!comparison.clone()).then(|| !divides),
            }
        })
    }

    /// Removes a truth value, or a remainder that wraps only a few times.
    fn by_cases(&self, comparison: &Formula) -> Option<Formula> {
        let (factor, cases) = comparison.term()?.find_factor(&mut |factor| {
            // `N % 8 == 0` reads better than its cases do, however short the range of `N` is.
            let is_alone = comparison.term()?.parts().len() == 1
                && !matches!(comparison, Formula::NonNegative(_))
                && matches!(factor, Factor::Operation(_, a, _) if a.as_factor().is_some());
            Some((factor.clone(), factor.linear_cases(self.ranges).filter(|_| !is_alone)?))
        })?;
        Some(Formula::any(cases.into_iter().map(|(when, value)| {
            Formula::all([when, comparison.map_terms(&mut |term| term.replace(&factor, &value))])
        })))
    }

    /// Compares a product with zero by the signs of its factors.
    fn by_signs(&self, comparison: &Formula) -> Option<Formula> {
        let term = comparison.term()?;
        if matches!(comparison, Formula::NonNegative(_)) && *term.constant() == Int::NEG_ONE {
            return self.by_signs(&!comparison.clone()).map(|negation| !negation);
        }
        let (a, b) = term.parts().first()?.0.iter().find_map(|factor| {
            let factor = Term::of(factor.clone());
            let rest = term.exact_quotient(&factor).filter(|rest| rest.as_number().is_none())?;
            Some((factor, rest))
        })?;
        let both = |a: Term, b: Term| Formula::all([a, b].map(Formula::non_negative));
        let zero = Formula::any([a.clone(), b.clone()].map(Formula::zero));
        Some(match comparison {
            Formula::Zero(_) => zero,
            Formula::NonZero(_) => !zero,
            _ => Formula::any([both(-&a, -&b), both(a, b)]),
        })
    }

    /// Multiplies a bound on a quotient by the divisor, unless that makes a new product.
    fn without_quotient(&self, comparison: &Formula) -> Option<Formula> {
        let term = comparison.term()?;
        let (factor, operator, a, b, rest, is_added) = term.parts().iter().find_map(|(m, c)| {
            let [factor @ Factor::Operation(operator, a, b)] = &**m else { return None };
            let rest = term - &Term::of(factor.clone()).scaled(c);
            let applies = matches!(operator, Operator::Quotient | Operator::ShiftRight)
                && *c == c.signum()
                && (b.as_number().is_some() || rest.as_number().is_some());
            applies.then(|| (factor, *operator, a, b, rest, c.is_one()))
        })?;
        let at_least = |bound: &Term| match operator {
            Operator::ShiftRight => Formula::at_most(&bound.apply(Operator::ShiftLeft, b), a),
            _ => quotient_at_least(a, b, bound),
        };
        let bound = if is_added { -&rest } else { rest };
        let above = at_least(&bound);
        let below = !at_least(&(&bound + &Term::ONE));
        Some(match comparison {
            _ if bound.find_factor(&mut |f| (f == factor).then_some(())).is_some() => return None,
            Formula::Zero(_) => Formula::all([above, below]),
            Formula::NonZero(_) => !Formula::all([above, below]),
            _ if is_added => above,
            _ => below,
        })
    }

    /// Compares exponents instead of powers of two.
    fn without_powers(&self, comparison: &Formula) -> Option<Formula> {
        let term = comparison.term()?;
        let exponents: Vec<_> =
            term.parts().iter().map(|(m, _)| self.exponent(m)).collect::<Option<_>>()?;
        let names: [Name; 2] = ["first".into(), "second".into()];
        let powers = names.iter().zip(term.parts()).map(|(name, (_, coefficient))| {
            Term::number(coefficient.clone())
                .apply(Operator::ShiftLeft, &Term::parameter(name.clone()))
        });
        let sum = powers.fold(Term::number(term.constant().clone()), |sum, power| &sum + &power);
        let on_exponents = comparison.map_terms(&mut |_| sum.clone());
        match &exponents[..] {
            [exponent] => {
                let domain = Set::from(exponent.range(self.ranges));
                Some(domain.solve(&on_exponents, &names[0])?.to_formula(exponent, &domain))
            }
            [a, b] => {
                let ranges = [a, b].map(|exponent| exponent.range(self.ranges));
                by_difference(&on_exponents, &names, &ranges, &(a - b))
            }
            _ => None,
        }
    }

    /// The `e` for which a monomial is `1 << e`, if the clamp on shifts plays no part.
    fn exponent(&self, monomial: &[Factor]) -> Option<Term> {
        let amounts = Range::new(0, MAX_SHIFT);
        if let [Factor::Operation(Operator::ShiftLeft, _, amount)] = monomial {
            return Some(amount.clone());
        }
        let sum = monomial.iter().try_fold(Term::ZERO, |sum, factor| match factor {
            Factor::Operation(Operator::ShiftLeft, _, e)
                if amounts.covers(&e.range(self.ranges)) =>
            {
                Some(&sum + e)
            }
            _ => None,
        });
        sum.filter(|sum| amounts.covers(&sum.range(self.ranges)))
    }
}

/// A condition on the difference of two exponents, if that alone decides `formula`.
fn by_difference(
    formula: &Formula,
    names: &[Name; 2],
    ranges: &[Range; 2],
    difference: &Term,
) -> Option<Formula> {
    let values = |range: &Range| {
        let ends = (i8::try_from(&range.low).ok()?, i8::try_from(&range.high).ok()?);
        Some(i32::from(ends.0)..=i32::from(ends.1)).filter(|_| ends.0 >= 0)
    };
    let mut verdicts = std::collections::BTreeMap::new();
    for a in values(&ranges[0])? {
        for b in values(&ranges[1])? {
            let setting: Setting = names.iter().cloned().zip([a, b].map(Int::from)).collect();
            let holds = formula.evaluate(&setting)?;
            if *verdicts.entry(a - b).or_insert(holds) != holds {
                return None;
            }
        }
    }
    let holding = verdicts.into_iter().filter(|(_, holds)| *holds);
    Some(Formula::any(holding.map(|(d, _)| Formula::equal(difference, &Term::number(d)))))
}

/// `a / b >= bound`, for C's division that rounds towards zero.
fn quotient_at_least(a: &Term, b: &Term, bound: &Term) -> Formula {
    let is_positive = |term: &Term| Formula::less(&Term::ZERO, term);
    let for_positive = |a: &Term, b: &Term| {
        let rounded_up = Formula::less(&(&(bound - &Term::ONE) * b), a);
        let rounded_down = Formula::at_most(&(bound * b), a);
        // The quotient reaches a positive bound from above, and any other from below.
        let is_negative = Formula::less(a, &Term::ZERO);
        let cases = match bound.as_number() {
            Some(bound) if *bound > Int::ZERO => rounded_down,
            Some(_) => rounded_up,
            None => Formula::any([rounded_down, Formula::all([is_negative, rounded_up])]),
        };
        Formula::all([is_positive(b), cases])
    };
    let for_zero = Formula::all([Formula::zero(b.clone()), !is_positive(bound)]);
    Formula::any([for_positive(a, b), for_positive(&-a, &-b), for_zero])
}

/// Divides a comparison by the common divisor of its coefficients.
fn reduced(comparison: Formula) -> Formula {
    let Some(term) = comparison.term() else { return comparison };
    let coefficients = term.parts().iter().map(|(_, coefficient)| coefficient);
    let divisor = coefficients.fold(Int::ZERO, |divisor, c| Int::from((&divisor).gcd(c)));
    if divisor <= Int::ONE {
        return comparison;
    }
    if !matches!(comparison, Formula::NonNegative(_)) && !(term.constant() % &divisor).is_zero() {
        return Formula::Constant(matches!(comparison, Formula::NonZero(_)));
    }
    let parts = term.parts().iter().map(|(m, c)| (m.clone(), c / &divisor));
    let term = Term::sum(parts, floor_div(term.constant(), &divisor));
    comparison.map_terms(&mut |_| term.clone())
}
