//! Handlers that enable interrupts, and keep themselves out with a flag:
//!
//! ```c
//! if (busy) return;
//! busy = true; sei();
//! work();
//! busy = false;
//! ```

use psi_ir::{
    Block, BlockId, Body, Callee, Comparison, FunctionId, GlobalId, Instruction, LocalId, Operand,
    Root, Terminator,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::number;

/// Where a run of the handler is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Masked,
    Guarded,
    /// The flag is clear again, so only the return may follow.
    Done,
}

/// The flag of a handler that starts with interrupts disabled, and never does anything while they
/// are enabled and the flag is clear. The `enabling` functions enable them.
pub(super) fn guard(body: &Body, enabling: &FxHashSet<FunctionId>) -> Option<GlobalId> {
    let statements = body.blocks.values().flat_map(|block| &block.statements);
    let addresses: FxHashMap<LocalId, GlobalId> = statements
        .filter_map(|statement| match statement.instruction {
            Instruction::AddressOf { to, root: Root::Global(global) }
                if body.locals[to].name.is_empty() =>
            {
                Some((to, global))
            }
            _ => None,
        })
        .collect();
    let global = |operand: &Operand| match operand {
        Operand::Local(register) => addresses.get(register).copied(),
        _ => None,
    };
    let (flag, start) = opening_test(body, global)?;
    let (mut work, mut seen) = (vec![(start, Phase::Masked)], FxHashSet::default());
    while let Some((block, mut phase)) = work.pop() {
        let instructions = body.blocks[block].statements.iter().map(|it| &it.instruction);
        for instruction in instructions.filter(|it| !matches!(it, Instruction::Observe { .. })) {
            if let Instruction::Store { address, value, .. } = instruction
                && global(address) == Some(flag)
                && phase != Phase::Done
            {
                let is_set = matches!(value, Operand::Constant(it) if it.as_number().is_some_and(|it| !it.is_zero()));
                phase = if is_set { Phase::Guarded } else { Phase::Done };
            } else if phase == Phase::Done
                || (phase == Phase::Masked && may_enable(instruction, enabling))
            {
                return None;
            }
        }
        let next = body.blocks[block].terminator.successors().map(|next| (next, phase));
        work.extend(next.filter(|it| seen.insert(*it)));
    }
    Some(flag)
}

/// For a body that starts with `if (flag) return;`: the flag, and the block that follows.
fn opening_test(
    body: &Body,
    global: impl Fn(&Operand) -> Option<GlobalId>,
) -> Option<(GlobalId, BlockId)> {
    let Block { statements, terminator } = &body.blocks[body.entry()];
    let mut loaded = None;
    for instruction in statements.iter().map(|statement| &statement.instruction) {
        if let Instruction::Load { to, address, .. } = instruction {
            loaded = Some((Operand::Local(*to), global(address)?));
        } else if !matches!(
            instruction,
            Instruction::AddressOf { .. }
                | Instruction::EnterCritical
                | Instruction::Observe { .. }
        ) {
            return None;
        }
    }
    let (value, flag) = loaded?;
    let Terminator::Branch { condition, then, otherwise, .. } = terminator else { return None };
    let is_test = condition.left == value
        && condition.comparison == Comparison::NotEqual
        && condition.right == number(0);
    let mut leaving =
        std::iter::successors(Some(&body.blocks[*then]), |block| match block.terminator {
            Terminator::Jump(next) => Some(&body.blocks[next]),
            _ => None,
        })
        .take(body.blocks.len())
        .take_while(|block| block.statements.is_empty());
    let returns = leaving.any(|block| matches!(block.terminator, Terminator::Return(_)));
    (is_test && returns).then_some((flag, *otherwise))
}

fn may_enable(instruction: &Instruction, enabling: &FxHashSet<FunctionId>) -> bool {
    matches!(
        instruction,
        Instruction::LeaveCritical | Instruction::Call { callee: Callee::Indirect(_), .. }
    ) || matches!(instruction, Instruction::Call { callee: Callee::Direct(callee), .. } if enabling.contains(callee))
}
