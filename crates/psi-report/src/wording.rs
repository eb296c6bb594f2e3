//! The sentences that several formats share.

use psi_formula::{Formula, Setting, Term};
use psi_ir::CheckKind;

use crate::{
    Analysis, Cause, Check, Coverage, FailingRun, Origin, Place, Reason, Site, TooWide, Verdict,
};

pub(crate) const CONTRADICTION: &str = "this is a bug in psi: it proved a check that a run fails";
pub(crate) const SURPRISE: &str = "a run meets a fault that no decided check covers";

/// Every kind of check.
pub const KINDS: [CheckKind; 13] = {
    use CheckKind::*;
    [
        Assertion, Index, Division, Overflow, Shift, Conversion, Cast, Wrap, Null, String, Sign,
        Float, Stall,
    ]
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
        CheckKind::Float => "float",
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
        CheckKind::Conversion | CheckKind::Cast | CheckKind::Float => {
            format!("the value may not fit {subject}")
        }
        CheckKind::Wrap => format!("the result may wrap around {subject}"),
        CheckKind::Null => format!("the pointer `{subject}` may be null"),
        CheckKind::String => format!("the string `{subject}` may have no terminator"),
        CheckKind::Sign => format!("the value may change its sign as {subject}"),
        CheckKind::Stall => "the loop may never end".into(),
    }
}

/// What does go wrong at a check, in a run.
pub(crate) fn fault(site: &Site) -> String {
    let subject = &site.subject;
    match site.kind {
        CheckKind::Assertion if subject.is_empty() => "the assertion fails".into(),
        CheckKind::Assertion => format!("the assertion `{subject}` fails"),
        CheckKind::Index => format!("the access leaves `{subject}`"),
        CheckKind::Division => format!("the divisor `{subject}` is zero"),
        CheckKind::Overflow => format!("the result overflows {subject}"),
        CheckKind::Shift => format!("the shift amount `{subject}` is out of range"),
        CheckKind::Conversion | CheckKind::Cast | CheckKind::Float => {
            format!("the value does not fit {subject}")
        }
        CheckKind::Wrap => format!("the result wraps around {subject}"),
        CheckKind::Null => format!("the pointer `{subject}` is null"),
        CheckKind::String => format!("the string `{subject}` has no terminator"),
        CheckKind::Sign => format!("the value changes its sign as {subject}"),
        CheckKind::Stall => "the loop never ends".into(),
    }
}

/// `fails at N=257, and may fail when N > 256`.
pub(crate) fn failing_settings(check: &Check, run: &FailingRun) -> Option<String> {
    let at = (!run.setting.is_empty()).then(|| format!("fails at {}", setting(&run.setting)))?;
    Some(match check.verdict() {
        Verdict::Conditional => format!("{at}, and may fail when {}", failing(check)),
        _ => at,
    })
}

/// What a run took from outside, since the real world may never give it.
pub(crate) fn taken(run: &FailingRun) -> Option<String> {
    const MOST: usize = 3;
    let shown = list(run.outside.iter().take(MOST).map(|taken| &taken.text));
    match run.outside.len() {
        0 => None,
        1..=MOST => Some(format!("the run takes {shown}")),
        all => Some(format!("the run takes {shown} and {}", count(all - MOST, "more input"))),
    }
}

/// How to rule out what a run took from outside. The first input is nearest to the fault.
pub(crate) fn bounding(run: &FailingRun) -> Option<String> {
    let name = run.outside.iter().find_map(|taken| taken.input.as_ref())?;
    Some(format!("if {name} never gives that, say so with `--input {name}=LOW..HIGH`"))
}

/// `called through push (main.c:12) -> grow (list.c:40)`.
pub(crate) fn calls(check: &Check) -> Option<String> {
    let calls = check.failure.iter().flat_map(|failure| &failure.calls);
    let calls: Vec<_> = calls.map(|call| format!("{} ({})", call.callee, call.place)).collect();
    (!calls.is_empty()).then(|| format!("called through {}", calls.join(" -> ")))
}

pub(crate) fn gave_up(check: &Check) -> Option<String> {
    let budget = check.gave_up.as_ref()?;
    let option = match budget.as_str() {
        "time" | "timeout" => "--timeout",
        "regions" => "--region-budget` or `--effort",
        _ => "--effort",
    };
    Some(format!("psi gave up: its budget of {budget} ran out, which `{option}` raises"))
}

/// `text` with the files of `places` under the names that are the same on any machine.
pub(crate) fn portable<'a>(text: &str, places: impl IntoIterator<Item = &'a Place>) -> String {
    places
        .into_iter()
        .map(Place::file)
        .fold(text.into(), |text: String, file| text.replace(file.name(), file.portable_name()))
}

/// A declared range beside the proved one.
pub(crate) fn too_wide(finding: &TooWide) -> String {
    let TooWide { name, declared, proved, .. } = finding;
    let (low, high, loss) = (&declared.range.low, &declared.range.high, first_loss(finding));
    format!("{name} is declared as {low}..{high}, and is proved only when {proved}; {loss}")
}

/// `at N=257, a run fails the conversion check at ring.c:15`.
pub(crate) fn first_loss(TooWide { name, value, reason, fails, .. }: &TooWide) -> String {
    let loss = match reason.as_ref().map(|it| (it.check.map(kind_name), &it.place)) {
        Some((Some(kind), place)) if *fails => format!("a run fails the {kind} check at {place}"),
        Some((Some(kind), place)) => format!("the {kind} check at {place} is not proved"),
        Some((None, place)) => format!("{place} does not compile"),
        None => "a check is not proved".into(),
    };
    format!("at {name}={value}, {loss}")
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
        Cause::UnknownSize => Some(format!("the size of the object behind `{subject}` is unknown")),
        Cause::OtherType => Some(format!("`{subject}` may lead to a record of another type")),
        Cause::Divisor(low, high) if is_internal(low) || is_internal(high) => {
            Some("the divisor has no known bounds".into())
        }
        Cause::Divisor(low, high) if low == high => Some(format!("the divisor is {low}")),
        Cause::Divisor(low, high) => Some(format!("the divisor is in {low}..{high}")),
        Cause::Outside { least, greatest, low, high, bytes, sizes } => {
            let values = offending_values(least.as_deref(), greatest.as_deref())?;
            let (noun, holder) = match kind {
                CheckKind::Index if *bytes => ("byte ", format!("`{subject}` has bytes")),
                CheckKind::Index => ("index ", format!("`{subject}` has")),
                CheckKind::Shift => ("amount ", "the type allows".into()),
                _ => ("", format!("{subject} holds")),
            };
            let is_access = *kind == CheckKind::Index;
            Some(match (low, high) {
                (Some(low), Some(high)) if !(is_access && is_internal(&high.to_string())) => {
                    format!("{noun}{values}; {holder} {low}..{high}")
                }
                _ if is_access => {
                    let size = match *sizes {
                        Some((least, Some(most))) if least == most => format!("{least} bytes"),
                        Some((least, Some(most))) => format!("{least} to {most} bytes"),
                        Some((least @ 1.., None)) => format!("{least} bytes or more"),
                        Some((_, None)) | None => "any size".into(),
                    };
                    format!("{noun}{values}; `{subject}` leads to an object of {size}")
                }
                _ => format!("{noun}{values}"),
            })
        }
    }
}

/// Each bound is given only if it may offend.
fn offending_values(least: Option<&str>, greatest: Option<&str>) -> Option<String> {
    Some(match (least.map(|it| (it, is_internal(it))), greatest.map(|it| (it, is_internal(it)))) {
        (Some((_, true)), Some((_, true))) => "without a known bound".into(),
        (_, Some((_, true))) => "without a known upper bound".into(),
        (Some((_, true)), _) => "without a known lower bound".into(),
        (Some((least, _)), Some((greatest, _))) if least == greatest => format!("is {least}"),
        (Some((least, _)), Some((greatest, _))) => format!("from {least} to {greatest}"),
        (Some((least, _)), None) => format!("down to {least}"),
        (None, Some((greatest, _))) => format!("up to {greatest}"),
        (None, None) => return None,
    })
}

/// Whether a bound has a number far past 64 bits. The analysis writes "no bound" that way, and
/// even where the number is real it tells a reader no more.
fn is_internal(bound: &str) -> bool {
    const DIGITS: usize = 24;
    bound.trim_start_matches('-') == "inf"
        || bound.split(|c: char| !c.is_ascii_digit()).any(|number| number.len() >= DIGITS)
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
        Origin::Computed => "memory behind a pointer that was computed as an integer".into(),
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
            let runs = analysis.checks.iter().filter(|it| it.failing_run.is_some()).count();
            let runs = if runs == 0 { String::new() } else { format!("; a run fails {runs}") };
            format!("{}: {}{runs}", count(total, "check"), list(parts))
        }
    }
}

/// What "safe" covers, and what it does not.
pub(crate) fn covers(coverage: &Coverage) -> String {
    let kinds = list(coverage.kinds.iter().map(|&kind| kind_name(kind)));
    let integers = if coverage.unbounded_integers { " on unbounded integers" } else { "" };
    let pointers = if coverage.kinds.contains(&CheckKind::Null) { "" } else { "null or " };
    let floats =
        if coverage.kinds.contains(&CheckKind::Float) { "rounding" } else { "floating point" };
    format!(
        "\"safe\" covers {kinds} checks{integers}; not {pointers}dangling pointers, \
         uninitialised reads, {floats}, races or termination"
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
