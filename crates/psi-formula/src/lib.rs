//! Terms and conditions over a program's parameters, read on unbounded integers.
//!
//! A [`Term`] is a polynomial over parameters and over operations such as `/` and `<<`; a
//! [`Formula`] compares terms. A [`Linearizer`] hands both to the solver, and a [`Scope`] turns
//! what comes back into the condition that a person would write.
//!
//! ```
//! use psi_formula::{Formula, Range, Scope};
//!
//! let scope = Scope::new([("HZ".into(), Range::new(0, 10_000))].into(), Formula::TRUE);
//! let safe = scope.simplify(&Formula::parse("1000 / HZ >= 1")?);
//! assert_eq!(safe.to_string(), "1 <= HZ && HZ <= 1000");
//! # Ok::<(), psi_formula::ParseError>(())
//! ```
//!
//! This crate is internal to psi and makes no promise of stability.

mod c;
mod cases;
mod formula;
mod guard;
mod linear;
mod parse;
mod piecewise;
mod print;
mod prune;
mod range;
mod rewrite;
mod scope;
mod search;
mod set;
mod simplify;
mod tabulate;
mod term;
mod token;

pub use dashu_int::IBig as Int;
pub use formula::Formula;
pub use linear::Linearizer;
pub use parse::ParseError;
pub use piecewise::{Case, Piecewise, Side};
pub use psi_regions::internal::{Cancel, limited, steps, tick};
pub use range::{Range, Ranges};
pub use scope::Scope;
pub use term::{Factor, Monomial, Operator, Term};

/// The name of a parameter.
pub type Name = std::sync::Arc<str>;

/// A value for each parameter.
pub type Setting = std::collections::BTreeMap<Name, Int>;
