//! Compiles and runs programs, many to a compilation.
//!
//! The checked form takes its setting at run time and so runs at many. The plain form, which is
//! what psi reads, is compiled at a few with the sanitizers, and must do just what the checked form
//! did.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};
use psi_formula::{Int, Range, Setting};
use tempfile::TempDir;

use crate::process::{self, Finished};
use crate::program::Program;

/// The kinds of checks, in the order of `enum kind` in `checked.h`.
const KINDS: [&str; 8] =
    ["assertion", "index", "division", "overflow", "shift", "conversion", "cast", "wrap"];

const RUNTIME: [(&str, &str); 6] = [
    ("prelude.h", include_str!("prelude.h")),
    ("world.h", include_str!("world.h")),
    ("world.c", include_str!("world.c")),
    ("checked.h", include_str!("checked.h")),
    ("checked.c", include_str!("checked.c")),
    ("sanitized.c", include_str!("sanitized.c")),
];

/// Programs read objects through other types, at any address.
const FLAGS: [&str; 3] = ["-w", "-std=gnu11", "-fno-strict-aliasing"];
const SANITIZERS: [&str; 3] =
    ["-fsanitize=address,undefined", "-fno-sanitize=alignment", "-fno-sanitize-recover=all"];

/// How many runs a setting gets.
pub(crate) const RUNS: u64 = 12;

/// What the runs at one setting showed.
#[derive(Default)]
pub(crate) struct Runs {
    /// Each line that failed, with the kinds of checks that failed together on it.
    pub(crate) failures: Vec<(u32, Vec<&'static str>)>,
    pub(crate) values: Vec<(Access, Range)>,
    /// The runs that reached their end, and that the plain form can repeat.
    pub(crate) clean: Vec<CleanRun>,
}

/// The reads or the writes of a variable on one line.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    pub(crate) line: u32,
    pub(crate) name: String,
    pub(crate) is_write: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct CleanRun {
    pub(crate) seed: u64,
    trace: u64,
    pub(crate) steps: u32,
}

/// The compiled run-time support.
pub(crate) struct Oracle {
    folder: TempDir,
    compiler: String,
    /// False where the compiler lacks the sanitizers' libraries.
    /// The plain form then runs without them.
    pub(crate) has_sanitizers: bool,
}

impl Oracle {
    pub(crate) fn new(compiler: &str) -> Result<Oracle> {
        let mut oracle =
            Oracle { folder: TempDir::new()?, compiler: compiler.to_owned(), has_sanitizers: true };
        for (name, text) in RUNTIME {
            fs::write(oracle.folder.path().join(name), text)?;
        }
        let mut command = Command::new(compiler);
        command.args(FLAGS).args(["-O1", "-c", "world.c", "checked.c", "sanitized.c"]);
        process::run(command.current_dir(&oracle.folder), "")?.success()?;
        oracle.has_sanitizers = oracle.repeat(&[]).is_ok();
        Ok(oracle)
    }

    /// Whether the program is valid C, as one may not be once it has lost a declaration.
    pub(crate) fn compiles(&self, program: &Program) -> bool {
        let mut command = Command::new(&self.compiler);
        command.args(["-fsyntax-only", "-Werror=implicit-function-declaration", "-xc", "-"]);
        process::run(&mut command, &program.source()).and_then(Finished::success).is_ok()
    }

    /// Runs the checked form of each program at its settings.
    pub(crate) fn run(&self, batch: &[(&Program, &[Setting])]) -> Result<Vec<Vec<Runs>>> {
        let texts = batch.iter().enumerate().map(|(i, (program, _))| program.checked(&prefix(i)));
        let mut jobs = String::new();
        for (index, (program, settings)) in batch.iter().enumerate() {
            for (setting, seed) in settings.iter().zip((0..).map(|n| n * RUNS)) {
                jobs += &format!("{index} {seed} {RUNS} {}\n", program.values(setting));
            }
        }
        let output = self.execute("checked", &[], texts.collect(), &jobs)?.success()?;
        let mut reports = output.split_terminator("end\n").map(parse_runs);
        let of_program =
            |(_, settings): &(_, &[Setting])| reports.by_ref().take(settings.len()).collect();
        batch.iter().map(of_program).collect()
    }

    /// Repeats clean runs in the plain form. Returns, for each, what went differently.
    pub(crate) fn repeat(
        &self,
        batch: &[(&Program, &Setting, CleanRun)],
    ) -> Result<Vec<Option<String>>> {
        let (mut texts, mut jobs) = (Vec::new(), String::new());
        for (index, (program, setting, run)) in batch.iter().enumerate() {
            texts.push(program.plain_at(&prefix(index), setting));
            jobs += &format!("{index} {} {}\n", run.seed, program.values(setting));
        }
        let flags = if self.has_sanitizers { &SANITIZERS[..] } else { &[] };
        let finished = self.execute("sanitized", flags, texts, &jobs)?;
        let complaints = finished.errors.clone();
        let output = finished.success()?;
        let compare = |((program, _, run), line): (&(&Program, _, CleanRun), &str)| {
            let own = complaints.lines().find(|line| line.contains(&format!("{}.c", program.name)));
            (line != run.trace.to_string()).then(|| match line {
                "died" => format!(
                    "it died: {}",
                    own.or(complaints.lines().nth(1)).unwrap_or("no message")
                ),
                _ => "its outputs differ".to_owned(),
            })
        };
        Ok(batch.iter().zip(output.lines()).map(compare).collect())
    }

    fn execute(
        &self,
        form: &str,
        flags: &[&str],
        texts: Vec<String>,
        jobs: &str,
    ) -> Result<Finished> {
        let runtime = self.folder.path();
        let folder = TempDir::new()?;
        let table: String = (0..texts.len()).map(|i| format!("&{}program, ", prefix(i))).collect();
        let header = if form == "checked" { "checked.h" } else { "world.h" };
        let source = format!(
            "#include \"{header}\"\n{}const struct program *const programs[] = {{{table}0}};\n",
            texts.concat()
        );
        fs::write(folder.path().join("batch.c"), source)?;
        let objects = ["world", form].map(|name| runtime.join(Path::new(name).with_extension("o")));
        let mut compile = Command::new(&self.compiler);
        compile
            .args(FLAGS)
            .args(flags)
            .arg("-I")
            .arg(runtime)
            .args(["-pipe", "-o", "batch", "batch.c"]);
        process::run(compile.args(objects).current_dir(&folder), "")?.success()?;
        let mut batch = Command::new(folder.path().join("batch"));
        process::run(batch.env("ASAN_OPTIONS", "detect_leaks=0:symbolize=0"), jobs)
    }
}

fn prefix(index: usize) -> String {
    format!("p{index}_")
}

fn parse_runs(report: &str) -> Result<Runs> {
    let mut runs = Runs::default();
    for line in report.lines() {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["clean", seed, trace, steps] => {
                runs.clean.push(CleanRun {
                    seed: seed.parse()?,
                    trace: trace.parse()?,
                    steps: steps.parse()?,
                });
            }
            ["failed", line, kinds] => {
                let mask: u32 = kinds.parse()?;
                let kinds =
                    (0..KINDS.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| KINDS[bit]);
                runs.failures.push((line.parse()?, kinds.collect()));
            }
            ["seen", line, access, name, low, high] => {
                let access =
                    Access { line: line.parse()?, name: name.to_owned(), is_write: access == "1" };
                let value = |text: &str| text.parse::<Int>().context("a value");
                runs.values.push((access, Range::new(value(low)?, value(high)?)));
            }
            _ => bail!("the checked form printed `{line}`"),
        }
    }
    Ok(runs)
}
