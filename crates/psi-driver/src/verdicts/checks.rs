//! One entry for each check in the source, whatever the units and variants that hold it.

use std::collections::BTreeMap;

use psi_formula::{Formula, Scope};
use psi_ir::{CheckKind, Span};
use psi_report::{Allowed, Check, Site};
use rayon::prelude::*;

use super::{Verdicts, View, failures};
use crate::program::Variant;

/// What makes two checks the same.
pub(crate) type Key = (Span, CheckKind);

/// A check that is not proved for the whole scope.
#[derive(Clone)]
pub(crate) struct OpenCheck {
    pub(crate) key: Key,
    pub(crate) site: Site,
    /// Not simplified.
    pub(crate) safe_when: Formula,
}

/// A check of one variant.
struct Occurrence<'a> {
    variant: &'a Variant,
    check: &'a psi_ir::Check,
    outcome: &'a psi_analysis::Outcome,
}

/// The occurrences of one check in the source; at least one.
type Merged<'a> = Vec<Occurrence<'a>>;

impl Verdicts<'_> {
    fn merged(&self) -> BTreeMap<Key, Merged<'_>> {
        let mut merged = BTreeMap::<Key, Merged>::new();
        for (variant, findings) in &self.findings {
            for (id, check) in variant.build.lowered.program.checks.iter() {
                let Some(outcome) = &findings.outcomes[id] else { continue };
                if outcome.reachable || !check.system {
                    merged.entry((check.span, check.kind)).or_default().push(Occurrence {
                        variant,
                        check,
                        outcome,
                    });
                }
            }
        }
        merged
    }

    fn fails(&self, occurrence: &Occurrence) -> Formula {
        self.only_in(occurrence.variant, !occurrence.outcome.safe_when.clone())
    }

    /// Where a check is proved; not simplified.
    fn safe_when(&self, merged: &Merged) -> Formula {
        let fails = merged.iter().map(|it| self.fails(it));
        !Formula::any(fails)
    }

    pub(crate) fn site(&self, check: &psi_ir::Check) -> Site {
        let (function, subject) = (check.function.clone(), check.subject.clone());
        Site { kind: check.kind, place: self.question.places.of(check.span), function, subject }
    }

    pub(crate) fn count_checks(&self) -> usize {
        self.merged().len()
    }

    /// In source order.
    pub(crate) fn open_checks(&self) -> Vec<OpenCheck> {
        let open = self.merged().into_iter().filter_map(|(key, merged)| {
            let safe_when = self.safe_when(&merged);
            (safe_when != Formula::TRUE).then(|| OpenCheck {
                key,
                site: self.site(merged[0].check),
                safe_when,
            })
        });
        let mut open: Vec<_> = open.collect();
        open.sort_by(|a, b| order(&a.site).cmp(&order(&b.site)));
        open
    }

    /// In source order.
    pub(super) fn checks(&self, view: &View) -> Vec<Check> {
        let merged: Vec<Merged> = self.merged().into_values().collect();
        // Once the time has run out, conditions stay as they are.
        let cancel = &self.question.deadline.last;
        let check =
            |it| cancel.run(|| self.check(it, view)).unwrap_or_else(|| self.check(it, view));
        let mut checks: Vec<Check> = merged.par_iter().map(check).collect();
        checks.sort_by(|a, b| order(&a.site).cmp(&order(&b.site)));
        checks
    }

    fn check(&self, merged: &Merged, view: &View) -> Check {
        let safe_when = view.simplify(&self.safe_when(merged));
        let may_fail_when = view.simplify(&!safe_when.clone());
        let is_conditional = !matches!(safe_when, Formula::Constant(_));
        let nearest = || view.scope.nearest(&self.present_setting(), &may_fail_when);
        let nearest_unproved = is_conditional.then(nearest).flatten();

        // The finding describes the variant that fails at the nearest setting.
        let setting = nearest_unproved.as_ref().unwrap_or(&view.at);
        let shown = merged.iter().find(|it| self.fails(it).evaluate(setting) == Some(true));
        let shown = shown
            .or_else(|| merged.iter().find(|it| it.outcome.failure.is_some()))
            .unwrap_or(&merged[0]);
        let failure = shown.outcome.failure.as_ref().filter(|_| safe_when != Formula::TRUE);
        let gave_up = shown.outcome.gave_up.filter(|_| safe_when != Formula::TRUE);
        let site = self.site(shown.check);
        Check {
            reachable: merged.iter().any(|it| it.outcome.reachable),
            failure: failure.map(|it| {
                failures::describe(
                    it,
                    shown.variant,
                    &self.fails(shown),
                    view,
                    self.question.places,
                )
            }),
            fingerprint: super::baseline::fingerprint(
                &site,
                site.place.file().portable_name(),
                &site.function,
            ),
            in_baseline: false,
            failing_run: None,
            gave_up: gave_up.map(|it| it.name().into()),
            site,
            safe_when,
            may_fail_when,
            nearest_unproved,
        }
    }

    /// In source order.
    pub(crate) fn allowed(&self) -> Vec<Allowed> {
        let (mut allowed, kinds) = (BTreeMap::<Key, Allowed>::new(), self.question.options.kinds());
        let checks =
            self.family.variants.iter().flat_map(|it| it.build.lowered.program.checks.values());
        for check in checks.filter(|check| kinds.contains(&check.kind)) {
            if let Some(reason) = self.allowances.reason(check, self.question.places) {
                let entry = Allowed { site: self.site(check), reason: reason.into() };
                allowed.insert((check.span, check.kind), entry);
            }
        }
        let mut allowed: Vec<Allowed> = allowed.into_values().collect();
        allowed.sort_by(|a, b| order(&a.site).cmp(&order(&b.site)));
        allowed
    }
}

/// A check is reached only where earlier ones pass, so its failing condition repeats their safe
/// ones. Drops the conjuncts that hold throughout `passing`, where all checks do.
pub(super) fn keep_own_cause(failing: &mut Formula, passing: &Scope) {
    if let Formula::All(parts) = failing {
        *failing = Formula::all(parts.iter().filter(|part| !passing.always(part)).cloned());
    }
}

fn order(site: &Site) -> impl Ord {
    (&site.place, site.kind)
}
