//! The dependences inside one routine, which all its instances share.

use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};
use psi_ir::{BlockId, Callee, Id, Instruction, LocalId, Operand, Table, Terminator};
use smallvec::SmallVec;

use crate::control::{Code, Routine, Site, operands, result};

/// The most registers that one operand is traced back to.
const SOURCES: usize = 16;

/// How a statement says something of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Constraint {
    /// A branch or an assumption on it.
    Test,
    /// The same on the result of a call that took it, as in `if (!is_valid(i))`.
    TestOnResult,
    /// A check, which later statements may take to have passed.
    Check,
    /// A call that takes it at this position, and may test it.
    Argument(usize),
}

pub(super) struct Local {
    pub(super) definitions: Table<LocalId, SmallVec<[Site; 1]>>,
    pub(super) constraints: Table<LocalId, Vec<(Site, Constraint)>>,
    /// The blocks whose branches decide whether each block runs.
    pub(super) controllers: Table<BlockId, SmallVec<[BlockId; 2]>>,
    /// The terminators that return a value.
    pub(super) results: Vec<Site>,
    /// The calls of functions that never return.
    pub(super) halts: Vec<Site>,
}

impl Local {
    pub(super) fn new(code: &Code<'_>, routine: &Routine<'_>) -> Local {
        let halts: Vec<Site> = routine.sites().filter(|&it| is_halt(code, routine, it)).collect();
        let mut local = Local {
            definitions: routine.body.locals.parallel(SmallVec::new()),
            constraints: routine.body.locals.parallel(Vec::new()),
            controllers: controllers(routine, &halts),
            results: Vec::new(),
            halts,
        };
        for site in routine.sites() {
            if let Some(register) = routine.statement(site).and_then(|it| result(&it.instruction)) {
                local.definitions[register].push(site);
            }
        }
        routine.sites().for_each(|site| local.add_constraints(routine, site));
        local
    }

    fn add_constraints(&mut self, routine: &Routine<'_>, site: Site) {
        let mut add =
            |operand: &Operand, constraint| self.trace(routine, operand, site, constraint);
        let Some(statement) = routine.statement(site) else {
            match &routine.body.blocks[site.block].terminator {
                Terminator::Branch { condition, .. } => {
                    add(&condition.left, Constraint::Test);
                    add(&condition.right, Constraint::Test);
                }
                Terminator::Return(Some(_)) => self.results.push(site),
                Terminator::Return(None) | Terminator::Jump(_) | Terminator::Stop => {}
            }
            return;
        };
        match &statement.instruction {
            Instruction::Call { arguments, .. } => {
                for (position, argument) in arguments.iter().enumerate() {
                    add(argument, Constraint::Argument(position));
                }
            }
            Instruction::StringLength { length, .. } => add(length, Constraint::Test),
            it @ Instruction::Assume(_) => operands(it, &mut |it| add(it, Constraint::Test)),
            Instruction::Store { address, check: Some(_), .. } => add(address, Constraint::Check),
            it if crate::control::checks(it).next().is_some() => {
                operands(it, &mut |it| add(it, Constraint::Check))
            }
            _ => {}
        }
    }

    /// Records `site` for `operand` and for the registers that it is computed from.
    fn trace(&mut self, routine: &Routine<'_>, operand: &Operand, site: Site, how: Constraint) {
        let Operand::Local(first) = *operand else { return };
        let mut sources = SmallVec::<[(LocalId, Constraint); SOURCES]>::from_elem((first, how), 1);
        let mut next = 0;
        while let Some(&(register, how)) = sources.get(next).filter(|_| next < SOURCES) {
            next += 1;
            self.constraints[register].push((site, how));
            let &[definition] = self.definitions[register].as_slice() else { continue };
            let Some(statement) = routine.statement(definition) else { continue };
            let how = match (&statement.instruction, how) {
                (Instruction::Call { .. }, Constraint::Test) => Constraint::TestOnResult,
                (Instruction::Call { .. } | Instruction::Load { .. }, _) => continue,
                _ => how,
            };
            operands(&statement.instruction, &mut |operand| {
                if let Operand::Local(source) = *operand
                    && sources.iter().all(|&(known, _)| known != source)
                {
                    sources.push((source, how));
                }
            });
        }
    }
}

/// Whether a function with a body has no way to return.
pub(crate) fn never_returns(routine: &Routine<'_>) -> bool {
    let mut terminators = routine.flow.order.iter().map(|&it| &routine.body.blocks[it].terminator);
    !terminators.any(|terminator| matches!(terminator, Terminator::Return(_)))
}

fn is_halt(code: &Code<'_>, routine: &Routine<'_>, site: Site) -> bool {
    match routine.statement(site).map(|statement| &statement.instruction) {
        Some(&Instruction::Call { callee: Callee::Direct(callee), .. }) => {
            code.starts(callee).is_none()
                && code.routines[callee].as_ref().is_some_and(never_returns)
        }
        _ => false,
    }
}

/// Control dependence: a branch controls the blocks between each of its successors and its nearest
/// post-dominator.
fn controllers(routine: &Routine<'_>, halts: &[Site]) -> Table<BlockId, SmallVec<[BlockId; 2]>> {
    let (blocks, flow) = (&routine.body.blocks, &routine.flow);
    let mut controllers = blocks.parallel(SmallVec::new());
    if flow.order.len() == 1 {
        return controllers;
    }
    let node = |block: BlockId| NodeIndex::new(block.position());
    let exit = NodeIndex::new(blocks.len());
    let mut reversed = DiGraph::<(), ()>::new();
    (0..=blocks.len()).for_each(|_| _ = reversed.add_node(()));
    let mut goes_on = blocks.parallel(true);
    halts.iter().for_each(|site| goes_on[site.block] = false);
    let successors = |block: BlockId| {
        let goes_on = goes_on[block];
        blocks[block].terminator.successors().filter(move |_| goes_on)
    };
    for &block in &flow.order {
        successors(block).for_each(|next| _ = reversed.add_edge(node(next), node(block), ()));
        // A loop without a way out gets one at its head, so that its blocks have post-dominators.
        let is_endless = flow.loops.get(&block).is_some_and(|members| {
            let inside: rustc_hash::FxHashSet<_> = members.iter().collect();
            members.iter().flat_map(|&it| successors(it)).all(|next| inside.contains(&next))
        });
        if is_endless || successors(block).next().is_none() {
            reversed.add_edge(exit, node(block), ());
        }
    }
    let post = simple_fast(&reversed, exit);
    for &branch in flow.order.iter().filter(|&&block| successors(block).count() > 1) {
        let end = post.immediate_dominator(node(branch));
        for next in successors(branch) {
            let after = std::iter::successors(Some(node(next)), |&it| post.immediate_dominator(it));
            for controlled in after.take_while(|&it| Some(it) != end && it != exit) {
                controllers[BlockId::at(controlled.index())].push(branch);
            }
        }
    }
    controllers
}
