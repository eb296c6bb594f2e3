//! The sentences that several formats share.

use psi_formula::{Formula, Setting, Term};
use psi_ir::CheckKind;

use crate::{Analysis, Cause, Check, Coverage, Origin, Reason, Site, Verdict};

/// Every kind of check.
pub const KINDS: [CheckKind; 12] = {
    use CheckKind::*;
    [Assertion, Index, Division, Overflow, Shift, Conversion, Cast, Wrap, Null, String, Sign, Stall]
};

/// The name that options, comments and reports use for a kind.
pub fn kind_name(kind: CheckKind) -> &'static str {
    match kind {
        CheckKind::Assertion => "assertion",
        CheckKind::Index => "index",
        CheckKind::Division => "division",
        CheckKind::Overflow => "overflow",
        CheckKind::Shift => "shift",
        CheckKind::Conversion => "conversion",
        CheckKind::Cast => "cast",
        CheckKind::Wrap => "wrap",
        CheckKind::Null => "null",
        CheckKind::String => "string",
        CheckKind::Sign => "sign",
        CheckKind::Stall => "stall",
    }
}

pub(crate) fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Safe => "safe",
        Verdict::Conditional => "conditional",
        Verdict::Unproven => "unproven",
        Verdict::Unreachable => "unreachable",
    }
}

/// `1 check`, `2 checks`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// `A=1,B=2`, as `--at` reads it.
pub(crate) fn setting(setting: &Setting) -> String {
    setting.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(",")
}

/// What may go wrong at a check.
pub(crate) fn risk(site: &Site) -> String {
    let subject = &site.subject;
    match site.kind {
        CheckKind::Assertion if subject.is_empty() => "the assertion may fail".into(),
        CheckKind::Assertion => format!("the assertion `{subject}` may fail"),
        CheckKind::Index => format!("the access may leave `{subject}`"),
        CheckKind::Division => format!("the divisor `{subject}` may be zero"),
        CheckKind::Overflow => format!("the result may overflow {subject}"),
        CheckKind::Shift => format!("the shift amount `{subject}` may be out of range"),
        CheckKind::Conversion | CheckKind::Cast => format!("the value may not fit {subject}"),
        CheckKind::Wrap => format!("the result may wrap around {subject}"),
        CheckKind::Null => format!("the pointer `{subject}` may be null"),
        CheckKind::String => format!("the string `{subject}` may have no terminator"),
        CheckKind::Sign => format!("the value may change its sign as {subject}"),
        CheckKind::Stall => "the loop may never end".into(),
    }
}

/// The risk, and the settings that run it.
pub(crate) fn headline(check: &Check) -> String {
    match check.verdict() {
        Verdict::Conditional => format!("{} when {}", risk(&check.site), failing(check)),
        _ => risk(&check.site),
    }
}

/// Where a check may fail.
/// `N > 256` has the number of the safe `N <= 256`, which `N >= 257` has not.
fn failing(check: &Check) -> String {
    let beyond = |safe: Formula| {
        let text = matches!(safe, Formula::NonNegative(_)).then(|| safe.to_string())?;
        // A comparison may hold others, as truth values.
        let is_alone =
            text.replace("<<", "").replace(">>", "").matches(['<', '>', '=']).count() == 2;
        let opposite = |(own, other)| {
            let (left, right) = text.split_once(own).filter(|_| is_alone)?;
            Some(format!("{left}{other}{right}"))
        };
        [(" <= ", " > "), (" >= ", " < ")].into_iter().find_map(opposite)
    };
    let bound = beyond(check.safe_when.clone()).or_else(|| beyond(!check.may_fail_when.clone()));
    bound.unwrap_or_else(|| check.may_fail_when.to_string())
}

/// The offending values beside the allowed ones.
pub(crate) fn offence(check: &Check) -> Option<String> {
    let Site { kind, subject, .. } = &check.site;
    match &check.failure.as_ref()?.cause {
        Cause::Condition => None,
        Cause::UnknownSize => Some("the size of the object behind this pointer is unknown".into()),
        Cause::Divisor(low, high) if low == high => Some(format!("the divisor is {low}")),
        Cause::Divisor(low, high) => Some(format!("the divisor is in {low}..{high}")),
        Cause::Outside { least, greatest, low, high, bytes } => {
            let values = match (least, greatest) {
                (Some(least), Some(greatest)) if least == greatest => format!("is {least}"),
                (Some(least), Some(greatest)) => format!("from {least} to {greatest}"),
                (Some(least), None) => format!("down to {least}"),
                (None, Some(greatest)) => format!("up to {greatest}"),
                (None, None) => return None,
            };
            let (noun, holder) = match kind {
                CheckKind::Index if *bytes => ("byte ", format!("`{subject}` has bytes")),
                CheckKind::Index => ("index ", format!("`{subject}` has")),
                CheckKind::Shift => ("amount ", "the type allows".into()),
                _ => ("", format!("{subject} holds")),
            };
            Some(match (low, high) {
                (Some(low), Some(high)) => format!("{noun}{values}; {holder} {low}..{high}"),
                _ => format!("{noun}{values}"),
            })
        }
    }
}

/// Where an offending value comes from.
pub(crate) fn origin(origin: &Origin) -> String {
    match origin {
        Origin::Argument { function, name } => format!("the argument `{name}` of {function}"),
        Origin::Record(record) => format!("a client's `{record}`"),
        Origin::Outside => "memory that outside code can write".into(),
        Origin::Result(Some(function)) => format!("the result of {function}"),
        Origin::Result(None) => "the result of a callback".into(),
        Origin::Volatile => "a volatile object or a register".into(),
        Origin::Float => "a floating-point value".into(),
    }
}

pub(crate) fn bound(term: &Option<Term>, infinite: &str) -> String {
    term.as_ref().map_or_else(|| infinite.into(), Term::to_string)
}

/// `12 checks: 11 safe, 1 conditional`.
pub(crate) fn tally(analysis: &Analysis) -> String {
    use Verdict::*;
    let of = |verdict| analysis.checks.iter().filter(|c| c.verdict() == verdict).count();
    let verdicts = [Safe, Conditional, Unproven, Unreachable].map(|v| (of(v), verdict_name(v)));
    let parts = verdicts.into_iter().chain([(analysis.allowed.len(), "allowed")]);
    match analysis.checks.len() + analysis.allowed.len() {
        0 => "0 checks".into(),
        total => {
            let parts = parts.filter(|(n, _)| *n > 0).map(|(n, name)| format!("{n} {name}"));
            format!("{}: {}", count(total, "check"), list(parts))
        }
    }
}

/// The answer in one line. It says "safe" only of a complete result that proves something.
pub(crate) fn conclusion(analysis: &Analysis) -> String {
    let at = match &analysis.at {
        Some(at) if !at.is_empty() => format!(" at {}", setting(at)),
        _ => String::new(),
    };
    let varies = analysis.at.is_none() && !analysis.parameters.is_empty();
    let when = |condition: &Formula| format!("when {condition}{}", now(analysis, condition));
    if !analysis.coverage.unread.is_empty() {
        let rest = match &analysis.safe_when_ignoring_unproven {
            _ if analysis.checks.iter().any(|it| it.verdict() == Verdict::Unproven) => {
                String::new()
            }
            Formula::Constant(_) => String::new(),
            condition => format!("; the checks in the rest hold {}", when(condition)),
        };
        return format!("incomplete{at}: some code could not be read{rest}");
    }
    match (&analysis.safe_when, &analysis.safe_when_ignoring_unproven) {
        _ if analysis.checks.is_empty() => "nothing was proved: there is no check to decide".into(),
        _ if analysis.checks.iter().all(|check| check.verdict() == Verdict::Unreachable) => {
            "nothing was proved: no run reaches a check".into()
        }
        (Formula::Constant(true), _) if varies => "safe for every setting in the scope".into(),
        (Formula::Constant(true), _) => format!("safe{at}"),
        (Formula::Constant(false), Formula::Constant(_)) if varies => {
            "not proved safe for any setting".into()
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

/// What "safe" covers, and what it does not.
pub(crate) fn covers(coverage: &Coverage) -> String {
    let kinds = list(coverage.kinds.iter().map(|&kind| kind_name(kind)));
    let integers = if coverage.unbounded_integers { " on unbounded integers" } else { "" };
    format!(
        "\"safe\" covers {kinds} checks{integers}; not null or dangling pointers, \
         uninitialised reads, floating point, races or termination"
    )
}

/// Where runs start.
pub(crate) fn start(coverage: &Coverage) -> String {
    let mut text = match &coverage.entry {
        Some(entry) => format!("runs start at {entry}"),
        None => "analysed as a library: its external functions run in any order".into(),
    };
    for (label, names) in [("interrupt handlers", &coverage.handlers), ("tasks", &coverage.tasks)] {
        if !names.is_empty() {
            text += &format!("; {label}: {}", list(names));
        }
    }
    text
}

/// The check's kind, or `compiler` for a value that does not build.
pub(crate) fn reason_name(reason: &Reason) -> &'static str {
    reason.check.map_or("compiler", kind_name)
}
