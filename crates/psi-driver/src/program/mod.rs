//! From source files to the programs that are analysed: one for each `#if` variant in the scope.

mod allow;
mod answers;
mod build;
mod demands;
mod family;
mod frontend;
mod parameters;
mod places;
mod variants;
mod warnings;

pub(crate) use allow::Allowances;
pub(crate) use answers::Answers;
pub(crate) use build::Build;
pub(crate) use family::{Family, Variant};
pub(crate) use frontend::{Frontend, Refusal};
pub(crate) use parameters::{Request, default_range};
pub(crate) use places::Places;
pub(crate) use warnings::warn;
