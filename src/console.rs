//! Errors, warnings and progress, on standard error.

use std::io::Write;
use std::time::Duration;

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

/// A bar that is drawn only on a terminal, until it is dropped.
/// Its clock shows that a long step is alive.
pub(crate) fn progress(label: &'static str, steps: usize) -> ProgressBar {
    let bar = ProgressBar::new(steps as u64);
    if bar.is_hidden() {
        return bar;
    }
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len}, {elapsed}")
        .expect("the template is valid")
        .progress_chars("=> ");
    let bar = bar.with_style(style).with_message(label).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}
