//! Seeded systems shaped like the interval analysis of a program.
//!
//! Each SSA value has an unknown for its negated lower bound and one for its upper bound, and each
//! block has one for its reachability. The program has 16 globals, counted loops whose bounds are
//! numbers or parameters, and tests that make counters wrap or saturate.

use fastrand::Rng;
use psi_solver::{Affine, Condition, Expr, System, Unknown};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    /// Loops one after another.
    Chain,
    /// Nests of up to four loops, one after another.
    Nests,
    /// Such nests inside one endless loop, which makes nearly everything one component.
    MainLoop,
}

pub(crate) const SHAPES: [Shape; 3] = [Shape::Chain, Shape::Nests, Shape::MainLoop];

const GLOBALS: usize = 16;

/// The negated lower bound and the upper bound.
type Range = [Expr; 2];

struct Program {
    system: System,
    rng: Rng,
    bounds: Vec<Affine>,
    reach: Expr,
    globals: [Range; GLOBALS],
}

/// A system with at least `unknowns` unknowns. All its bounds are multiples of `unit`.
pub(crate) fn generate(
    shape: Shape,
    unknowns: usize,
    parameters: usize,
    unit: u128,
    seed: u64,
) -> System {
    let mut system = System::new();
    let mut bounds: Vec<_> = [8, 16, 64, 100, 256].map(|bound| Affine::from(bound) * unit).into();
    for index in 0..parameters {
        let parameter = system.parameter(format!("p{index}"));
        system.assume(
            Condition::le(0, parameter).and(Condition::le(parameter, Affine::from(4096) * unit)),
        );
        bounds.extend([parameter.into(), Affine::from(parameter) - 1]);
    }
    let zero = system.constant(0);
    let mut program = Program {
        system,
        rng: Rng::with_seed(seed),
        bounds,
        reach: zero,
        globals: [[zero; 2]; GLOBALS],
    };
    let statements = |program: &mut Program| {
        while program.system.unknowns().len() < unknowns {
            let depth = if matches!(shape, Shape::Chain) { 1 } else { program.rng.usize(1..=4) };
            let touched = [0; 2].map(|_| program.rng.usize(..GLOBALS));
            program.counted_loop(depth, touched);
            program.count(touched[0]);
        }
    };
    match shape {
        Shape::Chain | Shape::Nests => statements(&mut program),
        Shape::MainLoop => program.repeat(&Vec::from_iter(0..GLOBALS), statements),
    }
    program.system
}

impl Program {
    fn named(&mut self, right: Expr) -> Expr {
        let unknown = self.system.unnamed_unknown();
        self.system.define(unknown, right);
        self.system.value_of(unknown)
    }

    fn shifted(&mut self, value: Expr, by: impl Into<Affine>) -> Expr {
        let by = self.system.constant(by);
        self.system.add(value, by)
    }

    fn here(&mut self, value: Expr) -> Expr {
        self.system.guard(self.reach, value)
    }

    fn bound(&mut self) -> Affine {
        self.bounds[self.rng.usize(..self.bounds.len())].clone()
    }

    /// Goes on where `value < bound` if `end` is 1, and where `value >= bound` if it is 0.
    fn assume(&mut self, mut value: Range, end: usize, bound: &Affine) -> Range {
        let limit = if end == 1 { bound - 1 } else { -bound };
        let room = self.shifted(value[1 - end], &limit);
        let reach = self.system.guard(room, self.reach);
        self.reach = self.named(reach);
        let limit = self.system.constant(limit);
        value[end] = self.system.min([value[end], limit]);
        value.map(|bound| {
            let bound = self.here(bound);
            self.named(bound)
        })
    }

    fn incremented(&mut self, [lower, upper]: Range) -> Range {
        [self.shifted(lower, -1), self.shifted(upper, 1)].map(|bound| self.named(bound))
    }

    /// `if (g < bound) g++;`, sometimes with `else g = 0;`.
    fn count(&mut self, global: usize) {
        let before = self.reach;
        let value = self.globals[global];
        let bound = self.bound();
        let below = self.assume(value, 1, &bound);
        let then = self.incremented(below);
        let then_reach = std::mem::replace(&mut self.reach, before);
        let mut otherwise = self.assume(value, 0, &bound);
        if self.rng.bool() {
            let zero = self.system.constant(0);
            otherwise = [self.here(zero); 2];
        }
        let [lower, upper, reach] =
            [[then[0], otherwise[0]], [then[1], otherwise[1]], [then_reach, self.reach]].map(
                |pair| {
                    let joined = self.system.max(pair);
                    self.named(joined)
                },
            );
        (self.globals[global], self.reach) = ([lower, upper], reach);
    }

    /// An unknown for the head of a loop, and its value on entry.
    fn open(&mut self, value: &mut Expr) -> (Unknown, Expr) {
        let head = self.system.unnamed_unknown();
        let entry = self.here(*value);
        *value = self.system.value_of(head);
        (head, entry)
    }

    fn close(&mut self, (head, entry): (Unknown, Expr), value: Expr) -> Expr {
        let back = self.here(value);
        let right = self.system.max([entry, back]);
        self.system.define(head, right);
        self.system.value_of(head)
    }

    /// A loop whose body changes the `touched` globals. Afterwards the state is that at its head.
    fn repeat(&mut self, touched: &[usize], body: impl FnOnce(&mut Self)) {
        let (mut globals, mut reach) = (self.globals, self.reach);
        let heads: Vec<_> =
            touched.iter().map(|&g| [0, 1].map(|end| self.open(&mut globals[g][end]))).collect();
        let reach_head = self.open(&mut reach);
        (self.globals, self.reach) = (globals, reach);
        body(self);
        for (&g, ends) in touched.iter().zip(heads) {
            self.globals[g] = [0, 1].map(|end| self.close(ends[end], self.globals[g][end]));
        }
        self.reach = self.close(reach_head, self.reach);
    }

    /// `for (i = 0; i < bound; i++)` around `depth - 1` more, a counter, and sometimes `g = i;`.
    fn counted_loop(&mut self, depth: usize, touched: [usize; 2]) {
        let bound = self.bound();
        let mut index = [self.system.constant(0); 2];
        let heads = [0, 1].map(|end| self.open(&mut index[end]));
        self.repeat(&touched[..if touched[0] == touched[1] { 1 } else { 2 }], |this| {
            let inside = this.assume(index, 1, &bound);
            if depth > 1 {
                this.counted_loop(depth - 1, touched);
            }
            this.count(touched[0]);
            if this.rng.bool() {
                this.globals[touched[1]] = inside;
            }
            let next = this.incremented(inside);
            for (head, value) in heads.into_iter().zip(next) {
                this.close(head, value);
            }
        });
        self.assume(index, 0, &bound);
    }
}

/// The paper's family whose result has about `2^m` regions.
pub(crate) fn exponential(m: u32) -> System {
    let mut text = format!("param p\nx{0} = min(p, -p)\ny{0} = max(-p, p)\n", m + 1);
    for i in (1..=m).rev() {
        let j = i + 1;
        let step = 1_u128 << i;
        text += &format!("x{i} = max(x{j}, y{j} - {step})\ny{i} = min(y{j}, x{j} + {step})\n");
    }
    text.parse().expect("the family is well formed")
}

/// Independent copies of a system without assumptions, over the same parameters.
pub(crate) fn copies(system: &System, count: usize) -> System {
    let text = system.to_string();
    let (header, equations) =
        text.split_once('\n').expect("the first line declares the parameters");
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let mut all = format!("{header}\n");
    for copy in 0..count {
        for word in equations.split_inclusive(|c| !is_name(c)) {
            if system.find_unknown(word.trim_end_matches(|c| !is_name(c))).is_some() {
                all += &format!("c{copy}_");
            }
            all += word;
        }
    }
    all.parse().expect("the copies are well formed")
}
