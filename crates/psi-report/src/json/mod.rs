//! The JSON documents. Fields may be added; those here stay.

mod analysis;
mod limits;

use psi_formula::Setting;
use serde_json::{Map, Value as Json, json};

use crate::wording::{self, kind_name};
use crate::{
    Allowed, Coverage, Declared, FailingRun, Fault, Place, Remark, Site, Solution, SourceFile,
    Surprises, Unknown, Value,
};

/// The version that every document states.
pub const SCHEMA: u64 = 1;

/// The version of psi, which a baseline records so that a changed verdict can be put down to it.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(crate) fn pretty(document: &Json) -> String {
    without_controls(format!("{document:#}\n"))
}

/// JSON permits the control characters from DEL on in its strings, and a terminal acts on them.
pub(crate) fn without_controls(text: String) -> String {
    let is_control = |c: char| ('\u{7f}'..='\u{9f}').contains(&c);
    if !text.contains(is_control) {
        return text;
    }
    let escape = |c| if is_control(c) { format!("\\u{:04x}", c as u32) } else { c.into() };
    text.chars().map(escape).collect()
}

/// The fields of several objects, in order. What is no object adds nothing.
pub(crate) fn merge(objects: impl IntoIterator<Item = Json>) -> Json {
    let fields = objects.into_iter().filter_map(|object| match object {
        Json::Object(fields) => Some(fields),
        _ => None,
    });
    Json::Object(fields.flatten().collect())
}

/// An object with one field, or nothing to [`merge`].
fn optional(name: &str, value: Option<impl Into<Json>>) -> Json {
    value.map_or(Json::Null, |value| json!({name: value.into()}))
}

pub(crate) fn each<T>(items: impl IntoIterator<Item = T>, entry: impl FnMut(T) -> Json) -> Json {
    items.into_iter().map(entry).collect()
}

fn names<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> Json {
    each(names, |name| name.as_ref().into())
}

/// Numbers are strings throughout, since they can be wider than a JSON reader's.
pub(crate) fn setting(setting: &Setting) -> Json {
    setting.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect()
}

/// Writes results, with one way to name their files.
#[derive(Clone, Copy)]
pub(crate) struct Writer(fn(&SourceFile) -> &str);

impl Writer {
    /// For a report that is stored and compared.
    pub(crate) const PORTABLE: Writer = Writer(SourceFile::portable_name);
    /// For one that must tell all files apart.
    pub(crate) const LOCAL: Writer = Writer(SourceFile::name);

    pub(crate) fn line(self, place: &Place) -> Json {
        json!({"file": self.0(place.file()), "line": place.line()})
    }

    fn said(self, place: &Place, text: &str) -> Json {
        merge([self.line(place), json!({"text": text})])
    }

    fn remarks(self, remarks: &[Remark]) -> Json {
        each(remarks, |remark| self.said(&remark.place, &remark.text))
    }

    pub(crate) fn site(self, site: &Site) -> Json {
        let rest = json!({"column": site.place.column(), "function": *site.function});
        merge([json!({"kind": kind_name(site.kind)}), self.line(&site.place), rest])
    }

    pub(crate) fn allowed(self, allowed: &[Allowed]) -> Json {
        each(allowed, |it| merge([self.site(&it.site), json!({"reason": it.reason})]))
    }

    pub(crate) fn run(self, run: &FailingRun) -> Json {
        json!({
            "setting": setting(&run.setting),
            "fault": run.fault,
            "schedule": run.schedule,
            "steps": each(&run.steps, |step| self.said(&step.place, &step.text)),
            "outside": each(&run.outside, |taken| {
                merge([self.said(&taken.place, &taken.text), optional("input", taken.input.as_deref())])
            }),
        })
    }

    fn faults(self, faults: &[Fault]) -> Json {
        each(faults, |it| merge([self.site(&it.site), json!({"failing_run": self.run(&it.run)})]))
    }

    fn declared(self, Declared { range, place }: &Declared) -> Json {
        let ends = json!({"lower": range.low.to_string(), "upper": range.high.to_string()});
        merge([ends, self.line(place)])
    }

    fn surprises(self, surprises: &Surprises) -> Json {
        let warning = |(place, run): (&Place, &FailingRun)| {
            merge([self.said(place, &run.fault), json!({"failing_run": self.run(run)})])
        };
        json!({
            "warnings": each(surprises.placed_warnings(), warning),
            "contradictions": self.faults(&surprises.contradictions),
        })
    }

    fn coverage(self, coverage: &Coverage) -> Json {
        json!({
            "assumptions": self.remarks(&coverage.assumptions),
            "approximations": self.remarks(&coverage.approximations),
            "exclusions": self.remarks(&coverage.exclusions),
            "complete": coverage.unread.is_empty(),
            "unread": each(&coverage.unread, |unread| {
                let reason = self.said(&unread.reason.place, &unread.reason.text);
                merge([json!({"function": unread.function.as_deref()}), reason])
            }),
            "timed_out": coverage.timed_out,
            "entry": coverage.entry.as_deref(),
            "handlers": names(&coverage.handlers),
            "tasks": names(&coverage.tasks),
            "never_reached": names(&coverage.never_reached),
            "halts": each(&coverage.halts, |halt| {
                merge([self.line(&halt.place), json!({"when": halt.when.to_string()})])
            }),
            "kinds": names(coverage.kinds.iter().map(|&kind| kind_name(kind))),
            "covers": wording::covers(coverage),
            "version": VERSION,
        })
    }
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
