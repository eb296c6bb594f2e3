//! Uses of macro parameters, and the macros that turn out not to be usable as one token.

use psi_formula::{Formula, Int, Name, Term};
use psi_ir::Span;
use psi_preprocessor::{Output, Symbol, Token, TokenKind};
use rustc_hash::FxHashSet;

use super::expression::{TIGHTEST, precedence};
use super::{Parser, Result};
use crate::MacroParameter;
use crate::parameters::Parameters;
use crate::sema::Purpose;
use crate::tokens::{At, END};
use crate::tree::{ExprId, ExprKind};
use crate::types::Ty;

/// What the first use of a parameter showed.
#[derive(Clone, Copy)]
pub(super) enum Macro {
    /// `precedence` is that of the loosest operator outside brackets in its value.
    Integer { ty: Ty, precedence: u8 },
    /// This stands in for it until the unit is read again.
    Other(ExprId),
}

/// A parameter that must be replaced by its value.
pub(super) struct Expansion {
    pub(super) name: Symbol,
    finding: MacroParameter,
}

impl Expansion {
    pub(super) fn record(&self, parameters: &mut Parameters) {
        let name = Name::from(self.name.as_str());
        if let MacroParameter::Integer { held: Some((span, value)), .. } = &self.finding {
            let held = Formula::equal(&Term::parameter(name.clone()), &Term::number(value.clone()));
            parameters.require(held, *span);
        }
        parameters.found.insert(name, self.finding.clone());
    }
}

/// The parameters whose tokens alone show that they are no integers.
pub(super) fn obvious_expansions(output: &Output) -> Vec<Expansion> {
    let is_foreign = |token: &Token| token.is("{") || token.is(";");
    let mut foreign: FxHashSet<Symbol> = (output.parameters.iter())
        .filter(|parameter| {
            parameter.value.first().is_none_or(|first| first.kind == TokenKind::String)
                || parameter.value.iter().any(is_foreign)
        })
        .map(|parameter| Symbol::new(&parameter.name))
        .collect();
    let uses = output.tokens.iter().filter(|token| token.kind == TokenKind::Parameter);
    uses.filter(|token| foreign.remove(&token.text))
        .map(|token| Expansion {
            name: token.text,
            finding: MacroParameter::NotInteger(token.span),
        })
        .collect()
}

impl Parser<'_> {
    /// The parameter that comes next.
    pub(super) fn parameter(&mut self) -> Result<ExprId> {
        let (at, Token { text: name, span, .. }) = (self.at, self.tokens()[self.at]);
        let found = match self.macros.get(&name) {
            Some(found) => *found,
            None => self.first_use(name, span)?,
        };
        self.macros.insert(name, found);
        self.bump();
        match found {
            Macro::Other(stand_in) => Ok(stand_in),
            Macro::Integer { ty, precedence } => {
                if self.splits(at, precedence) {
                    self.hold_expanded(name, span);
                }
                Ok(self.sema.push(ExprKind::Integer(Term::parameter(name.as_str())), ty, at))
            }
        }
    }

    fn first_use(&mut self, name: Symbol, span: Span) -> Result<Macro> {
        let place = self.at;
        let start = self.tokens().value_of(name).ok_or_else(|| self.expected("a known macro"))?;
        self.at = start;
        let value =
            self.nested(Self::conditional).and_then(|value| self.expect(END).map(|_| value));
        self.at = place;
        let value = value?;
        let ty = self.sema.ty(value).unqualified();
        let own = self.sema.try_constant(value, Purpose::LocalLength);
        let Some((values, own)) = self.sema.tree.types.values(ty).zip(own) else {
            self.expand(name, MacroParameter::NotInteger(span));
            return Ok(Macro::Other(value));
        };
        self.sema.parameters.declare(&Name::from(name.as_str()), values, own, span);
        Ok(Macro::Integer { ty, precedence: self.loosest_operator(start)? })
    }

    fn loosest_operator(&self, start: At) -> Result<u8> {
        let (mut at, mut loosest, mut after_operand) = (start, TIGHTEST + 1, false);
        loop {
            let word = self.tokens().word(at);
            match word {
                END => return Ok(loosest),
                "?" => return Ok(0),
                _ if after_operand => loosest = loosest.min(precedence(word).unwrap_or(loosest)),
                _ => {}
            }
            after_operand = matches!(word, "" | "(" | "[");
            at = if matches!(word, "(" | "[") { self.after_group(at)? } else { at.next() };
        }
    }

    /// Whether the neighbours of a use would take a value such as `4 + 4` apart.
    fn splits(&self, at: At, loosest: u8) -> bool {
        let (before, after) = (self.tokens().word(at.previous()), self.tokens().word(at.next()));
        let is_prefix = matches!(before, ")" | "!" | "~" | "sizeof")
            || matches!(before, "-" | "+")
                && !matches!(self.tokens().word(at.previous().previous()), "" | ")" | "]");
        loosest <= TIGHTEST
            && (is_prefix
                || precedence(before).is_some_and(|outer| outer >= loosest)
                || precedence(after).is_some_and(|outer| outer > loosest)
                || loosest == 0 && after == "?")
    }

    /// A macro that is not one operand means something only as its own text. The exception is a
    /// caller who asks for one other value, which has no such text.
    fn hold_expanded(&mut self, name: Symbol, span: Span) {
        let parameters = &mut self.sema.parameters;
        let Some(MacroParameter::Integer { ty, value, .. }) =
            parameters.found.get(name.as_str()).cloned()
        else {
            return;
        };
        let own: Int = parameters.typical(&value);
        if self.options.ranges.get(name.as_str()).is_none_or(|r| r.low != r.high || r.low == own) {
            self.expand(name, MacroParameter::Integer { ty, value, held: Some((span, own)) });
        }
    }

    fn expand(&mut self, name: Symbol, finding: MacroParameter) {
        if self.expansions.iter().all(|known| known.name != name) {
            self.expansions.push(Expansion { name, finding });
        }
    }

    /// After an error at a parameter that never was an integer: it may be a type or a name.
    pub(super) fn suspect_parameter(&mut self) {
        let Token { kind, text, span, .. } = self.tokens()[self.at];
        if kind == TokenKind::Parameter && !self.macros.contains_key(&text) {
            self.expand(text, MacroParameter::NotInteger(span));
        }
    }
}
