//! Comparing and searching strings and bytes.

use psi_ir::Comparison;

use super::strings::BYTE;
use super::{Call, Routine};
use crate::compile::Guard;
use crate::feedback::Miss;
use crate::machine::{Machine, Step, Stop};
use crate::value::Value;

const NO_LIMIT: i128 = i128::MAX;

pub(super) fn routine(name: &str) -> Option<Routine> {
    Some(match name {
        "strcmp" => |machine, call| machine.order(call, NO_LIMIT, Text::Exact),
        "strncmp" => |machine, call| machine.order(call, call.number(2)?, Text::Exact),
        "strcasecmp" => |machine, call| machine.order(call, NO_LIMIT, Text::AnyCase),
        "strncasecmp" => |machine, call| machine.order(call, call.number(2)?, Text::AnyCase),
        "memcmp" | "bcmp" => |machine, call| {
            machine.reach_bytes(call.value(0)?, call.value(2)?, call.site.index)?;
            let length = machine.reach_bytes(call.value(1)?, call.value(2)?, call.site.index)?;
            machine.order(call, length, Text::Bytes)
        },
        "memchr" => |machine, call| {
            let (start, wanted) = (call.value(0)?, Value::of(call.number(1)? & 0xff));
            for index in 0..call.number(2)? {
                let byte = machine.byte(start.plus(index), call.site.index)?;
                if machine.is_same(call, byte, wanted) {
                    return Ok(start.plus(index));
                }
            }
            Ok(Value::ZERO)
        },
        "strchr" => |machine, call| machine.find_character(call, false),
        "strrchr" => |machine, call| machine.find_character(call, true),
        "strspn" => |machine, call| Ok(Value::of(machine.span(call, true)?.0)),
        "strcspn" => |machine, call| Ok(Value::of(machine.span(call, false)?.0)),
        "strpbrk" => |machine, call| {
            let (length, is_whole) = machine.span(call, false)?;
            Ok(if is_whole { Value::ZERO } else { call.value(0)?.plus(length) })
        },
        "strstr" => |machine, call| {
            let (text, part) = (call.value(0)?, call.value(1)?);
            let (length, wanted) =
                (machine.length(call, text, NO_LIMIT)?, machine.length(call, part, NO_LIMIT)?);
            for start in 0..=length - wanted {
                let arguments = &[text.plus(start), part];
                if machine.order(&Call { arguments, ..*call }, wanted, Text::Exact)?.number == 0 {
                    return Ok(text.plus(start));
                }
            }
            Ok(Value::ZERO)
        },
        _ => return None,
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Text {
    Exact,
    AnyCase,
    Bytes,
}

impl Machine<'_> {
    /// Compares two characters, and tells the search.
    pub(super) fn is_same(&mut self, call: &Call, a: Value, b: Value) -> bool {
        self.compare(call.site.goals, (a.number, a.input), Comparison::Equal, (b.number, b.input))
    }

    fn byte(&mut self, address: Value, guard: Guard) -> Step<Value> {
        self.steps += 2;
        self.count_steps()?;
        Some(self.load(address, BYTE, false, guard)?)
            .filter(|it| !it.is_unknown())
            .ok_or(Stop::Stuck)
    }

    /// Below, at or above zero, as the first argument comes before, with or after the second.
    fn order(&mut self, call: &Call, limit: i128, text: Text) -> Step<Value> {
        let (left, right) = (call.value(0)?, call.value(1)?);
        let matched = call.site.goals + 2;
        for index in 0..limit {
            let mut read = |start: Value| match text {
                Text::Bytes => self.byte(start.plus(index), Guard::NONE),
                Text::Exact => self.character(call, start, index),
                Text::AnyCase => self.character(call, start, index).map(|it| Value {
                    number: (it.number as u8).to_ascii_lowercase().into(),
                    ..it
                }),
            };
            let (a, b) = (read(left)?, read(right)?);
            if !self.is_same(call, a, b) {
                // Each character that matches brings the search nearer.
                let (own, other) = if a.input >= b.input { (a, b) } else { (b, a) };
                let miss = Miss {
                    goal: matched,
                    have: own.number,
                    want: other.number,
                    input: own.input,
                    step: self.steps,
                };
                if self.feedback.is_open(matched) {
                    self.feedback.miss_by(miss, (1 << 20) - index.min(1 << 19) as u64);
                }
                return Ok(Value::of(a.number - b.number));
            }
            if a.number == 0 && text != Text::Bytes {
                break;
            }
        }
        self.feedback.reach(matched);
        Ok(Value::ZERO)
    }

    fn find_character(&mut self, call: &Call, last: bool) -> Step<Value> {
        let (string, wanted) = (call.value(0)?, call.value(1)?);
        let wanted = Value { number: wanted.number & 0xff, ..wanted };
        let mut found = Value::ZERO;
        for index in 0.. {
            let character = self.character(call, string, index)?;
            if self.is_same(call, character, wanted) {
                found = string.plus(index);
            }
            if character.number == 0 || !last && !found.is_null() {
                break;
            }
        }
        Ok(found)
    }

    /// How many characters at the start of the first argument are, or are not, in the second, and
    /// whether that is all of them.
    pub(super) fn span(&mut self, call: &Call, inside: bool) -> Step<(i128, bool)> {
        let set = self.text(call, call.value(1)?, NO_LIMIT)?;
        let mut length = 0;
        loop {
            let character = self.character(call, call.value(0)?, length)?;
            let is_in = set.iter().any(|it| self.is_same(call, character, Value::of((*it).into())));
            if character.number == 0 || is_in != inside {
                return Ok((length, character.number == 0));
            }
            length += 1;
        }
    }
}
