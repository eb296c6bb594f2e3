//! Runs at the present values of the macros, and just past the ends of their limits.

use std::collections::BTreeMap;

use psi_formula::{Int, Name, Range, Setting};
use psi_ir::CheckId;
use psi_report::{End, FailingRun, Fault, Limit, Limits};
use psi_run::{Ending, Inputs};
use rayon::prelude::*;

use super::{GLANCE, Job, Subject, add_warning};
use crate::program::{Allowances, Family, Frontend, Request};
use crate::verdicts::Question;

/// The steps that each end gets in the first round. Each further round has eight times as many.
const FIRST_STEPS: u64 = 100_000;
/// So many ends get a build of their own at most, since each costs a pass of the front end.
const MOST_BUILDS: usize = 4;

/// The program with every macro at its own value.
pub(crate) struct Present<'a> {
    pub(crate) frontend: &'a Frontend,
    pub(crate) family: &'a Family,
    pub(crate) allowances: &'a Allowances,
    /// Whether its `#if`s come out the same for a macro in a range.
    pub(crate) covers: &'a (dyn Fn(&Name, &Range) -> bool + Sync),
}

/// The first value past an end.
struct Beyond {
    /// The position of the limit, and whether this is its upper end.
    end: (usize, bool),
    setting: Setting,
    /// Whether the present program is the one for that value too.
    is_shared: bool,
    is_exhausted: bool,
}

fn end_of(limit: &mut Limit, is_upper: bool) -> Option<&mut End> {
    if is_upper { limit.upper.as_mut() } else { limit.lower.as_mut() }
}

/// The checks that set an end.
fn checks_of(subject: &Subject, end: &End) -> Vec<CheckId> {
    let reasons = end.set_by.iter().filter_map(|reason| Some((&reason.place, reason.check?)));
    reasons.flat_map(|(place, kind)| subject.checks_at(place, kind)).collect()
}

/// Says which macros fail as they are set, and which ends are exact.
pub(crate) fn for_limits(question: &Question, present: &Present, limits: &mut Limits) {
    let variant = present.family.variants.first().filter(|_| !question.options.no_runs);
    let Some(subject) =
        variant.and_then(|it| Subject::new(question, present.family, it, present.allowances))
    else {
        return;
    };
    let (examples, spent) = at_present(&subject, limits);
    let mut left = (subject.budget() * 3 / 2).saturating_sub(spent);
    let mut open = ends(&subject, present, limits);
    for round in 0.. {
        let steps = (FIRST_STEPS << (3 * round)).min(left / 2).max(FIRST_STEPS);
        // The tightest limits come first, and those that do not fit this round get no other.
        open.truncate((left / steps) as usize);
        if open.is_empty() || round > 4 {
            return;
        }
        let search = |beyond: &Beyond| {
            let limit = &limits.limits[beyond.end.0];
            let end = if beyond.end.1 { &limit.upper } else { &limit.lower }.as_ref()?;
            let job = Job { setting: beyond.setting.clone(), steps, seed: round, ..Job::default() };
            match beyond.is_shared {
                true => Some(past(&subject, end, job, &examples)),
                false => past_with_own_build(question, present, end, job),
            }
        };
        let results: Vec<_> = open.par_iter().with_max_len(1).map(search).collect();
        for (beyond, result) in open.iter_mut().zip(results) {
            let Found { run, steps, is_exhaustive } = result.unwrap_or_default();
            left = left.saturating_sub(steps);
            beyond.is_exhausted = is_exhaustive || run.is_some() || !beyond.is_shared;
            if let (Some((reason, run)), Some(end)) =
                (run, end_of(&mut limits.limits[beyond.end.0], beyond.end.1))
            {
                end.set_by[..=reason].rotate_right(1);
                end.run = Some(run);
            }
        }
        open.retain(|beyond| !beyond.is_exhausted);
    }
}

/// Looks for failures at the present values. Gives the runs that came nearest to the checks which
/// set ends, and the steps that it took.
fn at_present(subject: &Subject, limits: &mut Limits) -> (BTreeMap<CheckId, Inputs>, u64) {
    let unproved =
        limits.unproved.iter().flat_map(|site| subject.checks_at(&site.place, site.kind));
    let unproved: Vec<CheckId> = unproved.collect();
    let ends = limits.limits.iter().flat_map(|limit| limit.lower.iter().chain(&limit.upper));
    let mut wanted: Vec<_> =
        ends.flat_map(|end| checks_of(subject, end)).chain(unproved.clone()).collect();
    wanted.sort();
    wanted.dedup();
    let steps = if wanted.is_empty() { GLANCE } else { subject.budget() / 2 };
    let outcome = subject.search(&Job { wanted, wants_faults: true, steps, ..Job::default() });
    for run in &outcome.runs {
        let report = |setting: &Setting| subject.report(run, setting);
        match run.ending {
            Ending::Check(id) if unproved.contains(&id) && run.breaks_precondition => {}
            Ending::Check(id) if unproved.contains(&id) => {
                let site = subject.site(id);
                let is_same =
                    |it: &psi_report::Site| (&it.place, it.kind) == (&site.place, site.kind);
                let is_new =
                    |limit: &&mut Limit| limit.fails_now.iter().all(|it| !is_same(&it.site));
                for limit in limits
                    .limits
                    .iter_mut()
                    .filter(|it| it.undecided.iter().any(is_same))
                    .filter(is_new)
                {
                    let run = report(&[(limit.of.name.clone(), limit.of.value.clone())].into());
                    limit.fails_now.push(Fault { site: site.clone(), run });
                }
            }
            Ending::Check(id) if run.is_first => {
                limits
                    .surprises
                    .contradictions
                    .push(Fault { site: subject.site(id), run: report(&Setting::new()) });
            }
            Ending::Check(_) => {}
            Ending::Null | Ending::Dangling => {
                add_warning(&mut limits.surprises.warnings, report(&Setting::new()))
            }
        }
    }
    (outcome.nearest.into_iter().collect(), outcome.steps)
}

/// The ends that a check sets, those of settings before those of other macros.
fn ends(subject: &Subject, present: &Present, limits: &Limits) -> Vec<Beyond> {
    let mut found = Vec::new();
    for (position, limit) in limits.limits.iter().enumerate() {
        for (end, is_upper) in [(&limit.upper, true), (&limit.lower, false)] {
            let Some(end) =
                end.as_ref().filter(|end| end.set_by.iter().any(|it| it.check.is_some()))
            else {
                continue;
            };
            let (name, value) =
                (&limit.of.name, &end.value + if is_upper { Int::ONE } else { Int::NEG_ONE });
            let setting: Setting = [(name.clone(), value.clone())].into();
            if limit.scope.evaluate(&setting) != Some(true) {
                continue;
            }
            let all = subject.fixed.clone().into_iter().chain(setting.clone()).collect();
            let is_shared = (present.covers)(name, &Range::single(value))
                && subject
                    .program
                    .requirements
                    .iter()
                    .all(|(it, _)| it.evaluate(&all) != Some(false));
            found.push(Beyond {
                end: (position, is_upper),
                setting,
                is_shared,
                is_exhausted: false,
            });
        }
    }
    found.sort_by_key(|beyond| !limits.limits[beyond.end.0].configuration);
    let mut builds = 0..MOST_BUILDS * subject.question.options.effort() as usize;
    found.retain(|beyond| beyond.is_shared || builds.next().is_some());
    found
}

#[derive(Default)]
struct Found {
    /// With the position of its check among the end's reasons.
    run: Option<(usize, FailingRun)>,
    steps: u64,
    is_exhaustive: bool,
}

fn past(subject: &Subject, end: &End, job: Job, examples: &BTreeMap<CheckId, Inputs>) -> Found {
    let wanted = checks_of(subject, end);
    let examples = wanted.iter().filter_map(|id| examples.get(id)).take(4).cloned().collect();
    let job = Job { wanted, examples, wants_one: true, ..job };
    let outcome = subject.search(&job);
    let run = outcome.runs.iter().find_map(|run| {
        let Ending::Check(id) = run.ending else { return None };
        let site = subject.site(id);
        let reason = end
            .set_by
            .iter()
            .position(|it| it.check == Some(site.kind) && it.place == site.place)?;
        Some((reason, subject.report(run, &job.setting)))
    });
    Found { run, steps: outcome.steps, is_exhaustive: outcome.is_exhaustive }
}

/// The same where the value selects other code. It gets one round only, with the steps of two.
fn past_with_own_build(
    question: &Question,
    present: &Present,
    end: &End,
    job: Job,
) -> Option<Found> {
    let (name, value) = job.setting.first_key_value()?;
    let request = Request::of_macro(name, Some(Range::single(value.clone())));
    let family =
        Family { own: present.family.own.clone(), ..Family::new(present.frontend, &request).ok()? };
    let allowances = Allowances::new(&family.builds(), question.places).ok()?;
    let subject = Subject::new(question, &family, family.variants.first()?, &allowances)?;
    Some(past(&subject, end, Job { steps: 9 * job.steps, ..job }, &BTreeMap::new()))
}
