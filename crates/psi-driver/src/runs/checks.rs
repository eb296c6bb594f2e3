//! Runs for the checks that an analysis has left open.

use std::collections::{BTreeMap, BTreeSet};

use psi_formula::{Formula, Setting};
use psi_ir::CheckId;
use psi_report::{Analysis, Verdict};
use psi_run::{Ending, Inputs, Outcome, Run};
use rayon::prelude::*;

use super::{GLANCE, Job, Subject, add_warning, oracle, settings};
use crate::program::{Allowances, Family, Variant};
use crate::verdicts::Question;

const MOST_ROUNDS: usize = 12;
/// A search with fewer steps is not worth its start.
const FEWEST_STEPS: u64 = 50_000;
/// A search starts from so many runs at other settings at most.
const MOST_EXAMPLES: usize = 16;
/// So many runs are moved nearer to the present values, each in so many halvings.
const MOST_MOVED: usize = 8;
const MOST_HALVINGS: usize = 32;

/// A variant, with the position in the report of each of its checks.
struct Prepared<'a> {
    subject: Subject<'a>,
    positions: BTreeMap<CheckId, usize>,
    /// For each check, the last run that failed it or came near.
    examples: BTreeMap<CheckId, Inputs>,
}

struct Finder<'a> {
    question: &'a Question<'a>,
    family: &'a Family,
    allowances: &'a Allowances,
    analysis: &'a mut Analysis,
    is_wanted: fn(&psi_report::Check) -> bool,
    /// By their position in the family. Each is compiled when a setting first needs it.
    variants: BTreeMap<usize, Option<Prepared<'a>>>,
    /// The settings whose one run has been made.
    exhausted: Vec<Setting>,
    /// The positions of the assertions that only say what a library asks of its clients.
    preconditions: BTreeSet<usize>,
    left: u64,
}

/// Gives the wanted open checks of `analysis` their failing runs, and adds what else those meet.
pub(crate) fn for_checks<'a>(
    question: &'a Question<'a>,
    family: &'a Family,
    allowances: &'a Allowances,
    analysis: &'a mut Analysis,
    is_wanted: fn(&psi_report::Check) -> bool,
) {
    if question.options.no_runs {
        return;
    }
    let mut finder = Finder {
        question,
        family,
        allowances,
        analysis,
        is_wanted,
        variants: BTreeMap::new(),
        exhausted: Vec::new(),
        preconditions: BTreeSet::new(),
        left: 0,
    };
    let present = settings::for_round(finder.analysis, &family.scope, &[&Formula::FALSE], 0);
    let Some(present) = present.first() else { return };
    let budget = finder
        .prepare(present)
        .or_else(|| finder.prepare_variant(0))
        .map(|it| finder.prepared(it).subject.budget());
    let budget = budget.unwrap_or(0);
    finder.left = budget - budget / 8;
    let is_fixed = finder.analysis.at.is_some() || finder.analysis.parameters.is_empty();
    for round in 0..if is_fixed { 2 } else { MOST_ROUNDS } {
        finder.round(round, present, is_fixed);
    }
    finder.left += budget / 8;
    finder.move_nearer(present);
}

impl<'a> Finder<'a> {
    /// The position of the variant at a setting, if that can be run.
    fn prepare(&mut self, setting: &Setting) -> Option<usize> {
        let holds =
            |variant: &Variant| self.family.fix(&variant.when).evaluate(setting) == Some(true);
        self.prepare_variant(self.family.variants.iter().position(holds)?)
    }

    fn prepare_variant(&mut self, index: usize) -> Option<usize> {
        let prepared = self.variants.entry(index).or_insert_with(|| {
            let subject = Subject::new(
                self.question,
                self.family,
                self.family.variants.get(index)?,
                self.allowances,
            )?;
            let sites = self.analysis.checks.iter().map(|check| &check.site).enumerate();
            let positions = sites.flat_map(|(position, site)| {
                subject.checks_at(&site.place, site.kind).map(move |id| (id, position))
            });
            Some(Prepared { positions: positions.collect(), subject, examples: BTreeMap::new() })
        });
        prepared.as_ref().map(|_| index)
    }

    fn prepared(&self, index: usize) -> &Prepared<'a> {
        self.variants[&index].as_ref().expect("`prepare` gives the positions of such variants only")
    }

    /// No run shows that a loop never ends. `psi explain` spends all steps on its line.
    fn is_sought(&self, check: &psi_report::Check) -> bool {
        let line = self.question.options.explained.as_ref();
        !check.is_proved()
            && (self.is_wanted)(check)
            && check.failing_run.is_none()
            && check.site.kind != psi_ir::CheckKind::Stall
            && line.is_none_or(|line| line.number == check.site.place.line())
    }

    fn round(&mut self, round: usize, present: &Setting, is_fixed: bool) {
        let is_cross_check = self.question.options.cross_check;
        let open = self.analysis.checks.iter().filter(|it| self.is_sought(it));
        let mut conditions: Vec<&Formula> = open.map(|check| &check.safe_when).collect();
        conditions.extend(is_cross_check.then_some(&Formula::FALSE));
        let mut settings = match conditions.is_empty() {
            true => Vec::new(),
            false => settings::for_round(self.analysis, &self.family.scope, &conditions, round),
        };
        if round == 0 && !settings.contains(present) {
            settings.push(present.clone());
        }
        settings.retain(|setting| !self.exhausted.contains(setting));
        // A round leaves steps for the next, in case that its settings are the wrong ones.
        let share = if is_fixed { self.left } else { self.left * 2 / 5 };
        settings.truncate((share / FEWEST_STEPS) as usize);
        let jobs = settings.into_iter().filter_map(|setting| {
            let index = self.prepare(&setting)?;
            Some((index, self.job(index, setting, round)))
        });
        let mut jobs: Vec<(usize, Job)> = jobs.collect();
        let is_serious = |job: &Job| is_cross_check || !job.wanted.is_empty();
        let serious = jobs.iter().filter(|(_, job)| is_serious(job)).count() as u64;
        for (_, job) in &mut jobs {
            job.steps = if is_serious(job) { share / serious } else { GLANCE };
            job.reserve = (self.left - share) / serious.max(1);
        }
        let variants = &self.variants;
        let search =
            |(index, job): &(usize, Job)| variants[index].as_ref().map(|it| it.subject.search(job));
        let outcomes: Vec<_> = jobs.par_iter().with_max_len(1).map(search).collect();
        for ((index, job), outcome) in jobs.into_iter().zip(outcomes) {
            self.take(index, &job.setting, outcome.unwrap_or_default());
        }
    }

    fn job(&self, index: usize, setting: Setting, round: usize) -> Job {
        let (prepared, checks) = (self.prepared(index), &self.analysis.checks);
        let open = prepared
            .positions
            .iter()
            .filter(|(_, it)| checks[**it].safe_when.evaluate(&setting) != Some(true));
        let is_sought = |id: &CheckId| {
            let position = prepared.positions[id];
            self.is_sought(&checks[position]) && !self.preconditions.contains(&position)
        };
        let (wanted, known): (Vec<_>, Vec<_>) = open.map(|(id, _)| *id).partition(is_sought);
        let examples = wanted.iter().filter_map(|id| prepared.examples.get(id)).take(MOST_EXAMPLES);
        let examples = examples.cloned().collect();
        Job {
            setting,
            wanted,
            known,
            wants_faults: round == 0,
            examples,
            seed: round as u64,
            ..Job::default()
        }
    }

    fn take(&mut self, index: usize, setting: &Setting, outcome: Outcome) {
        self.left = self.left.saturating_sub(outcome.steps);
        self.exhausted.extend(outcome.is_exhaustive.then(|| setting.clone()));
        let Some(Some(Prepared { subject, positions, examples })) = self.variants.get_mut(&index)
        else {
            return;
        };
        examples.extend(outcome.nearest);
        oracle::compare_ranges(subject, setting, &outcome.observed, self.analysis);
        for run in outcome.runs {
            let Ending::Check(id) = run.ending else {
                add_warning(&mut self.analysis.surprises.warnings, subject.report(&run, setting));
                continue;
            };
            let check = positions.get(&id).map(|position| &mut self.analysis.checks[*position]);
            match check.filter(|check| check.safe_when.evaluate(setting) != Some(true)) {
                Some(check) if check.failing_run.is_some() => continue,
                Some(check) if run.breaks_precondition && check.verdict() == Verdict::Unproven => {
                    self.preconditions.insert(positions[&id]);
                }
                Some(check) => subject.attach(&run, setting, check),
                None => oracle::contradict(
                    subject,
                    &run,
                    setting,
                    positions.get(&id).copied(),
                    self.analysis,
                ),
            }
            examples.insert(id, run.inputs);
        }
    }

    /// A check that is proved nowhere says nothing of where it starts to fail. If its run is far
    /// from the present values, the same inputs are tried ever nearer.
    fn move_nearer(&mut self, present: &Setting) {
        let is_far = |check: &psi_report::Check| {
            let nearest = check.nearest_unproved.as_ref().unwrap_or(present);
            check.failing_run.as_ref().is_some_and(|run| run.setting != *nearest)
        };
        let far = self.analysis.checks.iter().enumerate().filter(|(_, check)| is_far(check));
        for position in far.map(|it| it.0).take(MOST_MOVED).collect::<Vec<_>>() {
            let mut near = self.analysis.checks[position]
                .nearest_unproved
                .clone()
                .unwrap_or_else(|| present.clone());
            for _ in 0..MOST_HALVINGS {
                let run = self.analysis.checks[position].failing_run.as_ref();
                let middle = run.and_then(|run| settings::between(&run.setting, &near));
                let Some(middle) = middle.filter(|_| self.left > FEWEST_STEPS) else { break };
                if self.fails_at(position, &middle).is_none() {
                    near = middle;
                }
            }
        }
    }

    /// Replaces the run of a check by one at `setting`, if its inputs fail there too.
    fn fails_at(&mut self, position: usize, setting: &Setting) -> Option<()> {
        let is_open = self.analysis.checks[position].safe_when.evaluate(setting) == Some(false);
        (is_open && self.family.scope.formula().evaluate(setting) == Some(true)).then_some(())?;
        let index = self.prepare(setting)?;
        let prepared = self.prepared(index);
        let mut own = prepared.positions.iter().filter(|(_, it)| **it == position);
        let (id, example) =
            own.find_map(|(id, _)| Some((*id, prepared.examples.get(id)?.clone())))?;
        let steps = (4 * example.steps() + FEWEST_STEPS).min(self.left);
        let job = Job {
            setting: setting.clone(),
            wanted: vec![id],
            examples: vec![example],
            steps,
            wants_one: true,
            ..Job::default()
        };
        let outcome = prepared.subject.search(&job);
        let run = outcome.runs.iter().find(|run: &&Run| run.ending == Ending::Check(id));
        self.left = self.left.saturating_sub(outcome.steps);
        self.variants[&index].as_ref()?.subject.attach(
            run?,
            setting,
            &mut self.analysis.checks[position],
        );
        Some(())
    }
}
