//! The least solution of an equation system, with its formulas as the solver prints them.

/// The values of a system's unknowns.
#[derive(Debug)]
pub struct Solution {
    /// The parameters' names.
    pub parameters: Vec<String>,
    /// The settings that were solved for.
    pub scope: String,
    /// The integer unknowns.
    pub unknowns: Vec<Unknown>,
    /// The interval unknowns.
    pub intervals: Vec<Unknown>,
    /// The work that it took.
    pub stats: Stats,
}

/// One unknown.
#[derive(Debug)]
pub struct Unknown {
    /// Its name.
    pub name: String,
    /// Disjoint conditions that cover the scope, each with the value there.
    pub pieces: Vec<(String, Value)>,
}

/// The value of an unknown in one piece.
#[derive(Debug)]
pub enum Value {
    /// An integer, `inf` or `-inf`.
    Integer(String),
    /// A lower and an upper bound.
    Interval(String, String),
    /// The empty interval.
    Empty,
}

/// The work of one solve.
#[derive(Debug, serde::Serialize)]
pub struct Stats {
    /// The number of strategy improvements.
    pub improvements: u64,
    /// The most convex regions that one unknown has.
    pub regions: usize,
    /// The time from the parsed system to the simplified result.
    pub solve_seconds: f64,
}
