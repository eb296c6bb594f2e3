//! The ways out of each loop, for the check that a run can take one.

use psi_ir::{Block, BlockId, CheckKind, Table, Terminator};
use rustc_hash::FxHashSet;

use super::Lowerer;
use crate::tree::Loop;

impl Lowerer<'_, '_> {
    pub(super) fn find_ways_out(&mut self, loops: &[Loop]) {
        if loops.is_empty() {
            return;
        }
        let (blocks, order) = self.code.blocks();
        let mut shape =
            Shape { blocks, rank: blocks.parallel(None), before: blocks.parallel(Vec::new()) };
        for (rank, &block) in order.iter().enumerate() {
            shape.rank[block] = Some(rank);
            blocks[block].terminator.successors().for_each(|next| shape.before[next].push(block));
        }
        let with_exits = loops.iter().filter_map(|it| {
            let [head, end] = [it.head, it.end].map(|label| self.frame.labels.get(&label).copied());
            Some((it.at, head?, shape.exits(head?, end?))).filter(|it| !it.2.is_empty())
        });
        for (at, head, exits) in with_exits.collect::<Vec<_>>() {
            self.at = at;
            let check = self.check(CheckKind::Stall, |this| this.tree.tokens.word(at).into());
            self.code.add_loop(psi_ir::Loop { check, head, exits });
        }
    }
}

struct Shape<'b> {
    blocks: &'b Table<BlockId, Block>,
    /// The place of each block in the order of the source.
    rank: Table<BlockId, Option<usize>>,
    before: Table<BlockId, Vec<BlockId>>,
}

impl Shape<'_> {
    /// The edges that leave the cycle through `head`, and lead out of the loop's statement. A
    /// failed assertion leaves the cycle too, but is no way out.
    fn exits(&self, head: BlockId, end: BlockId) -> Vec<(BlockId, BlockId)> {
        let is_inside =
            |block: BlockId| (self.rank[head]..self.rank[end]).contains(&self.rank[block]);
        let cycle = reach(self.before[head].clone(), is_inside, |block| match block == head {
            true => Vec::new(),
            false => self.before[block].clone(),
        });
        let next = |block: BlockId| self.blocks[block].terminator.successors().collect::<Vec<_>>();
        let leaves = |block: BlockId| {
            matches!(self.blocks[block].terminator, Terminator::Return(_))
                || !next(block).into_iter().all(is_inside)
        };
        let gets_out =
            |to| !is_inside(to) || reach(vec![to], is_inside, next).into_iter().any(leaves);
        let edges = cycle.iter().flat_map(|&from| next(from).into_iter().map(move |to| (from, to)));
        let mut exits: Vec<_> =
            edges.filter(|(_, to)| !cycle.contains(to) && gets_out(*to)).collect();
        exits.sort();
        // A body that never gets back to the head, as in `do { ... } while (0)`, is no loop.
        exits.retain(|_| cycle.contains(&head));
        exits
    }
}

/// The blocks that `next` leads to from `work`, through those that are `allowed`.
fn reach(
    mut work: Vec<BlockId>,
    allowed: impl Fn(BlockId) -> bool,
    next: impl Fn(BlockId) -> Vec<BlockId>,
) -> FxHashSet<BlockId> {
    let mut seen = FxHashSet::default();
    while let Some(block) = work.pop() {
        if allowed(block) && seen.insert(block) {
            work.extend(next(block));
        }
    }
    seen
}
