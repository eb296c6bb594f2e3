//! Sorted lists: piecewise affine functions of one parameter.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Domain, Exhausted, Kind, Operator, Outcome, Parametric, Rule, Scalar};
use crate::Extended::{self, Finite, Infinity, MinusInfinity};
use crate::num::Num;
use crate::trees::{RegionTree, Trees};
use crate::{Affine, Int, Parameter};

/// `slope * p + offset`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Line {
    slope: Num,
    offset: Num,
}

const ZERO: Extended<Line> = Finite(Line { slope: Num::ZERO, offset: Num::ZERO });

impl Line {
    fn at(&self, point: &Num) -> Num {
        &(&self.slope * point) + &self.offset
    }
}

/// The function up to and including `end`, from just after the end of the segment before.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Segment {
    end: Scalar,
    line: Extended<Line>,
}

/// Non-empty segments in ascending order, which cover the parameter's range.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct List(Rc<[Segment]>);

/// Functions of one parameter on its range.
pub struct Lists {
    parameter: Parameter,
    start: Scalar,
    end: Scalar,
    zero: List,
    /// Holds the segments of a result while it is built.
    segments: Vec<Segment>,
    /// The first point of the last of `segments`.
    last_start: Scalar,
    /// The long lists that may still be in use, and their total length.
    long: (Vec<List>, usize),
    /// The total length at which to look for those that are not.
    next_census: usize,
    /// How many segments of operands have been read.
    visited: usize,
    work_limit: usize,
    trees: Trees,
    converted: FxHashMap<List, RegionTree>,
}

impl Lists {
    /// Functions of `parameter`, within the scope and the limits of `trees`.
    pub fn new(mut trees: Trees, parameter: Parameter) -> Self {
        let [start, end] = trees.range(parameter);
        let zero = List(Rc::new([Segment { end: end.clone(), line: ZERO }]));
        Self {
            parameter,
            start,
            end,
            zero,
            segments: Default::default(),
            last_start: Infinity,
            long: (Vec::new(), 0),
            next_census: 0,
            visited: 0,
            work_limit: usize::MAX,
            trees,
            converted: Default::default(),
        }
    }

    fn whole(&self, line: Extended<Line>) -> List {
        List(Rc::new([Segment { end: self.end.clone(), line }]))
    }

    /// Makes a list of the segments, if the limits allow it.
    fn keep(&mut self) -> Result<List, Exhausted> {
        /// Shorter lists take no more memory than their gates.
        const LONG: usize = 16;
        for line in self.segments.iter().filter_map(|segment| segment.line.as_ref().finite()) {
            line.slope.clone().admit().and(line.offset.clone().admit())?;
        }
        let list = List(self.segments.drain(..).collect());
        crate::meter::tick(list.0.len());
        let limits = self.trees.limits();
        let (long, total) = &mut self.long;
        if list.0.len() >= LONG {
            limits.check_deadline()?;
            long.push(list.clone());
            *total += list.0.len();
        }
        if *total > self.next_census.min(limits.storage) {
            long.retain(|list| Rc::strong_count(&list.0) > 1);
            *total = long.iter().map(|list| list.0.len()).sum();
            self.next_census = 2 * *total;
        }
        if list.0.len() > limits.regions || *total > limits.storage {
            Err(Exhausted::Regions)
        } else {
            Ok(list)
        }
    }

    /// Appends a segment, and merges it with the last one if either's line also serves the other.
    fn push(&mut self, start: &Scalar, end: &Scalar, line: Extended<Line>) {
        if let Some(last) = self.segments.last_mut() {
            if last.line == line || agree(&last.line, &line, start, end) {
                last.end = end.clone();
                return;
            }
            if agree(&last.line, &line, &self.last_start, &last.end) {
                *last = Segment { end: end.clone(), line };
                return;
            }
        }
        self.last_start = start.clone();
        self.segments.push(Segment { end: end.clone(), line });
    }

    fn push_result(
        &mut self,
        operator: Operator,
        start: &Scalar,
        end: &Scalar,
        lines: [&Extended<Line>; 3],
    ) {
        let kinds = lines.map(|line| Kind::of(line, |l| l.slope.is_zero() && l.offset.is_zero()));
        let line = |outcome| match outcome {
            Outcome::Operand(place) => lines[place].clone(),
            Outcome::Zero => ZERO,
            Outcome::MinusInfinity => MinusInfinity,
        };
        match (operator.rule(kinds, false), lines) {
            (Rule::Is(outcome), _) => self.push(start, end, line(outcome)),
            (Rule::Sum, [Finite(a), Finite(b), _]) => {
                let sum = Line { slope: &a.slope + &b.slope, offset: &a.offset + &b.offset };
                self.push(start, end, Finite(sum));
            }
            (Rule::Compare { least, then, otherwise }, [Finite(a), Finite(b), _]) => {
                let slope = &a.slope - &b.slope;
                let least = least.unwrap_or((slope > Num::ZERO).into());
                let least = &(&b.offset - &a.offset) + &Num::new(least);
                let (cut, below, above) = if slope.is_zero() {
                    (if least <= Num::ZERO { Infinity } else { MinusInfinity }, then, otherwise)
                } else if slope.is_negative() {
                    (Finite((-least).div_floor(&-slope)), then, otherwise)
                } else {
                    (Finite((&least - &Num::ONE).div_floor(&slope)), otherwise, then)
                };
                if cut >= *end {
                    self.push(start, end, line(below));
                } else if cut < *start || cut == MinusInfinity {
                    self.push(start, end, line(above));
                } else {
                    self.push(start, &cut, line(below));
                    self.push(&after(&cut), end, line(above));
                }
            }
            _ => unreachable!("only finite lines are added or compared, and a line has one piece"),
        }
    }
}

fn after(end: &Scalar) -> Scalar {
    end.as_ref().map(|end| end + &Num::ONE)
}

/// Whether two different lines agree from `start` to `end`, which takes a single point.
fn agree(a: &Extended<Line>, b: &Extended<Line>, start: &Scalar, end: &Scalar) -> bool {
    matches!((a, b, start), (Finite(a), Finite(b), Finite(p)) if start == end && a.at(p) == b.at(p))
}

/// The paper's `align`: visits the segments of the common refinement while `visit` returns true.
fn align<const N: usize>(
    mut start: Scalar,
    lists: [&List; N],
    mut visit: impl FnMut(&Scalar, &Scalar, [&Extended<Line>; N]) -> bool,
) -> bool {
    let mut rests = lists.map(|list| &*list.0);
    while let Some(end) = rests.iter().filter_map(|rest| Some(&rest.first()?.end)).min() {
        if !visit(&start, end, rests.map(|rest| &rest[0].line)) {
            return false;
        }
        rests = rests.map(|rest| &rest[usize::from(rest[0].end == *end)..]);
        start = after(end);
    }
    true
}

impl Domain for Lists {
    type Value = List;

    fn scalar(&mut self, value: &Scalar) -> List {
        match value {
            Finite(number) if number.is_zero() => self.zero.clone(),
            _ => self.whole(value.clone().map(|offset| Line { slope: Num::ZERO, offset })),
        }
    }

    fn affine(&mut self, form: &Affine) -> List {
        let slope = Num::from(&form.coefficient(self.parameter));
        let line = Line { slope, offset: form.constant_term().into() };
        match &self.start {
            Finite(only) if self.start == self.end => self.scalar(&Finite(line.at(only))),
            _ => self.whole(Finite(line)),
        }
    }

    fn apply(&mut self, operator: Operator, operands: [&List; 3]) -> Result<List, Exhausted> {
        let zero = self.zero.clone();
        let lists: [_; 3] =
            std::array::from_fn(|i| if i < operator.arity() { operands[i] } else { &zero });
        self.visited += lists.iter().map(|list| list.0.len()).sum::<usize>();
        if self.work() > self.work_limit {
            return Err(Exhausted::Regions);
        }
        self.segments.clear();
        align(self.start.clone(), lists, |start, end, lines| {
            self.push_result(operator, start, end, lines);
            true
        });
        if let Some(unchanged) = lists.iter().find(|list| *list.0 == *self.segments) {
            return Ok((*unchanged).clone());
        }
        self.keep()
    }

    fn scale(&mut self, factor: &Num, value: &List) -> Result<List, Exhausted> {
        let scale =
            |line: &Line| Line { slope: factor * &line.slope, offset: factor * &line.offset };
        let scaled =
            |old: &Segment| Segment { end: old.end.clone(), line: old.line.as_ref().map(scale) };
        self.segments = value.0.iter().map(scaled).collect();
        self.keep()
    }

    fn same(&mut self, a: &List, b: &List) -> bool {
        Rc::ptr_eq(&a.0, &b.0)
            || align(self.start.clone(), [a, b], |start, end, [a, b]| {
                a == b || agree(a, b, start, end)
            })
    }

    fn as_scalar(&self, value: &List) -> Option<Scalar> {
        match &*value.0 {
            [Segment { line: Finite(line), .. }] if !line.slope.is_zero() => None,
            [only] => Some(only.line.as_ref().map(|line| line.offset.clone())),
            _ => None,
        }
    }

    fn relax(&mut self, value: &List, parameters: &[Parameter]) -> Result<List, Exhausted> {
        if !parameters.contains(&self.parameter) {
            return Ok(value.clone());
        }
        let mut greatest = MinusInfinity;
        align(self.start.clone(), [value], |start, end, [line]| {
            let highest = match line {
                Finite(line) if !line.slope.is_zero() => {
                    let point = if line.slope.is_negative() { start } else { end };
                    point.as_ref().finite().map_or(Infinity, |point| Finite(line.at(point)))
                }
                level => level.as_ref().map(|line| line.offset.clone()),
            };
            greatest = highest.max(greatest.clone());
            true
        });
        Ok(self.scalar(&greatest))
    }

    fn culprits(&self, values: &[&List]) -> Vec<Parameter> {
        let varies = values.iter().any(|value| self.as_scalar(value).is_none());
        varies.then_some(self.parameter).into_iter().collect()
    }

    fn work(&self) -> usize {
        self.visited / 8
    }

    fn limit_work(&mut self, limit: usize) {
        self.work_limit = limit;
    }
}

impl Parametric for Lists {
    fn to_tree(&mut self, value: &List) -> RegionTree {
        if let Some(&known) = self.converted.get(value) {
            return known;
        }
        let form = |line: &Line| {
            Affine::new(Int::from(&line.offset), [(self.parameter, Int::from(&line.slope))])
        };
        let segments =
            value.0.iter().map(|segment| (segment.end.clone(), segment.line.as_ref().map(form)));
        let tree = self.trees.along(self.parameter, segments);
        self.converted.insert(value.clone(), tree);
        tree
    }

    fn into_trees(self) -> Trees {
        self.trees
    }
}
