//! A compact text form of a program, for tests and debugging.

use std::fmt::{self, Display, Formatter};

use crate::{
    BinaryOp, Body, Callee, CheckId, Comparison, Condition, Id, Initializer, Instruction, LocalId,
    Operand, Program, Root, Terminator, Type, TypeId,
};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (requirement, _) in &self.requirements {
            writeln!(f, "require {requirement}")?;
        }
        for (id, global) in self.globals.iter() {
            let linkage = if global.defined { "global" } else { "extern" };
            writeln!(
                f,
                "{linkage} {}: {}",
                self.root_name(Root::Global(id)),
                self.type_name(global.ty)
            )?;
        }
        for body in &self.startup {
            write!(f, "startup{}", Listing { program: self, body })?;
        }
        for function in self.functions.values() {
            match (&function.body, &function.unread) {
                (Some(body), _) => {
                    write!(f, "fn {}{}", function.name, Listing { program: self, body })?
                }
                (None, Some((_, reason))) => writeln!(f, "unread fn {}: {reason}", function.name)?,
                (None, None) => writeln!(f, "extern fn {}", function.name)?,
            }
        }
        Ok(())
    }
}

impl Program {
    fn root_name(&self, root: Root) -> String {
        match root {
            Root::Local(id) => format!("%{}", id.position()),
            Root::Global(id) if self.globals[id].name.is_empty() => format!("@{}", id.position()),
            Root::Global(id) => self.globals[id].name.to_string(),
            Root::Function(id) => self.functions[id].name.to_string(),
        }
    }

    fn type_name(&self, ty: TypeId) -> String {
        match &self.types[ty] {
            Type::Int { values, .. } => {
                format!("{}{}", if values.signed { 'i' } else { 'u' }, values.bits)
            }
            Type::Pointer { .. } => "ptr".into(),
            Type::Float { bytes } => format!("f{}", 8 * bytes),
            Type::Opaque { bytes } => format!("opaque{bytes}"),
            Type::Array { element, length: None } => format!("[]{}", self.type_name(*element)),
            Type::Array { element, length: Some(n) } => {
                format!("[{n}]{}", self.type_name(*element))
            }
            Type::Record { tag, union, bytes, .. } => {
                let keyword = if *union { "union" } else { "struct" };
                format!("{keyword} {}({bytes})", tag.as_deref().unwrap_or_default())
            }
        }
    }
}

/// One body. A temporary's type is shown where it is assigned.
struct Listing<'a> {
    program: &'a Program,
    body: &'a Body,
}

impl Display for Listing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let arguments: Vec<_> = self.body.arguments.iter().map(|id| self.typed(*id)).collect();
        writeln!(f, "({})", arguments.join(", "))?;
        for (id, block) in self.body.blocks.iter() {
            writeln!(f, " b{}:", id.position())?;
            for statement in &block.statements {
                writeln!(f, "  {}", self.instruction(&statement.instruction))?;
            }
            match &block.terminator {
                Terminator::Jump(to) => writeln!(f, "  jump b{}", to.position()),
                Terminator::Branch { condition, then, otherwise, .. } => {
                    let (then, otherwise) = (then.position(), otherwise.position());
                    writeln!(f, "  if {} b{then} else b{otherwise}", self.condition(condition))
                }
                Terminator::Return(None) => writeln!(f, "  return"),
                Terminator::Return(Some(value)) => writeln!(f, "  return {}", self.operand(value)),
                Terminator::Stop => writeln!(f, "  stop"),
            }?;
        }
        Ok(())
    }
}

impl Listing<'_> {
    fn local(&self, id: LocalId) -> String {
        match &*self.body.locals[id].name {
            "" => self.program.root_name(Root::Local(id)),
            name => name.into(),
        }
    }

    fn typed(&self, id: LocalId) -> String {
        format!("{}: {}", self.local(id), self.program.type_name(self.body.locals[id].ty))
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Local(id) => self.local(*id),
            Operand::Constant(term) if term.as_number().is_some() => term.to_string(),
            Operand::Constant(term) => format!("{{{term}}}"),
            Operand::Null => "null".into(),
            Operand::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
            Operand::Opaque => "?".into(),
        }
    }

    fn condition(&self, Condition { left, comparison, right }: &Condition) -> String {
        let symbol = match comparison {
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Equal => "==",
            Comparison::NotEqual => "!=",
        };
        format!("{} {symbol} {}", self.operand(left), self.operand(right))
    }

    fn lock(&self, lock: &crate::Lock) -> String {
        match lock {
            crate::Lock::Scheduler => "scheduler".into(),
            crate::Lock::Kernel => "kernel".into(),
            crate::Lock::Mutex { handle, .. } => format!("mutex {}", self.operand(handle)),
        }
    }

    fn initializer(&self, value: &Initializer) -> String {
        match value {
            Initializer::Zero => "zero".into(),
            Initializer::Unknown => "unknown".into(),
            Initializer::Scalar(operand) => self.operand(operand),
            Initializer::Copy(source) => format!("*{}", self.operand(source)),
            Initializer::Parts(parts) => {
                let parts =
                    parts.iter().map(|(at, part)| format!("{at}: {}", self.initializer(part)));
                format!("({})", parts.collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// `name`, its operands, and its check.
    fn operation(&self, name: &str, operands: &[&Operand], check: Option<CheckId>) -> String {
        let operands: Vec<_> = operands.iter().map(|operand| self.operand(operand)).collect();
        let check = check.map(|id| format!(" !{:?}", self.program.checks[id].kind).to_lowercase());
        format!("{name} {}", operands.join(", ")).trim().to_owned() + &check.unwrap_or_default()
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        use Instruction::*;
        let plain =
            |name: &str, operands: &[&Operand], check| self.operation(name, operands, check);
        let into = |to: &LocalId, name: &str, operands: &[&Operand], check| {
            format!("{} = {}", self.typed(*to), plain(name, operands, check))
        };
        let mark = |set: &bool, name: &str, flag: &str| {
            if *set { format!("{name} {flag}") } else { name.into() }
        };
        match instruction {
            Copy { to, from } => into(to, "", &[from], None),
            Any { to } => into(to, "any", &[], None),
            Uninitialised { to } => into(to, "uninitialised", &[], None),
            Binary { to, op, left, right, check } => {
                into(to, mnemonic(*op), &[left, right], *check)
            }
            Float { to, op, left, right } => {
                into(to, &format!("float {op:?}").to_lowercase(), &[left, right], None)
            }
            Convert { to, from, check } => into(to, "convert", &[from], *check),
            Test { to, condition } => into(to, &self.condition(condition), &[], None),
            Assume(condition) => format!("assume {}", self.condition(condition)),
            Check { check, condition } => {
                plain(&format!("check {}", self.condition(condition)), &[], Some(*check))
            }
            AddressOf { to, root: Root::Local(id) } => {
                into(to, &format!("&{}", self.local(*id)), &[], None)
            }
            AddressOf { to, root } => {
                into(to, &format!("&{}", self.program.root_name(*root)), &[], None)
            }
            Member { to, base, field, check, .. } => {
                into(to, &format!("member.{field}"), &[base], *check)
            }
            Decay { to, base, bytes, check, .. } => {
                into(to, "decay", &[base].into_iter().chain(bytes).collect::<Vec<_>>(), *check)
            }
            Advance { to, base, index, stride, .. } => {
                into(to, "advance", &[base, index, stride], None)
            }
            Distance { to, left, right, stride } => {
                into(to, "distance", &[left, right, stride], None)
            }
            Load { to, address, volatile, check } => {
                into(to, &mark(volatile, "load", "volatile"), &[address], *check)
            }
            Store { address, value, check, .. } => plain("store", &[address, value], *check),
            Initialize { address, value, .. } => {
                format!("initialize {}, {}", self.operand(address), self.initializer(value))
            }
            CopyBytes { target, source, length, volatile, checks: [check, _] } => {
                plain(&mark(volatile, "copy", "volatile"), &[target, source, length], *check)
            }
            FillBytes { target, byte, length, check } => {
                plain("fill", &[target, byte, length], *check)
            }
            ReadBytes { source, length, check } => plain("read", &[source, length], *check),
            StringLength { pointer, length, check, .. } => {
                plain("string length", &[pointer, length], *check)
            }
            Room { to, pointer } => into(to, "room", &[pointer], None),
            Allocate { to, bytes, zeroed, .. } => {
                into(to, &mark(zeroed, "allocate", "zeroed"), &[bytes], None)
            }
            Call { to, callee, arguments } => {
                let name = match callee {
                    Callee::Direct(id) => format!("call {}", self.program.functions[*id].name),
                    Callee::Indirect(pointer) => format!("call *{}", self.operand(pointer)),
                };
                let arguments: Vec<_> = arguments.iter().collect();
                to.map_or_else(
                    || plain(&name, &arguments, None),
                    |to| into(&to, &name, &arguments, None),
                )
            }
            PassOut(pointer) => plain("pass out", &[pointer], None),
            Expose(pointer) => plain("expose", &[pointer], None),
            Acquire(lock) => format!("acquire {}", self.lock(lock)),
            Release(lock) => format!("release {}", self.lock(lock)),
            SetJump { to, buffer } => into(to, "set jump", &[buffer], None),
            Resume { to, buffer } => into(to, "resume", &[buffer], None),
            LongJump { buffer, value } => plain("long jump", &[buffer, value], None),
            BeginModel { meaning, arguments } => {
                plain(&format!("model {meaning:?}"), &arguments.iter().collect::<Vec<_>>(), None)
            }
            EndModel { result } => plain("end model", &[result], None),
            RunOutside => "run outside".into(),
            UseStream => "use stream".into(),
            EnterCritical => "enter critical".into(),
            LeaveCritical => "leave critical".into(),
            Observe { name, value, written } => {
                plain(&mark(written, &format!("observe {name}"), "="), &[value], None)
            }
            Note(note) => format!("note {}", note.text),
        }
    }
}

fn mnemonic(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "add",
        BinaryOp::Subtract => "sub",
        BinaryOp::Multiply => "mul",
        BinaryOp::Divide => "div",
        BinaryOp::Remainder => "rem",
        BinaryOp::ShiftLeft => "shl",
        BinaryOp::ShiftRight => "shr",
        BinaryOp::And => "and",
        BinaryOp::Or => "or",
        BinaryOp::Xor => "xor",
    }
}
