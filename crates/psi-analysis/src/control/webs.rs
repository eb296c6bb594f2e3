//! Gives each life of a pointer variable a register of its own.
//!
//! ```c
//! p = first;  use(p);
//! p = second; use(p);
//! ```
//!
//! The points-to analysis knows no order, so it would let both uses lead to both objects. Assignments
//! share a register only if they reach a common use: they form a *web*.

use std::borrow::Cow;

use psi_ir::{BlockId, Body, Id, Instruction, LocalId, Operand, Program, Table, Terminator, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::operands::{operands, operands_mut, result, result_mut};

/// Where a register gets a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    /// On entry to a block, from those before it. An argument has that of the first block.
    Entry(BlockId),
    Statement(BlockId, usize),
}

/// The sets of sources that share a register.
#[derive(Default)]
struct Webs {
    parents: FxHashMap<(LocalId, Source), Source>,
}

impl Webs {
    fn find(&mut self, register: LocalId, source: Source) -> Source {
        let parent =
            |it: &Source| self.parents.get(&(register, *it)).copied().filter(|up| up != it);
        let path: Vec<Source> = std::iter::successors(Some(source), parent).collect();
        let root = path[path.len() - 1];
        self.parents.extend(path.into_iter().map(|it| ((register, it), root)));
        root
    }

    fn join(&mut self, register: LocalId, a: Source, b: Source) {
        let (a, b) = (self.find(register, a), self.find(register, b));
        self.parents.insert((register, a), b);
    }
}

pub(super) fn split(program: &Program, body: &mut Cow<'_, Body>) {
    let Some(is_reused) = reused(program, body) else { return };
    let (mut webs, sources) = webs(body, &is_reused);
    let mut registers: FxHashMap<(LocalId, Source), LocalId> = FxHashMap::default();
    let mut is_taken = body.locals.parallel(false);
    let mut added = Vec::new();
    let arguments = body.arguments.iter().map(|&it| (it, Source::Entry(body.entry())));
    for (register, source) in arguments.filter(|it| is_reused[it.0]).chain(sources) {
        registers.entry((register, webs.find(register, source))).or_insert_with(|| {
            if !std::mem::replace(&mut is_taken[register], true) {
                return register;
            }
            added.push(body.locals[register].clone());
            LocalId::at(body.locals.len() + added.len() - 1)
        });
    }
    if added.is_empty() {
        return;
    }
    let body = body.to_mut();
    added.into_iter().for_each(|local| _ = body.locals.push(local));
    for id in body.blocks.ids().collect::<Vec<_>>() {
        let (block, mut last) = (&mut body.blocks[id], FxHashMap::<LocalId, Source>::default());
        let mut renamed = |register: LocalId, last: &FxHashMap<LocalId, Source>| {
            let source = last.get(&register).copied().unwrap_or(Source::Entry(id));
            let web = is_reused[register].then(|| (register, webs.find(register, source)));
            web.and_then(|web| registers.get(&web).copied()).unwrap_or(register)
        };
        for (position, statement) in block.statements.iter_mut().enumerate() {
            operands_mut(&mut statement.instruction, &mut |it| rename(it, |it| renamed(it, &last)));
            if let Some(to) = result_mut(&mut statement.instruction) {
                last.insert(*to, Source::Statement(id, position));
                *to = renamed(*to, &last);
            }
        }
        let rename_use = |operand: &mut Operand| rename(operand, |it| renamed(it, &last));
        match &mut block.terminator {
            Terminator::Branch { condition, .. } => {
                [&mut condition.left, &mut condition.right].into_iter().for_each(rename_use)
            }
            Terminator::Return(value) => value.iter_mut().for_each(rename_use),
            Terminator::Jump(_) | Terminator::Stop => {}
        }
    }
}

fn rename(operand: &mut Operand, renamed: impl FnOnce(LocalId) -> LocalId) {
    if let Operand::Local(register) = operand {
        *register = renamed(*register);
    }
}

/// The pointers that are given several values. `None` if there are none, or if a `longjmp` adds edges
/// that the blocks do not show.
fn reused(program: &Program, body: &Body) -> Option<Table<LocalId, bool>> {
    let mut counts = body.locals.parallel(0_u32);
    body.arguments.iter().for_each(|&it| counts[it] = 1);
    for statement in body.blocks.values().flat_map(|block| &block.statements) {
        match &statement.instruction {
            Instruction::Resume { .. } => return None,
            Instruction::Uninitialised { .. } => {}
            other => result(other).into_iter().for_each(|to| counts[to] += 1),
        }
    }
    let is_reused = |(id, local): (LocalId, &psi_ir::Local)| {
        counts[id] > 1
            && !local.name.is_empty()
            && matches!(program.types[local.ty], Type::Pointer { .. })
    };
    Some(body.locals.iter().map(is_reused).collect::<Table<_, _>>())
        .filter(|it| it.values().any(|&it| it))
}

/// The webs, and every assignment in order.
fn webs(body: &Body, is_reused: &Table<LocalId, bool>) -> (Webs, Vec<(LocalId, Source)>) {
    let mut predecessors: Table<BlockId, Vec<BlockId>> = body.blocks.parallel(Vec::new());
    let (mut last, mut sources, mut live) = (FxHashMap::default(), Vec::new(), Vec::new());
    for (id, block) in body.blocks.iter() {
        block.terminator.successors().for_each(|next| predecessors[next].push(id));
        let mut read = |operand: &Operand, last: &FxHashMap<(LocalId, BlockId), Source>| {
            if let Operand::Local(register) = *operand
                && is_reused[register]
                && !last.contains_key(&(register, id))
            {
                live.push((register, id));
            }
        };
        for (position, statement) in block.statements.iter().enumerate() {
            operands(&statement.instruction, &mut |it| read(it, &last));
            if let Some(to) = result(&statement.instruction).filter(|&it| is_reused[it]) {
                last.insert((to, id), Source::Statement(id, position));
                sources.push((to, Source::Statement(id, position)));
            }
        }
        match &block.terminator {
            Terminator::Branch { condition, .. } => {
                [&condition.left, &condition.right].into_iter().for_each(|it| read(it, &last))
            }
            Terminator::Return(value) => value.iter().for_each(|it| read(it, &last)),
            Terminator::Jump(_) | Terminator::Stop => {}
        }
    }
    let (mut webs, mut seen) = (Webs::default(), FxHashSet::default());
    while let Some((register, block)) = live.pop() {
        if !seen.insert((register, block)) {
            continue;
        }
        for &before in &predecessors[block] {
            let assigned = last.get(&(register, before)).copied();
            webs.join(register, assigned.unwrap_or(Source::Entry(before)), Source::Entry(block));
            live.extend(assigned.is_none().then_some((register, before)));
        }
    }
    (webs, sources)
}
