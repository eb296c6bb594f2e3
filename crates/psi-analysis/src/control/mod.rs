//! The code that runs: the program's functions, and harnesses that start them.

mod addresses;
mod flow;
mod harness;
mod hooks;
mod operands;
mod sharing;
mod threads;
mod webs;

use std::borrow::Cow;
use std::collections::BTreeSet;

use psi_ir::{
    BlockId, Body, CheckKind, FunctionId, Id, Instruction, Program, Schedule, Table, TypeId,
};

pub(crate) use flow::{Flow, nowhere};
pub(crate) use operands::{checks, operands, result};

use crate::{Error, Options, Start};

psi_ir::id! {
    /// The entry, a task or a handler. Thread 0 is the start-up code, which nothing preempts.
    pub(crate) ThreadId
}

/// A statement of a routine. The position after a block's last statement is its terminator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub(crate) block: BlockId,
    pub(crate) position: u32,
}

/// What a routine is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Code from the source.
    Source,
    /// Runs the start-up code, then forks into the threads.
    Root,
    /// The top of a thread.
    Thread(ThreadId),
    /// Calls the external functions in any order. As a `prelude` it only finds the state in which
    /// the entry may be called, and its checks do not count.
    Library { prelude: bool },
    /// Code that is not given, calling back the functions that were passed out.
    World,
}

/// How a thread is scheduled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ThreadKind {
    Startup,
    Main,
    Task,
    Handler,
    /// Unknown code has it, and may run it as a task, as a handler, or inside a call.
    Callback,
}

/// What the analysis knows of a thread besides its kind.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    pub(crate) schedule: Schedule,
    /// Whether a call starts it. Otherwise it may run as soon as the entry does.
    pub(crate) started: bool,
    /// Whether it stands for the threads of several functions.
    pub(crate) merged: bool,
}

impl ThreadKind {
    pub(crate) fn of(schedule: &Schedule) -> ThreadKind {
        match schedule.activity {
            psi_ir::Activity::Task => ThreadKind::Task,
            psi_ir::Activity::Handler => ThreadKind::Handler,
            psi_ir::Activity::Callback => ThreadKind::Callback,
        }
    }
}

/// A body with what the analysis needs to walk it.
pub(crate) struct Routine<'p> {
    pub(crate) body: Cow<'p, Body>,
    pub(crate) flow: Flow,
    pub(crate) role: Role,
    /// In a harness, the callees of a call through an opaque pointer.
    pub(crate) choices: Vec<FunctionId>,
    /// Whether all calls in a thread share one copy, because it is recursive or too big to clone.
    pub(crate) shared: bool,
    size: usize,
    resumes: bool,
}

/// Every routine. Harnesses take the indices after the program's functions.
pub(crate) struct Code<'p> {
    pub(crate) program: &'p Program,
    pub(crate) routines: Table<FunctionId, Option<Routine<'p>>>,
    /// The points-to analysis adds the threads that calls start.
    pub(crate) threads: Table<ThreadId, ThreadKind>,
    pub(crate) timings: Table<ThreadId, Timing>,
    pub(crate) root: FunctionId,
    pub(crate) world: FunctionId,
    pub(crate) start: Start,
    pub(crate) handlers: Vec<FunctionId>,
    /// The functions that run as tasks, or as the callbacks of unknown code.
    pub(crate) tasks: Vec<FunctionId>,
    /// Those of them, and of the handlers, that run only because psi lost sight of their addresses.
    pub(crate) lost: Vec<FunctionId>,
    /// The record types whose integer members only the program writes.
    pub(crate) opaque: Vec<TypeId>,
    pub(crate) hooks: hooks::Hooks,
    /// Whether clients that are not given use the external functions and read the external globals.
    pub(crate) has_clients: bool,
    /// Whether the program has clients, handlers or tasks, which explain its volatile objects.
    pub(crate) closed_volatiles: bool,
    /// Whether callbacks run when the program stops, as those given to `atexit` do.
    pub(crate) exit_runs_callbacks: bool,
    /// The functions that run from the start.
    beside: Vec<(FunctionId, Schedule)>,
    /// Those of them, and the starting functions, that have no threads of their own.
    pub(crate) merged: BTreeSet<FunctionId>,
    /// Whether the callbacks of unknown code run in threads of their own, and not in its callers'.
    callbacks_apart: bool,
    /// The number of statements that cloning may reach.
    pub(crate) budget: usize,
    /// Those of all threads, past which [`Code::coarsen`] has another step.
    pub(crate) most_statements: usize,
    /// The values that calls of shared functions may pass through memory.
    pub(crate) passed_cells: usize,
    /// The statements of the largest function that is cloned, and the least that this is lowered to.
    largest_clone: usize,
    small_clone: usize,
    /// The steps that `coarsen` has taken, apart from that for callbacks.
    coarseness: usize,
    /// The objects that one pointer may lead to.
    pub(crate) most_targets: usize,
    /// The targets past which those that have escaped count as outside memory.
    pub(crate) escaped_targets: usize,
    /// Whether the index checks are decided.
    pub(crate) checks_bounds: bool,
    /// The type of a byte, if the program has one.
    pub(crate) byte: Option<TypeId>,
}

impl<'p> Code<'p> {
    pub(crate) fn new(program: &'p Program, options: &Options) -> Result<Code<'p>, Error> {
        let mut code = harness::assemble(program, options)?;
        sharing::plan(&mut code, &options.budget);
        Ok(code)
    }

    /// The function that a routine stands for, unless it is a harness or start-up code.
    pub(crate) fn function(&self, id: FunctionId) -> Option<&'p psi_ir::Function> {
        (id.position() < self.program.functions.len()).then(|| &self.program.functions[id])
    }

    /// How the body of a routine runs, if a call of it starts a thread.
    pub(crate) fn starts(&self, id: FunctionId) -> Option<&'p Schedule> {
        self.function(id)?.starts.as_ref()
    }

    /// Registers a thread.
    pub(crate) fn add_thread(&mut self, timing: Timing) -> ThreadId {
        self.threads.push(ThreadKind::of(&timing.schedule));
        self.timings.push(timing)
    }

    /// The functions that are defined outside system headers.
    pub(crate) fn own_functions(&self) -> impl Iterator<Item = FunctionId> {
        let functions = self.program.functions.iter();
        functions
            .filter(|(_, function)| function.body.is_some() && !function.system)
            .map(|(id, _)| id)
    }

    /// The routine of a function that is known to have a body.
    pub(crate) fn routine(&self, function: FunctionId) -> &Routine<'p> {
        self.routines[function].as_ref().expect("only functions with a body are instantiated")
    }
}

impl<'p> Routine<'p> {
    fn new(
        program: &Program,
        mut body: Cow<'p, Body>,
        role: Role,
        choices: Vec<FunctionId>,
    ) -> Routine<'p> {
        webs::split(program, &mut body);
        addresses::keep_bounds(program, &mut body);
        let flow = Flow::new(&mut body);
        let counts = |instruction: &Instruction| match *instruction {
            Instruction::Check { check, .. } => program.checks[check].kind != CheckKind::Null,
            _ => !matches!(
                instruction,
                Instruction::BeginModel { .. }
                    | Instruction::EndModel { .. }
                    | Instruction::Observe { .. }
            ),
        };
        let statements = flow.order.iter().flat_map(|&block| &body.blocks[block].statements);
        let resumes =
            statements.clone().any(|it| matches!(it.instruction, Instruction::Resume { .. }));
        let size = flow.order.len() + statements.filter(|it| counts(&it.instruction)).count();
        Routine { body, flow, role, choices, shared: role == Role::World, size, resumes }
    }

    /// The number of statements and terminators, without those that cost next to nothing.
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// Whether it calls `setjmp`, so that any part of it may run again.
    pub(crate) fn resumes(&self) -> bool {
        self.resumes
    }

    /// The reachable statements and terminators, in order.
    pub(crate) fn sites(&self) -> impl Iterator<Item = Site> {
        self.flow.order.iter().flat_map(|&block| self.sites_in(block))
    }

    /// The statements and the terminator of one block.
    pub(crate) fn sites_in(&self, block: BlockId) -> impl Iterator<Item = Site> + use<> {
        (0..=self.body.blocks[block].statements.len() as u32)
            .map(move |position| Site { block, position })
    }

    /// Whether `register`, or a copy, conversion or step from it, is compared with `<` or `<=`.
    pub(crate) fn is_ordered(&self, register: psi_ir::LocalId) -> bool {
        use psi_ir::{Comparison, Condition, Terminator};
        let orders =
            |it: &Condition| matches!(it.comparison, Comparison::Less | Comparison::LessOrEqual);
        let (mut registers, mut next) = (vec![register], 0);
        while let Some(&register) = registers.get(next) {
            next += 1;
            for &site in &self.flow.uses[register] {
                let terminator = &self.body.blocks[site.block].terminator;
                match (self.statement(site).map(|it| &it.instruction), terminator) {
                    (Some(Instruction::Test { condition, .. }), _)
                    | (None, Terminator::Branch { condition, .. })
                        if orders(condition) =>
                    {
                        return true;
                    }
                    (
                        Some(
                            Instruction::Copy { to, .. }
                            | Instruction::Convert { to, .. }
                            | Instruction::Advance { to, .. },
                        ),
                        _,
                    ) if !registers.contains(to) => registers.push(*to),
                    _ => {}
                }
            }
        }
        false
    }

    /// The instructions that read a register.
    pub(crate) fn uses(&self, register: psi_ir::LocalId) -> impl Iterator<Item = &Instruction> {
        self.flow.uses[register].iter().filter_map(|&site| Some(&self.statement(site)?.instruction))
    }

    /// Whether a statement in a loop assigns `register`.
    pub(crate) fn assigns_in_loop(&self, register: psi_ir::LocalId) -> bool {
        let in_loops = self.sites().filter(|site| self.flow.head[site.block].is_some());
        in_loops
            .filter_map(|site| self.statement(site))
            .any(|statement| result(&statement.instruction) == Some(register))
    }

    /// Whether a statement in a loop assigns `local`, which lies in memory, by its name.
    pub(crate) fn stores_in_loop(&self, local: psi_ir::LocalId) -> bool {
        let instruction = |site: Site| self.statement(site).map(|it| &it.instruction);
        let mut addresses = self.sites().filter_map(|site| match *instruction(site)? {
            Instruction::AddressOf { to, root } if root == psi_ir::Root::Local(local) => Some(to),
            _ => None,
        });
        addresses.any(|own| {
            self.flow.uses[own].iter().any(|&site| {
                self.flow.head[site.block].is_some()
                    && matches!(instruction(site), Some(Instruction::Store { address, .. })
                        if *address == psi_ir::Operand::Local(own))
            })
        })
    }

    /// The site of a block's terminator.
    pub(crate) fn end_of(&self, block: BlockId) -> Site {
        Site { block, position: self.body.blocks[block].statements.len() as u32 }
    }

    /// The statement at a site; `None` for a terminator.
    pub(crate) fn statement(&self, site: Site) -> Option<&psi_ir::Statement> {
        self.body.blocks[site.block].statements.get(site.position as usize)
    }
}
