//! What the functions of the C library really compute.

mod assembly;
mod characters;
mod compare;
mod mathematics;
mod print;
mod scan;
mod streams;
mod strings;

use psi_ir::IntType;

pub(crate) use self::assembly::{Assembly, Effect, Reading};
use crate::compile::{Class, LibraryCall};
use crate::inputs::{Domain, Site};
use crate::machine::{Event, Form, Machine, Step, Stop};
use crate::memory::{Cell, Storage};
use crate::value::{Value, ends, wrap};

/// A library function: its result, from the machine and the call.
pub(crate) type Routine = fn(&mut Machine, &Call) -> Step<Value>;

/// A call, with the values of its arguments.
pub(crate) struct Call<'c> {
    site: &'c LibraryCall,
    arguments: &'c [Value],
}

impl Call<'_> {
    fn value(&self, position: usize) -> Step<Value> {
        self.arguments.get(position).copied().filter(|it| !it.is_unknown()).ok_or(Stop::Stuck)
    }

    fn number(&self, position: usize) -> Step<i128> {
        Ok(self.value(position)?.number)
    }

    fn result_type(&self) -> IntType {
        self.site.to.map_or(IntType { bits: 64, signed: true }, |to| to.scalar.values)
    }

    /// A function of the bits of the first argument. `None` is for where it is undefined.
    fn on_bits(&self, compute: impl Fn(u64) -> Option<u64>) -> Step<Value> {
        let Ok(value) = self.value(0) else { return Ok(Value::UNKNOWN) };
        let result = compute(value.number as u64).map(|number| Value::of(number.into()));
        Ok(result.map_or(Value::UNKNOWN, |result| Value { input: value.input, ..result }))
    }

    fn argument_bits(&self) -> u32 {
        self.site.types[0].map_or(0, |ty| ty.bits.into())
    }
}

/// The name without what marks a variant that means the same here.
fn plain(name: &str) -> &str {
    let name = name.trim_start_matches("__builtin_");
    name.strip_suffix("_P").unwrap_or(name)
}

/// The function with this name, unless its model in the IR has to do.
pub(crate) fn routine(name: &str) -> Option<Routine> {
    let name = plain(name);
    (strings::routine(name))
        .or_else(|| compare::routine(name))
        .or_else(|| characters::routine(name))
        .or_else(|| print::routine(name))
        .or_else(|| scan::routine(name))
        .or_else(|| streams::routine(name))
        .or_else(|| on_blocks(name))
        .or_else(|| on_bits(name))
        .or_else(|| on_lists(name))
        .or_else(|| mathematics::routine(name))
}

/// Whether a library function without a model gives what the world around the program holds.
pub(crate) fn is_source(name: &str) -> bool {
    name.starts_with("eeprom_read") || matches!(name, "time" | "clock" | "getpid" | "arc4random")
}

/// Whether a library function without a model waits for another thread, or does not come back as
/// an ordinary call does.
pub(crate) fn changes_control(name: &str) -> bool {
    let words = ["jmp", "wait", "join", "fork", "exec", "raise", "kill", "context", "once", "exit"];
    words.iter().any(|word| name.contains(word)) && !name.ends_with("atexit")
        || matches!(name, "qsort" | "bsearch")
}

fn on_bits(name: &str) -> Option<Routine> {
    Some(match name.trim_end_matches('l') {
        "popcount" => |_, call| call.on_bits(|it| Some(it.count_ones().into())),
        "parity" => |_, call| call.on_bits(|it| Some((it.count_ones() % 2).into())),
        "ctz" => |_, call| call.on_bits(|it| (it != 0).then(|| it.trailing_zeros().into())),
        "ffs" => |_, call| call.on_bits(|it| Some((u64::from(it.trailing_zeros()) + 1) % 65)),
        "clz" => |_, call| {
            call.on_bits(|it| {
                Some(call.argument_bits().checked_sub(it.checked_ilog2()? + 1)?.into())
            })
        },
        "bswap16" | "bswap32" | "bswap64" => |_, call| swap_bytes(call),
        "htons" | "ntohs" | "hton" | "ntoh" => |machine, call| match machine.program.big_endian {
            true => call.on_bits(Some),
            false => swap_bytes(call),
        },
        _ => return None,
    })
}

fn on_lists(name: &str) -> Option<Routine> {
    Some(match name {
        "va_start" => |machine, _| machine.start_list(),
        "va_end" => |machine, _| machine.end_list(),
        "va_copy" => |machine, _| machine.lose_list(),
        "va_skip" => |_, _| Err(Stop::Stuck),
        "va_arg" => |machine, call| {
            Ok(machine.next_argument(call.site.to.map_or(Class::Opaque, |to| to.scalar.class)))
        },
        _ => return None,
    })
}

fn swap_bytes(call: &Call) -> Step<Value> {
    let spare = 64u32.saturating_sub(call.result_type().bits.into());
    call.on_bits(|it| Some(it.swap_bytes() >> spare))
}

fn on_blocks(name: &str) -> Option<Routine> {
    Some(match name {
        "malloc" => |machine, call| machine.heap_block(call.value(0)?, Cell::OPEN),
        "calloc" => |machine, call| {
            let (count, each) = (call.value(0)?, call.value(1)?);
            let number = count.number.saturating_mul(each.number);
            machine.heap_block(
                Value { number, input: count.input.max(each.input), ..Value::ZERO },
                Cell::ZERO,
            )
        },
        "realloc" => |machine, call| {
            let (old, size) = (call.value(0)?, call.value(1)?);
            let block = machine.heap_block(size, Cell::OPEN)?;
            if !block.is_null() && !old.is_null() {
                let held = machine.memory.get(old.object).ok_or(Stop::Dangling)?.size;
                machine.copy(block, old, size.number.min(held.into()))?;
                machine.free(old)?;
            }
            Ok(block)
        },
        "free" => |machine, call| machine.free(call.arguments[0]).map(|()| Value::UNKNOWN),
        _ => return None,
    })
}

impl Machine<'_> {
    pub(crate) fn call_library(&mut self, site: &LibraryCall) -> Step {
        let arguments: smallvec::SmallVec<[Value; 8]> =
            site.arguments.iter().map(|argument| self.get(*argument)).collect();
        let result = (site.routine)(self, &Call { site, arguments: &arguments })?;
        if let Some(to) = site.to {
            let is_integer = to.scalar.class == Class::Integer;
            let number =
                if is_integer { wrap(result.number, to.scalar.values) } else { result.number };
            self.set(to.register, Value { number, ..result });
        }
        Ok(())
    }

    /// A new block, or null. No block takes half of all addresses.
    pub(crate) fn heap_block(&mut self, size: Value, rest: Cell) -> Step<Value> {
        let most = ends(self.program.address).1.min(u32::MAX.into()) / 2;
        let fails = self.draw(Site::choice(self.at), Domain::Rare)?;
        if size.number > most {
            return if self.program.address.bits > 32 { Err(Stop::Stuck) } else { Ok(Value::ZERO) };
        }
        if fails.number != 0 {
            let null = Value { input: fails.input, ..Value::ZERO };
            self.record_as(Form::Pointer, Event::Library, null);
            return Ok(null);
        }
        let input = if size.input == 0 { fails.input } else { size.input };
        Ok(Value { input, ..self.allocate(size.number, rest, Storage::Heap)? })
    }

    fn free(&mut self, block: Value) -> Step {
        match self.memory.get(block.object).map(|object| object.storage) {
            Some(Storage::Heap | Storage::Outside | Storage::Client) => {
                self.memory.release(block.object)
            }
            Some(Storage::Global(_) | Storage::Local) => return Err(Stop::Undefined),
            None if block.object.is_real() => return Err(Stop::Dangling),
            None => {}
        }
        Ok(())
    }
}
