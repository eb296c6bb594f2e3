//! Tables of examples, and seeded comparisons with brute force.

mod bounds;
mod header;
mod properties;
mod random;
mod simplify;
mod syntax;

use psi_formula::{Formula, Int, Range, Scope, Setting};

fn formula(text: &str) -> Formula {
    Formula::parse(text).unwrap()
}

/// Reads `A=1..8 B=0..4`, optionally followed by `;` and a condition.
fn scope(text: &str) -> Scope {
    let (ranges, condition) = text.split_once(';').unwrap_or((text, "true"));
    let ranges = ranges.split_whitespace().map(|word| {
        let (name, range) = word.split_once('=').unwrap();
        let (low, high) = range.split_once("..").unwrap();
        (name.into(), Range::new(low.parse::<Int>().unwrap(), high.parse::<Int>().unwrap()))
    });
    Scope::new(ranges.collect(), formula(condition))
}

fn setting(values: &[(&str, i128)]) -> Setting {
    values.iter().map(|&(name, value)| (name.into(), value.into())).collect()
}
