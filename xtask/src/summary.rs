//! What a soundness test covered, and what it found.

use std::fmt;

use psi_formula::Formula;

/// The result of a soundness test.
#[derive(Debug, Default)]
pub struct Summary {
    /// What was covered.
    pub tally: Tally,
    /// The programs on which psi was wrong.
    pub reproducers: Vec<Reproducer>,
    /// False if the compiler lacks the sanitizers' libraries, so that the plain form ran without
    /// them.
    pub had_sanitizers: bool,
}

/// A program on which psi was wrong.
#[derive(Debug)]
pub struct Reproducer {
    /// The family and the seed.
    pub name: String,
    /// The line, the setting and what is wrong.
    pub fault: String,
    /// The file, with psi's options in its first line.
    pub source: String,
}

/// Counts that show whether the test could have failed.
#[derive(Debug, Default)]
pub struct Tally {
    /// The programs.
    pub programs: usize,
    /// The checks that psi proved for every setting. Those of one kind on one line count once.
    pub safe: usize,
    /// The checks that it proved for some.
    pub conditional: usize,
    /// The checks that it proved for none.
    pub unproven: usize,
    /// The runs of the checked form.
    pub runs: usize,
    /// The runs of the plain form.
    pub sanitized_runs: usize,
    /// The pairs of a check and a setting at which some run failed.
    pub failures: usize,
    /// The bounds on variables that were compared with runs.
    pub bounds: usize,
    /// Those that some run reached exactly.
    pub attained: usize,
}

impl Tally {
    pub(crate) fn count_checks<'a>(&mut self, conditions: impl Iterator<Item = &'a Formula>) {
        for condition in conditions {
            *match condition {
                Formula::Constant(true) => &mut self.safe,
                Formula::Constant(false) => &mut self.unproven,
                _ => &mut self.conditional,
            } += 1;
        }
    }

    pub(crate) fn add(&mut self, other: &Tally) {
        self.programs += other.programs;
        self.safe += other.safe;
        self.conditional += other.conditional;
        self.unproven += other.unproven;
        self.runs += other.runs;
        self.sanitized_runs += other.sanitized_runs;
        self.failures += other.failures;
        self.bounds += other.bounds;
        self.attained += other.attained;
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally {
            programs, safe, conditional, unproven, runs, failures, bounds, attained, ..
        } = self.tally;

        writeln!(f, "checks: {safe} safe, {conditional} conditional, {unproven} unproven")?;
        writeln!(f, "checked form: {runs} runs; {failures} times a check failed at a setting")?;
        writeln!(f, "ranges: {bounds} bounds compared, {attained} reached exactly")?;
        let how = if self.had_sanitizers { "under" } else { "WITHOUT the missing" };
        writeln!(f, "plain form: {} runs {how} sanitizers", self.tally.sanitized_runs)?;
        write!(f, "{programs} programs, {} with a fault", self.reproducers.len())
    }
}
