//! Analyses the variants of a family, and merges their findings into one result.

mod baseline;
mod checks;
mod coverage;
mod failures;
pub(crate) mod other_kinds;
pub(crate) mod promises;
mod question;
mod ranges;

use psi_analysis::Findings;
use psi_formula::{Formula, Int, Scope, Setting};
use psi_report::{Analysis, Check};

pub use baseline::Baseline;
pub(crate) use checks::{Key, OpenCheck};
pub(crate) use question::{Question, explain};

use crate::program::{Allowances, Family, Variant};

/// The findings on each variant of a family.
pub(crate) struct Verdicts<'a> {
    question: &'a Question<'a>,
    family: &'a Family,
    allowances: &'a Allowances,
    findings: Vec<(&'a Variant, Findings)>,
    /// Whether the time ran out on a variant before anything was known of it, its ranges included.
    is_abandoned: bool,
}

/// The settings that a report is about: a whole scope, or one setting in it.
struct View {
    scope: Scope,
    at: Setting,
}

impl View {
    fn new(scope: &Scope, at: Option<&Setting>) -> View {
        let Some(at) = at else { return View { scope: scope.clone(), at: Setting::new() } };
        let values = at.iter().map(|(name, value)| Formula::at_value(name, value));
        View { scope: scope.restrict(&Formula::all(values)), at: at.clone() }
    }

    fn simplify(&self, condition: &Formula) -> Formula {
        match condition.substitute(&self.at) {
            constant @ Formula::Constant(_) => constant,
            condition => self.scope.simplify(&condition),
        }
    }
}

impl Verdicts<'_> {
    /// The merged result, over the scope or `at` one setting, with the notes on `other_checks`.
    pub(crate) fn report(
        &self,
        at: Option<Setting>,
        other_checks: Vec<Check>,
        baseline: Option<&Baseline>,
    ) -> Analysis {
        let view = View::new(&self.family.scope, at.as_ref());
        let mut checks = self.checks(&view);
        let (conditional, unproven): (Vec<_>, Vec<_>) =
            checks.iter().map(|it| it.safe_when.clone()).partition(|it| *it != Formula::FALSE);
        let rest = Formula::all(
            conditional.into_iter().chain(self.family.gaps.iter().map(|gap| !gap.when.clone())),
        );
        let rest = view.simplify(&rest);
        if rest != Formula::FALSE {
            let passing = view.scope.restrict(&rest);
            checks
                .iter_mut()
                .for_each(|check| checks::keep_own_cause(&mut check.may_fail_when, &passing));
        }
        let safe_when =
            Formula::all(unproven.into_iter().chain([rest.clone(), !self.has_unread()]));
        let mut analysis = Analysis {
            parameters: self.family.parameters.clone(),
            scope: view.scope.formula(),
            at,
            safe_when: view.simplify(&safe_when),
            safe_when_ignoring_unproven: rest,
            readable_when: view.simplify(&self.family.readable(&self.present_setting())),
            checks,
            other_checks,
            too_wide: Vec::new(),
            surprises: Default::default(),
            allowed: self.allowed(),
            ranges: self.ranges(&view),
            coverage: self.coverage_in(&view),
            has_baseline: baseline.is_some(),
        };
        if let Some(baseline) = baseline {
            baseline.compare(&mut analysis, &view.scope);
        }
        analysis
    }

    /// `condition` in the settings of `variant`, and false in the rest of the scope.
    fn only_in(&self, variant: &Variant, condition: Formula) -> Formula {
        match self.family.variants.len() + self.family.gaps.len() {
            1 => condition,
            _ => Formula::all([variant.when.clone(), condition]),
        }
    }

    /// The macros' own values, and 0 for the parameters that have none.
    fn present_setting(&self) -> Setting {
        let parameters = self.family.parameters.iter();
        parameters.map(|it| (it.name.clone(), it.current.clone().unwrap_or(Int::ZERO))).collect()
    }
}
