//! Leads a walk past the blocks in which its slice has nothing, so that they add no point to the
//! graph.

use psi_ir::{BlockId, Table, Terminator};

use crate::control::Routine;

/// Where control goes next, as far as a slice can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    /// To nothing that matters.
    Nowhere,
    /// Out of the routine, without a result.
    Return,
    Block(BlockId),
}

impl Route {
    /// Which side of a branch stands for both, if they do not part for anything that matters.
    pub(crate) fn only_way([then, otherwise]: [Route; 2]) -> Option<usize> {
        match then {
            Route::Nowhere => Some(1),
            _ => (otherwise == then || otherwise == Route::Nowhere).then_some(0),
        }
    }
}

/// The route for a jump to each block, given those that must be `walked`.
///
/// More are walked: a block whose successors have different routes, and the head of each loop
/// around a walked block.
pub(super) fn routes(
    routine: &Routine<'_>,
    mut walked: Table<BlockId, bool>,
) -> Table<BlockId, Route> {
    let flow = &routine.flow;
    loop {
        for (&head, members) in &flow.loops {
            walked[head] = members.iter().any(|&member| walked[member]);
        }
        let own = |(block, &walked)| if walked { Route::Block(block) } else { Route::Nowhere };
        let mut routes: Table<BlockId, Route> = walked.iter().map(own).collect();
        let mut is_stable = true;
        // An edge back to a head that is not walked leads nowhere: the head's own route takes in
        // all the ways out of its loop.
        for &block in flow.order.iter().rev() {
            if walked[block] {
                continue;
            }
            let terminator = &routine.body.blocks[block].terminator;
            let next = terminator.successors().map(|next| routes[next]);
            let mut next = next.filter(|&route| route != Route::Nowhere);
            routes[block] = match (next.next(), next.next()) {
                (Some(first), Some(second)) if first != second => {
                    walked[block] = true;
                    is_stable &= flow.head[block].is_none();
                    Route::Block(block)
                }
                (Some(only), _) => only,
                (None, _) if matches!(terminator, Terminator::Return(_)) => Route::Return,
                (None, _) => Route::Nowhere,
            };
        }
        if is_stable {
            return routes;
        }
    }
}
