//! Measuring and copying strings.

use super::{Call, Routine};
use crate::compile::{Class, Guard, Scalar};
use crate::machine::{Machine, Offence, Step, Stop};
use crate::memory::Cell;
use crate::value::{UNBOUNDED, Value, unsigned};

pub(super) const BYTE: Scalar =
    Scalar { values: unsigned(8), bytes: 1, bit: 0, class: Class::Integer, packed: false };
const NO_LIMIT: i128 = i128::MAX;

pub(super) fn routine(name: &str) -> Option<Routine> {
    Some(match name {
        "strlen" => {
            |machine, call| Ok(Value::of(machine.length(call, call.value(0)?, NO_LIMIT)?))
        }
        "strnlen" => {
            |machine, call| Ok(Value::of(machine.length(call, call.value(0)?, call.number(1)?)?))
        }
        "strcpy" | "__strcpy_chk" => {
            |machine, call| machine.append(call, 0, NO_LIMIT).and(call.value(0))
        }
        "stpcpy" | "__stpcpy_chk" => |machine, call| machine.append(call, 0, NO_LIMIT),
        "strcat" | "__strcat_chk" => |machine, call| {
            let present = machine.length(call, call.value(0)?, NO_LIMIT)?;
            machine.append(call, present, NO_LIMIT).and(call.value(0))
        },
        "strncat" | "__strncat_chk" => |machine, call| {
            let present = machine.length(call, call.value(0)?, NO_LIMIT)?;
            machine.append(call, present, call.number(2)?).and(call.value(0))
        },
        "strncpy" | "__strncpy_chk" => |machine, call| {
            let (target, source) = (call.value(0)?, call.value(1)?);
            let size = machine.reach_bytes(target, call.value(2)?, call.site.index)?;
            let length = machine.length(call, source, size)?;
            machine.copy(target, source, length)?;
            machine.fill(target.plus(length), size - length, Cell::ZERO).and(Ok(target))
        },
        "strlcpy" => |machine, call| machine.append_within(call, 0),
        "strlcat" => |machine, call| {
            let present = machine.length(call, call.value(0)?, call.number(2)?)?;
            machine.append_within(call, present)
        },
        "strdup" => |machine, call| {
            let size = machine.length(call, call.value(0)?, NO_LIMIT)? + 1;
            let block = machine.heap_block(Value::of(size), Cell::OPEN)?;
            machine
                .copy(block, call.value(0)?, if block.is_null() { 0 } else { size })
                .and(Ok(block))
        },
        _ => return None,
    })
}

impl Machine<'_> {
    /// The character at `index` of a string that `call` reads.
    pub(super) fn character(&mut self, call: &Call, string: Value, index: i128) -> Step<Value> {
        self.steps += 2;
        self.count_steps()?;
        if index == 0 {
            // Of several checks, it is not known which is about this string.
            let guard = if call.site.others.is_empty() { call.site.index } else { Guard::UNSURE };
            self.reach(string, [1, 1], guard)?;
        }
        // A member of one character only marks where a string starts.
        if index >= string.room() && string.high != UNBOUNDED && string.high - string.low > 1 {
            self.fail(call.site.string, Offence::None, string.input)?;
            return Err(Stop::Undefined);
        }
        let character = self.load(string.plus(index), BYTE, false, Guard::NONE)?;
        if character.is_unknown() { Err(Stop::Stuck) } else { Ok(character) }
    }

    /// The length of a string, or `limit` if that is less.
    pub(super) fn length(&mut self, call: &Call, string: Value, limit: i128) -> Step<i128> {
        let mut length = 0;
        while length < limit {
            let character = self.character(call, string, length)?;
            if self.is_same(call, character, Value::ZERO) {
                break;
            }
            length += 1;
        }
        Ok(length)
    }

    pub(super) fn text(&mut self, call: &Call, string: Value, limit: i128) -> Step<Vec<u8>> {
        let length = self.length(call, string, limit)?;
        (0..length).map(|index| Ok(self.character(call, string, index)?.number as u8)).collect()
    }

    /// Writes `text` and a terminator.
    pub(super) fn write_text(&mut self, call: &Call, target: Value, text: &[u8]) -> Step {
        self.reach_bytes(target, Value::of(text.len() as i128 + 1), call.site.index)?;
        self.steps += text.len() as u64;
        (0..).zip(text.iter().chain(&[0])).try_for_each(|(index, byte)| {
            self.store(target.plus(index), Value::of((*byte).into()), BYTE, Guard::NONE)
        })
    }

    /// Copies at most `limit` characters of the second argument to `offset` in the first, and
    /// gives the place of the terminator.
    fn append(&mut self, call: &Call, offset: i128, limit: i128) -> Step<Value> {
        let (target, source) = (call.value(0)?, call.value(1)?);
        let length = self.length(call, source, limit)?;
        self.reach_bytes(target, Value::of(offset + length + 1), call.site.index)?;
        self.copy(target.plus(offset), source, length)?;
        let end = target.plus(offset + length);
        self.fill(end, 1, Cell::ZERO).and(Ok(end))
    }

    /// `strlcpy`, and `strlcat` on a string of `present` characters.
    fn append_within(&mut self, call: &Call, present: i128) -> Step<Value> {
        let length = self.length(call, call.value(1)?, NO_LIMIT)?;
        let room = call.number(2)? - present;
        if room > 0 {
            self.append(call, present, room - 1)?;
        }
        Ok(Value::of(present + length))
    }
}
