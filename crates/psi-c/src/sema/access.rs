//! Names, addresses, members, subscripts and unnamed objects.

use std::collections::BTreeMap;

use psi_ir::BinaryOp;
use psi_preprocessor::Symbol;

use super::{Binding, Sema};
use crate::Error;
use crate::library;
use crate::tokens::At;
use crate::tree::{Definition, Expr, ExprId, ExprKind, Init, ObjectId, Storage};
use crate::types::{Kind, Ty};

/// Functions that return more than once, which a control-flow graph cannot show.
const RETURN_TWICE: [&str; 2] = ["vfork", "getcontext"];

impl Sema<'_> {
    /// The identifier at `at`. One that is `called` needs no declaration.
    pub(crate) fn name(&mut self, name: Symbol, called: bool, at: At) -> Result<ExprId, Error> {
        let binding = self.names.get(name).cloned();
        let is_marked = matches!(binding, Some(Binding::Object(id)) if self.tree.objects[id].traits.returns_twice);
        let is_setjmp = library::is_setjmp(name.as_str());
        self.calls_setjmp |= is_setjmp;
        if (is_marked && !is_setjmp)
            || (is_setjmp && !called)
            || RETURN_TWICE.contains(&name.as_str())
        {
            return Err(self.unsupported(at, &format!("`{name}`, which returns twice,")));
        }
        match binding {
            Some(Binding::Object(object)) => Ok(self.object(object, at)),
            Some(Binding::Constant(value, ty)) => Ok(self.typed_constant(value, ty, at)),
            Some(Binding::Typedef(_)) => {
                Err(self.invalid(at, format!("expected an expression, but `{name}` is a type")))
            }
            None if called => self.declare_implicitly(name, at).map(|id| self.object(id, at)),
            None => Err(self.invalid(at, format!("`{name}` is not declared"))),
        }
    }

    pub(crate) fn object(&mut self, id: ObjectId, at: At) -> ExprId {
        self.tree.objects[id].used = true;
        self.push(ExprKind::Object(id), self.tree.objects[id].ty, at)
    }

    /// An expression that can be evaluated many times for the one value that `value` has when
    /// `before` is evaluated.
    pub(crate) fn once(&mut self, value: ExprId, before: &mut Vec<ExprId>) -> ExprId {
        let Expr { ty, at, first, last, .. } = self.tree.exprs[value];
        let variable = self.temporary(value, before);
        let target = self.object(variable, at);
        let read = self.push(ExprKind::Read(target), ty, at);
        self.cover(read, first, last)
    }

    /// An unnamed variable, to which `before` assigns `value`.
    pub(crate) fn temporary(&mut self, value: ExprId, before: &mut Vec<ExprId>) -> ObjectId {
        let Expr { ty, at, .. } = self.tree.exprs[value];
        let variable = self.add_object(None, ty, Storage::Automatic, at);
        let target = self.object(variable, at);
        before.push(self.push(ExprKind::Assign(target, value), ty, at));
        variable
    }

    pub(crate) fn address_of(&mut self, operand: ExprId, at: At) -> Result<ExprId, Error> {
        if !self.is_lvalue(operand)
            || matches!(self.tree.types[self.ty(operand)], Kind::BitField { .. })
        {
            return Err(self.invalid(at, "this has no address"));
        }
        Ok(self.pointer_to(operand, at))
    }

    pub(super) fn pointer_to(&mut self, lvalue: ExprId, at: At) -> ExprId {
        let mut root = lvalue;
        while let ExprKind::Input(_, inner) = self.tree.exprs[root].kind {
            root = inner;
        }
        match self.tree.exprs[root].kind {
            ExprKind::Object(id) | ExprKind::Literal(id) => {
                let was_taken = std::mem::replace(&mut self.tree.objects[id].address_taken, true);
                if !was_taken && self.tree.is_function(id) {
                    self.escaping.push((id, at));
                }
            }
            ExprKind::Dereference(pointer)
                if self.tree.types.signature(self.ty(root)).is_some() =>
            {
                return pointer;
            }
            _ => {}
        }
        let pointer = self.tree.types.pointer_to(self.ty(lvalue));
        self.push(ExprKind::Address(lvalue), pointer, at)
    }

    pub(crate) fn dereference(&mut self, operand: ExprId, at: At) -> Result<ExprId, Error> {
        let pointer = self.value(operand);
        match self.tree.types.pointee(self.ty(pointer)) {
            Some(target) => Ok(self.push(ExprKind::Dereference(pointer), target, at)),
            None => Err(self.mismatch(pointer, "a pointer or an array")),
        }
    }

    pub(crate) fn subscript(
        &mut self,
        array: ExprId,
        index: ExprId,
        at: At,
    ) -> Result<ExprId, Error> {
        let element = self.arithmetic(BinaryOp::Add, array, index, at)?;
        self.dereference(element, at)
    }

    /// The member whose name stands at `at`.
    pub(crate) fn member(&mut self, mut record: ExprId, at: At) -> Result<ExprId, Error> {
        for position in self.member_path(self.ty(record), at)? {
            let outer = self.ty(record);
            let ty = self.tree.types.members(outer)[position].ty.qualified(outer.qualifiers);
            record = self.push(ExprKind::Member(record, position), ty, at);
        }
        Ok(record)
    }

    pub(crate) fn member_path(&self, record: Ty, at: At) -> Result<Vec<usize>, Error> {
        let name = self.tree.tokens[at].text;
        self.tree.types.member_path(record, name).ok_or_else(|| {
            self.invalid(
                at,
                format!("`{}` has no member `{name}`", self.tree.types.describe(record)),
            )
        })
    }

    /// A compound literal with the type `ty`.
    pub(crate) fn literal(&mut self, ty: Ty, init: Init, is_static: bool, at: At) -> ExprId {
        let is_static = is_static || self.function.is_none();
        let storage = if is_static { Storage::Internal } else { Storage::Automatic };
        let id = self.add_object(None, ty, storage, at);
        let object = &mut self.tree.objects[id];
        (object.init, object.definition, object.on_demand) = (Some(init), Definition::Strong, true);
        self.push(if is_static { ExprKind::Object(id) } else { ExprKind::Literal(id) }, ty, at)
    }

    /// GNU C's cast to a union, which transparent unions make implicitly.
    pub(super) fn union_of(&mut self, value: ExprId, union: Ty, at: At) -> Result<ExprId, Error> {
        let members = self.tree.types.members(union);
        let same = members.iter().position(|m| self.tree.types.compatible(m.ty, self.ty(value)));
        let position = same.unwrap_or(0);
        let member =
            members.get(position).ok_or_else(|| self.mismatch(value, "a member's type"))?;
        let value = self.assignable(value, member.ty, at)?;
        let init = Init::Parts(BTreeMap::from([(position as u64, Init::Value(value))]));
        let literal = self.literal(union, init, false, at);
        Ok(self.value(literal))
    }
}
