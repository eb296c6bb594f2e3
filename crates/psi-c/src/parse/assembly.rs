//! GNU C's `asm` statement.

use psi_preprocessor::{Symbol, TokenKind};

use super::{Parser, Result};
use crate::tree::{Assembly, ExprId, ObjectId, Step};

impl Parser<'_> {
    pub(super) fn assembly(&mut self) -> Result<()> {
        let mut assembly =
            Assembly { at: self.bump(), from: self.body.scope, ..Assembly::default() };
        while self.eat("volatile") || self.eat("inline") || self.eat("goto") {}
        self.expect("(")?;
        assembly.template = self.string()?;
        assembly.named = self.named_in(&assembly.template);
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
        if self.peek_kind() != TokenKind::String && self.peek() == "[" {
            self.skip_group()?;
        }
        let (at, constraint) = (self.at, self.string()?);
        let operand: ExprId = self.bracketed(Self::expression)?;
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

    /// The variables and functions, declared so far, that the operands in a template name.
    fn named_in(&mut self, template: &str) -> Vec<ObjectId> {
        let operands = template
            .split(['\n', ';'])
            .filter_map(|line| line.trim().split_once(char::is_whitespace));
        let words = operands.flat_map(|(_, operands)| {
            operands.split(|c: char| !c.is_alphanumeric() && !"_%[".contains(c))
        });
        let named: Vec<_> =
            words.filter_map(|word| self.sema.linked.get(&Symbol::new(word)).copied()).collect();
        named.iter().for_each(|id| self.sema.tree.objects[*id].used = true);
        named
    }
}
