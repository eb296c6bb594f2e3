//! What the preprocessor is told of the parameters.

use std::collections::BTreeSet;

use psi_formula::{Formula, Int, Name, Setting};

/// Answers the preprocessor's questions from one setting, and records what the answers rest on.
pub(crate) struct Answers<'a> {
    setting: &'a Setting,
    /// The parameters that `##` and `#` take from the setting. The others keep their own text.
    enumerated: &'a BTreeSet<Name>,
    /// The outcomes of the `#if`s, as conditions that hold at the setting.
    pub(crate) taken: Vec<Formula>,
    pub(crate) pinned: BTreeSet<Name>,
}

impl<'a> Answers<'a> {
    pub(crate) fn new(setting: &'a Setting, enumerated: &'a BTreeSet<Name>) -> Answers<'a> {
        Answers { setting, enumerated, taken: Vec::new(), pinned: BTreeSet::new() }
    }

    /// The same answers with an empty record, for one unit.
    pub(super) fn fork(&self) -> Answers<'a> {
        Answers::new(self.setting, self.enumerated)
    }
}

impl psi_preprocessor::Variant for Answers<'_> {
    fn decide(&mut self, condition: &Formula) -> bool {
        let holds = condition.evaluate(self.setting) == Some(true);
        self.taken.push(if holds { condition.clone() } else { !condition.clone() });
        holds
    }

    fn pin(&mut self, parameter: &Name, _own: Option<&Int>) -> Option<Int> {
        self.pinned.insert(parameter.clone());
        self.setting.get(parameter).filter(|_| self.enumerated.contains(parameter)).cloned()
    }
}
