//! Pointers and their bounds.

use psi_ir::IntType;

use super::{Machine, Offence, Step, Stop};
use crate::compile::{Guard, Part, Source};
use crate::memory::{Cell, Kind, Storage};
use crate::value::{ObjectId, UNBOUNDED, Value, wrap};

/// A pointer to the next `size` bytes, with those as its bounds.
#[inline(always)]
fn narrowed(pointer: Value, size: Option<i128>) -> Value {
    let high = size.map_or(pointer.high.into(), |size| pointer.number.saturating_add(size));
    match (u32::try_from(pointer.number), u32::try_from(high)) {
        (Ok(low), Ok(high)) => Value { low, high, ..pointer },
        _ => pointer,
    }
}

/// Bounds that no pointer has.
const STRAY: (u32, u32) = (1, 0);

fn has_bounds(pointer: Value) -> bool {
    pointer.object.is_real() || pointer.object == ObjectId::HARDWARE
}

impl Machine<'_> {
    /// Checks an access of `bytes` to an element of `stride` bytes.
    #[inline(always)]
    pub(crate) fn reach(
        &mut self,
        pointer: Value,
        [bytes, stride]: [i128; 2],
        guard: Guard,
    ) -> Step {
        if !has_bounds(pointer) {
            return Err(self.no_object(pointer));
        }
        if guard == Guard::NONE {
            return Ok(());
        }
        let (low, high) = (i128::from(pointer.low), i128::from(pointer.high).saturating_sub(bytes));
        if pointer.number < low || pointer.number > high {
            return self.leave_bounds(pointer, [bytes, stride], guard);
        }
        if pointer.high != UNBOUNDED {
            self.approach(guard, pointer, low - (stride - 1).max(0), high + (stride - 1).max(0));
        }
        Ok(())
    }

    #[cold]
    fn leave_bounds(&mut self, pointer: Value, [bytes, stride]: [i128; 2], guard: Guard) -> Step {
        if pointer.object.is_real() && self.memory.get(pointer.object).is_none() {
            return Err(Stop::Dangling);
        }
        if pointer.high == UNBOUNDED {
            return if pointer.object.is_real() { Err(Stop::Stuck) } else { Ok(()) };
        }
        let (offset, size) = (pointer.number - i128::from(pointer.low), pointer.high - pointer.low);
        self.fail(guard, Offence::Access { offset, bytes, stride, size }, pointer.input)?;
        Err(Stop::Undefined)
    }

    /// Why a run cannot use the memory at `pointer`.
    #[cold]
    pub(crate) fn no_object(&self, pointer: Value) -> Stop {
        match pointer.object {
            ObjectId::NONE if self.is_null_from_outside(pointer) || self.may_be_too_early() => {
                Stop::Stuck
            }
            ObjectId::NONE => Stop::Null,
            id if id.is_real() && self.memory.get(id).is_none() => Stop::Dangling,
            _ => Stop::Stuck,
        }
    }

    /// Checks an access of `length` bytes, and gives that number.
    pub(crate) fn reach_bytes(
        &mut self,
        pointer: Value,
        length: Value,
        guard: Guard,
    ) -> Step<i128> {
        if length.is_unknown() {
            return Err(Stop::Stuck);
        }
        let is_whole = |size: u32| pointer.number == 0 && length.number == i128::from(size);
        // A pointer to a first member is also one to its record.
        let object = self.memory.get(pointer.object);
        if length.number == 0
            || length.number > pointer.room()
                && object.is_some_and(|it| it.record.is_some() && is_whole(it.size))
        {
            return Ok(length.number);
        }
        let input = self.either_input(pointer.input, length.input);
        if input == length.input && input != 0 && length.number <= pointer.room() {
            self.approach(guard, length, i128::MIN, pointer.room());
        }
        self.reach(Value { input, ..pointer }, [length.number, 1], guard)?;
        Ok(length.number)
    }

    #[inline(always)]
    pub(super) fn member(&mut self, base: Value, part: &Part, guard: Guard) -> Step<Value> {
        let (offset, size) =
            (self.get(part.offset).number, part.size.map(|it| self.get(it).number));
        if !has_bounds(base) {
            return Ok(base.plus(offset));
        }
        let whole = self.get(part.record_size).number;
        let bytes = offset + size.unwrap_or(0);
        let mut base = base;
        if guard != Guard::NONE {
            if base.number < base.low.into() || bytes > base.room() {
                base = self.enclosing(base, whole);
            }
            // `&item->link` leads back to the head of a list, around which there is no record.
            let is_back =
                size.is_some() && base.number + offset == base.low.into() && bytes <= base.room();
            if !is_back {
                self.reach(base, [bytes, whole], guard)?;
            }
        }
        let member = narrowed(base.plus(offset), size);
        if self.memory.get(base.object).is_some_and(|it| {
            it.record.is_none() || part.is_opaque || it.storage == Storage::Client
        }) {
            self.use_as_record(member, part);
        }
        Ok(member)
    }

    /// A pointer to a record that has the bounds of one of its members, after `container_of` or a
    /// cast, gets those of the record.
    #[cold]
    fn enclosing(&self, pointer: Value, size: i128) -> Value {
        let end = pointer.number.saturating_add(size);
        let is_around = pointer.number <= pointer.low.into() && end >= pointer.high.into();
        let object = self.memory.get(pointer.object).filter(|_| is_around);
        match object.map(|it| (it.size, pointer.number >= 0 && end <= it.size.into())) {
            Some((_, true)) => narrowed(pointer, Some(size)),
            Some((UNBOUNDED, false)) => Value { high: UNBOUNDED, ..pointer },
            _ => pointer,
        }
    }

    /// A client starts a library's state as zero, and leaves it to the library. Only the other
    /// members of its records are inputs.
    fn use_as_record(&mut self, member: Value, part: &Part) {
        let Some(object) = self.memory.get_mut(member.object) else { return };
        object.record.get_or_insert(part.record);
        object.opaque |= part.is_opaque;
        let is_foreign = matches!(object.storage, Storage::Client | Storage::Outside);
        if part.is_opaque && is_foreign || part.is_state && object.storage == Storage::Client {
            let count = if member.high == UNBOUNDED { 0 } else { member.room().max(0) as usize };
            let cells = self.memory.cells(member, count).unwrap_or_default();
            if cells.first().is_some_and(|cell| cell.kind() == Kind::Open) {
                let open = cells.iter_mut().filter(|cell| cell.kind() == Kind::Open);
                open.for_each(|cell| *cell = Cell::ZERO);
            }
        }
    }

    #[inline(always)]
    pub(super) fn decay(&mut self, base: Value, size: Option<Value>, guard: Guard) -> Step<Value> {
        if size.is_some_and(Value::is_unknown) {
            return Ok(Value::UNKNOWN);
        }
        if !has_bounds(base) {
            return Ok(base);
        }
        let size = size.map(|size| size.number);
        self.reach(base, [size.unwrap_or(0); 2], guard)?;
        Ok(narrowed(base, size))
    }

    #[inline(always)]
    pub(super) fn advance(&self, base: Source, index: Source, stride: Source) -> Value {
        let (pointer, count, stride) = (self.get(base), self.get(index), self.get(stride));
        if count.is_unknown() || stride.is_unknown() {
            return Value::UNKNOWN;
        }
        let bytes = match (i64::try_from(count.number), i64::try_from(stride.number)) {
            (Ok(count), Ok(stride)) => i128::from(count) * i128::from(stride),
            _ => count.number.saturating_mul(stride.number),
        };
        let input = self.either_input(pointer.input, count.input);
        let moved = Value { input, ..pointer.plus(bytes) };
        if pointer.object == ObjectId::NONE && pointer.number == 0 && count.object.is_real() {
            // `(char *)0 + address`
            return self.pointer_from(Value { number: bytes, ..count });
        }
        if pointer.object == ObjectId::HARDWARE && count.object.is_real() {
            // `RAM + (address - RAM)`
            let rebuilt = self.pointer_from(Value { number: moved.number, ..count });
            return if rebuilt.is_unknown() { moved } else { rebuilt };
        }
        // `container_of` steps back from a member by a constant number of bytes.
        if bytes < 0 && index.is_constant() && stride.number == 1 && moved.number >= 0 {
            let is_at_start = pointer.number == i128::from(pointer.low);
            if let Some(object) = self.memory.get(pointer.object).filter(|_| is_at_start) {
                return Value { low: moved.number as u32, high: object.size, ..moved };
            }
        }
        moved
    }

    pub(super) fn distance(&self, left: Value, right: Value, stride: Value, ty: IntType) -> Value {
        let is_fixed =
            |pointer: Value| matches!(pointer.object, ObjectId::NONE | ObjectId::HARDWARE);
        let input = self.either_input(left.input, right.input);
        let is_known = left.object == right.object || is_fixed(left) && is_fixed(right);
        match left.number.wrapping_sub(right.number).checked_div(stride.number) {
            Some(count) if is_known && !left.is_unknown() => {
                Value { input, ..Value::of(wrap(count, ty)) }
            }
            Some(_) if is_fixed(right) && stride.number == 1 => {
                Value { number: wrap(self.address(left) - right.number, ty), ..left }
            }
            _ => Value::UNKNOWN,
        }
    }

    /// The number that a pointer is.
    #[inline]
    pub(crate) fn address(&self, pointer: Value) -> i128 {
        wrap(self.memory.base(pointer.object).wrapping_add(pointer.number), self.program.address)
    }

    /// The pointer that has the bits of `address`, and the bounds that came with them.
    #[inline]
    pub(super) fn with_offset(&self, address: Value) -> Value {
        let number = wrap(address.number, self.program.address);
        match address.object {
            ObjectId::NONE if number != 0 => {
                Value { number, object: ObjectId::HARDWARE, low: 0, high: UNBOUNDED, ..address }
            }
            id if id.is_real() => {
                let offset = wrap(number - self.memory.base(id), self.program.address);
                let negative = wrap(offset, IntType { signed: true, ..self.program.address });
                let is_inside = address.high != UNBOUNDED && offset <= address.high.into();
                Value { number: if is_inside { offset } else { negative }, ..address }
            }
            _ => Value { number, ..address },
        }
    }

    /// A pointer as an integer. One that has left its object has empty bounds to remember that by.
    pub(super) fn integer_from(&self, pointer: Value, ty: IntType) -> Value {
        let integer = Value { number: wrap(self.address(pointer), ty), ..pointer };
        match self.memory.get(pointer.object) {
            Some(object) if !(0..=object.size.into()).contains(&pointer.number) => {
                Value { low: STRAY.0, high: STRAY.1, ..integer }
            }
            _ => integer,
        }
    }

    /// An integer as a pointer. One that was computed from an address leads to that whole object.
    pub(super) fn pointer_from(&self, integer: Value) -> Value {
        let pointer = self.with_offset(integer);
        match self.memory.get(pointer.object) {
            Some(object)
                if (0..=object.size.into()).contains(&pointer.number)
                    || (integer.low, integer.high) == STRAY =>
            {
                Value { low: 0, high: object.size, ..pointer }
            }
            // It may lead to another object, or to a mirror of this one.
            Some(_) => Value::UNKNOWN,
            None if pointer.object == ObjectId::HARDWARE => {
                Value { low: 0, high: UNBOUNDED, ..pointer }
            }
            None => pointer,
        }
    }

    pub(crate) fn allocate(&mut self, bytes: i128, rest: Cell, storage: Storage) -> Step<Value> {
        let size = u32::try_from(bytes).map_err(|_| Stop::Stuck)?;
        self.memory.allocate(size, rest, storage).ok_or(Stop::Stuck)
    }
}
