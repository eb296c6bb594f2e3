//! What the functions of drivers and kernels do with the buffers that they get.

use psi_formula::Term;
use psi_ir::{BinaryOp, CheckKind, Comparison, Instruction, Meaning, Operand};
use psi_platform::{Allocator, Buffer};

use super::condition::{compare, either};
use super::{Lowerer, number};
use crate::tree::ExprId;
use crate::types::Ty;

impl Lowerer<'_, '_> {
    /// Checks the buffers that go to the function `name`, which has no body, and exposes those that
    /// are written after it returns.
    pub(super) fn check_buffers(&mut self, name: &str, arguments: &[ExprId], operands: &[Operand]) {
        let (platform, types) = (&self.assembler.options.platform, &self.tree.types);
        for row in platform.buffers(name) {
            self.check_buffer(row, arguments, operands);
        }
        // A handle is a record, which the driver writes in its calls like any other.
        let is_buffer = |&id: &ExprId| {
            let own = types.pointee(self.ty(self.tree.unconverted(id)));
            let declared = types.pointee(self.ty(id));
            let is_data = declared.is_none_or(|it| !types.is_record(it) && !it.qualifiers.constant);
            own.is_some_and(|it| !it.qualifiers.constant && types.signature(it).is_none())
                && is_data
        };
        if platform.starts_dma(name) {
            let buffers = arguments.iter().zip(operands).filter(|(id, _)| is_buffer(id));
            for (_, operand) in buffers.collect::<Vec<_>>() {
                self.emit(Instruction::Expose(operand.clone()));
            }
        }
    }

    /// `None` if the arguments are not what the row expects: the name is another function's.
    fn check_buffer(
        &mut self,
        row: &Buffer,
        arguments: &[ExprId],
        operands: &[Operand],
    ) -> Option<()> {
        let (types, [pointer, length]) =
            (&self.tree.types, [row.pointer, row.length].map(|it| it.index()));
        let element = types.pointee(self.ty(*arguments.get(pointer)?))?;
        types.is_integer(self.ty(*arguments.get(length)?)).then_some(())?;
        let unit = match row.unit {
            Some(bytes) => Term::number(bytes),
            None if types.is_void(element) => Term::ONE,
            None => types.size(element).filter(|_| types.is_integer(element))?,
        };
        let length = self.as_size(&operands[length]);
        let length = self.exact(BinaryOp::Multiply, length, Operand::Constant(unit));
        let at = std::mem::replace(&mut self.at, self.tree.exprs[arguments[pointer]].first);
        let check = Some(self.check_on(CheckKind::Index, arguments[pointer]));
        self.emit(Instruction::ReadBytes { source: operands[pointer].clone(), length, check });
        self.at = at;
        Some(())
    }

    /// The result of a call of a kernel's allocator, or of what frees its blocks; `None`, with
    /// nothing emitted, for any other call.
    pub(super) fn heap_call(
        &mut self,
        name: &str,
        arguments: &[ExprId],
        result: Ty,
    ) -> Option<Operand> {
        let (platform, types) = (&self.assembler.options.platform, &self.tree.types);
        let has = |position: usize, test: &dyn Fn(Ty) -> bool| {
            arguments.get(position).is_some_and(|it| test(self.ty(*it)))
        };
        let row = platform.allocator(name).filter(|row| {
            !row.size.is_empty()
                && row.size.iter().all(|it| has(it.index(), &|ty| types.is_integer(ty)))
                && match row.into {
                    Some(into) => {
                        has(into.index(), &|ty| types.is_pointer(ty)) && types.is_integer(result)
                    }
                    None => types.is_pointer(result),
                }
        });
        (row.is_some() || (platform.frees(name) && !types.is_record(result))).then_some(())?;
        let (operands, shape) = (self.arguments(arguments), self.shape(result));
        Some(self.marked(Meaning::Library(name.into()), &operands, |this| match row {
            Some(row) => this.allocate_by_row(row, arguments, &operands, shape),
            None => this.any(shape),
        }))
    }

    fn allocate_by_row(
        &mut self,
        row: &Allocator,
        arguments: &[ExprId],
        operands: &[Operand],
        result: psi_ir::TypeId,
    ) -> Operand {
        let allocate = |this: &mut Self| {
            let sizes: Vec<_> =
                row.size.iter().map(|it| this.as_size(&operands[it.index()])).collect();
            let bytes = sizes.into_iter().reduce(|a, b| this.exact(BinaryOp::Multiply, a, b));
            this.allocate(&bytes.unwrap_or(number(0)), row.zeroed)
        };
        let Some(into) = row.into.map(|it| it.index()) else {
            return self.choose(result, either(), allocate, |_| Operand::Null);
        };
        let status = self.any(result);
        self.only_if(compare(&status, Comparison::Equal, &number(0)), |this| {
            let (value, ty) = (allocate(this), this.pointer_shape());
            let check = Some(this.check_on(CheckKind::Index, arguments[into]));
            this.emit(Instruction::Store { address: operands[into].clone(), value, ty, check });
        });
        status
    }
}
