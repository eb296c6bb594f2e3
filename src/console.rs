//! Errors, warnings and progress, on standard error.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use psi_driver::Observer;
use psi_report::{Limit, Problem, Severity};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

/// A run that ends sooner than this shows its rows once, in the table.
const PATIENCE: Duration = Duration::from_secs(1);

/// Whether a problem takes one line, as a finding does with `--format short`.
static IS_SHORT: AtomicBool = AtomicBool::new(false);

pub(crate) fn keep_short() {
    IS_SHORT.store(true, Ordering::Relaxed);
}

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
    let text = match IS_SHORT.load(Ordering::Relaxed) {
        true => problem.render_short(severity),
        false => problem.render(severity),
    };
    // If standard error is closed, there is nowhere left to say so.
    let _ = anstream::stderr().write_all(text.as_bytes());
}

/// Shows what a session is doing, if standard error is a terminal.
#[derive(Default)]
pub(crate) struct Console {
    bars: MultiProgress,
    /// The outermost comes first.
    phases: Mutex<Vec<Phase>>,
    /// The rows that are ready, and have not been shown.
    rows: Mutex<Vec<String>>,
}

/// The work under way that has one label.
struct Phase {
    label: &'static str,
    bar: ProgressBar,
    /// How many have started and not ended.
    open: usize,
}

impl Console {
    fn phases(&self) -> MutexGuard<'_, Vec<Phase>> {
        self.phases.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A line that is drawn until it is dropped. Its clock shows that a long step is alive.
    fn bar(&self, label: &'static str) -> ProgressBar {
        let bar = self.bars.add(ProgressBar::new(0).with_finish(ProgressFinish::AndClear));
        bar.set_style(style(0));
        bar.set_message(label);
        bar.enable_steady_tick(Duration::from_millis(250));
        bar
    }
}

/// Work of a single step has only its clock to show.
fn style(steps: u64) -> ProgressStyle {
    let template =
        if steps > 1 { "{msg} [{bar:30}] {pos}/{len}, {elapsed}" } else { "{msg}, {elapsed}" };
    ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> ")
}

impl Observer for Console {
    fn warn(&self, problem: &Problem) {
        self.bars.suspend(|| warn(problem));
    }

    fn progress(&self, label: &'static str, done: usize, total: usize) {
        if self.bars.is_hidden() {
            return;
        }
        let mut phases = self.phases();
        let index = phases.iter().position(|phase| phase.label == label).unwrap_or_else(|| {
            phases.push(Phase { label, bar: self.bar(label), open: 0 });
            phases.len() - 1
        });
        let Phase { bar, open, .. } = &mut phases[index];
        if done > 0 {
            return bar.inc(1);
        }
        *open += 1;
        bar.inc_length(total as u64);
        bar.set_style(style(bar.length().unwrap_or(0)));
    }

    fn limit_ready(&self, limit: &Limit) {
        let phases = self.phases();
        let Some(Phase { bar: whole, .. }) = phases.first() else { return };
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        rows.extend(limit.preview());
        if whole.elapsed() >= PATIENCE {
            rows.drain(..).for_each(|row| whole.println(row));
        }
    }

    fn finished(&self, label: &'static str) {
        self.phases().retain_mut(|phase| {
            phase.open -= usize::from(phase.label == label);
            phase.open > 0
        });
    }
}
