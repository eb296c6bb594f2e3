//! What an analysis says of the checks that can set a limit.

use std::collections::BTreeMap;

use psi_formula::{Formula, Int, Range, Setting, Term};
use psi_report::{Macro, Remark};

use crate::deadline;
use crate::failure::Failure;
use crate::observer::Progress;
use crate::program::{Allowances, Family, Variant};
use crate::verdicts::{OpenCheck, Question};

/// The conditions of the checks, over the settings of a family.
pub(super) struct Evidence {
    pub(super) family: Family,
    /// The checks that hold at the macros' own values, but not at all others.
    pub(super) open: Vec<OpenCheck>,
    pub(super) assumptions: Vec<Remark>,
    /// Whether the analysis replaced a macro by its range, to stay within the region budget.
    pub(super) is_relaxed: bool,
}

impl Evidence {
    /// Analyses the variants in which `macros` can make a difference.
    pub(super) fn gather(
        question: Question,
        family: Family,
        macros: &[&Macro],
        allowances: &Allowances,
    ) -> Result<Evidence, Failure> {
        let own: Setting = macros.iter().map(|of| (of.name.clone(), of.value.clone())).collect();
        let inputs = question.options.promised_names();
        let is_present_program = |variant: &Variant| {
            let varies = |(name, range): (_, &Range)| {
                let in_code = variant.build.lowered.parameters.contains_key(name);
                range.low != range.high && (in_code || inputs.contains(name))
            };
            variant.when.evaluate(&own) == Some(true) && !variant.scope.ranges().iter().any(varies)
        };
        let variants = family.variants.iter().filter(|it| !is_present_program(it)).collect();

        check_time(question)?;
        let verdicts = question.analyse_some(&family, variants, allowances, &Progress::hidden())?;
        check_time(question)?;
        let mut open = verdicts.open_checks();
        open.retain(|check| !question.ignored.contains(&check.key));
        let (assumptions, is_relaxed) = (verdicts.assumptions(), verdicts.is_relaxed());
        Ok(Evidence { family, open, assumptions, is_relaxed })
    }

    /// The macro with its positive values only, if they deserve an analysis of their own. Quotients
    /// and products are bounded more closely where a macro's sign is known.
    pub(super) fn closer_look(&self, of: &Macro) -> Option<Macro> {
        let is_positive = Formula::less(&Term::ZERO, &Term::parameter(of.name.clone()));
        let scope = &self.family.scope;
        let loses_some = |check: &OpenCheck| !scope.implies(&is_positive, &check.safe_when);
        (of.value > Int::ZERO && !scope.always(&is_positive) && self.open.iter().any(loses_some))
            .then(|| Macro { range: Range::new(1, of.range.high.clone()), ..of.clone() })
    }

    /// The macro up to `factor` times its own value, if its whole range has lost a check even there.
    /// Bounds that hold at every setting are what most relations start from.
    pub(super) fn nearer_look(&self, of: &Macro, factor: u32) -> Option<Macro> {
        let own: Setting = [(of.name.clone(), of.value.clone())].into();
        self.open.iter().any(|check| check.safe_when.evaluate(&own) == Some(false)).then_some(())?;
        let far = if of.value == Int::ZERO { Int::from(factor) } else { &of.value * factor };
        let near = Range::single(of.value.signum()).hull(&Range::single(far));
        let range = near.meet(&of.range).filter(|range| *range != of.range)?;
        Some(Macro { range, ..of.clone() })
    }

    /// Adds what another analysis proves in the settings that it covers.
    pub(super) fn add(&mut self, other: Evidence) {
        let scope = other.family.scope.formula();
        let mut others: BTreeMap<_, _> =
            other.open.into_iter().map(|check| (check.key, check.safe_when)).collect();
        for check in &mut self.open {
            let safe = others.remove(&check.key).unwrap_or(Formula::TRUE);
            check.safe_when =
                Formula::any([check.safe_when.clone(), Formula::all([scope.clone(), safe])]);
        }
        self.assumptions.extend(other.assumptions);
    }
}

/// An analysis that is cut short would make a range look narrower than it is.
pub(super) fn check_time(question: Question) -> Result<(), Failure> {
    deadline::check(question.deadline.map(|deadline| deadline.at))
}
