//! Names, addresses, members, subscripts, calls and sizes.

use std::collections::BTreeMap;

use psi_formula::Term;
use psi_ir::BinaryOp;
use psi_preprocessor::Symbol;

use super::{Binding, Sema};
use crate::Error;
use crate::tokens::At;
use crate::tree::{Definition, Expr, ExprId, ExprKind, Init, ObjectId, Storage};
use crate::types::{Kind, Ty};

/// Functions that return more than once, which a control-flow graph cannot show.
const RETURN_TWICE: [&str; 7] =
    ["setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "__builtin_setjmp", "vfork", "getcontext"];

impl Sema<'_> {
    /// The identifier at `at`. One that is `called` needs no declaration.
    pub(crate) fn name(&mut self, name: Symbol, called: bool, at: At) -> Result<ExprId, Error> {
        let binding = self.names.get(name).cloned();
        let is_marked = matches!(binding, Some(Binding::Object(id)) if self.tree.objects[id].traits.returns_twice);
        if is_marked || RETURN_TWICE.contains(&name.as_str()) {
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

    pub(crate) fn call(&mut self, callee: ExprId, given: Vec<ExprId>) -> Result<ExprId, Error> {
        let Expr { ref kind, ty, at, .. } = self.tree.exprs[callee];
        let callee = match *kind {
            ExprKind::Object(id) if self.tree.is_function(id) => {
                let pointer = self.tree.types.pointer_to(ty);
                self.push(ExprKind::Address(callee), pointer, at)
            }
            _ => self.value(callee),
        };
        let (types, at) = (&self.tree.types, self.tree.exprs[callee].at);
        let signature = types.pointee(self.ty(callee)).and_then(|ty| types.signature(ty)).cloned();
        let signature = signature.ok_or_else(|| self.mismatch(callee, "a function"))?;
        let named = signature.parameters.as_deref().unwrap_or_default();
        let open = signature.variadic || signature.parameters.is_none();
        if given.len() < named.len() || given.len() > named.len() && !open {
            let (given, named) = (given.len(), named.len());
            return Err(self.invalid(at, format!("this call gives {given} of {named} arguments")));
        }
        let mut arguments = Vec::with_capacity(given.len());
        for (position, argument) in given.into_iter().enumerate() {
            let transparent =
                |ty: Ty| self.tree.types.is_union(ty) && self.ty(argument).kind != ty.kind;
            let first = self.tree.exprs[argument].first;
            arguments.push(match named.get(position) {
                Some(&ty) if transparent(ty) => self.cast(argument, ty, first)?,
                Some(&ty) => self.assignable(argument, ty, first)?,
                None => self.promote_argument(argument),
            });
        }
        if self.tree.types.size(signature.result).is_none() {
            return Err(self.invalid(at, "this function returns an incomplete type"));
        }
        let is_on_numbers = arguments.iter().all(|argument| self.tree.number(*argument).is_some());
        let call = self.push(ExprKind::Call(callee, arguments), signature.result.unqualified(), at);
        if is_on_numbers {
            self.fold(call);
        }
        Ok(call)
    }

    /// `__builtin_tgmath`: some functions, from the narrowest type up, and then the arguments for
    /// the first that can take them all.
    pub(crate) fn generic_call(&mut self, given: &[ExprId], at: At) -> Result<ExprId, Error> {
        let count = given
            .iter()
            .take_while(|id| self.tree.types.signature(self.ty(**id)).is_some())
            .count();
        let (functions, arguments) = given.split_at(count);
        let types = &self.tree.types;
        let order = |ty: Ty| match types[ty] {
            Kind::Complex(part) => (true, types.scalar_bytes(part)),
            Kind::Float { bytes, .. } => (false, bytes),
            _ => (false, types.target.double_bytes),
        };
        let holds = |(parameter, argument): (&Ty, &ExprId)| {
            let ((complex, bytes), (is_complex, needed)) =
                (order(*parameter), order(self.ty(*argument)));
            !types.is_arithmetic(*parameter)
                || types.is_integer(*parameter)
                || complex >= is_complex && bytes >= needed
        };
        let chosen = functions.iter().find(|function| {
            let parameters =
                types.signature(self.ty(**function)).and_then(|it| it.parameters.as_ref());
            parameters.is_some_and(|parameters| parameters.iter().zip(arguments).all(holds))
        });
        let function =
            *chosen.ok_or_else(|| self.invalid(at, "no function takes these arguments"))?;
        self.call(function, arguments.to_vec())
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

    /// `sizeof`. Only for a type of variable length does it evaluate the `operand`, or the `lengths`
    /// in the type.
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
