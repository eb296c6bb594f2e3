//! Shift-JIS, where the second byte of a character can be a backslash.

use encoding_rs::SHIFT_JIS;

use super::decode::{self, Decoded};

/// A byte without its second half is kept as this private-use character plus its value.
const LONE_BYTE: u32 = 0xf700;

/// The text, if the bytes read as Japanese and can be recovered from it.
pub(super) fn detect(bytes: &[u8]) -> Option<String> {
    let text = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes)?;
    // Accented Latin letters may decode too, but as rare kanji, or as single ones inside a word.
    let is_common = |c: char| !c.is_ascii() && matches!(encode(c)[..], [0x81..=0x9f, _]);
    let stands_apart = |word: &str| word.chars().count() == 1 && word.chars().all(is_common);
    let has_run = text.chars().zip(text.chars().skip(1)).any(|(a, b)| is_common(a) && is_common(b));
    let is_japanese = has_run || text.split([' ', '\t', '\n', '/', '*', '"']).any(stands_apart);
    (is_japanese && SHIFT_JIS.encode(&text).0 == bytes).then(|| text.into_owned())
}

fn encode(character: char) -> Vec<u8> {
    match u32::from(character).checked_sub(LONE_BYTE).map(u8::try_from) {
        Some(Ok(byte)) => vec![byte],
        _ => decode::encode(SHIFT_JIS, character),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Context {
    Code,
    Literal { quote: char },
    LineComment,
    BlockComment,
}

impl Context {
    /// The context after `character`. `previous` is the one before it, unless that is used up.
    fn after(self, previous: Option<char>, character: char) -> Context {
        match (self, previous, character) {
            (Context::Code, Some('/'), '/') => Context::LineComment,
            (Context::Code, Some('/'), '*') => Context::BlockComment,
            (Context::Code, _, quote @ ('"' | '\'')) => Context::Literal { quote },
            (Context::BlockComment, Some('*'), '/') => Context::Code,
            (Context::BlockComment, ..) | (_, Some('\\'), _) => self,
            (_, _, '\n') => Context::Code,
            (Context::Literal { quote }, ..) if character == quote => Context::Code,
            _ => self,
        }
    }
}

/// Decodes a C file as a compiler without `-finput-charset` reads it: in a literal, and at the end
/// of a `//` comment, such a second byte acts as the backslash that it is.
pub(super) fn source(bytes: &[u8]) -> Option<Decoded> {
    let written = detect(bytes)?;
    let mut decoded =
        Decoded { text: String::new(), encode: Some(&encode), ambiguous_lines: Vec::new() };
    let mut context = Context::Code;
    let mut previous = None;
    let mut line = 1;
    for (offset, mut character) in written.char_indices() {
        let rest = || written[offset + character.len_utf8()..].trim_start_matches([' ', '\t']);
        if !character.is_ascii()
            && (matches!(context, Context::Literal { .. })
                || (context == Context::LineComment && rest().starts_with('\n')))
            && let [first, b'\\'] = encode(character)[..]
        {
            decoded.text.extend(char::from_u32(LONE_BYTE + u32::from(first)));
            decoded.ambiguous_lines.push(line);
            (previous, character) = (None, '\\');
        }
        decoded.text.push(character);
        line += usize::from(character == '\n');
        if previous != Some('\\') || context != Context::LineComment || character != ' ' {
            let next = context.after(previous, character);
            let is_escaped = previous == Some('\\') && matches!(context, Context::Literal { .. });
            (previous, context) = ((next == context && !is_escaped).then_some(character), next);
        }
    }
    Some(decoded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_japanese_is_taken_for_it() {
        assert_eq!(detect(&SHIFT_JIS.encode("// 割り込み").0).as_deref(), Some("// 割り込み"));
        assert_eq!(detect(b"//\x95\\").as_deref(), Some("//表"));
        assert_eq!(detect(b"// r\xe9sum\xe9s \xe9\xe0\xe7\xfc"), None);
    }

    #[test]
    fn a_hidden_backslash_counts_where_the_compiler_sees_it() {
        let bytes = SHIFT_JIS.encode("/* 機能\n*/ // 表示\n// 機能\nx;\n\"表\\示\"").0;
        let decoded = source(&bytes).unwrap();
        assert_eq!(decoded.ambiguous_lines, [3, 5]);
        assert_eq!(decoded.text.matches('\\').count(), 3);
        assert_eq!(decoded.text.chars().flat_map(encode).collect::<Vec<_>>(), *bytes);
    }
}
