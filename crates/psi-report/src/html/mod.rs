//! One self-contained page.
//! Its script builds the view from embedded data, and sets text only, never markup.

use std::collections::BTreeMap;

use psi_formula::Int;
use serde_json::{Value as Json, json};

use crate::alarms::Alarms;
use crate::json::{self, merge};
use crate::table::{self, Row};
use crate::wording::{self, kind_name};
use crate::{Analysis, Limits, Parameter, Place};

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 5] = [
    include_str!("formula.js"),
    include_str!("controls.js"),
    include_str!("map.js"),
    include_str!("source.js"),
    include_str!("page.js"),
];

pub(crate) fn analysis(analysis: &Analysis) -> String {
    let checks = analysis.checks.iter().map(|check| &check.site.place);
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
        "start": wording::start(&analysis.coverage),
        "controls": parameters.collect::<Json>(),
        "ranges": analysis.ranges.iter().map(json::range_entry).collect::<Json>(),
        "causes": Alarms::of(analysis.checks.iter()).iter().map(cause).collect::<Json>(),
        "files": files(places),
    });
    fill(&merge([json::check(analysis), page]))
}

pub(crate) fn limits(limits: &Limits) -> String {
    let rows = table::rows(limits).into_iter().map(|Row { mut cells, proviso }| {
        cells[2].extend(proviso.map(|proviso| format!(", {proviso}")));
        json!(cells)
    });
    let unproved =
        limits.unproved.iter().map(|site| format!("{} {}", kind_name(site.kind), site.place));
    let page = json!({
        "summary": "How far each macro can move, with the others at their present values",
        "tally": format!("{}, {} unproved at the present values", wording::count(limits.checks, "check"), limits.unproved.len()),
        "start": wording::start(&limits.coverage),
        "heading": table::HEADING,
        "free": table::free(limits),
        "rows": rows.collect::<Json>(),
        "unproved": unproved.collect::<Json>(),
    });
    fill(&merge([json::limits(limits), page]))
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
    let files: BTreeMap<_, _> = places.map(|place| (place.file().name(), place.file())).collect();
    files
        .iter()
        .map(|(name, file)| json!({"name": name, "lines": file.lines().collect::<Json>()}))
        .collect()
}

/// The data goes in last, so that nothing in it is taken for a slot.
/// Without a `<` it cannot end its element.
fn fill(data: &Json) -> String {
    let data =
        data.to_string().replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026");
    PAGE.replace("@STYLE@", STYLE).replace("@SCRIPT@", &SCRIPTS.concat()).replace("@DATA@", &data)
}
