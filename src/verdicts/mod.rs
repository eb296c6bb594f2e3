//! Analyses the variants of a family, and merges their findings into one result.

mod baseline;
mod checks;
mod coverage;
mod failures;
mod ranges;

use std::collections::BTreeSet;
use std::time::Instant;

use indicatif::ProgressBar;
use psi_analysis::Findings;
use psi_formula::{Formula, Name, Range, Scope, Setting};
use psi_ir::{CheckKind, Program};
use psi_report::Analysis;
use rayon::prelude::*;

pub(crate) use baseline::Baseline;
pub(crate) use checks::{Key, OpenCheck};

use crate::cli::{self, Domain, Integers};
use crate::exit::Failure;
use crate::program::{Allowances, Family, Places, Variant, within};

/// What is asked of every variant.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub(crate) options: &'a cli::Options,
    pub(crate) places: &'a Places,
    pub(crate) deadline: Option<Instant>,
    /// Whether findings say which values offend.
    pub(crate) details: bool,
    /// The checks that need no verdict. They come back unproven.
    pub(crate) ignored: &'a BTreeSet<Key>,
}

/// The findings on each variant of a family.
pub(crate) struct Verdicts<'a> {
    question: &'a Question<'a>,
    family: &'a Family,
    allowances: &'a Allowances,
    findings: Vec<(&'a Variant, Findings)>,
}

impl<'q> Question<'q> {
    pub(crate) fn new(
        options: &'q cli::Options,
        places: &'q Places,
        deadline: Option<Instant>,
    ) -> Self {
        Question { options, places, deadline, details: true, ignored: const { &BTreeSet::new() } }
    }

    /// The analysis's options for one variant.
    pub(crate) fn of(
        &self,
        family: &Family,
        variant: &Variant,
        allowances: &Allowances,
    ) -> psi_analysis::Options {
        let (options, kinds) = (self.options, self.options.kinds());
        let names = |names: &[String]| names.iter().map(|name| Name::from(name.as_str())).collect();
        let checks = &variant.build.lowered.program.checks;
        let ignored = checks.iter().filter(|(_, it)| self.ignored.contains(&(it.span, it.kind)));
        let enabled = checks
            .values()
            .map(|it| kinds.contains(&it.kind) && allowances.reason(it, self.places).is_none());
        psi_analysis::Options {
            ranges: variant.scope.ranges().clone(),
            fixed: family.fixed.clone(),
            scope: variant.scope.formula(),
            argument_parameters: family.arguments.clone(),
            global_parameters: family.globals.clone(),
            entry: options.entry.as_deref().map(Name::from),
            interrupts: names(&options.interrupt),
            tasks: names(&options.task),
            enabled: enabled.collect(),
            ignored: ignored.map(|(id, _)| id).collect(),
            integers: match options.integers {
                None | Some(Integers::C) => psi_analysis::Integers::Machine,
                Some(Integers::Math) => psi_analysis::Integers::Unbounded,
            },
            domain: match options.domain {
                None | Some(Domain::Auto) => psi_analysis::Domain::Auto,
                Some(Domain::Intervals) => psi_analysis::Domain::Intervals,
                Some(Domain::Differences) => psi_analysis::Domain::Differences,
            },
            details: self.details,
            region_budget: options.region_budget.map(usize::from),
            deadline: self.deadline,
        }
    }

    /// Analyses the variants in parallel, and advances `progress` for each.
    pub(crate) fn analyse<'a>(
        &'a self,
        family: &'a Family,
        allowances: &'a Allowances,
        progress: &ProgressBar,
    ) -> Result<Verdicts<'a>, Failure> {
        let analyse = |variant: &'a Variant| {
            let mut options = self.of(family, variant, allowances);
            // A handler or task that one variant leaves out is no mistake if another defines it.
            for names in [&mut options.interrupts, &mut options.tasks] {
                names.retain(|name| {
                    defines(variant, name) || !family.variants.iter().any(|it| defines(it, name))
                });
            }
            let program = &variant.build.lowered.program;
            let findings = psi_analysis::analyse(program, &options);
            progress.inc(1);
            Ok((variant, findings.map_err(|error| explain(error, program))?))
        };
        let findings: Vec<Result<_, Failure>> = family.variants.par_iter().map(analyse).collect();
        let findings = findings.into_iter().collect::<Result<_, _>>()?;
        Ok(Verdicts { question: self, family, allowances, findings })
    }
}

fn defined(program: &Program) -> impl Iterator<Item = &Name> {
    let defined = program.functions.values().filter(|it| it.body.is_some() || it.unread.is_some());
    defined.map(|function| &function.name)
}

fn defines(variant: &Variant, name: &Name) -> bool {
    defined(&variant.build.lowered.program).any(|function| function == name)
}

pub(crate) fn explain(error: psi_analysis::Error, program: &Program) -> Failure {
    match &error {
        psi_analysis::Error::NoSuchFunction { name } => {
            Failure::new(&error).help(crate::suggest::did_you_mean(name, defined(program)))
        }
    }
}

/// The settings that a report is about: a whole scope, or one setting in it.
struct View {
    scope: Scope,
    at: Setting,
}

impl View {
    fn new(scope: &Scope, at: Option<&Setting>) -> View {
        let Some(at) = at else { return View { scope: scope.clone(), at: Setting::new() } };
        let values = at.iter().map(|(name, value)| within(name, &Range::single(value.clone())));
        View { scope: scope.restrict(&Formula::all(values)), at: at.clone() }
    }

    fn simplify(&self, condition: &Formula) -> Formula {
        match condition.substitute(&self.at) {
            constant @ Formula::Constant(_) => constant,
            condition => self.scope.simplify(&condition),
        }
    }
}

impl Verdicts<'_> {
    /// The merged result, over the scope or `at` one setting.
    pub(crate) fn report(&self, at: Option<Setting>, baseline: Option<&Baseline>) -> Analysis {
        let view = View::new(&self.family.scope, at.as_ref());
        let mut checks = self.checks(&view);
        let (conditional, unproven): (Vec<_>, Vec<_>) =
            checks.iter().map(|it| it.safe_when.clone()).partition(|it| *it != Formula::FALSE);
        let rest = Formula::all(
            conditional.into_iter().chain(self.family.gaps.iter().map(|gap| !gap.when.clone())),
        );
        let rest = view.simplify(&rest);
        if rest != Formula::FALSE {
            let passing = view.scope.restrict(&rest);
            checks
                .iter_mut()
                .for_each(|check| checks::keep_own_cause(&mut check.may_fail_when, &passing));
        }
        let safe_when =
            Formula::all(unproven.into_iter().chain([rest.clone(), !self.has_unread()]));
        let mut analysis = Analysis {
            parameters: self.family.parameters.clone(),
            scope: view.scope.formula(),
            at,
            safe_when: view.simplify(&safe_when),
            safe_when_ignoring_unproven: rest,
            checks,
            allowed: self.allowed(),
            ranges: self.ranges(&view),
            coverage: self.coverage_in(&view),
            has_baseline: baseline.is_some(),
        };
        if let Some(baseline) = baseline {
            baseline.compare(&mut analysis, &view.scope);
        }
        analysis
    }

    /// `condition` in the settings of `variant`, and false in the rest of the scope.
    fn only_in(&self, variant: &Variant, condition: Formula) -> Formula {
        match self.family.variants.len() + self.family.gaps.len() {
            1 => condition,
            _ => Formula::all([variant.when.clone(), condition]),
        }
    }

    fn kinds(&self) -> Vec<CheckKind> {
        self.question.options.kinds()
    }
}
