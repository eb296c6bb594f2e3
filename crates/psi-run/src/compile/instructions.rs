//! One instruction of the IR at a time.

use psi_ir::{
    Callee, CheckId, Condition, Instruction, IntType, LocalId, Lock, Operand, Type, TypeId,
};

use super::{Call, Class, Constant, Emitter, Guard, Op, Part, Scalar, Target, Test, register};

/// The register that an instruction assigns.
pub(super) fn assigned(instruction: &Instruction) -> Option<LocalId> {
    use Instruction::*;
    if let Copy { to, .. }
    | Any { to }
    | Uninitialised { to }
    | Binary { to, .. }
    | Float { to, .. }
    | Convert { to, .. }
    | Test { to, .. }
    | AddressOf { to, .. }
    | Member { to, .. }
    | Decay { to, .. }
    | Advance { to, .. }
    | Distance { to, .. }
    | Load { to, .. }
    | Room { to, .. }
    | Allocate { to, .. }
    | Call { to: Some(to), .. } = instruction
    {
        return Some(*to);
    }
    None
}

/// The checks that an instruction makes.
pub(super) fn checks(instruction: &Instruction) -> impl Iterator<Item = CheckId> {
    use Instruction::*;
    let checks = if let Load { check, .. }
    | Store { check, .. }
    | FillBytes { check, .. }
    | StringLength { check, .. }
    | ReadBytes { check, .. } = *instruction
    {
        [check, None]
    } else if let CopyBytes { checks, .. } = *instruction {
        checks
    } else if let Check { check, .. } = *instruction {
        [Some(check), None]
    } else {
        [None; 2]
    };
    checks.into_iter().flatten()
}

impl Emitter<'_, '_> {
    /// `None` for an instruction that a run has no use for.
    pub(super) fn instruction(&mut self, instruction: &Instruction) -> Option<Op> {
        use Instruction as I;
        Some(match *instruction {
            I::Copy { to, ref from } => Op::Copy { to: register(to), from: self.source(from) },
            I::Any { to } => self.unknown(to),
            I::Uninitialised { to } => self.uninitialised(to),
            I::Binary { to, op, ref left, ref right, check } => Op::Binary {
                to: register(to),
                op,
                left: self.source(left),
                right: self.source(right),
                ty: self.values(to),
                guard: self.guard(check),
            },
            I::Float { to, op, ref left, ref right } => self.float(to, op, [left, right]),
            I::Convert { to, ref from, check } => self.convert(to, from, check),
            I::Test { to, ref condition } => {
                Op::Test { to: register(to), test: self.test(condition), goals: self.goals(2) }
            }
            I::Assume(ref condition) => {
                Op::Assume { test: self.test(condition), goals: self.goals(2) }
            }
            I::Check { check, ref condition } => {
                Op::Check { test: self.test(condition), guard: self.guard(Some(check)) }
            }
            I::AddressOf { to, .. } if self.aliases.contains_key(&to) => return None,
            I::AddressOf { to, root } => Op::Copy { to: register(to), from: self.root(root) },
            I::Member { to, ref base, record, field, check } => Op::Member {
                to: register(to),
                base: self.source(base),
                part: self.member(record, field),
                guard: self.guard(check),
            },
            I::Decay { to, ref base, array, ref bytes, check } => {
                let size = self.program.types.size(array).map(|size| self.term(size));
                let size = bytes.as_ref().map(|bytes| self.source(bytes)).or(size);
                Op::Decay {
                    to: register(to),
                    base: self.source(base),
                    size,
                    guard: self.guard(check),
                }
            }
            I::Advance { to, ref base, ref index, ref stride, .. } => {
                let [base, index, stride] = [base, index, stride].map(|it| self.source(it));
                Op::Advance { to: register(to), base, index, stride }
            }
            I::Distance { to, ref left, ref right, ref stride } => {
                let [left, right, stride] = [left, right, stride].map(|it| self.source(it));
                Op::Distance { to: register(to), left, right, stride, ty: self.values(to) }
            }
            I::Load { to, ref address, volatile, check } => {
                self.name_by_member(address);
                Op::Load {
                    to: register(to),
                    address: self.source(address),
                    scalar: self.scalar_at(address, self.body.locals[to].ty),
                    volatile,
                    guard: self.guard(check),
                }
            }
            I::Store { ref address, ref value, ty, check } => Op::Store {
                address: self.source(address),
                value: self.source(value),
                scalar: self.scalar_at(address, ty),
                guard: self.guard(check),
                is_brief: false,
            },
            I::Initialize { ref address, ty, ref value } => self.initialize(address, ty, value),
            I::CopyBytes { ref target, ref source, ref length, checks, .. } => {
                let [target, source, length] = [target, source, length].map(|it| self.source(it));
                Op::CopyBytes { target, source, length, guards: checks.map(|it| self.guard(it)) }
            }
            I::FillBytes { ref target, ref byte, ref length, check } => {
                let [target, byte, length] = [target, byte, length].map(|it| self.source(it));
                Op::FillBytes { target, byte, length, guard: self.guard(check) }
            }
            I::ReadBytes { ref source, ref length, check } => {
                let [source, length] = [source, length].map(|it| self.source(it));
                Op::ReadBytes { source, length, guard: self.guard(check) }
            }
            I::Room { to, ref pointer } => {
                Op::Room { to: register(to), pointer: self.source(pointer) }
            }
            I::Allocate { to, ref bytes, zeroed, .. } => {
                Op::Allocate { to: register(to), bytes: self.source(bytes), zeroed }
            }
            I::Call { to, ref callee, ref arguments } => self.call(to, callee, arguments),
            I::PassOut(ref pointer) => Op::PassOut(self.source(pointer)),
            I::Expose(ref pointer) => Op::Expose(self.source(pointer)),
            I::Acquire(Lock::Mutex { ref handle, .. }) => Op::Acquire(Some(self.source(handle))),
            I::Release(Lock::Mutex { ref handle, .. }) => Op::Release(Some(self.source(handle))),
            I::Acquire(Lock::Scheduler) => Op::Acquire(None),
            I::Release(Lock::Scheduler) => Op::Release(None),
            I::SetJump { to, ref buffer } => {
                Op::SetJump { to: register(to), buffer: self.source(buffer) }
            }
            I::Resume { to, .. } => Op::Resume { to: register(to) },
            I::LongJump { ref buffer, ref value } => {
                Op::LongJump { buffer: self.source(buffer), value: self.source(value) }
            }
            I::EnterCritical | I::Acquire(Lock::Kernel) => Op::EnterCritical,
            I::LeaveCritical | I::Release(Lock::Kernel) => Op::LeaveCritical,
            I::Observe { ref name, ref value, written } => {
                let pc = self.pc();
                self.name(name);
                self.compiler.code.writes.extend(written.then_some(pc));
                Op::Observe(self.source(value))
            }
            // Code outside may write, and in a run it does not.
            I::RunOutside | I::UseStream => return None,
            I::StringLength { .. } | I::Note(_) | I::BeginModel { .. } | I::EndModel { .. } => {
                return None;
            }
        })
    }

    pub(super) fn unknown(&mut self, to: LocalId) -> Op {
        Op::Copy { to: register(to), from: self.constant(Constant::Unknown) }
    }

    fn uninitialised(&mut self, to: LocalId) -> Op {
        let local = &self.body.locals[to];
        let Some(ty) = self.program.types.int(local.ty) else { return self.unknown(to) };
        self.name(&local.name);
        Op::Uninitialised { to: register(to), ty }
    }

    /// The functions of `math.h` stand in models, where a run knows them or does not.
    fn float(&mut self, to: LocalId, op: psi_ir::FloatOp, operands: [&Operand; 2]) -> Op {
        use psi_ir::{BinaryOp, FloatOp};
        let op = match op {
            FloatOp::Add => BinaryOp::Add,
            FloatOp::Subtract => BinaryOp::Subtract,
            FloatOp::Multiply => BinaryOp::Multiply,
            FloatOp::Divide => BinaryOp::Divide,
            _ => return self.unknown(to),
        };
        let [left, right] = operands.map(|it| self.source(it));
        Op::Float { to: register(to), op, left, right, bytes: self.receiver(to).scalar.bytes }
    }

    fn convert(&mut self, to: LocalId, operand: &Operand, check: Option<CheckId>) -> Op {
        let (Scalar { values: ty, class, bytes, .. }, from) =
            (self.receiver(to).scalar, self.source(operand));
        match (self.class(operand), class) {
            (Class::Opaque, Class::Opaque) => Op::Round { to: register(to), from, bytes },
            (Class::Integer, Class::Opaque) => Op::ToFloat { to: register(to), from, bytes },
            (Class::Opaque, Class::Integer) => {
                Op::Truncate { to: register(to), from, ty, guard: self.guard(check) }
            }
            (Class::Opaque, Class::Pointer) | (Class::Pointer, Class::Opaque) => self.unknown(to),
            (Class::Pointer, Class::Pointer) => Op::Copy { to: register(to), from },
            (Class::Pointer, Class::Integer) => Op::ToInteger { to: register(to), from, ty },
            (Class::Integer, Class::Pointer) => Op::ToPointer { to: register(to), from },
            (Class::Integer, Class::Integer) => {
                Op::Convert { to: register(to), from, ty, guard: self.guard(check) }
            }
        }
    }

    fn member(&mut self, record: TypeId, position: usize) -> Part {
        let types = &self.program.types;
        let Type::Record { fields, .. } = &types[record] else {
            unreachable!("only a record has members")
        };
        let field = &fields[position];
        let is_scalar = !matches!(types[field.ty], Type::Array { .. } | Type::Record { .. });
        Part {
            offset: self.term(&field.offset),
            size: types.size(field.ty).map(|size| self.term(size)),
            record,
            record_size: self.size(record),
            is_state: is_scalar && self.compiler.code.records.state.contains(&(record, position)),
            is_opaque: self.compiler.opaque.contains(&record)
                && !matches!(types[field.ty], Type::Pointer { .. }),
        }
    }

    fn call(&mut self, to: Option<LocalId>, callee: &Callee, arguments: &[Operand]) -> Op {
        // A run has the real meaning of some library functions that proofs have no model of.
        if let Callee::Direct(id) = *callee
            && let psi_ir::Function { name, body: None, from_library: true, .. } =
                &self.program.functions[id]
            && let Some(routine) = crate::library::routine(name)
        {
            return self.library_call(
                routine,
                name,
                arguments,
                to.map(|to| self.receiver(to)),
                &[],
            );
        }
        if let Callee::Indirect(pointer) = callee {
            self.name_by_member(pointer);
        }
        Op::Call(Box::new(Call {
            to: to.map(|to| self.receiver(to)),
            target: match callee {
                Callee::Direct(function) => Target::Direct(*function),
                Callee::Indirect(pointer) => Target::Indirect(self.source(pointer)),
            },
            arguments: arguments.iter().map(|argument| self.source(argument)).collect(),
            pointers: arguments.iter().map(|it| self.class(it) == Class::Pointer).collect(),
        }))
    }

    pub(super) fn test(&mut self, Condition { left, comparison, right }: &Condition) -> Test {
        Test {
            left: self.source(left),
            comparison: *comparison,
            right: self.source(right),
            class: match self.class(left) {
                Class::Integer => self.class(right),
                class => class,
            },
        }
    }

    fn guard(&self, check: Option<CheckId>) -> Guard {
        check.map_or(
            Guard::NONE,
            |check| if self.is_unsure { Guard::UNSURE } else { Guard::of(check) },
        )
    }

    pub(super) fn class(&self, operand: &Operand) -> Class {
        match operand {
            Operand::Local(local) => self.receiver(*local).scalar.class,
            Operand::Constant(_) => Class::Integer,
            Operand::Null => Class::Pointer,
            Operand::Opaque | Operand::Float(_) => Class::Opaque,
        }
    }

    pub(super) fn values(&self, local: LocalId) -> IntType {
        self.receiver(local).scalar.values
    }

    fn scalar_at(&self, address: &Operand, ty: TypeId) -> Scalar {
        let Operand::Local(address) = address else { return self.scalar(ty) };
        self.member_scalar(ty, self.members.get(address).copied())
    }
}
