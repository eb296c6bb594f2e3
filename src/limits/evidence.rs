//! What an analysis says of the checks that can set a limit.

use std::collections::BTreeMap;
use std::time::Instant;

use indicatif::ProgressBar;
use psi_formula::{Formula, Int, Name, Setting, Term};
use psi_report::{Macro, Remark};

use crate::exit::{Failure, Status};
use crate::program::{Allowances, Family};
use crate::verdicts::{OpenCheck, Question};

#[derive(Default)]
pub(super) struct Evidence {
    /// The checks that hold at the macros' own values, but not at all others.
    pub(super) open: Vec<OpenCheck>,
    pub(super) assumptions: Vec<Remark>,
}

impl Evidence {
    pub(super) fn gather(
        question: Question,
        family: &Family,
        allowances: &Allowances,
    ) -> Result<Evidence, Failure> {
        check_time(question)?;
        let verdicts = question.analyse(family, allowances, &ProgressBar::hidden())?;
        check_time(question)?;
        let mut open = verdicts.open_checks();
        open.retain(|check| !question.ignored.contains(&check.key));
        Ok(Evidence { open, assumptions: verdicts.coverage().assumptions })
    }

    /// Whether it proves every check at `setting`. If not, varying the macros has cost precision.
    pub(super) fn holds_at(&self, setting: &Setting) -> bool {
        self.open.iter().all(|check| check.safe_when.evaluate(setting) == Some(true))
    }

    /// The evidence on one macro; `None` if one of its checks depends on another macro too.
    pub(super) fn part(&self, name: &Name) -> Option<Evidence> {
        let open = self.open.iter().filter(|check| check.safe_when.parameters().contains(name));
        let is_alone = open.clone().all(|check| check.safe_when.parameters().len() == 1);
        is_alone.then(|| Evidence {
            open: open.cloned().collect(),
            assumptions: self.assumptions.clone(),
        })
    }

    /// Whether a positive macro loses positive values, in a family where it may have other signs.
    pub(super) fn invites_closer_look(&self, of: &Macro, family: &Family) -> bool {
        let is_positive = Formula::less(&Term::ZERO, &Term::parameter(of.name.clone()));
        let loses_some = |check: &OpenCheck| {
            let names = check.safe_when.parameters();
            (names.is_empty() || names.contains(&of.name))
                && !family.scope.implies(&is_positive, &check.safe_when)
        };
        of.value > Int::ZERO
            && !family.scope.always(&is_positive)
            && self.open.iter().any(loses_some)
    }

    /// Adds what another analysis proves in `scope`, the settings that it covers.
    pub(super) fn add(&mut self, other: &Evidence, scope: &Formula) {
        let others: BTreeMap<_, _> =
            other.open.iter().map(|check| (check.key, &check.safe_when)).collect();
        for check in &mut self.open {
            let safe = others.get(&check.key).map_or(Formula::TRUE, |&it| it.clone());
            check.safe_when =
                Formula::any([check.safe_when.clone(), Formula::all([scope.clone(), safe])]);
        }
        self.assumptions.extend(other.assumptions.iter().cloned());
    }
}

/// An analysis that is cut short would make a range look narrower than it is.
pub(super) fn check_time(question: Question) -> Result<(), Failure> {
    match question.deadline {
        Some(deadline) if deadline < Instant::now() => {
            Err(Failure::new("the time limit was reached").status(Status::Limit))
        }
        _ => Ok(()),
    }
}
