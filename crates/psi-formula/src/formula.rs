//! Conditions on parameters.

use std::collections::BTreeSet;
use std::ops::Not;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::{Factor, Int, Name, Range, Setting, Term};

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
            Some(value) => Formula::Constant(*value >= Int::ZERO),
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

    /// `low <= name && name <= high`.
    pub fn in_range(name: &Name, range: &Range) -> Formula {
        let wider = Range::new(&range.low - 1, &range.high + 1);
        Formula::within(&Term::parameter(name.clone()), range, &wider)
    }

    /// `name == value`.
    pub fn at_value(name: &Name, value: &Int) -> Formula {
        Formula::equal(&Term::parameter(name.clone()), &Term::number(value.clone()))
    }

    /// The conjunction.
    pub fn all(operands: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::combine(operands, true)
    }

    /// The disjunction.
    pub fn any(operands: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::combine(operands, false)
    }

    pub(crate) fn combine(
        operands: impl IntoIterator<Item = Formula>,
        conjunction: bool,
    ) -> Formula {
        let (mut kept, mut seen) = (Vec::new(), FxHashSet::default());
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

    /// The bounds that keep `form` in `range`, given that it is in `known`.
    pub(crate) fn within(form: &Term, range: &Range, known: &Range) -> Formula {
        let (low, high) = (Term::number(range.low.clone()), Term::number(range.high.clone()));
        Formula::all(
            [
                (range.low > known.low).then(|| Formula::at_most(&low, form)),
                (range.high < known.high).then(|| Formula::at_most(form, &high)),
            ]
            .into_iter()
            .flatten(),
        )
    }

    /// The term of a comparison.
    pub(crate) fn term(&self) -> Option<&Term> {
        match self {
            Formula::NonNegative(term) | Formula::Zero(term) | Formula::NonZero(term) => Some(term),
            _ => None,
        }
    }

    /// The operands of a conjunction or disjunction; none for anything else.
    pub(crate) fn operands(&self) -> &[Formula] {
        match self {
            Formula::All(parts) | Formula::Any(parts) => parts,
            _ => &[],
        }
    }

    /// The operands of a conjunction; anything else is its own only conjunct.
    pub(crate) fn conjuncts(&self) -> &[Formula] {
        match self {
            Formula::All(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// Whether every comparison is between sums of multiples of parameters.
    pub(crate) fn is_linear(&self) -> bool {
        let parts = self.term().map(Term::parts).unwrap_or_default();
        parts.iter().all(|(monomial, _)| matches!(**monomial, [Factor::Parameter(_)]))
            && self.operands().iter().all(Formula::is_linear)
    }

    /// A measure of how long the condition is to read.
    pub(crate) fn cost(&self) -> usize {
        let own = self.term().map_or(0, |term| 1 + term.size());
        own + self.operands().iter().map(Formula::cost).sum::<usize>()
    }

    /// The terms of all comparisons.
    pub(crate) fn terms(&self) -> Vec<&Term> {
        self.term().into_iter().chain(self.operands().iter().flat_map(Formula::terms)).collect()
    }

    /// The same connective on other operands.
    pub(crate) fn map_operands(&self, f: impl FnMut(&Formula) -> Formula) -> Formula {
        match self {
            Formula::All(parts) => Formula::all(parts.iter().map(f)),
            Formula::Any(parts) => Formula::any(parts.iter().map(f)),
            _ => self.clone(),
        }
    }

    /// The same comparisons on other terms.
    pub(crate) fn map_terms(&self, f: &mut dyn FnMut(&Term) -> Term) -> Formula {
        match self {
            Formula::NonNegative(term) => Formula::non_negative(f(term)),
            Formula::Zero(term) => Formula::zero(f(term)),
            Formula::NonZero(term) => !Formula::zero(f(term)),
            _ => self.map_operands(|operand| operand.map_terms(f)),
        }
    }

    /// The parameters that occur.
    pub fn parameters(&self) -> BTreeSet<Name> {
        let mut names = BTreeSet::new();
        self.collect_parameters(&mut names);
        names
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

    pub(crate) fn written_size(&self) -> usize {
        match self.term() {
            Some(term) => term.written_size(),
            None => self.operands().iter().map(Formula::written_size).sum(),
        }
    }

    /// Whether one comparison has both `name` and another parameter.
    pub fn relates(&self, name: &Name) -> bool {
        if self.term().is_none() {
            return self.operands().iter().any(|operand| operand.relates(name));
        }
        let names = self.parameters();
        names.len() > 1 && names.contains(name)
    }

    /// Replaces the parameters that `setting` gives a value.
    pub fn substitute(&self, setting: &Setting) -> Formula {
        self.map_terms(&mut |term| term.substitute(setting))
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
