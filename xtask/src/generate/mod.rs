//! Seeded C programs whose checks lie near their boundaries.
//!
//! A program is deterministic, given its inputs, up to its first failed check: every object is
//! initialised, no pointer outlives its object, and side effects are sequenced.

mod calls;
mod code;
mod counters;
mod declarations;
mod expressions;
mod idioms;
mod loops;
mod memory;
mod places;
mod shape;
mod statements;

use fastrand::Rng;

use self::calls::Signature;
pub(crate) use self::code::Code;
use self::code::{Expr, Type};
use self::places::Place;
use self::shape::{Length, Shape};
use crate::Target;
use crate::program::{Line, Program};

/// What a program mostly exercises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Family {
    /// Integers of every type, memory, calls and control flow.
    General,
    /// Counters and pointers that move together.
    Counters,
    /// Handlers that share objects with the main loop.
    Handlers,
    /// Tasks that interleave, with mutexes. They run on the host only.
    Tasks,
    /// Pools, lists, unions, handles, callbacks, and pointers that go through integers.
    Objects,
    /// Floating point, bit operations, phases, tables and recursion.
    Numbers,
    /// Strings, and the calls of the C library.
    Text,
    /// Code that is not given, and the options that say what it does.
    Contracts,
}

impl Family {
    fn is_concurrent(self) -> bool {
        matches!(self, Family::Handlers | Family::Tasks)
    }

    /// Whether its checked form records the values of variables.
    pub(crate) fn shows_ranges(self) -> bool {
        self.idioms().is_empty()
    }

    /// Whether its programs can be run there.
    pub fn runs_on(self, target: Target) -> bool {
        self != Family::Tasks || target == Target::Host
    }
}

/// The program of a family with this seed.
pub(crate) fn generate(family: Family, seed: u64, target: Target) -> Program {
    let mut builder = Builder {
        rng: Rng::with_seed(seed.wrapping_mul(16).wrapping_add(family as u64)),
        family,
        target,
        unstarted: Vec::new(),
        program: Program::new(format!("{family:?}_{seed}").to_lowercase()),
        parameters: Vec::new(),
        lengths: Vec::new(),
        records: Vec::new(),
        objects: Vec::new(),
        functions: Vec::new(),
        frame: Frame::default(),
        indent: 0,
        names: 0,
        daring: false,
    };
    builder.declare_parameters();
    if family.idioms().is_empty() {
        builder.declare_globals();
        builder.define_functions();
    } else {
        builder.write_idioms();
    }
    builder.program
}

struct Builder {
    rng: Rng,
    family: Family,
    target: Target,
    program: Program,
    /// The tasks that the entry has yet to create.
    unstarted: Vec<String>,
    /// The parameters that the program computes with.
    parameters: Vec<Expr>,
    lengths: Vec<Length>,
    records: Vec<Shape>,
    /// The variables in scope, innermost last.
    objects: Vec<Place>,
    functions: Vec<Signature>,
    frame: Frame,
    indent: usize,
    names: usize,
    /// Whether the code may well fail. In a probe that is welcome; elsewhere it ends the run.
    daring: bool,
}

/// What a statement may do where it stands.
#[derive(Clone, Copy, Default)]
struct Frame {
    result: Option<Type>,
    in_loop: bool,
    /// Neither calls nor jumps leave a critical section.
    in_critical: bool,
}

/// One way to write a statement.
/// It declines, before it writes anything, if the scope lacks what it needs.
type Template = fn(&mut Builder) -> Option<()>;

impl Builder {
    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(0..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn weighted<T: Clone>(&mut self, choices: &[(u32, T)]) -> T {
        let mut left = self.rng.u32(..choices.iter().map(|(weight, _)| weight).sum::<u32>());
        let mut rest = choices.iter().skip_while(|(weight, _)| {
            left.checked_sub(*weight).map(|after| left = after).is_some()
        });
        rest.next().unwrap_or(&choices[0]).1.clone()
    }

    /// Usually 0; otherwise the slip that puts a bound just past its place.
    fn slip(&mut self) -> i32 {
        let percent = if self.daring { 35 } else { 3 };
        if self.chance(percent) { self.pick(&[1, 1, -1, 2]) } else { 0 }
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn line(&mut self, code: Code) -> &mut Line {
        let plain = format!("{}{}", "    ".repeat(self.indent), code.plain);
        self.program.push(Code { plain, checked: code.checked })
    }

    /// Writes a statement, or the head of one.
    fn statement(&mut self, template: &str, parts: &[&Code]) {
        self.line(Code::differing(template, &format!("STEP; {template}"), parts));
    }

    /// Writes `head {`, what `body` writes, and `tail`. What the body declares goes out of scope.
    fn block(&mut self, head: &Code, tail: &Code, body: impl FnOnce(&mut Builder)) {
        let objects = self.objects.len();
        let frame = self.frame;
        self.line(Code::differing("$0 {", "$0 { STEP;", &[head]));
        self.indent += 1;
        body(self);
        self.indent -= 1;
        self.line(tail.clone());
        self.objects.truncate(objects);
        self.frame = frame;
    }

    /// A statement whose head is `template`, with a block.
    fn braced(&mut self, template: &str, parts: &[&Code], body: impl FnOnce(&mut Builder)) {
        let head = Code::differing(template, &format!("STEP; {template}"), parts);
        self.block(&head, &Code::same("}"), body);
    }

    /// Runs `write`, and notes that the program is still well defined without those lines.
    fn removable<T>(&mut self, write: impl FnOnce(&mut Builder) -> T) -> T {
        let start = self.program.line_count();
        let result = write(self);
        self.program.mark_removable(start);
        result
    }
}
