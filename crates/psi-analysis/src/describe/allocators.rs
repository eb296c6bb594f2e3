//! The functions that look like allocators, and that psi has not been told of.

use std::collections::BTreeSet;

use psi_formula::Name;
use psi_ir::{Callee, FunctionId, Instruction, LocalId, Operand, Type};

use crate::build::Inputs;
use crate::control::Routine;
use crate::memory::{Object, Target};

/// Parts of the names of arguments that give a size in bytes.
const SIZES: [&str; 4] = ["size", "len", "bytes", "sz"];

/// Each such function whose result is used, with the argument that seems to be the size.
pub(super) fn likely(inputs: &Inputs<'_>) -> Vec<(FunctionId, Option<Name>)> {
    let (program, memory) = (inputs.code.program, inputs.memory);
    // A new block, or an element of an array of records, has its own bounds already.
    let is_vague = |it: &Target| match (memory.object(it.node), memory.layout.nodes[it.node].ty) {
        (Object::Heap { .. }, _) => false,
        (_, ty) => {
            it.blurred || !ty.is_some_and(|ty| matches!(program.types[ty], Type::Record { .. }))
        }
    };
    let mut found = BTreeSet::new();
    for (at, instance) in memory.instances.iter() {
        let routine = inputs.routine(at);
        // What an allocator calls is its own business.
        if inputs.code.function(instance.function).is_none_or(|it| is_named_so(&it.name)) {
            continue;
        }
        for statement in instance.calls.keys().filter_map(|&site| routine.statement(site)) {
            if let Instruction::Call { to: Some(to), callee: Callee::Direct(callee), .. } =
                statement.instruction
                && is_named_so(&program.functions[callee].name)
                && matches!(program.types[routine.body.locals[to].ty], Type::Pointer { .. })
                && memory.targets(at, &Operand::Local(to)).iter().any(is_vague)
                && !is_replaced(routine, to)
            {
                found.insert(callee);
            }
        }
    }
    found.into_iter().map(|function| (function, size_argument(inputs, function))).collect()
}

fn is_named_so(name: &str) -> bool {
    let name = name.to_lowercase();
    name.contains("alloc") && !["realloc", "dealloc", "free"].iter().any(|it| name.contains(it))
}

/// Whether the caller gets a new block in place of the `result`.
fn is_replaced(routine: &Routine<'_>, result: LocalId) -> bool {
    let copies = routine.uses(result).filter_map(crate::control::result);
    copies
        .chain([result])
        .flat_map(|it| routine.uses(it))
        .any(|it| matches!(it, Instruction::Allocate { .. }))
}

fn size_argument(inputs: &Inputs<'_>, function: FunctionId) -> Option<Name> {
    let program = inputs.code.program;
    let body = program.functions[function].body.as_ref()?;
    let arguments = body.arguments.iter().map(|&it| &body.locals[it]);
    let mut sizes = arguments.filter(|it| {
        let name = it.name.to_lowercase();
        program.types.int(it.ty).is_some()
            && (name == "n" || SIZES.iter().any(|it| name.contains(it)))
    });
    sizes.next().filter(|_| sizes.next().is_none()).map(|it| it.name.clone())
}
