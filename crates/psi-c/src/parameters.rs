//! What one unit knows and demands of the macro parameters.

use std::collections::{BTreeMap, BTreeSet};

use psi_formula::{Factor, Formula, Int, Name, Range, Ranges, Setting, Term};
use psi_ir::{IntType, Span};

use crate::MacroParameter;

/// Terms with more factors than this have their parameters held, so that no chain of constants
/// can make them grow without bound.
const HEAVIEST: usize = 300;

pub(crate) struct Parameters {
    /// The declared ranges, narrowed by the requirements so far.
    pub(crate) ranges: Ranges,
    /// Each parameter's own value, or the nearest one in its declared range.
    typical: Setting,
    pub(crate) found: BTreeMap<Name, MacroParameter>,
    pub(crate) requirements: Vec<(Formula, Span)>,
}

impl Parameters {
    pub(crate) fn new(ranges: Ranges) -> Parameters {
        Parameters {
            ranges,
            typical: Default::default(),
            found: Default::default(),
            requirements: Default::default(),
        }
    }

    /// Records a use of a parameter. Returns whether it means what it did at the first.
    pub(crate) fn declare(&mut self, name: &Name, ty: IntType, value: Term, span: Span) -> bool {
        if let Some(first) = self.found.get(name) {
            return first.agrees(&MacroParameter::Integer { ty, value, held: None });
        }
        let own = self.typical(&value);
        let declared = self.ranges.entry(name.clone()).or_insert_with(|| ty.range());
        let range = declared.meet(&ty.range()).unwrap_or_else(|| ty.range());
        self.typical.insert(name.clone(), own.clamp(range.low, range.high));
        self.found.insert(name.clone(), MacroParameter::Integer { ty, value, held: None });
        self.require(self.within(&Term::parameter(name.clone()), &ty.range()), span);
        true
    }

    /// The value at the parameters' own values.
    pub(crate) fn typical(&self, term: &Term) -> Int {
        term.substitute(&self.typical).constant().clone()
    }

    pub(crate) fn holds_typically(&self, condition: &Formula) -> bool {
        condition.evaluate(&self.typical) == Some(true)
    }

    /// That `term` is in `range`, without the ends that always hold.
    pub(crate) fn within(&self, term: &Term, range: &Range) -> Formula {
        let reach = term.range(&self.ranges);
        let low = (reach.low < range.low).then(|| term - &Term::number(range.low.clone()));
        let high = (reach.high > range.high).then(|| &Term::number(range.high.clone()) - term);
        Formula::all(low.into_iter().chain(high).map(non_negative))
    }

    /// Leaves out of the scope the settings where `condition` is false.
    pub(crate) fn require(&mut self, condition: Formula, span: Span) {
        if let Formula::All(parts) = &condition {
            return parts.iter().for_each(|part| self.require(part.clone(), span));
        }
        if condition.decide(&self.ranges) == Some(true) {
            return;
        }
        if let Formula::NonNegative(term) = &condition {
            self.narrow(term);
        }
        self.requirements.push((condition, span));
    }

    /// Narrows a range by `term >= 0`, where that is linear in one parameter.
    fn narrow(&mut self, term: &Term) {
        let [(monomial, factor)] = term.parts() else { return };
        let [Factor::Parameter(name)] = &monomial[..] else { return };
        let Some(range) = self.ranges.get_mut(name) else { return };
        // Truncation can only leave the bound too wide by one.
        let bound = -term.constant() / factor;
        let allowed = match *factor > Int::ZERO {
            true => Range { low: bound, high: range.high.clone() },
            false => Range { low: range.low.clone(), high: bound },
        };
        if let Some(narrowed) = range.meet(&allowed) {
            *range = narrowed;
        }
    }

    /// The value of `term` where C needs a number. Its parameters are held from here on.
    pub(crate) fn hold(&mut self, term: &Term, span: Span) -> Int {
        let range = term.range(&self.ranges);
        if range.low == range.high {
            return range.low;
        }
        let mut names = BTreeSet::new();
        term.collect_parameters(&mut names);
        for name in names {
            let Some(value) = self.typical.get(&name).cloned() else { continue };
            if let Some(MacroParameter::Integer { held, .. }) = self.found.get_mut(&name) {
                held.get_or_insert((span, value.clone()));
            }
            let (parameter, number) = (Term::parameter(name.clone()), Term::number(value.clone()));
            self.require(Formula::equal(&parameter, &number), span);
            self.ranges.insert(name, Range::single(value));
        }
        self.typical(term)
    }

    /// `term`, or its value with its parameters held if it has grown too large.
    pub(crate) fn bounded(&mut self, term: Term, span: Span) -> Term {
        if term.written_size() > HEAVIEST { Term::number(self.hold(&term, span)) } else { term }
    }
}

/// `term >= 0`.
pub(crate) fn non_negative(term: Term) -> Formula {
    by_cases(term, Formula::non_negative)
}

/// `term != 0`.
pub(crate) fn non_zero(term: Term) -> Formula {
    by_cases(term, |term| !Formula::zero(term))
}

/// `test(term)`. A choice between two numbers, as in `char[(N < 8) ? 1 : -1]`, gives its condition.
fn by_cases(term: Term, test: impl Fn(Term) -> Formula) -> Formula {
    let [(monomial, factor)] = term.parts() else { return test(term) };
    let [Factor::Truth(condition)] = &monomial[..] else { return test(term) };
    let then = test(Term::number(term.constant() + factor));
    let otherwise = test(Term::number(term.constant().clone()));
    match then == otherwise {
        true => then,
        false if then == Formula::TRUE => condition.clone(),
        false => !condition.clone(),
    }
}
