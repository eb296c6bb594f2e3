//! From control-flow graphs to equations and verdicts.
//!
//! The phases, in order: `control` adds the harnesses, and `memory` resolves calls and pointers;
//! together they are the [`Model`], which holds at every setting. `build` walks all of it, or a
//! `slice`, into an `ssa` graph; `encode` and `relate` turn that into equations; `rounds` solves
//! them; and `describe` adds what reports show. A `survey` tells which checks each parameter costs.
//!
//! This crate is internal to psi and makes no promise of stability.

mod budget;
mod build;
mod components;
mod control;
mod describe;
mod domains;
mod encode;
mod equations;
mod findings;
mod memory;
mod names;
mod options;
mod relate;
mod rounds;
mod slice;
mod ssa;
mod survey;

use std::sync::OnceLock;

use psi_ir::Program;

pub use budget::{Budget, Resource};
pub use findings::{
    Bounds, Detail, Failure, Findings, Halt, Observation, Origin, Outcome, Piece, Start,
};
pub use options::{Buffer, Domain, Error, Integers, Options, Refinement};
pub use survey::{Survey, Variation};

use build::Inputs;
use rounds::{Ladder, Progress};

/// What runs in a program, and what its pointers lead to. It serves for any number of questions
/// whose options differ in the parameters and checks only.
pub struct Model<'p> {
    code: control::Code<'p>,
    memory: memory::Memory<'p>,
    effects: memory::Effects,
    /// Only slices need it.
    index: OnceLock<slice::Index>,
}

impl<'p> Model<'p> {
    /// Finds the threads, calls and objects of `program`.
    pub fn new(program: &'p Program, options: &Options) -> Result<Model<'p>, Error> {
        let _span = tracing::debug_span!("model").entered();
        let mut code = control::Code::new(program, options)?;
        let model = options.cancel.run(|| {
            let memory = memory::Memory::new(&mut code);
            let effects = memory::Effects::new(&code, &memory);
            Model { code, memory, effects, index: OnceLock::new() }
        });
        model.ok_or(Error::Cancelled)
    }

    /// Decides the checks at every setting in the scope.
    pub fn analyse(&self, options: &Options) -> Result<Findings, Error> {
        self.climb(options, Ladder::whole(options.domain))
    }

    /// The interval equations that the program compiles to.
    pub fn equations(&self, options: &Options) -> psi_solver::System {
        let inputs = self.inputs(options);
        equations::system(&inputs, &Progress::new(&inputs, Ladder::whole(options.domain)).start())
    }

    fn climb(&self, options: &Options, ladder: Ladder) -> Result<Findings, Error> {
        let _span = tracing::debug_span!("analysis", parameters = options.ranges.len()).entered();
        let inputs = self.inputs(options);
        let describe = |progress: &Progress<'_>, built: &_, encoder: &mut encode::Encoder<'_>| {
            describe::findings(&inputs, built, progress, encoder)
        };
        Progress::new(&inputs, ladder).run(describe).ok_or(Error::Cancelled)
    }

    fn inputs<'a>(&'a self, options: &'a Options) -> Inputs<'a> {
        let Model { code, memory, effects, index } = self;
        let kinds = build::Kinds::enabled(code.program, options);
        Inputs { options, code, memory, effects, index, slice: None, kinds }
    }
}

/// Runs a step of a recursion whose depth the input decides.
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, step)
}
