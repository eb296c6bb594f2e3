//! What an analysis is asked, and why it may refuse.

use psi_formula::{Cancel, Formula, Name, Ranges, Setting, Term};
use psi_ir::{CheckId, Table};

use crate::Budget;

/// The meaning of integer types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integers {
    /// C's machine integers.
    Machine,
    /// Unbounded integers, as in the paper.
    Unbounded,
}

/// Which forms get bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// Intervals, then relations for the checks that are still open.
    Auto,
    /// Intervals alone.
    Intervals,
    /// Intervals and differences of two variables.
    Differences,
}

/// A domain that can be switched off, to measure what it adds or to find which one is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refinement {
    /// Intervals of floating values.
    Floats,
    /// Known bits.
    Bits,
    /// Affine equalities and congruences.
    Grids,
    /// Loops that are split where a branch changes its side.
    Phases,
    /// Bounds apart from the constants that mean "none".
    Markers,
    /// The part of an array that a loop has written.
    Segments,
    /// Tables that are read row by row.
    Tables,
    /// Relations between the result and the arguments of a function whose calls share one context.
    Summaries,
    /// Relations between the members of each record in an array.
    Records,
}

/// The promise that an argument with a certain name points to enough elements.
#[derive(Clone, Debug)]
pub struct Buffer {
    /// The argument, in any function.
    pub pointer: Name,
    /// The number of elements, over that function's integer arguments and the parameters.
    pub length: Term,
}

/// The question that an analysis answers.
#[derive(Clone, Debug)]
pub struct Options {
    /// The range of each parameter that varies.
    pub ranges: Ranges,
    /// The parameters that the program mentions but that are held at one value.
    pub fixed: Setting,
    /// The own values of those that vary and have one.
    pub present: Setting,
    /// Whether the checks that need a verdict are known to be proved there.
    pub holds_at_present: bool,
    /// The settings to analyse, inside `ranges`.
    pub scope: Formula,
    /// The parameters that are integer arguments of the entry.
    pub argument_parameters: Vec<Name>,
    /// The parameters that are the first values of integer globals.
    pub global_parameters: Vec<Name>,
    /// The entry function. Without one it is `main`, and without `main` the program is a library.
    pub entry: Option<Name>,
    /// Interrupt handlers, besides those that their attribute or name marks.
    pub interrupts: Vec<Name>,
    /// Functions that run beside the entry.
    pub tasks: Vec<Name>,
    /// The record types whose integer members only the program writes.
    pub opaque: Vec<Name>,
    /// The sizes of the buffers that callers who are not given pass in.
    pub buffers: Vec<Buffer>,
    /// The checks to decide. One that is off, by its kind or by an allow comment, is not assumed to
    /// pass, except that an access is taken to stay in its bounds.
    pub enabled: Table<CheckId, bool>,
    /// Enabled checks that need no verdict.
    /// They are assumed to pass as usual, and come back unproven.
    pub ignored: Vec<CheckId>,
    /// The meaning of integer types.
    pub integers: Integers,
    /// Which forms get bounds.
    pub domain: Domain,
    /// The domains that are off.
    pub without: Vec<Refinement>,
    /// Whether findings say which values offend, and through which calls.
    pub details: bool,
    /// What the analysis may spend.
    pub budget: Budget,
    /// When to stop refining, and leave the rest unproven.
    pub cancel: Cancel,
}

impl Options {
    pub(crate) fn uses(&self, refinement: Refinement) -> bool {
        !self.without.contains(&refinement)
    }
}

/// Why an analysis cannot start.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The entry, a handler or a task has no definition.
    #[error("no function `{name}` is defined")]
    NoSuchFunction {
        /// The name that was asked for.
        name: Name,
    },
    /// The time ran out, or the caller asked to stop, before there was any result.
    #[error("the time limit was reached")]
    Cancelled,
}
