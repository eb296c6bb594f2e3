//! From control-flow graphs to equations and verdicts.
//!
//! The phases, in order: `control` adds the harnesses; `memory` resolves calls and pointers;
//! `build` walks the result into an `ssa` graph; `encode` and `relate` turn that into equations;
//! `rounds` solves them; and `describe` adds what reports show.
//!
//! This crate is internal to psi and makes no promise of stability.

mod build;
mod components;
mod control;
mod describe;
mod encode;
mod equations;
mod findings;
mod memory;
mod names;
mod options;
mod relate;
mod rounds;
mod ssa;

use psi_ir::Program;

pub use findings::{
    Bounds, Detail, Failure, Findings, Halt, Observation, Origin, Outcome, Piece, Start,
};
pub use options::{Buffer, Domain, Error, Integers, Options};

use build::Inputs;
use rounds::Progress;

/// Decides the program's checks at every setting in the scope.
pub fn analyse(program: &Program, options: &Options) -> Result<Findings, Error> {
    with_inputs(program, options, |inputs| {
        Progress::new(inputs)
            .run(|progress, built, encoder| describe::findings(inputs, built, progress, encoder))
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
    let mut code = control::Code::new(program, options)?;
    let memory = memory::Memory::new(&mut code);
    let effects = memory::Effects::new(&code, &memory);
    Ok(work(&Inputs { options, code: &code, memory: &memory, effects: &effects }))
}

/// Runs a step of a recursion whose depth the input decides.
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, step)
}
