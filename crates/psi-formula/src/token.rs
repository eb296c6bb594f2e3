//! The tokens of a term or condition.

use std::ops::Range;

use crate::{Int, ParseError};

/// The most digits in a number.
const MAX_DIGITS: usize = 1000;

/// A symbol comes before those that it starts with.
const SYMBOLS: [&str; 22] = [
    "||", "&&", "==", "!=", "<=", ">=", "<<", ">>", "|", "^", "&", "<", ">", "+", "-", "*", "/",
    "%", "!", "~", "(", ")",
];

/// What pasting from a document makes of a symbol.
const PASTED: [(char, &str); 5] = [('≤', "<="), ('≥', ">="), ('≠', "!="), ('−', "-"), ('×', "*")];

pub(crate) struct Token<'a> {
    pub(crate) kind: Kind<'a>,
    pub(crate) span: Range<usize>,
}

pub(crate) enum Kind<'a> {
    Number(Int),
    Name(&'a str),
    Symbol(&'static str),
}

pub(crate) fn tokenize(text: &str) -> Result<Vec<Token<'_>>, ParseError> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let (kind, length) = if first.is_whitespace() || first == '\u{feff}' {
            start += first.len_utf8();
            continue;
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            (Kind::Symbol(symbol), symbol.len())
        } else if let Some((_, symbol)) = PASTED.iter().find(|(pasted, _)| *pasted == first) {
            (Kind::Symbol(symbol), first.len_utf8())
        } else if first.is_ascii_digit() {
            let length = rest.find(|c| !is_word(c) && c != '.').unwrap_or(rest.len());
            (Kind::Number(number(&rest[..length], start..start + length)?), length)
        } else if is_word(first) {
            let length = name_length(rest);
            (Kind::Name(&rest[..length]), length)
        } else {
            let message = match first {
                '=' => "`=` does not compare; write `==`, `<=` or `>=`".to_owned(),
                _ => format!("unexpected character `{}`", first.escape_debug()),
            };
            return Err(ParseError::new(start..start + first.len_utf8(), message));
        };
        tokens.push(Token { kind, span: start..start + length });
        start += length;
    }
    Ok(tokens)
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// A name may select members, as in `config->size`.
fn name_length(text: &str) -> usize {
    let mut rest = text.trim_start_matches(is_word);
    while let Some(member) = rest.strip_prefix('.').or_else(|| rest.strip_prefix("->"))
        && member.starts_with(is_word)
    {
        rest = member.trim_start_matches(is_word);
    }
    text.len() - rest.len()
}

/// An integer constant of C. Its suffix does not matter, as integers are unbounded.
fn number(word: &str, span: Range<usize>) -> Result<Int, ParseError> {
    if word.len() > MAX_DIGITS {
        return Err(ParseError::limit(span, MAX_DIGITS, "digits in a number"));
    }
    let lower = word.to_ascii_lowercase();
    let bare = lower.trim_end_matches(['u', 'l']);
    let (digits, radix) = match (bare.strip_prefix("0x"), bare.strip_prefix("0b")) {
        (Some(digits), _) => (digits, 16),
        (_, Some(digits)) => (digits, 2),
        _ => (bare, if bare.starts_with('0') { 8 } else { 10 }),
    };
    Int::from_str_radix(digits, radix)
        .map_err(|_| ParseError::new(span, format!("`{word}` is not an integer")))
}
