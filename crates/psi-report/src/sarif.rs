//! SARIF 2.1.0, as GitHub code scanning reads it.

use psi_ir::CheckKind;
use serde_json::{Value as Json, json};

use crate::conclusion::conclusion;
use crate::diagnostic::{self, BUG, Diagnostic, KCONFIG, LIMIT, RUN, UNREAD};
use crate::json::{VERSION, Writer, each, merge, pretty};
use crate::wording::{self, KINDS, kind_name};
use crate::{Analysis, Coverage, EXTERNAL, Limits, Place, Remark};

/// Allowed checks are no results, not even suppressed ones: GitHub would keep those open.
pub(crate) fn check(analysis: &Analysis) -> String {
    let diagnostics = diagnostic::of_analysis(analysis);
    let properties = json!({
        "scope": analysis.scope.to_string(),
        "safe_when": analysis.safe_when.to_string(),
        "summary": conclusion(analysis),
        "allowed": Writer::PORTABLE.allowed(&analysis.allowed),
    });
    log(each(&diagnostics, |it| result(it, analysis.has_baseline)), &analysis.coverage, properties)
}

pub(crate) fn limits(limits: &Limits) -> String {
    let results = each(&diagnostic::of_limits(limits), |it| result(it, false));
    log(results, &limits.coverage, json!({"allowed": Writer::PORTABLE.allowed(&limits.allowed)}))
}

/// With a baseline, every result has a `baselineState`, as 3.27.24 demands.
fn result(diagnostic: &Diagnostic, has_baseline: bool) -> Json {
    let mut entry = merge([
        json!({"ruleId": diagnostic.rule, "level": diagnostic.level.name()}),
        message(&wording::portable(&diagnostic.text, diagnostic.mentions.iter().copied())),
        json!({
            "locations": [location(diagnostic.place)],
            "partialFingerprints": {"psi/v1": diagnostic.identity},
        }),
    ]);
    if let Some(check) = diagnostic.check {
        entry["properties"] = json!({
            "verdict": wording::verdict_name(check.verdict()),
            "safe_when": check.safe_when.to_string(),
        });
    }
    if let Some(steps) = flow(diagnostic) {
        entry["codeFlows"] = json!([{"threadFlows": [{"locations": steps}]}]);
    }
    if has_baseline {
        entry["baselineState"] = if diagnostic.in_baseline { "unchanged" } else { "new" }.into();
    }
    entry
}

/// The steps of the failing run, or else the calls that lead to the check.
fn flow(diagnostic: &Diagnostic) -> Option<Json> {
    let step = |place, text: &str| json!({"location": merge([location(place), message(text)])});
    if let Some(run) = diagnostic.run.filter(|run| !run.steps.is_empty()) {
        return Some(each(&run.steps, |it| step(&it.place, &it.text)));
    }
    let check = diagnostic.check?;
    let failure = check.failure.as_ref().filter(|failure| !failure.calls.is_empty())?;
    let calls = failure.calls.iter().map(|it| step(&it.place, &format!("calls {}", it.callee)));
    Some(calls.chain([step(&check.site.place, &wording::risk(&check.site))]).collect())
}

/// SARIF reads `[text](target)` as a link, so that one sequence is broken up. It reads `{0}` as a
/// placeholder, so braces are doubled (3.11.5).
fn message(text: &str) -> Json {
    json!({"message": {"text": text.replace("](", "] (").replace('{', "{{").replace('}', "}}")}})
}

fn location(place: &Place) -> Json {
    let name = place.file().portable_name();
    let artifact = match name.strip_prefix(EXTERNAL) {
        Some(name) => json!({"uri": uri(name), "uriBaseId": "EXTERNAL"}),
        None if std::path::Path::new(name).is_absolute() => {
            json!({"uri": format!("file:///{}", uri(name.trim_start_matches('/')))})
        }
        None => json!({"uri": uri(name), "uriBaseId": "%SRCROOT%"}),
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

fn log(results: Json, coverage: &Coverage, properties: Json) -> String {
    let notes =
        coverage.assumptions.iter().chain(&coverage.approximations).chain(&coverage.exclusions);
    let note = |remark: &Remark| {
        merge([
            json!({"level": "note", "locations": [location(&remark.place)]}),
            message(&remark.text),
        ])
    };
    let run = json!({
        "tool": {"driver": {"name": "psi", "version": VERSION, "rules": rules()}},
        "invocations": [{
            "executionSuccessful": true,
            "toolExecutionNotifications": notes.map(note).collect::<Json>(),
        }],
        "originalUriBaseIds": {
            "%SRCROOT%": {"description": {"text": "The folder in which psi was run."}},
            "EXTERNAL": {"description": {"text": "A folder of an SDK or a compiler."}},
        },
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
        (
            KCONFIG,
            "A declared range is wider than the proved one",
            "Narrow it, or change the code.",
        ),
        (
            RUN,
            "A run meets a fault",
            "No check that was decided covers it. The code flow is the run.",
        ),
        (BUG, "A run fails a check that psi proved", "This is a bug in psi. Trust the run."),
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
        CheckKind::Float => "A floating value may not fit the integer type that it is converted to",
        CheckKind::Stall => "A loop that has a way out may never end",
    }
}
