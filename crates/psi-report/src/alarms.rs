//! The checks that are proved for no setting, by cause, with what to do about each.

use std::cmp::Reverse;

use psi_ir::CheckKind;

use crate::groups::group_by;
use crate::wording::{self, count};
use crate::{Cause, Check, Coverage, Origin, Verdict};

/// Why a check is unproven. Those that only a library's clients can settle come last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Why {
    /// No input is near, so it is the program's own logic, or psi is too coarse.
    Unbounded(CheckKind),
    /// A budget ran out before the analysis had done its best.
    GaveUp,
    Volatile,
    Result,
    Float,
    Computed,
    /// A pointer has several objects, and an offset in one is tested against the size of another.
    SeveralObjects,
    UnknownSize,
    Outside,
    Record,
    Argument,
}

impl Why {
    fn of(check: &Check) -> Why {
        let cause = check.failure.as_ref().map(|failure| &failure.cause);
        match check.origin() {
            _ if matches!(cause, Some(Cause::UnknownSize)) => Why::UnknownSize,
            Some(Origin::Argument { .. }) => Why::Argument,
            Some(Origin::Record(_)) => Why::Record,
            Some(Origin::Outside) => Why::Outside,
            Some(Origin::Result(_)) => Why::Result,
            Some(Origin::Volatile) => Why::Volatile,
            Some(Origin::Computed) => Why::Computed,
            Some(Origin::Float) => Why::Float,
            None if matches!(cause, Some(Cause::Outside { sizes: Some((least, most)), .. }) if Some(least) != most.as_ref())
                && check.gave_up.is_none() =>
            {
                Why::SeveralObjects
            }
            None if check.gave_up.is_some() => Why::GaveUp,
            None => Why::Unbounded(check.site.kind),
        }
    }
}

/// The unproven checks with one cause.
pub(crate) struct Alarms<'a> {
    why: Why,
    /// At least one.
    pub(crate) checks: Vec<&'a Check>,
}

impl<'a> Alarms<'a> {
    /// Those among `checks` that no run fails.
    pub(crate) fn of(checks: impl Iterator<Item = &'a Check>) -> Vec<Alarms<'a>> {
        let unproven =
            checks.filter(|it| it.verdict() == Verdict::Unproven && it.failing_run.is_none());
        let groups = group_by(unproven, |check| Why::of(check)).into_iter();
        let mut all: Vec<_> = groups.map(|it| Alarms { why: Why::of(it[0]), checks: it }).collect();
        all.sort_by_key(|alarms| alarms.why);
        all
    }

    /// The cause of one open check, also a conditional one.
    pub(crate) fn single(check: &'a Check) -> Alarms<'a> {
        Alarms { why: Why::of(check), checks: vec![check] }
    }

    /// `12 checks: no known bound keeps a divisor from zero`.
    pub(crate) fn title(&self) -> String {
        format!("{}: {}", count(self.checks.len(), "check"), self.cause())
    }

    pub(crate) fn cause(&self) -> &'static str {
        match self.why {
            Why::GaveUp => "a budget ran out",
            Why::Unbounded(kind) => unbounded(kind),
            Why::Volatile => "a volatile object or a register may hold any value",
            Why::Result => "a function without a body may return any value",
            Why::Computed => "psi lost track of a pointer where it was an integer",
            Why::SeveralObjects => "a pointer may lead to objects of different sizes",
            Why::Float => "a floating-point value may be any number",
            Why::UnknownSize => "a pointer leads to an object of unknown size",
            Why::Outside => "code that is not given may write any value",
            Why::Record => "a client's record may hold any values",
            Why::Argument => "a caller may pass any value, so these are preconditions",
        }
    }

    /// `push (12)`, `pop (3)`: the functions that have them.
    pub(crate) fn functions(&self) -> Vec<String> {
        commonest_first(self.checks.iter().map(|check| match &*check.site.function {
            "" => "initialisers".into(),
            name => name.into(),
        }))
    }

    /// The inputs that they depend on, likewise, unless the title already says it.
    pub(crate) fn origins(&self) -> Vec<String> {
        let is_named =
            !matches!(self.why, Why::Volatile | Why::Float | Why::Computed | Why::Outside);
        let origins = self.checks.iter().filter_map(|check| check.origin()).filter(|_| is_named);
        commonest_first(origins.map(wording::origin))
    }

    fn all_come_from(&self, is_source: impl Fn(&Origin) -> bool) -> bool {
        self.checks.iter().all(|check| check.origin().is_some_and(&is_source))
    }

    /// What to do if they are false alarms.
    pub(crate) fn advice(&self, coverage: &Coverage) -> String {
        let is_about_bounds = self.checks.iter().any(|it| it.site.kind == CheckKind::Index)
            && !matches!(self.why, Why::Volatile | Why::Float | Why::Record | Why::Argument);
        let options = coverage.likely_allocators.iter().map(|(function, size)| match size {
            Some(size) => format!("--allocator {function}={size}"),
            None => format!("--allocator {function}"),
        });
        match options.collect::<Vec<_>>().join(" ") {
            options if is_about_bounds && !options.is_empty() && !coverage.timed_out => {
                format!("if each call gives a new block, say so with `{options}`")
            }
            _ => self.general_advice(coverage).into(),
        }
    }

    fn general_advice(&self, coverage: &Coverage) -> &'static str {
        match self.why {
            _ if coverage.timed_out => "raise `--timeout`",
            Why::Unbounded(CheckKind::Assertion) => "add an allow comment that says why it holds",
            Why::GaveUp => "raise the budgets with `--effort 4`",
            Why::Unbounded(CheckKind::Null) => "test the pointer first, or add an allow comment",
            Why::Unbounded(CheckKind::String) => "store a terminator in the array's last element",
            Why::Unbounded(CheckKind::Stall) => "check that the loop's counter can reach its bound",
            Why::Unbounded(CheckKind::Conversion | CheckKind::Sign) => {
                "test the value first, or write a cast where the loss is meant"
            }
            Why::Unbounded(_) | Why::Float => {
                "test the value first, or add `// psi: allow KIND -- REASON`"
            }
            Why::Volatile => {
                "bound it with `--input NAME=LOW..HIGH`, or name the handlers that write it with \
                 `--interrupt`"
            }
            Why::Computed => {
                "if it comes from a pool, name the function that hands it out with `--allocator FUNCTION=SIZE`"
            }
            Why::SeveralObjects => {
                "test the offset against the size that came with the pointer, or add `// psi: allow index -- REASON`"
            }
            Why::Result => "add the function's file, or bound it with `--input NAME=LOW..HIGH`",
            Why::UnknownSize if self.all_come_from(|it| matches!(it, Origin::Result(_))) => {
                "if the function allocates, say so with `--allocator FUNCTION=SIZE`; else add its file"
            }
            Why::UnknownSize if coverage.entry.is_some() => {
                "name the program's own allocator with `--allocator FUNCTION=SIZE`, or add the files that own the object"
            }
            Why::UnknownSize => {
                "give an argument's size with `--buffer POINTER=LENGTH`, or add the files that own the object"
            }
            Why::Outside => {
                "add the files of the code that writes it, or name with `--borrows` the functions that keep no pointer"
            }
            Why::Record => "if only this code writes the record, say so with `--opaque TYPE`",
            Why::Argument => {
                "add the callers' files, or get the condition with `--entry FUNCTION --param ARGUMENT`"
            }
        }
    }
}

fn unbounded(kind: CheckKind) -> &'static str {
    match kind {
        CheckKind::Assertion => "an assertion does not follow from the known bounds",
        CheckKind::Index => "no known bound keeps an access in its object",
        CheckKind::Division => "no known bound keeps a divisor from zero",
        CheckKind::Overflow => "no known bound keeps signed arithmetic in its type",
        CheckKind::Shift => "no known bound keeps a shift amount below the width",
        CheckKind::Conversion => "no known bound makes a value fit a narrower type",
        CheckKind::Cast => "no known bound makes a value fit its cast",
        CheckKind::Wrap => "no known bound keeps unsigned arithmetic from wrapping",
        CheckKind::Null => "nothing known keeps a pointer from being null",
        CheckKind::String => "nothing known puts a terminator in a string",
        CheckKind::Sign => "no known bound keeps a converted value's sign",
        CheckKind::Float => "no known bound makes a floating value fit an integer type",
        CheckKind::Stall => "no run leaves a loop",
    }
}

/// Each name with the number of times that it occurs.
fn commonest_first(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut groups = group_by(names, String::clone);
    groups.sort_by_key(|same| Reverse(same.len()));
    groups.iter().map(|same| format!("{} ({})", same[0], same.len())).collect()
}
