//! Finds the variants that `#if` and `##` on parameters, and the types of literals, give rise to.
//!
//! The program is built at one setting. The conditions that this build met describe all the
//! settings with the same text; negating each in turn gives disjoint regions that are explored in
//! the same way.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use psi_c::MacroParameter;
use psi_formula::{Formula, Int, Name, Range, Ranges, Scope, Setting};
use psi_preprocessor::{Output, Variant};
use rayon::prelude::*;

use super::{Answers, Build, Frontend, Refusal, Request};
use crate::deadline;
use crate::failure::{Failure, Status};

const MOST_VARIANTS: usize = 256;

/// A parameter that must be a number is enumerated if it has at most this many values.
const MOST_ENUMERATED: u8 = 64;

/// The settings that share one program text.
pub(super) struct Side {
    pub(super) when: Formula,
    pub(super) build: Result<Arc<Build>, Refusal>,
}

struct Explorer<'a> {
    frontend: &'a Frontend,
    names: Vec<Name>,
    declared: Ranges,
    scope: Scope,
    enumerated: BTreeSet<Name>,
    /// The settings that are built first are the nearest to this one.
    own: Setting,
    /// How many have been found so far.
    variants: AtomicUsize,
}

/// Disjoint sides that cover the request's scope.
/// The first is the nearest to the macros' own values.
pub(super) fn explore(frontend: &Frontend, request: &Request) -> Result<Vec<Side>, Failure> {
    let scope = request.widest_scope()?;
    let is_small = |range: &Range| &range.high - &range.low < Int::from(MOST_ENUMERATED);
    let small = scope.ranges().iter().filter(|(_, range)| is_small(range));
    let mut explorer = Explorer {
        frontend,
        names: request.names(),
        declared: request.declared_ranges(),
        enumerated: small.map(|(name, _)| name.clone()).collect(),
        own: scope.ranges().keys().map(|name| (name.clone(), Int::ZERO)).collect(),
        scope,
        variants: AtomicUsize::new(1),
    };

    // Most programs ask nothing of their parameters.
    // They need no second pass to learn the own values.
    let mut answers = Answers::new(&explorer.own, &explorer.enumerated);
    let outputs = frontend.preprocess(&explorer.names, &mut answers);
    let has_one_type = |outputs: &Vec<Output>| frontend.literal_ranges(outputs).is_empty();
    let asked_nothing = answers.taken.is_empty() && answers.pinned.is_empty();
    let asked_nothing = asked_nothing && outputs.iter().all(has_one_type);
    let first = asked_nothing.then_some(outputs);
    if first.is_none() {
        for candidate in frontend.candidates().map(|(candidates, _)| candidates).unwrap_or_default()
        {
            if let Some((slot, value)) =
                explorer.own.get_mut(candidate.name.as_str()).zip(candidate.value)
            {
                *slot = value;
            }
        }
    }
    explorer.region(Formula::TRUE, first)
}

impl Explorer<'_> {
    /// `outputs` are given where they are known to be the same for every setting.
    fn region(
        &self,
        region: Formula,
        outputs: Option<Result<Vec<Output>, Refusal>>,
    ) -> Result<Vec<Side>, Failure> {
        let Some(setting) = self.scope.nearest(&self.own, &region) else {
            let message = "no setting could be found at which to build the program";
            return Ok(vec![Side {
                when: region,
                build: Err(Refusal::Other(Failure::new(message))),
            }]);
        };
        let mut answers = Answers::new(&setting, &self.enumerated);
        let outputs =
            outputs.unwrap_or_else(|| self.frontend.preprocess(&self.names, &mut answers));
        let mut numbers: BTreeSet<Name> = &answers.pinned & &self.enumerated;
        let build = outputs.and_then(|outputs| {
            let typed_as = self.literal_types(&outputs, &mut answers, &setting);
            self.lower(outputs, &setting, &typed_as, &mut numbers)
        });

        let is_at = |name: &Name| Formula::at_value(name, &setting[name]);
        let mut when = region;
        let mut others = Vec::new();
        let mut seen = BTreeSet::new();
        for condition in answers.taken.into_iter().chain(numbers.iter().map(is_at)) {
            let other = Formula::all([when.clone(), !condition.clone()]);
            if seen.insert(condition.clone()) && self.scope.possible(&other) {
                self.count_variant()?;
                others.push(other);
                when = Formula::all([when, condition]);
            }
        }
        let explore = |other| {
            let last = &self.frontend.deadline.last;
            deadline::check(last).and_then(|()| deadline::within(last, || self.region(other, None)))
        };
        let others: Result<Vec<_>, _> = others.into_par_iter().map(explore).collect();
        Ok([Side { when, build }].into_iter().chain(others?.into_iter().flatten()).collect())
    }

    /// The literal parameters whose types depend on the setting, which then counts as asked.
    fn literal_types(
        &self,
        outputs: &[Output],
        answers: &mut Answers,
        setting: &Setting,
    ) -> Setting {
        let mut typed_as = Setting::new();
        for (name, mut ranges) in self.frontend.literal_ranges(outputs) {
            // Without a declared range, a parameter has the values of its own type.
            let own =
                ranges.iter().position(|it| it.covers(&Range::single(self.own[&name].clone())));
            if let Some(own) = own.filter(|_| !self.declared.contains_key(&name)) {
                ranges.truncate(own + 1);
            }
            if ranges.iter().any(|range| answers.decide(&Formula::in_range(&name, range))) {
                typed_as.insert(name.clone(), setting[&name].clone());
            }
        }
        typed_as
    }

    fn count_variant(&self) -> Result<(), Failure> {
        if self.variants.fetch_add(1, Ordering::Relaxed) >= MOST_VARIANTS {
            let message = format!("the limit on `#if` variants ({MOST_VARIANTS}) is exceeded");
            let help = "vary fewer of the parameters that select code, or narrow their ranges";
            return Err(Failure::new(message).help(help.to_string()).status(Status::Limit));
        }
        Ok(())
    }

    /// Lowers with `numbers` at their values in `setting`, adding those that turn out to be needed.
    fn lower(
        &self,
        outputs: Vec<Output>,
        setting: &Setting,
        typed_as: &Setting,
        numbers: &mut BTreeSet<Name>,
    ) -> Result<Arc<Build>, Refusal> {
        loop {
            let mut ranges = self.declared.clone();
            ranges
                .extend(numbers.iter().map(|it| (it.clone(), Range::single(setting[it].clone()))));
            let lowered = self.frontend.lower_typed(&outputs, ranges, typed_as.clone())?;
            let known = numbers.len();
            for (name, parameter) in &lowered.parameters {
                let is_held = matches!(parameter, MacroParameter::Integer { held: Some(_), .. });
                if is_held && self.enumerated.contains(name) {
                    numbers.insert(name.clone());
                }
            }
            if numbers.len() == known {
                return Ok(Arc::new(Build::new(lowered, outputs)));
            }
        }
    }
}
