//! The order of evaluation. Where C leaves it open, it is that of the compiler.

use psi_ir::{Initializer, Operand};

use super::Lowerer;
use super::condition::either;
use crate::tree::{ExprId, ExprKind, Storage};
use crate::types::Ty;

impl Lowerer<'_, '_> {
    /// Two operands, from left to right.
    pub(super) fn pair(&mut self, left: ExprId, right: ExprId) -> [Operand; 2] {
        let mut first = self.value(left);
        let effects = self.tree.exprs[right].effects;
        // A statement expression on the right may assign to the left one.
        if effects.assigns {
            first = self.snapshot(first, self.ty(left));
        }
        let second = self.value(right);
        if effects.calls && self.may_come_last(left) {
            let shape = self.shape(self.ty(left));
            let both = [first, self.value(left)];
            first = self.marked(psi_ir::Meaning::Either, &both, |this| {
                this.choose(shape, either(), |_| both[0].clone(), |_| both[1].clone())
            });
        }
        [first, second]
    }

    /// Whether an operand is a variable that a call can change. GCC often reads such a one after
    /// the other operand, as in `count + next()`; when it does depends on how it folds the
    /// expression.
    fn may_come_last(&self, mut id: ExprId) -> bool {
        let tree = self.tree;
        while let ExprKind::Convert(inner, _) | ExprKind::Negate(inner) = tree.exprs[id].kind {
            id = inner;
        }
        let ExprKind::Read(lvalue) = tree.exprs[id].kind else { return false };
        let ExprKind::Object(object) = tree.exprs[lvalue].kind else { return false };
        let object = &tree.objects[object];
        let is_shared = object.storage != Storage::Automatic || object.address_taken;
        is_shared && !object.ty.qualifiers.constant && !tree.types.target.clang
    }

    /// The right side comes first, unless that is a call whose result goes straight to its place.
    pub(super) fn assign(&mut self, target: ExprId, value: ExprId) -> Operand {
        let place = self.is_stored_directly(value).then(|| self.place(target));
        let value = self.value(value);
        let place = place.unwrap_or_else(|| self.place(target));
        self.store(&place, target, value)
    }

    fn is_stored_directly(&self, value: ExprId) -> bool {
        let types = &self.tree.types;
        let ty = self.ty(value);
        let mut call = value;
        // GCC drops conversions that cancel each other.
        while let ExprKind::Convert(inner, _) = self.tree.exprs[call].kind
            && types.scalar_bytes(self.ty(inner)) == types.scalar_bytes(ty)
        {
            call = inner;
        }
        matches!(self.tree.exprs[call].kind, ExprKind::Call(..))
            && types.compatible(self.ty(call), ty)
            && (!types.target.clang || types.is_record(ty))
    }

    /// Evaluates the arguments of a call that needs none of their values.
    pub(super) fn argument_effects(&mut self, arguments: &[ExprId]) {
        match self.tree.types.target.passes_backwards() {
            true => arguments.iter().rev().for_each(|argument| self.effect(*argument)),
            false => arguments.iter().for_each(|argument| self.effect(*argument)),
        }
    }

    /// The values of the arguments of a call.
    pub(super) fn arguments(&mut self, arguments: &[ExprId]) -> Vec<Operand> {
        let tree = self.tree;
        let mut to_come = arguments.iter().filter(|id| tree.exprs[**id].effects.any()).count();
        let backwards = tree.types.target.passes_backwards() && to_come > 0;
        let assigns = arguments.iter().any(|id| tree.exprs[*id].effects.assigns);
        let mut operands = vec![Operand::Opaque; arguments.len()];
        for step in 0..arguments.len() {
            let position = if backwards { arguments.len() - 1 - step } else { step };
            let id = arguments[position];
            let ty = self.ty(arguments[position]);
            to_come -= usize::from(tree.exprs[id].effects.any());
            // GCC copies a record straight from its object, after all the other arguments.
            let may_change = match tree.types.is_record(ty) {
                true => {
                    tree.types.target.clang || !matches!(tree.exprs[id].kind, ExprKind::Read(_))
                }
                false => assigns,
            };
            let value = self.value(id);
            operands[position] =
                if to_come > 0 && may_change { self.snapshot(value, ty) } else { value };
        }
        operands
    }

    /// The present value of an operand of the type `ty`, whatever is assigned later.
    pub(super) fn snapshot(&mut self, operand: Operand, ty: Ty) -> Operand {
        match operand {
            _ if self.tree.types.is_record(ty) => {
                let record = self.shape(ty);
                self.scratch(record, Initializer::Copy(operand))
            }
            Operand::Local(variable) if self.code.is_named(variable) => self.copy(operand),
            _ => operand,
        }
    }
}
