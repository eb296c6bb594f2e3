//! Runs the IR in psi's interpreter, so that tests can say what C means.

use std::collections::BTreeSet;

use psi_formula::{Int, Setting};
use psi_ir::{CheckId, Program};
use psi_run::{Ending, Options, Request, Runner};

pub(crate) struct Outcome {
    /// The checks that some run fails.
    pub(crate) failed: BTreeSet<CheckId>,
    /// What `main` returns in the runs that nothing undefined has ended.
    pub(crate) results: BTreeSet<Int>,
}

/// What a search among the runs of `main` finds.
pub(crate) fn run(program: &Program, setting: &Setting) -> Outcome {
    let wanted: Vec<_> = program.checks.ids().collect();
    let search = |are_checks_on| {
        let options =
            Options { enabled: program.checks.parallel(are_checks_on), ..Options::default() };
        let request = Request {
            setting,
            wanted: &wanted,
            wants_one: false,
            known: &[],
            wants_faults: false,
            examples: &[],
            steps: 5_000_000,
            reserve: 0,
            patience: 1,
            seed: 0,
            is_cancelled: None,
        };
        Runner::new(program, options).unwrap().search(&request)
    };
    let failed = search(true).runs.into_iter().filter_map(|run| match run.ending {
        Ending::Check(check) => Some(check),
        Ending::Null | Ending::Dangling => None,
    });
    Outcome {
        failed: failed.collect(),
        results: search(false).results.into_iter().map(Int::from).collect(),
    }
}
