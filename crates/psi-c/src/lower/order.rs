//! The order of evaluation. Where C leaves it open, it is that of the compiler.

use psi_ir::Operand;

use super::Lowerer;
use super::condition::either;
use crate::tree::{Effects, ExprId, ExprKind, Storage};

impl Lowerer<'_, '_> {
    /// Two operands, from left to right.
    pub(super) fn pair(&mut self, left: ExprId, right: ExprId) -> [Operand; 2] {
        let (mut first, effects) = (self.value(left), self.tree.exprs[right].effects);
        // A statement expression on the right may assign to the left one.
        if effects.assigns {
            first = self.snapshot(first);
        }
        let second = self.value(right);
        if effects.calls && self.may_come_last(left) {
            let shape = self.shape(self.ty(left));
            first = self.choose(shape, either(), |_| first, |this| this.value(left));
        }
        [first, second]
    }

    /// Whether an operand is a variable that a call can change. GCC often reads such a one after the
    /// other operand, as in `count + next()`; when it does depends on how it folds the expression.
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
        let (types, ty, mut call) = (&self.tree.types, self.ty(value), value);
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

    /// The values of the arguments of a call.
    pub(super) fn arguments(&mut self, arguments: &[ExprId]) -> Vec<Operand> {
        let effects = || arguments.iter().map(|argument| self.tree.exprs[*argument].effects);
        let assigns = arguments.len() > 1 && effects().any(|effects| effects.assigns);
        let backwards = self.tree.types.target.passes_backwards() && effects().any(Effects::any);
        let mut operands = vec![Operand::Opaque; arguments.len()];
        for step in 0..arguments.len() {
            let position = if backwards { arguments.len() - 1 - step } else { step };
            let value = self.value(arguments[position]);
            operands[position] = if assigns { self.snapshot(value) } else { value };
        }
        operands
    }
}
