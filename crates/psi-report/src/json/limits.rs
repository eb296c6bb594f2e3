//! The document of `psi limits`.

use serde_json::{Value as Json, json};

use super::{SCHEMA, Writer, each, merge, names, optional};
use crate::wording;
use crate::{Limit, Limits, TooWide, Unused};

impl Writer {
    pub(crate) fn limits(self, limits: &Limits) -> Json {
        let ranges = limits.limits.iter().map(|Limit { of, .. }| {
            format!("{} <= {name} && {name} <= {}", of.range.low, of.range.high, name = of.name)
        });
        let scope = ranges.collect::<Vec<_>>().join(" && ");
        let varied = limits.limits.iter().map(|limit| &limit.of.name);
        let entries = limits.limits.iter().map(|limit| self.limit(limit));
        let table = json!({
            "schema": SCHEMA,
            "parameters": names(varied.chain(limits.unused.iter().map(|unused| &unused.name))),
            "scope": if scope.is_empty() { "true" } else { &scope },
            "limits": entries.chain(limits.unused.iter().map(|it| self.unused(it))).collect::<Json>(),
        });
        merge([table, self.around_limits(limits)])
    }

    /// The fields that are about no single limit.
    pub(crate) fn around_limits(self, limits: &Limits) -> Json {
        let lists = json!({
            "not_varied": names(limits.not_varied.iter().map(|it| &it.name)),
            "left_out": names(limits.left_out.iter().map(|it| &it.name)),
            "unproved": each(&limits.unproved, |site| self.site(site)),
            "allowed": self.allowed(&limits.allowed),
            "too_wide": self.too_wide(&limits.too_wide),
        });
        merge([lists, self.surprises(&limits.surprises), self.coverage(&limits.coverage)])
    }

    fn limit(self, limit: &Limit) -> Json {
        let ends = [("lower", &limit.lower), ("upper", &limit.upper)];
        let mut set_by = Vec::new();
        let mut compiler = Vec::new();
        for (end, reason) in ends.iter().flat_map(|(name, end)| {
            end.iter().flat_map(move |end| end.set_by.iter().map(move |reason| (name, reason)))
        }) {
            let kind = json!({"kind": wording::reason_name(reason)});
            let entries = if reason.check.is_some() { &mut set_by } else { &mut compiler };
            entries.push(merge([kind, self.line(&reason.place), json!({"end": end})]));
        }
        let values =
            ends.map(|(name, end)| json!({name: end.as_ref().map(|end| end.value.to_string())}));
        let runs = ends.map(|(name, end)| {
            let run = end.as_ref().and_then(|end| end.run.as_ref());
            optional(&format!("{name}_run"), run.map(|run| self.run(run)))
        });
        let entry = json!({
            "name": *limit.of.name,
            "value": limit.of.value.to_string(),
            "safe_when": limit.safe_when.to_string(),
            "set_by": set_by,
            "set_by_compiler": compiler,
            "configuration": limit.configuration,
            "undecided": each(&limit.undecided, |site| self.site(site)),
            "fails_now": self.faults(&limit.fails_now),
        });
        let declared = optional("declared", limit.declared.as_ref().map(|it| self.declared(it)));
        merge([entry, merge(values), merge(runs), declared, self.line(&limit.of.place)])
    }

    fn unused(self, unused: &Unused) -> Json {
        let entry = json!({
            "name": *unused.name,
            "value": unused.value,
            "safe_when": "true",
            "set_by": [],
            "set_by_compiler": [],
            "configuration": true,
            "undecided": [],
            "fails_now": [],
            "lower": null,
            "upper": null,
            "unused": true,
        });
        merge([entry, self.line(&unused.place)])
    }

    pub(super) fn too_wide(self, findings: &[TooWide]) -> Json {
        each(findings, |it| {
            let rest = json!({
                "name": *it.name,
                "value": it.value.to_string(),
                "safe_when": it.proved.to_string(),
                "text": wording::portable(&wording::too_wide(it), it.reason.iter().map(|it| &it.place)),
            });
            merge([rest, self.declared(&it.declared)])
        })
    }
}
