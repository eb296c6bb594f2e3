//! The functions that give a program input.

use super::strings::BYTE;
use super::{Call, Routine};
use crate::compile::Guard;
use crate::inputs::{Domain, Site};
use crate::machine::{Event, Machine, Step, Stop};
use crate::value::{Value, ends};

/// The least `RAND_MAX` that C allows.
const RAND_MAX: i128 = 32767;

pub(super) fn routine(name: &str) -> Option<Routine> {
    Some(match name {
        "getchar" | "getc" | "fgetc" => {
            |machine, _| machine.input(Domain::between(-1, 255), Event::Library)
        }
        "rand" | "random" | "lrand48" => |machine, call| {
            let most = ends(call.result_type()).1.min(i32::MAX.into()).max(RAND_MAX);
            machine.input(Domain::between(0, most), Event::Library)
        },
        "read" | "pread" | "recv" => |machine, call| machine.receive(call, [1, 2], 1, -1),
        "fread" => |machine, call| machine.receive(call, [0, 2], call.number(1)?, 0),
        "eeprom_read_block" => |machine, call| {
            let length = machine.reach_bytes(call.value(0)?, call.value(2)?, call.site.index)?;
            machine.fill(call.value(0)?, length, machine.written_here()).and(Ok(Value::UNKNOWN))
        },
        "write" | "pwrite" | "send" => |machine, call| {
            machine.reach_bytes(call.value(1)?, call.value(2)?, call.site.index).and(call.value(2))
        },
        "fwrite" => |machine, call| {
            let length = Value::of(call.number(1)?.saturating_mul(call.number(2)?));
            machine.reach_bytes(call.value(0)?, length, call.site.index).and(call.value(2))
        },
        "fgets" => |machine, call| machine.read_line(call),
        _ if name.starts_with("__VERIFIER_nondet_") => |machine, call| {
            machine.scalar_input(call.site.to.map_or(BYTE, |to| to.scalar), Event::Library)
        },
        _ => return None,
    })
}

impl Machine<'_> {
    /// How much of `most` a read gives. It is all, unless the search says otherwise.
    fn amount(&mut self, least: i128, most: i128) -> Step<Value> {
        let missing = self.draw(Site::choice(self.at), Domain::between(0, most - least))?;
        Ok(Value { number: most - missing.number, ..missing })
    }

    /// Reads items of `each` bytes. The positions are those of the buffer and of their number.
    fn receive(
        &mut self,
        call: &Call,
        [buffer, count]: [usize; 2],
        each: i128,
        least: i128,
    ) -> Step<Value> {
        let (buffer, count) = (call.value(buffer)?, call.value(count)?);
        let got = self.amount(least, count.number.min(i32::MAX.into()))?;
        self.record(Event::Library, got);
        let length = Value { number: got.number.max(0).saturating_mul(each), ..count };
        self.reach_bytes(buffer, length, call.site.index)?;
        self.fill(buffer, length.number, self.written_here()).and(Ok(got))
    }

    fn read_line(&mut self, call: &Call) -> Step<Value> {
        let (buffer, size) = (call.value(0)?, call.number(1)?);
        if size < 2 {
            return Err(Stop::Stuck);
        }
        let mut length = 0;
        while length < size - 1 {
            self.count_steps()?;
            let character = self.input(Domain::between(-1, 255), Event::Library)?;
            if character.number < 0 {
                break;
            }
            self.reach_bytes(buffer, Value::of(length + 2), call.site.index)?;
            self.store(buffer.plus(length), character, BYTE, Guard::NONE)?;
            length += 1;
            if self.is_same(call, character, Value::of(b'\n'.into())) {
                break;
            }
        }
        if length == 0 {
            return Ok(Value::ZERO);
        }
        self.store(buffer.plus(length), Value::ZERO, BYTE, Guard::NONE).and(Ok(buffer))
    }
}
