//! One self-contained page.
//! Its script builds the view from embedded data, and sets text only, never markup.

use std::collections::{BTreeMap, BTreeSet};

use psi_formula::Int;
use serde_json::{Value as Json, json};

use crate::alarms::Alarms;
use crate::conclusion::advised;
use crate::json::{Writer, each, merge, without_controls};
use crate::table::{self, Cell};
use crate::wording::{self, kind_name};
use crate::{Analysis, FailingRun, Limits, Parameter, Place, Site, Surprises};

const JSON: Writer = Writer::LOCAL;

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 8] = [
    include_str!("formula.js"),
    include_str!("controls.js"),
    include_str!("map.js"),
    include_str!("source.js"),
    include_str!("runs.js"),
    include_str!("findings.js"),
    include_str!("limits.js"),
    include_str!("page.js"),
];

pub(crate) fn analysis(analysis: &Analysis) -> String {
    let all = || analysis.checks.iter().chain(&analysis.other_checks);
    let runs = all().flat_map(|check| &check.failing_run).chain(surprising(&analysis.surprises));
    let checks = all().map(|check| &check.site.place).chain(steps(runs));
    let checks = checks.chain(analysis.too_wide.iter().map(|it| &it.declared.place));
    let allowed = analysis.allowed.iter().map(|allowed| &allowed.site.place);
    let places = checks.chain(allowed).chain(analysis.ranges.iter().map(|range| &range.place));
    let parameters = analysis.parameters.iter().map(|it| control(it, analysis));
    let cause = |alarms: &Alarms| {
        let checks = alarms.checks.iter().map(|&check| analysis.checks.element_offset(check));
        let title = alarms.title();
        let advice = alarms.advice(&analysis.coverage);
        json!({"title": title, "advice": advice, "checks": checks.collect::<Json>()})
    };
    let page = json!({
        "tally": wording::tally(analysis),
        "advised_when": advised(analysis).to_string(),
        "start": wording::start(&analysis.coverage),
        "controls": parameters.collect::<Json>(),
        "ranges": each(&analysis.ranges, |range| JSON.range_entry(range)),
        "causes": Alarms::of(analysis.checks.iter()).iter().map(cause).collect::<Json>(),
        "faults": each(&analysis.checks, |check| json!(check.failing_run.as_ref().map(|_| wording::fault(&check.site)))),
        "budgets": all().filter_map(|it| Some((it.gave_up.clone()?, json!(wording::gave_up(it))))).collect::<Json>(),
        "files": files(places),
    });
    fill(&merge([JSON.check(analysis), page]))
}

pub(crate) fn limits(limits: &Limits) -> String {
    let rows = table::rows(limits, false);
    // Hundreds of macros can share thousands of undecided checks, so each is written once.
    let undecided = rows.iter().flat_map(|row| &row.limit.undecided);
    let undecided: BTreeSet<_> = undecided.map(|site| (&site.place, site.kind)).collect();
    let undecided = Vec::from_iter(undecided);
    let cell = |Cell { text, place, run }: &Cell| {
        let rest = json!({"text": text, "run": run.map(|run| JSON.run(run))});
        merge([place.map_or(Json::Null, |place| JSON.line(place)), rest])
    };
    let row = |row: &table::Row| {
        let ends = row.ends.as_ref().map(|ends| each(ends, cell));
        let limit = row.limit;
        let position = |site: &Site| json!(undecided.binary_search(&(&site.place, site.kind)).ok());
        let rest = json!({
            "name": *limit.of.name,
            "value": limit.of.value.to_string(),
            "range": row.range,
            "ends": ends,
            // The page has room for a long condition.
            "remarks": each(&table::row(limit, true).remarks, cell),
            "configuration": limit.configuration,
            "fails_now": !limit.fails_now.is_empty(),
            "undecided": each(&limit.undecided, position),
        });
        merge([JSON.line(&limit.of.place), rest])
    };
    let cells = rows.iter().flat_map(|row| row.ends.iter().flatten().chain(&row.remarks));
    let runs = limits.limits.iter().flat_map(|it| it.runs()).chain(surprising(&limits.surprises));
    let places = (cells.filter_map(|cell| cell.place).chain(steps(runs)))
        .chain(rows.iter().map(|row| &row.limit.of.place))
        .chain(rows.iter().flat_map(|row| &row.limit.undecided).map(|site| &site.place))
        .chain(limits.too_wide.iter().map(|it| &it.declared.place));
    let (checks, unproved) = (wording::count(limits.checks, "check"), limits.unproved.len());
    let page = json!({
        "summary": "How far each macro can move, with the others at their present values",
        "tally": format!("{checks}, {unproved} unproved at the present values"),
        "start": wording::start(&limits.coverage),
        "heading": table::HEADING,
        "free": table::free(limits),
        "rows": each(&rows, row),
        "undecided": each(&undecided, |(place, kind)| merge([JSON.line(place), json!({"kind": kind_name(*kind)})])),
        "footnotes": table::legend(&rows).into_iter().chain(table::left_out(limits)).collect::<Json>(),
        "files": files(places),
    });
    fill(&merge([JSON.around_limits(limits), page]))
}

fn surprising(surprises: &Surprises) -> impl Iterator<Item = &FailingRun> {
    surprises.warnings.iter().chain(surprises.contradictions.iter().map(|fault| &fault.run))
}

fn steps<'a>(runs: impl Iterator<Item = &'a FailingRun>) -> impl Iterator<Item = &'a Place> {
    runs.flat_map(|run| &run.steps).map(|step| &step.place)
}

/// A control starts at the macro's own value, or as near to it as the scope's range allows.
fn control(parameter: &Parameter, analysis: &Analysis) -> Json {
    let (low, high) = match &analysis.at {
        Some(at) => (&at[&parameter.name], &at[&parameter.name]),
        None => (&parameter.range.low, &parameter.range.high),
    };
    let start = parameter.current.as_ref().unwrap_or(&Int::ZERO).clamp(low, high).to_string();
    json!({"name": *parameter.name, "low": low.to_string(), "high": high.to_string(), "start": start})
}

fn files<'a>(places: impl Iterator<Item = &'a Place>) -> Json {
    // Each `-D` is a file of its own, and all have one name.
    let files = places.map(|place| (place.file().name(), place.file()));
    let files: BTreeMap<_, _> = files.filter(|(name, _)| *name != "<command line>").collect();
    files
        .iter()
        .map(|(name, file)| json!({"name": name, "lines": file.lines().collect::<Json>()}))
        .collect()
}

/// The data goes in last, so that nothing in it is taken for a slot.
/// Without a `<` it cannot end its element.
fn fill(data: &Json) -> String {
    let data = without_controls(data.to_string())
        .replace('<', "\\u003c")
        .replace('>', "\\u003e")
        .replace('&', "\\u0026");
    PAGE.replace("@STYLE@", STYLE).replace("@SCRIPT@", &SCRIPTS.concat()).replace("@DATA@", &data)
}
