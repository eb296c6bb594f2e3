//! `psi check`, `psi ranges` and `psi equations`: one family of programs, with given parameters.

use std::mem::ManuallyDrop;

use psi_formula::Setting;
use psi_report::{Analysis, Format, Problem, Report, Verdict};

use super::publish;
use crate::cli::{At, Options};
use crate::console;
use crate::exit::{Failure, Status};
use crate::output::Destination;
use crate::program::{self, Allowances, Family, Frontend, Request};
use crate::verdicts::{self, Baseline, Question};

pub(super) fn check(options: &Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    let baseline = options.baseline.as_deref().map(Baseline::read).transpose()?;
    let analysis =
        Job::new(options, options.report_format() == Format::Html)?.analyse(baseline.as_ref())?;
    let status = if analysis.passes() { Status::Done } else { Status::Unproved };
    publish(Report::Check(analysis), options, destination)?;
    Ok(status)
}

pub(super) fn ranges(options: &Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    let analysis = Job::new(options, true)?.analyse(None)?;
    publish(Report::Ranges(analysis), options, destination)?;
    Ok(Status::Done)
}

pub(super) fn equations(options: &Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    let job = Job::new(options, true)?;
    let Some(variant) = job.family.variants.first() else {
        return Err(Failure::new("the program cannot be read at this setting"));
    };
    if job.family.variants.len() > 1 {
        let when = job.family.scope.simplify(&variant.when);
        let problem =
            Problem::new(format!("the program has several variants; this is the one for {when}"));
        console::warn(&problem.help("choose another with --assume".to_string()));
    }
    let mut question = job.question().of(&job.family, variant, &job.allowances);
    for (name, value) in job.at.iter().flatten() {
        question.ranges.insert(name.clone(), psi_formula::Range::single(value.clone()));
    }
    let program = &variant.build.lowered.program;
    let system =
        psi_analysis::equations(program, &question).map_err(|it| verdicts::explain(it, program))?;
    destination.write(system.to_string().as_bytes())?;
    Ok(Status::Done)
}

/// The programs, read and ready to be analysed.
struct Job<'a> {
    options: &'a Options,
    frontend: Frontend,
    family: Family,
    allowances: Allowances,
    at: Option<Setting>,
}

impl Job<'_> {
    /// A job is never dropped: the end of the process frees it faster.
    fn new(options: &Options, observe: bool) -> Result<ManuallyDrop<Job<'_>>, Failure> {
        let at = At::combine(&options.at)?;
        let request = Request::new(options, at.as_ref())?;
        request.check_names(options)?;
        let frontend = Frontend::new(options, observe)?;
        let mut family = Family::new(&frontend, &request)?;
        program::warn(&frontend, &family.builds());
        let allowances = Allowances::new(&family.builds(), &frontend.places)?;
        allowances.warn_of_unused();
        let variable = family.arguments.iter().chain(&family.globals).next();
        if let Some(name) = variable.filter(|_| options.report_format() == Format::Header) {
            return Err(Failure::new(format!(
                "a header can test macros only, and `{name}` is a variable"
            )));
        }
        let at = at.map(|at| family.select(&at)).transpose()?;
        Ok(ManuallyDrop::new(Job { options, frontend, family, allowances, at }))
    }

    fn question(&self) -> Question<'_> {
        Question::new(self.options, &self.frontend)
    }

    fn analyse(&self, baseline: Option<&Baseline>) -> Result<Analysis, Failure> {
        let question = self.question();
        let verdicts = ManuallyDrop::new(question.analyse(&self.family, &self.allowances)?);
        let analysis = verdicts.report(self.at.clone(), baseline);
        let unproven = analysis.checks.iter().any(|check| check.verdict() == Verdict::Unproven);
        if unproven && self.options.report_format() == Format::Header {
            console::warn(&Problem::new(
                "the header cannot guard the checks that are proved for no setting",
            ));
        }
        Ok(analysis)
    }
}
