//! Decides the checks in rounds. Each round is sound, and passes on what holds at every setting.
//!
//! A round builds the graph, and solves it with every parameter replaced by its range. The ranges that
//! it finds bound the operators outside the equations' grammar, and rule out wrap-arounds, in the next
//! one. Only the checks that are still open are then solved as functions of the parameters.

use std::collections::BTreeSet;

use psi_formula::{Formula, Term};
use psi_ir::{CheckId, Table};

use crate::Domain;
use crate::build::{Built, Inputs, Knowledge, Obligation, build};
use crate::encode::{Bound, Encoder, Solved};
use crate::relate::Relations;
use crate::ssa::{AtomId, Interval};

/// The most rounds with intervals, and with relations.
const INTERVAL_ROUNDS: usize = 4;
const RELATION_ROUNDS: usize = 3;
/// The most expressions that relations may add for one obligation, and for all in one round.
pub(crate) const OBLIGATION_SIZE: usize = 12_000;
const ROUND_SIZE: usize = 400_000;

/// What the rounds have established.
pub(crate) struct Progress<'a> {
    inputs: &'a Inputs<'a>,
    knowledge: Knowledge,
    /// The checks that are safe at every setting.
    pub(crate) proved: Table<CheckId, bool>,
    /// For the others, the settings where they are.
    pub(crate) safe_when: Table<CheckId, Formula>,
    /// The terms that the solver replaced by their ranges.
    pub(crate) relaxed: BTreeSet<Term>,
    /// Whether relations ran out of room before every check had its turn.
    pub(crate) cut_short: bool,
    pub(crate) timed_out: bool,
}

/// An obligation with a bound that is negative where it holds.
type Open<'b> = Vec<(&'b Obligation, Bound)>;

/// The bound that is negative where intervals show that an obligation holds.
pub(crate) fn failure(encoder: &mut Encoder<'_>, obligation: &Obligation) -> Bound {
    let possible = encoder.possible(&obligation.test.negated(), obligation.point);
    encoder.reached(obligation.point, possible)
}

impl<'a> Progress<'a> {
    pub(crate) fn new(inputs: &'a Inputs<'a>) -> Progress<'a> {
        let checks = &inputs.code.program.checks;
        let (proved, safe_when) = (checks.parallel(false), checks.parallel(Formula::FALSE));
        Progress {
            inputs,
            knowledge: Knowledge::default(),
            proved,
            safe_when,
            relaxed: BTreeSet::new(),
            cut_short: false,
            timed_out: false,
        }
    }

    /// The first graph: the one that needs no solving.
    pub(crate) fn start(&mut self) -> Built {
        let built = self.build();
        if self.knowledge.learn_structure(&built) { self.build() } else { built }
    }

    /// Runs every round, and gives the last graph.
    pub(crate) fn run(&mut self) -> Built {
        let mut built = self.start();
        for round in 0..INTERVAL_ROUNDS {
            let learned = self.interval_round(&built, round == 0);
            if !learned || (round > 0 && self.open(&built).next().is_none()) {
                break;
            }
            self.knowledge.learn_structure(&built);
            built = self.build();
        }
        self.parametric_intervals(&built);
        if self.inputs.options.domain != Domain::Intervals {
            for round in 1..=RELATION_ROUNDS {
                if !self.relation_round(&built, round == RELATION_ROUNDS) {
                    break;
                }
                built = self.build();
            }
        }
        built
    }

    fn build(&mut self) -> Built {
        let built = build(self.inputs, &self.knowledge, &self.proved);
        self.close(&built, []);
        built
    }

    pub(crate) fn open<'b>(&self, built: &'b Built) -> impl Iterator<Item = &'b Obligation> {
        built.trace.obligations.iter().filter(|obligation| !self.proved[obligation.check])
    }

    /// Marks as proved every check but those of `left`, or without any, those of the graph's obligations.
    fn close<const N: usize>(&mut self, built: &Built, left: [&Open<'_>; N]) {
        let mut open = self.proved.parallel(false);
        match left.first() {
            Some(left) => left.iter().for_each(|(obligation, _)| open[obligation.check] = true),
            None => {
                built.trace.obligations.iter().for_each(|obligation| open[obligation.check] = true)
            }
        }
        open.iter().for_each(|(check, open)| self.proved[check] |= !open);
    }

    fn solve_hull(&mut self, encoder: &mut Encoder<'_>, roots: &[Bound]) -> Option<Solved> {
        let solved =
            (!self.timed_out).then(|| encoder.solve_hull(roots, self.inputs.options)).flatten();
        self.timed_out = solved.is_none();
        solved
    }

    /// Solves for the open obligations, and in the `first` round for what is reachable. Says whether it learned anything.
    fn interval_round(&mut self, built: &Built, first: bool) -> bool {
        let mut encoder = Encoder::new(&built.graph);
        let edges: Vec<_> = built
            .trace
            .edges
            .iter()
            .filter(|_| first)
            .map(|&(edge, point)| (edge, encoder.reach(point)))
            .collect();
        let mut open: Open<'_> = self
            .open(built)
            .map(|obligation| (obligation, failure(&mut encoder, obligation)))
            .collect();
        let wanted = if built.trace.sightings.is_empty() {
            Vec::new()
        } else {
            built.trace.anchors.iter().map(|&(_, atom)| atom).collect()
        };
        if open.is_empty() && wanted.is_empty() && !first {
            return false;
        }
        wanted
            .into_iter()
            .for_each(|atom| [1, -1].into_iter().for_each(|sign| _ = encoder.defined(atom, sign)));
        let bounds = anchor_bounds(&mut encoder, built);
        let roots: Vec<Bound> = edges
            .iter()
            .map(|e| e.1)
            .chain(open.iter().map(|o| o.1))
            .chain(bounds.iter().map(|b| b.2))
            .collect();
        let Some(solved) = self.solve_hull(&mut encoder, &roots) else { return false };
        open.retain(|&(_, bound)| !solved.is_negative(bound));
        self.close(built, [&open]);
        let dead = self.knowledge.dead.len();
        self.knowledge.dead.extend(
            edges.into_iter().filter(|&(_, reach)| solved.is_negative(reach)).map(|(edge, _)| edge),
        );
        self.learn_ranges(built, &bounds, &solved) | (self.knowledge.dead.len() > dead)
    }

    /// Narrows the anchors' ranges to the solved `bounds`. Says whether any shrank.
    fn learn_ranges(
        &mut self,
        built: &Built,
        bounds: &[(usize, i128, Bound)],
        solved: &Solved,
    ) -> bool {
        let mut learned = false;
        for &(position, sign, bound) in bounds {
            let (anchor, atom) = built.trace.anchors[position];
            let old = self
                .knowledge
                .ranges
                .get(&anchor)
                .copied()
                .unwrap_or(built.graph.atoms[atom].known.range);
            if let Some(new) = solved
                .number(bound)
                .map(|high| old.narrowed(Interval::at_most(high).scaled(sign)))
                .filter(|&new| new != old)
            {
                self.knowledge.ranges.insert(anchor, new);
                learned = true;
            }
        }
        learned
    }

    fn parametric_intervals(&mut self, built: &Built) {
        let mut encoder = Encoder::new(&built.graph);
        let open = self
            .open(built)
            .map(|obligation| (obligation, failure(&mut encoder, obligation)))
            .collect();
        self.solve_parametric(&mut encoder, open);
    }

    /// Adds the settings where all the obligations of a check hold to those where it is safe.
    fn solve_parametric(&mut self, encoder: &mut Encoder<'_>, mut open: Open<'_>) {
        if self.inputs.options.ranges.is_empty() || self.timed_out || open.is_empty() {
            return;
        }
        let (parametric, mut varies) = (encoder.parametric(), self.proved.parallel(false));
        open.iter().for_each(|&(obligation, bound)| varies[obligation.check] |= parametric[bound]);
        open.retain(|(obligation, _)| varies[obligation.check]);
        let roots: Vec<Bound> = open.iter().map(|&(_, bound)| bound).collect();
        let Some(solved) = encoder.solve(&roots, self.inputs.options) else {
            return self.timed_out = true;
        };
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
    }

    /// Tries relations on the open checks. Says whether another round, on a new graph, may prove more.
    fn relation_round(&mut self, built: &Built, last: bool) -> bool {
        let mut encoder = Encoder::new(&built.graph);
        let mut open: Open<'_> = self
            .open(built)
            .map(|obligation| (obligation, failure(&mut encoder, obligation)))
            .collect();
        let mut relations = Relations::new(encoder, self.inputs.options.domain);
        for split in [false, true] {
            if open.is_empty()
                || self.timed_out
                || (split && self.inputs.options.domain == Domain::Differences)
            {
                break;
            }
            self.relate(&mut relations, &mut open, split);
            let bounds =
                if split || last { Vec::new() } else { related_bounds(&mut relations, built) };
            let roots: Vec<Bound> =
                open.iter().map(|o| o.1).chain(bounds.iter().map(|b| b.2)).collect();
            let Some(solved) = self.solve_hull(&mut relations.encoder, &roots) else {
                return false;
            };
            open.retain(|&(_, bound)| !solved.is_negative(bound));
            self.close(built, [&open]);
            if self.learn_ranges(built, &bounds, &solved) && !open.is_empty() {
                return true;
            }
            self.solve_parametric(&mut relations.encoder, open.clone());
            open.retain(|(obligation, _)| !self.proved[obligation.check]);
        }
        false
    }

    /// Tightens each obligation's bound with relations, while there is room.
    fn relate(&mut self, relations: &mut Relations<'_>, open: &mut Open<'_>, split: bool) {
        let limit = relations.encoder.dag.nodes.len() + ROUND_SIZE;
        for (obligation, bound) in open {
            let late = self
                .inputs
                .options
                .deadline
                .is_some_and(|deadline| std::time::Instant::now() > deadline);
            if late || relations.encoder.dag.nodes.len() > limit {
                return self.cut_short |= !late;
            }
            let related = relations.possible(
                &obligation.test.negated(),
                obligation.point,
                split,
                OBLIGATION_SIZE,
            );
            *bound = relations.encoder.dag.guard(*bound, related);
        }
    }
}

/// Both bounds of each anchored atom that anything has asked for: its position, a sign, and the bound.
fn anchor_bounds(encoder: &mut Encoder<'_>, built: &Built) -> Vec<(usize, i128, Bound)> {
    encoder.finish();
    let asked = |atom: AtomId| encoder.encoded(atom, 1).or(encoder.encoded(atom, -1)).is_some();
    let asked: Vec<_> =
        built.trace.anchors.iter().enumerate().filter(|(_, (_, atom))| asked(*atom)).collect();
    let sides = asked
        .into_iter()
        .flat_map(|(position, &(_, atom))| [1, -1].map(|sign| (position, sign, atom)));
    sides.map(|(position, sign, atom)| (position, sign, encoder.defined(atom, sign))).collect()
}

/// The interval bounds of the anchors, and the templates that bound one alone.
fn related_bounds(relations: &mut Relations<'_>, built: &Built) -> Vec<(usize, i128, Bound)> {
    let mut bounds = anchor_bounds(&mut relations.encoder, built);
    for (position, &(_, atom)) in built.trace.anchors.iter().enumerate() {
        for (terms, bound) in
            relations.templates.get(&built.graph.atoms[atom].point).into_iter().flatten()
        {
            bounds.extend(
                matches!(**terms, [(own, _)] if own == atom)
                    .then(|| (position, terms[0].1, *bound)),
            );
        }
    }
    bounds
}
