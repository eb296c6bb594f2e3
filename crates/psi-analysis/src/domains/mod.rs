//! Abstract domains besides the intervals and linear forms of the equations.
//!
//! A [`Domain`] is a lattice of states over the atoms that one open check depends on. `flow` finds
//! its fixpoint on the finished graph. Every lattice here has finite height, so none widens.
//! Floating values are the exception to the trait: they are values of the graph itself, and
//! `reals` has their operations.

mod bits;
mod flow;
mod grid;
mod lattice;
mod reals;
mod scope;
#[cfg(test)]
mod tests;

use crate::ssa::{AtomId, Congruence, Form, Interval, PointId, Test};
pub(crate) use bits::KnownBits;
pub(crate) use flow::Fixpoint;
pub(crate) use grid::Grid;
pub(crate) use reals::{INFINITY, RealOp, Reals, code};
pub(crate) use scope::{Neighbours, Scope};

/// What holds of the atoms of a [`Scope`] at one point. Any other atom has the values that the
/// graph gives it.
pub(crate) trait Domain: Clone + PartialEq {
    /// The state before any atom is defined.
    fn start(scope: &Scope<'_>) -> Self;

    /// Gives `atom` the value of its definition.
    fn define(&mut self, scope: &Scope<'_>, atom: AtomId);

    /// Keeps the runs in which `test` holds at a point. Says whether there may be any.
    fn assume(&mut self, scope: &Scope<'_>, test: &Test, at: PointId) -> bool;

    /// The state after an edge into `join`: its phis have their arguments, and the atoms that do not
    /// come before it are gone.
    fn follow(&self, scope: &Scope<'_>, join: PointId, edge: usize) -> Self;

    /// Takes in the runs of `other`. Says whether any were new.
    fn join(&mut self, other: &Self) -> bool;

    /// The values of `form` at a point; `None` if it has none.
    fn values(&self, scope: &Scope<'_>, form: &Form, at: PointId) -> Option<Values>;
}

/// A range whose ends are in a congruence class.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Values {
    pub(crate) range: Interval,
    pub(crate) modulus: i128,
    pub(crate) residue: i128,
}

impl Values {
    /// The values `residue + k * modulus` in `range`, if there are any.
    fn new(range: Interval, modulus: i128, residue: i128) -> Option<Values> {
        if modulus == 0 {
            return Some(Values {
                range: range.meet(Interval::single(residue))?,
                modulus,
                residue,
            });
        }
        let residue = residue.rem_euclid(modulus);
        let gap = |from: i128, to: i128| {
            (to.rem_euclid(modulus) - from.rem_euclid(modulus)).rem_euclid(modulus)
        };
        let low = range.lower().map_or(range.low, |low| low.saturating_add(gap(low, residue)));
        let high = range.upper().map_or(range.high, |high| high.saturating_sub(gap(residue, high)));
        (low <= high).then(|| Values { range: Interval::new(low, high), modulus, residue })
    }

    pub(crate) fn congruence(self) -> Congruence {
        Congruence::new(self.modulus, self.residue)
    }

    /// Those that pass a test on their form, if any do.
    fn passing(self, test: &Test) -> Option<Values> {
        let within = |range| Values::new(self.range.meet(range)?, self.modulus, self.residue);
        match test {
            Test::NonNegative(_) => within(Interval::at_least(0)),
            Test::Zero(_) => within(Interval::single(0)),
            Test::NonZero(_) => {
                match (within(Interval::at_most(-1)), within(Interval::at_least(1))) {
                    (Some(_), Some(_)) => Some(self),
                    (below, above) => below.or(above),
                }
            }
        }
    }
}
