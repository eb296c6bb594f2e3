//! Loops that write every element of an array, so that what it held before is gone when they end.

use psi_ir::BlockId;

use super::{Anchor, Built, Inputs, Place, Slot};
use crate::memory::{InstanceId, NodeId};
use crate::ssa::{AtomId, Definition, Form, Graph, PointId, Test};

/// Whether the loop at `anchor` overwrites its whole cell before anything can read it.
pub(super) fn is_filled(inputs: &Inputs<'_>, built: &Built, anchor: Anchor, phi: AtomId) -> bool {
    let (Place::Loop(instance, head), Slot::Cell(cell)) = (anchor.place, anchor.slot) else {
        return false;
    };
    let elements = || {
        let (node, types) = (&inputs.memory.layout.nodes[cell], &inputs.code.program.types);
        Some(
            types
                .size(node.declared?)?
                .exact_quotient(types.size(node.ty?)?)?
                .substitute(&inputs.options.fixed),
        )
    };
    let rounds = distinct_writes(built, phi);
    rounds.is_some()
        && rounds == elements().map(Form::term)
        && is_private(inputs, instance, head, cell)
}

/// Whether the loop is left only from its head, and does not look at the cell.
fn is_private(inputs: &Inputs<'_>, instance: InstanceId, head: BlockId, cell: NodeId) -> bool {
    let routine = inputs.code.routine(inputs.memory.instances[instance].function);
    let members = &routine.flow.loops[&head];
    let stays = |&block: &BlockId| {
        block == head
            || routine.body.blocks[block]
                .terminator
                .successors()
                .all(|next| members.contains(&next))
    };
    inputs.effects.loops[&(instance, head)].reads.binary_search(&cell).is_err()
        && members.iter().all(stays)
}

/// The number of rounds of a loop in which each round writes a new element of the cell `phi`, and no other.
fn distinct_writes(built: &Built, phi: AtomId) -> Option<Form> {
    let (graph, head) = (&built.graph, built.graph.atoms[phi].point);
    let [_, next] = graph.arguments(phi) else { return None };
    let write = next.as_atom().filter(|write| built.trace.element_writes.contains(write))?;
    let Definition::Stored { old, address, .. } = &graph.atoms[write].definition else {
        return None;
    };
    let moving: Vec<AtomId> = address.atoms().filter(|&atom| !graph.precedes(atom, head)).collect();
    let (&[counter], true) = (moving.as_slice(), old.as_atom() == Some(phi)) else { return None };
    rounds(graph, head, counter, built.trace.loop_tests.get(&head)?)
}

/// How often a loop runs whose counter rises by one for as long as `test` holds.
fn rounds(graph: &Graph, head: PointId, counter: AtomId, test: &Test) -> Option<Form> {
    let ([first, next], Test::NonNegative(form)) = (graph.arguments(counter), test) else {
        return None;
    };
    let counts = graph.atoms[counter].point == head
        && *next == Form::atom(counter).plus(1)
        && *form.terms() == [(counter, -1)];
    counts.then(|| &form.without(counter).plus(1) - first)
}
