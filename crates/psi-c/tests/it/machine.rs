//! Runs the IR on numbers, as its comments define it, so that tests can say what C means.
//!
//! Each choice is tried in turn, with a few small numbers for "any value". A run goes on after a
//! check fails, so that one program can show many.

use std::collections::{BTreeSet, HashMap};

use psi_formula::{Int, Operator, Setting, Term};
use psi_ir::{
    BinaryOp, Body, Callee, CheckId, Comparison, Condition, FunctionId, GlobalId, Initializer,
    Instruction, LocalId, Operand, Program, Root, Table, Terminator, Type, TypeId,
};

use crate::memory::{Byte, Memory, Pointer, Value};

const ANY: [i8; 6] = [0, 1, 3, 4, 8, -1];

#[derive(Default)]
pub(crate) struct Outcome {
    pub(crate) failed: BTreeSet<CheckId>,
    /// The results of the runs in which `main` returned.
    pub(crate) results: BTreeSet<Int>,
}

/// All the runs of `main`.
pub(crate) fn run(program: &Program, setting: &Setting) -> Outcome {
    let (main, _) =
        program.functions.iter().find(|(_, function)| &*function.name == "main").unwrap();
    let (mut outcome, mut choices) = (Outcome::default(), Vec::new());
    loop {
        let mut machine = Machine {
            program,
            setting,
            memory: Default::default(),
            globals: Default::default(),
            choices,
            made: 0,
            outcome,
        };
        if let Some(Value::Number(result)) = machine.start(main) {
            machine.outcome.results.insert(result);
        }
        (outcome, choices) = (machine.outcome, machine.choices);
        while choices.pop_if(|left| *left == 0).is_some() {}
        match choices.last_mut() {
            Some(left) => *left -= 1,
            None => return outcome,
        }
    }
}

struct Machine<'a> {
    program: &'a Program,
    setting: &'a Setting,
    memory: Memory,
    globals: Table<GlobalId, Pointer>,
    /// The alternative to take at each choice. They count down.
    choices: Vec<usize>,
    made: usize,
    outcome: Outcome,
}

struct Frame<'a> {
    body: &'a Body,
    /// A local in memory has its address here.
    values: HashMap<LocalId, Value>,
}

impl Machine<'_> {
    fn start(&mut self, main: FunctionId) -> Option<Value> {
        let program = self.program;
        let globals = program.globals.values();
        self.globals = globals
            .map(|it| {
                let bytes = self.size(it.ty).unwrap_or(0);
                self.memory.allocate(bytes, it.defined)
            })
            .collect();
        program.startup.iter().try_for_each(|body| self.execute(body, Vec::new()).map(drop))?;
        self.execute(program.functions[main].body.as_ref()?, Vec::new())
    }

    fn choose(&mut self, count: usize) -> usize {
        if self.made == self.choices.len() {
            self.choices.push(count - 1);
        }
        self.made += 1;
        self.choices[self.made - 1]
    }

    fn fail_unless(&mut self, holds: bool, check: Option<CheckId>) {
        self.outcome.failed.extend(check.filter(|_| !holds));
    }

    fn term(&self, term: &Term) -> i128 {
        term.evaluate(self.setting).unwrap().try_into().unwrap()
    }

    fn size(&self, ty: TypeId) -> Option<i128> {
        self.program.types.size(ty).map(|size| self.term(size))
    }

    /// `value` wrapped into `ty`.
    fn wrap(&mut self, value: Value, ty: TypeId) -> Value {
        let Some(range) = self.program.types.int(ty).map(|ty| ty.range()) else { return value };
        let number = match value {
            Value::Number(number) => number,
            Value::Unknown => ANY[self.choose(ANY.len())].into(),
            pointer => return pointer,
        };
        Value::Number(((number - &range.low) & (range.high - &range.low)) + range.low)
    }

    /// `None` if the run ends.
    fn execute(&mut self, body: &Body, arguments: Vec<Value>) -> Option<Value> {
        let mut frame = Frame { body, values: HashMap::new() };
        for (id, local) in body.locals.iter().filter(|(_, local)| local.in_memory) {
            frame.values.insert(
                id,
                Value::Pointer(self.memory.allocate(self.size(local.ty).unwrap(), false)),
            );
        }
        body.arguments
            .iter()
            .zip(arguments)
            .for_each(|(id, value)| self.assign(&mut frame, *id, value));
        let mut block = &body.blocks[body.entry()];
        loop {
            block.statements.iter().try_for_each(|it| self.step(&mut frame, &it.instruction))?;
            block = &body.blocks[match &block.terminator {
                Terminator::Jump(next) => *next,
                Terminator::Branch { condition, then, .. } if self.holds(&frame, condition) => {
                    *then
                }
                Terminator::Branch { otherwise, .. } => *otherwise,
                Terminator::Return(value) => {
                    return Some(self.value(&frame, value.as_ref().unwrap_or(&Operand::Opaque)));
                }
                Terminator::Stop => return None,
            }];
        }
    }

    fn assign(&mut self, frame: &mut Frame, to: LocalId, value: Value) {
        let fitted = self.wrap(value.clone(), frame.body.locals[to].ty);
        assert!(fitted == value || value == Value::Unknown, "{value:?} does not fit {to:?}");
        frame.values.insert(to, fitted);
    }

    fn value(&self, frame: &Frame, operand: &Operand) -> Value {
        match operand {
            Operand::Local(id)
                if matches!(self.program.types[frame.body.locals[*id].ty], Type::Opaque { .. }) =>
            {
                Value::Unknown
            }
            Operand::Local(id) => frame.values[id].clone(),
            Operand::Constant(term) => Value::Number(term.evaluate(self.setting).unwrap()),
            Operand::Null => Value::Number(Int::ZERO),
            Operand::Opaque | Operand::Float(_) => Value::Unknown,
        }
    }

    fn number(&self, frame: &Frame, operand: &Operand) -> Int {
        let Value::Number(number) = self.value(frame, operand) else {
            panic!("{operand:?} is no number")
        };
        number
    }

    fn count(&self, frame: &Frame, operand: &Operand) -> i128 {
        self.number(frame, operand).try_into().unwrap()
    }

    fn pointer(&self, frame: &Frame, operand: &Operand) -> Pointer {
        let Value::Pointer(pointer) = self.value(frame, operand) else {
            panic!("{operand:?} points nowhere")
        };
        pointer
    }

    /// A pointer through which `bytes` are accessed. Without a check, only an earlier failure
    /// can have put it out of bounds.
    fn access(
        &mut self,
        frame: &Frame,
        operand: &Operand,
        bytes: i128,
        check: Option<CheckId>,
    ) -> Pointer {
        let pointer = self.pointer(frame, operand);
        let excused = check.is_some() || !self.outcome.failed.is_empty();
        assert!(excused || pointer.holds(bytes), "an access without a check leaves its bounds");
        self.fail_unless(pointer.holds(bytes), check);
        pointer
    }

    fn holds(&mut self, frame: &Frame, Condition { left, comparison, right }: &Condition) -> bool {
        let order = match (self.value(frame, left), self.value(frame, right)) {
            (Value::Unknown, _) | (_, Value::Unknown) => return self.choose(2) == 0,
            (Value::Number(a), Value::Number(b)) => a.cmp(&b),
            (Value::Pointer(a), Value::Pointer(b)) => {
                (a.object, a.offset).cmp(&(b.object, b.offset))
            }
            (a, b) => (a != b).cmp(&false),
        };
        match comparison {
            Comparison::Less => order.is_lt(),
            Comparison::LessOrEqual => order.is_le(),
            Comparison::Equal => order.is_eq(),
            Comparison::NotEqual => order.is_ne(),
        }
    }

    fn step(&mut self, frame: &mut Frame, instruction: &Instruction) -> Option<()> {
        use Instruction::*;
        let (to, value) = match *instruction {
            Copy { to, ref from } => (to, self.value(frame, from)),
            Any { to } => (to, Value::Unknown),
            Uninitialised { to } => {
                (to, self.wrap(Value::Number(Int::NEG_ONE), frame.body.locals[to].ty))
            }
            Binary { to, op, ref left, ref right, check } => {
                let exact = binary(op, self.number(frame, left), self.number(frame, right));
                (to, self.convert(Value::Number(exact), frame.body.locals[to].ty, check))
            }
            Convert { to, ref from, check } => {
                (to, self.convert(self.value(frame, from), frame.body.locals[to].ty, check))
            }
            Test { to, ref condition } => (to, Value::Number(self.holds(frame, condition).into())),
            Assume(ref condition) => return self.holds(frame, condition).then_some(()),
            Check { check, ref condition } => {
                let holds = self.holds(frame, condition);
                self.fail_unless(holds, Some(check));
                return Some(());
            }
            Call { to, ref callee, ref arguments } => {
                let result = self.call(frame, callee, arguments)?;
                let Some(to) = to else { return Some(()) };
                (to, result)
            }
            _ => match self.on_memory(frame, instruction) {
                Some(assignment) => assignment,
                None => return Some(()),
            },
        };
        self.assign(frame, to, value);
        Some(())
    }

    fn convert(&mut self, value: Value, ty: TypeId, check: Option<CheckId>) -> Value {
        let wrapped = self.wrap(value.clone(), ty);
        self.fail_unless(wrapped == value, check);
        wrapped
    }

    fn call(&mut self, frame: &Frame, callee: &Callee, arguments: &[Operand]) -> Option<Value> {
        let function = match callee {
            Callee::Direct(function) => *function,
            Callee::Indirect(pointer) => match self.value(frame, pointer) {
                Value::Function(function) => function,
                other => panic!("{other:?} is called"),
            },
        };
        let arguments = arguments.iter().map(|argument| self.value(frame, argument)).collect();
        let body = self.program.functions[function].body.as_ref();
        body.map_or(Some(Value::Unknown), |body| self.execute(body, arguments))
    }

    fn on_memory(&mut self, frame: &Frame, instruction: &Instruction) -> Option<(LocalId, Value)> {
        use Instruction::*;
        let (to, pointer) = match *instruction {
            AddressOf { to, root: Root::Local(id) } => {
                return Some((to, frame.values[&id].clone()));
            }
            AddressOf { to, root: Root::Function(id) } => return Some((to, Value::Function(id))),
            AddressOf { to, root: Root::Global(id) } => (to, self.globals[id]),
            Member { to, ref base, record, field, check } => {
                let Type::Record { fields, .. } = &self.program.types[record] else {
                    panic!("no record")
                };
                let base = self.pointer(frame, base);
                let field = &fields[field];
                let (offset, bytes) = (self.term(&field.offset), self.size(field.ty));
                self.fail_unless(
                    Pointer { offset: base.offset + offset, ..base }.holds(bytes.unwrap_or(0)),
                    check,
                );
                (to, Pointer { bit: field.bit, ..base.part(offset, bytes) })
            }
            Decay { to, ref base, array, ref bytes, check } => {
                let bytes =
                    bytes.as_ref().map(|bytes| self.count(frame, bytes)).or(self.size(array));
                (to, self.access(frame, base, bytes.unwrap_or(0), check).part(0, bytes))
            }
            Advance { to, ref base, ref index, ref stride, .. } => {
                let base = self.pointer(frame, base);
                (
                    to,
                    Pointer {
                        offset: base.offset + self.count(frame, index) * self.count(frame, stride),
                        ..base
                    },
                )
            }
            Distance { to, ref left, ref right, ref stride } => {
                let bytes = self.pointer(frame, left).offset - self.pointer(frame, right).offset;
                return Some((to, Value::Number((bytes / self.count(frame, stride)).into())));
            }
            Room { to, ref pointer } => {
                let pointer = self.pointer(frame, pointer);
                return Some((to, Value::Number((pointer.high - pointer.offset).into())));
            }
            Allocate { to, ref bytes, zeroed } => {
                (to, self.memory.allocate(self.count(frame, bytes), zeroed))
            }
            Load { to, ref address, check, .. } => {
                let ty = frame.body.locals[to].ty;
                let address = self.access(frame, address, self.size(ty)?, check);
                let bits = self.memory.load(address, self.size(ty)? as u32);
                return Some((to, self.wrap(bits, ty)));
            }
            _ => return self.write(frame, instruction).and(None),
        };
        Some((to, Value::Pointer(pointer)))
    }

    fn write(&mut self, frame: &Frame, instruction: &Instruction) -> Option<()> {
        use Instruction::*;
        match *instruction {
            Store { ref address, ref value, ty, check } => {
                let address = self.access(frame, address, self.size(ty)?, check);
                self.store(address, ty, self.value(frame, value));
            }
            Initialize { ref address, ty, ref value } => {
                let address = self.pointer(frame, address);
                let bytes = self.size(ty)?;
                self.memory.bytes(address, bytes).fill(Byte::Known(0));
                self.initialize(frame, address, ty, value);
            }
            CopyBytes { ref target, ref source, ref length, checks, .. } => {
                let bytes = self.count(frame, length);
                let [target, source] = [(target, checks[0]), (source, checks[1])]
                    .map(|(end, check)| self.access(frame, end, bytes, check));
                self.copy(target, source, bytes);
            }
            FillBytes { ref target, ref byte, ref length, check } => {
                let (bytes, byte) = (self.count(frame, length), self.value(frame, byte));
                let target = self.access(frame, target, bytes, check);
                (0..bytes.min(1 << 12))
                    .for_each(|offset| self.memory.store(target.part(offset, None), 1, 8, &byte));
            }
            ReadBytes { ref source, ref length, check } => {
                _ = self.access(frame, source, self.count(frame, length), check)
            }
            _ => {}
        }
        Some(())
    }

    fn store(&mut self, address: Pointer, ty: TypeId, value: Value) {
        assert!(
            value == Value::Unknown || self.wrap(value.clone(), ty) == value,
            "a store does not fit"
        );
        let bytes = self.size(ty).unwrap() as u32;
        let bits = self.program.types.int(ty).map_or(bytes as usize * 8, |ty| ty.bits.into());
        self.memory.store(address, bytes, bits, &value);
    }

    fn copy(&mut self, target: Pointer, source: Pointer, bytes: i128) {
        let copied = self.memory.bytes(source, bytes).to_vec();
        self.memory.bytes(target, bytes).iter_mut().zip(copied).for_each(|(byte, new)| *byte = new);
    }

    fn initialize(&mut self, frame: &Frame, address: Pointer, ty: TypeId, value: &Initializer) {
        let bytes = self.size(ty).unwrap();
        match (value, &self.program.types[ty]) {
            (Initializer::Unknown, _) => {
                self.memory.bytes(address, bytes).fill(Byte::Of(Value::Unknown))
            }
            (Initializer::Scalar(scalar), _) => self.store(address, ty, self.value(frame, scalar)),
            (Initializer::Copy(source), _) => {
                self.copy(address, self.pointer(frame, source), bytes)
            }
            (Initializer::Parts(parts), Type::Array { element, .. }) => {
                let stride = self.size(*element).unwrap();
                for (index, part) in
                    parts.iter().filter(|(index, _)| i128::from(*index) * stride < bytes)
                {
                    self.initialize(
                        frame,
                        address.part(i128::from(*index) * stride, None),
                        *element,
                        part,
                    );
                }
            }
            (Initializer::Parts(parts), Type::Record { fields, .. }) => {
                for (field, part) in
                    parts.iter().map(|(index, part)| (&fields[*index as usize], part))
                {
                    let address =
                        Pointer { bit: field.bit, ..address.part(self.term(&field.offset), None) };
                    self.initialize(frame, address, field.ty, part);
                }
            }
            _ => assert!(matches!(value, Initializer::Zero), "a scalar has no parts"),
        }
    }
}

fn binary(op: BinaryOp, left: Int, right: Int) -> Int {
    match op {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left * right,
        BinaryOp::Divide => Operator::Quotient.apply(&left, &right),
        BinaryOp::Remainder => Operator::Remainder.apply(&left, &right),
        BinaryOp::ShiftLeft => Operator::ShiftLeft.apply(&left, &right),
        BinaryOp::ShiftRight => Operator::ShiftRight.apply(&left, &right),
        BinaryOp::And => left & right,
        BinaryOp::Or => left | right,
        BinaryOp::Xor => left ^ right,
    }
}
