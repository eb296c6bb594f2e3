//! Which macros are varied, and how.

use std::collections::BTreeSet;

use psi_c::MacroParameter;
use psi_formula::{Name, Range};
use psi_preprocessor::Candidate;
use psi_report::{Macro, Unused};

use super::shared::Shared;
use crate::failure::Failure;
use crate::options::Param;
use crate::program::{Family, Frontend, Request, default_range};

/// A macro that only selects code costs a whole build for each variant. Such macros are varied
/// unasked while their number times the program's tokens stays below this.
const SWITCH_BUDGET: usize = 400_000;

/// How one macro is varied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    /// It changes no code, so only an `#error` can limit it.
    CompilerOnly,
    /// In the shared program.
    Shared,
    /// In programs of its own, one for each variant.
    Apart,
    Not,
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) macros: Vec<(Macro, Method)>,
    pub(super) unused: Vec<Unused>,
}

pub(super) struct Planner<'a> {
    pub(super) frontend: &'a Frontend,
    pub(super) shared: &'a Shared,
    pub(super) candidates: &'a [Candidate],
}

impl Planner<'_> {
    /// For a program of this many tokens, where no macro is named.
    pub(super) fn all(&self, tokens: usize) -> Plan {
        let is_switch = |(of, method): &(Macro, Method)| {
            *method == Method::Apart && !self.shared.is_in_code(&of.name)
        };
        let bases =
            self.candidates.iter().filter(|it| !self.shared.derived.contains(it.name.as_str()));
        let mut macros: Vec<_> = bases.filter_map(|it| self.candidate(it)).collect();
        if macros.iter().filter(|plan| is_switch(plan)).count() * tokens > SWITCH_BUDGET {
            macros.iter_mut().filter(|plan| is_switch(plan)).for_each(|plan| plan.1 = Method::Not);
        }
        Plan { macros, unused: Vec::new() }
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
            match self.candidates.iter().find(is_base).and_then(|it| self.candidate(it)) {
                Some((of, Method::Not)) => plan.macros.push((narrow(of, range)?, Method::Apart)),
                Some((of, method)) => plan.macros.push((narrow(of, range)?, method)),
                None => self.add_other(name, range, &mut plan)?,
            }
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
        plan.macros.push((narrow(of, range)?, Method::Apart));
        Ok(())
    }

    /// `None` for a macro that is no integer.
    fn candidate(&self, candidate: &Candidate) -> Option<(Macro, Method)> {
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
        } else if self.shared.is_in_code(&name) {
            Method::Shared
        } else {
            Method::CompilerOnly
        };
        let place = self.frontend.places.of(candidate.span);
        Some((Macro { name, value, place, range: values.clone(), values }, method))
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
