//! Failing runs: which settings to search, with how many steps, and what the runs mean for a report.

mod checks;
mod limits;
mod oracle;
mod reproduce;
mod settings;

use std::collections::BTreeMap;

use psi_formula::{Name, Setting};
use psi_ir::{CheckId, CheckKind, Program, Span};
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
/// In a larger program one run takes so long that more steps would buy few more runs.
const MOST_INSTRUCTIONS: usize = 200_000;
/// Where nothing is open, a short search still looks for bad pointers and for wrong proofs.
const GLANCE: u64 = 400_000;

/// A test of psi itself may take so many times longer.
const CROSS_CHECK: u64 = 8;

/// How a run, which does not see the source, names a register.
const REGISTER: &str = "the register at 0x";

/// One variant, ready to run.
struct Subject<'a> {
    question: &'a Question<'a>,
    program: &'a Program,
    runner: Runner<'a>,
    /// The macros that the program mentions, and that keep their own values.
    fixed: Setting,
    /// The parameters that are globals.
    globals: Vec<Name>,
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
    reserve: u64,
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
        Some(Subject {
            question,
            program,
            runner,
            fixed: family.fixed(),
            globals: family.globals.clone(),
            sites,
        })
    }

    /// The steps for all searches of a command, if this is its largest program.
    fn budget(&self) -> u64 {
        (STEPS + STEPS_PER_INSTRUCTION * self.runner.size().min(MOST_INSTRUCTIONS) as u64)
            * u64::from(self.question.options.effort())
            * if self.question.options.cross_check { CROSS_CHECK } else { 1 }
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

    /// A setting with the values of the other macros.
    fn whole(&self, setting: &Setting) -> Setting {
        self.fixed.clone().into_iter().chain(setting.clone()).collect()
    }

    fn search(&self, job: &Job) -> Outcome {
        let setting = &self.whole(&job.setting);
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
            reserve: job.reserve,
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

    /// Gives a check its run. The calls of that replace those of a context in which it only may fail.
    fn attach(&self, run: &Run, setting: &Setting, check: &mut psi_report::Check) {
        let call = |&(callee, span): &(_, Span)| psi_report::Call {
            callee: self.program.functions[callee].name.clone(),
            place: self.question.places.of(span),
        };
        if let Some(failure) = &mut check.failure {
            failure.calls = run.calls.iter().map(call).collect();
        }
        check.failing_run = Some(self.report(run, setting));
    }

    /// A run as reports show it.
    fn report(&self, run: &Run, setting: &Setting) -> FailingRun {
        let places = self.question.places;
        // A register is read through a macro, and the place of all that expands from it is its name.
        let register_at = |span: Span| {
            let place = places.of(span);
            let written = place.file().text().get(span.start as usize..span.end as usize)?;
            let is_name =
                written.chars().all(|c| c.is_alphanumeric() || c == '_') && !written.is_empty();
            is_name.then(|| Name::from(written))
        };
        let worded = |span: Span, text: &str| match text.split_once(REGISTER).zip(register_at(span))
        {
            Some(((before, after), name)) => format!(
                "{before}the register `{name}`{}",
                after.trim_start_matches(|c: char| c.is_ascii_hexdigit())
            ),
            None => text.to_owned(),
        };
        let steps = run
            .steps
            .iter()
            .map(|(span, text)| Step { place: places.of(*span), text: worded(*span, text) });
        let taken = |taken: &psi_run::Taken| Taken {
            place: places.of(taken.span),
            text: worded(taken.span, &taken.text),
            input: taken.input.clone().or(register_at(taken.span).filter(|_| taken.is_register)),
        };
        let wants_file = self.question.options.reproduce.is_some();
        FailingRun {
            setting: setting.clone(),
            fault: run.fault.clone(),
            schedule: run.schedule.clone(),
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
