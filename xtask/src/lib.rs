//! Tests the `psi` binary on generated C programs. `docs/testing.md` describes the method.

mod claims;
mod figures;
mod firmware;
mod generate;
mod judge;
mod oracle;
mod process;
mod program;
mod scaling;
mod shape;
mod soundness;
mod steady;
mod summary;
mod target;

pub use figures::Figures;
pub use firmware::firmware;
pub use generate::Family;
pub use scaling::{Measurement, measure};
pub use shape::Shape;
pub use soundness::{Soundness, source};
pub use summary::{Reproducer, Summary, Tally};
pub use target::Target;
