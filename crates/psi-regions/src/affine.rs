//! Parameters and affine forms over them.

use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use crate::Int;

/// A parameter, named by its place in a setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Parameter(usize);

impl Parameter {
    /// The parameter whose value is at `index` in a setting.
    pub const fn new(index: usize) -> Self {
        Self(index)
    }

    /// The place of this parameter in a setting, or in a list of names.
    pub const fn index(self) -> usize {
        self.0
    }
}

/// A constant plus integer multiples of parameters.
///
/// `+` and `-` take anything that converts into a form, and `*` takes an integer.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Affine {
    /// Sorted by parameter and free of zeros, so that equal forms compare equal.
    terms: Vec<(Parameter, Int)>,
    constant: Int,
}

impl Affine {
    /// The form 0.
    pub const ZERO: Self = Self { terms: Vec::new(), constant: Int::ZERO };

    /// The sum of `constant` and the terms, which may come in any order and repeat a parameter.
    pub fn new(constant: Int, terms: impl IntoIterator<Item = (Parameter, Int)>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by_key(|(parameter, _)| *parameter);
        terms.dedup_by(|later, kept| {
            let repeated = later.0 == kept.0;
            if repeated {
                kept.1 += &later.1;
            }
            repeated
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Self { terms, constant }
    }

    /// A form without parameters.
    pub fn constant(value: impl Into<Int>) -> Self {
        Self { terms: Vec::new(), constant: value.into() }
    }

    /// The value of one parameter.
    pub fn parameter(parameter: Parameter) -> Self {
        Self { terms: vec![(parameter, Int::ONE)], constant: Int::ZERO }
    }

    /// The value where every parameter is 0.
    pub fn constant_term(&self) -> &Int {
        &self.constant
    }

    /// The parameters that occur, in order, with their coefficients. None of these is 0.
    pub fn terms(&self) -> &[(Parameter, Int)] {
        &self.terms
    }

    /// The coefficient of `parameter`, which is 0 if it does not occur.
    pub fn coefficient(&self, parameter: Parameter) -> Int {
        let found = self.terms.iter().find(|(other, _)| *other == parameter);
        found.map_or(Int::ZERO, |(_, coefficient)| coefficient.clone())
    }

    /// The value, if no parameter occurs.
    pub fn as_constant(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The value at a setting. A parameter past the end of `setting` counts as 0.
    pub fn evaluate(&self, setting: &[Int]) -> Int {
        let products = self.terms.iter().filter_map(|(p, c)| Some(c * setting.get(p.index())?));
        products.fold(self.constant.clone(), |sum, product| sum + product)
    }

    /// This form with each parameter replaced by a form.
    pub fn substitute(&self, mut replacement: impl FnMut(Parameter) -> Affine) -> Self {
        let start = Self::constant(self.constant.clone());
        self.terms.iter().fold(start, |sum, (p, c)| sum + replacement(*p) * c)
    }

    /// Prints in C syntax, as in `2*n - m + 1`. A parameter without a name prints as `p7`.
    pub fn display<'a>(&'a self, names: &'a [impl AsRef<str>]) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            let (added, subtracted): (Vec<_>, Vec<_>) =
                self.terms.iter().partition(|(_, c)| *c > Int::ZERO);
            let constant_leads = added.is_empty() && self.constant > Int::ZERO;
            let mut parts: Vec<_> =
                added.iter().chain(&subtracted).map(|(p, c)| (c, Some(*p))).collect();
            if !self.constant.is_zero() || parts.is_empty() {
                parts.insert(if constant_leads { 0 } else { parts.len() }, (&self.constant, None));
            }
            for (place, (factor, parameter)) in parts.into_iter().enumerate() {
                write_term(f, place == 0, factor, parameter, names)?;
            }
            Ok(())
        })
    }
}

fn write_term(
    f: &mut fmt::Formatter<'_>,
    first: bool,
    factor: &Int,
    parameter: Option<Parameter>,
    names: &[impl AsRef<str>],
) -> fmt::Result {
    let negative = *factor < Int::ZERO;
    f.write_str(match (first, negative) {
        (true, false) => "",
        (true, true) => "-",
        (false, false) => " + ",
        (false, true) => " - ",
    })?;
    let size = if negative { -factor } else { factor.clone() };
    let Some(parameter) = parameter else { return write!(f, "{size}") };
    if !size.is_one() {
        write!(f, "{size}*")?;
    }
    match names.get(parameter.index()) {
        Some(name) => f.write_str(name.as_ref()),
        None => write!(f, "p{}", parameter.index()),
    }
}

impl From<Parameter> for Affine {
    fn from(parameter: Parameter) -> Self {
        Self::parameter(parameter)
    }
}

impl From<&Affine> for Affine {
    fn from(form: &Affine) -> Self {
        form.clone()
    }
}

impl<T: Into<Affine>> AddAssign<T> for Affine {
    fn add_assign(&mut self, other: T) {
        let other = other.into();
        self.constant += other.constant;
        if !other.terms.is_empty() {
            let Self { terms, constant } = std::mem::take(self);
            *self = Self::new(constant, terms.into_iter().chain(other.terms));
        }
    }
}

impl<T: Into<Affine>> SubAssign<T> for Affine {
    fn sub_assign(&mut self, other: T) {
        *self += -other.into();
    }
}

impl Affine {
    fn scaled(mut self, factor: &Int) -> Self {
        if factor.is_zero() {
            return Self::ZERO;
        }
        self.constant *= factor;
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient *= factor);
        self
    }
}

macro_rules! operators {
    ($($form:ty),*) => {$(
        impl<T: Into<Affine>> Add<T> for $form {
            type Output = Affine;
            fn add(self, other: T) -> Affine {
                let mut sum = Affine::from(self);
                sum += other;
                sum
            }
        }

        impl<T: Into<Affine>> Sub<T> for $form {
            type Output = Affine;
            fn sub(self, other: T) -> Affine {
                let mut difference = Affine::from(self);
                difference -= other;
                difference
            }
        }

        impl Neg for $form {
            type Output = Affine;
            fn neg(self) -> Affine {
                Affine::from(self).scaled(&Int::NEG_ONE)
            }
        }
    )*};
}
operators!(Affine, &Affine);

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Affine {
            fn from(value: $integer) -> Self {
                Self::constant(Int::from(value.to_owned()))
            }
        }

        impl Mul<$integer> for Affine {
            type Output = Affine;
            fn mul(self, factor: $integer) -> Affine {
                self.scaled(&Int::from(factor.to_owned()))
            }
        }

        impl Mul<$integer> for &Affine {
            type Output = Affine;
            fn mul(self, factor: $integer) -> Affine {
                self.clone() * factor
            }
        }
    )*};
}
integers!(Int, &Int, i32, i64, i128, u32, u64, u128, usize);
