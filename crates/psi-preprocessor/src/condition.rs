//! The expressions of `#if`.

use psi_formula::{Formula, Int, Name, Term};
use psi_ir::Span;

use crate::arithmetic::{Arithmetic, Value};
use crate::builtins::Dialect;
use crate::expand::{Mode, with_stack};
use crate::parameters::Parameters;
use crate::run::Run;
use crate::{Error, Limit, Token, TokenKind, Variant, literal};

const COMMA: u8 = 0;
pub(crate) const CONDITIONAL: u8 = 1;
pub(crate) const ADDITIVE: u8 = 10;
pub(crate) const UNARY: u8 = 12;

/// How tightly a binary operator binds.
pub(crate) fn precedence(operator: &Token) -> Option<u8> {
    Some(match operator.text.as_str() {
        "," => COMMA,
        "?" => CONDITIONAL,
        "||" => 2,
        "&&" => 3,
        "|" => 4,
        "^" => 5,
        "&" => 6,
        "==" | "!=" => 7,
        "<" | ">" | "<=" | ">=" => 8,
        "<<" | ">>" => 9,
        "+" | "-" => ADDITIVE,
        "*" | "/" | "%" => 11,
        _ => return None,
    })
}

impl Run<'_> {
    /// The condition that the operands of an `#if` state.
    pub(crate) fn condition(&mut self, operands: &[Token], line: Span) -> Result<Formula, Error> {
        let tokens = self.isolated(operands, Mode::DIRECTIVE, line, Run::condition_tokens)?;
        self.parameters.check_brackets(&tokens)?;
        let mut parser = Parser::new(&tokens, line, self.dialect, &self.parameters, self.variant);
        let value = parser.whole()?;
        let condition = parser.arithmetic.is_true(value);
        self.output.requirements.append(&mut parser.arithmetic.requirements);
        Ok(condition)
    }

    /// Expands the pending tokens, except the operands of `defined`.
    fn condition_tokens(&mut self) -> Result<Vec<Token>, Error> {
        let mut tokens = Vec::new();
        while let Some(token) = self.next_expanded()? {
            match token.kind {
                TokenKind::Identifier if token.is("defined") => tokens.push(self.defined(token)?),
                TokenKind::Parameter => tokens.extend(token.without_suffix()),
                _ => tokens.push(token),
            }
        }
        Ok(tokens)
    }

    fn defined(&mut self, word: Token) -> Result<Token, Error> {
        let mut name = self.next_raw()?;
        if name.is_some_and(|open| open.is("(")) {
            let inside = self.next_raw()?;
            name = self.next_raw()?.filter(|close| close.is(")")).and(inside);
        }
        let name = name.filter(|name| name.kind == TokenKind::Identifier);
        let name = name.ok_or_else(|| Error::invalid(word.span, "`defined` needs a macro name"))?;
        Ok(word
            .with(TokenKind::Number, if self.macros.get(name.text).is_some() { "1" } else { "0" }))
    }
}

/// The value that an `#if` gives to expanded tokens without names, and whether it is unsigned.
pub(crate) fn constant(tokens: &[Token], dialect: Dialect) -> Option<(Int, bool)> {
    /// Nothing is asked about numbers alone.
    struct Unasked;
    impl Variant for Unasked {
        fn decide(&mut self, _: &Formula) -> bool {
            false
        }

        fn pin(&mut self, _: &Name, _: Option<&Int>) -> Option<Int> {
            None
        }
    }

    if tokens.iter().any(|token| token.kind == TokenKind::Identifier) {
        return None;
    }
    let span = tokens.first()?.span;
    let parameters = Parameters::default();
    let value = Parser::new(tokens, span, dialect, &parameters, &mut Unasked).whole().ok()?;
    Some((value.as_number()?.clone(), value.unsigned))
}

struct Parser<'a> {
    rest: &'a [Token],
    line: Span,
    dialect: Dialect,
    parameters: &'a Parameters,
    arithmetic: Arithmetic<'a>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn new(
        rest: &'a [Token],
        line: Span,
        dialect: Dialect,
        parameters: &'a Parameters,
        variant: &'a mut dyn Variant,
    ) -> Parser<'a> {
        Parser { rest, line, dialect, parameters, arithmetic: Arithmetic::new(variant), depth: 0 }
    }

    fn expected(&self, what: &str) -> Error {
        match self.rest.first() {
            Some(found) => Error::invalid(
                found.span,
                format!("expected {what} in #if, found `{}`", found.text),
            ),
            None => Error::invalid(self.line, format!("expected {what} at the end of this #if")),
        }
    }

    fn expect(&mut self, text: &str) -> Result<(), Error> {
        match self.rest {
            [first, rest @ ..] if first.is(text) => self.rest = rest,
            _ => return Err(self.expected(&format!("`{text}`"))),
        }
        Ok(())
    }

    fn whole(&mut self) -> Result<Value, Error> {
        let value = self.expression(COMMA)?;
        if self.rest.is_empty() { Ok(value) } else { Err(self.expected("an operator")) }
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn expression(&mut self, least: u8) -> Result<Value, Error> {
        self.depth += 1;
        Limit::ExpressionNesting.check(self.depth, self.line)?;
        let mut value = with_stack(|| self.operand())?;
        while let [operator, rest @ ..] = self.rest
            && let Some(level) = precedence(operator).filter(|&level| level >= least)
        {
            self.rest = rest;
            value = with_stack(|| self.operation(value, operator, level))?;
        }
        self.depth -= 1;
        Ok(value)
    }

    /// An expression that is evaluated only where `guard` holds.
    fn guarded(&mut self, guard: Formula, least: u8) -> Result<Value, Error> {
        self.arithmetic.guards.push(guard);
        let value = self.expression(least);
        self.arithmetic.guards.pop();
        value
    }

    fn operation(&mut self, left: Value, operator: &Token, level: u8) -> Result<Value, Error> {
        match operator.text.as_str() {
            "," => self.expression(level + 1),
            "?" => {
                let condition = self.arithmetic.is_true(left);
                let holds = self.arithmetic.decide(condition);
                let then = self.guarded(Formula::Constant(holds), COMMA)?;
                self.expect(":")?;
                let otherwise = self.guarded(Formula::Constant(!holds), level)?;
                let unsigned = then.unsigned || otherwise.unsigned;
                Ok(if holds { then } else { otherwise }.converted(unsigned))
            }
            text @ ("&&" | "||") => {
                let first = self.arithmetic.is_true(left.clone());
                let guard = if text == "&&" { first.clone() } else { !first.clone() };
                self.arithmetic.guards.push(guard);
                let right = self.expression(level + 1)?;
                self.arithmetic.count([&left, &right], self.line)?;
                let both = [first, self.arithmetic.is_true(right)];
                self.arithmetic.guards.pop();
                Ok(Value::truth(if text == "&&" { Formula::all(both) } else { Formula::any(both) }))
            }
            text => {
                let right = self.expression(level + 1)?;
                self.arithmetic.count([&left, &right], self.line)?;
                self.arithmetic.binary(text, left, right, operator.span)
            }
        }
    }

    fn operand(&mut self) -> Result<Value, Error> {
        let [token, rest @ ..] = self.rest else { return Err(self.expected("a value")) };
        let text = token.text.as_str();
        let value = match token.kind {
            TokenKind::Number => literal::integer(text)
                .map(|(value, unsigned)| Value::new(Term::number(value), unsigned)),
            TokenKind::Character => literal::character(text, self.dialect.unsigned_char)
                .map(|(value, unsigned)| Value::new(Term::number(value), unsigned)),
            TokenKind::Identifier => {
                Some(Value::truth(Formula::Constant(self.dialect.c23 && text == "true")))
            }
            TokenKind::Parameter => {
                Some(Value::new(Term::parameter(text), self.parameters.is_unsigned(token)?))
            }
            _ if matches!(text, "(" | "+" | "-" | "~" | "!") => {
                self.rest = rest;
                return self.prefixed(text);
            }
            _ => None,
        };
        let value = value.ok_or_else(|| self.expected("an integer of at most 64 bits"))?;
        self.rest = rest;
        Ok(value)
    }

    fn prefixed(&mut self, prefix: &str) -> Result<Value, Error> {
        let value = self.expression(if prefix == "(" { COMMA } else { UNARY })?;
        Ok(match prefix {
            "(" => self.expect(")").map(|()| value)?,
            "-" => value.negated(),
            "~" => value.complement(),
            "!" => Value::truth(!self.arithmetic.is_true(value)),
            _ => value,
        })
    }
}
