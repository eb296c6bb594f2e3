//! How a run ends.

use psi_report::{Place, Problem};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The command did its work; for `check`, everything is proved.
    Done = 0,
    /// `check` left something unproved or unread.
    Unproved = 1,
    /// Bad usage or input.
    BadInput = 2,
    /// A stated limit was hit.
    Limit = 3,
}

/// Why a run gives no report.
#[derive(Clone, Debug)]
pub struct Failure {
    /// What to tell the user.
    pub problem: Problem,
    /// How the process ends.
    pub status: Status,
}

impl Failure {
    /// Bad usage or input.
    pub fn new(message: impl ToString) -> Failure {
        Failure { problem: Problem::new(message), status: Status::BadInput }
    }

    /// The same with another exit status.
    pub fn status(self, status: Status) -> Failure {
        Failure { status, ..self }
    }

    /// Marks it as a stated limit, if it is one.
    pub fn limit(self, is_limit: bool) -> Failure {
        if is_limit { self.status(Status::Limit) } else { self }
    }

    /// The same with a place in a file.
    pub fn at(self, place: impl Into<Option<Place>>) -> Failure {
        match place.into() {
            Some(place) => Failure { problem: self.problem.at(place), ..self },
            None => self,
        }
    }

    /// The same with advice.
    pub fn help(self, help: impl Into<Option<String>>) -> Failure {
        Failure { problem: self.problem.help(help), ..self }
    }
}

impl From<crate::input::Error> for Failure {
    fn from(error: crate::input::Error) -> Failure {
        Failure::new(&error).limit(error.is_limit())
    }
}

/// The system refused a thread.
pub fn no_thread(error: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot start a thread: {error}")).status(Status::Limit)
}
