//! Floating point. Proofs take any value for it, and runs compute it.

use psi_ir::{BinaryOp, Instruction, Meaning, Operand};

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
        if !self.is_float(ty) {
            return Operand::Opaque;
        }
        let shape = self.shape(ty);
        self.marked(Meaning::Float(op), &operands, |this| {
            Operand::Local(this.code.temporary(shape))
        })
    }

    /// A conversion of which a side is neither an integer nor a pointer.
    pub(super) fn convert_float(&mut self, from: Operand, [source, ty]: [Ty; 2]) -> Operand {
        let is_number = |ty| self.is_float(ty) || self.tree.types.is_integer(ty);
        let is_computed = is_number(source) && is_number(ty) && from != Operand::Opaque;
        let shape = self.shape(ty);
        match is_computed {
            true => self.compute(shape, |to| Instruction::Convert { to, from, check: None }),
            false => self.coerce(Operand::Opaque, shape),
        }
    }
}
