//! Repeats the points-to analysis until it has all the threads and pools, and fits its budget.

use psi_ir::{FunctionId, GlobalId, Schedule};
use rustc_hash::FxHashSet;

use super::opaque::Opaque;
use super::points_to::{Solver, solve_with};
use super::threads::Threads;
use super::{Memory, NodeId, Object};
use crate::control::Code;

/// What a pass finds out too late to use.
#[derive(Clone, Default)]
pub(super) struct Learned {
    /// The objects that escape. An access to such an object needs fewer targets.
    pub(super) escaping: FxHashSet<Object>,
    /// Whether an integer from outside may be an address that the program handed out.
    pub(super) addresses_return: bool,
    /// The arrays of bytes that records with pointers are carved from.
    pub(super) pools: FxHashSet<GlobalId>,
}

/// A pass that was given up.
pub(super) struct TooLarge {
    /// The tops of its large threads.
    pub(super) large: Vec<FunctionId>,
    pub(super) has_callbacks: bool,
}

/// A function that turns out to be lost gets a thread, which may lose others.
pub(super) fn solve<'p>(code: &mut Code<'p>) -> Memory<'p> {
    let mut learned = None;
    loop {
        let solver = match solve_again(code, learned.take()) {
            Ok(solver) => solver,
            Err(TooLarge { large, has_callbacks }) => {
                code.coarsen(large, has_callbacks);
                continue;
            }
        };
        let lost = solver.lost();
        if lost.is_empty() {
            let (memory, Threads { started, entries, .. }) = finish(solver);
            started.into_iter().for_each(|timing| _ = code.add_thread(timing));
            for (thread, function) in entries {
                let activity = code.timings[thread].schedule.activity;
                code.closed_volatiles |= activity != psi_ir::Activity::Callback;
                code.list(function, activity);
            }
            return memory;
        }
        learned = Some(solver.given);
        for (function, activity) in lost {
            code.lost.push(function);
            code.run_beside(function, Schedule::of(activity));
        }
    }
}

/// What was `learned` with fewer threads mostly is all that there is to learn.
fn solve_again<'c, 'p>(
    code: &'c Code<'p>,
    learned: Option<Learned>,
) -> Result<Solver<'c, 'p>, TooLarge> {
    let is_enough = |it: &Solver<'_, '_>| {
        it.learned.pools.is_subset(&it.given.pools)
            && (it.given.addresses_return || !it.hands_out_integers())
    };
    let solver = learned.map(|learned| solve_with(code, learned)).transpose()?;
    solver.filter(is_enough).map_or_else(|| solve_twice(code), Ok)
}

/// A second pass starts with what the first has learned.
fn solve_twice<'c, 'p>(code: &'c Code<'p>) -> Result<Solver<'c, 'p>, TooLarge> {
    let mut solver = solve_with(code, Learned::default())?;
    let mut learned = std::mem::take(&mut solver.learned);
    let memory = &solver.memory;
    let is_escaped_global = |node: NodeId| {
        memory.layout.nodes[node].escaped && matches!(memory.object(node), Object::Global(_))
    };
    let mut targets = memory.registers.iter().flatten();
    learned.addresses_return = solver.hands_out_integers();
    if !learned.pools.is_empty() {
        // Whatever was in a pool has been mixed with all the rest, and may not escape after all.
        let pools = learned.pools.clone();
        solver = solve_with(code, Learned { pools, ..Learned::default() })?;
        learned.addresses_return = solver.hands_out_integers();
        if learned.addresses_return {
            solver = solve_with(code, learned)?;
        }
    } else if learned.addresses_return
        || targets.any(|target| target.blurred && is_escaped_global(target.node))
    {
        let escaping = memory.objects.iter().filter(|&(_, &root)| is_escaped_global(root));
        learned.escaping = escaping.map(|(&object, _)| object).collect();
        solver = solve_with(code, learned)?;
    }
    Ok(solver)
}

fn finish<'p>(mut solver: Solver<'_, 'p>) -> (Memory<'p>, Threads) {
    let code = solver.code;
    solver.expose_to_hardware();
    solver.merge_lent_kin();
    let mut memory = solver.memory;
    memory.opaque = Opaque::new(code.program, &memory.layout, &code.opaque);
    (memory, solver.threads)
}
