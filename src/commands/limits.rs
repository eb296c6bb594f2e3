//! `psi limits`: each integer macro varies alone, on a program that is lowered once for all of them.

use std::collections::BTreeSet;
use std::sync::Arc;

use indicatif::ProgressBar;
use psi_c::MacroParameter;
use psi_formula::{Formula, Int, Name, Range, Ranges, Scope, Setting, Term};
use psi_preprocessor::Candidate;
use psi_report::{Coverage, Limit, Limits, Macro, Parameter, Remark, Report};
use rayon::prelude::*;

use super::publish;
use crate::cli::{Options, Param};
use crate::console;
use crate::exit::{Failure, Status};
use crate::output::Destination;
use crate::program::{
    Allowances, Answers, Build, Family, Frontend, Refusal, Request, default_range,
};
use crate::verdicts::{Key, Question, headroom};

/// A macro that only selects code costs a whole build for each variant. Such macros are varied
/// unasked while their number times the program's tokens stays below this.
const SWITCH_BUDGET: usize = 400_000;

pub(super) fn run(options: &Options) -> Result<Status, Failure> {
    let destination = Destination::new(options.output.as_deref())?;
    let deadline = options.timeout.and_then(|limit| limit.deadline());
    if !options.assume.is_empty() {
        let help = "bound a macro with `--param NAME=LOW..HIGH`".to_string();
        return Err(Failure::new("`psi limits` does not take --assume").help(help));
    }
    let frontend = Frontend::new(options, false)?;
    let (candidates, tokens) = frontend.candidates()?;
    let shared = Shared::new(&frontend, &candidates, options)?;
    frontend.warn(&[&shared.build]);
    let allowances = Allowances::new(&[&shared.build], &frontend.places)?;
    let question = Question { options, places: &frontend.places, deadline, details: false };
    let search = Search {
        frontend: &frontend,
        question: &question,
        shared: &shared,
        allowances: &allowances,
    };
    let plans = match options.param.is_empty() {
        true => search.plan_all(&candidates, tokens),
        false => options
            .param
            .iter()
            .map(|it| search.plan_named(it, &candidates))
            .collect::<Result<_, _>>()?,
    };
    publish(Report::Limits(search.run(plans)?), options, destination)?;
    std::mem::forget((shared, frontend));
    Ok(Status::Done)
}

/// The program as it is set now, with the macros symbolic wherever that changes no `#if`.
struct Shared {
    build: Arc<Build>,
    /// The own values of the symbolic macros.
    own: Setting,
    /// The outcomes of the `#if`s on them.
    taken: Vec<Formula>,
}

impl Shared {
    fn new(
        frontend: &Frontend,
        candidates: &[Candidate],
        options: &Options,
    ) -> Result<Shared, Failure> {
        // A derived macro is left to expand, so that it follows the macros that it is made of.
        let bases = || candidates.iter().filter(|it| !it.derived && !it.uses.pasted);
        let mut names: Vec<Name> = bases().map(|it| it.name.as_str().into()).collect();
        let mut own: Setting =
            bases().filter_map(|it| Some((it.name.as_str().into(), it.value.clone()?))).collect();
        let nothing = BTreeSet::new();
        let (outputs, taken) = loop {
            let mut answers = Answers::new(&own, &nothing);
            let outputs = frontend.preprocess(&names, &mut answers);
            let mut unfit = answers.pinned;
            answers.taken.iter().for_each(|it| it.substitute(&own).collect_parameters(&mut unfit));
            if let Err(Refusal::Parameter(name, _)) = &outputs {
                unfit.insert(name.clone());
            }
            if !names.iter().any(|name| unfit.contains(name)) {
                break (outputs?, answers.taken);
            }
            names.retain(|name| !unfit.contains(name));
        };
        let build = Build::new(frontend.lower(&outputs, Ranges::new())?, outputs);
        own =
            names.iter().filter_map(|name| Some((name.clone(), build.own_value(name)?))).collect();
        for input in &options.input {
            let mut used = BTreeSet::new();
            [&input.0.low, &input.0.high]
                .iter()
                .for_each(|it| it.substitute(&own).collect_parameters(&mut used));
            if let Some(name) = used.first() {
                return Err(Failure::new(format!(
                    "`{name}` in --input is not a macro that psi can vary"
                )));
            }
        }
        Ok(Shared { build: Arc::new(build), own, taken })
    }

    /// Whether this is the program for every value of a macro in `range`.
    fn covers(&self, name: &Name, range: &Range) -> bool {
        let mut others = self.own.clone();
        let scope = Scope::new([(name.clone(), range.clone())].into(), Formula::TRUE);
        others.remove(name).is_some()
            && self.taken.iter().all(|it| scope.always(&it.substitute(&others)))
    }
}

/// How one macro is varied.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    /// In the shared program.
    Shared,
    /// In programs of its own, one for each variant.
    Apart,
    Not,
}

struct Search<'a> {
    frontend: &'a Frontend,
    question: &'a Question<'a>,
    shared: &'a Shared,
    allowances: &'a Allowances,
}

impl Search<'_> {
    fn plan_all(&self, candidates: &[Candidate], tokens: usize) -> Vec<(Macro, Method)> {
        let is_switch = |(of, method): &(Macro, Method)| {
            *method == Method::Apart && !self.shared.build.lowered.parameters.contains_key(&of.name)
        };
        let mut plans: Vec<_> =
            candidates.iter().filter(|it| !it.derived).filter_map(|it| self.plan(it)).collect();
        if plans.iter().filter(|plan| is_switch(plan)).count() * tokens > SWITCH_BUDGET {
            plans.iter_mut().filter(|plan| is_switch(plan)).for_each(|plan| plan.1 = Method::Not);
        }
        plans
    }

    fn plan_named(
        &self,
        param: &Param,
        candidates: &[Candidate],
    ) -> Result<(Macro, Method), Failure> {
        let name = &param.name;
        let candidate = candidates.iter().find(|it| it.name.as_str() == &**name);
        let Some((mut of, method)) = candidate.and_then(|it| self.plan(it)) else {
            let help =
                crate::suggest::did_you_mean(name, candidates.iter().map(|it| it.name.as_str()));
            return Err(Failure::new(format!(
                "`{name}` is not an integer macro that the program uses"
            ))
            .help(help));
        };
        if let Some(range) = &param.range {
            let outside = || {
                Failure::new(format!("`{name}` is {} now, which is outside its range", of.value))
            };
            of.range = range
                .meet(&of.range)
                .filter(|it| it.low <= of.value && of.value <= it.high)
                .ok_or_else(outside)?;
        }
        Ok((of, if method == Method::Not { Method::Apart } else { method }))
    }

    /// `None` for a macro that is no integer.
    fn plan(&self, candidate: &Candidate) -> Option<(Macro, Method)> {
        let name = Name::from(candidate.name.as_str());
        let value = self.shared.own.get(&name).or(candidate.value.as_ref())?.clone();
        let (range, is_held) = match self.shared.build.lowered.parameters.get(&name) {
            Some(MacroParameter::Integer { ty, held, .. }) => (ty.range(), held.is_some()),
            Some(MacroParameter::NotInteger(_)) => return None,
            None => (default_range(Some(&value)), false),
        };
        let method = if is_held || candidate.uses.pasted {
            Method::Not
        } else if self.shared.covers(&name, &range) {
            Method::Shared
        } else {
            Method::Apart
        };
        Some((Macro { name, value, range, place: self.frontend.places.of(candidate.span) }, method))
    }

    fn run(&self, plans: Vec<(Macro, Method)>) -> Result<Limits, Failure> {
        let progress = console::progress("macros", plans.len() + 1);
        let now = Family::of_build(
            self.frontend,
            &self.shared.build,
            Vec::new(),
            self.shared.own.clone(),
        )?;
        let verdicts = self.question.analyse(&now, self.allowances, &progress)?;
        let (checks, unproved) = verdicts.unproved();
        let (keys, unproved): (BTreeSet<Key>, _) = unproved.into_iter().unzip();
        let vary = |(of, method): &(Macro, Method)| {
            let outcome = self.vary(of, *method, &keys);
            progress.inc(1);
            outcome
        };
        let outcomes: Vec<_> = plans.par_iter().with_max_len(1).map(vary).collect();

        let coverage = verdicts.coverage();
        let mut result =
            Limits { limits: Vec::new(), not_varied: Vec::new(), checks, unproved, coverage };
        for ((of, _), outcome) in plans.into_iter().zip(outcomes) {
            match outcome {
                Ok(Some((limit, coverage))) => {
                    result.limits.push(limit);
                    result.coverage.assumptions.extend(coverage.assumptions);
                }
                Ok(None) => result.not_varied.push(of),
                Err(failure) if !self.question.options.param.is_empty() => return Err(failure),
                Err(failure) => {
                    let text = format!("{} is not varied: {}", of.name, failure.problem.message());
                    result.coverage.approximations.push(Remark { place: of.place.clone(), text });
                    result.not_varied.push(of);
                }
            }
        }
        result.coverage.assumptions.sort();
        result.coverage.assumptions.dedup();
        result.limits.sort_by_cached_key(|it| {
            let room = headroom(it);
            (it.safe_when == Formula::TRUE, room.is_none(), room)
        });
        Ok(result)
    }

    fn vary(
        &self,
        of: &Macro,
        method: Method,
        unproved: &BTreeSet<Key>,
    ) -> Result<Option<(Limit, Coverage)>, Failure> {
        let family = match method {
            Method::Not => return Ok(None),
            Method::Shared => {
                let mut fixed = self.shared.own.clone();
                let current = fixed.remove(&of.name);
                let parameter =
                    Parameter { name: of.name.clone(), range: of.range.clone(), current };
                Family::of_build(self.frontend, &self.shared.build, vec![parameter], fixed)?
            }
            Method::Apart => {
                let parameters =
                    vec![Param { name: of.name.clone(), range: Some(of.range.clone()) }];
                let request =
                    Request { parameters, assumption: Formula::TRUE, entry: "main".into() };
                Family::new(self.frontend, &request)?
            }
        };
        let own_allowances;
        let allowances = if method == Method::Shared {
            self.allowances
        } else {
            own_allowances = Allowances::new(&family.builds(), &self.frontend.places)?;
            &own_allowances
        };
        let analyse =
            |family| match self.question.analyse(family, allowances, &ProgressBar::hidden())? {
                verdicts if verdicts.timed_out() => Err(Failure::new("the time limit was reached")),
                verdicts => Ok(verdicts),
            };
        let verdicts = analyse(&family)?;
        let limit = verdicts.limit(of.clone(), unproved, None);

        // Products and quotients are bounded more closely where the macro's sign is known.
        let is_positive = Formula::less(&Term::ZERO, &Term::parameter(of.name.clone()));
        let loses_some = |(_, safe): &(_, Formula)| !family.scope.implies(&is_positive, safe);
        if of.value <= Int::ZERO
            || family.scope.always(&is_positive)
            || !limit.guards.iter().any(loses_some)
        {
            return Ok(Some((limit, verdicts.coverage())));
        }
        let positive = family.restrict(&is_positive);
        let limit = verdicts.limit(of.clone(), unproved, Some(&analyse(&positive)?));
        Ok(Some((limit, verdicts.coverage())))
    }
}
