//! Varies the macros of one shared program, in parallel.

use std::collections::{BTreeMap, BTreeSet};

use psi_analysis::{Model, Survey};
use psi_formula::{Formula, Name, Ranges};
use psi_ir::{Check, CheckId, CheckKind, NoteKind, Program};
use psi_report::{Limit, Macro, Remark, Site};
use rayon::prelude::*;

use super::plan::{Job, Method};
use super::range;
use super::shared::Shared;
use crate::deadline;
use crate::failure::Failure;
use crate::observer::Progress;
use crate::program::{Allowances, Family, Frontend, Request, Variant};
use crate::verdicts::{self, Key, OpenCheck, Question, Verdicts};

/// A macro's limit, and the assumptions that it adds.
pub(super) type Outcome = Result<(Limit, Vec<Remark>), Failure>;

/// The checks that are lost at some values of a macro.
struct Examined {
    family: Family,
    open: Vec<OpenCheck>,
    /// Those that the budget had no room for.
    skipped: Vec<CheckId>,
    assumptions: Vec<Remark>,
}

pub(super) struct Search<'a> {
    frontend: &'a Frontend,
    question: &'a Question<'a>,
    shared: &'a Shared,
    allowances: &'a Allowances,
    model: Model<'a>,
    survey: Survey<'a>,
    /// The verdicts with every macro at its own value, unless an earlier search has them.
    pub(super) present: Option<Verdicts<'a>>,
    /// The checks that are not proved there.
    pub(super) unproved: BTreeSet<Key>,
}

impl<'a> Search<'a> {
    /// Analyses the program as it is set `now`, and finds what depends on the macros of `jobs`.
    /// An earlier search may have found which checks are `unproved` now.
    pub(super) fn new(
        (frontend, question): (&'a Frontend, &'a Question<'a>),
        (shared, now): (&'a Shared, &'a Family),
        allowances: &'a Allowances,
        jobs: &[Job],
        unproved: Option<&BTreeSet<Key>>,
    ) -> Result<Search<'a>, Failure> {
        let _phase = Progress::start(question.observer, "analysing", 1);
        let program = &shared.build.lowered.program;
        let options =
            Question { details: false, ..*question }.of(now, &now.variants[0], allowances);
        let symbolic =
            jobs.iter().filter(|it| it.method != Method::Not && shared.is_in_code(&it.of.name));
        let free: Ranges =
            symbolic.map(|job| (job.of.name.clone(), job.of.range.clone())).collect();
        let key = |check: CheckId| (program.checks[check].span, program.checks[check].kind);
        let proved = unproved.map(|unproved| {
            options.enabled.iter().map(|(it, &on)| on && !unproved.contains(&key(it))).collect()
        });
        let explain = |error| verdicts::explain(error, program);
        let model = Model::new(program, &options).map_err(explain)?;
        let mut survey = model.survey(&options, &free, proved).map_err(explain)?;
        let present = survey.present.take().map(|mut findings| {
            // The ranges rest also on what is assumed of code that only other values reach.
            let assumptions = survey.notes.iter().filter(|it| it.kind == NoteKind::Assumption);
            let known: BTreeSet<_> = findings.notes.iter().map(|note| note.text.clone()).collect();
            findings.notes.extend(assumptions.filter(|it| !known.contains(&it.text)).cloned());
            question.verdicts(now, allowances, findings)
        });
        let open = present.iter().flat_map(|it| it.open_checks()).map(|check| check.key);
        let unproved = open.chain(unproved.into_iter().flatten().copied()).collect();
        Ok(Search { frontend, question, shared, allowances, model, survey, present, unproved })
    }

    fn site(&self, check: CheckId) -> Site {
        let Check { kind, span, function, subject, .. } = self.program().checks[check].clone();
        Site { kind, place: self.frontend.places.of(span), function, subject }
    }

    /// The checks that hold now, but that no slice within the budget proves.
    pub(super) fn given_up(&self) -> impl Iterator<Item = Site> {
        let checks =
            self.survey.given_up.iter().filter(|&&it| !self.unproved.contains(&self.key(it)));
        checks.map(|&check| self.site(check))
    }

    /// An outcome for each job; `None` for a macro that is not varied.
    pub(super) fn vary_all(&self, jobs: &[Job]) -> Vec<Option<Outcome>> {
        let progress = Progress::start(self.question.observer, "varying macros", jobs.len());
        let run = |job: &Job| {
            let cancel = &self.question.deadline.analysis;
            let vary = || deadline::check(cancel).and_then(|()| self.vary(job));
            let outcome = (job.method != Method::Not).then(|| deadline::within(cancel, vary));
            if let Some(Ok((limit, _))) = &outcome {
                self.question.observer.limit_ready(limit);
            }
            progress.step();
            outcome
        };
        jobs.par_iter().with_max_len(1).map(run).collect()
    }

    fn vary(&self, Job { of, method, is_setting }: &Job) -> Outcome {
        let _span = tracing::debug_span!("macro", name = %of.name).entered();
        let Examined { family, open, skipped, assumptions } = match method {
            Method::Apart => self.examine_apart(of)?,
            _ => self.examine(of)?,
        };
        let limit = range::limit(of, &family, open);
        let undecided = self.undecided(&of.name, skipped);
        Ok((Limit { configuration: *is_setting, undecided, ..limit }, assumptions))
    }

    fn program(&self) -> &Program {
        &self.shared.build.lowered.program
    }

    fn key(&self, check: CheckId) -> Key {
        (self.program().checks[check].span, self.program().checks[check].kind)
    }

    fn examine(&self, of: &Macro) -> Result<Examined, Failure> {
        let family = self.shared.family(self.frontend, &[of])?;
        let (mut open, mut skipped) = (BTreeMap::<Key, OpenCheck>::new(), Vec::new());
        if self.survey.uses(&of.name) {
            let options = self.question.of(&family, &family.variants[0], self.allowances);
            let varied = self.model.vary(&self.survey, &of.name, &options);
            let varied = varied.map_err(|error| verdicts::explain(error, self.program()))?;
            skipped = varied.skipped;
            // A function in a header has its checks once for each file that includes it.
            for (check, safe_when, _) in varied.open {
                let (key, site) = (self.key(check), self.site(check));
                let all =
                    open.entry(key).or_insert(OpenCheck { key, site, safe_when: Formula::TRUE });
                all.safe_when = Formula::all([all.safe_when.clone(), safe_when]);
            }
        }
        open.retain(|key, _| !self.unproved.contains(key));
        let mut open: Vec<OpenCheck> = open.into_values().collect();
        open.sort_by(|a, b| (&a.site.place, a.site.kind).cmp(&(&b.site.place, b.site.kind)));
        Ok(Examined { family, open, skipped, assumptions: Vec::new() })
    }

    fn examine_apart(&self, of: &Macro) -> Result<Examined, Failure> {
        let request = Request::of_macro(&of.name, Some(of.range.clone()));
        // The bounds of an `--input` may name other macros.
        let family =
            Family { own: self.shared.own.clone(), ..Family::new(self.frontend, &request)? };
        let allowances = Allowances::new(&family.builds(), &self.frontend.places)?;
        let own = [(of.name.clone(), of.value.clone())].into();
        let is_input = self.question.options.promised_names().contains(&of.name);
        // A symbolic macro has none of the checks of its text, such as the cast in `((uint16_t)-1)`.
        let key = |check: &Check| (check.span, check.kind);
        let shared: BTreeSet<Key> = self.program().checks.values().map(key).collect();
        let has_more = |variant: &Variant| {
            let mut checks = variant.build.lowered.program.checks.values();
            variant.when.evaluate(&own) == Some(true) && checks.any(|it| !shared.contains(&key(it)))
        };
        let differs = |variant: &&Variant| {
            let range = &variant.scope.ranges()[&of.name];
            let in_code = variant.build.lowered.parameters.contains_key(&of.name);
            variant.when.evaluate(&own) != Some(true)
                || (range.low != range.high && (in_code || is_input))
                || has_more(variant)
        };
        let variants = family.variants.iter().filter(differs).collect();
        let holds_now = !family.variants.iter().any(has_more);
        let question = Question { ignored: &self.unproved, holds_now, ..*self.question };
        let verdicts =
            question.analyse_some(&family, variants, &allowances, &Progress::hidden())?;
        // An analysis that is cut short would make a range look narrower than it is.
        deadline::check(&question.deadline.analysis)?;
        let mut open = verdicts.open_checks();
        open.retain(|OpenCheck { key, safe_when, .. }| {
            !self.unproved.contains(key)
                && (shared.contains(key) || safe_when.evaluate(&own) != Some(false))
        });
        let assumptions = verdicts.assumptions();
        drop(verdicts);
        Ok(Examined { family, open, skipped: Vec::new(), assumptions })
    }

    /// The checks that a macro bears on and that are not proved now or were `skipped`, and the
    /// buffers that it sizes and that unknown code gets.
    fn undecided(&self, name: &Name, skipped: Vec<CheckId>) -> Vec<Site> {
        let checks = self.survey.undecided.get(name).into_iter().flatten().copied();
        let mut sites: Vec<Site> = checks.chain(skipped).map(|check| self.site(check)).collect();
        for (span, size) in &self.survey.lent {
            let mut names = BTreeSet::new();
            size.collect_parameters(&mut names);
            sites.extend(names.contains(name).then(|| Site {
                kind: CheckKind::Index,
                place: self.frontend.places.of(*span),
                function: "".into(),
                subject: "a buffer that code without a body gets".into(),
            }));
        }
        // The kinds that every run of `psi check` decides are the likelier to matter.
        sites.sort_by_key(|it| it.kind > CheckKind::Conversion);
        let mut seen = BTreeSet::new();
        sites.retain(|it| seen.insert((it.place.clone(), it.kind)));
        sites
    }
}
