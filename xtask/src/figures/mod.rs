//! `cargo xtask figures`: the manual's figures on public programs, as Markdown tables.

mod firmware;
mod measure;
mod programs;
mod suites;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use measure::Bench;
use programs::Programs;

/// One table.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    /// `psi check` on whole firmware
    Check,
    /// `psi limits` on the same
    Limits,
    /// Real bugs that depend on a setting
    Bugs,
    /// The suites of small programs
    Suites,
    /// The time on the firmware with one thread and with all
    Threads,
}

/// What to measure.
#[derive(clap::Args)]
pub struct Figures {
    /// A folder with a git clone of each repository in xtask/figures/programs.toml, by its own name
    clones: PathBuf,
    /// The tables to print [default: all]
    parts: Vec<Part>,
    /// Take only the programs whose names start like this
    #[arg(long, default_value = "", hide_default_value = true)]
    only: String,
    /// Give up on a run after this long
    #[arg(long, default_value_t = 180)]
    seconds: u64,
    /// Run psi on firmware this often, and take the run with the median time
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    repeat: u8,
}

impl Figures {
    /// Writes each row as it is measured with the binary `psi`. A program without a clone gets a
    /// row that says so.
    pub fn run(&self, psi: &Path, out: &mut dyn Write) -> Result<()> {
        ensure!(self.clones.is_dir(), "{} is no folder", self.clones.display());
        let (programs, bench) = (Programs::read(&self.only)?, Bench::new(psi, self)?);
        let all = <Part as clap::ValueEnum>::value_variants();
        for part in if self.parts.is_empty() { all } else { &self.parts } {
            let table = &mut Table { out, columns: 0 };
            match part {
                Part::Check => firmware::check(&bench, &programs.firmware, table)?,
                Part::Limits => firmware::limits(&bench, &programs.firmware, table)?,
                Part::Bugs => firmware::bugs(&bench, &programs.bug, table)?,
                Part::Suites => suites::all(&bench, &programs, table)?,
                Part::Threads => firmware::threads(&bench, &programs.firmware, table)?,
            }
        }
        Ok(())
    }
}

struct Table<'a> {
    out: &'a mut dyn Write,
    columns: usize,
}

impl Table<'_> {
    fn heading(&mut self, names: &[&str]) -> Result<()> {
        self.columns = names.len();
        Ok(writeln!(self.out, "\n| {} |\n|{}", names.join(" | "), "---|".repeat(names.len()))?)
    }

    /// A measurement that failed leaves its reason in the row, so that the others still count.
    fn row(&mut self, name: &str, cells: Result<Vec<String>>) -> Result<()> {
        let mut cells = cells.unwrap_or_else(|error| vec![format!("{error:#}").replace('\n', " ")]);
        cells.resize(self.columns - 1, String::new());
        let cells: Vec<_> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
        Ok(writeln!(self.out, "| {name} | {} |", cells.join(" | "))?)
    }
}
