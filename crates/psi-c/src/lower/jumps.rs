//! `setjmp` and `longjmp`.

use psi_ir::{BlockId, Comparison, Instruction, Operand, Terminator};
use psi_preprocessor::Symbol;

use super::condition::compare;
use super::{Lowerer, number};
use crate::library;
use crate::tree::{ExprId, ExprKind};

impl Lowerer<'_, '_> {
    /// The arguments of a call of `setjmp`; `None` for any other expression.
    pub(super) fn setjmp_arguments(&self, call: ExprId) -> Option<Vec<ExprId>> {
        let ExprKind::Call(callee, ref arguments) = self.tree.exprs[call].kind else { return None };
        let name =
            self.tree.objects[self.tree.named_function(callee)?].name.map_or("", Symbol::as_str);
        (library::is_setjmp(name) && !arguments.is_empty()).then(|| arguments.clone())
    }

    /// Lowers a `setjmp`, and what `follows` each of its two returns.
    fn both_returns(
        &mut self,
        call: ExprId,
        arguments: &[ExprId],
        follows: impl Fn(&mut Self, Operand),
    ) {
        let (operands, pointer) = (self.arguments(arguments), self.pointer_shape());
        let (buffer, shape) =
            (self.coerce(operands[0].clone(), pointer), self.shape(self.ty(call)));
        let bit = self.int_shape(1, false);
        let again = self.compute(bit, |to| Instruction::SetJump { to, buffer: buffer.clone() });
        self.fork(
            |this, blocks| {
                this.code.branch(
                    compare(&again, Comparison::Equal, &number(0)),
                    blocks,
                    this.span(),
                )
            },
            |this| follows(this, number(0)),
            |this| {
                let value = this.compute(shape, |to| Instruction::Resume { to, buffer });
                follows(this, value);
            },
        );
    }

    pub(super) fn set_jump(&mut self, call: ExprId, arguments: &[ExprId]) -> Operand {
        let shape = self.shape(self.ty(call));
        let result = self.code.variable(None, shape, false);
        self.both_returns(call, arguments, |this, value| _ = this.set_register(result, value));
        Operand::Local(result)
    }

    /// Each return gets its own copy of the test, so the first keeps all that is known of memory.
    pub(super) fn branch_on_jump(
        &mut self,
        test: ExprId,
        call: ExprId,
        arguments: &[ExprId],
        blocks: [BlockId; 2],
    ) {
        self.both_returns(call, arguments, |this, value| {
            this.frame.evaluated = Some((call, value));
            let condition = this.test(test);
            this.code.branch(condition, blocks, this.span());
        });
        self.code.terminate(Terminator::Stop);
    }

    pub(super) fn long_jump(&mut self, arguments: &[ExprId]) {
        let [buffer, value] = &self.arguments(arguments)[..] else { return };
        let shape = self.shape(self.ty(arguments[1]));
        let value = match value {
            Operand::Constant(it) if it.as_number().is_some_and(|it| !it.is_zero()) => {
                value.clone()
            }
            _ => {
                let is_zero = compare(value, Comparison::Equal, &number(0));
                self.choose(shape, is_zero, |_| number(1), |_| value.clone())
            }
        };
        self.emit(Instruction::LongJump { buffer: buffer.clone(), value });
        self.code.terminate(Terminator::Stop);
    }
}
