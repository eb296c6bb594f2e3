//! Checks a program out of its clone, and times psi on it.

use std::io::Seek;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use tempfile::TempDir;
use wait_timeout::ChildExt;

use super::Figures;
use super::programs::{FOLDER, Program};
use crate::process;

/// How often the memory of a run is looked at.
const GLANCE: Duration = Duration::from_millis(20);

pub(super) struct Bench {
    psi: PathBuf,
    clones: PathBuf,
    patience: Duration,
    repeat: usize,
}

/// One run of psi.
pub(super) struct Measured {
    pub(super) report: Value,
    pub(super) seconds: f64,
    /// Only Linux tells, and only of a run that lasts longer than a glance.
    megabytes: Option<u64>,
}

impl Measured {
    pub(super) fn time(&self) -> String {
        format!("{:.2} s", self.seconds)
    }

    pub(super) fn memory(&self) -> String {
        self.megabytes.map_or_else(String::new, |megabytes| format!("{megabytes} MB"))
    }

    /// The items of one of the report's lists.
    pub(super) fn list(&self, field: &str) -> &[Value] {
        self.report[field].as_array().map_or(&[], Vec::as_slice)
    }
}

impl Bench {
    pub(super) fn new(psi: &Path, figures: &Figures) -> Result<Bench> {
        Ok(Bench {
            psi: psi.canonicalize().with_context(|| format!("cannot find {}", psi.display()))?,
            clones: figures.clones.canonicalize()?,
            patience: Duration::from_secs(figures.seconds),
            repeat: figures.repeat.into(),
        })
    }

    /// The program's files in a folder of their own. The clone's index and files stay as they are.
    pub(super) fn check_out(&self, program: &Program) -> Result<TempDir> {
        let Program { repository, commit, folder, .. } = program;
        let clone = self.clones.join(repository.rsplit('/').next().unwrap_or_default());
        ensure!(clone.is_dir(), "there is no clone of {repository}");
        let files = tempfile::tempdir()?;
        let git = |arguments: &[&str]| {
            let mut git = Command::new("git");
            git.arg("-C").arg(&clone).args(["-c", "core.sparseCheckout=false", "--work-tree"]);
            git.arg(files.path())
                .args(arguments)
                .env("GIT_INDEX_FILE", files.path().join(".index"));
            process::run(&mut git, "")
        };
        git(&["read-tree", &format!("{commit}:{folder}")])?.success()?;
        // A partial clone may lack its largest files. psi says so if it needs one.
        git(&["checkout-index", "--all"])?;
        Ok(files)
    }

    /// The run with the median time.
    pub(super) fn median(&self, folder: &Path, command: &str) -> Result<Measured> {
        let runs = (0..self.repeat).map(|_| self.once(folder, command));
        let mut runs = runs.collect::<Result<Vec<_>>>()?;
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Ok(runs.swap_remove(self.repeat / 2))
    }

    /// Runs psi in `folder` with these words, the first of which is its command.
    pub(super) fn once(&self, folder: &Path, command: &str) -> Result<Measured> {
        let words = shlex::split(command).context("a quote is never closed")?;
        let mut words = words.iter().flat_map(|word| expand(folder, word));
        let (mut report, mut errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
        let mut psi = Command::new(&self.psi);
        psi.args(words.next()).arg("--format=json").args(words).current_dir(folder);
        psi.stdin(Stdio::null()).stdout(report.try_clone()?).stderr(errors.try_clone()?);
        let (start, mut megabytes) = (Instant::now(), None);
        let mut child = psi.spawn()?;
        let status = loop {
            if let Some(status) = child.wait_timeout(GLANCE)? {
                break status;
            }
            megabytes = peak_megabytes(child.id()).or(megabytes);
            if start.elapsed() > self.patience {
                child.kill()?;
                child.wait()?;
                bail!("no answer in {} s", self.patience.as_secs());
            }
        };
        let seconds = start.elapsed().as_secs_f64();
        report.rewind().and_then(|()| errors.rewind())?;
        if !matches!(status.code(), Some(0 | 1)) {
            let errors = std::io::read_to_string(errors)?;
            bail!("{status}: {}", errors.lines().find(|it| it.contains("error")).unwrap_or(""));
        }
        let report = serde_json::from_str(&std::io::read_to_string(report)?)?;
        Ok(Measured { report, seconds, megabytes })
    }
}

/// The word with `{here}` filled in, or the files in `folder` that its `*` matches.
fn expand(folder: &Path, word: &str) -> Vec<PathBuf> {
    if !word.contains('*') {
        return vec![word.replace("{here}", FOLDER).into()];
    }
    let pattern = format!("{}/{word}", glob::Pattern::escape(&folder.to_string_lossy()));
    let files = glob::glob(&pattern).into_iter().flatten().flatten();
    files.filter_map(|file| Some(file.strip_prefix(folder).ok()?.into())).collect()
}

fn peak_megabytes(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024 / 1_000_000)
}
