//! Constant expressions, and what they demand of the parameters.

use psi_formula::{Formula, Int, Term};

use super::Sema;
use super::evaluator::Evaluator;
use crate::Error;
use crate::limits::Limit;
use crate::parameters::{non_negative, non_zero};
use crate::tokens::At;
use crate::tree::{Effects, ExprId, ExprKind};
use crate::types::{Length, Ty};

/// What a constant is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Any place where C demands a constant.
    Value,
    /// The length of an array. Settings that would make it wrap around a word are out of scope,
    /// which keeps lengths linear.
    Length,
    /// The same in a function, where what is not strictly constant is computed at run time.
    LocalLength,
}

impl Sema<'_> {
    /// Replaces an operation on numbers by its result, unless one of its checks fails.
    pub(super) fn fold(&mut self, id: ExprId) {
        let is_integer = self.tree.types.is_integer(self.ty(id));
        let mut evaluator = Evaluator::new(&self.tree, &mut self.parameters, Purpose::LocalLength);
        evaluator.may_hold = false;
        let folded = match is_integer {
            true => evaluator.integer(id).map(ExprKind::Integer),
            false => evaluator.float(id).map(ExprKind::Float),
        };
        if let Some(kind) = folded.filter(|_| !evaluator.fails) {
            let expr = &mut self.tree.exprs[id];
            (expr.kind, expr.effects) = (kind, Effects::default());
        }
    }

    /// Replaces arithmetic on a fixed address by its result: `offsetof` as older code writes it.
    pub(super) fn fold_address(&mut self, id: ExprId) -> ExprId {
        let mut evaluator = Evaluator::new(&self.tree, &mut self.parameters, Purpose::LocalLength);
        if let Some(offset) = evaluator.of_addresses(id) {
            self.tree.exprs[id].kind = ExprKind::Integer(offset);
        }
        id
    }

    /// Whether the expression is an integer constant. Nothing is demanded of the parameters.
    pub(crate) fn is_constant(&mut self, id: ExprId) -> bool {
        Evaluator::new(&self.tree, &mut self.parameters, Purpose::LocalLength).integer(id).is_some()
    }

    /// The value of an integer constant. The settings where it has none leave the scope.
    pub(crate) fn try_constant(&mut self, id: ExprId, purpose: Purpose) -> Option<Term> {
        let mut evaluator = Evaluator::new(&self.tree, &mut self.parameters, purpose);
        let value = evaluator.integer(id)?;
        let demands = Formula::all(evaluator.demands);
        self.parameters.require(demands, self.tree.tokens[self.tree.exprs[id].at].span);
        Some(value)
    }

    pub(crate) fn constant(&mut self, id: ExprId) -> Result<Term, Error> {
        let first = self.tree.exprs[id].first;
        let value = self.try_constant(id, Purpose::Value);
        value.ok_or_else(|| self.invalid(first, "expected an integer constant"))
    }

    /// A constant where no term will do.
    pub(crate) fn number(&mut self, id: ExprId) -> Result<Int, Error> {
        let value = self.constant(id)?;
        Ok(self.hold(&value, self.tree.exprs[id].first))
    }

    pub(crate) fn hold(&mut self, term: &Term, at: At) -> Int {
        self.parameters.hold(term, self.tree.tokens[at].span)
    }

    /// Whether two types are compatible, where the program asks.
    /// Parameters that decide it are held.
    pub(crate) fn same_type(&mut self, left: Ty, right: Ty, at: At) -> bool {
        let parameters = &mut self.parameters;
        let span = self.tree.tokens[at].span;
        self.tree.types.compatible_given(left, right, &mut |m, n| {
            parameters.hold(&Term::truth(Formula::equal(m, n)), span) != Int::ZERO
        })
    }

    /// Demands what the compiler does. `complaint` is the error if no parameter can meet it.
    pub(crate) fn require(&mut self, holds: Formula, at: At, complaint: &str) -> Result<(), Error> {
        if holds == Formula::FALSE {
            return Err(self.invalid(at, complaint));
        }
        self.parameters.require(holds, self.tree.tokens[at].span);
        Ok(())
    }

    pub(crate) fn static_assert(&mut self, id: ExprId, text: &str, at: At) -> Result<(), Error> {
        let value = self.constant(id)?;
        self.require(non_zero(value), at, &format!("this static assertion fails{text}"))
    }

    /// The type `element[length]`.
    pub(crate) fn array(&mut self, element: Ty, length: Term, at: At) -> Result<Ty, Error> {
        // GNU C has empty arrays, but only a program that has one as it stands is taken to want
        // them.
        let least = u8::from(self.parameters.typical(&length) != Int::ZERO);
        let enough = non_negative(&length - &Term::number(least));
        self.require(enough, at, "the length of this array is negative")?;
        let mut array = self.tree.types.array_of(element, Length::Known(length.clone()));
        Limit::TypeNesting.check(self.tree.types.depth(array), self.tree.tokens[at].span)?;
        let Some(size) = self.tree.types.size(array) else { return Ok(array) };
        if self.parameters.bounded(size.clone(), self.tree.tokens[at].span) != size {
            let length = Term::number(self.hold(&length, at));
            array = self.tree.types.array_of(element, Length::Known(length));
        }
        self.require_size(&size, at).map(|()| array)
    }

    /// Demands that the target can hold an object of this size.
    pub(crate) fn require_size(&mut self, size: &Term, at: At) -> Result<(), Error> {
        let target = &self.tree.types.target;
        let largest = Term::number(target.values(target.ptrdiff).range().high);
        self.require(non_negative(&largest - size), at, "this type is too large for the target")
    }
}
