//! Lets a pointer keep its object and its bounds through arithmetic on its address.
//!
//! ```c
//! first = (struct cell *)(((uintptr_t)arena + 3) & ~(uintptr_t)3);
//! ```
//!
//! An integer register that is always one pointer's address plus something gets a shadow: a
//! pointer register with the same address. Each operation on the integer is repeated on the shadow
//! as a step of bytes, and the conversion back becomes a copy of the shadow.

use std::borrow::Cow;

use psi_formula::{Int, Term};
use psi_ir::{
    BinaryOp, Body, Instruction, IntType, Local, LocalId, Operand, Program, Statement, Table, Type,
    TypeId,
};

use super::result;

/// The types that the steps need. The front end has made them if it saw such a conversion.
#[derive(Clone, Copy)]
struct Shapes {
    pointer: TypeId,
    byte: TypeId,
    /// The signed and the unsigned integers of an address's width.
    distance: TypeId,
    address: TypeId,
}

pub(super) fn keep_bounds(program: &Program, body: &mut Cow<'_, Body>) {
    let is_pointer =
        |it: LocalId| matches!(program.types[body.locals[it].ty], Type::Pointer { .. });
    let returns = instructions(body).filter_map(|instruction| match *instruction {
        Instruction::Convert { to, from: Operand::Local(from), .. }
            if is_pointer(to) && !is_pointer(from) =>
        {
            Some((from, body.locals[to].ty))
        }
        _ => None,
    });
    let returns: Vec<(LocalId, TypeId)> = returns.collect();
    let Some(shapes) = returns.first().and_then(|it| Shapes::new(program, it.1)) else { return };
    let is_address = addresses(program, body);
    let mut work: Vec<LocalId> =
        returns.iter().map(|it| it.0).filter(|&it| is_address[it]).collect();
    if work.is_empty() {
        return;
    }
    let mut sources: Table<LocalId, Vec<LocalId>> = body.locals.parallel(Vec::new());
    for instruction in instructions(body) {
        if let Some((to, from)) = result(instruction).zip(origin(instruction, &is_address)) {
            sources[to].push(from);
        }
    }
    let body = body.to_mut();
    let mut rewriter = Rewriter { program, shapes, shadows: body.locals.parallel(None), body };
    while let Some(register) = work.pop() {
        if rewriter.shadows[register].is_none() {
            rewriter.shadows[register] = Some(rewriter.register(shapes.pointer));
            work.extend(&sources[register]);
        }
    }
    rewriter.rewrite();
}

fn instructions(body: &Body) -> impl Iterator<Item = &Instruction> {
    body.blocks.values().flat_map(|block| &block.statements).map(|it| &it.instruction)
}

impl Shapes {
    fn new(program: &Program, pointer: TypeId) -> Option<Shapes> {
        let find = |bits: u8, signed: bool| {
            let wanted = Type::Int { values: IntType { bits, signed }, bytes: u32::from(bits) / 8 };
            program.types.ids().find(|&ty| program.types[ty] == wanted)
        };
        let bits = program.address.bits;
        let (byte, distance, address) = (find(8, false)?, find(bits, true)?, find(bits, false)?);
        Some(Shapes { pointer, byte, distance, address })
    }
}

/// The registers of which each assignment takes a pointer's address, or moves one such register.
fn addresses(program: &Program, body: &Body) -> Table<LocalId, bool> {
    let ty = |it: LocalId| &program.types[body.locals[it].ty];
    let is_wide = |it: LocalId| matches!(ty(it), Type::Int { values, .. } if values.bits == program.address.bits);
    let takes_address = |instruction: &Instruction| {
        matches!(*instruction, Instruction::Convert { from: Operand::Local(from), .. }
            if matches!(ty(from), Type::Pointer { .. }))
    };
    let mut found = body.locals.parallel(false);
    // First those that an address may reach, then those that nothing else does.
    for is_growing in [true, false] {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for instruction in instructions(body) {
                let Some(to) = result(instruction) else { continue };
                let is_kept = takes_address(instruction)
                    || origin(instruction, &found).is_some()
                    || matches!(instruction, Instruction::Uninitialised { .. }) && !is_growing;
                let is_address = is_kept && is_wide(to) && !body.arguments.contains(&to);
                if is_address == is_growing && found[to] != is_growing {
                    (found[to], changed) = (is_growing, true);
                }
            }
        }
    }
    found
}

/// The one address that an instruction moves.
fn origin(instruction: &Instruction, is_address: &Table<LocalId, bool>) -> Option<LocalId> {
    use BinaryOp::{Add, And, Or, Subtract};
    let address = |operand: &Operand| match *operand {
        Operand::Local(register) if is_address[register] => Some(register),
        _ => None,
    };
    match instruction {
        Instruction::Copy { from, .. } | Instruction::Convert { from, .. } => address(from),
        Instruction::Binary { op: Add | And | Or, left, right, .. } => {
            address(left).xor(address(right))
        }
        Instruction::Binary { op: Subtract, left, right, .. } => {
            address(left).filter(|_| address(right).is_none())
        }
        _ => None,
    }
}

struct Rewriter<'a> {
    program: &'a Program,
    shapes: Shapes,
    shadows: Table<LocalId, Option<LocalId>>,
    body: &'a mut Body,
}

impl Rewriter<'_> {
    fn register(&mut self, ty: TypeId) -> LocalId {
        let local = Local { name: "".into(), ty, in_memory: false, pointee: None, referent: None };
        self.body.locals.push(local)
    }

    fn shadow(&self, operand: &Operand) -> Option<Operand> {
        let Operand::Local(register) = *operand else { return None };
        self.shadows[register].map(Operand::Local)
    }

    fn rewrite(&mut self) {
        for block in self.body.blocks.ids().collect::<Vec<_>>() {
            let mut statements = Vec::new();
            for statement in std::mem::take(&mut self.body.blocks[block].statements) {
                let Statement { mut instruction, span } = statement;
                let mut before = Vec::new();
                self.follow(&mut instruction, &mut before);
                let all = before.into_iter().chain([instruction]);
                statements.extend(all.map(|instruction| Statement { instruction, span }));
            }
            self.body.blocks[block].statements = statements;
        }
    }

    /// Adds to `code` what keeps the shadow of an instruction's result right.
    fn follow(&mut self, instruction: &mut Instruction, code: &mut Vec<Instruction>) {
        let Some(own) = result(instruction) else { return };
        let is_pointer =
            matches!(self.program.types[self.body.locals[own].ty], Type::Pointer { .. });
        if let Instruction::Convert { from, .. } = instruction
            && let Some(from) = self.shadow(from).filter(|_| is_pointer)
        {
            *instruction = Instruction::Copy { to: own, from };
        }
        let Some(to) = self.shadows[own] else { return };
        let shadowing = match &*instruction {
            Instruction::Copy { from, .. } | Instruction::Convert { from, .. } => {
                Instruction::Copy { to, from: self.shadow(from).unwrap_or_else(|| from.clone()) }
            }
            Instruction::Binary { op, left, right, .. } => {
                let (address, other, base) = match (self.shadow(left), self.shadow(right)) {
                    (Some(base), _) => (left, right, base),
                    (None, base) => (right, left, base.unwrap_or(Operand::Opaque)),
                };
                let index = self.step(*op, address, other, code);
                let (element, stride) = (self.shapes.byte, Operand::Constant(Term::ONE));
                Instruction::Advance { to, base, index, element, stride }
            }
            _ => Instruction::Uninitialised { to },
        };
        code.push(shadowing);
    }

    /// The number of bytes by which `address op other` moves the address.
    fn step(
        &mut self,
        op: BinaryOp,
        address: &Operand,
        other: &Operand,
        code: &mut Vec<Instruction>,
    ) -> Operand {
        let Shapes { distance, address: unsigned, .. } = self.shapes;
        let all_ones = Operand::Constant(Term::number(self.program.address.range().high));
        let zero = Operand::Constant(Term::ZERO);
        let mut apply = |ty, op, left: &Operand, right: &Operand| {
            if let (BinaryOp::Subtract | BinaryOp::Add, Some(a), Some(b)) =
                (op, constant(left), constant(right))
            {
                let exact = if op == BinaryOp::Add { a + b } else { a - b };
                return Operand::Constant(Term::number(wrapped(exact, self.program, ty)));
            }
            let (to, left, right) = (self.register(ty), left.clone(), right.clone());
            code.push(Instruction::Binary { to, op, left, right, check: None });
            Operand::Local(to)
        };
        match op {
            BinaryOp::Subtract => apply(distance, BinaryOp::Subtract, &zero, other),
            // `a & m` is `a - (a & ~m)`.
            BinaryOp::And => {
                let cleared = apply(unsigned, BinaryOp::Subtract, &all_ones, other);
                let lost = apply(unsigned, BinaryOp::And, address, &cleared);
                apply(distance, BinaryOp::Subtract, &zero, &lost)
            }
            // `a | m` is `a + m - (a & m)`.
            BinaryOp::Or => {
                let set = apply(unsigned, BinaryOp::And, address, other);
                apply(distance, BinaryOp::Subtract, other, &set)
            }
            _ => apply(distance, BinaryOp::Add, other, &zero),
        }
    }
}

fn constant(operand: &Operand) -> Option<&Int> {
    if let Operand::Constant(term) = operand { term.as_number() } else { None }
}

/// `value` in the integer type `ty`, given that it is less than one period away.
fn wrapped(value: Int, program: &Program, ty: TypeId) -> Int {
    let range = program.types.int(ty).unwrap_or(program.address).range();
    let period = &range.high - &range.low + Int::ONE;
    match value {
        value if value > range.high => value - period,
        value if value < range.low => value + period,
        value => value,
    }
}
