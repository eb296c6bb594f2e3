//! Where a program without `main` starts.

use crate::{Callee, Function, FunctionId, Instruction, Program};

/// Within so many calls, start-up code reaches the application.
const START_UP_DEPTH: usize = 3;

impl Program {
    /// The only reset handler, unless it soon hands over to code that is not given: that may be the
    /// application, and the program its library.
    pub fn reset_entry(&self) -> Option<FunctionId> {
        let resets = self.functions.iter().filter(|(_, it)| it.resets && it.body.is_some());
        let resets: Vec<FunctionId> = resets.map(|(id, _)| id).collect();
        let [reset] = resets[..] else { return None };
        let mut callers = resets;
        for _ in 0..START_UP_DEPTH {
            let bodies = callers.iter().filter_map(|&it| self.functions[it].body.as_ref());
            let statements = bodies.flat_map(|it| it.blocks.values()).flat_map(|it| &it.statements);
            let callees = statements.filter_map(|statement| match statement.instruction {
                Instruction::Call { callee: Callee::Direct(callee), .. } => Some(Some(callee)),
                Instruction::Call { .. } => Some(None),
                _ => None,
            });
            callers = callees.collect::<Option<_>>()?;
            callers.sort();
            callers.dedup();
            let is_given = |it: &Function| it.body.is_some() || &*it.name == "__libc_init_array";
            if callers.is_empty() || !callers.iter().all(|&it| is_given(&self.functions[it])) {
                return None;
            }
        }
        Some(reset)
    }
}
