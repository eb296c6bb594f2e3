//! Runs each C file under `tests/c`, and compares the result with the file's own comments.
//!
//! | Comment | Expects |
//! |---|---|
//! | `// options: --param N=0..100` | (the options, and any further files) |
//! | `// safe when: N <= 63` | exactly these settings of the declared ranges are in scope and safe |
//! | `// scope: N % 4 == 0` | this scope; `safe when` is then read within it |
//! | `// says: never reached: f` | this text in the text report |
//! | `// error: not an integer` | exit status 2 with this text |
//! | `a[i]; // index: safe when N <= 63` | this verdict; also `safe`, `unproven`, `unreachable` |
//! | `use(i); // range i: 0..min(N, 63)` | this range as read; `range i = ...` as written |
//!
//! Several expectations on a line are separated by `;`. Any other finding fails the case, unless
//! the file gives `safe when` and no verdict at all. Files in a `support` folder are not cases.
//! `PSI_CASE=ring cargo test cases` runs only the files whose path holds `ring`.

use std::path::{Path, PathBuf};

use psi_formula::{Formula, Int, Range, Ranges, Scope, Term};
use rayon::prelude::*;
use serde_json::Value;

use crate::project::{Run, formula, psi_in, repository, words};

/// Holds the cases that need a cross compiler.
const CROSS: &str = "tests/c/cross";

#[test]
fn c_files_meet_their_expectations() {
    run_all(
        files(&repository("tests/c")).into_iter().filter(|it| !it.starts_with(repository(CROSS))),
    );
}

#[test]
#[ignore = "needs arm-none-eabi-gcc and avr-gcc"]
fn cross_compiled_files_meet_their_expectations() {
    run_all(files(&repository(CROSS)).into_iter());
}

#[test]
fn the_coarsest_analysis_proves_no_check_that_a_case_calls_unproven() {
    let folders = ["threads", "platform", "device", "calls", "memory"];
    let files: Vec<_> =
        folders.iter().flat_map(|it| files(&repository("tests/c").join(it))).collect();
    let compared = files.par_iter().map(|path| {
        let case = Case::read(path);
        let unproven =
            case.inline().filter_map(|(line, it)| Some((line, it.strip_suffix(": unproven")?)));
        let unproven: Vec<_> = unproven.collect();
        if !unproven.is_empty() && !case.options().contains(&"--coarse".into()) {
            let mut psi = psi_in(path.parent().unwrap());
            psi.args(["check", case.name(), "--coarse", "--no-runs", "--format", "json"]);
            let report = Run::of(psi.args(case.options()), "").json();
            for &(line, kind) in &unproven {
                let is_open = |it: &Value| {
                    it["line"] == line && it["kind"] == kind && it["verdict"] == "unproven"
                };
                assert!(
                    report["checks"].as_array().unwrap().iter().any(is_open),
                    "{}:{line}",
                    path.display()
                );
            }
        }
        unproven.len()
    });
    assert!(compared.sum::<usize>() > 50);
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let expand = |path: PathBuf| match path.extension() {
        _ if path.is_dir() && !path.ends_with("support") => files(&path),
        Some(extension) if extension == "c" => vec![path],
        _ => Vec::new(),
    };
    paths.into_iter().flat_map(expand).collect()
}

fn run_all(files: impl Iterator<Item = PathBuf>) {
    let filter = std::env::var("PSI_CASE").unwrap_or_default();
    let files: Vec<_> = files.filter(|path| path.to_string_lossy().contains(&filter)).collect();
    assert!(!files.is_empty(), "no case matches");
    let run =
        |path: &PathBuf| Some(format!("{}: {}", path.display(), Case::read(path).run().err()?));
    let faults: Vec<String> = files.par_iter().filter_map(run).collect();
    assert!(
        faults.is_empty(),
        "{} of {} cases fail\n{}",
        faults.len(),
        files.len(),
        faults.join("\n")
    );
}

struct Case<'a> {
    path: &'a Path,
    text: String,
}

type Outcome = Result<(), String>;

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(fault()) }
}

fn parse(text: &str) -> Formula {
    formula(&text.into())
}

impl Case<'_> {
    fn read(path: &Path) -> Case<'_> {
        Case { path, text: std::fs::read_to_string(path).unwrap() }
    }

    fn name(&self) -> &str {
        self.path.file_name().unwrap().to_str().unwrap()
    }

    fn headers(&self, key: &str) -> impl Iterator<Item = &str> {
        let prefix = format!("// {key}:");
        self.text.lines().filter_map(move |line| Some(line.strip_prefix(&prefix)?.trim()))
    }

    /// The expectations that follow code, each with its line.
    fn inline(&self) -> impl Iterator<Item = (usize, &str)> {
        let comments = self.text.lines().zip(1..).filter_map(|(line, number)| {
            let (code, comment) = line.split_once("//")?;
            (!code.trim().is_empty()).then_some((number, comment))
        });
        comments.flat_map(|(number, comment)| comment.split(';').map(move |it| (number, it.trim())))
    }

    fn options(&self) -> Vec<String> {
        self.headers("options").flat_map(words).collect()
    }

    fn psi(&self, command: &str, format: &str) -> Run {
        let mut psi = psi_in(self.path.parent().unwrap());
        Run::of(psi.args([command, self.name(), "--format", format]).args(self.options()), "")
    }

    fn run(&self) -> Outcome {
        let run = self.psi("check", "json");
        if let Some(error) = self.headers("error").next() {
            return ensure(run.status == Some(2) && run.err.contains(error), || format!("{run:?}"));
        }
        ensure(matches!(run.status, Some(0 | 1)), || {
            format!("status {:?}\n{}", run.status, run.err)
        })?;
        let report = run.json();
        ensure((run.status == Some(0)) == (report["safe_when"] == "true"), || {
            "wrong exit status".into()
        })?;
        self.whole_program(&report)?;
        self.verdicts(&report)?;
        self.ranges()?;
        if self.headers("says").next().is_some() {
            let text = self.psi("check", "text").out;
            for words in self.headers("says") {
                ensure(text.contains(words), || format!("`{words}` is not in\n{text}"))?;
            }
        }
        Ok(())
    }

    /// The settings that the options ask for.
    /// A parameter without a range keeps the reported scope's.
    fn asked(&self, report: &Value) -> Scope {
        let names = report["parameters"].as_array().unwrap().iter();
        let any: Ranges =
            names.map(|it| (it.as_str().unwrap().into(), Range::of_bits(129, true))).collect();
        let mut ranges = Scope::new(any, formula(&report["scope"])).ranges().clone();
        let mut assumptions = Vec::new();
        let number = |text| Term::parse(text).unwrap().as_number().unwrap().clone();
        let options = self.options();
        for pair in options.windows(2) {
            match (pair[0].as_str(), pair[1].split_once('=')) {
                ("--assume", _) => assumptions.push(parse(&pair[1])),
                ("--param", Some((name, range))) => {
                    let (low, high) = range.split_once("..").unwrap();
                    ranges.insert(name.into(), Range::new(number(low), number(high)));
                }
                _ => {}
            }
        }
        Scope::new(ranges, Formula::all(assumptions))
    }

    fn whole_program(&self, report: &Value) -> Outcome {
        let asked = self.asked(report);
        let scope = formula(&report["scope"]);
        let expected_scope = self.headers("scope").next().map(parse);
        if let Some(expected) = &expected_scope {
            same(&asked, &scope, expected).map_err(|fault| format!("the scope {fault}"))?;
        }
        let Some(truth) = self.headers("safe when").next() else {
            return ensure(report["complete"] == true, || format!("unread: {}", report["unread"]));
        };
        let truth = Formula::all(expected_scope.into_iter().chain([parse(truth)]));
        let claim = Formula::all([scope, formula(&report["safe_when"])]);
        same(&asked, &claim, &truth).map_err(|fault| format!("the safe condition {fault}"))
    }

    fn verdicts(&self, report: &Value) -> Outcome {
        let scope = self.asked(report).restrict(&formula(&report["scope"]));
        let is_kind =
            |word: &str| psi_report::KINDS.iter().any(|&it| psi_report::kind_name(it) == word);
        let expected = self.inline().filter_map(|(line, it)| Some((line, it.split_once(": ")?)));
        let expected: Vec<_> = expected.filter(|(_, (kind, _))| is_kind(kind)).collect();
        let meets = |check: &Value, &(line, (kind, verdict)): &(usize, (&str, &str))| {
            let agrees = || match verdict.strip_prefix("safe when ") {
                Some(when) => same(&scope, &formula(&check["safe_when"]), &parse(when)).is_ok(),
                None => check["verdict"] == verdict,
            };
            check["file"] == self.name()
                && check["line"] == line
                && check["kind"] == kind
                && agrees()
        };
        let checks = report["checks"].as_array().unwrap();
        for expectation @ (line, (kind, verdict)) in &expected {
            ensure(checks.iter().any(|check| meets(check, expectation)), || {
                let found = checks.iter().filter(|it| it["line"] == *line && it["kind"] == *kind);
                let found: Vec<_> =
                    found.map(|it| format!("{} {}", it["verdict"], it["safe_when"])).collect();
                format!("line {line}: expected {kind}: {verdict}, found {}", found.join(", "))
            })?;
        }
        if expected.is_empty() && self.headers("safe when").next().is_some() {
            return Ok(());
        }
        let mut findings = checks.iter().filter(|check| check["safe_when"] != "true");
        match findings.find(|check| !expected.iter().any(|it| meets(check, it))) {
            Some(it) => {
                Err(format!("line {}: unexpected {}: {}", it["line"], it["kind"], it["message"]))
            }
            None => Ok(()),
        }
    }

    fn ranges(&self) -> Outcome {
        let expected =
            self.inline().filter_map(|(line, it)| Some((line, it.strip_prefix("range ")?)));
        let mut report = None;
        for (line, expectation) in expected {
            let ranges = &report.get_or_insert_with(|| self.psi("ranges", "json").json())["ranges"];
            let here = ranges
                .as_array()
                .unwrap()
                .iter()
                .filter(|it| it["line"] == line && it["file"] == self.name());
            let describe = |it: &Value| {
                let sign = if it["access"] == "written" { " =" } else { ":" };
                format!("{}{sign} {}", it["name"].as_str().unwrap(), it["text"].as_str().unwrap())
            };
            let found: Vec<String> = here.map(describe).collect();
            let fault = || format!("line {line}: expected {expectation}, found {found:?}");
            ensure(found.iter().any(|it| it == expectation), fault)?;
        }
        Ok(())
    }
}

/// Looks for a setting at which two conditions differ.
fn same(scope: &Scope, found: &Formula, expected: &Formula) -> Outcome {
    let origin = scope.ranges().keys().map(|name| (name.clone(), Int::ZERO)).collect();
    for (more, less, fault) in [(found, expected, "wrongly holds"), (expected, found, "misses")] {
        let differs = Formula::all([more.clone(), !less.clone()]);
        if scope.is_satisfiable(&differs) != Some(false) {
            let setting = scope.nearest(&origin, &differs);
            let at =
                setting.map_or("at a setting that is undecided".into(), |it| format!("{it:?}"));
            return Err(format!("{found} {fault} {at}; expected {expected}"));
        }
    }
    Ok(())
}
