//! What character constants and string literals stand for.

/// The prefix of a literal, and what its quotes enclose.
pub fn split_quoted(text: &str) -> (&str, &str) {
    let (prefix, quoted) = text.split_at(text.find(['"', '\'']).unwrap_or(0));
    (prefix, quoted.get(1..quoted.len().saturating_sub(1)).unwrap_or_default())
}

/// Appends the code units, of `bytes` bytes each, that `body` stands for.
pub fn decode(body: &str, bytes: u32, units: &mut Vec<u32>) {
    let mask = u32::MAX >> (32 - 8 * bytes.min(4));
    let mut rest = body.chars().peekable();
    while let Some(mut character) = rest.next() {
        if let Some(escape) = rest.next_if(|_| character == '\\') {
            let mut digits = |start: u32, radix: u32, most: usize| {
                let digits =
                    std::iter::from_fn(|| rest.next_if(|c| c.is_digit(radix))?.to_digit(radix));
                digits.take(most).fold(start, |value, digit| value.wrapping_mul(radix) | digit)
            };
            character = match escape {
                'x' | '0'..='7' => {
                    let octal = escape.to_digit(8).map(|first| digits(first, 8, 2));
                    units.push(octal.unwrap_or_else(|| digits(0, 16, usize::MAX)) & mask);
                    continue;
                }
                'u' | 'U' => char::from_u32(digits(0, 16, if escape == 'u' { 4 } else { 8 }))
                    .unwrap_or(char::REPLACEMENT_CHARACTER),
                'a' => '\x07',
                'b' => '\x08',
                'e' | 'E' => '\x1b',
                'f' => '\x0c',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'v' => '\x0b',
                other => other,
            };
        }
        match bytes {
            1 => units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
            2 => units
                .extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| u32::from(*unit))),
            _ => units.push(character.into()),
        }
    }
}
