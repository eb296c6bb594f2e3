//! The soundness test: generated programs in batches, and small reproducers for what goes wrong.

use std::path::Path;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use std::time::Duration;

use anyhow::{Context, Result};

use crate::Target;
use crate::claims::Psi;
use crate::generate::{Family, generate};
use crate::judge::{Fault, Judge};
use crate::oracle::Oracle;
use crate::program::Program;
use crate::summary::{Reproducer, Summary, Tally};

/// Which programs to test, and how.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
pub struct Soundness {
    /// The seed of the first program; the others follow it
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// The machine that the programs are compiled for and run on
    #[arg(long, default_value = "host")]
    pub target: Target,
    /// Also repeat the failing runs that psi reports in the compiled program
    #[arg(long)]
    pub runs: bool,
    /// Also check that unrelated code, parameters, wider ranges and budgets lose no proof in silence
    #[arg(long)]
    pub steady: bool,
    /// Do not compare the ranges of variables, which takes a second analysis
    #[arg(long)]
    pub no_ranges: bool,
    /// At how many settings each program is also compiled as it is, with the sanitizers
    #[arg(long, default_value_t = 1)]
    pub sanitized: usize,
    /// Also check that `--domain auto` proves all that `--domain intervals` does
    #[arg(long)]
    pub compare_domains: bool,
    /// How many faulty programs are cut down to the lines that matter
    #[arg(long, default_value_t = 3)]
    pub shrink: usize,
    /// The seconds after which psi counts as hanging
    #[arg(long, default_value_t = 60)]
    pub patience: u64,
    /// How many batches run at once
    #[arg(long, default_value_t = 2)]
    pub jobs: usize,
    /// The compiler that builds the programs, for a 64-bit host
    #[arg(long, default_value = "cc")]
    pub cc: String,
}

impl Soundness {
    /// Tests the binary `psi` on `count` programs of a family. `found` hears of each fault at once.
    pub fn run(
        &self,
        psi: &Path,
        family: Family,
        count: u64,
        found: impl Fn(&Reproducer) -> Result<()> + Sync,
    ) -> Result<Summary> {
        let oracle = Oracle::new(self.target, &self.cc)?;
        let psi = Psi::new(psi, self.target, Duration::from_secs(self.patience))?;
        let judge = Judge {
            psi: &psi,
            oracle: &oracle,
            compares_domains: self.compare_domains,
            compares_ranges: !self.no_ranges && self.target != Target::Avr && family.shows_ranges(),
            repeats_runs: self.runs,
            tests_steadiness: self.steady,
            sanitized: self.sanitized,
        };
        let next = AtomicU64::new(self.seed);
        let faulty = AtomicUsize::new(0);
        let (end, batch) = (self.seed + count, self.target.batch());
        let work = || {
            let mut own = Summary::default();
            while let Some(first) =
                Some(next.fetch_add(batch, Relaxed)).filter(|first| *first < end)
            {
                let seeds = first..end.min(first + batch);
                let programs: Vec<_> =
                    seeds.map(|seed| generate(family, seed, self.target)).collect();
                let faults = judge
                    .judge(&programs, &mut own.tally)
                    .with_context(|| format!("in the batch from seed {first}"))?;
                for (mut program, fault) in programs.into_iter().zip(faults) {
                    let Some(mut fault) = fault else { continue };
                    if faulty.fetch_add(1, Relaxed) < self.shrink {
                        shrink(&judge, &mut program, &mut fault);
                    }
                    let source = program.source();
                    let fault = fault.to_string();
                    let reproducer = Reproducer { name: program.name, fault, source };
                    found(&reproducer)?;
                    own.reproducers.push(reproducer);
                }
            }
            anyhow::Ok(own)
        };
        let mut summary = Summary { had_sanitizers: oracle.has_sanitizers, ..Summary::default() };
        std::thread::scope(|threads| {
            for worker in (0..self.jobs.max(1)).map(|_| threads.spawn(work)).collect::<Vec<_>>() {
                let own = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
                summary.tally.add(&own.tally);
                summary.reproducers.extend(own.reproducers);
            }
            anyhow::Ok(())
        })?;
        summary.reproducers.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(summary)
    }
}

/// Removes statements and declarations for as long as a fault of the same class remains.
fn shrink(judge: &Judge, program: &mut Program, fault: &mut Fault) {
    // Only the part of the test that found the fault is repeated.
    let judge = Judge {
        compares_domains: fault.class == "precision",
        repeats_runs: judge.repeats_runs
            && matches!(&*fault.class, "false run" | "contradiction" | "panicked"),
        compares_ranges: fault.class == "range" || fault.message.starts_with("psi ranges"),
        sanitized: if fault.class == "plain form" { judge.sanitized } else { 0 },
        ..*judge
    };
    // Each try of a program on which psi hangs would take the whole time limit.
    let mut has_shrunk = fault.class != "no end";
    while std::mem::take(&mut has_shrunk) {
        for lines in program.removals() {
            let Some(smaller) = program.without(lines).filter(|p| judge.oracle.compiles(p)) else {
                continue;
            };
            let faults = judge.judge(std::slice::from_ref(&smaller), &mut Tally::default());
            if let Ok([Some(found)]) = faults.as_deref()
                && found.class == fault.class
            {
                (*program, *fault, has_shrunk) = (smaller, found.clone(), true);
            }
        }
    }
}

/// The file that psi reads for one seed of a family.
pub fn source(family: Family, seed: u64, target: Target) -> String {
    generate(family, seed, target).source()
}
