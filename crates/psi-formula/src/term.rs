//! Integer expressions over parameters, kept as canonical polynomials.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use crate::{Formula, Int, Name, Setting};

/// Shift amounts are clamped to `0..=MAX_SHIFT`, so that every term has a value of modest size.
/// No C type is this wide: the settings that the clamp affects fail a shift check.
pub(crate) const MAX_SHIFT: usize = 256;

/// An operation that a polynomial cannot express. Each one is total.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operator {
    /// C's truncating `/`; zero for a zero divisor.
    Quotient,
    /// C's `%`; the dividend for a zero divisor.
    Remainder,
    /// `a << b`, with `b` clamped to `0..=256`. In a [`Factor`], `a` is always 1.
    ShiftLeft,
    /// `a >> b`, rounding down, with `b` clamped likewise.
    ShiftRight,
    /// `&` in two's complement.
    And,
    /// `|` in two's complement.
    Or,
    /// `^` in two's complement.
    Xor,
}

impl Operator {
    /// The operation on numbers.
    pub fn apply(self, a: &Int, b: &Int) -> Int {
        match self {
            Self::Quotient if b.is_zero() => Int::ZERO,
            Self::Remainder if b.is_zero() => a.clone(),
            Self::Quotient => a / b,
            Self::Remainder => a % b,
            Self::ShiftLeft => a << shift_amount(b),
            Self::ShiftRight => a >> shift_amount(b),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
        }
    }
}

/// Whether the clamp leaves `amount` alone.
pub(crate) fn is_shift_amount(amount: &Int) -> bool {
    Int::from(shift_amount(amount)) == *amount
}

fn shift_amount(amount: &Int) -> usize {
    match usize::try_from(amount) {
        Ok(amount) => amount.min(MAX_SHIFT),
        Err(_) if *amount < Int::ZERO => 0,
        Err(_) => MAX_SHIFT,
    }
}

/// What a polynomial treats as a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Factor {
    /// A parameter.
    Parameter(Name),
    /// An operation on two terms that are not both numbers.
    Operation(Operator, Term, Term),
    /// 1 where the condition holds, else 0.
    Truth(Formula),
}

impl Factor {
    /// The terms directly inside.
    pub(crate) fn operands(&self) -> impl Iterator<Item = &Term> {
        let operands = match self {
            Factor::Parameter(_) => Vec::new(),
            Factor::Operation(_, a, b) => vec![a, b],
            Factor::Truth(condition) => condition.terms(),
        };
        operands.into_iter()
    }

    /// The same operation on other operands.
    pub(crate) fn map_operands(&self, f: &mut dyn FnMut(&Term) -> Term) -> Term {
        match self {
            Factor::Parameter(_) => Term::of(self.clone()),
            Factor::Operation(operator, a, b) => f(a).apply(*operator, &f(b)),
            Factor::Truth(condition) => Term::truth(condition.map_terms(f)),
        }
    }
}

/// A product of one or more factors, sorted.
pub type Monomial = Arc<[Factor]>;

/// A polynomial over [`Factor`]s. Equal polynomials are equal values of this type.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term {
    /// Sorted, without zero coefficients, and `None` rather than empty.
    parts: Option<Arc<[(Monomial, Int)]>>,
    constant: Int,
}

impl Term {
    /// The number 0.
    pub const ZERO: Term = Term { parts: None, constant: Int::ZERO };
    /// The number 1.
    pub const ONE: Term = Term { parts: None, constant: Int::ONE };

    /// A number.
    pub fn number(value: impl Into<Int>) -> Term {
        Term { parts: None, constant: value.into() }
    }

    /// A parameter.
    pub fn parameter(name: impl Into<Name>) -> Term {
        Term::of(Factor::Parameter(name.into()))
    }

    /// 1 where `condition` holds, else 0.
    pub fn truth(condition: Formula) -> Term {
        match condition {
            Formula::Constant(holds) => Term::number(u8::from(holds)),
            _ => Term::of(Factor::Truth(condition)),
        }
    }

    /// C's `condition ? then : otherwise`.
    pub fn choice(condition: Formula, then: &Term, otherwise: &Term) -> Term {
        &(&Term::truth(condition) * &(then - otherwise)) + otherwise
    }

    /// One factor alone.
    pub fn of(factor: Factor) -> Term {
        Term { parts: Some([(Monomial::from([factor]), Int::ONE)].into()), constant: Int::ZERO }
    }

    /// The sum of a number and of multiples of sorted monomials.
    pub fn sum(parts: impl IntoIterator<Item = (Monomial, Int)>, constant: Int) -> Term {
        let mut merged = BTreeMap::<Monomial, Int>::new();
        for (monomial, coefficient) in parts {
            *merged.entry(monomial).or_default() += coefficient;
        }
        merged.retain(|_, coefficient| !coefficient.is_zero());
        Term { parts: (!merged.is_empty()).then(|| merged.into_iter().collect()), constant }
    }

    /// `self operator right`, folded where that is exact for every setting.
    pub fn apply(&self, operator: Operator, right: &Term) -> Term {
        use Operator::*;
        let operation =
            |a: &Term, b: &Term| Term::of(Factor::Operation(operator, a.clone(), b.clone()));
        let folded = match (operator, self.as_number(), right.as_number()) {
            (_, Some(a), Some(b)) => Some(Term::number(operator.apply(a, b))),
            (ShiftLeft, _, Some(b)) => Some(self.scaled(&operator.apply(&Int::ONE, b))),
            (ShiftLeft, _, None) => Some(self * &operation(&Term::ONE, right)),
            (Quotient | Remainder, _, Some(b)) if b.is_zero() => {
                Some(if operator == Quotient { Term::ZERO } else { self.clone() })
            }
            (Quotient, _, Some(_)) => self.exact_quotient(right),
            (Remainder, _, Some(_)) => self.exact_quotient(right).map(|_| Term::ZERO),
            (ShiftRight, _, Some(b)) => {
                self.exact_quotient(&Term::number(ShiftLeft.apply(&Int::ONE, b)))
            }
            (And | Or | Xor, Some(_), None) => Some(right.apply(operator, self)),
            (And, _, Some(b)) if b.is_zero() => Some(Term::ZERO),
            (And, _, Some(b)) if *b == Int::NEG_ONE => Some(self.clone()),
            (Or | Xor, _, Some(b)) if b.is_zero() => Some(self.clone()),
            (And | Or, ..) if self == right => Some(self.clone()),
            (Xor | Remainder, ..) if self == right => Some(Term::ZERO),
            (Quotient | Remainder | ShiftRight, Some(a), _) if a.is_zero() => Some(Term::ZERO),
            _ => None,
        };
        folded.unwrap_or_else(|| operation(self, right))
    }

    /// `self` times a number.
    pub fn scaled(&self, factor: &Int) -> Term {
        if factor.is_zero() {
            return Term::ZERO;
        }
        let scale = |parts: &Arc<[(Monomial, Int)]>| {
            parts.iter().map(|(m, c)| (m.clone(), c * factor)).collect()
        };
        Term { parts: self.parts.as_ref().map(scale), constant: &self.constant * factor }
    }

    /// The polynomial `q` with `q * divisor == self`, if there is one.
    pub fn exact_quotient(&self, divisor: &Term) -> Option<Term> {
        if let Some(divisor) = divisor.as_number() {
            let divides = |c: &Int| (c % divisor).is_zero();
            if divisor.is_zero()
                || !divides(&self.constant)
                || !self.parts().iter().all(|(_, c)| divides(c))
            {
                return None;
            }
            let parts = self.parts().iter().map(|(m, c)| (m.clone(), c / divisor));
            return Some(Term::sum(parts, &self.constant / divisor));
        }
        let (lead, lead_coefficient) = divisor.leading()?;
        let mut rest = self.clone();
        let mut quotient = Term::ZERO;
        while rest != Term::ZERO {
            let (monomial, coefficient) = rest.leading()?;
            let mut left = monomial.to_vec();
            for factor in lead.iter() {
                left.remove(left.iter().position(|f| f == factor)?);
            }
            if !(coefficient % lead_coefficient).is_zero() {
                return None;
            }
            let multiple = Term::number(coefficient / lead_coefficient);
            let step = left.into_iter().fold(multiple, |product, f| &product * &Term::of(f));
            rest = &rest - &(&step * divisor);
            quotient = &quotient + &step;
        }
        Some(quotient)
    }

    /// The greatest part in the graded lexicographic order, which multiplication preserves.
    fn leading(&self) -> Option<&(Monomial, Int)> {
        self.parts().iter().max_by(|(a, _), (b, _)| a.len().cmp(&b.len()).then_with(|| b.cmp(a)))
    }

    /// The value, if no parameter occurs.
    pub fn as_number(&self) -> Option<&Int> {
        self.parts.is_none().then_some(&self.constant)
    }

    /// The factor, if the term is one alone.
    pub(crate) fn as_factor(&self) -> Option<&Factor> {
        match self.parts() {
            [(m, c)] if m.len() == 1 && c.is_one() && self.constant.is_zero() => m.first(),
            _ => None,
        }
    }

    /// The factors of all monomials, without those inside them.
    pub(crate) fn factors(&self) -> impl Iterator<Item = &Factor> {
        self.parts().iter().flat_map(|(monomial, _)| monomial.iter())
    }

    /// The number of factors that are written.
    pub(crate) fn size(&self) -> usize {
        self.factors().map(|factor| 1 + factor.operands().map(Term::size).sum::<usize>()).sum()
    }

    /// How deeply factors nest.
    pub(crate) fn depth(&self) -> usize {
        self.factors().flat_map(Factor::operands).map(|term| 1 + term.depth()).max().unwrap_or(0)
    }

    /// The part without factors.
    pub fn constant(&self) -> &Int {
        &self.constant
    }

    /// The monomials with their coefficients.
    pub fn parts(&self) -> &[(Monomial, Int)] {
        self.parts.as_deref().unwrap_or_default()
    }

    /// Adds the parameters that occur to `names`.
    pub fn collect_parameters(&self, names: &mut BTreeSet<Name>) {
        for factor in self.factors() {
            match factor {
                Factor::Parameter(name) => drop(names.insert(name.clone())),
                Factor::Operation(_, a, b) => {
                    [a, b].into_iter().for_each(|t| t.collect_parameters(names))
                }
                Factor::Truth(condition) => condition.collect_parameters(names),
            }
        }
    }

    /// The parameters and operations in the term as it is written out.
    /// Products share factors, so that can be far more than it takes to store.
    pub fn written_size(&self) -> usize {
        let sizes = self.factors().map(|factor| match factor {
            Factor::Parameter(_) => 1,
            Factor::Operation(_, a, b) => 1 + a.written_size() + b.written_size(),
            Factor::Truth(condition) => 1 + condition.written_size(),
        });
        sizes.sum()
    }

    /// Replaces the parameters that `setting` gives a value.
    pub fn substitute(&self, setting: &Setting) -> Term {
        self.map_factors(|factor| match factor {
            Factor::Parameter(name) if setting.contains_key(name) => {
                Term::number(setting[name].clone())
            }
            _ => factor.map_operands(&mut |operand| operand.substitute(setting)),
        })
    }

    /// The same polynomial over other factors.
    pub(crate) fn map_factors(&self, mut f: impl FnMut(&Factor) -> Term) -> Term {
        let mut sum = Term::number(self.constant.clone());
        for (monomial, coefficient) in self.parts() {
            let start = Term::number(coefficient.clone());
            sum = &sum + &monomial.iter().fold(start, |product, factor| &f(factor) * &product);
        }
        sum
    }

    /// The value at `setting`, if that covers every parameter that matters.
    pub fn evaluate(&self, setting: &Setting) -> Option<Int> {
        self.substitute(setting).as_number().cloned()
    }
}

impl Add for &Term {
    type Output = Term;

    fn add(self, other: &Term) -> Term {
        let constant = &self.constant + &other.constant;
        match (&self.parts, &other.parts) {
            (parts, None) | (None, parts) => Term { parts: parts.clone(), constant },
            (Some(a), Some(b)) => Term::sum(a.iter().chain(b.iter()).cloned(), constant),
        }
    }
}

impl Neg for &Term {
    type Output = Term;

    fn neg(self) -> Term {
        self.scaled(&Int::NEG_ONE)
    }
}

impl Sub for &Term {
    type Output = Term;

    fn sub(self, other: &Term) -> Term {
        self + &-other
    }
}

impl Mul for &Term {
    type Output = Term;

    fn mul(self, other: &Term) -> Term {
        if let Some(factor) = other.as_number() {
            return self.scaled(factor);
        }
        let mut parts = Vec::new();
        for (left, a) in self.parts() {
            parts.push((left.clone(), a * &other.constant));
            for (right, b) in other.parts() {
                let mut factors: Vec<Factor> = left.iter().chain(right.iter()).cloned().collect();
                factors.sort();
                parts.push((factors.into(), a * b));
            }
        }
        &Term::sum(parts, Int::ZERO) + &other.scaled(&self.constant)
    }
}
