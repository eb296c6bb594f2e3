//! Conditions on parameters.

use std::collections::BTreeSet;
use std::ops::Not;
use std::sync::Arc;

use crate::{Name, Setting, Term};

/// A Boolean combination of comparisons, with negations pushed into the comparisons.
///
/// Build one with the functions below, which fold constants and flatten.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Formula {
    /// `true` or `false`.
    Constant(bool),
    /// `term >= 0`.
    NonNegative(Term),
    /// `term == 0`.
    Zero(Term),
    /// `term != 0`.
    NonZero(Term),
    /// A conjunction of two or more.
    All(Arc<[Formula]>),
    /// A disjunction of two or more.
    Any(Arc<[Formula]>),
}

impl Formula {
    /// Holds everywhere.
    pub const TRUE: Formula = Formula::Constant(true);
    /// Holds nowhere.
    pub const FALSE: Formula = Formula::Constant(false);

    /// `term >= 0`.
    pub fn non_negative(term: Term) -> Formula {
        match term.as_number() {
            Some(value) => Formula::Constant(*value >= crate::Int::ZERO),
            None => Formula::NonNegative(term),
        }
    }

    /// `term == 0`.
    pub fn zero(term: Term) -> Formula {
        match term.as_number() {
            Some(value) => Formula::Constant(value.is_zero()),
            None => Formula::Zero(term),
        }
    }

    /// `a <= b`.
    pub fn at_most(a: &Term, b: &Term) -> Formula {
        Formula::non_negative(b - a)
    }

    /// `a < b`.
    pub fn less(a: &Term, b: &Term) -> Formula {
        !Formula::at_most(b, a)
    }

    /// `a == b`.
    pub fn equal(a: &Term, b: &Term) -> Formula {
        Formula::zero(a - b)
    }

    /// The conjunction.
    pub fn all(operands: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::combine(operands, true)
    }

    /// The disjunction.
    pub fn any(operands: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::combine(operands, false)
    }

    fn combine(operands: impl IntoIterator<Item = Formula>, conjunction: bool) -> Formula {
        let (mut kept, mut seen) = (Vec::new(), BTreeSet::new());
        for operand in operands {
            let parts = match (&operand, conjunction) {
                (Formula::Constant(holds), _) if *holds == conjunction => continue,
                (Formula::Constant(_), _) => return operand,
                (Formula::All(parts), true) | (Formula::Any(parts), false) => parts,
                _ => std::slice::from_ref(&operand),
            };
            kept.extend(parts.iter().filter(|part| seen.insert((*part).clone())).cloned());
        }
        match kept.len() {
            0 => Formula::Constant(conjunction),
            1 => kept.remove(0),
            _ if conjunction => Formula::All(kept.into()),
            _ => Formula::Any(kept.into()),
        }
    }

    /// Adds the parameters that occur to `names`.
    pub fn collect_parameters(&self, names: &mut BTreeSet<Name>) {
        match self {
            Formula::Constant(_) => {}
            Formula::NonNegative(term) | Formula::Zero(term) | Formula::NonZero(term) => {
                term.collect_parameters(names)
            }
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().for_each(|part| part.collect_parameters(names))
            }
        }
    }

    /// Replaces the parameters that `setting` gives a value.
    pub fn substitute(&self, setting: &Setting) -> Formula {
        match self {
            Formula::Constant(_) => self.clone(),
            Formula::NonNegative(term) => Formula::non_negative(term.substitute(setting)),
            Formula::Zero(term) => Formula::zero(term.substitute(setting)),
            Formula::NonZero(term) => !Formula::zero(term.substitute(setting)),
            Formula::All(parts) => Formula::all(parts.iter().map(|part| part.substitute(setting))),
            Formula::Any(parts) => Formula::any(parts.iter().map(|part| part.substitute(setting))),
        }
    }

    /// The truth at `setting`, if that covers every parameter that matters.
    pub fn evaluate(&self, setting: &Setting) -> Option<bool> {
        match self.substitute(setting) {
            Formula::Constant(holds) => Some(holds),
            _ => None,
        }
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::Constant(holds) => Formula::Constant(!holds),
            Formula::NonNegative(term) => Formula::NonNegative(&-&term - &Term::ONE),
            Formula::Zero(term) => Formula::NonZero(term),
            Formula::NonZero(term) => Formula::Zero(term),
            Formula::All(parts) => Formula::Any(parts.iter().cloned().map(Not::not).collect()),
            Formula::Any(parts) => Formula::All(parts.iter().cloned().map(Not::not).collect()),
        }
    }
}
