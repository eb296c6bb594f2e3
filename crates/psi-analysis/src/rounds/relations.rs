//! Spends a budget of relations on the checks that intervals leave open.

use psi_ir::{CheckId, CheckKind, Table};

use super::learning::Side;
use super::{Open, Progress, roots};
use crate::Domain;
use crate::build::{Built, Obligation};
use crate::encode::Encoder;
use crate::relate::Relations;

/// With this few obligations left, any progress earns another round.
const FEW: usize = 32;
/// The expressions that one pass may add: a fixed number, and more for each one that intervals
/// needed.
const PASS_SIZE: usize = 16_000;
const PASS_GROWTH: usize = 2;

/// The least and the most that one obligation may add.
const SHARE: std::ops::RangeInclusive<usize> = 1_500..=12_000;
/// Most open overflow checks are about data, and would use all that they are given.
const OVERFLOW_SHARE: usize = 3_000;

/// One attempt at the open obligations.
#[derive(Clone, Copy)]
struct Pass {
    /// Whether paths and the last rounds of loops are taken apart.
    split: bool,
    size: usize,
}

impl Progress<'_> {
    /// Says whether it made progress from which a new graph may prove more, if there may be one to
    /// `learn`.
    pub(super) fn relation_round(
        &mut self,
        built: &Built,
        encoder: &mut Encoder<'_>,
        learn: bool,
    ) -> bool {
        let mut open = self.open(built, encoder);
        let size = PASS_SIZE + PASS_GROWTH * encoder.size_of(&roots(&open, &[]));
        // Most false alarms of the arithmetic kinds are about data, which no relation bounds.
        // They come last.
        let checks = &self.inputs.code.program.checks;
        open.sort_by_key(|(obligation, _)| {
            (checks[obligation.check].kind > CheckKind::Division, obligation.check)
        });
        let mut relations = Relations::new(encoder, self.inputs.options.domain);
        for split in [false, true] {
            if open.is_empty() || (split && self.inputs.options.domain == Domain::Differences) {
                break;
            }
            let before = open.len();
            let Some(narrowed) = self.pass(built, &mut relations, &mut open, Pass { split, size })
            else {
                break;
            };
            // A proved conversion no longer wraps in the next graph, which may help as much as a
            // new range.
            if learn
                && !split
                && (1..before).contains(&open.len())
                && (narrowed || open.len() <= FEW)
            {
                return true;
            }
            self.solve_parametric(relations.encoder, open.clone(), &[]);
            open.retain(|(obligation, _)| !self.proved[obligation.check]);
        }
        false
    }

    /// A check is proved only if all its contexts are. So one context of each goes first, and the
    /// others follow only if it held, or may hold at some settings. Says whether any range
    /// narrowed.
    fn pass(
        &mut self,
        built: &Built,
        relations: &mut Relations<'_, '_>,
        open: &mut Open<'_>,
        pass: Pass,
    ) -> Option<bool> {
        let mut scouts: Table<CheckId, Option<&Obligation>> = self.proved.parallel(None);
        open.iter().rev().for_each(|&(obligation, _)| scouts[obligation.check] = Some(obligation));
        let is_scout = |obligation: &Obligation| {
            scouts[obligation.check].is_some_and(|scout| std::ptr::eq(scout, obligation))
        };
        let narrowed = self.attempt(built, relations, open, pass, is_scout)?;
        let parametric = relations.encoder.parametric();
        let mut hopeless = self.proved.parallel(false);
        open.iter()
            .filter(|&&(obligation, bound)| is_scout(obligation) && !parametric[bound])
            .for_each(|(obligation, _)| hopeless[obligation.check] = true);
        Some(
            self.attempt(built, relations, open, pass, |obligation| {
                !is_scout(obligation) && !hopeless[obligation.check]
            })? || narrowed,
        )
    }

    /// Tightens the bounds of the `chosen` obligations while there is room, and solves.
    fn attempt(
        &mut self,
        built: &Built,
        relations: &mut Relations<'_, '_>,
        open: &mut Open<'_>,
        pass: Pass,
        chosen: impl Fn(&Obligation) -> bool,
    ) -> Option<bool> {
        let (limit, mut left) = (
            relations.size() + pass.size,
            open.iter().filter(|(obligation, _)| chosen(obligation)).count(),
        );
        if left == 0 {
            return Some(false);
        }
        for (obligation, bound) in open.iter_mut().filter(|(obligation, _)| chosen(obligation)) {
            let late = self
                .inputs
                .options
                .deadline
                .is_some_and(|deadline| std::time::Instant::now() > deadline);
            let Some(room) = limit.checked_sub(relations.size()).filter(|_| !late) else {
                self.cut_short |= !late && !pass.split;
                break;
            };
            // Most questions need far less than an even share, so each may take several.
            let share = (4 * room / left).clamp(*SHARE.start(), *SHARE.end());
            let kind = self.inputs.code.program.checks[obligation.check].kind;
            let share = if kind == CheckKind::Overflow { share.min(OVERFLOW_SHARE) } else { share };
            let related =
                relations.possible(&obligation.failure, obligation.point, pass.split, share);
            *bound = relations.encoder.dag.guard(*bound, related);
            left -= 1;
        }
        let sides = if pass.split { Vec::new() } else { related_sides(relations, built) };
        let solved = self.solve_hull(relations.encoder, open, &roots(open, &sides))?;
        Some(!self.knowledge.learn_ranges(built, &sides, &solved).is_empty())
    }
}

/// The templates and choices that bound one anchored atom alone.
fn related_sides(relations: &Relations<'_, '_>, built: &Built) -> Vec<Side> {
    let mut sides = Vec::new();
    for &(anchor, atom) in &built.trace.anchors {
        for sign in [1, -1] {
            sides.extend(relations.chosen(atom, sign).map(|bound| Side {
                anchor,
                atom,
                sign,
                bound,
            }));
        }
        for (terms, bound) in relations.invariants(atom) {
            sides.extend((terms.len() == 1).then(|| Side {
                anchor,
                atom,
                sign: terms[0].1,
                bound,
            }));
        }
    }
    sides
}
