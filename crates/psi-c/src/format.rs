//! The formats of `printf`, and how much they can print.

use std::iter::Peekable;

use psi_formula::{Int, Range};
use psi_ir::IntType;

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
