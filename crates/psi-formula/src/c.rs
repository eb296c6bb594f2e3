//! Conditions as C constant expressions whose own arithmetic cannot overflow.

use dashu_int::ops::Abs;

use crate::print::{self, Comparison, Dialect};
use crate::{Factor, Formula, Int, Name, Operator, Range, Ranges, Term};

/// The type that a comparison is computed in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Arithmetic {
    /// The macro's own, for a macro against a number that is not negative: no conversion changes
    /// either.
    Own,
    Signed,
    Unsigned,
}

impl Dialect for Arithmetic {
    fn parameter(&self, name: &str) -> String {
        match self {
            Arithmetic::Own => format!("({name})"),
            Arithmetic::Signed => format!("(long long)({name})"),
            Arithmetic::Unsigned => format!("(unsigned long long)({name})"),
        }
    }

    fn number(&self, magnitude: &Int) -> String {
        match self {
            Arithmetic::Own => magnitude.to_string(),
            Arithmetic::Signed => format!("{magnitude}LL"),
            Arithmetic::Unsigned => format!("{magnitude}ULL"),
        }
    }

    fn constant(&self, holds: bool) -> String {
        u8::from(holds).to_string()
    }
}

impl Formula {
    /// A constant expression for `_Static_assert` that equals this condition inside `ranges`,
    /// whatever the types of the macros.
    ///
    /// Where 64 bits cannot hold a comparison, the expression is false for the settings that are
    /// too large for it. It is never true where the condition is false.
    pub fn to_c(&self, ranges: &Ranges) -> String {
        let compare = |comparison: &Comparison| {
            comparison.text(&arithmetic(comparison, ranges).unwrap_or(Arithmetic::Signed))
        };
        print::formula(&bounded(self, ranges), &Arithmetic::Own, &compare)
    }
}

/// Puts bounds on the parameters before each comparison that could overflow without them.
fn bounded(formula: &Formula, ranges: &Ranges) -> Formula {
    let Some(comparison) = Comparison::of(formula) else {
        return formula.map_operands(|operand| bounded(operand, ranges));
    };
    if arithmetic(&comparison, ranges).is_some() {
        return formula.clone();
    }
    let names = formula.parameters();
    let range = |name: &Name| Factor::Parameter(name.clone()).range(ranges);
    let mut small: Ranges = names.iter().map(|name| (name.clone(), range(name))).collect();
    let excess = |ranges: &Ranges| {
        let all = intermediates(&comparison, ranges);
        (-all.low).max(all.high) - Int::from(i64::MAX)
    };
    while excess(&small) > Int::ZERO {
        let halves = names.iter().filter_map(|name| halved(&small, name));
        match halves.min_by_key(|(size, ranges)| (excess(ranges), -size)) {
            Some((_, ranges)) => small = ranges,
            None => return Formula::FALSE,
        }
    }
    let bounds = small
        .iter()
        .map(|(name, kept)| Formula::within(&Term::parameter(name.clone()), kept, &range(name)));
    Formula::all(bounds.chain([formula.clone()]))
}

/// `ranges` with the greatest magnitude of one parameter halved, and that magnitude.
fn halved(ranges: &Ranges, name: &Name) -> Option<(Int, Ranges)> {
    let range = &ranges[name];
    let size = (-&range.low).max(range.high.clone());
    let half = range.meet(&Range::new(-&size / 2, &size / 2)).filter(|half| half != range)?;
    let mut ranges = ranges.clone();
    ranges.insert(name.clone(), half);
    Some((size, ranges))
}

fn arithmetic(comparison: &Comparison, ranges: &Ranges) -> Option<Arithmetic> {
    let Comparison { left, right, .. } = comparison;
    let is_bound = |a: &Term, b: &Term| {
        let is_small = |n: &Int| (Int::ZERO..=Int::from(i64::MAX)).contains(n);
        matches!(a.as_factor(), Some(Factor::Parameter(_))) && b.as_number().is_some_and(is_small)
    };
    match intermediates(comparison, ranges) {
        _ if is_bound(left, right) || is_bound(right, left) => Some(Arithmetic::Own),
        all if Range::new(-i64::MAX, i64::MAX).covers(&all) => Some(Arithmetic::Signed),
        all => Range::of_bits(64, false).covers(&all).then_some(Arithmetic::Unsigned),
    }
}

/// Covers every value that C computes on the way to the result.
fn intermediates(comparison: &Comparison, ranges: &Ranges) -> Range {
    let mut all = Range::new(0, 0);
    [&comparison.left, &comparison.right].into_iter().for_each(|t| cover(t, ranges, &mut all));
    all
}

fn cover(term: &Term, ranges: &Ranges, all: &mut Range) {
    let mut sum = Range::new(0, 0);
    for (monomial, coefficient) in print::summands(term) {
        let mut product = Range::single(coefficient.abs());
        *all = all.hull(&product);
        for factor in monomial.into_iter().flat_map(|monomial| monomial.iter()) {
            factor.operands().for_each(|operand| cover(operand, ranges, all));
            let range = factor.range(ranges);
            product = &product * &range;
            *all = all.hull(&range).hull(&product);
            if let Factor::Operation(Operator::ShiftRight, _, amount) = factor {
                // The amount must be below the width too.
                *all =
                    all.hull(&Range::new(1, 1).apply(Operator::ShiftLeft, &amount.range(ranges)));
            }
        }
        sum = &sum + &(&product * &Range::single(coefficient.signum()));
        *all = all.hull(&sum);
    }
}
