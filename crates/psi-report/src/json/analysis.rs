//! The documents of `psi check` and `psi ranges`.

use psi_formula::Formula;
use serde_json::{Value as Json, json};

use super::{SCHEMA, Writer, each, merge, names, optional, setting};
use crate::conclusion::conclusion;
use crate::wording::{self, bound, verdict_name};
use crate::{Analysis, Check, Origin, VariableRange};

fn head(analysis: &Analysis) -> Json {
    let macros =
        analysis.parameters.iter().filter_map(|p| Some((p.name.clone(), p.current.clone()?)));
    let always = json!({
        "schema": SCHEMA,
        "parameters": names(analysis.parameters.iter().map(|p| &p.name)),
        "scope": analysis.scope.to_string(),
        "current": setting(&macros.collect()),
    });
    merge([always, optional("at", analysis.at.as_ref().map(setting))])
}

impl Writer {
    pub(crate) fn check(self, analysis: &Analysis) -> Json {
        let entry = |check| self.check_entry(check, analysis.has_baseline);
        let verdicts = json!({
            "safe_when": analysis.safe_when.to_string(),
            "safe_when_ignoring_unproven": analysis.safe_when_ignoring_unproven.to_string(),
            "summary": conclusion(analysis),
            "checks": each(&analysis.checks, entry),
            "other_checks": each(&analysis.other_checks, entry),
            "allowed": self.allowed(&analysis.allowed),
            "too_wide": self.too_wide(&analysis.too_wide),
        });
        let rest = [self.surprises(&analysis.surprises), self.coverage(&analysis.coverage)];
        merge([head(analysis), verdicts, merge(rest)])
    }

    fn check_entry(self, check: &Check, has_baseline: bool) -> Json {
        let always = json!({
            "verdict": verdict_name(check.verdict()),
            "safe_when": check.safe_when.to_string(),
            "fingerprint": check.fingerprint,
        });
        let run = optional("failing_run", check.failing_run.as_ref().map(|run| self.run(run)));
        if check.is_proved() {
            return merge([self.site(&check.site), always, run]);
        }
        let calls = check.failure.as_ref().map(|failure| {
            each(&failure.calls, |it| {
                merge([json!({"function": *it.callee}), self.line(&it.place)])
            })
        });
        merge([
            self.site(&check.site),
            always,
            json!({"message": wording::headline(check)}),
            optional("detail", wording::offence(check)),
            optional("calls", calls),
            optional("origin", check.origin().map(origin)),
            optional("nearest_unproved", check.nearest_unproved.as_ref().map(setting)),
            run,
            optional("gave_up", check.gave_up.as_deref()),
            optional("in_baseline", has_baseline.then_some(check.in_baseline)),
        ])
    }

    pub(crate) fn ranges(self, analysis: &Analysis) -> Json {
        let ranges = json!({"ranges": each(&analysis.ranges, |range| self.range_entry(range))});
        merge([head(analysis), ranges, self.coverage(&analysis.coverage)])
    }

    pub(crate) fn range_entry(self, range: &VariableRange) -> Json {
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
        merge([self.line(&range.place), rest])
    }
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
        Origin::Computed => json!({"kind": "computed"}),
        Origin::Float => json!({"kind": "float"}),
    };
    merge([fields, json!({"text": wording::origin(origin)})])
}
