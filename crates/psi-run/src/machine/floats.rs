//! Floating point. A register holds the bits of an `f64`, whatever its type.

use psi_ir::{BinaryOp, Comparison, IntType};

use super::{Machine, Offence, Step};
use crate::compile::{Guard, Test};
use crate::value::{Value, ends};

impl Value {
    /// `number` rounded to the format of `bytes`.
    pub(crate) fn of_float(number: f64, bytes: u8, input: u32) -> Value {
        let rounded = match bytes {
            4 => f64::from(number as f32),
            8 => number,
            _ => return Value::UNKNOWN,
        };
        Value { input, ..Value::of(rounded.to_bits().into()) }
    }

    pub(crate) fn float(self) -> Option<f64> {
        (self.object == crate::value::ObjectId::NONE).then(|| f64::from_bits(self.number as u64))
    }
}

/// What memory holds for a floating value of `bytes`, and back.
pub(super) fn to_stored(value: Value, bytes: u8) -> Value {
    match (value.float(), bytes) {
        (Some(number), 4) => Value { number: (number as f32).to_bits().into(), ..value },
        (Some(_), 8) => value,
        _ => Value::UNKNOWN,
    }
}

pub(super) fn from_stored(value: Value, bytes: u8) -> Value {
    match (value.float(), bytes) {
        (Some(_), 4) => Value::of_float(f32::from_bits(value.number as u32).into(), 4, value.input),
        (Some(_), 8) => value,
        _ => Value::UNKNOWN,
    }
}

pub(super) fn from_integer(value: Value, bytes: u8) -> Value {
    match value.float() {
        // Rounding twice could differ from rounding once.
        Some(_) if bytes == 4 => Value::of_float((value.number as f32).into(), 4, value.input),
        Some(_) => Value::of_float(value.number as f64, bytes, value.input),
        None => Value::UNKNOWN,
    }
}

/// A value that `ty` does not hold has no defined result.
pub(crate) fn to_integer(value: Value, ty: IntType) -> Value {
    let (low, high) = ends(ty);
    let number = value.float().filter(|it| it.abs() < 1e37).map(|it| it as i128);
    number
        .filter(|it| (low..=high).contains(it))
        .map_or(Value::UNKNOWN, |number| Value { number, ..value })
}

impl Machine<'_> {
    /// The whole part of a floating value. `guard` fails where `ty` does not hold that.
    pub(super) fn truncate(&mut self, value: Value, ty: IntType, guard: Guard) -> Step<Value> {
        let result = to_integer(value, ty);
        match value.float() {
            Some(number) if number.abs() < 1e37 && guard != Guard::NONE => {
                self.fit(Value { number: number as i128, ..value }, ty, guard)?;
            }
            Some(_) if ty.bits <= 64 && guard != Guard::NONE => {
                self.fail(guard, Offence::None, value.input)?
            }
            _ => {}
        }
        Ok(result)
    }

    pub(super) fn float_operation(
        &self,
        op: BinaryOp,
        left: Value,
        right: Value,
        bytes: u8,
    ) -> Value {
        let Some((a, b)) = left.float().zip(right.float()) else { return Value::UNKNOWN };
        let result = match op {
            BinaryOp::Add => a + b,
            BinaryOp::Subtract => a - b,
            BinaryOp::Multiply => a * b,
            BinaryOp::Divide => a / b,
            _ => return Value::UNKNOWN,
        };
        Value::of_float(result, bytes, self.either_input(left.input, right.input))
    }

    /// The IR may have turned a test round, which is not the same for a NaN, unless it is a branch.
    pub(super) fn decide_floats(
        &mut self,
        test: Test,
        goals: u32,
        is_branch: bool,
    ) -> Option<bool> {
        let (left, right) = (self.get(test.left), self.get(test.right));
        let (a, b) = left.float().zip(right.float())?;
        let Some(order) = a.partial_cmp(&b) else {
            let is_equality = matches!(test.comparison, Comparison::Equal | Comparison::NotEqual);
            return (is_branch || is_equality).then_some(test.comparison == Comparison::NotEqual);
        };
        // The search works on integers, so it gets two that are as far apart.
        let (a, gap) =
            (a.clamp(-1e18, 1e18) as i128, (a - b).abs().ceil().clamp(1.0, 1e18) as i128);
        let b = a - gap * order as i128;
        Some(self.compare(goals, (a, left.input), test.comparison, (b, right.input)))
    }
}
