//! Parsing, typing and lowering of C.
//!
//! This crate is internal to psi and makes no promise of stability.
#![allow(dead_code)]

mod api;
mod target;

pub use api::{Error, ErrorKind, Input, Lowered, MacroParameter, Options, Unit};
pub use target::Target;

/// Parses and types each unit, links them, and lowers them to one program.
pub fn lower(
    _units: &[Unit<'_>],
    _sources: &psi_preprocessor::Sources,
    _options: &Options,
) -> Result<Lowered, Error> {
    unimplemented!()
}
