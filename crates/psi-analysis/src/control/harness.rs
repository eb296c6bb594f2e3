//! The routines that start a program: start-up, the entry or the library's clients, tasks and
//! handlers.

use std::borrow::Cow;
use std::collections::BTreeSet;

use psi_formula::Name;
use psi_ir::{
    Activity, Block, BlockId, Body, Callee, Function, FunctionId, Id, Instruction, Operand,
    Program, Schedule, Statement, Terminator,
};

use super::flow::{either, nowhere};
use super::hooks::Hooks;
use super::{Code, Role, Routine, ThreadKind, Timing};
use crate::{Error, Options, Start};

/// The functions that take a callback for the end of the run.
const EXIT_HOOKS: [&str; 4] = ["atexit", "at_quick_exit", "on_exit", "__cxa_atexit"];

pub(super) fn assemble<'p>(program: &'p Program, options: &Options) -> Result<Code<'p>, Error> {
    let main = find(program, &"main".into()).ok().or_else(|| program.reset_entry());
    let entry = options.entry.as_ref().map(|name| find(program, name)).transpose()?.or(main);
    // A precondition of a library function must hold in every state that the library can be in.
    let library = entry.is_none() || (main.is_none() && !options.argument_parameters.is_empty());
    let beside = beside_entry(program, options, entry)?;

    let mut code = Code::of_functions(program, options);
    let mut startup: Vec<_> = (program.startup.iter())
        .map(|body| call(code.add(Role::Source, Cow::Borrowed(body), Vec::new())))
        .collect();
    code.world = code.add(Role::World, Cow::Owned(repeated()), Vec::new());

    let mut steps: Vec<_> =
        defined(program, |_, function| function.constructor).into_iter().map(call).collect();
    if library {
        let clients_call = |id: FunctionId, function: &Function| {
            function.external && !function.system && beside.iter().all(|&(other, _)| other != id)
        };
        let role = Role::Library { prelude: entry.is_some() };
        steps.push(call(code.add(role, Cow::Owned(repeated()), defined(program, clients_call))));
    }
    steps.extend(entry.into_iter().flat_map(|entry| [call(entry), call(code.world)]));
    let thread = code.add_thread(code.timings[Id::at(0)].clone());
    code.threads[thread] = ThreadKind::Main;
    let main_thread = code.add(Role::Thread(thread), Cow::Owned(sequence(steps)), Vec::new());

    startup.push(Callee::Indirect(Operand::Opaque));
    code.root = code.add(Role::Root, Cow::Owned(sequence(startup)), vec![main_thread]);
    code.start = entry.map_or(Start::Library, Start::Entry);
    code.has_clients = library;
    code.closed_volatiles = library || !beside.is_empty();
    beside.into_iter().for_each(|(function, schedule)| code.run_beside(function, schedule));
    Ok(code)
}

/// The functions that run from the start beside the entry. The options overrule the program.
fn beside_entry(
    program: &Program,
    options: &Options,
    entry: Option<FunctionId>,
) -> Result<Vec<(FunctionId, Schedule)>, Error> {
    let tasks = find_all(program, &options.tasks)?;
    let interrupts = find_all(program, &options.interrupts)?;
    let mut beside: Vec<_> = tasks.iter().map(|&id| (id, Schedule::of(Activity::Task))).collect();
    for (id, function) in program.functions.iter().filter(|(_, it)| it.body.is_some()) {
        let own = function.runs.clone();
        let schedule = if interrupts.contains(&id) {
            let own = own.filter(|schedule| schedule.activity == Activity::Handler);
            own.or(Some(Schedule::of(Activity::Handler)))
        } else {
            own.filter(|_| Some(id) != entry && !tasks.contains(&id))
        };
        beside.extend(schedule.map(|schedule| (id, schedule)));
    }
    Ok(beside)
}

impl<'p> Code<'p> {
    /// The program's own routines, and the start-up thread.
    fn of_functions(program: &'p Program, options: &Options) -> Code<'p> {
        let routine = |function: &'p Function| {
            let body = function.body.as_ref()?;
            let repeats = function.starts.as_ref().is_some_and(|schedule| schedule.repeats);
            let body = if repeats { Cow::Owned(looped(body)) } else { Cow::Borrowed(body) };
            Some(Routine::new(program, body, Role::Source, Vec::new()))
        };
        let opaque = program.types.named_records().filter(|(_, it)| options.opaque.contains(it));
        let startup =
            Timing { schedule: Schedule::of(Activity::Task), started: false, merged: false };
        let mut names = program.functions.values().map(|function| &*function.name);
        Code {
            program,
            routines: program.functions.values().map(routine).collect(),
            threads: [ThreadKind::Startup].into_iter().collect(),
            timings: [startup].into_iter().collect(),
            root: Id::at(0),
            world: Id::at(0),
            start: Start::Library,
            handlers: Vec::new(),
            tasks: Vec::new(),
            lost: Vec::new(),
            opaque: opaque.map(|(ty, _)| ty).collect(),
            hooks: Hooks::new(program),
            has_clients: false,
            closed_volatiles: false,
            exit_runs_callbacks: names.any(|name| EXIT_HOOKS.contains(&name)),
            beside: Vec::new(),
            merged: BTreeSet::new(),
            callbacks_apart: false,
            budget: 0,
            most_statements: usize::MAX,
            passed_cells: 0,
            largest_clone: options.budget.largest_clone,
            small_clone: options.budget.small_clone,
            coarseness: 0,
            most_targets: options.budget.targets,
            escaped_targets: options.budget.escaped_targets,
            checks_bounds: (program.checks.iter())
                .any(|(id, check)| check.kind == psi_ir::CheckKind::Index && options.enabled[id]),
            byte: program
                .types
                .ids()
                .find(|&ty| program.types.int(ty).is_some_and(|it| it.bits == 8)),
        }
    }

    pub(super) fn add(
        &mut self,
        role: Role,
        body: Cow<'p, Body>,
        choices: Vec<FunctionId>,
    ) -> FunctionId {
        self.routines.push(Some(Routine::new(self.program, body, role, choices)))
    }
}

/// A body that runs any number of times, and assigns none of its arguments.
fn looped(body: &Body) -> Body {
    let mut body = body.clone();
    let (entry, head) = (body.entry(), BlockId::at(body.blocks.len()));
    for block in body.blocks.values_mut() {
        if let Terminator::Return(_) = block.terminator {
            block.terminator = Terminator::Jump(head);
        }
    }
    let first = std::mem::replace(&mut body.blocks[entry], calling(vec![], Terminator::Jump(head)));
    let [round, exit] = [1, 2].map(|after| BlockId::at(head.position() + after));
    for block in
        [calling(vec![], either(round, exit)), first, calling(vec![], Terminator::Return(None))]
    {
        body.blocks.push(block);
    }
    body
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
pub(super) fn repeated() -> Body {
    let [head, round, exit] = [1, 2, 3].map(BlockId::at);
    let blocks = [
        calling(Vec::new(), Terminator::Jump(head)),
        calling(Vec::new(), either(round, exit)),
        calling(vec![Callee::Indirect(Operand::Opaque)], Terminator::Jump(head)),
        calling(Vec::new(), Terminator::Return(None)),
    ];
    Body { blocks: blocks.into_iter().collect(), ..Body::default() }
}
