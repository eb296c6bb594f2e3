//! One entry for each check in the source, whatever the units and variants that hold it.

use std::collections::BTreeMap;

use psi_formula::{Formula, Int, Scope, Setting};
use psi_ir::{CheckKind, Span};
use psi_report::{Allowed, Check, Site, kind_name};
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

/// A check with its outcome in each variant that has it.
struct Merged<'a> {
    check: &'a psi_ir::Check,
    outcomes: Vec<(&'a Variant, &'a psi_analysis::Outcome)>,
}

impl Verdicts<'_> {
    fn merged(&self) -> BTreeMap<Key, Merged<'_>> {
        let mut merged = BTreeMap::<Key, Merged>::new();
        for (variant, findings) in &self.findings {
            for (id, check) in variant.build.lowered.program.checks.iter() {
                let Some(outcome) = &findings.outcomes[id] else { continue };
                if outcome.reachable || !check.system {
                    let entry = merged.entry((check.span, check.kind));
                    entry
                        .or_insert(Merged { check, outcomes: Vec::new() })
                        .outcomes
                        .push((variant, outcome));
                }
            }
        }
        merged
    }

    /// Where a check is proved; not simplified.
    fn safe_when(&self, merged: &Merged) -> Formula {
        let fails = merged
            .outcomes
            .iter()
            .map(|(variant, it)| self.only_in(variant, !it.safe_when.clone()));
        !Formula::any(fails)
    }

    fn site(&self, check: &psi_ir::Check) -> Site {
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
                site: self.site(merged.check),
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
        let mut checks: Vec<Check> = merged.par_iter().map(|it| self.check(it, view)).collect();
        checks.sort_by(|a, b| order(&a.site).cmp(&order(&b.site)));
        checks
    }

    fn check(&self, merged: &Merged, view: &View) -> Check {
        let site = self.site(merged.check);
        let safe_when = view.simplify(&self.safe_when(merged));
        let may_fail_when = view.simplify(&!safe_when.clone());
        let is_conditional = !matches!(safe_when, Formula::Constant(_));
        let nearest = || view.scope.nearest(&self.present_setting(), &may_fail_when);
        let failure = merged.outcomes.iter().find_map(|(variant, outcome)| {
            let failure = outcome.failure.as_ref().filter(|_| safe_when != Formula::TRUE)?;
            let fails = self.only_in(variant, !outcome.safe_when.clone());
            let describe =
                || failures::describe(failure, variant, &fails, view, self.question.places);
            (view.simplify(&fails) != Formula::FALSE).then(describe)
        });
        Check {
            reachable: merged.outcomes.iter().any(|(_, outcome)| outcome.reachable),
            nearest_unproved: is_conditional.then(nearest).flatten(),
            fingerprint: fingerprint(&site),
            in_baseline: false,
            site,
            safe_when,
            may_fail_when,
            failure,
        }
    }

    /// The macros' own values, and 0 for the parameters that have none.
    fn present_setting(&self) -> Setting {
        let parameters = self.family.parameters.iter();
        parameters.map(|it| (it.name.clone(), it.current.clone().unwrap_or(Int::ZERO))).collect()
    }

    pub(super) fn allowed(&self) -> Vec<Allowed> {
        let (mut allowed, kinds) = (BTreeMap::<Key, Allowed>::new(), self.kinds());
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

/// A check is reached only where earlier ones pass, so its failing condition repeats their safe ones.
/// Drops the conjuncts that hold throughout `passing`, where all checks do.
pub(super) fn keep_own_cause(failing: &mut Formula, passing: &Scope) {
    if let Formula::All(parts) = failing {
        *failing = Formula::all(parts.iter().filter(|part| !passing.always(part)).cloned());
    }
}

fn order(site: &Site) -> impl Ord {
    (&site.place, site.kind)
}

/// A hash of the check's kind, file, function and line, without spaces and trailing comment.
///
/// Baselines and code scanning store it, so it must never change: FNV-1a, 64 bits.
fn fingerprint(site: &Site) -> String {
    // Generated code may put a whole program on one line.
    const MOST_BYTES: usize = 400;
    let line = site.place.line_text().trim_start();
    let line = &line[..line.floor_char_boundary(MOST_BYTES)];
    let end = ["//", "/*"].iter().filter_map(|comment| line.find(comment)).min();
    let code: String = line[..end.unwrap_or(line.len())].split_whitespace().collect();
    let parts = [kind_name(site.kind), site.place.file().name(), &site.function, &code];
    let bytes = parts.iter().flat_map(|part| part.bytes().chain([0]));
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    format!("{:016x}", bytes.fold(0xcbf2_9ce4_8422_2325, step))
}
