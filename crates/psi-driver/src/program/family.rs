//! All the programs that a scope of settings stands for.

use std::sync::Arc;

use psi_formula::{Formula, Name, Ranges, Scope, Setting};
use psi_report::{Parameter, Remark};

use super::parameters::Role;
use super::variants::{Side, explore};
use super::{Build, Frontend, Refusal, Request, demands};
use crate::failure::{Failure, Status};
use crate::options::At;

/// The variants and gaps are disjoint, and together they cover the scope.
pub(crate) struct Family {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) arguments: Vec<Name>,
    pub(crate) globals: Vec<Name>,
    /// The own values of macros that the programs mention symbolically.
    /// Only `parameters` leave them.
    pub(crate) own: Arc<Setting>,
    /// The ranges, the assumptions, and what the compiler accepts.
    pub(crate) scope: Scope,
    pub(crate) variants: Vec<Variant>,
    /// Settings in the scope whose program cannot be read. They are never safe.
    pub(crate) gaps: Vec<Gap>,
    /// Settings that were asked for but leave the scope.
    pub(crate) exclusions: Vec<Gap>,
}

/// One program, and the settings that give it.
pub(crate) struct Variant {
    pub(crate) when: Formula,
    pub(crate) scope: Scope,
    pub(crate) build: Arc<Build>,
}

/// Settings that have no program, and why.
pub(crate) struct Gap {
    pub(crate) when: Formula,
    pub(crate) reason: Remark,
}

impl Family {
    /// Builds every variant that the request reaches.
    pub(crate) fn new(frontend: &Frontend, request: &Request) -> Result<Family, Failure> {
        let sides = explore(frontend, request)?;
        let builds: Vec<&Build> =
            sides.iter().filter_map(|side| side.build.as_deref().ok()).collect();
        match &sides[0].build {
            Err(Refusal::Directive(_)) if !builds.is_empty() => {}
            Err(refusal) => return Err(refusal.clone().into()),
            Ok(_) => {}
        }
        let resolved = request.resolve(frontend, &builds)?;
        let ranges = resolved.iter().map(|(it, _)| (it.name.clone(), it.range.clone())).collect();
        let with_role = |role| {
            resolved
                .iter()
                .filter(|it| it.1 == role)
                .map(|it| it.0.name.clone())
                .collect::<Vec<_>>()
        };
        let (arguments, globals) = (with_role(Role::Argument), with_role(Role::Global));
        let parameters = resolved.into_iter().map(|(parameter, _)| parameter).collect();
        let family = Family::empty(parameters, Arc::default(), request.scope(ranges)?);
        Family { arguments, globals, ..family }.filled(frontend, sides)
    }

    /// The family of one build, in which only `parameters` vary and the other macros keep their
    /// `own` values.
    pub(crate) fn of_build(
        frontend: &Frontend,
        build: &Arc<Build>,
        parameters: Vec<Parameter>,
        own: Arc<Setting>,
    ) -> Result<Family, Failure> {
        let ranges: Ranges =
            parameters.iter().map(|it| (it.name.clone(), it.range.clone())).collect();
        let side = Side { when: Formula::TRUE, build: Ok(build.clone()) };
        Family::empty(parameters, own, Scope::new(ranges, Formula::TRUE))
            .filled(frontend, vec![side])
    }

    fn empty(parameters: Vec<Parameter>, own: Arc<Setting>, scope: Scope) -> Family {
        Family {
            parameters,
            arguments: Default::default(),
            globals: Default::default(),
            own,
            scope,
            variants: Default::default(),
            gaps: Default::default(),
            exclusions: Default::default(),
        }
    }

    /// Adds the sides, and narrows the scope to what the compiler accepts.
    fn filled(mut self, frontend: &Frontend, sides: Vec<Side>) -> Result<Family, Failure> {
        for Side { when, build } in sides {
            match build {
                _ if !self.scope.possible(&when) => {}
                Ok(build) => self.add_variant(frontend, when, build)?,
                Err(Refusal::Directive(failure)) => self.exclusions.push(gap(when, failure)?),
                Err(Refusal::Other(failure)) => self.gaps.push(gap(when, failure)?),
                Err(Refusal::Parameter(_, failure)) => return Err(failure),
            }
        }
        if self.variants.is_empty() {
            let failure = Failure::new("the scope is empty: no setting in it can be compiled");
            let Some(Gap { reason, .. }) = self.exclusions.first() else { return Err(failure) };
            return Err(failure.at(reason.place.clone()).help(reason.text.clone()));
        }
        let variants = self.variants.iter().map(|variant| &variant.when);
        let parts = variants.chain(self.gaps.iter().map(|gap| &gap.when));
        self.scope = self.scope.restrict(&Formula::any(parts.cloned()));
        for parameter in &mut self.parameters {
            parameter.range = self.scope.ranges()[&parameter.name].clone();
        }
        Ok(self)
    }

    fn add_variant(
        &mut self,
        frontend: &Frontend,
        side: Formula,
        build: Arc<Build>,
    ) -> Result<(), Failure> {
        let asked = self.scope.restrict(&side);
        let demands = demands::open(self, &build, &asked)?;
        self.exclusions.extend(demands.iter().map(|demand| Gap {
            when: Formula::all([side.clone(), !demand.condition.clone()]),
            reason: frontend.places.remark(demand.span, demand.explain(&asked)),
        }));
        let when =
            Formula::all([side].into_iter().chain(demands.into_iter().map(|it| it.condition)));
        let scope = self.scope.restrict(&when);
        if !scope.is_empty() {
            self.variants.push(Variant { when, scope, build });
        }
        Ok(())
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &Name> {
        self.parameters.iter().map(|parameter| &parameter.name)
    }

    /// The own values of those among `names` that are symbolic, but do not vary.
    fn fixed_among<'a>(&self, names: impl IntoIterator<Item = &'a Name>) -> Setting {
        let fixed = names.into_iter().filter(|name| !self.scope.ranges().contains_key(*name));
        fixed.filter_map(|name| Some((name.clone(), self.own.get(name)?.clone()))).collect()
    }

    /// The macros that are symbolic, but do not vary.
    pub(crate) fn fixed(&self) -> Setting {
        self.fixed_among(self.own.keys())
    }

    /// `condition` with those macros at their own values.
    pub(crate) fn fix(&self, condition: &Formula) -> Formula {
        condition.substitute(&self.fixed_among(&condition.parameters()))
    }

    /// The settings whose program has no unread code beyond that of the variant at `present`.
    pub(crate) fn readable(&self, present: &Setting) -> Formula {
        let is_present = |variant: &&Variant| variant.when.evaluate(present) == Some(true);
        let nearest = self.variants.iter().find(is_present).or(self.variants.first());
        let is_readable =
            |it: &&Variant| nearest.is_some_and(|own| it.build.unread.is_subset(&own.build.unread));
        if self.gaps.is_empty() && self.variants.iter().all(|it| is_readable(&it)) {
            return Formula::TRUE;
        }
        Formula::any(self.variants.iter().filter(is_readable).map(|it| it.when.clone()))
    }

    pub(crate) fn builds(&self) -> Vec<&Build> {
        self.variants.iter().map(|variant| &*variant.build).collect()
    }

    /// The setting that `--at` names. Everything that does not hold it is dropped.
    pub(crate) fn select(&mut self, at: &At) -> Result<Setting, Failure> {
        let mut setting: Setting = at.values.iter().cloned().collect();
        for Parameter { name, current, .. } in &self.parameters {
            if !setting.contains_key(name) {
                let Some(value) = current.as_ref().filter(|_| at.current) else {
                    let own =
                        if current.is_some() { ", or `current` for its own value" } else { "" };
                    let failure = Failure::new(format!("--at gives no value for `{name}`"));
                    return Err(failure.help(format!("add `{name}=VALUE`{own}")));
                };
                setting.insert(name.clone(), value.clone());
            }
        }
        let holds = |condition: &Formula| condition.evaluate(&setting) == Some(true);
        if !holds(&self.scope.formula()) {
            let values: Vec<_> =
                setting.iter().map(|(name, value)| format!("{name}={value}")).collect();
            let place =
                self.exclusions.iter().find(|it| holds(&it.when)).map(|it| it.reason.place.clone());
            let failure =
                Failure::new(format!("the setting {} is outside the scope", values.join(",")));
            return Err(failure.at(place).help(format!("the scope is {}", self.scope.formula())));
        }
        self.variants.retain(|variant| holds(&variant.when));
        self.gaps.retain(|gap| holds(&gap.when));
        self.exclusions.clear();
        Ok(setting)
    }
}

/// A stated limit, or a failure without a place, ends the run.
fn gap(when: Formula, failure: Failure) -> Result<Gap, Failure> {
    match failure.problem.place().filter(|_| failure.status != Status::Limit) {
        Some(place) => Ok(Gap {
            when,
            reason: Remark { place: place.clone(), text: failure.problem.message().into() },
        }),
        None => Err(failure),
    }
}
