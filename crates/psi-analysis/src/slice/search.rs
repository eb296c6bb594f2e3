//! Collects what lies within some distance of a few checks, and makes a slice of it.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use psi_ir::{CheckId, Id, LocalId, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use super::dependences::{Dependences, Edge, Node, Visitor};
use super::routes::routes;
use super::{Kept, Slice};
use crate::control::Site;
use crate::memory::InstanceId;

/// A distance in the graph of dependences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Radius(pub(crate) u32);

impl Radius {
    /// Takes in everything that a check depends on.
    pub(crate) const ALL: Radius = Radius(u32::MAX);
    /// The radii that are tried, from the least.
    pub(crate) const STEPS: [Radius; 7] =
        [Radius(1), Radius(2), Radius(3), Radius(5), Radius(8), Radius(16), Radius::ALL];

    fn less(self, length: u8) -> Option<Radius> {
        if self == Radius::ALL { Some(self) } else { self.0.checked_sub(length.into()).map(Radius) }
    }
}

/// A check to decide, in one instance or in all, and how far around it a slice must reach.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub(crate) check: CheckId,
    pub(crate) instance: Option<InstanceId>,
    pub(crate) radius: Radius,
}

/// The nodes around some checks, each with the distance that is left to go from it.
#[derive(Clone, Default)]
pub(crate) struct Ball {
    nodes: FxHashMap<Node, Radius>,
}

struct Search<'b> {
    ball: &'b mut Ball,
    waiting: BTreeMap<Radius, Vec<Node>>,
    /// What is left at the node being visited.
    left: Radius,
}

impl Visitor for Search<'_> {
    fn node(&mut self, node: Node, edge: Edge) {
        let Some(left) = self.left.less(edge.length) else { return };
        match self.ball.nodes.entry(node) {
            Entry::Occupied(known) if *known.get() >= left => return,
            entry => _ = entry.insert_entry(left),
        }
        self.waiting.entry(left).or_default().push(node);
    }
}

impl Ball {
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The number of nodes of `other` that are not in this ball.
    pub(crate) fn lacks(&self, other: &Ball) -> usize {
        other.nodes.keys().filter(|node| !self.nodes.contains_key(node)).count()
    }

    pub(crate) fn include(&mut self, other: &Ball) {
        for (&node, &left) in &other.nodes {
            let known = self.nodes.entry(node).or_insert(left);
            *known = left.max(*known);
        }
    }
}

impl Dependences<'_> {
    /// What lies within its radius of each goal, or within `least` if that is more.
    /// `None` if there are more than `most` nodes.
    pub(crate) fn ball(&self, goals: &[Goal], least: Radius, most: usize) -> Option<Ball> {
        let mut ball = Ball::default();
        let mut search = Search { ball: &mut ball, waiting: BTreeMap::new(), left: Radius::ALL };
        for goal in goals {
            search.left = goal.radius.max(least);
            let edge = Edge { length: 0, carries_value: true };
            search.node(Node::Check(goal.check, goal.instance), edge);
        }
        // The nodes with most left come first, so each is visited once.
        while let Some((left, nodes)) = search.waiting.pop_last() {
            search.left = left;
            for node in nodes {
                psi_formula::tick(1);
                (search.ball.len() <= most).then_some(())?;
                if search.ball.nodes[&node] == left {
                    self.visit(node, &mut search);
                }
            }
        }
        Some(ball)
    }

    /// The widest such ball that has at most `most` nodes.
    pub(crate) fn widest_ball(&self, goals: &[Goal], most: usize) -> Option<Ball> {
        let with = |least: Radius| self.ball(goals, least, most);
        with(Radius::ALL).or_else(|| Radius::STEPS.into_iter().map_while(with).last())
    }

    /// The slice that executes a ball's statements.
    pub(crate) fn slice(&self, ball: &Ball) -> Slice {
        let mut parts = Parts { graph: self, kept: FxHashMap::default(), unlinked: Vec::new() };
        parts.enter(InstanceId::at(0));
        let mut cells = FxHashSet::default();
        for &node in ball.nodes.keys() {
            match node {
                Node::Statement(at, site) | Node::Effect(at, site) => {
                    _ = parts.enter(at).0.insert(site)
                }
                Node::Register(at, register) => _ = parts.enter(at).1.insert(register),
                Node::Cell(cell) => _ = cells.insert(cell),
                Node::Check(..) | Node::Result(_) | Node::Control(..) => {}
                Node::Tests(..) | Node::Synchronisation => {}
            }
        }
        while let Some(instance) = parts.unlinked.pop() {
            for &(caller, site) in &self.index.callers[instance] {
                parts.enter(caller).0.insert(site);
            }
        }
        let has_escaped = cells.iter().any(|&cell| self.memory.layout.nodes[cell].escaped);
        let finish = |(at, (mut sites, registers)): (InstanceId, Part)| {
            sites.extend(self.index.escapes[at].iter().filter(|_| has_escaped));
            sites.extend(self.index.resumes[at].iter().chain(&self.local(at).halts));
            let routine = self.routine(at);
            let mut walked: Table<_, bool> = routine.body.blocks.parallel(false);
            sites.iter().for_each(|site| walked[site.block] = true);
            (at, Kept { sites, registers, routes: routes(routine, walked) })
        };
        Slice { instances: parts.kept.into_iter().map(finish).collect(), cells, size: ball.len() }
    }
}

type Part = (FxHashSet<Site>, FxHashSet<LocalId>);

struct Parts<'g, 'a> {
    graph: &'g Dependences<'a>,
    kept: FxHashMap<InstanceId, Part>,
    /// The instances whose calls are still to be added.
    unlinked: Vec<InstanceId>,
}

impl Parts<'_, '_> {
    fn enter(&mut self, instance: InstanceId) -> &mut Part {
        self.kept.entry(instance).or_insert_with(|| {
            psi_formula::tick(self.graph.index.callers[instance].len());
            self.unlinked.push(instance);
            Part::default()
        })
    }
}
