//! Stops deep computations from outside: after a number of steps, at a deadline, or on request.
//!
//! Loops that an input can make long call [`tick`]. When the work must stop, `tick` unwinds to the
//! nearest [`limited`] or [`Cancel::run`] on its thread, which then returns `None`. So the code in
//! between needs no error path. Outside those two, `tick` never unwinds.
//!
//! The meter belongs to a thread. Work that is handed to another thread needs its own `run`, and
//! `limited` must not wait for a thread pool, which could run unrelated work on its meter.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// The steps between two looks at the clock. Short work therefore ends even after a cancellation.
const STEPS_PER_LOOK: u64 = 2_000;

thread_local! {
    static STEPS: Cell<u64> = const { Cell::new(0) };
    /// The count at which `tick` next has more to do than counting.
    static ALARM: Cell<u64> = const { Cell::new(u64::MAX) };
    /// The count at which the innermost `limited` ends.
    static LIMIT: Cell<u64> = const { Cell::new(u64::MAX) };
    static CANCEL: RefCell<Option<Cancel>> = const { RefCell::new(None) };
}

/// What unwinds.
struct Stopped;

/// A request to stop, shared by its clones.
#[derive(Clone, Debug, Default)]
pub struct Cancel {
    requested: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Cancel {
    /// The same request, which also comes by itself at `deadline`.
    pub fn with_deadline(&self, deadline: Option<Instant>) -> Cancel {
        Cancel { requested: self.requested.clone(), deadline }
    }

    /// Asks all work under this request to stop.
    pub fn cancel(&self) {
        self.requested.store(true, Ordering::Relaxed);
    }

    /// Whether the request has come.
    pub fn is_cancelled(&self) -> bool {
        self.requested.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The result of `work`, unless the request stops it first.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let outer = CANCEL.replace(Some(self.clone()));
        let result = until(u64::MAX, work);
        CANCEL.set(outer);
        result
    }
}

/// The result of `work`, unless it needs more than `steps` or is cancelled.
pub fn limited<T>(steps: u64, work: impl FnOnce() -> T) -> Option<T> {
    until(LIMIT.get().min(STEPS.get().saturating_add(steps)), work)
}

fn until<T>(limit: u64, work: impl FnOnce() -> T) -> Option<T> {
    let (outer_limit, outer_alarm) = (LIMIT.replace(limit), ALARM.get());
    set_alarm();
    let result = catch_unwind(AssertUnwindSafe(work));
    LIMIT.set(outer_limit);
    ALARM.set(outer_alarm);
    match result {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Stopped>() => None,
        Err(panic) => resume_unwind(panic),
    }
}

fn set_alarm() {
    ALARM.set(LIMIT.get().min(STEPS.get().saturating_add(STEPS_PER_LOOK)));
}

/// Counts some steps of work, and unwinds if that work must stop.
#[inline]
pub fn tick(steps: usize) {
    let total = STEPS.get().wrapping_add(steps as u64);
    STEPS.set(total);
    if total > ALARM.get() {
        look();
    }
}

#[cold]
fn look() {
    let is_cancelled = CANCEL.with_borrow(|it| it.as_ref().is_some_and(Cancel::is_cancelled));
    if is_cancelled || STEPS.get() > LIMIT.get() {
        resume_unwind(Box::new(Stopped));
    }
    set_alarm();
}

/// The steps that this thread has counted. Only differences mean anything.
pub fn steps() -> u64 {
    STEPS.get()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spin() {
        loop {
            tick(1);
        }
    }

    #[test]
    fn a_limit_stops_only_the_work_inside_it() {
        assert_eq!(limited(100, || (limited(10, spin), limited(10, || 7))), Some((None, Some(7))));
    }

    #[test]
    fn inner_work_counts_against_the_outer_limit() {
        let twice = || (0..2).for_each(|_| _ = limited(60, spin));
        assert_eq!(limited(100, || (twice(), tick(1))), None);
    }

    #[test]
    fn a_request_from_another_thread_stops_endless_work() {
        let cancel = Cancel::default();
        std::thread::scope(|scope| {
            let worker = scope.spawn(|| cancel.run(spin));
            cancel.cancel();
            assert_eq!(worker.join().unwrap(), None);
        });
    }

    #[test]
    fn a_deadline_that_has_passed_stops_endless_work_but_not_short_work() {
        let cancel = Cancel::default().with_deadline(Some(Instant::now()));
        assert_eq!((cancel.run(spin), cancel.run(|| tick(1))), (None, Some(())));
    }
}
