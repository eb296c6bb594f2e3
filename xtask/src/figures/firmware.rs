//! The tables on whole firmware.

use anyhow::{Context, Result};
use psi_formula::{Formula, Setting};
use serde_json::Value;

use super::Table;
use super::measure::{Bench, Measured};
use super::programs::{Bug, Firmware, Program};

fn run(bench: &Bench, program: &Program, command: &str) -> Result<Measured> {
    bench.median(bench.check_out(program)?.path(), &format!("{command} {}", program.arguments))
}

fn count(items: &[Value], test: impl Fn(&Value) -> bool) -> String {
    items.iter().filter(|item| test(item)).count().to_string()
}

fn length(list: &Value) -> usize {
    list.as_array().map_or(0, Vec::len)
}

pub(super) fn check(bench: &Bench, all: &[Firmware], table: &mut Table) -> Result<()> {
    let verdicts = ["Checks", "Unproven", "With a failing run", "Unreachable", "Unread functions"];
    table.heading(&[&["`psi check`"], &verdicts[..], &["Time", "Memory"]].concat())?;
    for Firmware { program, .. } in all {
        let cells = run(bench, program, "check").map(|it| {
            let checks = it.list("checks");
            vec![
                checks.len().to_string(),
                count(checks, |check| check["verdict"] == "unproven"),
                count(checks, |check| check["failing_run"].is_object()),
                count(checks, |check| check["verdict"] == "unreachable"),
                it.list("unread").len().to_string(),
                it.time(),
                it.memory(),
            ]
        });
        table.row(&program.name, cells)?;
    }
    Ok(())
}

/// `1..254 (3 undecided)`.
fn range(limit: &Value) -> String {
    let ends = match ["lower", "upper"].map(|end| limit[end].as_str()) {
        [Some(low), Some(high)] => format!("{low}..{high}"),
        [Some(low), None] => format!("from {low}"),
        [None, Some(high)] => format!("up to {high}"),
        [None, None] => "no end".into(),
    };
    match length(&limit["undecided"]) {
        0 => ends,
        open => format!("{ends} ({open} undecided)"),
    }
}

pub(super) fn limits(bench: &Bench, all: &[Firmware], table: &mut Table) -> Result<()> {
    let counts = ["Macros varied", "Undecided", "With a run past an end"];
    table.heading(&[&["`psi limits`"], &counts[..], &["Time", "Memory", "Ranges"]].concat())?;
    for Firmware { program, macros } in all {
        let cells = run(bench, program, "limits").map(|it| {
            let limits = it.list("limits");
            let shown = |name: &String| {
                let limit = limits.iter().find(|limit| limit["name"] == **name);
                format!("`{name}` {}", limit.map_or("not varied".into(), range))
            };
            vec![
                limits.len().to_string(),
                count(limits, |limit| length(&limit["undecided"]) > 0),
                count(limits, |it| it["lower_run"].is_object() || it["upper_run"].is_object()),
                it.time(),
                it.memory(),
                macros.iter().map(shown).collect::<Vec<_>>().join(", "),
            ]
        });
        table.row(&program.name, cells)?;
    }
    Ok(())
}

pub(super) fn bugs(bench: &Bench, all: &[Bug], table: &mut Table) -> Result<()> {
    table.heading(&["Bug", "Faulty setting", "`psi check --checks all`", "`psi limits`"])?;
    all.iter().try_for_each(|bug| table.row(&bug.program.name, bug_cells(bench, bug)))
}

fn bug_cells(bench: &Bench, bug: &Bug) -> Result<Vec<String>> {
    let name = bug.param.split('=').next().unwrap_or_default();
    let holds = |item: &Value, value: i64| {
        let setting = Setting::from([(name.into(), value.into())]);
        let condition = item["safe_when"].as_str().and_then(|text| Formula::parse(text).ok());
        condition.and_then(|it| it.evaluate(&setting)) == Some(true)
    };
    let checked = run(bench, &bug.program, &format!("check --checks all --param {}", bug.param))?;
    let on_lines = checked.list("checks").iter().filter(|check| {
        let file = check["file"].as_str().and_then(|path| path.rsplit('/').next()).unwrap_or("");
        bug.lines.contains(&format!("{file}:{}", check["line"]))
    });
    let mut failing = on_lines.clone().filter_map(|it| it["failing_run"]["setting"][name].as_str());
    let is_lost = |check: &Value| holds(check, bug.good) && !holds(check, bug.faulty);
    let found = match failing.find(|value| *value != bug.good.to_string()) {
        Some(value) => format!("a run fails at {value}"),
        None if on_lines.clone().any(is_lost) => "the proof is lost there".into(),
        None => "not found".into(),
    };
    let varied = run(bench, &bug.program, &format!("limits --param {}", bug.param))?;
    let limit = varied.list("limits").first().context("the macro has no limit")?;
    let side = if holds(limit, bug.faulty) { "takes it in" } else { "leaves it out" };
    Ok(vec![format!("`{name}={}`", bug.faulty), found, format!("{}: {side}", range(limit))])
}

pub(super) fn threads(bench: &Bench, all: &[Firmware], table: &mut Table) -> Result<()> {
    let cores = std::thread::available_parallelism()?;
    table.heading(&["Run", "One thread", &format!("{cores} threads"), "Gain"])?;
    for (Firmware { program, .. }, command) in
        all.iter().flat_map(|it| [(it, "check"), (it, "limits")])
    {
        let with = |threads| run(bench, program, &format!("{command} --threads {threads}"));
        let cells = with(1).and_then(|one| {
            let many = with(cores.get())?;
            Ok(vec![one.time(), many.time(), format!("{:.2}", one.seconds / many.seconds)])
        });
        table.row(&format!("{}, `{command}`", program.name), cells)?;
    }
    Ok(())
}
