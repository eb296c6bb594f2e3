//! The order of a body's blocks, its loops, and where its registers are used.

use std::borrow::Cow;

use psi_ir::{
    Block, BlockId, Body, Comparison, Condition, FileId, Id, LocalId, Operand, Span, Table,
    Terminator,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Site, operands, result};

/// The place of code that stands in no source file. It never reaches a report.
pub(crate) fn nowhere() -> Span {
    Span { file: FileId::at(0), start: 0, end: 0 }
}

/// A branch that may go either way.
pub(super) fn either(then: BlockId, otherwise: BlockId) -> Terminator {
    let condition =
        Condition { left: Operand::Opaque, comparison: Comparison::Equal, right: Operand::Opaque };
    Terminator::Branch { condition, then, otherwise, span: nowhere() }
}

/// The shape of a reducible control-flow graph.
pub(crate) struct Flow {
    /// The reachable blocks in reverse postorder: only an edge to a loop's head goes backwards.
    pub(crate) order: Vec<BlockId>,
    /// Each loop's blocks in that order, by its head.
    pub(crate) loops: FxHashMap<BlockId, Vec<BlockId>>,
    /// The head of the innermost loop around each block.
    pub(crate) head: Table<BlockId, Option<BlockId>>,
    /// Whether a register's value can cross from one block to another.
    pub(crate) crossing: Table<LocalId, bool>,
    /// The sites that read each register.
    pub(crate) uses: Table<LocalId, Vec<Site>>,
    /// Whether a loop had several entries, which were merged into one.
    pub(crate) merged_entries: bool,
}

/// A depth-first search from the entry.
struct Search {
    postorder: Vec<BlockId>,
    /// The times at which each block was entered and left.
    times: Table<BlockId, (u32, u32)>,
    predecessors: Table<BlockId, Vec<BlockId>>,
}

impl Flow {
    /// Analyses `body`, after giving each loop a single entry.
    pub(super) fn new(body: &mut Cow<'_, Body>) -> Flow {
        let mut merged_entries = false;
        let (search, mut loops) = loop {
            let search = Search::new(body);
            match search.loops() {
                Ok(loops) => break (search, loops),
                Err(entries) => merge_entries(body.to_mut(), &entries),
            }
            merged_entries = true;
        };
        let order: Vec<BlockId> = search.postorder.into_iter().rev().collect();
        let (mut rank, mut head) = (body.blocks.parallel(0), body.blocks.parallel(None));
        for (position, &block) in order.iter().enumerate() {
            rank[block] = position;
            loops.get(&block).into_iter().flatten().for_each(|&member| head[member] = Some(block));
        }
        for members in loops.values_mut() {
            members.sort_by_key(|&member| rank[member]);
        }
        let (crossing, uses) = register_uses(body, &order);
        Flow { order, loops, head, crossing, uses, merged_entries }
    }
}

impl Search {
    fn new(body: &Body) -> Search {
        let times = body.blocks.parallel((0, 0));
        let predecessors = body.blocks.parallel(Vec::new());
        let mut search = Search { postorder: Vec::new(), times, predecessors };
        let successors =
            |block: BlockId| body.blocks[block].terminator.successors().collect::<Vec<_>>();
        let mut stack = vec![(body.entry(), successors(body.entry()))];
        let mut clock = 1;
        search.times[body.entry()].0 = clock;
        while let Some((block, left)) = stack.last_mut() {
            clock += 1;
            let Some(next) = left.pop() else {
                search.times[*block].1 = clock;
                search.postorder.push(*block);
                stack.pop();
                continue;
            };
            search.predecessors[next].push(*block);
            if search.times[next].0 == 0 {
                search.times[next].0 = clock;
                stack.push((next, successors(next)));
            }
        }
        search
    }

    fn descends(&self, block: BlockId, ancestor: BlockId) -> bool {
        self.times[ancestor].0 <= self.times[block].0
            && self.times[block].1 <= self.times[ancestor].1
    }

    /// The loops by their heads, or the entries of a loop that has several.
    fn loops(&self) -> Result<FxHashMap<BlockId, Vec<BlockId>>, Vec<BlockId>> {
        let mut loops = FxHashMap::default();
        for &head in self.postorder.iter().rev() {
            let mut work: Vec<_> = self.predecessors[head]
                .iter()
                .copied()
                .filter(|&p| self.descends(p, head))
                .collect();
            if work.is_empty() {
                continue;
            }
            let mut members = vec![head];
            let mut entries = vec![head];
            let mut seen = FxHashSet::from_iter([head]);
            while let Some(block) = work.pop() {
                if seen.insert(block) {
                    members.push(block);
                    let (inside, outside): (Vec<BlockId>, Vec<BlockId>) =
                        self.predecessors[block].iter().partition(|&&p| self.descends(p, head));
                    work.extend(inside);
                    entries.extend(outside.first().map(|_| block));
                }
            }
            if entries.len() > 1 {
                return Err(entries);
            }
            loops.insert(head, members);
        }
        Ok(loops)
    }
}

/// Sends every edge into `entries` through one new head, which may go on at any of them.
fn merge_entries(body: &mut Body, entries: &[BlockId]) {
    let head = BlockId::at(body.blocks.len() + entries.len() - 2);
    let redirected: FxHashSet<BlockId> = entries.iter().copied().collect();
    for block in body.blocks.values_mut() {
        let targets = match &mut block.terminator {
            Terminator::Jump(next) => vec![next],
            Terminator::Branch { then, otherwise, .. } => vec![then, otherwise],
            Terminator::Return(_) | Terminator::Stop => Vec::new(),
        };
        targets
            .into_iter()
            .filter(|target| redirected.contains(target))
            .for_each(|target| *target = head);
    }
    entries[1..].iter().fold(entries[0], |rest, &entry| {
        body.blocks.push(Block { statements: Vec::new(), terminator: either(entry, rest) })
    });
}

fn register_uses(
    body: &Body,
    order: &[BlockId],
) -> (Table<LocalId, bool>, Table<LocalId, Vec<Site>>) {
    let (mut crossing, mut uses) = (body.locals.parallel(false), body.locals.parallel(Vec::new()));
    let mut assigned_in = body.locals.parallel(None);
    for &block in order {
        let Block { statements, terminator } = &body.blocks[block];
        for position in 0..=statements.len() {
            let mut visit = |operand: &Operand| {
                if let Operand::Local(local) = *operand {
                    crossing[local] |= assigned_in[local] != Some(block);
                    uses[local].push(Site { block, position: position as u32 });
                }
            };
            match (statements.get(position), terminator) {
                (Some(statement), _) => {
                    operands(&statement.instruction, &mut visit);
                    result(&statement.instruction)
                        .into_iter()
                        .for_each(|local| assigned_in[local] = Some(block));
                }
                (None, Terminator::Branch { condition, .. }) => {
                    [&condition.left, &condition.right].into_iter().for_each(visit)
                }
                (None, Terminator::Return(value)) => value.iter().for_each(visit),
                (None, Terminator::Jump(_) | Terminator::Stop) => {}
            }
        }
    }
    (crossing, uses)
}
