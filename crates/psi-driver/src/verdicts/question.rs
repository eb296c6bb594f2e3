//! Runs the analysis on variants.

use std::collections::BTreeSet;

use psi_analysis::{Budget, Findings, Model, Outcome, Resource, Start};
use psi_formula::{Formula, Name};
use psi_ir::Program;
use rayon::prelude::*;

use super::{Key, Verdicts};
use crate::deadline::{self, Deadline};
use crate::failure::Failure;
use crate::observer::{Observer, Progress};
use crate::options::{self, Domain, Integers};
use crate::program::{Allowances, Family, Frontend, Places, Variant};

/// What is asked of every variant.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub(crate) options: &'a options::Options,
    pub(crate) places: &'a Places,
    pub(crate) observer: &'a dyn Observer,
    pub(crate) deadline: &'a Deadline,
    /// Whether findings say which values offend.
    pub(crate) details: bool,
    /// Whether the checks that need a verdict are known to be proved at the present values.
    pub(crate) holds_now: bool,
    /// The checks that need no verdict. They come back unproven.
    pub(crate) ignored: &'a BTreeSet<Key>,
}

impl<'q> Question<'q> {
    pub(crate) fn new(options: &'q options::Options, frontend: &'q Frontend) -> Self {
        Question {
            options,
            places: &frontend.places,
            observer: &*frontend.observer,
            deadline: &frontend.deadline,
            details: true,
            holds_now: false,
            ignored: const { &BTreeSet::new() },
        }
    }

    pub(crate) fn budget(&self) -> Budget {
        let mut budget = Budget::new(self.options.effort() as usize);
        budget.regions = self.options.region_budget.map_or(budget.regions, usize::from);
        if self.options.coarse { budget.coarse() } else { budget }
    }

    /// The verdicts that `findings` give on a family's only variant.
    pub(crate) fn verdicts<'a>(
        &'a self,
        family: &'a Family,
        allowances: &'a Allowances,
        findings: Findings,
    ) -> Verdicts<'a> {
        let findings = vec![(&family.variants[0], findings)];
        Verdicts { question: self, family, allowances, findings, is_abandoned: false }
    }

    /// The analysis's options for one variant.
    pub(crate) fn of(
        &self,
        family: &Family,
        variant: &Variant,
        allowances: &Allowances,
    ) -> psi_analysis::Options {
        let options = self.options;
        let kinds = self.options.kinds();
        // A handler or task that one variant leaves out is no mistake if another defines it.
        let threads = |names: &[String]| {
            let is_elsewhere = |name: &Name| {
                !defines(variant, name) && family.variants.iter().any(|it| defines(it, name))
            };
            names.iter().map(|name| name.as_str().into()).filter(|it| !is_elsewhere(it)).collect()
        };
        let checks = &variant.build.lowered.program.checks;
        let ignored = checks.iter().filter(|(_, it)| self.ignored.contains(&(it.span, it.kind)));
        let enabled = checks
            .values()
            .map(|it| kinds.contains(&it.kind) && allowances.reason(it, self.places).is_none());
        let present = family.parameters.iter();
        let present = present.filter_map(|it| Some((it.name.clone(), it.current.clone()?)));
        psi_analysis::Options {
            ranges: variant.scope.ranges().clone(),
            fixed: family.fixed(),
            present: present.collect(),
            holds_at_present: self.holds_now,
            scope: variant.scope.formula(),
            argument_parameters: family.arguments.clone(),
            global_parameters: family.globals.clone(),
            entry: options.entry.as_deref().map(Name::from),
            interrupts: threads(&options.interrupt),
            tasks: threads(&options.task),
            opaque: options.opaque.iter().map(|name| name.as_str().into()).collect(),
            buffers: options.buffer.iter().map(|buffer| buffer.0.clone()).collect(),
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
            without: options.without.iter().map(|&it| it.into()).collect(),
            details: self.details,
            budget: self.budget(),
            cancel: self.deadline.analysis.clone(),
        }
    }

    /// Analyses every variant, and tells the observer of the progress.
    pub(crate) fn analyse<'a>(
        &'a self,
        family: &'a Family,
        allowances: &'a Allowances,
    ) -> Result<Verdicts<'a>, Failure> {
        super::promises::check(self.options, family)?;
        let progress = Progress::start(self.observer, "analysing", family.variants.len());
        self.analyse_some(family, family.variants.iter().collect(), allowances, &progress)
    }

    /// Analyses `variants` in parallel. The verdicts take the family's other variants as proved.
    pub(crate) fn analyse_some<'a>(
        &'a self,
        family: &'a Family,
        variants: Vec<&'a Variant>,
        allowances: &'a Allowances,
        progress: &Progress,
    ) -> Result<Verdicts<'a>, Failure> {
        let analyse = |variant: &&Variant| {
            let findings = run(variant, &self.of(family, variant, allowances));
            progress.step();
            findings
        };
        // Every variant runs, so that the first failure is the same for any number of threads.
        let results: Vec<Result<_, Failure>> = variants.par_iter().map(analyse).collect();
        let results: Vec<Option<Findings>> = results.into_iter().collect::<Result<_, _>>()?;
        let is_abandoned = results.iter().any(Option::is_none);
        let findings = variants.into_iter().zip(results).map(|(variant, findings)| {
            let nothing = || nothing_proved(variant, &self.of(family, variant, allowances));
            (variant, findings.unwrap_or_else(nothing))
        });
        let findings = findings.collect();
        Ok(Verdicts { question: self, family, allowances, findings, is_abandoned })
    }
}

/// `None` if the time ran out before anything was known.
fn run(variant: &Variant, options: &psi_analysis::Options) -> Result<Option<Findings>, Failure> {
    if options.cancel.is_cancelled() {
        return Ok(None);
    }
    let program = &variant.build.lowered.program;
    match Model::new(program, options).and_then(|model| model.analyse(options)) {
        Err(psi_analysis::Error::Cancelled) => Ok(None),
        other => other.map(Some).map_err(|error| explain(error, program)),
    }
}

/// What is known of a variant without an analysis.
fn nothing_proved(variant: &Variant, options: &psi_analysis::Options) -> Findings {
    let entry = options.entry.as_deref().unwrap_or("main");
    let mut functions = variant.build.lowered.program.functions.iter();
    let entry = functions.find(|(_, it)| *it.name == *entry && it.body.is_some());
    let gave_up = Some(Resource::Time);
    let unproven =
        || Outcome { reachable: true, safe_when: Formula::FALSE, failure: None, gave_up };
    Findings {
        outcomes: options.enabled.values().map(|enabled| enabled.then(unproven)).collect(),
        observations: Vec::new(),
        notes: Vec::new(),
        start: entry.map_or(Start::Library, |(id, _)| Start::Entry(id)),
        handlers: Vec::new(),
        tasks: Vec::new(),
        lent: Vec::new(),
        likely_allocators: Vec::new(),
        never_reached: Vec::new(),
        halts: Vec::new(),
        timed_out: true,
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
        psi_analysis::Error::Cancelled => deadline::reached(),
    }
}
