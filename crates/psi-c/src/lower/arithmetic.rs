//! Arithmetic and conversions, with their checks.

use psi_formula::{Formula, Int, Range, Term};
use psi_ir::{
    BinaryOp, CheckId, CheckKind, Comparison, Instruction, IntType, Operand, Type, TypeId,
};

use super::condition::compare;
use super::{Lowerer, number};
use crate::sema::{apply, wrap};
use crate::tree::{Conversion, ExprId};
use crate::types::Ty;

fn as_number(operand: &Operand) -> Option<&Int> {
    if let Operand::Constant(term) = operand { term.as_number() } else { None }
}

impl Lowerer<'_, '_> {
    /// The values that an integer register can hold.
    pub(super) fn values_of(&self, operand: &Operand) -> Option<IntType> {
        let Operand::Local(local) = operand else { return None };
        self.assembler.program.types.int(self.code.type_of(*local))
    }

    fn fits(&self, operand: &Operand, ty: IntType) -> bool {
        match operand {
            Operand::Constant(term) => {
                self.assembler.linked.units[self.unit].parameters.within(term, &ty.range())
                    == Formula::TRUE
            }
            _ => self.values_of(operand).is_some_and(|from| match (from.signed, ty.signed) {
                (false, true) => from.bits < ty.bits,
                (from_signed, signed) => from_signed == signed && from.bits <= ty.bits,
            }),
        }
    }

    /// `from` as a value of the scalar type `ty`, without a check.
    pub(super) fn coerce(&mut self, from: Operand, ty: TypeId) -> Operand {
        let types = &self.assembler.program.types;
        let from_type = if let Operand::Local(local) = from {
            Some(&types[self.code.type_of(local)])
        } else {
            None
        };
        match (&types[ty], &from, from_type) {
            (Type::Int { .. } | Type::Pointer { .. }, Operand::Opaque | Operand::Float(_), _) => {
                self.any(ty)
            }
            (Type::Float { bytes: 8 }, Operand::Float(_), _) => from,
            (Type::Float { .. }, &Operand::Float(bits), _) => {
                super::floats::float((f64::from_bits(bits) as f32).into())
            }
            (to @ (Type::Float { .. } | Type::Opaque { .. }), _, Some(own)) if own == to => from,
            (
                Type::Int { .. } | Type::Pointer { .. },
                _,
                Some(Type::Float { .. } | Type::Opaque { .. }),
            ) => self.any(ty),
            (Type::Pointer { .. }, Operand::Null, _)
            | (Type::Pointer { .. }, _, Some(Type::Pointer { .. })) => from,
            (Type::Pointer { .. }, ..) if from == number(0) => Operand::Null,
            (Type::Int { .. }, Operand::Null, _) => number(0),
            (Type::Int { values, .. }, ..) if self.fits(&from, *values) => from,
            (Type::Int { values, .. }, Operand::Constant(term), _)
                if term.as_number().is_some() =>
            {
                Operand::Constant(wrap(term, *values))
            }
            (Type::Int { .. } | Type::Pointer { .. }, ..) => {
                self.compute(ty, |to| Instruction::Convert { to, from, check: None })
            }
            _ => Operand::Opaque,
        }
    }

    pub(super) fn convert(&mut self, operand: ExprId, ty: Ty, conversion: Conversion) -> Operand {
        let types = &self.tree.types;
        let from_type = self.ty(operand);
        if types.is_bool(ty) && !types.is_bool(from_type) {
            return self.truth(operand, ty);
        }
        let is_from_pointer = types.is_pointer(from_type);
        if is_from_pointer && types.is_integer(ty) {
            // The analysis follows an address through integers with steps of these types.
            let bits = self.assembler.program.address.bits;
            for (bits, signed) in [(8, false), (bits, false), (bits, true)] {
                self.int_shape(bits, signed);
            }
        }
        let outer = self.frame.conversion.replace((operand, ty));
        let (from, shape) = (self.value(operand), self.shape(ty));
        self.frame.conversion = outer;
        if [from_type, ty].into_iter().any(|ty| !types.is_integer(ty) && !types.is_pointer(ty)) {
            return self.convert_float(from, [from_type, ty]);
        }
        let narrows = types
            .values(from_type)
            .zip(types.values(ty))
            .is_some_and(|(from, to)| to.bits < from.bits);
        let changes_sign =
            types.is_integer(from_type) && types.values(ty).is_some_and(|to| !self.fits(&from, to));
        let kind = match conversion {
            Conversion::Implicit if narrows => CheckKind::Conversion,
            Conversion::Explicit if narrows => CheckKind::Cast,
            Conversion::Implicit | Conversion::Usual if changes_sign => CheckKind::Sign,
            _ => return self.coerce(from, shape),
        };
        let check = Some(self.check_for(kind, ty));
        let converted =
            self.compute(shape, |to| Instruction::Convert { to, from: from.clone(), check });
        if as_number(&from).is_some() { self.coerce(from, shape) } else { converted }
    }

    /// An operation on sizes or indices, in a type that holds its result.
    pub(super) fn exact(&mut self, op: BinaryOp, left: Operand, right: Operand) -> Operand {
        match (op, &left, &right) {
            (_, Operand::Constant(left), Operand::Constant(right)) => {
                Operand::Constant(apply(op, left, right))
            }
            (BinaryOp::Multiply, ..) if right == number(1) => left,
            _ => {
                let wide = self.wide_shape();
                self.compute(wide, |to| Instruction::Binary { to, op, left, right, check: None })
            }
        }
    }

    /// The check that the exact result fits `ty`.
    pub(super) fn range_check(&mut self, ty: Ty) -> CheckId {
        let signed = self.tree.types.values(ty).is_some_and(|values| values.signed);
        self.check_for(
            if signed && !self.tree.types.target.wraps {
                CheckKind::Overflow
            } else {
                CheckKind::Wrap
            },
            ty,
        )
    }

    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        [left, right]: [Operand; 2],
        ty: Ty,
        check: Option<CheckId>,
    ) -> Operand {
        let shape = self.shape(ty);
        self.compute(shape, |to| Instruction::Binary { to, op, left, right, check })
    }

    pub(super) fn negate(&mut self, operand: ExprId, ty: Ty) -> Operand {
        let operand = self.value(operand);
        if !self.tree.types.is_integer(ty) {
            return self.float_operation(
                BinaryOp::Multiply,
                [operand, super::floats::float(-1.0)],
                ty,
            );
        }
        let check = self.range_check(ty);
        self.binary(BinaryOp::Subtract, [number(0), operand], ty, Some(check))
    }

    /// `~x` is all ones less `x`, which keeps it linear.
    pub(super) fn complement(&mut self, operand: ExprId, ty: Ty) -> Operand {
        let operand = self.value(operand);
        let all_ones =
            self.tree.types.values(ty).map_or(Term::ZERO, |values| wrap(&Term::number(-1), values));
        self.binary(BinaryOp::Subtract, [Operand::Constant(all_ones), operand], ty, None)
    }

    pub(super) fn arithmetic(
        &mut self,
        op: BinaryOp,
        [left, right]: [ExprId; 2],
        ty: Ty,
    ) -> Operand {
        let operands = self.pair(left, right);
        let Some(values) = self.tree.types.values(ty) else {
            return self.float_operation(op, operands, ty);
        };
        let check = match op {
            BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply => {
                let is_step = matches!(self.tree.tokens.word(self.at), "++" | "--");
                let has_room = |from: IntType| from.bits + u8::from(!from.signed) < values.bits;
                (!(is_step && self.values_of(&operands[0]).is_some_and(has_room)))
                    .then(|| self.range_check(ty))
            }
            BinaryOp::Divide | BinaryOp::Remainder => {
                self.division_checks(op, &operands, right, ty)
            }
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => {
                self.shift_checks(op, &operands, right, ty)
            }
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => None,
        };
        let result = self.binary(op, operands, ty, check);
        if op == BinaryOp::And { self.class_bits([left, right], result, ty) } else { result }
    }

    /// Emits the checks that come before a division, and returns that of its result.
    fn division_checks(
        &mut self,
        op: BinaryOp,
        operands: &[Operand; 2],
        divisor: ExprId,
        ty: Ty,
    ) -> Option<CheckId> {
        let [left, right] = operands;
        if as_number(right).is_none_or(Int::is_zero) {
            let check = self.check_on(CheckKind::Division, divisor);
            self.emit(Instruction::Check {
                check,
                condition: compare(right, Comparison::NotEqual, &number(0)),
            });
        }
        let values = self.tree.types.values(ty).filter(|values| values.signed)?;
        let ranges = &self.assembler.linked.units[self.unit].parameters.ranges;
        let may_be = |operand: &Operand, value: Int| match operand {
            Operand::Constant(term) => term.range(ranges).covers(&Range::single(value)),
            _ => self.values_of(operand).is_none_or(|held| held.range().low <= value),
        };
        if !may_be(left, values.range().low) || !may_be(right, Int::NEG_ONE) {
            return None;
        }
        // This one traps, whatever the compiler is told of overflow.
        let check = Some(self.check_for(CheckKind::Overflow, ty));
        if op == BinaryOp::Divide {
            return check;
        }
        // A remainder is undefined where its quotient overflows.
        self.binary(BinaryOp::Divide, operands.clone(), ty, check);
        None
    }

    /// Emits the checks that come before a shift, and returns that of its result.
    fn shift_checks(
        &mut self,
        op: BinaryOp,
        [left, right]: &[Operand; 2],
        amount: ExprId,
        ty: Ty,
    ) -> Option<CheckId> {
        let values = self.tree.types.values(ty)?;
        if !as_number(right).is_some_and(|amount| (Int::ZERO..values.bits.into()).contains(amount))
        {
            let check = self.check_on(CheckKind::Shift, amount);
            self.emit(Instruction::Check {
                check,
                condition: compare(&number(0), Comparison::LessOrEqual, right),
            });
            self.emit(Instruction::Check {
                check,
                condition: compare(right, Comparison::Less, &number(values.bits)),
            });
        }
        let check = (op == BinaryOp::ShiftLeft).then(|| self.range_check(ty))?;
        if !self.tree.types.target.wraps && !self.fits(left, IntType { signed: false, ..values }) {
            self.emit(Instruction::Check {
                check,
                condition: compare(&number(0), Comparison::LessOrEqual, left),
            });
        }
        Some(check)
    }
}
