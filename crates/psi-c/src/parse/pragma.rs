//! The pragmas that change what a program means. The others are skipped.

use psi_ir::{Note, NoteKind};
use psi_preprocessor::{Pragma, Token};

use super::{Parser, Result};
use crate::traits::Traits;
use crate::{Error, ErrorKind};

impl Parser<'_> {
    /// Acts on a pragma, once the whole unit is read.
    pub(super) fn pragma(&mut self, pragma: &Pragma) -> Result<()> {
        let [word, operands @ ..] = &pragma.tokens[..] else { return Ok(()) };
        let target = &self.sema.tree.types.target;
        let changes_layout = match word.text.as_str() {
            "ms_struct" | "options" | "align" => target.clang,
            "scalar_storage_order" => !target.clang,
            _ => false,
        };
        if changes_layout {
            let message = format!("`#pragma {}` is not modelled", word.text);
            return Err(Error { kind: ErrorKind::Unsupported, span: word.span, message });
        }
        match (word.text.as_str(), operands) {
            ("weak", [name, rest @ ..]) => {
                let alias = rest.get(1).map(|target| target.text);
                self.add_traits(name, &Traits { weak: true, alias, ..Traits::default() });
            }
            ("redefine_extname", [name, label]) => {
                self.add_traits(name, &Traits { label: Some(label.text), ..Traits::default() });
            }
            ("omp", _) if target.open_mp && !word.system => {
                let text = "the program does the same without this OpenMP directive".into();
                self.sema.tree.notes.push(Note {
                    kind: NoteKind::Assumption,
                    span: word.span,
                    text,
                });
            }
            _ => {}
        }
        Ok(())
    }

    fn add_traits(&mut self, name: &Token, traits: &Traits) {
        if let Some(&id) = self.sema.linked.get(&name.text) {
            self.sema.tree.objects[id].traits.merge(traits);
        }
    }
}
