//! The rows that hold of an atom: its bounds, its definition, and the tests that mention it.

use psi_formula::{Operator, Term};

use super::Relations;
use super::cases::{Case, View};
use super::rows::Row;
use crate::encode::Bound;
use crate::ssa::{AtomId, Definition, Form, Graph, Interval, PointId, Reason, Step, Test};

/// With this many atoms in play, a case takes in no more tests.
const ATOMS: usize = 9;
/// The most tests taken for one atom, and the most versions searched for them.
const TESTS: usize = 5;
const VERSIONS: usize = 24;
/// How many of the tests just before a point start a question that has no atoms of its own.
const NEAREST: usize = 4;

impl Relations<'_, '_> {
    /// Adds the facts of every atom that has come into the rows.
    pub(super) fn add_facts(&mut self, case: &mut Case) {
        loop {
            let mut atoms = case.rows.atoms().chain(case.non_zero.iter().flat_map(Form::atoms));
            let new = atoms.find(|atom| !case.known.contains(atom));
            drop(atoms);
            let Some(atom) = new else { return };
            self.add_atom(case, atom);
        }
    }

    pub(super) fn add_atom(&mut self, case: &mut Case, atom: AtomId) {
        let graph = self.graph;
        case.known.push(atom);
        let views: Vec<View> = case
            .views
            .iter()
            .copied()
            .filter(|view| graph.depth(graph.atoms[atom].point) < view.depth)
            .collect();
        for &view in &views {
            for sign in [1, -1] {
                let bound = self.encoder.multiple(atom, sign, view.point);
                case.rows.add(
                    Row { terms: [(atom, sign)].into_iter().collect(), bound, suggestive: false },
                    &mut self.encoder.dag,
                );
            }
            let versions = std::iter::successors(graph.version(atom, view.point), |&version| {
                graph.versions[version].previous
            });
            let tests = versions.take(VERSIONS).filter_map(|version| {
                match graph.versions[version].reason {
                    Reason::Tested(point) => Some(point),
                    _ => None,
                }
            });
            // A test on one atom is in its bounds already, unless it only cuts a hole.
            let relates = |&point: &PointId| {
                graph.test_at(point).is_some_and(|test| {
                    test.form().terms().len() > 1 || matches!(test, Test::NonZero(_))
                })
            };
            tests.filter(relates).take(TESTS).for_each(|point| self.add_test_at(case, point, view));
        }
        if case.known.len() < case.eliminated.len() + ATOMS {
            self.add_definition(case, atom, views.first().map_or(case.point(), |view| view.point));
        }
    }

    /// Adds the branches just before the case's point, down to `depth` if there is one.
    pub(super) fn add_nearest_tests(&mut self, case: &mut Case, depth: Option<u32>) {
        let graph = self.graph;
        let view = case.views[case.views.len() - 1];
        let near = graph
            .ancestors(view.point)
            .take(VERSIONS)
            .take_while(|&point| depth.is_none_or(|depth| graph.depth(point) >= depth));
        let branches = near.filter(|&point| graph.is_gate(point) && graph.test_at(point).is_some());
        branches.take(NEAREST).for_each(|point| self.add_test_at(case, point, view));
    }

    fn add_test_at(&mut self, case: &mut Case, point: PointId, view: View) {
        let graph = self.graph;
        let Step::Test { test, unless } = &graph.points[point].step else { return };
        let usable = |atom: AtomId| {
            graph.depth(graph.atoms[atom].point) < view.depth && !case.eliminated.contains(&atom)
        };
        let crowded = case.known.len() >= case.eliminated.len() + ATOMS
            && test.form().atoms().any(|atom| !case.known.contains(&atom));
        if crowded || case.used_tests.contains(&point) || !test.form().atoms().all(usable) {
            return;
        }
        case.used_tests.push(point);
        match unless {
            None => self.add_test(case, test, graph.is_gate(point)),
            Some(unless) => {
                let slack =
                    self.slack(unless, graph.points[point].parent, graph.points[point].parent);
                case.rows.require(test.form(), slack, true, &mut self.encoder.dag);
            }
        }
    }

    pub(super) fn add_test(&mut self, case: &mut Case, test: &Test, suggestive: bool) {
        if let Test::NonZero(form) = test {
            case.non_zero.push(form.clone());
        }
        for form in test.inequalities().iter() {
            case.rows.require(form, self.encoder.dag.zero(), suggestive, &mut self.encoder.dag);
        }
    }

    /// 0 where `unless` is negative, and infinite elsewhere. Relations may show that only at a
    /// point `before` the fact that has the slack, or the fact could prove itself.
    fn slack(&mut self, unless: &Form, before: PointId, at: PointId) -> Bound {
        if self.graph.range(unless, at).high < 0 {
            return self.encoder.dag.zero();
        }
        let (related, plain) = (self.upper_later(unless, before), self.encoder.upper(unless, at));
        let bound = self.encoder.dag.min(related, plain);
        self.encoder.dag.slack(bound)
    }

    fn add_definition(&mut self, case: &mut Case, atom: AtomId, at: PointId) {
        let own = Form::atom(atom);
        let mut facts: Vec<(Form, Bound)> = linear_facts(self.graph, atom, at)
            .into_iter()
            .map(|form| (form, self.encoder.dag.zero()))
            .collect();
        if let Some(form) = self.graph.remainder_at(atom, case.point()) {
            facts.extend([&form - &own, &own - &form].map(|it| (it, self.encoder.dag.zero())));
        }
        if let Definition::Wrap(operand, ty) = &self.graph.atoms[atom].definition {
            // A value that can wrap many times over is a hash, not a counter.
            let fits = Interval::of_type(*ty);
            let range = self.graph.range(operand, at);
            if range.within(fits.hull(fits.scaled(-1)).scaled(2))
                || operand.terms().iter().all(|(_, c)| c.abs() <= 16)
            {
                let defined = self.graph.atoms[atom].point;
                let [below, above] = Graph::fitting(operand, *ty).map(|test| test.negated());
                facts.extend([
                    (operand - &own, self.slack(below.form(), defined, at)),
                    (&own - operand, self.slack(above.form(), defined, at)),
                ]);
            }
        }
        for (form, slack) in facts
            .into_iter()
            .filter(|(form, _)| form.atoms().all(|atom| !case.eliminated.contains(&atom)))
        {
            case.rows.require(&form, slack, false, &mut self.encoder.dag);
        }
    }
}

/// The only address that `atom` can be, where it is not null.
fn non_null_address(graph: &Graph, atom: AtomId, at: PointId) -> Option<&Form> {
    (graph.known(atom, at).range.low >= 1).then(|| graph.only_address(atom)).flatten()
}

/// Forms that the definition of `atom` makes non-negative.
fn linear_facts(graph: &Graph, atom: AtomId, at: PointId) -> Vec<Form> {
    let own = Form::atom(atom);
    let natural = |form: &Form| graph.range(form, at).low >= 0;
    let (operator, a, b) = match &graph.atoms[atom].definition {
        Definition::Linear(form) if form.is_small() => return vec![form - &own, &own - form],
        _ if let Some(address) = non_null_address(graph, atom, at) => {
            return vec![address - &own, &own - address];
        }
        _ if let Some(form) = graph.remainder_form(atom) => return vec![form - &own, &own - form],
        Definition::Phi(_) => {
            let ceiling = graph
                .pace_ceiling(atom, at)
                .or_else(|| graph.last_round(atom, at).map(Term::number));
            return ceiling.map(|ceiling| (-&own).with_constant(ceiling)).into_iter().collect();
        }
        Definition::Operation(operator, a, b) => (*operator, a, b),
        _ => return Vec::new(),
    };
    let divisor = graph.floor_divisor(operator, a, b, at);
    let truncating = b
        .as_factor()
        .filter(|divisor| operator == Operator::Quotient && (1..1 << 40).contains(divisor));
    let facts = match (operator, divisor, truncating) {
        (_, Some(divisor), _) => vec![
            (true, a.plus_times(-divisor, &own)),
            (true, (-a).plus_times(divisor, &own).plus(divisor - 1)),
        ],
        (_, _, Some(divisor)) => [1, -1]
            .map(|sign| (true, a.plus_times(-divisor, &own).scaled(sign).plus(divisor - 1)))
            .into(),
        (Operator::Quotient | Operator::ShiftRight, ..) => {
            vec![(natural(a) && natural(b), a - &own)]
        }
        (Operator::Remainder, ..) => {
            vec![(natural(a), a - &own), (natural(b), (b - &own).plus(-1))]
        }
        (Operator::And, ..) => {
            // A mask that clears only low bits lowers a value by less than their sum.
            let cleared = b.as_factor().zip(graph.range(a, at).upper()).filter(|_| natural(a)).map(
                |(mask, high)| !mask & (i128::MAX >> (high | 1).leading_zeros().saturating_sub(1)),
            );
            let lowered = (&own - a).plus(cleared.unwrap_or(0));
            vec![
                (natural(a), a - &own),
                (natural(b), b - &own),
                (cleared.is_some_and(|cleared| cleared < 1 << 16), lowered),
            ]
        }
        (Operator::Or, ..) => [&own - a, &own - b, &(a + b) - &own]
            .map(|form| (natural(a) && natural(b), form))
            .into(),
        (Operator::Xor | Operator::ShiftLeft, ..) => Vec::new(),
    };
    facts
        .into_iter()
        .filter(|(holds, form)| *holds && form.terms().len() > 1)
        .map(|(_, form)| form)
        .collect()
}
