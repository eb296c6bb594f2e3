//! Analyses parts of the scope again, where the width of a parameter's range is what loses a proof.
//!
//! A product or quotient is monotone only once the signs of its parameters are known, and a shift
//! is linear only once its amount is. A size that may wrap around is no longer a term. Whatever the
//! cause, a check that holds at the present setting is proved there, and in as wide a range around
//! it as can be found.

use std::collections::BTreeSet;

use psi_formula::{Factor, Formula, Int, Name, Operator, Range, Ranges, Scope, Setting, Term};
use psi_ir::CheckId;

use super::slices::Task;
use super::{Ladder, Progress};
use crate::build::{Built, Inputs};
use crate::slice::{Dependences, Goal, Radius};
use crate::ssa::{AtomId, Definition, Graph};
use crate::{Domain, Options, Resource};

/// The values at which a shift amount is tried.
const AMOUNTS: std::ops::RangeInclusive<u8> = 0..=32;
/// With more parameters than this, a case in one of them gains too little for what it costs.
const PARAMETERS: usize = 3;
/// Amounts are tried one by one only in a graph of at most this many points.
const POINTS: usize = 1_500;

/// The parameters of the operators outside the equations' grammar that open checks depend on.
#[derive(Default)]
struct Operands {
    all: BTreeSet<Name>,
    amounts: BTreeSet<Name>,
    has_bit_operation: bool,
    /// That each value which depends on parameters alone fits its type.
    fitting: BTreeSet<Formula>,
}

impl Progress<'_> {
    /// Adds to the conditions of the open checks what holds in parts of the scope.
    pub(super) fn try_pieces(&mut self, built: &Built) {
        let atoms = super::feeding(&built.graph, self.open_obligations(built), usize::MAX);
        let mut operands = Operands::new(&built.graph, &atoms);
        if operands.has_bit_operation {
            self.open_obligations(built)
                .for_each(|open| operands.add_amounts(open.failure.form().constant()));
        }
        if self.ladder.domain == Domain::Auto && self.inputs.options.ranges.len() <= PARAMETERS {
            self.try_signs(&operands);
            if let Some(name) = operands.amounts.first()
                && built.graph.points.len() <= POINTS
            {
                self.try_amounts(name);
            }
        }
        self.try_present(&operands);
    }

    fn try_signs(&mut self, operands: &Operands) {
        let mut positive = self.inputs.options.ranges.clone();
        for (name, range) in &mut positive {
            // A macro is varied in a slice of just the checks that depend on it.
            let matters = operands.all.contains(name) || self.inputs.options.holds_at_present;
            if matters && range.low < Int::ZERO && range.high > Int::ZERO {
                range.low = Int::ONE;
            }
        }
        self.try_ranges(positive, &self.open_checks().collect::<Vec<_>>());
    }

    fn try_amounts(&mut self, name: &Name) {
        let whole = &self.inputs.options.ranges;
        for amount in AMOUNTS.map(Int::from).map(Range::single).filter(|it| whole[name].covers(it))
        {
            let mut ranges = whole.clone();
            ranges.insert(name.clone(), amount);
            self.try_ranges(ranges, &self.open_checks().collect::<Vec<_>>());
        }
    }

    /// Wins back the proofs that the present setting has, on as wide ranges as the budget finds.
    fn try_present(&mut self, operands: &Operands) {
        let options = self.inputs.options;
        let present = &options.present;
        if present.is_empty() || options.scope.substitute(present) == Formula::FALSE {
            return;
        }
        let mut lost = self.lost(self.open_checks().collect());
        let point = with(&options.ranges, present, |_, value| Range::single(value.clone()));
        let known: Vec<Formula> = lost.iter().map(|&check| self.condition(check)).collect();
        if !options.holds_at_present {
            self.try_ranges(point.clone(), &lost);
            let is_won = |(check, before): &(CheckId, Formula)| self.condition(*check) != *before;
            let won: Vec<(CheckId, Formula)> = lost.into_iter().zip(known).filter(is_won).collect();
            let at_present =
                won.iter().map(|(check, _)| (*check, self.condition(*check))).collect();
            lost = won.iter().map(|(check, _)| *check).collect();
            won.into_iter().for_each(|(check, before)| self.safe_when[check] = before);
            return self.widen_from_present(lost, at_present, operands);
        }
        let there = self.within(&point);
        let at_present = lost.iter().map(|&check| (check, there.clone())).collect();
        self.widen_from_present(std::mem::take(&mut lost), at_present, operands);
    }

    /// `at_present` has a condition for each `lost` check that is true of the present setting.
    fn widen_from_present(
        &mut self,
        lost: Vec<CheckId>,
        at_present: Vec<(CheckId, Formula)>,
        operands: &Operands,
    ) {
        if lost.is_empty() {
            return;
        }
        let options = self.inputs.options;
        let holds_now = |it: &Formula| it.substitute(&options.present) == Formula::TRUE;
        let narrowed = |conditions: Vec<Formula>| {
            let conditions = conditions.into_iter().filter(holds_now);
            Scope::new(options.ranges.clone(), Formula::all(conditions)).ranges().clone()
        };
        let positive = options.present.keys().filter(|name| options.ranges.contains_key(*name));
        let positive = positive.map(|it| Formula::less(&Term::ZERO, &Term::parameter(it.clone())));
        let mut conditions: Vec<Formula> = positive.chain(operands.fitting.clone()).collect();
        self.try_ranges(narrowed(conditions.clone()), &lost);
        // Past the limits that the other checks set, a proof is worth little.
        conditions.extend(self.open_checks().map(|check| self.condition(check)));
        let widest = narrowed(conditions);
        let lost = self.lost(lost);
        self.try_ranges(widest.clone(), &lost);
        self.bisect(&widest, self.lost(lost));
        for (check, condition) in at_present {
            if !holds_now(&self.safe_when[check]) {
                self.safe_when[check] = Formula::any([self.safe_when[check].clone(), condition]);
            }
        }
    }

    /// Searches for the greatest `k` such that the checks are proved with each parameter up to
    /// `2^k` times its present value.
    fn bisect(&mut self, widest: &Ranges, lost: Vec<CheckId>) {
        let present = &self.inputs.options.present;
        let piece = |doublings: usize| {
            with(widest, present, |whole, value| {
                let far = if *value == Int::ZERO { Int::ONE } else { value.clone() } << doublings;
                let near = Range::single(value.signum()).hull(&Range::single(far));
                near.meet(whole).unwrap_or_else(|| whole.clone())
            })
        };
        let mut untried = 0..(0..64).find(|&it| piece(it) == piece(64)).unwrap_or(64).max(1);
        for _ in 0..self.budget().pieces {
            if untried.is_empty() || lost.is_empty() {
                return;
            }
            let middle = untried.start + untried.len() / 2;
            let holds = self.try_ranges(piece(middle), &lost);
            untried = if holds { middle + 1..untried.end } else { untried.start..middle };
        }
    }

    /// Those of `checks` that are not proved at the present setting.
    fn lost(&self, mut checks: Vec<CheckId>) -> Vec<CheckId> {
        let present = &self.inputs.options.present;
        checks.retain(|&check| self.condition(check).substitute(present) == Formula::FALSE);
        checks
    }

    /// That each parameter is in its part of the whole range.
    fn within(&self, ranges: &Ranges) -> Formula {
        let whole = &self.inputs.options.ranges;
        let narrowed = ranges.iter().filter(|&(name, range)| *range != whole[name]);
        Formula::all(narrowed.map(|(name, range)| Formula::in_range(name, range)))
    }

    /// Climbs the ladder again for `checks`, with the parameters in these `ranges`. Says whether
    /// that proves them all at the present setting.
    fn try_ranges(&mut self, ranges: Ranges, checks: &[CheckId]) -> bool {
        let whole = self.inputs.options;
        let case = self.within(&ranges);
        if checks.is_empty() || self.timed_out || case == Formula::TRUE {
            return checks.is_empty();
        }
        let scope =
            Scope::new(whole.ranges.clone(), Formula::all([whole.scope.clone(), case.clone()]));
        let is_open = |&&check: &&CheckId| !scope.always(&self.condition(check));
        let goal = |&check| Goal { check, instance: None, radius: Radius(0) };
        let goals: Vec<Goal> = checks.iter().filter(is_open).map(goal).collect();
        if goals.is_empty() || !self.tried.insert(case.clone()) {
            return goals.is_empty();
        }
        let (single, ranges): (Ranges, Ranges) =
            ranges.into_iter().partition(|it| it.1.low == it.1.high);
        let setting: Setting = single.into_iter().map(|(name, range)| (name, range.low)).collect();
        let mut options = Options { ranges, details: false, ..whole.clone() };
        options.scope = options.scope.substitute(&setting);
        options.fixed.extend(setting);
        let inputs = Inputs { options: &options, ..*self.inputs };
        let most = self.inputs.size() / 2;
        let ball = self.is_large.then(|| Dependences::new(&inputs).ball(&goals, Radius::ALL, most));
        let ladder = Ladder { pieces: false, ..self.ladder };
        let task = Task { inputs, ladder, goals: &goals, proved: &self.proved, facts: None };
        let mut decided = task.run(ball.flatten().as_ref());
        let holds_now = |safe: &Formula| safe.substitute(&whole.present) != Formula::FALSE;
        let holds = decided.checks.iter().all(|(_, safe, _)| holds_now(safe));
        decided.checks.retain(|(check, safe, _)| !scope.implies(safe, &self.safe_when[*check]));
        // What a part of the range has won, other parts may win too.
        for &(check, ..) in &decided.checks {
            self.short_of[check].get_or_insert(Resource::Pieces);
        }
        self.merge(decided, &case);
        holds
    }
}

/// `ranges`, with a new one for each parameter that has a value in `setting`.
fn with(ranges: &Ranges, setting: &Setting, new: impl Fn(&Range, &Int) -> Range) -> Ranges {
    let range = |(name, whole): (&Name, &Range)| {
        (name.clone(), setting.get(name).map_or_else(|| whole.clone(), |value| new(whole, value)))
    };
    ranges.iter().map(range).collect()
}

impl Operands {
    fn new(graph: &Graph, atoms: &[AtomId]) -> Operands {
        let mut operands = Operands::default();
        for atom in atoms.iter().map(|&atom| &graph.atoms[atom]) {
            if let Definition::Wrap(operand, ty) = &atom.definition
                && let Some(term) = operand.as_term()
            {
                let Range { low, high } = ty.range();
                operands.fitting.insert(Formula::at_most(&Term::number(low), term));
                operands.fitting.insert(Formula::at_most(term, &Term::number(high)));
            }
            let (operator, a, b) = match &atom.definition {
                Definition::Product(a, b) => (None, a, b),
                Definition::Operation(operator, a, b) => (Some(*operator), a, b),
                Definition::Wrap(a, _) => (None, a, a),
                Definition::Phi(arguments)
                    if let [_, next] = arguments.as_slice()
                        && !next.terms().is_empty() =>
                {
                    (None, next, next)
                }
                _ => continue,
            };
            for term in [a.constant(), b.constant()] {
                term.collect_parameters(&mut operands.all);
                operands.add_amounts(term);
            }
            operands.has_bit_operation |= matches!(operator, Some(Operator::Or | Operator::Xor));
            if matches!(operator, Some(Operator::ShiftLeft | Operator::ShiftRight)) {
                b.constant().collect_parameters(&mut operands.amounts);
            }
        }
        operands
    }

    fn add_amounts(&mut self, term: &Term) {
        for factor in term.parts().iter().flat_map(|(monomial, _)| monomial.iter()) {
            if let Factor::Operation(Operator::ShiftLeft, _, amount) = factor {
                amount.collect_parameters(&mut self.amounts);
            }
        }
    }
}
