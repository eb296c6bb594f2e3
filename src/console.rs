//! Errors, warnings and progress, on standard error.

use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use psi_driver::Observer;
use psi_report::{Problem, Severity};

pub(crate) fn error(problem: &Problem) {
    show(problem, Severity::Error);
}

fn show(problem: &Problem, severity: Severity) {
    // If standard error is closed, there is nowhere left to say so.
    let _ = anstream::stderr().write_all(problem.render(severity).as_bytes());
}

/// Shows what a session is doing.
#[derive(Default)]
pub(crate) struct Console {
    /// The phases under way. Only the last is drawn.
    phases: Mutex<Vec<(&'static str, ProgressBar)>>,
}

impl Console {
    fn phases(&self) -> MutexGuard<'_, Vec<(&'static str, ProgressBar)>> {
        self.phases.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Console {
    fn warn(&self, problem: &Problem) {
        let show = || show(problem, Severity::Warning);
        match self.phases().last() {
            Some((_, bar)) => bar.suspend(show),
            None => show(),
        }
    }

    fn progress(&self, label: &'static str, done: usize, total: usize) {
        let mut phases = self.phases();
        match phases.iter().find(|phase| phase.0 == label) {
            // Threads report out of order.
            Some((_, bar)) => bar.set_position(bar.position().max(done as u64)),
            None => phases.push((label, bar(label, total))),
        }
    }

    fn finished(&self, label: &'static str) {
        self.phases().retain(|phase| phase.0 != label);
    }
}

/// A bar that is drawn only on a terminal, until it is dropped.
/// Its clock shows that a long step is alive.
fn bar(label: &'static str, steps: usize) -> ProgressBar {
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
