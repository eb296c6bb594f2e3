//! Bounds on what arrays and shared cells hold, from the relations where each value was written.
//!
//! `used + min(size, N - used)` is at most `N`, which the intervals of its parts do not show.

use super::cases::Case;
use super::rows::Row;
use super::{Question, Relations};
use crate::encode::Bound;
use crate::ssa::{AtomId, Definition, Terms, coefficient};

impl Relations<'_, '_> {
    /// Adds those bounds of `atom` that would cancel a row, if it is one of the values in some
    /// memory.
    pub(super) fn add_choice(&mut self, case: &mut Case, atom: AtomId) {
        for sign in [1, -1] {
            let wanted =
                |row: &Row| row.suggestive && coefficient(&row.terms, atom).signum() == -sign;
            if self.is_from_memory(atom) && case.rows.rows.iter().any(wanted) {
                let row = Row {
                    terms: Terms::from_slice(&[(atom, sign)]),
                    bound: self.choice(atom, sign),
                    suggestive: false,
                };
                case.rows.add(row, &mut self.encoder.dag);
            }
        }
    }

    /// An atom that stands for many values is in no relation, so that bound is all there is to know
    /// of it.
    fn is_from_memory(&self, atom: AtomId) -> bool {
        let own = &self.graph.atoms[atom];
        own.definition.is_choice() && (own.many || !matches!(own.definition, Definition::Phi(_)))
    }

    /// The bound of `sign * atom`, if a question has asked for it.
    pub(crate) fn chosen(&self, atom: AtomId, sign: i128) -> Option<Bound> {
        self.choices.get(&(atom, sign)).copied()
    }

    fn choice(&mut self, atom: AtomId, sign: i128) -> Bound {
        self.chosen(atom, sign).unwrap_or_else(|| {
            let bound = self.encoder.dag.unknown(self.graph.atoms[atom].known.range.scaled(sign));
            self.choices.insert((atom, sign), bound);
            self.questions.insert((self.distance, bound), Question::Choice(atom, sign));
            bound
        })
    }

    /// The greatest of the values that `sign * atom` is one of.
    pub(super) fn greatest_choice(&mut self, atom: AtomId, sign: i128) -> Bound {
        let mut greatest = self.encoder.dag.never();
        for (position, (at, form, guarded)) in self.graph.choices(atom).into_iter().enumerate() {
            let mut plain = self.encoder.signed(form, sign, at);
            // The second choice of a write is its value.
            if position == 1 && sign > 0 && self.relates_records {
                let hit = self.where_hit(atom, form, at);
                plain = self.encoder.dag.min(plain, hit);
            }
            let related = match form.as_atom().filter(|&source| self.is_from_memory(source)) {
                Some(source) => self.choice(source, sign),
                None => self.eliminate(&form.scaled(sign), at, None),
            };
            let bound = self.encoder.dag.min(plain, related);
            let bound = if guarded { self.encoder.reached(at, bound) } else { bound };
            greatest = self.encoder.dag.max(greatest, bound);
        }
        greatest
    }
}
