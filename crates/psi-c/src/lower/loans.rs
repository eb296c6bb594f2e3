//! Calls of functions that keep no pointer to what they are given.
//!
//! Such a function gets a copy, which is copied back. The object itself is not passed out, but
//! whatever it points to is.

use psi_ir::{Instruction, Meaning, Operand};

use super::Lowerer;
use crate::tree::ExprId;

/// The bytes from a pointer to the end of its bounds, and their copy in memory outside.
pub(super) struct Loan {
    own: Operand,
    copy: Operand,
    length: Operand,
}

impl Lowerer<'_, '_> {
    /// Replaces the pointers to data among `operands`. Gives those that `function` may write through.
    pub(super) fn lend(
        &mut self,
        function: &str,
        arguments: &[ExprId],
        operands: &mut [Operand],
    ) -> Vec<Loan> {
        self.assume_note(&format!("{function} keeps and returns no pointer that it is given, and writes nothing through one to const"));
        let types = &self.tree.types;
        let mut loans = Vec::new();
        for (&argument, operand) in arguments.iter().zip(operands) {
            let pointee =
                types.pointee(self.ty(argument)).filter(|&ty| types.signature(ty).is_none());
            let Some(pointee) = pointee.filter(|_| *operand != Operand::Null) else { continue };
            let pointer = self.pointer_shape();
            let own = self.copy(operand.clone());
            let copy =
                self.marked(Meaning::Loan, std::slice::from_ref(&own), |this| this.any(pointer));
            let loan = Loan { length: self.room(&own), own, copy };
            self.copy_unchecked(&loan.copy, &loan.own, &loan.length);
            *operand = loan.copy.clone();
            loans.extend((!pointee.qualifiers.constant).then_some(loan));
        }
        loans
    }

    pub(super) fn take_back(&mut self, loans: Vec<Loan>) {
        for Loan { own, copy, length } in loans {
            self.copy_unchecked(&own, &copy, &length);
        }
    }

    pub(super) fn copy_unchecked(&mut self, target: &Operand, source: &Operand, length: &Operand) {
        let [target, source, length] = [target, source, length].map(Operand::clone);
        self.emit(Instruction::CopyBytes {
            target,
            source,
            length,
            volatile: false,
            checks: [None; 2],
        });
    }
}
