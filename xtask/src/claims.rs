//! What psi says of a program, read from its JSON.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use psi_formula::{Formula, Int, Scope, Setting, Term};
use serde::Deserialize;
use tempfile::TempDir;

use crate::Target;
use crate::oracle::{Access, Script};
use crate::process;
use crate::program::Program;

/// The conditions under which psi calls checks safe.
pub(crate) struct Verdicts {
    pub(crate) scope: Formula,
    /// All checks of one kind on one line count together: a run cannot tell which of them failed.
    pub(crate) safe_when: BTreeMap<(u32, String), Formula>,
    /// The kinds that psi has decided.
    pub(crate) kinds: Vec<String>,
    /// The macros' own values.
    pub(crate) current: Setting,
    /// The lines and kinds at which psi says that a budget ran out.
    pub(crate) gave_up: BTreeSet<(u32, String)>,
    /// Those that it has a failing run for, once for each run.
    pub(crate) failing: Vec<(u32, String)>,
    /// The runs that it has written a file for.
    pub(crate) reproducers: Vec<ReportedRun>,
    /// The first line where psi's own runs contradict its proofs, and how.
    pub(crate) contradiction: Option<(u32, String)>,
}

/// A run that psi says fails.
pub(crate) struct ReportedRun {
    pub(crate) line: u32,
    pub(crate) kind: String,
    pub(crate) setting: Setting,
    pub(crate) script: Script,
}

impl ReportedRun {
    /// Reads a file of `--reproduce`. `None` unless it is for a check, and holds nothing but results.
    fn read(text: &str) -> Option<ReportedRun> {
        let after = |start: &str| text.lines().find_map(|line| line.strip_prefix(start));
        let (kind, place) = after("/* A run fails the ")?.split_once(" check at ")?;
        let values = after(" * It needs the setting ").unwrap_or_default().split([',', ' ']);
        let setting = values.filter_map(|it| it.split_once('=')).map(|(name, value)| {
            Some((name.into(), value.trim_end_matches('.').parse::<Int>().ok()?))
        });
        let tables = text.split("static const long long psi_results_of_").skip(1).map(|rest| {
            let (function, rest) = rest.split_once("[] = {")?;
            Some((function.to_owned(), rest.split_once('}')?.0.replace('\n', " ")))
        });
        (!text.contains("psi_results_of_read_") && !text.contains("memcpy")).then_some(())?;
        Some(ReportedRun {
            line: place.split(':').nth(1)?.parse().ok()?,
            kind: kind.to_owned(),
            setting: setting.collect::<Option<_>>()?,
            script: tables.collect::<Option<_>>()?,
        })
    }
}

/// A piece of a range. An infinite bound is `None`.
pub(crate) struct Piece {
    pub(crate) when: Formula,
    pub(crate) lower: Option<Term>,
    pub(crate) upper: Option<Term>,
}

/// The pieces that are not empty, for each access that psi gives a range.
pub(crate) type Bounds = HashMap<Access, Vec<Piece>>;

/// The binary under test.
pub(crate) struct Psi {
    binary: PathBuf,
    patience: Duration,
    /// Holds `compiler.sh` as `cc`, and its answers.
    folder: TempDir,
}

impl Psi {
    pub(crate) fn new(binary: &Path, target: Target, patience: Duration) -> Result<Psi> {
        let folder = TempDir::new()?;
        let compiler = folder.path().join("cc");
        let real = target.compiler("cc").join(" ");
        fs::write(&compiler, include_str!("compiler.sh").replace("$COMPILER", &real))?;
        fs::set_permissions(&compiler, Permissions::from_mode(0o755))?;
        Ok(Psi { binary: std::path::absolute(binary)?, patience, folder })
    }

    fn ask<T: for<'de> Deserialize<'de>>(&self, program: &Program, words: &[&str]) -> Result<T> {
        let folder = TempDir::new()?;
        let file = format!("{}.c", program.name);
        fs::write(folder.path().join(&file), program.source())?;
        let mut command = Command::new(&self.binary);
        command.env("CC", self.folder.path().join("cc"));
        command
            .args(words)
            .arg(file)
            .args(program.options())
            .args(["--format=json", "--threads=1"]);
        let finished = process::run_within(command.current_dir(&folder), "", self.patience);
        let output = finished.and_then(|finished| finished.ended_with(&[0, 1]));
        Ok(serde_json::from_str(&output.with_context(|| format!("psi {}", words.join(" ")))?)?)
    }

    /// The proofs alone.
    pub(crate) fn check(&self, program: &Program, options: &[&str]) -> Result<Verdicts> {
        self.verdicts(program, &[&["check", "--no-runs"], options].concat())
    }

    pub(crate) fn check_with_runs(&self, program: &Program) -> Result<Verdicts> {
        let folder = TempDir::new()?;
        let mut verdicts =
            self.verdicts(program, &["check", "--reproduce", &folder.path().to_string_lossy()])?;
        let mut files =
            fs::read_dir(&folder)?.map(|file| Ok(file?.path())).collect::<Result<Vec<_>>>()?;
        files.sort();
        for file in files {
            verdicts.reproducers.extend(ReportedRun::read(&fs::read_to_string(file)?));
        }
        Ok(verdicts)
    }

    fn verdicts(&self, program: &Program, words: &[&str]) -> Result<Verdicts> {
        let report: CheckReport = self.ask(program, words)?;
        ensure!(report.unread.is_empty(), "psi left a function unread: {}", report.unread[0]);
        let (mut safe_when, mut gave_up, mut failing) =
            (BTreeMap::new(), BTreeSet::new(), Vec::new());
        for check in report.checks {
            gave_up.extend(check.gave_up.map(|_| (check.line, check.kind.clone())));
            failing.extend(check.failing_run.map(|_| (check.line, check.kind.clone())));
            let own = match &*check.verdict {
                "safe" | "unreachable" => Formula::TRUE,
                _ => parse(&check.safe_when, Formula::parse)?,
            };
            let all = safe_when.entry((check.line, check.kind)).or_insert(Formula::TRUE);
            *all = Formula::all([all.clone(), own]);
        }
        let current = report.current.iter().flatten().filter_map(|(name, value)| {
            Some((name.as_str().into(), value.as_str()?.parse().ok()?))
        });
        let contradiction = report
            .contradictions
            .first()
            .map(|it| (it["line"].as_u64().unwrap_or(0) as u32, it.to_string()));
        Ok(Verdicts {
            scope: parse(&report.scope, Formula::parse)?,
            safe_when,
            kinds: report.kinds,
            current: current.collect(),
            gave_up,
            failing,
            reproducers: Vec::new(),
            contradiction,
        })
    }

    pub(crate) fn ranges(&self, program: &Program) -> Result<Bounds> {
        let report: RangesReport = self.ask(program, &["ranges"])?;
        let bound = |text: &Option<String>| {
            let finite = text.as_ref().filter(|text| !matches!(text.as_str(), "inf" | "-inf"));
            finite.map(|text| parse(text, Term::parse)).transpose()
        };
        let piece = |piece: &PieceReport| {
            let when = parse(&piece.when, Formula::parse)?;
            Ok(Piece { when, lower: bound(&piece.lower)?, upper: bound(&piece.upper)? })
        };
        let entry = |range: RangeReport| {
            let pieces = range.pieces.iter().filter(|piece| !piece.empty).map(piece);
            let is_write = range.access == "written";
            Ok((
                Access { line: range.line, name: range.name, is_write },
                pieces.collect::<Result<_>>()?,
            ))
        };
        report.ranges.into_iter().map(entry).collect()
    }
}

fn parse<T>(text: &str, parser: fn(&str) -> Result<T, psi_formula::ParseError>) -> Result<T> {
    parser(text).with_context(|| format!("psi printed `{text}`"))
}

impl Verdicts {
    /// A check that psi does not list cannot fail, in its view.
    pub(crate) fn condition(&self, line: u32, kind: &str) -> &Formula {
        self.safe_when.get(&(line, kind.to_owned())).unwrap_or(&Formula::TRUE)
    }

    /// At most `most` settings: a quarter at random, the others only just safe for a conditional check.
    pub(crate) fn settings(&self, scope: &Scope, most: usize, rng: &mut Rng) -> Vec<Setting> {
        let mut settings: Vec<_> = (0..most / 4).map(|_| random_setting(scope, rng)).collect();
        let mut conditions: Vec<_> =
            self.safe_when.values().filter(|f| !matches!(f, Formula::Constant(_))).collect();
        conditions.sort();
        conditions.dedup();
        rng.shuffle(&mut conditions);
        for safe in conditions.repeat(2).into_iter().take(most - most / 4) {
            let failing = scope.nearest(&random_setting(scope, rng), &!safe.clone());
            settings.extend(failing.and_then(|failing| scope.nearest(&failing, safe)));
        }
        settings.sort();
        settings.dedup();
        settings
    }
}

/// Often an end of a range, and more often small than large.
fn random_setting(scope: &Scope, rng: &mut Rng) -> Setting {
    let mut value = |low: &Int, high: &Int| match rng.u8(0..10) {
        0 => low.clone(),
        1 => high.clone(),
        2..=4 => low + Int::from(rng.u32(..)) % (high - low + 1),
        _ => Int::from(rng.i32(-2..14)).clamp(low.clone(), high.clone()),
    };
    scope
        .ranges()
        .iter()
        .map(|(name, range)| (name.clone(), value(&range.low, &range.high)))
        .collect()
}

#[derive(Deserialize)]
struct CheckReport {
    scope: String,
    checks: Vec<CheckEntry>,
    #[serde(default)]
    unread: Vec<serde_json::Value>,
    kinds: Vec<String>,
    current: Option<BTreeMap<String, serde_json::Value>>,
    #[serde(default)]
    contradictions: Vec<serde_json::Value>,
}

#[derive(Deserialize)]
struct CheckEntry {
    kind: String,
    line: u32,
    verdict: String,
    gave_up: Option<String>,
    failing_run: Option<serde::de::IgnoredAny>,
    safe_when: String,
}

#[derive(Deserialize)]
struct RangesReport {
    ranges: Vec<RangeReport>,
}

#[derive(Deserialize)]
struct RangeReport {
    line: u32,
    name: String,
    access: String,
    pieces: Vec<PieceReport>,
}

#[derive(Deserialize)]
struct PieceReport {
    when: String,
    lower: Option<String>,
    upper: Option<String>,
    #[serde(default)]
    empty: bool,
}
