//! The report of `psi explain`: the run that fails a check, or else what kept it from a proof.

use annotate_snippets::Level;

use super::runs::Card;
use super::{GOOD, Page, ranges};
use crate::alarms::Alarms;
use crate::diagnostic::RUN;
use crate::wording::{self, kind_name};
use crate::{Analysis, Check, Place, VariableRange, Verdict};

const WRITES_SHOWN: usize = 6;

/// `analysis` holds the checks of one line, and the ranges of the whole program.
pub(crate) fn explanation(analysis: &Analysis, all: bool) -> String {
    let mut page = Page { all, ..Page::default() };
    page.contradictions(&analysis.surprises);
    let checks = || analysis.checks.iter().chain(&analysis.other_checks);
    for (check, run) in checks().filter_map(|it| Some((it, it.failing_run.as_ref()?))) {
        page.card(Card::failed(check, run));
        page.steps(run);
    }
    for (place, run) in analysis.surprises.placed_warnings() {
        page.card(Card::of_run(Level::WARNING, RUN, wording::SURPRISE.into(), place, run));
        page.steps(run);
    }
    let open: Vec<_> = checks().filter(|it| !it.is_proved() && it.failing_run.is_none()).collect();
    for &check in &open {
        let mut card = Card::open(check, analysis);
        card.notes.extend(check.origin().map(|it| format!("depends on {}", wording::origin(it))));
        card.notes.push(format!("cause: {}", Alarms::single(check).cause()));
        card.helps.push(Alarms::single(check).advice(&analysis.coverage));
        page.card(card);
    }
    if let Some(check) = open.first() {
        page.bounds(&check.site.place, &analysis.ranges);
    }
    let is_refuted = |check: &Check| {
        analysis.surprises.contradictions.iter().any(|it| it.site.place == check.site.place)
    };
    checks().filter(|it| it.is_proved() && !is_refuted(it)).for_each(|check| page.proved(check));
    page.allowed(&analysis.allowed);
    page.scope(analysis);
    page.text
}

impl Page {
    fn proved(&mut self, check: &Check) {
        let (site, verdict) = (&check.site, check.verdict());
        let what = if verdict == Verdict::Unreachable { "no run gets here" } else { "proved" };
        self.add(GOOD, wording::verdict_name(verdict));
        let (place, kind) = (&site.place, kind_name(site.kind));
        self.line(&format!(": the {kind} check at {place}:{}: {what}", place.column()));
    }

    /// What is known of the line's variables, and of the lines that give them their values. The
    /// first of these whose range is too wide is where the bound was lost.
    fn bounds(&mut self, place: &Place, all: &[VariableRange]) {
        let is_here = |range: &&VariableRange| range.place.is_on_line_of(place);
        let read: Vec<_> = all.iter().filter(is_here).filter(|range| !range.written).collect();
        let known: Vec<_> = read.iter().map(|range| ranges::describe(range)).collect();
        self.section("known on this line", &known, known.len());
        let function = enclosing_lines(place);
        for variable in read.iter().filter(|range| !range.relation) {
            let writes = all.iter().filter(|it| it.written && it.name == variable.name);
            let (near, far): (Vec<_>, Vec<_>) = writes.partition(|it| {
                it.place.file().name() == place.file().name() && function.contains(&it.place.line())
            });
            // Ranges have names only. Elsewhere, a short one is likely another function's local.
            let is_distinct = variable.name.len() > 3;
            let (writes, heading) = match near.is_empty() {
                true if !is_distinct => continue,
                true => (far, format!("lines that write the name `{}`", variable.name)),
                false => (near, format!("this function writes `{}` at", variable.name)),
            };
            let line = |it: &&VariableRange| {
                format!("{}: {}    gives {}", it.place, it.place.line_text().trim(), it.text)
            };
            self.section(&heading, &writes.iter().map(line).collect::<Vec<_>>(), WRITES_SHOWN);
        }
        self.gap();
    }
}

/// The lines between the closing braces in the first column before and after `place`.
fn enclosing_lines(place: &Place) -> std::ops::RangeInclusive<usize> {
    let ends = (1..).zip(place.file().lines()).filter(|(_, text)| text.starts_with('}'));
    let (before, after): (Vec<usize>, Vec<usize>) =
        ends.map(|(number, _)| number).partition(|&number| number < place.line());
    before.last().map_or(1, |end| end + 1)..=after.first().copied().unwrap_or(usize::MAX)
}
