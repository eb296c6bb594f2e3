//! The `psi` command: arguments, files and the terminal.

mod cli;
mod commands;
mod console;
mod memory;
mod output;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use psi_driver::{Failure, STACK_BYTES, no_thread};

fn main() -> ExitCode {
    console::start_log();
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
