//! The findings of `psi check`: first what a run fails, then the limits on the parameters, then
//! what is proved nowhere.

use annotate_snippets::Level;
use psi_formula::Formula;

use super::runs::Card;
use super::{BAD, BOLD, GOOD, Page};
use crate::alarms::Alarms;
use crate::conclusion::conclusion;
use crate::groups::group_by;
use crate::wording::{self, count, kind_name};
use crate::{Analysis, Check, Verdict};

const CONDITIONS_SHOWN: usize = 10;
/// With more unproven findings than this, one stands for all that have its cause.
const UNPROVEN_SHOWN: usize = 8;
const PLACES_SHOWN: usize = 4;
const NAMES_SHOWN: usize = 3;

/// Checks that make one finding; at least one.
type Finding<'a> = Vec<&'a Check>;

pub(crate) fn check(analysis: &Analysis, all: bool) -> String {
    let mut page = Page { all, ..Page::default() };
    page.contradictions(&analysis.surprises);
    page.errors(&analysis.checks);
    page.too_wide(&analysis.too_wide);
    page.run_warnings(&analysis.surprises);
    let is_listed = |it: &&Check| it.failing_run.is_none() && (all || !it.in_baseline);
    let listed = || analysis.checks.iter().filter(is_listed);
    let conditional = listed().filter(|check| check.verdict() == Verdict::Conditional);
    page.conditional(&group_by(conditional, |check| &check.may_fail_when), analysis);
    page.unproven(&Alarms::of(listed()), analysis);
    page.other_checks(&analysis.other_checks);
    page.allowed(&analysis.allowed);
    page.coverage(&analysis.coverage);
    page.scope(analysis);
    page.conditions(analysis);
    page.line(&wording::tally(analysis));
    if analysis.has_baseline {
        page.baseline(analysis);
    }
    let proves = analysis.checks.iter().any(|check| check.verdict() == Verdict::Safe);
    let clean = analysis.surprises.contradictions.is_empty()
        && analysis.coverage.unread.is_empty()
        && analysis.checks.iter().all(Check::is_proved);
    page.styled_line(if proves && clean { GOOD } else { BAD }, &conclusion(analysis));
    page.text
}

/// The checks on one object in one function are one finding.
fn by_object<'a>(alarms: &Alarms<'a>) -> Vec<Finding<'a>> {
    group_by(alarms.checks.iter().copied(), |&Check { site, .. }| {
        (site.place.file().name(), &site.function, site.kind, &site.subject)
    })
}

/// `index at ring.c:15:13`.
fn place(check: &&Check) -> String {
    let site = &check.site;
    format!("{} at {}:{}", kind_name(site.kind), site.place, site.place.column())
}

/// Which setting shows a conditional check's problem.
fn nearest(check: &Check, analysis: &Analysis) -> Option<String> {
    let mut nearest = check.nearest_unproved.clone()?;
    if Some(&nearest) == analysis.current().as_ref() {
        return Some("not proved at the present values".into());
    }
    let involved = check.may_fail_when.parameters();
    for parameter in analysis.parameters.iter().filter(|it| !involved.contains(&it.name)) {
        if nearest.get(&parameter.name) == parameter.current.as_ref() {
            nearest.remove(&parameter.name);
        }
    }
    Some(format!("nearest setting that is not proved: {}", wording::setting(&nearest)))
}

impl<'a> Card<'a> {
    /// A check that is not proved, and that no run fails.
    pub(super) fn open(check: &'a Check, analysis: &Analysis) -> Card<'a> {
        let notes = [wording::calls(check), nearest(check, analysis), wording::gave_up(check)];
        Card {
            level: Level::WARNING,
            rule: kind_name(check.site.kind),
            title: wording::headline(check),
            place: &check.site.place,
            label: wording::offence(check),
            notes: notes.into_iter().flatten().collect(),
            helps: Vec::new(),
        }
    }
}

impl Page {
    fn conditional(&mut self, findings: &[Finding], analysis: &Analysis) {
        let (shown, hidden) = self.fold(findings, CONDITIONS_SHOWN);
        for finding in shown {
            self.finding(finding[0], self.notes(finding), None, analysis);
        }
        if hidden > 0 {
            self.line(&format!("and {hidden} more conditional findings; --all shows them"));
            self.gap();
        }
    }

    fn unproven(&mut self, causes: &[Alarms], analysis: &Analysis) {
        let findings: Vec<_> = causes.iter().map(by_object).collect();
        let total: usize = findings.iter().map(Vec::len).sum();
        let is_long = total > UNPROVEN_SHOWN;
        for (alarms, findings) in causes.iter().zip(&findings) {
            let advice = alarms.advice(&analysis.coverage);
            let mut advice = Some(advice.as_str());
            if is_long {
                self.styled_line(BOLD, &format!("unproven, {}", alarms.title()));
            }
            if is_long && !self.all && findings.len() > 1 {
                self.finding(findings[0][0], self.overview(alarms), advice, analysis);
                continue;
            }
            for finding in findings {
                self.finding(finding[0], self.notes(finding), advice.take(), analysis);
            }
        }
        if is_long && !self.all && total > causes.len() {
            let hidden = count(total - causes.len(), "more finding");
            self.line(&format!("and {hidden} with these causes; --all shows them"));
            self.gap();
        }
    }

    /// Where a finding's value comes from, and its other checks.
    fn notes(&self, finding: &Finding) -> Vec<String> {
        let origin = finding[0].origin().map(|it| format!("depends on {}", wording::origin(it)));
        let places: Vec<String> = finding[1..].iter().map(place).collect();
        let likewise = || format!("likewise {}", self.short_list(&places, PLACES_SHOWN));
        origin.into_iter().chain((!places.is_empty()).then(likewise)).collect()
    }

    /// The same for all the checks with one cause.
    fn overview(&self, alarms: &Alarms) -> Vec<String> {
        let lists = [("are in", alarms.functions()), ("depend on", alarms.origins())];
        let lists = lists.iter().filter(|(_, names)| !names.is_empty());
        lists
            .map(|(verb, it)| format!("they {verb} {}", self.short_list(it, NAMES_SHOWN)))
            .collect()
    }

    fn finding(
        &mut self,
        check: &Check,
        more: Vec<String>,
        advice: Option<&str>,
        analysis: &Analysis,
    ) {
        let mut card = Card::open(check, analysis);
        card.notes.extend(more);
        card.helps.extend(advice.map(String::from));
        self.card(card);
    }

    fn other_checks(&mut self, checks: &[Check]) {
        let line = |same: &Finding| {
            let places: Vec<String> = same.iter().map(place).collect();
            let run = same.iter().find_map(|check| check.failing_run.as_ref());
            let run = run.map(|run| format!("; a run fails at {}", wording::setting(&run.setting)));
            let (places, text) = (self.short_list(&places, 1), wording::headline(same[0]));
            format!("{places}: {text}{}", run.unwrap_or_default())
        };
        let mut groups = group_by(checks, |check| (check.site.kind, &check.may_fail_when));
        groups.sort_by_key(|same| same.iter().all(|check| check.failing_run.is_none()));
        let heading = "notes on kinds that were not asked for (`--checks +KIND` makes them count)";
        self.section(heading, &groups.iter().map(line).collect::<Vec<_>>(), CONDITIONS_SHOWN);
    }

    /// Where the conditional checks exclude each other, the conclusion shows none of their limits.
    fn conditions(&mut self, analysis: &Analysis) {
        if analysis.safe_when_ignoring_unproven != Formula::FALSE {
            return;
        }
        let conditional = analysis.checks.iter().filter(|it| it.verdict() == Verdict::Conditional);
        let line = |same: &Finding| {
            let places: Vec<String> = same.iter().map(place).collect();
            format!("{}: {}", same[0].safe_when, self.short_list(&places, 1))
        };
        let lines: Vec<_> = group_by(conditional, |it| &it.safe_when).iter().map(line).collect();
        self.section("no setting meets all of these conditions", &lines, CONDITIONS_SHOWN);
    }

    fn baseline(&mut self, analysis: &Analysis) {
        let open = || analysis.checks.iter().filter(|check| !check.is_proved());
        let known = open().filter(|check| check.in_baseline).count();
        let worse = count(open().count() - known, "check");
        self.line(&format!("baseline: {worse} safe in fewer settings, {known} open as before"));
    }
}
