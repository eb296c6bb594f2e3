//! Lvalues: finding them, reading them and writing them.

use psi_ir::{
    BinaryOp, CheckId, CheckKind, Initializer, Instruction, LocalId, Operand, Root, Type, TypeId,
};

use super::{Lowerer, number};
use crate::tree::{ExprId, ExprKind, ObjectId, Storage};
use crate::types::{Kind, Length, Ty};

#[derive(Clone)]
pub(super) enum Place {
    Register(LocalId),
    Memory(Memory),
}

#[derive(Clone)]
pub(super) struct Memory {
    address: Operand,
    shape: TypeId,
    /// The expression that may have left its bounds. Its check is made by the first access, so
    /// that `&a[n]` has none.
    unchecked: Option<ExprId>,
}

impl Lowerer<'_, '_> {
    pub(super) fn place(&mut self, id: ExprId) -> Place {
        self.within(id, |this| {
            let ty = this.ty(id);
            let mut unchecked = None;
            let address = match this.tree.exprs[id].kind {
                ExprKind::Input(_, inner) => return this.place(inner),
                ExprKind::Member(record, field) => {
                    return Place::Memory(this.member(record, field));
                }
                ExprKind::Object(object) => return this.variable(object, id),
                ExprKind::Literal(object) => {
                    this.declare(object);
                    return this.variable(object, id);
                }
                ExprKind::String(ref units) => {
                    let root = this.string(units, ty);
                    this.address_of_root(root)
                }
                ExprKind::Dereference(pointer) => {
                    unchecked = Some(id);
                    this.value(pointer)
                }
                // The value of a record is a pointer to it.
                _ => this.value(id),
            };
            Place::Memory(Memory { address, shape: this.shape(ty), unchecked })
        })
    }

    fn variable(&mut self, object: ObjectId, mention: ExprId) -> Place {
        let ty = self.ty(mention);
        let mut unchecked = None;
        let shape = self.shape(ty);
        let address = if self.tree.objects[object].storage != Storage::Automatic {
            let root = self.root(object);
            // Units may disagree on the size of what they share.
            if let Root::Global(global) = root {
                let types = &self.assembler.program.types;
                let seen = types.size(shape);
                let real = types.size(self.assembler.program.globals[global].ty);
                let is_filled = self.tree.objects[object].declared.is_some();
                unchecked = (seen.is_some() && real.is_some() && seen != real && !is_filled)
                    .then_some(mention);
            }
            self.address_of_root(root)
        } else {
            match self.local(object) {
                local if self.is_in_memory(object) => self.address_of_local(local),
                block if self.tree.types.is_variable_length(ty) => Operand::Local(block),
                register => return Place::Register(register),
            }
        };
        Place::Memory(Memory { address, shape, unchecked })
    }

    /// The place of something that is never a register.
    pub(super) fn memory(&mut self, id: ExprId) -> Memory {
        match self.place(id) {
            Place::Memory(memory) => memory,
            Place::Register(_) => {
                unreachable!("aggregates, and variables whose address is taken, are in memory")
            }
        }
    }

    fn member(&mut self, record: ExprId, field: usize) -> Memory {
        let (outer, pointer) = (self.memory(record), self.pointer_shape());
        let record = self.shape(self.ty(record));
        let check = self.index_check(&outer);
        let Type::Record { fields, .. } = &self.assembler.program.types[record] else {
            unreachable!("only a complete record has members")
        };
        let shape = fields[field].ty;
        let base = outer.address;
        let address =
            self.compute(pointer, |to| Instruction::Member { to, base, record, field, check });
        Memory { address, shape, unchecked: None }
    }

    /// The index check of an access that comes next. Its null check is emitted here.
    fn index_check(&mut self, memory: &Memory) -> Option<CheckId> {
        let exprs = &self.tree.exprs;
        let access = memory.unchecked?;
        let subject = match exprs[access].kind {
            ExprKind::Dereference(pointer) => match exprs[pointer].kind {
                ExprKind::Advance { pointer: array, .. }
                    if exprs[pointer].at == exprs[access].at =>
                {
                    array
                }
                _ => pointer,
            },
            _ => access,
        };
        Some(self.within(access, |this| {
            if let ExprKind::Dereference(pointer) = exprs[access].kind {
                this.null_check(&memory.address, pointer);
            }
            this.check_on(CheckKind::Index, subject)
        }))
    }

    pub(super) fn address(&mut self, lvalue: ExprId) -> Operand {
        let address = self.memory(lvalue).address;
        self.null_if_weak(lvalue, address)
    }

    pub(super) fn decay(&mut self, array: ExprId) -> Operand {
        let (memory, ty, pointer) = (self.memory(array), self.ty(array), self.pointer_shape());
        let bytes = self.tree.types.is_variable_length(ty).then(|| self.size_of(ty));
        let check = self.index_check(&memory);
        let base = memory.address;
        let shape = self.table_mark(array).unwrap_or(memory.shape);
        let first =
            self.compute(pointer, |to| Instruction::Decay { to, base, array: shape, bytes, check });
        self.null_if_weak(array, first)
    }

    /// The size of a complete type.
    pub(super) fn size_of(&mut self, ty: Ty) -> Operand {
        let types = &self.tree.types;
        let (element, length) = match (types.size(ty), types.array(ty)) {
            (Some(size), _) => return Operand::Constant(size),
            (_, Some((element, Length::Known(length)))) => {
                (element, Operand::Constant(length.clone()))
            }
            (_, Some((element, Length::Variable(length)))) => {
                (element, Operand::Local(self.local(*length)))
            }
            _ => return number(0),
        };
        let stride = self.size_of(element);
        self.exact(BinaryOp::Multiply, length, stride)
    }

    pub(super) fn read(&mut self, lvalue: ExprId) -> Operand {
        let place = self.place(lvalue);
        self.load(&place, lvalue)
    }

    /// The value at `place`, which is that of `lvalue`.
    pub(super) fn load(&mut self, place: &Place, lvalue: ExprId) -> Operand {
        let types = &self.tree.types;
        let ty = self.ty(lvalue);
        let value = match place {
            Place::Register(register) => Operand::Local(*register),
            Place::Memory(memory) if types.is_record(ty) => return self.load_record(memory, ty),
            Place::Memory(_) if types[ty] == Kind::Void => return Operand::Opaque,
            Place::Memory(memory) => {
                let address = memory.address.clone();
                let check = self.index_check(memory);
                let volatile = ty.is_volatile();
                self.compute(memory.shape, |to| Instruction::Load { to, address, volatile, check })
            }
        };
        let is_scalar = types.is_integer(ty) || types.is_pointer(ty) || self.is_float(ty);
        let value = if is_scalar { value } else { Operand::Opaque };
        let value = self.bound_input(lvalue, value);
        self.observe(lvalue, &value, false);
        value
    }

    fn load_record(&mut self, memory: &Memory, ty: Ty) -> Operand {
        let source = memory.address.clone();
        let length = self.size_of(ty);
        if let check @ Some(_) = self.index_check(memory) {
            self.emit(Instruction::ReadBytes {
                source: source.clone(),
                length: length.clone(),
                check,
            });
        }
        if !self.tree.types.has_volatile(ty) {
            return source;
        }
        let target = self.scratch(memory.shape, Initializer::Unknown);
        self.emit(Instruction::CopyBytes {
            target: target.clone(),
            source,
            length,
            volatile: true,
            checks: [None; 2],
        });
        target
    }

    pub(super) fn copy_record(
        &mut self,
        target: Operand,
        source: Operand,
        ty: Ty,
        check: Option<CheckId>,
    ) {
        let length = self.size_of(ty);
        self.emit(Instruction::CopyBytes {
            target,
            source,
            length,
            volatile: false,
            checks: [check; 2],
        });
    }

    /// Writes to `place`, which is that of `lvalue`, and returns the value of the assignment.
    pub(super) fn store(&mut self, place: &Place, lvalue: ExprId, value: Operand) -> Operand {
        let value = match place {
            Place::Register(register) => self.set_register(*register, value),
            Place::Memory(memory) => {
                let address = memory.address.clone();
                let check = self.index_check(memory);
                if self.tree.types.is_record(self.ty(lvalue)) {
                    self.copy_record(address.clone(), value, self.ty(lvalue), check);
                    return address;
                }
                self.emit(Instruction::Store {
                    address,
                    value: value.clone(),
                    ty: memory.shape,
                    check,
                });
                if self.is_status_register(lvalue) {
                    self.emit(Instruction::LeaveCritical);
                }
                value
            }
        };
        self.observe(lvalue, &value, true);
        value
    }

    /// Writes what is not known to `place`, which is that of `lvalue`.
    pub(super) fn store_unknown(&mut self, place: &Place, lvalue: ExprId) {
        let ty = self.ty(lvalue);
        match place {
            Place::Memory(memory) if !self.tree.types.is_scalar(ty) => {
                let target = memory.address.clone();
                let check = self.index_check(memory);
                let length = match self.size_of(ty) {
                    unknown if unknown == number(0) => self.room(&target),
                    length => length,
                };
                self.emit(Instruction::FillBytes { target, byte: Operand::Opaque, length, check });
            }
            _ => {
                let shape = self.shape(ty);
                let value = self.any(shape);
                self.store(place, lvalue, value);
            }
        }
    }

    pub(super) fn set_register(&mut self, to: LocalId, from: Operand) -> Operand {
        let ty = &self.assembler.program.types[self.code.type_of(to)];
        match from {
            _ if matches!(ty, Type::Opaque { .. }) => {
                return Operand::Opaque;
            }
            Operand::Local(temporary) if self.code.redirect(temporary, to) => {}
            from => self.emit(Instruction::Copy { to, from }),
        }
        Operand::Local(to)
    }

    pub(super) fn copy(&mut self, from: Operand) -> Operand {
        let Operand::Local(register) = from else { return from };
        self.compute(self.code.type_of(register), |to| Instruction::Copy { to, from })
    }

    /// Whether this is AVR's `SREG`, so that a write may enable interrupts.
    pub(super) fn is_status_register(&self, lvalue: ExprId) -> bool {
        let tree = self.tree;
        let mut id = lvalue;
        let Some(address) = tree.types.target.status_register else { return false };
        while let ExprKind::Input(_, inner)
        | ExprKind::Dereference(inner)
        | ExprKind::Convert(inner, _) = tree.exprs[id].kind
        {
            id = inner;
        }
        tree.number(id) == Some(&address.into())
    }
}
