//! How a run ends.

use psi_report::{Place, Problem};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Done = 0,
    /// `check` left something unproved or unread.
    Unproved = 1,
    BadInput = 2,
    /// A stated limit was hit.
    Limit = 3,
}

/// Why a run gives no report.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub(crate) problem: Problem,
    pub(crate) status: Status,
}

impl Failure {
    /// Bad usage or input.
    pub(crate) fn new(message: impl ToString) -> Failure {
        Failure { problem: Problem::new(message), status: Status::BadInput }
    }

    pub(crate) fn status(self, status: Status) -> Failure {
        Failure { status, ..self }
    }

    /// Marks it as a stated limit, if it is one.
    pub(crate) fn limit(self, is_limit: bool) -> Failure {
        if is_limit { self.status(Status::Limit) } else { self }
    }

    pub(crate) fn at(self, place: impl Into<Option<Place>>) -> Failure {
        match place.into() {
            Some(place) => Failure { problem: self.problem.at(place), ..self },
            None => self,
        }
    }

    pub(crate) fn help(self, help: impl Into<Option<String>>) -> Failure {
        Failure { problem: self.problem.help(help), ..self }
    }
}

impl From<crate::input::Error> for Failure {
    fn from(error: crate::input::Error) -> Failure {
        Failure::new(&error).limit(error.is_limit())
    }
}

impl From<crate::output::Error> for Failure {
    fn from(error: crate::output::Error) -> Failure {
        Failure::new(error)
    }
}
