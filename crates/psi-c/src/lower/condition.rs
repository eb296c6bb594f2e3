//! Conditions as branches, and the expressions that choose.

use psi_formula::Int;
use psi_ir::{
    BlockId, CheckKind, Comparison, Condition, Instruction, Meaning, Operand, Terminator, TypeId,
};

use super::{Lowerer, number};
use crate::tree::{ExprId, ExprKind};
use crate::types::Ty;

pub(super) fn compare(left: &Operand, comparison: Comparison, right: &Operand) -> Condition {
    Condition { left: left.clone(), comparison, right: right.clone() }
}

/// A condition that goes either way.
pub(super) fn either() -> Condition {
    compare(&Operand::Opaque, Comparison::NotEqual, &Operand::Opaque)
}

fn negated(Condition { left, comparison, right }: Condition) -> Condition {
    match comparison {
        Comparison::Less => {
            Condition { left: right, comparison: Comparison::LessOrEqual, right: left }
        }
        Comparison::LessOrEqual => {
            Condition { left: right, comparison: Comparison::Less, right: left }
        }
        Comparison::Equal => Condition { left, comparison: Comparison::NotEqual, right },
        Comparison::NotEqual => Condition { left, comparison: Comparison::Equal, right },
    }
}

impl Lowerer<'_, '_> {
    /// Looks through what only restates a condition: `!c`, `c == 0`, `c == 1`, `(long)c`. Returns
    /// what is left, and whether it must be true.
    fn essence(&self, mut id: ExprId) -> (ExprId, bool) {
        use ExprKind::*;
        let tree = self.tree;
        let mut wanted = true;
        let is_test =
            |id: ExprId| matches!(tree.exprs[id].kind, Compare { .. } | Not(_) | And(..) | Or(..));
        loop {
            let (inner, same) = match tree.exprs[id].kind {
                Not(inner) => (inner, false),
                Convert(inner, _) if self.keeps_truth(self.ty(inner), self.ty(id)) => (inner, true),
                Compare {
                    comparison: test @ (Comparison::Equal | Comparison::NotEqual),
                    left,
                    right,
                    ..
                } => match tree.number(right) {
                    Some(zero) if zero.is_zero() => (left, test == Comparison::NotEqual),
                    Some(one) if one.is_one() && is_test(self.unwidened(left)) => {
                        (left, test == Comparison::Equal)
                    }
                    _ => return (id, wanted),
                },
                _ => return (id, wanted),
            };
            (id, wanted) = (inner, wanted == same);
        }
    }

    fn unwidened(&self, id: ExprId) -> ExprId {
        match self.tree.exprs[id].kind {
            ExprKind::Convert(inner, _) if self.keeps_truth(self.ty(inner), self.ty(id)) => inner,
            _ => id,
        }
    }

    fn keeps_truth(&self, from: Ty, to: Ty) -> bool {
        let types = &self.tree.types;
        match types.values(from).zip(types.values(to)) {
            _ if types.is_bool(to) => true,
            Some((from, to)) => from.bits <= to.bits,
            None => types.is_pointer(from) && types.is_pointer(to),
        }
    }

    /// Goes on at the first block where the expression is true, else at the second.
    pub(super) fn branch(&mut self, id: ExprId, [then, otherwise]: [BlockId; 2]) {
        let (id, wanted) = self.essence(id);
        let blocks @ [then, otherwise] = if wanted { [then, otherwise] } else { [otherwise, then] };
        self.within(id, |this| match this.tree.exprs[id].kind {
            ref kind @ (ExprKind::And(left, right) | ExprKind::Or(left, right)) => {
                let undecided = this.code.block();
                let is_and = matches!(kind, ExprKind::And(..));
                this.branch(left, if is_and { [undecided, otherwise] } else { [then, undecided] });
                this.code.start(undecided);
                this.branch(right, blocks);
            }
            ExprKind::Conditional(condition, first, second) => {
                let sides = [this.code.block(), this.code.block()];
                this.branch(condition, sides);
                for (side, value) in sides.into_iter().zip([first, second]) {
                    this.code.start(side);
                    this.branch(value, blocks);
                }
            }
            ExprKind::Comma(left, right) => {
                this.effect(left);
                this.branch(right, blocks);
            }
            _ => match this.tree.number(id) {
                Some(value) => this.code.jump(if value.is_zero() { otherwise } else { then }),
                None => this.branch_on_test(id, blocks),
            },
        });
    }

    /// A branch on one comparison. What some calls do depends on the way that it goes.
    fn branch_on_test(&mut self, id: ExprId, blocks: [BlockId; 2]) {
        let tree = self.tree;
        let (tested, against) = match tree.exprs[id].kind {
            ExprKind::Compare { comparison, left, right, .. } => {
                match (tree.number(left), tree.number(right)) {
                    (_, Some(number)) => (left, Some((comparison, number))),
                    (Some(number), _) => (right, Some((comparison, number))),
                    _ => (id, None),
                }
            }
            _ => (id, Some((Comparison::NotEqual, &Int::ZERO))),
        };
        let tested = self.unwidened(tested);
        if let Some(arguments) = self.setjmp_arguments(tested) {
            return self.branch_on_jump(id, tested, &arguments, blocks);
        }
        let condition = self.test(id);
        match (self.frame.attempt.take().filter(|(call, _)| *call == tested), against) {
            (Some((_, attempt)), Some(against)) => {
                self.branch_on_attempt(attempt, condition, against, blocks)
            }
            _ => self.code.branch(condition, blocks, self.span()),
        }
    }

    /// That an expression is true, as one comparison.
    pub(super) fn test(&mut self, id: ExprId) -> Condition {
        if let ExprKind::Compare { comparison, swapped, left, right } = self.tree.exprs[id].kind {
            let [left, right] = self.within(id, |this| this.pair(left, right));
            return if swapped {
                compare(&right, comparison, &left)
            } else {
                compare(&left, comparison, &right)
            };
        }
        if self.tree.string(id).is_some() {
            return Condition::constant(true);
        }
        let value = self.value(id);
        self.non_zero(value, self.ty(id))
    }

    pub(super) fn non_zero(&self, value: Operand, ty: Ty) -> Condition {
        let zero = match self.tree.types.is_pointer(ty) {
            true => Operand::Null,
            false if self.is_float(ty) => super::floats::float(0.0),
            false => number(0),
        };
        Condition { left: value, comparison: Comparison::NotEqual, right: zero }
    }

    /// The condition as one comparison, if it takes no branch to evaluate.
    fn simple(&mut self, id: ExprId) -> Option<Condition> {
        let (id, wanted) = self.essence(id);
        if matches!(self.tree.exprs[id].kind, ExprKind::And(..) | ExprKind::Or(..)) {
            return None;
        }
        // `!(a < b)` is not `b <= a` for a NaN.
        if let ExprKind::Compare { left, .. } = self.tree.exprs[id].kind
            && !wanted
            && self.is_float(self.ty(left))
        {
            return None;
        }
        let condition = self.test(id);
        Some(if wanted { condition } else { negated(condition) })
    }

    /// 1 where the expression is true, else 0.
    pub(super) fn truth(&mut self, id: ExprId, ty: Ty) -> Operand {
        let shape = self.shape(ty);
        match self.simple(id) {
            Some(condition) => self.compute(shape, |to| Instruction::Test { to, condition }),
            None => self.select(
                shape,
                |this, blocks| this.branch(id, blocks),
                |_| number(1),
                |_| number(0),
            ),
        }
    }

    pub(super) fn conditional(
        &mut self,
        condition: ExprId,
        [then, otherwise]: [ExprId; 2],
        ty: Ty,
    ) -> Operand {
        let shape =
            if self.tree.types.is_record(ty) { self.pointer_shape() } else { self.shape(ty) };
        let test = |this: &mut Self, blocks| this.branch(condition, blocks);
        self.select(shape, test, |this| this.value(then), |this| this.value(otherwise))
    }

    /// Two ways that meet again. `test` ends in a jump to one of the blocks that it is given.
    pub(super) fn fork(
        &mut self,
        test: impl FnOnce(&mut Self, [BlockId; 2]),
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let sides = [self.code.block(), self.code.block()];
        let end = self.code.block();
        test(self, sides);
        self.code.start(sides[0]);
        then(self);
        self.code.jump(end);
        self.code.start(sides[1]);
        otherwise(self);
        self.code.start(end);
    }

    /// A [`fork`](Self::fork) whose ways each give a value.
    fn select(
        &mut self,
        ty: TypeId,
        test: impl FnOnce(&mut Self, [BlockId; 2]),
        then: impl FnOnce(&mut Self) -> Operand,
        otherwise: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        let register = self.code.variable(None, ty, false);
        let mut result = Operand::Opaque;
        let then = |this: &mut Self| {
            let value = then(this);
            result = this.set_register(register, value);
        };
        self.fork(test, then, |this| {
            let value = otherwise(this);
            this.set_register(register, value);
        });
        result
    }

    pub(super) fn choose(
        &mut self,
        ty: TypeId,
        condition: Condition,
        then: impl FnOnce(&mut Self) -> Operand,
        otherwise: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        self.select(
            ty,
            |this, blocks| this.code.branch(condition, blocks, this.span()),
            then,
            otherwise,
        )
    }

    pub(super) fn only_if(&mut self, condition: Condition, then: impl FnOnce(&mut Self)) {
        let blocks = [self.code.block(), self.code.block()];
        self.code.branch(condition, blocks, self.span());
        self.code.start(blocks[0]);
        then(self);
        self.code.start(blocks[1]);
    }

    pub(super) fn assume(&mut self, left: &Operand, comparison: Comparison, right: &Operand) {
        self.emit(Instruction::Assume(compare(left, comparison, right)));
    }

    /// Keeps the runs where the expression is true.
    pub(super) fn assume_true(&mut self, id: ExprId) {
        match self.simple(id) {
            Some(condition) => self.emit(Instruction::Assume(condition)),
            None => self.fork(
                |this, blocks| this.branch(id, blocks),
                |_| {},
                |this| {
                    this.emit(Instruction::Assume(Condition::constant(false)));
                    this.code.terminate(Terminator::Stop);
                },
            ),
        }
    }

    /// Checks that the expression is true. A run in which it is not goes on unless it `halts`.
    pub(super) fn assertion(&mut self, id: ExprId, halts: bool) {
        let check = self.check(CheckKind::Assertion, |this| this.text(id, this.tree.exprs[id].at));
        let outcome = |holds| Instruction::Check { check, condition: Condition::constant(holds) };
        self.fork(
            |this, blocks| this.branch(id, blocks),
            |this| this.emit(outcome(true)),
            |this| {
                this.emit(outcome(false));
                if halts {
                    this.code.terminate(Terminator::Stop);
                }
            },
        );
    }

    /// An assertion macro. Where evaluating its condition here could change the run, that happens
    /// in a run of its own, which ends.
    pub(super) fn marked_assertion(&mut self, condition: ExprId, live: bool) -> Operand {
        self.frame.assertions.insert(self.span());
        if live && !self.tree.exprs[condition].effects.any() {
            self.assertion(condition, false);
        } else {
            let bit = self.int_shape(1, false);
            let choice = self.marked(Meaning::Choice, &[], |this| this.any(bit));
            self.only_if(compare(&choice, Comparison::NotEqual, &number(0)), |this| {
                this.assertion(condition, true);
                this.code.terminate(Terminator::Stop);
            });
        }
        Operand::Opaque
    }
}
