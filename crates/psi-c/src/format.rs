//! The formats of `printf` and `scanf`, and how much they can write.

use std::iter::Peekable;

use psi_formula::{Int, Range};
use psi_ir::IntType;

use crate::Target;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Piece {
    /// One character of plain text.
    Character,
    /// Prints one argument.
    Conversion(Conversion),
    /// `%n`, which writes through its argument.
    Count,
    /// Something whose length is not worked out, such as a width of `*`.
    Other,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Conversion {
    letter: char,
    /// The characters that flags add: a sign, or `0x`.
    prefix: usize,
    width: usize,
    precision: Option<usize>,
    /// Whether `h` or `hh` converts the argument to a narrower type first.
    narrowed: bool,
}

pub(crate) fn pieces(format: &[u32]) -> Vec<Piece> {
    let mut rest = format.iter().map(|unit| char::from(*unit as u8)).peekable();
    let mut pieces = Vec::new();
    while let Some(character) = rest.next() {
        pieces.push(if character == '%' { directive(&mut rest) } else { Piece::Character });
    }
    pieces
}

fn directive(rest: &mut Peekable<impl Iterator<Item = char>>) -> Piece {
    let mut conversion = Conversion::default();
    let mut is_plain = true;
    for character in rest {
        match (character, character.to_digit(10)) {
            (_, Some(digit)) => {
                let number = conversion.precision.as_mut().unwrap_or(&mut conversion.width);
                *number = number.saturating_mul(10).saturating_add(digit as usize);
            }
            ('.', _) => conversion.precision = Some(0),
            ('+' | ' ', _) => conversion.prefix += 1,
            ('#', _) => conversion.prefix += 2,
            ('h', _) => conversion.narrowed = true,
            ('-' | 'l' | 'j' | 'z' | 't', _) => {}
            ('*' | '$' | '\'' | 'L' | 'q' | 'I', _) => is_plain = false,
            ('%', _) => return Piece::Character,
            ('n', _) => return Piece::Count,
            (letter, _) if is_plain => {
                return Piece::Conversion(Conversion { letter, ..conversion });
            }
            _ => break,
        }
    }
    Piece::Other
}

impl Conversion {
    /// Whether the length of a string comes on top of [`longest`](Self::longest).
    pub(crate) fn is_unbounded_string(&self) -> bool {
        self.letter == 's' && self.precision.is_none()
    }

    /// For a conversion of a string: the most characters that it reads, if it has a limit.
    pub(crate) fn string_limit(&self) -> Option<Option<usize>> {
        matches!(self.letter, 's' | 'S').then_some(self.precision)
    }

    /// For `%f`: the characters that it prints besides the whole part and a minus sign, and its width.
    pub(crate) fn around_whole_part(&self) -> Option<(usize, usize)> {
        let precision = self.precision.unwrap_or(6);
        let rest = precision.checked_add(usize::from(precision > 0) + self.prefix)?;
        matches!(self.letter, 'f' | 'F').then_some((rest, self.width))
    }

    /// The most characters that it prints. `integer` gives the values of an argument that is one,
    /// and the type that it is passed in.
    pub(crate) fn longest(&self, integer: Option<(Range, IntType)>) -> Option<usize> {
        let body = match self.letter {
            'c' => 1,
            's' => self.precision.unwrap_or(0),
            'p' => 18,
            // A sign, 309 digits and a point; or a sign, a digit, a point and an exponent.
            'f' | 'F' => self.precision.unwrap_or(6).checked_add(311)?,
            'e' | 'E' | 'g' | 'G' => self.precision.unwrap_or(6).checked_add(8)?,
            _ => self.longest_integer(integer?)?,
        };
        Some(body.checked_add(self.prefix)?.max(self.width))
    }

    fn longest_integer(&self, (values, passed): (Range, IntType)) -> Option<usize> {
        let radix = match self.letter {
            'd' | 'i' | 'u' => 10,
            'x' | 'X' => 16,
            'o' => 8,
            _ => return None,
        };
        let printed = IntType { signed: matches!(self.letter, 'd' | 'i'), ..passed }.range();
        let Range { low, high } = if printed.covers(&values) { values } else { printed };
        let sign = low < Int::ZERO || self.narrowed && matches!(self.letter, 'd' | 'i');
        let digits = (-low).max(high).in_radix(radix).to_string().len();
        digits.max(self.precision.unwrap_or(0)).checked_add(sign.into())
    }
}

/// What a conversion of `scanf` stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Bytes(u32),
    /// A string, with the most characters that it may have.
    Text(Option<u32>),
}

/// The conversions of a format that store something; `None` if one is not known.
pub(crate) fn fields(format: &[u32], target: &Target) -> Option<Vec<Field>> {
    let mut rest = format.iter().map(|unit| char::from(*unit as u8)).peekable();
    let mut fields = Vec::new();
    while rest.find(|character| *character == '%').is_some() {
        let is_skipped = rest.next_if_eq(&'*').is_some();
        let digits: String = std::iter::from_fn(|| rest.next_if(char::is_ascii_digit)).collect();
        let width =
            if digits.is_empty() { None } else { Some(digits.parse().ok().filter(|it| *it > 0)?) };
        let size: String =
            std::iter::from_fn(|| rest.next_if(|it| "hljztL".contains(*it))).collect();
        let field = match (rest.next()?, &*size) {
            ('%', _) => continue,
            ('d' | 'i' | 'u' | 'o' | 'x' | 'X' | 'n', size) => Field::Bytes(match size {
                "hh" => 1,
                "h" => target.short_bytes,
                "" => target.int_bytes,
                "l" => target.long_bytes,
                "z" | "t" => target.bytes(target.size.rank),
                _ => target.long_long_bytes,
            }),
            ('f' | 'e' | 'g' | 'F' | 'E' | 'G', "") => Field::Bytes(target.float_bytes),
            ('f' | 'e' | 'g' | 'F' | 'E' | 'G', "l") => Field::Bytes(target.double_bytes),
            ('c', "") => Field::Bytes(width.unwrap_or(1)),
            ('s', "") => Field::Text(width),
            ('[', "") => {
                // A `]` that comes first is a member of the set.
                rest.next_if_eq(&'^');
                rest.by_ref().skip(1).find(|character| *character == ']')?;
                Field::Text(width)
            }
            _ => return None,
        };
        fields.extend((!is_skipped).then_some(field));
    }
    Some(fields)
}
