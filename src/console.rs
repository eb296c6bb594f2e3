//! Errors, warnings and progress, on standard error.

use std::io::Write;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use psi_report::{Problem, Severity};

pub(crate) fn error(problem: &Problem) {
    show(problem, Severity::Error);
}

pub(crate) fn warn(problem: &Problem) {
    show(problem, Severity::Warning);
}

fn show(problem: &Problem, severity: Severity) {
    // If standard error is closed, there is nowhere left to say so.
    let _ = anstream::stderr().write_all(problem.render(severity).as_bytes());
}

/// A bar that is drawn only on a terminal, from its first step until it is dropped.
pub(crate) fn progress(label: &'static str, steps: usize) -> ProgressBar {
    if steps < 2 {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len}")
        .expect("the template is valid")
        .progress_chars("=> ");
    let bar = ProgressBar::new(steps as u64).with_style(style).with_message(label);
    bar.with_finish(ProgressFinish::AndClear)
}
