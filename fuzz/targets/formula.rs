//! Any text is an error with a place, or a condition that means the same once printed.
#![no_main]

use std::collections::BTreeSet;

use psi_formula::{Formula, Int, Setting};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let formula = match Formula::parse(text) {
        Ok(formula) => formula,
        Err(error) => return assert!(text.get(error.span.clone()).is_some(), "{error}"),
    };
    let printed = formula.to_string();
    let again = match Formula::parse(&printed) {
        Ok(again) => again,
        Err(error) => return assert!(error.is_limit, "{error}\n{printed}"),
    };
    let mut names = BTreeSet::new();
    formula.collect_parameters(&mut names);
    for first in [-2, 0, 3] {
        let setting: Setting = names.iter().cloned().zip((first..).map(Int::from)).collect();
        assert_eq!(again.evaluate(&setting), formula.evaluate(&setting), "{printed}");
    }
});
