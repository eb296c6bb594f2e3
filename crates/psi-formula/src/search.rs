//! Looks for a setting where a condition holds.

use dashu_int::ops::Abs;

use crate::rewrite::rewrite;
use crate::set::{Bisection, End, Set};
use crate::{Factor, Formula, Int, Linearizer, Name, Range, Ranges, Scope, Setting, Term};

/// The most boxes that one search looks at, once the linear facts have left the question open.
const BOX_BUDGET: usize = 400;
/// The steps that the integer test gets: a fixed number, and more for a long condition. Quotients
/// by large numbers can make it take minutes.
const STEPS: u64 = 300_000;
const STEPS_PER_COST: u64 = 500;

pub(crate) enum Search {
    /// A value for each parameter that occurs.
    Found(Setting),
    None,
    Undecided,
}

/// First asks the linear relaxation, which is exact for a linear condition, then splits the ranges.
pub(crate) fn search(formula: &Formula, ranges: &Ranges) -> Search {
    let cost = formula.cost();
    crate::tick(4 * cost);
    let range = |name: Name| (name.clone(), Factor::Parameter(name).range(ranges));
    let ranges: Ranges = formula.parameters().into_iter().map(range).collect();
    let steps = STEPS + STEPS_PER_COST * cost as u64;
    let relaxed = crate::limited(steps, || in_relaxation(formula, &ranges));
    match relaxed.unwrap_or(Search::Undecided) {
        Search::Undecided => split_boxes(formula, ranges),
        decided => decided,
    }
}

fn in_relaxation(formula: &Formula, ranges: &Ranges) -> Search {
    let mut linearizer = Linearizer::new(ranges);
    let condition = linearizer.condition(formula);
    let Some(witness) = condition.witness(&linearizer.facts()) else { return Search::None };
    let mut setting = corner(ranges);
    for ((term, _), value) in linearizer.parameters().iter().zip(witness) {
        if let Some(Factor::Parameter(name)) = term.as_factor() {
            setting.insert(name.clone(), value);
        }
    }
    match formula.evaluate(&setting) {
        Some(true) => Search::Found(setting),
        _ => Search::Undecided,
    }
}

fn corner(ranges: &Ranges) -> Setting {
    ranges.iter().map(|(name, range)| (name.clone(), range.low.clone())).collect()
}

/// Breadth first, so that a large box where the condition holds is met before the budget is spent
/// on following its boundary.
fn split_boxes(formula: &Formula, ranges: Ranges) -> Search {
    let mut pending = std::collections::VecDeque::from([(formula.clone(), ranges)]);
    for _ in 0..BOX_BUDGET {
        let Some((formula, mut ranges)) = pending.pop_front() else { return Search::None };
        crate::tick(formula.cost());
        let Some(open) = formula.narrow(&mut ranges).map(|()| formula.undecided(&ranges)) else {
            continue;
        };
        let names = open.parameters();
        // The narrowest range is split first: once it is one value, a product with it is linear.
        let splittable = names.iter().filter_map(|name| Some((name, ranges[name].halves()?)));
        match splittable.min_by_key(|(_, [low, _])| &low.high - &low.low) {
            Some((name, halves)) => pending.extend(halves.map(|half| {
                let mut ranges = ranges.clone();
                ranges.insert(name.clone(), half);
                (open.clone(), ranges)
            })),
            None if open == Formula::TRUE => return Search::Found(corner(&ranges)),
            None => {}
        }
    }
    Search::Undecided
}

impl Formula {
    /// Without the comparisons that interval arithmetic decides.
    fn undecided(&self, ranges: &Ranges) -> Formula {
        match self.term().and_then(|_| self.decide(ranges)) {
            Some(holds) => Formula::Constant(holds),
            None => self.map_operands(|operand| operand.undecided(ranges)),
        }
    }

    /// Narrows `ranges` by the conjuncts that bound one parameter; `None` if nothing is left.
    fn narrow(&self, ranges: &mut Ranges) -> Option<()> {
        for conjunct in self.conjuncts() {
            if let Some([(monomial, coefficient)]) = conjunct.term().map(Term::parts)
                && let [Factor::Parameter(name)] = &**monomial
                && let Some(range) = ranges.get_mut(name)
            {
                let values = Set::from(range.clone());
                *range = values.compare_linear(conjunct, coefficient)?.hull()?;
            }
        }
        Some(())
    }
}

impl Scope {
    /// Whether `formula` holds somewhere in the scope; `None` if the search could not tell.
    pub fn is_satisfiable(&self, formula: &Formula) -> Option<bool> {
        if !self.possible(formula) {
            return Some(false);
        }
        let setting = self.nearest(&Setting::new(), formula).or_else(|| {
            let cases = self.tabulated(&Formula::all([formula.clone(), self.formula()]))?;
            self.nearest(&Setting::new(), &cases)
        });
        let excluded = || self.tabulated(formula).is_some_and(|cases| !self.possible(&cases));
        setting.map(|_| true).or_else(|| excluded().then_some(false))
    }

    /// A setting in the scope where `formula` holds, as near to `from` as can be found.
    ///
    /// A change of one parameter is preferred.
    /// A parameter that `from` lacks starts at its least value.
    pub fn nearest(&self, from: &Setting, formula: &Formula) -> Option<Setting> {
        let mut start = corner(self.ranges());
        for (name, value) in from {
            let range = self.range(name);
            start.insert(name.clone(), value.clone().clamp(range.low, range.high));
        }
        let scope = self.constraints_on(start.keys().cloned().collect());
        let goal = Formula::all([rewrite(formula, self.ranges()), scope]);
        if self.is_empty() || goal.evaluate(&start) == Some(true) {
            return Some(start).filter(|_| !self.is_empty());
        }
        let names = goal.parameters();
        let moves = names.iter().filter_map(|name| {
            let value = self.nearest_value(&goal, &start, name, start.get(name)?)?;
            Some(((&value - &start[name]).abs(), name, value))
        });
        if let Some((_, name, value)) = moves.min() {
            start.insert(name.clone(), value);
            return Some(start);
        }
        let mut found = start.clone();
        found.extend(self.in_least_box(&goal, &start)?);
        for (name, target) in &start {
            let nearer = self.nearest_value(&goal, &found, name, target);
            found.extend(nearer.map(|value| (name.clone(), value)));
        }
        Some(found)
    }

    /// The value of `name` nearest to `target` where `goal` holds, with the others as in `setting`.
    fn nearest_value(
        &self,
        goal: &Formula,
        setting: &Setting,
        name: &Name,
        target: &Int,
    ) -> Option<Int> {
        let mut others = setting.clone();
        others.remove(name);
        let goal = goal.substitute(&others);
        let Range { low, high } = self.range(name);
        let sides = [
            (Range::new(low, target.clone()), End::High),
            (Range::new(target.clone(), high), End::Low),
        ];
        let nearest = |(range, end): (Range, End)| {
            let found = match goal.is_linear() && goal.parameters().iter().all(|it| it == name) {
                true => Set::from(range).solve(&goal, name)?.hull(),
                false => Bisection::new(&goal, name, range, end).next()?,
            };
            found.map(|range| if end == End::Low { range.low } else { range.high })
        };
        sides.into_iter().filter_map(nearest).min_by_key(|value| (value - target).abs())
    }

    /// A solution in the smallest box around `centre` in which one is found.
    fn in_least_box(&self, goal: &Formula, centre: &Setting) -> Option<Setting> {
        let Search::Found(mut best) = search(goal, self.ranges()) else { return None };
        let distance = |setting: &Setting| {
            let distances = setting.iter().filter_map(|(n, v)| Some((v - centre.get(n)?).abs()));
            distances.max().unwrap_or_default()
        };
        let mut too_small = Int::ZERO;
        while distance(&best) > &too_small + 1 {
            let radius: Int = (distance(&best) + &too_small) / 2;
            let around = centre.iter().filter_map(|(name, value)| {
                let range = Range::new(value - &radius, value + &radius).meet(&self.range(name))?;
                Some((name.clone(), range))
            });
            match search(goal, &around.collect()) {
                Search::Found(setting) => best = setting,
                _ => too_small = radius,
            }
        }
        Some(best)
    }
}
