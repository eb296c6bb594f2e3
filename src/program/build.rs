//! One variant of the program, lowered.

use std::collections::BTreeSet;

use psi_formula::{Formula, Int, Name};
use psi_ir::Span;
use psi_preprocessor::{Candidate, Output};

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

    pub(crate) fn candidates(&self) -> impl Iterator<Item = &Candidate> {
        self.outputs.iter().flat_map(|output| &output.candidates)
    }

    /// The definition of a macro parameter.
    pub(crate) fn definition(&self, name: &Name) -> Option<Span> {
        let mut parameters = self.outputs.iter().flat_map(|output| &output.parameters);
        parameters.find(|parameter| parameter.name == *name).map(|parameter| parameter.span)
    }

    /// The own value of a macro parameter.
    pub(crate) fn own_value(&self, name: &Name) -> Option<Int> {
        self.own_value_within(name, self.lowered.parameters.len())
    }

    /// `depth` bounds the chain of macros whose values are given in terms of each other.
    fn own_value_within(&self, name: &Name, depth: usize) -> Option<Int> {
        let Some(psi_c::MacroParameter::Integer { value, .. }) = self.lowered.parameters.get(name)
        else {
            return self.candidates().find(|it| it.name.as_str() == &**name)?.value.clone();
        };
        let mut bases = BTreeSet::new();
        value.collect_parameters(&mut bases);
        let of_base =
            |base: Name| Some((base.clone(), self.own_value_within(&base, depth.checked_sub(1)?)?));
        value.evaluate(&bases.into_iter().map(of_base).collect::<Option<_>>()?)
    }
}
