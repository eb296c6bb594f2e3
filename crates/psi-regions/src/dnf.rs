//! Simplified conditions: disjunctions of conjunctions.

use std::fmt;

use crate::inequality::sides;
use crate::{Condition, Inequality, Int};

/// Inequalities that hold together. An equality is two of them, side by side.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Conjunction(pub(crate) Vec<Inequality>);

impl Conjunction {
    /// The inequalities. With none, the conjunction is true.
    pub fn inequalities(&self) -> &[Inequality] {
        &self.0
    }

    /// Whether every inequality holds at a setting.
    pub fn evaluate(&self, setting: &[Int]) -> bool {
        self.0.iter().all(|inequality| inequality.evaluate(setting))
    }

    /// The same settings as a general condition.
    pub fn to_condition(&self) -> Condition {
        Condition::all(self.0.iter().cloned().map(Condition::from))
    }

    /// Prints in C syntax, with `==` for two opposite inequalities.
    pub fn display<'a>(&'a self, names: &'a [impl AsRef<str>]) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            if self.0.is_empty() {
                return f.write_str("true");
            }
            for (place, comparison) in self.comparisons().enumerate() {
                f.write_str(if place == 0 { "" } else { " && " })?;
                if let [single] = comparison {
                    write!(f, "{}", single.display(names))?;
                } else {
                    // The first parameter goes on the left.
                    let form = comparison
                        .iter()
                        .map(Inequality::form)
                        .find(|form| form.terms()[0].1 > Int::ZERO);
                    let (right, left) = sides(form.unwrap_or(comparison[0].form()));
                    write!(f, "{} == {}", left.display(names), right.display(names))?;
                }
            }
            Ok(())
        })
    }

    /// Single inequalities, and pairs that make an equality.
    fn comparisons(&self) -> impl Iterator<Item = &[Inequality]> {
        self.0.chunk_by(|a, b| *a.form() == -b.form())
    }
}

/// A disjunction of conjunctions, from which no inequality and no conjunction can be dropped
/// without changing its meaning in the scope that it was simplified in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Dnf(pub(crate) Vec<Conjunction>);

impl Dnf {
    /// The condition that holds everywhere.
    pub fn always() -> Self {
        Self(vec![Conjunction(Vec::new())])
    }

    /// The conjunctions, which may overlap. With none, the condition is false.
    pub fn conjunctions(&self) -> &[Conjunction] {
        &self.0
    }

    /// Whether the condition holds in the whole scope.
    pub fn is_true(&self) -> bool {
        self.0.iter().any(|conjunction| conjunction.0.is_empty())
    }

    /// Whether the condition holds nowhere in the scope.
    pub fn is_false(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether some conjunction holds at a setting.
    pub fn evaluate(&self, setting: &[Int]) -> bool {
        self.0.iter().any(|conjunction| conjunction.evaluate(setting))
    }

    /// The same settings as a general condition.
    pub fn to_condition(&self) -> Condition {
        Condition::any(self.0.iter().map(Conjunction::to_condition))
    }

    /// Prints in C syntax: `n <= 0 || (8 <= n && n < m)`.
    pub fn display<'a>(&'a self, names: &'a [impl AsRef<str>]) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            if self.0.is_empty() {
                return f.write_str("false");
            }
            for (place, conjunction) in self.0.iter().enumerate() {
                f.write_str(if place == 0 { "" } else { " || " })?;
                if self.0.len() > 1 && conjunction.comparisons().count() > 1 {
                    write!(f, "({})", conjunction.display(names))?;
                } else {
                    write!(f, "{}", conjunction.display(names))?;
                }
            }
            Ok(())
        })
    }
}
