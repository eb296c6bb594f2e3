//! GNU C's `asm` statement.

use super::{Parser, Result};
use crate::tree::{Assembly, ExprId, ExprKind, Init, Step};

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
        let mut in_memory = Vec::new();
        while !self.eat(")") {
            match (self.peek(), section) {
                (":" | "::", _) => {
                    section += self.peek().len();
                    self.bump();
                }
                (",", _) => _ = self.bump(),
                (_, 1 | 2) => in_memory.extend(self.assembly_operand(section == 1, &mut assembly)?),
                (_, 3) => assembly.clobbers_memory |= self.string()? == "memory",
                (_, 4) => assembly.labels.push(self.named_label()?),
                _ => return Err(self.expected("`)`")),
            }
        }
        // With a memory clobber, nothing stops the template from writing an input that is in
        // memory.
        assembly.outputs.extend(
            in_memory.into_iter().filter(|_| assembly.clobbers_memory).map(|input| (input, false)),
        );
        let flash_read = self.flash_read(&assembly);
        assembly.is_checked = flash_read.is_some();
        self.body.steps.push(Step::Assembly(Box::new(assembly)));
        self.body.steps.extend(flash_read.map(Step::Evaluate));
        self.expect(";").map(drop)
    }

    /// avr-libc's `pgm_read_byte(p)` and its like are `({ uint16_t address = (uint16_t)p; ...;
    /// asm("lpm ..." : "=r"(result) : "z"(address)); })`. This adds a read of `*p` to that
    /// initialiser, and gives the assignment of its value to the result.
    fn flash_read(&mut self, assembly: &Assembly) -> Option<ExprId> {
        let tree = &self.sema.tree;
        (tree.tokens[assembly.at].system && assembly.template.contains("lpm")).then_some(())?;
        let ExprKind::Read(input) = tree.exprs[*assembly.inputs.first()?].kind else { return None };
        let ExprKind::Object(address) = tree.exprs[input].kind else { return None };
        let Some(Init::Value(number)) = tree.objects[address].init else { return None };
        let mut pointer = number;
        while let ExprKind::Convert(inner, _) = tree.exprs[pointer].kind
            && !tree.types.is_pointer(tree.exprs[pointer].ty)
        {
            pointer = inner;
        }
        tree.types.pointee(tree.exprs[pointer].ty)?;
        let at = tree.exprs[pointer].at;
        let (output, _) = *assembly.outputs.first()?;
        let result = self.sema.ty(output);
        let mut before = Vec::new();
        let pointer = self.sema.once(pointer, &mut before);
        let read = self.sema.push(ExprKind::Dereference(pointer), result, at);
        let read = self.sema.value(read);
        let value = self.sema.once(read, &mut before);
        let number = self.sema.coerce(pointer, self.sema.ty(number));
        self.sema.tree.objects[address].init = Some(Init::Value(self.sema.after(before, number)));
        self.sema.assume(at, "a pointer that pgm_read is given leads into program memory");
        Some(self.sema.push(ExprKind::Assign(output, value), result, at))
    }

    /// Adds an operand. Returns it if it is an input that the template gets as a variable in
    /// memory.
    fn assembly_operand(
        &mut self,
        is_output: bool,
        assembly: &mut Assembly,
    ) -> Result<Option<ExprId>> {
        if self.peek() == "[" {
            self.skip_group()?;
        }
        let at = self.at;
        let constraint = self.string()?;
        let mut operand = self.bracketed(Self::expression)?;
        // GCC lets an output have a cast that changes nothing.
        let exprs = &self.sema.tree.exprs;
        if let (true, &ExprKind::Convert(value, _)) = (is_output, &exprs[operand].kind)
            && let ExprKind::Read(lvalue) = exprs[value].kind
        {
            operand = lvalue;
        }
        let ty = self.sema.ty(operand);
        let is_object =
            self.sema.is_lvalue(operand) && self.sema.tree.types.signature(ty).is_none();
        match is_output {
            true if is_object => assembly.outputs.push((operand, constraint.contains('+'))),
            true => return Err(self.sema.invalid(at, "this output cannot be assigned to")),
            false => assembly.inputs.push(self.sema.value(operand)),
        }
        let is_writable =
            is_object && !ty.qualifiers.constant && !self.sema.tree.exprs[operand].effects.any();
        Ok((!is_output && is_writable && constraint.contains(['m', 'o', 'Q'])).then_some(operand))
    }
}
