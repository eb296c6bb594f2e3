//! The dependences the other way round: which checks a parameter reaches, and how soon.

use std::collections::BTreeMap;

use psi_formula::{Name, Term};
use psi_ir::CheckId;
use rustc_hash::FxHashMap;

use super::Radius;
use super::dependences::{Dependences, Edge, Node, Visitor, names};

/// What some checks depend on, numbered. The checks come first.
#[derive(Default)]
pub(crate) struct Influence {
    checks: Vec<CheckId>,
    /// The edges as `(to, from, edge)`, sorted, and where those into each node start.
    edges: Vec<(u32, u32, Edge)>,
    starts: Vec<u32>,
    /// The nodes that mention each parameter.
    mentions: BTreeMap<Name, Vec<u32>>,
}

#[derive(Default)]
struct Builder {
    influence: Influence,
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, u32>,
    current: u32,
    /// Whether only the edges and mentions that carry a value count.
    values_only: bool,
}

impl Builder {
    fn number(&mut self, node: Node) -> u32 {
        *self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        })
    }
}

impl Visitor for Builder {
    fn node(&mut self, node: Node, edge: Edge) {
        if edge.carries_value || !self.values_only {
            let to = self.number(node);
            self.influence.edges.push((to, self.current, edge));
        }
    }

    fn term(&mut self, term: &Term, carries_value: bool) {
        let counts = term.as_number().is_none() && (carries_value || !self.values_only);
        for name in counts.then(|| names(term)).into_iter().flatten() {
            self.influence.mentions.entry(name).or_default().push(self.current);
        }
    }
}

impl Influence {
    /// `checks` are distinct.
    pub(crate) fn new(graph: &Dependences<'_>, checks: Vec<CheckId>) -> Influence {
        Influence::build(graph, checks, Builder::default())
    }

    /// The same for the values that are computed from a parameter, or compared with it.
    pub(crate) fn of_values(graph: &Dependences<'_>, checks: Vec<CheckId>) -> Influence {
        Influence::build(graph, checks, Builder { values_only: true, ..Builder::default() })
    }

    fn build(graph: &Dependences<'_>, checks: Vec<CheckId>, mut builder: Builder) -> Influence {
        checks.iter().for_each(|&check| _ = builder.number(Node::Check(check, None)));
        while let Some(&node) = builder.nodes.get(builder.current as usize) {
            psi_formula::tick(1);
            graph.visit(node, &mut builder);
            builder.current += 1;
        }
        let mut influence = Influence { checks, ..builder.influence };
        influence.edges.sort_unstable_by_key(|&(to, ..)| to);
        influence.starts = vec![0; builder.nodes.len() + 1];
        influence.edges.iter().for_each(|&(to, ..)| influence.starts[to as usize + 1] += 1);
        for node in 0..builder.nodes.len() {
            influence.starts[node + 1] += influence.starts[node];
        }
        influence
    }

    /// The checks that depend on a parameter, each with the least radius at which its ball mentions
    /// the parameter.
    pub(crate) fn distances(&self, name: &Name) -> Vec<(CheckId, Radius)> {
        let first = self.mentions.get(name).cloned().unwrap_or_default();
        let mut waiting = BTreeMap::from([(0, first)]);
        let mut seen = vec![false; self.starts.len()];
        let mut found = Vec::new();
        while let Some((distance, mut nodes)) = waiting.pop_first() {
            while let Some(node) = nodes.pop().map(|node| node as usize) {
                if std::mem::replace(&mut seen[node], true) {
                    continue;
                }
                psi_formula::tick(1);
                found.extend(self.checks.get(node).map(|&check| (check, Radius(distance))));
                let edges = &self.edges[self.starts[node] as usize..self.starts[node + 1] as usize];
                for &(_, from, edge) in edges.iter().filter(|it| !seen[it.1 as usize]) {
                    match edge.length {
                        0 => nodes.push(from),
                        length => {
                            waiting.entry(distance + u32::from(length)).or_default().push(from)
                        }
                    }
                }
            }
        }
        found.sort();
        found
    }
}
