//! The ladder that checks climb until they are proved or their budget is spent. Each rung is sound,
//! and passes on what holds at every setting.
//!
//! The graph is first solved with every parameter replaced by its range. The ranges that this finds
//! bound the operators outside the equations' grammar, and rule out wrap-arounds, in the next
//! graph. Only the checks that are still open are then solved as functions of the parameters, with
//! relations, with unrolled loops, and in pieces of the scope. `stages` has the order.

mod arrays;
mod domains;
mod learning;
mod phases;
mod pieces;
mod relations;
mod slices;
mod sparse;
mod stages;
mod unrolling;

use std::collections::{BTreeSet, VecDeque};

use psi_formula::{Formula, Name, Term};
use psi_ir::{CheckId, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::build::{Built, Inputs, Knowledge, LoopId, Obligation, Subject};
use crate::encode::{Bound, Encoder, Solved};
use crate::memory::InstanceId;
use crate::slice::Goal;
use crate::ssa::{AtomId, Graph, Reason};
use crate::{Budget, Domain, Resource};
use learning::Side;
pub(crate) use slices::{Decided, Task};
use sparse::Sparse;

/// The rungs that are climbed.
#[derive(Clone, Copy)]
pub(crate) struct Ladder {
    pub(crate) domain: Domain,
    /// Whether bounds are functions of the parameters. Otherwise they hold at all settings.
    pub(crate) parameters: bool,
    /// Whether checks may go on in smaller slices.
    pub(crate) slices: bool,
    /// Whether parts of the scope are analysed on their own.
    pub(crate) pieces: bool,
    /// Whether a check that holds at the present setting gets all its relations.
    pub(crate) limits: bool,
}

impl Ladder {
    pub(crate) fn whole(domain: Domain) -> Ladder {
        Ladder { domain, parameters: true, slices: true, pieces: true, limits: true }
    }
}

/// What the rungs have established.
pub(crate) struct Progress<'a> {
    inputs: &'a Inputs<'a>,
    ladder: Ladder,
    knowledge: Knowledge,
    /// Whether the graph is too large for the rungs that build it again.
    is_large: bool,
    /// The checks that are safe at every setting.
    pub(crate) proved: Table<CheckId, bool>,
    /// The checks that need no verdict.
    ignored: Table<CheckId, bool>,
    /// Those that do, if they are few.
    goals: Option<BTreeSet<CheckId>>,
    /// The checks that slices have dealt with.
    delegated: Table<CheckId, bool>,
    /// The instances in which checks need a verdict, unless they do in all.
    contexts: Option<FxHashSet<(CheckId, InstanceId)>>,
    /// For those that are not proved, the settings where they are safe.
    pub(crate) safe_when: Sparse<Formula>,
    /// The budget that last ran out on each check.
    short_of: Table<CheckId, Option<Resource>>,
    /// The checks behind a loop that has somewhat too many iterations to unroll.
    behind_long_loops: BTreeSet<CheckId>,
    has_planned_loops: bool,
    /// The loops to unroll next, with their numbers of rounds.
    postponed: FxHashMap<LoopId, u32>,
    /// The graphs that were built for what the domains found, since the loops were last laid out.
    domain_passes: usize,
    /// The pieces of the scope that have been analysed.
    tried: BTreeSet<Formula>,
    /// The terms that the solver replaced by their ranges.
    pub(crate) relaxed: BTreeSet<Term>,
    /// The parameters whose fixed values any graph has used.
    used: BTreeSet<Name>,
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

/// The atoms of an obligation and of its own tests.
fn seeds(graph: &Graph, obligation: &Obligation) -> Vec<AtomId> {
    let own = obligation.failure.form();
    let mut seeds: Vec<AtomId> = own.atoms().collect();
    seeds.extend(graph.last_tested(obligation.point).filter(|_| own.terms().is_empty()));
    for version in own.atoms().filter_map(|atom| graph.version(atom, obligation.point)) {
        if let Reason::Tested(point) = graph.versions[version].reason
            && let Some(test) = graph.test_at(point)
        {
            seeds.extend(test.form().atoms());
        }
    }
    seeds
}

/// The same, and for an assertion those of all the tests that lead to it.
fn wide_seeds(graph: &Graph, obligation: &Obligation) -> Vec<AtomId> {
    let mut seeds = seeds(graph, obligation);
    if obligation.failure.form().terms().is_empty() {
        seeds.extend(graph.tested_before(obligation.point));
    }
    seeds
}

/// The atoms that obligations depend on, through definitions, addresses and their own tests: the
/// nearest, up to `most`.
fn feeding<'b>(
    graph: &Graph,
    obligations: impl IntoIterator<Item = &'b Obligation>,
    most: usize,
) -> Vec<AtomId> {
    let mut work = VecDeque::new();
    for obligation in obligations {
        work.extend(seeds(graph, obligation));
        if let Subject::OtherType(base) = &obligation.subject {
            work.extend(base.atoms());
        }
    }
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(atom) = work.pop_front().filter(|_| found.len() < most) {
        if seen.insert(atom) {
            psi_formula::tick(1);
            found.push(atom);
            work.extend(graph.atoms[atom].definition.operand_atoms());
            work.extend(graph.element(atom).into_iter().flat_map(|(_, address)| address.atoms()));
        }
    }
    found
}

impl<'a> Progress<'a> {
    pub(crate) fn new(inputs: &'a Inputs<'a>, ladder: Ladder) -> Progress<'a> {
        let checks = &inputs.code.program.checks;
        let mut ignored = checks.parallel(false);
        inputs.options.ignored.iter().for_each(|&check| ignored[check] = true);
        Progress {
            inputs,
            ladder,
            knowledge: Knowledge::default(),
            is_large: false,
            proved: checks.parallel(false),
            ignored,
            delegated: checks.parallel(false),
            contexts: None,
            safe_when: Sparse::new(Formula::FALSE),
            goals: None,
            short_of: checks.parallel(None),
            behind_long_loops: BTreeSet::new(),
            has_planned_loops: false,
            postponed: FxHashMap::default(),
            domain_passes: 0,
            tried: BTreeSet::new(),
            relaxed: BTreeSet::new(),
            used: BTreeSet::new(),
            timed_out: false,
        }
    }

    /// Asks for verdicts on the `goals` alone, given that some other checks are `proved`.
    fn aim_at(&mut self, goals: &[Goal], proved: &Table<CheckId, bool>) {
        (self.proved, self.ignored) = (proved.clone(), proved.parallel(true));
        for goal in goals {
            (self.proved[goal.check], self.ignored[goal.check]) = (false, false);
        }
        self.goals = Some(goals.iter().map(|goal| goal.check).collect());
        self.contexts = goals.iter().map(|goal| Some((goal.check, goal.instance?))).collect();
    }

    /// What holds at every setting, for slices to start from.
    pub(crate) fn facts(&self) -> std::sync::Arc<crate::build::Facts> {
        self.knowledge.share()
    }

    fn budget(&self) -> &'a Budget {
        &self.inputs.options.budget
    }

    fn has_parameters(&self) -> bool {
        self.ladder.parameters && !self.inputs.options.ranges.is_empty()
    }

    /// The budget that ran out on a check that is not proved, if one did.
    pub(crate) fn gave_up(&self, check: CheckId) -> Option<Resource> {
        let time = self.timed_out.then_some(Resource::Time);
        let unrolling = self.behind_long_loops.contains(&check).then_some(Resource::Unrolling);
        time.or(self.short_of[check]).or(unrolling).filter(|_| !self.proved[check])
    }

    fn is_open(&self, check: CheckId) -> bool {
        !self.proved[check] && !self.ignored[check] && !self.delegated[check]
    }

    fn open_checks(&self) -> impl Iterator<Item = CheckId> {
        let all = self.goals.is_none().then(|| self.proved.ids()).into_iter().flatten();
        all.chain(self.goals.iter().flatten().copied()).filter(|&check| self.is_open(check))
    }

    /// Whether a check is proved at the parameters' own values.
    fn holds_now(&self, check: CheckId) -> bool {
        self.safe_when[check].evaluate(&self.inputs.options.present) == Some(true)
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
        built.trace.obligations.iter().filter(|obligation| self.is_wanted(obligation))
    }

    fn is_wanted(&self, &Obligation { check, instance, .. }: &Obligation) -> bool {
        self.is_open(check)
            && self.contexts.as_ref().is_none_or(|it| it.contains(&(check, instance)))
    }

    fn prove_all_but<'b>(&mut self, left: impl Iterator<Item = &'b Obligation>) {
        let left: FxHashSet<CheckId> =
            left.filter(|it| self.is_wanted(it)).map(|it| it.check).collect();
        let proved: Vec<CheckId> = self.open_checks().filter(|it| !left.contains(it)).collect();
        proved.into_iter().for_each(|check| self.proved[check] = true);
    }

    /// Solves for all settings at once, and drops the obligations that then hold.
    /// `open` must be all there are.
    fn solve_hull(
        &mut self,
        encoder: &mut Encoder<'_>,
        open: &mut Open<'_>,
        roots: &[Bound],
    ) -> Option<Solved> {
        let solved = encoder.solve_hull(roots, self.inputs.options)?;
        open.retain(|&(_, bound)| !solved.is_negative(bound));
        self.prove_all_but(open.iter().map(|&(obligation, _)| obligation));
        Some(solved)
    }

    /// Solves for the open obligations, and in the `first` round for what is reachable.
    /// Says whether a new graph is worth building, if there may be one to `learn` for.
    fn interval_round(
        &mut self,
        built: &Built,
        encoder: &mut Encoder<'_>,
        first: bool,
        learn: bool,
    ) -> bool {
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
        let dead = self.knowledge.facts.dead.len();
        self.knowledge.facts.dead.extend(
            edges.into_iter().filter(|&(_, reach)| solved.is_negative(reach)).map(|(edge, _)| edge),
        );
        let narrowed = self.knowledge.learn_ranges(built, &sides, &solved);
        if !learn {
            return false;
        }
        // After the first round, only the operators that lean on ranges can gain from new ones.
        let operands = learning::operands(encoder, &built.graph, |_| true);
        let narrowed = narrowed.into_iter().any(|atom| first || operands[atom]);
        self.knowledge.facts.dead.len() > dead || (narrowed && (observed || !open.is_empty()))
    }

    /// Solves for the open obligations as functions of the parameters. With `learn`, it also looks
    /// for symbolic bounds on the operands of products and quotients, and says whether it found
    /// any.
    fn parametric_round(&mut self, built: &Built, encoder: &mut Encoder<'_>, learn: bool) -> bool {
        if !self.has_parameters() {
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
        if !self.has_parameters() || open.is_empty() {
            return None;
        }
        let parametric = encoder.parametric();
        let mut varies = Sparse::new(false);
        open.iter().for_each(|&(obligation, bound)| varies[obligation.check] |= parametric[bound]);
        open.retain(|(obligation, _)| varies[obligation.check]);
        if open.is_empty() && sides.is_empty() {
            return None;
        }
        let solved = encoder.solve(&roots(&open, sides), self.inputs.options)?;
        let relaxed: Vec<Term> = solved.relaxed().collect();
        if !relaxed.is_empty() || solved.is_cut_short {
            open.iter().for_each(|(it, _)| self.short_of[it.check] = Some(Resource::Regions));
        }
        self.relaxed.extend(relaxed);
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
