//! Expressions.

use psi_formula::Term;
use psi_preprocessor::TokenKind;

use super::{Parser, Result};
use crate::limits::Limit;
use crate::sema::StorageClass;
use crate::tokens::At;
use crate::tree::{ExprId, ExprKind};
use crate::types::Ty;

/// The precedence of a binary operator, from 1 for `||` up.
fn precedence(word: &str) -> Option<u8> {
    Some(match word {
        "||" => 1,
        "&&" => 2,
        "|" => 3,
        "^" => 4,
        "&" => 5,
        "==" | "!=" => 6,
        "<" | ">" | "<=" | ">=" => 7,
        "<<" | ">>" => 8,
        "+" | "-" => 9,
        "*" | "/" | "%" => 10,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<ExprId> {
        let mut left = self.assignment()?;
        while self.peek() == "," {
            let (at, right) = (self.bump(), self.assignment()?);
            left = self.sema.binary(left, right, at)?;
        }
        Ok(left)
    }

    pub(super) fn constant_expression(&mut self) -> Result<Term> {
        let expression = self.conditional()?;
        let value = self.sema.value(expression);
        self.sema.constant(value)
    }

    pub(super) fn assignment(&mut self) -> Result<ExprId> {
        let target = self.conditional()?;
        let operator = self.peek();
        if !operator.ends_with('=') {
            return Ok(target);
        }
        let at = self.bump();
        let value = self.nested(Self::assignment)?;
        match operator {
            "=" => self.sema.assign(target, value, at),
            _ => self.sema.compound(target, value, at),
        }
    }

    pub(super) fn conditional(&mut self) -> Result<ExprId> {
        let condition = self.binary(1)?;
        if self.peek() != "?" {
            return Ok(condition);
        }
        let at = self.bump();
        let then = if self.peek() == ":" { None } else { Some(self.nested(Self::expression)?) };
        self.expect(":")?;
        let otherwise = self.nested(Self::conditional)?;
        self.sema.conditional(condition, then, otherwise, at)
    }

    /// Operators with at least this precedence. A chain of them is a loop, so it can be any length.
    fn binary(&mut self, loosest: u8) -> Result<ExprId> {
        let mut left = self.unary()?;
        while let Some(level) = precedence(self.peek()).filter(|level| *level >= loosest) {
            let at = self.bump();
            let right = self.binary(level + 1)?;
            left = self.sema.binary(left, right, at)?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<ExprId> {
        while self.eat("__extension__") {}
        match self.peek() {
            "&" | "*" | "+" | "-" | "~" | "!" | "++" | "--" | "__real__" | "__imag__" => {
                let at = self.bump();
                let operand = self.nested(Self::unary)?;
                self.sema.unary(operand, at)
            }
            "&&" => self.label_address(),
            "sizeof" | "_Alignof" | "__alignof__" => self.nested(Self::measure),
            "(" if self.starts_type(self.at.next()) => self.nested(Self::cast),
            _ => {
                let operand = self.primary()?;
                self.postfix(operand)
            }
        }
    }

    /// GNU C's `&&label`: an address of its own for each label.
    fn label_address(&mut self) -> Result<ExprId> {
        let (at, label) = (self.bump(), self.named_label()?);
        self.body.targets.push(label);
        let number = self.sema.tree.types.size_t();
        let pointer = self.sema.tree.types.void_pointer();
        let unknown = self.sema.push(ExprKind::Untracked(Vec::new()), number, at);
        Ok(self.sema.coerce(unknown, pointer))
    }

    /// A type in brackets, or the compound literal that it starts, with the assignments to the
    /// lengths in the type.
    fn bracketed_type(&mut self) -> Result<(Ty, Option<ExprId>, Vec<ExprId>)> {
        let at = self.expect("(")?;
        let pending = self.sema.lengths.len();
        let specifiers = self.specifiers()?;
        let ty = self.abstract_declarator(&specifiers)?;
        self.expect(")")?;
        let lengths = self.sema.lengths.split_off(pending.min(self.sema.lengths.len()));
        if self.peek() != "{" {
            return Ok((ty, None, lengths));
        }
        if !lengths.is_empty() || self.sema.tree.types.signature(ty).is_some() {
            return Err(self.sema.unsupported(at, "a compound literal of this type"));
        }
        let init = self.initializer(ty, at)?;
        let ty = self.completed(ty, &init, at)?;
        let is_static = self.body.in_static || specifiers.flags.class == StorageClass::Static;
        let literal = self.sema.literal(ty, init, is_static, at);
        let literal = self.sema.cover(literal, at, self.at.previous());
        Ok((ty, Some(self.postfix(literal)?), lengths))
    }

    fn cast(&mut self) -> Result<ExprId> {
        let at = self.at;
        match self.bracketed_type()? {
            (_, Some(literal), _) => Ok(literal),
            (ty, None, lengths) => {
                let operand = self.unary()?;
                let cast = self.sema.cast(operand, ty, at)?;
                Ok(self.sema.after(lengths, cast))
            }
        }
    }

    /// `sizeof` and `_Alignof`.
    fn measure(&mut self) -> Result<ExprId> {
        let (keyword, at) = (self.peek(), self.bump());
        let (ty, operand, lengths) = match self.peek() == "(" && self.starts_type(self.at.next()) {
            true => self.bracketed_type()?,
            false => {
                self.unary().map(|operand| (self.sema.ty(operand), Some(operand), Vec::new()))?
            }
        };
        let ty = operand.map_or(ty, |operand| self.sema.ty(operand));
        let result = match keyword {
            "sizeof" => self.sema.size_of_operand(ty, operand, lengths, at)?,
            _ => self.sema.align_of(ty, operand, keyword == "__alignof__", at),
        };
        Ok(self.sema.cover(result, at, self.at.previous()))
    }

    fn postfix(&mut self, mut operand: ExprId) -> Result<ExprId> {
        while let word @ ("[" | "(" | "." | "->" | "++" | "--") = self.peek() {
            let at = self.at;
            let result = match word {
                "(" => self.arguments().and_then(|arguments| self.sema.call(operand, arguments))?,
                "[" => {
                    self.bump();
                    let index = self.nested(Self::expression)?;
                    self.expect("]")?;
                    self.sema.subscript(operand, index, at)?
                }
                "." | "->" => {
                    self.bump();
                    let record =
                        if word == "." { operand } else { self.sema.dereference(operand, at)? };
                    self.identifier().and_then(|(_, name)| self.sema.member(record, name))?
                }
                _ => {
                    self.sema.increment(operand, true, self.at).inspect(|_| self.at = at.next())?
                }
            };
            operand = self.sema.cover(result, at, self.at.previous());
        }
        Ok(operand)
    }

    pub(super) fn arguments(&mut self) -> Result<Vec<ExprId>> {
        self.bracketed(|this| {
            let mut arguments = Vec::new();
            while if arguments.is_empty() { this.peek() != ")" } else { this.eat(",") } {
                arguments.push(this.assignment()?);
            }
            Ok(arguments)
        })
    }

    fn primary(&mut self) -> Result<ExprId> {
        let at = self.at;
        let primary = match (self.peek_kind(), self.peek()) {
            (TokenKind::Identifier, "") => self.named(at)?,
            (TokenKind::Number, _) => {
                self.sema.number_literal(at).inspect(|_| self.at = at.next())?
            }
            (TokenKind::Character, _) => {
                self.sema.character_literal(at).inspect(|_| self.at = at.next())?
            }
            (TokenKind::String, _) => self.string_literal()?,
            (TokenKind::Parameter, _) => return self.parameter(),
            (_, "(") if self.peek_second() == "{" => self.bracketed(Self::statement_expression)?,
            (_, "(") => self.bracketed(Self::expression)?,
            (_, "_Generic") => self.generic_selection()?,
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.sema.cover(primary, at, self.at.previous()))
    }

    fn named(&mut self, at: At) -> Result<ExprId> {
        let name = self.tokens()[at].text;
        self.bump();
        if name.as_str().starts_with("__")
            && let Some(builtin) = self.builtin(name.as_str(), at)?
        {
            return Ok(builtin);
        }
        self.sema.name(name, self.peek() == "(", at)
    }

    /// The string literals that come next, joined.
    pub(super) fn string_literal(&mut self) -> Result<ExprId> {
        let first = self.at;
        while self.peek_kind() == TokenKind::String {
            self.characters += self.tokens()[self.at].text.as_str().len();
            Limit::Text.check(self.characters, self.tokens()[self.at].span)?;
            self.bump();
        }
        Ok(self.sema.string_literal(first, self.at.previous()))
    }

    fn generic_selection(&mut self) -> Result<ExprId> {
        let at = self.bump();
        self.bracketed(|this| {
            let subject = match this.starts_type(this.at) {
                true => this.type_name()?,
                false => {
                    this.assignment().map(|id| this.sema.value(id)).map(|id| this.sema.ty(id))?
                }
            };
            let subject = this.declared_type(subject);
            let mut chosen = None;
            let mut default = None;
            while this.eat(",") {
                let ty = if this.eat("default") { None } else { Some(this.type_name()?) };
                this.expect(":")?;
                let value = this.assignment()?;
                match ty {
                    None => default = Some(value),
                    Some(ty)
                        if ty.qualifiers == subject.qualifiers
                            && this.sema.same_type(ty, subject, at) =>
                    {
                        chosen = Some(value);
                    }
                    Some(_) => {}
                }
            }
            chosen
                .or(default)
                .ok_or_else(|| this.sema.invalid(at, "no type of this `_Generic` matches"))
        })
    }
}
