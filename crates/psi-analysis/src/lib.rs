//! From control-flow graphs to equations and verdicts.
//!
//! This crate is internal to psi and makes no promise of stability.

mod findings;
mod options;

pub use findings::{Bounds, Detail, Failure, Findings, Halt, Observation, Outcome, Piece, Start};
pub use options::{Domain, Error, Integers, Options};
