//! The least solution of a system. Nothing in it is simplified until someone asks.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use psi_regions::internal::{Domain, Num, RegionTree, Scalar, Trees};
use psi_regions::{Affine, Condition, Dnf, Extended, Int, Parameter};
use rustc_hash::FxHashMap;

use crate::{Interval, Unknown};

/// A value, and the settings of the scope where it is taken.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece<V = Extended<Affine>> {
    /// The settings, simplified within the scope.
    pub when: Dnf,
    /// The value there.
    pub value: V,
}

/// The ends of an interval that is not empty. Both belong to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bounds<T> {
    /// The least element.
    pub lower: Extended<T>,
    /// The greatest element.
    pub upper: Extended<T>,
}

impl<T: std::ops::Neg<Output = T>> Bounds<T> {
    fn new([negated_lower, upper]: [Extended<T>; 2]) -> Option<Self> {
        (!matches!(upper, Extended::MinusInfinity)).then(|| Self { lower: -negated_lower, upper })
    }
}

/// Counts of the work that a solution took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The rounds of strategy improvement, summed over all loops.
    pub improvements: u64,
    /// The applications of an operator to values.
    pub evaluations: u64,
}

#[derive(Clone)]
pub(crate) enum Value {
    Unsolved,
    Scalar(Scalar),
    Tree { store: u32, tree: RegionTree },
}

pub(crate) struct Store {
    trees: Trees,
    pieces: FxHashMap<RegionTree, Arc<[Piece]>>,
}

impl Store {
    pub(crate) fn new(mut trees: Trees) -> Mutex<Self> {
        trees.lift_limits();
        Mutex::new(Self { trees, pieces: FxHashMap::default() })
    }
}

/// The value of each unknown at each setting of the scope.
///
/// A setting lists the parameters' values by index. Outside the scope, the answers mean nothing.
///
/// # Panics
///
/// Every question about an unknown panics if [`Options::wanted`](crate::Options::wanted) left it
/// out.
pub struct Solution {
    pub(crate) values: Vec<Value>,
    pub(crate) stores: Vec<Mutex<Store>>,
    pub(crate) relaxed: Vec<Parameter>,
    pub(crate) stats: Stats,
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { relaxed, stats, .. } = self;
        f.debug_struct("Solution")
            .field("relaxed", relaxed)
            .field("stats", stats)
            .finish_non_exhaustive()
    }
}

/// A value, with access to its store.
enum Held<'a> {
    Scalar(&'a Scalar),
    Tree(MutexGuard<'a, Store>, RegionTree),
}

fn integer(scalar: &Scalar) -> Extended<Int> {
    scalar.as_ref().map(Int::from)
}

impl Solution {
    fn value(&self, unknown: Unknown) -> &Value {
        let value = &self.values[unknown.index()];
        assert!(!matches!(value, Value::Unsolved), "{unknown:?} is not among the wanted unknowns");
        value
    }

    fn hold(&self, unknown: Unknown) -> Held<'_> {
        match self.value(unknown) {
            Value::Scalar(scalar) => Held::Scalar(scalar),
            &Value::Tree { store, tree } => Held::Tree(
                self.stores[store as usize].lock().unwrap_or_else(PoisonError::into_inner),
                tree,
            ),
            Value::Unsolved => unreachable!("an unsolved unknown has no value"),
        }
    }

    /// The value at one setting.
    pub fn value_at(&self, unknown: Unknown, setting: &[Int]) -> Extended<Int> {
        match self.hold(unknown) {
            Held::Scalar(scalar) => integer(scalar),
            Held::Tree(store, tree) => store.trees.evaluate(tree, setting),
        }
    }

    /// The value, if the solver found it to be the same at every setting. Takes constant time.
    ///
    /// It may miss a value that only a disjunction or an equality in the scope makes constant.
    pub fn constant(&self, unknown: Unknown) -> Option<Extended<Int>> {
        match self.value(unknown) {
            Value::Scalar(scalar) => Some(integer(scalar)),
            _ => None,
        }
    }

    /// The settings where the unknown is at least 0. It is cheap, and not simplified.
    pub fn nonnegative(&self, unknown: Unknown) -> Condition {
        match self.hold(unknown) {
            Held::Scalar(scalar) => (*scalar >= Extended::Finite(Num::ZERO)).into(),
            Held::Tree(mut store, tree) => store.trees.nonnegative(tree),
        }
    }

    /// One piece for each value of the unknown. The pieces are disjoint and cover the scope.
    pub fn pieces(&self, unknown: Unknown) -> Arc<[Piece]> {
        match self.hold(unknown) {
            Held::Scalar(scalar) => {
                Arc::new([Piece { when: Dnf::always(), value: integer(scalar).map(Affine::from) }])
            }
            Held::Tree(mut store, tree) => {
                let Store { trees, pieces } = &mut *store;
                let simplify = || {
                    trees
                        .pieces([tree])
                        .into_iter()
                        .map(|(when, [value])| Piece { when, value })
                        .collect()
                };
                Arc::clone(pieces.entry(tree).or_insert_with(simplify))
            }
        }
    }

    /// The interval at one setting, or `None` if it is empty there.
    pub fn interval_at(&self, interval: Interval, setting: &[Int]) -> Option<Bounds<Int>> {
        Bounds::new([interval.negated_lower, interval.upper].map(|end| self.value_at(end, setting)))
    }

    /// One piece for each pair of ends, and one with `None` where the interval is empty.
    pub fn interval_pieces(&self, interval: Interval) -> Vec<Piece<Option<Bounds<Affine>>>> {
        let ends = [interval.negated_lower, interval.upper];
        let parametric = ends.into_iter().find(|&end| self.constant(end).is_none());
        let Some(Held::Tree(mut store, _)) = parametric.map(|end| self.hold(end)) else {
            let ends = ends.map(|end| self.value_at(end, &[]).map(Affine::from));
            return vec![Piece { when: Dnf::always(), value: Bounds::new(ends) }];
        };
        // Both ends of an interval are solved together, so they are in the same store.
        let trees = ends.map(|end| match self.value(end) {
            &Value::Tree { tree, .. } => tree,
            _ => store.trees.scalar(&self.value_at(end, &[]).map(|value| Num::from(&value))),
        });
        let pieces = store.trees.pieces(trees).into_iter();
        pieces.map(|(when, ends)| Piece { when, value: Bounds::new(ends) }).collect()
    }

    /// The parameters that some component had replaced by their ranges, in order. If there are
    /// none, this is the least solution. Otherwise its values are upper bounds.
    pub fn relaxed(&self) -> &[Parameter] {
        &self.relaxed
    }

    /// Counts of the work done.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}
