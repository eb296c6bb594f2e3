//! Integers: operations, comparisons, and how near each came to going the other way.

use psi_ir::{BinaryOp, Comparison, IntType};

use super::{Machine, Offence, Step, Stop};
use crate::compile::{Class, Guard, Test};
use crate::feedback::{Miss, sides};
use crate::memory::Storage;
use crate::value::{ObjectId, UNBOUNDED, Value, ends, wrap};

#[inline(always)]
pub(super) fn holds(a: i128, comparison: Comparison, b: i128) -> bool {
    match comparison {
        Comparison::Less => a < b,
        Comparison::LessOrEqual => a <= b,
        Comparison::Equal => a == b,
        Comparison::NotEqual => a != b,
    }
}

/// The low 128 bits of the exact result, and whether there are more. `None` where it is undefined.
#[inline(always)]
pub(super) fn apply(op: BinaryOp, a: i128, b: i128) -> Option<(i128, bool)> {
    // Multiplying and dividing is several times faster in 64 bits.
    let short = || i64::try_from(a).ok().zip(i64::try_from(b).ok());
    let amount = || u32::try_from(b).ok().filter(|amount| *amount < 128);
    Some(match op {
        BinaryOp::Add => a.overflowing_add(b),
        BinaryOp::Subtract => a.overflowing_sub(b),
        BinaryOp::Multiply => match short() {
            Some((a, b)) => (i128::from(a) * i128::from(b), false),
            None => a.overflowing_mul(b),
        },
        BinaryOp::Divide => match short().and_then(|(a, b)| a.checked_div(b)) {
            Some(quotient) => (quotient.into(), false),
            None => (a.checked_div(b)?, false),
        },
        BinaryOp::Remainder => match short().and_then(|(a, b)| a.checked_rem(b)) {
            Some(remainder) => (remainder.into(), false),
            None => (a.checked_rem(b)?, false),
        },
        BinaryOp::ShiftLeft => (a << amount()?, a << amount()? >> amount()? != a),
        BinaryOp::ShiftRight => (a >> amount()?, false),
        BinaryOp::And => (a & b, false),
        BinaryOp::Or => (a | b, false),
        BinaryOp::Xor => (a ^ b, false),
    })
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        left: Value,
        right: Value,
        ty: IntType,
        guard: Guard,
    ) -> Step<Value> {
        let is_plain = left.object == ObjectId::NONE && right.object == ObjectId::NONE;
        if !is_plain && (left.is_unknown() || right.is_unknown()) {
            return Ok(Value::UNKNOWN);
        }
        let (number, is_huge) = apply(op, left.number, right.number).ok_or(Stop::Stuck)?;
        let input = self.either_input(left.input, right.input);
        let origin = if is_plain { Value::ZERO } else { origin(op, left, right) };
        if is_huge {
            return self.fit_huge(Value { number, input, ..origin }, ty, guard);
        }
        let value = Value { number, input, ..origin };
        match op {
            BinaryOp::ShiftLeft => self.fit_as(value, ty, guard, true),
            _ => self.fit(value, ty, guard),
        }
    }

    /// A value can name one input only, so runs take turns at naming the first and the last.
    #[inline(always)]
    pub(crate) fn either_input(&self, a: u32, b: u32) -> u32 {
        if self.names_first_input && a != 0 && b != 0 { a.min(b) } else { a.max(b) }
    }

    /// `value` wrapped into `ty`. The guard fails where that changes it.
    #[inline(always)]
    pub(super) fn fit(&mut self, value: Value, ty: IntType, guard: Guard) -> Step<Value> {
        self.fit_as(value, ty, guard, false)
    }

    /// Compilers define a shift into the sign bit, so a run goes on after one.
    #[inline(always)]
    fn fit_as(&mut self, value: Value, ty: IntType, guard: Guard, is_shift: bool) -> Step<Value> {
        let (low, high) = ends(ty);
        if value.number < low || value.number > high {
            return self.misfit(value, ty, guard, is_shift);
        }
        if !value.is_unknown() {
            self.approach(guard, value, low, high);
        }
        Ok(value)
    }

    fn misfit(&mut self, value: Value, ty: IntType, guard: Guard, is_shift: bool) -> Step<Value> {
        if self.harness.options.unbounded || value.is_unknown() {
            return Ok(value);
        }
        // Whether arithmetic on an address wraps depends on where the linker puts the object.
        if value.object == ObjectId::NONE {
            match self.fail(guard, Offence::Range(value.number, ty), value.input) {
                Err(Stop::Undefined) if is_shift => {}
                outcome => outcome?,
            }
        }
        let number = wrap(value.number, ty);
        Ok(if ty.signed || number >= 0 { Value { number, ..value } } else { Value::UNKNOWN })
    }

    /// The same for a result of which 128 bits are only the low ones.
    #[cold]
    fn fit_huge(&mut self, value: Value, ty: IntType, guard: Guard) -> Step<Value> {
        if self.harness.options.unbounded || ty.bits > 127 {
            return Err(Stop::Stuck);
        }
        self.fail(guard, Offence::None, value.input)?;
        Ok(Value { number: wrap(value.number, ty), ..value })
    }

    /// Notes how near a value that passed came to leaving `low..=high`.
    #[inline(always)]
    pub(super) fn approach(&mut self, guard: Guard, value: Value, low: i128, high: i128) {
        let [below, above] = sides(guard);
        if self.feedback.is_open(below) {
            let (have, input, step) = (value.number, value.input, self.steps);
            for (goal, want) in [(below, low.saturating_sub(1)), (above, high.saturating_add(1))] {
                self.feedback.miss(Miss { goal, have, want, input, step });
            }
        }
    }

    /// Whether a test holds; `None` if that is not known.
    #[inline(always)]
    pub(super) fn decide(&mut self, test: Test, goals: u32, is_branch: bool) -> Option<bool> {
        if test.class == Class::Opaque {
            return self.decide_floats(test, goals, is_branch);
        }
        let (left, right) = (self.get(test.left), self.get(test.right));
        let (a, b) = self.operands(left, right, test)?;
        self.has_tested_input = left.input | right.input != 0;
        Some(self.compare(goals, (a, left.input), test.comparison, (b, right.input)))
    }

    /// Compares two numbers, each with its input, and tells the search.
    #[inline(always)]
    pub(crate) fn compare(
        &mut self,
        goals: u32,
        left: (i128, u32),
        comparison: Comparison,
        right: (i128, u32),
    ) -> bool {
        let holds = holds(left.0, comparison, right.0);
        let (taken, other) = (goals + u32::from(holds), goals + u32::from(!holds));
        let is_sampled = self.feedback.reach(taken) && left.1 | right.1 != 0;
        let is_open = self.feedback.is_open(other);
        if is_sampled || is_open {
            let miss = self.miss_of(other, left, comparison, right);
            if is_open {
                self.feedback.miss(miss);
            }
            if is_sampled {
                self.feedback.sample(miss);
                self.supply.learn(miss.input, miss.have, miss.want);
            }
        }
        holds
    }

    /// What would turn a comparison, by a change of the side that depends on an input.
    #[inline(always)]
    pub(super) fn miss_of(
        &self,
        goal: u32,
        (a, left_input): (i128, u32),
        comparison: Comparison,
        (b, right_input): (i128, u32),
    ) -> Miss {
        let holds = holds(a, comparison, b);
        // By how much the left side would have to exceed the right.
        let excess = match comparison {
            Comparison::Less => -i128::from(!holds),
            Comparison::LessOrEqual => i128::from(holds),
            Comparison::Equal | Comparison::NotEqual => i128::from(a == b),
        };
        let input = self.either_input(left_input, right_input);
        let (have, want) = match input == left_input {
            true => (a, b.saturating_add(excess)),
            false => (b, a.saturating_sub(excess)),
        };
        Miss { goal, have, want, input, step: self.steps }
    }

    /// Two numbers that compare as the values do.
    #[inline(always)]
    pub(super) fn operands(&self, left: Value, right: Value, test: Test) -> Option<(i128, i128)> {
        if left.is_unknown() || right.is_unknown() {
            return None;
        }
        if test.class == Class::Opaque {
            return None;
        }
        // Far outside its object, a pointer may have wrapped around the addresses.
        let is_inside = |pointer: Value| {
            (0..=pointer.high.into()).contains(&pointer.number) && pointer.high != UNBOUNDED
        };
        if test.class == Class::Integer
            || left.object == right.object && is_inside(left) && is_inside(right)
        {
            return Some((left.number, right.number));
        }
        if left.object != right.object {
            // The linker may give two symbols that nothing defines any addresses, even the same.
            let is_symbol = |pointer: Value| {
                self.memory.get(pointer.object).is_some_and(|object| {
                    matches!(object.storage, Storage::Global(id) if !self.program.globals[id].defined)
                })
            };
            let is_equality = matches!(test.comparison, Comparison::Equal | Comparison::NotEqual);
            match [is_symbol(left), is_symbol(right)] {
                [true, true] => return None,
                _ if is_equality && (left.object.is_real() || right.object.is_real()) => {
                    return Some((1, 0));
                }
                [false, false] => {}
                _ => return None,
            }
        }
        Some((self.address(left), self.address(right)))
    }
}

/// The pointer, if any, that the result of an operation on addresses is still derived from.
fn origin(op: BinaryOp, left: Value, right: Value) -> Value {
    match (left.object, right.object) {
        (_, ObjectId::NONE) => left,
        (ObjectId::NONE, _) => right,
        (a, b) if a == b && op == BinaryOp::Subtract && right.number > 0xff => Value::ZERO,
        // In `address + (-address & 7)`, the larger is the address.
        _ if left.number.unsigned_abs() < right.number.unsigned_abs() => right,
        _ => left,
    }
}
