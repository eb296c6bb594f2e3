//! Functions on strings. A string ends inside its bounds: its own check says so, or an assumption.

use psi_formula::{Int, Term};
use psi_ir::{BinaryOp, CheckId, CheckKind, Comparison, Instruction, Operand};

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
                let strings = if call.name.contains("puts") { 1 } else { call.arguments.len() };
                for position in 0..strings {
                    self.string_length(call, position);
                }
                Operand::Opaque
            }
            Text::ReadBounded => {
                // A comparison with a literal stops at that one's terminator.
                let literals =
                    call.arguments[..2].iter().filter_map(|it| self.tree.constant_text(*it));
                let most = literals.map(|text| Int::from(text.len() + 1)).min();
                let limit = match (most, self.tree.number(call.arguments[2])) {
                    (Some(most), given) => {
                        number(given.map_or(&most, |given| given.min(&most)).clone())
                    }
                    (None, _) => self.as_size(&call.operands[2]),
                };
                (0..2).for_each(|position| self.check_terminated_within(call, position, &limit));
                Operand::Opaque
            }
            Text::Copy | Text::CopyToEnd | Text::Append | Text::AppendBounded => {
                self.copy_string(model, call)
            }
            Text::CopyPadded => self.copy_padded(call),
            Text::CopyTruncated | Text::AppendTruncated => {
                self.access_check(call, 0);
                self.check_terminated(call, 1);
                let size = self.as_size(&call.operands[2]);
                self.only_if(compare(&number(0), Comparison::Less, &size), |this| {
                    if model == Text::AppendTruncated {
                        this.check_terminated(call, 0);
                    }
                    let length = this.any_size(Comparison::Less, &size);
                    this.write_string(call, 0, length);
                });
                Operand::Opaque
            }
            Text::Rewrite => {
                let length = self.string_length(call, 0);
                self.write_string(call, 0, length);
                first.clone()
            }
            Text::FromInteger { signed } => self.print_integer(call, signed),
            Text::FromFixed => self.print_fixed(call),
            Text::FromScientific => self.print_scientific(call),
            Text::Duplicate => {
                let length = match call.operands.get(1) {
                    Some(limit) => self.bounded_length(call, 0, limit),
                    None => self.string_length(call, 0),
                };
                let bytes = self.exact(BinaryOp::Add, length.clone(), number(1));
                self.or_null(|this| {
                    let block = this.allocate(&bytes, false);
                    this.terminate_string(&block, length);
                    block
                })
            }
            Text::Search => {
                if self.tree.types.is_pointer(self.ty(call.arguments[1])) {
                    self.check_terminated(call, 1);
                }
                let inside = self.pointer_into(call);
                if call.name.contains("nul") { inside } else { self.or_null(|_| inside) }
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

    /// The string check of the argument at `position`, which stands at that argument.
    fn string_check(&mut self, call: &Call, position: usize) -> Option<CheckId> {
        let argument = call.arguments[position];
        let at = std::mem::replace(&mut self.at, self.tree.exprs[argument].first);
        let check = self.check_on(CheckKind::String, argument);
        self.at = at;
        Some(check)
    }

    /// Checks a string whose length does not matter.
    pub(super) fn check_terminated(&mut self, call: &Call, position: usize) {
        if self.tree.constant_text(call.arguments[position]).is_none() {
            self.null_check(&call.operands[position], call.arguments[position]);
            let (pointer, character) = (call.operands[position].clone(), self.int_shape(8, false));
            let check = self.string_check(call, position);
            self.emit(Instruction::StringLength {
                pointer,
                character,
                length: Operand::Opaque,
                check,
            });
        }
    }

    /// The same for a function that reads at most `limit` bytes.
    pub(super) fn check_terminated_within(
        &mut self,
        call: &Call,
        position: usize,
        limit: &Operand,
    ) {
        if self.tree.constant_text(call.arguments[position]).is_none() {
            let room = self.room(&call.operands[position]);
            self.only_if(compare(&room, Comparison::Less, limit), |this| {
                this.check_terminated(call, position)
            });
        }
    }

    /// The bytes in which the string at `position` ends.
    fn string_room(&mut self, call: &Call, position: usize) -> Operand {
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
        if let Some(text) = self.tree.constant_text(call.arguments[position]) {
            return number(text.len());
        }
        self.read_bytes(call, position, &number(1));
        let room = self.string_room(call, position);
        let length = self.any_size(Comparison::Less, &room);
        let pointer = call.operands[position].clone();
        let character = self.int_shape(8, false);
        let check = self.string_check(call, position);
        self.emit(Instruction::StringLength { pointer, character, length: length.clone(), check });
        length
    }

    /// The same for a function that reads at most `limit` bytes, and needs no terminator there.
    fn bounded_length(&mut self, call: &Call, position: usize, limit: &Operand) -> Operand {
        let limit = self.as_size(limit);
        self.check_terminated_within(call, position, &limit);
        let length = self.any_size(Comparison::LessOrEqual, &limit);
        let room = match self.tree.constant_text(call.arguments[position]) {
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

    fn copy_string(&mut self, model: Text, call: &Call) -> Operand {
        // The check's subject is the first argument that asks for it, and that must be the target.
        self.access_check(call, 0);
        let mut length = match model {
            Text::AppendBounded => self.bounded_length(call, 1, &call.operands[2]),
            _ => self.string_length(call, 1),
        };
        if let Text::Append | Text::AppendBounded = model {
            let present = self.string_length(call, 0);
            length = self.exact(BinaryOp::Add, present, length);
        }
        self.write_string(call, 0, length.clone());
        let target = &call.operands[0];
        if model == Text::CopyToEnd { self.bytes_on(target, length) } else { target.clone() }
    }

    /// `strncpy` ends its last byte with zero if the source has no room for as many characters.
    fn copy_padded(&mut self, call: &Call) -> Operand {
        let (target, size) = (&call.operands[0], self.as_size(&call.operands[2]));
        self.access_check(call, 0);
        let length = self.bounded_length(call, 1, &size);
        self.fill_bytes(call, 0, Operand::Opaque, &size);
        let room = match self.tree.constant_text(call.arguments[1]) {
            Some(text) => number(text.len()),
            None => self.string_room(call, 1),
        };
        self.only_if(compare(&room, Comparison::Less, &size), |this| {
            let last = this.exact(BinaryOp::Subtract, size.clone(), number(1));
            this.terminate_string(target, last);
        });
        if call.name.contains("stp") { self.bytes_on(target, length) } else { target.clone() }
    }
}
