//! Linear forms over SSA atoms.
//! Every integer value is one, so `x - x` is 0 before anything is solved.

use std::ops::{Add, Neg, Sub};
use std::rc::Rc;

use psi_formula::{Int, Term};
use smallvec::SmallVec;

use super::AtomId;
use super::interval::gcd;

/// Atoms with their coefficients, sorted by atom, none of them zero.
pub(crate) type Terms = SmallVec<[(AtomId, i128); 2]>;

/// A sum of multiples of atoms, plus a term over the parameters.
///
/// The graph keeps the coefficients of values below 2^48, and scales by at most 2^64, so none
/// overflows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Form(Rc<(Terms, Term)>);

/// `a + factor * b`.
pub(crate) fn combine(a: &[(AtomId, i128)], factor: i128, b: &[(AtomId, i128)]) -> Terms {
    weighted_sum(1, a, factor, b)
}

/// `x * a + y * b`, where `x` is not zero.
pub(crate) fn weighted_sum(x: i128, a: &[(AtomId, i128)], y: i128, b: &[(AtomId, i128)]) -> Terms {
    debug_assert!(a.is_sorted() && b.is_sorted());
    let mut sum = Terms::new();
    let mut rest = a.iter().map(|&(atom, coefficient)| (atom, x * coefficient)).peekable();
    for &(atom, coefficient) in b {
        while let Some(earlier) = rest.next_if(|&(own, _)| own < atom) {
            sum.push(earlier);
        }
        let own = rest.next_if(|&(own, _)| own == atom).map_or(0, |(_, own)| own);
        if own + y * coefficient != 0 {
            sum.push((atom, own + y * coefficient));
        }
    }
    sum.extend(rest);
    sum
}

pub(crate) fn coefficient(terms: &[(AtomId, i128)], atom: AtomId) -> i128 {
    terms.iter().find(|(own, _)| *own == atom).map_or(0, |&(_, coefficient)| coefficient)
}

/// The greatest common divisor of the coefficients.
pub(crate) fn content(terms: &[(AtomId, i128)]) -> i128 {
    terms.iter().fold(0, |divisor, &(_, coefficient)| gcd(divisor, coefficient))
}

impl Form {
    pub(crate) fn new(terms: Terms, constant: Term) -> Form {
        Form(Rc::new((terms, constant)))
    }

    pub(crate) fn term(term: Term) -> Form {
        Form::new(Terms::new(), term)
    }

    pub(crate) fn number(value: impl Into<Int>) -> Form {
        Form::term(Term::number(value))
    }

    pub(crate) fn atom(atom: AtomId) -> Form {
        Form::linear(&[(atom, 1)])
    }

    pub(crate) fn linear(terms: &[(AtomId, i128)]) -> Form {
        Form::new(Terms::from_slice(terms), Term::ZERO)
    }

    pub(crate) fn terms(&self) -> &[(AtomId, i128)] {
        &self.0.0
    }

    pub(crate) fn atoms(&self) -> impl Iterator<Item = AtomId> {
        self.terms().iter().map(|&(atom, _)| atom)
    }

    pub(crate) fn constant(&self) -> &Term {
        &self.0.1
    }

    pub(crate) fn as_term(&self) -> Option<&Term> {
        self.terms().is_empty().then(|| self.constant())
    }

    /// The value, if it is a number that coefficients can be multiplied by.
    pub(crate) fn as_factor(&self) -> Option<i128> {
        i128::try_from(self.as_term()?.as_number()?)
            .ok()
            .filter(|value| value.unsigned_abs() <= 1 << 64)
    }

    pub(crate) fn as_atom(&self) -> Option<AtomId> {
        match *self.terms() {
            [(atom, 1)] if *self.constant() == Term::ZERO => Some(atom),
            _ => None,
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.as_term() == Some(&Term::ZERO)
    }

    pub(crate) fn coefficient(&self, atom: AtomId) -> i128 {
        coefficient(self.terms(), atom)
    }

    /// `self + factor * other`.
    pub(crate) fn plus_times(&self, factor: i128, other: &Form) -> Form {
        let constant = match factor {
            1 => self.constant() + other.constant(),
            _ => self.constant() + &other.constant().scaled(&factor.into()),
        };
        Form::new(combine(self.terms(), factor, other.terms()), constant)
    }

    pub(crate) fn scaled(&self, factor: i128) -> Form {
        if factor == 1 {
            return self.clone();
        }
        Form::new(combine(&[], factor, self.terms()), self.constant().scaled(&factor.into()))
    }

    pub(crate) fn plus(&self, number: impl Into<Int>) -> Form {
        self.with_constant(self.constant() + &Term::number(number))
    }

    pub(crate) fn with_constant(&self, constant: Term) -> Form {
        Form::new(self.0.0.clone(), constant)
    }

    pub(crate) fn without(&self, atom: AtomId) -> Form {
        Form::new(
            self.terms().iter().copied().filter(|&(own, _)| own != atom).collect(),
            self.constant().clone(),
        )
    }

    /// Replaces the atoms that `replacement` gives a form for, all at once.
    /// `None` if a coefficient grows too big.
    pub(crate) fn substitute<'f>(
        &self,
        replacement: impl Fn(AtomId) -> Option<&'f Form>,
    ) -> Option<Form> {
        self.is_small().then_some(())?;
        let mut terms = Terms::new();
        let mut replaced = SmallVec::<[(i128, &Form); 4]>::new();
        for &(atom, coefficient) in self.terms() {
            match replacement(atom) {
                Some(form) => replaced.push((coefficient, form.is_small().then_some(form)?)),
                None => terms.push((atom, coefficient)),
            }
        }
        if replaced.is_empty() {
            return Some(self.clone());
        }
        let mut constant = self.constant().clone();
        for (coefficient, form) in replaced {
            terms = combine(&terms, coefficient, form.terms());
            if *form.constant() != Term::ZERO {
                constant = &constant + &form.constant().scaled(&coefficient.into());
            }
        }
        Some(Form::new(terms, constant)).filter(Form::is_small)
    }

    pub(crate) fn is_small(&self) -> bool {
        self.terms().iter().all(|(_, coefficient)| coefficient.unsigned_abs() < 1 << 48)
    }

    /// The form divided by a number that divides it exactly.
    pub(crate) fn exact_quotient(&self, divisor: i128) -> Option<Form> {
        (divisor != 0 && content(self.terms()) % divisor == 0).then_some(())?;
        let constant = self.constant().exact_quotient(&Term::number(divisor))?;
        Some(Form::new(
            self.terms().iter().map(|&(atom, c)| (atom, c / divisor)).collect(),
            constant,
        ))
    }

    /// The atoms as a multiple of a sum whose coefficients are coprime and begin with a positive
    /// one.
    pub(crate) fn primitive(&self) -> (i128, Terms) {
        let factor =
            content(self.terms()) * self.terms().first().map_or(1, |(_, first)| first.signum());
        (
            factor,
            match factor {
                1 | -1 => combine(&[], factor, self.terms()),
                _ => self.terms().iter().map(|&(atom, c)| (atom, c / factor)).collect(),
            },
        )
    }
}

impl Add for &Form {
    type Output = Form;

    fn add(self, other: &Form) -> Form {
        match (self.is_zero(), other.is_zero()) {
            (_, true) => self.clone(),
            (true, _) => other.clone(),
            _ => self.plus_times(1, other),
        }
    }
}

impl Sub for &Form {
    type Output = Form;

    fn sub(self, other: &Form) -> Form {
        if other.is_zero() { self.clone() } else { self.plus_times(-1, other) }
    }
}

impl Neg for &Form {
    type Output = Form;

    fn neg(self) -> Form {
        self.scaled(-1)
    }
}

/// A condition on a form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    NonNegative(Form),
    Zero(Form),
    NonZero(Form),
}

impl Test {
    pub(crate) fn at_most(a: &Form, b: &Form) -> Test {
        Test::NonNegative(b - a)
    }

    pub(crate) fn form(&self) -> &Form {
        let (Test::NonNegative(form) | Test::Zero(form) | Test::NonZero(form)) = self;
        form
    }

    /// The same condition on another form.
    pub(crate) fn on(&self, form: Form) -> Test {
        match self {
            Test::NonNegative(_) => Test::NonNegative(form),
            Test::Zero(_) => Test::Zero(form),
            Test::NonZero(_) => Test::NonZero(form),
        }
    }

    pub(crate) fn negated(&self) -> Test {
        match self {
            Test::NonNegative(form) => Test::NonNegative((-form).plus(-1)),
            Test::Zero(form) => Test::NonZero(form.clone()),
            Test::NonZero(form) => Test::Zero(form.clone()),
        }
    }

    /// The forms that the test makes non-negative.
    pub(crate) fn inequalities(&self) -> SmallVec<[Form; 2]> {
        match self {
            Test::NonNegative(form) => [form.clone()].into_iter().collect(),
            Test::Zero(form) => [form.clone(), -form].into(),
            Test::NonZero(_) => SmallVec::new(),
        }
    }
}
