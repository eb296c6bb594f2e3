//! What a run leaves behind for a report.

use psi_ir::{CheckId, FunctionId, IntType};

use super::Machine;
use crate::compile::Pc;
use crate::memory::Storage;
use crate::value::Value;

/// The first time that a run fails a check.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Failure {
    pub(crate) check: CheckId,
    pub(crate) at: Pc,
    /// The steps and the inputs that the run took until then.
    pub(crate) steps: u64,
    pub(crate) draws: usize,
    pub(crate) offence: Offence,
    /// An input that the offending value depends on, or 0.
    pub(crate) input: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offence {
    None,
    /// A divisor, or the amount or operand of a shift.
    Value(i128),
    /// A value that its type does not hold.
    Range(i128, IntType),
    /// An access to an element of `stride` bytes, at `offset` in bounds of `size`.
    Access {
        offset: i128,
        bytes: i128,
        stride: i128,
        size: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Event {
    Uninitialised,
    /// An input that the user bounded.
    Bounded,
    /// The result of a function without a body; `None` for one behind a pointer from outside.
    Result(Option<FunctionId>),
    /// The result of a library function.
    Library,
    Register {
        address: i128,
    },
    Volatile {
        storage: Storage,
    },
    /// The first read of memory that the program has not written. Code outside may have, at the
    /// instruction `writer`.
    Memory {
        address: i128,
        storage: Option<Storage>,
        writer: Option<Pc>,
    },
    /// What a caller that is not given passes at this position.
    Argument(FunctionId, usize),
    /// A caller that is not given calls.
    Call(FunctionId),
    /// A handler or callback starts.
    Interrupt(FunctionId),
    /// A read gets half of an old value and half of a new one.
    Torn,
    /// A task starts or goes on; `None` for the entry.
    Switch(Option<FunctionId>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub(crate) at: Pc,
    pub(crate) step: u64,
    pub(crate) event: Event,
    pub(crate) value: Value,
    pub(crate) form: Form,
}

/// How to read the number of an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Integer,
    Pointer,
    /// The bits of a floating value of so many bytes.
    Float(u8),
}

impl Machine<'_> {
    pub(crate) fn record(&mut self, event: Event, value: Value) {
        self.record_as(Form::Integer, event, value);
    }

    pub(crate) fn record_as(&mut self, form: Form, event: Event, value: Value) {
        if let Some(trace) = &mut self.trace {
            trace.push(Record { at: self.at, step: self.steps, event, value, form });
        }
    }

    /// A bounded input takes the place of the value that was read just before it.
    pub(super) fn retract_input(&mut self) {
        let (steps, latest) = (self.steps, self.supply.drawn.len() as u32);
        if let Some(trace) = &mut self.trace {
            trace.pop_if(|last| last.step + 4 >= steps && last.value.input == latest);
        }
    }
}
