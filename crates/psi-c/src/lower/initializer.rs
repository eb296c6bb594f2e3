//! Variables and their first values.

use psi_formula::Term;
use psi_ir::{Comparison, Global, Initializer, Instruction, LocalId, NoteKind, Operand, Root};
use psi_preprocessor::Symbol;

use super::{Lowerer, number};
use crate::build_time;
use crate::sema::wrap;
use crate::traits::Section;
use crate::tree::{Definition, Init, Object, ObjectId, Tree};
use crate::types::{Length, Ty};

impl Lowerer<'_, '_> {
    pub(super) fn is_in_memory(&self, id: ObjectId) -> bool {
        let (types, object) = (&self.tree.types, &self.tree.objects[id]);
        // After a `longjmp`, a variable has its old value or a later one, as memory does.
        let is_restored =
            object.name.is_some() && self.frame.function.is_some_and(|it| it.calls_setjmp);
        let is_object = is_restored
            || object.address_taken
            || object.ty.is_volatile()
            || types.is_aggregate(object.ty);
        is_object && !types.is_variable_length(object.ty)
    }

    /// The local for an automatic variable. That of a variable-length array points to its block.
    pub(super) fn local(&mut self, id: ObjectId) -> LocalId {
        if let Some(&local) = self.frame.locals.get(&id) {
            return local;
        }
        let object = &self.tree.objects[id];
        let is_block = self.tree.types.is_variable_length(object.ty);
        let ty = if is_block { self.pointer_shape() } else { self.shape(object.ty) };
        let local = self.code.variable(object.name.map(Symbol::as_str), ty, self.is_in_memory(id));
        self.frame.locals.insert(id, local);
        local
    }

    pub(super) fn address_of_root(&mut self, root: Root) -> Operand {
        let pointer = self.pointer_shape();
        self.compute(pointer, |to| Instruction::AddressOf { to, root })
    }

    pub(super) fn address_of_local(&mut self, local: LocalId) -> Operand {
        self.address_of_root(Root::Local(local))
    }

    /// A pointer to a new object without a name.
    pub(super) fn scratch(&mut self, ty: psi_ir::TypeId, value: Initializer) -> Operand {
        let local = self.code.variable(None, ty, true);
        let address = self.address_of_local(local);
        self.emit(Instruction::Initialize { address: address.clone(), ty, value });
        address
    }

    pub(super) fn uninitialised(&mut self, id: ObjectId) {
        let to = self.local(id);
        if self.is_in_memory(id) {
            let (address, ty) = (self.address_of_local(to), self.code.type_of(to));
            self.emit(Instruction::Initialize { address, ty, value: Initializer::Unknown });
        } else {
            self.emit(Instruction::Uninitialised { to });
        }
    }

    pub(super) fn declare(&mut self, id: ObjectId) {
        let object = &self.tree.objects[id];
        let local = self.local(id);
        self.at = object.at;
        if self.tree.types.is_variable_length(object.ty) {
            let bytes = self.size_of(object.ty);
            let zeroed = object.init.is_some();
            return self.emit(Instruction::Allocate { to: local, bytes, zeroed, real: None });
        }
        let Some(init) = &object.init else { return self.uninitialised(id) };
        // An initialiser that uses its own variable finds no value there, not that of the last
        // round.
        if object.self_referring {
            self.uninitialised(id);
        }
        let value = self.initializer(init, object.ty);
        let ty = self.code.type_of(local);
        let scalar = match &value {
            Initializer::Scalar(operand) => operand.clone(),
            _ => self.coerce(number(0), ty),
        };
        self.at = object.at;
        if self.is_in_memory(id) {
            let address = self.address_of_local(local);
            self.emit(Instruction::Initialize { address, ty, value });
            self.observe_variable(id, &scalar);
        } else {
            let held = self.set_register(local, scalar);
            self.observe_variable(id, &held);
        }
    }

    pub(super) fn global(&mut self, object: &Object, root: Root) {
        let ty = object.declared.unwrap_or(object.ty);
        let is_defined = object.definition > Definition::Declared;
        let value = match &object.init {
            _ if object.traits.section_kind() == Section::Uncleared && is_defined => {
                Initializer::Unknown
            }
            Some(init) => self.initializer(init, ty),
            None => return,
        };
        let (address, ty) = (self.address_of_root(root), self.shape(ty));
        self.emit(Instruction::Initialize { address, ty, value });
    }

    /// A new global for a string literal of the type `ty`.
    pub(super) fn string(&mut self, units: &[u32], ty: Ty) -> Root {
        // The characters that vary are computed where the literal gets its value.
        std::mem::swap(&mut self.code, &mut self.assembler.literals);
        let value = self.text_parts(units, ty);
        std::mem::swap(&mut self.code, &mut self.assembler.literals);
        let ty = self.shape(ty);
        let pointer = self.pointer_shape();
        let span = self.span();
        let global = Global {
            name: Default::default(),
            span,
            ty,
            defined: true,
            external: false,
            constant: true,
        };
        let (root, code) = (
            Root::Global(self.assembler.program.globals.push(global)),
            &mut self.assembler.literals,
        );
        let to = code.temporary(pointer);
        code.emit(Instruction::AddressOf { to, root }, span);
        code.emit(Instruction::Initialize { address: Operand::Local(to), ty, value }, span);
        root
    }

    fn initializer(&mut self, init: &Init, ty: Ty) -> Initializer {
        self.part(init, ty, assigns(self.tree, init) && !matches!(init, Init::Value(_)))
    }

    /// In a list that `assigns`, a variable may change before the list is stored.
    fn part(&mut self, init: &Init, ty: Ty, assigns: bool) -> Initializer {
        let types = &self.tree.types;
        match init {
            Init::Value(value) => {
                let operand = self.value(*value);
                let operand = if assigns { self.snapshot(operand, ty) } else { operand };
                if types.is_record(ty) {
                    Initializer::Copy(operand)
                } else {
                    Initializer::Scalar(operand)
                }
            }
            Init::Text(units) => self.text_parts(units, ty),
            Init::Parts(parts) if parts.is_empty() => Initializer::Zero,
            Init::Parts(parts) => {
                let element = types.array(ty).map(|(element, _)| element);
                let parts = parts.iter().map(|(position, part)| {
                    let ty = element.unwrap_or_else(|| types.members(ty)[*position as usize].ty);
                    (*position, self.part(part, ty, assigns))
                });
                Initializer::Parts(parts.collect())
            }
        }
    }

    /// The code units that fit the array, without those that are zero anyway.
    fn text_parts(&mut self, units: &[u32], array: Ty) -> Initializer {
        let Some(budget) = self.assembler.text_budget.checked_sub(units.len()) else {
            let text = "the program has too much text, so these characters are taken to be unknown";
            self.assembler.program.notes.push(self.tree.note(
                NoteKind::Approximation,
                self.at,
                text,
            ));
            return Initializer::Unknown;
        };
        self.assembler.text_budget = budget;
        let types = &self.tree.types;
        let Some((element, length)) = types.array(array) else { return Initializer::Unknown };
        let Some(values) = types.values(element) else { return Initializer::Unknown };
        let room = match length {
            Length::Known(length) => {
                length.as_number().and_then(|length| usize::try_from(length).ok())
            }
            _ => None,
        };
        let fitting =
            (0..).zip(units).take(room.unwrap_or(usize::MAX)).filter(|(_, unit)| **unit != 0);
        let mut scalar = |unit: u32| match build_time::range(unit).filter(|_| values.bits == 8) {
            Some((low, high)) => {
                let shape = self.shape(element);
                let character = self.any(shape);
                self.assume(&number(low), Comparison::LessOrEqual, &character);
                self.assume(&character, Comparison::LessOrEqual, &number(high));
                character
            }
            None => Operand::Constant(wrap(&Term::number(unit), values)),
        };
        Initializer::Parts(
            fitting.map(|(at, unit)| (at, Initializer::Scalar(scalar(*unit)))).collect(),
        )
    }
}

fn assigns(tree: &Tree, init: &Init) -> bool {
    match init {
        Init::Value(value) => tree.exprs[*value].effects.any(),
        Init::Text(_) => false,
        Init::Parts(parts) => parts.values().any(|part| assigns(tree, part)),
    }
}
