//! GNU C's `asm` statement.

use super::{Parser, Result};
use crate::tree::{Assembly, Step};

impl Parser<'_> {
    pub(super) fn assembly(&mut self) -> Result<()> {
        let mut assembly =
            Assembly { at: self.bump(), from: self.body.scope, ..Assembly::default() };
        while self.eat("volatile") || self.eat("inline") || self.eat("goto") {}
        self.expect("(")?;
        assembly.template = self.string()?;

        // A statement without operands cannot say what it touches, so GCC assumes all memory.
        assembly.clobbers_memory = self.peek() == ")";
        let mut section = 0;
        while !self.eat(")") {
            match (self.peek(), section) {
                (":" | "::", _) => {
                    section += self.peek().len();
                    self.bump();
                }
                (",", _) => _ = self.bump(),
                (_, 1 | 2) => self.assembly_operand(section == 1, &mut assembly)?,
                (_, 3) => assembly.clobbers_memory |= self.string()? == "memory",
                (_, 4) => assembly.labels.push(self.named_label()?),
                _ => return Err(self.expected("`)`")),
            }
        }
        self.body.steps.push(Step::Assembly(Box::new(assembly)));
        self.expect(";").map(drop)
    }

    fn assembly_operand(&mut self, is_output: bool, assembly: &mut Assembly) -> Result<()> {
        if self.peek() == "[" {
            self.skip_group()?;
        }
        let (at, constraint) = (self.at, self.string()?);
        let operand = self.bracketed(Self::expression)?;
        if !is_output {
            assembly.inputs.push(self.sema.value(operand));
        } else if self.sema.is_lvalue(operand)
            && self.sema.tree.types.signature(self.sema.ty(operand)).is_none()
        {
            assembly.outputs.push((operand, constraint.contains('+')));
        } else {
            return Err(self.sema.invalid(at, "this output cannot be assigned to"));
        }
        Ok(())
    }
}
