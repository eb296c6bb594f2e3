//! One project, and the questions that can be asked of it.

use std::sync::Arc;

use psi_analysis::Model;
use psi_formula::{Cancel, Range, Setting};
use psi_report::{Analysis, Format, Limits, Problem, Verdict};

use crate::deadline;
use crate::failure::Failure;
use crate::observer::{Observer, Progress};
use crate::options::{At, Options};
use crate::program::{self, Allowances, Family, Frontend, Request};
use crate::verdicts::{self, Baseline, Question, other_kinds};

/// A project's translation units with the user's options.
///
/// The programs that it builds live as long as it does, so a process that is about to end can
/// skip freeing them by forgetting the session.
pub struct Session {
    options: Options,
    frontend: Frontend,
    programs: Option<Programs>,
}

/// The programs that the parameters stand for, read and ready to be analysed.
struct Programs {
    family: Family,
    allowances: Allowances,
    at: Option<Setting>,
}

impl Session {
    /// Finds the units and asks their compilers. The clock of `--timeout` starts here.
    pub fn load(options: Options, observer: Arc<dyn Observer>) -> Result<Session, Failure> {
        let frontend = Frontend::new(&options, observer)?;
        Ok(Session { options, frontend, programs: None })
    }

    /// The options that it was loaded with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// A handle with which another thread can stop the session's work, as a time limit does.
    pub fn canceller(&self) -> Cancel {
        self.frontend.deadline.analysis.clone()
    }

    /// The settings for which each check is proved.
    pub fn check(&mut self, baseline: Option<&Baseline>) -> Result<Analysis, Failure> {
        let observe =
            self.options.report_format() == Format::Html || self.options.explained.is_some();
        self.analyse(observe || self.options.cross_check, true, baseline)
    }

    /// The same with the range of each variable.
    pub fn ranges(&mut self) -> Result<Analysis, Failure> {
        self.analyse(true, self.options.report_format() == Format::Html, None)
    }

    /// How far each macro can move alone.
    pub fn limits(&mut self) -> Result<Limits, Failure> {
        self.frontend.observe(false);
        let _whole = Progress::start(&*self.frontend.observer, "finding limits", 1);
        let options = Options { every_kind_by_default: true, ..self.options.clone() };
        let question =
            Question { details: false, holds_now: true, ..Question::new(&options, &self.frontend) };
        crate::limits::search(&self.frontend, question)
    }

    /// The text of the equation system that the program compiles to.
    pub fn equations(&mut self) -> Result<String, Failure> {
        let programs = self.read(true)?;
        let Programs { family, allowances, at } = self.programs.insert(programs);
        let Some(variant) = family.variants.first() else {
            return Err(Failure::new("the program cannot be read at this setting"));
        };
        if family.variants.len() > 1 {
            let when = family.scope.simplify(&variant.when);
            let message = format!("the program has several variants; this is the one for {when}");
            let help = "choose another with --assume".to_string();
            self.frontend.observer.warn(&Problem::new(message).help(help));
        }
        let mut question =
            Question::new(&self.options, &self.frontend).of(family, variant, allowances);
        for (name, value) in at.iter().flatten() {
            question.ranges.insert(name.clone(), Range::single(value.clone()));
        }
        let program = &variant.build.lowered.program;
        let model = Model::new(program, &question).map_err(|it| verdicts::explain(it, program))?;
        deadline::within(&question.cancel, || Ok(model.equations(&question).to_string()))
    }

    /// `observe` asks for the variables' ranges.
    fn read(&mut self, observe: bool) -> Result<Programs, Failure> {
        self.frontend.observe(observe);
        let (options, frontend) = (&self.options, &self.frontend);
        let at = At::combine(&options.at)?;
        let request = Request::new(options, at.as_ref())?;
        request.check_names(options)?;
        let mut family =
            deadline::within(&frontend.deadline.last, || Family::new(frontend, &request))?;
        program::warn(frontend, &family.builds());
        let allowances = Allowances::new(&family.builds(), &frontend.places)?;
        allowances.warn_of_unused(&*frontend.observer);
        let variable = family.arguments.iter().chain(&family.globals).next();
        if let Some(name) = variable.filter(|_| options.report_format() == Format::Header) {
            return Err(Failure::new(format!(
                "a header can test macros only, and `{name}` is a variable"
            )));
        }
        let at = at.map(|at| family.select(&at)).transpose()?;
        Ok(Programs { family, allowances, at })
    }

    /// `has_findings` says whether the report shows checks, and not only ranges.
    fn analyse(
        &mut self,
        observe: bool,
        has_findings: bool,
        baseline: Option<&Baseline>,
    ) -> Result<Analysis, Failure> {
        let observer = self.frontend.observer.clone();
        let _whole = Progress::start(&*observer, "checking", 1);
        let programs = self.read(observe)?;
        let Programs { family, allowances, at } = &*self.programs.insert(programs);
        let question = Question::new(&self.options, &self.frontend);
        let notes = || match has_findings && at.is_none() {
            true => other_kinds::notes(&question, family, allowances),
            false => Vec::new(),
        };
        let verdicts = || question.analyse(family, allowances);
        // Under a time limit the notes get what the verdicts leave.
        let (verdicts, notes) = match self.options.timeout {
            Some(_) => (verdicts(), notes()),
            None => rayon::join(verdicts, notes),
        };
        let verdicts = verdicts?;
        let report = || Ok(verdicts.report(at.clone(), notes, baseline));
        let mut analysis = deadline::within(&self.frontend.deadline.last, report)?;
        if has_findings {
            let _phase = Progress::start(&*observer, "looking for failing runs", 1);
            crate::runs::for_checks(&question, family, allowances, &mut analysis, |_| true);
        }
        let unproven = analysis.checks.iter().any(|check| check.verdict() == Verdict::Unproven);
        if unproven && self.options.report_format() == Format::Header {
            self.frontend.observer.warn(&Problem::new(
                "the header cannot guard the checks that are proved for no setting",
            ));
        }
        Ok(analysis)
    }
}
