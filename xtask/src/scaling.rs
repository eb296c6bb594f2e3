//! How the time and memory of `psi check` grow with the length of a program.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::Result;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::firmware::OPTIONS;
use crate::{Shape, process};

/// One analysis of a generated program.
#[derive(Debug)]
pub struct Measurement {
    /// The lines of the program.
    pub lines: usize,
    /// The checks in it.
    pub checks: usize,
    /// The time that passed.
    pub wall: Duration,
    /// The time on all processors.
    pub processor: Duration,
    /// The most memory that any process started so far has held. So measure small programs first.
    pub megabytes: f64,
    /// The condition that psi found.
    pub safe_when: String,
}

/// Analyses a program of about `lines` lines with the binary `psi`.
pub fn measure(psi: &Path, shape: Shape, lines: usize) -> Result<Measurement> {
    let source = shape.source(lines);
    let file = tempfile::Builder::new().suffix(".c").tempfile()?;
    std::fs::write(&file, &source)?;
    let before = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let start = Instant::now();
    let mut command = Command::new(psi);
    command.arg("check").arg(file.path()).args(OPTIONS).arg("--format=json");
    let output = process::run(&mut command, "")?.ended_with(&[0, 1])?;
    let wall = start.elapsed();
    let after = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let used = after.user_time() + after.system_time() - before.user_time() - before.system_time();
    let report: serde_json::Value = serde_json::from_str(&output)?;
    let bytes_per_unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    Ok(Measurement {
        lines: source.lines().count(),
        checks: report["checks"].as_array().map_or(0, Vec::len),
        wall,
        processor: Duration::from_micros(used.num_microseconds().try_into()?),
        megabytes: after.max_rss() as f64 * bytes_per_unit / 1e6,
        safe_when: report["safe_when"].as_str().unwrap_or_default().to_owned(),
    })
}
