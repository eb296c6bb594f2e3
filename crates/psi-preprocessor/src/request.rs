//! What a caller asks of the preprocessor, and what it is asked in return.

use std::path::PathBuf;
use std::sync::Arc;

use psi_formula::{Formula, Int, Name};

/// A source file, and how the compiler is set up for it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Unit {
    /// The source file.
    pub file: PathBuf,
    /// The compiler's own macros, as `#define` lines: what `-E -dM` prints for
    /// [`probe_source`](crate::probe_source).
    pub predefined: Arc<str>,
    /// `-D` and `-U`, in order.
    pub definitions: Vec<Definition>,
    /// The folders that only `#include "..."` searches (`-iquote`).
    pub quote_folders: Vec<PathBuf>,
    /// The folders that both forms search next (`-I`).
    pub folders: Vec<PathBuf>,
    /// The folders of system headers, searched last.
    pub system_folders: Vec<PathBuf>,
    /// Files that are read first, for their macros alone (`-imacros`).
    pub macro_files: Vec<PathBuf>,
    /// Files that are included before the source (`-include`).
    pub forced_includes: Vec<PathBuf>,
    /// Where those two kinds of file are looked for first.
    pub working_folder: PathBuf,
    /// Whether the build runs where the case of a file's name does not matter. Elsewhere, another
    /// spelling is tried only for a header that no folder holds as it is written.
    pub ignores_case: bool,
    /// Whether the build uses a vendor's compiler, and these headers only stand in for its own.
    pub is_for_vendor: bool,
}

/// A macro on the compiler's command line.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    /// What follows `-D`: `NAME`, `NAME=VALUE` or `NAME(ARGUMENTS)=BODY`.
    Define(String),
    /// What follows `-U`.
    Undefine(String),
}

/// The macros that are not simply expanded. A name that is no macro is left as it is.
///
/// The invocations of watched macros are marked by calls, placed so that the output is still C.
/// The macro's own expansion is always kept, after the marker.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Each expands to one [`TokenKind::Parameter`](crate::TokenKind).
    pub parameters: Vec<Name>,
    /// Marked by `__psi_assert((argument), live)`, a `void` expression. Its name has the span of
    /// the invocation. `live` is `0` where the build does not evaluate the argument, which may
    /// then use names that do not exist, and `1` otherwise. The marker's copy of the argument must
    /// have no effect, since the expansion that follows evaluates it again.
    pub assertions: Vec<Name>,
    /// Marked by `__psi_enter()`, a `void` expression.
    pub critical_enter: Vec<Name>,
    /// Marked by `__psi_exit()`, a `void` expression.
    pub critical_exit: Vec<Name>,
    /// Become `__psi_input("NAME", (expansion))`, which stands for the expansion, also as an
    /// lvalue.
    pub inputs: Vec<Name>,
}

/// Chooses the variant of the program that one run produces. To see the others, run again with
/// other answers. The same answers lead to the same questions.
pub trait Variant {
    /// Whether `condition`, from an `#if` on parameters, holds in this variant. It may be one that
    /// the ranges or the earlier answers already settle.
    fn decide(&mut self, condition: &Formula) -> bool;

    /// The number that stands for `parameter` under `##`, `#` and the like; asked at most once a
    /// run. `own` is the macro's own value, if it takes no C types to compute. `None` keeps the
    /// macro's own text, so the variant is valid at its own value only.
    fn pin(&mut self, parameter: &Name, own: Option<&Int>) -> Option<Int>;
}
