//! The tables on suites of small programs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Table;
use super::measure::Bench;
use super::programs::{Code2inv, Program, Programs, SvComp};

/// A program with one assertion, whose truth is known.
struct Task {
    file: String,
    holds: bool,
}

pub(super) fn all(bench: &Bench, programs: &Programs, table: &mut Table) -> Result<()> {
    let counts = ["Hold", "Proved", "Can fail", "With a failing run", "Wrong", "No answer"];
    table.heading(&[&["Suite"], &counts[..], &["Time"]].concat())?;
    if let Some(Code2inv { program, tasks, failing }) = &programs.code2inv {
        let task = |n| Task { file: format!("{n}.c"), holds: !failing.contains(&n) };
        let cells = verify(bench, program, |_| Ok((1..=*tasks).map(task).collect()));
        table.row(&program.name, cells)?;
    }
    if let Some(SvComp { program, families }) = &programs.sv_comp {
        table.row(&program.name, verify(bench, program, |folder| described(folder, families)))?;
    }
    if let Some(program) = &programs.tacle {
        table.heading(&["Suite", "Programs", "With no finding", "Lines flagged", "Time"])?;
        table.row(&program.name, kernels(bench, program))?;
    }
    Ok(())
}

/// The entries of a folder, in order.
fn entries(folder: &Path) -> Result<BTreeSet<PathBuf>> {
    folder.read_dir()?.map(|entry| Ok(entry?.path())).collect()
}

/// The tasks on reachability that SV-COMP's `.yml` files describe.
fn described(folder: &Path, families: &[String]) -> Result<Vec<Task>> {
    let mut tasks = Vec::new();
    for family in families {
        for path in entries(&folder.join(family))? {
            if path.extension().is_some_and(|it| it == "yml") {
                tasks.extend(task(family, &std::fs::read_to_string(path)?));
            }
        }
    }
    Ok(tasks)
}

fn task(family: &str, description: &str) -> Option<Task> {
    let file = description.lines().find_map(|line| line.strip_prefix("input_files:"))?;
    let mut lines = description.lines().skip_while(|line| !line.ends_with("/unreach-call.prp"));
    let verdict = lines.nth(1)?.trim().strip_prefix("expected_verdict:")?;
    let file = format!("{family}/{}", file.trim().trim_matches(['\'', '"']));
    Some(Task { file, holds: verdict.trim().parse().ok()? })
}

/// A task is wrong if it is proved and can fail, or has a failing run and holds. Those are named.
fn verify(
    bench: &Bench,
    program: &Program,
    tasks: impl FnOnce(&Path) -> Result<Vec<Task>>,
) -> Result<Vec<String>> {
    let folder = bench.check_out(program)?;
    let tasks = tasks(folder.path())?;
    let (mut proved, mut found, mut unanswered, mut seconds) = (0, 0, 0, 0.0);
    let mut wrong = Vec::new();
    for Task { file, holds } in &tasks {
        let Ok(run) = bench.once(folder.path(), &format!("check {file} {}", program.arguments))
        else {
            unanswered += 1;
            continue;
        };
        let is_proved = run.report["safe_when"] == "true";
        let fails = run.list("checks").iter().any(|check| check["failing_run"].is_object());
        proved += usize::from(*holds && is_proved);
        found += usize::from(!holds && fails);
        wrong.extend((if *holds { fails } else { is_proved }).then_some(file.as_str()));
        seconds += run.seconds;
    }
    let holding = tasks.iter().filter(|task| task.holds).count();
    let counts = [holding, proved, tasks.len() - holding, found].map(|it| it.to_string());
    let wrong = if wrong.is_empty() { "0".into() } else { wrong.join(", ") };
    Ok([&counts[..], &[wrong, unanswered.to_string(), format!("{seconds:.1} s")]].concat())
}

/// Each folder is a program.
fn kernels(bench: &Bench, program: &Program) -> Result<Vec<String>> {
    let root = bench.check_out(program)?;
    let (mut flagged, mut seconds) = (Vec::new(), 0.0);
    for folder in entries(root.path())?.iter().filter(|it| it.is_dir()) {
        let run = bench.once(folder, &format!("check {}", program.arguments))?;
        let open = run.list("checks").iter().filter(|check| check["safe_when"] != "true");
        let lines = open.map(|check| format!("{}:{}", check["file"], check["line"]));
        flagged.push(lines.collect::<BTreeSet<_>>().len());
        seconds += run.seconds;
    }
    let clean = flagged.iter().filter(|lines| **lines == 0).count();
    let counts = [flagged.len(), clean, flagged.iter().sum()].map(|it| it.to_string());
    Ok([&counts[..], &[format!("{seconds:.1} s")]].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_description_gives_the_verdict_on_reachability() {
        let property = |name, verdict| {
            format!(
                "  - property_file: ../properties/{name}.prp\n    expected_verdict: {verdict}\n"
            )
        };
        let start = format!("input_files: 'a.i'\nproperties:\n{}", property("termination", true));
        assert!(task("loops", &start).is_none());
        let found = task("loops", &(start + &property("unreach-call", false))).unwrap();
        assert_eq!((found.file.as_str(), found.holds), ("loops/a.i", false));
    }
}
