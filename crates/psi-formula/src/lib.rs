//! Terms and conditions over a program's parameters, read on unbounded integers.
//!
//! This crate is internal to psi and makes no promise of stability.

mod formula;
mod range;
mod term;

pub use dashu_int::IBig as Int;
pub use formula::Formula;
pub use range::{Range, Ranges};
pub use term::{Factor, Monomial, Operator, Term};

/// The name of a parameter.
pub type Name = std::sync::Arc<str>;

/// A value for each parameter.
pub type Setting = std::collections::BTreeMap<Name, Int>;
