//! Stores whose value may last for a few instructions only, as in `if (++slot == 4) slot = 0;`.
//!
//! A random schedule seldom preempts just there, so the search gets a choice of its own for that.

use psi_ir::TypeId;

use super::{Op, Source};

/// How many instructions apart two stores, or a store and its address, may be.
const WINDOW: usize = 16;

#[derive(Clone, Copy, PartialEq)]
enum Variable {
    Global(Source),
    /// A record type, and an offset in it.
    Member(TypeId, Source),
}

/// What the instruction at `position` stores to, if that has a name.
fn stored(ops: &[Op], position: usize) -> Option<Variable> {
    let Op::Store { address, .. } = ops[position] else { return None };
    if address.is_constant() {
        return Some(Variable::Global(address));
    }
    ops[..position].iter().rev().take(WINDOW).find_map(|op| match op {
        Op::Member { to, part, .. } if Source::of_register(*to) == address => {
            Some(Variable::Member(part.record, part.offset))
        }
        _ => None,
    })
}

/// `ops` are those of one function.
pub(super) fn mark_stores(ops: &mut [Op]) {
    for position in 0..ops.len() {
        let Some(variable) = stored(ops, position) else { continue };
        let mut later = (position + 1..ops.len()).take(WINDOW);
        let is_overwritten = later.any(|it| stored(ops, it) == Some(variable));
        if let Op::Store { is_brief, .. } = &mut ops[position] {
            *is_brief = is_overwritten;
        }
    }
}
