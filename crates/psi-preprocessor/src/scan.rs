//! The extent and class of one token.

use crate::TokenKind;

/// The punctuators of several characters, longest first.
const COMPOUND: [&str; 29] = [
    "%:%:", "...", "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||",
    "*=", "/=", "%=", "+=", "-=", "&=", "^=", "|=", "##", "<:", ":>", "<%", "%>", "%:",
];

/// The class and length of the token that starts `text`, which is not empty.
pub(crate) fn token(text: &str) -> (TokenKind, usize) {
    let bytes = text.as_bytes();
    match bytes {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (TokenKind::Number, number(bytes)),
        [b'"' | b'\'', ..] => quoted(bytes, 0),
        [b'L' | b'u' | b'U', b'"' | b'\'', ..] => quoted(bytes, 1),
        [b'u', b'8', b'"' | b'\'', ..] => quoted(bytes, 2),
        [b'[' | b']' | b'(' | b')' | b'{' | b'}' | b';' | b',' | b'~' | b'?', ..] => {
            (TokenKind::Punctuator, 1)
        }
        [first, ..] if b".-+&*!/%<>=^|:#".contains(first) => {
            let compound = bytes
                .get(1)
                .filter(|second| second.is_ascii_punctuation())
                .and_then(|_| COMPOUND.iter().find(|compound| text.starts_with(**compound)));
            (TokenKind::Punctuator, compound.map_or(1, |compound| compound.len()))
        }
        _ => match identifier(text) {
            0 => (TokenKind::Other, text.ceil_char_boundary(1)),
            length => (TokenKind::Identifier, length),
        },
    }
}

/// The length of the `<name>` or `"name"` that starts `text`. A backslash in it is no escape.
pub(crate) fn header_name(text: &str) -> Option<usize> {
    let close = match text.as_bytes().first()? {
        b'<' => '>',
        b'"' => '"',
        _ => return None,
    };
    let end = 1 + text[1..].find([close, '\n'])?;
    text[end..].starts_with(close).then_some(end + 1)
}

/// The usual spelling of a digraph.
pub(crate) fn digraph(text: &str) -> Option<&'static str> {
    match text {
        "<:" => Some("["),
        ":>" => Some("]"),
        "<%" => Some("{"),
        "%>" => Some("}"),
        "%:" => Some("#"),
        "%:%:" => Some("##"),
        _ => None,
    }
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

fn identifier(text: &str) -> usize {
    let mut end = 0;
    loop {
        end += match &text.as_bytes()[end..] {
            [byte, ..] if is_word(*byte) => 1,
            [b'\\', b'u' | b'U', digit, ..] if digit.is_ascii_hexdigit() => 2,
            [0x80..=0xff, ..] => match text[end..].chars().next() {
                Some(letter) if letter.is_alphanumeric() => letter.len_utf8(),
                _ => return end,
            },
            _ => return end,
        };
    }
}

fn number(bytes: &[u8]) -> usize {
    let mut end = 1;
    loop {
        end += match &bytes[end..] {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] => 2,
            [b'\'', next, ..] if is_word(*next) => 2,
            [byte, ..] if is_word(*byte) || *byte == b'.' => 1,
            _ => return end,
        };
    }
}

fn quoted(bytes: &[u8], prefix: usize) -> (TokenKind, usize) {
    let quote = bytes[prefix];
    let mut end = prefix + 1;
    loop {
        end += match &bytes[end..] {
            [] | [b'\n', ..] => return (TokenKind::Other, end),
            [b'"', ..] if quote == b'"' => return (TokenKind::String, end + 1),
            [b'\'', ..] if quote == b'\'' => return (TokenKind::Character, end + 1),
            [b'\\', escaped, ..] if *escaped != b'\n' => 2,
            _ => 1,
        };
    }
}
