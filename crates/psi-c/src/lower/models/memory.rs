//! Functions on bytes and blocks.

use psi_formula::Term;
use psi_ir::{BinaryOp, Comparison, Initializer, Instruction, Operand, Type};

use super::Call;
use crate::library::Memory;
use crate::lower::condition::{compare, either};
use crate::lower::{Lowerer, number};
use crate::tree::ExprId;

impl Lowerer<'_, '_> {
    pub(super) fn memory_model(&mut self, model: Memory, call: &Call) -> Operand {
        let operands = &call.operands;
        match model {
            Memory::Copy | Memory::CopyToEnd | Memory::CopyBackwards => {
                let length = self.as_size(&operands[2]);
                let sides = if model == Memory::CopyBackwards { [1, 0] } else { [0, 1] };
                self.copy_bytes(call, sides, &length);
                if model == Memory::CopyToEnd {
                    self.bytes_on(&operands[0], length)
                } else {
                    operands[0].clone()
                }
            }
            Memory::CopyUntil => {
                let most = self.as_size(&operands[3]);
                let length = self.any_size(Comparison::LessOrEqual, &most);
                self.copy_bytes(call, [0, 1], &length);
                self.or_null(|this| this.bytes_on(&operands[0], length))
            }
            Memory::CopyOut => {
                let length = self.as_size(&operands[2]);
                self.read_bytes(call, 0, &length);
                // The bytes can be read back, with the pointers among them.
                let pointer = self.pointer_shape();
                let outside = self.any(pointer);
                if self.may_hold_pointers(call.arguments[0]) {
                    self.copy_unchecked(&outside, &operands[0], &length);
                }
                Operand::Opaque
            }
            Memory::Sort => self.sort(call),
            Memory::Bisect => self.bisect(call),
            Memory::ClassTable => self.table("_ctype_", 8, 257),
            Memory::CopyIn | Memory::Fill | Memory::Zero => {
                let byte_shape = self.int_shape(8, false);
                let length = if model == Memory::Zero { 1 } else { 2 };
                let byte = match model {
                    Memory::Fill => self.coerce(operands[1].clone(), byte_shape),
                    Memory::Zero => number(0),
                    _ => Operand::Opaque,
                };
                let length = self.as_size(&operands[length]);
                self.fill_bytes(call, 0, byte, &length);
                operands[0].clone()
            }
            Memory::Compare => {
                let length = self.as_size(&operands[2]);
                (0..2).for_each(|position| self.read_bytes(call, position, &length));
                Operand::Opaque
            }
            Memory::Find => {
                let length = self.as_size(&operands[2]);
                self.read_bytes(call, 0, &length);
                self.or_null(|this| {
                    let offset = this.any_size(Comparison::Less, &length);
                    this.bytes_on(&operands[0], offset)
                })
            }
            Memory::Allocate(position) => {
                self.or_null(|this| this.allocate(&operands[position], false))
            }
            Memory::AllocateOnStack => self.allocate(&operands[0], false),
            Memory::AllocateZeroed => {
                self.or_null(|this| this.allocate_array(&operands[0], &operands[1]))
            }
            Memory::AllocateInto => self.allocate_into(call),
            Memory::Reallocate => self.or_null(|this| this.reallocate(&operands[0], &operands[1])),
            Memory::Errno => {
                let int = self.int_shape(self.tree.types.target.int_bytes as u8 * 8, true);
                let span = self.span();
                let errno = self.assembler.library_object("errno", int, false, span);
                self.address_of_root(errno)
            }
            Memory::CharacterTable(bits) => self.character_table(bits),
        }
    }

    fn copy_bytes(&mut self, call: &Call, [to, from]: [usize; 2], length: &Operand) {
        let [target, source] = [to, from].map(|position| call.operands[position].clone());
        let checks = [self.checked(call, to), self.source_check(call, from)];
        self.emit(Instruction::CopyBytes {
            target,
            source,
            length: length.clone(),
            volatile: false,
            checks,
        });
    }

    fn may_hold_pointers(&self, pointer: ExprId) -> bool {
        let types = &self.tree.types;
        let mut work = Vec::from_iter(types.pointee(self.ty(self.tree.unconverted(pointer))));
        while let Some(ty) = work.pop() {
            if types.is_pointer(ty) || types.is_void(ty) {
                return true;
            }
            work.extend(types.array(ty).map(|(element, _)| element));
            work.extend(types.members(ty).iter().map(|member| member.ty));
        }
        false
    }

    /// An argument as `size_t`, which a call without a prototype has not made it.
    pub(in crate::lower) fn as_size(&mut self, operand: &Operand) -> Operand {
        let size = self.size_shape();
        self.coerce(operand.clone(), size)
    }

    pub(in crate::lower) fn allocate(&mut self, bytes: &Operand, zeroed: bool) -> Operand {
        let (bytes, pointer) = (self.as_size(bytes), self.pointer_shape());
        self.compute(pointer, |to| Instruction::Allocate { to, bytes, zeroed, real: None })
    }

    /// `calloc` fails where the product does not fit.
    fn allocate_array(&mut self, count: &Operand, each: &Operand) -> Operand {
        let count = self.as_size(count);
        let each = self.as_size(each);
        let target = &self.tree.types.target;
        let bytes = self.exact(BinaryOp::Multiply, count, each);
        self.assume(
            &bytes,
            Comparison::LessOrEqual,
            &number(target.values(target.size).range().high),
        );
        self.allocate(&bytes, true)
    }

    /// `posix_memalign` stores a block and returns 0, or returns an error.
    fn allocate_into(&mut self, call: &Call) -> Operand {
        let status = self.int_shape(15, false);
        let ty = self.pointer_shape();
        let success = |this: &mut Self| {
            let value = this.allocate(&call.operands[2], false);
            let check = this.access_check(call, 0);
            this.emit(Instruction::Store { address: call.operands[0].clone(), value, ty, check });
            number(0)
        };
        self.choose(status, either(), success, |this| {
            let error = this.any(status);
            this.assume(&number(0), Comparison::Less, &error);
            error
        })
    }

    /// A new block that starts with as much of the old one as fits.
    fn reallocate(&mut self, old: &Operand, bytes: &Operand) -> Operand {
        let (bytes, block) = (self.as_size(bytes), self.allocate(bytes, false));
        self.only_if(compare(old, Comparison::NotEqual, &Operand::Null), |this| {
            let length = this.any_size(Comparison::LessOrEqual, &bytes);
            let room = this.room(old);
            this.assume(&length, Comparison::LessOrEqual, &room);
            this.copy_unchecked(&block, old, &length);
        });
        block
    }

    /// A pointer to a pointer to entry 128 of 384.
    fn character_table(&mut self, bits: u8) -> Operand {
        let (element, pointer) = (self.int_shape(bits, bits == 32), self.pointer_shape());
        let base = self.table(if bits == 32 { "__ctype_case" } else { "__ctype_b" }, bits, 384);
        let (index, stride) = (number(128), number(bits / 8));
        let zero =
            self.compute(pointer, |to| Instruction::Advance { to, base, index, element, stride });
        self.scratch(pointer, Initializer::Scalar(zero))
    }

    /// A pointer to the first entry of a constant table of the library.
    fn table(&mut self, name: &'static str, bits: u8, length: u16) -> Operand {
        let (element, pointer) = (self.int_shape(bits, bits == 32), self.pointer_shape());
        let (length, span) = (Some(Term::number(length)), self.span());
        let array = self.assembler.program.types.intern(Type::Array { element, length });
        let root = self.assembler.library_object(name, array, true, span);
        let base = self.address_of_root(root);
        self.compute(pointer, |to| Instruction::Decay { to, base, array, bytes: None, check: None })
    }
}
