//! Chooses the loops whose rounds are walked one by one: short ones that an open check depends on.
//!
//! That is exact where no linear invariant exists, as for `value = 10 * value + digit` or a walk
//! over a table.

use psi_formula::Operator;
use psi_ir::Id;

use super::Progress;
use crate::build::{Built, WalkedLoop};
use crate::ssa::{AtomId, Definition, Form, Graph, PointId, Strides};

/// The most rounds that are peeled off one loop: enough for the bits of a word, and the test that
/// ends it.
const ROUNDS: i128 = 33;
/// The most points that peeling may add to a graph.
const POINTS: usize = 6_000;
/// How many definitions deep a product is searched for.
const DEPTH: u32 = 6;

impl Progress<'_> {
    /// Chooses the loops to peel, smallest first. Says whether there are any.
    pub(super) fn plan_peeling(&mut self, built: &Built) -> bool {
        let graph = &built.graph;
        let wanted = self.feeding_open_checks(built);
        let mut loops: Vec<(&WalkedLoop, usize)> =
            built.trace.loops.iter().map(|walked| (walked, walked.points)).collect();
        let mut room = POINTS;
        // An inner loop ends, and so is listed, before the loops around it.
        let mut order: Vec<usize> = (0..loops.len()).collect();
        order.sort_by_key(|&position| loops[position].1);
        for position in order {
            let (walked, points) = loops[position];
            let phis = graph.phis(walked.head);
            if !phis.iter().any(|&phi| wanted[phi]) || self.knowledge.fills(walked.id) {
                continue;
            }
            let grows = phis.iter().any(|&phi| !graph.atoms[phi].many && multiplies(graph, phi));
            let Some(rounds) = head_visits(graph, walked.head).or(grows.then_some(ROUNDS)) else {
                continue;
            };
            let added = points * rounds as usize;
            let Some(left) = room.checked_sub(added) else { continue };
            room = left;
            self.knowledge.peeled.insert(walked.id, rounds as u32);
            for (outer, points) in &mut loops[position + 1..] {
                *points += if outer.head.position() < walked.head.position() { added } else { 0 };
            }
        }
        room < POINTS
    }
}

/// How often a run comes to a loop's head, if that is seldom.
fn head_visits(graph: &Graph, head: PointId) -> Option<i128> {
    let counted =
        graph.round_counters.get(&head).map(|counter| graph.atoms[counter.phi].known.range.high);
    let rounds = counted.into_iter().chain(Strides::new(graph).rounds(head)).min()?;
    (rounds < ROUNDS).then_some(rounds + 1)
}

/// Whether each round multiplies a phi, so that few rounds make it overflow.
fn multiplies(graph: &Graph, phi: AtomId) -> bool {
    graph.arguments(phi).iter().skip(1).any(|next| has_multiple(graph, next, phi, DEPTH))
}

fn has_multiple(graph: &Graph, form: &Form, phi: AtomId, depth: u32) -> bool {
    let inner = |atom: AtomId| {
        let operands = match &graph.atoms[atom].definition {
            Definition::Operation(Operator::Or, a, b) => [a, b].into(),
            Definition::Product(a, b) => return a.coefficient(phi) != 0 || b.coefficient(phi) != 0,
            other => other.sources(),
        };
        operands.into_iter().any(|operand| has_multiple(graph, operand, phi, depth - 1))
    };
    form.coefficient(phi).abs() > 1
        || (depth > 0 && form.atoms().filter(|&atom| atom > phi).any(inner))
}
