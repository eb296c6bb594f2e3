//! Tokens and their places.

use psi_ir::{FileId, Span};

use crate::{Symbol, scan};

/// The class of a [`Token`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenKind {
    /// An identifier or a keyword.
    Identifier,
    /// A preprocessing number, not yet known to be a valid constant.
    Number,
    /// A character constant, with its prefix and quotes.
    Character,
    /// A string literal, with its prefix and quotes. Its text is UTF-8: where the file had another
    /// encoding, the original bytes are written as octal escapes.
    String,
    /// An operator or separator. In the output, digraphs have their usual spelling.
    Punctuator,
    /// A use of a parameter. The text is its name; see [`Output::parameters`](crate::Output).
    Parameter,
    /// A stray character, or the rest of a line after a quote that is not closed.
    Other,
}

/// Where the characters of a token stand, which may be in the body of a macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Spelling {
    /// The file.
    pub file: FileId,
    /// The first byte.
    pub offset: u32,
}

/// A preprocessing token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    /// Its class.
    pub kind: TokenKind,
    /// Its text, without continued lines.
    pub text: Symbol,
    /// Where a user would look: its own place, also as a macro's argument, or for a token of a
    /// macro's body the outermost invocation.
    pub span: Span,
    /// With `span`, tells apart the tokens that one invocation produces.
    pub spelling: Spelling,
    /// Whether it is spelled in a system header or by the compiler.
    pub system: bool,
    /// Whether white space comes before it.
    pub(crate) spaced: bool,
    /// Whether it names a macro that must not be expanded, because it came from that macro.
    pub(crate) painted: bool,
}

impl Token {
    /// Whether this is the punctuator or the identifier `text`.
    pub fn is(&self, text: &str) -> bool {
        self.text.as_str() == text
    }

    /// Another token in the same place.
    pub fn with(&self, kind: TokenKind, text: &str) -> Token {
        Token { kind, text: Symbol::new(text), painted: false, ..*self }
    }

    /// The tokens that `words`, separated by spaces, spell, all in this token's place.
    pub(crate) fn phrase(&self, words: &str) -> Vec<Token> {
        words.split_whitespace().map(|word| self.with(scan::token(word).0, word)).collect()
    }

    pub(crate) fn is_hash(&self) -> bool {
        self.is("#") || self.is("%:")
    }

    pub(crate) fn without_digraph(self) -> Token {
        scan::digraph(self.text.as_str()).map_or(self, |text| self.with(self.kind, text))
    }

    /// The change that this token makes to the number of open brackets.
    pub(crate) fn nesting(&self) -> isize {
        match self.text.as_str() {
            "(" | "[" | "{" | "<:" | "<%" => 1,
            ")" | "]" | "}" | ":>" | "%>" => -1,
            _ => 0,
        }
    }
}

/// The tokens as text, with one space wherever the source has any.
pub fn spell(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.spaced && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(token.text.as_str());
    }
    text
}

/// The string literal that holds `text`.
pub(crate) fn quote(text: &str) -> String {
    format!("\"{}\"", escape(text))
}

pub(crate) fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}

/// What follows the bracketed group that starts `tokens`, or their first token if it opens none.
pub(crate) fn skip_group(tokens: &[Token]) -> &[Token] {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        depth += token.nesting();
        depth <= 0
    });
    &tokens[end.map_or(tokens.len(), |end| end + 1)..]
}
