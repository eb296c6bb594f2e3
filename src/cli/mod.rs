//! The commands and their options.

mod values;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

pub(crate) use values::{At, Format, Param};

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

const SOLVE: &str = "\
Examples:
  psi solve loop.psi
  psi solve loop.psi --at p1=0,p2=10
  printf 'param n\\nx = max(0, min(x + 1, n))\\n' | psi solve -";

const COMPLETIONS: &str = "\
Example:
  psi completions bash > ~/.local/share/bash-completion/completions/psi";

/// Checks every configuration of a C program at once, and says for which settings it is safe
#[derive(Parser)]
#[command(name = "psi", version, after_help = OVERVIEW)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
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
    pub(crate) timeout: Option<values::Seconds>,
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "COUNT")]
    pub(crate) threads: Option<NonZeroUsize>,
}

impl Command {
    pub(crate) fn threads(&self) -> Option<NonZeroUsize> {
        match self {
            Command::Solve(options) => options.threads,
            Command::Completions { .. } => Some(NonZeroUsize::MIN),
        }
    }
}
