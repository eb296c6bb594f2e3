//! The findings of a report as one flat list, for the formats that tools read.

use psi_formula::Formula;

use crate::table;
use crate::wording::{self, kind_name};
use crate::{Analysis, Check, Coverage, FailingRun, Limit, Limits, Place, Surprises, TooWide};

pub(crate) const UNREAD: &str = "unread";
pub(crate) const LIMIT: &str = "limit";
pub(crate) const RUN: &str = "run";
pub(crate) const KCONFIG: &str = "kconfig";
pub(crate) const BUG: &str = "bug";

/// The names are those of both GCC and SARIF.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Error,
    Warning,
    Note,
}

impl Level {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Level::Error => "error",
            Level::Warning => "warning",
            Level::Note => "note",
        }
    }
}

pub(crate) struct Diagnostic<'a> {
    pub(crate) level: Level,
    /// A kind of check, or one of the constants above.
    pub(crate) rule: &'static str,
    pub(crate) place: &'a Place,
    pub(crate) text: String,
    /// The other places that the text names.
    pub(crate) mentions: Vec<&'a Place>,
    /// Stays the same when the line moves.
    pub(crate) identity: String,
    pub(crate) in_baseline: bool,
    pub(crate) check: Option<&'a Check>,
    pub(crate) run: Option<&'a FailingRun>,
}

impl<'a> Diagnostic<'a> {
    fn new(level: Level, rule: &'static str, place: &'a Place, text: String) -> Self {
        let code: String = place.line_text().split_whitespace().collect();
        let identity = format!("{rule}:{}", &code[..code.floor_char_boundary(80)]);
        Diagnostic {
            level,
            rule,
            place,
            text,
            mentions: Vec::new(),
            identity,
            in_baseline: false,
            check: None,
            run: None,
        }
    }
}

/// Errors first, and otherwise in source order.
pub(crate) fn of_analysis(analysis: &Analysis) -> Vec<Diagnostic<'_>> {
    let mut all: Vec<_> = of_surprises(&analysis.surprises).collect();
    all.extend(of_checks(&analysis.checks));
    all.extend(of_checks(&analysis.other_checks).map(|it| Diagnostic { level: Level::Note, ..it }));
    all.extend(analysis.too_wide.iter().map(of_declared).chain(of_unread(&analysis.coverage)));
    all.sort_by_key(|diagnostic| diagnostic.level);
    all
}

/// Errors first, and otherwise in the table's order.
pub(crate) fn of_limits(limits: &Limits) -> Vec<Diagnostic<'_>> {
    let mut all: Vec<_> = of_surprises(&limits.surprises).collect();
    all.extend(table::rows(limits, true).iter().map(|row| of_limit(row.limit)));
    all.extend(limits.too_wide.iter().map(of_declared).chain(of_unread(&limits.coverage)));
    all.sort_by_key(|diagnostic| diagnostic.level);
    all
}

fn of_checks(checks: &[Check]) -> impl Iterator<Item = Diagnostic<'_>> {
    // Checks on equal lines share a fingerprint, so each is told apart by its rank among them.
    let mut ranks = std::collections::BTreeMap::<&str, usize>::new();
    checks.iter().filter_map(move |check| {
        let rank = ranks.entry(&check.fingerprint).and_modify(|rank| *rank += 1).or_insert(1);
        (!check.is_proved()).then(|| of_check(check, *rank))
    })
}

fn of_check(check: &Check, rank: usize) -> Diagnostic<'_> {
    let run = check.failing_run.as_ref();
    let (level, title, detail, notes) = match run {
        Some(run) => {
            let notes = [wording::failing_settings(check, run), wording::taken(run)];
            (Level::Error, wording::fault(&check.site), Some(run.fault.clone()), notes)
        }
        None => {
            let notes = [wording::gave_up(check), None];
            (Level::Warning, wording::headline(check), wording::offence(check), notes)
        }
    };
    let detail = detail.filter(|it| !it.is_empty()).map(|it| format!(": {it}"));
    let notes: String = notes.iter().flatten().map(|note| format!("; {note}")).collect();
    Diagnostic {
        level,
        rule: kind_name(check.site.kind),
        place: &check.site.place,
        text: title + &detail.unwrap_or_default() + &notes,
        mentions: Vec::new(),
        identity: format!("{}:{rank}", check.fingerprint),
        in_baseline: check.in_baseline,
        check: Some(check),
        run,
    }
}

fn of_limit(limit: &Limit) -> Diagnostic<'_> {
    let of = &limit.of;
    let asked = (of.range != of.values).then(|| Formula::in_range(&of.name, &of.range));
    let proved = Formula::all(asked.into_iter().chain([limit.safe_when.clone()]));
    let row = table::row(limit, true);
    let range = match (&row.ends, limit.undecided.len().max(limit.fails_now.len())) {
        (None, _) => format!("{} is undecided (now {})", of.name, of.value),
        (_, 0) => format!("no check is lost while {proved} (now {})", of.value),
        (_, open) => format!(
            "no proved check is lost while {proved} (now {}), with {} undecided",
            of.value,
            wording::count(open, "check")
        ),
    };
    let ends = ["below", "above"].into_iter().zip(row.ends.iter().flatten());
    let ends =
        ends.filter(|it| it.1.place.is_some()).map(|(side, it)| format!("{side}, {}", it.text));
    let remarks = row.remarks.iter().filter(|it| it.place.is_some()).map(|it| it.text.clone());
    let text = [range].into_iter().chain(ends).chain(remarks).collect::<Vec<_>>().join("; ");
    let run = limit.fails_now.first().map(|fault| &fault.run);
    let level = if run.is_some() { Level::Error } else { Level::Note };
    let identity = of.name.to_string();
    let cells = row.ends.iter().flatten().chain(&row.remarks);
    let mentions = cells.filter_map(|cell| cell.place).collect();
    Diagnostic { identity, run, mentions, ..Diagnostic::new(level, LIMIT, &of.place, text) }
}

fn of_surprises(surprises: &Surprises) -> impl Iterator<Item = Diagnostic<'_>> {
    let bugs = surprises.contradictions.iter().map(|fault| {
        let text = format!("{}: {}", wording::CONTRADICTION, wording::fault(&fault.site));
        let run = Some(&fault.run);
        Diagnostic { run, ..Diagnostic::new(Level::Error, BUG, &fault.site.place, text) }
    });
    bugs.chain(surprises.placed_warnings().map(|(place, run)| {
        let text = format!("{}: {}", wording::SURPRISE, run.fault);
        Diagnostic { run: Some(run), ..Diagnostic::new(Level::Warning, RUN, place, text) }
    }))
}

fn of_declared(finding: &TooWide) -> Diagnostic<'_> {
    let level = if finding.fails { Level::Error } else { Level::Warning };
    let new = Diagnostic::new(level, KCONFIG, &finding.declared.place, wording::too_wide(finding));
    let mentions = finding.reason.iter().map(|reason| &reason.place).collect();
    let identity = finding.name.to_string();
    Diagnostic { identity, mentions, in_baseline: finding.in_baseline, ..new }
}

fn of_unread(coverage: &Coverage) -> impl Iterator<Item = Diagnostic<'_>> {
    coverage.unread.iter().map(|unread| {
        let function = unread.function.as_deref().unwrap_or("the program");
        let text = format!("{function} could not be read: {}", unread.reason.text);
        let new = Diagnostic::new(Level::Warning, UNREAD, &unread.reason.place, text);
        Diagnostic { identity: function.into(), in_baseline: unread.in_baseline, ..new }
    })
}
