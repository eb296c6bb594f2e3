//! All the programs that a scope of settings stands for.

use std::collections::BTreeSet;
use std::sync::Arc;

use psi_c::MacroParameter;
use psi_formula::{Formula, Name, Range, Ranges, Scope, Setting};
use psi_ir::Span;
use psi_report::{Parameter, Remark};

use super::parameters::Role;
use super::variants::{Side, explore};
use super::{Build, Frontend, Refusal, Request, within};
use crate::cli::At;
use crate::exit::{Failure, Status};

/// The variants and gaps are disjoint, and together they cover the scope.
pub(crate) struct Family {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) arguments: Vec<Name>,
    pub(crate) globals: Vec<Name>,
    /// Macros that the programs mention symbolically, but that do not vary.
    pub(crate) fixed: Setting,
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
        let family = Family::empty(parameters, Setting::new(), request.scope(ranges)?);
        Family { arguments, globals, ..family }.filled(frontend, sides)
    }

    /// The family of one build, in which only `parameters` vary and the other macros are `fixed`.
    pub(crate) fn of_build(
        frontend: &Frontend,
        build: &Arc<Build>,
        parameters: Vec<Parameter>,
        fixed: Setting,
    ) -> Result<Family, Failure> {
        let ranges: Ranges =
            parameters.iter().map(|it| (it.name.clone(), it.range.clone())).collect();
        let side = Side { when: Formula::TRUE, build: Ok(build.clone()) };
        Family::empty(parameters, fixed, Scope::new(ranges, Formula::TRUE))
            .filled(frontend, vec![side])
    }

    fn empty(parameters: Vec<Parameter>, fixed: Setting, scope: Scope) -> Family {
        let (arguments, globals) = Default::default();
        let (variants, gaps, exclusions) = Default::default();
        Family { parameters, arguments, globals, fixed, scope, variants, gaps, exclusions }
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
        let (mut kept, mut seen) = (Vec::new(), BTreeSet::new());
        for (condition, span, why) in self.demands(&build)? {
            let condition = condition.substitute(&self.fixed);
            if seen.insert(condition.clone()) && !asked.always(&condition) {
                kept.push((condition, span, why));
            }
        }
        // A demand that the others imply would only lengthen the report.
        for position in (0..kept.len()).rev() {
            let demand = kept.remove(position);
            if !asked.implies(&Formula::all(kept.iter().map(|it| it.0.clone())), &demand.0) {
                kept.insert(position, demand);
            }
        }
        for (condition, span, why) in &kept {
            let text = match asked.simplify(condition) {
                _ if *condition == Formula::FALSE => "the compiler rejects this".into(),
                Formula::Constant(_) => format!("{why} {condition}"),
                simple => format!("{why} {simple}"),
            };
            let when = Formula::all([side.clone(), !condition.clone()]);
            self.exclusions.push(Gap { when, reason: frontend.places.remark(*span, text) });
        }
        let when = Formula::all([side].into_iter().chain(kept.into_iter().map(|it| it.0)));
        let scope = self.scope.restrict(&when);
        if !scope.is_empty() {
            self.variants.push(Variant { when, scope, build });
        }
        Ok(())
    }

    /// What must hold for `build` to be the program: each condition, its place, and who needs it.
    fn demands(&self, build: &Build) -> Result<Vec<(Formula, Span, &'static str)>, Failure> {
        const HELD: &str = "this needs a number, and the range is too large to enumerate, so";
        let mut demands = Vec::new();
        for pin in
            build.outputs.iter().flat_map(|output| &output.pins).filter(|pin| pin.value.is_none())
        {
            let Some(own) = build.own_value(&pin.name) else {
                let message =
                    format!("`{}` is pasted, and its own value is not a plain number", pin.name);
                return Err(Failure::new(message).help("give it a range of few values".to_string()));
            };
            demands.push((within(&pin.name, &Range::single(own)), pin.span, HELD));
        }
        for name in self.parameters.iter().map(|parameter| &parameter.name) {
            if let Some(MacroParameter::Integer { ty, held, .. }) =
                build.lowered.parameters.get(name)
            {
                let at =
                    |(span, value): (Span, _)| (within(name, &Range::single(value)), span, HELD);
                let typed = |span| (within(name, &ty.range()), span, "the macro's type needs");
                demands.extend(
                    held.clone().map(at).into_iter().chain(build.definition(name).map(typed)),
                );
            }
        }
        let required =
            build.requirements().map(|(it, span)| (it.clone(), span, "the compiler needs"));
        Ok(demands.into_iter().chain(required).collect())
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
