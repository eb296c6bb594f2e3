//! The values of constants in an `#if`.

use crate::{decode, split_quoted};

/// Splits an integer constant into its digits and its suffix.
pub(crate) fn split_suffix(text: &str) -> (&str, &str) {
    text.split_at(text.trim_end_matches(['u', 'U', 'l', 'L']).len())
}

pub(crate) fn is_suffix(text: &str) -> bool {
    let length = text.strip_prefix(['u', 'U']).or(text.strip_suffix(['u', 'U'])).unwrap_or(text);
    matches!(length, "" | "l" | "L" | "ll" | "LL")
}

/// The value of an integer constant, and whether it is unsigned.
pub(crate) fn integer(text: &str) -> Option<(u64, bool)> {
    let (digits, suffix) = split_suffix(text);
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
        [b'0', b'b' | b'B', ..] => (&digits[2..], 2),
        [b'0', ..] => (digits, 8),
        _ => (digits, 10),
    };
    let value = u64::from_str_radix(&digits.replace('\'', ""), radix).ok()?;
    is_suffix(suffix).then(|| (value, suffix.contains(['u', 'U']) || i64::try_from(value).is_err()))
}

/// The value of a character constant, and whether it is unsigned.
pub(crate) fn character(text: &str, unsigned_char: bool) -> Option<(i64, bool)> {
    let (prefix, body) = split_quoted(text);
    let mut units = Vec::new();
    decode(
        body,
        match prefix {
            "" | "u8" => 1,
            "u" => 2,
            _ => 4,
        },
        &mut units,
    );
    Some(match (prefix, units.as_slice()) {
        (_, []) => return None,
        ("", &[unit]) if unsigned_char => ((unit as u8).into(), true),
        ("", &[unit]) => ((unit as i8).into(), false),
        ("", _) => ((units.iter().fold(0, |all, unit| all << 8 | unit) as i32).into(), false),
        ("L", &[.., unit]) => ((unit as i32).into(), false),
        (_, &[.., unit]) => (unit.into(), true),
    })
}
