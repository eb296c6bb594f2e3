//! `sizeof` and `_Alignof`.

use psi_formula::Term;

use super::Sema;
use crate::Error;
use crate::tokens::At;
use crate::tree::{ExprId, ExprKind};
use crate::types::Ty;

impl Sema<'_> {
    pub(crate) fn size_of(&mut self, ty: Ty, at: At) -> Result<ExprId, Error> {
        let types = &mut self.tree.types;
        match types.size(ty) {
            Some(size) => Ok(self.size_t(size, at)),
            None if types.is_variable_length(ty) => {
                let size_t = types.size_t();
                Ok(self.push(ExprKind::Size(ty), size_t, at))
            }
            None => {
                let name = types.describe(ty);
                Err(self.invalid(at, format!("`{name}` is incomplete, so it has no size")))
            }
        }
    }

    /// `sizeof`. Only for a type of variable length does it evaluate the `operand`, or the
    /// `lengths` in the type.
    pub(crate) fn size_of_operand(
        &mut self,
        ty: Ty,
        operand: Option<ExprId>,
        mut lengths: Vec<ExprId>,
        at: At,
    ) -> Result<ExprId, Error> {
        let (tree, types) = (&self.tree, &self.tree.types);
        let is_member =
            operand.is_some_and(|id| matches!(tree.exprs[id].kind, ExprKind::Member(..)));
        // A last member `data[0]` has been made a flexible one.
        if is_member && types.size(ty).is_none() {
            return Ok(self.size_t(Term::ZERO, at));
        }
        if !types.is_variable_length(ty) {
            return self.size_of(ty, at);
        }
        let operand = operand.filter(|id| tree.exprs[*id].effects.any());
        lengths.extend(operand.map(|id| self.value(id)));
        self.size_of(ty, at).map(|size| self.after(lengths, size))
    }

    /// `_Alignof`, or if `preferred` GNU's `__alignof__`, which can be larger.
    pub(crate) fn align_of(
        &mut self,
        ty: Ty,
        of: Option<ExprId>,
        preferred: bool,
        at: At,
    ) -> ExprId {
        let types = &self.tree.types;
        let alignment = match preferred && ty.alignment.is_none() && types.is_scalar(ty) {
            true if types.scalar_bytes(ty) == 8 => types.target.biggest_alignment.min(8),
            _ => types.alignment(ty),
        };
        let alignment = match of.map(|operand| &self.tree.exprs[operand].kind) {
            Some(ExprKind::Object(id)) => {
                self.tree.objects[*id].traits.aligned.unwrap_or(alignment)
            }
            Some(ExprKind::Member(record, position)) => {
                types.members(self.ty(*record))[*position].alignment
            }
            _ => alignment,
        };
        self.size_t(Term::number(alignment), at)
    }
}
