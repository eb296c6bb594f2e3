//! What other domains tell relations.

use rustc_hash::FxHashMap;

use super::Relations;
use super::cases::Case;
use super::rows::Row;
use crate::ssa::{Form, PointId, Test};

#[derive(Default)]
pub(crate) struct Hints {
    /// At the head of a loop: forms that are zero, or that may be.
    equalities: FxHashMap<PointId, Vec<(Form, bool)>>,
    /// Bounds of single atoms at the point of a check.
    bounds: FxHashMap<PointId, Vec<Test>>,
}

impl Hints {
    pub(crate) fn add_equality(&mut self, head: PointId, form: Form, is_fact: bool) {
        let known = self.equalities.entry(head).or_default();
        match known.iter_mut().find(|(own, _)| *own == form || *own == -&form) {
            Some((_, known)) => *known |= is_fact,
            None => known.push((form, is_fact)),
        }
    }

    pub(crate) fn add_bound(&mut self, at: PointId, test: Test) {
        self.bounds.entry(at).or_default().push(test);
    }
}

impl Relations<'_, '_> {
    /// Adds the bounds at the case's point of the atoms in it.
    pub(super) fn add_hinted_bounds(&mut self, case: &mut Case) {
        let Some(bounds) = self.hints.bounds.get(&case.point()).cloned() else { return };
        self.add_facts(case);
        for test in bounds
            .iter()
            .filter(|it| it.form().atoms().all(|it| case.known.contains(&it)))
            .collect::<Vec<_>>()
        {
            self.add_test(case, test, false);
        }
    }

    /// Adds the equalities at `join` that share one of its phis with the rows, however indirectly.
    pub(super) fn add_equalities(&mut self, case: &mut Case, join: PointId) {
        let graph = self.graph;
        let mut left = self.hints.equalities.get(&join).cloned().unwrap_or_default();
        left.retain(|(form, _)| form.atoms().all(|atom| !case.eliminated.contains(&atom)));
        loop {
            let is_shared =
                |atom| graph.atoms[atom].point == join && case.rows.atoms().any(|it| it == atom);
            let Some(position) = left.iter().position(|(form, _)| form.atoms().any(is_shared))
            else {
                return;
            };
            let (form, is_fact) = left.remove(position);
            for side in [-&form, form] {
                let terms = side.terms().into();
                let bound = match is_fact {
                    true => Some(self.encoder.dag.constant(&-side.constant())),
                    false => self.template(join, &terms, None, 0),
                };
                if let Some(bound) = bound {
                    case.rows.add(Row { terms, bound, suggestive: false }, &mut self.encoder.dag);
                }
            }
        }
    }
}
