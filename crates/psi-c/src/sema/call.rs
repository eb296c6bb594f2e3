//! Calls, and the conversions of their arguments.

use super::Sema;
use crate::Error;
use crate::tokens::At;
use crate::tree::{Expr, ExprId, ExprKind};
use crate::types::{Kind, Ty};

impl Sema<'_> {
    pub(crate) fn call(&mut self, callee: ExprId, given: Vec<ExprId>) -> Result<ExprId, Error> {
        let callee = self.callee(callee);
        let types = &self.tree.types;
        let at = self.tree.exprs[callee].at;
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

    /// The pointer that is called. A call by name does not take the function's address.
    fn callee(&mut self, callee: ExprId) -> ExprId {
        let Expr { ref kind, ty, at, .. } = self.tree.exprs[callee];
        match *kind {
            ExprKind::Object(id) if self.tree.is_function(id) => {
                let pointer = self.tree.types.pointer_to(ty);
                self.push(ExprKind::Address(callee), pointer, at)
            }
            _ => self.value(callee),
        }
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
            let (complex, bytes) = order(*parameter);
            let (is_complex, needed) = order(self.ty(*argument));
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
}
