//! The stated limits of the front end, and the guard of its recursion.

use psi_ir::Span;

use crate::{Error, ErrorKind};

/// A bound on the input, set far above what real programs bring.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    /// Brackets, operators and statements that are open at once. Chains of binary operators and of
    /// `else if` do not nest.
    Nesting,
    /// Pointers, arrays and records inside one another.
    TypeNesting,
    /// Characters in a number.
    Digits,
    /// Characters in the string literals of one unit.
    Text,
    /// Elements that the range designators of one unit fill.
    DesignatedElements,
}

impl Limit {
    /// Fails if `amount` is past this limit.
    pub(crate) fn check(self, amount: usize, span: Span) -> Result<(), Error> {
        let (name, limit, unit) = match self {
            Limit::Nesting => ("nesting of expressions and blocks", 10_000, "levels"),
            Limit::TypeNesting => ("nesting of types", 256, "levels"),
            Limit::Digits => ("digits in a number", 1_000, "characters"),
            Limit::Text => ("string literals in a unit", 40_000_000, "characters"),
            Limit::DesignatedElements => ("range designators", 2_000_000, "elements"),
        };
        if amount <= limit {
            return Ok(());
        }
        let message = format!("the limit on {name} ({limit} {unit}) is exceeded");
        Err(Error { kind: ErrorKind::Limit, span, message })
    }
}

/// Runs one level of a recursion, on a new stack segment if this one is nearly full.
pub(crate) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
