//! Adds tests to the graph, and narrows the atoms in them.

use std::rc::Rc;

use psi_formula::{Int, Term};
use psi_ir::IntType;

use super::{AtomId, Definition, Form, Graph, Interval, Known, PointId, Reason, Step, Test};

/// How many definitions deep a test is followed.
const DEPTH: u32 = 4;
/// How many points following one test may add.
const POINTS: usize = 128;

/// How a test enters the graph.
#[derive(Clone, Copy)]
pub(super) struct Mode {
    /// Whether fewer runs get past it: it is a branch, not a check.
    pub(super) gated: bool,
    depth: u32,
    /// The number of points in the graph past which nothing more is followed.
    limit: usize,
}

impl Mode {
    /// For a test that only restates another, and is not followed any further.
    pub(super) fn restating(self) -> Mode {
        Mode { gated: false, depth: 0, ..self }
    }
}

impl Graph {
    /// The point where `test` holds too; `None` where no run gets there.
    pub(crate) fn assume(&mut self, at: PointId, test: &Test) -> Option<PointId> {
        self.add_test(at, test, self.mode(true))
    }

    /// The point after a check. It narrows values, but leaves the point as reachable as before.
    pub(crate) fn passed(&mut self, at: PointId, test: &Test) -> Option<PointId> {
        self.add_test(at, test, self.mode(false))
    }

    fn mode(&self, gated: bool) -> Mode {
        Mode { gated, depth: DEPTH, limit: self.points.len() + POINTS }
    }

    /// The two sides of a branch. Without a test, it may go either way.
    pub(crate) fn branch(&mut self, at: PointId, test: Option<&Test>) -> [Option<PointId>; 2] {
        let sides = match test {
            Some(test) => [self.assume(at, test), self.assume(at, &test.negated())],
            None => [Some(at), Some(at)],
        };
        let [Some(then), Some(otherwise)] = sides else { return sides };
        // Each side needs a point of its own, or what is defined on one would seem to dominate the
        // other.
        let [then, otherwise] = [then, otherwise]
            .map(|side| if side == at { self.step(at, Step::Plain, false) } else { side });
        let [a, b, origin] = [then, otherwise, at].map(|point| self.points[point].gate);
        if a != origin && b != origin {
            self.siblings.extend([(a, (b, origin)), (b, (a, origin))]);
        }
        [Some(then), Some(otherwise)]
    }

    pub(super) fn add_test(&mut self, at: PointId, test: &Test, mode: Mode) -> Option<PointId> {
        let mut test = self.normalise(test, at, mode.gated);
        if let Some(holds) = self.decide(&test, at) {
            return holds.then_some(at);
        }
        if let Test::NonZero(form) = &test {
            let range = self.tight_range(form, at);
            if range.low == 0 || range.high == 0 {
                test = Test::NonNegative(self.sides(form)[usize::from(range.low != 0)].clone());
            }
        }
        if test.form().terms().is_empty() && !mode.gated {
            return Some(at);
        }
        let mut point = self.step(at, Step::Test { test: test.clone(), unless: None }, mode.gated);
        self.narrow(at, point, &test)?;
        if mode.depth > 0 && self.points.len() < mode.limit {
            let deeper = Mode { depth: mode.depth - 1, ..mode };
            if let Some(rounded) = self.rounded_to_period(&test).filter(|_| mode.gated) {
                point = self.add_test(point, &rounded, mode.restating())?;
            }
            for atom in test.form().atoms() {
                point = self.follow(point, &test, atom, deeper)?;
                if let Some((_, implied)) = self.before_terminator.get(&atom).filter(|(read, _)| {
                    self.dominates(*read, point) && self.is_non_zero(atom, point)
                }) {
                    point = self.add_test(point, &implied.clone(), deeper)?;
                }
                point = self.follow_earlier_test(point, &test, atom, deeper)?;
            }
        }
        Some(self.recompute_dependents(point, test.form()))
    }

    pub(crate) fn is_non_zero(&self, atom: AtomId, at: PointId) -> bool {
        self.holds(&Test::NonZero(Form::atom(atom)), at)
    }

    /// The atoms of a form, and the one for their sum, each with its coefficient and the rest of
    /// the form.
    fn subjects(&mut self, form: &Form) -> Vec<(AtomId, i128, Form)> {
        let mut subjects: Vec<_> =
            form.terms().iter().map(|&(atom, c)| (atom, c, form.without(atom))).collect();
        if subjects.len() > 1 {
            let (factor, terms) = form.primitive();
            let sum = self.sums.get(&terms).copied().unwrap_or_else(|| {
                let sum = self.define(
                    Definition::Sum(terms.clone()),
                    self.root(),
                    Known::range(Interval::ALL),
                );
                *self.sums.entry(terms).or_insert(sum)
            });
            subjects.push((sum, factor, Form::term(form.constant().clone())));
        }
        subjects
    }

    /// Makes the versions at `point` for a test on the values at `at`.
    fn narrow(&mut self, at: PointId, point: PointId, test: &Test) -> Option<()> {
        for (atom, coefficient, rest) in self.subjects(test.form()) {
            let mut known = self.known(atom, at).clone();
            match test {
                Test::NonNegative(_) => self.bound(&mut known, coefficient, &rest, at)?,
                Test::Zero(_) => {
                    self.bound(&mut known, coefficient, &rest, at)?;
                    self.bound(&mut known, -coefficient, &-&rest, at)?;
                }
                Test::NonZero(_) => {
                    let hole = rest
                        .as_term()
                        .and_then(|rest| rest.exact_quotient(&Term::number(-coefficient)));
                    known.hole = hole.map(Rc::new).or(known.hole);
                }
            }
            self.refine(point, atom, Reason::Tested(point), known);
        }
        Some(())
    }

    /// Narrows `known` by `coefficient * atom + rest >= 0`.
    fn bound(&self, known: &mut Known, coefficient: i128, rest: &Form, at: PointId) -> Option<()> {
        if let Some(most) = self.range(rest, at).upper() {
            let limit =
                Interval::at_most(most.div_euclid(coefficient.abs())).scaled(-coefficient.signum());
            known.range = known.range.meet(limit)?;
        }
        if !self.ranges.is_empty()
            && coefficient.abs() == 1
            && let Some(ceiling) =
                self.ceiling(rest, at).filter(|ceiling| ceiling.as_number().is_none())
        {
            let slot = &mut known.ceilings[usize::from(coefficient > 0)];
            // A later test replaces an earlier one unless that is no weaker, or this one is an
            // overflow check's.
            let weaker =
                slot.as_ref().is_some_and(|old| self.term_range(&(&ceiling - old)).low >= 0);
            let cuts =
                self.term_range(&ceiling).low <= known.range.scaled(-coefficient.signum()).high;
            if cuts && !weaker {
                *slot = Some(Rc::new(ceiling));
            }
        }
        Some(())
    }

    /// The tests that `form` is in the range of `ty`.
    pub(crate) fn fitting(form: &Form, ty: IntType) -> [Test; 2] {
        let range = ty.range();
        [
            Test::NonNegative(form.plus(Int::ZERO - range.low)),
            Test::NonNegative((-form).plus(range.high)),
        ]
    }
}
