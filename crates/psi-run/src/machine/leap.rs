//! Leaps over the iterations of a loop that only counts.
//!
//! One iteration is tried with each value as a line `start + slope * k`. If it leads from the `k`th
//! state to the next, then every iteration does so until one of its tests turns, and the run can go
//! on just before that. So a delay loop costs nothing, and a counter can get to its end.

use psi_ir::{BinaryOp, Comparison, IntType};

use super::Machine;
use super::arithmetic::{apply, holds};
use crate::compile::{Class, Guard, Op, Register, Scalar, Source, Test};
use crate::memory::{Kind, Storage};
use crate::value::{ObjectId, Value, ends, wrap};

/// An iteration has at most so many instructions.
const LONGEST_ITERATION: usize = 120;
const LONGEST_LEAP: i128 = 1 << 64;

/// The heads of loops that a run passes between two attempts.
pub(super) struct Pace {
    left: u32,
    interval: u32,
}

impl Default for Pace {
    fn default() -> Pace {
        Pace { left: 150, interval: 150 }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Register(Register),
    Memory { object: ObjectId, offset: i128, scalar: Scalar },
}

#[derive(Clone, Copy)]
struct Line {
    start: Value,
    slope: i128,
}

/// One pass through the loop that changes nothing.
struct Trial<'m, 'r> {
    machine: &'m Machine<'r>,
    /// The places that are read before they are written.
    read: Vec<(Place, Line)>,
    written: Vec<(Place, Line)>,
    /// The guessed slopes.
    slopes: &'m [(Place, i128)],
    /// So many passes go the same way.
    passes: i128,
}

impl Machine<'_> {
    /// At the head of a loop.
    #[inline(always)]
    pub(super) fn try_to_leap(&mut self) {
        self.leaps.left -= 1;
        if self.leaps.left == 0 {
            // A pass of two iterations follows a loop that alternates.
            let has_leapt = self.leap(1).or_else(|| self.leap(2)).is_some();
            self.leaps.interval =
                if has_leapt { 7 } else { (2 * self.leaps.interval + 1).min(1999) };
            self.leaps.left = self.leaps.interval;
        }
    }

    #[inline(never)]
    fn leap(&mut self, iterations: usize) -> Option<()> {
        self.steps += 40;
        let first = Trial::of(self, &[], iterations)?;
        let slope = |(place, line): &(Place, Line)| {
            let after = first.find(*place).unwrap_or(*line).start;
            let is_alike = Value { number: 0, input: 0, ..after }
                == Value { number: 0, input: 0, ..line.start };
            Some((*place, after.number.checked_sub(line.start.number).filter(|_| is_alike)?))
        };
        let slopes: Vec<_> = first.read.iter().map(slope).collect::<Option<_>>()?;
        let second = Trial::of(self, &slopes, iterations)?;
        let keeps_slope = |(place, line): &(Place, Line)| {
            second.find(*place).unwrap_or(*line).slope == line.slope
        };
        // A loop whose tests never turn waits for another thread.
        let is_worthwhile = (8..LONGEST_LEAP).contains(&second.passes);
        (second.read.iter().all(keeps_slope) && is_worthwhile).then_some(())?;
        // The last pass is really made, and so writes the places that no iteration reads.
        let moved = |(place, line): &(Place, Line)| {
            Some((*place, line.start.plus(line.slope.checked_mul(second.passes - 1)?)))
        };
        let moves: Vec<_> =
            second.read.iter().filter(|it| it.1.slope != 0).map(moved).collect::<Option<_>>()?;
        for (place, value) in moves {
            match place {
                Place::Register(register) => self.set(register, value),
                Place::Memory { object, offset, scalar } => {
                    let address = Value::start_of(object, u32::MAX).plus(offset);
                    self.store(address, value, scalar, Guard::NONE).ok()?;
                }
            }
        }
        self.feedback.has_progressed = true;
        Some(())
    }
}

impl<'m, 'r> Trial<'m, 'r> {
    fn of(
        machine: &'m Machine<'r>,
        slopes: &'m [(Place, i128)],
        mut iterations: usize,
    ) -> Option<Self> {
        let mut trial =
            Trial { machine, read: Vec::new(), written: Vec::new(), slopes, passes: LONGEST_LEAP };
        let mut pc = machine.at + 1;
        for _ in 0..LONGEST_ITERATION {
            pc = trial.step(&machine.code.ops[pc as usize])?.unwrap_or(pc + 1);
            iterations -= usize::from(pc == machine.at);
            if iterations == 0 {
                return Some(trial);
            }
        }
        None
    }

    /// Gives the target of a jump. `None` for what does more than count.
    fn step(&mut self, op: &Op) -> Option<Option<u32>> {
        let (to, line) = match *op {
            Op::Copy { to, from } => (to, self.get(from)),
            Op::Binary { to, op, left, right, ty, guard } => {
                let (left, right) = (self.get(left), self.get(right));
                let exact = self.binary(op, left, right)?;
                (to, self.fit(exact, ty, guard)?)
            }
            Op::Convert { to, from, ty, guard } => {
                let from = self.get(from);
                (to, self.fit(from, ty, guard)?)
            }
            Op::Test { to, test, .. } => {
                (to, Line { start: Value::of(self.decide(test)?.into()), slope: 0 })
            }
            Op::Load { to, address, scalar, volatile, .. } => {
                let place = self.place(address, scalar, volatile)?;
                (to, self.read(place)?)
            }
            Op::Store { address, value, scalar, .. } => {
                let written = (self.place(address, scalar, false)?, self.get(value));
                self.written.push(written);
                return Some(None);
            }
            Op::Check { test, .. } | Op::Assume { test, .. } => {
                return self.decide(test)?.then_some(None);
            }
            Op::Branch { test, then, otherwise, .. } => {
                return Some(Some(if self.decide(test)? { then } else { otherwise }));
            }
            Op::Jump(to) => return Some(Some(to)),
            Op::Loop { .. } | Op::Observe(_) => return Some(None),
            Op::Assembly { assembly, to: None, .. }
                if assembly.effect == crate::library::Effect::None =>
            {
                return Some(None);
            }
            _ => return None,
        };
        self.written.push((Place::Register(to), line));
        Some(None)
    }

    fn find(&self, place: Place) -> Option<Line> {
        self.written.iter().rev().chain(&self.read).find(|it| it.0 == place).map(|it| it.1)
    }

    fn read(&mut self, place: Place) -> Option<Line> {
        if let Some(line) = self.find(place) {
            return Some(line);
        }
        let start = match place {
            Place::Register(register) => self.machine.get(Source::of_register(register)),
            Place::Memory { object, offset, scalar } => {
                let cells = &self.machine.memory.get(object)?.cells;
                let cells =
                    cells.get(offset as usize..offset as usize + usize::from(scalar.bytes))?;
                cells.iter().all(|cell| cell.kind() == Kind::Plain).then_some(())?;
                self.machine.decode(cells, scalar)?
            }
        };
        let line =
            Line { start, slope: self.slopes.iter().find(|it| it.0 == place).map_or(0, |it| it.1) };
        self.read.push((place, line));
        Some(line)
    }

    fn get(&mut self, source: Source) -> Line {
        let fixed = Line { start: self.machine.get(source), slope: 0 };
        if source.is_constant() {
            fixed
        } else {
            self.read(Place::Register(source.index() as u32)).unwrap_or(fixed)
        }
    }

    /// An integer variable in memory, which is the same one in every iteration.
    fn place(&mut self, address: Source, scalar: Scalar, volatile: bool) -> Option<Place> {
        let Line { start, slope } = self.get(address);
        let object = self.machine.memory.get(start.object)?;
        let is_whole = start.number == 0
            && object.size == u32::from(scalar.bytes)
            && start.high == object.size;
        let is_own = !volatile
            || object.storage == Storage::Local
            || object.stored && self.machine.harness.owns_volatiles;
        let place = Place::Memory { object: start.object, offset: 0, scalar };
        let is_other_view = |it: &(Place, Line)| matches!(it.0, Place::Memory { object, .. } if object == start.object && it.0 != place);
        let is_plain = scalar.class == Class::Integer && !scalar.packed && !object.constant;
        let has_one_view = !self.read.iter().chain(&self.written).any(is_other_view);
        (slope == 0 && is_whole && is_own && is_plain && has_one_view).then_some(place)
    }

    fn binary(&mut self, op: BinaryOp, left: Line, right: Line) -> Option<Line> {
        (left.start.object == ObjectId::NONE && right.start.object == ObjectId::NONE)
            .then_some(())?;
        let (a, b) = (left.start.number, right.start.number);
        let number = apply(op, a, b).filter(|it| !it.1)?.0;
        let slope = match (op, left.slope, right.slope) {
            (_, 0, 0) => 0,
            (BinaryOp::Add, p, q) => p.checked_add(q)?,
            (BinaryOp::Subtract, p, q) => p.checked_sub(q)?,
            (BinaryOp::Multiply, p, 0) => p.checked_mul(b)?,
            (BinaryOp::Multiply, 0, q) => q.checked_mul(a)?,
            (BinaryOp::Remainder, p, 0) if b > 0 && p % b == 0 => {
                self.keep(a, p, Comparison::Less, 0)?;
                0
            }
            (BinaryOp::And, p, 0) if b >= 0 && p.trailing_zeros() >= 128 - b.leading_zeros() => 0,
            _ => return None,
        };
        Some(Line {
            start: Value { input: left.start.input.max(right.start.input), ..Value::of(number) },
            slope,
        })
    }

    /// A value that wraps does so by the same amount until it wraps again.
    fn fit(&mut self, line: Line, ty: IntType, guard: Guard) -> Option<Line> {
        let (number, (low, high)) = (wrap(line.start.number, ty), ends(ty));
        let is_harmless = guard.check().is_none_or(|check| self.machine.is_harmless(check));
        (line.start.object == ObjectId::NONE && (number == line.start.number || is_harmless))
            .then_some(())?;
        (number == line.start.number || !self.machine.harness.options.unbounded).then_some(())?;
        self.keep(number, line.slope, Comparison::Less, low)?;
        self.keep(number, line.slope, Comparison::LessOrEqual, high)?;
        Some(Line { start: Value { number, ..line.start }, ..line })
    }

    fn decide(&mut self, test: Test) -> Option<bool> {
        let (left, right) = (self.get(test.left), self.get(test.right));
        let (a, b) = self.machine.operands(left.start, right.start, test)?;
        self.keep(a, left.slope.checked_sub(right.slope)?, test.comparison, b)
    }

    /// Compares `a + slope * k` with `b`, and limits the passes to those with the same outcome.
    fn keep(&mut self, a: i128, slope: i128, comparison: Comparison, b: i128) -> Option<bool> {
        let (outcome, gap) = (holds(a, comparison, b), b.saturating_sub(a));
        if slope != 0 {
            // The outcome can only turn at the pass that comes nearest to `b`, or at the next.
            let nearest = gap.checked_div(slope)?.clamp(0, LONGEST_LEAP);
            let turns = |k: &i128| {
                slope.checked_mul(*k).is_none_or(|it| holds(it, comparison, gap) != outcome)
            };
            self.passes = self
                .passes
                .min([nearest, nearest + 1].into_iter().find(turns).unwrap_or(LONGEST_LEAP));
        }
        Some(outcome)
    }
}
