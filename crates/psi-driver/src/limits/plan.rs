//! Which macros are varied, and how.

use std::collections::BTreeSet;

use psi_analysis::Budget;
use psi_c::MacroParameter;
use psi_formula::{Name, Range};
use psi_preprocessor::Candidate;
use psi_report::{Macro, Unused};

use super::settings::Usage;
use super::shared::Shared;
use crate::failure::Failure;
use crate::options::Param;
use crate::program::{Family, Frontend, Request, default_range};

/// How one macro is varied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    /// In the shared program.
    Shared,
    /// In programs of its own, one for each variant.
    Apart,
    Not,
}

pub(super) struct Job {
    pub(super) of: Macro,
    pub(super) method: Method,
    pub(super) is_setting: bool,
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) jobs: Vec<Job>,
    /// The macros that do not look like settings, where there are too many to vary.
    pub(super) left_out: Vec<Macro>,
    pub(super) unused: Vec<Unused>,
}

pub(super) struct Planner<'a> {
    pub(super) frontend: &'a Frontend,
    pub(super) shared: &'a Shared,
    pub(super) candidates: &'a [Candidate],
}

impl Planner<'_> {
    /// For a program of this many tokens, where no macro is named. With `all`, no budget applies to
    /// the macros that are no settings.
    pub(super) fn unnamed(&self, tokens: usize, budget: &Budget, all: bool) -> Plan {
        let usage = Usage::of(&self.shared.build.lowered.program);
        let bases =
            self.candidates.iter().filter(|it| !self.shared.derived.contains(it.name.as_str()));
        let mut jobs: Vec<Job> = bases.filter_map(|it| self.candidate(it)).collect();
        for job in &mut jobs {
            job.is_setting =
                self.shared.is_computed || usage.is_setting(&job.of.name, &job.of.place);
        }
        let is_affordable = all || jobs.len().saturating_mul(tokens) <= budget.other_macros;
        let others = jobs.extract_if(.., |job| !job.is_setting && !is_affordable);
        let left_out = others.map(|job| job.of).collect();
        self.limit_rebuilds(&mut jobs, budget.rebuilt_macros / tokens.max(1));
        Plan { jobs, left_out, unused: Vec::new() }
    }

    /// The candidates that follow others in this program, as macros that are not varied.
    pub(super) fn followers(&self) -> impl Iterator<Item = Job> {
        let all = self.candidates.iter();
        let followers = all.filter(|it| self.shared.derived.contains(it.name.as_str()));
        followers.filter_map(|it| Some(Job { method: Method::Not, ..self.candidate(it)? }))
    }

    /// A macro that selects code costs a whole build for each variant. Where more than `most` do,
    /// a mere switch is not varied, and any other only as far as it selects the present code.
    fn limit_rebuilds(&self, jobs: &mut [Job], most: usize) {
        let apart = jobs.iter_mut().filter(|job| job.method == Method::Apart);
        let (in_code, switches): (Vec<_>, Vec<_>) =
            apart.partition(|job| self.shared.is_in_code(&job.of.name));
        if switches.len() > most {
            switches.into_iter().for_each(|job| job.method = Method::Not);
        }
        if in_code.len() > most {
            for job in in_code {
                match self.shared.same_code(&job.of).filter(|range| range.low != range.high) {
                    Some(range) => (job.of.range, job.method) = (range, Method::Shared),
                    None => job.method = Method::Not,
                }
            }
        }
    }

    pub(super) fn named(&self, params: &[Param]) -> Result<Plan, Failure> {
        let (mut plan, mut seen) = (Plan::default(), BTreeSet::new());
        for Param { name, range } in params {
            if !seen.insert(name) {
                return Err(Failure::new(format!("--param gives `{name}` twice")));
            }
            let is_base = |it: &&Candidate| {
                it.name.as_str() == &**name && !self.shared.derived.contains(name)
            };
            let Some(job) = self.candidates.iter().find(is_base).and_then(|it| self.candidate(it))
            else {
                self.add_other(name, range, &mut plan)?;
                continue;
            };
            let of = narrow(job.of, range)?;
            let is_shared = job.method != Method::Not && self.shared.covers(name, &of.range);
            let method = if is_shared { Method::Shared } else { Method::Apart };
            plan.jobs.push(Job { of, method, is_setting: true });
        }
        Ok(plan)
    }

    /// The shared build expands a derived macro and never meets an unused one, so what they are
    /// takes a build of their own.
    fn add_other(
        &self,
        name: &Name,
        range: &Option<Range>,
        plan: &mut Plan,
    ) -> Result<(), Failure> {
        let family = Family::new(self.frontend, &Request::of_macro(name, range.clone()))?;
        let refuse =
            |what| Failure::new(format!("`{name}` is {what}, so `psi limits` cannot vary it"));
        let builds = family.builds();
        let definition = builds.iter().find_map(|build| build.definition(name));
        let place = self.frontend.places.of(definition.ok_or_else(|| refuse("a variable"))?);
        let value = family.parameters[0].current.clone();
        if let [only] = builds[..]
            && !only.uses(name)
            && family.gaps.is_empty()
            && family.exclusions.is_empty()
            && !self.shared.is_in_code(name)
        {
            let written = || only.own_text(name).unwrap_or_default().into();
            let value = value.map_or_else(written, |value| value.to_string());
            plan.unused.push(Unused { name: name.clone(), value, place });
            return Ok(());
        }
        let value = value.ok_or_else(|| refuse("not a number").at(place.clone()))?;
        let values = builds.iter().find_map(|build| build.values(name));
        let values = values.unwrap_or_else(|| default_range(Some(&value)));
        let of = Macro { name: name.clone(), value, place, range: values.clone(), values };
        plan.jobs.push(Job { of: narrow(of, range)?, method: Method::Apart, is_setting: true });
        Ok(())
    }

    /// `None` for a macro that is no integer.
    fn candidate(&self, candidate: &Candidate) -> Option<Job> {
        let name = Name::from(candidate.name.as_str());
        let value = self.shared.own.get(&name).or(candidate.value.as_ref())?.clone();
        let (values, is_held) = match self.shared.build.lowered.parameters.get(&name) {
            Some(MacroParameter::Integer { ty, held, .. }) => (ty.range(), held.is_some()),
            Some(MacroParameter::NotInteger(_)) => return None,
            None => (default_range(Some(&value)), false),
        };
        let method = if is_held || candidate.uses.pasted {
            Method::Not
        } else if !self.shared.covers(&name, &values) {
            Method::Apart
        } else {
            Method::Shared
        };
        let place = self.frontend.places.of(candidate.span);
        let of = Macro { name, value, place, range: values.clone(), values };
        Some(Job { of, method, is_setting: true })
    }
}

/// The macro in the range that `--param` gives, if it gives one.
fn narrow(of: Macro, range: &Option<Range>) -> Result<Macro, Failure> {
    let Some(range) = range else { return Ok(of) };
    match range.meet(&of.values).filter(|it| it.low <= of.value && of.value <= it.high) {
        Some(range) => Ok(Macro { range, ..of }),
        None => {
            let Macro { name, value, .. } = of;
            Err(Failure::new(format!("`{name}` is {value} now, which is outside its range")))
        }
    }
}
