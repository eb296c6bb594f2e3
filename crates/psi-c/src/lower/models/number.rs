//! Functions on integers.

use psi_ir::{BinaryOp, CheckKind, Comparison, Instruction, Operand};

use crate::library::Number;
use crate::lower::condition::{compare, either};
use crate::lower::{Lowerer, number};
use crate::tree::ExprId;
use crate::types::Ty;

impl Lowerer<'_, '_> {
    pub(super) fn number_model(
        &mut self,
        model: Number,
        arguments: &[ExprId],
        result: Ty,
    ) -> Option<Operand> {
        let values = self.tree.types.values(result)?;
        let (low, high) = match model {
            Number::Overflow(op) => return self.overflow(op, arguments, result),
            Number::Absolute => return Some(self.absolute(arguments[0], result)),
            Number::BitCount => {
                (number(0), number(self.tree.types.values(self.ty(arguments[0]))?.bits))
            }
            Number::LeadingZeros | Number::TrailingZeros => {
                return self.zeros(model, arguments[0], result);
            }
            Number::ChangeCase(first) => {
                return Some(self.change_case(arguments[0], first, result));
            }
            Number::NonNegative => (number(0), number(values.range().high)),
            Number::Character => (number(-1), number(255)),
        };
        self.argument_effects(arguments);
        Some(self.any_between(&low, &high))
    }

    fn absolute(&mut self, argument: ExprId, ty: Ty) -> Operand {
        let (value, shape) = (self.value(argument), self.shape(ty));
        let value = self.coerce(value, shape);
        let check = Some(self.range_check(ty));
        let is_negative = compare(&value, Comparison::Less, &number(0));
        let negated = |this: &mut Self| {
            this.binary(BinaryOp::Subtract, [number(0), value.clone()], ty, check)
        };
        self.choose(shape, is_negative, negated, |_| value.clone())
    }

    /// The character itself, or one of the 26 letters from `first`. Libraries differ below zero.
    fn change_case(&mut self, argument: ExprId, first: u8, ty: Ty) -> Operand {
        let (value, shape) = (self.value(argument), self.shape(ty));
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

    /// Counting the zeros of 0 is undefined. ARM gives the width, and other processors anything.
    fn zeros(&mut self, model: Number, argument: ExprId, ty: Ty) -> Option<Operand> {
        let bits = self.tree.types.values(self.ty(argument))?.bits;
        let (value, shape) = (self.value(argument), self.shape(ty));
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
        let gives_width = self.tree.types.target.counts_zeros_of_zero();
        let is_defined = compare(&value, Comparison::NotEqual, &number(0));
        Some(self.choose(shape, is_defined, count, |this| {
            if gives_width { number(bits) } else { this.any(shape) }
        }))
    }

    /// `__builtin_add_overflow` and its like.
    fn overflow(&mut self, op: BinaryOp, arguments: &[ExprId], result: Ty) -> Option<Operand> {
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
        let wide = self.int_shape(bits.checked_add(1)?, true);
        let ty = self.shape(target);
        let flag = self.shape(result);
        let [left, right, address] = self.arguments(arguments).try_into().ok()?;
        let exact =
            self.compute(wide, |to| Instruction::Binary { to, op, left, right, check: None });
        let value = self.coerce(exact.clone(), ty);
        let check = Some(self.check_on(CheckKind::Index, pointer));
        let condition = compare(&value, Comparison::NotEqual, &exact);
        self.emit(Instruction::Store { address, value, ty, check });
        Some(self.compute(flag, |to| Instruction::Test { to, condition }))
    }
}
