//! Reading and writing scalars.

use super::{Event, Machine, Step, Stop, floats};
use crate::compile::{Class, Guard, Scalar};
use crate::inputs::Domain;
use crate::memory::{Cell, Kind, MOST_TAGS, Storage};
use crate::value::{ObjectId, Value, ends, unsigned, wrap};

/// The widest scalar.
const MOST_BYTES: usize = 16;
/// A volatile object that is read so often in a row is being waited on.
const POLLS: u32 = 40;

impl Machine<'_> {
    #[inline(always)]
    pub(crate) fn load(
        &mut self,
        address: Value,
        scalar: Scalar,
        volatile: bool,
        guard: Guard,
    ) -> Step<Value> {
        if address.is_unknown() {
            return Ok(Value::UNKNOWN);
        }
        let count = usize::from(scalar.bytes);
        self.reach(address, [count as i128; 2], guard)?;
        if volatile && let Some(value) = self.load_volatile(address, scalar)? {
            return Ok(value);
        }
        let start = address.number as usize;
        let object = self.memory.get(address.object).filter(|_| address.number >> 32 == 0);
        if let Some(cells) = object.and_then(|it| it.cells.get(start..start + count))
            && let Some(value) = self.decode(cells, scalar)
        {
            // What a table gives depends on the index.
            return Ok(Value {
                input: if value.input == 0 { address.input } else { value.input },
                ..value
            });
        }
        self.load_slowly(address, scalar)
    }

    /// `None` if some of the cells have no value yet.
    #[inline(always)]
    pub(super) fn decode(&self, cells: &[Cell], scalar: Scalar) -> Option<Value> {
        let (first, mut bits, mut input) = (*cells.first()?, 0u128, 0);
        let (mut is_plain, mut is_uniform) = (true, true);
        for (index, cell) in cells.iter().enumerate().take(MOST_BYTES) {
            let position = if self.program.big_endian { cells.len() - 1 - index } else { index };
            bits |= u128::from(cell.byte()) << (8 * position % 128);
            is_plain &= cell.kind() == Kind::Plain;
            is_uniform &= cell.with(0) == first.with(0);
            input = self.either_input(input, cell.tag());
        }
        let number = wrap((bits >> self.shift_of(scalar)) as i128, scalar.values);
        let value = match first.kind() {
            _ if cells.len() > MOST_BYTES || number < 0 && !scalar.values.signed => Value::UNKNOWN,
            // Compiled code takes the whole byte of a `bool` for its value.
            _ if !scalar.packed && scalar.values.bits == 1 && is_plain => {
                Value { input, ..Value::of(bits as i128) }
            }
            _ if is_plain => Value { input, ..Value::of(number) },
            Kind::Pointer if is_uniform => self.memory.tagged(first.tag(), number),
            _ if cells.iter().any(|it| matches!(it.kind(), Kind::Open | Kind::Shared)) => {
                return None;
            }
            _ => Value::UNKNOWN,
        };
        Some(match scalar.class {
            Class::Integer => value,
            Class::Pointer => self.with_offset(value),
            Class::Opaque => floats::from_stored(value, scalar.bytes),
        })
    }

    /// How many bits of a scalar's bytes are less significant than it.
    #[inline(always)]
    fn shift_of(&self, scalar: Scalar) -> u32 {
        match self.program.big_endian && scalar.packed {
            true => (8 * u32::from(scalar.bytes))
                .saturating_sub(u32::from(scalar.bit) + u32::from(scalar.values.bits)),
            false => scalar.bit.into(),
        }
    }

    #[inline(never)]
    fn load_slowly(&mut self, address: Value, scalar: Scalar) -> Step<Value> {
        let count = usize::from(scalar.bytes);
        if count == 0 || count > MOST_BYTES {
            return Ok(Value::UNKNOWN);
        }
        let mut cells = [Cell::ZERO; MOST_BYTES];
        let cells = &mut cells[..count];
        self.read_cells(address, cells)?;
        if let Some(value) = self.decode(cells, scalar) {
            return Ok(value);
        }
        self.close(address, cells, scalar)?;
        self.write_cells(address, cells)?;
        Ok(self.decode(cells, scalar).unwrap_or(Value::UNKNOWN))
    }

    /// Gives values to those of a scalar's cells that have none yet.
    fn close(&mut self, address: Value, cells: &mut [Cell], scalar: Scalar) -> Step {
        let resolved = |this: &Self, cell: Cell| match cell.kind() {
            Kind::Shared => this.memory.shared[cell.tag() as usize],
            _ => cell,
        };
        let mut chosen = [Cell::ZERO; MOST_BYTES];
        let chosen = &mut chosen[..cells.len()];
        if let Some(open) =
            cells.iter().map(|it| resolved(self, *it)).find(|it| it.kind() == Kind::Open)
        {
            let value = self.value_of_open(address, open, scalar)?;
            let whole =
                Scalar { values: unsigned(8 * scalar.bytes), bit: 0, packed: false, ..scalar };
            self.encode(value, whole, chosen)?;
        }
        for (cell, chosen) in cells.iter_mut().zip(chosen) {
            let old = resolved(self, *cell);
            let new = if old.kind() == Kind::Open { *chosen } else { old };
            if cell.kind() == Kind::Shared {
                self.memory.shared[cell.tag() as usize] = new;
            }
            *cell = new;
        }
        Ok(())
    }

    fn value_of_open(&mut self, address: Value, open: Cell, scalar: Scalar) -> Step<Value> {
        let storage = self.memory.get(address.object).map(|object| object.storage);
        let writer = open.tag().checked_sub(1);
        let is_own = match storage {
            Some(Storage::Global(id)) => self.program.globals[id].defined,
            Some(Storage::Local | Storage::Heap) => true,
            Some(Storage::Outside | Storage::Client) | None => false,
        };
        let event = Event::Memory { address: address.number, storage, writer };
        match scalar.class {
            Class::Pointer if is_own && writer.is_none() => Ok(Value::UNKNOWN),
            Class::Pointer => {
                let storage = storage.filter(|it| *it == Storage::Client);
                self.pointer_from_outside(storage.unwrap_or(Storage::Outside), event)
            }
            _ if scalar.packed => self.input(Domain::of(unsigned(8 * scalar.bytes)), event),
            _ => self.scalar_input(scalar, event),
        }
    }

    /// `None` where the object gives what it holds, as any other does.
    #[inline(never)]
    fn load_volatile(&mut self, address: Value, scalar: Scalar) -> Step<Option<Value>> {
        if address.object == ObjectId::HARDWARE {
            return self.load_register(address.number, scalar).map(Some);
        }
        let Some(object) = self.memory.get(address.object) else { return Ok(None) };
        let (storage, stored, exposed) = (object.storage, object.stored, object.exposed);
        let polls = &mut self.polls;
        *polls = (address.object, if polls.0 == address.object { polls.1 + 1 } else { 0 });
        let is_polled = polls.1 > POLLS;
        if is_polled {
            self.end_start_up();
        }
        let is_input = match storage {
            _ if exposed => true,
            Storage::Global(id) if self.program.globals[id].defined => {
                !self.harness.owns_volatiles
                    && !self.harness.shared_with_callbacks.contains(&id)
                    && (!stored || is_polled)
            }
            Storage::Global(_) | Storage::Outside => true,
            Storage::Local | Storage::Heap | Storage::Client => false,
        };
        let event = Event::Volatile { storage };
        (is_input && scalar.class != Class::Pointer)
            .then(|| self.scalar_input(scalar, event))
            .transpose()
    }

    #[inline(always)]
    pub(crate) fn store(
        &mut self,
        address: Value,
        value: Value,
        scalar: Scalar,
        guard: Guard,
    ) -> Step {
        let count = usize::from(scalar.bytes);
        self.reach(address, [count as i128; 2], guard)?;
        if count > MOST_BYTES {
            return self.fill(address, count as i128, Cell::UNKNOWN);
        }
        if address.object == ObjectId::HARDWARE {
            self.store_register(address.number, value)?;
        }
        let mut cells = [Cell::ZERO; MOST_BYTES];
        let cells = &mut cells[..count];
        if scalar.packed {
            self.read_cells(address, cells)?;
            self.close(address, cells, scalar)?;
        }
        self.encode(value, scalar, cells)?;
        self.polls.1 = if self.polls.0 == address.object { 0 } else { self.polls.1 };
        match self.memory.get_mut(address.object) {
            Some(object) if object.constant => return Err(Stop::Undefined),
            Some(object) => object.stored = true,
            None => {}
        }
        self.write_cells(address, cells)
    }

    /// Puts a value into `cells`, whose other bits stay.
    #[inline(always)]
    fn encode(&mut self, value: Value, scalar: Scalar, cells: &mut [Cell]) -> Step {
        let value = if scalar.class == Class::Opaque {
            floats::to_stored(value, scalar.bytes)
        } else {
            value
        };
        let misfits = || {
            let (low, high) = ends(scalar.values);
            scalar.class == Class::Integer && (value.number < low || value.number > high)
        };
        let is_partly_unknown = || cells.iter().any(|cell| cell.kind() != Kind::Plain);
        if value.is_unknown()
            || self.harness.options.unbounded && misfits()
            || scalar.packed && is_partly_unknown()
        {
            cells.fill(Cell::UNKNOWN);
            return Ok(());
        }
        let number =
            if scalar.class == Class::Pointer { self.address(value) } else { value.number };
        let like = match value.object {
            ObjectId::NONE => Cell::new(0, Kind::Plain, value.input & MOST_TAGS),
            _ if scalar.packed => Cell::UNKNOWN,
            _ => Cell::new(0, Kind::Pointer, self.memory.tag_of(value).ok_or(Stop::Stuck)?),
        };
        let shift = self.shift_of(scalar);
        let mask = if scalar.packed { ((1u128 << scalar.values.bits) - 1) << shift } else { !0 };
        let (bits, count) = ((number as u128) << shift & mask, cells.len());
        for (index, cell) in cells.iter_mut().enumerate() {
            let position = 8 * if self.program.big_endian { count - 1 - index } else { index };
            *cell = like.with(cell.byte() & !(mask >> position) as u8 | (bits >> position) as u8);
        }
        Ok(())
    }

    pub(super) fn read_cells(&mut self, address: Value, into: &mut [Cell]) -> Step {
        if address.object == ObjectId::HARDWARE {
            for (cell, address) in into.iter_mut().zip(0..).map(|(it, n)| (it, address.plus(n))) {
                let held = self.memory.hardware.get(&(address.number as u64));
                *cell = held.copied().unwrap_or(Cell::OPEN);
            }
            return Ok(());
        }
        match self.memory.cells(address, into.len()) {
            Some(cells) => into.copy_from_slice(cells),
            None => return Err(self.no_object(address)),
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn write_cells(&mut self, address: Value, from: &[Cell]) -> Step {
        if address.object == ObjectId::HARDWARE {
            let addresses = (0..).map(|offset| address.plus(offset).number as u64);
            self.memory.hardware.extend(addresses.zip(from.iter().copied()));
            return Ok(());
        }
        match self.memory.cells(address, from.len()) {
            Some(cells) => cells.iter_mut().zip(from).for_each(|(cell, new)| *cell = *new),
            None => return Err(self.no_object(address)),
        }
        Ok(())
    }
}
