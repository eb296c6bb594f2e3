//! The values of constants in an `#if`.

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
    let (prefix, mut rest) = text.strip_suffix('\'')?.split_once('\'')?;
    let mut units = Vec::new();
    while let Some(first) = rest.chars().next() {
        rest = &rest[first.len_utf8()..];
        match first {
            '\\' => units.push(escape(&mut rest)?),
            _ if prefix.is_empty() => units.extend(first.to_string().bytes().map(u32::from)),
            _ => units.push(first.into()),
        }
    }
    Some(match (prefix, units.as_slice()) {
        (_, []) => return None,
        ("", &[unit]) if unsigned_char => ((unit as u8).into(), true),
        ("", &[unit]) => ((unit as i8).into(), false),
        ("", _) => {
            ((units.iter().fold(0, |all, unit| all << 8 | unit & 0xff) as i32).into(), false)
        }
        ("L", &[.., unit]) => ((unit as i32).into(), false),
        (_, &[.., unit]) => (unit.into(), true),
    })
}

/// Takes what follows a backslash off `rest`.
fn escape(rest: &mut &str) -> Option<u32> {
    let first = rest.chars().next()?;
    let (skip, radix, most) = match first {
        '0'..='7' => (0, 8, 3),
        'x' => (1, 16, usize::MAX),
        'u' => (1, 16, 4),
        'U' => (1, 16, 8),
        _ => {
            *rest = &rest[first.len_utf8()..];
            let control = "abtnvfr".find(first).map(|index| index as u32 + 7);
            return Some(control.unwrap_or(if first == 'e' { 27 } else { first.into() }));
        }
    };
    let length = rest[skip..].chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
    let (digits, after) = rest[skip..].split_at(length);
    *rest = after;
    u32::from_str_radix(digits, radix).ok()
}
