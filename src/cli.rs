//! The commands and their options.

use std::error::Error;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::error::ContextKind;
use clap::{Args, Parser, Subcommand};
use psi_driver::options::{At, Format, Line, Param, Seconds, is_limit};
use psi_driver::{Failure, Options};

const OVERVIEW: &str = "\
Examples:
  psi limits ring.c                            How far can each macro move?
  psi check ring.c --param RING_SIZE=1..1024   For which sizes is it safe?
  psi check -p build --at current              Is the project safe as it is set now?

Exit status:
  0  done; for `check`, everything is proved for every setting in scope
  1  `check` left something unproved or unread
  2  bad usage or input
  3  a stated limit was hit";

const INIT: &str = "\
It uses the nearest compile_commands.json, or else the C files below this folder.

Examples:
  psi init
  psi init --cc avr-gcc src/*.c -- -mmcu=atmega328p";

const CHECK: &str = "\
Examples:
  psi check uart.c --param RX_SIZE -- -Iinclude -DBOARD=2
  psi check ring.c --param DEPTH=1..4096 --assume 'DEPTH % 4 == 0'
  psi check copy.c --entry copy --param count=0..100
  psi check -p build --param RX_SIZE=1..1024 -o report.html
  psi check -p build --baseline psi-baseline.json";

const RANGES: &str = "\
`i: 0..63` gives the values that a line reads, and `i = 1..64` those that it writes.

Examples:
  psi ranges fill.c --param LAST=0..100
  psi ranges fill.c --param LAST=0..100 --at LAST=7";

const LIMITS: &str = "\
With --param, only the named macros are varied.

Examples:
  psi limits src/*.c -- -Iinclude
  psi limits -p build --format header -o psi_guard.h";

const EXPLAIN: &str = "\
Give the files and options of the `psi check` that reported the line.

Examples:
  psi explain ring.c:17 --param RING_SIZE=1..1024
  psi explain src/uart.c:134 -p build";

const SOLVE: &str = "\
Examples:
  psi solve loop.psi
  psi solve loop.psi --at p1=0,p2=10
  printf 'param n\\nx = max(0, min(x + 1, n))\\n' | psi solve -";

const EQUATIONS: &str = "\
Example:
  psi equations fill.c --param LAST | psi solve -";

const COMPLETIONS: &str = "\
Example:
  psi completions bash > ~/.local/share/bash-completion/completions/psi";

/// Checks every configuration of a C program at once, and says for which settings it is safe
#[derive(Parser)]
#[command(name = "psi", version, after_help = OVERVIEW)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Write a commented psi.toml for the project in this folder
    #[command(after_help = INIT)]
    Init(InitOptions),
    /// Find how far each configuration macro can move before a check is lost
    #[command(after_help = LIMITS)]
    Limits(Options),
    /// Find the settings for which each check, and the whole program, is proved safe
    #[command(after_help = CHECK)]
    Check(Options),
    /// Show the run that fails a line's checks, or what kept them from being proved
    #[command(after_help = EXPLAIN)]
    Explain {
        /// The line, as a report names it
        #[arg(value_name = "FILE:LINE")]
        line: Line,
        #[command(flatten)]
        options: Options,
    },
    /// Show the range of each variable at each line, as a function of the parameters
    #[command(after_help = RANGES)]
    Ranges(Options),
    /// Print the equation system that a C program compiles to
    #[command(after_help = EQUATIONS)]
    Equations(Options),
    /// Find the least parametric solution of an equation system
    #[command(after_help = SOLVE)]
    Solve(SolveOptions),
    /// Print a completion script for a shell
    #[command(after_help = COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct InitOptions {
    /// The source files of one program [default: those that are found]
    #[arg(value_name = "FILE.c")]
    pub(crate) files: Vec<PathBuf>,
    /// Flags for the compiler, such as -I and -D
    #[arg(last = true, value_name = "FLAGS")]
    pub(crate) flags: Vec<String>,
    /// A compile_commands.json, or the folder that holds it
    #[arg(short = 'p', long, value_name = "PATH")]
    pub(crate) compile_commands: Option<PathBuf>,
    /// The target's compiler
    #[arg(long, value_name = "COMPILER")]
    pub(crate) cc: Option<String>,
}

#[derive(Args)]
pub(crate) struct SolveOptions {
    /// The equation file; `-` reads standard input
    #[arg(value_name = "FILE.psi")]
    pub(crate) file: PathBuf,
    /// Solve only for these values of one of the system's parameters
    #[arg(long, value_name = "NAME=LOW..HIGH")]
    pub(crate) param: Vec<Param>,
    /// Solve only for the settings where this holds
    #[arg(long, value_name = "COND", allow_hyphen_values = true)]
    pub(crate) assume: Vec<String>,
    /// Give the solution at one setting
    #[arg(long, value_name = "NAME=VALUE,...")]
    pub(crate) at: Vec<At>,
    /// `text` or `json`
    #[arg(long, hide_possible_values = true)]
    pub(crate) format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Stop if a value needs more regions than this
    #[arg(long, value_name = "COUNT")]
    pub(crate) region_budget: Option<NonZeroUsize>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS")]
    pub(crate) timeout: Option<Seconds>,
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "COUNT")]
    pub(crate) threads: Option<NonZeroUsize>,
}

impl Command {
    /// The command that was asked for. Help and mistakes in usage end the process here.
    pub(crate) fn read() -> Result<Command, Failure> {
        let refuse = |error: clap::Error| match error.source().map(ToString::to_string) {
            Some(reason) if is_limit(&reason) => {
                let option = error.get(ContextKind::InvalidArg).map(ToString::to_string);
                Failure::new(format!("{}: {reason}", option.unwrap_or_default())).limit(true)
            }
            _ => error.exit(),
        };
        Cli::try_parse().map_err(refuse)?.command.with_configuration()
    }

    /// Fills in what the command line leaves open from `psi.toml`, as far as the command uses it.
    fn with_configuration(self) -> Result<Command, Failure> {
        let file = Options::from_configuration;
        Ok(match self {
            Command::Check(options) => Command::Check(options.or(file()?)),
            Command::Ranges(options) => {
                refuse("ranges", [("--baseline", options.baseline.is_some())])?;
                Command::Ranges(options.or(file()?.without_report()))
            }
            Command::Limits(options) => {
                let (at, baseline) = (!options.at.is_empty(), options.baseline.is_some());
                let assume = ("--assume", !options.assume.is_empty());
                refuse("limits", [assume, ("--at", at), ("--baseline", baseline)])?;
                let options = options.or(file()?.without_report().without_settings());
                Command::Limits(Options { skips_guards: true, ..options })
            }
            Command::Explain { line, options } => {
                let options = options.or(Options { format: None, ..file()?.without_report() });
                Command::Explain { line, options }
            }
            Command::Equations(options) => {
                let format = options.format.is_some_and(|format| format != Format::Text);
                refuse(
                    "equations",
                    [("--format", format), ("--baseline", options.baseline.is_some())],
                )?;
                Command::Equations(options.or(Options { format: None, ..file()?.without_report() }))
            }
            Command::Init(_) | Command::Solve(_) | Command::Completions { .. } => self,
        })
    }

    /// The options of a command that reports on C.
    pub(crate) fn options(&self) -> Option<&Options> {
        use Command::*;
        match self {
            Check(options)
            | Ranges(options)
            | Limits(options)
            | Equations(options)
            | Explain { options, .. } => Some(options),
            Init(_) | Solve(_) | Completions { .. } => None,
        }
    }

    pub(crate) fn threads(&self) -> Option<NonZeroUsize> {
        match self {
            Command::Solve(options) => options.threads,
            Command::Completions { .. } => Some(NonZeroUsize::MIN),
            _ => self.options()?.threads,
        }
    }
}

/// Fails if one of these options was given.
fn refuse<const N: usize>(command: &str, options: [(&str, bool); N]) -> Result<(), Failure> {
    match options.iter().find(|(_, given)| *given) {
        Some((option, _)) => Err(Failure::new(format!("`psi {command}` does not take {option}"))),
        None => Ok(()),
    }
}
