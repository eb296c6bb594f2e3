//! The table of `psi limits`, as text and HTML show it.

use std::collections::BTreeSet;

use psi_formula::{Formula, Int, Range};

use crate::faults::{Faults, may_be_meant};
use crate::wording::{count, kind_name};
use crate::{End, FailingRun, Limit, Limits, Place};

pub(crate) const HEADING: [&str; 5] = ["macro", "now", "proved range", "below", "above"];

/// What follows a range that leaves checks undecided, before their number.
const MARK: &str = "?";
/// The same for those of them that a run fails.
const FAILING: &str = "!";

/// A longer condition on the values between the ends is more than a reader takes in at a glance.
const LONGEST_PROVISO: usize = 60;
/// A longer path loses the folders that are not needed to tell it from the others.
const LONGEST_PATH: usize = 20;

pub(crate) struct Row<'a> {
    pub(crate) limit: &'a Limit,
    pub(crate) range: String,
    /// Whether a run at the present values meets a fault that points to this macro.
    pub(crate) is_faulty: bool,
    /// What stands below and above the range; `None` where no range can be given.
    pub(crate) ends: Option<[Cell<'a>; 2]>,
    /// What must be read with the range. There is at least one where there are no ends.
    pub(crate) remarks: Vec<Cell<'a>>,
}

/// A statement, with the line and the run that it is about.
pub(crate) struct Cell<'a> {
    pub(crate) text: String,
    pub(crate) place: Option<&'a Place>,
    pub(crate) run: Option<&'a FailingRun>,
}

impl Cell<'_> {
    fn plain(text: impl Into<String>) -> Self {
        Cell { text: text.into(), place: None, run: None }
    }
}

impl Limits {
    /// The macros that have a limit or undecided checks. Settings come first. Among them, one with a
    /// fault of its own leads. Switches that cannot move come late, and what only the compiler
    /// limits is last: the compiler already tells of that.
    pub fn ranked(&self) -> Vec<&Limit> {
        let mut limited: Vec<_> = self.limits.iter().filter(|limit| !limit.is_free()).collect();
        let faults = Faults::of(self);
        limited.sort_by_cached_key(|it| {
            let says_little = !it.is_set_by_check() || !has_range(it);
            let is_stuck = it.lower.iter().zip(&it.upper).any(|(a, b)| a.value == b.value);
            let interest = (says_little, says_little && is_decided(it), is_stuck);
            (!it.configuration, !faults.point_to(it), interest)
        });
        limited
    }
}

/// Unless they are wanted `in_full`, no cell is long.
pub(crate) fn rows(limits: &Limits, in_full: bool) -> Vec<Row<'_>> {
    let faults = Faults::of(limits);
    let row = |limit| {
        let mut row = Row { is_faulty: faults.point_to(limit), ..row(limit, in_full) };
        // The mark after the range tells of the other runs.
        let is_brief = !in_full && !row.is_faulty && row.ends.is_some();
        row.remarks.retain(|remark| !is_brief || remark.run.is_none());
        row
    };
    let mut rows: Vec<Row> = limits.ranked().into_iter().map(row).collect();
    if !in_full {
        shorten_paths(&mut rows, limits);
    }
    rows
}

fn shorten_paths(rows: &mut [Row], limits: &Limits) {
    let ends = limits.limits.iter().flat_map(|it| it.lower.iter().chain(&it.upper));
    let places = (ends.flat_map(|end| &end.set_by).map(|reason| &reason.place))
        .chain(limits.limits.iter().map(|limit| &limit.of.place))
        .chain(limits.unproved.iter().map(|site| &site.place));
    let paths: BTreeSet<&str> = places.map(|place| place.file().name()).collect();
    let cells = rows.iter_mut().flat_map(|it| it.ends.iter_mut().flatten().chain(&mut it.remarks));
    // A command keeps its whole path.
    for cell in cells.filter(|cell| !cell.text.ends_with('`')) {
        let Some(path) = cell.place.map(|place| place.file().name()) else { continue };
        let mut tails = path.rmatch_indices('/').map(|(slash, _)| &path[slash..]);
        let is_unique =
            |tail: &&str| paths.iter().filter(|it| format!("/{it}").ends_with(tail)).count() == 1;
        if let Some(tail) = tails.find(is_unique).filter(|_| path.len() > LONGEST_PATH) {
            cell.text = cell.text.replace(path, &tail[1..]);
        }
    }
}

/// The macros that have no limit, under a label that claims no more than is known.
pub(crate) fn free(limits: &Limits) -> (&'static str, Vec<&str>) {
    let is_all = limits.unproved.is_empty() && limits.allowed.is_empty();
    let free = limits.limits.iter().filter(|limit| limit.is_free()).map(|limit| &*limit.of.name);
    let names = limits.unused.iter().map(|unused| &*unused.name).chain(free).collect();
    (if is_all { "no check depends on" } else { "no proved check depends on" }, names)
}

/// What the mark after a range means, if one of `rows` has it.
pub(crate) fn legend(rows: &[Row]) -> Option<String> {
    rows.iter().any(|row| row.ends.is_some() && !is_decided(row.limit)).then(|| {
        let mut ranged = rows.iter().filter(|row| row.ends.is_some());
        let runs = match ranged.any(|row| !row.limit.fails_now.is_empty()) {
            true => format!("; {FAILING}M: a run fails M of them"),
            false => String::new(),
        };
        format!(
            "({MARK}N): the range says nothing of N checks that depend on the macro and are not \
             proved now{runs}"
        )
    })
}

/// `212 other macros look like ...`, if some were left out.
pub(crate) fn left_out(limits: &Limits) -> Option<String> {
    match limits.left_out.len() {
        0 => None,
        1 => Some("1 other macro looks like a register bit or a code; --all varies it too".into()),
        n => Some(format!(
            "{n} other macros look like register bits or codes; --all varies them too"
        )),
    }
}

fn is_decided(limit: &Limit) -> bool {
    limit.undecided.is_empty() && limit.fails_now.is_empty()
}

/// A range that is open at one end would read as "anything goes", just where an undecided check
/// may set the real limit.
fn has_range(limit: &Limit) -> bool {
    is_decided(limit) || (limit.lower.is_some() && limit.upper.is_some())
}

pub(crate) fn row(limit: &Limit, in_full: bool) -> Row<'_> {
    if !has_range(limit) {
        let range = if limit.fails_now.is_empty() { "undecided" } else { "fails now" }.into();
        let ends = [("below", &limit.lower), ("above", &limit.upper)].into_iter();
        let known = ends.filter_map(|(side, end)| {
            let end = end.as_ref().filter(|end| end.is_set_by_check())?;
            let cell = beyond(end);
            Some(Cell { text: format!("{side} {}, {}", end.value, cell.text), ..cell })
        });
        let remarks = fails_now(limit).or_else(|| undecided(limit)).into_iter().chain(known);
        return Row { limit, range, is_faulty: false, ends: None, remarks: remarks.collect() };
    }
    let (asked, values) = (&limit.of.range, &limit.of.values);
    let (low, lower) = side(&limit.lower, &asked.low, &values.low);
    let (high, upper) = side(&limit.upper, &asked.high, &values.high);
    let mut range = match (low, high) {
        (Some(low), Some(high)) if low == high => format!("only {low}"),
        (Some(low), Some(high)) => format!("{low}..{high}"),
        (Some(low), None) => format!("{low} and up"),
        (None, Some(high)) => format!("up to {high}"),
        (None, None) if limit.between_ends == Formula::TRUE => "any".into(),
        (None, None) => "some values".into(),
    };
    if !is_decided(limit) {
        let (open, failing) = (limit.undecided.len(), limit.fails_now.len());
        let runs = if failing > 0 { format!(" {FAILING}{failing}") } else { String::new() };
        range += &format!(" ({MARK}{}{runs})", open.max(failing));
    }
    let proviso = Some(&limit.between_ends).filter(|it| **it != Formula::TRUE).map(|between| {
        Cell::plain(match format!("where {between}") {
            text if in_full || text.len() <= LONGEST_PROVISO => text,
            _ => "where it compiles; --all gives the condition".into(),
        })
    });
    let remarks = proviso.into_iter().chain(fails_now(limit)).collect();
    Row { limit, range, is_faulty: false, ends: Some([lower, upper]), remarks }
}

fn fails_now(limit: &Limit) -> Option<Cell<'_>> {
    let first = limit.fails_now.iter().min_by_key(|fault| may_be_meant(fault))?;
    let (place, more) = (&first.site.place, more(limit.fails_now.len()));
    let kind = kind_name(first.site.kind);
    let text = format!("a run fails as it is set now: {kind}{more}; see `psi explain {place}`");
    Some(Cell { text, place: Some(place), run: Some(&first.run) })
}

fn undecided(limit: &Limit) -> Option<Cell<'_>> {
    let place = &limit.undecided.first()?.place;
    let number = limit.undecided.len();
    let verbs = if number == 1 { "depends on it is" } else { "depend on it are" };
    let checks = count(number, "check");
    let text = format!("{checks} that {verbs} not proved now; see `psi explain {place}`");
    Some(Cell { text, place: Some(place), run: None })
}

/// The last proved value on one side, and what sets it. The far end of a wide C type is left open.
fn side<'a>(end: &'a Option<End>, asked: &'a Int, of_type: &Int) -> (Option<&'a Int>, Cell<'a>) {
    let bytes = Range::of_bits(8, true).hull(&Range::of_bits(8, false));
    match end {
        Some(end) => (Some(&end.value), beyond(end)),
        None if asked != of_type => (Some(asked), Cell::plain("not analysed")),
        None => (bytes.covers(&Range::single(asked.clone())).then_some(asked), Cell::plain("-")),
    }
}

/// `fails: ring.c:15 conversion (+2)`.
fn beyond(end: &End) -> Cell<'_> {
    let Some(first) = end.set_by.first() else { return Cell::plain("not proved") };
    let (place, more) = (&first.place, more(end.set_by.len()));
    let text = match (first.check, &end.run) {
        (Some(kind), Some(_)) => format!("fails: {place} {}{more}", kind_name(kind)),
        (Some(kind), None) => format!("not proved: {place} {}{more}", kind_name(kind)),
        (None, _) => format!("does not compile: {place}"),
    };
    Cell { text, place: Some(place), run: end.run.as_ref() }
}

fn more(total: usize) -> String {
    if total > 1 { format!(" (+{})", total - 1) } else { String::new() }
}
