//! What is checked, and what a reader must be told.

use psi_formula::Name;

use crate::Span;

crate::id! {
    /// A check. Several instructions may carry the same one; it fails if any of them does.
    pub CheckId
}

/// A way in which a program can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CheckKind {
    /// An assertion is false.
    Assertion,
    /// An access leaves its array, member or block.
    Index,
    /// An integer is divided by zero.
    Division,
    /// Signed arithmetic overflows.
    Overflow,
    /// A shift amount is negative, or at least the width.
    Shift,
    /// An implicit conversion to a narrower type changes the value.
    Conversion,
    /// An explicit cast to a narrower type changes the value.
    Cast,
    /// Unsigned arithmetic wraps.
    Wrap,
    /// An access or a call goes through a null pointer.
    Null,
    /// A string function reads an array that has no terminator.
    String,
    /// An implicit conversion changes the sign of a value without narrowing it.
    Sign,
    /// A floating value is converted to an integer type that cannot hold it.
    Float,
    /// A run enters a loop that has a way out in the source, and no run takes it.
    Stall,
}

/// One check in the source.
#[derive(Clone, Debug)]
pub struct Check {
    /// How it can fail.
    pub kind: CheckKind,
    /// The operator, subscript or call.
    pub span: Span,
    /// The function that it stands in; empty in the initialiser of a global.
    pub function: Name,
    /// What a message calls its object: the type that must hold the value (`uint8_t`), the array or
    /// pointer as written (`r->data`), the divisor, the shift amount, or the asserted condition.
    pub subject: Name,
    /// Whether it stands in a function of a system header.
    /// Such a check counts only where it is reached.
    pub system: bool,
}

/// What a note says of the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NoteKind {
    /// The proof holds only if this does.
    Assumption,
    /// Precision was given up here, soundly.
    Approximation,
}

/// An assumption or an approximation.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Note {
    /// Which of the two it is.
    pub kind: NoteKind,
    /// Where it applies.
    pub span: Span,
    /// One sentence, without a full stop.
    pub text: Name,
}
