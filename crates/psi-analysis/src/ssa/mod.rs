//! The program as values and tests, with no variables and no memory left.
//!
//! A value is a linear [`Form`] over atoms. Points form the dominator tree, and each test is a
//! point. A test gives the atoms in it new versions, which is where they get new bounds. While the
//! graph is built it keeps a numeric range for every version: that folds most checks and
//! wrap-arounds away.

mod alternatives;
mod assume;
mod consequences;
mod copies;
mod evaluate;
mod form;
mod interval;
mod joins;
mod map;
mod markers;
mod normalise;
mod operators;
mod paced;
mod periods;
mod print;
mod queries;
mod reals;
mod remainders;
mod segments;
mod select;
mod shrinking;
mod strides;
mod tables;
mod zeros;

use std::cell::RefCell;
use std::rc::Rc;

use psi_formula::{Operator, Ranges, Term};
use psi_ir::{Id, IntType, Table};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::domains::RealOp;
pub(crate) use form::{Form, Terms, Test, coefficient, combine, content, weighted_sum};
pub(crate) use interval::{Congruence, Interval, gcd, saturate};
pub(crate) use map::Map;
pub(crate) use periods::Period;
pub(crate) use strides::Strides;

psi_ir::id! {
    /// A value that is not linear in others.
    pub(crate) AtomId
}
psi_ir::id! {
    /// A place in the program, together with the tests that lead there.
    pub(crate) PointId
}
psi_ir::id! {
    /// An atom after a test.
    pub(crate) VersionId
}

/// What an atom is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    /// Any value in its range.
    Any,
    /// One value for each predecessor of its point.
    Phi(Vec<Form>),
    /// One of these values.
    Hull(Vec<Form>),
    /// One of the values that these forms have at these points, anywhere in the program.
    Gathered(Vec<(PointId, Form)>),
    /// The contents of a cell after a write that may have missed it, or hit only one of its
    /// elements.
    Stored {
        old: Form,
        address: Form,
        value: Form,
    },
    /// A form that grew too long.
    Linear(Form),
    /// A sum of several atoms. It is never a value: it only carries what tests say of the sum.
    Sum(Terms),
    Wrap(Form, IntType),
    Product(Form, Form),
    Operation(Operator, Form, Form),
    /// An operation on floating values, or a conversion. A single operand is given twice.
    Real(RealOp, Form, Form),
    /// 1 where the test holds, else 0.
    Truth(Test),
}

impl Definition {
    /// The values that the atom is one of, or is congruent to.
    pub(crate) fn sources(&self) -> SmallVec<[&Form; 2]> {
        match self {
            Definition::Phi(forms) | Definition::Hull(forms) => forms.iter().collect(),
            Definition::Gathered(values) => values.iter().map(|(_, form)| form).collect(),
            Definition::Stored { old, value, .. } => [old, value].into(),
            Definition::Wrap(form, _) | Definition::Linear(form) => [form].into_iter().collect(),
            _ => SmallVec::new(),
        }
    }

    /// Whether the atom is one of its sources.
    pub(crate) fn is_choice(&self) -> bool {
        use Definition::{Gathered, Hull, Phi, Stored};
        matches!(self, Phi(_) | Hull(_) | Gathered(_) | Stored { .. })
    }

    /// The atoms that the value is computed from.
    pub(crate) fn operand_atoms(&self) -> impl Iterator<Item = AtomId> {
        let operands = match self {
            Definition::Product(a, b)
            | Definition::Operation(_, a, b)
            | Definition::Real(_, a, b) => [a, b].into(),
            Definition::Truth(test) => [test.form()].into_iter().collect(),
            _ => self.sources(),
        };
        operands.into_iter().flat_map(Form::atoms)
    }
}

/// What holds of an atom at every setting.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Known {
    pub(crate) range: Interval,
    /// Upper bounds of the atom and of its negation that depend on parameters.
    pub(crate) ceilings: [Option<Rc<Term>>; 2],
    /// A value that it does not have.
    pub(crate) hole: Option<Rc<Term>>,
}

impl Known {
    pub(crate) fn range(range: Interval) -> Known {
        Known { range, ceilings: [None, None], hole: None }
    }

    /// The symbolic upper bound of `sign * atom`.
    pub(crate) fn ceiling(&self, sign: i128) -> Option<&Term> {
        self.ceilings[usize::from(sign < 0)].as_deref()
    }
}

pub(crate) struct Atom {
    pub(crate) definition: Definition,
    /// Where it is defined.
    pub(crate) point: PointId,
    pub(crate) known: Known,
    pub(crate) congruence: Congruence,
    /// Whether it stands for all the elements of an array at once. Such an atom is never tested.
    pub(crate) many: bool,
}

/// Why an atom has a new version.
#[derive(Clone)]
pub(crate) enum Reason {
    /// The test at this point mentions it.
    Tested(PointId),
    /// It equals one of these forms, at its point.
    Cases(Vec<(PointId, Form)>),
    /// Its operands have better bounds at this point than where it was defined.
    Recomputed(PointId),
}

pub(crate) struct Version {
    pub(crate) atom: AtomId,
    pub(crate) previous: Option<VersionId>,
    pub(crate) reason: Reason,
    pub(crate) known: Known,
}

/// What happens between a point and its parent.
#[derive(Clone)]
pub(crate) enum Step {
    /// Nothing.
    Plain,
    /// `test` holds, or else `unless` is not negative. The test of a check does not make the point
    /// harder to reach, so that one alarm hides no other.
    Test { test: Test, unless: Option<Form> },
    /// Control came through one of these points.
    Via(Vec<PointId>),
    /// Paths meet.
    Join { kind: JoinKind, predecessors: Vec<PointId>, phis: Vec<AtomId> },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JoinKind {
    Merge,
    /// The first predecessor enters the loop.
    Loop,
    /// The entry or exit of a shared function, whose predecessors lie anywhere.
    Shared,
}

pub(crate) struct Point {
    /// The root is its own parent.
    pub(crate) parent: PointId,
    pub(crate) depth: u32,
    /// A skew-binary jump pointer, for ancestor queries in logarithmic time.
    jump: PointId,
    pub(crate) step: Step,
    /// The nearest point, itself or above, that fewer runs reach than its parent.
    pub(crate) gate: PointId,
    /// The nearest head of a loop, itself or above, or else the root.
    last_head: PointId,
    versions: Map<AtomId, VersionId>,
}

#[derive(Default)]
pub(crate) struct Graph {
    pub(crate) atoms: Table<AtomId, Atom>,
    pub(crate) points: Table<PointId, Point>,
    pub(crate) versions: Table<VersionId, Version>,
    pub(crate) ranges: Ranges,
    /// The counter of each loop whose rounds a logarithm bounds.
    pub(crate) round_counters: FxHashMap<PointId, shrinking::RoundCounter>,
    pub(crate) periods: FxHashMap<AtomId, Period>,
    /// The marker of an atom, on its negative side or the other.
    markers: FxHashMap<(AtomId, bool), i128>,
    /// For a phi that rises by a parametric amount, the phi that keeps pace with it.
    pub(crate) paced_by: FxHashMap<AtomId, AtomId>,
    paces: FxHashMap<AtomId, paced::Pace>,
    /// The writes that certainly hit an element of their cell, in one object.
    pub(crate) element_writes: FxHashSet<AtomId>,
    /// The wrapped values that stand for an undefined overflow.
    overflows: FxHashSet<AtomId>,
    /// For a shared function's result at one call: the function's entry, and that call's edge into it.
    pub(crate) calls: FxHashMap<AtomId, (PointId, usize)>,
    /// The latest atom with each pure definition.
    computed: FxHashMap<Definition, AtomId>,
    sums: FxHashMap<Terms, AtomId>,
    /// The latest atoms computed from each atom.
    dependents: FxHashMap<AtomId, SmallVec<[AtomId; 2]>>,
    /// For the gate of one side of a branch: the other side's gate, and that of the branch.
    siblings: FxHashMap<PointId, (PointId, PointId)>,
    /// For an element of an array with a terminator: where it was read, and what holds unless it is
    /// zero.
    pub(crate) before_terminator: FxHashMap<AtomId, (PointId, Test)>,
    /// For the contents of an array at the head of a loop that writes only zeros: those before the
    /// loop.
    zeroed_from: FxHashMap<AtomId, Form>,
    /// For an atom, the latest merge whose paths all tested it.
    split_by: FxHashMap<AtomId, PointId>,
    /// The remainders that equal a form of their dividend and quotient.
    remainders: FxHashMap<AtomId, Form>,
    /// For an index into a table, the latest join that takes its rows apart.
    rows: FxHashMap<AtomId, tables::Rows>,
    /// What was last read at such a join, by contents and address.
    row_values: FxHashMap<(AtomId, Form), Form>,
    selections: select::Selections,
    alternatives: alternatives::Alternatives,
    term_ranges: RefCell<FxHashMap<Term, Interval>>,
}

impl Graph {
    pub(crate) fn new(ranges: Ranges) -> Graph {
        let root = PointId::at(0);
        let point = Point {
            parent: root,
            depth: 0,
            jump: root,
            step: Step::Plain,
            gate: root,
            last_head: root,
            versions: Map::default(),
        };
        Graph { points: [point].into_iter().collect(), ranges, ..Graph::default() }
    }

    /// Adds what can be worked out only once every edge is in place.
    pub(crate) fn finish(&mut self) {
        self.finish_selections();
        self.count_shrinking_loops();
        self.add_paces();
    }

    /// The measure of what it costs to build and to solve.
    pub(crate) fn size(&self) -> usize {
        self.points.len() + self.atoms.len()
    }

    pub(crate) fn root(&self) -> PointId {
        PointId::at(0)
    }

    /// Adds a child of `parent`. If it is `gated`, fewer runs may reach it.
    pub(crate) fn step(&mut self, parent: PointId, step: Step, gated: bool) -> PointId {
        let above = &self.points[parent];
        let first = &self.points[above.jump];
        let second = &self.points[self.points[above.jump].jump];
        let jump = if above.depth - first.depth == first.depth - second.depth {
            first.jump
        } else {
            parent
        };
        let gate = if gated { PointId::at(self.points.len()) } else { above.gate };
        let is_head = matches!(step, Step::Join { kind: JoinKind::Loop, .. });
        self.points.push(Point {
            last_head: if is_head { PointId::at(self.points.len()) } else { above.last_head },
            parent,
            depth: above.depth + 1,
            jump,
            step,
            gate,
            versions: above.versions.clone(),
        })
    }

    pub(crate) fn define(
        &mut self,
        definition: Definition,
        point: PointId,
        known: Known,
    ) -> AtomId {
        self.atoms.push(Atom { definition, point, known, congruence: Congruence::ALL, many: false })
    }

    /// A new value in `range`, or a cell of many such values.
    pub(crate) fn any(&mut self, range: Interval, point: PointId, many: bool) -> Form {
        if let Some(value) = range.value() {
            return Form::number(value);
        }
        let atom = self.define(Definition::Any, point, Known::range(range));
        self.atoms[atom].many = many;
        Form::atom(atom)
    }

    /// Gives `atom` a new version at `point`, which must have no children yet.
    fn refine(&mut self, point: PointId, atom: AtomId, reason: Reason, known: Known) {
        let previous = self.version(atom, point);
        let version = self.versions.push(Version { atom, previous, reason, known });
        self.points[point].versions.insert(atom, version);
    }
}
