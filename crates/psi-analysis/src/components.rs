//! Strongly connected components of a graph on typed indices.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The components of the graph on the sorted `nodes`, each sorted, and each after those that it
/// leads to. Successors that are not among the nodes are left out.
pub(crate) fn components<N: Copy + Ord, S: Iterator<Item = N>>(
    nodes: &[N],
    successors: impl Fn(N) -> S,
) -> Vec<Vec<N>> {
    let mut graph = DiGraph::<N, ()>::with_capacity(nodes.len(), nodes.len());
    for &node in nodes {
        graph.add_node(node);
    }
    for (from, &node) in nodes.iter().enumerate() {
        for to in successors(node).filter_map(|next| nodes.binary_search(&next).ok()) {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
    }
    let members = |mut component: Vec<NodeIndex>| {
        component.sort();
        component.into_iter().map(|index| graph[index]).collect()
    };
    kosaraju_scc(&graph).into_iter().map(members).collect()
}
