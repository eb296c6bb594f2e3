//! Classes of characters, and numbers read from text.

use psi_ir::Comparison;

use super::{Call, Routine};
use crate::compile::{Guard, Scalar};
use crate::machine::{Machine, Step, Stop};
use crate::value::{Value, ends, unsigned};

pub(super) fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | 9..=13)
}

/// In the order of their bits in glibc's table, each with one of its members.
#[expect(clippy::type_complexity, reason = "a table")]
const CLASSES: [(&str, fn(&u8) -> bool, u8); 12] = [
    ("isupper", u8::is_ascii_uppercase, b'A'),
    ("islower", u8::is_ascii_lowercase, b'a'),
    ("isalpha", u8::is_ascii_alphabetic, b'a'),
    ("isdigit", u8::is_ascii_digit, b'9'),
    ("isxdigit", u8::is_ascii_hexdigit, b'f'),
    ("isspace", is_space, b' '),
    ("isprint", |byte| (32..127).contains(byte), b'a'),
    ("isgraph", u8::is_ascii_graphic, b'a'),
    ("isblank", |byte| matches!(byte, b' ' | b'\t'), b' '),
    ("iscntrl", u8::is_ascii_control, b'\n'),
    ("ispunct", u8::is_ascii_punctuation, b'.'),
    ("isalnum", u8::is_ascii_alphanumeric, b'a'),
];

pub(super) fn routine(name: &str) -> Option<Routine> {
    Some(match name {
        "toupper" => |_, call| change_case(call, u8::to_ascii_uppercase),
        "tolower" => |_, call| change_case(call, u8::to_ascii_lowercase),
        "atoi" | "atol" | "atoll" => |machine, call| {
            let (value, _) = machine.parse(call, 10)?;
            let (low, high) = ends(call.result_type());
            Ok(if (low..=high).contains(&value.number) { value } else { Value::UNKNOWN })
        },
        "strtol" | "strtoll" | "strtoul" | "strtoull" => |machine, call| machine.parse_to_end(call),
        _ if CLASSES.iter().any(|class| class.0 == name) => |machine, call| machine.classify(call),
        _ => return None,
    })
}

fn change_case(call: &Call, change: fn(&u8) -> u8) -> Step<Value> {
    let Ok(value) = call.value(0) else { return Ok(Value::UNKNOWN) };
    Ok(match u8::try_from(value.number) {
        Ok(byte) => Value { number: change(&byte).into(), ..value },
        Err(_) if value.number == -1 => value,
        Err(_) => Value::UNKNOWN,
    })
}

impl Machine<'_> {
    fn classify(&mut self, call: &Call) -> Step<Value> {
        let name = super::plain(&call.site.name);
        let (_, test, member) = CLASSES.iter().find(|class| class.0 == name).ok_or(Stop::Stuck)?;
        let Ok(value) = call.value(0) else { return Ok(Value::UNKNOWN) };
        let holds = u8::try_from(value.number).is_ok_and(|byte| test(&byte));
        self.is_same(call, value, if holds { value } else { Value::of((*member).into()) });
        Ok(Value::of(holds.into()))
    }

    /// The number at the start of the first argument, and the characters that it takes.
    fn parse(&mut self, call: &Call, base: u32) -> Step<(Value, i128)> {
        self.parse_within(call, call.value(0)?, base, i128::MAX)
    }

    /// The same for any string, of which only `width` characters count.
    pub(super) fn parse_within(
        &mut self,
        call: &Call,
        string: Value,
        mut base: u32,
        width: i128,
    ) -> Step<(Value, i128)> {
        let mut index = 0;
        let read = |machine: &mut Self, index| {
            if index < width { machine.character(call, string, index) } else { Ok(Value::ZERO) }
        };
        let at = |machine: &mut Self, index| Ok(read(machine, index)?.number as u8);
        while is_space(&at(self, index)?) {
            index += 1;
        }
        let sign = at(self, index)?;
        index += i128::from(matches!(sign, b'+' | b'-'));
        let has_zero = at(self, index)? == b'0';
        if matches!(base, 0 | 16)
            && has_zero
            && at(self, index + 1)? | 0x20 == b'x'
            && at(self, index + 2)?.is_ascii_hexdigit()
        {
            (base, index) = (16, index + 2);
        } else if base == 0 {
            base = if has_zero { 8 } else { 10 };
        }
        let (mut value, first) = (Value::ZERO, index);
        loop {
            let character = read(self, index)?;
            let digit = char::from(character.number as u8).to_digit(base);
            let wanted = if digit.is_some() { character.number } else { b'9'.into() };
            self.compare(
                call.site.goals,
                (character.number, character.input),
                Comparison::Equal,
                (wanted, 0),
            );
            let Some(digit) = digit else { break };
            value.number = value.number.saturating_mul(base.into()).saturating_add(digit.into());
            (value.input, index) = (self.either_input(value.input, character.input), index + 1);
        }
        value.number = if sign == b'-' { -value.number } else { value.number };
        Ok((value, if index == first { 0 } else { index }))
    }

    fn parse_to_end(&mut self, call: &Call) -> Step<Value> {
        let base = u32::try_from(call.number(2)?).ok().filter(|base| matches!(base, 0 | 2..=36));
        let (value, length) = self.parse(call, base.ok_or(Stop::Stuck)?)?;
        if !call.value(1)?.is_null() {
            let pointer = Scalar::pointer(self.program);
            self.store(call.value(1)?, call.value(0)?.plus(length), pointer, call.site.index)?;
        }
        let (low, high) = ends(call.result_type());
        let number = match value.number {
            number if call.result_type().signed => number.clamp(low, high),
            number if number.abs() > high => high,
            number => number,
        };
        Ok(Value { number, ..value })
    }

    /// Fills in a table that the macros of `ctype.h` read, if `name` is one.
    pub(crate) fn fill_library_table(&mut self, name: &str, table: Value) -> Step {
        let has = |class: usize, byte: u8| i128::from(CLASSES[class].1(&byte));
        let big_endian = self.program.big_endian;
        let (bytes, characters, entry): (u8, _, &dyn Fn(u8) -> i128) = match name {
            "__ctype_b" => (2, -128..256, &|byte| {
                let bits = (0..CLASSES.len()).map(|class| has(class, byte) << class).sum::<i128>();
                if big_endian { bits } else { (bits as u16).swap_bytes().into() }
            }),
            // That of newlib and picolibc.
            "_ctype_" => (1, -1..256, &|byte| {
                let low =
                    [0, 1, 3, 5, 10, 9].iter().zip(0..).map(|(it, bit)| has(*it, byte) << bit);
                low.sum::<i128>()
                    | (has(4, byte) & has(2, byte)) << 6
                    | i128::from(byte == b' ') << 7
            }),
            _ => return Ok(()),
        };
        let scalar = Scalar { values: unsigned(8 * bytes), bytes, ..super::strings::BYTE };
        (0..).zip(characters).try_for_each(|(index, character): (i128, i32)| {
            let value = Value::of(u8::try_from(character).map_or(0, entry));
            self.store(table.plus(index * i128::from(bytes)), value, scalar, Guard::NONE)
        })
    }
}
