//! From a system to its solution: solves its independent parts, and puts the results together.

use std::collections::BTreeSet;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use psi_regions::Int;
use psi_regions::internal::{Hybrid, Num};

use crate::job::{Job, Solved};
use crate::partition::partition;
use crate::solution::{Store, Value};
use crate::{Method, Options, Solution, Stats, System, Unknown};

/// Why a system was not solved.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// No setting satisfies the assumptions.
    #[error("the assumptions contradict each other: no setting satisfies them all")]
    EmptyScope,
    /// An unknown that is needed has no equation.
    #[error("unknown number {} has no equation", .0.index())]
    Undefined(Unknown),
    /// The values have more regions than [`Options::max_regions`] allows.
    #[error("the solution needs more than the region budget of {budget} regions")]
    RegionBudget {
        /// The budget that was passed.
        budget: usize,
    },
    /// A value has grown too long.
    #[error("a value passes the limit of {} bits on the digits in a number", Num::MAX_BITS)]
    Digits,
    /// [`Options::deadline`] has passed.
    #[error("the time limit has passed")]
    Deadline,
}

impl System {
    /// The least solution, at every setting that satisfies the assumptions.
    pub fn solve(&self, options: &Options) -> Result<Solution, SolveError> {
        let mut parts = match options.method {
            Method::Tuned => partition(self, self.wanted(options)),
            Method::Reference => vec![self.wanted(options)],
        };
        if parts.len() == 1 {
            return Ok(self.assemble([Job::new(self, options, parts.swap_remove(0))?.run()?]));
        }
        // Parts are taken in order, so the first failure is the same for any number of threads.
        let results: Vec<_> = parts.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let work = || {
            while let index = next.fetch_add(1, Ordering::Relaxed)
                && let Some(part) = parts.get(index)
            {
                if results[index]
                    .get_or_init(|| Job::new(self, options, part.clone())?.run())
                    .is_err()
                {
                    next.store(parts.len(), Ordering::Relaxed);
                }
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..options.threads.min(parts.len()) {
                // If the system has no thread to spare, the others do the work.
                _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
        let solved: Result<Vec<_>, _> =
            results.into_iter().filter_map(OnceLock::into_inner).collect();
        Ok(self.assemble(solved?))
    }

    /// The least solution at one setting, by ordinary strategy iteration. It has no regions, so it
    /// never passes the region budget. The assumptions are not looked at.
    pub fn solve_at(&self, setting: &[Int], options: &Options) -> Result<Solution, SolveError> {
        Ok(self.assemble([Job::new(self, options, self.wanted(options))?.run_at(setting)?]))
    }

    fn wanted(&self, options: &Options) -> Vec<Unknown> {
        match (&options.wanted, options.method) {
            (Some(wanted), Method::Tuned) => wanted.clone(),
            _ => self.unknowns().collect(),
        }
    }

    fn assemble(&self, parts: impl IntoIterator<Item = Solved>) -> Solution {
        let mut values = vec![Value::Unsolved; self.unknowns().len()];
        let (mut stores, mut relaxed, mut stats) = (Vec::new(), BTreeSet::new(), Stats::default());
        for part in parts {
            for (unknown, value) in part.wanted.into_iter().zip(part.values) {
                values[unknown.index()] = match value {
                    Hybrid::Scalar(scalar) => Value::Scalar(scalar),
                    Hybrid::Parametric(tree) => Value::Tree { store: stores.len() as u32, tree },
                };
            }
            stores.extend(part.trees.map(Store::new));
            relaxed.extend(part.relaxed);
            stats.improvements += part.stats.improvements;
            stats.evaluations += part.stats.evaluations;
        }
        Solution { values, stores, relaxed: relaxed.into_iter().collect(), stats }
    }
}
