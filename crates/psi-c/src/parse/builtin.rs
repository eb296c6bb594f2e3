//! The builtins that are not ordinary calls, and the preprocessor's markers.

use psi_formula::{Int, Term};
use psi_ir::BinaryOp;
use psi_preprocessor::Symbol;

use super::{Parser, Result};
use crate::target::Rank;
use crate::tokens::At;
use crate::tree::{ExprId, ExprKind};
use crate::types::Kind;

impl Parser<'_> {
    /// What the name at `at` and its arguments stand for; `None` if it is not special.
    pub(super) fn builtin(&mut self, name: &str, at: At) -> Result<Option<ExprId>> {
        if let "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" = name {
            let function = self.sema.function.and_then(|id| self.sema.tree.objects[id].name);
            return Ok(Some(self.sema.text_literal(function.map_or("", Symbol::as_str), at)));
        }
        if self.peek() != "(" {
            return Ok(None);
        }
        let parse: fn(&mut Self, At) -> Result<ExprId> = match name {
            "__psi_assert" => Self::assertion,
            "__psi_input" => Self::input,
            "__psi_enter" => |this, at| Ok(this.void(ExprKind::EnterCritical, at)),
            "__psi_exit" => |this, at| Ok(this.void(ExprKind::LeaveCritical, at)),
            "__builtin_offsetof" => Self::offset_of,
            "__builtin_va_arg" => Self::variadic_argument,
            "__builtin_types_compatible_p" => Self::types_compatible,
            "__builtin_choose_expr" => Self::choose,
            _ if ["__atomic_", "__sync_", "__c11_atomic_"]
                .iter()
                .any(|prefix| name.starts_with(prefix)) =>
            {
                let arguments = self.arguments()?;
                return self.sema.atomic(name, arguments, at).map(Some);
            }
            _ => return self.typed_by_arguments(name, at),
        };
        self.bracketed(|this| parse(this, at)).map(Some)
    }

    fn void(&mut self, kind: ExprKind, at: At) -> ExprId {
        let void = self.sema.tree.types.void();
        self.sema.push(kind, void, at)
    }

    /// `(condition), live`. A condition that the build drops need not even compile.
    fn assertion(&mut self, at: At) -> Result<ExprId> {
        let checkpoint = self.checkpoint();
        let after = self.after_group(self.at)?;
        let scope = self.body.scope;
        let live = !self.tokens()[after.next()].is("0");
        let condition = match self.bracketed_condition() {
            Err(error) if !live => {
                self.recover(checkpoint, &error)?;
                self.body.scope = scope;
                let text = format!("this assertion is not built, and cannot be read: {error}");
                self.sema.approximate(at, &text);
                let int = self.sema.tree.types.int();
                let unknown = self.sema.push(ExprKind::Untracked(Vec::new()), int, self.at.next());
                self.sema.cover(unknown, self.at.next(), after.previous().previous())
            }
            condition => condition?,
        };
        self.at = after.next().next();
        Ok(self.void(ExprKind::Assert { condition, live }, at))
    }

    /// `"NAME", (expansion)`.
    fn input(&mut self, at: At) -> Result<ExprId> {
        let name = Symbol::new(&self.string()?);
        self.expect(",")?;
        let inner = self.assignment()?;
        Ok(self.sema.push(ExprKind::Input(name, inner), self.sema.ty(inner), at))
    }

    fn offset_of(&mut self, at: At) -> Result<ExprId> {
        let mut ty = self.type_name()?;
        self.expect(",")?;
        let mut fixed = Term::ZERO;
        let mut steps = Vec::new();
        let mut is_first = true;
        loop {
            if std::mem::take(&mut is_first) || self.eat(".") {
                let (_, name) = self.identifier()?;
                for position in self.sema.member_path(ty, name)? {
                    let member = &self.sema.tree.types.members(ty)[position];
                    (fixed, ty) = (&fixed + &member.offset, member.ty);
                }
            } else if let Some((element, _)) =
                self.sema.tree.types.array(ty).filter(|_| self.peek() == "[")
            {
                let (bracket, index) = (self.bump(), self.expression()?);
                self.expect("]")?;
                let stride = self.sema.size_of(element, bracket)?;
                steps.push(self.sema.arithmetic(BinaryOp::Multiply, index, stride, bracket)?);
                ty = element;
            } else {
                let fixed = self.sema.size_t(fixed, at);
                return steps.into_iter().try_fold(fixed, |sum, step| {
                    self.sema.arithmetic(BinaryOp::Add, sum, step, at)
                });
            }
        }
    }

    /// Variadic arguments are passed out, so one that comes back can be anything.
    fn variadic_argument(&mut self, at: At) -> Result<ExprId> {
        let list = self.assignment()?;
        self.expect(",")?;
        let list = self.sema.value(list);
        let ty = self.type_name()?;
        if self.sema.tree.types.array(ty).is_some() || self.sema.tree.types.signature(ty).is_some()
        {
            return Err(self.sema.invalid(at, "no argument has this type"));
        }
        if self.sema.tree.types.is_pointer(ty) || self.sema.tree.types.is_record(ty) {
            self.sema.assume(
                at,
                "a pointer that va_arg gives counts as one from code that is not given",
            );
        }
        // Runs follow a list as far as its scalars go.
        let name = if self.sema.tree.types.is_record(ty) { "va_skip" } else { "va_arg" };
        Ok(self.sema.push(ExprKind::Variadic(name, vec![list]), ty.unqualified(), at))
    }

    fn on_lists(&mut self, name: &'static str, lists: &[ExprId], at: At) -> ExprId {
        let has_effects = |id: &ExprId| self.sema.tree.exprs[*id].effects.any();
        let lists: Vec<_> = lists.iter().copied().filter(has_effects).collect();
        let void = self.sema.tree.types.void();
        let step = self.sema.push(ExprKind::Variadic(name, Vec::new()), void, at);
        self.with_effects_of(&lists, step)
    }

    fn types_compatible(&mut self, at: At) -> Result<ExprId> {
        let left = self.type_name()?;
        self.expect(",")?;
        let right = self.type_name()?;
        let same = self.sema.same_type(left, right, at);
        Ok(self.sema.int(same, at))
    }

    fn choose(&mut self, at: At) -> Result<ExprId> {
        let condition = self.constant_expression()?;
        self.expect(",")?;
        let then = self.assignment()?;
        self.expect(",")?;
        let otherwise = self.assignment()?;
        let holds = Term::truth(!psi_formula::Formula::zero(condition));
        Ok(if self.sema.hold(&holds, at) == Int::ZERO { otherwise } else { then })
    }

    /// Builtins whose result is a constant or one of their arguments.
    fn typed_by_arguments(&mut self, name: &str, at: At) -> Result<Option<ExprId>> {
        let Some(name) = name.strip_prefix("__builtin_") else { return Ok(None) };
        let build: fn(&mut Self, &[ExprId], At) -> Result<ExprId> = match name {
            "expect" | "expect_with_probability" => |this, arguments, _| {
                let long = this.sema.tree.types.of_rank(Rank::Long, true);
                let value = this.sema.condition(arguments[0])?;
                let value = this.sema.coerce(value, long);
                Ok(this.with_effects_of(&arguments[1..], value))
            },
            "tgmath" => |this, arguments, at| this.sema.generic_call(arguments, at),
            "assume_aligned" => |this, arguments, at| {
                let pointer = this.sema.tree.types.void_pointer();
                let value = this.sema.cast(arguments[0], pointer, at)?;
                Ok(this.with_effects_of(&arguments[1..], value))
            },
            "speculation_safe_value" | "unpredictable" | "extract_return_addr" => {
                |this, arguments, _| {
                    let value = this.sema.value(arguments[0]);
                    Ok(this.with_effects_of(&arguments[1..], value))
                }
            }
            "complex" => |this, arguments, at| {
                let parts: Vec<_> = arguments.iter().map(|part| this.sema.value(*part)).collect();
                let ty = this.sema.tree.types.intern(Kind::Complex(this.sema.ty(parts[0])));
                Ok(this.sema.push(ExprKind::Untracked(parts), ty, at))
            },
            "constant_p" => |this, arguments, at| {
                let argument = this.sema.value(arguments[0]);
                let int = this.sema.tree.types.int();
                let is_float = matches!(this.sema.tree.exprs[argument].kind, ExprKind::Float(_));
                Ok(match is_float || this.sema.is_constant(argument) {
                    true => this.sema.int(1, at),
                    false => this.sema.push(ExprKind::MaybeConstant, int, at),
                })
            },
            "object_size" | "dynamic_object_size" => |this, _, at| {
                let size_t = this.sema.tree.types.size_t();
                Ok(this.sema.push(ExprKind::Untracked(Vec::new()), size_t, at))
            },
            "classify_type" => |this, arguments, at| {
                let argument = this.sema.value(arguments[0]);
                Ok(this.sema.int(this.sema.tree.types.class(this.sema.ty(argument)), at))
            },
            "va_start" | "c23_va_start" => {
                |this, lists, at| Ok(this.on_lists("va_start", lists, at))
            }
            "va_end" => |this, lists, at| Ok(this.on_lists("va_end", lists, at)),
            "va_copy" => |this, lists, at| Ok(this.on_lists("va_copy", lists, at)),
            "assume" | "sat_imm_check" => |this, _, at| Ok(this.sema.discard(Vec::new(), at)),
            _ => return Ok(None),
        };
        match &self.arguments()?[..] {
            [] => Err(self.sema.invalid(at, "this builtin needs an argument")),
            arguments => build(self, arguments, at).map(Some),
        }
    }

    /// `value`, after those of `others` that are not plain numbers.
    fn with_effects_of(&mut self, others: &[ExprId], value: ExprId) -> ExprId {
        let others: Vec<_> = others.iter().map(|other| self.sema.value(*other)).collect();
        let others =
            others.into_iter().filter(|other| self.sema.tree.number(*other).is_none()).collect();
        self.sema.after(others, value)
    }
}
