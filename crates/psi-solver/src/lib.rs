//! Exact least solutions of integer equations with parameters, by parametric strategy iteration.
//!
//! A [`System`] has one equation for each unknown, built from `max`, `min`, `+`, guards and
//! non-negative multiples over the integers with both infinities. Its constants are affine in the
//! parameters. The [`Solution`] gives each unknown's least value at every setting at once.
//!
//! ```
//! use psi_solver::{Extended, Options, System};
//!
//! // The upper bound of x in: x = p1; while (x < p2) x++;
//! let system: System = "param p1, p2\nx = max(p1, min(x + 1, p2))".parse()?;
//! let solution = system.solve(&Options::new())?;
//!
//! let x = system.find_unknown("x").unwrap();
//! assert_eq!(solution.value_at(x, &[3.into(), 10.into()]), Extended::Finite(10.into()));
//!
//! let names = system.parameter_names();
//! let lines: Vec<_> = (solution.pieces(x).iter())
//!     .map(|piece| format!("{} if {}", piece.value.display(names), piece.when.display(names)))
//!     .collect();
//! assert_eq!(lines, ["p1 if p2 <= p1", "p2 if p1 < p2"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The method is that of Gawlitza, Schwarz and Seidl, "Parametric Strategy Iteration".

mod components;
mod graph;
mod iteration;
mod job;
mod options;
mod partition;
mod reference;
mod solution;
mod solve;
mod system;
mod text;

pub use options::{Method, Options, Representation};
pub use psi_regions::internal::Emptiness;
pub use psi_regions::{
    Affine, Condition, Conjunction, Dnf, Extended, Inequality, Int, Parameter, View,
};
pub use solution::{Bounds, Piece, Solution, Stats};
pub use solve::SolveError;
pub use system::{Expr, Interval, System, Unknown};
pub use text::{Limit, ParseError};
