//! One build that serves for most macros.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use psi_formula::{Formula, Name, Range, Ranges, Scope, Setting};
use psi_preprocessor::Candidate;
use psi_report::{Macro, Parameter};

use crate::failure::Failure;
use crate::options::Options;
use crate::program::{Answers, Build, Family, Frontend, Refusal};

/// The program as it is set now, with the macros symbolic wherever that changes no `#if`.
pub(super) struct Shared {
    pub(super) build: Arc<Build>,
    /// The own values of the symbolic macros.
    pub(super) own: Arc<Setting>,
    /// The macros that are computed from others, and so follow them.
    pub(super) derived: BTreeSet<Name>,
    /// The outcomes of the `#if`s on each.
    taken: BTreeMap<Name, BTreeSet<Formula>>,
    /// The names in the bounds of `--input` and the lengths of `--buffer`.
    inputs: BTreeSet<Name>,
}

impl Shared {
    pub(super) fn new(
        frontend: &Frontend,
        candidates: &[Candidate],
        options: &Options,
    ) -> Result<Shared, Failure> {
        // A derived macro is left to expand, so that it follows the macros that it is made of.
        let mut derived: BTreeSet<Name> =
            candidates.iter().filter(|it| it.derived).map(|it| it.name.as_str().into()).collect();
        let (build, names, taken) = loop {
            let is_base = |it: &&Candidate| !derived.contains(it.name.as_str()) && !it.uses.pasted;
            let (build, names, taken) = build(frontend, candidates.iter().filter(is_base))?;
            // One that is computed from an enumerator shows only in C.
            let found: Vec<&Name> =
                names.iter().filter(|name| build.follows_others(name)).collect();
            if found.is_empty() {
                break (build, names, taken);
            }
            derived.extend(found.into_iter().cloned());
        };
        let own: Setting =
            names.iter().filter_map(|name| Some((name.clone(), build.own_value(name)?))).collect();
        let inputs = options.input_parameters();
        if let Some(name) = inputs.iter().find(|name| !own.contains_key(*name)) {
            return Err(Failure::new(format!(
                "`{name}` in --input is not a macro that psi can vary"
            )));
        }
        Ok(Shared {
            build: Arc::new(build),
            own: Arc::new(own),
            derived,
            taken: by_macro(&taken),
            inputs: options.promised_names(),
        })
    }

    /// Whether anything but an `#if` uses a macro.
    pub(super) fn is_in_code(&self, name: &Name) -> bool {
        self.build.lowered.parameters.contains_key(name) || self.inputs.contains(name)
    }

    /// Whether this is the program for every value of a macro in `range`.
    pub(super) fn covers(&self, name: &Name, range: &Range) -> bool {
        let scope = Scope::new([(name.clone(), range.clone())].into(), Formula::TRUE);
        let always = |condition: &Formula| {
            let others = condition.parameters().into_iter().filter(|other| other != name);
            let others = others.filter_map(|it| Some((it.clone(), self.own.get(&it)?.clone())));
            scope.always(&condition.substitute(&others.collect()))
        };
        self.own.contains_key(name) && self.taken.get(name).into_iter().flatten().all(always)
    }

    /// The family in which only these macros vary.
    pub(super) fn family(&self, frontend: &Frontend, macros: &[&Macro]) -> Result<Family, Failure> {
        let parameter = |of: &&Macro| Parameter {
            name: of.name.clone(),
            range: of.range.clone(),
            current: Some(of.value.clone()),
        };
        let parameters = macros.iter().map(parameter).collect();
        Family::of_build(frontend, &self.build, parameters, self.own.clone())
    }
}

/// The build in which as many of `bases` as can be are symbolic, their names, and the outcomes of
/// the `#if`s on them.
fn build<'a>(
    frontend: &Frontend,
    bases: impl Iterator<Item = &'a Candidate> + Clone,
) -> Result<(Build, Vec<Name>, Vec<Formula>), Failure> {
    let mut names: Vec<Name> = bases.clone().map(|it| it.name.as_str().into()).collect();
    let own: Setting =
        bases.filter_map(|it| Some((it.name.as_str().into(), it.value.clone()?))).collect();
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
    Ok((Build::new(frontend.lower(&outputs, Ranges::new())?, outputs), names, taken))
}

fn by_macro(conditions: &[Formula]) -> BTreeMap<Name, BTreeSet<Formula>> {
    let mut mentions = BTreeMap::<Name, BTreeSet<Formula>>::new();
    for condition in conditions {
        for name in condition.parameters() {
            mentions.entry(name).or_default().insert(condition.clone());
        }
    }
    mentions
}
