//! Decides the checks in rounds. Each round is sound, and passes on what holds at every setting.
//!
//! A round builds the graph, and solves it with every parameter replaced by its range. The ranges
//! that it finds bound the operators outside the equations' grammar, and rule out wrap-arounds, in
//! the next one. Only the checks that are still open are then solved as functions of the
//! parameters.

mod cases;
mod learning;
mod peeling;
mod relations;
mod stages;

use std::collections::BTreeSet;

use psi_formula::{Formula, Term};
use psi_ir::{CheckId, Table};

use crate::Domain;
use crate::build::{Built, Inputs, Knowledge, Obligation};
use crate::encode::{Bound, Encoder, Solved};
use crate::ssa::{AtomId, Form, Reason};
use learning::Side;

/// What the rounds have established.
pub(crate) struct Progress<'a> {
    inputs: &'a Inputs<'a>,
    knowledge: Knowledge,
    /// The checks that are safe at every setting.
    pub(crate) proved: Table<CheckId, bool>,
    /// The checks that need no verdict.
    ignored: Table<CheckId, bool>,
    /// For those that are not proved, the settings where they are safe.
    pub(crate) safe_when: Table<CheckId, Formula>,
    /// The terms that the solver replaced by their ranges.
    pub(crate) relaxed: BTreeSet<Term>,
    /// Whether relations ran out of room before every check had its turn.
    pub(crate) cut_short: bool,
    /// Whether there were too many parameters to try the amounts of a shift one by one.
    pub(crate) left_cases: bool,
    pub(crate) timed_out: bool,
}

/// Obligations, each with a bound that is negative where it holds.
type Open<'b> = Vec<(&'b Obligation, Bound)>;

/// The bound that is negative where intervals show that an obligation holds.
pub(crate) fn failure(encoder: &mut Encoder<'_>, obligation: &Obligation) -> Bound {
    let possible = encoder.possible(&obligation.failure, obligation.point);
    encoder.reached(obligation.point, possible)
}

fn roots(open: &Open<'_>, sides: &[Side]) -> Vec<Bound> {
    open.iter().map(|&(_, bound)| bound).chain(sides.iter().map(|side| side.bound)).collect()
}

impl<'a> Progress<'a> {
    pub(crate) fn new(inputs: &'a Inputs<'a>) -> Progress<'a> {
        let checks = &inputs.code.program.checks;
        let (proved, safe_when) = (checks.parallel(false), checks.parallel(Formula::FALSE));
        let mut ignored = proved.clone();
        inputs.options.ignored.iter().for_each(|&check| ignored[check] = true);
        Progress {
            inputs,
            knowledge: Knowledge::default(),
            proved,
            ignored,
            safe_when,
            relaxed: BTreeSet::new(),
            cut_short: false,
            left_cases: false,
            timed_out: false,
        }
    }

    /// Decides the checks, and hands the last graph to `finish`.
    pub(crate) fn run<T>(
        &mut self,
        finish: impl FnOnce(&Self, &Built, &mut Encoder<'_>) -> T,
    ) -> T {
        self.run_stages(|progress, built, encoder| {
            if progress.inputs.options.domain == Domain::Auto {
                progress.try_cases(built);
            }
            finish(progress, built, encoder)
        })
    }

    /// The settings where a check is safe.
    pub(crate) fn condition(&self, check: CheckId) -> Formula {
        if self.proved[check] { Formula::TRUE } else { self.safe_when[check].clone() }
    }

    /// The obligations of the checks that are not proved yet, with their interval bounds.
    pub(crate) fn open<'b>(&self, built: &'b Built, encoder: &mut Encoder<'_>) -> Open<'b> {
        self.open_obligations(built)
            .map(|obligation| (obligation, failure(encoder, obligation)))
            .collect()
    }

    fn open_obligations<'b>(&self, built: &'b Built) -> impl Iterator<Item = &'b Obligation> {
        let is_open = |check: CheckId| !self.proved[check] && !self.ignored[check];
        built.trace.obligations.iter().filter(move |obligation| is_open(obligation.check))
    }

    /// The atoms that the open obligations depend on, through definitions, addresses and their own
    /// tests.
    fn feeding_open_checks(&self, built: &Built) -> Table<AtomId, bool> {
        let graph = &built.graph;
        let mut work: Vec<AtomId> = Vec::new();
        for obligation in self.open_obligations(built) {
            let own = obligation.failure.form();
            work.extend(own.atoms());
            work.extend(graph.last_tested(obligation.point).filter(|_| own.terms().is_empty()));
            for version in own.atoms().filter_map(|atom| graph.version(atom, obligation.point)) {
                if let Reason::Tested(point) = graph.versions[version].reason
                    && let Some(test) = graph.test_at(point)
                {
                    work.extend(test.form().atoms());
                }
            }
        }
        let mut wanted = graph.atoms.parallel(false);
        while let Some(atom) = work.pop() {
            if !std::mem::replace(&mut wanted[atom], true) {
                work.extend(graph.atoms[atom].definition.operand_atoms());
                work.extend(graph.address_read(atom).into_iter().flat_map(Form::atoms));
            }
        }
        wanted
    }

    fn prove_all_but<'b>(&mut self, left: impl Iterator<Item = &'b Obligation>) {
        let mut open = self.ignored.clone();
        left.for_each(|obligation| open[obligation.check] = true);
        open.iter().for_each(|(check, open)| self.proved[check] |= !open);
    }

    /// Solves for all settings at once, and drops the obligations that then hold.
    /// `open` must be all there are.
    fn solve_hull(
        &mut self,
        encoder: &mut Encoder<'_>,
        open: &mut Open<'_>,
        roots: &[Bound],
    ) -> Option<Solved> {
        let solved =
            (!self.timed_out).then(|| encoder.solve_hull(roots, self.inputs.options)).flatten();
        self.timed_out = solved.is_none();
        let solved = solved?;
        open.retain(|&(_, bound)| !solved.is_negative(bound));
        self.prove_all_but(open.iter().map(|&(obligation, _)| obligation));
        Some(solved)
    }

    /// Solves for the open obligations, and in the `first` round for what is reachable.
    /// Says whether a new graph is worth building.
    fn interval_round(&mut self, built: &Built, encoder: &mut Encoder<'_>, first: bool) -> bool {
        let edges: Vec<_> = built
            .trace
            .edges
            .iter()
            .filter(|_| first)
            .map(|&(edge, point)| (edge, encoder.reach(point)))
            .collect();
        let mut open = self.open(built, encoder);
        let observed = !built.trace.sightings.is_empty();
        if open.is_empty() && !observed && !first {
            return false;
        }
        let sides = learning::sides(encoder, built, observed);
        let roots: Vec<Bound> =
            roots(&open, &sides).into_iter().chain(edges.iter().map(|&(_, reach)| reach)).collect();
        let Some(solved) = self.solve_hull(encoder, &mut open, &roots) else { return false };
        let dead = self.knowledge.dead.len();
        self.knowledge.dead.extend(
            edges.into_iter().filter(|&(_, reach)| solved.is_negative(reach)).map(|(edge, _)| edge),
        );
        let narrowed = self.knowledge.learn_ranges(built, &sides, &solved);
        // After the first round, only the operators that lean on ranges can gain from new ones.
        let operands = learning::operands(encoder, &built.graph, |_| true);
        let narrowed = narrowed.into_iter().any(|atom| first || operands[atom]);
        self.knowledge.dead.len() > dead || (narrowed && (observed || !open.is_empty()))
    }

    /// Solves for the open obligations as functions of the parameters. With `learn`, it also looks
    /// for symbolic bounds on the operands of products and quotients, and says whether it found
    /// any.
    fn parametric_round(&mut self, built: &Built, encoder: &mut Encoder<'_>, learn: bool) -> bool {
        if self.inputs.options.ranges.is_empty() {
            return false;
        }
        let open = self.open(built, encoder);
        let sides = if learn { learning::operand_sides(encoder, built) } else { Vec::new() };
        let solved = self.solve_parametric(encoder, open, &sides);
        solved.is_some_and(|solved| self.knowledge.learn_ceilings(built, &sides, &solved))
    }

    /// Adds the settings where all the obligations of a check hold to those where it is safe.
    /// `open` must hold all of a check's open obligations, or none.
    fn solve_parametric(
        &mut self,
        encoder: &mut Encoder<'_>,
        mut open: Open<'_>,
        sides: &[Side],
    ) -> Option<Solved> {
        if self.inputs.options.ranges.is_empty() || self.timed_out || open.is_empty() {
            return None;
        }
        let parametric = encoder.parametric();
        let mut varies = self.proved.parallel(false);
        open.iter().for_each(|&(obligation, bound)| varies[obligation.check] |= parametric[bound]);
        open.retain(|(obligation, _)| varies[obligation.check]);
        let solved = encoder.solve(&roots(&open, sides), self.inputs.options);
        self.timed_out = solved.is_none();
        let solved = solved?;
        self.relaxed.extend(solved.relaxed());
        open.sort_by_key(|&(obligation, bound)| (obligation.check, bound));
        open.dedup_by_key(|&mut (obligation, bound)| (obligation.check, bound));
        for group in open.chunk_by(|a, b| a.0.check == b.0.check) {
            let (check, safe) = (
                group[0].0.check,
                Formula::all(group.iter().map(|&(_, bound)| !solved.non_negative(bound))),
            );
            self.proved[check] |= safe == Formula::TRUE;
            self.safe_when[check] = Formula::any([self.safe_when[check].clone(), safe]);
        }
        Some(solved)
    }
}
