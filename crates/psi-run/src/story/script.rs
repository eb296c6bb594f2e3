//! What code outside does in a run, in a form that other code can repeat.

use std::collections::BTreeMap;

use psi_formula::Name;

use super::{Narrator, replay};
use crate::compile::Op;
use crate::machine::{Event, Form, Machine, Record};
use crate::memory::{Kind, Storage};
use crate::{Given, Run, Script, Stub, Written};

/// The library functions that give an input and do nothing else.
const SOURCES: [&str; 7] =
    ["__VERIFIER_nondet_", "getchar", "getc", "fgetc", "rand", "random", "lrand48"];

/// `None` if the run needs hardware, a preemption, or memory that no function can give it.
pub(crate) fn script(machine: &mut Machine, run: &Run) -> Option<Script> {
    (machine.trace, machine.outside_calls) = (Some(Vec::new()), Some(Vec::new()));
    replay(machine, run.destination, &run.inputs.draws, run.inputs.steps).then_some(())?;
    let (trace, outside) = machine.trace.take().zip(machine.outside_calls.take())?;
    machine.memory.hardware.is_empty().then_some(())?;
    let narrator = Narrator { machine, outside: &outside, cause: 0 };
    let mut script = Script::default();
    let mut calls = outside.iter().peekable();
    for position in 0..=trace.len() {
        while let Some(call) = calls.next_if(|call| call.position <= position) {
            let stub = script.stubs.entry(narrator.function(call.function?).clone()).or_default();
            narrator.add_writes(stub, &call.bytes)?;
            stub.results.push(Given::Integer(0));
        }
        trace.get(position).map_or(Some(()), |record| narrator.add(&mut script, record))?;
    }
    Some(script)
}

fn given(record: &Record) -> Option<Given> {
    let value = Some(record.value).filter(|it| !it.is_unknown())?;
    Some(match record.form {
        Form::Integer => Given::Integer(value.number),
        Form::Pointer if value.is_null() => Given::Integer(0),
        Form::Pointer => Given::Object,
        Form::Float(bytes) => Given::Float { value: value.float()?, bytes },
    })
}

impl Narrator<'_, '_> {
    /// Adds the bytes that the next call of `stub` writes, as far as the run has read them.
    fn add_writes(&self, stub: &mut Stub, bytes: &[(usize, usize, usize)]) -> Option<()> {
        let call = stub.results.len();
        for &(argument, offset, index) in bytes {
            let cell = self.machine.memory.shared[index];
            let is_next = |last: &&mut Written| {
                (last.call, last.argument, last.offset + last.bytes.len())
                    == (call, argument, offset)
            };
            match (cell.kind(), stub.writes.last_mut().filter(is_next)) {
                (Kind::Open, _) => {}
                (Kind::Plain, Some(last)) => last.bytes.push(cell.byte()),
                (Kind::Plain, None) => {
                    stub.writes.push(Written { call, argument, offset, bytes: vec![cell.byte()] })
                }
                (Kind::Pointer | Kind::Unknown | Kind::Shared, _) => return None,
            }
        }
        Some(())
    }

    fn add(&self, script: &mut Script, record: &Record) -> Option<()> {
        let (harness, name) = (self.machine.harness, self.source(record).1);
        let is_source = |name: &Name| {
            SOURCES.iter().any(|it| **name == **it || it.ends_with('_') && name.starts_with(it))
        };
        let answer = |stubs: &mut BTreeMap<Name, Stub>, name: Name| {
            match is_source(&name) {
                true => stubs.entry(name).or_default().results.push(given(record)?),
                false => *stubs.get_mut(&name)?.results.last_mut()? = given(record)?,
            }
            Some(())
        };
        let is_zero = record.form != Form::Pointer && record.value.number == 0;
        match record.event {
            Event::Result(_) | Event::Library | Event::Bounded => answer(&mut script.stubs, name?),
            Event::Call(_) if harness.entry.is_some() => Some(()),
            Event::Call(function) => {
                script.calls.push((function, Vec::new()));
                Some(())
            }
            Event::Argument(function, position) => {
                let is_main = &**self.function(function) == "main";
                if harness.entry.is_some() && script.calls.is_empty() && !is_main {
                    script.calls.push((function, Vec::new()));
                }
                match script.calls.last_mut() {
                    Some((_, arguments)) => arguments.push((position, given(record)?)),
                    None => return (record.value.number == 1).then_some(()),
                }
                Some(())
            }
            // Its call has it among its bytes.
            Event::Memory { writer: Some(writer), .. }
                if matches!(self.machine.code.ops[writer as usize], Op::Call(_)) =>
            {
                Some(())
            }
            // A reproducer's own objects are zero.
            Event::Memory {
                storage: Some(Storage::Global(_) | Storage::Outside | Storage::Client),
                ..
            } => is_zero.then_some(()),
            // Shortening makes 0 of a value that does not matter.
            Event::Uninitialised | Event::Memory { storage: Some(_), writer: None, .. } => (is_zero
                && self.machine.failures.last().is_none_or(|it| it.input != record.value.input))
            .then_some(()),
            Event::Memory { .. }
            | Event::Register { .. }
            | Event::Volatile { .. }
            | Event::Torn
            | Event::Interrupt(_)
            | Event::Switch(_) => None,
        }
    }
}
