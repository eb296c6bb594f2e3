//! The routines that start a program: start-up, the entry or the library's clients, tasks and
//! handlers.

use std::borrow::Cow;

use psi_formula::Name;
use psi_ir::{
    Block, BlockId, Body, Callee, Function, FunctionId, Id, Instruction, Operand, Program,
    Statement, Table, Terminator,
};

use super::flow::{either, nowhere};
use super::hooks::Hooks;
use super::{Code, Role, Routine, ThreadId, ThreadKind};
use crate::{Error, Options, Start};

/// The exception handlers of a Cortex-M core, under their CMSIS names.
const CORE_HANDLERS: [&str; 9] = [
    "SysTick_Handler",
    "NMI_Handler",
    "HardFault_Handler",
    "MemManage_Handler",
    "BusFault_Handler",
    "UsageFault_Handler",
    "SVC_Handler",
    "DebugMon_Handler",
    "PendSV_Handler",
];

/// The functions that take a callback for the end of the run.
const EXIT_HOOKS: [&str; 4] = ["atexit", "at_quick_exit", "on_exit", "__cxa_atexit"];

struct Assembler<'p> {
    routines: Table<FunctionId, Option<Routine<'p>>>,
    threads: Table<ThreadId, ThreadKind>,
}

pub(super) fn assemble<'p>(program: &'p Program, options: &Options) -> Result<Code<'p>, Error> {
    let source = |body: &'p Body| Some(Routine::new(Cow::Borrowed(body), Role::Source, Vec::new()));
    let routines = program
        .functions
        .values()
        .map(|function| function.body.as_ref().and_then(source))
        .collect();
    let mut assembler =
        Assembler { routines, threads: [ThreadKind::Startup].into_iter().collect() };
    let mut startup: Vec<_> =
        program.startup.iter().map(|body| call(assembler.routines.push(source(body)))).collect();
    let world = assembler.add(Role::World, repeated(), Vec::new());

    let main = find(program, &"main".into()).ok();
    let entry = options.entry.as_ref().map(|name| find(program, name)).transpose()?.or(main);
    let tasks = find_all(program, &options.tasks)?;
    let named = find_all(program, &options.interrupts)?;
    let is_handler = |id: FunctionId, function: &Function| {
        let by_name = function
            .names()
            .any(|name| name.ends_with("_IRQHandler") || CORE_HANDLERS.contains(&&**name));
        named.contains(&id)
            || ((function.handler || by_name) && Some(id) != entry && !tasks.contains(&id))
    };
    let handlers = defined(program, is_handler);

    let mut steps: Vec<_> =
        defined(program, |_, function| function.constructor).into_iter().map(call).collect();
    // A precondition of a library function must hold in every state that the library can be in.
    let library = entry.is_none() || (main.is_none() && !options.argument_parameters.is_empty());
    if library {
        let clients_call = |id: FunctionId, function: &Function| {
            function.external && !function.system && !handlers.contains(&id) && !tasks.contains(&id)
        };
        let role = Role::Library { prelude: entry.is_some() };
        steps.push(call(assembler.add(role, repeated(), defined(program, clients_call))));
    }
    steps.extend(entry.into_iter().flat_map(|entry| [call(entry), call(world)]));

    let mut threads = vec![assembler.thread(ThreadKind::Main, sequence(steps), Vec::new())];
    threads.extend(
        tasks.iter().map(|&task| assembler.thread(ThreadKind::Task, repeated(), vec![task])),
    );
    threads.extend(
        handlers
            .iter()
            .map(|&handler| assembler.thread(ThreadKind::Handler, repeated(), vec![handler])),
    );
    let closed_volatiles = library || threads.len() > 1;
    startup.push(Callee::Indirect(Operand::Opaque));
    let root = assembler.add(Role::Root, sequence(startup), threads);

    let Assembler { routines, threads } = assembler;
    let start = entry.map_or(Start::Library, Start::Entry);
    let exit_runs_callbacks =
        program.functions.values().any(|function| EXIT_HOOKS.contains(&&*function.name));
    let opaque = program.types.named_records().filter(|(_, name)| options.opaque.contains(name));
    Ok(Code {
        program,
        routines,
        threads,
        root,
        world,
        start,
        handlers,
        opaque: opaque.map(|(ty, _)| ty).collect(),
        hooks: Hooks::new(program),
        has_clients: library,
        closed_volatiles,
        exit_runs_callbacks,
        budget: 0,
    })
}

impl Assembler<'_> {
    fn add(&mut self, role: Role, body: Body, choices: Vec<FunctionId>) -> FunctionId {
        self.routines.push(Some(Routine::new(Cow::Owned(body), role, choices)))
    }

    fn thread(&mut self, kind: ThreadKind, body: Body, choices: Vec<FunctionId>) -> FunctionId {
        let thread = self.threads.push(kind);
        self.add(Role::Thread(thread), body, choices)
    }
}

/// The definitions of a name. One that could not be read counts, so that the report can name it.
fn definitions<'p>(
    program: &'p Program,
    name: &'p Name,
) -> impl Iterator<Item = (FunctionId, &'p Function)> {
    let defined = program.functions.iter().filter(|(_, f)| f.body.is_some() || f.unread.is_some());
    defined.filter(move |(_, function)| function.names().any(|own| own == name))
}

fn find(program: &Program, name: &Name) -> Result<FunctionId, Error> {
    let found = definitions(program, name).max_by_key(|(_, function)| function.external);
    found.map(|(id, _)| id).ok_or_else(|| Error::NoSuchFunction { name: name.clone() })
}

/// Every function with one of these names: several files may have a static one each.
fn find_all(program: &Program, names: &[Name]) -> Result<Vec<FunctionId>, Error> {
    let mut found = Vec::new();
    for name in names {
        find(program, name)?;
        found.extend(definitions(program, name).map(|(id, _)| id));
    }
    Ok(found)
}

fn defined(program: &Program, wanted: impl Fn(FunctionId, &Function) -> bool) -> Vec<FunctionId> {
    program
        .functions
        .iter()
        .filter(|(id, f)| f.body.is_some() && wanted(*id, f))
        .map(|(id, _)| id)
        .collect()
}

fn call(function: FunctionId) -> Callee {
    Callee::Direct(function)
}

/// A harness passes no arguments: the callee receives any values.
fn calling(callees: Vec<Callee>, terminator: Terminator) -> Block {
    let statement = |callee| Statement {
        instruction: Instruction::Call { to: None, callee, arguments: Vec::new() },
        span: nowhere(),
    };
    Block { statements: callees.into_iter().map(statement).collect(), terminator }
}

fn sequence(callees: Vec<Callee>) -> Body {
    Body {
        blocks: [calling(callees, Terminator::Return(None))].into_iter().collect(),
        ..Body::default()
    }
}

/// Calls the routine's choices any number of times.
fn repeated() -> Body {
    let [head, round, exit] = [1, 2, 3].map(BlockId::at);
    let blocks = [
        calling(Vec::new(), Terminator::Jump(head)),
        calling(Vec::new(), either(round, exit)),
        calling(vec![Callee::Indirect(Operand::Opaque)], Terminator::Jump(head)),
        calling(Vec::new(), Terminator::Return(None)),
    ];
    Body { blocks: blocks.into_iter().collect(), ..Body::default() }
}
