//! One question, worked backwards through the graph, splitting into cases where that is cheap.

use super::Relations;
use super::flags::{Flag, Taken};
use super::rows::Rows;
use crate::encode::{Bound, Dag};
use crate::ssa::{AtomId, Definition, Form, JoinKind, PointId};

/// A join with more phis than this does not bring in those that the question did not mention.
const PHIS: usize = 12;

/// A question that has begun may take so many times its share.
const OVERRUN: usize = 2;

/// How much splitting a question may still do.
pub(super) struct Effort {
    cases: usize,
    joins: bool,
    /// The number of expressions past which nothing more is split.
    limit: usize,
    /// The number past which the question is given up. Long sums can make very many rows.
    end: usize,
}

impl Effort {
    /// For a check that may add `share` expressions to the `size` that there are.
    pub(super) fn check(split: bool, size: usize, share: usize) -> Effort {
        let (limit, end) = (size + share, size + OVERRUN * share);
        Effort { cases: if split { 40 } else { 7 }, joins: split, limit, end }
    }

    /// Enough for three values that are not zero, as a parser that looks ahead has.
    pub(super) fn template() -> Effort {
        Effort { cases: 7, joins: false, limit: usize::MAX, end: usize::MAX }
    }

    fn spend(&mut self, cases: usize, size: usize) -> bool {
        size < self.limit && self.cases.checked_sub(cases).map(|left| self.cases = left).is_some()
    }
}

/// A point whose facts hold in a case, for the atoms that are defined above a depth.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub(super) point: PointId,
    pub(super) depth: u32,
}

#[derive(Clone)]
pub(super) struct Case {
    pub(super) rows: Rows,
    /// The last is the point that the question has got back to. The others are where it has been.
    pub(super) views: Vec<View>,
    /// The state that the case is about.
    pub(super) flag: Option<Flag>,
    /// Forms that are not zero, and are yet to be split on.
    pub(super) non_zero: Vec<Form>,
    /// The atoms whose facts have been added.
    pub(super) known: Vec<AtomId>,
    pub(super) eliminated: Vec<AtomId>,
    pub(super) used_tests: Vec<PointId>,
    /// The atoms whose relations to the rest of their record have been added.
    pub(super) related: Vec<AtomId>,
    /// The joins whose templates have been added.
    settled: Vec<PointId>,
    /// The loops whose last round has been taken apart.
    unfolded: Vec<PointId>,
}

impl Case {
    pub(super) fn new(at: PointId, flag: Option<Flag>, dag: &Dag<'_>) -> Case {
        Case {
            rows: Rows::new(dag),
            views: vec![View { point: at, depth: u32::MAX }],
            flag,
            non_zero: Vec::new(),
            known: Vec::new(),
            eliminated: Vec::new(),
            used_tests: Vec::new(),
            related: Vec::new(),
            settled: Vec::new(),
            unfolded: Vec::new(),
        }
    }

    pub(super) fn point(&self) -> PointId {
        self.views[self.views.len() - 1].point
    }
}

impl Relations<'_, '_> {
    pub(super) fn solve(&mut self, mut case: Case, effort: &mut Effort) -> Bound {
        let graph = self.graph;
        let is_phi = |atom: AtomId| matches!(graph.atoms[atom].definition, Definition::Phi(_));
        if let Some(test) = case.flag.and_then(|flag| flag.before_terminator(graph, case.point())) {
            self.add_test(&mut case, test, true);
            case.flag = Flag::at(graph, case.point());
        }
        loop {
            psi_formula::tick(1 + case.rows.rows.len());
            if self.size() > effort.end {
                return self.encoder.dag.unbounded();
            }
            self.add_facts(&mut case);
            if !case.non_zero.is_empty() && effort.spend(1, self.size()) {
                return self.split_sign(case, effort);
            }
            case.non_zero.clear();
            let flag =
                case.flag.map(|flag| flag.atom).filter(|_| case.rows.atoms().next().is_some());
            let latest =
                case.rows.atoms().chain(flag).max_by_key(|&atom| {
                    (graph.depth(graph.atoms[atom].point), !is_phi(atom), atom)
                });
            let Some(atom) = latest else { return case.rows.result(&mut self.encoder.dag) };
            if self.add_record(&mut case, atom) {
                continue;
            }
            let join = graph.atoms[atom].point;
            if is_phi(atom) && !case.settled.contains(&join) {
                let splittable = match graph.join_kind(join) {
                    Some(JoinKind::Loop) => {
                        case.unfolded.len() < 2 && !case.unfolded.contains(&join)
                    }
                    kind => kind == Some(JoinKind::Merge),
                };
                if effort.joins && splittable && self.add_tested_phis(&mut case, join) {
                    continue;
                }
                if effort.joins
                    && splittable
                    && effort.spend(graph.predecessors(join).len(), self.size())
                {
                    return self.split_join(&case, join, effort);
                }
                case.settled.push(join);
                self.add_templates(&mut case, join);
                continue;
            }
            self.add_choice(&mut case, atom);
            self.add_summary(&mut case, atom);
            case.rows.eliminate(atom, &mut self.encoder.dag);
            case.eliminated.push(atom);
            case.flag.take_if(|flag| flag.atom == atom);
        }
    }

    fn split_sign(&mut self, mut case: Case, effort: &mut Effort) -> Bound {
        // There may be room for one split only, and the question is most likely about the latest
        // value.
        case.non_zero.sort_by_key(|form| std::cmp::Reverse(form.atoms().max()));
        let sides = self.graph.sides(&case.non_zero.remove(0)).map(|side| {
            let mut case = case.clone();
            case.rows.require(&side, self.encoder.dag.zero(), true, &mut self.encoder.dag);
            self.solve(case, effort)
        });
        self.encoder.dag.greatest(sides)
    }

    /// Tests on the other phis of a join tell its paths apart.
    /// Says whether there were any new ones.
    fn add_tested_phis(&mut self, case: &mut Case, join: PointId) -> bool {
        let before = case.known.len();
        for &phi in Some(self.graph.phis(join)).filter(|it| it.len() <= PHIS).unwrap_or_default() {
            if !case.known.contains(&phi) && self.graph.version(phi, case.point()).is_some() {
                self.add_atom(case, phi);
            }
        }
        case.known.len() > before
    }

    /// Follows each edge into a join.
    /// On a back edge, the loop's atoms then mean those of the round before.
    fn split_join(&mut self, case: &Case, join: PointId, effort: &mut Effort) -> Bound {
        let graph = self.graph;
        let depth = self.graph.depth(join);
        let mut greatest = self.encoder.dag.never();
        for (edge, &from) in graph.predecessors(join).iter().enumerate() {
            let Taken::With(flag) = Flag::on_edge(case.flag, graph, join, edge) else { continue };
            let mut case = Case { flag, ..case.clone() };
            case.rows.substitute(|form| graph.on_edge(form, join, edge), &mut self.encoder.dag);
            case.views.iter_mut().for_each(|view| view.depth = view.depth.min(depth));
            case.views.push(View { point: from, depth: u32::MAX });
            // The atoms above the join have new facts on this edge, so they are looked at again.
            case.known.clear();
            case.related.clear();
            case.eliminated.retain(|&atom| graph.precedes(atom, join));
            case.used_tests.retain(|&test| graph.depth(test) < depth);
            case.settled.retain(|&settled| graph.depth(settled) < depth);
            case.unfolded.extend((graph.join_kind(join) == Some(JoinKind::Loop)).then_some(join));
            self.add_nearest_tests(&mut case, Some(depth));
            let bound = self.solve(case, effort);
            let bound = self.encoder.reached(from, bound);
            greatest = self.encoder.dag.max(greatest, bound);
        }
        greatest
    }
}
