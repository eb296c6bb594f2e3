//! The shortest condition that can be found with the same meaning inside a scope.

use std::collections::BTreeMap;

use crate::prune::prune;
use crate::rewrite::rewrite;
use crate::scope::only;
use crate::set::{Bisection, End, Set};
use crate::{Formula, Int, Linearizer, Name, Range, Scope, Term};

/// The most ranges that are listed in place of a term that is not linear.
const MAX_RANGES: usize = 3;
/// The most distinct comparisons in a condition whose normal forms are tried: they can be
/// exponentially larger.
const MAX_NORMAL_FORM: usize = 24;
/// The steps for one way of simplifying: a fixed number, and more for a long condition.
const STEPS: u64 = 2_000_000;
const STEPS_PER_COST: u64 = 500;
/// A condition of this cost is easy to read, even if it is not linear.
const SHORT: usize = 24;

impl Scope {
    /// A condition that agrees with `formula` in the scope, as a person would write it.
    ///
    /// Read from left to right, it never divides by zero or shifts by a negative amount there.
    pub fn simplify(&self, formula: &Formula) -> Formula {
        if self.is_empty() {
            return Formula::FALSE;
        }
        self.cached(formula, || {
            // Conjuncts come from single checks, and so are met again and again. Those that only
            // select values of one parameter are cheaper to merge all at once.
            let prepare = |part: &Formula| match part.is_linear() && part.parameters().len() == 1 {
                true => rewrite(part, self.ranges()),
                false => self.simplify(part),
            };
            let prepared = match formula {
                Formula::All(parts) => Formula::all(parts.iter().map(prepare)),
                _ => rewrite(formula, self.ranges()),
            };
            self.simplify_within_budget(&prepared)
        })
    }

    /// Any equivalent condition will do where the shortest costs too much to find.
    fn simplify_within_budget(&self, formula: &Formula) -> Formula {
        let steps = STEPS + STEPS_PER_COST * formula.cost() as u64;
        let polish = |formula: &Formula| ordered(&self.shortest(formula));
        let general = crate::limited(steps, || self.guarded(&polish(formula), &Formula::TRUE));
        if let Some(short) = general.as_ref().filter(|it| it.is_linear() || it.cost() <= SHORT) {
            return short.clone();
        }
        let tabulated = crate::limited(steps, || self.tabulated(formula).map(|it| polish(&it)));
        let found = general.into_iter().chain(tabulated.flatten()).min_by_key(Formula::cost);
        found.unwrap_or_else(|| {
            crate::limited(steps, || self.guarded(formula, &Formula::TRUE))
                .unwrap_or_else(|| formula.clone())
        })
    }

    fn shortest(&self, formula: &Formula) -> Formula {
        let gathered = self.gather(formula);
        let names = gathered.parameters();
        if gathered.is_linear() && only(&names).is_some_and(|name| self.is_free(name)) {
            return gathered;
        }
        let polish = |formula: &Formula| self.gather(&factored(&prune(self, formula)));
        let pruned = polish(&gathered);
        let mut comparisons = pruned.terms();
        let is_flat = pruned.operands().iter().all(|operand| operand.term().is_some());
        comparisons.sort();
        comparisons.dedup();
        if is_flat || comparisons.len() > MAX_NORMAL_FORM {
            return pruned;
        }
        let normal_forms = [self.disjunctive(&pruned), !self.disjunctive(&!pruned.clone())];
        let candidates = normal_forms.map(|form| factored(&self.gather(&form)));
        match candidates.into_iter().min_by_key(Formula::cost) {
            Some(best) if best.cost() < pruned.cost() => polish(&best),
            _ => pruned,
        }
    }

    fn disjunctive(&self, formula: &Formula) -> Formula {
        let mut linearizer = Linearizer::new(self.ranges());
        let condition = linearizer.condition(formula);
        let scope = linearizer.condition(&self.constraints_on(formula.parameters()));
        let normal_form = condition.simplify(&scope.and(linearizer.facts()));
        rewrite(&linearizer.formula(&normal_form.to_condition()), self.ranges())
    }

    /// Merges the comparisons that are on one parameter, or on one form, into sets of values.
    fn gather(&self, formula: &Formula) -> Formula {
        if let Some(merged) = self.on_parameter(formula).or_else(|| self.on_form(formula)) {
            return merged;
        }
        let formula = formula.map_operands(|operand| self.gather(operand));
        let by_parameter = |operand: &Formula| {
            let linear = operand.parameters().into_iter().filter(|_| operand.is_linear());
            only(&linear.collect()).cloned()
        };
        let formula = grouped(&formula, by_parameter, |group| self.on_parameter(group));
        grouped(&formula, common_form, |group| self.on_form(group))
    }

    fn on_parameter(&self, formula: &Formula) -> Option<Formula> {
        let names = formula.parameters();
        let name = only(&names)?;
        let domain = self.domain(name);
        let solutions = self.snapped(name, domain.solve(formula, name)?);
        let listed = solutions.to_formula(&Term::parameter(name.clone()), &domain);
        let is_short =
            solutions.cover(&domain).len() <= MAX_RANGES || listed.cost() <= formula.cost();
        (is_short || formula.is_linear()).then_some(listed)
    }

    /// Moves the ends of each range inwards to values that the scope has, as from 1993 to 2000
    /// among multiples of 8.
    fn snapped(&self, name: &Name, solutions: Set) -> Set {
        if self.is_free(name) || solutions.ranges().len() > MAX_RANGES {
            return solutions;
        }
        let own = self.own_constraints(name);
        let snap = |range: &Range| {
            let from = |end| Bisection::new(&own, name, range.clone(), end).next();
            let (first, last) = (from(End::Low)?, from(End::High)?);
            let low = first.map_or(range.low.clone(), |first| first.low);
            Some(Range { low, high: last.map_or(range.high.clone(), |last| last.high) })
        };
        solutions.ranges().iter().filter_map(snap).collect()
    }

    fn on_form(&self, formula: &Formula) -> Option<Formula> {
        let form = common_form(formula).filter(|_| !matches!(formula, Formula::NonZero(_)))?;
        let domain = Set::from(form.range(self.ranges()));
        let solutions = domain.select(formula, &mut |set, comparison| {
            set.compare_linear(comparison, &comparison.term()?.parts().first()?.1.signum())
        })?;
        let merged = solutions.to_formula(&form, &domain);
        // A remainder or mask is usually tested against zero.
        let non_zero = Formula::NonZero(form.clone());
        let is_non_zero = domain.compare_linear(&non_zero, &Int::ONE)? == solutions;
        Some(if is_non_zero && merged.term().is_some() { non_zero } else { merged })
    }
}

/// The term that every comparison bounds, if there is one. Its first coefficient is positive.
fn common_form(formula: &Formula) -> Option<Term> {
    let mut forms = formula.terms().into_iter().map(|term| {
        let sign = term.parts().first().map_or(Int::ONE, |(_, c)| c.signum());
        (term - &Term::number(term.constant().clone())).scaled(&sign)
    });
    let first = forms.next()?;
    forms.all(|form| form == first).then_some(first)
}

/// Offers the operands that have the same key to `merge`, as one condition.
fn grouped<K: Ord>(
    formula: &Formula,
    key: impl Fn(&Formula) -> Option<K>,
    merge: impl Fn(&Formula) -> Option<Formula>,
) -> Formula {
    if formula.operands().is_empty() {
        return formula.clone();
    }
    let conjunction = matches!(formula, Formula::All(_));
    let mut groups = BTreeMap::<Option<K>, Vec<Formula>>::new();
    for operand in formula.operands() {
        groups.entry(key(operand)).or_default().push(operand.clone());
    }
    let merged = groups.into_iter().rev().map(|(key, members)| {
        let is_group = key.is_some() && members.len() > 1;
        let group = Formula::combine(members, conjunction);
        is_group.then(|| merge(&group)).flatten().unwrap_or(group)
    });
    Formula::combine(merged, conjunction)
}

/// Takes out what all operands have in common: `(a && b) || (a && c)` is `a && (b || c)`.
fn factored(formula: &Formula) -> Formula {
    let formula = formula.map_operands(factored);
    let conjunction = matches!(formula, Formula::All(_));
    let [first, others @ ..] = formula.operands() else { return formula };
    let is_common = |part: &&Formula| others.iter().all(|other| other.operands().contains(part));
    let common: Vec<_> = first.operands().iter().filter(is_common).cloned().collect();
    if common.is_empty() {
        return formula;
    }
    let rest = formula.map_operands(|operand| {
        let own = operand.operands().iter().filter(|part| !common.contains(part));
        Formula::combine(own.cloned(), !conjunction)
    });
    Formula::combine(common.into_iter().chain([rest]), !conjunction)
}

/// Bounds on one parameter come first, by name and from low to high; they may guard what follows.
fn ordered(formula: &Formula) -> Formula {
    let formula = formula.map_operands(ordered);
    let mut operands = formula.operands().to_vec();
    if operands.is_empty() {
        return formula;
    }
    let conjunction = matches!(formula, Formula::All(_));
    operands.sort_by_cached_key(|operand| {
        let names = operand.parameters();
        let form = common_form(operand);
        let first = operand.terms().first().copied().filter(|_| form.is_some());
        let sign = first.and_then(|term| term.parts().first()).map(|(_, c)| c.signum());
        let value = first.zip(sign.as_ref()).map(|(term, sign)| -term.constant() * sign);
        let is_exception = conjunction && !matches!(operand, Formula::NonNegative(_));
        (!operand.is_linear(), names.len(), names, form.is_none(), form, is_exception, value)
    });
    Formula::combine(operands, conjunction)
}
