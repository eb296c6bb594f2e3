//! Hands expressions to the solver, and reads its answers back in terms of the program's
//! parameters.

use psi_formula::{Formula, Int, Linearizer, Term};
use psi_ir::Table;
use psi_solver::{Affine, Expr, Extended, Solution, SolveError, System, Unknown};
use rustc_hash::FxHashMap;

use super::dag::Node;
use super::{Bound, Encoder};
use crate::ssa::saturate;
use crate::{Options, Piece};

/// A system gets the solver's budget once more for this many expressions.
const SIZE_PER_SHARE: u64 = 2_000;

/// A system with an unknown for each bound that was asked for.
pub(crate) struct Emitted {
    pub(crate) system: System,
    pub(crate) unknowns: FxHashMap<Bound, Unknown>,
    linearizer: Linearizer,
}

pub(crate) struct Solved {
    emitted: Emitted,
    solution: Solution,
    /// Whether it holds at all settings only because the budget ran out.
    pub(crate) is_cut_short: bool,
}

impl Encoder<'_> {
    /// The expressions that `roots` depend on, down to those that are `known`.
    fn slice(&self, roots: &[Bound], known: impl Fn(Bound) -> bool) -> Table<Bound, bool> {
        let mut needed = self.dag.nodes.parallel(false);
        let mut work = roots.to_vec();
        while let Some(bound) = work.pop() {
            if !std::mem::replace(&mut needed[bound], true) && !known(bound) {
                work.extend(self.dag.operands(bound));
            }
        }
        needed
    }

    /// Which expressions depend on a parameter.
    pub(crate) fn parametric(&mut self) -> Table<Bound, bool> {
        self.finish();
        if self.graph.ranges.is_empty() {
            return self.dag.nodes.parallel(false);
        }
        let is_symbolic = |&bound: &Bound| {
            self.dag.as_constant(bound).is_some_and(|term| term.as_number().is_none())
        };
        self.depending_on(self.dag.nodes.ids().filter(is_symbolic).collect())
    }

    /// Which expressions depend on any of `work`.
    pub(crate) fn depending_on(&self, mut work: Vec<Bound>) -> Table<Bound, bool> {
        // The users of each expression, as a linked list.
        let (mut first, mut users) = (self.dag.nodes.parallel(u32::MAX), Vec::new());
        for bound in self.dag.nodes.ids() {
            for operand in self.dag.operands(bound) {
                let next = std::mem::replace(&mut first[operand], users.len() as u32);
                users.push((bound, next));
            }
        }
        let mut depends = self.dag.nodes.parallel(false);
        while let Some(bound) = work.pop() {
            if !std::mem::replace(&mut depends[bound], true) {
                let entry = |position: u32| users.get(position as usize);
                work.extend(
                    std::iter::successors(entry(first[bound]), |it| entry(it.1)).map(|it| it.0),
                );
            }
        }
        depends
    }

    /// The system for `roots`, each named by `name` if it gives one. Without a `scope`, every term
    /// is replaced by its greatest value: the equations are monotone, so that bounds all settings
    /// at once.
    pub(crate) fn emit(
        &mut self,
        roots: &[Bound],
        scope: Option<&Formula>,
        name: impl Fn(Bound) -> Option<String>,
    ) -> Emitted {
        self.finish();
        let parametric = (scope.is_some() && !self.solved.is_empty()).then(|| self.parametric());
        let answer = |bound: Bound| {
            let is_unknown = matches!(self.dag.nodes[bound], Node::Unknown(_));
            let varies = parametric.as_ref().is_some_and(|parametric| parametric[bound]);
            (is_unknown && !varies).then(|| self.solved.get(&bound)).flatten()
        };
        let needed = self.slice(roots, |bound| answer(bound).is_some());
        let mut system = System::new();
        let mut linearizer = Linearizer::new(&self.graph.ranges);
        let mut unknowns = FxHashMap::default();
        let mut unknown = |system: &mut System, bound: Bound| {
            *unknowns.entry(bound).or_insert_with(|| match name(bound) {
                Some(name) => system.unknown(name),
                None => system.unnamed_unknown(),
            })
        };
        let mut exprs: Table<Bound, Expr> = self.dag.nodes.parallel(system.infinity());
        let mut cyclic = Vec::new();
        for (bound, node) in self.dag.nodes.iter().filter(|&(bound, _)| needed[bound]) {
            exprs[bound] = match *node {
                Node::MinusInfinity => system.minus_infinity(),
                Node::Infinity => system.infinity(),
                Node::Constant(term) => {
                    system.constant(match (self.dag.terms[term].as_number(), scope) {
                        (Some(number), _) => Affine::constant(number.clone()),
                        (None, Some(_)) => linearizer.affine(&self.dag.terms[term]),
                        (None, None) => {
                            Affine::constant(self.dag.terms[term].range(&self.graph.ranges).high)
                        }
                    })
                }
                Node::Min(a, b) => system.min([exprs[a], exprs[b]]),
                Node::Max(a, b) => system.max([exprs[a], exprs[b]]),
                Node::Add(a, b) => system.add(exprs[a], exprs[b]),
                Node::Scale(factor, a) => {
                    system.scale(self.dag.terms[factor].constant().clone(), exprs[a])
                }
                Node::Guard(a, b) => system.guard(exprs[a], exprs[b]),
                Node::Unknown(_) if let Some(value) = answer(bound) => match value {
                    Extended::MinusInfinity => system.minus_infinity(),
                    Extended::Finite(number) => system.constant(Affine::constant(number.clone())),
                    Extended::Infinity => system.infinity(),
                },
                Node::Unknown(id) => {
                    let unknown = unknown(&mut system, bound);
                    cyclic.push((unknown, self.dag.definitions[id]));
                    system.value_of(unknown)
                }
            };
        }
        let is_defined = |root: Bound| {
            matches!(self.dag.nodes[root], Node::Unknown(_)) && answer(root).is_none()
        };
        for &root in roots.iter().filter(|&&root| !is_defined(root)) {
            cyclic.push((unknown(&mut system, root), root));
        }
        cyclic.into_iter().for_each(|(unknown, right)| system.define(unknown, exprs[right]));
        if let Some(scope) = scope {
            let scope = linearizer.condition(scope);
            for name in linearizer.names() {
                system.parameter(name);
            }
            system.assume(scope);
            system.assume(linearizer.facts());
        }
        Emitted { system, unknowns, linearizer }
    }

    /// Bounds that hold at all settings. `None` if a number grew too long for the solver.
    pub(crate) fn solve_hull(&mut self, roots: &[Bound], options: &Options) -> Option<Solved> {
        let emitted = self.emit(roots, None, |_| None);
        let all: Vec<Bound> = emitted.unknowns.keys().copied().collect();
        let solved = emitted.solve(&all, options).ok()?;
        for &bound in all.iter().filter(|&&it| matches!(self.dag.nodes[it], Node::Unknown(_))) {
            self.solved.extend(solved.constant(bound).map(|value| (bound, value)));
        }
        debug_assert_eq!(self.violated(&all), None, "a solution does not satisfy its equations");
        Some(solved)
    }

    /// Bounds as functions of the parameters, or past the budget those that hold at all settings.
    /// `None` if a number grew too long for the solver.
    pub(crate) fn solve(&mut self, roots: &[Bound], options: &Options) -> Option<Solved> {
        let scope = (!options.ranges.is_empty()).then_some(&options.scope);
        let emitted = self.emit(roots, scope, |_| None);
        let (size, before) = (emitted.system.size(), psi_formula::steps());
        let steps = options.budget.solver_steps.saturating_mul(1 + size as u64 / SIZE_PER_SHARE);
        let solved = psi_formula::limited(steps, || emitted.solve(roots, options).ok()).flatten();
        tracing::trace!(size, steps = psi_formula::steps() - before, "solved");
        solved.or_else(|| Some(Solved { is_cut_short: true, ..self.solve_hull(roots, options)? }))
    }
}

impl Emitted {
    fn solve(self, roots: &[Bound], options: &Options) -> Result<Solved, SolveError> {
        let settings = psi_solver::Options::new()
            .wanted(roots.iter().map(|root| self.unknowns[root]))
            .max_regions(options.budget.regions)
            .relax(true);
        Ok(Solved { solution: self.system.solve(&settings)?, emitted: self, is_cut_short: false })
    }

    /// The terms that the system's parameters stand for.
    pub(crate) fn parameters(&self) -> impl Iterator<Item = &Term> {
        self.linearizer.parameters().iter().map(|(term, _)| term)
    }
}

impl Solved {
    fn constant(&self, bound: Bound) -> Option<Extended<Int>> {
        self.solution.constant(self.emitted.unknowns[&bound])
    }

    /// A bound that is the same at every setting, as the nearest machine word.
    /// `None` for minus infinity.
    pub(crate) fn number(&self, bound: Bound) -> Option<i128> {
        match self.constant(bound) {
            Some(Extended::MinusInfinity) => None,
            Some(Extended::Finite(value)) => Some(saturate(&value)),
            Some(Extended::Infinity) | None => Some(i128::MAX),
        }
    }

    pub(crate) fn is_negative(&self, bound: Bound) -> bool {
        self.number(bound).is_none_or(|value| value < 0)
    }

    /// The settings where a bound is not negative.
    pub(crate) fn non_negative(&self, bound: Bound) -> Formula {
        self.emitted.linearizer.formula(&self.solution.nonnegative(self.emitted.unknowns[&bound]))
    }

    /// A bound times `sign`, where it is not minus infinity.
    pub(crate) fn pieces(&self, bound: Bound, sign: i128) -> Vec<Piece> {
        let linearizer = &self.emitted.linearizer;
        let pieces = self.solution.pieces(self.emitted.unknowns[&bound]);
        let piece = |piece: &psi_solver::Piece| Piece {
            when: linearizer.formula(&piece.when.to_condition()),
            value: piece
                .value
                .as_ref()
                .finite()
                .map(|value| linearizer.term(value).scaled(&sign.into())),
        };
        pieces.iter().filter(|piece| piece.value != Extended::MinusInfinity).map(piece).collect()
    }

    /// The terms that were replaced by their ranges to stay within the region budget.
    pub(crate) fn relaxed(&self) -> impl Iterator<Item = Term> {
        self.solution
            .relaxed()
            .iter()
            .map(|&parameter| self.emitted.linearizer.term(&Affine::parameter(parameter)))
    }
}
