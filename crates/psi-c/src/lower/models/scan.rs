//! The `scanf` family.

use psi_formula::Int;
use psi_ir::{Comparison, Operand};

use super::Call;
use crate::format::{self, Field};
use crate::library::Entry;
use crate::lower::condition::either;
use crate::lower::{Lowerer, number};
use crate::tree::ExprId;

impl Lowerer<'_, '_> {
    /// What a call stores, if its format is a literal that fits its arguments.
    pub(super) fn scan_format(&self, entry: Entry, arguments: &[ExprId]) -> Option<Vec<Field>> {
        let text = self.tree.constant_text(arguments[entry.named() - 1])?;
        let fields = format::fields(text, &self.tree.types.target)?;
        let targets = &arguments[entry.named()..];
        let are_pointers = targets.iter().all(|it| self.tree.types.is_pointer(self.ty(*it)));
        (are_pointers && fields.len() <= targets.len()).then_some(fields)
    }

    pub(super) fn scan(&mut self, entry: Entry, call: &Call) -> Operand {
        let fields = self.scan_format(entry, call.arguments).unwrap_or_default();
        let is_text = entry.named() == 2 && !crate::library::uses_stream(call.name, entry.model);
        let available = if is_text { self.string_length(call, 0) } else { number(Int::ONE << 64) };
        for (field, position) in fields.iter().zip(entry.named()..) {
            // Each target has a check of its own.
            let at =
                std::mem::replace(&mut self.at, self.tree.exprs[call.arguments[position]].first);
            self.only_if(either(), |this| match *field {
                Field::Bytes(bytes) => {
                    this.fill_bytes(call, position, Operand::Opaque, &number(bytes))
                }
                Field::Text(width) => {
                    let length = this.any_between(&number(0), &available);
                    if let Some(width) = width {
                        this.assume(&length, Comparison::LessOrEqual, &number(width));
                    }
                    this.write_string(call, position, length);
                }
            });
            self.at = at;
        }
        self.any_between(&number(-1), &number(fields.len()))
    }
}
