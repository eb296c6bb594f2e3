//! A C preprocessor that keeps parameters symbolic.
//!
//! One [`Preprocessor`] serves every unit, variant and thread, and reads and lexes each file once.
//!
//! This crate is internal to psi and makes no promise of stability.

mod arithmetic;
mod builtins;
mod candidates;
mod condition;
mod definition;
mod directives;
mod error;
mod expand;
mod include;
mod lexer;
mod literal;
mod macros;
mod outline;
mod output;
mod parameters;
mod pragma;
mod probe;
mod quoted;
mod request;
mod run;
mod scan;
mod sources;
mod splice;
mod store;
mod substitute;
mod symbol;
mod token;
mod vendor;
mod watch;

pub use error::{Error, ErrorKind, Limit};
pub use output::{Candidate, Output, Parameter, Pin, Pragma, Requirement, Uses, Warning};
pub use probe::probe_source;
pub use quoted::{decode, split_quoted};
pub use request::{Definition, Options, Unit, Variant};
pub use sources::{Encoder, FileSource, FileText, Position, ReadError, Source, Sources};
pub use symbol::Symbol;
pub use token::{Spelling, Token, TokenKind, spell};

use store::Store;

/// Turns source files into tokens.
pub struct Preprocessor {
    store: Store,
}

impl Preprocessor {
    /// A preprocessor that reads from `files`.
    pub fn new(files: impl FileSource + 'static) -> Preprocessor {
        Preprocessor { store: Store::new(Box::new(files)) }
    }

    /// The files read so far.
    pub fn sources(&self) -> &Sources {
        &self.store.sources
    }

    /// Preprocesses one variant of one unit.
    pub fn run(
        &self,
        unit: &Unit,
        options: &Options,
        variant: &mut dyn Variant,
    ) -> Result<Output, Error> {
        run::preprocess(&self.store, unit, options, variant)
    }

    /// The parameters that units define in different files or lines, each with a later definition.
    pub fn repeated_definitions<'a>(&self, units: &'a [Output]) -> Vec<&'a Parameter> {
        let mut first = rustc_hash::FxHashMap::default();
        let is_repeated = |parameter: &&'a Parameter| {
            let known = *first.entry(&parameter.name).or_insert(parameter.span);
            known != parameter.span
                && self.sources().describe(known) != self.sources().describe(parameter.span)
        };
        units.iter().flat_map(|unit| &unit.parameters).filter(is_repeated).collect()
    }

    /// Fails if two units give one parameter different values.
    pub fn check_agreement(&self, units: &[Output]) -> Result<(), Error> {
        let mut first = rustc_hash::FxHashMap::default();
        units.iter().flat_map(|unit| &unit.parameters).try_for_each(|parameter| {
            first.entry(&parameter.name).or_insert(parameter).agree(parameter, self.sources())
        })
    }
}
