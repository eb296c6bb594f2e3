//! What each command does.

mod analyse;
mod explain;
mod init;
mod reproduce;
mod solve;

use clap::CommandFactory;
use psi_driver::options::Format;
use psi_driver::{Failure, Options, Status};

use crate::cli::{Cli, Command};
use crate::console;
use crate::output::Destination;

pub(crate) fn run(command: Command) -> Result<Status, Failure> {
    if command.options().is_some_and(|options| options.format == Some(Format::Short)) {
        console::keep_short();
    }
    match command {
        Command::Check(options) => analyse::check(options),
        Command::Ranges(options) => analyse::ranges(options),
        Command::Equations(options) => analyse::equations(options),
        Command::Limits(options) => analyse::limits(options),
        Command::Explain { line, options } => explain::run(&line, options),
        Command::Init(options) => init::run(options),
        Command::Solve(options) => solve::run(&options),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "psi", &mut script);
            Destination::new(None)?.write(&script)?;
            Ok(Status::Done)
        }
    }
}

/// Writes a report. Only text has colours, and only on a terminal that wants them.
fn publish(
    report: psi_report::Report,
    options: &Options,
    destination: Destination,
) -> Result<(), Failure> {
    let format = options.report_format();
    let mut text = report.render(format);
    let coloured = options.output.is_none()
        && anstream::AutoStream::choice(&std::io::stdout()) != anstream::ColorChoice::Never;
    if matches!(format, psi_report::Format::Text { .. }) && !coloured {
        text = anstream::adapter::strip_str(&text).to_string();
    }
    destination.write(text.as_bytes())?;
    if let Some(folder) = &options.reproduce {
        reproduce::write(&report, folder)?;
    }
    // The process is about to end, which frees this faster than its destructors would.
    std::mem::forget(report);
    Ok(())
}
