//! Findings that an executed run backs.

use annotate_snippets::Level;

use super::problem::{render, snippet};
use super::{ASIDE, BOLD, Page, printable};
use crate::diagnostic::{BUG, KCONFIG, RUN};
use crate::wording::{self, kind_name};
use crate::{Check, FailingRun, Place, Surprises, TooWide};

/// Past this many, a check with a run takes one line. None is left out.
const ERRORS_IN_FULL: usize = 10;
const WARNINGS_SHOWN: usize = 3;

/// A message about one line.
pub(super) struct Card<'a> {
    pub(super) level: Level<'static>,
    pub(super) rule: &'a str,
    pub(super) title: String,
    pub(super) place: &'a Place,
    /// What stands under the line.
    pub(super) label: Option<String>,
    pub(super) notes: Vec<String>,
    pub(super) helps: Vec<String>,
}

impl<'a> Card<'a> {
    /// A check that `run` fails.
    pub(super) fn failed(check: &'a Check, run: &FailingRun) -> Card<'a> {
        let notes =
            [wording::failing_settings(check, run), run.schedule.clone(), wording::taken(run)];
        let notes = notes.into_iter().flatten().chain(wording::calls(check));
        let title = wording::fault(&check.site);
        let card =
            Card::of_run(Level::ERROR, kind_name(check.site.kind), title, &check.site.place, run);
        Card { notes: notes.collect(), ..card }
    }

    pub(super) fn of_run(
        level: Level<'static>,
        rule: &'a str,
        title: String,
        place: &'a Place,
        run: &FailingRun,
    ) -> Card<'a> {
        let at =
            (!run.setting.is_empty()).then(|| format!("at {}", wording::setting(&run.setting)));
        Card {
            level,
            rule,
            title,
            place,
            label: Some(run.fault.clone()).filter(|fault| !fault.is_empty()),
            notes: at.into_iter().chain(run.schedule.clone()).chain(wording::taken(run)).collect(),
            helps: wording::bounding(run).into_iter().collect(),
        }
    }
}

impl Page {
    pub(super) fn card(&mut self, card: Card) {
        let group = (card.level.primary_title(card.title).id(card.rule))
            .element(snippet(card.place, card.label))
            .elements(card.notes.iter().map(|note| Level::NOTE.message(printable(note))))
            .elements(card.helps.iter().map(|help| Level::HELP.message(printable(help))));
        self.text += &render(group);
        self.gap();
    }

    /// The checks with a run. Those that a baseline accepts take one line each.
    pub(super) fn errors(&mut self, checks: &[Check]) {
        let failing = checks.iter().filter_map(|it| Some((it, it.failing_run.as_ref()?)));
        let (known, new): (Vec<_>, Vec<_>) = failing.partition(|it| it.0.in_baseline && !self.all);
        let (shown, _) = self.fold(&new, ERRORS_IN_FULL);
        for (check, run) in shown {
            let mut card = Card::failed(check, run);
            card.helps.push(format!("`psi explain {}` shows the run", check.site.place));
            self.card(card);
        }
        for (heading, rest) in [
            ("more errors, each with a failing run", &new[shown.len()..]),
            ("errors that the baseline accepts", &known),
        ] {
            let line = |(Check { site, .. }, _): &(&Check, _)| {
                let (place, kind) = (&site.place, kind_name(site.kind));
                format!("{place}:{}: {kind}: {}", place.column(), wording::fault(site))
            };
            self.section(heading, &rest.iter().map(line).collect::<Vec<_>>(), rest.len());
            self.gap();
        }
    }

    pub(super) fn contradictions(&mut self, surprises: &Surprises) {
        for fault in &surprises.contradictions {
            let title = wording::CONTRADICTION.into();
            let mut card = Card::of_run(Level::ERROR, BUG, title, &fault.site.place, &fault.run);
            card.notes.insert(0, wording::fault(&fault.site));
            card.helps = vec!["please report it, with the run below; trust the run".into()];
            self.card(card);
            self.steps(&fault.run);
        }
    }

    pub(super) fn run_warnings(&mut self, surprises: &Surprises) {
        let warnings: Vec<_> = surprises.placed_warnings().collect();
        let (shown, hidden) = self.fold(&warnings, WARNINGS_SHOWN);
        for (place, run) in shown {
            let mut card = Card::of_run(Level::WARNING, RUN, wording::SURPRISE.into(), place, run);
            card.helps.push(format!("`psi explain {place}` shows the run"));
            self.card(card);
        }
        if hidden > 0 {
            self.line(&format!("and {hidden} more warnings from runs; --all shows them"));
            self.gap();
        }
    }

    pub(super) fn too_wide(&mut self, findings: &[TooWide]) {
        for finding in findings {
            self.card(Card {
                level: if finding.fails { Level::ERROR } else { Level::WARNING },
                rule: KCONFIG,
                title: format!(
                    "the declared range of {} is wider than the proved one",
                    finding.name
                ),
                place: &finding.declared.place,
                label: Some(format!("proved when {}", finding.proved)),
                notes: vec![wording::first_loss(finding)],
                helps: vec!["narrow the range, or make the code fit all of it".into()],
            });
        }
    }

    /// A run, one numbered step a line.
    pub(super) fn steps(&mut self, run: &FailingRun) {
        match run.setting.is_empty() {
            true => self.styled_line(BOLD, "the run:"),
            false => {
                self.styled_line(BOLD, &format!("the run, at {}:", wording::setting(&run.setting)))
            }
        }
        let places: Vec<String> = run.steps.iter().map(|step| step.place.to_string()).collect();
        let width = places.iter().map(|place| place.chars().count()).max().unwrap_or(0);
        for (number, (step, place)) in (1..).zip(run.steps.iter().zip(places)) {
            self.add(ASIDE, &format!("{number:4}  {place:width$}  "));
            self.line(&step.text);
        }
        self.gap();
    }
}
