//! The notes of `psi check --param`: checks of the kinds that were not asked for, which hold at some
//! settings and are lost at others.
//!
//! They get an analysis of their own. A check that is decided is also assumed to pass, so in one
//! analysis they would change the verdicts that count.

use std::collections::BTreeSet;

use psi_report::{Check, Problem, Verdict};

use super::{Key, Question};
use crate::observer::Progress;
use crate::options::Options;
use crate::program::{Allowances, Family};
use crate::{deadline, runs};

/// The conditional checks of the other kinds, in source order. None if the user chose the kinds.
pub(crate) fn notes(question: &Question, family: &Family, allowances: &Allowances) -> Vec<Check> {
    let asked = question.options;
    if !asked.checks.is_empty() || asked.every_kind_by_default || family.parameters.is_empty() {
        return Vec::new();
    }
    let kinds = asked.kinds();
    let checks = family.variants.iter().flat_map(|it| it.build.lowered.program.checks.values());
    let (counted, others): (Vec<Key>, Vec<Key>) =
        checks.map(|it| (it.span, it.kind)).partition(|(_, kind)| kinds.contains(kind));
    if others.is_empty() {
        return Vec::new();
    }
    if counted.len() + others.len() > question.budget().noted_checks {
        let message = "the program is too large for notes on the other kinds of check";
        let help = "decide them with `--checks all`, or raise the budget with `--effort`";
        question.observer.warn(&Problem::new(message).help(help.to_string()));
        return Vec::new();
    }
    let options = Options { every_kind_by_default: true, ..asked.clone() };
    let ignored = BTreeSet::from_iter(counted);
    let question = Question { options: &options, ignored: &ignored, ..*question };
    let variants = family.variants.iter().collect();
    let verdicts = question.analyse_some(family, variants, allowances, &Progress::hidden());
    let last = &question.deadline.last;
    let report =
        verdicts.and_then(|it| deadline::within(last, || Ok(it.report(None, Vec::new(), None))));
    let Some(mut analysis) = report.ok().filter(|it| !it.coverage.timed_out) else {
        let message = "the time limit left no time for notes on the other kinds of check";
        question.observer.warn(&Problem::new(message));
        return Vec::new();
    };
    if analysis.checks.iter().any(is_note) {
        runs::for_checks(&question, family, allowances, &mut analysis, is_note);
    }
    analysis.checks.into_iter().filter(is_note).collect()
}

fn is_note(check: &Check) -> bool {
    check.verdict() == Verdict::Conditional && !Options::is_default_kind(check.site.kind)
}
