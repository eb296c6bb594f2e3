//! Spends a budget of relations on the checks that intervals leave open.

use std::collections::BTreeSet;

use psi_ir::CheckKind;

use super::domains::Inferred;
use super::learning::Side;
use super::sparse::Sparse;
use super::{Open, Progress, roots};
use crate::build::{Built, Obligation, Subject};
use crate::encode::{Bound, Encoder};
use crate::memory::InstanceId;
use crate::relate::Relations;
use crate::{Budget, Domain, Refinement, Resource};

/// With this few obligations left, any progress earns another round.
const FEW: usize = 32;
/// An access through a pointer of unknown size, or a test for null, is seldom a matter of
/// relations. It gets this part of the smaller budget.
const SLIM_SHARE: usize = 8;

/// The part of a check's budget that an overflow gets.
const ARITHMETIC_SHARE: usize = 4;

/// Where the ladder goes on with a new graph, from which it may prove more.
pub(super) enum Again {
    No,
    Relations,
    Intervals,
}

/// One attempt at the open obligations.
struct Pass {
    /// Whether paths and the last iterations of loops are taken apart.
    split: bool,
    /// The expressions that each check has added.
    spent: Sparse<usize>,
    /// The calling contexts in which each is open. It needs a proof in all, so they share its budget.
    contexts: Sparse<BTreeSet<InstanceId>>,
}

impl Progress<'_> {
    /// `learn` says whether there may be another pass of relations on a new graph.
    pub(super) fn relation_round(
        &mut self,
        built: &Built,
        encoder: &mut Encoder<'_>,
        learn: bool,
    ) -> Again {
        let mut open = self.open(built, encoder);
        let roots = roots(&open, &[]);
        self.solve_hull(encoder, &mut open, &roots);
        let mut inferred = Inferred::default();
        if self.ladder.domain == Domain::Auto {
            inferred = self.infer(built, &mut open);
        }
        if inferred.is_news && self.domain_passes < self.budget().domain_passes {
            self.domain_passes += 1;
            return Again::Intervals;
        }
        for (obligation, _) in open.iter().filter(|_| inferred.is_news) {
            self.short_of[obligation.check].get_or_insert(Resource::Domains);
        }
        // Most false alarms of the arithmetic kinds are about data, which no relation bounds.
        // They come last.
        let checks = &self.inputs.code.program.checks;
        open.sort_by_key(|(obligation, _)| {
            (checks[obligation.check].kind > CheckKind::Division, obligation.check)
        });
        let mut relations = Relations::new(encoder, self.ladder.domain);
        relations.hints = inferred.hints;
        relations.relates_records =
            self.ladder.domain == Domain::Auto && self.inputs.options.uses(Refinement::Records);
        for split in [false, true] {
            if open.is_empty() || (split && self.ladder.domain == Domain::Differences) {
                break;
            }
            let before = open.len();
            let mut pass =
                Pass { split, spent: Sparse::new(0), contexts: Sparse::new(BTreeSet::new()) };
            open.iter().for_each(|(it, _)| _ = pass.contexts[it.check].insert(it.instance));
            let Some(narrowed) = self.pass(built, &mut relations, &mut open, &mut pass) else {
                break;
            };
            // A proved conversion no longer wraps in the next graph, which may help as much as a
            // new range.
            if learn
                && !split
                && (1..before).contains(&open.len())
                && (narrowed || open.len() <= FEW)
            {
                return Again::Relations;
            }
            self.solve_parametric(relations.encoder, open.clone(), &[]);
            open.retain(|(obligation, _)| !self.proved[obligation.check]);
        }
        if !relations.cut_short.is_empty() && !open.is_empty() {
            let leans = relations.encoder.depending_on(std::mem::take(&mut relations.cut_short));
            for (obligation, _) in open.iter().filter(|(_, bound)| leans[*bound]) {
                self.short_of[obligation.check].get_or_insert(Resource::Relations);
            }
        }
        let is_narrower = self.ladder.domain == Domain::Auto
            && self.domain_passes < self.budget().domain_passes
            && self.bound_reads(built, &mut relations, &open);
        self.domain_passes += usize::from(is_narrower);
        if is_narrower { Again::Intervals } else { Again::No }
    }

    /// A check is proved only if all its contexts are. So one context of each goes first, and the
    /// others follow only if it held, or may hold at some settings. Says whether any range
    /// narrowed.
    fn pass(
        &mut self,
        built: &Built,
        relations: &mut Relations<'_, '_>,
        open: &mut Open<'_>,
        pass: &mut Pass,
    ) -> Option<bool> {
        let mut scouts: Sparse<Option<&Obligation>> = Sparse::new(None);
        open.iter().rev().for_each(|&(obligation, _)| scouts[obligation.check] = Some(obligation));
        let is_scout = |obligation: &Obligation| {
            scouts[obligation.check].is_some_and(|scout| std::ptr::eq(scout, obligation))
        };
        let narrowed = self.attempt(built, relations, open, pass, is_scout)?;
        let parametric = self.has_parameters().then(|| relations.encoder.parametric());
        let varies = |bound: Bound| parametric.as_ref().is_some_and(|it| it[bound]);
        let mut hopeless = Sparse::new(false);
        open.iter()
            .filter(|&&(obligation, bound)| is_scout(obligation) && !varies(bound))
            .for_each(|(obligation, _)| hopeless[obligation.check] = true);
        Some(
            self.attempt(built, relations, open, pass, |obligation| {
                !is_scout(obligation) && !hopeless[obligation.check]
            })? || narrowed,
        )
    }

    /// Tightens the bounds of the `chosen` obligations within their budgets, and solves.
    fn attempt(
        &mut self,
        built: &Built,
        relations: &mut Relations<'_, '_>,
        open: &mut Open<'_>,
        pass: &mut Pass,
        chosen: impl Fn(&Obligation) -> bool,
    ) -> Option<bool> {
        if !open.iter().any(|(obligation, _)| chosen(obligation)) {
            return Some(false);
        }
        for (obligation, bound) in open.iter_mut().filter(|(obligation, _)| chosen(obligation)) {
            let (check, before) = (obligation.check, relations.size());
            let Budget { relations_per_check: all, few_relations: few, .. } = *self.budget();
            // An overflow that many obligations may cause is about data.
            let is_arithmetic = self.share(obligation) <= few && !self.is_large;
            let all = if is_arithmetic { all / ARITHMETIC_SHARE } else { all };
            let fair = (all / pass.contexts[check].len()).max(few / SLIM_SHARE);
            let share = self.share(obligation).min(fair).min(all.saturating_sub(pass.spent[check]));
            if share > 0 {
                let related =
                    relations.possible(&obligation.failure, obligation.point, pass.split, share);
                *bound = relations.encoder.dag.guard(*bound, related);
            }
            pass.spent[check] += relations.size() - before;
            if relations.size() - before >= share && self.share(obligation) > 0 {
                self.short_of[check].get_or_insert(Resource::Relations);
            }
        }
        let sides =
            if pass.split || self.is_large { Vec::new() } else { related_sides(relations, built) };
        let solved = self.solve_hull(relations.encoder, open, &roots(open, &sides))?;
        Some(!self.knowledge.learn_ranges(built, &sides, &solved).is_empty())
    }

    /// The expressions that relations may add for one obligation.
    fn share(&self, obligation: &Obligation) -> usize {
        let budget = self.budget();
        match self.inputs.code.program.checks[obligation.check].kind {
            _ if matches!(obligation.subject, Subject::UnknownSize(_)) && self.is_large => {
                budget.few_relations / SLIM_SHARE
            }
            _ if matches!(obligation.subject, Subject::OtherType(_)) => 0,
            _ if !self.ladder.limits && self.holds_now(obligation.check) => budget.few_relations,
            CheckKind::Null => budget.few_relations / SLIM_SHARE,
            CheckKind::Overflow | CheckKind::Wrap | CheckKind::Cast | CheckKind::Sign => {
                budget.few_relations
            }
            _ if self.is_large => budget.few_relations,
            _ => budget.relations,
        }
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
