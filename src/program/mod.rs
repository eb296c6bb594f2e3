//! From source files to the programs that are analysed: one for each `#if` variant in the scope.

mod allow;
mod build;
mod family;
mod frontend;
mod parameters;
mod places;
mod variants;

pub(crate) use allow::Allowances;
pub(crate) use build::Build;
pub(crate) use family::{Family, Variant};
pub(crate) use frontend::{Answers, Frontend, Refusal};
pub(crate) use parameters::{Request, default_range, within};
pub(crate) use places::Places;
