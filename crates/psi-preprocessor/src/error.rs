//! Why preprocessing stops.

use std::fmt;

use psi_formula::Name;
use psi_ir::Span;

/// A failure and its place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind}")]
pub struct Error {
    /// What went wrong.
    pub kind: ErrorKind,
    /// Where; `None` for a file that the command line names.
    pub span: Option<Span>,
}

/// What went wrong.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ErrorKind {
    /// An `#error` was reached: the compiler does not accept this variant.
    #[error("#error {0}")]
    ErrorDirective(String),
    /// No folder holds this header.
    #[error("cannot find the header `{0}`; {advice}", advice = header_advice(.0))]
    MissingHeader(String),
    /// A file cannot be read, or the text is not valid.
    #[error("{0}")]
    Invalid(String),
    /// The program is fine, but this macro cannot be a parameter.
    #[error("`{name}` cannot be a parameter: {reason}")]
    Parameter {
        /// The macro.
        name: Name,
        /// Why not.
        reason: String,
    },
    /// A stated limit was passed.
    #[error("{0}")]
    Limit(Limit),
}

fn header_advice(name: &str) -> &'static str {
    if name.contains('.') {
        "name its folder with `-- -I FOLDER`, or take the build's flags with `-p compile_commands.json`"
    } else {
        "it looks like a C++ header, and psi reads only C"
    }
}

/// The stated limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// Bytes in one file.
    FileSize,
    /// Files that include each other.
    IncludeNesting,
    /// Macros that are being expanded at once.
    MacroNesting,
    /// Brackets and operators that are open at once in an `#if`.
    ExpressionNesting,
    /// Tokens that are handled to expand one invocation in the source.
    ExpansionSize,
    /// Tokens in one file, or in one preprocessed unit.
    UnitSize,
    /// Tokens that are handled for one unit, in all.
    Work,
    /// Operators applied to parameters in one `#if`, or terms that they multiply out to.
    ConditionSize,
}

impl Limit {
    /// The greatest amount that is accepted.
    pub const fn value(self) -> usize {
        match self {
            Limit::FileSize => 32 << 20,
            Limit::IncludeNesting => 200,
            Limit::MacroNesting => 10_000,
            Limit::ExpressionNesting => 1_000,
            Limit::ExpansionSize => 4_000_000,
            Limit::UnitSize => 4_000_000,
            Limit::Work => 100_000_000,
            Limit::ConditionSize => 1_000,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, unit) = match self {
            Limit::FileSize => ("file size", "bytes"),
            Limit::IncludeNesting => ("include nesting", "levels"),
            Limit::MacroNesting => ("macro nesting", "levels"),
            Limit::ExpressionNesting => ("expression nesting in #if", "levels"),
            Limit::ExpansionSize => ("macro expansion size", "tokens"),
            Limit::UnitSize => ("translation unit size", "tokens"),
            Limit::Work => ("preprocessing work", "tokens"),
            Limit::ConditionSize => ("size of an #if on parameters", "terms"),
        };
        write!(f, "the limit on {name} ({} {unit}) is exceeded", self.value())
    }
}

impl ErrorKind {
    pub(crate) fn at(self, span: Span) -> Error {
        Error { kind: self, span: Some(span) }
    }
}

impl Error {
    pub(crate) fn invalid(span: Span, message: impl Into<String>) -> Error {
        ErrorKind::Invalid(message.into()).at(span)
    }
}

impl Limit {
    /// Fails if `amount` is past this limit.
    pub(crate) fn check(self, amount: usize, span: Span) -> Result<(), Error> {
        if amount > self.value() { Err(ErrorKind::Limit(self).at(span)) } else { Ok(()) }
    }
}
