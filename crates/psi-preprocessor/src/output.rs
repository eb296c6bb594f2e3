//! What preprocessing a unit gives.

use psi_formula::{Formula, Int, Name};
use psi_ir::Span;

use crate::{Symbol, Token};

/// One variant of one unit.
#[derive(Clone, Debug, Default)]
pub struct Output {
    /// The program, without directives and pragmas.
    pub tokens: Vec<Token>,
    /// The parameters that this unit defines as macros, used or not.
    pub parameters: Vec<Parameter>,
    /// What an `#if` that guards an `#error` demands of the parameters, within this variant.
    pub requirements: Vec<Requirement>,
    /// The parameters for which [`Variant::pin`](crate::Variant::pin) was asked.
    pub pins: Vec<Pin>,
    /// The pragmas that the preprocessor does not act on itself, in order.
    pub pragmas: Vec<Pragma>,
    /// The comments with `psi:` in them, outside system headers and skipped groups.
    pub comments: Vec<Span>,
    /// The macros that could be parameters, in the order of their first uses.
    pub candidates: Vec<Candidate>,
    /// The name in each `#define` outside system headers, for suggestions.
    pub macros: Vec<Symbol>,
    /// Those of them that stand for one token, with its text.
    pub constants: Vec<(Symbol, Symbol)>,
    /// `#warning`, and other things that do not stop preprocessing.
    pub warnings: Vec<Warning>,
    /// From which token on each `#pragma pack` value holds.
    pub(crate) packing: Vec<(usize, Option<u32>)>,
}

impl Output {
    /// The greatest alignment of members that `#pragma pack` allows at `tokens[index]`.
    pub fn packing_at(&self, index: usize) -> Option<u32> {
        self.packing[..self.packing.partition_point(|&(start, _)| start <= index)].last()?.1
    }
}

/// The definition of a parameter. A unit that uses two different ones is refused.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// The macro's name.
    pub name: Name,
    /// The name in its definition.
    pub span: Span,
    /// Its own value, fully expanded: no parameter token is left in it. It may use types and
    /// constants that are declared only by the time of the parameter's first use.
    pub value: Vec<Token>,
}

/// A condition without which the unit does not compile.
#[derive(Clone, Debug)]
pub struct Requirement {
    /// What must hold.
    pub condition: Formula,
    /// The directive that fails otherwise.
    pub span: Span,
}

/// A parameter that had to be a number.
#[derive(Clone, Debug)]
pub struct Pin {
    /// Its name.
    pub name: Name,
    /// The answer that was given.
    pub value: Option<Int>,
    /// The first place that needed it.
    pub span: Span,
}

/// A `#pragma` or `_Pragma`.
#[derive(Clone, Debug)]
pub struct Pragma {
    /// Its tokens after the word `pragma`; at least one.
    pub tokens: Vec<Token>,
}

/// An object-like macro of the project or the command line that is used, and whose value looks like
/// an integer constant expression.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// Its name.
    pub name: Symbol,
    /// The name in its definition.
    pub span: Span,
    /// Its body, as written.
    pub text: String,
    /// Its value, if it takes no C types to compute.
    pub value: Option<Int>,
    /// Whether it is computed from a size, or from another candidate as in `(1000 / TICK_HZ)`.
    pub derived: bool,
    /// How it is used.
    pub uses: Uses,
}

/// The ways in which a macro is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses {
    /// It is expanded in the program's text.
    pub in_code: bool,
    /// It is expanded in an `#if`.
    pub in_condition: bool,
    /// Its value is an operand of `##` or `#`.
    pub pasted: bool,
}

/// Something that a user should know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// Where.
    pub span: Span,
    /// What.
    pub message: String,
}
