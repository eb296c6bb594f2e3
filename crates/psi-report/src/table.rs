//! The table of `psi limits`, as text and HTML show it.

use psi_formula::{Formula, Int, Range};

use crate::wording::{list, reason_name};
use crate::{End, Limit, Limits};

pub(crate) const HEADING: [&str; 5] =
    ["macro", "now", "proved range", "lower end set by", "upper end set by"];

pub(crate) struct Row {
    pub(crate) cells: [String; 5],
    /// What the values in the range must meet as well.
    pub(crate) proviso: Option<String>,
}

/// The macros that have a limit.
/// Those that a check limits come first: the compiler already tells of the others.
pub(crate) fn rows(limits: &Limits) -> Vec<Row> {
    let mut limited: Vec<_> = limits.limits.iter().filter(|limit| !limit.is_free()).collect();
    limited.sort_by_key(|limit| !limit.is_set_by_check());
    limited.into_iter().map(row).collect()
}

/// The macros that have no limit, under a label that claims no more than is known.
pub(crate) fn free(limits: &Limits) -> (&'static str, Vec<&str>) {
    let is_all = limits.unproved.is_empty() && limits.allowed.is_empty();
    let free = limits.limits.iter().filter(|limit| limit.is_free()).map(|limit| &*limit.of.name);
    let names = limits.unused.iter().map(|unused| &*unused.name).chain(free).collect();
    (if is_all { "no check depends on" } else { "no proved check depends on" }, names)
}

fn row(limit: &Limit) -> Row {
    let (asked, values) = (&limit.of.range, &limit.of.values);
    let (low, lower) = side(&limit.lower, &asked.low, &values.low);
    let (high, upper) = side(&limit.upper, &asked.high, &values.high);
    let range = match (low, high) {
        (Some(low), Some(high)) if low == high => format!("only {low}"),
        (Some(low), Some(high)) => format!("{low}..{high}"),
        (Some(low), None) => format!("{low} and up"),
        (None, Some(high)) => format!("up to {high}"),
        (None, None) => "any".into(),
    };
    let between = &limit.between_ends;
    Row {
        cells: [limit.of.name.to_string(), limit.of.value.to_string(), range, lower, upper],
        proviso: (*between != Formula::TRUE).then(|| format!("where {between}")),
    }
}

/// The last proved value on one side, and what sets it. The far end of a wide C type is left open.
fn side<'a>(end: &'a Option<End>, asked: &'a Int, of_type: &Int) -> (Option<&'a Int>, String) {
    let bytes = Range::of_bits(8, true).hull(&Range::of_bits(8, false));
    match end {
        Some(end) => (Some(&end.value), set_by(end)),
        None if asked != of_type => (Some(asked), "--param".into()),
        None => (bytes.covers(&Range::single(asked.clone())).then_some(asked), "-".into()),
    }
}

/// `conversion ring.c:15 (+2)`.
fn set_by(end: &End) -> String {
    let first = end.set_by.first().map(|it| format!("{} {}", reason_name(it), it.place));
    match end.set_by.len() {
        0 | 1 => list(first),
        count => format!("{} (+{})", list(first), count - 1),
    }
}
