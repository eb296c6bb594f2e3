//! What an analysis finds. Conditions are meant within the scope, and are not simplified.

use psi_formula::{Formula, Name, Term};
use psi_ir::{CheckId, FunctionId, Note, Span, Table};

use crate::Resource;

/// The result of one analysis.
#[derive(Clone, Debug)]
pub struct Findings {
    /// `None` for a check that is off.
    pub outcomes: Table<CheckId, Option<Outcome>>,
    /// One for each place, name and direction that the program asks to observe and that is reached.
    pub observations: Vec<Observation>,
    /// Assumptions and approximations, those of the program included.
    pub notes: Vec<Note>,
    /// Where runs start.
    pub start: Start,
    /// The functions taken as interrupt handlers.
    pub handlers: Vec<FunctionId>,
    /// The functions taken as tasks, or as callbacks that may preempt.
    pub tasks: Vec<FunctionId>,
    /// The objects whose size depends on parameters and that code which is not given gets, each
    /// with its size in bytes. No check says whether that code stays inside them.
    pub lent: Vec<(Span, Term)>,
    /// The functions that look like allocators and are not known as such, each with the argument that
    /// seems to be the size.
    pub likely_allocators: Vec<(FunctionId, Option<Name>)>,
    /// The defined functions, outside system headers, that no run reaches.
    pub never_reached: Vec<FunctionId>,
    /// The points that the entry cannot get past in part of the scope.
    pub halts: Vec<Halt>,
    /// Whether the deadline cut the analysis short.
    pub timed_out: bool,
}

/// Where runs start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// At one function.
    Entry(FunctionId),
    /// At the external functions, in any order.
    Library,
}

/// What is known of one check, over all its calling contexts.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Whether any setting may reach it.
    pub reachable: bool,
    /// The settings where it is proved.
    pub safe_when: Formula,
    /// One context where it may fail, if details were asked for.
    pub failure: Option<Failure>,
    /// The budget that ran out on it, if one did and it is not proved everywhere.
    pub gave_up: Option<Resource>,
}

/// A context in which a check may fail.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The calls that lead there, outermost first: each callee with the place of its call.
    pub calls: Vec<(FunctionId, Span)>,
    /// What may go wrong.
    pub detail: Detail,
    /// The input that the offending value comes from, if one is near.
    pub origin: Option<Origin>,
}

/// A value that the program does not compute, and that nothing bounds but its type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// An argument of a function whose caller is not given.
    Argument {
        /// The function.
        function: FunctionId,
        /// The argument.
        name: Name,
    },
    /// A member of a record of this type, behind a pointer from code that is not given.
    Record(Name),
    /// Other memory that such code can write.
    Outside,
    /// The result of a function without a body; `None` for one that is called through a pointer.
    Result(Option<FunctionId>),
    /// A volatile object or a hardware register.
    Volatile,
    /// Memory behind a pointer that was computed as an integer.
    Computed,
    /// A floating-point value, converted to an integer.
    Float,
}

/// The values that may make a check fail.
#[derive(Clone, Debug)]
pub enum Detail {
    /// An assertion, which has no single value.
    None,
    /// A value may leave `low..=high`: a result, a converted value, an index or a shift amount.
    Outside {
        /// The values it may have.
        value: Bounds,
        /// The least that is allowed, if there is such a limit.
        low: Option<Term>,
        /// The greatest that is allowed, if there is such a limit and it depends on parameters
        /// alone.
        high: Option<Term>,
        /// Whether the value is the offset of an access's last byte, rather than an index.
        bytes: bool,
        /// The least and the greatest size in bytes, for an access whose object has no one size.
        sizes: Option<(i128, Option<i128>)>,
    },
    /// A divisor with these values may be zero.
    Divisor(Bounds),
    /// The pointer comes from code that is not given, so the size of its object is unknown.
    UnknownSize,
    /// The pointer may lead to a record of another type.
    OtherType,
}

/// The range of a value, as a function of the parameters.
/// Settings that no piece covers do not reach it.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    /// The lower bound, in disjoint pieces.
    pub low: Vec<Piece>,
    /// The upper bound, in disjoint pieces.
    pub high: Vec<Piece>,
}

/// One formula of a bound.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Where it applies.
    pub when: Formula,
    /// The bound; `None` if there is none.
    pub value: Option<Term>,
}

/// The range of a variable, or of a linear form of variables such as `j - i`, at one place.
#[derive(Clone, Debug)]
pub struct Observation {
    /// The place.
    pub span: Span,
    /// The variable or form.
    pub name: Name,
    /// Whether this is the value just written, rather than one read.
    pub written: bool,
    /// Whether `name` is a form of several variables.
    pub relation: bool,
    /// Its range, over all calling contexts.
    pub bounds: Bounds,
}

/// A point that the entry cannot get past for some settings, though it can for others.
#[derive(Clone, Debug)]
pub struct Halt {
    /// The point.
    pub span: Span,
    /// The settings that reach it and never get past it.
    pub when: Formula,
}
