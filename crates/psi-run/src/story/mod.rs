//! A failing run in words.

mod faults;
mod script;
mod values;

use psi_formula::Name;
use psi_ir::{Activity, CheckKind, FunctionId, Span};

pub(crate) use self::script::script;
use crate::compile::{Op, Pc, Target};
use crate::machine::{Event, Form, Machine, OutsideCall, Record};
use crate::memory::Storage;
use crate::search::{Destination, Witness, replay};
use crate::{Ending, Inputs, Observed, Run, Taken};

/// A run with more events tells its last ones, and sums up the others by their source.
const MOST_EVENTS: usize = 14;
const LAST_EVENTS: usize = 5;
const MOST_SOURCES: usize = 10;
/// Of a deeper stack, the outermost and the innermost calls are told.
const MOST_CALLS: usize = 12;

/// The events of one source, in order.
type Group = Vec<Record>;

/// Executes a run once more, and tells it if it does get to its destination.
pub(crate) fn tell(
    machine: &mut Machine,
    destination: Destination,
    witness: &Witness,
) -> Option<Run> {
    machine.trace = Some(Vec::new());
    machine.outside_calls = Some(Vec::new());
    let arrives = replay(machine, destination, &witness.draws, witness.steps);
    let outside = machine.outside_calls.take();
    let (trace, outside) = machine.trace.take().zip(outside).filter(|_| arrives)?;
    let (ending, failure) = match destination {
        Destination::Check(check) => (Ending::Check(check), machine.failures.last()),
        Destination::Null(_) => (Ending::Null, None),
        Destination::Dangling(_) => (Ending::Dangling, None),
    };
    let narrator =
        Narrator { machine, outside: &outside, cause: failure.map_or(0, |failure| failure.input) };
    let fault = faults::describe(machine.program, ending, failure.map(|it| it.offence));
    let place =
        failure.map_or(narrator.span(machine.at), |it| machine.program.checks[it.check].span);
    let mut steps = narrator.events(&trace);
    steps.extend(narrator.calls());
    steps.push((place, fault.clone()));
    Some(Run {
        ending,
        is_first: machine.failures.len() == usize::from(failure.is_some()),
        fault,
        steps,
        taken: narrator.taken(&trace),
        calls: narrator
            .stack()
            .into_iter()
            .skip(1)
            .map(|(function, at)| (function, narrator.span(at)))
            .collect(),
        schedule: narrator.schedule(&trace),
        breaks_precondition: machine.harness.entry.is_none()
            && machine.has_tested_input
            && failure
                .is_some_and(|it| machine.program.checks[it.check].kind == CheckKind::Assertion),
        destination,
        inputs: Inputs { draws: witness.draws.clone(), steps: witness.steps },
    })
}

pub(crate) fn observations(machine: &Machine) -> Vec<Observed> {
    let code = machine.code;
    let mut seen: Vec<_> = machine.observed.iter().collect();
    seen.sort();
    let observed = |(pc, (low, high)): (&Pc, &(i128, i128))| Observed {
        span: code.spans[*pc as usize],
        name: code.names[pc].clone(),
        written: code.writes.contains(pc),
        values: [*low, *high],
    };
    seen.into_iter().map(observed).collect()
}

/// The same for the events of one source.
fn source_of(record: &Record) -> (Pc, Event) {
    match record.event {
        Event::Memory { storage, writer, .. } => {
            (writer.unwrap_or(record.at), Event::Memory { address: 0, storage, writer })
        }
        Event::Call(_) | Event::Interrupt(_) | Event::Switch(_) | Event::Register { .. } => {
            (0, record.event)
        }
        event => (record.at, event),
    }
}

/// In the order of their first events.
fn by_source(records: &[Record]) -> Vec<Group> {
    let (mut groups, mut positions) = (Vec::<Group>::new(), rustc_hash::FxHashMap::default());
    for record in records {
        let position = *positions.entry(source_of(record)).or_insert_with(|| {
            groups.push(Vec::new());
            groups.len() - 1
        });
        groups[position].push(*record);
    }
    groups
}

fn is_input(record: &Record) -> bool {
    !matches!(record.event, Event::Torn | Event::Call(_) | Event::Interrupt(_) | Event::Switch(_))
}

struct Narrator<'m, 'r> {
    machine: &'m Machine<'r>,
    outside: &'m [OutsideCall],
    /// The input that the offending value depends on.
    cause: u32,
}

impl Narrator<'_, '_> {
    fn span(&self, pc: Pc) -> Span {
        self.machine.code.spans[pc as usize]
    }

    fn function(&self, function: FunctionId) -> &Name {
        &self.machine.program.functions[function].name
    }

    /// Shortening has made 0 of what it could, so such a value is seldom worth a word.
    fn matters(&self, record: &Record) -> bool {
        let is_plain = match record.form {
            Form::Pointer => !record.value.is_null(),
            Form::Integer | Form::Float(_) => record.value.number == 0,
        };
        let is_argument = matches!(record.event, Event::Argument(..));
        !is_input(record)
            || !is_plain
            || is_argument
            || self.cause != 0 && record.value.input == self.cause
    }

    /// The events of the sources that matter.
    fn relevant(&self, trace: &[Record]) -> Vec<Record> {
        let telling = trace.iter().filter(|record| self.matters(record));
        let sources: rustc_hash::FxHashSet<_> = telling.map(source_of).collect();
        trace.iter().filter(|record| sources.contains(&source_of(record))).copied().collect()
    }

    fn events(&self, trace: &[Record]) -> Vec<(Span, String)> {
        let relevant = self.relevant(trace);
        let mut stretches: Vec<&[Record]> =
            relevant.chunk_by(|a, b| source_of(a) == source_of(b)).collect();
        let mut earlier = Vec::new();
        if stretches.len() > MOST_EVENTS {
            let summed: Vec<_> = stretches.drain(..stretches.len() - LAST_EVENTS).collect();
            earlier = by_source(&summed.concat());
        }
        let left_out: Vec<Group> =
            earlier.drain(..earlier.len().saturating_sub(MOST_SOURCES)).collect();
        let summary = left_out.first().map(|first| {
            let events: usize = left_out.iter().map(Vec::len).sum();
            (self.span(first[0].at), format!("{events} earlier inputs and events, starting here"))
        });
        let groups = earlier.iter().map(Vec::as_slice).chain(stretches);
        summary
            .into_iter()
            .chain(groups.map(|group| (self.place_of(&group[0]), self.sentence(group))))
            .collect()
    }

    /// Memory from outside that is read from a copy is put down to the instruction that copied it.
    fn is_copy(&self, pc: Pc) -> bool {
        matches!(self.machine.code.ops[pc as usize], Op::CopyBytes { .. } | Op::Initialize { .. })
    }

    fn place_of(&self, record: &Record) -> Span {
        match record.event {
            Event::Call(function) => self.machine.program.functions[function].span,
            // An idle thread is nowhere in the source.
            Event::Interrupt(function) | Event::Switch(Some(function))
                if record.at <= self.machine.code.idle.start + 1 =>
            {
                self.machine.program.functions[function].span
            }
            Event::Memory { writer: Some(writer), .. } => self.span(writer),
            _ => self.span(record.at),
        }
    }

    fn sentence(&self, group: &[Record]) -> String {
        let times =
            if group.len() > 1 { format!(", {} times", group.len()) } else { String::new() };
        let (values, (source, _)) = (values::list(group), self.source(&group[0]));
        match group[0].event {
            Event::Call(function) if self.machine.harness.entry.is_some() => {
                format!("start-up calls `{}`", self.function(function))
            }
            Event::Call(function) => format!("a client calls `{}`{times}", self.function(function)),
            Event::Interrupt(function) if group.len() > 1 => {
                format!("`{}` runs {} times, first here", self.function(function), group.len())
            }
            Event::Interrupt(function) => format!("`{}` interrupts here", self.function(function)),
            Event::Switch(Some(task)) => {
                format!("task `{}` takes over here{times}", self.function(task))
            }
            Event::Torn => format!("the read is torn, and gives {values}"),
            Event::Switch(None) => format!("the entry takes over here{times}"),
            Event::Result(_) | Event::Library => format!("{source} returns {values}"),
            Event::Register { .. } | Event::Volatile { .. } | Event::Bounded => {
                format!("{source} gives {values}")
            }
            Event::Memory { writer: Some(writer), .. } if !self.is_copy(writer) => {
                format!("{source} writes {values}")
            }
            Event::Memory { .. } => format!("{source} holds {values}"),
            Event::Uninitialised | Event::Argument(..) => format!("{source} is {values}"),
        }
    }

    /// The source of an input, and the name that `--input` knows it by.
    fn source(&self, record: &Record) -> (String, Option<Name>) {
        let (program, code) = (self.machine.program, self.machine.code);
        let named = |name: &Name| (format!("`{name}`"), Some(name.clone()));
        let callee = |pc: Pc| match &code.ops[pc as usize] {
            Op::Library(call) => Some(&call.name),
            Op::Call(call) => match call.target {
                Target::Direct(function) => Some(self.function(function)),
                Target::Indirect(_) => {
                    let mut callees =
                        self.outside.iter().filter(|it| it.at == pc).map(|it| it.function);
                    let first = callees
                        .next()
                        .flatten()
                        .filter(|first| callees.all(|it| it == Some(*first)));
                    first.map(|it| self.function(it)).or(code.names.get(&pc))
                }
            },
            Op::MayFail { .. } => code.names.get(&pc),
            _ => None,
        };
        let member = code.names.get(&record.at).filter(|name| !name.is_empty());
        let text = match record.event {
            Event::Result(Some(function)) => return named(self.function(function)),
            Event::Library if let Some(name) = callee(record.at) => return named(name),
            Event::Bounded => return named(&code.names[&record.at]),
            Event::Volatile { storage: Storage::Global(id) } => {
                return named(&program.globals[id].name);
            }
            Event::Memory { storage: Some(Storage::Global(id)), writer: None, .. } => {
                return named(&program.globals[id].name);
            }
            Event::Memory { writer: Some(writer), .. } if self.is_copy(writer) => {
                "the memory that is copied here".into()
            }
            Event::Memory { writer: Some(writer), .. } => {
                callee(writer).map_or("code that is not given".into(), |name| format!("`{name}`"))
            }
            Event::Memory { storage: Some(Storage::Local | Storage::Heap), .. } => {
                "uninitialised memory".into()
            }
            Event::Memory { storage: Some(Storage::Client), .. } => {
                member.map_or("the caller's memory".into(), |name| format!("the caller's `{name}`"))
            }
            Event::Memory { storage: Some(Storage::Outside), .. } | Event::Volatile { .. }
                if let Some(name) = member =>
            {
                format!("the member `{name}`")
            }
            Event::Result(None) if let Some(name) = member => format!("the callback `{name}`"),
            Event::Memory { storage: None, address, .. } => format!("the memory at {address:#x}"),
            Event::Memory { .. } | Event::Volatile { .. } => {
                "memory from code that is not given".into()
            }
            Event::Register { address } => format!("the register at {address:#x}"),
            Event::Uninitialised => format!("the uninitialised `{}`", code.names[&record.at]),
            Event::Argument(function, position) => {
                let body = program.functions[function].body.as_ref();
                let name = body.map_or("", |body| &body.locals[body.arguments[position]].name);
                format!("the argument `{name}` of `{}`", self.function(function))
            }
            _ => "a function that is not given".into(),
        };
        (text, None)
    }

    fn taken(&self, trace: &[Record]) -> Vec<Taken> {
        let inputs: Vec<Record> = self.relevant(trace).into_iter().filter(is_input).collect();
        let mut groups = by_source(&inputs);
        // The source of the offending value comes first, and then the latest.
        groups.sort_by_key(|group| {
            let is_cause = group.iter().any(|record| record.value.input == self.cause);
            (!is_cause, std::cmp::Reverse(group[group.len() - 1].step))
        });
        let taken = groups.iter().take(MOST_SOURCES).map(|group| {
            let (source, input) = self.source(&group[0]);
            Taken {
                span: self.place_of(&group[0]),
                text: format!("{} from {source}", values::list(group)),
                input: input.filter(|_| group[0].form == Form::Integer),
                is_register: matches!(group[0].event, Event::Register { .. }),
            }
        });
        taken.collect()
    }

    /// The calls that the run is in, without those that the front end has made to start a thread.
    fn stack(&self) -> Vec<(FunctionId, Pc)> {
        let mut calls = self.machine.calls();
        calls.retain(|(function, _)| self.machine.program.functions[*function].starts.is_none());
        calls
    }

    /// Which thread fails, and what has preempted before.
    fn schedule(&self, trace: &[Record]) -> Option<String> {
        let thread = self.machine.present_thread();
        let mut parts = Vec::from_iter(thread.map(|(activity, function)| {
            let noun = match activity {
                Activity::Task => "task",
                Activity::Handler => "the handler",
                Activity::Callback => "the callback",
            };
            format!("in {noun} `{}`", self.function(function))
        }));
        let mut handlers = Vec::new();
        for record in trace {
            if let Event::Interrupt(function) = record.event
                && thread.is_none_or(|it| it.1 != function)
                && !handlers.contains(&function)
            {
                handlers.push(function);
            }
        }
        let names: Vec<_> = handlers.iter().map(|it| format!("`{}`", self.function(*it))).collect();
        let switches = trace.iter().filter(|it| matches!(it.event, Event::Switch(_))).count();
        let before = [
            (!names.is_empty()).then(|| format!("interrupts by {}", names.join(", "))),
            (switches > 1).then(|| format!("{switches} task switches")),
        ];
        let before: Vec<_> = before.into_iter().flatten().collect();
        parts.extend((!before.is_empty()).then(|| format!("after {}", before.join(" and "))));
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    /// The calls that the run is in, but for the outermost, which an event has told of.
    fn calls(&self) -> Vec<(Span, String)> {
        let calls = self.stack();
        let pairs = calls.array_windows().map(|[(caller, _), (callee, at)]| {
            (
                self.span(*at),
                format!("`{}` calls `{}`", self.function(*caller), self.function(*callee)),
            )
        });
        let mut steps: Vec<_> = pairs.collect();
        if steps.len() > MOST_CALLS {
            let hidden = MOST_CALLS / 2..steps.len() - MOST_CALLS / 2;
            let summary =
                (steps[hidden.start].0, format!("{} more calls, starting here", hidden.len()));
            steps.splice(hidden, [summary]);
        }
        steps
    }
}
