//! A recursive-descent parser for GNU C, from K&R to C23. It types what it reads as it goes.

mod assembly;
mod attributes;
mod builtin;
mod declaration;
mod declarator;
mod enumeration;
mod expression;
mod function;
mod initializer;
mod parameter;
mod pragma;
mod specifiers;
mod statement;
mod tags;

use psi_ir::Span;
use psi_preprocessor::{Sources, Symbol, TokenKind};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::{Limit, deeper};
use crate::parameters::Parameters;
use crate::sema::Sema;
use crate::tokens::{At, END, Tokens};
use crate::tree::{ObjectId, Tree};
use crate::{Error, ErrorKind, MacroParameter, Options, Unit};

type Result<T> = std::result::Result<T, Error>;

/// A typed unit, and what it found out about the parameters.
pub(crate) struct Parsed {
    pub(crate) tree: Tree,
    pub(crate) parameters: Parameters,
    /// The variables and functions that have linkage.
    pub(crate) names: FxHashMap<Symbol, ObjectId>,
}

/// Reads one unit; `None` if it is empty.
pub(crate) fn parse(unit: Unit, sources: &Sources, options: &Options) -> Result<Option<Parsed>> {
    // One pass finds the parameters that are no integers, and the next expands them.
    let mut expanded: FxHashMap<Symbol, Span> = FxHashMap::default();
    loop {
        let tokens = Tokens::new(unit.output, |name| expanded.contains_key(&name));
        let Some(tokens) = tokens else { return Ok(None) };
        let mut parameters = Parameters::new(options.ranges.clone());
        for (name, span) in &expanded {
            parameters.found.insert(name.as_str().into(), MacroParameter::NotInteger(*span));
        }
        let mut parser = Parser::new(Sema::new(tokens, unit.target, parameters, sources), options);
        let outcome = parser.unit(&unit.output.pragmas);
        if parser.not_integers.is_empty() {
            let Sema { tree, parameters, linked: names, .. } = parser.sema;
            return outcome.map(|()| Some(Parsed { tree, parameters, names }));
        }
        expanded.extend(parser.not_integers);
    }
}

struct Parser<'a> {
    sema: Sema<'a>,
    options: &'a Options,
    at: At,
    /// How many levels of recursion are open.
    depth: usize,
    /// How many elements range designators have filled.
    designated: usize,
    /// How many characters the string literals have had.
    characters: usize,
    body: function::Body,
    deferred: Vec<function::Deferred>,
    /// The typedefs without `signed` or `unsigned`, whose bit-fields a flag can make unsigned.
    signless: FxHashSet<Symbol>,
    macros: FxHashMap<Symbol, parameter::Macro>,
    /// The parameters that must be expanded, and their first uses.
    not_integers: FxHashMap<Symbol, Span>,
}

/// What must be put back to go on after an error.
#[derive(Clone, Copy)]
struct Checkpoint {
    at: At,
    scope: (usize, usize),
    lengths: usize,
}

impl<'a> Parser<'a> {
    fn new(sema: Sema<'a>, options: &'a Options) -> Parser<'a> {
        Parser {
            sema,
            options,
            at: Default::default(),
            depth: 0,
            designated: 0,
            characters: 0,
            body: Default::default(),
            deferred: Default::default(),
            signless: Default::default(),
            macros: Default::default(),
            not_integers: Default::default(),
        }
    }

    fn tokens(&self) -> &Tokens {
        &self.sema.tree.tokens
    }

    /// The next keyword or punctuator; empty for any other token.
    fn peek(&self) -> &'static str {
        self.tokens().word(self.at)
    }

    fn peek_second(&self) -> &'static str {
        self.tokens().word(self.at.next())
    }

    fn peek_kind(&self) -> TokenKind {
        self.tokens()[self.at].kind
    }

    /// Moves past the next token, and returns its place.
    fn bump(&mut self) -> At {
        let at = self.at;
        if self.peek() != END {
            self.at = at.next();
        }
        at
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.peek() == word;
        if found {
            self.bump();
        }
        found
    }

    fn expect(&mut self, word: &str) -> Result<At> {
        if self.peek() == word { Ok(self.bump()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    fn eat_identifier(&mut self) -> Option<(Symbol, At)> {
        self.tokens().identifier(self.at).map(|name| (name, self.bump()))
    }

    fn identifier(&mut self) -> Result<(Symbol, At)> {
        self.eat_identifier().ok_or_else(|| self.expected("a name"))
    }

    fn expected(&self, what: &str) -> Error {
        let found = self.tokens()[self.at].text.as_str();
        let found = match self.peek() {
            END => format!("the {END}"),
            _ => format!("`{}`", &found[..found.floor_char_boundary(40)]),
        };
        self.sema.invalid(self.at, format!("expected {what}, but found {found}"))
    }

    /// Parses something that can hold its own kind.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        Limit::Nesting.check(self.depth + 1, self.tokens()[self.at].span)?;
        self.depth += 1;
        let parsed = deeper(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// Parses something between round brackets.
    fn bracketed<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect("(")?;
        let parsed = self.nested(parse)?;
        self.expect(")").map(|_| parsed)
    }

    /// The place after the bracket that closes the one at `open`.
    fn after_group(&self, open: At) -> Result<At> {
        let opening = self.tokens().word(open);
        let closing = match opening {
            "(" => ")",
            "[" => "]",
            _ => "}",
        };
        let (mut at, mut depth) = (open, 0_usize);
        loop {
            match self.tokens().word(at) {
                END => {
                    return Err(self
                        .sema
                        .invalid(open, format!("this `{opening}` is never closed")));
                }
                word if word == closing && depth <= 1 => return Ok(at.next()),
                word if word == closing => depth -= 1,
                word if word == opening => depth += 1,
                _ => {}
            }
            at = at.next();
        }
    }

    fn skip_group(&mut self) -> Result<()> {
        self.at = self.after_group(self.at)?;
        Ok(())
    }

    /// The text of adjacent string literals.
    fn string(&mut self) -> Result<String> {
        if self.peek_kind() != TokenKind::String {
            return Err(self.expected("a string"));
        }
        let literal = self.string_literal()?;
        let units = self.sema.tree.string(literal).unwrap_or_default();
        Ok(units.iter().map(|unit| char::from(*unit as u8)).collect())
    }

    fn checkpoint(&self) -> Checkpoint {
        let scope = (self.sema.names.depth(), self.sema.tags.depth());
        Checkpoint { at: self.at, scope, lengths: self.sema.lengths.len() }
    }

    /// Goes back to `checkpoint` after `error`, unless that is one that ends the run.
    fn recover(&mut self, checkpoint: Checkpoint, error: &Error) -> Result<()> {
        if !matches!(error.kind, ErrorKind::Invalid | ErrorKind::Unsupported) {
            return Err(error.clone());
        }
        self.suspect_parameter();
        self.sema.close_scope(checkpoint.scope);
        self.sema.lengths.truncate(checkpoint.lengths);
        self.at = checkpoint.at;
        Ok(())
    }
}
