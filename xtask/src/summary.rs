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
    /// The failing runs that psi reported.
    pub reported_runs: usize,
    /// Those that failed in the same way in the compiled program. The others took more from outside
    /// than results of functions, or were too long.
    pub repeated_runs: usize,
    /// The checks that failed in some random run, where psi searched too.
    pub real_failures: usize,
    /// Those that it has a run for.
    pub found_failures: usize,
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
        self.reported_runs += other.reported_runs;
        self.repeated_runs += other.repeated_runs;
        self.real_failures += other.real_failures;
        self.found_failures += other.found_failures;
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally {
            programs, safe, conditional, unproven, runs, failures, bounds, attained, ..
        } = self.tally;

        writeln!(f, "checks: {safe} safe, {conditional} conditional, {unproven} unproven")?;
        writeln!(f, "checked form: {runs} runs; {failures} times a check failed at a setting")?;
        if bounds > 0 {
            writeln!(f, "ranges: {bounds} bounds compared, {attained} reached exactly")?;
        }
        let Tally {
            reported_runs,
            repeated_runs,
            real_failures,
            found_failures,
            sanitized_runs,
            ..
        } = self.tally;
        if reported_runs + real_failures > 0 {
            writeln!(
                f,
                "psi's runs: {reported_runs} reported, {repeated_runs} repeated in the compiled program"
            )?;
            writeln!(
                f,
                "of {real_failures} checks that random runs fail, psi has a run for {found_failures}"
            )?;
        }
        if sanitized_runs > 0 {
            let how = if self.had_sanitizers { "under" } else { "WITHOUT the missing" };
            writeln!(f, "plain form: {sanitized_runs} runs {how} sanitizers")?;
        }
        write!(f, "{programs} programs, {} with a fault", self.reproducers.len())
    }
}
