//! What each command does.

mod solve;

use clap::CommandFactory;

use crate::cli::{Cli, Command};
use crate::exit::{Failure, Status};
use crate::output::Destination;

pub(crate) fn run(command: Command) -> Result<Status, Failure> {
    match command {
        Command::Solve(options) => solve::run(&options),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "psi", &mut script);
            Destination::new(None)?.write(&script)?;
            Ok(Status::Done)
        }
    }
}
