//! Abstract domains besides the intervals and linear forms of the equations.

mod reals;

pub(crate) use reals::{INFINITY, RealOp, Reals, code};
