//! Library functions, written in the IR.

mod characters;
mod memory;
mod number;
mod numerals;
mod real;
mod scan;
mod sort;
mod stream;
mod text;

use psi_ir::{
    BinaryOp, CheckId, CheckKind, Comparison, Condition, Instruction, Meaning, Operand, Terminator,
};

use super::{Lowerer, number};
use crate::library::{Control, Entry, Model, Stream, uses_stream};
use crate::tree::ExprId;
use crate::types::Ty;

/// A call whose arguments have the types that its model expects.
struct Call<'c> {
    name: &'c str,
    arguments: &'c [ExprId],
    /// The values of the arguments.
    operands: Vec<Operand>,
}

impl Lowerer<'_, '_> {
    /// The result of a modelled call; `None`, with nothing emitted, if it must be a plain call.
    pub(super) fn model(
        &mut self,
        entry: Entry,
        name: &str,
        arguments: &[ExprId],
        result: Ty,
    ) -> Option<Operand> {
        if let Model::Control(control) = entry.model {
            self.control(control, name, arguments)?;
            return Some(self.unknown(result));
        }
        self.is_modelled(entry, arguments, result).then_some(())?;
        let mut operands = self.arguments(arguments);
        // A count of bits depends on the width of its argument, which a widening leaves unsaid.
        if let (Model::Number(_), Some(first @ Operand::Local(_))) =
            (entry.model, operands.first_mut())
        {
            let (from, ty) = (first.clone(), self.shape(self.ty(arguments[0])));
            *first = self.compute(ty, |to| Instruction::Copy { to, from });
        }
        let call = &Call { name, arguments, operands };
        let shape = self.shape(result);
        Some(self.marked(Meaning::Library(name.into()), &call.operands, |this| {
            let value = match entry.model {
                Model::Pure | Model::Control(_) => this.unknown(result),
                Model::Number(model) => this.number_model(model, call, result),
                Model::Real(model) => this.real_model(model, call, result),
                Model::Memory(model) => this.memory_model(model, call),
                Model::Text(model) => this.text_model(model, call),
                Model::Stream(model) => this.stream_model(model, entry, call),
            };
            if uses_stream(name, entry.model) {
                this.use_stream(entry, call);
            }
            if this.tree.types.is_record(result) { value } else { this.coerce(value, shape) }
        }))
    }

    /// Whether the model can say all that the call does.
    fn is_modelled(&self, entry: Entry, arguments: &[ExprId], result: Ty) -> bool {
        match entry.model {
            Model::Pure | Model::Real(_) => true,
            Model::Number(model) => self.has_number_model(model, arguments, result),
            Model::Stream(Stream::Scan) if self.scan_format(entry, arguments).is_none() => false,
            _ => !self.tree.types.is_record(result),
        }
    }

    fn control(&mut self, control: Control, name: &str, arguments: &[ExprId]) -> Option<()> {
        if let Control::Assert | Control::Assume = control {
            let (&condition, rest) = arguments.split_first()?;
            self.tree.types.is_scalar(self.ty(condition)).then_some(())?;
            rest.iter().for_each(|argument| self.effect(*argument));
            if control == Control::Assert {
                self.assertion(condition, true)
            } else {
                self.assume_note(&format!(
                    "{name} has no body, and only the runs where its argument is true go on"
                ));
                self.assume_true(condition)
            }
            self.assembler.matched.insert(name.into());
            return Some(());
        }
        if control == Control::LongJump {
            self.long_jump(arguments);
            return Some(());
        }
        self.argument_effects(arguments);
        self.frame.enables |= control == Control::LeaveCritical;
        match control {
            Control::EnterCritical => self.emit(Instruction::EnterCritical),
            Control::LeaveCritical => self.emit(Instruction::LeaveCritical),
            Control::Unreachable => self.assume_note("no run gets to this `__builtin_unreachable`"),
            Control::Fail if !self.frame.assertions.contains(&self.span()) => {
                let text = arguments.first().and_then(|first| self.tree.string(*first));
                let text = text.filter(|_| name == "__assert_fail");
                let check = self.check(CheckKind::Assertion, |_| match text {
                    Some(text) => text.iter().map(|unit| char::from(*unit as u8)).collect(),
                    None => format!("{name}()"),
                });
                self.emit(Instruction::Check { check, condition: Condition::constant(false) });
            }
            _ => {}
        }
        if !matches!(control, Control::EnterCritical | Control::LeaveCritical) {
            self.code.terminate(Terminator::Stop);
        }
        Some(())
    }

    /// The index check at the name of a call. Its subject is the first argument that asks for it.
    fn access_check(&mut self, call: &Call, position: usize) -> Option<CheckId> {
        Some(self.check_on(CheckKind::Index, call.arguments[position]))
    }

    /// The same for an access that comes next, whose null check is emitted here.
    fn checked(&mut self, call: &Call, position: usize) -> Option<CheckId> {
        self.null_check(&call.operands[position], call.arguments[position]);
        self.access_check(call, position)
    }

    /// An index check of its own for what a call copies from, which stands at that argument.
    fn source_check(&mut self, call: &Call, position: usize) -> Option<CheckId> {
        let source = call.arguments[position];
        let at = std::mem::replace(&mut self.at, self.tree.exprs[source].first);
        let check = self.checked(call, position);
        self.at = at;
        check
    }

    fn read_bytes(&mut self, call: &Call, position: usize, length: &Operand) {
        let source = call.operands[position].clone();
        let check = self.checked(call, position);
        self.emit(Instruction::ReadBytes { source, length: length.clone(), check });
    }

    fn fill_bytes(&mut self, call: &Call, position: usize, byte: Operand, length: &Operand) {
        let target = call.operands[position].clone();
        let check = self.checked(call, position);
        self.emit(Instruction::FillBytes { target, byte, length: length.clone(), check });
    }

    /// Writes a string of this length, whose characters are not known.
    fn write_string(&mut self, call: &Call, position: usize, length: Operand) {
        let bytes = self.exact(BinaryOp::Add, length.clone(), number(1));
        self.fill_bytes(call, position, Operand::Opaque, &bytes);
        self.terminate_string(&call.operands[position], length);
    }

    /// Runs `body` any number of times.
    pub(super) fn repeat(&mut self, body: impl FnOnce(&mut Self)) {
        let [head, round, end] = [(); 3].map(|()| self.code.block());
        self.code.start(head);
        self.code.branch(super::condition::either(), [round, end], self.span());
        self.code.start(round);
        body(self);
        self.code.jump(head);
        self.code.start(end);
    }

    /// Writes the zero that ends a string of this length.
    fn terminate_string(&mut self, string: &Operand, length: Operand) {
        let (address, ty) = (self.bytes_on(string, length), self.int_shape(8, false));
        self.emit(Instruction::Store { address, value: number(0), ty, check: None });
    }

    pub(super) fn room(&mut self, pointer: &Operand) -> Operand {
        let wide = self.wide_shape();
        let pointer = pointer.clone();
        self.compute(wide, |to| Instruction::Room { to, pointer })
    }

    /// Any size that compares so with `bound`.
    fn any_size(&mut self, comparison: Comparison, bound: &Operand) -> Operand {
        let shape = self.size_shape();
        let size = self.any(shape);
        self.assume(&size, comparison, bound);
        size
    }

    /// Any integer but zero.
    fn any_true(&mut self, ty: psi_ir::TypeId) -> Operand {
        let value = self.any(ty);
        self.assume(&value, Comparison::NotEqual, &number(0));
        value
    }

    fn any_between(&mut self, low: &Operand, high: &Operand) -> Operand {
        let wide = self.wide_shape();
        let value = self.any(wide);
        self.assume(low, Comparison::LessOrEqual, &value);
        self.assume(&value, Comparison::LessOrEqual, high);
        value
    }

    fn bytes_on(&mut self, base: &Operand, index: Operand) -> Operand {
        let pointer = self.pointer_shape();
        let element = self.int_shape(8, false);
        let base = base.clone();
        self.compute(pointer, |to| Instruction::Advance {
            to,
            base,
            index,
            element,
            stride: number(1),
        })
    }

    /// The pointer that `found` gives, or null.
    fn or_null(&mut self, found: impl FnOnce(&mut Self) -> Operand) -> Operand {
        let pointer = self.pointer_shape();
        self.choose(pointer, super::condition::either(), found, |_| Operand::Null)
    }
}
