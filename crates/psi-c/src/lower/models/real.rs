//! The functions of `math.h`, and how long a floating value is when printed.

use psi_ir::{Comparison, FloatOp, Instruction, Operand};

use super::Call;
use crate::library::Real;
use crate::lower::condition::compare;
use crate::lower::floats::float;
use crate::lower::{Lowerer, number};
use crate::types::Ty;

impl Lowerer<'_, '_> {
    pub(super) fn real_model(&mut self, model: Real, call: &Call, result: Ty) -> Operand {
        let types: Vec<Ty> = call.arguments.iter().map(|&argument| self.ty(argument)).collect();
        let (Some(first), Some(last)) = (call.operands.first(), call.operands.last()) else {
            let is_infinity = model == Real::Infinity && self.is_float(result);
            return if is_infinity { float(f64::INFINITY) } else { self.unknown(result) };
        };
        if !types.iter().all(|&ty| self.is_float(ty)) || self.tree.types.target.fast_math {
            return self.unknown(result);
        }
        let (operands, shape) = ([first.clone(), last.clone()], self.shape(result));
        let condition = match model {
            Real::Operation(op) if self.is_float(result) => {
                return self.compute_float(op, operands, result);
            }
            _ if !self.tree.types.is_integer(result) => return self.unknown(result),
            Real::Operation(op) => {
                let from = self.compute_float(op, operands, types[0]);
                return self.compute(shape, |to| Instruction::Convert { to, from, check: None });
            }
            Real::Infinity => return self.unknown(result),
            Real::IsNan => compare(first, Comparison::NotEqual, first),
            Real::IsInfinite | Real::IsFinite => {
                let magnitude = self.compute_float(FloatOp::Absolute, operands, types[0]);
                let order =
                    if model == Real::IsFinite { Comparison::Less } else { Comparison::Equal };
                compare(&magnitude, order, &float(f64::INFINITY))
            }
        };
        self.choose(shape, condition, |this| this.any_true(shape), |_| number(0))
    }

    /// The most characters that `%f` prints of a value before its point, with a minus sign. Zero
    /// may have one too. "nan" and "inf" are shorter than the greatest number.
    pub(super) fn whole_digits(&mut self, value: &Operand, ty: Ty) -> Operand {
        let most = if self.tree.types.scalar_bytes(ty) <= 4 { 39 } else { 309 };
        if !self.is_float(ty) {
            return number(if self.tree.types.scalar_bytes(ty) <= 8 { most + 1 } else { 4934 });
        }
        let magnitude = self.compute_float(FloatOp::Absolute, [value.clone(), value.clone()], ty);
        // 9.9 may be rounded to 10.
        let step = |digits: i32| (float(10f64.powi(digits) - 1.0), number(digits));
        let mut steps: Vec<_> = (1..=10).chain([20]).map(step).collect();
        steps.extend([(float(f32::MAX.into()), number(39)), (Operand::Opaque, number(most))]);
        let digits = self.step_function(&magnitude, &steps);
        let (wide, is_positive) =
            (self.wide_shape(), compare(&float(0.0), Comparison::Less, value));
        let sign = self.choose(wide, is_positive, |_| number(0), |_| number(1));
        self.exact(psi_ir::BinaryOp::Add, digits, sign)
    }
}
