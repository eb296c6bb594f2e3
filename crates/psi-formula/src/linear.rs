//! Terms as affine forms.
//! What is not linear becomes a derived parameter, with linear facts about it.

use psi_regions::{Affine, Condition, Parameter, View};
use rustc_hash::FxHashMap;

use crate::cases::log2;
use crate::term::MAX_SHIFT;
use crate::{Factor, Formula, Int, Monomial, Operator, Range, Ranges, Term};

/// The largest coefficient in a fact about a product.
/// Larger ones say little and slow the integer test.
const MAX_SLOPE: i32 = 64;

/// Maps terms and conditions to linear ones and back. The two agree inside the ranges.
#[derive(Clone, Debug)]
pub struct Linearizer {
    ranges: Ranges,
    /// What each of the solver's parameters stands for.
    parameters: Vec<(Term, Range)>,
    forms: FxHashMap<Monomial, Affine>,
    facts: Vec<Condition>,
}

impl Linearizer {
    /// Starts without parameters: each is created when a term needs it, unless it has only one
    /// value.
    pub fn new(ranges: &Ranges) -> Linearizer {
        let ranges = ranges.clone();
        Linearizer {
            ranges,
            parameters: Vec::new(),
            forms: FxHashMap::default(),
            facts: Vec::new(),
        }
    }

    /// The term as an affine form.
    pub fn affine(&mut self, term: &Term) -> Affine {
        let constant = Affine::constant(term.constant().clone());
        term.parts().iter().fold(constant, |sum, (monomial, c)| sum + self.monomial(monomial) * c)
    }

    /// The condition as a linear one.
    pub fn condition(&mut self, formula: &Formula) -> Condition {
        match formula {
            Formula::Constant(holds) => Condition::from(*holds),
            Formula::NonNegative(term) => Condition::nonnegative(self.affine(term)),
            Formula::Zero(term) => Condition::equal(self.affine(term), 0),
            Formula::NonZero(term) => Condition::not_equal(self.affine(term), 0),
            Formula::All(parts) => Condition::all(parts.iter().map(|part| self.condition(part))),
            Formula::Any(parts) => Condition::any(parts.iter().map(|part| self.condition(part))),
        }
    }

    /// What holds of the parameters created so far, at every setting inside the ranges.
    pub fn facts(&self) -> Condition {
        Condition::all(self.facts.iter().cloned())
    }

    /// What each parameter stands for, and a range that covers it, in the order of their indices.
    pub fn parameters(&self) -> &[(Term, Range)] {
        &self.parameters
    }

    /// The parameters as they are printed, in the order of their indices.
    pub fn names(&self) -> Vec<String> {
        self.parameters.iter().map(|(term, _)| term.to_string()).collect()
    }

    /// The term that a form over this linearizer's parameters stands for.
    pub fn term(&self, form: &Affine) -> Term {
        let mut sum = Term::number(form.constant_term().clone());
        for (parameter, coefficient) in form.terms() {
            sum = &sum + &self.parameters[parameter.index()].0.scaled(coefficient);
        }
        let parts = sum.parts().to_vec();
        parts.iter().fold(sum, |sum, (m, c)| self.respelt(&sum, m, c).unwrap_or(sum))
    }

    /// The condition that a linear one over this linearizer's parameters stands for.
    pub fn formula(&self, condition: &Condition) -> Formula {
        psi_regions::internal::deeper(|| match condition.view() {
            View::True => Formula::TRUE,
            View::False => Formula::FALSE,
            View::Holds(inequality) => Formula::non_negative(self.term(inequality.form())),
            View::Not(inner) => !self.formula(inner),
            View::All(parts) => Formula::all(parts.iter().map(|part| self.formula(part))),
            View::Any(parts) => Formula::any(parts.iter().map(|part| self.formula(part))),
        })
    }

    /// Undoes, in one part of `sum`, the spelling that lets related terms share a parameter:
    /// `N - 8 * (N / 8)` is `N % 8` again, and `16 * (1 << (B - 4))` is `1 << B`.
    fn respelt(&self, sum: &Term, monomial: &[Factor], coefficient: &Int) -> Option<Term> {
        let [factor @ Factor::Operation(operator, a, b)] = monomial else { return None };
        let rest = sum - &Term::of(factor.clone()).scaled(coefficient);
        match operator {
            Operator::Quotient => {
                let multiple = Term::number(coefficient.clone()).exact_quotient(b)?;
                let rest = &rest + &(&multiple * a);
                let is_shorter = rest.size() + Term::of(factor.clone()).size() < sum.size();
                is_shorter.then(|| &rest - &(&multiple * &a.apply(Operator::Remainder, b)))
            }
            Operator::ShiftLeft => {
                let bits = coefficient.trailing_zeros()?.min(usize::try_from(-b.constant()).ok()?);
                let amount = b + &Term::number(bits);
                let power = Term::number(coefficient >> bits).apply(*operator, &amount);
                (self.is_amount(b) && self.is_amount(&amount)).then(|| &rest + &power)
            }
            _ => None,
        }
    }

    fn is_amount(&self, term: &Term) -> bool {
        Range::new(0, MAX_SHIFT).covers(&term.range(&self.ranges))
    }

    fn at_least(&self, term: &Term, bound: i32) -> bool {
        term.range(&self.ranges).low >= Int::from(bound)
    }

    fn monomial(&mut self, monomial: &Monomial) -> Affine {
        if let Some(form) = self.forms.get(monomial) {
            return form.clone();
        }
        let term = product(monomial);
        let folded = term.folded(&self.ranges);
        let form = match self.spelt_otherwise(monomial) {
            _ if folded != term => self.affine(&folded),
            Some(other) => self.affine(&other),
            None => self.create(term, monomial),
        };
        self.forms.insert(monomial.clone(), form.clone());
        form
    }

    /// An equal term in which the parameters are the ones that related terms use too.
    fn spelt_otherwise(&self, monomial: &[Factor]) -> Option<Term> {
        let [Factor::Operation(operator, a, b)] = monomial else { return None };
        let power = |bits: usize| Term::number(Int::ONE << bits);
        let cleared =
            |bits: usize| &a.apply(Operator::ShiftRight, &Term::number(bits)) * &power(bits);
        match (operator, b.as_number()) {
            (Operator::Remainder, Some(_)) => Some(a - &(b * &a.apply(Operator::Quotient, b))),
            (Operator::Quotient, Some(divisor)) if *divisor < Int::ZERO => {
                Some(-&a.apply(*operator, &-b))
            }
            (Operator::ShiftRight, Some(_)) if self.at_least(a, 0) => {
                Some(a.apply(Operator::Quotient, &Term::ONE.apply(Operator::ShiftLeft, b)))
            }
            // A mask of adjacent bits.
            (Operator::And, Some(mask)) => {
                let first = mask.trailing_zeros().filter(|first| *first < MAX_SHIFT)?;
                match mask + (Int::ONE << first) {
                    end if end.is_zero() => Some(cleared(first)),
                    end => Some(&cleared(first) - &cleared(log2(&end).filter(|e| *e < MAX_SHIFT)?)),
                }
            }
            (Operator::ShiftLeft, _) if self.is_amount(b) => {
                let least = usize::try_from(b.range(&self.ranges).low).ok().filter(|n| *n > 0)?;
                Some(power(least).apply(*operator, &(b - &Term::number(least))))
            }
            _ => None,
        }
    }

    fn create(&mut self, term: Term, monomial: &[Factor]) -> Affine {
        // The operands are created first, so that a parameter depends on earlier ones only.
        let operands = match monomial {
            [factor] => factor.operands().cloned().collect(),
            _ => <[Term; 2]>::from(split(monomial)).to_vec(),
        };
        for operand in operands.iter() {
            self.affine(operand);
        }
        let own = Affine::parameter(Parameter::new(self.parameters.len()));
        let range = term.range(&self.ranges);
        self.facts.extend([Condition::le(&range.low, &own), Condition::le(&own, &range.high)]);
        self.parameters.push((term, range));
        let facts = match monomial {
            [Factor::Parameter(_)] => Vec::new(),
            [Factor::Operation(operator, a, b)] => self.operation_facts(&own, *operator, a, b),
            _ => self.product_facts(&own, monomial),
        };
        self.facts.extend(facts);
        own
    }

    fn operation_facts(
        &mut self,
        own: &Affine,
        op: Operator,
        a: &Term,
        b: &Term,
    ) -> Vec<Condition> {
        let (x, y) = (self.affine(a), self.affine(b));
        let (x_natural, y_natural) = (self.at_least(a, 0), self.at_least(b, 0));
        let below = |bound: &Affine, holds: bool| holds.then(|| Condition::le(own, bound));
        let above = |bound: &Affine, holds: bool| holds.then(|| Condition::ge(own, bound));
        let rounded = |divisor: &Int, sign: i32| {
            let rest = (&x - own * divisor) * sign;
            Condition::le(0, &rest).and(Condition::lt(rest, divisor))
        };
        let both = x_natural && y_natural;
        let facts = match (op, b.as_number()) {
            (Operator::Quotient, Some(divisor)) if x_natural => vec![Some(rounded(divisor, 1))],
            (Operator::Quotient, Some(divisor)) => {
                let down = Condition::ge(&x, 0).and(rounded(divisor, 1));
                vec![Some(down.or(Condition::lt(&x, 0).and(rounded(divisor, -1))))]
            }
            (Operator::ShiftRight, Some(bits)) => {
                vec![Some(rounded(&Operator::ShiftLeft.apply(&Int::ONE, bits), 1))]
            }
            (Operator::Quotient | Operator::ShiftRight, None) => vec![below(&x, x_natural)],
            (Operator::Remainder, _) => {
                vec![below(&x, x_natural), below(&(&y - 1), self.at_least(b, 1))]
            }
            (Operator::ShiftLeft, _) => vec![above(&(&y + 1), self.is_amount(b))],
            (Operator::And, _) => vec![below(&x, x_natural), below(&y, y_natural)],
            (Operator::Or, _) => vec![above(&x, both), above(&y, both), below(&(&x + &y), both)],
            (Operator::Xor, _) => vec![below(&(&x + &y), both)],
        };
        facts.into_iter().flatten().collect()
    }

    /// Exact where a factor is a truth value. Otherwise McCormick's: `(x - a) * (y - b)` has a
    /// known sign when `a` and `b` are bounds of `x` and `y`.
    fn product_facts(&mut self, own: &Affine, monomial: &[Factor]) -> Vec<Condition> {
        let (left, right) = split(monomial);
        let x = self.affine(&left);
        if let Some(Factor::Truth(holds)) = monomial.last() {
            let holds = self.condition(holds);
            let otherwise = (!&holds).and(Condition::equal(own, 0));
            return vec![holds.and(Condition::equal(own, x)).or(otherwise)];
        }
        let y = self.affine(&right);
        let bounds = |term: &Term| {
            let range = term.range(&self.ranges);
            let slopes = Range::new(-MAX_SLOPE, MAX_SLOPE);
            let low = (range.low >= slopes.low).then(|| (range.low.min(slopes.high.clone()), 1));
            let high = (range.high <= slopes.high).then(|| (range.high.max(slopes.low), -1));
            low.into_iter().chain(high)
        };
        let corners = bounds(&left).flat_map(|a| bounds(&right).map(move |b| (a.clone(), b)));
        let fact = |((a, a_sign), (b, b_sign)): ((Int, i32), (Int, i32))| {
            Condition::nonnegative((own - &x * &b - &y * &a + a * b) * (a_sign * b_sign))
        };
        corners.map(fact).collect()
    }
}

fn product(factors: &[Factor]) -> Term {
    match factors {
        [] => Term::ONE,
        _ => Term::sum([(factors.into(), Int::ONE)], Int::ZERO),
    }
}

/// The product of all factors but the last, and the last. Truth values sort last.
fn split(monomial: &[Factor]) -> (Term, Term) {
    let (left, right) = monomial.split_at(monomial.len().saturating_sub(1));
    (product(left), product(right))
}
