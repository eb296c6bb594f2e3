//! The string check.

use super::walk::Walker;

#[derive(Default)]
pub(super) struct Texts {}

impl Walker<'_> {
    pub(super) fn finish_strings(&mut self) {
        let Texts {} = self.texts;
    }
}
