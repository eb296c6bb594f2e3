//! Taking text apart: `sscanf` and `strtok`.

use super::characters::is_space;
use super::strings::BYTE;
use super::{Call, Routine};
use crate::compile::{Guard, Scalar};
use crate::machine::{Machine, Step, Stop};
use crate::value::{Value, unsigned};

pub(super) fn routine(name: &str) -> Option<Routine> {
    Some(match name {
        "sscanf" | "siscanf" | "__isoc99_sscanf" | "__isoc23_sscanf" => {
            |machine, call| machine.scan(call)
        }
        "strtok" => |machine, call| {
            let (token, next) = machine.token(call, machine.next_token)?;
            machine.next_token = next;
            Ok(token)
        },
        "strtok_r" => |machine, call| {
            let (saved, pointer) = (call.value(2)?, Scalar::pointer(machine.program));
            let before = match call.value(0)?.is_null() {
                true => machine.load(saved, pointer, false, Guard::UNSURE)?,
                false => Value::UNKNOWN,
            };
            let (token, next) = machine.token(call, before)?;
            machine.store(saved, next, pointer, Guard::UNSURE).and(Ok(token))
        },
        _ => return None,
    })
}

/// One conversion of a format.
struct Conversion {
    is_stored: bool,
    width: Option<i128>,
    /// The size of an integer, if its letters give one that is the same on every target.
    bytes: Option<u8>,
    letter: u8,
}

impl Conversion {
    /// Reads what follows a `%`.
    fn read(
        format: &mut std::iter::Peekable<impl Iterator<Item = u8>>,
        address_bits: u8,
    ) -> Option<Conversion> {
        let is_stored = format.next_if_eq(&b'*').is_none();
        let digits: String =
            std::iter::from_fn(|| format.next_if(u8::is_ascii_digit)).map(char::from).collect();
        let size: Vec<u8> =
            std::iter::from_fn(|| format.next_if(|it| b"hl".contains(it))).collect();
        let bytes = match &size[..] {
            b"hh" => Some(1),
            b"h" => Some(2),
            b"" => Some(address_bits.min(32) / 8),
            b"l" => (address_bits <= 32).then_some(4),
            _ => None,
        };
        Some(Conversion { is_stored, width: digits.parse().ok(), bytes, letter: format.next()? })
    }
}

impl Machine<'_> {
    /// The next token, and where the search for the one after it starts.
    fn token(&mut self, call: &Call, saved: Value) -> Step<(Value, Value)> {
        let (given, separators) = (call.value(0)?, call.value(1)?);
        let start = Some(if given.is_null() { saved } else { given })
            .filter(|it| it.object.is_real())
            .ok_or(Stop::Stuck)?;
        let mut span = |from: Value, inside| {
            self.span(&Call { arguments: &[from, separators], ..*call }, inside)
        };
        let (skipped, is_all) = span(start, true)?;
        let token = start.plus(skipped);
        if is_all {
            return Ok((Value::ZERO, token));
        }
        let (length, is_last) = span(token, false)?;
        if !is_last {
            self.store(token.plus(length), Value::ZERO, BYTE, Guard::NONE)?;
        }
        Ok((token, token.plus(length + i128::from(!is_last))))
    }

    fn scan(&mut self, call: &Call) -> Step<Value> {
        let mut format = self.text(call, call.value(1)?, i128::MAX)?.into_iter().peekable();
        let (mut text, mut stored, mut has_converted) = (call.value(0)?, 0, false);
        while let Some(byte) = format.next() {
            let conversion = (byte == b'%')
                .then(|| {
                    Conversion::read(&mut format, self.program.address.bits).ok_or(Stop::Stuck)
                })
                .transpose()?;
            if is_space(&byte) || conversion.as_ref().is_some_and(|it| it.letter != b'c') {
                while is_space(&(self.character(call, text, 0)?.number as u8)) {
                    text = text.plus(1);
                }
            }
            let next = self.character(call, text, 0)?;
            let length = match conversion {
                None if is_space(&byte) => continue,
                // `%n` reads nothing, and libraries differ on whether `%*d` counts as a conversion.
                Some(Conversion { letter: b'n', .. }) => return Err(Stop::Stuck),
                _ if next.number == 0 && stored == 0 && has_converted => return Err(Stop::Stuck),
                _ if next.number == 0 => {
                    return Ok(Value::of(if stored == 0 { -1 } else { stored }));
                }
                None => self.is_same(call, next, Value::of(byte.into())).into(),
                Some(conversion) => {
                    let target = conversion
                        .is_stored
                        .then(|| call.value(2 + stored as usize))
                        .transpose()?;
                    let length = self.scan_one(call, text, &conversion, target)?;
                    has_converted = true;
                    stored += i128::from(conversion.is_stored && length > 0);
                    length
                }
            };
            if length == 0 {
                break;
            }
            text = text.plus(length);
        }
        Ok(Value::of(stored))
    }

    /// Gives the number of characters that it has taken; 0 if they do not match.
    fn scan_one(
        &mut self,
        call: &Call,
        text: Value,
        conversion: &Conversion,
        target: Option<Value>,
    ) -> Step<i128> {
        let width = conversion.width.unwrap_or(i128::MAX);
        let base = match conversion.letter {
            b'd' | b'u' => 10,
            b'x' | b'X' => 16,
            b'o' => 8,
            b's' | b'c' => return self.scan_characters(call, text, conversion, target),
            _ => return Err(Stop::Stuck),
        };
        let (value, length) = self.parse_within(call, text, base, width)?;
        let bytes = conversion.bytes.ok_or(Stop::Stuck)?;
        // Libraries differ on a number that does not fit, and on a prefix without digits.
        let after = self.character(call, text, length)?.number as u8;
        if value.number.abs() >= 1 << (8 * bytes - 1) || base == 16 && after | 0x20 == b'x' {
            return Err(Stop::Stuck);
        }
        if let Some(target) = target.filter(|_| length > 0) {
            let scalar = Scalar {
                values: psi_ir::IntType { signed: true, ..unsigned(8 * bytes) },
                bytes,
                ..BYTE
            };
            self.store(target, value, scalar, Guard::UNSURE)?;
        }
        Ok(length)
    }

    fn scan_characters(
        &mut self,
        call: &Call,
        text: Value,
        conversion: &Conversion,
        target: Option<Value>,
    ) -> Step<i128> {
        let is_word = conversion.letter == b's';
        let (mut length, width) =
            (0, conversion.width.unwrap_or(if is_word { i128::MAX } else { 1 }));
        while length < width {
            let character = self.character(call, text, length)?;
            match self.is_same(call, character, Value::ZERO) {
                true if !is_word => return Err(Stop::Stuck),
                is_end if is_end || is_word && is_space(&(character.number as u8)) => break,
                _ => length += 1,
            }
        }
        if let Some(target) = target {
            // The last checks are those of the targets.
            let after = call.arguments.iter().rev().position(|it| *it == target);
            let guard = after
                .and_then(|it| call.site.others.iter().rev().nth(it))
                .copied()
                .unwrap_or(Guard::UNSURE);
            self.reach_bytes(target, Value::of(length + i128::from(is_word)), guard)?;
            self.copy(target, text, length)?;
            self.fill(target.plus(length), is_word.into(), crate::memory::Cell::ZERO)?;
        }
        Ok(length)
    }
}
