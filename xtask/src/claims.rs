//! What psi says of a program, read from its JSON.

use std::collections::{BTreeMap, HashMap};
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

use crate::oracle::Access;
use crate::process;
use crate::program::Program;

/// How many settings are drawn at random, and how many at most lie on the boundaries that psi
/// names.
const RANDOM_SETTINGS: usize = 10;
const BOUNDARY_SETTINGS: usize = 30;

/// The conditions under which psi calls checks safe.
pub(crate) struct Verdicts {
    pub(crate) scope: Formula,
    /// All checks of one kind on one line count together: a run cannot tell which of them failed.
    pub(crate) safe_when: BTreeMap<(u32, String), Formula>,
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
    pub(crate) fn new(binary: &Path, patience: Duration) -> Result<Psi> {
        let folder = TempDir::new()?;
        let compiler = folder.path().join("cc");
        fs::write(&compiler, include_str!("compiler.sh"))?;
        fs::set_permissions(&compiler, Permissions::from_mode(0o755))?;
        Ok(Psi { binary: std::path::absolute(binary)?, patience, folder })
    }

    fn ask<T: for<'de> Deserialize<'de>>(&self, program: &Program, words: &[&str]) -> Result<T> {
        let folder = TempDir::new()?;
        let file = format!("{}.c", program.name);
        fs::write(folder.path().join(&file), program.source())?;
        let mut command = Command::new(&self.binary);
        command.env("CC", self.folder.path().join("cc"));
        command.args(words).arg(file).args(program.options()).arg("--format=json");
        let finished = process::run_within(command.current_dir(&folder), "", self.patience);
        let output = finished.and_then(|finished| finished.ended_with(&[0, 1]));
        Ok(serde_json::from_str(&output.with_context(|| format!("psi {}", words.join(" ")))?)?)
    }

    pub(crate) fn check(&self, program: &Program, domain: &str) -> Result<Verdicts> {
        let report: CheckReport = self.ask(program, &["check", "--domain", domain])?;
        ensure!(report.unread.is_empty(), "psi left a function unread: {}", report.unread[0]);
        let mut safe_when = BTreeMap::new();
        for check in report.checks {
            let own = match &*check.verdict {
                "safe" | "unreachable" => Formula::TRUE,
                _ => parse(&check.safe_when, Formula::parse)?,
            };
            let all = safe_when.entry((check.line, check.kind)).or_insert(Formula::TRUE);
            *all = Formula::all([all.clone(), own]);
        }
        Ok(Verdicts { scope: parse(&report.scope, Formula::parse)?, safe_when })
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

    /// Random settings, and for each conditional check one that is only just safe.
    pub(crate) fn settings(&self, scope: &Scope, rng: &mut Rng) -> Vec<Setting> {
        let mut settings: Vec<_> =
            (0..RANDOM_SETTINGS).map(|_| random_setting(scope, rng)).collect();
        let mut conditions: Vec<_> =
            self.safe_when.values().filter(|f| !matches!(f, Formula::Constant(_))).collect();
        conditions.sort();
        conditions.dedup();
        rng.shuffle(&mut conditions);
        for safe in conditions.repeat(2).into_iter().take(BOUNDARY_SETTINGS) {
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
}

#[derive(Deserialize)]
struct CheckEntry {
    kind: String,
    line: u32,
    verdict: String,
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
