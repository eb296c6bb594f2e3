//! `--timeout`, and a caller's request to stop.

use std::time::{Duration, Instant};

use psi_formula::Cancel;

use crate::failure::{Failure, Status};
use crate::options::Options;

/// When work should end.
#[derive(Clone)]
pub(crate) struct Deadline {
    /// Stops the analysis, which then gives what it has.
    pub(crate) analysis: Cancel,
    /// Stops what a report cannot do without. It comes a little later.
    pub(crate) last: Cancel,
}

impl Deadline {
    /// Starts the clock, if the options have a limit.
    pub(crate) fn start(options: &Options) -> Deadline {
        let at = options.timeout.and_then(|limit| limit.deadline());
        let grace = options.timeout.map_or(Duration::ZERO, |limit| limit.grace());
        let last: Option<Instant> = at.and_then(|at| at.checked_add(grace));
        let request = Cancel::default();
        Deadline { analysis: request.with_deadline(at), last: request.with_deadline(last) }
    }
}

/// Fails once `cancel` has come.
pub(crate) fn check(cancel: &Cancel) -> Result<(), Failure> {
    if cancel.is_cancelled() { Err(reached()) } else { Ok(()) }
}

/// The result of `work`, unless `cancel` stops it.
pub(crate) fn within<T>(
    cancel: &Cancel,
    work: impl FnOnce() -> Result<T, Failure>,
) -> Result<T, Failure> {
    cancel.run(work).unwrap_or_else(|| Err(reached()))
}

pub(crate) fn reached() -> Failure {
    let failure = Failure::new("the time limit was reached").status(Status::Limit);
    failure.help("raise it with --timeout".to_string())
}
