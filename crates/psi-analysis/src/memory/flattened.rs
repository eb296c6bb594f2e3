//! The cells that the graph of the whole program does not carry through shared functions.
//!
//! Each call of a shared function passes every cell of its footprint in and out. Where all functions
//! can reach each other, that is the number of calls times the number of cells. Past a budget, the
//! costliest cells are *flattened*: beyond the writes in sight, they hold whatever is written to them
//! anywhere. A slice has few cells, and flattens none.

use std::cmp::Reverse;

use psi_ir::Table;

use super::{Call, Effects, Memory, NodeId, Object};
use crate::control::Code;

pub(super) fn choose(
    code: &Code<'_>,
    memory: &Memory<'_>,
    effects: &Effects,
) -> Table<NodeId, bool> {
    let nodes = &memory.layout.nodes;
    let mut calls = memory.instances.parallel(0_usize);
    for call in memory.instances.values().flat_map(|it| it.calls.values()) {
        Call::instances(call).for_each(|callee| calls[callee] += 1);
    }
    let mut costs = nodes.parallel(0_usize);
    for (id, _) in memory.instances.iter().filter(|(_, instance)| instance.shared) {
        let footprint = &effects.calls[id];
        psi_formula::tick(1 + footprint.reads.len() / 8);
        footprint.reads.iter().chain(&footprint.writes).for_each(|&cell| costs[cell] += calls[id]);
    }
    let is_passed = |&cell: &NodeId| {
        effects.read[cell] && !nodes[cell].escaped && !effects.is_in_many_blocks(memory, cell)
    };
    let mut cells: Vec<NodeId> = nodes.ids().filter(is_passed).collect();
    // No write replaces all the values of a cell that stands for many, so those lose least.
    let is_many = |cell: NodeId| {
        memory.layout.ancestors(cell).chain([cell]).any(|it| nodes[it].repeated)
            || matches!(memory.object(cell), Object::Local(owner, _) if effects.recursive[owner])
    };
    cells.sort_by_key(|&cell| (Reverse(is_many(cell)), Reverse(costs[cell]), cell));
    let mut left: usize = cells.iter().map(|&cell| costs[cell]).sum();
    tracing::debug!(passed = left, "cells");
    let mut flattened = nodes.parallel(false);
    for cell in cells {
        if left > code.passed_cells && costs[cell] > 0 {
            (flattened[cell], left) = (true, left - costs[cell]);
        }
    }
    flattened
}
