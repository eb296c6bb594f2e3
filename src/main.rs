//! The `psi` command: the only part of psi that does I/O.

mod cli;
mod commands;
mod console;
mod deadline;
mod exit;
mod input;
mod limits;
mod memory;
mod output;
mod program;
mod suggest;
mod verdicts;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use exit::{Failure, Status};

/// Enough for the recursion that the stated nesting limits allow.
/// Only what is used is backed by memory.
const STACK_BYTES: usize = 128 << 20;

fn main() -> ExitCode {
    let run =
        |command: cli::Command| threads(command.threads())?.install(|| commands::run(command));
    let status = cli::Command::read().and_then(run).unwrap_or_else(|failure| {
        console::error(&failure.problem);
        failure.status
    });
    ExitCode::from(status as u8)
}

/// The threads that do all the work; only one where memory is too tight for more stacks.
fn threads(count: Option<NonZeroUsize>) -> Result<rayon::ThreadPool, Failure> {
    let pool = |n| rayon::ThreadPoolBuilder::new().num_threads(n).stack_size(STACK_BYTES).build();
    pool(count.map_or(0, NonZeroUsize::get)).or_else(|_| pool(1)).map_err(no_thread)
}

fn no_thread(error: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot start a thread: {error}")).status(Status::Limit)
}
