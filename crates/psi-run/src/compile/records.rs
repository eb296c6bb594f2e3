//! What a program does with records, from which a run tells what a sensible client would pass.

use psi_ir::{
    Body, Callee, FunctionId, Instruction, LocalId, Operand, Program, Terminator, TypeId,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct Records {
    /// The members, as a record and a position, that some assignment names.
    pub(crate) state: FxHashSet<(TypeId, usize)>,
    /// For each pointer argument, the record that its function or a callee takes a member of.
    pub(crate) arguments: FxHashMap<(FunctionId, usize), TypeId>,
    /// The record that a function fills in and returns a pointer to.
    pub(crate) results: FxHashMap<FunctionId, TypeId>,
}

impl Records {
    pub(super) fn of(program: &Program) -> Records {
        let arguments = of_arguments(program);
        let results = bodies(program).filter_map(|(id, it)| Some((id, of_result(it, &arguments)?)));
        Records { state: stored_members(program), results: results.collect(), arguments }
    }
}

fn of_result(body: &Body, arguments: &FxHashMap<(FunctionId, usize), TypeId>) -> Option<TypeId> {
    let mut returned = body.blocks.values().filter_map(|block| match &block.terminator {
        Terminator::Return(Some(operand @ Operand::Local(_))) => Some(operand),
        _ => None,
    });
    returned.find_map(|result| {
        instructions(body).find_map(|instruction| match instruction {
            Instruction::Member { base, record, .. } if base == result => Some(*record),
            Instruction::Call { callee: Callee::Direct(callee), arguments: passed, .. } => {
                arguments.get(&(*callee, passed.iter().position(|it| it == result)?)).copied()
            }
            _ => None,
        })
    })
}

fn instructions(body: &Body) -> impl Iterator<Item = &Instruction> {
    body.blocks.values().flat_map(|block| &block.statements).map(|it| &it.instruction)
}

fn bodies(program: &Program) -> impl Iterator<Item = (FunctionId, &Body)> {
    program.functions.iter().filter_map(|(id, function)| Some((id, function.body.as_ref()?)))
}

fn stored_members(program: &Program) -> FxHashSet<(TypeId, usize)> {
    let mut stored = FxHashSet::default();
    for (_, body) in bodies(program) {
        let mut members = FxHashMap::default();
        for instruction in instructions(body) {
            if let Instruction::Member { to, record, field, .. } = *instruction {
                members.insert(to, (record, field));
            } else if let Instruction::Store { address: Operand::Local(address), .. } = instruction
            {
                stored.extend(members.get(address).copied());
            }
        }
    }
    stored
}

fn of_arguments(program: &Program) -> FxHashMap<(FunctionId, usize), TypeId> {
    let mut records = FxHashMap::default();
    let mut passed = Vec::new();
    for (function, body) in bodies(program) {
        let mut positions: FxHashMap<LocalId, usize> =
            body.arguments.iter().copied().zip(0..).collect();
        for instruction in instructions(body) {
            let position = |operand: &Operand| match operand {
                Operand::Local(local) => positions.get(local).copied(),
                _ => None,
            };
            if let Instruction::Member { base, record, .. } = instruction
                && let Some(position) = position(base)
            {
                records.entry((function, position)).or_insert(*record);
            } else if let Instruction::Call { callee: Callee::Direct(callee), arguments, .. } =
                instruction
            {
                let own = arguments.iter().enumerate().filter_map(|(theirs, argument)| {
                    Some(((function, position(argument)?), (*callee, theirs)))
                });
                passed.extend(own);
            } else if let Instruction::Copy { to, from } = instruction
                && let Some(position) = position(from)
            {
                positions.insert(*to, position);
            }
        }
    }
    loop {
        let known = records.len();
        for (own, theirs) in &passed {
            if let Some(&record) = records.get(theirs) {
                records.entry(*own).or_insert(record);
            }
        }
        if records.len() == known {
            return records;
        }
    }
}
