//! Chooses the functions whose calls share one copy, so that cloning the rest stays within a
//! budget.

use psi_ir::{Callee, FunctionId, Instruction, Table};

use super::{Code, Routine};
use crate::Budget;
use crate::components::components;

/// Cloning may always reach this many times the program's own statements.
const GROWTH: usize = 3;

struct CallGraph {
    /// With one entry for each call.
    callees: Table<FunctionId, Vec<FunctionId>>,
    calls_of: Table<FunctionId, usize>,
    sizes: Table<FunctionId, usize>,
    recursive: Table<FunctionId, bool>,
    callees_first: Vec<FunctionId>,
}

pub(super) fn plan(code: &mut Code<'_>, budget: &Budget) {
    let own: usize = code.routines.values().flatten().map(Routine::size).sum();
    code.budget = budget.cloned_statements.max(GROWTH * own);
    code.most_statements = (code.budget / 100).saturating_mul(budget.all_threads);
    code.passed_cells = code.budget.saturating_mul(budget.passed_cells);
    code.largest_clone = code.largest_clone.min(code.budget);
    share_down_to(code, code.budget, 0);
}

/// Shares ever smaller functions, until one thread has at most `total` statements or all that are
/// larger than `least` are shared.
pub(super) fn share_down_to(code: &mut Code<'_>, total: usize, least: usize) {
    let graph = CallGraph::new(code);
    let shared = loop {
        let (shared, reached) = graph.share_above(code.largest_clone);
        if reached <= total || code.largest_clone <= least {
            break shared;
        }
        code.largest_clone = least.max(code.largest_clone / 2);
    };
    for (routine, shared) in code.routines.values_mut().zip(shared.values()) {
        routine.iter_mut().for_each(|routine| routine.shared |= shared);
    }
}

fn direct_callees(routine: &Routine<'_>) -> Vec<FunctionId> {
    let direct = routine.sites().filter_map(|site| match routine.statement(site)?.instruction {
        Instruction::Call { callee: Callee::Direct(callee), .. } => Some(callee),
        _ => None,
    });
    direct.chain(routine.choices.iter().copied()).collect()
}

impl CallGraph {
    fn new(code: &Code<'_>) -> CallGraph {
        let callees: Table<FunctionId, Vec<FunctionId>> = code
            .routines
            .values()
            .map(|routine| routine.as_ref().map(direct_callees).unwrap_or_default())
            .collect();
        let sizes = code
            .routines
            .values()
            .map(|routine| routine.as_ref().map_or(0, Routine::size))
            .collect();
        let (mut calls_of, mut recursive) = (callees.parallel(0), callees.parallel(false));
        for &callee in callees.values().flatten() {
            calls_of[callee] += 1;
        }
        let functions: Vec<FunctionId> = callees.ids().collect();
        let mut callees_first = Vec::new();
        for component in components(&functions, |caller| callees[caller].iter().copied()) {
            for &function in &component {
                recursive[function] = component.len() > 1 || callees[function].contains(&function);
            }
            callees_first.extend(component);
        }
        CallGraph { callees, calls_of, sizes, recursive, callees_first }
    }

    /// Shares what is called twice and is bigger than `threshold` with its clones.
    /// Also gives the total size.
    fn share_above(&self, threshold: usize) -> (Table<FunctionId, bool>, usize) {
        let mut shared = self.recursive.clone();
        let mut cloned = self.sizes.clone();
        let mut total = 0usize;
        for &function in &self.callees_first {
            for &callee in self.callees[function].iter().filter(|&&callee| !shared[callee]) {
                cloned[function] = cloned[function].saturating_add(cloned[callee]);
            }
            shared[function] |= self.calls_of[function] > 1 && cloned[function] > threshold;
            if shared[function] || self.calls_of[function] == 0 {
                total = total.saturating_add(cloned[function]);
            }
        }
        (shared, total)
    }
}
