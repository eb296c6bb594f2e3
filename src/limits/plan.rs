//! Which macros are varied, and how.

use psi_c::MacroParameter;
use psi_formula::Name;
use psi_preprocessor::Candidate;
use psi_report::Macro;

use super::Search;
use crate::cli::Param;
use crate::exit::Failure;
use crate::program::{Family, Request, default_range};

/// A macro that only selects code costs a whole build for each variant. Such macros are varied
/// unasked while their number times the program's tokens stays below this.
const SWITCH_BUDGET: usize = 400_000;

/// How one macro is varied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    /// In the shared program.
    Shared,
    /// In programs of its own, one for each variant.
    Apart,
    Not,
}

impl Search<'_> {
    pub(super) fn plan_all(&self, candidates: &[Candidate], tokens: usize) -> Vec<(Macro, Method)> {
        let is_switch = |(of, method): &(Macro, Method)| {
            *method == Method::Apart && !self.shared.is_in_code(&of.name)
        };
        let mut plans: Vec<_> =
            candidates.iter().filter(|it| !it.derived).filter_map(|it| self.plan(it)).collect();
        if plans.iter().filter(|plan| is_switch(plan)).count() * tokens > SWITCH_BUDGET {
            plans.iter_mut().filter(|plan| is_switch(plan)).for_each(|plan| plan.1 = Method::Not);
        }
        plans
    }

    pub(super) fn plan_named(
        &self,
        param: &Param,
        candidates: &[Candidate],
    ) -> Result<(Macro, Method), Failure> {
        let name = &param.name;
        let candidate = candidates.iter().find(|it| it.name.as_str() == &**name);
        let plan = match candidate {
            Some(derived) if derived.derived => self.plan_derived(derived)?,
            _ => candidate.and_then(|it| self.plan(it)),
        };
        let Some((mut of, method)) = plan else {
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

    /// The shared build expands a derived macro, so its value and type take a build of their own.
    fn plan_derived(&self, candidate: &Candidate) -> Result<Option<(Macro, Method)>, Failure> {
        let name = Name::from(candidate.name.as_str());
        let family = Family::new(self.frontend, &Request::of_macro(&name, None))?;
        let Some(value) = family.parameters[0].current.clone() else { return Ok(None) };
        let range = family.builds().iter().find_map(|build| build.values(&name));
        let range = range.unwrap_or_else(|| default_range(Some(&value)));
        Ok(Some((
            Macro { name, value, range, place: self.frontend.places.of(candidate.span) },
            Method::Apart,
        )))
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
}
