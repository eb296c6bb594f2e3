//! Conversions, implicit and explicit.

use psi_formula::{Int, Term};

use super::Sema;
use crate::Error;
use crate::tokens::At;
use crate::tree::{Conversion, Expr, ExprId, ExprKind};
use crate::types::{Kind, Ty};

impl Sema<'_> {
    pub(crate) fn is_lvalue(&self, mut id: ExprId) -> bool {
        use ExprKind::*;
        loop {
            match self.tree.exprs[id].kind {
                Member(inner, _) | Input(_, inner) => id = inner,
                ref kind => {
                    return matches!(kind, String(_) | Object(_) | Literal(_) | Dereference(_));
                }
            }
        }
    }

    /// The value of an operand: an lvalue is read, and an array or function becomes a pointer.
    pub(crate) fn value(&mut self, id: ExprId) -> ExprId {
        let Expr { ty, at, .. } = self.tree.exprs[id];
        if let Some((element, _)) = self.tree.types.array(ty) {
            let pointer = self.tree.types.pointer_to(element);
            return self.push(ExprKind::Decay(id), pointer, at);
        }
        if self.tree.types.signature(ty).is_some() {
            return self.pointer_to(id, at);
        }
        match matches!(self.tree.exprs[id].kind, ExprKind::Member(..)) || self.is_lvalue(id) {
            true => self.push(ExprKind::Read(id), ty.unqualified(), at),
            false => id,
        }
    }

    /// The value of an operand that is compared with zero.
    pub(crate) fn condition(&mut self, id: ExprId) -> Result<ExprId, Error> {
        let value = self.value(id);
        match self.tree.types.is_scalar(self.ty(value)) {
            true => Ok(value),
            false => Err(self.mismatch(value, "a number or a pointer")),
        }
    }

    /// The promoted value of an operand that must be an integer.
    pub(crate) fn integer(&mut self, id: ExprId) -> Result<ExprId, Error> {
        let value = self.promote(id);
        match self.tree.types.is_integer(self.ty(value)) {
            true => Ok(value),
            false => Err(self.mismatch(value, "an integer")),
        }
    }

    pub(super) fn mismatch(&self, found: ExprId, expected: &str) -> Error {
        let Expr { ty, first, .. } = self.tree.exprs[found];
        let name = self.tree.types.describe(ty);
        match self.tree.types[ty] {
            Kind::Vector { .. } => self.unsupported(first, "this operation on a vector"),
            _ => {
                self.invalid(first, format!("expected {expected}, but this has the type `{name}`"))
            }
        }
    }

    pub(crate) fn promote(&mut self, id: ExprId) -> ExprId {
        let value = self.value(id);
        let promoted = self.tree.types.promoted(self.ty(value));
        self.coerce(value, promoted)
    }

    /// An argument for which there is no prototype.
    pub(super) fn promote_argument(&mut self, id: ExprId) -> ExprId {
        let value = self.promote(id);
        if !matches!(self.tree.types[self.ty(value)], Kind::Float { rank: 1, .. }) {
            return value;
        }
        let double = self.tree.types.float(2);
        self.coerce(value, double)
    }

    /// A scalar value in another scalar type, without a check.
    pub(crate) fn coerce(&mut self, value: ExprId, to: Ty) -> ExprId {
        let Expr { ty, at, .. } = self.tree.exprs[value];
        if ty.kind == to.kind {
            return value;
        }
        self.push(ExprKind::Convert(value, Conversion::Unchecked), to.unqualified(), at)
    }

    /// Converts as an assignment does. A check stands at `at`.
    pub(crate) fn assignable(&mut self, id: ExprId, to: Ty, at: At) -> Result<ExprId, Error> {
        let value = self.value(id);
        match self.ty(value).kind == to.kind {
            true => Ok(value),
            false => self.convert(value, to, Conversion::Implicit, at),
        }
    }

    pub(crate) fn cast(&mut self, id: ExprId, to: Ty, at: At) -> Result<ExprId, Error> {
        let value = self.value(id);
        if self.tree.types.is_void(to) {
            return Ok(self.discard(vec![value], at));
        }
        if self.tree.types.is_union(to) && self.ty(value).kind != to.kind {
            return self.union_of(value, to, at);
        }
        self.convert(value, to, Conversion::Explicit, at)
    }

    fn convert(&mut self, value: ExprId, to: Ty, how: Conversion, at: At) -> Result<ExprId, Error> {
        let types = &self.tree.types;
        let from = self.ty(value);
        let is_vector = |ty: Ty| matches!(types[ty], Kind::Vector { .. });
        let is_word = |ty: Ty| types.is_integer(ty) || types.is_pointer(ty);
        if types.is_arithmetic(from) && types.is_arithmetic(to) || is_word(from) && is_word(to) {
            let from_address = types.is_pointer(from) && types.is_integer(to) && !types.is_bool(to);
            let converted = self.push(ExprKind::Convert(value, how), to.unqualified(), at);
            Ok(if from_address { self.fold_address(converted) } else { converted })
        } else if types.compatible(from, to) {
            Ok(value)
        } else if is_vector(from) || is_vector(to) {
            Ok(self.push(ExprKind::Untracked(vec![value]), to.unqualified(), at))
        } else {
            Err(self.mismatch(value, &format!("`{}`", types.describe(to))))
        }
    }

    /// Whether a value is the constant 0, or that cast to `void *`.
    pub(super) fn is_null(&self, id: ExprId) -> bool {
        let expr = &self.tree.exprs[id];
        let to_void = self
            .tree
            .types
            .pointee(expr.ty)
            .is_some_and(|ty| self.tree.types.is_void(ty) && ty == ty.unqualified());
        let number = match expr.kind {
            ExprKind::Convert(inner, _) if to_void => inner,
            _ => id,
        };
        self.tree.number(number) == Some(&Int::ZERO)
    }

    /// A number in any scalar type.
    pub(crate) fn typed_constant(&mut self, value: Term, ty: Ty, at: At) -> ExprId {
        if self.tree.types.is_integer(ty) {
            return self.push(ExprKind::Integer(value), ty, at);
        }
        let number = self.size_t(value, at);
        self.coerce(number, ty)
    }
}
