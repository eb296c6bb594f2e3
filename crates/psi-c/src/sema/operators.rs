//! The types of C's unary, binary and assignment operators.

use psi_ir::{BinaryOp, Comparison};

use super::Sema;
use crate::Error;
use crate::tokens::At;
use crate::tree::{Conversion, Expr, ExprId, ExprKind};
use crate::types::{Kind, Ty};

/// The operation that an operator, or the compound assignment made from it, stands for.
fn arithmetic_operator(word: &str) -> Option<BinaryOp> {
    Some(match word {
        "+" | "+=" | "++" => BinaryOp::Add,
        "-" | "-=" | "--" => BinaryOp::Subtract,
        "*" | "*=" => BinaryOp::Multiply,
        "/" | "/=" => BinaryOp::Divide,
        "%" | "%=" => BinaryOp::Remainder,
        "<<" | "<<=" => BinaryOp::ShiftLeft,
        ">>" | ">>=" => BinaryOp::ShiftRight,
        "&" | "&=" => BinaryOp::And,
        "|" | "|=" => BinaryOp::Or,
        "^" | "^=" => BinaryOp::Xor,
        _ => return None,
    })
}

impl Sema<'_> {
    /// The prefix operator at `at`, other than `sizeof` and its like.
    pub(crate) fn unary(&mut self, operand: ExprId, at: At) -> Result<ExprId, Error> {
        match self.tree.tokens.word(at) {
            "&" => self.address_of(operand, at),
            "*" => self.dereference(operand, at),
            "++" | "--" => self.increment(operand, false, at),
            "!" => {
                let operand = self.condition(operand)?;
                let int = self.tree.types.int();
                Ok(self.push(ExprKind::Not(operand), int, at))
            }
            // GNU C's conjugate.
            "~" if matches!(self.tree.types[self.ty(operand)], Kind::Complex(_)) => {
                let operand = self.value(operand);
                Ok(self.push(ExprKind::Untracked(vec![operand]), self.ty(operand), at))
            }
            "~" => {
                let operand = self.integer(operand)?;
                Ok(self.push(ExprKind::Complement(operand), self.ty(operand), at))
            }
            "__real__" | "__imag__" => {
                let operand = self.value(operand);
                let Kind::Complex(part) = self.tree.types[self.ty(operand)] else {
                    return Err(self.unsupported(at, "a part of a number that is not complex"));
                };
                Ok(self.push(ExprKind::Untracked(vec![operand]), part, at))
            }
            sign => {
                let operand = self.number_operand(operand)?;
                Ok(match sign {
                    "-" => self.push(ExprKind::Negate(operand), self.ty(operand), at),
                    _ => self.cover(operand, at, at),
                })
            }
        }
    }

    fn number_operand(&mut self, id: ExprId) -> Result<ExprId, Error> {
        let value = self.promote(id);
        match self.tree.types.is_arithmetic(self.ty(value)) {
            true => Ok(value),
            false => Err(self.mismatch(value, "a number")),
        }
    }

    /// The binary operator at `at`.
    pub(crate) fn binary(&mut self, left: ExprId, right: ExprId, at: At) -> Result<ExprId, Error> {
        let word = self.tree.tokens.word(at);
        if let Some(op) = arithmetic_operator(word) {
            return self.arithmetic(op, left, right, at);
        }
        match word {
            "&&" | "||" => self.logical(word == "&&", left, right, at),
            "," => {
                let (left, right) = (self.value(left), self.value(right));
                Ok(self.push(ExprKind::Comma(left, right), self.ty(right), at))
            }
            "==" => self.compare(Comparison::Equal, false, [left, right], at),
            "!=" => self.compare(Comparison::NotEqual, false, [left, right], at),
            "<" | ">" => self.compare(Comparison::Less, word == ">", [left, right], at),
            _ => self.compare(Comparison::LessOrEqual, word == ">=", [left, right], at),
        }
    }

    fn logical(&mut self, and: bool, left: ExprId, right: ExprId, at: At) -> Result<ExprId, Error> {
        let (left, right) = (self.condition(left)?, self.condition(right)?);
        let kind = if and { ExprKind::And(left, right) } else { ExprKind::Or(left, right) };
        let int = self.tree.types.int();
        Ok(self.push(kind, int, at))
    }

    pub(crate) fn arithmetic(
        &mut self,
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
        at: At,
    ) -> Result<ExprId, Error> {
        use BinaryOp::*;
        let (left, right) = (self.value(left), self.value(right));
        let pointers = [left, right].map(|id| self.tree.types.is_pointer(self.ty(id)));
        let (left, right) = match (op, pointers) {
            (Add | Subtract, [true, false]) => {
                return self.advance(left, right, op == Subtract, at);
            }
            (Add, [false, true]) => return self.advance(right, left, false, at),
            (Subtract, [true, true]) => {
                self.require_stride(left)?;
                let ptrdiff = self.tree.types.ptrdiff_t();
                let distance = self.push(ExprKind::Distance(left, right), ptrdiff, at);
                return Ok(self.fold_address(distance));
            }
            (ShiftLeft | ShiftRight, _) => (self.integer(left)?, self.integer(right)?),
            (Remainder | And | Or | Xor, _) => {
                let (left, right) = (self.integer(left)?, self.integer(right)?);
                self.balance(left, right)
            }
            _ => {
                let (left, right) = (self.number_operand(left)?, self.number_operand(right)?);
                self.balance(left, right)
            }
        };
        Ok(self.push(ExprKind::Arithmetic(op, left, right), self.ty(left), at))
    }

    /// The usual arithmetic conversions.
    fn balance(&mut self, left: ExprId, right: ExprId) -> (ExprId, ExprId) {
        let common = self.tree.types.common(self.ty(left), self.ty(right));
        let [left, right] = [left, right].map(|operand| {
            let Expr { ty, at, .. } = self.tree.exprs[operand];
            match ty.kind == common.kind {
                true => operand,
                false => self.push(ExprKind::Convert(operand, Conversion::Usual), common, at),
            }
        });
        (left, right)
    }

    fn advance(
        &mut self,
        pointer: ExprId,
        index: ExprId,
        backwards: bool,
        at: At,
    ) -> Result<ExprId, Error> {
        self.require_stride(pointer)?;
        let index = self.integer(index)?;
        Ok(self.push(ExprKind::Advance { pointer, index, backwards }, self.ty(pointer), at))
    }

    fn require_stride(&self, pointer: ExprId) -> Result<(), Error> {
        let types = &self.tree.types;
        match types.pointee(self.ty(pointer)) {
            Some(ty) if types.size(ty).is_some() || types.is_variable_length(ty) => Ok(()),
            _ => Err(self.mismatch(pointer, "a pointer to a complete type")),
        }
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        swapped: bool,
        [left, right]: [ExprId; 2],
        at: At,
    ) -> Result<ExprId, Error> {
        let (left, right) = (self.condition(left)?, self.condition(right)?);
        let (left, right) = self.unify(left, right)?;
        let int = self.tree.types.int();
        Ok(self.push(ExprKind::Compare { comparison, swapped, left, right }, int, at))
    }

    /// Brings two scalars to one type.
    fn unify(&mut self, left: ExprId, right: ExprId) -> Result<(ExprId, ExprId), Error> {
        let types = &self.tree.types;
        let a = self.ty(left);
        let b = self.ty(right);
        let ty = match (types.pointee(a), types.pointee(b)) {
            (None, None) => return Ok(self.balance(left, right)),
            (Some(_), None) => self.integer(right).map(|_| a)?,
            (None, Some(_)) => self.integer(left).map(|_| b)?,
            _ if self.is_null(right) => a,
            _ if self.is_null(left) => b,
            (Some(to_a), Some(to_b)) => {
                let target = match types.compatible(to_a, to_b) {
                    true => types.composite(to_a, to_b),
                    false => self.tree.types.void(),
                };
                self.tree.types.pointer_to(target.qualified(to_a.qualifiers | to_b.qualifiers))
            }
        };
        Ok((self.coerce(left, ty), self.coerce(right, ty)))
    }

    /// `condition ? then : otherwise`. Without `then`, the condition is also the value.
    pub(crate) fn conditional(
        &mut self,
        condition: ExprId,
        then: Option<ExprId>,
        otherwise: ExprId,
        at: At,
    ) -> Result<ExprId, Error> {
        let mut before = Vec::new();
        let mut condition = self.condition(condition)?;
        let Expr { first, last, .. } = self.tree.exprs[condition];
        if then.is_none() && !(first.is_near(last) && self.is_constant(condition)) {
            condition = self.once(condition, &mut before);
        }
        let then = self.value(then.unwrap_or(condition));
        let otherwise = self.value(otherwise);
        let types = &self.tree.types;
        let a = self.ty(then);
        let b = self.ty(otherwise);
        let (then, otherwise) = if types.is_scalar(a) && types.is_scalar(b) {
            self.unify(then, otherwise)?
        } else if types.is_void(a) || types.is_void(b) {
            (self.discard(vec![then], at), otherwise)
        } else {
            (then, self.assignable(otherwise, a, at)?)
        };
        let chosen =
            self.push(ExprKind::Conditional(condition, then, otherwise), self.ty(then), at);
        Ok(self.after(before, chosen))
    }

    /// The type that an assignment to `target` converts to.
    fn modifiable(&self, target: ExprId) -> Result<Ty, Error> {
        let types = &self.tree.types;
        let ty = self.ty(target);
        let first = self.tree.exprs[target].first;
        if matches!(self.tree.tokens.word(first), "__real__" | "__imag__") {
            return Err(self.unsupported(first, "an assignment to a part of a complex number"));
        }
        let whole = !matches!(types[ty], Kind::Array(..) | Kind::Function(_) | Kind::Void);
        match self.is_lvalue(target) && whole && types.size(ty).is_some() {
            true if ty.qualifiers.constant => Err(self.invalid(first, "this is `const`")),
            true => Ok(ty.unqualified()),
            false => Err(self.invalid(first, "this cannot be assigned to")),
        }
    }

    pub(crate) fn assign(
        &mut self,
        target: ExprId,
        value: ExprId,
        at: At,
    ) -> Result<ExprId, Error> {
        let ty = self.modifiable(target)?;
        let value = self.assignable(value, ty, at)?;
        Ok(self.push(ExprKind::Assign(target, value), ty, at))
    }

    /// The compound assignment at `at`.
    pub(crate) fn compound(
        &mut self,
        target: ExprId,
        right: ExprId,
        at: At,
    ) -> Result<ExprId, Error> {
        let mut before = Vec::new();
        let mut right = self.value(right);
        // Compilers read the target after the calls on the right, which may change it.
        if self.tree.exprs[right].effects.calls && self.tree.types.is_scalar(self.ty(right)) {
            right = self.once(right, &mut before);
        }
        let update = self.update(target, right, false, at)?;
        Ok(self.after(before, update))
    }

    /// The `++` or `--` at `at`.
    pub(crate) fn increment(
        &mut self,
        target: ExprId,
        postfix: bool,
        at: At,
    ) -> Result<ExprId, Error> {
        let one = self.int(1, at);
        self.update(target, one, postfix, at)
    }

    fn update(
        &mut self,
        target: ExprId,
        right: ExprId,
        postfix: bool,
        at: At,
    ) -> Result<ExprId, Error> {
        let ty = self.modifiable(target)?;
        let op = arithmetic_operator(self.tree.tokens.word(at)).unwrap_or(BinaryOp::Add);
        let previous = self.push(ExprKind::Previous, ty, at);
        let result = self.arithmetic(op, previous, right, at)?;
        let value = self.assignable(result, ty, at)?;
        Ok(self.push(ExprKind::Update { target, value, postfix }, ty, at))
    }
}
