//! Calls and returns.

use psi_ir::FunctionId;
use smallvec::SmallVec;

use super::{Machine, Step, Stop};
use crate::compile::{Call, Class, Pc, Procedure, Receiver, Register, Target};
use crate::memory::{Cell, Storage};
use crate::value::{ObjectId, Value, wrap};

/// A deeper recursion would overflow any stack, which is no check of psi's.
const MOST_FRAMES: usize = 10_000;
const MOST_REGISTERS: usize = 1 << 21;

pub(crate) type Arguments = SmallVec<[Value; 8]>;

pub(super) struct Frame<'r> {
    function: Option<FunctionId>,
    procedure: &'r Procedure,
    base: usize,
    /// The call that made it.
    caller: Pc,
    to: Option<Receiver>,
    pub(super) unnamed: Option<Box<super::variadic::Unnamed>>,
}

/// A call of `setjmp`.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    buffer: (ObjectId, i128),
    thread: usize,
    /// The number of frames, and the call that made the last.
    depth: usize,
    caller: Pc,
    pc: Pc,
    to: Register,
}

#[derive(Default)]
pub(super) struct Thread<'r> {
    pub(super) frames: Vec<Frame<'r>>,
    /// Those past the top frame are stale.
    pub(super) registers: Vec<Value>,
    /// Where it goes on, while another runs.
    pub(super) pc: Pc,
    /// How many critical sections it is in.
    pub(super) critical: u32,
    /// How many locks it holds, which keep other tasks out.
    pub(super) locks: u32,
    /// The load that it was preempted at, and what that would have read then.
    pub(super) half_read: Option<(Pc, i128)>,
    /// What its last outermost call returned.
    pub(super) result: Option<Value>,
}

impl Thread<'_> {
    pub(super) fn clear(&mut self) {
        self.frames.clear();
        (self.critical, self.locks, self.half_read) = (0, 0, None);
    }

    pub(super) fn base(&self) -> usize {
        self.frames.last().map_or(0, |frame| frame.base)
    }
}

impl<'r> Machine<'r> {
    pub(super) fn call(&mut self, call: &Call) -> Step {
        let function = match call.target {
            Target::Direct(function) => Some(function),
            Target::Indirect(pointer) => self.callee_at(self.get(pointer))?,
        };
        let mut arguments: Arguments = call.arguments.iter().map(|it| self.get(*it)).collect();
        let Some(procedure) = function.and_then(|it| self.code.procedures[it].as_ref()) else {
            return self.call_outside(function, call, &arguments);
        };
        if let Some(function) = function {
            if matches!(call.target, Target::Indirect(_)) {
                self.adapt(function, call, &mut arguments);
            }
            if self.is_handled_by_scheduler(function, call, &arguments)? {
                return Ok(());
            }
        }
        self.enter(function, procedure, &arguments, call.to)?;
        if arguments.len() > procedure.arguments.len()
            && let Some(frame) = self.thread.frames.last_mut()
        {
            let given = arguments.into_iter().zip(call.pointers.iter().copied());
            frame
                .unnamed
                .get_or_insert_default()
                .values
                .extend(given.skip(procedure.arguments.len()));
        }
        Ok(())
    }

    /// `None` for a function from outside.
    fn callee_at(&self, pointer: Value) -> Step<Option<FunctionId>> {
        let storage = self.memory.get(pointer.object).map(|object| object.storage);
        match (pointer.function(), storage) {
            (Some(function), _) => Ok(Some(function)),
            (_, Some(Storage::Outside | Storage::Client)) => Ok(None),
            _ => Err(self.no_object(pointer)),
        }
    }

    /// A function that is called through a pointer of another type gets no known values.
    fn adapt(&self, function: FunctionId, call: &Call, arguments: &mut [Value]) {
        let Some(body) = &self.program.functions[function].body else { return };
        for ((value, local), is_pointer) in
            arguments.iter_mut().zip(&body.arguments).zip(&call.pointers)
        {
            let scalar = crate::compile::scalar(self.program, body.locals[*local].ty);
            let fits = match scalar.class {
                Class::Pointer => *is_pointer,
                Class::Integer => !is_pointer && wrap(value.number, scalar.values) == value.number,
                Class::Opaque => !is_pointer,
            };
            *value = if fits { *value } else { Value::UNKNOWN };
        }
    }

    pub(super) fn enter(
        &mut self,
        function: Option<FunctionId>,
        procedure: &'r Procedure,
        arguments: &[Value],
        to: Option<Receiver>,
    ) -> Step {
        let thread = &mut self.thread;
        let base = thread.frames.last().map_or(0, |it| it.base + it.procedure.registers as usize);
        let end = base + procedure.registers as usize;
        if thread.frames.len() >= MOST_FRAMES || end > MOST_REGISTERS {
            return Err(Stop::Stuck);
        }
        if thread.registers.len() < end {
            thread.registers.resize(end, Value::UNKNOWN);
        }
        thread.frames.push(Frame { function, procedure, base, caller: self.at, to, unnamed: None });
        (self.base, self.pc) = (base, procedure.start);
        self.steps += 2 + procedure.objects.len() as u64 * 2 + procedure.variables.len() as u64 / 4;
        procedure.variables.iter().for_each(|register| self.set(*register, Value::UNKNOWN));
        for (position, register) in procedure.arguments.iter().enumerate() {
            self.set(*register, arguments.get(position).copied().unwrap_or(Value::UNKNOWN));
        }
        for &(register, size) in &procedure.objects {
            let object = self.allocate(self.number(size)?, Cell::OPEN, Storage::Local)?;
            self.set(register, object);
        }
        Ok(())
    }

    pub(super) fn leave(&mut self, result: Value) -> Step {
        let Some(frame) = self.pop_frame() else { return Err(Stop::Ended) };
        self.pc = frame.caller + 1;
        if let Some(Receiver { register, scalar }) = frame.to {
            let fits = scalar.class != Class::Integer
                || self.harness.options.unbounded
                || wrap(result.number, scalar.values) == result.number;
            self.set(register, if fits { result } else { Value::UNKNOWN });
        }
        if self.thread.frames.is_empty() {
            self.thread.result = Some(result);
            self.end_of_thread()?;
        }
        Ok(())
    }

    fn pop_frame(&mut self) -> Option<Frame<'r>> {
        let frame = self.thread.frames.pop()?;
        for &(register, _) in frame.procedure.objects.iter().rev() {
            let object: ObjectId = self.thread.registers[frame.base + register as usize].object;
            self.memory.release(object);
        }
        self.base = self.thread.base();
        Some(frame)
    }

    pub(super) fn set_jump(&mut self, to: Register, buffer: Value) {
        let (buffer, frames) = ((buffer.object, buffer.number), &self.thread.frames);
        let (depth, caller) = (frames.len(), frames.last().map_or(0, |frame| frame.caller));
        self.marks.retain(|mark| mark.buffer != buffer);
        self.marks.push(Mark {
            buffer,
            thread: self.scheduler.current,
            depth,
            caller,
            pc: self.pc,
            to,
        });
        self.set(to, Value::ZERO);
    }

    pub(super) fn long_jump(&mut self, buffer: Value, value: Value) -> Step {
        let is_alive = |mark: &&Mark| {
            let frame = self
                .thread
                .frames
                .get(mark.depth - 1)
                .filter(|_| mark.thread == self.scheduler.current);
            mark.buffer == (buffer.object, buffer.number)
                && frame.is_some_and(|it| it.caller == mark.caller)
        };
        let mark = *self.marks.iter().find(is_alive).ok_or(Stop::Stuck)?;
        while self.thread.frames.len() > mark.depth {
            self.pop_frame();
        }
        (self.pc, self.jump_value) = (mark.pc, value);
        self.set(mark.to, Value::of(1));
        self.count_steps()
    }

    /// The calls that the present thread is in, outermost first: each callee, and its call.
    pub(crate) fn calls(&self) -> Vec<(FunctionId, Pc)> {
        self.thread.frames.iter().filter_map(|it| Some((it.function?, it.caller))).collect()
    }
}
