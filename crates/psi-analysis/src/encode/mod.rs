//! Interval equations for a graph, made on demand: only what is asked for is encoded.
//!
//! Each version of an atom has two bounds, one for the atom and one for its negation. Each gate has
//! one for its reachability, 0 or minus infinity. Only phis are guarded by it; a bound at a point
//! that is not reached means nothing.

mod dag;
mod emit;
mod markers;
mod operators;
mod reals;
mod verify;

use psi_formula::{Int, Term};
use psi_ir::Table;
use psi_solver::Extended;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use dag::{Bound, Dag};
pub(crate) use emit::Solved;

use crate::ssa::{
    AtomId, Definition, Form, Graph, Interval, JoinKind, PointId, Reason, Step, Test, VersionId,
};

/// How many earlier bounds a case is compared with, which keeps a wide join linear.
const RECENT_CASES: usize = 24;

/// Something that has a bound.
#[derive(Clone, Copy)]
enum Key {
    /// An atom where it is defined, times a sign.
    Atom(AtomId, i8),
    Version(VersionId, i8),
    /// An atom without its marker, times a sign.
    Ordinary(AtomId, i8),
    Reach(PointId),
}

pub(crate) struct Encoder<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) dag: Dag<'g>,
    atoms: Table<AtomId, [Option<Bound>; 2]>,
    versions: Table<VersionId, [Option<Bound>; 2]>,
    ordinary: FxHashMap<(AtomId, i8), Option<Bound>>,
    reached: Table<PointId, Option<Bound>>,
    /// The unknowns that a solve for all settings has answered. No later equation changes them.
    solved: FxHashMap<Bound, Extended<Int>>,
    /// The unknowns that have no equation yet.
    undefined: Vec<(Key, Bound)>,
}

impl<'g> Encoder<'g> {
    pub(crate) fn new(graph: &'g Graph) -> Encoder<'g> {
        Encoder {
            graph,
            dag: Dag::new(graph),
            atoms: graph.atoms.parallel([None; 2]),
            versions: graph.versions.parallel([None; 2]),
            ordinary: FxHashMap::default(),
            reached: graph.points.parallel(None),
            solved: FxHashMap::default(),
            undefined: Vec::new(),
        }
    }

    /// Gives every unknown that was asked for its equation.
    pub(crate) fn finish(&mut self) {
        while let Some((key, unknown)) = self.undefined.pop() {
            let right = self.right_side(key);
            self.dag.define(unknown, right);
        }
    }

    /// An upper bound of `form` at a point.
    pub(crate) fn upper(&mut self, form: &Form, at: PointId) -> Bound {
        self.signed(form, 1, at)
    }

    /// An upper bound of `sign * form` at a point.
    pub(crate) fn signed(&mut self, form: &Form, sign: i128, at: PointId) -> Bound {
        if let Some(atom) = form.as_atom() {
            return self.of_version(atom, self.graph.version(atom, at), sign);
        }
        let mut sum = self.dag.zero();
        for &(atom, coefficient) in form.terms() {
            let part = self.multiple(atom, sign * coefficient, at);
            sum = self.dag.add(sum, part);
        }
        if form.terms().len() > 1
            && let Some((factor, whole)) = self.graph.as_multiple(form)
        {
            let tested = self.multiple(whole, sign * factor, at);
            sum = self.dag.min(sum, tested);
        }
        let constant = match form.constant() {
            constant if *constant == Term::ZERO => return sum,
            constant if sign > 0 => self.dag.constant(constant),
            constant => self.dag.constant(&-constant),
        };
        self.dag.add(sum, constant)
    }

    /// An upper bound of `factor * atom` at a point.
    pub(crate) fn multiple(&mut self, atom: AtomId, factor: i128, at: PointId) -> Bound {
        let bound = self.of_version(atom, self.graph.version(atom, at), factor.signum());
        self.dag.scale(factor.abs(), bound)
    }

    /// An upper bound of `sign * atom` where it is defined.
    pub(crate) fn defined(&mut self, atom: AtomId, sign: i128) -> Bound {
        self.of_version(atom, None, sign)
    }

    /// That bound, if anything has asked for it.
    pub(crate) fn encoded(&self, atom: AtomId, sign: i128) -> Option<Bound> {
        self.atoms[atom][usize::from(sign < 0)]
    }

    fn of_version(&mut self, atom: AtomId, version: Option<VersionId>, sign: i128) -> Bound {
        self.bound(
            version
                .map_or(Key::Atom(atom, sign as i8), |version| Key::Version(version, sign as i8)),
        )
    }

    /// 0 where a run may reach the point, and minus infinity elsewhere.
    pub(crate) fn reach(&mut self, point: PointId) -> Bound {
        self.bound(Key::Reach(self.graph.points[point].gate))
    }

    /// `value` where a run may reach the point.
    pub(crate) fn reached(&mut self, point: PointId, value: Bound) -> Bound {
        let reach = self.reach(point);
        self.dag.guard(reach, value)
    }

    /// Not negative where `test` may hold at a point.
    pub(crate) fn possible(&mut self, test: &Test, at: PointId) -> Bound {
        if let Test::NonZero(form) = test {
            let sides = self.graph.sides(form).map(|side| self.upper(&side, at));
            return self.dag.greatest(sides);
        }
        test.inequalities().iter().fold(self.dag.unbounded(), |all, form| {
            let bound = self.upper(form, at);
            let bound = self.guarded_by_leaves(form, at, bound);
            if all == self.dag.unbounded() { bound } else { self.dag.guard(all, bound) }
        })
    }

    /// An upper bound of `sign` times a value that is one of `cases`.
    pub(crate) fn greatest_case<'f>(
        &mut self,
        cases: impl IntoIterator<Item = (PointId, &'f Form)>,
        sign: i128,
    ) -> Bound {
        // Most edges into a join leave a given cell alone. One guard serves all that bring the same
        // bound, and the cells that the same edges change share it.
        let mut groups = SmallVec::<[(Bound, Bound); 4]>::new();
        for (at, form) in cases {
            let (bound, reach) = (self.signed(form, sign, at), self.reach(at));
            match groups.iter_mut().rev().take(RECENT_CASES).find(|group| group.0 == bound) {
                Some(group) => group.1 = self.dag.max(group.1, reach),
                None => groups.push((bound, reach)),
            }
        }
        groups.into_iter().fold(self.dag.never(), |greatest, (bound, reach)| {
            let guarded = self.dag.guard(reach, bound);
            self.dag.max(greatest, guarded)
        })
    }

    fn slot(&mut self, key: Key) -> &mut Option<Bound> {
        match key {
            Key::Atom(atom, sign) => &mut self.atoms[atom][usize::from(sign < 0)],
            Key::Version(version, sign) => &mut self.versions[version][usize::from(sign < 0)],
            Key::Ordinary(atom, sign) => self.ordinary.entry((atom, sign)).or_default(),
            Key::Reach(point) => &mut self.reached[point],
        }
    }

    fn bound(&mut self, key: Key) -> Bound {
        if let Some(bound) = *self.slot(key) {
            return bound;
        }
        psi_formula::tick(1);
        let graph = self.graph;
        let open = |point: PointId| {
            matches!(graph.join_kind(point), Some(JoinKind::Loop | JoinKind::Shared))
        };
        let on_cycle = |atom: AtomId| match graph.atoms[atom].definition {
            Definition::Phi(_) => open(graph.atoms[atom].point),
            // One call's result is defined at that call. It only passes on a phi of the callee's
            // exit, so all calls share that one unknown.
            Definition::Gathered(_) => graph.atoms[atom].point == graph.root(),
            _ => false,
        };
        let (range, cyclic) = match key {
            Key::Atom(atom, sign) | Key::Ordinary(atom, sign) => {
                (graph.atoms[atom].known.range.scaled(sign.into()), on_cycle(atom))
            }
            Key::Version(version, sign) => {
                (graph.versions[version].known.range.scaled(sign.into()), false)
            }
            Key::Reach(point) => (Interval::at_most(0), open(point)),
        };
        let bound = if cyclic {
            let unknown = self.dag.unknown(range);
            self.undefined.push((key, unknown));
            unknown
        } else {
            let limit = self.dag.upper(range);
            let right =
                if range.value().is_some() { limit } else { crate::deep(|| self.right_side(key)) };
            self.dag.min(right, limit)
        };
        *self.slot(key).get_or_insert(bound)
    }

    fn right_side(&mut self, key: Key) -> Bound {
        match key {
            Key::Atom(atom, sign) => self.definition(
                atom,
                sign.into(),
                self.graph.atoms[atom].point,
                &self.graph.atoms[atom].known,
            ),
            Key::Version(version, sign) => self.refinement(version, sign.into()),
            Key::Ordinary(atom, sign) => self.ordinary(atom, sign.into()),
            Key::Reach(point) => self.gate(point),
        }
    }

    fn gate(&mut self, point: PointId) -> Bound {
        let graph = self.graph;
        let parent = self.graph.points[point].parent;
        let any_of = |encoder: &mut Self, points: &[PointId]| {
            points.iter().fold(encoder.dag.never(), |any, &point| {
                let reach = encoder.reach(point);
                encoder.dag.max(any, reach)
            })
        };
        let test = match &graph.points[point].step {
            Step::Plain => return self.dag.zero(),
            Step::Join { kind: JoinKind::Merge, predecessors, .. } => {
                return any_of(self, &graph.distinct_gates(predecessors));
            }
            Step::Join { predecessors, .. } => return any_of(self, predecessors),
            Step::Via(points) => any_of(self, points),
            Step::Test { test, .. } => self.possible(test, parent),
        };
        let before = self.reach(parent);
        self.dag.guard(test, before)
    }

    fn refinement(&mut self, id: VersionId, sign: i128) -> Bound {
        let version = &self.graph.versions[id];
        let before = self.of_version(version.atom, version.previous, sign);
        let new = match &version.reason {
            Reason::Cases(cases) => {
                self.greatest_case(cases.iter().map(|(at, form)| (*at, form)), sign)
            }
            Reason::Recomputed(at) => self.definition(version.atom, sign, *at, &version.known),
            Reason::Tested(point) => return self.tested(version.atom, sign, *point, before),
        };
        self.dag.min(before, new)
    }

    /// The bound of `sign * atom` after the test at `point`, given the bound `before` it.
    fn tested(&mut self, atom: AtomId, sign: i128, point: PointId, before: Bound) -> Bound {
        let graph = self.graph;
        let at = self.graph.points[point].parent;
        let Step::Test { test, unless } = &graph.points[point].step else { return before };
        let ordinary = unless.is_none().then(|| self.past_marker(atom, sign, test)).flatten();
        let before = ordinary.map_or(before, |ordinary| self.dag.min(before, ordinary));
        if let Test::NonZero(form) = test {
            let sides = graph.sides(form).map(|side| {
                let possible = self.upper(&side, at);
                let narrowed = self.implied(atom, sign, &side, at);
                let narrowed = self.dag.min(before, narrowed);
                self.dag.guard(possible, narrowed)
            });
            return self.dag.greatest(sides);
        }
        test.inequalities().iter().fold(before, |bound, form| {
            let mut implied = self.implied(atom, sign, form, at);
            if let Some(unless) = unless.as_ref().filter(|_| implied != self.dag.unbounded()) {
                let wraps = self.upper(unless, at);
                let slack = self.dag.slack(wraps);
                implied = self.dag.add(implied, slack);
            }
            self.dag.min(bound, implied)
        })
    }

    /// The bound of `sign * atom` that `form >= 0` implies. The equations cannot divide, so it
    /// takes a unit coefficient.
    fn implied(&mut self, atom: AtomId, sign: i128, form: &Form, at: PointId) -> Bound {
        let (coefficient, rest) = match self.graph.atoms[atom].definition {
            Definition::Sum(_) => (form.primitive().0, Form::term(form.constant().clone())),
            _ => (form.coefficient(atom), form.without(atom)),
        };
        if coefficient == -sign { self.upper(&rest, at) } else { self.dag.unbounded() }
    }
}
