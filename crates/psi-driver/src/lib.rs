//! A [`Session`] loads a C project and answers `check`, `limits`, `ranges` and `equations`.
//!
//! It reads files and asks compilers, but prints nothing: warnings and progress go to an
//! [`Observer`], and results are values of `psi-report`.
//!
//! This crate is internal to psi and makes no promise of stability.

mod deadline;
mod failure;
mod input;
mod kconfig;
mod limits;
mod observer;
pub mod options;
mod program;
mod runs;
mod session;
mod suggest;
mod verdicts;

pub use failure::{Failure, Status, no_thread};
pub use input::{has_read, read_text};
pub use kconfig::Kconfig;
pub use observer::{Observer, Silent};
pub use options::Options;
pub use psi_formula::Cancel;
pub use session::Session;
pub use suggest::did_you_mean;
pub use verdicts::Baseline;

/// The stack of a thread that calls a [`Session`]: enough for the recursion that the stated nesting
/// limits allow. Only what is used is backed by memory.
pub const STACK_BYTES: usize = 128 << 20;
