//! Bounds for floating results. The equations cannot compute them, but they can ask whether the
//! leaves stay within a magnitude, and the result for each magnitude is a number.

use super::{Bound, Encoder};
use crate::domains::{INFINITY, code};
use crate::ssa::{AtomId, Form, Interval, PointId};

/// The magnitudes that are tried. A filter `y = 0.9 * y + 0.1 * x` keeps to the first above `x`.
const MAGNITUDES: [f64; 7] = [2.0, 256.0, 4096.0, 131_072.0, 1e10, f32::MAX as f64, f64::INFINITY];

impl Encoder<'_> {
    /// An upper bound of `sign * atom`, which is in `range` in any case.
    pub(super) fn real(&mut self, atom: AtomId, sign: i128, at: PointId, range: Interval) -> Bound {
        let graph = self.graph;
        let leaves = graph.leaves(atom);
        // The next graph starts from the bounds of what has been asked for.
        for operand in graph.atoms[atom].definition.operand_atoms() {
            self.multiple(operand, 1, at);
            self.multiple(operand, -1, at);
        }
        let mut bound = self.dag.unbounded();
        // Only a value that the walk has not seen the whole of can be narrower than it found.
        let is_open =
            |leaf: &&(Form, bool)| leaf.0.atoms().any(|it| graph.atoms[it].definition.is_choice());
        let open: Vec<_> = leaves.iter().filter(is_open).collect();
        let mut unsigned = range.scaled(sign).high;
        for magnitude in MAGNITUDES.into_iter().rev().filter(|_| !open.is_empty()) {
            for is_natural in [false, true] {
                let limit = |is_float: bool| {
                    let high =
                        if is_float { code(magnitude) } else { (magnitude as i128).min(INFINITY) };
                    Interval::new(if is_natural { 0 } else { -high }, high)
                };
                let limits: Vec<_> =
                    open.iter().map(|(leaf, is_float)| (leaf, limit(*is_float))).collect();
                let high = graph.range_given(atom, at, &limits).scaled(sign).high;
                if high < unsigned {
                    let step = self.within_limits(high, &limits, at);
                    bound = self.dag.min(bound, step);
                    unsigned = if is_natural { unsigned } else { high };
                }
            }
        }
        bound
    }

    /// `high` where every leaf is within its limit, and infinite elsewhere.
    fn within_limits(&mut self, high: i128, limits: &[(&Form, Interval)], at: PointId) -> Bound {
        let mut excess = self.dag.never();
        for &(leaf, limit) in limits {
            for sign in [1, -1] {
                let own = self.signed(leaf, sign, at);
                let beyond = self.dag.plus(own, -limit.scaled(sign).high - 1);
                excess = self.dag.max(excess, beyond);
            }
        }
        let slack = self.dag.slack(excess);
        self.dag.plus(slack, high)
    }

    /// `bound`, where the leaves of a floating result in `form` let that be non-negative.
    pub(super) fn guarded_by_leaves(&mut self, form: &Form, at: PointId, bound: Bound) -> Bound {
        self.graph.on_leaves(form, at).iter().fold(bound, |bound, test| {
            let possible = self.upper(test.form(), at);
            self.dag.guard(possible, bound)
        })
    }
}
