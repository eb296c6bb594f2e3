//! The answer of `psi check` in one line.

use psi_formula::{Formula, Scope};

use crate::wording::{count, list, setting};
use crate::{Analysis, Verdict};

/// Where the checks hold that are not unproven, if that can be advised.
///
/// A check is proved for the runs that pass the checks before it. Where an unproven check fails for
/// more inputs, fewer runs get to the later ones, which may so hold at just the worst settings:
///
/// ```c
/// uint16_t end = (1 << BITS) + size;    // unproven, and with 16 bits it never fits
/// use(data[end]);                       // proved when BITS == 16
/// ```
///
/// So beside an unproven check, no condition is named that leads away from the present values.
pub(crate) fn advised(analysis: &Analysis) -> Formula {
    let rest = &analysis.safe_when_ignoring_unproven;
    let leads_away = analysis.current().is_some_and(|now| rest.evaluate(&now) == Some(false));
    let has_unproven = analysis.checks.iter().any(|it| it.verdict() == Verdict::Unproven);
    if leads_away && has_unproven { Formula::FALSE } else { rest.clone() }
}

/// It says "safe" only of a complete result that proves something.
pub(crate) fn conclusion(analysis: &Analysis) -> String {
    let at = match &analysis.at {
        Some(at) if !at.is_empty() => format!(" at {}", setting(at)),
        _ => String::new(),
    };
    let varies = analysis.at.is_none() && !analysis.parameters.is_empty();
    let advised = advised(analysis);
    let when = |condition: &Formula| {
        format!("when {condition}{}{}", now(analysis, condition), caveat(analysis, condition))
    };
    if !analysis.surprises.contradictions.is_empty() {
        return "no verdict: a run fails a check that psi proved, which is a bug in psi".into();
    }
    if !analysis.coverage.unread.is_empty() {
        let rest = match &advised {
            _ if analysis.checks.iter().any(|it| it.verdict() == Verdict::Unproven) => {
                String::new()
            }
            Formula::Constant(_) => String::new(),
            condition => format!("; the checks in the rest hold {}", when(condition)),
        };
        return format!("incomplete{at}: some code could not be read{rest}");
    }
    match (&analysis.safe_when, &advised) {
        _ if analysis.checks.is_empty() => "nothing was proved: there is no check to decide".into(),
        _ if analysis.checks.iter().all(|check| check.verdict() == Verdict::Unreachable) => {
            "nothing was proved: no run reaches a check".into()
        }
        (Formula::Constant(true), _) if varies => {
            format!("safe for every setting in the scope{}", caveat(analysis, &Formula::TRUE))
        }
        (Formula::Constant(true), _) => format!("safe{at}"),
        (Formula::Constant(false), Formula::Constant(_)) if varies => {
            format!("not proved safe for any setting{}", lost_now(analysis))
        }
        (Formula::Constant(false), Formula::Constant(_)) => format!("not proved safe{at}"),
        (Formula::Constant(false), rest) => {
            format!("not proved safe; the checks other than the unproven ones hold {}", when(rest))
        }
        (condition, _) => format!("safe {}", when(condition)),
    }
}

/// ` (now 64)`: the own values of the macros in a condition.
fn now(analysis: &Analysis, condition: &Formula) -> String {
    let names = condition.parameters();
    let Some(mut current) = analysis.current() else { return String::new() };
    let verdict =
        if condition.evaluate(&current) == Some(true) { "" } else { ", which is not proved" };
    current.retain(|name, _| names.contains(name));
    match current.values().next() {
        Some(value) if current.len() == 1 => format!(" (now {value}{verdict})"),
        _ => format!(
            " (now {}{verdict})",
            list(current.iter().map(|(name, it)| format!("{name}={it}")))
        ),
    }
}

/// Why some settings in `condition` are no advice: a run fails there, or the program stops early.
fn caveat(analysis: &Analysis, condition: &Formula) -> String {
    let current = analysis.current();
    let runs = analysis.checks.iter().flat_map(|check| &check.failing_run);
    let mut elsewhere = runs.map(|run| &run.setting).filter(|it| Some(*it) != current.as_ref());
    if let Some(failing) = elsewhere.find(|it| condition.evaluate(it) == Some(true)) {
        return format!(", but a run fails at {}", setting(failing));
    }
    let mut halts = analysis.coverage.halts.iter().filter(|it| it.when != Formula::TRUE);
    let ranges = analysis.parameters.iter().map(|it| (it.name.clone(), it.range.clone()));
    let is_inside = |when: &Formula| {
        let inside = Formula::all([analysis.scope.clone(), condition.clone()]);
        Scope::new(ranges.clone().collect(), inside).possible(when)
    };
    halts.find(|halt| is_inside(&halt.when)).map_or_else(String::new, |halt| {
        let (file, line) = (halt.place.file().portable_name(), halt.place.line());
        format!(", but no run gets past {file}:{line} when {}", halt.when)
    })
}

/// Stands in for a condition that was withheld.
fn lost_now(analysis: &Analysis) -> String {
    let is_withheld = advised(analysis) != analysis.safe_when_ignoring_unproven;
    let Some(current) = analysis.current().filter(|_| is_withheld) else { return String::new() };
    let conditional = analysis.checks.iter().filter(|it| it.verdict() == Verdict::Conditional);
    let lost = conditional.filter(|it| it.safe_when.evaluate(&current) == Some(false)).count();
    let checks = count(lost, "conditional check");
    format!("; the present values also leave {checks} open")
}
