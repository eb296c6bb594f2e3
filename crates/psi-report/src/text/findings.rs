//! The findings of `psi check`, and its summary.

use annotate_snippets::Level;

use super::problem::{render, snippet};
use super::{BAD, GOOD, Page, group_by, printable};
use crate::wording::{self, count, kind_name};
use crate::{Analysis, Check, Parameter, Verdict};

const FINDINGS_SHOWN: usize = 20;
const PLACES_SHOWN: usize = 4;

pub(crate) fn check(analysis: &Analysis, all: bool) -> String {
    let mut page = Page { all, ..Page::default() };
    page.findings(analysis);
    let allowed = analysis.allowed.iter().map(|allowed| {
        format!("{}: {} -- {}", allowed.site.place, kind_name(allowed.site.kind), allowed.reason)
    });
    let mut allowed: Vec<String> = allowed.collect();
    allowed.dedup();
    page.section("allowed", &allowed, usize::MAX - 1);
    page.coverage(&analysis.coverage);
    page.scope(analysis);
    page.line(&wording::tally(analysis));
    if analysis.has_baseline {
        page.baseline(analysis);
    }
    let proves = analysis.checks.iter().any(|check| check.verdict() == Verdict::Safe);
    let clean = analysis.coverage.unread.is_empty() && analysis.checks.iter().all(Check::is_proved);
    page.styled_line(if proves && clean { GOOD } else { BAD }, &wording::conclusion(analysis));
    page.text
}

/// Checks with one cause: the same condition, or the same object in one function.
fn causes<'a>(checks: impl Iterator<Item = &'a Check>) -> Vec<Vec<&'a Check>> {
    let mut groups = group_by(checks, |check| {
        let site = &check.site;
        let object = (site.place.file().name(), &site.function, site.kind, &site.subject);
        (&check.may_fail_when, (check.verdict() == Verdict::Unproven).then_some(object))
    });
    // A limit on the parameters says more than a check that is proved nowhere.
    groups.sort_by_key(|group| group[0].verdict() == Verdict::Unproven);
    groups
}

impl Page {
    fn findings(&mut self, analysis: &Analysis) {
        let all = self.all;
        let open = analysis.checks.iter().filter(|c| !c.is_proved() && (all || !c.in_baseline));
        let groups = causes(open);
        let (shown, hidden) = self.fold(&groups, FINDINGS_SHOWN);
        for group in shown {
            self.finding(group[0], &group[1..], &analysis.parameters);
            self.gap();
        }
        if hidden > 0 {
            let rest = groups[shown.len()..].iter().flatten().map(|check| check.site.kind);
            let kinds = group_by(rest, |kind| *kind);
            let kinds = kinds.iter().map(|same| format!("{} {}", same.len(), kind_name(same[0])));
            let kinds = wording::list(kinds);
            self.line(&format!("and {hidden} more findings ({kinds}); --all shows them"));
            self.gap();
        }
    }

    fn finding(&mut self, check: &Check, others: &[&Check], parameters: &[Parameter]) {
        let mut notes = Vec::new();
        if let Some(failure) = check.failure.as_ref().filter(|failure| !failure.calls.is_empty()) {
            let calls =
                failure.calls.iter().map(|call| format!("{} ({})", call.callee, call.place));
            notes.push(format!("called through {}", calls.collect::<Vec<_>>().join(" -> ")));
        }
        if let Some(mut nearest) = check.nearest_unproved.clone() {
            let involved = check.may_fail_when.parameters();
            for Parameter { name, current, .. } in parameters {
                if !involved.contains(name) && nearest.get(name) == current.as_ref() {
                    nearest.remove(name);
                }
            }
            notes.push(format!(
                "nearest setting that is not proved: {}",
                wording::setting(&nearest)
            ));
        }
        if !others.is_empty() {
            let place = |other: &&Check| {
                let site = &other.site;
                format!("{} at {}:{}", kind_name(site.kind), site.place, site.place.column())
            };
            let places: Vec<String> = others.iter().map(place).collect();
            notes.push(format!("likewise {}", self.short_list(&places, PLACES_SHOWN)));
        }
        let title = Level::WARNING.primary_title(wording::headline(check));
        let group = title
            .id(kind_name(check.site.kind))
            .element(snippet(&check.site.place, wording::offence(check)))
            .elements(notes.iter().map(|note| Level::NOTE.message(printable(note))));
        self.text += &render(group);
    }

    fn baseline(&mut self, analysis: &Analysis) {
        let open = || analysis.checks.iter().filter(|check| !check.is_proved());
        let known = open().filter(|check| check.in_baseline).count();
        let worse = count(open().count() - known, "check");
        self.line(&format!("baseline: {worse} safe in fewer settings, {known} open as before"));
    }
}
