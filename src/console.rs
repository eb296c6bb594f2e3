//! Errors, warnings and progress, on standard error.

use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use psi_driver::Observer;
use psi_report::{Limit, Problem, Severity};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

/// A run that ends sooner than this shows its rows once, in the table.
const PATIENCE: Duration = Duration::from_secs(1);

pub(crate) fn error(problem: &Problem) {
    show(problem, Severity::Error);
}

pub(crate) fn warn(problem: &Problem) {
    show(problem, Severity::Warning);
}

/// Logs what `PSI_LOG` asks for: a level such as `debug`, or a list such as `psi_run=trace,info`.
pub(crate) fn start_log() {
    let Ok(wanted) = std::env::var("PSI_LOG") else { return };
    match wanted.parse::<Targets>() {
        Ok(targets) => {
            let lines = fmt::layer().with_writer(std::io::stderr).with_timer(fmt::time::uptime());
            let lines = lines.with_span_events(fmt::format::FmtSpan::CLOSE);
            tracing_subscriber::registry().with(lines).with(targets).init();
        }
        Err(error) => warn(&Problem::new(format!("PSI_LOG is ignored: {error}"))),
    }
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
    /// The rows that are ready, and have not been shown.
    rows: Mutex<Vec<String>>,
}

impl Console {
    fn phases(&self) -> MutexGuard<'_, Vec<(&'static str, ProgressBar)>> {
        self.phases.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Console {
    fn warn(&self, problem: &Problem) {
        let show = || warn(problem);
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

    fn limit_ready(&self, limit: &Limit) {
        let phases = self.phases();
        let Some((_, bar)) = phases.last().filter(|(_, bar)| !bar.is_hidden()) else { return };
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        rows.extend(limit.preview());
        if bar.elapsed() >= PATIENCE {
            rows.drain(..).for_each(|row| bar.println(row));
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
