//! Numbers, characters and strings.

use std::sync::Arc;

use psi_formula::{Int, Range, Term};
use psi_preprocessor::{decode, split_quoted};

use super::{Sema, wrap};
use crate::Error;
use crate::limits::Limit;
use crate::target::Rank;
use crate::tokens::At;
use crate::tree::{ExprId, ExprKind};
use crate::types::{Kind, Length, Ty};

impl Sema<'_> {
    /// The number at `at`.
    pub(crate) fn number_literal(&mut self, at: At) -> Result<ExprId, Error> {
        let token = self.tree.tokens[at];
        Limit::Digits.check(token.text.as_str().len(), token.span)?;
        let text = token.text.as_str().to_ascii_lowercase().replace('\'', "");
        let (radix, digits) = match text.as_bytes() {
            [b'0', b'x', ..] => (16, &text[2..]),
            [b'0', b'b', ..] => (2, &text[2..]),
            _ => (10, &text[..]),
        };
        let literal = match digits.contains(['.', if radix == 16 { 'p' } else { 'e' }]) {
            true => self.float_literal(digits, radix),
            false => self.integer_literal(
                digits,
                if radix == 10 && text.starts_with('0') { 8 } else { radix },
            ),
        };
        let complaint = || format!("`{}` is not a number that fits any of C's types", token.text);
        let (kind, ty) = literal.ok_or_else(|| self.invalid(at, complaint()))?;
        Ok(self.push(kind, ty, at))
    }

    fn integer_literal(&mut self, text: &str, radix: u32) -> Option<(ExprKind, Ty)> {
        let (digits, suffix) =
            text.split_at(text.find(|c: char| !c.is_digit(radix)).unwrap_or(text.len()));
        let value = Int::from_str_radix(digits, radix).ok()?;
        let value = Range::single(value);
        let target = &self.tree.types.target;
        let types = target.literal_types(radix == 10, suffix)?;
        let integer = types.into_iter().find(|ty| target.values(*ty).range().covers(&value));
        let integer = integer.filter(|_| Range::of_bits(64, false).covers(&value))?;
        let ty = self.tree.types.intern(Kind::Int(integer));
        Some((ExprKind::Integer(Term::number(value.low)), ty))
    }

    fn float_literal(&mut self, text: &str, radix: u32) -> Option<(ExprKind, Ty)> {
        let exponent = text.find(if radix == 16 { 'p' } else { 'e' }).map_or(0, |at| at + 1);
        let suffix_start = text[exponent..].find(|c: char| c.is_ascii_alphabetic());
        let (digits, suffix) = text.split_at(suffix_start.map_or(text.len(), |at| at + exponent));
        let types = &mut self.tree.types;
        let real = match suffix.trim_matches(['i', 'j']) {
            "f" | "f16" | "f32" => types.float(1),
            "" if types.target.single_precision => types.float(1),
            "" | "d" | "f64" | "f32x" => types.float(2),
            "l" | "w" | "f64x" => types.float(3),
            "q" | "f128" => types.intern(Kind::Float { rank: 4, bytes: 16 }),
            _ => return None,
        };
        let untracked = ExprKind::Untracked(Vec::new());
        if suffix.contains(['i', 'j']) {
            return Some((untracked, types.intern(Kind::Complex(real))));
        }
        let kind = match (radix, types.scalar_bytes(real)) {
            (10, 4) if suffix != "f16" => ExprKind::Float(digits.parse::<f32>().ok()?.into()),
            (10, 8) => ExprKind::Float(digits.parse().ok()?),
            (16, 4 | 8) if suffix != "f16" => {
                hexadecimal_float(digits).map_or(untracked, ExprKind::Float)
            }
            _ => untracked,
        };
        Some((kind, real))
    }

    /// The type of the code units of a literal with this prefix.
    fn unit_type(&mut self, prefix: &str) -> Ty {
        let types = &mut self.tree.types;
        match prefix {
            "L" => types.intern(Kind::Int(types.target.wchar)),
            "u" => types.intern(Kind::Int(types.target.char16)),
            "U" => types.intern(Kind::Int(types.target.char32)),
            _ => types.char(),
        }
    }

    /// The character constant at `at`.
    pub(crate) fn character_literal(&mut self, at: At) -> Result<ExprId, Error> {
        let (prefix, body) = split_quoted(self.tree.tokens[at].text.as_str());
        let unit = match prefix {
            "u8" => self.tree.types.of_rank(Rank::Char, false),
            _ => self.unit_type(prefix),
        };
        let mut units = Vec::new();
        decode(body, self.tree.types.scalar_bytes(unit), &mut units);
        let int = self.tree.types.int();
        let (value, ty) = match units[..] {
            [] => return Err(self.invalid(at, "this character constant is empty")),
            [_, _, ..] if prefix.is_empty() => {
                (units.iter().fold(0, |all, byte| all << 8 | byte), int)
            }
            [.., last] => (last, unit),
        };
        let values = self.tree.types.values(ty);
        let value = values.map_or(Term::ZERO, |values| wrap(&Term::number(value), values));
        Ok(self.push(ExprKind::Integer(value), if prefix.is_empty() { int } else { ty }, at))
    }

    /// The adjacent string literals from `first` to `last`.
    pub(crate) fn string_literal(&mut self, first: At, last: At) -> ExprId {
        let places = std::iter::successors(Some(first), |at| (*at < last).then(|| at.next()));
        let pieces: Vec<_> =
            places.map(|at| (at, split_quoted(self.tree.tokens[at].text.as_str()))).collect();
        let prefix =
            pieces.iter().map(|(_, (prefix, _))| *prefix).find(|prefix| !prefix.is_empty());
        let unit = self.unit_type(prefix.unwrap_or_default());
        let mut units = Vec::new();
        for (at, (_, body)) in pieces {
            match self.build_time(at) {
                Some(varying) if self.tree.types.scalar_bytes(unit) == 1 => units.extend(varying),
                _ => decode(body, self.tree.types.scalar_bytes(unit), &mut units),
            }
        }
        let string = self.string_of(units, unit, first);
        self.cover(string, first, last)
    }

    /// A string of `char`, such as `__func__`.
    pub(crate) fn text_literal(&mut self, text: &str, at: At) -> ExprId {
        let char = self.tree.types.char();
        self.string_of(text.bytes().map(u32::from).collect(), char, at)
    }

    fn string_of(&mut self, mut units: Vec<u32>, unit: Ty, at: At) -> ExprId {
        units.push(0);
        let ty = self.tree.types.array_of(unit, Length::Known(Term::number(units.len())));
        self.push(ExprKind::String(Arc::from(units)), ty, at)
    }
}

/// The value of `1.8p3`, the digits after `0x`, if `f32` holds it exactly.
fn hexadecimal_float(digits: &str) -> Option<f64> {
    let (mantissa, exponent) = digits.split_once('p')?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let mantissa = u32::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
    let exponent =
        i32::from(exponent.parse::<i8>().ok()?) - 4 * i32::try_from(fraction.len()).ok()?;
    Some(f64::from(mantissa) * 2_f64.powi(exponent))
        .filter(|value| f64::from(*value as f32) == *value)
}
