//! From the text of a file to its tokens and directive lines.

use std::borrow::Cow;
use std::ops::Range;

use psi_ir::{FileId, Span};

use crate::splice::Spliced;
use crate::symbol::Interner;
use crate::{Encoder, Error, Limit, Spelling, Token, TokenKind, scan};

/// How the text of one file is read.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub(crate) file: FileId,
    pub(crate) system: bool,
    pub(crate) encode: Option<Encoder>,
}

#[derive(Default)]
pub(crate) struct Lexed {
    pub(crate) tokens: Vec<Token>,
    /// The tokens of each line that starts with `#`.
    pub(crate) directives: Vec<Range<usize>>,
    /// The comments with `psi:`, each with the number of directives that end before it.
    pub(crate) comments: Vec<(usize, Span)>,
}

pub(crate) fn lex(text: &str, origin: Origin, trigraphs: bool) -> Result<Lexed, Error> {
    let spliced = Spliced::new(text, trigraphs);
    let mut lexer = Lexer {
        spliced: &spliced,
        origin,
        interner: Interner::lock(),
        lexed: Lexed::default(),
        at: 0,
        line_start: 0,
        spaced: true,
    };
    while lexer.at < spliced.text.len() {
        lexer.step()?;
    }
    lexer.end_line();
    Ok(lexer.lexed)
}

struct Lexer<'a> {
    spliced: &'a Spliced<'a>,
    origin: Origin,
    interner: Interner,
    lexed: Lexed,
    at: usize,
    /// The index of the first token of the present line.
    line_start: usize,
    spaced: bool,
}

impl Lexer<'_> {
    fn step(&mut self) -> Result<(), Error> {
        let rest = &self.spliced.text[self.at..];
        self.at += match rest.as_bytes() {
            [b'\n', ..] => {
                self.end_line();
                1
            }
            [b' ' | b'\t' | b'\r' | b'\x0b' | b'\x0c' | 0, ..] => 1,
            [b'/', b'/', ..] => self.comment(&rest[..rest.find('\n').unwrap_or(rest.len())]),
            [b'/', b'*', ..] => match rest[2..].find("*/") {
                Some(length) => self.comment(&rest[..length + 4]),
                None => return Err(Error::invalid(self.span(2), "this comment is never closed")),
            },
            _ => return self.token(rest),
        };
        self.spaced = true;
        Ok(())
    }

    fn span(&self, length: usize) -> Span {
        let start = self.spliced.original(self.at);
        // The last character may be a trigraph, but a continued line after it is not part of it.
        let end = self.spliced.original(self.at + length - 1) + 1;
        Span { file: self.origin.file, start, end }
    }

    fn comment(&mut self, text: &str) -> usize {
        if !self.origin.system && text.contains("psi:") {
            let span = self.span(text.len());
            self.lexed.comments.push((self.lexed.directives.len(), span));
        }
        text.len()
    }

    fn directive_line(&self) -> Option<&[Token]> {
        let line = &self.lexed.tokens[self.line_start..];
        line.first().is_some_and(Token::is_hash).then_some(line)
    }

    fn end_line(&mut self) {
        if self.directive_line().is_some() {
            self.lexed.directives.push(self.line_start..self.lexed.tokens.len());
        }
        self.line_start = self.lexed.tokens.len();
    }

    fn expects_header_name(&self) -> bool {
        match self.directive_line() {
            Some([_, name]) => matches!(name.text.as_str(), "include" | "include_next" | "import"),
            Some([.., name, open]) => {
                open.is("(") && name.text.as_str().starts_with("__has_include")
            }
            _ => false,
        }
    }

    fn token(&mut self, rest: &str) -> Result<(), Error> {
        let is_header = rest.starts_with(['<', '"']) && self.expects_header_name();
        let (kind, length) = match is_header.then(|| scan::header_name(rest)).flatten() {
            Some(length) => (TokenKind::Other, length),
            None => scan::token(rest),
        };
        let text = match (kind, self.origin.encode) {
            (TokenKind::String | TokenKind::Character, Some(encode)) => {
                with_original_bytes(&rest[..length], encode)
            }
            _ => rest[..length].into(),
        };
        let span = self.span(length);
        Limit::UnitSize.check(self.lexed.tokens.len(), span)?;
        self.lexed.tokens.push(Token {
            kind,
            text: self.interner.intern(&text),
            span,
            spelling: Spelling { file: span.file, offset: span.start },
            system: self.origin.system,
            spaced: std::mem::take(&mut self.spaced),
            painted: false,
        });
        self.at += length;
        Ok(())
    }
}

/// Compilers copy the bytes of a narrow literal whatever they encode, and its size follows.
fn with_original_bytes(literal: &str, encode: Encoder) -> Cow<'_, str> {
    if literal.is_ascii() || !(literal.starts_with(['"', '\'']) || literal.starts_with("u8")) {
        return literal.into();
    }
    let mut text = String::new();
    for character in literal.chars() {
        if character.is_ascii() {
            text.push(character);
            continue;
        }
        // A backslash before such a character is an unknown escape, which compilers drop.
        if text.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1 {
            text.pop();
        }
        text.extend(encode(character).iter().map(|byte| format!("\\{byte:03o}")));
    }
    text.into()
}
