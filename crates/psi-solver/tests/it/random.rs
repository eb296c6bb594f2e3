//! Random systems, and Kleene iteration on them. It shares no code with the solver.

use fastrand::Rng;
use psi_solver::Extended::{self, Finite, Infinity, MinusInfinity};
use psi_solver::{Affine, Condition, Expr, Int, Parameter, System, Unknown};

type Value = Extended<Int>;

/// Operands are earlier terms, so terms are shared freely.
enum Term {
    Constant(Extended<Affine>),
    Unknown(usize),
    Min(usize, usize),
    Max(usize, usize),
    Add(usize, usize),
    Guard(usize, usize),
    Scale(u32, usize),
}

pub(crate) struct Random {
    rng: Rng,
    parameters: usize,
    terms: Vec<Term>,
    rights: Vec<usize>,
    pub(crate) scope: Condition,
}

impl Random {
    pub(crate) fn new(seed: u64, parameters: usize, unknowns: usize) -> Self {
        let terms = (0..unknowns).map(Term::Unknown).collect();
        let mut this = Self {
            rng: Rng::with_seed(seed),
            parameters,
            terms,
            rights: Vec::new(),
            scope: Condition::TRUE,
        };
        for _ in 0..unknowns {
            let start = this.constant();
            let rest = this.term(unknowns, 3);
            let right =
                if this.rng.u8(..3) == 0 { rest } else { this.push(Term::Max(start, rest)) };
            this.rights.push(right);
        }
        if parameters > 0 && this.rng.u8(..3) == 0 {
            let [a, b, c] = [0; 3].map(|_| Condition::nonnegative(this.form() + this.form()));
            let scope = a.and(b.or(c));
            this.scope =
                if scope.is_satisfiable(&Condition::TRUE) { scope } else { Condition::TRUE };
        }
        this
    }

    /// Like the values of one variable in a main loop: mostly joins, guarded copies and bounded
    /// steps of recent terms, so that cycles that rise lie among many that do not.
    pub(crate) fn flowing(seed: u64, parameters: usize, unknowns: usize) -> Self {
        let mut this = Self::new(seed, parameters, 0);
        this.terms.extend((0..unknowns).map(Term::Unknown));
        for own in 0..unknowns {
            let mut pool = vec![own, this.rng.usize(..unknowns), own.saturating_sub(1)];
            for _ in 0..this.rng.usize(2..12) {
                let [a, b] = [0; 2]
                    .map(|_| pool[this.rng.usize(..pool.len()).max(this.rng.usize(..pool.len()))]);
                pool.push(this.flow(a, b));
            }
            let start = this.form();
            let start = this.push(Term::Constant(Finite(start)));
            let right = this.push(Term::Max(start, pool[pool.len() - 1]));
            this.rights.push(right);
        }
        this
    }

    fn flow(&mut self, a: usize, b: usize) -> usize {
        let (bound, step) = (self.form() + self.rng.i32(0..30), self.rng.i32(-1..3));
        let [bound, step] =
            [bound, step.into()].map(|form| self.push(Term::Constant(Finite(form))));
        let term = match self.rng.u8(..10) {
            0..4 => Term::Max(a, b),
            4 => Term::Max(a, step),
            5 | 6 => Term::Guard(self.rng.usize(..self.terms.len()), a),
            _ => {
                let bounded = self.push(Term::Min(a, bound));
                let stepped = self.push(Term::Add(bounded, step));
                Term::Max(a, stepped)
            }
        };
        self.push(term)
    }

    fn push(&mut self, term: Term) -> usize {
        self.terms.push(term);
        self.terms.len() - 1
    }

    fn form(&mut self) -> Affine {
        if self.parameters == 0 || self.rng.bool() {
            return self.rng.i32(-6..10).into();
        }
        let parameter = Affine::from(Parameter::new(self.rng.usize(..self.parameters)));
        parameter * [1, 1, 1, -1, -1, 2, -3][self.rng.usize(..7)]
    }

    fn constant(&mut self) -> usize {
        let constant = match self.rng.u8(..30) {
            0 => MinusInfinity,
            1 => Infinity,
            _ => Finite(self.form()),
        };
        self.push(Term::Constant(constant))
    }

    fn term(&mut self, unknowns: usize, depth: u32) -> usize {
        if depth == 0 {
            return match self.rng.u8(..10) {
                0..6 => self.rng.usize(..unknowns),
                6 => self.rng.usize(..self.terms.len()),
                _ => self.constant(),
            };
        }
        let shallower = self.rng.u32(..depth);
        let (a, b) = (self.term(unknowns, depth - 1), self.term(unknowns, shallower));
        let term = match self.rng.u8(..20) {
            0..3 => Term::Min(a, b),
            3..7 => Term::Min(a, self.constant()),
            7..12 => {
                let step = Finite(self.rng.i32(-2..4).into());
                Term::Add(a, self.push(Term::Constant(step)))
            }
            12..14 => Term::Add(a, b),
            14..16 => Term::Guard(b, a),
            16 => Term::Scale(self.rng.u32(..4), a),
            _ => Term::Max(a, b),
        };
        self.push(term)
    }

    pub(crate) fn system(&self) -> System {
        let mut system = System::new();
        for index in 0..self.parameters {
            system.parameter(format!("p{index}"));
        }
        system.assume(self.scope.clone());
        let unknowns: Vec<Unknown> =
            (0..self.rights.len()).map(|index| system.unknown(format!("x{index}"))).collect();
        let mut exprs: Vec<Expr> = Vec::new();
        for term in &self.terms {
            exprs.push(match *term {
                Term::Constant(MinusInfinity) => system.minus_infinity(),
                Term::Constant(Finite(ref form)) => system.constant(form),
                Term::Constant(Infinity) => system.infinity(),
                Term::Unknown(index) => system.value_of(unknowns[index]),
                Term::Min(a, b) => system.min([exprs[a], exprs[b]]),
                Term::Max(a, b) => system.max([exprs[a], exprs[b]]),
                Term::Add(a, b) => system.add(exprs[a], exprs[b]),
                Term::Guard(a, b) => system.guard(exprs[a], exprs[b]),
                Term::Scale(factor, a) => system.scale(factor, exprs[a]),
            });
        }
        unknowns
            .iter()
            .zip(&self.rights)
            .for_each(|(&unknown, &right)| system.define(unknown, exprs[right]));
        system
    }

    /// Some settings in the scope, most of them small, where regions are thin.
    pub(crate) fn settings(&mut self) -> Vec<Vec<Int>> {
        let mut settings = Vec::from_iter(self.scope.witness(&Condition::TRUE));
        settings[0].resize(self.parameters, Int::ZERO);
        for reach in [2, 2, 3, 3, 5, 5, 8, 12, 25].into_iter().take(9 * self.parameters) {
            settings
                .push((0..self.parameters).map(|_| self.rng.i32(-reach..=reach).into()).collect());
        }
        settings.retain(|setting| self.scope.evaluate(setting));
        settings
    }

    fn right_sides(&self, setting: &[Int], unknowns: &[Value]) -> Vec<Value> {
        let mut values: Vec<Value> = Vec::new();
        for term in &self.terms {
            values.push(match *term {
                Term::Constant(ref constant) => constant.evaluate(setting),
                Term::Unknown(index) => unknowns[index].clone(),
                Term::Min(a, b) => values[a].clone().min(values[b].clone()),
                Term::Max(a, b) => values[a].clone().max(values[b].clone()),
                Term::Add(a, b) => match (&values[a], &values[b]) {
                    (MinusInfinity, _) | (_, MinusInfinity) => MinusInfinity,
                    (Finite(a), Finite(b)) => Finite(a + b),
                    _ => Infinity,
                },
                Term::Guard(a, b) if values[a] >= Finite(Int::ZERO) => values[b].clone(),
                Term::Guard(..) => MinusInfinity,
                Term::Scale(0, a) if values[a] == Infinity => Finite(Int::ZERO),
                Term::Scale(factor, a) => values[a].clone().map(|value| value * factor),
            });
        }
        self.rights.iter().map(|&right| values[right].clone()).collect()
    }

    /// The least solution. An unknown that rises 300 times is taken to diverge; `None` says that
    /// this guess did not lead to a solution.
    pub(crate) fn kleene(&self, setting: &[Int]) -> Option<Vec<Value>> {
        let mut values = vec![MinusInfinity; self.rights.len()];
        let mut rises = vec![0; values.len()];
        loop {
            let next = self.right_sides(setting, &values);
            if next.iter().zip(&values).all(|(new, old)| new <= old) {
                return (next == values).then_some(values);
            }
            for (index, new) in next.into_iter().enumerate() {
                if new > values[index] {
                    rises[index] += 1;
                    values[index] = if rises[index] > 300 { Infinity } else { new };
                }
            }
        }
    }
}
