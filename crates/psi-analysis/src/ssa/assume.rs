//! Adds tests to the graph, with what follows from them for the values that the tested ones came from.

use std::rc::Rc;

use psi_formula::{Int, Operator, Term};
use psi_ir::IntType;

use super::{
    AtomId, Definition, Form, Graph, Interval, JoinKind, Known, PointId, Reason, Step, Test,
};

/// How many definitions deep a test is followed.
const DEPTH: u32 = 4;
/// The most phis and predecessors of a join that a test on one of its phis looks at.
const JOIN_WIDTH: usize = 48;

/// How a test enters the graph.
#[derive(Clone, Copy)]
struct Mode {
    gated: bool,
    depth: u32,
}

impl Graph {
    /// The point where `test` holds too; `None` where no run gets there.
    pub(crate) fn assume(&mut self, at: PointId, test: &Test) -> Option<PointId> {
        self.add_test(at, test, Mode { gated: true, depth: DEPTH })
    }

    /// The point after a check. It narrows values, but leaves the point as reachable as before.
    pub(crate) fn passed(&mut self, at: PointId, test: &Test) -> Option<PointId> {
        self.add_test(at, test, Mode { gated: false, depth: DEPTH })
    }

    /// The two sides of a branch. Without a test, it may go either way.
    pub(crate) fn branch(&mut self, at: PointId, test: Option<&Test>) -> [Option<PointId>; 2] {
        let sides = match test {
            Some(test) => [self.assume(at, test), self.assume(at, &test.negated())],
            None => [Some(at), Some(at)],
        };
        let [Some(then), Some(otherwise)] = sides else { return sides };
        // Each side needs a point of its own, or what is defined on one would seem to dominate the other.
        let [then, otherwise] = [then, otherwise]
            .map(|side| if side == at { self.step(at, Step::Plain, false) } else { side });
        let [a, b, origin] = [then, otherwise, at].map(|point| self.points[point].gate);
        if a != origin && b != origin {
            self.siblings.extend([(a, (b, origin)), (b, (a, origin))]);
        }
        [Some(then), Some(otherwise)]
    }

    fn add_test(&mut self, at: PointId, test: &Test, mode: Mode) -> Option<PointId> {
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
        if mode.depth > 0 {
            let deeper = Mode { depth: mode.depth - 1, ..mode };
            for atom in test.form().atoms() {
                point = self.follow(point, &test, atom, deeper)?;
                if let Some(room) = self.before_terminator.get(&atom).filter(|(read, _)| {
                    self.dominates(*read, point) && self.is_non_zero(atom, point)
                }) {
                    point = self.add_test(point, &Test::NonNegative(room.1.clone()), deeper)?;
                }
            }
        }
        Some(self.recompute_dependents(point, test.form()))
    }

    /// Records that `element` was read at `at` from an array that ends in zero: unless it is zero, `room >= 0`.
    pub(crate) fn read_before_terminator(
        &mut self,
        element: AtomId,
        room: Form,
        at: PointId,
    ) -> Option<PointId> {
        if self.is_non_zero(element, at) {
            return self.passed(at, &Test::NonNegative(room));
        }
        self.before_terminator.insert(element, (at, room));
        Some(at)
    }

    fn is_non_zero(&self, atom: AtomId, at: PointId) -> bool {
        self.holds(&Test::NonZero(Form::atom(atom)), at)
    }

    /// The atoms of a form, and the one for their sum, each with its coefficient and the rest of the form.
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
            // A later test replaces an earlier one unless that is no weaker, or this one is an overflow check's.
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

    /// What a test says of the values that one of its atoms was computed from.
    fn follow(&mut self, at: PointId, test: &Test, atom: AtomId, mode: Mode) -> Option<PointId> {
        let (form, range) = (test.form(), self.known(atom, at).range);
        let replaced = |operand: &Form| form.substitute(|own| (own == atom).then_some(operand));
        match &self.atoms[atom].definition {
            Definition::Truth(inner) => match range.value() {
                Some(0) => self.add_test(at, &inner.negated(), mode),
                Some(_) => self.add_test(at, &inner.clone(), mode),
                None => Some(at),
            },
            Definition::Linear(operand) if operand.terms().len() <= 2 => {
                replaced(operand).map_or(Some(at), |form| self.add_test(at, &test.on(form), mode))
            }
            Definition::Wrap(operand, ty) => {
                let (operand, ty) = (operand.clone(), *ty);
                replaced(&operand).map_or(Some(at), |form| {
                    self.follow_wrap(at, test, atom, (&operand, ty), form, mode)
                })
            }
            Definition::Operation(
                operator @ (Operator::Quotient | Operator::ShiftRight),
                dividend,
                by,
            ) => {
                let Some(divisor) = self.floor_divisor(*operator, dividend, by, at) else {
                    return Some(at);
                };
                let scaled = range.scaled(divisor).plus(Interval::new(0, divisor - 1));
                self.confine(at, &dividend.clone(), scaled, mode)
            }
            Definition::Operation(Operator::And, a, b) if self.is_non_zero(atom, at) => {
                [a.clone(), b.clone()]
                    .into_iter()
                    .try_fold(at, |at, operand| self.add_test(at, &Test::NonZero(operand), mode))
            }
            Definition::Operation(Operator::Or, a, b) if range.value() == Some(0) => {
                [a.clone(), b.clone()]
                    .into_iter()
                    .try_fold(at, |at, operand| self.add_test(at, &Test::Zero(operand), mode))
            }
            Definition::Phi(_) if form.terms().len() == 1 => self.follow_phi(at, test, atom, mode),
            _ => Some(at),
        }
    }

    /// The constant that a quotient or shift divides by, if it rounds down.
    pub(crate) fn floor_divisor(
        &self,
        operator: Operator,
        dividend: &Form,
        by: &Form,
        at: PointId,
    ) -> Option<i128> {
        match (operator, by.as_factor()?) {
            (Operator::ShiftRight, amount @ 0..=40) => Some(1 << amount),
            (Operator::Quotient, divisor) if (1..1 << 40).contains(&divisor) => {
                (self.range(dividend, at).low >= 0).then_some(divisor)
            }
            _ => None,
        }
    }

    fn confine(
        &mut self,
        mut at: PointId,
        form: &Form,
        range: Interval,
        mode: Mode,
    ) -> Option<PointId> {
        for (sign, limit) in [(1, range.lower()), (-1, range.upper())] {
            if let Some(limit) = limit {
                at = self.add_test(at, &Test::NonNegative(form.plus(-limit).scaled(sign)), mode)?;
            }
        }
        Some(at)
    }

    /// A test on a wrapped value is a test on the operand, unless that wrapped.
    fn follow_wrap(
        &mut self,
        mut at: PointId,
        test: &Test,
        atom: AtomId,
        (operand, ty): (&Form, IntType),
        unwrapped: Form,
        mode: Mode,
    ) -> Option<PointId> {
        let (fits, result, range) =
            (Interval::of_type(ty), self.known(atom, at).range, self.range(operand, at));
        if !fits.is_finite() {
            return Some(at);
        }
        let modulus = fits.high - fits.low + 1;
        if test.form().as_atom() == Some(atom)
            && !matches!(test, Test::NonNegative(_))
            && range.within(Interval::new(1 - modulus, modulus - 1))
        {
            return self.add_test(at, &test.on(operand.clone()), mode);
        }
        // `(unsigned)x < 10` excludes the negative `x`, which wrap to large values.
        let outside = [
            (Interval::at_most(fits.low - 1), modulus),
            (Interval::at_least(fits.high + 1), -modulus),
        ];
        for ((beyond, shift), inside) in
            outside.into_iter().zip([Interval::at_least(fits.low), Interval::at_most(fits.high)])
        {
            let image = range.meet(beyond).map(|part| part.plus(Interval::single(shift)));
            if image.is_some_and(|image| image.within(fits) && image.meet(result).is_none()) {
                at = self.confine(at, operand, inside, mode)?;
            }
        }
        if self.range(operand, at).within(fits) {
            return self.add_test(at, &test.on(unwrapped), mode);
        }
        let parts = test.inequalities().into_iter().zip([unwrapped.clone(), -&unwrapped]);
        for (tested, unwrapped) in parts.filter(|(_, unwrapped)| !unwrapped.terms().is_empty()) {
            let unless = if tested.coefficient(atom) > 0 {
                (-operand).plus(fits.low - 1)
            } else {
                operand.plus(-fits.high - 1)
            };
            at = self.add_unless(at, unwrapped, unless, mode)?;
        }
        Some(at)
    }

    fn add_unless(&mut self, at: PointId, form: Form, unless: Form, mode: Mode) -> Option<PointId> {
        let test = Test::NonNegative(form);
        if self.decide(&Test::NonNegative(unless.clone()), at) == Some(false) {
            return self.add_test(at, &test, mode);
        }
        if self.holds(&test, at) {
            return Some(at);
        }
        let point = self.step(at, Step::Test { test: test.clone(), unless: Some(unless) }, false);
        for atom in test.form().atoms() {
            self.refine(point, atom, Reason::Tested(point), self.known(atom, at).clone());
        }
        Some(point)
    }

    /// A test on a flag or an error code rules out the paths that set it otherwise. What is known on the
    /// other paths is then known again, so `if (!valid(i)) return;` bounds `i`.
    fn follow_phi(&mut self, at: PointId, test: &Test, phi: AtomId, mode: Mode) -> Option<PointId> {
        let join = self.atoms[phi].point;
        let (Step::Join { kind: JoinKind::Merge, predecessors, .. }, Definition::Phi(arguments)) =
            (&self.points[join].step, &self.atoms[phi].definition)
        else {
            return Some(at);
        };
        let is_flag = |argument: &Form| {
            argument.atoms().all(|atom| matches!(self.atoms[atom].definition, Definition::Phi(_)))
        };
        if !mode.gated || predecessors.len() > JOIN_WIDTH || !arguments.iter().any(is_flag) {
            return Some(at);
        }
        let paths: Vec<_> = predecessors.iter().copied().zip(arguments.iter().cloned()).collect();
        let (mut taken, mut informative) = (Vec::new(), false);
        for (position, (from, argument)) in paths.into_iter().enumerate() {
            let before = self.points.len();
            let side = test
                .form()
                .substitute(|_| Some(&argument))
                .map_or(Some(from), |f| self.add_test(from, &test.on(f), mode));
            let via =
                |point: usize| matches!(self.points[psi_ir::Id::at(point)].step, Step::Via(_));
            informative |= side.is_none() || (before..self.points.len()).any(via);
            taken.extend(side.map(|side| (position, side)));
        }
        if taken.is_empty() {
            return None;
        }
        if informative { self.import(at, join, &taken) } else { Some(at) }
    }

    /// A point below `at` that knows that control reached `join` by one of the `taken` predecessors.
    fn import(
        &mut self,
        at: PointId,
        join: PointId,
        taken: &[(usize, PointId)],
    ) -> Option<PointId> {
        let sides: Vec<PointId> = taken.iter().map(|&(_, side)| side).collect();
        let mut cases: Vec<(AtomId, Vec<(PointId, Form)>)> = Vec::new();
        for atom in self.refined_on_all(&sides, self.points[join].parent) {
            cases.push((atom, sides.iter().map(|&side| (side, Form::atom(atom))).collect()));
        }
        for &phi in self.phis(join).iter().filter(|&&phi| !self.atoms[phi].many).take(JOIN_WIDTH) {
            cases.push((
                phi,
                taken
                    .iter()
                    .map(|&(position, side)| (side, self.arguments(phi)[position].clone()))
                    .collect(),
            ));
        }
        let point = self.step(at, Step::Via(sides), true);
        for (atom, cases) in cases {
            let (old, new) = (self.known(atom, at), self.hull_known(&cases));
            let ceilings =
                [0, 1].map(|side| old.ceilings[side].clone().or(new.ceilings[side].clone()));
            let known = Known {
                range: old.range.meet(new.range)?,
                ceilings,
                hole: old.hole.clone().or(new.hole),
            };
            self.refine(point, atom, Reason::Cases(cases), known);
        }
        Some(point)
    }

    /// Values computed earlier gain from a test on their operands: after `n-- > 0` the new `n` did not wrap.
    fn recompute_dependents(&mut self, mut at: PointId, tested: &Form) -> PointId {
        let dependents = tested.atoms().filter_map(|atom| self.dependents.get(&atom)).flatten();
        for dependent in dependents.copied().collect::<Vec<_>>() {
            if tested.coefficient(dependent) == 0 && self.dominates(self.atoms[dependent].point, at)
            {
                at = self.recompute(at, dependent);
            }
        }
        at
    }

    /// A point where `atom` has the bounds that its operands give it at `at`, if those are better.
    pub(super) fn recompute(&mut self, at: PointId, atom: AtomId) -> PointId {
        let (old, new) = (self.known(atom, at), self.evaluate(&self.atoms[atom].definition, at));
        let ceilings = [0, 1].map(|side| new.ceilings[side].clone().or(old.ceilings[side].clone()));
        let known =
            Known { range: old.range.narrowed(new.range), ceilings, hole: old.hole.clone() };
        if known == *old {
            return at;
        }
        let point = self.step(at, Step::Plain, false);
        self.refine(point, atom, Reason::Recomputed(at), known);
        point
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
