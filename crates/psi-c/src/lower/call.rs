//! Calls.

use psi_formula::Name;
use psi_ir::{Callee, CheckKind, Initializer, Instruction, Operand, Root, Terminator};
use psi_preprocessor::Symbol;

use super::Lowerer;
use crate::library::{self, Control, Entry, Model};
use crate::link::{Entity, REAL};
use crate::tree::{Definition, ExprId, ObjectId};
use crate::types::Ty;

impl Lowerer<'_, '_> {
    pub(super) fn call(&mut self, id: ExprId, callee: ExprId, arguments: &[ExprId]) -> Operand {
        let result = self.ty(id);
        if let Some((_, value)) = self.frame.evaluated.take_if(|(call, _)| *call == id) {
            return value;
        }
        if self.setjmp_arguments(id).is_some() {
            return self.set_jump(id, arguments);
        }
        let Some(function) = self.tree.named_function(callee) else {
            return self.indirect_call(callee, arguments, result);
        };
        let object = &self.tree.objects[function];
        let name = object.name.map_or("", Symbol::as_str);
        let options = self.assembler.options;
        let entity = self.assembler.linked.resolve(Entity { unit: self.unit, object: function });
        if let Some(entry) = self.model_of(function, entity, arguments)
            && let Some(value) = self.model(entry, name, arguments, result)
        {
            return self.bound_result(name, value);
        }
        let has_body = self.assembler.linked.object(entity).body.is_some();
        if !has_body && let Some(value) = self.heap_call(name, arguments, result) {
            return value;
        }
        let asserted =
            arguments.first().copied().filter(|first| self.tree.types.is_scalar(self.ty(*first)));
        let asserted = asserted.filter(|_| self.is_among(name, &options.assertions));
        let mut operands = self.arguments_asserting(arguments, asserted);
        if self.is_among(name, options.critical.iter().map(|(_, exit)| exit)) {
            self.emit(Instruction::LeaveCritical);
        }
        let given = operands.clone();
        self.release_before(name, arguments, &given);
        self.start_threads(name, has_body, arguments, &mut operands);
        if !has_body {
            self.check_buffers(name, arguments, &given);
        }
        let target = match self.root(function) {
            Root::Function(id) => Callee::Direct(id),
            other => Callee::Indirect(self.address_of_root(other)),
        };
        let defined_result = self.adapt(entity, arguments, &mut operands, result);
        let borrows = !has_body && self.is_among(name, &options.borrowers);
        let loans = if borrows { self.lend(name, arguments, &mut operands) } else { Vec::new() };
        let trimmed =
            if has_body { self.return_block(name, arguments, &mut operands) } else { None };
        let blocks = self.blocks_of(name, entity, arguments.len(), result);
        let mut value = self.emit_call(target, operands, result, defined_result);
        if let Some(blocks) = blocks {
            value = self.new_block((id, name), &blocks, &given, value);
        } else if let Some(block) = trimmed.filter(|_| self.tree.types.is_pointer(result)) {
            value = self.marked(psi_ir::Meaning::Loan, &[value], |this| this.copy(block));
        }
        self.take_back(loans);
        self.acquire_after(id, name, arguments, &given);
        if self.is_among(name, options.critical.iter().map(|(enter, _)| enter)) {
            self.emit(Instruction::EnterCritical);
        }
        if object.traits.no_return {
            self.code.terminate(Terminator::Stop);
        }
        if has_body { value } else { self.bound_result(name, value) }
    }

    fn indirect_call(&mut self, callee: ExprId, arguments: &[ExprId], result: Ty) -> Operand {
        let (pointer, operands) = (self.value(callee), self.arguments(arguments));
        let linked = self.assembler.linked;
        let critical = &self.assembler.options.critical;
        if critical.iter().any(|(_, exit)| linked.escapes(Symbol::new(exit))) {
            self.emit(Instruction::LeaveCritical);
        }
        self.null_check(&pointer, callee);
        self.emit_call(Callee::Indirect(pointer), operands, result, None)
    }

    /// Whether the options list the function, which then counts as found.
    fn is_among<'n>(&mut self, name: &str, names: impl IntoIterator<Item = &'n Name>) -> bool {
        let found = names.into_iter().find(|listed| ***listed == *name);
        self.assembler.matched.extend(found.cloned());
        found.is_some()
    }

    /// The model that stands for a function, unless the program gives it a body. The inline
    /// versions in system headers only wrap the real function.
    fn model_of(&self, function: ObjectId, entity: Entity, arguments: &[ExprId]) -> Option<Entry> {
        let declared = &self.tree.objects[function];
        let found = self.assembler.linked.object(entity);
        let name = declared.name?.as_str();
        let entry = library::find(name.strip_prefix(REAL).unwrap_or(name))
            .filter(|entry| declared.from_library || !entry.unreserved)?;
        let is_wrapper = found.on_demand
            && (found.definition == Definition::Inline
                || name.ends_with("_ichk")
                || name.ends_with("_P"));
        let is_verdict =
            entry.model == Model::Control(Control::Fail) && !name.starts_with("__assert");
        let types: Vec<Ty> = arguments.iter().map(|argument| self.ty(*argument)).collect();
        let applies = found.body.is_none() || is_wrapper || is_verdict;
        (applies && entry.accepts(&types, &self.tree.types)).then_some(entry)
    }

    /// The arguments of a call, whose first may be `asserted`.
    fn arguments_asserting(
        &mut self,
        arguments: &[ExprId],
        asserted: Option<ExprId>,
    ) -> Vec<Operand> {
        let Some(condition) = asserted else { return self.arguments(arguments) };
        if !self.tree.exprs[condition].effects.any() {
            self.assertion(condition, false);
            return self.arguments(arguments);
        }
        let operands = self.arguments(arguments);
        let check = self.check_on(CheckKind::Assertion, condition);
        let condition = self.non_zero(operands[0].clone(), self.ty(condition));
        self.emit(Instruction::Check { check, condition });
        operands
    }

    /// Fits the operands to the callee's definition, which a call without a prototype has not
    /// seen. Returns the type of a scalar result there.
    fn adapt(
        &mut self,
        callee: Entity,
        arguments: &[ExprId],
        operands: &mut Vec<Operand>,
        result: Ty,
    ) -> Option<psi_ir::TypeId> {
        let tree = &self.assembler.linked.units[callee.unit].tree;
        let object = self.assembler.linked.object(callee);
        let Some(Ok(body)) = object.body.as_deref() else {
            // Code that is not given gets its own copy of a record, as any callee does.
            for (operand, argument) in operands.iter_mut().zip(arguments) {
                if self.tree.types.is_record(self.ty(*argument)) {
                    *operand = self.snapshot(operand.clone(), self.ty(*argument));
                }
            }
            return None;
        };
        operands.resize(operands.len().max(body.parameters.len()), Operand::Opaque);
        for (position, parameter) in body.parameters.iter().enumerate() {
            let ty = tree.objects[*parameter].ty;
            let given = arguments.get(position).map(|id| self.ty(*id));
            let shape = self.assembler.shape(callee.unit, ty);
            let is_record = tree.types.is_record(ty);
            operands[position] =
                match (is_record, given.is_some_and(|given| self.tree.types.is_record(given))) {
                    (true, true) => continue,
                    (true, false) => self.scratch(shape, Initializer::Unknown),
                    (false, true) => self.any(shape),
                    (false, false) => self.coerce(operands[position].clone(), shape),
                };
        }
        let defined = tree.types.signature(object.ty)?.result;
        let shape = self.assembler.shape(callee.unit, defined);
        if tree.types.is_record(defined) && !self.tree.types.is_record(result) {
            operands.insert(0, self.scratch(shape, Initializer::Unknown));
        }
        Some(shape)
    }

    /// `defined` is the type of the result that the callee really gives, if that is known.
    pub(super) fn emit_call(
        &mut self,
        callee: Callee,
        mut arguments: Vec<Operand>,
        result: Ty,
        defined: Option<psi_ir::TypeId>,
    ) -> Operand {
        use psi_ir::Type::{Int, Pointer, Record};
        let expected = self.shape(result);
        let given = defined.unwrap_or(expected);
        let types = &self.assembler.program.types;
        let (gives_record, gives_value) = (
            matches!(types[given], Record { .. }),
            matches!(types[given], Int { .. } | Pointer { .. })
                || self.is_float(result) && given == expected,
        );
        if self.tree.types.is_record(result) {
            let record = self.scratch(expected, Initializer::Unknown);
            if gives_record {
                arguments.insert(0, record.clone());
            }
            self.emit(Instruction::Call { to: None, callee, arguments });
            return record;
        }
        let to = gives_value.then(|| self.code.temporary(given));
        self.emit(Instruction::Call { to, callee, arguments });
        self.coerce(to.map_or(Operand::Opaque, Operand::Local), expected)
    }
}
