//! The range of each variable on each line, over all variants.

use std::collections::BTreeMap;

use psi_analysis::{Observation, Piece};
use psi_formula::{Formula, Piecewise, Side};
use psi_report::VariableRange;
use rayon::prelude::*;

use super::{Verdicts, View};
use crate::program::Variant;

impl View {
    /// The pieces of a bound that the view shows.
    pub(super) fn pieces(&self, pieces: &[Piece]) -> Piecewise {
        let shown = pieces.iter().map(|Piece { when, value }| {
            (when.substitute(&self.at), value.as_ref().map(|it| it.substitute(&self.at)))
        });
        shown.filter(|(when, _)| *when != Formula::FALSE).collect()
    }
}

impl Verdicts<'_> {
    /// In source order, with the reads of a line first, then its writes, then its relations.
    pub(super) fn ranges(&self, view: &View) -> Vec<VariableRange> {
        if self.is_abandoned {
            return Vec::new();
        }
        let mut lines = BTreeMap::<_, Vec<_>>::new();
        for (variant, findings) in &self.findings {
            for it in &findings.observations {
                let line = self.question.places.of(it.span).line();
                lines
                    .entry((it.span.file, line, &it.name, it.written))
                    .or_default()
                    .push((*variant, it));
            }
        }
        let lines: Vec<_> = lines.into_values().collect();
        let mut ranges: Vec<_> =
            lines.par_iter().filter_map(|uses| self.range(uses, view)).collect();
        ranges.sort_by_cached_key(|it| {
            (
                it.place.file().name().to_owned(),
                it.place.line(),
                it.relation,
                it.written,
                it.place.clone(),
            )
        });
        ranges
    }

    /// The join of a variable's uses on one line; `None` if the view reaches none of them.
    fn range(&self, uses: &[(&Variant, &Observation)], view: &View) -> Option<VariableRange> {
        let bound = |side| {
            let bounds = uses.iter().map(|(variant, Observation { bounds, .. })| {
                let pieces =
                    view.pieces(if side == Side::Lower { &bounds.low } else { &bounds.high });
                let pieces =
                    pieces.into_iter().map(|(when, value)| (self.only_in(variant, when), value));
                pieces.collect::<Piecewise>()
            });
            bounds.reduce(|a, b| view.scope.join(&a, &b, side)).unwrap_or_default()
        };
        let (low, high) = (bound(Side::Lower), bound(Side::Upper));
        let cases = view.scope.cases(&low, &high);
        if cases.is_empty() {
            return None;
        }
        // A program that could not be read may reach the line too.
        let unread = self.family.gaps.iter().map(|gap| gap.when.clone());
        let reached = Formula::any(cases.iter().map(|case| case.when.clone()).chain(unread));
        let low = view.scope.describe(&low, Side::Lower);
        let high = view.scope.describe(&high, Side::Upper);
        let pieces = cases.into_iter().map(|it| psi_report::Piece {
            when: it.when,
            lower: it.lower,
            upper: it.upper,
        });
        let first = uses.iter().map(|(_, it)| it).min_by_key(|it| it.span)?;
        Some(VariableRange {
            place: self.question.places.of(first.span),
            name: first.name.clone(),
            written: first.written,
            relation: first.relation,
            text: if low == high { low } else { format!("{low}..{high}") },
            pieces: pieces.collect(),
            unreached_when: view.simplify(&!reached),
        })
    }
}
