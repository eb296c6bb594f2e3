//! Everything that psi reads: files in any usual encoding, compiler flags, compilation databases,
//! and the compiler's own answers.

mod builtin;
mod compiler;
mod database;
mod decode;
mod disk;
mod flags;
mod harmless;
mod job;
mod names;
mod notes;
mod paths;
mod project;
mod shift_jis;
mod unwrap;
mod vendor;
mod words;

pub(crate) use disk::{Disk, is_same_file};
pub use disk::{has_read, read_text};
pub(crate) use names::{Names, with_slashes};
pub(crate) use project::{Compilation, Project, units};

/// Why an input cannot be used.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    Limit(String),
}

impl Error {
    pub(crate) fn is_limit(&self) -> bool {
        matches!(self, Error::Limit(_))
    }

    /// Says where the error comes from.
    fn within(self, place: impl std::fmt::Display) -> Error {
        match self {
            Error::Invalid(message) => Error::Invalid(format!("{place}: {message}")),
            Error::Limit(message) => Error::Limit(format!("{place}: {message}")),
        }
    }
}
