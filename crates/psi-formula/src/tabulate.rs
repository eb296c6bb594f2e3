//! Spells a condition on few settings out as linear cases, whatever operators it has.

use crate::{Formula, Int, Name, Range, Scope, Setting, Term};

/// The most combinations of values that are tried, for all parameters but the widest.
const COMBINATIONS: u16 = 256;

impl Scope {
    /// An equivalent condition made of bounds on single parameters, if there are few cases.
    pub(crate) fn tabulated(&self, formula: &Formula) -> Option<Formula> {
        let count = |name: &Name| {
            let range = self.range(name);
            range.high - range.low + Int::ONE
        };
        let mut names: Vec<Name> = formula.parameters().into_iter().collect();
        names.sort_by_cached_key(count);
        let (widest, others) = names.split_last()?;
        let combinations: Int = others.iter().map(count).product();
        (combinations <= Int::from(COMBINATIONS)).then_some(())?;
        self.cases_of(formula, others, widest)
    }

    fn cases_of(&self, formula: &Formula, names: &[Name], last: &Name) -> Option<Formula> {
        let Some((name, rest)) = names.split_first() else {
            let domain = self.domain(last);
            let solutions = domain.solve(formula, last)?;
            return Some(solutions.to_formula(&Term::parameter(last.clone()), &domain));
        };
        let whole = self.range(name);
        let mut runs: Vec<(Range, Formula)> = Vec::new();
        let mut value = whole.low.clone();
        while value <= whole.high {
            let setting = Setting::from([(name.clone(), value.clone())]);
            let case = self.cases_of(&formula.substitute(&setting), rest, last)?;
            match runs.last_mut() {
                Some((run, same)) if *same == case => run.high = value.clone(),
                _ => runs.push((Range::single(value.clone()), case)),
            }
            value += 1;
        }
        let form = Term::parameter(name.clone());
        let case = |(run, case)| Formula::all([Formula::within(&form, &run, &whole), case]);
        Some(Formula::any(runs.into_iter().map(case)))
    }
}
