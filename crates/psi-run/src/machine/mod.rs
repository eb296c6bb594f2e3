//! Executes a program at one setting, with the inputs that a [`Plan`] gives.

mod access;
mod arithmetic;
mod bulk;
mod calls;
mod clients;
mod events;
mod execute;
mod floats;
mod hardware;
mod kernel;
mod leap;
mod outside;
mod pointers;
mod start;
mod threads;
mod torn;
mod variadic;

use std::collections::BTreeSet;

use psi_ir::{CheckId, CheckKind, Program};
use rustc_hash::FxHashMap;

use self::calls::Thread;
pub(crate) use self::events::{Event, Failure, Form, Offence, Record};
pub(crate) use self::floats::to_integer;
pub(crate) use self::outside::OutsideCall;
use self::threads::Scheduler;
use crate::compile::{Code, Guard, Pc, Register, Source};
use crate::feedback::Feedback;
use crate::harness::Harness;
use crate::inputs::{Domain, Site, Supply};
use crate::memory::{Cell, MOST_TAGS, Memory};
use crate::value::{ObjectId, Value};

/// Why a run goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The program has ended, or has broken an assumption.
    Ended,
    /// It has failed the check or met the fault that it was run for.
    Arrived,
    /// What it does next is undefined.
    Undefined,
    Null,
    Dangling,
    /// It depends on something that the machine does not compute.
    Stuck,
    OutOfSteps,
}

pub(crate) type Step<T = ()> = Result<T, Stop>;

/// How long a run may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    pub(crate) steps: u64,
    /// While it does something new, it goes on up to this.
    pub(crate) most: u64,
    /// And up to this while it has taken no input, since there is no other run to make then.
    pub(crate) without_inputs: u64,
    /// And up to this while it closes in on a check at a pace that gets there by then.
    pub(crate) closing: u64,
}

impl Allowance {
    /// So many steps, whatever happens.
    pub(crate) fn of(steps: u64) -> Allowance {
        Allowance { steps, most: steps, without_inputs: steps, closing: steps }
    }
}

pub(crate) struct Machine<'r> {
    pub(crate) program: &'r Program,
    pub(crate) code: &'r Code,
    pub(crate) harness: &'r Harness,
    setting: psi_formula::Setting,
    constants: Vec<Value>,
    /// The memory after start-up.
    image: Memory,
    /// The checks that start-up fails, and how it ends.
    started: (Vec<Failure>, Step),

    pub(crate) memory: Memory,
    thread: Thread<'r>,
    /// The present instruction, and the next.
    pub(crate) at: Pc,
    pc: Pc,
    /// Where the registers of the present call start.
    base: usize,
    scheduler: Scheduler<'r>,
    /// The handler that last came nearer to a check, in any run. Calling it alone may fill a buffer.
    promising: Option<psi_ir::FunctionId>,
    /// The threads that the definitions of globals start.
    early_starts: Vec<(psi_ir::FunctionId, calls::Arguments)>,
    /// The records that a library's client holds.
    held: Vec<clients::Held>,
    /// The volatile object that was read last, and how often in a row.
    polls: (ObjectId, u32),
    leaps: leap::Pace,
    /// What `setjmp` has saved.
    marks: Vec<calls::Mark>,
    /// The value of the last `longjmp`.
    jump_value: Value,
    /// Where `strtok` goes on.
    pub(crate) next_token: Value,
    spare_cells: Vec<Cell>,

    pub(crate) supply: Supply,
    pub(crate) feedback: Feedback,
    pub(crate) names_first_input: bool,
    /// Whether the last test was on a value that depends on an input.
    pub(crate) has_tested_input: bool,
    /// The calls of functions without a body, if anyone asks.
    pub(crate) outside_calls: Option<Vec<OutsideCall>>,
    pub(crate) steps: u64,
    allowance: Allowance,
    /// The first failure of each check in this run, in order.
    pub(crate) failures: Vec<Failure>,
    /// The check at whose failure a run ends.
    pub(crate) destination: Option<CheckId>,
    /// What the entry has returned in any run, up to a few values.
    pub(crate) results: BTreeSet<i128>,
    /// What has happened, if anyone asks.
    pub(crate) trace: Option<Vec<Record>>,
    /// The least and greatest value that any run has shown before it failed a check.
    pub(crate) observed: FxHashMap<Pc, (i128, i128)>,
}

impl Machine<'_> {
    #[inline(always)]
    pub(crate) fn get(&self, source: Source) -> Value {
        match source.is_constant() {
            true => self.constants[source.index()],
            false => self.thread.registers[self.base + source.index()],
        }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, register: Register, value: Value) {
        self.thread.registers[self.base + register as usize] = value;
    }

    /// A number that the run cannot do without.
    fn number(&self, source: Source) -> Step<i128> {
        Some(self.get(source)).filter(|it| !it.is_unknown()).map(|it| it.number).ok_or(Stop::Stuck)
    }

    #[inline(always)]
    pub(crate) fn count_steps(&mut self) -> Step {
        if self.steps < self.allowance.steps { Ok(()) } else { self.ask_for_steps() }
    }

    #[cold]
    fn ask_for_steps(&mut self) -> Step {
        self.steps += std::mem::take(&mut self.memory.work) / 16;
        let most = match std::mem::take(&mut self.feedback.has_progressed) {
            _ if self.supply.drawn.is_empty() => self.allowance.without_inputs,
            true => self.allowance.most,
            false => 0,
        };
        let arrival =
            self.feedback.expected_arrival(self.steps).filter(|it| *it <= self.allowance.closing);
        let most = if arrival.is_some() { most.max(self.allowance.closing) } else { most };
        if self.steps >= most {
            return Err(Stop::OutOfSteps);
        }
        self.allowance.steps = (self.steps + self.steps / 2).min(most);
        Ok(())
    }

    /// A choice that no report mentions.
    pub(crate) fn draw(&mut self, site: Site, domain: Domain) -> Step<Value> {
        // An input costs as much time as several instructions, and is kept.
        self.steps += 4;
        // Handlers that follow each other at once never come to the head of a loop.
        self.count_steps()?;
        let number = self.supply.draw(site, domain);
        let input = self.supply.drawn.len() as u32;
        if input > MOST_TAGS {
            return Err(Stop::OutOfSteps);
        }
        Ok(Value { input, ..Value::of(number) })
    }

    /// A value that the present instruction takes from outside.
    pub(crate) fn input(&mut self, domain: Domain, event: Event) -> Step<Value> {
        let value = self.draw(Site::value(self.at), domain)?;
        self.record(event, value);
        Ok(value)
    }

    /// The guard has failed. The run goes on if C says how.
    #[cold]
    pub(crate) fn fail(&mut self, guard: Guard, offence: Offence, input: u32) -> Step {
        let Some(check) = guard.check() else {
            return if guard == Guard::NONE { Ok(()) } else { Err(Stop::Stuck) };
        };
        let is_enabled = self.harness.options.enabled[check];
        if is_enabled && !self.failures.iter().any(|failure| failure.check == check) {
            let (at, steps, draws) = (self.at, self.steps, self.supply.drawn.len());
            self.failures.push(Failure { check, at, steps, draws, offence, input });
            if self.destination == Some(check) {
                return Err(Stop::Arrived);
            }
        }
        match self.program.checks[check].kind {
            _ if self.is_harmless(check) => Ok(()),
            CheckKind::Assertion if is_enabled => Err(Stop::Ended),
            CheckKind::Assertion => Ok(()),
            _ => Err(Stop::Undefined),
        }
    }

    /// Whether C says what a failure of this check gives.
    fn is_harmless(&self, check: CheckId) -> bool {
        use CheckKind::*;
        matches!(self.program.checks[check].kind, Conversion | Cast | Wrap | Sign)
    }

    fn fail_on_null(&mut self, pointer: Value, guard: Guard) -> Step {
        if self.may_be_too_early() {
            return Err(Stop::Stuck);
        }
        match self.fail(guard, Offence::None, pointer.input) {
            Err(Stop::Arrived) => Err(Stop::Arrived),
            // The check has it, so it is no warning as well.
            _ if guard.check().is_some_and(|it| self.harness.options.enabled[it]) => {
                Err(Stop::Undefined)
            }
            _ => Err(self.no_object(pointer)),
        }
    }

    fn observe(&mut self, value: Value) {
        if self.failures.is_empty() && value.object == ObjectId::NONE {
            let seen = self.observed.entry(self.at).or_insert((value.number, value.number));
            *seen = (seen.0.min(value.number), seen.1.max(value.number));
        }
    }
}
