//! One variant of the program, lowered.

use std::collections::{BTreeMap, BTreeSet};

use psi_c::MacroParameter;
use psi_formula::{Formula, Int, Name, Range, Term};
use psi_ir::Span;
use psi_preprocessor::{Output, spell};

/// A condition that the compiler sets, and its place.
pub(super) type Requirement = (Formula, Span);

pub(crate) struct Build {
    pub(crate) lowered: psi_c::Lowered,
    /// What the preprocessor said of each unit, without the tokens.
    pub(super) outputs: Vec<Output>,
    /// The functions that could not be read.
    pub(crate) unread: BTreeSet<Name>,
    pub(super) requirements: Vec<Requirement>,
    /// `psi limits` asks about each of thousands of macros, so nothing is searched for.
    parameters: BTreeMap<Name, Definition>,
}

/// A macro that is kept symbolic.
struct Definition {
    span: Span,
    /// Its own value as written, with macros expanded.
    text: String,
    /// Its own value, if that takes no C types to compute.
    value: Option<Int>,
    is_expanded: bool,
    /// The positions of the requirements that mention it.
    requirements: Vec<usize>,
}

impl Build {
    pub(crate) fn new(lowered: psi_c::Lowered, mut outputs: Vec<Output>) -> Build {
        outputs.iter_mut().for_each(|output| output.tokens = Vec::new());
        let directives = outputs.iter().flat_map(|output| &output.requirements);
        let directives = directives.map(|it| (it.condition.clone(), it.span));
        let requirements: Vec<_> =
            directives.chain(lowered.program.requirements.iter().cloned()).collect();
        let unread = lowered.program.functions.values().filter(|it| it.unread.is_some());
        let unread = unread.map(|function| function.name.clone()).collect();
        let parameters = definitions(&outputs, &requirements);
        Build { lowered, outputs, unread, requirements, parameters }
    }

    /// The requirements that mention one of these macros, in their order.
    pub(super) fn requirements_on<'a>(
        &self,
        names: impl Iterator<Item = &'a Name>,
    ) -> Vec<&Requirement> {
        let definitions = names.filter_map(|name| self.parameters.get(name));
        let positions: BTreeSet<_> = definitions.flat_map(|it| &it.requirements).collect();
        positions.into_iter().map(|&position| &self.requirements[position]).collect()
    }

    /// The names of the macros that the project defines.
    pub(super) fn macros(&self) -> impl Iterator<Item = &str> {
        self.outputs.iter().flat_map(|output| &output.macros).map(|name| name.as_str() as &str)
    }

    /// The values of a macro parameter's C type. One that only `#if` uses has no type.
    pub(crate) fn values(&self, name: &Name) -> Option<Range> {
        match self.lowered.parameters.get(name)? {
            MacroParameter::Integer { ty, .. } => Some(ty.range()),
            MacroParameter::NotInteger(_) => None,
        }
    }

    /// Whether the code or an `#if` expands a macro parameter.
    pub(crate) fn uses(&self, name: &Name) -> bool {
        self.lowered.parameters.contains_key(name)
            || self.parameters.get(name).is_some_and(|it| it.is_expanded)
    }

    /// The definition of a macro parameter.
    pub(crate) fn definition(&self, name: &Name) -> Option<Span> {
        self.parameters.get(name).map(|it| it.span)
    }

    /// The own value of a macro parameter as it is written.
    pub(crate) fn own_text(&self, name: &Name) -> Option<&str> {
        self.parameters.get(name).map(|it| it.text.as_str())
    }

    /// Whether the value of a macro parameter is computed from other parameters.
    pub(crate) fn follows_others(&self, name: &Name) -> bool {
        matches!(self.lowered.parameters.get(name), Some(MacroParameter::Integer { value, .. }) if value.as_number().is_none())
    }

    /// The own value of a macro parameter.
    pub(crate) fn own_value(&self, name: &Name) -> Option<Int> {
        self.own_value_within(name, self.lowered.parameters.len())
    }

    /// `depth` bounds the chain of macros whose values are given in terms of each other.
    fn own_value_within(&self, name: &Name, depth: usize) -> Option<Int> {
        let Some(MacroParameter::Integer { value, .. }) = self.lowered.parameters.get(name) else {
            let Definition { value, text, .. } = self.parameters.get(name)?;
            return value.clone().or_else(|| Term::parse(text).ok()?.as_number().cloned());
        };
        let mut bases = BTreeSet::new();
        value.collect_parameters(&mut bases);
        let of_base =
            |base: Name| Some((base.clone(), self.own_value_within(&base, depth.checked_sub(1)?)?));
        value.evaluate(&bases.into_iter().map(of_base).collect::<Option<_>>()?)
    }
}

fn definitions(outputs: &[Output], requirements: &[Requirement]) -> BTreeMap<Name, Definition> {
    let mut definitions = BTreeMap::new();
    for parameter in outputs.iter().flat_map(|output| &output.parameters) {
        definitions.entry(parameter.name.clone()).or_insert_with(|| Definition {
            span: parameter.span,
            text: spell(&parameter.value),
            value: None,
            is_expanded: false,
            requirements: Vec::new(),
        });
    }
    for candidate in outputs.iter().flat_map(|output| &output.candidates) {
        if let Some(it) = definitions.get_mut(candidate.name.as_str()).filter(|it| !it.is_expanded)
        {
            (it.is_expanded, it.value) = (true, candidate.value.clone());
        }
    }
    for (position, (condition, _)) in requirements.iter().enumerate() {
        for name in condition.parameters() {
            definitions.entry(name).and_modify(|it| it.requirements.push(position));
        }
    }
    definitions
}
