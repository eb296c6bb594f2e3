//! Failing runs: which settings to search, with how many steps, and what the runs mean for a report.

mod checks;
mod limits;
mod oracle;
mod reproduce;
mod settings;

use std::collections::BTreeMap;

use psi_formula::{Name, Setting};
use psi_ir::{CheckId, CheckKind, Program};
use psi_report::{FailingRun, Place, Site, Step, Taken};
use psi_run::{Inputs, Outcome, Request, Run, Runner};

pub(crate) use self::checks::for_checks;
pub(crate) use self::limits::{Present, for_limits};
use crate::options::Integers;
use crate::program::{Allowances, Family, Variant};
use crate::verdicts::Question;

/// The instructions that the searches of one command get, and more for each of the program's own.
const STEPS: u64 = 24_000_000;
const STEPS_PER_INSTRUCTION: u64 = 500;
/// Where nothing is open, a short search still looks for bad pointers and for wrong proofs.
const GLANCE: u64 = 400_000;

/// One variant, ready to run.
struct Subject<'a> {
    question: &'a Question<'a>,
    program: &'a Program,
    runner: Runner<'a>,
    /// The macros that the program mentions, and that keep their own values.
    fixed: Setting,
    /// The checks by the place and kind that a report has for them.
    sites: BTreeMap<(Place, CheckKind), Vec<CheckId>>,
}

/// One search.
#[derive(Default)]
struct Job {
    setting: Setting,
    wanted: Vec<CheckId>,
    /// The checks that are not proved at the setting, and need no run.
    known: Vec<CheckId>,
    wants_one: bool,
    wants_faults: bool,
    examples: Vec<Inputs>,
    steps: u64,
    seed: u64,
}

impl<'a> Subject<'a> {
    /// `None` if its entry has no body to run.
    fn new(
        question: &'a Question<'a>,
        family: &Family,
        variant: &'a Variant,
        allowances: &Allowances,
    ) -> Option<Subject<'a>> {
        let (options, program) = (question.options, &variant.build.lowered.program);
        let names = |names: &[String]| names.iter().map(|name| name.as_str().into()).collect();
        let kinds = options.kinds();
        let is_enabled = |check: &psi_ir::Check| {
            kinds.contains(&check.kind) && allowances.reason(check, question.places).is_none()
        };
        let buffers = options.buffer.iter().map(|it| (it.0.pointer.clone(), it.0.length.clone()));
        let runner = Runner::new(
            program,
            psi_run::Options {
                entry: options.entry.as_deref().map(Name::from),
                interrupts: names(&options.interrupt),
                tasks: names(&options.task),
                opaque: names(&options.opaque),
                buffers: buffers.collect(),
                argument_parameters: family.arguments.clone(),
                global_parameters: family.globals.clone(),
                enabled: program.checks.values().map(is_enabled).collect(),
                unbounded: options.integers == Some(Integers::Math),
            },
        )?;
        let mut sites = BTreeMap::<_, Vec<_>>::new();
        for (id, check) in program.checks.iter().filter(|(_, check)| kinds.contains(&check.kind)) {
            sites.entry((question.places.of(check.span), check.kind)).or_default().push(id);
        }
        Some(Subject { question, program, runner, fixed: family.fixed(), sites })
    }

    /// The steps for all searches of a command, if this is its largest program.
    fn budget(&self) -> u64 {
        (STEPS + STEPS_PER_INSTRUCTION * self.runner.size() as u64)
            * u64::from(self.question.options.effort())
    }

    /// The checks that a report shows as one.
    fn checks_at(&self, place: &Place, kind: CheckKind) -> impl Iterator<Item = CheckId> {
        self.sites.get(&(place.clone(), kind)).into_iter().flatten().copied()
    }

    fn site(&self, check: CheckId) -> Site {
        let psi_ir::Check { kind, span, function, subject, .. } =
            self.program.checks[check].clone();
        Site { kind, place: self.question.places.of(span), function, subject }
    }

    fn search(&self, job: &Job) -> Outcome {
        let setting = &self.fixed.clone().into_iter().chain(job.setting.clone()).collect();
        let is_late = || self.question.deadline.analysis.is_cancelled();
        if is_late() {
            return Outcome::default();
        }
        let outcome = self.runner.search(&Request {
            setting,
            wanted: &job.wanted,
            wants_one: job.wants_one,
            known: &job.known,
            wants_faults: job.wants_faults,
            examples: &job.examples,
            steps: job.steps,
            patience: self.question.options.effort().into(),
            seed: job.seed,
            is_cancelled: Some(&is_late),
        });
        let Outcome { steps, attempts, outcomes_reached, .. } = outcome;
        let (wanted, found) = (job.wanted.len(), outcome.runs.len());
        tracing::debug!(setting = ?job.setting, wanted, found, steps, attempts, outcomes_reached, "searched for runs");
        for (span, runs) in &outcome.stuck {
            let place = self.question.places.of(*span);
            tracing::debug!(
                file = place.file().name(),
                line = place.line(),
                runs,
                "runs needed a value that is not computed"
            );
        }
        outcome
    }

    /// A run as reports show it.
    fn report(&self, run: &Run, setting: &Setting) -> FailingRun {
        let places = self.question.places;
        let steps = run
            .steps
            .iter()
            .map(|(span, text)| Step { place: places.of(*span), text: text.clone() });
        let taken = |taken: &psi_run::Taken| {
            let place = places.of(taken.span);
            let written =
                place.file().text().get(taken.span.start as usize..taken.span.end as usize);
            // A register is read through a macro, and the place of all that expands from it is its name.
            let is_name = |it: &&str| {
                taken.is_register && it.chars().all(|c| c.is_alphanumeric() || c == '_')
            };
            let input = taken.input.clone().or(written.filter(is_name).map(Name::from));
            Taken { place, text: taken.text.clone(), input }
        };
        let wants_file = self.question.options.reproduce.is_some();
        FailingRun {
            setting: setting.clone(),
            fault: run.fault.clone(),
            steps: steps.collect(),
            outside: run.taken.iter().map(taken).collect(),
            reproducer: wants_file.then(|| reproduce::file(self, run, setting)).flatten(),
        }
    }
}

/// Adds a run that meets a bad pointer, unless another ends at the same place.
fn add_warning(warnings: &mut Vec<FailingRun>, run: FailingRun) {
    let end = |run: &FailingRun| run.steps.last().map(|step| step.place.clone());
    if warnings.iter().all(|other| end(other) != end(&run)) {
        warnings.push(run);
        warnings.sort_by_key(end);
    }
}
