//! Chooses the loops whose iterations are walked one by one: short ones that an open check depends
//! on.
//!
//! That is exact where no linear invariant exists, as for `value = 10 * value + digit` or a walk
//! over a table.

use std::collections::{BTreeMap, BTreeSet};

use psi_formula::Operator;
use psi_ir::{CheckId, Id};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Progress;
use crate::Resource;
use crate::build::{Built, Obligation, Read, Subject, WalkedLoop};
use crate::ssa::{AtomId, Definition, Form, Graph, PointId, Strides};

/// How many definitions deep a product is searched for.
const DEPTH: u32 = 6;
/// A loop with up to so many times the budget's iterations is one that more effort would unroll.
const WITHIN_REACH: usize = 4;
/// How many of the values behind a check are searched for a loop, in a large graph.
const NEAR_ATOMS: usize = 64;

impl Progress<'_> {
    /// Chooses the loops to unroll, smallest first. A large graph has room for none.
    pub(super) fn plan_unrolling(&mut self, built: &Built) {
        let mut wanted = self.short_loops(built);
        let most = self.budget().unrolled_iterations;
        let long = wanted.extract_if(.., |_, (iterations, _)| *iterations > most);
        self.behind_long_loops.extend(long.flat_map(|(_, (_, checks))| checks));
        let mut loops: Vec<(&WalkedLoop, usize)> = (built.trace.loops.iter())
            .filter(|walked| wanted.contains_key(&walked.head))
            .map(|walked| (walked, walked.points))
            .collect();
        let mut room = if self.is_large { 0 } else { self.budget().unrolled_points };
        // An inner loop ends, and so is listed, before the loops around it.
        let mut order: Vec<usize> = (0..loops.len()).collect();
        order.sort_by_key(|&position| loops[position].1);
        for position in order {
            let (walked, points) = loops[position];
            let (iterations, checks) = &wanted[&walked.head];
            let added = points * iterations;
            let Some(left) = room.checked_sub(added) else {
                checks.iter().for_each(|&it| self.short_of[it] = Some(Resource::Unrolling));
                continue;
            };
            room = left;
            self.knowledge.peeled.insert(walked.id, *iterations as u32);
            for (outer, points) in &mut loops[position + 1..] {
                *points += if outer.head.position() < walked.head.position() { added } else { 0 };
            }
        }
    }

    /// For the head of each loop that is worth unrolling: how often, and for which checks.
    fn short_loops(&self, built: &Built) -> BTreeMap<PointId, (usize, BTreeSet<CheckId>)> {
        let graph = &built.graph;
        let most = self.budget().unrolled_iterations;
        let loops: FxHashMap<PointId, &WalkedLoop> =
            built.trace.loops.iter().map(|walked| (walked.head, walked)).collect();
        let mut by_check = BTreeMap::<CheckId, Vec<&Obligation>>::new();
        for open in self.open_obligations(built) {
            // No number of iterations tells the size of an object.
            if !self.is_large
                || !matches!(open.subject, Subject::UnknownSize(_) | Subject::OtherType(_))
            {
                by_check.entry(open.check).or_default().push(open);
            }
        }
        let mut counts = FxHashMap::<PointId, Option<usize>>::default();
        let mut wanted = BTreeMap::<PointId, (usize, BTreeSet<CheckId>)>::new();
        let near = if self.is_large { NEAR_ATOMS } else { usize::MAX };
        for (check, obligations) in by_check {
            for atom in super::feeding(graph, obligations, near) {
                let head = graph.atoms[atom].point;
                let is_phi = matches!(graph.atoms[atom].definition, Definition::Phi(_));
                let Some(walked) = loops.get(&head).filter(|_| is_phi) else { continue };
                let count = counts.entry(head).or_insert_with(|| {
                    let walks = || self.walks_table(built, head).then_some(most);
                    let counted = iterations(graph, head, most);
                    let count = counted.filter(|&it| it <= most).or_else(walks).or(counted);
                    count.filter(|_| !self.knowledge.fills(walked.id))
                });
                if let Some(count) = *count {
                    wanted.entry(head).or_insert((count, BTreeSet::new())).1.insert(check);
                }
            }
        }
        wanted
    }

    /// Whether a loop starts at a fixed place in a table that says where to go next, as `p += p[0]`
    /// does. Each of its rounds is then known.
    fn walks_table(&self, Built { graph, trace }: &Built, head: PointId) -> bool {
        let is_link = |read: &Read| {
            read.address.atoms().filter(|&it| graph.is_phi_of(it, head)).any(|phi| {
                let Some((first, later)) = graph.arguments(phi).split_first() else { return false };
                let mut next = later.iter().flat_map(Form::atoms);
                first.terms().is_empty()
                    && next.any(|it| {
                        it == read.atom
                            || graph.atoms[it].definition.operand_atoms().any(|it| it == read.atom)
                    })
            })
        };
        let is_table = |read: &Read| {
            let root = self.inputs.memory.layout.nodes[read.cell].root;
            self.knowledge.tables.contains(&root) || self.rows(graph, read).is_some()
        };
        trace.reads.iter().any(|read| is_link(read) && is_table(read))
    }
}

/// How often a run comes to a loop's head, if that is not far more than `most`.
fn iterations(graph: &Graph, head: PointId, most: usize) -> Option<usize> {
    let counted =
        graph.round_counters.get(&head).map(|counter| graph.atoms[counter.phi].known.range.high);
    let rounds = counted.into_iter().chain(Strides::new(graph).rounds(head)).min();
    let visits = rounds.and_then(|it| usize::try_from(it).ok()).map(|it| it.saturating_add(1));
    let mut phis = graph.phis(head).iter();
    let mut grows = || phis.any(|&phi| !graph.atoms[phi].many && multiplies(graph, phi));
    let short = visits.filter(|&it| it <= most).or_else(|| grows().then_some(most));
    short.or(visits.filter(|&it| it <= WITHIN_REACH.saturating_mul(most)))
}

/// Whether each round multiplies a phi, so that few rounds make it overflow.
fn multiplies(graph: &Graph, phi: AtomId) -> bool {
    let mut forms: Vec<&Form> = graph.arguments(phi).iter().skip(1).collect();
    let mut seen = FxHashSet::default();
    for _ in 0..=DEPTH {
        if forms.iter().any(|form| form.coefficient(phi).abs() > 1) {
            return true;
        }
        let atoms: Vec<AtomId> = forms.drain(..).flat_map(Form::atoms).collect();
        for atom in atoms.into_iter().filter(|&atom| atom > phi && seen.insert(atom)) {
            match &graph.atoms[atom].definition {
                Definition::Operation(Operator::Or, a, b) => forms.extend([a, b]),
                Definition::Product(a, b) if a.coefficient(phi) != 0 || b.coefficient(phi) != 0 => {
                    return true;
                }
                other => forms.extend(other.sources()),
            }
        }
    }
    false
}
