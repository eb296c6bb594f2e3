//! The atomic builtins, rewritten as ordinary reads and writes.
//!
//! That lets more interleave than really can, which loses no run.

use psi_ir::{BinaryOp, Comparison};

use super::Sema;
use crate::Error;
use crate::tokens::At;
use crate::tree::{ExprId, ExprKind};
use crate::types::Qualifiers;

/// The operands of one builtin, each evaluated once by `before`.
struct Operation {
    object: ExprId,
    operands: Vec<ExprId>,
    before: Vec<ExprId>,
    /// Whether a pointer moves by elements. GCC's builtins move it by bytes.
    scales: bool,
    at: At,
}

impl Sema<'_> {
    /// A call of `__atomic_NAME`, `__sync_NAME` or `__c11_atomic_NAME`.
    pub(crate) fn atomic(
        &mut self,
        name: &str,
        given: Vec<ExprId>,
        at: At,
    ) -> Result<ExprId, Error> {
        let given: Vec<_> = given.into_iter().map(|argument| self.value(argument)).collect();
        if name.ends_with("_fence") || name == "__sync_synchronize" {
            return Ok(self.discard(given, at));
        }
        if name.ends_with("_lock_free") {
            let bool = self.tree.types.bool();
            return Ok(self.push(ExprKind::Untracked(given), bool, at));
        }
        let mut operation = self.operation(name, given, at)?;
        // `__atomic_load_4` is `__atomic_load_n` for an object of four bytes.
        let size = self.tree.types.size(self.ty(operation.object)).map(|it| format!("_{it}"));
        let sized = size.and_then(|size| Some(format!("{}_n", name.strip_suffix(&size)?)));
        let result = self.atomic_operation(sized.as_deref().unwrap_or(name), &mut operation)?;
        Ok(self.after(operation.before, result))
    }

    fn operation(&mut self, name: &str, given: Vec<ExprId>, at: At) -> Result<Operation, Error> {
        let mut before = Vec::new();
        let mut operands: Vec<_> = given.into_iter().map(|id| self.once(id, &mut before)).collect();
        if operands.is_empty() {
            return Err(self.invalid(at, "this builtin needs a pointer"));
        }
        let object = self.dereference(operands.remove(0), at)?;
        let ty = match name {
            // These take any object for a flag of one byte.
            "__atomic_test_and_set" | "__atomic_clear" => self.tree.types.char(),
            _ => self.ty(object),
        };
        self.tree.exprs[object].ty = ty.qualified(Qualifiers { atomic: true, ..ty.qualifiers });
        Ok(Operation { object, operands, before, scales: name.starts_with("__c11"), at })
    }

    fn atomic_operation(&mut self, name: &str, operation: &mut Operation) -> Result<ExprId, Error> {
        let (object, at) = (operation.object, operation.at);
        let verb =
            name.split_once("atomic_").or(name.split_once("sync_")).map_or(name, |(_, verb)| verb);
        // GCC's forms without `_n` pass every value through a pointer.
        let indirect = name.starts_with("__atomic") && !name.ends_with("_n");
        let operands = operation.operands.clone();
        match (verb.trim_end_matches("_n"), &operands[..]) {
            ("load", &[result, _]) if indirect => self.copy_to(result, object, at),
            ("load", _) => Ok(self.value(object)),
            ("store" | "init", &[value, ..]) => {
                let value = self.operand(value, indirect, at)?;
                self.assign(object, value, at)
            }
            ("clear" | "lock_release", _) => {
                let zero = self.int(0, at);
                self.assign(object, zero, at)
            }
            ("test_and_set", _) => {
                let one = self.int(1, at);
                let bool = self.tree.types.bool();
                self.exchange(operation, one).map(|old| self.coerce(old, bool))
            }
            ("exchange", &[value, result, _]) if indirect => {
                let value = self.dereference(value, at)?;
                let old = self.exchange(operation, value)?;
                self.copy_to(result, old, at)
            }
            ("exchange" | "lock_test_and_set", &[value, ..]) => self.exchange(operation, value),
            (verb, &[expected, desired, ..]) if verb.starts_with("compare_exchange") => {
                let desired = self.operand(desired, indirect, at)?;
                self.compare_exchange(operation, expected, desired)
            }
            (verb, &[expected, desired, ..]) if verb.ends_with("compare_and_swap") => {
                let old = self.value(object);
                let old = self.once(old, &mut operation.before);
                let expected = self.cast(expected, self.ty(old), at)?;
                let same = self.compare(Comparison::Equal, false, [old, expected], at)?;
                let store = self.assign(object, desired, at)?;
                let swap = self.conditional(same, Some(store), old, at)?;
                Ok(self.after(vec![swap], if verb.starts_with("bool") { same } else { old }))
            }
            (verb, &[value, ..]) if verb.contains("fetch") => self.fetch(operation, verb, value),
            _ => Err(self.unsupported(at, &format!("this use of `{name}`"))),
        }
    }

    fn operand(&mut self, given: ExprId, indirect: bool, at: At) -> Result<ExprId, Error> {
        if indirect { self.dereference(given, at) } else { Ok(given) }
    }

    fn copy_to(&mut self, pointer: ExprId, value: ExprId, at: At) -> Result<ExprId, Error> {
        let target = self.dereference(pointer, at)?;
        self.assign(target, value, at)
    }

    /// Stores `value`, and gives what was there.
    fn exchange(&mut self, operation: &mut Operation, value: ExprId) -> Result<ExprId, Error> {
        let old = self.value(operation.object);
        let old = self.once(old, &mut operation.before);
        operation.before.push(self.assign(operation.object, value, operation.at)?);
        Ok(old)
    }

    /// May succeed or fail whatever the values, as the weak form does.
    fn compare_exchange(
        &mut self,
        operation: &Operation,
        expected: ExprId,
        desired: ExprId,
    ) -> Result<ExprId, Error> {
        let object = operation.object;
        let at = operation.at;
        let bool = self.tree.types.bool();
        let store = self.assign(object, desired, at)?;
        let report = self.copy_to(expected, object, at)?;
        let [success, failure] = [(store, 1), (report, 0)].map(|(effect, result)| {
            let result = self.int(result, at);
            self.after(vec![effect], result)
        });
        let either = self.push(ExprKind::Untracked(Vec::new()), bool, at);
        self.conditional(either, Some(success), failure, at).map(|result| self.coerce(result, bool))
    }

    /// `fetch_add`, `add_fetch`, `fetch_and_add`, `add_and_fetch` and their like.
    fn fetch(
        &mut self,
        operation: &Operation,
        verb: &str,
        operand: ExprId,
    ) -> Result<ExprId, Error> {
        let (target, at) = (operation.object, operation.at);
        let ty = self.ty(target).unqualified();
        let word =
            verb.trim_start_matches("fetch_and_").trim_start_matches("fetch_").split('_').next();
        let op = match word {
            Some("add") => Some(BinaryOp::Add),
            Some("sub") => Some(BinaryOp::Subtract),
            Some("and") => Some(BinaryOp::And),
            Some("or") => Some(BinaryOp::Or),
            Some("xor") => Some(BinaryOp::Xor),
            _ => None,
        };
        let previous = self.push(ExprKind::Previous, ty, at);
        let value = match (op, self.tree.types.is_pointer(ty)) {
            (Some(op @ (BinaryOp::Add | BinaryOp::Subtract)), true) => {
                let char = self.tree.types.char();
                let unit = if operation.scales { ty } else { self.tree.types.pointer_to(char) };
                let previous = self.coerce(previous, unit);
                self.arithmetic(op, previous, operand, at).map(|moved| self.coerce(moved, ty))?
            }
            (_, true) => return Err(self.unsupported(at, "an atomic bit operation on a pointer")),
            (Some(op), _) if self.tree.types.is_integer(ty) => {
                let operand = self.integer(operand)?;
                self.push(ExprKind::Wrapping(op, previous, operand), ty, at)
            }
            _ => self.push(ExprKind::Untracked(Vec::new()), ty, at),
        };
        let postfix = verb.starts_with("fetch");
        Ok(self.push(ExprKind::Update { target, value, postfix }, ty, at))
    }
}
