//! The order of a body's blocks, and its loops.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use psi_ir::{BlockId, Body, Id, Table, Terminator};

use super::Op;

pub(super) struct Flow<'p> {
    body: &'p Body,
    /// The blocks that can be reached, in reverse postorder.
    pub(super) order: Vec<BlockId>,
    /// Every cycle has one of these.
    is_head: Table<BlockId, bool>,
    /// Whether a block is in a main loop: one without a way out, or the last of the entry.
    is_last: Table<BlockId, bool>,
}

impl<'p> Flow<'p> {
    pub(super) fn of(body: &'p Body, is_entry: bool) -> Flow<'p> {
        let no = body.blocks.parallel(false);
        let (mut is_head, mut seen, mut is_open) = (no.clone(), no.clone(), no.clone());
        let successors = |block: BlockId| body.blocks[block].terminator.successors();
        let mut order = Vec::new();
        let mut path = vec![(body.entry(), successors(body.entry()))];
        (seen[body.entry()], is_open[body.entry()]) = (true, true);
        while let Some((block, rest)) = path.last_mut() {
            match rest.next() {
                Some(next) if seen[next] => is_head[next] |= is_open[next],
                Some(next) => {
                    (seen[next], is_open[next]) = (true, true);
                    path.push((next, successors(next)));
                }
                None => {
                    is_open[*block] = false;
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        let mut flow = Flow { body, order, is_head, is_last: no };
        if flow.is_head.values().any(|is_head| *is_head) {
            flow.find_main_loops(is_entry);
        }
        flow
    }

    fn find_main_loops(&mut self, is_entry: bool) {
        let blocks = &self.body.blocks;
        let number = |block: BlockId| block.position() as u32;
        let edges = self.order.iter().flat_map(|&from| {
            blocks[from].terminator.successors().map(move |to| (number(from), number(to)))
        });
        let mut leads_to_loop = blocks.parallel(false);
        let mut may_return = blocks.parallel(false);
        // A component comes after those that it leads to.
        for component in kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)) {
            let members = || component.iter().map(|node| BlockId::at(node.index()));
            let next = || members().flat_map(|block| blocks[block].terminator.successors());
            let is_loop = members().any(|block| self.is_head[block]);
            let before_loop = next().any(|block| leads_to_loop[block]);
            let returns = next().any(|block| may_return[block])
                || members().any(|it| matches!(blocks[it].terminator, Terminator::Return(_)));
            for block in members() {
                leads_to_loop[block] = is_loop || before_loop;
                may_return[block] = returns;
                self.is_last[block] = !before_loop && (is_entry || !returns);
            }
        }
    }

    pub(super) fn may_return(&self) -> bool {
        self.order
            .iter()
            .any(|it| matches!(self.body.blocks[*it].terminator, Terminator::Return(_)))
    }

    /// The instruction that starts a block, if that is the head of a loop.
    pub(super) fn head(&self, block: BlockId) -> Option<Op> {
        self.is_head[block].then(|| match self.is_idle(block) {
            true => Op::Idle,
            false => Op::Loop { is_last: self.is_last[block] },
        })
    }

    /// `for (;;);`
    fn is_idle(&self, head: BlockId) -> bool {
        let after = |block: &BlockId| {
            let block = &self.body.blocks[*block];
            let Terminator::Jump(next) = block.terminator else { return None };
            block.statements.is_empty().then_some(next)
        };
        std::iter::successors(after(&head), after).take(8).any(|block| block == head)
    }
}
