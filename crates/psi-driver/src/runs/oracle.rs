//! Runs as a test of the proofs. One that contradicts them shows a bug in psi.

use psi_formula::{Formula, Int, Setting, Term};
use psi_ir::CheckKind;
use psi_report::{Analysis, FailingRun, Fault, Site, Step, VariableRange};
use psi_run::{Ending, Observed, Run};

use super::Subject;

/// `run` fails a check that is proved at its setting. No report may then call that check safe.
pub(super) fn contradict(
    subject: &Subject,
    run: &Run,
    setting: &Setting,
    position: Option<usize>,
    analysis: &mut Analysis,
) {
    // A proof is about the runs that pass the checks before it.
    let (Ending::Check(id), true) = (run.ending, run.is_first) else { return };
    let run = subject.report(run, setting);
    if let Some(check) = position.map(|position| &mut analysis.checks[position]) {
        (check.safe_when, check.may_fail_when) = (Formula::FALSE, Formula::TRUE);
        (check.reachable, check.in_baseline, check.nearest_unproved) = (true, false, None);
        check.failing_run = Some(run.clone());
    }
    add(analysis, Fault { site: subject.site(id), run });
}

fn add(analysis: &mut Analysis, fault: Fault) {
    analysis.safe_when = Formula::FALSE;
    let known = &mut analysis.surprises.contradictions;
    if known.iter().all(|it| (&it.site.place, it.site.kind) != (&fault.site.place, fault.site.kind))
    {
        known.push(fault);
    }
}

/// Each value that a run has shown must be in the range that the report gives for its line.
pub(super) fn compare_ranges(
    subject: &Subject,
    setting: &Setting,
    observed: &[Observed],
    analysis: &mut Analysis,
) {
    let key = |place: &psi_report::Place| (place.file().name().to_owned(), place.line());
    let ranges =
        analysis.ranges.iter().map(|it| ((key(&it.place), it.name.clone(), it.written), it));
    let ranges: rustc_hash::FxHashMap<_, _> = ranges.collect();
    let mut faults = Vec::new();
    for seen in observed.iter().filter(|_| !ranges.is_empty() && !analysis.coverage.timed_out) {
        let place = subject.question.places.of(seen.span);
        let range = ranges.get(&(key(&place), seen.name.clone(), seen.written));
        let is_outside =
            |value: &i128| !range.is_some_and(|range| admits(range, setting, &Int::from(*value)));
        let Some(value) = seen.values.into_iter().find(is_outside) else { continue };
        let claim = range.map_or("is never reached".into(), |range| format!("is {}", range.text));
        let fault = format!("`{}` is {value}", seen.name);
        let steps = vec![Step {
            place: place.clone(),
            text: format!("{fault}, and the proofs say that it {claim}"),
        }];
        let subject = format!("{} {claim}", seen.name).into();
        faults.push(Fault {
            site: Site { kind: CheckKind::Assertion, place, function: Default::default(), subject },
            run: FailingRun {
                setting: setting.clone(),
                fault,
                schedule: None,
                steps,
                outside: Vec::new(),
                reproducer: None,
            },
        });
    }
    faults.into_iter().for_each(|fault| add(analysis, fault));
}

fn admits(range: &VariableRange, setting: &Setting, value: &Int) -> bool {
    let at = |bound: &Option<Term>| bound.as_ref().and_then(|bound| bound.evaluate(setting));
    let mut pieces =
        range.pieces.iter().filter(|piece| piece.when.evaluate(setting) != Some(false));
    pieces.any(|it| {
        at(&it.lower).is_none_or(|low| low <= *value)
            && at(&it.upper).is_none_or(|high| *value <= high)
    })
}
