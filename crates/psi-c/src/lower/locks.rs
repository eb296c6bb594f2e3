//! Calls that take and give back locks.

use psi_formula::Int;
use psi_ir::{BlockId, Comparison, Condition, Instruction, Lock, Operand};
use psi_platform::LockKind;

use super::Lowerer;
use crate::link::Entity;
use crate::tree::{ExprId, ExprKind, Init, Storage};

const MUTEXES: &str =
    "a mutex that is named by a global stays the same one, and admits one thread at a time";

/// A global, the members that lead from it, and whether the mutex is the value there or the place.
pub(super) type MutexName = (Entity, Vec<usize>, bool);

/// A lock that is held if a call gave a certain result.
pub(super) struct Attempt {
    lock: Option<Lock>,
    success: Int,
}

impl Lowerer<'_, '_> {
    /// Gives back what a call of `name` does, before that call.
    pub(super) fn release_before(
        &mut self,
        name: &str,
        arguments: &[ExprId],
        operands: &[Operand],
    ) {
        let Some(row) = self.assembler.options.platform.lock(name) else { return };
        if row.release.contains(name) || row.wait.contains(name) {
            let lock = self.lock(row, arguments, operands);
            self.emit(lock.map_or(Instruction::LeaveCritical, Instruction::Release));
        }
    }

    /// Takes what a call of `name` does, after that call.
    pub(super) fn acquire_after(
        &mut self,
        call: ExprId,
        name: &str,
        arguments: &[ExprId],
        operands: &[Operand],
    ) {
        let Some(row) = self.assembler.options.platform.lock(name) else { return };
        // Where the source is given, it shows whether the function really disables interrupts.
        let is_shown = row.kind == LockKind::Interrupts && self.has_body(call);
        if row.release.contains(name) || is_shown || self.assembler.uses_any(&row.unless) {
            return;
        }
        let lock = self.lock(row, arguments, operands);
        let timeout = row.timeout.and_then(|it| arguments.get(it.index()));
        if row.attempt.contains(name) || timeout.is_some_and(|it| !self.is_forever(*it)) {
            self.frame.attempt = Some((call, Attempt { lock, success: row.success.into() }));
        } else {
            self.acquire(lock);
        }
    }

    fn has_body(&self, call: ExprId) -> bool {
        let ExprKind::Call(callee, _) = self.tree.exprs[call].kind else { return false };
        self.tree.named_function(callee).is_some_and(|function| !self.is_missing(function))
    }

    fn acquire(&mut self, lock: Option<Lock>) {
        if let Some(Lock::Mutex { name: Some(_), .. }) = lock {
            self.assume_note(MUTEXES);
        }
        self.emit(lock.map_or(Instruction::EnterCritical, Instruction::Acquire));
    }

    /// A branch that compares the result of an attempt with a number. The side that only success
    /// takes holds the lock. A function whose success is 1 gives 0 otherwise.
    pub(super) fn branch_on_attempt(
        &mut self,
        Attempt { lock, success }: Attempt,
        condition: Condition,
        (comparison, number): (Comparison, &Int),
        mut blocks: [BlockId; 2],
    ) {
        let side = match comparison {
            Comparison::Equal | Comparison::NotEqual
                if *number == success || (number.is_zero() && success.is_one()) =>
            {
                usize::from((comparison == Comparison::Equal) != (*number == success))
            }
            _ => return self.code.branch(condition, blocks, self.span()),
        };
        let after = std::mem::replace(&mut blocks[side], self.code.block());
        self.code.branch(condition, blocks, self.span());
        self.code.start(blocks[side]);
        self.acquire(lock);
        self.code.jump(after);
    }

    /// `None` stands for a critical section.
    fn lock(
        &mut self,
        row: &psi_platform::Lock,
        arguments: &[ExprId],
        operands: &[Operand],
    ) -> Option<Lock> {
        let position = row.object.map_or(0, |it| it.index());
        match row.kind {
            LockKind::Interrupts => None,
            LockKind::Kernel => Some(Lock::Kernel),
            LockKind::Scheduler => Some(Lock::Scheduler),
            LockKind::Mutex | LockKind::Semaphore => {
                let name = arguments.get(position).and_then(|it| self.mutex_name(*it));
                let names = &mut self.assembler.mutexes;
                let next = names.len() as u32;
                Some(Lock::Mutex {
                    handle: operands.get(position).cloned().unwrap_or(Operand::Opaque),
                    name: name.map(|name| *names.entry(name).or_insert(next)),
                    semaphore: row.kind == LockKind::Semaphore,
                })
            }
        }
    }

    /// The name of a mutex that is written as `&global.member` or `global.member`.
    fn mutex_name(&self, argument: ExprId) -> Option<MutexName> {
        let tree = self.tree;
        let (mut id, is_value) = match tree.exprs[tree.unconverted(argument)].kind {
            ExprKind::Address(lvalue) => (lvalue, false),
            ExprKind::Read(lvalue) => (lvalue, true),
            _ => return None,
        };
        let mut members = Vec::new();
        while let ExprKind::Member(record, position) = tree.exprs[id].kind {
            members.push(position);
            id = record;
        }
        let ExprKind::Object(object) = tree.exprs[id].kind else { return None };
        let entity = self.assembler.linked.resolve(Entity { unit: self.unit, object });
        (tree.objects[object].storage != Storage::Automatic).then_some((entity, members, is_value))
    }

    /// Whether a timeout is all ones, or a record of that, as Zephyr's `K_FOREVER` is.
    fn is_forever(&self, timeout: ExprId) -> bool {
        let tree = self.tree;
        let inner = tree.unconverted(timeout);
        if let ExprKind::Read(lvalue) = tree.exprs[inner].kind
            && let ExprKind::Literal(object) = tree.exprs[lvalue].kind
            && let Some(Init::Parts(parts)) = &tree.objects[object].init
            && let Some(&Init::Value(ticks)) = parts.get(&0)
        {
            return self.is_forever(ticks);
        }
        let is_all_ones = |number: &Int| {
            let next = u64::try_from(number).ok().map(|it| u128::from(it) + 1);
            *number == Int::NEG_ONE
                || next.is_some_and(|it| it > 256 && it.is_power_of_two() && it.ilog2() % 16 == 0)
        };
        tree.number(inner).is_some_and(is_all_ones)
    }
}
