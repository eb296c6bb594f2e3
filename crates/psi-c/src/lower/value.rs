//! Expressions as operands.

use psi_ir::{BinaryOp, Initializer, Instruction, Operand};

use super::place::Place;
use super::{Lowerer, number};
use crate::tree::{ExprId, ExprKind, Step};
use crate::types::Ty;

impl Lowerer<'_, '_> {
    /// The value of an expression. That of a record is a pointer to it.
    ///
    /// A variable's own register stands for its value: C forbids changing it before that is used.
    pub(super) fn value(&mut self, id: ExprId) -> Operand {
        match &self.tree.exprs[id].kind {
            ExprKind::Integer(term) => Operand::Constant(term.clone()),
            _ => self.within(id, |this| this.operation(id)),
        }
    }

    fn operation(&mut self, id: ExprId) -> Operand {
        use ExprKind::*;
        let ty = self.ty(id);
        match self.tree.exprs[id].kind {
            Integer(ref term) => Operand::Constant(term.clone()),
            Float(value) if self.is_float(ty) => super::floats::float(value),
            Float(_) => Operand::Opaque,
            Variadic(name, ref lists) => {
                lists.iter().for_each(|list| self.effect(*list));
                self.marked(psi_ir::Meaning::Library(name.into()), &[], |this| this.unknown(ty))
            }
            Untracked(ref operands) => {
                operands.iter().for_each(|operand| self.effect(*operand));
                self.unknown(ty)
            }
            MaybeConstant => {
                let bit = self.int_shape(1, false);
                self.any(bit)
            }
            Size(of) => {
                let (size, shape) = (self.size_of(of), self.shape(ty));
                self.coerce(size, shape)
            }
            Input(_, inner) => {
                let inner = self.value(inner);
                self.bound_input(id, inner)
            }
            String(_) | Object(_) | Literal(_) | Dereference(_) | Member(..) => self.read(id),
            Read(lvalue) => self.read(lvalue),
            Decay(array) => self.decay(array),
            Address(lvalue) => self.address(lvalue),
            Convert(operand, conversion) => self.convert(operand, ty, conversion),
            Negate(operand) => self.negate(operand, ty),
            Complement(operand) => self.complement(operand, ty),
            Arithmetic(op, left, right) => self.arithmetic(op, [left, right], ty),
            Wrapping(op, left, right) => {
                let [left, right] = self.pair(left, right);
                let shape = self.shape(ty);
                self.compute(shape, |to| Instruction::Binary { to, op, left, right, check: None })
            }
            Advance { pointer, index, backwards } => self.advance(pointer, index, backwards),
            Distance(left, right) => {
                let stride = self.stride(left).1;
                let shape = self.shape(ty);
                let [left, right] = self.pair(left, right);
                self.compute(shape, |to| Instruction::Distance { to, left, right, stride })
            }
            Compare { .. } | Not(_) | And(..) | Or(..) => self.truth(id, ty),
            Conditional(condition, then, otherwise) => {
                self.conditional(condition, [then, otherwise], ty)
            }
            Comma(left, right) => {
                self.effect(left);
                self.value(right)
            }
            Assign(target, value) => self.assign(target, value),
            Update { target, value, postfix } => self.update(target, value, postfix),
            Previous => self.frame.previous.clone().unwrap_or(Operand::Opaque),
            Call(callee, ref arguments) => self.call(id, callee, arguments),
            Statements(ref parts) => self.statements(&parts.0, parts.1, &parts.2),
            Assert { condition, live } => self.marked_assertion(condition, live),
            EnterCritical => self.marked_section(Instruction::EnterCritical),
            LeaveCritical => self.marked_section(Instruction::LeaveCritical),
        }
    }

    fn marked_section(&mut self, instruction: Instruction) -> Operand {
        self.emit(instruction);
        Operand::Opaque
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn effect(&mut self, id: ExprId) {
        self.within(id, |this| match this.tree.exprs[id].kind {
            ExprKind::Update { target, value, .. } => drop(this.update(target, value, false)),
            ExprKind::Comma(left, right) => {
                [left, right].into_iter().for_each(|part| this.effect(part))
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                this.fork(
                    |this, blocks| this.branch(condition, blocks),
                    |this| this.effect(then),
                    |this| this.effect(otherwise),
                );
            }
            _ if this.tree.string(id).is_some() => {}
            _ => drop(this.operation(id)),
        });
    }

    /// Any value of a C type. The pointers in it come from code that is not given.
    pub(super) fn unknown(&mut self, ty: Ty) -> Operand {
        let shape = self.shape(ty);
        if self.tree.types.is_record(ty) {
            let record = self.scratch(shape, Initializer::Unknown);
            self.emit(Instruction::PassOut(record.clone()));
            record
        } else {
            self.any(shape)
        }
    }

    fn update(&mut self, target: ExprId, value: ExprId, postfix: bool) -> Operand {
        // `SREG |= 0x80`, unlike `SREG = saved`, may enable interrupts that were disabled.
        self.frame.enables |= self.is_status_register(target)
            && matches!(
                self.tree.exprs[self.tree.unconverted(value)].kind,
                ExprKind::Arithmetic(BinaryOp::Or, ..)
            );
        let place = self.place(target);
        let mut old = self.load(&place, target);
        if postfix && matches!(place, Place::Register(_)) {
            old = self.copy(old);
        }
        let outer = self.frame.previous.replace(old.clone());
        let new = self.value(value);
        self.frame.previous = outer;
        let stored = self.store(&place, target, new);
        if postfix { old } else { stored }
    }

    fn statements(&mut self, steps: &[Step], value: Option<ExprId>, leaving: &[Step]) -> Operand {
        self.steps(steps);
        let result = value.map_or(Operand::Opaque, |value| {
            let operand = self.value(value);
            self.snapshot(operand, self.ty(value))
        });
        self.steps(leaving);
        result
    }

    /// The type that a pointer expression points to, and its size.
    fn stride(&mut self, pointer: ExprId) -> (Ty, Operand) {
        let element = self.tree.types.pointee(self.ty(pointer)).unwrap_or(self.ty(pointer));
        (element, self.size_of(element))
    }

    fn advance(&mut self, pointer: ExprId, index: ExprId, backwards: bool) -> Operand {
        let [base, value] = self.pair(pointer, index);
        self.frame.last_index = Some((index, value.clone()));
        let mut index = value;
        if backwards {
            index = self.exact(BinaryOp::Subtract, number(0), index);
        }
        let (element, stride) = self.stride(pointer);
        let (element, shape) = (self.shape(element), self.pointer_shape());
        self.compute(shape, |to| Instruction::Advance { to, base, index, element, stride })
    }
}
