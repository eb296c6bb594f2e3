//! From the bytes of a file to its text.
//!
//! A wrong guess at a legacy code page changes only how text is shown: a literal is encoded again
//! in the same way, so it keeps the bytes that the compiler sees.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use psi_preprocessor::Encoder;

use super::shift_jis;

/// What `-finput-charset` and `-fexec-charset` say.
#[derive(Clone, Copy, Default)]
pub(super) struct Charsets {
    pub(super) input: Option<&'static Encoding>,
    pub(super) execution: Option<Encoder>,
}

pub(super) struct Decoded {
    pub(super) text: String,
    pub(super) encode: Option<Encoder>,
    /// The lines that the compiler does not read as their author saw them.
    pub(super) ambiguous_lines: Vec<usize>,
}

pub(super) fn encode(encoding: &'static Encoding, character: char) -> Vec<u8> {
    encoding.encode(character.encode_utf8(&mut [0; 4])).0.into()
}

/// Decodes a C source or header.
pub(super) fn source(bytes: &[u8], charsets: Charsets) -> Result<Decoded, String> {
    let bytes = narrow(bytes)?;
    let decoded = |text, encode| Decoded { text, encode, ambiguous_lines: Vec::new() };
    if let Some(encoding) = charsets.input {
        let text = encoding.decode_without_bom_handling(&bytes).0.into();
        return Ok(decoded(text, charsets.execution));
    }
    Ok(match String::from_utf8(bytes) {
        Ok(text) => decoded(text, charsets.execution),
        Err(error) => shift_jis::source(error.as_bytes()).unwrap_or_else(|| {
            decoded(western(error.as_bytes()).into(), Some(&|c| encode(WINDOWS_1252, c)))
        }),
    })
}

/// Decodes a file that no compiler reads. It may mix UTF-8 with Windows-1252, as pasting leaves it.
pub(super) fn document(bytes: &[u8]) -> Result<String, String> {
    Ok(String::from_utf8(narrow(bytes)?).unwrap_or_else(|error| {
        shift_jis::detect(error.as_bytes()).unwrap_or_else(|| {
            let chunks = error.as_bytes().utf8_chunks();
            chunks.flat_map(|chunk| [chunk.valid().into(), western(chunk.invalid())]).collect()
        })
    }))
}

/// Every byte has a character in this code page, so it stands in for all the others.
fn western(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// The text in an encoding that extends ASCII, without marks at its ends, and with `\n` for lines.
fn narrow(bytes: &[u8]) -> Result<Vec<u8>, String> {
    let converted = wide(bytes)?;
    let mut bytes = converted.as_ref().map_or(bytes, String::as_bytes);
    while let Some(rest) = bytes.strip_prefix("\u{feff}".as_bytes()) {
        bytes = rest;
    }
    // DOS editors end a file with Ctrl-Z, and some tools pad it with zeros.
    while let [rest @ .., 0 | 0x1a] = bytes {
        bytes = rest;
    }
    let is_control = |byte: &&u8| matches!(byte, 1..=6 | 0x0e..=0x19);
    if let Some(zero) = bytes.iter().position(|&byte| byte == 0) {
        let line = bytes[..zero].split(|&byte| byte == b'\n').count();
        return Err(format!("it is binary or damaged, not text: line {line} holds a zero byte"));
    }
    if bytes.iter().filter(is_control).count() > 4 + bytes.len() / 50 {
        return Err("it is binary, not text: it is full of control characters".into());
    }
    let mut lines = bytes.split(|&byte| byte == b'\r');
    let mut text = lines.next().unwrap_or_default().to_vec();
    for line in lines {
        text.extend((!line.starts_with(b"\n")).then_some(b'\n'));
        text.extend(line);
    }
    Ok(text)
}

/// The text of a file in UTF-16 or UTF-32.
fn wide(bytes: &[u8]) -> Result<Option<String>, String> {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let (units, _) = bytes.as_chunks();
        units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect()
    };
    let utf16 = |encoding: &'static Encoding| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Cow::into_owned)
    };
    // Without a byte-order mark, the zero halves of ASCII characters show the order.
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let is_high_half = |first: usize| zeros(first) > bytes.len() / 8 + 4 * zeros(1 - first);
    let marked: Option<String> = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] => utf16(UTF_16LE),
        [0xfe, 0xff, ..] => utf16(UTF_16BE),
        _ if !bytes.contains(&0) => return Ok(None),
        _ if is_high_half(1) => return Ok(utf16(UTF_16LE)),
        _ if is_high_half(0) => return Ok(utf16(UTF_16BE)),
        _ => return Ok(None),
    };
    marked.map(Some).ok_or(
        "it starts as UTF-16 or UTF-32, but goes on as something else; save it as UTF-8".into(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_same_text() {
        let text = "a = 1 # café\nb\n";
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let forms: [Vec<u8>; 8] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            b"a = 1 # caf\xe9\rb\r".into(),
            b"a = 1 # caf\xe9\r\nb\n\x1a".into(),
        ];
        for form in forms {
            assert_eq!(document(&form).as_deref(), Ok(text));
            assert_eq!(source(&form, Charsets::default()).unwrap().text, text);
        }
    }

    #[test]
    fn any_bytes_of_a_legacy_file_are_kept() {
        let bytes: Vec<u8> = (0x80..=0xff).collect();
        let decoded = source(&bytes, Charsets::default()).unwrap();
        assert_eq!(
            decoded.text.chars().flat_map(decoded.encode.unwrap()).collect::<Vec<_>>(),
            bytes
        );
    }

    #[test]
    fn binary_and_broken_files_are_refused() {
        assert!(
            document(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0\x01")
                .unwrap_err()
                .contains("binary")
        );
        assert!(document(b"\xff\xfea\0b").unwrap_err().contains("UTF-16"));
    }
}
