//! Executes the IR at one setting, and searches for runs that fail a check.
//!
//! It shares no code with the proofs, so each tests the other. A run uses only values that it really
//! computes or that come from outside the program; where it would need another, it ends without a
//! claim. The search is seeded and counts steps, so its result is the same on every machine.
//!
//! This crate is internal to psi and makes no promise of stability.

mod compile;
mod feedback;
mod harness;
mod inputs;
mod library;
mod machine;
mod memory;
mod search;
mod story;
mod value;

use std::collections::{BTreeMap, BTreeSet};

use psi_formula::{Name, Setting};
use psi_ir::{CheckId, FunctionId, Program, Span};

use crate::compile::Code;
use crate::harness::Harness;
pub use crate::harness::Options;
use crate::machine::Machine;

/// A program that is ready to run at any setting.
pub struct Runner<'p> {
    program: &'p Program,
    code: Code,
    harness: Harness,
}

/// What one search looks for.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// A value for every parameter that the program mentions.
    pub setting: &'a Setting,
    /// The checks to aim at. The search ends when it has a run for each.
    pub wanted: &'a [CheckId],
    /// Whether a run for one of them is enough, and no other check gets one.
    pub wants_one: bool,
    /// The checks that need no run. Any other gets one if it is the first that some run fails.
    pub known: &'a [CheckId],
    /// Whether to report runs that meet a null or dangling pointer.
    pub wants_faults: bool,
    /// Runs of the same program at other settings, to start from.
    pub examples: &'a [Inputs],
    /// The budget, in instructions.
    pub steps: u64,
    /// Further instructions, only for a run that is about to fail a check when the budget ends.
    pub reserve: u64,
    /// Scales how long the search goes on without finding anything new.
    pub patience: u64,
    /// The seed of all its choices.
    pub seed: u64,
    /// Asked between runs.
    pub is_cancelled: Option<&'a (dyn Fn() -> bool + Sync)>,
}

/// What one search has found.
#[derive(Debug, Default)]
pub struct Outcome {
    /// At most one for each check and faulty place.
    pub runs: Vec<Run>,
    /// The first few values that the entry has returned.
    pub results: BTreeSet<i128>,
    /// For the wanted checks that no run fails, the run that came nearest.
    pub nearest: Vec<(CheckId, Inputs)>,
    /// The values that the program's observations showed, before their run failed a check.
    pub observed: Vec<Observed>,
    /// The instructions that it took.
    pub steps: u64,
    /// The runs that it made.
    pub attempts: u64,
    /// The outcomes of tests that some run had.
    pub outcomes_reached: usize,
    /// Whether the program takes no input, so that another search would find the same.
    pub is_exhaustive: bool,
    /// The places where runs needed a value that is not computed, and how many did.
    pub stuck: Vec<(Span, u64)>,
}

/// How a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It fails this check.
    Check(CheckId),
    /// It uses a null pointer, where no check for that is on.
    Null,
    /// It uses an object whose life has ended.
    Dangling,
}

/// A run that has been shortened, and then executed once more.
#[derive(Clone, Debug)]
pub struct Run {
    /// How it ends.
    pub ending: Ending,
    /// Whether it fails no other check before. It goes on only after those that C defines.
    pub is_first: bool,
    /// What goes wrong, with its numbers.
    pub fault: String,
    /// The inputs, calls and preemptions that matter, and last the fault.
    pub steps: Vec<(Span, String)>,
    /// What it takes from outside, each source once.
    pub taken: Vec<Taken>,
    /// The calls that it ends in, outermost first: each callee, and its call.
    pub calls: Vec<(FunctionId, Span)>,
    /// The thread that it ends in and the preemptions before, if there are any.
    pub schedule: Option<String>,
    /// Whether a library asserts something of what its client gave it. That states a contract, and a
    /// client who breaks it shows no fault of the library.
    pub breaks_precondition: bool,
    /// All that decides it.
    pub inputs: Inputs,
    destination: search::Destination,
}

/// The values that a run takes from one source.
#[derive(Clone, Debug)]
pub struct Taken {
    /// Where it takes the first.
    pub span: Span,
    /// The values and the source, as a noun phrase.
    pub text: String,
    /// The name with which `--input` bounds the source.
    pub input: Option<Name>,
    /// Whether the source is a register, whose name only the text at `span` gives.
    pub is_register: bool,
}

/// What code outside does in a run, for a C file that does the same.
#[derive(Clone, Debug, Default)]
pub struct Script {
    /// What each function without a body does.
    pub stubs: BTreeMap<Name, Stub>,
    /// The calls of an entry other than `main` or of a library, each with its numeric arguments by
    /// their position.
    pub calls: Vec<(FunctionId, Vec<(usize, Given)>)>,
}

/// The calls of one function without a body.
#[derive(Clone, Debug, Default)]
pub struct Stub {
    /// What each call returns.
    pub results: Vec<Given>,
    /// What they write through their arguments.
    pub writes: Vec<Written>,
}

/// A value from outside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Given {
    /// An integer, or a null pointer.
    Integer(i128),
    /// A floating value.
    Float {
        /// The number.
        value: f64,
        /// The size of its type.
        bytes: u8,
    },
    /// A pointer to a new object whose bytes are zero.
    Object,
}

/// Bytes that a call writes through a pointer.
#[derive(Clone, Debug)]
pub struct Written {
    /// The number of calls of the same function before it.
    pub call: usize,
    /// The position of the pointer among the arguments.
    pub argument: usize,
    /// The distance of the first byte from the pointer.
    pub offset: usize,
    /// The bytes.
    pub bytes: Vec<u8>,
}

/// The inputs and the schedule of a run.
#[derive(Clone, Debug)]
pub struct Inputs {
    draws: Vec<inputs::Draw>,
    steps: u64,
}

impl Inputs {
    /// The instructions that the run took.
    pub fn steps(&self) -> u64 {
        self.steps
    }
}

/// The values that one observation has shown.
#[derive(Clone, Debug)]
pub struct Observed {
    /// Its place.
    pub span: Span,
    /// Its variable.
    pub name: Name,
    /// Whether it is of a value just written.
    pub written: bool,
    /// The least and the greatest.
    pub values: [i128; 2],
}

impl<'p> Runner<'p> {
    /// `None` if the entry that the options name has no body.
    pub fn new(program: &'p Program, options: Options) -> Option<Runner<'p>> {
        let name = options.entry.as_deref().unwrap_or("main");
        let entry = harness::find(program, name);
        let is_unread =
            program.functions.values().any(|it| &*it.name == name && it.unread.is_some());
        (entry.is_some() || options.entry.is_none() && !is_unread).then_some(())?;
        let entry = entry.or_else(|| program.reset_entry());
        let code = Code::new(program, entry, &options.opaque);
        let harness = Harness::new(program, &code, entry, options);
        Some(Runner { program, code, harness })
    }

    /// The number of its instructions.
    pub fn size(&self) -> usize {
        self.code.ops.len()
    }

    /// The function where runs start; `None` for a library.
    pub fn entry(&self) -> Option<FunctionId> {
        self.harness.entry
    }

    /// What code outside must do for the compiled program to make `run`, which was found at
    /// `setting`. `None` if functions alone cannot do that.
    pub fn script(&self, setting: &Setting, run: &Run) -> Option<Script> {
        story::script(&mut Machine::new(self.program, &self.code, &self.harness, setting)?, run)
    }

    /// Looks for failing runs at one setting.
    pub fn search(&self, request: &Request) -> Outcome {
        let machine = Machine::new(self.program, &self.code, &self.harness, request.setting);
        machine.map_or_else(Outcome::default, |machine| search::Search::run(machine, request))
    }
}
