//! One variant of the program, lowered.

use std::collections::BTreeSet;

use psi_c::MacroParameter;
use psi_formula::{Formula, Int, Name, Range, Term};
use psi_ir::Span;
use psi_preprocessor::{Candidate, Output, Parameter, spell};

pub(crate) struct Build {
    pub(crate) lowered: psi_c::Lowered,
    /// What the preprocessor said of each unit, without the tokens.
    pub(crate) outputs: Vec<Output>,
}

impl Build {
    pub(crate) fn new(lowered: psi_c::Lowered, mut outputs: Vec<Output>) -> Build {
        outputs.iter_mut().for_each(|output| output.tokens = Vec::new());
        Build { lowered, outputs }
    }

    /// What the compiler demands of the parameters.
    pub(crate) fn requirements(&self) -> impl Iterator<Item = (&Formula, Span)> {
        let directives = self.outputs.iter().flat_map(|output| &output.requirements);
        let declarations = self.lowered.program.requirements.iter().map(|(it, span)| (it, *span));
        directives.map(|it| (&it.condition, it.span)).chain(declarations)
    }

    fn candidate(&self, name: &str) -> Option<&Candidate> {
        self.outputs
            .iter()
            .flat_map(|output| &output.candidates)
            .find(|it| it.name.as_str() == name)
    }

    fn parameter(&self, name: &Name) -> Option<&Parameter> {
        self.outputs.iter().flat_map(|output| &output.parameters).find(|it| it.name == *name)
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
        self.lowered.parameters.contains_key(name) || self.candidate(name).is_some()
    }

    /// The definition of a macro parameter.
    pub(crate) fn definition(&self, name: &Name) -> Option<Span> {
        self.parameter(name).map(|parameter| parameter.span)
    }

    /// The own value of a macro parameter.
    pub(crate) fn own_value(&self, name: &Name) -> Option<Int> {
        self.own_value_within(name, self.lowered.parameters.len())
    }

    /// `depth` bounds the chain of macros whose values are given in terms of each other.
    fn own_value_within(&self, name: &Name, depth: usize) -> Option<Int> {
        let Some(MacroParameter::Integer { value, .. }) = self.lowered.parameters.get(name) else {
            let spelled =
                || Term::parse(&spell(&self.parameter(name)?.value)).ok()?.as_number().cloned();
            return self.candidate(name).and_then(|it| it.value.clone()).or_else(spelled);
        };
        let mut bases = BTreeSet::new();
        value.collect_parameters(&mut bases);
        let of_base =
            |base: Name| Some((base.clone(), self.own_value_within(&base, depth.checked_sub(1)?)?));
        value.evaluate(&bases.into_iter().map(of_base).collect::<Option<_>>()?)
    }
}
