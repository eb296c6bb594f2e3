//! Macro definitions, parsed.

use psi_ir::Span;
use rustc_hash::FxHashMap;

use crate::{Error, Limit, Symbol, Token, TokenKind};

pub(crate) struct Macro {
    pub(crate) name: Token,
    /// `None` for an object-like macro.
    pub(crate) signature: Option<Signature>,
    /// The body as written.
    pub(crate) tokens: Vec<Token>,
    pub(crate) body: Vec<Piece>,
}

#[derive(Clone, Copy)]
pub(crate) struct Signature {
    /// The number of arguments, where all the variable ones count as one.
    pub(crate) count: usize,
    pub(crate) variadic: bool,
}

/// One operand in the body of a macro.
pub(crate) struct Piece {
    /// The token that it starts with.
    pub(crate) token: Token,
    pub(crate) content: Content,
    /// Whether `#` comes before it.
    pub(crate) stringised: bool,
    /// Whether `##` comes before it.
    pub(crate) pasted: bool,
}

pub(crate) enum Content {
    Token,
    Argument(usize),
    /// `__VA_OPT__(...)`.
    Optional(Vec<Piece>),
}

/// The name that a directive such as `#define` or `#ifdef` needs first.
pub(crate) fn macro_name(operands: &[Token], line: Span) -> Result<Token, Error> {
    match operands.first() {
        Some(name) if name.kind == TokenKind::Identifier => Ok(*name),
        other => Err(Error::invalid(other.map_or(line, |t| t.span), "expected a macro name")),
    }
}

impl Macro {
    /// Parses what follows `#define`.
    pub(crate) fn parse(operands: &[Token], line: Span) -> Result<Macro, Error> {
        let name = macro_name(operands, line)?;
        if name.is("defined") {
            return Err(Error::invalid(name.span, "`defined` cannot be the name of a macro"));
        }
        let mut parser =
            Parser { rest: &operands[1..], names: FxHashMap::default(), signature: None };
        if parser.rest.first().is_some_and(|open| open.is("(") && !open.spaced) {
            parser.next();
            let malformed = || Error::invalid(line, "this macro's list of parameters is malformed");
            parser.signature = Some(parser.parse_signature().ok_or_else(malformed)?);
        }
        Limit::ExpansionSize.check(parser.rest.len(), name.span)?;
        let tokens = parser.rest.to_vec();
        Ok(Macro { name, body: parser.pieces(None)?, signature: parser.signature, tokens })
    }
}

struct Parser<'a> {
    rest: &'a [Token],
    names: FxHashMap<Symbol, usize>,
    signature: Option<Signature>,
}

impl Parser<'_> {
    fn next(&mut self) -> Option<Token> {
        self.rest.split_off_first().copied()
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.first().is_some_and(|token| token.is(text)) && self.next().is_some()
    }

    fn parse_signature(&mut self) -> Option<Signature> {
        if self.eat(")") {
            return Some(Signature { count: 0, variadic: false });
        }
        loop {
            let (name, variadic) = match self.next()? {
                dots if dots.is("...") => (Symbol::new("__VA_ARGS__"), true),
                name if name.kind == TokenKind::Identifier => (name.text, self.eat("...")),
                _ => return None,
            };
            if self.names.insert(name, self.names.len()).is_some() {
                return None;
            }
            if variadic || !self.eat(",") {
                return self.eat(")").then_some(Signature { count: self.names.len(), variadic });
            }
        }
    }

    /// The whole body, or the inside of the `__VA_OPT__` at `optional`.
    fn pieces(&mut self, optional: Option<Span>) -> Result<Vec<Piece>, Error> {
        let mut pieces = Vec::new();
        let mut depth = 0;
        let mut paste = None;
        loop {
            let token = match (self.next(), optional) {
                (None, None) => break,
                (None, Some(span)) => return Err(Error::invalid(span, "`__VA_OPT__` lacks a `)`")),
                (Some(token), Some(_)) if depth == 0 && token.is(")") => break,
                (Some(token), _) => token,
            };
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            if token.is("##") || token.is("%:%:") {
                paste = Some(token.span);
                if pieces.is_empty() {
                    break;
                }
            } else {
                pieces.push(self.piece(token, paste.take().is_some(), optional.is_some())?);
            }
        }
        match paste {
            Some(span) => Err(Error::invalid(span, "`##` needs an operand on each side")),
            None => Ok(pieces),
        }
    }

    fn piece(&mut self, token: Token, pasted: bool, in_optional: bool) -> Result<Piece, Error> {
        let stringised = token.is_hash() && self.signature.is_some();
        let operand = if stringised { self.next().unwrap_or(token) } else { token };
        let may_be_optional = self.signature.is_some_and(|s| s.variadic) && !in_optional;
        let content = match self.names.get(&operand.text).copied() {
            Some(index) => Content::Argument(index),
            None if may_be_optional && operand.is("__VA_OPT__") && self.eat("(") => {
                Content::Optional(self.pieces(Some(operand.span))?)
            }
            None if stringised => {
                return Err(Error::invalid(token.span, "`#` needs a macro parameter after it"));
            }
            None => Content::Token,
        };
        Ok(Piece { token, content, stringised, pasted })
    }
}
