//! The values of expressions at compile time.

use psi_formula::{Formula, Int, Operator, Range, Term};
use psi_ir::{BinaryOp, Comparison, IntType};

use super::Purpose;
use crate::library;
use crate::limits::deeper;
use crate::parameters::{Parameters, non_negative, non_zero};
use crate::tree::{Conversion, Expr, ExprId, ExprKind, Init, Tree};
use crate::types::Kind;

/// `value` modulo the size of `ty`, in its range.
pub(crate) fn wrap(value: &Term, ty: IntType) -> Term {
    let Range { low, high } = ty.range();
    let (mask, low) = (Term::number(high - &low), Term::number(low));
    &(value - &low).apply(Operator::And, &mask) + &low
}

/// The exact result, on unbounded integers.
pub(crate) fn apply(op: BinaryOp, left: &Term, right: &Term) -> Term {
    let operator = match op {
        BinaryOp::Add => return left + right,
        BinaryOp::Subtract => return left - right,
        BinaryOp::Multiply => return left * right,
        BinaryOp::Divide => Operator::Quotient,
        BinaryOp::Remainder => Operator::Remainder,
        BinaryOp::ShiftLeft => Operator::ShiftLeft,
        BinaryOp::ShiftRight => Operator::ShiftRight,
        BinaryOp::And => Operator::And,
        BinaryOp::Or => Operator::Or,
        BinaryOp::Xor => Operator::Xor,
    };
    left.apply(operator, right)
}

pub(super) struct Evaluator<'a> {
    tree: &'a Tree,
    parameters: &'a mut Parameters,
    purpose: Purpose,
    /// Whether a comparison is open, where wrapping may be meant even in a length.
    comparing: bool,
    /// What must hold for the value to be right.
    pub(super) demands: Vec<Formula>,
    /// Whether an operation on numbers would fail a check at run time.
    pub(super) fails: bool,
    /// Whether a floating value may hold the parameters in it at their present values.
    pub(super) may_hold: bool,
    /// How many more variables may be looked up. Each may mention the one before twice.
    lookups: u32,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(
        tree: &'a Tree,
        parameters: &'a mut Parameters,
        purpose: Purpose,
    ) -> Evaluator<'a> {
        Evaluator {
            tree,
            parameters,
            purpose,
            comparing: false,
            demands: Vec::new(),
            fails: false,
            may_hold: true,
            lookups: 10_000,
        }
    }

    pub(super) fn integer(&mut self, id: ExprId) -> Option<Term> {
        let expr = &self.tree.exprs[id];
        let ty = self.tree.types.values(expr.ty)?;
        let value = deeper(|| self.operation(id, ty))?;
        Some(self.parameters.bounded(value, self.tree.tokens[expr.at].span))
    }

    fn operation(&mut self, id: ExprId, ty: IntType) -> Option<Term> {
        let expr = &self.tree.exprs[id];
        match expr.kind {
            ExprKind::Integer(ref value) => Some(value.clone()),
            ExprKind::MaybeConstant => Some(Term::ZERO),
            ExprKind::Call(callee, ref arguments) => self.builtin(callee, arguments),
            ExprKind::Read(lvalue) => {
                self.known_value(lvalue).and_then(|value| self.integer(value))
            }
            ExprKind::Convert(operand, _) if self.tree.types.is_bool(expr.ty) => {
                self.condition(operand).map(Term::truth)
            }
            ExprKind::Convert(operand, conversion) => self.convert(operand, ty, conversion),
            ExprKind::Negate(operand) => {
                let negated = -&self.integer(operand)?;
                Some(self.fit(negated, ty, ty.signed, true))
            }
            ExprKind::Complement(operand) => {
                let all_ones = wrap(&Term::number(-1), ty);
                Some(&all_ones - &self.integer(operand)?)
            }
            ExprKind::Arithmetic(op, left, right) => {
                let (left, right) = (self.integer(left)?, self.integer(right)?);
                self.arithmetic(op, &left, &right, ty)
            }
            ExprKind::Compare { .. } | ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => {
                self.condition(id).map(Term::truth)
            }
            ExprKind::Conditional(condition, then, otherwise) => match self.condition(condition)? {
                Formula::Constant(holds) => self.integer(if holds { then } else { otherwise }),
                holds => {
                    let then = self.guarded(&holds, |this| this.integer(then))?;
                    let otherwise =
                        self.guarded(&!holds.clone(), |this| this.integer(otherwise))?;
                    Some(Term::choice(holds, &then, &otherwise))
                }
            },
            _ => None,
        }
    }

    /// A call that compilers fold.
    fn builtin(&mut self, callee: ExprId, arguments: &[ExprId]) -> Option<Term> {
        let (tree, &[argument]) = (self.tree, arguments) else { return None };
        let name = tree.objects[tree.named_function(callee)?].name?.as_str();
        if name == "__builtin_strlen" {
            return tree.string(argument).map(|text| Term::number(text.len()));
        }
        let function = library::on_bits(name)?;
        let ty = tree.types.values(tree.exprs[argument].ty)?;
        let value = self.integer(argument)?;
        let value = self.parameters.hold(&value, tree.tokens[tree.exprs[callee].at].span);
        function(value.try_into().ok()?, ty.bits.into()).map(Term::number)
    }

    /// The initialiser of a `constexpr` variable. Compilers also fold `const` ones where they must.
    fn known_value(&mut self, lvalue: ExprId) -> Option<ExprId> {
        self.lookups = self.lookups.checked_sub(1)?;
        let ExprKind::Object(id) = self.tree.exprs[lvalue].kind else { return None };
        let object = &self.tree.objects[id];
        let fixed = object.ty.qualifiers.constant && !object.ty.is_volatile();
        match object.init {
            // An initialiser that mentions its own variable comes after that mention.
            Some(Init::Value(value)) if value < lvalue => {
                (object.constexpr || fixed && self.purpose != Purpose::LocalLength).then_some(value)
            }
            _ => None,
        }
    }

    fn convert(&mut self, operand: ExprId, ty: IntType, conversion: Conversion) -> Option<Term> {
        let Some(from) = self.tree.types.values(self.tree.exprs[operand].ty) else {
            let value = Term::number(Int::try_from(self.float(operand)?.trunc()).ok()?);
            return (wrap(&value, ty) == value).then_some(value);
        };
        let value = self.integer(operand)?;
        let is_checked = match conversion {
            Conversion::Unchecked => false,
            Conversion::Explicit => ty.bits < from.bits,
            Conversion::Usual | Conversion::Implicit => true,
        };
        Some(self.fit(value, ty, false, is_checked))
    }

    fn arithmetic(&mut self, op: BinaryOp, left: &Term, right: &Term, ty: IntType) -> Option<Term> {
        match op {
            BinaryOp::Divide | BinaryOp::Remainder => {
                let defined = non_zero(right.clone());
                if defined == Formula::FALSE {
                    return None;
                }
                self.demands.push(defined);
                let least = Term::number(ty.range().low);
                self.fails |= ty.signed && *left == least && *right == Term::number(-1);
            }
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => {
                match self.parameters.within(right, &Range::new(0, ty.bits - 1)) {
                    Formula::Constant(holds) => self.fails |= !holds,
                    defined => self.demands.push(defined),
                }
                self.fails |= op == BinaryOp::ShiftLeft && *left.constant() < Int::ZERO;
            }
            _ => {}
        }
        let exact = apply(op, left, right);
        Some(match op {
            BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::ShiftLeft => {
                self.fit(exact, ty, ty.signed, true)
            }
            BinaryOp::Divide if ty.signed => self.fit(exact, ty, true, true),
            _ => exact,
        })
    }

    /// `value` in the type `ty`. C does not allow a constant to `overflow`, so the settings where
    /// it would are out of scope; but if the program does so as it stands, it wraps as GCC's does.
    fn fit(&mut self, value: Term, ty: IntType, overflow: bool, checked: bool) -> Term {
        let fits = self.parameters.within(&value, &ty.range());
        let word = u32::from(ty.bits) >= self.tree.types.target.int_bytes * 8;
        let in_length = self.purpose != Purpose::Value && !self.comparing && word;
        if fits == Formula::TRUE {
            return value;
        }
        if (overflow || in_length) && self.parameters.holds_typically(&fits) {
            self.demands.push(fits);
            return value;
        }
        self.fails |= checked;
        wrap(&value, ty)
    }

    /// Evaluates an operand that counts only where `guard` holds.
    fn guarded<T>(&mut self, guard: &Formula, operand: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.demands.len();
        let value = operand(self);
        let demands = Formula::all(self.demands.drain(start..));
        self.demands.push(Formula::any([!guard.clone(), demands]));
        value
    }

    fn condition(&mut self, id: ExprId) -> Option<Formula> {
        let outer = std::mem::replace(&mut self.comparing, true);
        let holds = deeper(|| self.test(id));
        self.comparing = outer;
        let span = self.tree.tokens[self.tree.exprs[id].at].span;
        holds.map(|holds| non_zero(self.parameters.bounded(Term::truth(holds), span)))
    }

    fn test(&mut self, id: ExprId) -> Option<Formula> {
        let Expr { ref kind, ty, .. } = self.tree.exprs[id];
        match *kind {
            ExprKind::Not(operand) => self.condition(operand).map(|holds| !holds),
            ExprKind::And(left, right) => match self.condition(left)? {
                Formula::Constant(false) => Some(Formula::FALSE),
                left => {
                    let right = self.guarded(&left, |this| this.condition(right))?;
                    Some(Formula::all([left, right]))
                }
            },
            ExprKind::Or(left, right) => match self.condition(left)? {
                Formula::Constant(true) => Some(Formula::TRUE),
                left => {
                    let right = self.guarded(&!left.clone(), |this| this.condition(right))?;
                    Some(Formula::any([left, right]))
                }
            },
            ExprKind::Compare { comparison, swapped, left, right } => {
                let (left, right) = if swapped { (right, left) } else { (left, right) };
                let gap = self.difference(right, left)?;
                Some(match comparison {
                    Comparison::Less => non_negative(&gap - &Term::ONE),
                    Comparison::LessOrEqual => non_negative(gap),
                    Comparison::Equal => !non_zero(gap),
                    Comparison::NotEqual => non_zero(gap),
                })
            }
            ExprKind::Decay(array)
                if matches!(self.tree.exprs[array].kind, ExprKind::String(_)) =>
            {
                Some(Formula::TRUE)
            }
            _ if self.tree.types.is_integer(ty) => self.integer(id).map(non_zero),
            _ if self.tree.types.is_pointer(ty) => self.address(id).map(non_zero),
            _ => self.float(id).map(|value| Formula::Constant(value != 0.0)),
        }
    }

    /// A term with the sign of `left - right`.
    fn difference(&mut self, left: ExprId, right: ExprId) -> Option<Term> {
        match self.tree.types[self.tree.exprs[left].ty] {
            Kind::Float { .. } => {
                let order = self.float(left)?.partial_cmp(&self.float(right)?)?;
                Some(Term::number(order as i8))
            }
            Kind::Pointer(_) => Some(&self.address(left)? - &self.address(right)?),
            _ => Some(&self.integer(left)? - &self.integer(right)?),
        }
    }

    /// A floating constant of four or eight bytes, rounded as the target rounds it.
    pub(super) fn float(&mut self, id: ExprId) -> Option<f64> {
        let expr = &self.tree.exprs[id];
        let Kind::Float { bytes: bytes @ (4 | 8), .. } = self.tree.types[expr.ty] else {
            return None;
        };
        let value = deeper(|| match expr.kind {
            ExprKind::Float(value) => Some(value),
            ExprKind::Read(lvalue) => self.known_value(lvalue).and_then(|value| self.float(value)),
            ExprKind::Negate(operand) => self.float(operand).map(|value| -value),
            ExprKind::Convert(operand, _) => self.float(operand).or_else(|| {
                let term = self.integer(operand)?;
                (self.may_hold || term.as_number().is_some()).then_some(())?;
                let value = self.parameters.hold(&term, self.tree.tokens[expr.at].span);
                Some(if bytes == 4 {
                    value.to_f32().value().into()
                } else {
                    value.to_f64().value()
                })
            }),
            ExprKind::Arithmetic(op, left, right) => {
                match (op, self.float(left)?, self.float(right)?) {
                    (BinaryOp::Add, left, right) => Some(left + right),
                    (BinaryOp::Subtract, left, right) => Some(left - right),
                    (BinaryOp::Multiply, left, right) => Some(left * right),
                    (_, left, right) => Some(left / right),
                }
            }
            ExprKind::Conditional(condition, then, otherwise) => match self.condition(condition)? {
                Formula::Constant(holds) => self.float(if holds { then } else { otherwise }),
                _ => None,
            },
            _ => None,
        })?;
        Some(if bytes == 4 { (value as f32).into() } else { value }).filter(|v: &f64| v.is_finite())
    }

    /// A fixed address as an integer, or the distance between two, if it fits its type.
    pub(super) fn of_addresses(&mut self, id: ExprId) -> Option<Term> {
        let tree = self.tree;
        let expr = &self.tree.exprs[id];
        let value = match expr.kind {
            ExprKind::Convert(pointer, _) => self.address(pointer)?,
            ExprKind::Distance(left, right) => {
                let stride = tree.types.size(tree.types.pointee(tree.exprs[left].ty)?)?;
                self.difference(left, right)?.exact_quotient(&stride)?
            }
            _ => return None,
        };
        let fits = self.parameters.within(&value, &tree.types.values(expr.ty)?.range());
        let is_size = tree.types.scalar_bytes(expr.ty) >= tree.types.target.pointer_bytes;
        (fits == Formula::TRUE || is_size && value.as_number().is_none()).then_some(value)
    }

    /// The value of a pointer, or the address of an lvalue, that is derived from a plain number.
    fn address(&mut self, mut id: ExprId) -> Option<Term> {
        let tree = self.tree;
        let mut offset = Term::ZERO;
        loop {
            id = match tree.exprs[id].kind {
                ExprKind::Integer(ref base) => {
                    let bits = (tree.types.target.pointer_bytes * 8) as u8;
                    return Some(&wrap(base, IntType { bits, signed: false }) + &offset);
                }
                ExprKind::Member(record, position) => {
                    offset = &offset + &tree.types.members(tree.exprs[record].ty)[position].offset;
                    record
                }
                ExprKind::Advance { pointer, index, backwards } => {
                    let stride = tree.types.size(tree.types.pointee(tree.exprs[id].ty)?)?;
                    let step = stride.scaled(tree.number(index)?);
                    offset = if backwards { &offset - &step } else { &offset + &step };
                    pointer
                }
                ExprKind::Convert(inner, _) if tree.types.is_pointer(tree.exprs[id].ty) => inner,
                ExprKind::Dereference(inner)
                | ExprKind::Address(inner)
                | ExprKind::Decay(inner) => inner,
                _ => return None,
            };
        }
    }
}
