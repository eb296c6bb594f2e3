//! Boolean combinations of inequalities.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::internal::deeper;
use crate::{Affine, Inequality, Int, Parameter};

/// A Boolean combination of inequalities over the parameters.
///
/// Clones are cheap and share their parts. `==` compares the way two conditions are written;
/// [`Condition::is_equivalent`] compares their meaning. `!` negates.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition(Repr);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Repr {
    Constant(bool),
    Shared(Arc<Node>),
}

#[derive(Debug, PartialEq, Eq, Hash)]
enum Node {
    Holds(Inequality),
    Not(Condition),
    /// At least two parts, none of them constant.
    Junction {
        all: bool,
        parts: Vec<Condition>,
    },
}

/// The outermost operator of a [`Condition`].
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    /// Holds everywhere.
    True,
    /// Holds nowhere.
    False,
    /// One inequality.
    Holds(&'a Inequality),
    /// The negation of a conjunction or a disjunction.
    Not(&'a Condition),
    /// A conjunction of two or more parts.
    All(&'a [Condition]),
    /// A disjunction of two or more parts.
    Any(&'a [Condition]),
}

impl Condition {
    /// Holds everywhere.
    pub const TRUE: Self = Self(Repr::Constant(true));
    /// Holds nowhere.
    pub const FALSE: Self = Self(Repr::Constant(false));

    fn new(node: Node) -> Self {
        Self(Repr::Shared(Arc::new(node)))
    }

    /// `form >= 0`.
    pub fn nonnegative(form: impl Into<Affine>) -> Self {
        let form = form.into();
        let holds_at_zero = *form.constant_term() >= Int::ZERO;
        Inequality::nonnegative(form).map_or(holds_at_zero.into(), Self::from)
    }

    /// `left <= right`.
    pub fn le(left: impl Into<Affine>, right: impl Into<Affine>) -> Self {
        Self::nonnegative(right.into() - left)
    }

    /// `left < right`.
    pub fn lt(left: impl Into<Affine>, right: impl Into<Affine>) -> Self {
        Self::nonnegative(right.into() - left - 1)
    }

    /// `left >= right`.
    pub fn ge(left: impl Into<Affine>, right: impl Into<Affine>) -> Self {
        Self::le(right, left)
    }

    /// `left > right`.
    pub fn gt(left: impl Into<Affine>, right: impl Into<Affine>) -> Self {
        Self::lt(right, left)
    }

    /// `left == right`.
    pub fn equal(left: impl Into<Affine>, right: impl Into<Affine>) -> Self {
        let difference = left.into() - right;
        Self::nonnegative(&difference).and(Self::nonnegative(-difference))
    }

    /// `left != right`.
    pub fn not_equal(left: impl Into<Affine>, right: impl Into<Affine>) -> Self {
        let difference = left.into() - right;
        Self::lt(&difference, 0).or(Self::gt(difference, 0))
    }

    /// Holds where both hold.
    pub fn and(self, other: Self) -> Self {
        Self::all([self, other])
    }

    /// Holds where either holds.
    pub fn or(self, other: Self) -> Self {
        Self::any([self, other])
    }

    /// Holds where every part holds.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(true, parts)
    }

    /// Holds where some part holds.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(false, parts)
    }

    fn junction(all: bool, given: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = Vec::new();
        for mut part in given {
            match &mut part.0 {
                Repr::Constant(value) if *value == all => {}
                Repr::Constant(_) => return part,
                // Only parts that nothing else refers to are flattened, which keeps sharing.
                Repr::Shared(node) => match Arc::get_mut(node) {
                    Some(Node::Junction { all: inner, parts: more }) if *inner == all => {
                        if parts.is_empty() {
                            std::mem::swap(&mut parts, more);
                        }
                        parts.append(more);
                    }
                    _ => parts.push(part),
                },
            }
        }
        match parts.len() {
            0 | 1 => parts.pop().unwrap_or(all.into()),
            _ => Self::new(Node::Junction { all, parts }),
        }
    }

    /// The outermost operator and its operands.
    pub fn view(&self) -> View<'_> {
        match &self.0 {
            Repr::Constant(true) => View::True,
            Repr::Constant(false) => View::False,
            Repr::Shared(node) => match &**node {
                Node::Holds(inequality) => View::Holds(inequality),
                Node::Not(inner) => View::Not(inner),
                Node::Junction { all: true, parts } => View::All(parts),
                Node::Junction { all: false, parts } => View::Any(parts),
            },
        }
    }

    /// The truth value, if this is written as [`Self::TRUE`] or [`Self::FALSE`].
    pub fn as_constant(&self) -> Option<bool> {
        match self.0 {
            Repr::Constant(value) => Some(value),
            Repr::Shared(_) => None,
        }
    }

    /// Names a part that may occur more than once, so that a traversal can visit it once.
    pub(crate) fn shared_identity(&self) -> Option<usize> {
        match &self.0 {
            Repr::Shared(node) if Arc::strong_count(node) > 1 => Some(Arc::as_ptr(node).addr()),
            _ => None,
        }
    }

    /// Whether the condition holds at a setting. A parameter past its end counts as 0.
    pub fn evaluate(&self, setting: &[Int]) -> bool {
        let mut decide = |inequality: &Inequality| inequality.evaluate(setting).into();
        self.rewrite(&mut decide, &mut FxHashMap::default()) == Self::TRUE
    }

    /// This condition with each parameter replaced by a form.
    pub fn substitute(&self, mut replacement: impl FnMut(Parameter) -> Affine) -> Self {
        let mut replace = |inequality: &Inequality| {
            Self::nonnegative(inequality.form().substitute(&mut replacement))
        };
        self.rewrite(&mut replace, &mut FxHashMap::default())
    }

    fn rewrite(
        &self,
        replace: &mut dyn FnMut(&Inequality) -> Self,
        done: &mut FxHashMap<usize, Self>,
    ) -> Self {
        let identity = self.shared_identity();
        if let Some(known) = identity.and_then(|identity| done.get(&identity)) {
            return known.clone();
        }
        let result = deeper(|| match self.view() {
            View::True | View::False => self.clone(),
            View::Holds(inequality) => replace(inequality),
            View::Not(inner) => !inner.rewrite(replace, done),
            View::All(parts) => Self::all(parts.iter().map(|part| part.rewrite(replace, done))),
            View::Any(parts) => Self::any(parts.iter().map(|part| part.rewrite(replace, done))),
        });
        done.extend(identity.map(|identity| (identity, result.clone())));
        result
    }

    /// The parameters that occur, in order.
    pub fn parameters(&self) -> Vec<Parameter> {
        let (mut found, mut seen) = (BTreeSet::new(), FxHashSet::default());
        let mut pending = vec![self];
        while let Some(part) = pending.pop() {
            if part.shared_identity().is_some_and(|identity| !seen.insert(identity)) {
                continue;
            }
            match part.view() {
                View::True | View::False => {}
                View::Holds(holds) => found.extend(holds.form().terms().iter().map(|(p, _)| *p)),
                View::Not(inner) => pending.push(inner),
                View::All(parts) | View::Any(parts) => pending.extend(parts),
            }
        }
        found.into_iter().collect()
    }

    /// Prints the condition as it is written, in C syntax.
    /// For people, [simplify](Self::simplify) it.
    pub fn display<'a>(&'a self, names: &'a [impl AsRef<str>]) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| self.write(f, names))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, names: &[impl AsRef<str>]) -> fmt::Result {
        let (parts, separator) = match self.view() {
            View::True => return f.write_str("true"),
            View::False => return f.write_str("false"),
            View::Holds(inequality) => return write!(f, "{}", inequality.display(names)),
            View::Not(inner) => return deeper(|| write!(f, "!({})", inner.display(names))),
            View::All(parts) => (parts, " && "),
            View::Any(parts) => (parts, " || "),
        };
        for (place, part) in parts.iter().enumerate() {
            f.write_str(if place == 0 { "" } else { separator })?;
            deeper(|| match (self.view(), part.view()) {
                (View::All(_), View::Any(_)) | (View::Any(_), View::All(_)) => {
                    write!(f, "({})", part.display(names))
                }
                _ => part.write(f, names),
            })?;
        }
        Ok(())
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        match self {
            Self::Holds(_) => {}
            Self::Not(inner) => deeper(|| *inner = Condition::TRUE),
            Self::Junction { parts, .. } => deeper(|| parts.clear()),
        }
    }
}

impl std::ops::Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        match self.view() {
            View::True => Self::FALSE,
            View::False => Self::TRUE,
            View::Holds(inequality) => inequality.negated().into(),
            View::Not(inner) => inner.clone(),
            View::All(_) | View::Any(_) => Self::new(Node::Not(self)),
        }
    }
}

impl std::ops::Not for &Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        !self.clone()
    }
}

impl From<bool> for Condition {
    fn from(value: bool) -> Self {
        Self(Repr::Constant(value))
    }
}

impl From<Inequality> for Condition {
    fn from(inequality: Inequality) -> Self {
        Self::new(Node::Holds(inequality))
    }
}
