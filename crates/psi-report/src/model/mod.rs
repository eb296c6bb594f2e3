//! What reports say. Every condition here is already simplified within its scope.

mod analysis;
mod coverage;
mod limits;
mod place;
mod run;
mod solution;

pub use analysis::{
    Allowed, Analysis, Call, Cause, Check, Failure, Origin, Parameter, Piece, Site, VariableRange,
    Verdict,
};
pub use coverage::{Coverage, Halt, Remark, Unread};
pub use limits::{Declared, End, Limit, Limits, Macro, Reason, TooWide, Unused};
pub use place::{EXTERNAL, Place, SourceFile};
pub use run::{FailingRun, Fault, Step, Surprises, Taken};
pub use solution::{Solution, Stats, Unknown, Value};
