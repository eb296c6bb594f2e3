//! Splits the text into tokens, and checks its brackets.

use super::error::{Fault, Limit, Span, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    Infinity,
    Plus,
    Minus,
    Times,
    Wedge,
    Vee,
    Semicolon,
    Comma,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    Defines,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    And,
    Or,
    Not,
    /// The end of a statement.
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Span,
}

/// White space, with the invisible characters that pasting brings along.
fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{ad}' | '\u{1a}')
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\'' | '′')
}

/// The operator at the start of `rest`, whose first character is `first`, and its length in bytes.
fn operator(first: char, rest: &str) -> Option<(Kind, usize)> {
    let pair = match rest.get(..2) {
        Some("==") => Some(Kind::Equal),
        Some("!=") => Some(Kind::NotEqual),
        Some("<=") => Some(Kind::AtMost),
        Some(">=") => Some(Kind::AtLeast),
        Some("&&") => Some(Kind::And),
        Some("||") => Some(Kind::Or),
        _ => None,
    };
    let single = match first {
        _ if pair.is_some() => return pair.map(|kind| (kind, 2)),
        '+' => Kind::Plus,
        '-' | '−' | '–' | '‐' | '‑' => Kind::Minus,
        '*' | '·' | '⋅' | '∙' | '×' | '∗' => Kind::Times,
        '∞' => Kind::Infinity,
        '∧' => Kind::Wedge,
        '∨' => Kind::Vee,
        ';' => Kind::Semicolon,
        ',' => Kind::Comma,
        '(' => Kind::Open,
        ')' => Kind::Close,
        '[' => Kind::OpenSquare,
        ']' => Kind::CloseSquare,
        '=' => Kind::Defines,
        '≠' => Kind::NotEqual,
        '<' => Kind::Less,
        '≤' | '⩽' => Kind::AtMost,
        '>' => Kind::Greater,
        '≥' | '⩾' => Kind::AtLeast,
        '!' | '¬' => Kind::Not,
        _ => return None,
    };
    Some((single, first.len_utf8()))
}

/// The tokens of `text`. Each statement, the last one too, is followed by one [`Kind::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<Token>, Fault> {
    let (mut tokens, mut open) = (Vec::new(), Vec::new());
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let (kind, length) = scan(first, &text[start..]).ok_or_else(|| stray(first, start))?;
        let span = Span { start, end: start + length };
        start = span.end;
        match kind {
            Some(Kind::End) if open.is_empty() => end_statement(&mut tokens),
            None | Some(Kind::End) => {}
            Some(kind) => {
                let token = Token { kind, span };
                match_bracket(&mut open, token, text)?;
                tokens.push(token);
            }
        }
    }
    if let Some(Token { span, .. }) = open.pop() {
        return Err(span.fault(format!("this {} is never closed", quoted(span.of(text)))));
    }
    end_statement(&mut tokens);
    Ok(tokens)
}

/// The kind and length of the token at the start of `rest`. What is skipped has no kind.
fn scan(first: char, rest: &str) -> Option<(Option<Kind>, usize)> {
    let until = |stop: fn(char) -> bool| rest.find(stop).unwrap_or(rest.len());
    Some(match first {
        '\n' | '\r' => (Some(Kind::End), 1),
        '#' => (None, until(|c| matches!(c, '\n' | '\r'))),
        '\\' => {
            let after = rest[1..].trim_start_matches([' ', '\t']);
            let next_line = after.strip_prefix("\r\n").or(after.strip_prefix(['\n', '\r']))?;
            (None, rest.len() - next_line.len())
        }
        '0'..='9' => (Some(Kind::Number), until(|c| !continues_name(c) && c != '.')),
        _ if first.is_alphabetic() || first == '_' => {
            let length = until(|c| !continues_name(c));
            (Some(if &rest[..length] == "inf" { Kind::Infinity } else { Kind::Name }), length)
        }
        _ if is_blank(first) => (None, first.len_utf8()),
        _ => operator(first, rest).map(|(kind, length)| (Some(kind), length))?,
    })
}

fn stray(character: char, start: usize) -> Fault {
    let span = Span { start, end: start + character.len_utf8() };
    span.fault(match character {
        '/' | '%' => {
            format!("`{character}` is not an operator of equations; a comment starts with `#`")
        }
        '&' | '|' => format!("`{character}` is not an operator; conditions use `&&` and `||`"),
        _ if character.is_control() => {
            format!("unexpected character U+{:04X}; is this a text file?", character as u32)
        }
        _ => format!("unexpected character `{character}` (U+{:04X})", character as u32),
    })
}

fn end_statement(tokens: &mut Vec<Token>) {
    if let Some(last) = tokens.last().filter(|last| last.kind != Kind::End) {
        tokens.push(Token {
            kind: Kind::End,
            span: Span { start: last.span.end, end: last.span.end },
        });
    }
}

fn match_bracket(open: &mut Vec<Token>, token: Token, text: &str) -> Result<(), Fault> {
    let partner = match token.kind {
        Kind::Open | Kind::OpenSquare if open.len() == Limit::Nesting.value() => {
            return Err(token.span.past(Limit::Nesting));
        }
        Kind::Open | Kind::OpenSquare => {
            open.push(token);
            return Ok(());
        }
        Kind::Close => Kind::Open,
        Kind::CloseSquare => Kind::OpenSquare,
        _ => return Ok(()),
    };
    match open.pop() {
        Some(opening) if opening.kind == partner => Ok(()),
        _ => Err(token.span.fault(format!("this {} has no partner", quoted(token.span.of(text))))),
    }
}
