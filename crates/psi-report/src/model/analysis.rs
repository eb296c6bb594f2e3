//! The result of analysing a C program over a scope of settings.

use psi_formula::{Formula, Int, Name, Range, Setting, Term};
use psi_ir::CheckKind;

use crate::{Coverage, FailingRun, Place, Surprises, TooWide};

/// Verdicts and ranges, as functions of the parameters.
#[derive(Debug)]
pub struct Analysis {
    /// The parameters, in the user's order.
    pub parameters: Vec<Parameter>,
    /// The settings that were analysed.
    pub scope: Formula,
    /// The one setting that was asked for, if any. Every condition is then `true` or `false`.
    pub at: Option<Setting>,
    /// Where every check is proved.
    pub safe_when: Formula,
    /// The same without the checks that are proved nowhere.
    pub safe_when_ignoring_unproven: Formula,
    /// Where no more code is unread than at the macros' own values.
    pub readable_when: Formula,
    /// In source order.
    pub checks: Vec<Check>,
    /// The conditional checks of the kinds that were not asked for, in source order. They are notes,
    /// and count neither for `safe_when` nor for the exit status.
    pub other_checks: Vec<Check>,
    /// The ranges in Kconfig that are wider than the proved ones.
    pub too_wide: Vec<TooWide>,
    /// What else the runs met.
    pub surprises: Surprises,
    /// The checks that an allow comment takes out.
    pub allowed: Vec<Allowed>,
    /// In source order; empty unless they were asked for.
    pub ranges: Vec<VariableRange>,
    /// What the verdicts rest on.
    pub coverage: Coverage,
    /// Whether the checks were compared with a baseline.
    pub has_baseline: bool,
}

impl Analysis {
    /// Whether the run passes: nothing is unproved or unread, beyond what a baseline accepts.
    pub fn passes(&self) -> bool {
        let all_read = self.coverage.unread.iter().all(|unread| unread.in_baseline);
        all_read
            && self.surprises.contradictions.is_empty()
            && self.checks.iter().all(|check| check.is_proved() || check.in_baseline)
    }

    /// Drops the findings, except those whose place is `wanted`.
    pub fn keep_findings(&mut self, wanted: impl Fn(&Place) -> bool) {
        self.checks.retain(|check| wanted(&check.site.place));
        self.other_checks.retain(|check| wanted(&check.site.place));
        self.allowed.retain(|allowed| wanted(&allowed.site.place));
        self.surprises.contradictions.retain(|fault| wanted(&fault.site.place));
        self.surprises.warnings.retain(|run| run.steps.last().is_some_and(|it| wanted(&it.place)));
        self.too_wide.clear();
    }

    /// The parameters' own values, if all have one.
    pub fn current(&self) -> Option<Setting> {
        self.parameters.iter().map(|p| Some((p.name.clone(), p.current.clone()?))).collect()
    }
}

/// Something that varies.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// The macro, argument or global.
    pub name: Name,
    /// Its values in the scope.
    pub range: Range,
    /// A macro's own value.
    pub current: Option<Int>,
}

/// A check in the source.
#[derive(Clone, Debug)]
pub struct Site {
    /// How it can fail.
    pub kind: CheckKind,
    /// Where it stands.
    pub place: Place,
    /// Its function; empty in the initialiser of a global.
    pub function: Name,
    /// The type, array, divisor, shift amount or condition that it is about.
    pub subject: Name,
}

/// How much of the scope a check is proved for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// All of it.
    Safe,
    /// A part.
    Conditional,
    /// None.
    Unproven,
    /// No run gets there.
    Unreachable,
}

/// What is known of one check.
#[derive(Clone, Debug)]
pub struct Check {
    /// Which check it is.
    pub site: Site,
    /// Whether any setting may reach it.
    pub reachable: bool,
    /// Where it is proved.
    pub safe_when: Formula,
    /// Holds wherever it is not, and leaves out what only says that other checks pass first.
    pub may_fail_when: Formula,
    /// The unproved setting that is nearest to the macros' own values.
    pub nearest_unproved: Option<Setting>,
    /// One way in which it may fail.
    pub failure: Option<Failure>,
    /// A run that was executed and failed it.
    pub failing_run: Option<FailingRun>,
    /// The name of the budget that ran out on it, if one did.
    pub gave_up: Option<String>,
    /// Identifies it across edits that move its line.
    /// Checks on equal lines of a function share one.
    pub fingerprint: String,
    /// Whether the baseline has it, safe in no more settings than now.
    pub in_baseline: bool,
}

impl Check {
    /// The verdict that its condition amounts to.
    pub fn verdict(&self) -> Verdict {
        match self.safe_when {
            Formula::Constant(true) if self.reachable => Verdict::Safe,
            Formula::Constant(true) => Verdict::Unreachable,
            Formula::Constant(false) => Verdict::Unproven,
            _ => Verdict::Conditional,
        }
    }

    /// The input that it may fail on, if one is known.
    pub(crate) fn origin(&self) -> Option<&Origin> {
        let failure = self.failure.as_ref()?;
        // No bound on a number gives a pointer its size, so a number on the way is not the cause.
        let is_beside_the_point = |origin: &Origin| {
            matches!(
                (&failure.cause, origin),
                (Cause::UnknownSize, Origin::Volatile | Origin::Float)
            )
        };
        failure.origin.as_ref().filter(|origin| !is_beside_the_point(origin))
    }

    /// Whether no setting in the scope can make it fail.
    pub fn is_proved(&self) -> bool {
        self.safe_when == Formula::TRUE
    }
}

/// One way in which a check may fail.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The calls that lead there, outermost first.
    pub calls: Vec<Call>,
    /// What may go wrong.
    pub cause: Cause,
    /// The input that the offending value comes from, if one is near.
    pub origin: Option<Origin>,
}

/// A value that the program does not compute, and that nothing bounds but its type.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// An argument of a function whose caller is not given.
    Argument {
        /// The function.
        function: Name,
        /// The argument.
        name: Name,
    },
    /// A member of a record of this type, behind a pointer from code that is not given.
    Record(Name),
    /// Other memory that such code can write.
    Outside,
    /// The result of a function without a body; `None` for one that is called through a pointer.
    Result(Option<Name>),
    /// A volatile object or a hardware register.
    Volatile,
    /// Memory behind a pointer that was computed as an integer.
    Computed,
    /// A floating-point value.
    Float,
}

/// One step of a call chain.
#[derive(Clone, Debug)]
pub struct Call {
    /// The function that is called.
    pub callee: Name,
    /// The place of the call.
    pub place: Place,
}

/// The values that may make a check fail. Bounds are readable text, such as `min(N - 1, 256)`.
#[derive(Clone, Debug)]
pub enum Cause {
    /// A condition may be false.
    Condition,
    /// A value may leave `low..=high`.
    Outside {
        /// The value's lower bound, if that may offend.
        least: Option<String>,
        /// Its upper bound, if that may offend.
        greatest: Option<String>,
        /// The least that is allowed.
        low: Option<Term>,
        /// The greatest that is allowed.
        high: Option<Term>,
        /// Whether the value is a byte offset rather than an index.
        bytes: bool,
        /// The least and the greatest size in bytes, for an access whose object has no one size.
        sizes: Option<(i128, Option<i128>)>,
    },
    /// A divisor between these bounds may be zero.
    Divisor(String, String),
    /// The size of the object is unknown.
    UnknownSize,
    /// The pointer may lead to a record of another type.
    OtherType,
}

/// A check that an allow comment takes out.
#[derive(Clone, Debug)]
pub struct Allowed {
    /// Which check it is.
    pub site: Site,
    /// The reason that the comment gives.
    pub reason: String,
}

/// The values of a variable, or of a form such as `j - i`, on one line.
#[derive(Clone, Debug)]
pub struct VariableRange {
    /// Its first use on the line.
    pub place: Place,
    /// The variable or form.
    pub name: Name,
    /// Whether these are the values written, rather than those read.
    pub written: bool,
    /// Whether `name` is a form of several variables.
    pub relation: bool,
    /// The range in one line, such as `0..min(LAST, 63)`.
    pub text: String,
    /// Disjoint pieces of the settings that reach the line.
    pub pieces: Vec<Piece>,
    /// The rest of the scope, without the settings whose program could not be read.
    pub unreached_when: Formula,
}

/// A part of the scope in which both bounds follow one formula.
#[derive(Clone, Debug)]
pub struct Piece {
    /// The part.
    pub when: Formula,
    /// The lower bound, if there is one.
    pub lower: Option<Term>,
    /// The upper bound, if there is one.
    pub upper: Option<Term>,
}
