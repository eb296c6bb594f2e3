//! One analysis in which many macros vary. It settles those that do not interact.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use psi_formula::Name;
use psi_report::Macro;
use rayon::prelude::*;

use super::evidence::Evidence;
use super::vary::Search;
use crate::verdicts::{OpenCheck, Question};

/// With fewer macros, the attempt costs more than it is likely to save.
const SMALLEST: usize = 8;
/// Each group's analysis covers the whole program, so very many macros make larger groups, not
/// more.
const USUAL_SIZE: usize = 32;
const MOST_GROUPS: usize = 16;

/// The region budget of a group bounds the solver's work, in the same way in every run. It grows
/// with the program, as the time does that a group can save.
const REGIONS_PER_CHECK: usize = 4;
const REGIONS: RangeInclusive<usize> = 64..=4_000;

/// The groups that are tried first.
pub(super) fn divide<T>(macros: &[T]) -> impl Iterator<Item = &[T]> {
    let groups = macros.len().div_ceil(USUAL_SIZE).clamp(1, MOST_GROUPS);
    macros.chunks(macros.len().div_ceil(groups).max(1))
}

impl Search<'_> {
    /// The evidence on those macros of `group` that need no analysis of their own. What one attempt
    /// leaves open is tried again in groups of half the size, so a few macros do not spoil it for
    /// all.
    pub(super) fn examine_together(&self, group: &[&Macro]) -> BTreeMap<Name, Evidence> {
        if group.len() < SMALLEST {
            return BTreeMap::new();
        }
        let mut settled = self.joint(group).map(|it| self.parts(it, group)).unwrap_or_default();
        let mut left = group.to_vec();
        left.retain(|of| !settled.contains_key(&of.name));
        let halves = left.par_chunks(group.len().div_ceil(2));
        settled.par_extend(halves.flat_map_iter(|half| self.examine_together(half)));
        settled
    }

    fn parts(&self, joint: Evidence, group: &[&Macro]) -> BTreeMap<Name, Evidence> {
        let part = |of: &&Macro| Some((of.name.clone(), self.part(&joint, of)?));
        let mut parts: BTreeMap<_, _> = group.iter().filter_map(part).collect();
        // One part carries the assumptions for all.
        if let Some(first) = parts.values_mut().next() {
            first.assumptions = joint.assumptions;
        }
        parts
    }

    /// `None` if a check is lost even at the own values: there is no telling which macro cost it.
    fn joint(&self, group: &[&Macro]) -> Option<Evidence> {
        let family = self.shared.family(self.frontend, group).ok()?;
        let checks = self.shared.build.lowered.program.checks.len();
        let most = (REGIONS_PER_CHECK * checks).clamp(*REGIONS.start(), *REGIONS.end());
        let region_budget = Some(self.question.region_budget.map_or(most, |it| it.min(most)));
        let question = Question { region_budget, ..self.question };
        let joint = Evidence::gather(question, family, group, self.allowances).ok()?;
        let holds_now =
            joint.open.iter().all(|it| it.safe_when.evaluate(&self.shared.own) == Some(true));
        holds_now.then_some(joint)
    }

    /// The joint conditions hold with the other macros at their own values too. But a limit among
    /// them may be narrower than the macro's own analysis would find, if another macro had a part
    /// in it.
    fn part(&self, joint: &Evidence, of: &Macro) -> Option<Evidence> {
        let family = self.shared.family(self.frontend, &[of]).ok()?;
        let mut open = Vec::new();
        for check in joint.open.iter().filter(|it| it.safe_when.parameters().contains(&of.name)) {
            let safe_when = family.fix(&check.safe_when);
            if family.scope.always(&safe_when) {
                continue;
            }
            if joint.is_relaxed || check.safe_when.relates(&of.name) {
                return None;
            }
            open.push(OpenCheck { safe_when, ..check.clone() });
        }
        Some(Evidence { family, open, assumptions: Vec::new(), is_relaxed: false })
    }
}
