//! `cargo xtask`: the long tests and the benchmark on generated C programs.

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};
use xtask::{Family, Figures, Reproducer, Shape, Soundness, Target};

/// Tests and measures psi on generated C programs
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Look for a run that contradicts what psi says of a generated program
    Soundness {
        /// Test these families alone
        #[arg(long, value_delimiter = ',')]
        family: Vec<Family>,
        /// The programs of each family
        #[arg(long, default_value_t = 2500)]
        programs: u64,
        /// The folder for the programs on which psi is wrong
        #[arg(long, default_value = "target/faults")]
        out: PathBuf,
        #[command(flatten)]
        test: Soundness,
        #[command(flatten)]
        binary: Binary,
    },
    /// Measure the manual's figures on public programs
    Figures {
        #[command(flatten)]
        figures: Figures,
        #[command(flatten)]
        binary: Binary,
    },
    /// Print one program of the soundness test
    Program {
        family: Family,
        seed: u64,
        #[arg(long, default_value = "host")]
        target: Target,
    },
    /// Print a program that is shaped like firmware
    Firmware { lines: usize },
    /// Measure the time and memory of `psi check` on programs of several lengths
    Scaling {
        #[arg(default_values_t = [10_000, 100_000])]
        lines: Vec<usize>,
        /// What makes the programs long
        #[arg(long, default_value = "firmware")]
        shape: Shape,
        #[command(flatten)]
        binary: Binary,
    },
}

#[derive(clap::Args)]
struct Binary {
    /// The binary to run [default: a release build of this workspace]
    #[arg(long)]
    psi: Option<PathBuf>,
}

impl Binary {
    fn path(self) -> Result<PathBuf> {
        if let Some(path) = self.psi {
            return Ok(path);
        }
        let mut build = Command::new(env!("CARGO"));
        build.args(["build", "--release", "--package", "psi-analyzer"]);
        ensure!(build.status()?.success(), "psi does not build");
        let own = std::env::current_exe()?;
        Ok(own.ancestors().nth(2).context("no target folder")?.join("release/psi"))
    }
}

fn main() -> Result<ExitCode> {
    match Task::parse() {
        Task::Soundness { family, programs, out, test, binary } => {
            let psi = binary.path()?;
            let mut is_sound = true;
            for &each in Family::value_variants().iter().filter(|it| it.runs_on(test.target)) {
                if family.is_empty() || family.contains(&each) {
                    is_sound &= soundness(&test, &psi, each, programs, &out)?;
                }
            }
            return Ok(if is_sound { ExitCode::SUCCESS } else { ExitCode::FAILURE });
        }
        Task::Figures { figures, binary } => figures.run(&binary.path()?, &mut stdout())?,
        Task::Program { family, seed, target } => {
            write!(stdout(), "{}", xtask::source(family, seed, target))?
        }
        Task::Firmware { lines } => write!(stdout(), "{}", xtask::firmware(lines, 0))?,
        Task::Scaling { lines, shape, binary } => scaling(&binary.path()?, shape, lines)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn soundness(test: &Soundness, psi: &Path, family: Family, count: u64, out: &Path) -> Result<bool> {
    eprintln!("{family:?}: testing {count} programs");
    let summary = test.run(psi, family, count, |Reproducer { name, fault, source }| {
        let file = out.join(format!("{name}.c"));
        println!("{}: {fault}", file.display());
        let comment: String = fault.lines().map(|line| format!("// {line}\n")).collect();
        std::fs::create_dir_all(out)?;
        Ok(std::fs::write(file, format!("{source}{comment}"))?)
    })?;
    println!("{summary}");
    Ok(summary.reproducers.is_empty())
}

fn scaling(psi: &Path, shape: Shape, mut lengths: Vec<usize>) -> Result<()> {
    lengths.sort_unstable();
    println!("| Lines | Checks | Wall time | Processor time | Memory | Safe when |");
    println!("|---:|---:|---:|---:|---:|---|");
    for lines in lengths {
        let xtask::Measurement { lines, checks, wall, processor, megabytes, safe_when } =
            xtask::measure(psi, shape, lines)?;
        let (wall, processor) = (wall.as_secs_f64(), processor.as_secs_f64());
        println!(
            "| {lines} | {checks} | {wall:.2} s | {processor:.2} s | {megabytes:.0} MB | `{safe_when}` |"
        );
    }
    Ok(())
}
