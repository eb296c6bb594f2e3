//! Finding an integer point of a conjunction of literals.

use smallvec::SmallVec;

use super::elimination::{self, Band, Outcome, Row};
use super::{Emptiness, Literal, Space};
use crate::Parameter;
use crate::num::Num;

/// A range of the space's coordinates. A parameter past its end is 0.
#[derive(Clone, Copy)]
pub(super) struct Point {
    start: u32,
    length: u32,
}

impl Point {
    pub(super) const ORIGIN: Self = Self { start: 0, length: 0 };

    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + self.length) as usize
    }
}

/// What is known of a region.
#[derive(Clone, Copy)]
pub(super) enum State {
    Empty,
    /// Fourier-Motzkin found no contradiction, and no integer point either.
    Undecided,
    Witness(Point),
}

type Parameters = SmallVec<[Parameter; 8]>;

impl Space {
    #[inline]
    pub(super) fn coordinates(&self, point: Point) -> &[Num] {
        &self.coordinates[point.range()]
    }

    /// Looks for a witness. Parameters that do not occur stay as they are in `start`.
    pub(super) fn decide(&mut self, literals: &[Literal], start: Point, test: Emptiness) -> State {
        let parameters = self.assign_columns(literals);
        let quick =
            if test == Emptiness::Exact { self.pivot(literals, &parameters, start) } else { None };
        crate::meter::tick(literals.len());
        self.work += if quick.is_some() { 1 } else { literals.len() * parameters.len() };
        match quick {
            Some(false) => State::Empty,
            Some(true) => {
                let point = self.copy(start, &parameters);
                for (parameter, &value) in parameters.iter().zip(self.tableau.point()) {
                    self.coordinates[point.start as usize + parameter.index()] = Num::new(value);
                }
                State::Witness(point)
            }
            None => self.eliminate(literals, &parameters, start, test),
        }
    }

    /// The parameters that occur in the literals. Each gets its place among them as its column.
    fn assign_columns(&mut self, literals: &[Literal]) -> Parameters {
        let mut columns = std::mem::take(&mut self.columns);
        let mut parameters = Parameters::new();
        for &(parameter, _) in literals.iter().flat_map(|l| self.terms(self.direction(l.cut()))) {
            let column = &mut columns[parameter.index()];
            if parameters.get(*column) != Some(&parameter) {
                *column = parameters.len();
                parameters.push(parameter);
            }
        }
        self.columns = columns;
        parameters
    }

    /// A new point like `start`, with room for `parameters`.
    fn copy(&mut self, start: Point, parameters: &[Parameter]) -> Point {
        let length = parameters.iter().map(|p| p.index() as u32 + 1).fold(start.length, u32::max);
        let point = Point { start: self.coordinates.len() as u32, length };
        self.coordinates.extend_from_within(start.range());
        self.coordinates.resize(point.range().end, Num::ZERO);
        point
    }

    fn pivot(
        &mut self,
        literals: &[Literal],
        parameters: &[Parameter],
        start: Point,
    ) -> Option<bool> {
        let Self { tableau, coordinates, columns, cuts, directions, .. } = self;
        // Any point will do as a start, so 0 stands in for a coordinate that is too big.
        let coordinate =
            |p: &Parameter| coordinates[start.range()].get(p.index()).and_then(Num::small);
        tableau.reset(literals.len(), parameters.iter().map(|p| coordinate(p).unwrap_or(0)));
        for (row, literal) in literals.iter().enumerate() {
            let cut = &cuts[literal.cut().index()];
            let bound = cut.bound.small()?;
            let (sign, constant) = if literal.is_below() { (-1, bound) } else { (1, !bound) };
            let terms = directions[cut.direction.index()].words.as_ref()?.iter();
            tableau.constrain(
                row,
                constant,
                terms.map(|&(p, c)| (columns[p as usize], sign * i64::from(c))),
            )?;
        }
        tableau.solve()
    }

    fn eliminate(
        &mut self,
        literals: &[Literal],
        parameters: &[Parameter],
        start: Point,
        test: Emptiness,
    ) -> State {
        let bands = literals.iter().map(|literal| {
            let mut row: Row = parameters.iter().map(|_| Num::ZERO).collect();
            for (parameter, coefficient) in self.terms(self.direction(literal.cut())) {
                row[self.columns[parameter.index()]] = coefficient.clone();
            }
            let bound = self.bound(literal.cut());
            match literal.is_below() {
                true => Band { row, low: None, high: Some(bound.clone()) },
                false => Band { row, low: Some(bound + &Num::ONE), high: None },
            }
        });
        match elimination::solve(bands.collect(), parameters.len(), test) {
            Outcome::Empty => State::Empty,
            Outcome::Undecided => State::Undecided,
            Outcome::Point(values) => {
                let point = self.copy(start, parameters);
                for (parameter, value) in parameters.iter().zip(values) {
                    self.coordinates[point.start as usize + parameter.index()] = value;
                }
                State::Witness(point)
            }
        }
    }
}
