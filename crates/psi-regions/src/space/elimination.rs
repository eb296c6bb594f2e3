//! Finds an integer point in a polyhedron.
//!
//! Fourier-Motzkin elimination with integer tightening proves most empty polyhedra empty, and
//! substituting back gives a point in most others. The exact test decides what is left: by the
//! dark shadow of Pugh's Omega test, and then by [`search_planes`].

use smallvec::SmallVec;

use super::Emptiness;
use super::boxes::{bisect, pruned};
use super::flatness::search_planes;
use crate::internal::{deeper, tick};
use crate::num::Num;

/// An elimination that would leave more bands than this splits the polyhedron first.
const CROWDED: usize = 300;
/// A band this narrow is split, rather than looking for a flatter direction.
const NARROW: i128 = 64;

pub(super) type Row = SmallVec<[Num; 6]>;

/// `low <= row * x <= high`.
#[derive(Clone)]
pub(super) struct Band {
    pub(super) row: Row,
    pub(super) low: Option<Num>,
    pub(super) high: Option<Num>,
}

pub(super) enum Outcome {
    Empty,
    Undecided,
    Point(Row),
}

pub(super) fn solve(bands: Vec<Band>, dimension: usize, test: Emptiness) -> Outcome {
    tick(bands.len() * dimension);
    let Some(bands) = tightened(bands).and_then(pruned) else { return Outcome::Empty };
    if bands.is_empty() {
        return Outcome::Point((0..dimension).map(|_| Num::ZERO).collect());
    }
    deeper(|| match bands.iter().position(Band::is_equality) {
        Some(equality) => substitute(bands, equality, test),
        None => eliminate(&bands, test),
    })
}

/// Normalises every band and merges the parallel ones. `None` if that shows a contradiction.
pub(super) fn tightened(mut bands: Vec<Band>) -> Option<Vec<Band>> {
    tick(bands.len());
    bands.iter_mut().for_each(Band::tighten);
    bands.sort_unstable_by(|a, b| a.row.cmp(&b.row));
    bands.dedup_by(|later, kept| {
        let parallel = later.row == kept.row;
        if parallel {
            kept.low = kept.low.take().max(later.low.take());
            kept.high = kept.high.take().into_iter().chain(later.high.take()).min();
        }
        parallel
    });
    if bands.first().is_some_and(|first| first.row.iter().all(Num::is_zero)) {
        let Band { low, high, .. } = bands.remove(0);
        if low > Some(Num::ZERO) || high.is_some_and(|high| high.is_negative()) {
            return None;
        }
    }
    bands.iter().all(|band| !band.width().is_some_and(|width| width.is_negative())).then_some(bands)
}

/// Removes a variable by means of an equality.
fn substitute(mut bands: Vec<Band>, equality: usize, test: Emptiness) -> Outcome {
    // Euclid's algorithm on the columns, which keeps the lattice, until a coefficient is 1 or -1.
    let dimension = bands[equality].row.len();
    let mut shears = Vec::new();
    let variable = loop {
        let row = bands[equality].row.clone();
        let occurring = (0..dimension).filter(|&column| !row[column].is_zero());
        let pivot = occurring.clone().min_by_key(|&column| row[column].abs()).unwrap_or(0);
        if row[pivot].is_unit() {
            break pivot;
        }
        for column in occurring.filter(|&column| column != pivot) {
            let quotient = row[column].div_floor(&row[pivot].abs());
            let factor = if row[pivot].is_negative() { quotient } else { -quotient };
            for band in &mut bands {
                band.row[column] = &band.row[column] + &(&factor * &band.row[pivot]);
            }
            shears.push((pivot, column, factor));
        }
    };
    let equality = bands.swap_remove(equality);
    for band in bands.iter_mut().filter(|band| !band.row[variable].is_zero()) {
        *band = band.without(variable, &equality, false);
    }
    match solve(bands, dimension, test) {
        Outcome::Point(mut point) => {
            extend(&[equality], variable, &mut point);
            for (pivot, column, factor) in shears.into_iter().rev() {
                point[pivot] = &point[pivot] + &(&factor * &point[column]);
            }
            Outcome::Point(point)
        }
        other => other,
    }
}

fn eliminate(bands: &[Band], test: Emptiness) -> Outcome {
    let dimension = bands[0].row.len();
    let (growth, variable) = cheapest(bands, dimension).unwrap_or((0, 0));
    if bands.len().saturating_add_signed(growth) > CROWDED
        && let Some(outcome) = bisect(bands, None, test)
    {
        return outcome;
    }
    let mut point = match solve(shadow(bands, variable, false), dimension, test) {
        Outcome::Point(point) => point,
        other => return other,
    };
    if extend(bands, variable, &mut point) {
        return Outcome::Point(point);
    }
    if test == Emptiness::FourierMotzkin {
        return Outcome::Undecided;
    }
    if let Outcome::Point(mut point) = solve(shadow(bands, variable, true), dimension, test) {
        extend(bands, variable, &mut point);
        return Outcome::Point(point);
    }
    bisect(bands, Some(Num::new(NARROW)), test).unwrap_or_else(|| search_planes(bands))
}

/// Of the variables before `end` that occur, the best to eliminate, after the number of bands that
/// it adds.
pub(super) fn cheapest(bands: &[Band], end: usize) -> Option<(isize, usize)> {
    let costs = (0..end).filter_map(|variable| Some((cost(bands, variable)?, variable)));
    costs.min().map(|((_, growth), variable)| (growth, variable))
}

/// Whether eliminating the variable may lose exactness, and how many bands it adds.
fn cost(bands: &[Band], variable: usize) -> Option<(bool, isize)> {
    let mut count = [0, 0];
    let mut all_units = [true; 2];
    for band in bands.iter().filter(|band| !band.row[variable].is_zero()) {
        for (side, bound) in band.sides(variable).into_iter().enumerate() {
            count[side] += isize::from(bound.is_some());
            all_units[side] &= bound.is_none() || band.row[variable].is_unit();
        }
    }
    let inexact = all_units == [false; 2];
    (count != [0, 0]).then_some((inexact, count[0] * count[1] - count[0] - count[1]))
}

/// The bands without `variable`. Over each integer point of the dark shadow lies an integer point.
pub(super) fn shadow(bands: &[Band], variable: usize, dark: bool) -> Vec<Band> {
    let (free, bound): (SmallVec<[_; 16]>, SmallVec<[_; 16]>) =
        bands.iter().partition(|band| band.row[variable].is_zero());
    let mut result: Vec<_> = free.into_iter().cloned().collect();
    for (place, first) in bound.iter().enumerate() {
        // A band meets itself too: only in the dark shadow does that say anything.
        for second in &bound[place + usize::from(!dark)..] {
            let (a, b) = (first.sides(variable), second.sides(variable));
            if a[0].and(b[1]).is_some() || a[1].and(b[0]).is_some() {
                result.push(first.without(variable, second, dark));
            }
        }
    }
    result
}

/// Sets `variable`, which is 0 in `point`, to its allowed value nearest to 0, if it has one.
fn extend(bands: &[Band], variable: usize, point: &mut Row) -> bool {
    let mut low = None;
    let mut high = None::<Num>;
    for band in bands.iter().filter(|band| !band.row[variable].is_zero()) {
        let rest = band.row.iter().zip(&*point).fold(Num::ZERO, |sum, (c, x)| &sum + &(c * x));
        let coefficient = &band.row[variable];
        let [lower, upper] = band.sides(variable).map(|bound| {
            bound.map(|bound| if coefficient.is_negative() { &rest - bound } else { bound - &rest })
        });
        low = low.max(lower.map(|bound| bound.div_ceil(&coefficient.abs())));
        high = high.into_iter().chain(upper.map(|bound| bound.div_floor(&coefficient.abs()))).min();
    }
    let value = low.iter().cloned().fold(Num::ZERO, Ord::max);
    point[variable] = high.into_iter().fold(value, Ord::min);
    low.is_none_or(|low| low <= point[variable])
}

impl Band {
    fn is_equality(&self) -> bool {
        self.low.is_some() && self.low == self.high
    }

    pub(super) fn width(&self) -> Option<Num> {
        Some(self.high.as_ref()? - self.low.as_ref()?)
    }

    /// The end that bounds `variable` from below, and the one that bounds it from above.
    fn sides(&self, variable: usize) -> [Option<&Num>; 2] {
        let (low, high) = (self.low.as_ref(), self.high.as_ref());
        if self.row[variable].is_negative() { [high, low] } else { [low, high] }
    }

    fn negated(&self) -> Self {
        let negate = |bound: &Option<Num>| bound.as_ref().map(|bound| -bound);
        let row = self.row.iter().map(|c| -c).collect();
        Self { row, low: negate(&self.high), high: negate(&self.low) }
    }

    /// Makes the first coefficient positive, and divides by the common divisor, rounding inwards.
    fn tighten(&mut self) {
        if self.row.iter().find(|c| !c.is_zero()).is_some_and(Num::is_negative) {
            *self = self.negated();
        }
        if self.row.iter().any(Num::is_unit) {
            return;
        }
        let divisor = self.row.iter().fold(Num::ZERO, |gcd, c| gcd.gcd(c));
        if divisor > Num::ONE {
            self.row.iter_mut().for_each(|c| *c = c.div_floor(&divisor));
            self.low = self.low.take().map(|low| low.div_ceil(&divisor));
            self.high = self.high.take().map(|high| high.div_floor(&divisor));
        }
    }

    /// The combination of two bands in which `variable` cancels.
    fn without(&self, variable: usize, other: &Self, dark: bool) -> Self {
        let (a, b) = (&self.row[variable], &other.row[variable]);
        let own = if a.is_negative() { -b.abs() } else { b.abs() };
        let others = if b.is_negative() { a.abs() } else { -a.abs() };
        let combine = |x: &Num, y: &Num| &(x * &own) + &(y * &others);
        let margin = match dark {
            true => &(&a.abs() - &Num::ONE) * &(&b.abs() - &Num::ONE),
            false => Num::ZERO,
        };
        let ([own_low, own_high], [low, high]) = (self.sides(variable), other.sides(variable));
        Self {
            row: self.row.iter().zip(&other.row).map(|(x, y)| combine(x, y)).collect(),
            low: own_low.zip(high).map(|(x, y)| &combine(x, y) + &margin),
            high: own_high.zip(low).map(|(x, y)| &combine(x, y) - &margin),
        }
    }
}
