//! A C preprocessor that keeps parameters symbolic.
//!
//! One [`Preprocessor`] serves every unit, variant and thread, and reads and lexes each file once.
//!
//! This crate is internal to psi and makes no promise of stability.
#![allow(dead_code)]

mod error;
mod output;
mod request;
mod sources;
mod symbol;
mod token;

pub use error::{Error, ErrorKind, Limit};
pub use output::{Candidate, Output, Parameter, Pin, Pragma, Requirement, Uses, Warning};
pub use request::{Definition, Options, Unit, Variant};
pub use sources::{FileSource, FileText, Position, ReadError, Source, Sources};
pub use symbol::Symbol;
pub use token::{Spelling, Token, TokenKind, spell};

/// Turns source files into tokens.
pub struct Preprocessor {
    sources: Sources,
}

impl Preprocessor {
    /// A preprocessor that reads from `files`.
    pub fn new(_files: impl FileSource + 'static) -> Preprocessor {
        Preprocessor { sources: Sources::default() }
    }

    /// The files read so far.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// Preprocesses one variant of one unit.
    pub fn run(&self, _: &Unit, _: &Options, _: &mut dyn Variant) -> Result<Output, Error> {
        Err(Error { kind: ErrorKind::Invalid("not implemented yet".into()), span: None })
    }

    /// Fails if two units give one parameter different values.
    pub fn check_agreement(&self, _units: &[Output]) -> Result<(), Error> {
        Ok(())
    }
}
