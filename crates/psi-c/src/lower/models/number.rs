//! Functions on integers.

use psi_ir::{BinaryOp, Comparison, Instruction, Operand};

use super::Call;
use crate::library::Number;
use crate::lower::condition::{compare, either};
use crate::lower::{Lowerer, number};
use crate::tree::ExprId;
use crate::types::Ty;

impl Lowerer<'_, '_> {
    /// Whether the types of a call are those that its model needs.
    pub(super) fn has_number_model(&self, model: Number, arguments: &[ExprId], result: Ty) -> bool {
        self.tree.types.is_integer(result)
            && (!matches!(model, Number::Overflow(_)) || self.overflow_types(arguments).is_some())
    }

    pub(super) fn number_model(&mut self, model: Number, call: &Call, result: Ty) -> Operand {
        let bits_of = |ty: Ty| self.tree.types.values(ty).map_or(0, |values| values.bits);
        let bits = call.arguments.first().map_or(0, |first| bits_of(self.ty(*first)));
        let first = call.operands.first().cloned().unwrap_or(Operand::Opaque);
        let (low, high) = match model {
            Number::Overflow(op) => {
                return self.overflow(op, call, result).unwrap_or(Operand::Opaque);
            }
            Number::Absolute => return self.absolute(first, result),
            Number::BitCount => (number(0), number(bits)),
            Number::LeadingZeros | Number::TrailingZeros => {
                return self.zeros(model, first, bits, result);
            }
            Number::ChangeCase(letter) => return self.change_case(first, letter, result),
            Number::Class(class) => return self.classify(class, &first, result),
            Number::NonNegative => {
                let values = self.tree.types.values(result);
                (number(0), values.map_or(Operand::Opaque, |it| number(it.range().high)))
            }
            Number::Character => (number(-1), number(255)),
        };
        self.any_between(&low, &high)
    }

    fn absolute(&mut self, value: Operand, ty: Ty) -> Operand {
        let shape = self.shape(ty);
        let value = self.coerce(value, shape);
        let check = Some(self.range_check(ty));
        let is_negative = compare(&value, Comparison::Less, &number(0));
        let negated = |this: &mut Self| {
            this.binary(BinaryOp::Subtract, [number(0), value.clone()], ty, check)
        };
        self.choose(shape, is_negative, negated, |_| value.clone())
    }

    /// The character itself, or one of the 26 letters from `first`. Libraries differ below zero.
    fn change_case(&mut self, value: Operand, first: u8, ty: Ty) -> Operand {
        let shape = self.shape(ty);
        let value = self.coerce(value, shape);
        self.assume_note("only the letters of ASCII change their case");
        let letter = |this: &mut Self| {
            let letter = this.any_between(&number(first), &number(first + 25));
            this.coerce(letter, shape)
        };
        let changed = |this: &mut Self| this.choose(shape, either(), letter, |_| value.clone());
        let is_negative = compare(&value, Comparison::Less, &number(-1));
        self.choose(shape, is_negative, |this| this.any(shape), changed)
    }

    /// Counting the zeros of 0 is undefined. ARM's instructions give the width, and others anything.
    fn zeros(&mut self, model: Number, value: Operand, bits: u8, ty: Ty) -> Operand {
        let shape = self.shape(ty);
        let count = |this: &mut Self| {
            // Either count finds a bit that is set.
            let position = this.any_between(&number(0), &number(bits - 1));
            let bit = this.exact(BinaryOp::ShiftLeft, number(1), position.clone());
            this.assume(&bit, Comparison::LessOrEqual, &value);
            let count = match model {
                Number::LeadingZeros => this.exact(BinaryOp::Subtract, number(bits - 1), position),
                _ => position,
            };
            this.coerce(count, shape)
        };
        let gives_width =
            self.tree.types.target.counts_zeros_of_zero(model == Number::LeadingZeros, bits);
        let is_defined = compare(&value, Comparison::NotEqual, &number(0));
        self.choose(shape, is_defined, count, |this| {
            if gives_width { number(bits) } else { this.any(shape) }
        })
    }

    /// The type in which `__builtin_add_overflow` or its like stores, and the bits of its exact result.
    fn overflow_types(&self, arguments: &[ExprId]) -> Option<(Ty, u8)> {
        let (types, &[left, right, pointer]) = (&self.tree.types, arguments) else { return None };
        // The forms that name a type are declared with `void *`, and have operands of that type.
        let target = types.pointee(self.ty(pointer))?;
        let target = if types.is_void(target) {
            self.ty(left)
        } else {
            types.values(target).map(|_| target)?
        };
        let bits =
            types.values(self.ty(left))?.bits.checked_add(types.values(self.ty(right))?.bits)?;
        Some((target, bits.checked_add(1)?))
    }

    fn overflow(&mut self, op: BinaryOp, call: &Call, result: Ty) -> Option<Operand> {
        let (target, bits) = self.overflow_types(call.arguments)?;
        let wide = self.int_shape(bits, true);
        let ty = self.shape(target);
        let flag = self.shape(result);
        let [left, right, address] = call.operands.clone().try_into().ok()?;
        let exact =
            self.compute(wide, |to| Instruction::Binary { to, op, left, right, check: None });
        let value = self.coerce(exact.clone(), ty);
        let check = self.checked(call, 2);
        let condition = compare(&value, Comparison::NotEqual, &exact);
        self.emit(Instruction::Store { address, value, ty, check });
        Some(self.compute(flag, |to| Instruction::Test { to, condition }))
    }
}
