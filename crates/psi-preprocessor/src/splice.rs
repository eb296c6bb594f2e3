//! The first phases of translation: trigraphs and continued lines.

use std::borrow::Cow;

/// A text with its continued lines joined.
pub(crate) struct Spliced<'a> {
    pub(crate) text: Cow<'a, str>,
    /// For each removal, its offset in `text` and the bytes removed up to and including it.
    removals: Vec<(u32, u32)>,
}

impl Spliced<'_> {
    pub(crate) fn new(original: &str, trigraphs: bool) -> Spliced<'_> {
        let mut text = String::new();
        let mut removals = Vec::new();
        let mut copied = 0;
        for (at, &byte) in original.as_bytes().iter().enumerate() {
            let (character, length) = match byte {
                b'\\' => ('\\', 1),
                b'?' if trigraphs => match trigraph(&original.as_bytes()[at..]) {
                    Some(character) => (character, 3),
                    None => continue,
                },
                _ => continue,
            };
            let after = &original[at + length..];
            // Compilers accept blanks between the backslash and the end of the line.
            let next_line =
                after.trim_start_matches([' ', '\t', '\x0b', '\x0c']).strip_prefix('\n');
            let (replacement, rest) = match next_line {
                Some(rest) if character == '\\' => (None, rest),
                _ if length == 1 => continue,
                _ => (Some(character), after),
            };
            text.push_str(&original[copied..at]);
            text.extend(replacement);
            copied = original.len() - rest.len();
            removals.push((text.len() as u32, (copied - text.len()) as u32));
        }
        if copied == 0 {
            return Spliced { text: original.into(), removals };
        }
        text.push_str(&original[copied..]);
        Spliced { text: text.into(), removals }
    }

    /// The offset in the original text of the byte at `offset`.
    pub(crate) fn original(&self, offset: usize) -> u32 {
        let passed = self.removals.partition_point(|&(at, _)| at as usize <= offset);
        offset as u32 + self.removals[..passed].last().map_or(0, |&(_, removed)| removed)
    }
}

fn trigraph(bytes: &[u8]) -> Option<char> {
    let [b'?', b'?', last, ..] = bytes else { return None };
    let index = b"=(/)'<!>-".iter().position(|byte| byte == last)?;
    Some(b"#[\\]^{|}~"[index].into())
}
