//! Checks that a program keeps the rules of the IR, on which proofs and runs rely.

use crate::{
    Body, Callee, CheckId, CheckKind, Condition, Id, Initializer, Instruction, LocalId, Operand,
    Program, Root, Table, Terminator, Type, TypeId,
};

/// What an operand or a register holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    Integer,
    Pointer,
    Float,
    /// It stands for any value of any class.
    Untracked,
}

use Class::{Float, Integer, Pointer, Untracked};

type Outcome<T = ()> = Result<T, String>;

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(fault()) }
}

fn entry<I: Id, T>(table: &Table<I, T>, id: I, what: &str) -> Outcome {
    ensure(id.position() < table.len(), || format!("there is no {what} {}", id.position()))
}

impl Program {
    /// Names the first broken rule and its place, if there is one: an index out of its table, an
    /// operand of the wrong class, or a check of the wrong kind.
    pub fn validate(&self) -> Result<(), String> {
        let functions =
            self.functions.values().filter_map(|it| Some((&*it.name, it.body.as_ref()?)));
        let mut bodies = functions.chain(self.startup.iter().map(|body| ("start-up", body)));
        bodies.try_for_each(|(name, body)| {
            Validator { program: self, body }.body().map_err(|it| format!("{name}: {it}"))
        })
    }
}

struct Validator<'p> {
    program: &'p Program,
    body: &'p Body,
}

impl Validator<'_> {
    fn body(&self) -> Outcome {
        let blocks = &self.body.blocks;
        entry(blocks, self.body.entry(), "block")?;
        self.body.arguments.iter().try_for_each(|&it| self.register(it).map(drop))?;
        for (id, block) in blocks.iter() {
            for statement in &block.statements {
                let place = |fault| {
                    format!("{fault}, in {:?} of block {}", statement.instruction, id.position())
                };
                self.instruction(&statement.instruction).map_err(place)?;
            }
            block.terminator.successors().try_for_each(|next| entry(blocks, next, "block"))?;
            match &block.terminator {
                Terminator::Branch { condition, .. } => self.condition(condition)?,
                Terminator::Return(Some(value)) => drop(self.class(value)?),
                Terminator::Return(None) | Terminator::Jump(_) | Terminator::Stop => {}
            }
        }
        for own in &self.body.loops {
            self.check(Some(own.check), &[CheckKind::Stall])?;
            entry(blocks, own.head, "block")?;
            for &(from, to) in &own.exits {
                entry(blocks, from, "block")?;
                ensure(blocks[from].terminator.successors().any(|it| it == to), || {
                    "an exit is no edge".into()
                })?;
            }
        }
        Ok(())
    }

    fn scalar(&self, ty: TypeId) -> Outcome<Class> {
        match self.program.types[ty] {
            Type::Int { .. } => Ok(Integer),
            Type::Pointer { .. } => Ok(Pointer),
            Type::Float { .. } => Ok(Float),
            Type::Opaque { .. } => Ok(Untracked),
            Type::Array { .. } | Type::Record { .. } => {
                Err("an aggregate is used as a scalar".into())
            }
        }
    }

    fn register(&self, local: LocalId) -> Outcome<Class> {
        entry(&self.body.locals, local, "local")?;
        ensure(!self.body.locals[local].in_memory, || "an object is used as a register".into())?;
        self.scalar(self.body.locals[local].ty)
    }

    fn class(&self, operand: &Operand) -> Outcome<Class> {
        match *operand {
            Operand::Local(local) => self.register(local),
            Operand::Constant(_) => Ok(Integer),
            Operand::Null => Ok(Pointer),
            Operand::Float(_) => Ok(Float),
            Operand::Opaque => Ok(Untracked),
        }
    }

    fn all<const N: usize>(&self, wanted: Class, operands: [&Operand; N]) -> Outcome {
        operands.into_iter().try_for_each(|operand| {
            let found = self.class(operand)?;
            let fits = found == wanted || found == Untracked || wanted == Untracked;
            ensure(fits, || format!("{operand:?} is {found:?}, not {wanted:?}"))
        })
    }

    fn gives(&self, wanted: Class, to: LocalId) -> Outcome {
        ensure(self.register(to)? == wanted, || format!("the result is not {wanted:?}"))
    }

    fn condition(&self, Condition { left, right, .. }: &Condition) -> Outcome {
        self.all(self.class(left)?, [right])
    }

    fn check(&self, check: Option<CheckId>, kinds: &[CheckKind]) -> Outcome {
        let Some(check) = check else { return Ok(()) };
        entry(&self.program.checks, check, "check")?;
        let kind = self.program.checks[check].kind;
        ensure(kinds.contains(&kind), || format!("the check is of the kind {kind:?}"))
    }

    fn access(&self, pointer: &Operand, check: Option<CheckId>) -> Outcome {
        self.all(Pointer, [pointer]).and(self.check(check, &[CheckKind::Index]))
    }

    fn initializer(&self, value: &Initializer) -> Outcome {
        let mut work = vec![value];
        while let Some(value) = work.pop() {
            match value {
                Initializer::Zero | Initializer::Unknown => {}
                Initializer::Scalar(value) => drop(self.class(value)?),
                Initializer::Copy(source) => self.all(Pointer, [source])?,
                Initializer::Parts(parts) => {
                    ensure(parts.is_sorted_by(|a, b| a.0 < b.0), || {
                        "the parts are not in order".into()
                    })?;
                    work.extend(parts.iter().map(|(_, part)| part));
                }
            }
        }
        Ok(())
    }

    fn instruction(&self, instruction: &Instruction) -> Outcome {
        use {CheckKind as K, Instruction as I};
        match instruction {
            I::Copy { to, from } => self.all(self.register(*to)?, [from]),
            I::Any { to } | I::Uninitialised { to } => self.register(*to).map(drop),
            I::Binary { to, left, right, check, .. } => self
                .gives(Integer, *to)
                .and(self.all(Integer, [left, right]))
                .and(self.check(*check, &[K::Overflow, K::Wrap])),
            I::Float { to, left, right, .. } => {
                self.gives(Float, *to).and(self.all(Float, [left, right]))
            }
            I::Convert { to, from, check } => match (self.class(from)?, self.register(*to)?) {
                (Float, Pointer) | (Pointer, Float) => Err("a pointer is no floating value".into()),
                (Float, _) => self.check(*check, &[K::Float]),
                _ => self.check(*check, &[K::Conversion, K::Cast, K::Sign]),
            },
            I::Test { to, condition } => self.gives(Integer, *to).and(self.condition(condition)),
            I::Assume(condition) => self.condition(condition),
            I::Check { check, condition } => {
                entry(&self.program.checks, *check, "check").and(self.condition(condition))
            }
            I::AddressOf { to, root } => self.gives(Pointer, *to).and(self.root(*root)),
            I::Member { to, base, record, field, check } => {
                let has_field = matches!(&self.program.types[*record], Type::Record { fields, .. } if *field < fields.len());
                ensure(has_field, || "there is no such member".into())?;
                self.gives(Pointer, *to).and(self.access(base, *check))
            }
            I::Decay { to, base, bytes, check, .. } => {
                bytes.iter().try_for_each(|it| self.all(Integer, [it]))?;
                self.gives(Pointer, *to).and(self.access(base, *check))
            }
            I::Advance { to, base, index, stride, .. } => self
                .gives(Pointer, *to)
                .and(self.all(Pointer, [base]))
                .and(self.all(Integer, [index, stride])),
            I::Distance { to, left, right, stride } => self
                .gives(Integer, *to)
                .and(self.all(Pointer, [left, right]))
                .and(self.all(Integer, [stride])),
            I::Load { to, address, check, .. } => {
                self.register(*to).and(self.access(address, *check))
            }
            I::Store { address, value, ty, check } => {
                self.all(self.scalar(*ty)?, [value]).and(self.access(address, *check))
            }
            I::Initialize { address, value, .. } => {
                self.all(Pointer, [address]).and(self.initializer(value))
            }
            I::CopyBytes { target, source, length, checks, .. } => self
                .access(target, checks[0])
                .and(self.access(source, checks[1]))
                .and(self.all(Integer, [length])),
            I::FillBytes { target, byte, length, check } => {
                self.access(target, *check).and(self.all(Integer, [byte, length]))
            }
            I::ReadBytes { source, length, check } => {
                self.access(source, *check).and(self.all(Integer, [length]))
            }
            I::StringLength { pointer, length, check, .. } => self
                .all(Pointer, [pointer])
                .and(self.all(Integer, [length]))
                .and(self.check(*check, &[K::String])),
            I::Room { to, pointer }
            | I::SetJump { to, buffer: pointer }
            | I::Resume { to, buffer: pointer } => {
                self.gives(Integer, *to).and(self.all(Pointer, [pointer]))
            }
            I::Allocate { to, bytes, .. } => {
                self.gives(Pointer, *to).and(self.all(Integer, [bytes]))
            }
            I::LongJump { buffer, value } => {
                self.all(Pointer, [buffer]).and(self.all(Integer, [value]))
            }
            I::Call { to, callee, arguments } => {
                to.iter().try_for_each(|&to| self.register(to).map(drop))?;
                arguments.iter().try_for_each(|it| self.all(Untracked, [it]))?;
                match callee {
                    Callee::Direct(function) => self.root(Root::Function(*function)),
                    Callee::Indirect(pointer) => self.all(Pointer, [pointer]),
                }
            }
            I::BeginModel { arguments, .. } => {
                arguments.iter().try_for_each(|it| self.all(Untracked, [it]))
            }
            I::PassOut(value) | I::Expose(value) | I::EndModel { result: value } => {
                self.all(Untracked, [value])
            }
            I::Observe { value, .. } => self.all(Integer, [value]),
            I::RunOutside | I::UseStream | I::EnterCritical | I::LeaveCritical => Ok(()),
            I::Acquire(_) | I::Release(_) | I::Note(_) => Ok(()),
        }
    }

    fn root(&self, root: Root) -> Outcome {
        match root {
            Root::Global(global) => entry(&self.program.globals, global, "global"),
            Root::Function(function) => entry(&self.program.functions, function, "function"),
            Root::Local(local) => {
                entry(&self.body.locals, local, "local")?;
                ensure(self.body.locals[local].in_memory, || "a register has no address".into())
            }
        }
    }
}
