//! `qsort` and `bsearch`, which call the program's comparison on elements of its array.

use psi_ir::{BinaryOp, Callee, Comparison, Instruction, Operand};

use super::Call;
use crate::lower::Lowerer;

impl Lowerer<'_, '_> {
    /// Compares any two elements, and copies one over the other, any number of times.
    pub(super) fn sort(&mut self, call: &Call) -> Operand {
        self.read_array(call, 0);
        self.repeat(|this| {
            let [left, right] = [(); 2].map(|()| this.any_element(call, 0));
            this.compare_with(call, 3, vec![left.clone(), right.clone()]);
            let size = this.as_size(&call.operands[2]);
            this.copy_unchecked(&left, &right, &size);
        });
        Operand::Opaque
    }

    pub(super) fn bisect(&mut self, call: &Call) -> Operand {
        self.read_array(call, 1);
        self.repeat(|this| {
            let element = this.any_element(call, 1);
            this.compare_with(call, 4, vec![call.operands[0].clone(), element]);
        });
        self.or_null(|this| this.any_element(call, 1))
    }

    /// Checks the array at `position`, whose length and element size follow it.
    fn read_array(&mut self, call: &Call, position: usize) {
        let [count, size] = [1, 2].map(|after| self.as_size(&call.operands[position + after]));
        let bytes = self.exact(BinaryOp::Multiply, count, size);
        self.read_bytes(call, position, &bytes);
    }

    fn any_element(&mut self, call: &Call, position: usize) -> Operand {
        let [count, stride] = [1, 2].map(|after| self.as_size(&call.operands[position + after]));
        let types = &self.tree.types;
        let declared = types.pointee(self.ty(self.tree.unconverted(call.arguments[position])));
        let declared =
            declared.filter(|ty| types.size(*ty).map(Operand::Constant).as_ref() == Some(&stride));
        let (base, index) =
            (call.operands[position].clone(), self.any_size(Comparison::Less, &count));
        let Some(declared) = declared.filter(|ty| !types.is_void(*ty)) else {
            let offset = self.exact(BinaryOp::Multiply, index, stride);
            return self.bytes_on(&base, offset);
        };
        let (element, pointer) = (self.shape(declared), self.pointer_shape());
        self.compute(pointer, |to| Instruction::Advance { to, base, index, element, stride })
    }

    fn compare_with(&mut self, call: &Call, position: usize, arguments: Vec<Operand>) {
        let function = call.operands[position].clone();
        self.null_check(&function, call.arguments[position]);
        self.emit(Instruction::Call { to: None, callee: Callee::Indirect(function), arguments });
    }
}
