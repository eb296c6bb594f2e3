//! What a session tells its caller while it works.

use std::sync::atomic::{AtomicUsize, Ordering};

use psi_report::{Limit, Problem};

/// Hears of warnings and progress, from any thread. No result depends on it.
pub trait Observer: Send + Sync {
    /// Something that the user should know, though the run goes on.
    fn warn(&self, _problem: &Problem) {}

    /// The phase called `label` has done this many of its steps. It starts with `done` at 0, and
    /// each step is told of once. Phases nest, and several of one name may run at once.
    fn progress(&self, _label: &'static str, _done: usize, _total: usize) {}

    /// The phase has ended, whether or not all its steps were done.
    fn finished(&self, _label: &'static str) {}

    /// One row of `limits` is known. Rows come in no fixed order.
    fn limit_ready(&self, _limit: &Limit) {}
}

/// An observer that ignores everything.
pub struct Silent;

impl Observer for Silent {}

/// Counts the steps of one phase, which ends when this is dropped.
pub(crate) struct Progress<'a> {
    observer: &'a dyn Observer,
    label: &'static str,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Progress<'a> {
    pub(crate) fn start(observer: &'a dyn Observer, label: &'static str, total: usize) -> Self {
        observer.progress(label, 0, total);
        Progress { observer, label, done: AtomicUsize::new(0), total }
    }

    /// For work that is itself a step of another phase.
    pub(crate) fn hidden() -> Self {
        Progress::start(&Silent, "", 0)
    }

    pub(crate) fn step(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        self.observer.progress(self.label, done, self.total);
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.observer.finished(self.label);
    }
}
