//! Floating point in the single and double formats. Any other format is not tracked.

use psi_ir::{BinaryOp, CheckKind, FloatOp, Instruction, Operand};

use super::Lowerer;
use crate::types::{Kind, Ty};

pub(super) fn float(value: f64) -> Operand {
    Operand::Float(value.to_bits())
}

impl Lowerer<'_, '_> {
    /// Whether `ty` is IEEE 754's single or double format.
    pub(super) fn is_float(&self, ty: Ty) -> bool {
        matches!(self.tree.types[ty], Kind::Float { bytes: 4 | 8, .. })
    }

    /// An operation on numbers of `ty`, which is no integer type.
    pub(super) fn float_operation(
        &mut self,
        op: BinaryOp,
        operands: [Operand; 2],
        ty: Ty,
    ) -> Operand {
        let op = match op {
            BinaryOp::Add => FloatOp::Add,
            BinaryOp::Subtract => FloatOp::Subtract,
            BinaryOp::Multiply => FloatOp::Multiply,
            _ => FloatOp::Divide,
        };
        self.compute_float(op, operands, ty)
    }

    pub(super) fn compute_float(
        &mut self,
        op: FloatOp,
        [left, right]: [Operand; 2],
        ty: Ty,
    ) -> Operand {
        if !self.is_float(ty) {
            return Operand::Opaque;
        }
        let shape = self.shape(ty);
        // The compiler may then reorder sums, and take NaN and infinity not to occur.
        if self.tree.types.target.fast_math {
            return self.any(shape);
        }
        self.compute(shape, |to| Instruction::Float { to, op, left, right })
    }

    /// A conversion of which a side is neither an integer nor a pointer.
    pub(super) fn convert_float(&mut self, from: Operand, [source, ty]: [Ty; 2]) -> Operand {
        let is_number = |ty| self.is_float(ty) || self.tree.types.is_integer(ty);
        let is_computed = is_number(source) && is_number(ty);
        let shape = self.shape(ty);
        let check = self.tree.types.is_integer(ty).then(|| self.check_for(CheckKind::Float, ty));
        match check {
            Some(check) if !is_computed || from == Operand::Opaque => {
                self.emit(Instruction::Check { check, condition: super::condition::either() });
                self.any(shape)
            }
            _ if is_computed && from != Operand::Opaque => {
                self.compute(shape, |to| Instruction::Convert { to, from, check })
            }
            _ => self.coerce(Operand::Opaque, shape),
        }
    }
}
