//! One build that serves for most macros.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use psi_formula::{Formula, Int, Name, Range, Ranges, Scope, Setting};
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
    /// Whether the symbolic macros are settings that are computed from others.
    pub(super) is_computed: bool,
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
        let derived = candidates.iter().filter(|it| it.derived).map(|it| it.name.as_str().into());
        let shared = Shared::build(frontend, candidates, derived.collect())?;
        let inputs = options.input_parameters();
        if let Some(name) = inputs.iter().find(|name| !shared.own.contains_key(*name)) {
            return Err(Failure::new(format!(
                "`{name}` in --input is not a macro that psi can vary"
            )));
        }
        Ok(Shared { inputs: options.promised_names(), ..shared })
    }

    /// The program in which some macros are symbolic that follow others in the `first` one.
    pub(super) fn of_computed(
        frontend: &Frontend,
        candidates: &[Candidate],
        first: &Shared,
    ) -> Result<Shared, Failure> {
        // Only `#if` needs a macro's value, so this cannot wait for the build to show it.
        let mentions = |it: &Candidate, other: &Candidate| {
            let mut words = it.text.split(|c: char| !c.is_alphanumeric() && c != '_');
            words.any(|word| word == other.name.as_str())
        };
        let derived =
            candidates.iter().filter(|it| candidates.iter().any(|other| mentions(it, other)));
        let derived = derived.map(|it| it.name.as_str().into()).collect();
        let shared = Shared::build(frontend, candidates, derived)?;
        // The bounds of an `--input` may name the macros of the first program.
        let promised = first.own.iter().filter(|(name, _)| first.inputs.contains(*name));
        let own = shared.own.iter().chain(promised).map(|(name, it)| (name.clone(), it.clone()));
        Ok(Shared { own: Arc::new(own.collect()), is_computed: true, ..shared })
    }

    fn build(
        frontend: &Frontend,
        candidates: &[Candidate],
        mut derived: BTreeSet<Name>,
    ) -> Result<Shared, Failure> {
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
        Ok(Shared {
            build: Arc::new(build),
            own: Arc::new(own),
            derived,
            taken: by_macro(&taken),
            is_computed: false,
            inputs: BTreeSet::new(),
        })
    }

    /// Whether anything but an `#if` uses a macro.
    pub(super) fn is_in_code(&self, name: &Name) -> bool {
        self.build.lowered.parameters.contains_key(name) || self.inputs.contains(name)
    }

    /// Whether this is the program for every value of a macro in `range`.
    pub(super) fn covers(&self, name: &Name, range: &Range) -> bool {
        let scope = Scope::new([(name.clone(), range.clone())].into(), Formula::TRUE);
        self.own.contains_key(name) && scope.always(&self.selection(name))
    }

    /// That a macro takes every `#if` the way that it does now.
    fn selection(&self, name: &Name) -> Formula {
        let alone = |condition: &Formula| {
            let others = condition.parameters().into_iter().filter(|other| other != name);
            let others = others.filter_map(|it| Some((it.clone(), self.own.get(&it)?.clone())));
            condition.substitute(&others.collect())
        };
        Formula::all(self.taken.get(name).into_iter().flatten().map(alone))
    }

    /// The values around a macro's own for which this is the program.
    pub(super) fn same_code(&self, of: &Macro) -> Option<Range> {
        self.own.contains_key(&of.name).then_some(())?;
        let (own, other) =
            (Setting::from([(of.name.clone(), of.value.clone())]), !self.selection(&of.name));
        let end = |side: Range, last: &Int, step: i8| {
            let scope = Scope::new([(of.name.clone(), side)].into(), Formula::TRUE);
            match scope.nearest(&own, &other) {
                Some(first) => Some(&first[&of.name] - step),
                None => (!scope.possible(&other)).then(|| last.clone()),
            }
        };
        let Range { low, high } = &of.range;
        let low = end(Range::new(low.clone(), of.value.clone()), low, -1)?;
        let high = end(Range::new(of.value.clone(), high.clone()), high, 1)?;
        Some(Range { low, high }).filter(|range| self.covers(&of.name, range))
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
/// the `#if`s on them and of the choices of their types.
fn build<'a>(
    frontend: &Frontend,
    bases: impl Iterator<Item = &'a Candidate> + Clone,
) -> Result<(Build, Vec<Name>, Vec<Formula>), Failure> {
    let mut names: Vec<Name> = bases.clone().map(|it| it.name.as_str().into()).collect();
    let own: Setting =
        bases.filter_map(|it| Some((it.name.as_str().into(), it.value.clone()?))).collect();
    let nothing = BTreeSet::new();
    let (outputs, mut taken) = loop {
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
    // With a 16-bit `int`, 115200 is a `long` and 9600 is not, so they give different programs.
    for (name, types) in frontend.literal_ranges(&outputs) {
        let narrower = types.iter().map(|values| !Formula::in_range(&name, values));
        taken.extend(narrower.take_while(|outside| outside.evaluate(&own) == Some(true)));
    }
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
