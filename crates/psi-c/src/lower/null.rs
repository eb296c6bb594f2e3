//! The check that a pointer is not null.

use psi_ir::{CheckKind, Comparison, Instruction, Operand};

use super::Lowerer;
use super::condition::compare;
use crate::tree::{ExprId, ExprKind};

impl Lowerer<'_, '_> {
    /// Checks `value`, which is that of the expression `pointer`, before an access or a call.
    pub(super) fn null_check(&mut self, value: &Operand, pointer: ExprId) {
        if let Some(origin) = self.nullable_origin(pointer) {
            let check = self.check_on(CheckKind::Null, origin);
            let condition = compare(value, Comparison::NotEqual, &Operand::Null);
            self.emit(Instruction::Check { check, condition });
        }
    }

    /// The pointer that an expression steps from, unless its form shows that it is not null.
    fn nullable_origin(&self, mut id: ExprId) -> Option<ExprId> {
        use ExprKind::*;
        let (tree, types) = (self.tree, &self.tree.types);
        loop {
            id = match tree.exprs[id].kind {
                Advance { pointer, .. } => pointer,
                Convert(inner, _) if types.is_pointer(self.ty(inner)) => inner,
                // Hardware can lie at address 0, and is then volatile.
                Convert(inner, _) => {
                    let is_zero = tree.number(inner).is_some_and(|it| it.is_zero());
                    let is_plain =
                        types.pointee(self.ty(id)).is_some_and(|it| !types.has_volatile(it));
                    return (is_zero && is_plain).then_some(id);
                }
                Address(lvalue) | Decay(lvalue) => match tree.exprs[lvalue].kind {
                    Dereference(pointer) if matches!(tree.exprs[id].kind, Address(_)) => pointer,
                    Object(it) if tree.objects[it].traits.weak && self.is_missing(it) => {
                        return Some(id);
                    }
                    _ => return None,
                },
                _ => return Some(id),
            };
        }
    }
}
