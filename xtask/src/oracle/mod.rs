//! Compiles and runs programs, many to a compilation.
//!
//! The checked form takes its setting at run time and so runs at many. The plain form, which is
//! what psi reads, is compiled at a few with the sanitizers, and must do just what the checked form
//! did.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use psi_formula::{Int, Range, Setting};
use tempfile::TempDir;

use crate::Target;
use crate::process::{self, Finished};
use crate::program::Program;

/// The kinds of checks, in the order of `enum kind` in `checked.h`.
const KINDS: [&str; 12] = [
    "assertion",
    "index",
    "division",
    "overflow",
    "shift",
    "conversion",
    "cast",
    "wrap",
    "null",
    "string",
    "sign",
    "float",
];
/// The bit after those. It marks a loop that a run has left.
const STALL: u32 = 1 << KINDS.len();

const RUNTIME: [(&str, &str); 8] = [
    ("prelude.h", include_str!("prelude.h")),
    ("world.h", include_str!("world.h")),
    ("world.c", include_str!("world.c")),
    ("tasks.c", include_str!("tasks.c")),
    ("board.c", include_str!("board.c")),
    ("checked.h", include_str!("checked.h")),
    ("checked.c", include_str!("checked.c")),
    ("sanitized.c", include_str!("sanitized.c")),
];

/// Programs read objects through other types, at any address. A call of the library must reach it.
const FLAGS: [&str; 4] = ["-w", "-std=gnu11", "-fno-strict-aliasing", "-fno-builtin"];
const SANITIZERS: [&str; 3] =
    ["-fsanitize=address,undefined", "-fno-sanitize=alignment", "-fno-sanitize-recover=all"];

/// What each function without a body returns, call after call, as a list of C constants.
pub(crate) type Script = Vec<(String, String)>;

/// Runs of a program at one setting: with random inputs, or once with those of a script.
pub(crate) struct Job<'a> {
    pub(crate) setting: &'a Setting,
    pub(crate) script: Option<&'a Script>,
}

/// What the runs of one job showed.
#[derive(Default)]
pub(crate) struct Runs {
    /// Each line that failed, with the kinds of checks that failed together on it.
    pub(crate) failures: Vec<(u32, Vec<&'static str>)>,
    /// The lines of the marked loops that a run has left.
    pub(crate) ended: Vec<u32>,
    pub(crate) values: Vec<(Access, Range)>,
    /// The runs that reached their end, and that the plain form can repeat.
    pub(crate) clean: Vec<CleanRun>,
    /// Whether a script's run was cut short.
    pub(crate) is_too_long: bool,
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
    compiler: Vec<String>,
    pub(crate) target: Target,
    /// False where the compiler lacks the sanitizers' libraries.
    /// The plain form then runs without them.
    pub(crate) has_sanitizers: bool,
}

impl Oracle {
    pub(crate) fn new(target: Target, host_compiler: &str) -> Result<Oracle> {
        let (folder, compiler) = (TempDir::new()?, target.compiler(host_compiler));
        let mut oracle =
            Oracle { folder, compiler, target, has_sanitizers: target == Target::Host };
        for (name, text) in RUNTIME {
            fs::write(oracle.folder.path().join(name), text)?;
        }
        let mut command = oracle.compiler();
        command.args(["-O1", "-c", "world.c", "tasks.c", "board.c", "checked.c"]);
        command.args(oracle.has_sanitizers.then_some("sanitized.c"));
        process::run(command.current_dir(&oracle.folder), "")?.success()?;
        oracle.has_sanitizers = oracle.has_sanitizers && oracle.repeat(&[]).is_ok();
        Ok(oracle)
    }

    fn compiler(&self) -> Command {
        let mut command = Command::new(&self.compiler[0]);
        command.args(&self.compiler[1..]).args(FLAGS);
        command
    }

    /// Whether the program is valid C, as one may not be once it has lost a declaration.
    pub(crate) fn compiles(&self, program: &Program) -> bool {
        let mut command = Command::new(&self.compiler[0]);
        command.args(&self.compiler[1..]);
        command.args(["-fsyntax-only", "-Werror=implicit-function-declaration", "-xc", "-"]);
        process::run(&mut command, &program.source()).and_then(Finished::success).is_ok()
    }

    /// Does the jobs of each program in its checked form.
    pub(crate) fn run(&self, batch: &[(&Program, Vec<Job>)]) -> Result<Vec<Vec<Runs>>> {
        let (mut text, mut table) = (String::new(), String::new());
        let (_, runs) = self.target.settings_and_runs();
        for (index, (program, jobs)) in batch.iter().enumerate() {
            text += &program.checked(&prefix(index));
            for (Job { setting, script }, seed) in jobs.iter().zip((0..).map(|n| n * runs)) {
                let (runs, script) = script.map_or((runs, "0".into()), |it| (1, script_text(it)));
                let values = program.values(setting);
                table += &format!(
                    "{{&{}program, {seed}, {runs}, {{{values}}}, {script}}},\n",
                    prefix(index)
                );
            }
        }
        let (_folder, file) = self.build("checked", &[], &text, &table)?;
        let output = self.target.run(&file)?;
        let (done, asked) = (output.matches("end\n").count(), table.lines().count());
        ensure!(done == asked, "the checked form did {done} of {asked} jobs");
        let mut reports = output.split_terminator("end\n").map(parse_runs);
        batch.iter().map(|(_, jobs)| reports.by_ref().take(jobs.len()).collect()).collect()
    }

    /// Repeats clean runs in the plain form. Returns, for each, what went differently.
    pub(crate) fn repeat(
        &self,
        batch: &[(&Program, &Setting, CleanRun)],
    ) -> Result<Vec<Option<String>>> {
        let (mut text, mut table) = (String::new(), String::new());
        for (index, (program, setting, run)) in batch.iter().enumerate() {
            text += &program.plain_at(&prefix(index), setting);
            table += &format!(
                "{{&{}program, {}, 1, {{{}}}}},\n",
                prefix(index),
                run.seed,
                program.values(setting)
            );
        }
        let flags = if self.has_sanitizers { &SANITIZERS[..] } else { &[] };
        let (_folder, file) = self.build("sanitized", flags, &text, &table)?;
        let finished =
            process::run(Command::new(file).env("ASAN_OPTIONS", "detect_leaks=0:symbolize=0"), "")?;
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

    /// An executable with these programs and jobs, and the folder that holds it.
    fn build(
        &self,
        form: &str,
        flags: &[&str],
        programs: &str,
        jobs: &str,
    ) -> Result<(TempDir, PathBuf)> {
        let runtime = self.folder.path();
        let folder = TempDir::new()?;
        let header = if form == "checked" { "checked.h" } else { "world.h" };
        let source = format!(
            "#include \"{header}\"\n{programs}const struct job jobs[] = {{\n{jobs}{{0}}}};\n"
        );
        fs::write(folder.path().join("batch.c"), source)?;
        let objects =
            ["world", "tasks", "board", form].map(|name| runtime.join(name).with_extension("o"));
        let mut compile = self.compiler();
        compile.args(flags).arg("-I").arg(runtime).args(["-pipe", "-o", "batch.elf", "batch.c"]);
        compile.args(objects).args(self.target.libraries());
        process::run(compile.current_dir(&folder), "")?.success()?;
        let file = folder.path().join("batch.elf");
        Ok((folder, file))
    }
}

/// A list of `struct results`.
fn script_text(script: &Script) -> String {
    let results = script.iter().map(|(function, values)| {
        let count = values.split(',').count();
        format!("{{\"{function}\", (const long long[]){{{values}}}, {count}}}, ")
    });
    format!("(const struct results[]){{{}{{0}}}}", results.collect::<String>())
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
            ["long"] => runs.is_too_long = true,
            ["failed", line, kinds] if kinds.parse() == Ok(STALL) => runs.ended.push(line.parse()?),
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
