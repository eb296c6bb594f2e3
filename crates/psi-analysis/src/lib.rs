//! From control-flow graphs to equations and verdicts.
//!
//! The phases, in order: `control` adds the harnesses; `memory` resolves calls and pointers; `build` walks
//! the result into an `ssa` graph; `encode` and `relate` turn that into equations; `rounds` solves them;
//! and `describe` adds what reports show.
//!
//! This crate is internal to psi and makes no promise of stability.

mod build;
mod components;
mod control;
mod describe;
mod encode;
mod equations;
mod findings;
mod halts;
mod memory;
mod names;
mod options;
mod origins;
mod relate;
mod rounds;
mod ssa;

use psi_ir::{CheckKind, Note, NoteKind, Program};

pub use findings::{
    Bounds, Detail, Failure, Findings, Halt, Observation, Origin, Outcome, Piece, Start,
};
pub use options::{Domain, Error, Integers, Options};

use build::{Built, Inputs};
use rounds::Progress;

/// Decides the program's checks at every setting in the scope.
pub fn analyse(program: &Program, options: &Options) -> Result<Findings, Error> {
    with_inputs(program, options, |inputs| {
        let mut progress = Progress::new(inputs);
        let built = progress.run();
        let mut description = describe::describe(inputs, &built, &progress);
        let outcome = |check| Outcome {
            reachable: built.trace.reached_checks[check],
            safe_when: progress.condition(check),
            failure: description.failures.remove(&check),
        };
        let outcomes = program
            .checks
            .ids()
            .map(outcome)
            .zip(options.enabled.values())
            .map(|(outcome, &on)| on.then_some(outcome))
            .collect();
        let defined = program
            .functions
            .iter()
            .filter(|(_, function)| function.body.is_some() && !function.system);
        Findings {
            outcomes,
            observations: description.observations,
            notes: notes(inputs, &built, &progress),
            start: inputs.code.start,
            handlers: inputs.code.handlers.clone(),
            never_reached: defined
                .map(|(id, _)| id)
                .filter(|id| !built.trace.reached_functions.contains(id))
                .collect(),
            halts: description.halts,
            relaxed: !progress.relaxed.is_empty(),
            timed_out: progress.timed_out,
        }
    })
}

/// The interval equations that the program compiles to.
pub fn equations(program: &Program, options: &Options) -> Result<psi_solver::System, Error> {
    with_inputs(program, options, |inputs| {
        equations::system(inputs, &Progress::new(inputs).start())
    })
}

fn with_inputs<T>(
    program: &Program,
    options: &Options,
    work: impl FnOnce(&Inputs<'_>) -> T,
) -> Result<T, Error> {
    let code = control::Code::new(program, options)?;
    let memory = memory::Memory::new(&code);
    let effects = memory::Effects::new(&code, &memory);
    Ok(work(&Inputs { options, code: &code, memory: &memory, effects: &effects }))
}

/// The notes of the front end and of the walk, and those on the analysis as a whole.
fn notes(inputs: &Inputs<'_>, built: &Built, progress: &Progress<'_>) -> Vec<Note> {
    use NoteKind::{Approximation, Assumption};
    let (program, options) = (inputs.code.program, inputs.options);
    let mut general: Vec<(NoteKind, String)> = Vec::new();
    let mut note =
        |applies: bool, kind, text: &str| general.extend(applies.then(|| (kind, text.to_owned())));
    let library = inputs.code.start == Start::Library;
    note(
        library,
        Assumption,
        "clients call the external functions one at a time, and do not write the library's globals",
    );
    let callbacks = !inputs.memory.callbacks.is_empty();
    note(
        callbacks,
        Assumption,
        "a callback runs only inside a function without a body, or after the entry returns; name it with --interrupt or --task if it can preempt",
    );
    let unchecked = program
        .checks
        .iter()
        .any(|(id, check)| check.kind == CheckKind::Index && !options.enabled[id]);
    note(
        unchecked,
        Assumption,
        "an access whose index check is off reads and changes nothing outside its own array or member",
    );
    note(
        progress.cut_short,
        Approximation,
        "relations were not tried on every open check, because the equations grew too big",
    );
    for term in &progress.relaxed {
        note(
            true,
            Approximation,
            &format!(
                "{term} was replaced by its range in part of the program, to stay within the region budget"
            ),
        );
    }
    let mut defined =
        program.functions.values().filter(|function| function.body.is_some() && !function.system);
    let place = match inputs.code.start {
        Start::Entry(entry) => Some(program.functions[entry].span),
        Start::Library => defined.next().map(|function| function.span),
    };
    let general = general
        .into_iter()
        .filter_map(|(kind, text)| Some(Note { kind, span: place?, text: text.into() }));
    let mut notes: Vec<Note> =
        program.notes.iter().chain(&built.trace.notes).cloned().chain(general).collect();
    notes.sort();
    notes
}

/// Runs a step of a recursion whose depth the input decides.
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, step)
}
