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
    /// The ranges in Kconfig that are wider than the proved ones.
    pub too_wide: Vec<TooWide>,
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

/// A range in Kconfig that takes in a value which is not proved.
#[derive(Clone, Debug)]
pub struct TooWide {
    /// The option's macro.
    pub name: Name,
    /// The range.
    pub declared: Declared,
    /// The part of it that is proved, with the other macros at their own values.
    pub proved: Formula,
    /// The value outside that part which is nearest to the macro's own.
    pub value: Int,
    /// What stands in the way of that value.
    pub reason: Option<Reason>,
    /// Whether a run fails there.
    pub fails: bool,
    /// Whether a baseline accepts every check that is lost there.
    pub in_baseline: bool,
}

impl Limit {
    /// Whether every value of the macro's type is proved, for every check that depends on it.
    pub fn is_free(&self) -> bool {
        self.safe_when == Formula::TRUE
            && self.of.range == self.of.values
            && self.undecided.is_empty()
            && self.fails_now.is_empty()
    }

    /// The runs past its ends, and at the present values.
    pub(crate) fn runs(&self) -> impl Iterator<Item = &FailingRun> {
        let ends = self.lower.iter().chain(&self.upper).flat_map(|end| &end.run);
        ends.chain(self.fails_now.iter().map(|fault| &fault.run))
    }

    /// Whether a check sets one of its ends, and not only the compiler.
    pub(crate) fn is_set_by_check(&self) -> bool {
        self.lower.iter().chain(&self.upper).any(End::is_set_by_check)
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

impl End {
    pub(crate) fn is_set_by_check(&self) -> bool {
        self.set_by.iter().any(|reason| reason.check.is_some())
    }
}

/// What sets an end.
#[derive(Clone, Debug)]
pub struct Reason {
    /// The check that is lost; `None` where the value does not compile or was not analysed.
    pub check: Option<CheckKind>,
    /// The check, or the line that rules the value out.
    pub place: Place,
}
