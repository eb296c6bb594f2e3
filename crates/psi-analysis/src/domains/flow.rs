//! The fixpoint of a domain over the points that lead to a check.

use std::collections::BTreeSet;
use std::rc::Rc;

use psi_ir::Table;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Domain, Scope, Values};
use crate::ssa::{AtomId, Definition, Form, Graph, JoinKind, PointId, Step, Test};

pub(crate) struct Fixpoint<'s, D> {
    scope: &'s Scope<'s>,
    /// For each point that leads to the targets, those that take their states from it.
    successors: Table<PointId, Option<SmallVec<[PointId; 2]>>>,
    /// The atoms of the scope that each point defines, but for the phis that its edges assign.
    defined: FxHashMap<PointId, Vec<AtomId>>,
    /// `None` where no run arrives. A point that changes nothing shares its parent's.
    states: Table<PointId, Option<Rc<D>>>,
    /// For each loop's head, all that has arrived so far.
    heads: FxHashMap<PointId, D>,
}

/// The points whose states a point's own is made from.
fn sources(graph: &Graph, point: PointId) -> SmallVec<[PointId; 4]> {
    let parent = graph.points[point].parent;
    match &graph.points[point].step {
        _ if point == graph.root() => SmallVec::new(),
        Step::Join { kind: JoinKind::Merge | JoinKind::Loop, predecessors, .. } => {
            predecessors.iter().copied().collect()
        }
        Step::Via(points) => points.iter().copied().chain([parent]).collect(),
        Step::Plain | Step::Test { .. } | Step::Join { kind: JoinKind::Shared, .. } => {
            [parent].into_iter().collect()
        }
    }
}

impl<'s, D: Domain> Fixpoint<'s, D> {
    pub(crate) fn new(scope: &'s Scope<'s>, targets: impl IntoIterator<Item = PointId>) -> Self {
        let graph = scope.graph;
        let mut fixpoint = Fixpoint {
            scope,
            successors: graph.points.parallel(None),
            defined: FxHashMap::default(),
            states: graph.points.parallel(None),
            heads: FxHashMap::default(),
        };
        for &atom in &scope.atoms {
            let own = &graph.atoms[atom];
            let is_phi = matches!(own.definition, Definition::Phi(_));
            if !is_phi || graph.join_kind(own.point) == Some(JoinKind::Shared) {
                fixpoint.defined.entry(own.point).or_default().push(atom);
            }
        }
        let mut work: Vec<_> = targets.into_iter().map(|target| (target, None)).collect();
        while let Some((point, successor)) = work.pop() {
            if fixpoint.successors[point].is_none() {
                work.extend(sources(graph, point).into_iter().map(|it| (it, Some(point))));
            }
            fixpoint.successors[point].get_or_insert_default().extend(successor);
        }
        fixpoint.iterate();
        fixpoint
    }

    fn iterate(&mut self) {
        let mut work = BTreeSet::from([self.scope.graph.root()]);
        while let Some(point) = work.pop_first() {
            psi_formula::tick(1);
            let Some(mut state) = self.arriving(point) else { continue };
            for &atom in self.defined.get(&point).into_iter().flatten() {
                Rc::make_mut(&mut state).define(self.scope, atom);
            }
            if self.states[point]
                .as_ref()
                .is_none_or(|old| !Rc::ptr_eq(old, &state) && *old != state)
            {
                self.states[point] = Some(state);
                work.extend(self.successors[point].iter().flatten());
            }
        }
    }

    /// The state before a point's definitions; `None` if nothing new arrives.
    fn arriving(&mut self, point: PointId) -> Option<Rc<D>> {
        let (scope, graph) = (self.scope, self.scope.graph);
        if point == graph.root() {
            return Some(Rc::new(D::start(scope)));
        }
        let above = self.states[graph.points[point].parent].clone()?;
        match &graph.points[point].step {
            Step::Test { test, unless: None } if test.form().atoms().any(|it| scope.tracks(it)) => {
                let mut state = D::clone(&above);
                match state.assume(scope, test, point) {
                    true if state == *above => Some(above),
                    true => Some(Rc::new(state)),
                    // A check that always fails must not hide those after it.
                    false => (!graph.is_gate(point)).then_some(above),
                }
            }
            Step::Via(points) => {
                points.iter().any(|&it| self.states[it].is_some()).then_some(above)
            }
            Step::Plain | Step::Test { .. } | Step::Join { kind: JoinKind::Shared, .. } => {
                Some(above)
            }
            Step::Join { kind, predecessors, .. } => {
                let edges = predecessors.iter().enumerate();
                let edges: Vec<_> = edges
                    .filter_map(|(edge, &it)| Some((edge, self.states[it].as_ref()?)))
                    .collect();
                // What goes round a loop can only be narrower than what entered it.
                let mut entering =
                    edges.iter().take(if *kind == JoinKind::Loop { 1 } else { edges.len() });
                if scope.arguments(point, 0).next().is_none()
                    && entering.all(|it| Rc::ptr_eq(it.1, &above))
                {
                    return (!edges.is_empty()).then_some(above);
                }
                let mut arrivals =
                    edges.into_iter().map(|(edge, state)| state.follow(scope, point, edge));
                let known = self.heads.remove(&point);
                let mut is_new = known.is_none();
                let mut all = known.or_else(|| arrivals.next())?;
                arrivals.for_each(|state| is_new |= all.join(&state));
                self.heads.extend((*kind == JoinKind::Loop).then(|| (point, all.clone())));
                is_new.then(|| if all == *above { above } else { Rc::new(all) })
            }
        }
    }

    pub(crate) fn state(&self, point: PointId) -> Option<&D> {
        self.states[point].as_deref()
    }

    /// Whether a point leads to a target, and no run reaches it.
    pub(crate) fn is_dead(&self, point: PointId) -> bool {
        self.successors[point].is_some() && self.states[point].is_none()
    }

    /// Whether `test` holds in no run at a target.
    pub(crate) fn refutes(&self, test: &Test, at: PointId) -> bool {
        self.state(at).is_none_or(|state| !state.clone().assume(self.scope, test, at))
    }

    /// The values of an atom of the scope at a point, if the fixpoint has any there.
    pub(crate) fn values(&self, atom: AtomId, at: PointId) -> Option<Values> {
        let graph = self.scope.graph;
        let state = self.state(at).filter(|_| graph.dominates(graph.atoms[atom].point, at))?;
        state.values(self.scope, &Form::atom(atom), at)
    }
}
