//! Functions on strings. A string is assumed to end inside its bounds.

use psi_formula::{Int, Term};
use psi_ir::{BinaryOp, Comparison, Instruction, Operand};

use super::Call;
use crate::library::Text;
use crate::lower::condition::compare;
use crate::lower::{Lowerer, number};
use crate::tree::{ExprId, ExprKind};

impl Lowerer<'_, '_> {
    pub(super) fn text_model(&mut self, model: Text, call: &Call) -> Operand {
        let first = &call.operands[0];
        match model {
            Text::Length if call.arguments.len() == 1 => self.string_length(call, 0),
            Text::Length => {
                let (whole, _) = (self.string_length(call, 0), self.string_length(call, 1));
                self.any_size(Comparison::LessOrEqual, &whole)
            }
            Text::BoundedLength => self.bounded_length(call, 0, &call.operands[1]),
            Text::Read => {
                let strings = if call.name.ends_with("puts") { 1 } else { call.arguments.len() };
                for position in 0..strings {
                    self.string_length(call, position);
                }
                Operand::Opaque
            }
            Text::ReadBounded => {
                self.assume_terminated(call);
                Operand::Opaque
            }
            Text::Copy | Text::Append => self.copy_string(model == Text::Append, call),
            Text::CopyBounded => {
                let length = self.as_size(&call.operands[2]);
                self.fill_bytes(call, 0, Operand::Opaque, &length);
                self.bounded_length(call, 1, &length);
                if call.name.contains("strl") { Operand::Opaque } else { first.clone() }
            }
            Text::Duplicate => {
                let length = self.string_length(call, 0);
                let bytes = self.exact(BinaryOp::Add, length, number(1));
                self.or_null(|this| this.allocate(&bytes, false))
            }
            Text::Search => {
                let inside = self.pointer_into(call);
                self.or_null(|_| inside)
            }
            Text::Parse => {
                let value = self.pointer_into(call);
                let address = call.operands[1].clone();
                let ty = self.pointer_shape();
                let check = self.access_check(call, 1);
                if address != Operand::Null {
                    let wants_end = compare(&address, Comparison::NotEqual, &Operand::Null);
                    self.only_if(wants_end, |this| {
                        this.emit(Instruction::Store { address, value, ty, check })
                    });
                }
                Operand::Opaque
            }
        }
    }

    pub(super) fn assume_terminated(&mut self, call: &Call) {
        let name = call.name.trim_start_matches("__builtin_");
        self.assume_note(&format!(
            "the strings that {name} reads end inside the arrays that it is given"
        ));
    }

    /// The bytes in which the string at `position` ends.
    fn string_room(&mut self, call: &Call, position: usize) -> Operand {
        self.assume_terminated(call);
        match self.only_marks_start(call.arguments[position]) {
            true => number(Int::ONE << (8 * self.tree.types.target.pointer_bytes as usize - 1)),
            false => self.room(&call.operands[position]),
        }
    }

    /// Whether a pointer is to a member of one character, as in `char text[1]`. The string that
    /// starts there is meant to go on behind it.
    fn only_marks_start(&self, pointer: ExprId) -> bool {
        let exprs = &self.tree.exprs;
        let pointer = self.tree.unconverted(pointer);
        let (ExprKind::Decay(member) | ExprKind::Address(member)) = exprs[pointer].kind else {
            return false;
        };
        matches!(exprs[member].kind, ExprKind::Member(..))
            && self.tree.types.size(self.ty(member)) == Some(Term::ONE)
    }

    /// The length of the string that is the argument at `position`.
    pub(super) fn string_length(&mut self, call: &Call, position: usize) -> Operand {
        if let Some(text) = self.tree.string(call.arguments[position]) {
            return number(text.len());
        }
        self.read_bytes(call, position, &number(1));
        let room = self.string_room(call, position);
        let length = self.any_size(Comparison::Less, &room);
        let pointer = call.operands[position].clone();
        let character = self.int_shape(8, false);
        let check = None;
        self.emit(Instruction::StringLength { pointer, character, length: length.clone(), check });
        length
    }

    /// The same for a function that reads at most `limit` bytes, and needs no terminator there.
    fn bounded_length(&mut self, call: &Call, position: usize, limit: &Operand) -> Operand {
        let limit = self.as_size(limit);
        let length = self.any_size(Comparison::LessOrEqual, &limit);
        let room = match self.tree.string(call.arguments[position]) {
            Some(text) => number(text.len()),
            None => self.string_room(call, position),
        };
        // A pointer that is out of bounds has less than no room, and must not end the run here.
        self.only_if(compare(&room, Comparison::Less, &length), |this| {
            this.assume(&room, Comparison::Less, &number(0));
        });
        length
    }

    /// A pointer to any character of the first argument, or to its terminator.
    fn pointer_into(&mut self, call: &Call) -> Operand {
        let length = self.string_length(call, 0);
        let offset = self.any_size(Comparison::LessOrEqual, &length);
        self.bytes_on(&call.operands[0], offset)
    }

    fn copy_string(&mut self, appends: bool, call: &Call) -> Operand {
        // The check's subject is the first argument that asks for it, and that must be the target.
        self.access_check(call, 0);
        let mut length = match call.name.contains("strncat") {
            true => self.bounded_length(call, 1, &call.operands[2]),
            false => self.string_length(call, 1),
        };
        if appends {
            let present = self.string_length(call, 0);
            length = self.exact(BinaryOp::Add, present, length);
        }
        let bytes = self.exact(BinaryOp::Add, length.clone(), number(1));
        self.fill_bytes(call, 0, Operand::Opaque, &bytes);
        self.terminate_string(&call.operands[0], length);
        call.operands[0].clone()
    }
}
