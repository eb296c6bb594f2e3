//! What the front end is asked, and what it answers.

use std::collections::BTreeMap;
use std::sync::Arc;

use psi_formula::{Int, Name, Ranges, Term};
use psi_ir::{IntType, Program, Span};
use psi_platform::Platform;
use psi_preprocessor::Output;

use crate::Target;

/// One variant of one translation unit.
#[derive(Clone, Copy, Debug)]
pub struct Unit<'a> {
    /// Its tokens.
    pub output: &'a Output,
    /// The compiler that it is built with.
    pub target: &'a Target,
}

/// How to lower a program.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The declared ranges of the macro parameters. One that is missing has the range of its C
    /// type. One with a single value is read as that number wherever C needs a number.
    pub ranges: Ranges,
    /// The functions besides `main` where the analysis starts. They are kept even if nothing calls
    /// them, and invalid C in one of them is an error.
    pub roots: Vec<Name>,
    /// Macros and functions whose first argument is asserted. The preprocessor must mark the
    /// macros.
    pub assertions: Vec<Name>,
    /// Pairs of macros or functions between which nothing preempts. The preprocessor must mark the
    /// macros.
    pub critical: Vec<(Name, Name)>,
    /// Functions without a body that keep no pointer to what they are given.
    pub borrowers: Vec<Name>,
    /// Functions that give null or a new block.
    pub allocators: Vec<Allocator>,
    /// Bounds on what the program reads from outside.
    pub inputs: Vec<Input>,
    /// The user's rows on kernels and drivers.
    pub platform: Arc<Platform>,
    /// The text of the program's assembly files.
    pub assembly: Vec<Arc<str>>,
    /// For a parameter that is a literal: a value whose type it has, in place of its own.
    pub typed_as: BTreeMap<Name, Int>,
    /// Whether to ask for the range of each named integer where a user's file reads or writes it.
    pub observe: bool,
}

/// A function that gives null or a new block.
#[derive(Clone, Debug)]
pub struct Allocator {
    /// Its name.
    pub function: Name,
    /// The size in bytes, over its arguments: their names, or `arg1`, `arg2` and so on. Without
    /// one, the block holds one object of the type that it is used at.
    pub size: Option<Term>,
}

/// Bounds on a volatile object, a member path, a register macro or the result of a bodiless
/// function.
#[derive(Clone, Debug)]
pub struct Input {
    /// As the source writes it: `adc`, `ADC1->DR`, `regs.status`, `read_sensor`.
    pub name: Name,
    /// The least value.
    pub low: Term,
    /// The greatest value.
    pub high: Term,
}

/// A linked program, and what lowering found out about the options.
#[derive(Clone, Debug)]
pub struct Lowered {
    /// The program.
    pub program: Program,
    /// Every macro parameter that the code uses outside `#if`.
    pub parameters: BTreeMap<Name, MacroParameter>,
    /// The names in [`Options`] that matched no macro, function or object.
    pub unmatched: Vec<Name>,
}

/// What the code says of a macro that was made a parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MacroParameter {
    /// It is an integer constant.
    Integer {
        /// The values of its C type.
        ty: IntType,
        /// Its own value. It mentions parameters where the macro's body does.
        value: Term,
        /// A place that needs a number, such as the width of a bit-field, and the number that was
        /// used: the macro's own value, or the nearest one in its range. The program's requirements
        /// hold the parameter at that number. To try another, lower again with a range of one
        /// value.
        held: Option<(Span, Int)>,
    },
    /// It is something else, or not the same integer everywhere. This is a place that shows it.
    NotInteger(Span),
}

impl MacroParameter {
    /// Whether both are the same integer, so that one parameter can stand for them.
    pub(crate) fn agrees(&self, other: &MacroParameter) -> bool {
        use MacroParameter::Integer;
        matches!((self, other), (Integer { ty, value, .. }, Integer { ty: theirs, value: same, .. }) if ty == theirs && value == same)
    }
}

/// Why a program cannot be lowered. A function that cannot be read is only marked unread, unless it
/// is not valid C and is a root or all that there is.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    /// What kind of fault it is.
    pub kind: ErrorKind,
    /// Where it is.
    pub span: Span,
    /// One sentence, without a full stop.
    pub message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The source is not valid C.
    Invalid,
    /// The source uses something that is not modelled.
    Unsupported,
    /// The source is past a stated limit, which the message names.
    Limit,
    /// A function or object has two definitions. The error stands at the second.
    DefinedTwice {
        /// The other definition.
        first: Span,
    },
}
