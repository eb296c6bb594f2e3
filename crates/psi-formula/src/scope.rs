//! The settings under analysis.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use psi_regions::Extended;
use rustc_hash::FxHashMap;

use crate::rewrite::rewrite;
use crate::search::{Search, search};
use crate::set::{Bisection, End, Set};
use crate::{Factor, Formula, Linearizer, Name, Range, Ranges, Term};

/// The steps spent on the exact ends of one range. Past them it stays as wide as it was.
const TIGHTENING_STEPS: u64 = 2_000_000;

/// A set of settings: a range for each parameter, and a condition on them.
///
/// Its answers are exact for linear conditions and, within a budget, for the others. Beyond that
/// a condition counts as possible, and an implication as not shown.
#[derive(Debug)]
pub struct Scope {
    ranges: Ranges,
    /// Covers the values of each parameter that has gaps in its range.
    domains: BTreeMap<Name, Set>,
    /// The conjuncts of the condition that the ranges do not imply.
    constraints: Vec<Constraint>,
    is_empty: bool,
    simplified: Mutex<FxHashMap<Formula, Formula>>,
}

#[derive(Clone, Debug)]
struct Constraint {
    formula: Formula,
    names: BTreeSet<Name>,
    /// Whether the domain of its one parameter implies it.
    in_domain: bool,
}

impl Clone for Scope {
    fn clone(&self) -> Scope {
        Scope {
            ranges: self.ranges.clone(),
            domains: self.domains.clone(),
            constraints: self.constraints.clone(),
            is_empty: self.is_empty,
            simplified: Mutex::default(),
        }
    }
}

impl Scope {
    /// The settings inside `ranges` where `condition` holds.
    pub fn new(ranges: Ranges, condition: Formula) -> Scope {
        let mut scope = Scope {
            ranges,
            domains: Default::default(),
            constraints: Default::default(),
            is_empty: false,
            simplified: Default::default(),
        };
        scope.is_empty = scope.add(&condition).is_none();
        scope
    }

    /// The part of this scope where `condition` holds.
    pub fn restrict(&self, condition: &Formula) -> Scope {
        let mut scope = self.clone();
        scope.is_empty = self.is_empty || scope.add(condition).is_none();
        scope
    }

    /// The ranges, as tight as the condition is known to make them.
    pub fn ranges(&self) -> &Ranges {
        &self.ranges
    }

    /// Whether the scope is known to have no setting.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// Whether `formula` may hold somewhere in the scope.
    pub fn possible(&self, formula: &Formula) -> bool {
        self.allows(&rewrite(formula, &self.ranges))
    }

    /// Whether `formula` is known to hold throughout the scope.
    pub fn always(&self, formula: &Formula) -> bool {
        !self.possible(&!formula.clone())
    }

    /// Whether `conclusion` is known to hold wherever `premise` does in the scope.
    pub fn implies(&self, premise: &Formula, conclusion: &Formula) -> bool {
        !self.possible(&Formula::all([premise.clone(), !conclusion.clone()]))
    }

    /// The scope as a condition: both bounds of each parameter, then what they do not imply.
    pub fn formula(&self) -> Formula {
        if self.is_empty {
            return Formula::FALSE;
        }
        let bounds = self.ranges.iter().map(|(name, range)| {
            let wider = Range::new(&range.low - 1, &range.high + 1);
            Set::from(range.clone()).to_formula(&Term::parameter(name.clone()), &wider.into())
        });
        let condition = Formula::all(self.constraints.iter().map(|c| c.formula.clone()));
        let rest = Scope::new(self.ranges.clone(), Formula::TRUE).simplify(&condition);
        Formula::all(bounds.chain([rest]))
    }

    pub(crate) fn range(&self, name: &Name) -> Range {
        Factor::Parameter(name.clone()).range(&self.ranges)
    }

    /// Covers the values of a parameter.
    pub(crate) fn domain(&self, name: &Name) -> Set {
        self.domains.get(name).cloned().unwrap_or_else(|| self.range(name).into())
    }

    /// Whether the scope allows every value in the domain of `name`, whatever the other parameters
    /// are.
    pub(crate) fn is_free(&self, name: &Name) -> bool {
        self.constraints.iter().all(|c| c.in_domain || !c.names.contains(name))
    }

    /// The constraints that bear on `names`, directly or through other parameters.
    pub(crate) fn constraints_on(&self, mut names: BTreeSet<Name>) -> Formula {
        while let Some(linked) = self
            .constraints
            .iter()
            .find(|c| !c.names.is_disjoint(&names) && !c.names.is_subset(&names))
        {
            names.extend(linked.names.iter().cloned());
        }
        let relevant = self.constraints.iter().filter(|c| c.names.is_subset(&names));
        Formula::all(relevant.map(|c| c.formula.clone()))
    }

    /// The constraints in which no parameter but `name` occurs.
    pub(crate) fn own_constraints(&self, name: &Name) -> Formula {
        let own = self.constraints.iter().filter(|c| only(&c.names) == Some(name));
        Formula::all(own.map(|c| c.formula.clone()))
    }

    /// [`Scope::possible`] for a condition that is already rewritten.
    pub(crate) fn allows(&self, formula: &Formula) -> bool {
        if let Some(holds) = formula.decide(&self.ranges) {
            return holds && !self.is_empty;
        }
        let names = formula.parameters();
        if let Some(name) = only(&names).filter(|name| self.is_free(name))
            && let Some(solutions) = self.domain(name).solve(formula, name)
        {
            return !self.is_empty && solutions.hull().is_some();
        }
        let goal = Formula::all([formula.clone(), self.constraints_on(names)]);
        !self.is_empty && !matches!(search(&goal, &self.ranges), Search::None)
    }

    /// The result of `compute`, which is run once for each formula.
    pub(crate) fn cached(&self, formula: &Formula, compute: impl FnOnce() -> Formula) -> Formula {
        let cache = || self.simplified.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(formula) {
            return known.clone();
        }
        let result = compute();
        cache().insert(formula.clone(), result.clone());
        result
    }

    /// Adds a condition; `None` if no setting is left.
    fn add(&mut self, condition: &Formula) -> Option<()> {
        let condition = rewrite(condition, &self.ranges);
        for formula in by_parameter(&condition) {
            let names = formula.parameters();
            let solutions = only(&names).and_then(|name| self.domain(name).solve(&formula, name));
            let in_domain = solutions.is_some();
            if let Some((name, solutions)) = only(&names).zip(solutions) {
                self.set_domain(name, solutions)?;
            }
            self.constraints.push(Constraint { formula, names, in_domain });
        }
        for name in condition.parameters() {
            if !self.is_free(&name) {
                self.tighten(&name)?;
            }
        }
        for constraint in &mut self.constraints {
            constraint.formula = rewrite(&constraint.formula, &self.ranges);
        }
        self.constraints.retain(|constraint| constraint.formula != Formula::TRUE);
        let open = self.constraints.iter().filter(|constraint| !constraint.in_domain);
        let names = open.flat_map(|constraint| constraint.names.iter().cloned()).collect();
        (!matches!(search(&self.constraints_on(names), &self.ranges), Search::None)).then_some(())
    }

    fn set_domain(&mut self, name: &Name, domain: Set) -> Option<()> {
        self.ranges.insert(name.clone(), domain.hull()?);
        self.domains.insert(name.clone(), domain);
        Some(())
    }

    /// Moves the ends of a range inwards, for the constraints that its domain does not express.
    fn tighten(&mut self, name: &Name) -> Option<()> {
        let mut linearizer = Linearizer::new(&self.ranges);
        let form = linearizer.affine(&Term::parameter(name.clone()));
        let condition = linearizer.condition(&self.constraints_on([name.clone()].into()));
        let facts = linearizer.facts();
        let ends = || (condition.minimum(&form, &facts), condition.maximum(&form, &facts));
        let mut range = match crate::limited(TIGHTENING_STEPS, ends) {
            Some((Extended::Finite(low), Extended::Finite(high))) => Range { low, high },
            Some(_) => return None,
            None => self.range(name),
        };
        let own = self.own_constraints(name);
        if let Some(first) = Bisection::new(&own, name, range.clone(), End::Low).next()? {
            range.low = first.low;
        }
        if let Some(last) = Bisection::new(&own, name, range.clone(), End::High).next()? {
            range.high = last.high;
        }
        self.set_domain(name, self.domain(name).meet(&range.into()))
    }
}

/// The conjuncts of a condition, the linear ones first. Those on one parameter alone are joined, so
/// that its domain is built once, however many there are.
fn by_parameter(condition: &Formula) -> Vec<Formula> {
    let (mut single, mut rest) = (BTreeMap::<Name, Vec<Formula>>::new(), Vec::new());
    for conjunct in condition.conjuncts().iter().cloned() {
        match only(&conjunct.parameters()).filter(|_| conjunct.is_linear()) {
            Some(name) => single.entry(name.clone()).or_default().push(conjunct),
            None => rest.push(conjunct),
        }
    }
    rest.sort_by_cached_key(|conjunct| !conjunct.is_linear());
    single.into_values().map(Formula::all).chain(rest).collect()
}

/// The member of a set that has only one.
pub(crate) fn only(names: &BTreeSet<Name>) -> Option<&Name> {
    names.first().filter(|_| names.len() == 1)
}
