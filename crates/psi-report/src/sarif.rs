//! SARIF 2.1.0, as GitHub code scanning reads it.

use std::collections::BTreeMap;

use psi_formula::Formula;
use psi_ir::CheckKind;
use serde_json::{Value as Json, json};

use crate::json::{merge, pretty};
use crate::wording::{self, KINDS, kind_name};
use crate::{Analysis, Check, Coverage, Limits, Macro, Place, Remark};

const UNREAD: &str = "unread";
const LIMIT: &str = "limit";

pub(crate) fn check(analysis: &Analysis) -> String {
    // Checks on equal lines share a fingerprint, so each is told apart by its rank among them.
    let mut ranks = BTreeMap::<&str, usize>::new();
    let mut results = Vec::new();
    for check in &analysis.checks {
        let rank = ranks.entry(&check.fingerprint).or_default();
        *rank += 1;
        if !check.is_proved() {
            results.push(finding(check, *rank, analysis.has_baseline));
        }
    }
    results.extend(analysis.allowed.iter().map(|allowed| {
        let site = &allowed.site;
        let identity = format!("{}:{}:{}", site.function, site.subject, allowed.reason);
        merge([
            result(kind_name(site.kind), "warning", &wording::risk(site), &site.place, &identity),
            json!({"suppressions": [{"kind": "inSource", "justification": allowed.reason}]}),
        ])
    }));
    let properties = json!({
        "scope": analysis.scope.to_string(),
        "safe_when": analysis.safe_when.to_string(),
        "summary": wording::conclusion(analysis),
    });
    log(results, &analysis.coverage, properties)
}

pub(crate) fn limits(limits: &Limits) -> String {
    let results = limits.limits.iter().filter(|limit| !limit.is_free()).map(|limit| {
        let Macro { name, value, range, values, .. } = &limit.of;
        let asked = (range != values).then(|| Formula::in_range(name, range));
        let proved = Formula::all(asked.into_iter().chain([limit.safe_when.clone()]));
        let text = format!("no check is lost while {proved} (now {value})");
        result(LIMIT, "note", &text, &limit.of.place, &limit.of.name)
    });
    log(results.collect(), &limits.coverage, json!({}))
}

fn finding(check: &Check, rank: usize, has_baseline: bool) -> Json {
    let mut text = wording::headline(check);
    if let Some(offence) = wording::offence(check) {
        text += &format!(": {offence}");
    }
    let site = &check.site;
    let identity = format!("{}:{rank}", check.fingerprint);
    let mut entry = result(kind_name(site.kind), "warning", &text, &site.place, &identity);
    entry["properties"] = json!({
        "verdict": wording::verdict_name(check.verdict()),
        "safe_when": check.safe_when.to_string(),
    });
    if let Some(failure) = check.failure.as_ref().filter(|failure| !failure.calls.is_empty()) {
        let step = |place, text: &str| json!({"location": merge([location(place), message(text)])});
        let calls = failure.calls.iter().map(|c| step(&c.place, &format!("calls {}", c.callee)));
        let steps: Json = calls.chain([step(&site.place, &wording::risk(site))]).collect();
        entry["codeFlows"] = json!([{"threadFlows": [{"locations": steps}]}]);
    }
    if has_baseline {
        entry["baselineState"] = if check.in_baseline { "unchanged" } else { "new" }.into();
    }
    entry
}

fn result(rule: &str, level: &str, text: &str, place: &Place, identity: &str) -> Json {
    let rest = json!({
        "locations": [location(place)],
        "partialFingerprints": {"psi/v1": identity},
    });
    merge([json!({"ruleId": rule, "level": level}), message(text), rest])
}

/// SARIF reads `[text](target)` as a link, so that one sequence is broken up.
fn message(text: &str) -> Json {
    json!({"message": {"text": text.replace("](", "] (")}})
}

fn location(place: &Place) -> Json {
    let name = place.file().name();
    let artifact = match name.starts_with('/') {
        true => json!({"uri": format!("file://{}", uri(name))}),
        false => json!({"uri": uri(name), "uriBaseId": "%SRCROOT%"}),
    };
    let region = json!({
        "startLine": place.line(),
        "startColumn": place.column(),
        "endColumn": place.end_column(),
    });
    json!({"physicalLocation": {"artifactLocation": artifact, "region": region}})
}

fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(encode).collect()
}

fn log(mut results: Vec<Json>, coverage: &Coverage, properties: Json) -> String {
    results.extend(coverage.unread.iter().map(|unread| {
        let function = unread.function.as_deref().unwrap_or("the program");
        let text = format!("{function} could not be read: {}", unread.reason.text);
        result(UNREAD, "warning", &text, &unread.reason.place, function)
    }));
    let notes =
        coverage.assumptions.iter().chain(&coverage.approximations).chain(&coverage.exclusions);
    let note = |remark: &Remark| {
        merge([
            json!({"level": "note", "locations": [location(&remark.place)]}),
            message(&remark.text),
        ])
    };
    let run = json!({
        "tool": {"driver": {"name": "psi", "version": env!("CARGO_PKG_VERSION"), "rules": rules()}},
        "invocations": [{
            "executionSuccessful": true,
            "toolExecutionNotifications": notes.map(note).collect::<Json>(),
        }],
        "columnKind": "unicodeCodePoints",
        "results": results,
        "properties": merge([properties, json!({"covers": wording::covers(coverage)})]),
    });
    pretty(&json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [run],
    }))
}

fn rules() -> Json {
    let checks = KINDS.map(|kind| {
        let name = kind_name(kind);
        let help = format!(
            "psi could not prove this check for every setting in scope. Keep the parameters inside \
             its condition, change the code, or add `// psi: allow {name} -- REASON`."
        );
        (name, description(kind), help)
    });
    let others = [
        (UNREAD, "Code could not be read", "Its checks are missing, so the result is incomplete."),
        (LIMIT, "A macro has a proved range", "Outside it, a check is lost or the build fails."),
    ];
    let rules = checks.into_iter().chain(others.map(|(id, text, help)| (id, text, help.into())));
    let rule = |(id, text, help): (&str, &str, String)| {
        json!({
            "id": id,
            "shortDescription": {"text": text},
            "fullDescription": {"text": format!("{text}.")},
            "help": {"text": help},
        })
    };
    rules.map(rule).collect()
}

fn description(kind: CheckKind) -> &'static str {
    match kind {
        CheckKind::Assertion => "An assertion may fail",
        CheckKind::Index => "An access may leave its array, member or block",
        CheckKind::Division => "An integer may be divided by zero",
        CheckKind::Overflow => "Signed arithmetic may overflow",
        CheckKind::Shift => "A shift amount may be negative, or at least the width",
        CheckKind::Conversion => "An implicit conversion may change the value",
        CheckKind::Cast => "A cast may change the value",
        CheckKind::Wrap => "Unsigned arithmetic may wrap",
        CheckKind::Null => "An access or a call may go through a null pointer",
        CheckKind::String => "A string function may read an array that has no terminator",
        CheckKind::Sign => "An implicit conversion may change the sign of a value",
        CheckKind::Stall => "A loop that has a way out may never end",
    }
}
