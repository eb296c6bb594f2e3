//! Callers that are not given: of the entry, and of a library's functions.
//!
//! Proofs let a client call anything with anything. A run is a client that has read the header: it
//! initialises the library and each record first, keeps its hands off their state, and stops once
//! one of them could not be made or has been given up.

use psi_formula::{Int, Setting};
use psi_ir::{Body, FunctionId, Local, TypeId};

use super::calls::Arguments;
use super::{Event, Machine, Step, Stop};
use crate::compile::{Class, scalar};
use crate::inputs::{Domain, Site};
use crate::memory::{Cell, Storage};
use crate::value::{UNBOUNDED, Value, ends};

const MOST_RESULTS: usize = 8;

/// A record that the client holds: the `ordinal`th of its type among a function's arguments.
pub(super) struct Held {
    record: TypeId,
    ordinal: usize,
    pointer: Value,
}

impl Machine<'_> {
    pub(super) fn call_entry(&mut self, entry: FunctionId) -> Step {
        let arguments = self.arguments_for(entry, true, None)?;
        let result = self.call_with(entry, &arguments)?;
        if !result.is_unknown() && self.results.len() < MOST_RESULTS {
            self.results.insert(result.number);
        }
        Ok(())
    }

    pub(super) fn act_as_client(&mut self) -> Step {
        let clients = &self.harness.clients;
        for &function in &clients.initialisers {
            self.initialise_with(function)?;
        }
        self.end_start_up();
        while !clients.functions.is_empty() {
            self.count_steps()?;
            let choice = self.draw(Site::CLIENT, Domain::Among(clients.functions.len()))?;
            let function = clients.functions[choice.number as usize];
            match clients.makers.values().any(|makers| makers.contains(&function)) {
                true => self.initialise_with(function)?,
                false => self.call_from_outside(function)?,
            };
            if clients.finishers.contains(&function) {
                break;
            }
        }
        Ok(())
    }

    /// A client goes no further where initialising fails.
    fn initialise_with(&mut self, function: FunctionId) -> Step<Value> {
        let result = self.call_from_outside(function)?;
        if !result.is_unknown() && result.number < 0 { Err(Stop::Ended) } else { Ok(result) }
    }

    pub(super) fn call_from_outside(&mut self, function: FunctionId) -> Step<Value> {
        self.prepare_records(function)?;
        self.at = self.code.procedures[function].as_ref().ok_or(Stop::Stuck)?.start;
        self.record(Event::Call(function), Value::ZERO);
        let arguments = self.arguments_for(function, false, None)?;
        self.call_with(function, &arguments)
    }

    fn call_with(&mut self, function: FunctionId, arguments: &[Value]) -> Step<Value> {
        let procedure = self.code.procedures[function].as_ref().ok_or(Stop::Stuck)?;
        self.enter(Some(function), procedure, arguments, None)?;
        self.execute()?;
        Ok(self.thread.result.take().unwrap_or(Value::UNKNOWN))
    }

    /// The record that an argument points to, and how many arguments before it point to one too.
    fn record_at(&self, function: FunctionId, position: usize) -> Option<(TypeId, usize)> {
        let of = |position| self.code.records.arguments.get(&(function, position)).copied();
        let record = of(position)?;
        Some((record, (0..position).filter(|before| of(*before) == Some(record)).count()))
    }

    fn held(&self, record: TypeId, ordinal: usize) -> Option<Value> {
        let is_alive = |held: &&Held| self.memory.get(held.pointer.object).is_some();
        let mut alive = self.held.iter().rev().filter(is_alive);
        alive.find(|it| (it.record, it.ordinal) == (record, ordinal)).map(|held| held.pointer)
    }

    /// Makes the records that `function` needs, with the library's own functions for that.
    fn prepare_records(&mut self, function: FunctionId) -> Step {
        let count = self.code.procedures[function].as_ref().map_or(0, |it| it.arguments.len());
        for position in 0..count {
            let Some((record, ordinal)) = self.record_at(function, position) else { continue };
            let makers = self.harness.clients.makers.get(&record).map_or(&[][..], Vec::as_slice);
            if self.held(record, ordinal).is_some() {
                continue;
            }
            let mut pointer = self.allocate(UNBOUNDED.into(), Cell::OPEN, Storage::Client)?;
            if !makers.is_empty() && !makers.contains(&function) {
                // The maker finds it as the first of its type.
                self.held.push(Held { record, ordinal: 0, pointer });
                let entry = self.held.len() - 1;
                let choice = self.draw(Site::CLIENT, Domain::Among(makers.len()))?;
                let maker = makers[choice.number as usize];
                let result = self.initialise_with(maker)?;
                self.held.remove(entry);
                if self.code.records.results.get(&maker) == Some(&record) {
                    pointer = Some(result).filter(|it| it.object.is_real()).ok_or(Stop::Ended)?;
                }
            }
            self.held.push(Held { record, ordinal, pointer });
        }
        Ok(())
    }

    /// What a caller that is not given passes. `context` is what a callback was registered with.
    pub(super) fn arguments_for(
        &mut self,
        function: FunctionId,
        is_entry: bool,
        mut context: Option<Value>,
    ) -> Step<Arguments> {
        let (Some(body), Some(procedure)) =
            (&self.program.functions[function].body, &self.code.procedures[function])
        else {
            return Err(Stop::Stuck);
        };
        let mut arguments = Arguments::from_elem(Value::UNKNOWN, body.arguments.len());
        let is_pointer = |local: &Local| scalar(self.program, local.ty).class == Class::Pointer;
        let locals = || body.arguments.iter().map(|id| &body.locals[*id]).enumerate();
        for (position, local) in locals().filter(|(_, local)| !is_pointer(local)) {
            self.at = procedure.argument_sites + position as u32;
            arguments[position] = self.number_for(function, position, local, is_entry)?;
        }
        for (position, local) in locals().filter(|(_, local)| is_pointer(local)) {
            let is_untyped = local.referent.as_ref().is_none_or(|it| !it.string);
            let held = self.record_at(function, position).and_then(|(it, nth)| self.held(it, nth));
            let size = self.promised_size(body, local, &arguments)?;
            arguments[position] = match (size, context.take_if(|_| is_untyped).or(held)) {
                (None, Some(pointer)) => pointer,
                (Some(_), Some(pointer)) if local.referent.is_none() => pointer,
                (size, _) => {
                    self.allocate(size.unwrap_or(UNBOUNDED.into()), Cell::OPEN, Storage::Client)?
                }
            };
        }
        Ok(arguments)
    }

    fn number_for(
        &mut self,
        function: FunctionId,
        position: usize,
        local: &Local,
        is_entry: bool,
    ) -> Step<Value> {
        let (scalar, event) = (scalar(self.program, local.ty), Event::Argument(function, position));
        if is_entry && self.harness.options.argument_parameters.contains(&local.name) {
            return self.parameter(&local.name).map(Value::of).ok_or(Stop::Stuck);
        }
        if is_entry && position == 0 && &*self.program.functions[function].name == "main" {
            return self.input(Domain::between(1, ends(scalar.values).1.max(1)), event);
        }
        self.scalar_input(scalar, event)
    }

    /// The bytes that `--buffer` or its declaration promises for a pointer.
    fn promised_size(
        &self,
        body: &Body,
        pointer: &Local,
        arguments: &[Value],
    ) -> Step<Option<i128>> {
        let mut buffers =
            self.harness.options.buffers.iter().filter(|it| it.0 == pointer.name).peekable();
        let mut bytes = None;
        if let (Some(_), Some(referent)) = (buffers.peek(), &pointer.referent) {
            let named = body.arguments.iter().zip(arguments).filter(|(_, it)| !it.is_unknown());
            let named = named.map(|(id, it)| (body.locals[*id].name.clone(), Int::from(it.number)));
            let values: Setting = self.setting.clone().into_iter().chain(named).collect();
            bytes = buffers.find_map(|(_, length)| (length * &referent.bytes).evaluate(&values));
        }
        let declared = pointer.pointee.and_then(|ty| self.program.types.size(ty));
        let bytes = bytes.or_else(|| declared?.evaluate(&self.setting));
        // No client has a buffer of a negative size, or of more than its memory.
        let most = ends(self.program.address).1.min(i128::from(UNBOUNDED)) / 2;
        let size = |bytes| i128::try_from(bytes).ok().filter(|it| (0..=most).contains(it));
        bytes.map(|bytes| size(bytes).ok_or(Stop::Ended)).transpose()
    }
}
