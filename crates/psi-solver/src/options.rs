//! How to solve a system.

use std::time::Instant;

use crate::{Emptiness, Unknown};

/// Which algorithm runs. Both give the same values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Components in order, with a worklist.
    Tuned,
    /// The paper's figure as it stands: the oracle for tests. It always solves every unknown.
    Reference,
}

/// How values that depend on parameters are held. Each gives the same values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Representation {
    /// Sorted lists where one parameter occurs, and region trees where more do.
    Cheapest,
    /// Region trees even for one parameter.
    Trees,
}

/// The settings of [`System::solve`](crate::System::solve).
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) max_regions: usize,
    pub(crate) deadline: Option<Instant>,
    pub(crate) threads: usize,
    pub(crate) wanted: Option<Vec<Unknown>>,
    pub(crate) relax: bool,
    pub(crate) method: Method,
    pub(crate) representation: Representation,
    pub(crate) emptiness: Emptiness,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// The region budget unless [`Self::max_regions`] sets another.
    pub const DEFAULT_MAX_REGIONS: usize = 100_000;

    /// The exact solution for all unknowns, on one thread, without a deadline.
    pub fn new() -> Self {
        Self {
            max_regions: Self::DEFAULT_MAX_REGIONS,
            deadline: None,
            threads: 1,
            wanted: None,
            relax: false,
            method: Method::Tuned,
            representation: Representation::Cheapest,
            emptiness: Emptiness::Exact,
        }
    }

    /// The region budget: the most regions that one value may have, on the way or in the result.
    /// The memory for all values together is limited in proportion.
    pub fn max_regions(self, regions: usize) -> Self {
        Self { max_regions: regions.max(1), ..self }
    }

    /// When to give up with [`SolveError::Deadline`](crate::SolveError::Deadline).
    pub fn deadline(self, deadline: impl Into<Option<Instant>>) -> Self {
        Self { deadline: deadline.into(), ..self }
    }

    /// The most threads to use for independent parts. The solution does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// Solves only these unknowns, and computes only what they depend on.
    pub fn wanted(self, unknowns: impl IntoIterator<Item = Unknown>) -> Self {
        Self { wanted: Some(unknowns.into_iter().collect()), ..self }
    }

    /// Whether a component that passes the region budget, or a budget of work in proportion to
    /// that and to the size of the system, is solved again, with one parameter after
    /// another replaced by its range in the scope. Values may then be above the least solution, but
    /// never below it. [`Solution::relaxed`](crate::Solution::relaxed) names those parameters.
    pub fn relax(self, relax: bool) -> Self {
        Self { relax, ..self }
    }

    /// The algorithm.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The representation of values.
    pub fn representation(self, representation: Representation) -> Self {
        Self { representation, ..self }
    }

    /// The test for empty regions during iteration.
    pub fn emptiness(self, emptiness: Emptiness) -> Self {
        Self { emptiness, ..self }
    }
}
