//! Floating expressions as trees, whose leaves are integers and floating values that were not
//! computed here. A tree can be evaluated on parts of its leaves' ranges, which inverts it.

use smallvec::SmallVec;

use super::{AtomId, Definition, Form, Graph, Interval, PointId, Test};
use crate::domains::RealOp;

/// How many operations deep a tree reaches.
const DEPTH: u32 = 6;
/// A tree with more leaves is not inverted.
const LEAVES: usize = 3;

/// A value that a tree is computed from, and whether it is floating.
pub(crate) type Leaf = (Form, bool);

impl Graph {
    pub(crate) fn real(&mut self, op: RealOp, a: Form, b: Form, at: &mut PointId) -> Form {
        self.compute(Definition::Real(op, a, b), at)
    }

    fn as_real(&self, form: &Form, depth: u32) -> Option<(RealOp, &Form, &Form)> {
        match &self.atoms[form.as_atom().filter(|_| depth > 0)?].definition {
            Definition::Real(op, a, b) => Some((*op, a, b)),
            _ => None,
        }
    }

    /// The leaves under `atom` that are no numbers; none if there are many.
    pub(crate) fn leaves(&self, atom: AtomId) -> SmallVec<[Leaf; LEAVES]> {
        let (mut leaves, mut work) = (SmallVec::new(), vec![((Form::atom(atom), true), DEPTH)]);
        while let Some((leaf, depth)) = work.pop() {
            match self.as_real(&leaf.0, depth) {
                Some((op, a, b)) => {
                    let operands = [a].into_iter().chain((a != b).then_some(b));
                    work.extend(operands.map(|it| ((it.clone(), op.takes_floats()), depth - 1)));
                }
                None if leaf.0.as_factor().is_some() || leaves.contains(&leaf) => {}
                None if leaves.len() == LEAVES => return SmallVec::new(),
                None => leaves.push(leaf),
            }
        }
        leaves
    }

    /// The range of `atom` at a point, in the runs where each leaf is within its limit.
    pub(crate) fn range_given(
        &self,
        atom: AtomId,
        at: PointId,
        limits: &[(&Form, Interval)],
    ) -> Interval {
        self.tree_range(&Form::atom(atom), at, limits, DEPTH)
    }

    fn tree_range(
        &self,
        form: &Form,
        at: PointId,
        limits: &[(&Form, Interval)],
        depth: u32,
    ) -> Interval {
        let known = self.range(form, at);
        let Some((op, a, b)) = self.as_real(form, depth) else {
            let limit = limits.iter().find(|(leaf, _)| *leaf == form);
            return limit.map_or(known, |&(_, limit)| limit.narrowed(known));
        };
        let x = self.tree_range(a, at, limits, depth - 1);
        let y = if a == b { x } else { self.tree_range(b, at, limits, depth - 1) };
        op.apply(x, y, a == b).narrowed(known)
    }

    /// Bounds that leaves must keep for `atom` to be in `wanted`. Each end of a leaf's range is
    /// shaved by bisection, so `72000.0f * MS / 1000 >= 65536` gives `MS >= 911`.
    pub(crate) fn preimage(
        &self,
        atom: AtomId,
        wanted: Interval,
        at: PointId,
    ) -> Vec<(Form, Interval)> {
        // What is known of the result may be `wanted` itself, so that is computed anew.
        let Definition::Real(op, a, b) = &self.atoms[atom].definition else { return Vec::new() };
        let mut needs = Vec::new();
        for (leaf, _) in self.leaves(atom) {
            let whole = self.range(&leaf, at);
            let misses = |part: Interval| {
                let [x, y] = [a, b].map(|it| self.tree_range(it, at, &[(&leaf, part)], DEPTH - 1));
                op.apply(x, y, a == b).meet(wanted).is_none()
            };
            if !whole.within(Interval::new(-1 << 100, 1 << 100)) {
                continue;
            }
            let low = first_kept(whole, misses);
            let high = first_kept(whole.scaled(-1), |part| misses(part.scaled(-1)));
            needs.extend(low.map(|low| (leaf.clone(), Interval::at_least(low))));
            needs.extend(high.map(|high| (leaf.clone(), Interval::at_most(-high))));
        }
        needs
    }

    /// For an inequality on one floating result: forms of its leaves that it makes non-negative.
    pub(crate) fn on_leaves(&self, form: &Form, at: PointId) -> Vec<Test> {
        let &[(atom, factor)] = form.terms() else { return Vec::new() };
        let is_real = matches!(self.atoms[atom].definition, Definition::Real(..));
        let Some(most) = self.term_range(form.constant()).upper().filter(|_| is_real) else {
            return Vec::new();
        };
        let wanted = Interval::at_most(most.div_euclid(factor.abs())).scaled(-factor.signum());
        let test = |(leaf, range): (Form, Interval)| match range.lower() {
            Some(low) => Test::NonNegative(leaf.plus(-low)),
            None => Test::NonNegative((-&leaf).plus(range.high)),
        };
        self.preimage(atom, wanted, at).into_iter().map(test).collect()
    }
}

/// The value after a start of `whole` that `misses`, as long as bisection finds; `None` without one.
fn first_kept(whole: Interval, misses: impl Fn(Interval) -> bool) -> Option<i128> {
    misses(Interval::single(whole.low)).then_some(())?;
    let (mut missing, mut kept) = (whole.low, whole.high + 1);
    while kept - missing > 1 {
        psi_formula::tick(1);
        let middle = missing + (kept - missing) / 2;
        *(if misses(Interval::new(whole.low, middle)) { &mut missing } else { &mut kept }) = middle;
    }
    Some(kept)
}
