//! The classes of `ctype.h`, as functions and as the macros that mask an entry of a table.

use psi_formula::Int;
use psi_ir::{Instruction, Operand};

use crate::library::Class;
use crate::lower::{Lowerer, number};
use crate::tree::{ExprId, ExprKind};
use crate::types::Ty;

const LOCALE: &str = "the classes of ctype.h are those of the \"C\" locale";

impl Class {
    fn contains(self, character: u8) -> bool {
        match self {
            Class::Alphanumeric => character.is_ascii_alphanumeric(),
            Class::Alphabetic => character.is_ascii_alphabetic(),
            Class::Blank => matches!(character, b' ' | b'\t'),
            Class::Control => character.is_ascii_control(),
            Class::Digit => character.is_ascii_digit(),
            Class::Graphic => character.is_ascii_graphic(),
            Class::Lower => character.is_ascii_lowercase(),
            Class::Printable => matches!(character, b' '..=b'~'),
            Class::Punctuation => character.is_ascii_punctuation(),
            Class::Space => matches!(character, b' ' | b'\t'..=b'\r'),
            Class::Upper => character.is_ascii_uppercase(),
            Class::Hexadecimal => character.is_ascii_hexdigit(),
        }
    }
}

/// The entry of glibc's table, which is stored with its most significant byte first.
fn glibc_entry(character: u8, big_endian: bool) -> u16 {
    use Class::*;
    let classes = [
        Upper,
        Lower,
        Alphabetic,
        Digit,
        Hexadecimal,
        Space,
        Printable,
        Graphic,
        Blank,
        Control,
        Punctuation,
        Alphanumeric,
    ];
    let entry = bits(classes.map(|class| class.contains(character)));
    if big_endian { entry } else { entry.swap_bytes() }
}

fn newlib_entry(character: u8) -> u16 {
    use Class::*;
    let [upper, lower, digit, space, punctuation, control, hexadecimal] =
        [Upper, Lower, Digit, Space, Punctuation, Control, Hexadecimal]
            .map(|it| it.contains(character));
    bits([
        upper,
        lower,
        digit,
        space,
        punctuation,
        control,
        hexadecimal && !digit,
        character == b' ',
    ])
}

fn bits<const N: usize>(flags: [bool; N]) -> u16 {
    flags.iter().rev().fold(0, |word, &flag| word << 1 | u16::from(flag))
}

impl Lowerer<'_, '_> {
    /// `isdigit(character)` and its like, as calls.
    pub(super) fn classify(&mut self, class: Class, character: &Operand, result: Ty) -> Operand {
        let shape = self.shape(result);
        let (member, unknown) = (self.any_true(shape), self.any(shape));
        let of = |it| if class.contains(it) { member.clone() } else { number(0) };
        self.by_character(character, -1, of, unknown)
    }

    /// `masked`, the value of `entry & mask`, as a function of the character where `entry` is read
    /// from a C library's table of classes.
    pub(in crate::lower) fn class_bits(
        &mut self,
        [entry, mask]: [ExprId; 2],
        masked: Operand,
        ty: Ty,
    ) -> Operand {
        let (Some((is_glibc, index)), Some(mask)) =
            (self.class_table(entry), self.tree.number(mask))
        else {
            return masked;
        };
        let Some((_, character)) = self.frame.last_index.take().filter(|(it, _)| *it == index)
        else {
            return masked;
        };
        let big_endian = self.assembler.program.big_endian;
        let entry = |it| if is_glibc { glibc_entry(it, big_endian) } else { newlib_entry(it) };
        // Newlib's entries are `char`, so the bit of the space may come with a sign.
        if !is_glibc && !(Int::ZERO..Int::from(256)).contains(mask) {
            return masked;
        }
        let from = self.by_character(
            &character,
            if is_glibc { -128 } else { -1 },
            |it| number(Int::from(entry(it)) & mask),
            masked,
        );
        let shape = self.shape(ty);
        self.compute(shape, |to| Instruction::Convert { to, from, check: None })
    }

    /// For `(*__ctype_b_loc())[index]` and `(_ctype_ + 1)[index]`: whether it is the first, and the index.
    fn class_table(&self, entry: ExprId) -> Option<(bool, ExprId)> {
        let tree = self.tree;
        let kind = |id: ExprId| &tree.exprs[tree.unconverted(id)].kind;
        let pointer_read = |id: ExprId| match *kind(id) {
            ExprKind::Read(lvalue) if let ExprKind::Dereference(pointer) = *kind(lvalue) => {
                Some(pointer)
            }
            _ => None,
        };
        let names = |id: ExprId, name: &str| match *kind(id) {
            ExprKind::Decay(it) | ExprKind::Address(it)
                if let ExprKind::Object(object) = *kind(it) =>
            {
                tree.objects[object].name.is_some_and(|it| it.as_str() == name)
            }
            _ => false,
        };
        let calls =
            |id, name| matches!(*kind(id), ExprKind::Call(callee, _) if names(callee, name));
        let ExprKind::Advance { pointer: table, index, backwards: false } =
            *kind(pointer_read(entry)?)
        else {
            return None;
        };
        if pointer_read(table).is_some_and(|it| calls(it, "__ctype_b_loc")) {
            return Some((true, index));
        }
        let ExprKind::Advance { pointer, index: first, backwards: false } = *kind(table) else {
            return None;
        };
        let is_newlib = names(pointer, "_ctype_") || calls(pointer, "__locale_ctype_ptr");
        (is_newlib && tree.number(first) == Some(&Int::ONE)).then_some((false, index))
    }

    /// `of(character)` in ASCII, zero for the other values from `least` to 255, and `undefined` for the rest.
    fn by_character(
        &mut self,
        character: &Operand,
        least: i32,
        of: impl Fn(u8) -> Operand,
        undefined: Operand,
    ) -> Operand {
        self.assume_note(LOCALE);
        let mut steps = vec![(number(least - 1), undefined.clone())];
        let results = (0..128).map(|it| (i32::from(it), of(it)));
        for (end, result) in [(-1, number(0))].into_iter().chain(results).chain([(255, number(0))])
        {
            steps.pop_if(|(_, last)| *last == result);
            steps.push((number(end), result));
        }
        steps.push((Operand::Opaque, undefined));
        self.step_function(character, &steps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_are_those_of_the_headers() {
        assert_eq!(glibc_entry(b'7', false), 0xd808);
        assert_eq!(glibc_entry(b'a', false), 0xd608);
        assert_eq!([b'A', b'z', b'7', b' ', b'\n'].map(newlib_entry), [0o101, 2, 4, 0o210, 0o50]);
    }
}
