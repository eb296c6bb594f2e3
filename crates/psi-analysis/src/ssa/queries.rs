//! What the graph knows without solving: dominance, ranges, symbolic bounds and congruences.

use psi_formula::{Int, Term};

use super::{
    AtomId, Congruence, Form, Graph, Interval, Known, PointId, Step, Test, VersionId, saturate,
};

/// How many points may lie between a branch and what it is taken to decide.
const TEST_DISTANCE: usize = 8;

impl Graph {
    pub(crate) fn depth(&self, point: PointId) -> u32 {
        self.points[point].depth
    }

    fn ancestor(&self, mut point: PointId, depth: u32) -> PointId {
        while self.depth(point) > depth {
            let jump = self.points[point].jump;
            point = if self.depth(jump) >= depth { jump } else { self.points[point].parent };
        }
        point
    }

    /// `point` and those above it, up to the root.
    pub(crate) fn ancestors(&self, point: PointId) -> impl Iterator<Item = PointId> {
        let parent = |&point: &PointId| (point != self.root()).then(|| self.points[point].parent);
        std::iter::successors(Some(point), parent)
    }

    /// Whether fewer runs may reach a point than its parent.
    pub(crate) fn is_gate(&self, point: PointId) -> bool {
        self.points[point].gate == point
    }

    /// The test that a point stands for.
    pub(crate) fn test_at(&self, point: PointId) -> Option<&Test> {
        if let Step::Test { test, .. } = &self.points[point].step { Some(test) } else { None }
    }

    /// The atoms of the last branch before a point, if one is near.
    pub(crate) fn last_tested(&self, point: PointId) -> impl Iterator<Item = AtomId> {
        let near = self.ancestors(point).take(TEST_DISTANCE);
        let test = near.filter(|&point| self.is_gate(point)).find_map(|point| self.test_at(point));
        test.into_iter().flat_map(|test| test.form().atoms())
    }

    /// The atoms of the branches on the last steps of every way to a point, the nearest first.
    pub(crate) fn tested_before(&self, point: PointId) -> Vec<AtomId> {
        let (mut points, mut next, mut atoms) = (vec![point], 0, Vec::new());
        while let Some(&point) = points.get(next).filter(|_| next < 4 * TEST_DISTANCE) {
            next += 1;
            atoms.extend(
                self.test_at(point)
                    .filter(|_| self.is_gate(point))
                    .into_iter()
                    .flat_map(|it| it.form().atoms()),
            );
            let earlier = match &self.points[point].step {
                Step::Via(points)
                | Step::Join { kind: super::JoinKind::Merge, predecessors: points, .. } => {
                    &points[..]
                }
                Step::Plain | Step::Test { .. } | Step::Join { .. } => &[],
            };
            for &earlier in earlier.iter().chain([&self.points[point].parent]) {
                if !points.contains(&earlier) {
                    points.push(earlier);
                }
            }
        }
        atoms
    }

    /// Whether `point` tests a phi of the merge just before it, and `sides` are ways into that merge.
    pub(crate) fn tests_last_merge(&self, point: PointId, sides: &[PointId]) -> bool {
        let join = self.points[point].parent;
        let leads_to =
            |&side: &PointId| self.predecessors(join).iter().any(|&it| self.dominates(it, side));
        let is_on_phi = |test: &Test| test.form().atoms().all(|it| self.is_phi_of(it, join));
        self.test_at(point).is_some_and(is_on_phi) && sides.iter().all(leads_to)
    }

    /// Whether a masked copy of `atom` has been tested on the way to a point.
    pub(crate) fn has_tested_bits(&self, atom: AtomId, at: PointId) -> bool {
        self.dependents.get(&atom).into_iter().flatten().any(|&it| {
            matches!(
                self.atoms[it].definition,
                super::Definition::Operation(psi_formula::Operator::And, ..)
            ) && self.version(it, at).is_some()
        })
    }

    pub(crate) fn dominates(&self, above: PointId, below: PointId) -> bool {
        self.ancestor(below, self.depth(above)) == above
    }

    pub(super) fn common_ancestor(&self, a: PointId, b: PointId) -> PointId {
        let (mut a, mut b) = (self.ancestor(a, self.depth(b)), self.ancestor(b, self.depth(a)));
        while a != b {
            let (x, y) = (&self.points[a], &self.points[b]);
            (a, b) = if x.jump == y.jump { (x.parent, y.parent) } else { (x.jump, y.jump) };
        }
        a
    }

    /// Whether `atom` is defined before `point`, given that both dominate the same place.
    pub(crate) fn precedes(&self, atom: AtomId, point: PointId) -> bool {
        self.depth(self.atoms[atom].point) < self.depth(point)
    }

    /// Whether a form has one value for the whole run.
    pub(crate) fn is_timeless(&self, form: &Form) -> bool {
        form.atoms().all(|atom| self.atoms[atom].point == self.root())
    }

    /// The one atom that a wrapped value is computed from, or else `atom` itself.
    pub(crate) fn unwrapped(&self, atom: AtomId) -> AtomId {
        match &self.atoms[atom].definition {
            super::Definition::Wrap(form, _) if let [(inner, _)] = *form.terms() => inner,
            _ => atom,
        }
    }

    pub(crate) fn version(&self, atom: AtomId, at: PointId) -> Option<VersionId> {
        self.points[at].versions.get(atom).copied()
    }

    pub(crate) fn known(&self, atom: AtomId, at: PointId) -> &Known {
        self.version(atom, at)
            .map_or(&self.atoms[atom].known, |version| &self.versions[version].known)
    }

    /// The atoms of `form` as a multiple of one atom: its own, or the one that carries tests on the
    /// sum.
    pub(crate) fn as_multiple(&self, form: &Form) -> Option<(i128, AtomId)> {
        match *form.terms() {
            [] => None,
            [(atom, coefficient)] => Some((coefficient, atom)),
            _ => {
                let (factor, sum) = form.primitive();
                Some((factor, *self.sums.get(&sum)?))
            }
        }
    }

    pub(crate) fn term_range(&self, term: &Term) -> Interval {
        if let Some(number) = term.as_number() {
            return Interval::single(saturate(number));
        }
        *self
            .term_ranges
            .borrow_mut()
            .entry(term.clone())
            .or_insert_with(|| Interval::of(&term.range(&self.ranges)))
    }

    pub(crate) fn range(&self, form: &Form, at: PointId) -> Interval {
        let scaled =
            |atom: AtomId, coefficient: i128| self.known(atom, at).range.scaled(coefficient);
        let mut range = form
            .terms()
            .iter()
            .fold(Interval::single(0), |sum, &(atom, c)| sum.plus(scaled(atom, c)));
        if form.terms().len() > 1
            && let Some((factor, sum)) = self.as_multiple(form)
        {
            range = range.narrowed(scaled(sum, factor));
        }
        range.plus(self.term_range(form.constant()))
    }

    /// An upper bound of `form` that uses symbolic bounds wherever there are any.
    pub(crate) fn ceiling(&self, form: &Form, at: PointId) -> Option<Term> {
        if form.terms().len() > 1
            && let Some((factor, sum)) = self.as_multiple(form)
            && let Some(ceiling) = self.known(sum, at).ceiling(factor)
        {
            return Some(&ceiling.scaled(&factor.abs().into()) + form.constant());
        }
        form.terms().iter().try_fold(form.constant().clone(), |sum, &(atom, coefficient)| {
            let known = self.known(atom, at);
            let bound = match known.ceiling(coefficient) {
                Some(ceiling) => ceiling.scaled(&coefficient.abs().into()),
                None => Term::number(known.range.scaled(coefficient).upper()?),
            };
            Some(&sum + &bound)
        })
    }

    /// The range, narrowed by the symbolic bounds: `N - 1 - i` is not negative after `i < N`.
    pub(crate) fn tight_range(&self, form: &Form, at: PointId) -> Interval {
        let range = self.range(form, at);
        if self.ranges.is_empty() || form.terms().is_empty() {
            return range;
        }
        let bound = |form: &Form| {
            self.ceiling(form, at)
                .map_or(Interval::ALL, |c| Interval::at_most(self.term_range(&c).high))
        };
        range.narrowed(bound(form)).narrowed(bound(&-form).scaled(-1))
    }

    pub(crate) fn congruence(&self, form: &Form) -> Congruence {
        self.congruence_given(form, |atom| self.atoms[atom].congruence)
    }

    pub(crate) fn congruence_given(
        &self,
        form: &Form,
        of_atom: impl Fn(AtomId) -> Congruence,
    ) -> Congruence {
        let word = |number: &Int| i128::try_from(number).ok();
        let constant = word(form.constant().constant())
            .map_or(Congruence::ALL, |number| Congruence::new(0, number));
        let parts = form
            .constant()
            .parts()
            .iter()
            .map(|(_, c)| word(c).map_or(Congruence::ALL, |c| Congruence::new(c, 0)));
        let atoms =
            form.terms().iter().map(|&(atom, coefficient)| of_atom(atom).scaled(coefficient));
        parts.chain(atoms).fold(constant, Congruence::plus)
    }

    /// Whether `test` holds on every run that reaches `at`, or on none, where that shows without
    /// solving.
    pub(crate) fn decide(&self, test: &Test, at: PointId) -> Option<bool> {
        let form = test.form();
        if let Some(number) = form.as_term().and_then(Term::as_number) {
            return Some(match test {
                Test::NonNegative(_) => *number >= Int::ZERO,
                Test::Zero(_) => number.is_zero(),
                Test::NonZero(_) => !number.is_zero(),
            });
        }
        let range = self.tight_range(form, at);
        let is_zero = || {
            if !range.contains(0)
                || self.congruence(form).residue != 0
                || self.excludes_zero(form, at)
            {
                return Some(false);
            }
            range.value().map(|_| true)
        };
        match test {
            Test::NonNegative(_) if range.low >= 0 => Some(true),
            Test::NonNegative(_) => (range.high < 0).then_some(false),
            Test::Zero(_) => is_zero(),
            Test::NonZero(_) => is_zero().map(|zero| !zero),
        }
    }

    fn excludes_zero(&self, form: &Form, at: PointId) -> bool {
        let Some((factor, atom)) = self.as_multiple(form) else { return false };
        let hole = self.known(atom, at).hole.as_ref();
        hole.is_some_and(|hole| &hole.scaled(&factor.into()) + form.constant() == Term::ZERO)
    }

    pub(crate) fn holds(&self, test: &Test, at: PointId) -> bool {
        self.decide(test, at) == Some(true)
    }
}
