//! `--timeout`.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::failure::{Failure, Status};
use crate::options::Options;

/// When work should end. Work that looks at the clock stops then; other work gets some grace.
#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    pub(crate) at: Instant,
    grace: Duration,
}

impl Deadline {
    /// Starts the clock, if the options have a limit.
    pub(crate) fn start(options: &Options) -> Option<Deadline> {
        let limit = options.timeout?;
        Some(Deadline { at: limit.deadline()?, grace: limit.grace() })
    }

    /// When to stop waiting for work that starts now.
    pub(crate) fn last_moment(self) -> Option<Instant> {
        self.at.max(Instant::now()).checked_add(self.grace)
    }
}

/// Fails once `moment` has passed.
pub(crate) fn check(moment: Option<Instant>) -> Result<(), Failure> {
    match moment {
        Some(moment) if moment < Instant::now() => {
            let failure = Failure::new("the time limit was reached").status(Status::Limit);
            Err(failure.help("raise it with --timeout".to_string()))
        }
        _ => Ok(()),
    }
}

/// The result of `work`, if it is ready by `moment`. If not, it runs on until the process ends.
pub fn wait_for<T: Send + 'static>(
    moment: Instant,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<Option<T>, Failure> {
    let Some(left) = moment.checked_duration_since(Instant::now()) else { return Ok(None) };
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new().stack_size(crate::STACK_BYTES);
    let thread = thread.spawn(move || drop(sender.send(work()))).map_err(crate::no_thread)?;
    match receiver.recv_timeout(left) {
        Ok(result) => Ok(Some(result)),
        Err(RecvTimeoutError::Timeout) => Ok(None),
        Err(RecvTimeoutError::Disconnected) => {
            thread.join().map(|()| None).map_err(|panic| std::panic::resume_unwind(panic))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_never_ends_is_left_behind() {
        let after = |seconds| Instant::now() + Duration::from_secs_f64(seconds);
        let (_sender, never) = mpsc::channel::<u8>();
        assert_eq!(wait_for(after(0.01), move || never.recv()).unwrap(), None);
        assert_eq!(wait_for(after(3600.0), || 7).unwrap(), Some(7));
    }
}
