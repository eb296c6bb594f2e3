//! Functions without a body.
//!
//! Proofs let such a function write anything that was ever passed out. A run keeps to what a real
//! one would do: it may write numbers through the pointers that this call gives it.

use psi_ir::FunctionId;

use super::{Event, Form, Machine, Step, Stop};
use crate::compile::{Call, Class, Pc, Scalar};
use crate::inputs::{Domain, Site};
use crate::memory::{Cell, Kind, MOST_TAGS, Storage};
use crate::value::{ObjectId, UNBOUNDED, Value, unsigned};

/// No call writes more bytes than this.
const MOST_WRITTEN: i128 = 1 << 14;
/// A larger object is not searched for callbacks.
const LARGEST_TABLE: usize = 256;

/// A call of a function without a body.
pub(crate) struct OutsideCall {
    pub(crate) function: Option<FunctionId>,
    pub(crate) at: Pc,
    /// The number of records in the trace before it.
    pub(crate) position: usize,
    /// The bytes that it may have written: the argument, the offset from that, and the index of the
    /// byte's value in [`shared`](crate::memory::Memory::shared).
    pub(crate) bytes: Vec<(usize, usize, usize)>,
}

impl Machine<'_> {
    pub(super) fn call_outside(
        &mut self,
        function: Option<FunctionId>,
        call: &Call,
        arguments: &[Value],
    ) -> Step {
        if self.is_preempted()? {
            return Ok(());
        }
        let declared = function.map(|id| &self.program.functions[id]);
        if declared.is_some_and(|it| it.unread.is_some()) {
            return Err(Stop::Stuck);
        }
        if let Some(function) = function
            && self.is_handled_by_scheduler(function, call, arguments)?
        {
            return Ok(());
        }
        // What the C library computes is no free input.
        let is_computed =
            declared.is_some_and(|it| it.from_library && !crate::library::is_source(&it.name));
        if declared.is_some_and(|it| it.from_library && crate::library::changes_control(&it.name)) {
            return Err(Stop::Stuck);
        }
        if let Some(calls) = self.outside_calls.as_mut().filter(|_| !is_computed) {
            calls.push(OutsideCall {
                function,
                at: self.at,
                position: self.trace.as_ref().map_or(0, Vec::len),
                bytes: Vec::new(),
            });
        }
        for (position, &pointer) in
            arguments.iter().enumerate().filter(|(it, _)| call.pointers[*it])
        {
            if declared.is_none_or(|it| it.read_only.get(position) != Some(&true)) {
                let length = arguments.get(position + 1).filter(|_| !call.pointers[position + 1]);
                self.write_through(pointer, length.copied(), is_computed)?;
                self.follow_written(position, pointer);
            }
        }
        if !is_computed {
            self.hand_over(call, arguments)?;
        }
        if let Some(to) = call.to {
            let result = match is_computed {
                true => Value::UNKNOWN,
                false => self.scalar_input(to.scalar, Event::Result(function))?,
            };
            self.set(to.register, result);
        }
        self.call_back()
    }

    /// A number that follows the pointer is taken for the length of a buffer, if it can be one.
    fn write_through(&mut self, pointer: Value, length: Option<Value>, is_computed: bool) -> Step {
        let Some(object) = self.memory.get(pointer.object) else { return Ok(()) };
        if object.constant || pointer.number < pointer.low.into() || pointer.room() <= 0 {
            return Ok(());
        }
        if is_computed {
            return self.fill(pointer, pointer.room().min(MOST_WRITTEN << 6), Cell::UNKNOWN);
        }
        if object.opaque || pointer.high == UNBOUNDED {
            return Ok(());
        }
        let is_length = |it: &i128| (0..=pointer.room()).contains(it) && pointer.room() > 8;
        let length = length.filter(|it| it.object == ObjectId::NONE).map(|it| it.number);
        let count = length.filter(is_length).unwrap_or(pointer.room()).min(MOST_WRITTEN);
        let writes = self.draw(Site::choice(self.at), Domain::Usual)?.number != 0;
        let written = self.written_here();
        self.steps += count as u64 / 8;
        for cell in self.memory.cells(pointer, count as usize).unwrap_or_default() {
            if cell.kind() == Kind::Open || writes && cell.kind() != Kind::Pointer {
                *cell = written;
            }
        }
        Ok(())
    }

    /// What a call writes is decided where it is read, perhaps from a copy. This keeps track of it.
    fn follow_written(&mut self, argument: usize, pointer: Value) {
        let (written, first) = (self.written_here(), self.memory.shared.len());
        let Some(call) = self.outside_calls.as_mut().and_then(|calls| calls.last_mut()) else {
            return;
        };
        let used = self.memory.get_mut(pointer.object).map(|object| &mut object.cells);
        let cells = used
            .and_then(|cells| cells.get_mut(usize::try_from(pointer.number).ok()?..))
            .unwrap_or_default();
        let mut next = first;
        for (offset, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| **cell == written) {
            *cell = Cell::new(0, Kind::Shared, next as u32 & MOST_TAGS);
            call.bytes.push((argument, offset, next));
            next += 1;
        }
        self.memory.shared.resize(next, written);
    }

    /// Code outside may call the functions that it is given, with the pointer that came with them.
    fn hand_over(&mut self, call: &Call, arguments: &[Value]) -> Step {
        let pointers = || arguments.iter().zip(&call.pointers).filter(|it| *it.1).map(|it| *it.0);
        let context = pointers().skip_while(|it| it.function().is_none()).nth(1);
        pointers().try_for_each(|pointer| match pointer.function() {
            Some(function) => self.add_callback(function, context),
            None => self.pass_out(pointer),
        })
    }

    pub(super) fn pass_out(&mut self, pointer: Value) -> Step {
        let object =
            self.memory.get(pointer.object).filter(|it| it.record.is_some() || it.constant);
        let cells = object.map_or(&[][..], |object| &object.cells);
        let cells = cells.get(pointer.low as usize..cells.len().min(pointer.high as usize));
        let tags = cells.filter(|it| it.len() <= LARGEST_TABLE).unwrap_or_default().iter();
        let tags = tags.filter(|cell| cell.kind() == Kind::Pointer);
        let held = tags.filter_map(|cell| self.memory.tagged(cell.tag(), 0).function());
        held.collect::<Vec<_>>().into_iter().try_for_each(|it| self.add_callback(it, None))
    }

    /// Hardware writes the buffer now, and again before each volatile read of it.
    pub(super) fn expose(&mut self, pointer: Value) -> Step {
        if let Some(object) = self.memory.get_mut(pointer.object) {
            object.exposed = true;
        }
        self.write_through(pointer, None, false)
    }

    /// Any value of a scalar type.
    pub(crate) fn scalar_input(&mut self, scalar: Scalar, event: Event) -> Step<Value> {
        match scalar.class {
            Class::Integer => self.input(Domain::of(scalar.values), event),
            Class::Pointer => self.pointer_from_outside(Storage::Outside, event),
            Class::Opaque => {
                let domain = Domain::of(psi_ir::IntType { signed: true, ..unsigned(56) });
                let drawn = self.draw(Site::value(self.at), domain)?;
                // Small numbers stay whole, and the low bits of the others are a fraction.
                let number = match drawn.number.abs() < 1 << 20 {
                    true => drawn.number as f64,
                    false => drawn.number as f64 / f64::from(1 << 22),
                };
                let value = Value::of_float(number, scalar.bytes, drawn.input);
                self.record_as(Form::Float(scalar.bytes), event, value);
                Ok(value)
            }
        }
    }

    /// Null, or a pointer to a new object of which nothing is known, not even its size.
    pub(super) fn pointer_from_outside(&mut self, storage: Storage, event: Event) -> Step<Value> {
        let is_null = self.draw(Site::null(self.at), Domain::Rare)?;
        let pointer = match is_null.number != 0 && storage != Storage::Client {
            true => Value::ZERO,
            false => self.allocate(UNBOUNDED.into(), Cell::OPEN, storage)?,
        };
        let pointer = Value { input: is_null.input, ..pointer };
        self.record_as(Form::Pointer, event, pointer);
        Ok(pointer)
    }

    /// Code outside may never give null there, so such a pointer is not worth a warning.
    pub(super) fn is_null_from_outside(&self, pointer: Value) -> bool {
        let draw = (pointer.input as usize).checked_sub(1).and_then(|it| self.supply.drawn.get(it));
        draw.is_some_and(|draw| draw.site.is_null()) || self.harness.entry.is_none()
    }
}
