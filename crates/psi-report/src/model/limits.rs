//! How far each macro can move while the others keep their values.

use psi_formula::{Formula, Int, Name, Range};
use psi_ir::CheckKind;

use crate::{Allowed, Coverage, FailingRun, Fault, Place, Site, Surprises};

/// The limits of a project's configuration macros.
#[derive(Debug)]
pub struct Limits {
    /// The macros that were varied, the tightest headroom first.
    pub limits: Vec<Limit>,
    /// The macros that were not varied: they select code, must be numbers, or hit a limit.
    pub not_varied: Vec<Macro>,
    /// The macros that were left out because they look like register bits or codes.
    pub left_out: Vec<Macro>,
    /// The macros that were asked about, but that the program never expands.
    pub unused: Vec<Unused>,
    /// The number of checks at the macros' own values.
    pub checks: usize,
    /// Those of them that are unproved there. They set no limit.
    pub unproved: Vec<Site>,
    /// The checks that an allow comment takes out. They set no limit either.
    pub allowed: Vec<Allowed>,
    /// What else the runs met.
    pub surprises: Surprises,
    /// What the limits rest on.
    pub coverage: Coverage,
}

/// An integer macro.
#[derive(Clone, Debug)]
pub struct Macro {
    /// Its name.
    pub name: Name,
    /// Its own value.
    pub value: Int,
    /// Its definition.
    pub place: Place,
    /// The values of its C type.
    pub values: Range,
    /// Those of them that were asked about. Nothing is known of the others.
    pub range: Range,
}

/// A macro whose value changes nothing.
#[derive(Clone, Debug)]
pub struct Unused {
    /// Its name.
    pub name: Name,
    /// Its own value; as written, if computing it takes C's types.
    pub value: String,
    /// Its definition.
    pub place: Place,
}

/// The values of one macro that lose no check.
#[derive(Clone, Debug)]
pub struct Limit {
    /// The macro.
    pub of: Macro,
    /// The values that compile and keep every check that is proved now.
    pub safe_when: Formula,
    /// The same between the two ends: `true`, unless some values there do not compile.
    pub between_ends: Formula,
    /// How far it can fall; `None` if nothing stops it.
    pub lower: Option<End>,
    /// How far it can rise; `None` if nothing stops it.
    pub upper: Option<End>,
    /// Each check that holds for some values only, with those values.
    pub guards: Vec<(Site, Formula)>,
    /// The values that the compiler accepts and that were analysed.
    pub scope: Formula,
    /// Whether the macro looks like a setting, and not like a register bit or a code.
    pub configuration: bool,
    /// The checks that depend on it and are not proved at the present values. The range says
    /// nothing of them.
    pub undecided: Vec<Site>,
    /// Those of them that a run fails at the present values.
    pub fails_now: Vec<Fault>,
    /// The range that Kconfig declares for it.
    pub declared: Option<Declared>,
}

/// The range of a Kconfig option.
#[derive(Clone, Debug)]
pub struct Declared {
    /// The values that Kconfig accepts.
    pub range: Range,
    /// The `range` line.
    pub place: Place,
}

impl Limit {
    /// Whether every value of the macro's type is proved.
    pub fn is_free(&self) -> bool {
        self.safe_when == Formula::TRUE && self.of.range == self.of.values
    }

    /// Whether a check sets one of its ends, and not only the compiler.
    pub(crate) fn is_set_by_check(&self) -> bool {
        let mut reasons = self.lower.iter().chain(&self.upper).flat_map(|end| &end.set_by);
        reasons.any(|reason| reason.check.is_some())
    }
}

/// One end of a proved range.
#[derive(Clone, Debug)]
pub struct End {
    /// The last proved value.
    pub value: Int,
    /// What stands in the way of the next one.
    pub set_by: Vec<Reason>,
    /// A run that fails at the first value past it, which makes the end exact.
    /// Its check is the first of `set_by`.
    pub run: Option<FailingRun>,
}

/// What sets an end.
#[derive(Clone, Debug)]
pub struct Reason {
    /// The check that is lost; `None` where the value does not compile or was not analysed.
    pub check: Option<CheckKind>,
    /// The check, or the line that rules the value out.
    pub place: Place,
}
