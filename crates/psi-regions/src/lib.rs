//! Affine forms over integer parameters, and exact reasoning about conditions on them.
//!
//! A [`Condition`] is a Boolean combination of linear inequalities. Every question about one is
//! asked relative to a *scope*, another condition that says which settings matter, and is answered
//! over the integers, for numbers of any size.
//!
//! ```
//! use psi_regions::{Affine, Condition, Parameter};
//!
//! let size = Affine::parameter(Parameter::new(0));
//! let scope = Condition::le(1, &size);
//! let safe = Condition::le(0, &size).and(Condition::lt(&size * 2, 513));
//! assert_eq!(safe.simplify(&scope).display(&["SIZE"]).to_string(), "SIZE <= 256");
//! ```

mod affine;
mod condition;
mod dnf;
mod extended;
mod inequality;
mod meter;
mod num;
mod queries;
mod space;
mod trees;
mod values;

pub use affine::{Affine, Parameter};
pub use condition::{Condition, View};
pub use dnf::{Conjunction, Dnf};
pub use extended::Extended;
pub use inequality::Inequality;

/// An integer of any size.
pub type Int = dashu_int::IBig;

/// The piecewise affine values that `psi-solver` computes with. Not a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::meter::{Cancel, limited, steps, tick};
    pub use crate::num::Num;
    pub use crate::space::Emptiness;
    pub use crate::trees::{RegionTree, Trees};
    pub use crate::values::{
        Domain, Exhausted, Hybrid, Integers, Limits, List, Lists, Mixed, Operator, Parametric,
        Scalar,
    };

    /// Runs one level of a recursion whose depth the input decides, on a new stack if need be.
    pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
        stacker::maybe_grow(64 << 10, 2 << 20, level)
    }
}
