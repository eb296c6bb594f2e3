//! The type of an integer literal, which changes with its value.
//!
//! With a 16-bit `int`, `115200` is a `long` and `9600` is an `int`. So a parameter that is defined
//! as a literal stands for one program for each type.

use psi_formula::{Int, Range};
use psi_preprocessor::{Token, TokenKind};

use crate::target::{Integer, Rank, Target};

impl Target {
    /// The types that a literal with this suffix may have. It has the first that holds its value.
    pub(crate) fn literal_types(&self, decimal: bool, suffix: &str) -> Option<Vec<Integer>> {
        let (least, unsigned) = match suffix {
            "" | "u" => (Rank::Int, suffix == "u"),
            "l" | "ul" | "lu" => (Rank::Long, suffix != "l"),
            "ll" | "ull" | "llu" => (Rank::LongLong, suffix != "ll"),
            _ => return None,
        };
        let ranks = [Rank::Int, Rank::Long, Rank::LongLong].into_iter().filter(|it| *it >= least);
        let types = ranks.flat_map(|rank| [true, false].map(|signed| Integer { rank, signed }));
        // A decimal number too large for `long long` is `__int128` where GCC has that.
        let last = match self.clang || self.pointer_bytes < 8 {
            true => Integer { rank: Rank::LongLong, signed: false },
            false => Integer { rank: Rank::Int128, signed: true },
        };
        let allowed = types.filter(|ty| if ty.signed { !unsigned } else { unsigned || !decimal });
        Some(allowed.chain([last]).collect())
    }
}

/// A macro's value that is one integer literal, perhaps in brackets or with a sign.
pub(crate) struct Literal {
    pub(crate) magnitude: Int,
    pub(crate) types: Vec<Integer>,
}

impl Literal {
    pub(crate) fn of(tokens: &[Token], target: &Target) -> Option<Literal> {
        let is_frame = |token: &&Token| ["(", ")", "-", "+"].iter().any(|word| token.is(word));
        let mut rest = tokens.iter().filter(|token| !is_frame(token));
        let token =
            rest.next().filter(|it| it.kind == TokenKind::Number && rest.next().is_none())?;
        Literal::read(token.text.as_str(), target)
    }

    fn read(text: &str, target: &Target) -> Option<Literal> {
        let text = text.to_ascii_lowercase().replace('\'', "");
        let (radix, rest) = match text.as_bytes() {
            [b'0', b'x', ..] => (16, &text[2..]),
            [b'0', b'b', ..] => (2, &text[2..]),
            [b'0', b'0'..=b'9', ..] => (8, &text[1..]),
            _ => (10, &text[..]),
        };
        let (digits, suffix) =
            rest.split_at(rest.find(|c: char| !c.is_digit(radix)).unwrap_or(rest.len()));
        let magnitude = Int::from_str_radix(digits, radix).ok()?;
        Some(Literal { magnitude, types: target.literal_types(radix == 10, suffix)? })
    }

    /// The type that the literal would have if it were written for `value`.
    pub(crate) fn type_at(&self, value: &Int, target: &Target) -> Option<Integer> {
        let value = Range::single(value.clone());
        self.types.iter().copied().find(|ty| target.values(*ty).range().covers(&value))
    }
}

/// For a macro whose value is a literal: the values of each type that it can have, in order. The
/// first that holds a value is its type there. `None` where the type can be taken to stay: on a
/// target with a wide `int`, for a literal that has the first type.
pub fn literal_ranges(value: &[Token], target: &Target) -> Option<Vec<Range>> {
    let literal = Literal::of(value, target)?;
    let own = literal.type_at(&literal.magnitude, target)?;
    let is_narrow = |ty: &Integer| target.values(*ty).bits <= 16;
    // Past its own type, only the step from 16 bits is one that settings really take.
    let position = literal.types.iter().position(|ty| *ty == own)?;
    let last = position.max(literal.types.iter().take_while(|ty| is_narrow(ty)).count());
    let ranges = literal.types[..=last].iter().map(|ty| target.values(*ty).range());
    (last > 0).then(|| ranges.collect())
}

/// Whether a macro's body is a literal that is too large for the first of its types.
pub fn is_widened(body: &str, target: &Target) -> bool {
    let literal = Literal::read(body.trim_matches(['(', ')', '-', '+', ' ']), target);
    literal.is_some_and(|it| it.type_at(&it.magnitude, target) != it.types.first().copied())
}
