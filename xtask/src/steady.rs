//! Verdicts must not move when the question changes in a way that should not matter.
//!
//! A proof may be lost only to a budget, and the report must then name that.

use anyhow::Result;
use psi_formula::{Formula, Int, Range, Ranges, Scope, Setting};

use crate::claims::{Psi, Verdicts};
use crate::judge::Fault;
use crate::program::Program;

/// How many tests and loops the unrelated code has.
const UNRELATED_TESTS: usize = 350;
const UNRELATED_LOOPS: usize = 20;

/// The first verdict of `own` that is not steady.
pub(crate) fn test(psi: &Psi, program: &Program, own: &Verdicts) -> Result<Option<Fault>> {
    let ranges = program.ranges();
    let scope = Scope::new(ranges.clone(), own.scope.clone());
    let compare = |class, scope: &Scope, more: &Verdicts, less: &Verdicts, is_excused| {
        lost(scope, program.length(), more, less, is_excused)
            .map(|(line, at, text)| Fault::at(class, line, &at, text))
    };

    let longer =
        psi.check(&program.with_code(" void unrelated(void); unrelated();", &unrelated()), &[])?;
    let mut fault = compare("unrelated code", &scope, own, &longer, false)
        .or_else(|| compare("unrelated code", &scope, &longer, own, false));

    let around_present = |reach: i32| -> Ranges {
        let narrow = |(name, range): (&psi_formula::Name, &Range)| {
            let end =
                |value: &Int, by: i32| (value + by).clamp(range.low.clone(), range.high.clone());
            let around =
                own.current.get(name).map(|it| Range::new(end(it, -reach), end(it, reach)));
            (name.clone(), around.unwrap_or_else(|| range.clone()))
        };
        ranges.iter().map(narrow).collect()
    };
    if fault.is_none() {
        let fixed = psi.check(&program.without_macros(), &[])?;
        fault = compare(
            "parameter",
            &Scope::new(around_present(0), own.scope.clone()),
            &fixed,
            own,
            true,
        );
    }
    if fault.is_none() {
        let narrower = psi.check(&program.with_ranges(&around_present(2)), &[])?;
        fault = compare(
            "wider range",
            &Scope::new(around_present(2), own.scope.clone()),
            &narrower,
            own,
            true,
        );
    }
    if fault.is_none() {
        fault = compare("silent budget", &scope, &psi.check(program, &["--effort=4"])?, own, true);
    }
    if fault.is_none() {
        fault = compare(
            "silent budget",
            &scope,
            own,
            &psi.check(program, &["--region-budget=2"])?,
            true,
        );
    }
    Ok(fault)
}

/// A check up to the line `last`, and a setting at which `more` proves it and `less` does not.
fn lost(
    scope: &Scope,
    last: u32,
    more: &Verdicts,
    less: &Verdicts,
    is_budget_an_excuse: bool,
) -> Option<(u32, Setting, String)> {
    let judged = less.safe_when.iter().filter(|(check, _)| {
        check.0 <= last && !(is_budget_an_excuse && less.gave_up.contains(check))
    });
    judged.into_iter().find_map(|((line, kind), weaker)| {
        let stronger = more.condition(*line, kind);
        let setting =
            scope.nearest(&Setting::new(), &Formula::all([stronger.clone(), !weaker.clone()]))?;
        Some((
            *line,
            setting,
            format!("the {kind} check is proved when {stronger}, and otherwise only when {weaker}"),
        ))
    })
}

/// A function that ends, fails no check, and shares nothing with a generated program.
fn unrelated() -> String {
    let test = |n| {
        format!("if (__VERIFIER_nondet_int() > {n}) unrelated_state[{}] = {};\n", n % 8, n % 100)
    };
    let walk = |n| {
        format!(
            "for (int i = 0, j = 7; i < j; i++, j--) unrelated_state[i] = unrelated_state[j] & {n};\n"
        )
    };
    let body: String =
        (0..UNRELATED_TESTS).map(test).chain((0..UNRELATED_LOOPS).map(walk)).collect();
    format!("static int unrelated_state[8];\nvoid unrelated(void) {{\n{body}}}")
}
