//! Sets of integers, and the exact solutions of conditions on one parameter.

use crate::{Factor, Formula, Int, Name, Range, Ranges, Term};

/// The most ranges that one bisection looks at. A boundary costs two for each bit of the parameter.
const BISECTION_BUDGET: usize = 10_000;

/// Ranges in rising order, with gaps between them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Set(Vec<Range>);

impl From<Range> for Set {
    fn from(range: Range) -> Set {
        Set(vec![range])
    }
}

/// From ranges in rising order.
impl FromIterator<Range> for Set {
    fn from_iter<I: IntoIterator<Item = Range>>(ranges: I) -> Set {
        let mut set = Vec::<Range>::new();
        for range in ranges {
            match set.last_mut() {
                Some(last) if range.low <= &last.high + 1 => *last = last.hull(&range),
                _ => set.push(range),
            }
        }
        Set(set)
    }
}

impl Set {
    pub(crate) fn ranges(&self) -> &[Range] {
        &self.0
    }

    pub(crate) fn hull(&self) -> Option<Range> {
        Some(self.0.first()?.hull(self.0.last()?))
    }

    fn overlapping(&self, range: &Range) -> impl Iterator<Item = Range> {
        let start = self.0.partition_point(|own| own.high < range.low);
        self.0[start..].iter().map_while(move |own| own.meet(range))
    }

    pub(crate) fn meet(&self, other: &Set) -> Set {
        Set(other.0.iter().flat_map(|range| self.overlapping(range)).collect())
    }

    /// In pairs, so that a long conjunction does not copy its growing set for each part.
    fn meet_all(&self, mut others: Vec<Set>) -> Set {
        while others.len() > 1 {
            others = others.chunks(2).map(|pair| pair[0].meet(&pair[pair.len() - 1])).collect();
        }
        others.first().map_or_else(|| self.clone(), |all| self.meet(all))
    }

    fn without(&self, other: &Set) -> Set {
        let Some(hull) = self.hull() else { return Set::default() };
        let lows = [hull.low].into_iter().chain(other.0.iter().map(|range| &range.high + 1));
        let highs = other.0.iter().map(|range| &range.low - 1).chain([hull.high]);
        let gaps = lows.zip(highs).filter(|(low, high)| low <= high);
        self.meet(&Set(gaps.map(|(low, high)| Range { low, high }).collect()))
    }

    /// The fewest ranges that select this subset from `domain`. Their ends are members.
    pub(crate) fn cover(&self, domain: &Set) -> Vec<Range> {
        let mut cover = Vec::<Range>::new();
        for range in &self.0 {
            let gap = |last: &Range| Range { low: &last.high + 1, high: &range.low - 1 };
            match cover.last_mut() {
                Some(last) if domain.overlapping(&gap(last)).next().is_none() => {
                    last.high = range.high.clone()
                }
                _ => cover.push(range.clone()),
            }
        }
        cover
    }

    /// Says that `form` is in this subset of `domain`, given that it is in `domain`.
    pub(crate) fn to_formula(&self, form: &Term, domain: &Set) -> Formula {
        let (Some(hull), Some(known)) = (self.hull(), domain.hull()) else { return Formula::FALSE };
        let is = |value: &Int| Formula::equal(form, &Term::number(value.clone()));
        let inside = |range: &Range| match range.low == range.high && *range != known {
            true => is(&range.low),
            false => Formula::within(form, range, &known),
        };
        let listed = Formula::any(self.cover(domain).iter().map(inside));
        let holes = domain.without(self).meet(&hull.clone().into());
        if holes.0.is_empty() || holes.0.iter().any(|hole| hole.low != hole.high) {
            return listed;
        }
        let exceptions = holes.0.iter().map(|hole| !is(&hole.low));
        let excepted = Formula::all([inside(&hull)].into_iter().chain(exceptions));
        if excepted.cost() <= listed.cost() { excepted } else { listed }
    }

    /// The members for which `formula` holds, given those for which each comparison does.
    pub(crate) fn select(
        &self,
        formula: &Formula,
        compare: &mut impl FnMut(&Set, &Formula) -> Option<Set>,
    ) -> Option<Set> {
        let Some(hull) = self.hull().map(Set::from) else { return Some(Set::default()) };
        let conjunction = match formula {
            Formula::Constant(holds) => {
                return Some(if *holds { self.clone() } else { Set::default() });
            }
            Formula::All(_) => true,
            Formula::Any(_) => false,
            _ => return compare(self, formula),
        };
        // The members for which an operand does not settle the result.
        let mut open = |set: &Set, operand: &Formula| {
            let holding = set.select(operand, compare)?;
            Some(if conjunction { holding } else { set.without(&holding) })
        };
        // Linear operands come first: they are cheap, and leave less to bisect.
        let (linear, others): (Vec<_>, Vec<_>) =
            formula.operands().iter().partition(|operand| operand.is_linear());
        let linear: Vec<Set> = linear.iter().map(|it| open(&hull, it)).collect::<Option<_>>()?;
        let left = others.iter().try_fold(self.meet_all(linear), |set, it| open(&set, it))?;
        Some(if conjunction { left } else { self.without(&left) })
    }

    /// The members `x` for which `comparison` holds, if its term is `coefficient * x` plus a
    /// number.
    pub(crate) fn compare_linear(&self, comparison: &Formula, coefficient: &Int) -> Option<Set> {
        let hull = self.hull()?;
        let constant = comparison.term()?.constant();
        let non_negative = |coefficient: &Int, constant: &Int| {
            let bound = if *coefficient > Int::ZERO {
                Range { low: -floor_div(constant, coefficient), high: hull.high.clone() }
            } else {
                Range { low: hull.low.clone(), high: floor_div(constant, &-coefficient) }
            };
            Set(self.overlapping(&bound).collect())
        };
        let above = non_negative(coefficient, constant);
        let zero = || above.meet(&non_negative(&-coefficient, &-constant));
        Some(match comparison {
            Formula::Zero(_) => zero(),
            Formula::NonZero(_) => self.without(&zero()),
            _ => above,
        })
    }

    /// The members for which `formula`, in which no other parameter occurs, holds.
    /// `None` if that takes too long, as for a periodic condition on a wide range.
    pub(crate) fn solve(&self, formula: &Formula, name: &Name) -> Option<Set> {
        self.select(formula, &mut |set, comparison| match comparison.term()?.parts() {
            [(monomial, coefficient)] if matches!(**monomial, [Factor::Parameter(_)]) => {
                set.compare_linear(comparison, coefficient)
            }
            _ => {
                let solutions = Bisection::new(comparison, name, set.hull()?, End::Low);
                Some(set.meet(&solutions.collect::<Option<_>>()?))
            }
        })
    }
}

/// `a / b` rounded down, for positive `b`.
pub(crate) fn floor_div(a: &Int, b: &Int) -> Int {
    dashu_int::ops::DivEuclid::div_euclid(a, b)
}

/// One end of a range.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Low,
    High,
}

/// The ranges of one parameter on which a condition holds, from one end to the other.
/// If the budget runs out, the last item is `None`.
pub(crate) struct Bisection<'a> {
    formula: &'a Formula,
    name: &'a Name,
    start: End,
    pending: Vec<Range>,
    budget: usize,
    /// The steps that one look at the formula counts for.
    cost: usize,
}

impl<'a> Bisection<'a> {
    pub(crate) fn new(formula: &'a Formula, name: &'a Name, range: Range, start: End) -> Self {
        let (budget, cost) = (BISECTION_BUDGET, formula.cost());
        Bisection { formula, name, start, pending: vec![range], budget, cost }
    }
}

impl Iterator for Bisection<'_> {
    type Item = Option<Range>;

    fn next(&mut self) -> Option<Option<Range>> {
        let mut ranges = Ranges::new();
        while let Some(range) = self.pending.pop() {
            self.budget = self.budget.saturating_sub(1);
            crate::tick(self.cost);
            ranges.insert(self.name.clone(), range.clone());
            match (self.formula.decide(&ranges), range.halves().filter(|_| self.budget > 0)) {
                (Some(true), _) => return Some(Some(range)),
                (Some(false), _) => {}
                (None, Some([low, high])) if self.start == End::Low => {
                    self.pending.extend([high, low])
                }
                (None, Some(halves)) => self.pending.extend(halves),
                (None, None) => {
                    self.pending.clear();
                    return Some(None);
                }
            }
        }
        None
    }
}
