//! What a test says of other values: those that the tested ones came from, and those computed from
//! them.

use psi_formula::Operator;
use psi_ir::IntType;

use super::assume::Mode;
use super::{
    AtomId, Definition, Form, Graph, Interval, JoinKind, Known, PointId, Reason, Step, Test,
};

/// The most phis and predecessors of a join that a test on one of its phis looks at.
const JOIN_WIDTH: usize = 48;

impl Graph {
    /// What a test says of the values that one of its atoms was computed from.
    pub(super) fn follow(
        &mut self,
        at: PointId,
        test: &Test,
        atom: AtomId,
        mode: Mode,
    ) -> Option<PointId> {
        let form = test.form();
        let range = self.known(atom, at).range;
        let replaced = |operand: &Form| form.substitute(|own| (own == atom).then_some(operand));
        match &self.atoms[atom].definition {
            Definition::Truth(inner) => match range.value() {
                Some(0) => self.add_test(at, &inner.negated(), mode),
                Some(_) => self.add_test(at, &inner.clone(), mode),
                None => Some(at),
            },
            Definition::Operation(Operator::Remainder, ..)
                if let Some(linear) = self.remainder_form(atom) =>
            {
                replaced(linear)
                    .map_or(Some(at), |form| self.add_test(at, &test.on(form), mode.restating()))
            }
            Definition::Linear(operand) if operand.terms().len() <= 2 => {
                replaced(operand).map_or(Some(at), |form| self.add_test(at, &test.on(form), mode))
            }
            Definition::Wrap(operand, ty) => {
                let operand = operand.clone();
                let ty = *ty;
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
            Definition::Operation(Operator::ShiftLeft, one, amount)
                if one.as_factor() == Some(1) =>
            {
                let Some(most) = range.upper().and_then(i128::checked_ilog2) else {
                    return Some(at);
                };
                self.confine(at, &amount.clone(), Interval::at_most(most.into()), mode)
            }
            Definition::Operation(Operator::And, a, b) => {
                let non_zero = [a, b].map(|operand| Test::NonZero(operand.clone()));
                let linear = self.remainder_form(atom).and_then(replaced).map(|form| test.on(form));
                let at =
                    linear.map_or(Some(at), |test| self.add_test(at, &test, mode.restating()))?;
                if !self.is_non_zero(atom, at) {
                    return Some(at);
                }
                non_zero.iter().try_fold(at, |at, test| self.add_test(at, test, mode))
            }
            Definition::Operation(Operator::Or, a, b) if range.value() == Some(0) => {
                [a.clone(), b.clone()]
                    .into_iter()
                    .try_fold(at, |at, operand| self.add_test(at, &Test::Zero(operand), mode))
            }
            Definition::Real(..) => {
                let needs = self.preimage(atom, range, at);
                needs.iter().try_fold(at, |at, (leaf, range)| self.confine(at, leaf, *range, mode))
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
        let fits = Interval::of_type(ty);
        let result = self.known(atom, at).range;
        let range = self.range(operand, at);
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
            let is_excluded = !self.may_not_wrap(atom) || beyond.meet(result).is_none();
            if is_excluded
                && image.is_some_and(|image| image.within(fits) && image.meet(result).is_none())
            {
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

    /// A test on a flag or an error code rules out the paths that set it otherwise. What is known
    /// on the other paths is then known again, so `if (!valid(i)) return;` bounds `i`.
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
        let mut taken = Vec::new();
        let mut informative = false;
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

    /// A condition that is tested twice picks the same paths, so what they knew is known again.
    pub(super) fn follow_earlier_test(
        &mut self,
        at: PointId,
        test: &Test,
        atom: AtomId,
        mode: Mode,
    ) -> Option<PointId> {
        let applies = |join: &&PointId| {
            mode.gated
                && test.form().terms().len() == 1
                && self.predecessors(**join).len() <= JOIN_WIDTH
                && self.dominates(**join, at)
        };
        let Some(&join) = self.split_by.get(&atom).filter(applies) else { return Some(at) };
        let paths = self.predecessors(join).iter().copied().enumerate();
        let taken: Vec<_> =
            paths.filter(|&(_, from)| self.decide(test, from) != Some(false)).collect();
        match taken.len() {
            0 => None,
            all if all == self.predecessors(join).len() => Some(at),
            _ => self.import(at, join, &taken),
        }
    }

    /// A point below `at` that knows that control reached `join` by one of the `taken`
    /// predecessors.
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
            let old = self.known(atom, at);
            let new = self.hull_known(&cases);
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

    /// Values computed earlier gain from a test on their operands: after `n-- > 0` the new `n` did
    /// not wrap.
    pub(super) fn recompute_dependents(&mut self, mut at: PointId, tested: &Form) -> PointId {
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
        let old = self.known(atom, at);
        let new = self.evaluate(&self.atoms[atom].definition, at);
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
}
