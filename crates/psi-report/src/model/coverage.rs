//! What a proof rests on, and what it leaves out.

use psi_formula::{Formula, Name};
use psi_ir::CheckKind;

use crate::Place;

/// What a reader must know to trust the verdicts.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    /// The kinds of check that were decided.
    pub kinds: Vec<CheckKind>,
    /// Whether integers were read as unbounded.
    pub unbounded_integers: bool,
    /// Where runs start; `None` for a library.
    pub entry: Option<Name>,
    /// The functions taken as interrupt handlers.
    pub handlers: Vec<Name>,
    /// The functions that run beside the entry.
    pub tasks: Vec<Name>,
    /// The defined functions that no run reaches.
    pub never_reached: Vec<Name>,
    /// The points that some settings never get past.
    pub halts: Vec<Halt>,
    /// The code that was not analysed. Any entry makes the result incomplete.
    pub unread: Vec<Unread>,
    /// Why the scope is narrower than the ranges that were asked for.
    pub exclusions: Vec<Remark>,
    /// The proof holds only if these do.
    pub assumptions: Vec<Remark>,
    /// Where precision was given up, soundly.
    pub approximations: Vec<Remark>,
    /// The functions that look like allocators, each with the argument that seems to be the size.
    pub likely_allocators: Vec<(Name, Option<Name>)>,
    /// Whether the time limit cut the analysis short.
    pub timed_out: bool,
}

/// One sentence about one place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Remark {
    /// Where it applies.
    pub place: Place,
    /// The sentence, without a full stop.
    pub text: String,
}

/// A point that the entry cannot get past in part of the scope.
#[derive(Clone, Debug)]
pub struct Halt {
    /// The point.
    pub place: Place,
    /// The settings that stop there.
    pub when: Formula,
}

/// Code that could not be read.
#[derive(Clone, Debug)]
pub struct Unread {
    /// The function; `None` if the whole program could not be read for some settings.
    pub function: Option<Name>,
    /// Where and why.
    pub reason: Remark,
    /// Whether the baseline lists it too.
    pub in_baseline: bool,
}
