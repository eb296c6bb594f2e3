//! The JSON documents. Fields may be added; those here stay.

use psi_formula::{Formula, Setting};
use serde_json::{Map, Value as Json, json};

use crate::wording::{self, bound, kind_name, verdict_name};
use crate::{
    Allowed, Analysis, Check, Coverage, Limit, Limits, Origin, Place, Remark, Site, Solution,
    Unknown, Unused, Value, VariableRange,
};

/// The version that every document states.
pub const SCHEMA: u64 = 1;

pub(crate) fn pretty(document: &Json) -> String {
    format!("{document:#}\n")
}

/// The fields of several objects, in order.
pub(crate) fn merge(objects: impl IntoIterator<Item = Json>) -> Json {
    let fields = objects.into_iter().filter_map(|object| match object {
        Json::Object(fields) => Some(fields),
        _ => None,
    });
    Json::Object(fields.flatten().collect())
}

fn each<T>(items: impl IntoIterator<Item = T>, entry: impl FnMut(T) -> Json) -> Json {
    items.into_iter().map(entry).collect()
}

fn names<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> Json {
    each(names, |name| name.as_ref().into())
}

/// Numbers are strings throughout, since they can be wider than a JSON reader's.
fn setting(setting: &Setting) -> Json {
    setting.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect()
}

fn line(place: &Place) -> Json {
    json!({"file": place.file().name(), "line": place.line()})
}

fn remark(remark: &Remark) -> Json {
    merge([line(&remark.place), json!({"text": remark.text})])
}

fn site(site: &Site) -> Json {
    let rest = json!({"column": site.place.column(), "function": *site.function});
    merge([json!({"kind": kind_name(site.kind)}), line(&site.place), rest])
}

fn allowed(allowed: &Allowed) -> Json {
    merge([site(&allowed.site), json!({"reason": allowed.reason})])
}

fn head(analysis: &Analysis) -> Json {
    let macros =
        analysis.parameters.iter().filter_map(|p| Some((p.name.clone(), p.current.clone()?)));
    let always = json!({
        "schema": SCHEMA,
        "parameters": names(analysis.parameters.iter().map(|p| &p.name)),
        "scope": analysis.scope.to_string(),
        "current": setting(&macros.collect()),
    });
    merge([always].into_iter().chain(analysis.at.iter().map(|at| json!({"at": setting(at)}))))
}

fn coverage(coverage: &Coverage) -> Json {
    json!({
        "assumptions": each(&coverage.assumptions, remark),
        "approximations": each(&coverage.approximations, remark),
        "exclusions": each(&coverage.exclusions, remark),
        "complete": coverage.unread.is_empty(),
        "unread": each(&coverage.unread, |unread| {
            merge([json!({"function": unread.function.as_deref()}), remark(&unread.reason)])
        }),
        "timed_out": coverage.timed_out,
        "entry": coverage.entry.as_deref(),
        "handlers": names(&coverage.handlers),
        "tasks": names(&coverage.tasks),
        "never_reached": names(&coverage.never_reached),
        "halts": each(&coverage.halts, |halt| {
            merge([line(&halt.place), json!({"when": halt.when.to_string()})])
        }),
        "kinds": names(coverage.kinds.iter().map(|&kind| kind_name(kind))),
        "covers": wording::covers(coverage),
    })
}

pub(crate) fn check(analysis: &Analysis) -> Json {
    let verdicts = json!({
        "safe_when": analysis.safe_when.to_string(),
        "safe_when_ignoring_unproven": analysis.safe_when_ignoring_unproven.to_string(),
        "summary": wording::conclusion(analysis),
        "checks": each(&analysis.checks, |check| check_entry(check, analysis.has_baseline)),
        "allowed": each(&analysis.allowed, allowed),
    });
    merge([head(analysis), verdicts, coverage(&analysis.coverage)])
}

fn check_entry(check: &Check, has_baseline: bool) -> Json {
    let mut entry = merge([
        site(&check.site),
        json!({
            "verdict": verdict_name(check.verdict()),
            "safe_when": check.safe_when.to_string(),
            "fingerprint": check.fingerprint,
        }),
    ]);
    if check.is_proved() {
        return entry;
    }
    entry["message"] = wording::headline(check).into();
    if let Some(offence) = wording::offence(check) {
        entry["detail"] = offence.into();
    }
    if let Some(failure) = &check.failure {
        entry["calls"] = each(&failure.calls, |call| {
            merge([json!({"function": *call.callee}), line(&call.place)])
        });
    }
    if let Some(it) = check.origin() {
        entry["origin"] = origin(it);
    }
    if let Some(nearest) = &check.nearest_unproved {
        entry["nearest_unproved"] = setting(nearest);
    }
    if has_baseline {
        entry["in_baseline"] = check.in_baseline.into();
    }
    entry
}

fn origin(origin: &Origin) -> Json {
    let fields = match origin {
        Origin::Argument { function, name } => {
            json!({"kind": "argument", "function": **function, "name": **name})
        }
        Origin::Record(record) => json!({"kind": "record", "name": **record}),
        Origin::Outside => json!({"kind": "outside"}),
        Origin::Result(function) => json!({"kind": "result", "function": function.as_deref()}),
        Origin::Volatile => json!({"kind": "volatile"}),
        Origin::Float => json!({"kind": "float"}),
    };
    merge([fields, json!({"text": wording::origin(origin)})])
}

pub(crate) fn ranges(analysis: &Analysis) -> Json {
    let ranges = json!({"ranges": each(&analysis.ranges, range_entry)});
    merge([head(analysis), ranges, coverage(&analysis.coverage)])
}

pub(crate) fn range_entry(range: &VariableRange) -> Json {
    let reached = range.pieces.iter().map(|piece| {
        let (lower, upper) = (bound(&piece.lower, "-inf"), bound(&piece.upper, "inf"));
        json!({"when": piece.when.to_string(), "lower": lower, "upper": upper})
    });
    let unreached = (range.unreached_when != Formula::FALSE)
        .then(|| json!({"when": range.unreached_when.to_string(), "empty": true}));
    let rest = json!({
        "name": *range.name,
        "access": if range.written { "written" } else { "read" },
        "relation": range.relation,
        "text": range.text,
        "pieces": reached.chain(unreached).collect::<Json>(),
    });
    merge([line(&range.place), rest])
}

pub(crate) fn limits(limits: &Limits) -> Json {
    let ranges = limits.limits.iter().map(|Limit { of, .. }| {
        format!("{} <= {name} && {name} <= {}", of.range.low, of.range.high, name = of.name)
    });
    let scope = ranges.collect::<Vec<_>>().join(" && ");
    let varied = limits.limits.iter().map(|limit| &limit.of.name);
    let entries = limits.limits.iter().map(limit_entry);
    let table = json!({
        "schema": SCHEMA,
        "parameters": names(varied.chain(limits.unused.iter().map(|unused| &unused.name))),
        "scope": if scope.is_empty() { "true" } else { &scope },
        "limits": entries.chain(limits.unused.iter().map(unused_entry)).collect::<Json>(),
        "not_varied": names(limits.not_varied.iter().map(|it| &it.name)),
        "unproved": each(&limits.unproved, site),
        "allowed": each(&limits.allowed, allowed),
    });
    merge([table, coverage(&limits.coverage)])
}

fn limit_entry(limit: &Limit) -> Json {
    let ends = [("lower", &limit.lower), ("upper", &limit.upper)];
    let mut set_by = Vec::new();
    let mut compiler = Vec::new();
    for (end, reason) in ends.iter().flat_map(|(name, end)| {
        end.iter().flat_map(move |end| end.set_by.iter().map(move |reason| (name, reason)))
    }) {
        let kind = json!({"kind": wording::reason_name(reason)});
        let entries = if reason.check.is_some() { &mut set_by } else { &mut compiler };
        entries.push(merge([kind, line(&reason.place), json!({"end": end})]));
    }
    let values =
        ends.map(|(name, end)| json!({name: end.as_ref().map(|end| end.value.to_string())}));
    let entry = json!({
        "name": *limit.of.name,
        "value": limit.of.value.to_string(),
        "safe_when": limit.safe_when.to_string(),
        "set_by": set_by,
        "set_by_compiler": compiler,
    });
    merge([entry, merge(values), line(&limit.of.place)])
}

fn unused_entry(unused: &Unused) -> Json {
    let entry = json!({
        "name": *unused.name,
        "value": unused.value,
        "safe_when": "true",
        "set_by": [],
        "set_by_compiler": [],
        "lower": null,
        "upper": null,
        "unused": true,
    });
    merge([entry, line(&unused.place)])
}

pub(crate) fn solution(solution: &Solution) -> Json {
    let piece = |(when, value): &(String, Value)| match value {
        Value::Integer(value) => json!({"when": when, "value": value}),
        Value::Interval(lower, upper) => json!({"when": when, "lower": lower, "upper": upper}),
        Value::Empty => json!({"when": when, "empty": true}),
    };
    let table = |unknowns: &[Unknown]| -> Map<String, Json> {
        unknowns
            .iter()
            .map(|unknown| (unknown.name.clone(), each(&unknown.pieces, piece)))
            .collect()
    };
    json!({
        "schema": SCHEMA,
        "parameters": solution.parameters,
        "scope": solution.scope,
        "unknowns": table(&solution.unknowns),
        "intervals": table(&solution.intervals),
        "stats": solution.stats,
    })
}
