//! `__DATE__`, `__TIME__` and `__TIMESTAMP__`, whose characters differ from build to build.
//!
//! Such a character is a code unit that no string of `char` has: its least value times 256, plus
//! its greatest.

/// Each macro, with the least and the greatest character at each position.
const MACROS: [(&str, &str, &str); 3] = [
    ("__DATE__", "Aab  0 2000", "Suy 39 2999"),
    ("__TIME__", "00:00:00", "29:59:69"),
    ("__TIMESTAMP__", "Fad Aab  0 00:00:00 1000", "Wuu Suy 39 29:59:69 2999"),
];

/// The code units of the string that `source` starts with, if that is one of these macros.
pub(crate) fn units(source: &str) -> Option<impl Iterator<Item = u32> + use<>> {
    let (_, least, greatest) = MACROS.into_iter().find(|(name, ..)| source.starts_with(name))?;
    let unit = |(low, high): (u8, u8)| match low == high {
        true => u32::from(low),
        false => u32::from(low) << 8 | u32::from(high),
    };
    Some(least.bytes().zip(greatest.bytes()).map(unit))
}

/// The least and the greatest value of a code unit in a string of `char`, if it varies.
pub(crate) fn range(unit: u32) -> Option<(u32, u32)> {
    (unit > 0xff).then_some((unit >> 8, unit & 0xff))
}
