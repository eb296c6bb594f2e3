//! Splits the wanted unknowns into parts that share no operator, and so can be solved on threads.

use crate::system::Node;
use crate::{System, Unknown};

/// A thread is not worth starting for fewer expressions.
const SMALLEST_PART: usize = 256;
/// Parts do not share their remembered results, so there should not be many.
const MOST_PARTS: usize = 8;

/// Union-find over expressions. A root is the last expression of its set.
struct Sets(Vec<u32>);

impl Sets {
    fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.min(b)] = a.max(b) as u32;
    }
}

fn independent_sets(system: &System) -> Sets {
    let mut sets = Sets((0..system.size() as u32).collect());
    for (index, &node) in system.nodes.iter().enumerate() {
        let operands = match node {
            Node::Unknown(x) => {
                [system.value_of(x)].into_iter().chain(system.definition(x)).collect()
            }
            _ => system.operands(node),
        };
        for operand in operands {
            if !matches!(
                system.nodes[operand.index()],
                Node::MinusInfinity | Node::Infinity | Node::Constant(_)
            ) {
                sets.unite(index, operand.index());
            }
        }
    }
    for (_, interval) in system.intervals() {
        sets.unite(
            system.value_of(interval.negated_lower).index(),
            system.value_of(interval.upper).index(),
        );
    }
    sets
}

/// One or more parts. They depend on the system alone, so the number of threads changes no result.
pub(crate) fn partition(system: &System, wanted: Vec<Unknown>) -> Vec<Vec<Unknown>> {
    if system.size() < 2 * SMALLEST_PART || system.parameter_names().is_empty() {
        return vec![wanted];
    }
    let mut sets = independent_sets(system);
    let mut sizes = vec![0; system.size()];
    (0..system.size()).for_each(|index| sizes[sets.root(index)] += 1);
    let share = SMALLEST_PART.max(system.size().div_ceil(MOST_PARTS));
    let mut parts = vec![Vec::new()];
    let mut load = 0;
    let mut part_of = rustc_hash::FxHashMap::default();
    for unknown in wanted {
        let root = sets.root(system.value_of(unknown).index());
        let part = *part_of.entry(root).or_insert_with(|| {
            if load >= share {
                parts.push(Vec::new());
                load = 0;
            }
            load += sizes[root];
            parts.len() - 1
        });
        parts[part].push(unknown);
    }
    parts
}
