//! What the user is told of the inputs: each thing once, however many files it applies to.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub(super) struct Notes {
    sentences: Vec<String>,
    /// Flags, by the reason for which they are left out.
    left_out: BTreeMap<String, BTreeSet<String>>,
}

impl Notes {
    pub(super) fn add(&mut self, sentence: String) {
        if !self.sentences.contains(&sentence) {
            self.sentences.push(sentence);
        }
    }

    /// `reason` goes on from "these flags".
    pub(super) fn left_out(&mut self, reason: &str, flags: impl IntoIterator<Item = String>) {
        self.left_out.entry(reason.into()).or_default().extend(flags);
    }

    pub(super) fn finish(mut self) -> Vec<String> {
        for (reason, flags) in self.left_out.iter().filter(|(_, flags)| !flags.is_empty()) {
            let flags = flags.iter().map(|flag| format!("`{flag}`")).collect::<Vec<_>>().join(", ");
            self.sentences.push(format!("these flags {reason}, and are left out: {flags}"));
        }
        self.sentences
    }
}
