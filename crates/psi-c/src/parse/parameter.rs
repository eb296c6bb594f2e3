//! Uses of macro parameters, and the macros that turn out to be no integers.

use psi_formula::{Name, Term};
use psi_ir::Span;
use psi_preprocessor::{Symbol, Token, TokenKind};

use super::{Parser, Result};
use crate::literal_types::Literal;
use crate::sema::Purpose;
use crate::tokens::END;
use crate::tree::{ExprId, ExprKind};
use crate::types::{Kind, Ty};

/// What a use of a parameter showed.
#[derive(Clone, Copy)]
pub(super) enum Macro {
    Integer(Ty),
    /// Its value, which stands in for it until the unit is read again.
    Other(ExprId),
}

impl Parser<'_> {
    /// The parameter that comes next.
    pub(super) fn parameter(&mut self) -> Result<ExprId> {
        let Token { text: name, span, .. } = self.tokens()[self.at];
        let found = match self.macros.get(&name) {
            // A value such as `sizeof buffer` may mean something else in each scope.
            Some(found) if !self.tokens().value_has_names(name) => *found,
            _ => self.read_value(name, span)?,
        };
        self.macros.insert(name, found);
        let at = self.bump();
        Ok(match found {
            Macro::Integer(ty) => {
                self.sema.push(ExprKind::Integer(Term::parameter(name.as_str())), ty, at)
            }
            Macro::Other(stand_in) => stand_in,
        })
    }

    fn read_value(&mut self, name: Symbol, span: Span) -> Result<Macro> {
        let place = self.at;
        self.at = self.tokens().value_of(name).ok_or_else(|| self.expected("a known macro"))?;
        let value =
            self.nested(Self::conditional).and_then(|value| self.expect(END).map(|_| value));
        self.at = place;
        let value = value?;
        let ty = self.retyped(name).unwrap_or(self.sema.ty(value).unqualified());
        let own = self.sema.try_constant(value, Purpose::LocalLength);
        if let Some((values, own)) = self.sema.tree.types.values(ty).zip(own)
            && self.sema.parameters.declare(&Name::from(name.as_str()), values, own, span)
        {
            return Ok(Macro::Integer(ty));
        }
        self.not_integers.entry(name).or_insert(span);
        Ok(Macro::Other(value))
    }

    /// The type of a literal parameter at the value that the options give for that.
    fn retyped(&mut self, name: Symbol) -> Option<Ty> {
        let value = self.options.typed_as.get(name.as_str())?;
        let places = std::iter::successors(self.tokens().value_of(name), |at| Some(at.next()));
        let places = places.take_while(|at| self.tokens().word(*at) != END);
        let tokens: Vec<Token> = places.map(|at| self.tokens()[at]).collect();
        let types = &mut self.sema.tree.types;
        let integer = Literal::of(&tokens, &types.target)?.type_at(value, &types.target)?;
        Some(types.intern(Kind::Int(integer)))
    }

    /// After an error at a parameter that never was an integer: it may be a type or a name.
    pub(super) fn suspect_parameter(&mut self) {
        let Token { kind, text, span, .. } = self.tokens()[self.at];
        if kind == TokenKind::Parameter && !self.macros.contains_key(&text) {
            self.not_integers.entry(text).or_insert(span);
        }
    }
}
