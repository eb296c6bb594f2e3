//! Functions and their statements.

use psi_formula::Term;
use psi_ir::{
    BlockId, Comparison, Initializer, Instruction, LocalId, Operand, Referent, Terminator, TypeId,
};
use psi_preprocessor::Symbol;
use rustc_hash::FxHashSet;

use super::condition::{compare, either};
use super::{Lowerer, number};
use crate::target::Rank;
use crate::tree::{Case, ExprId, FunctionBody, LabelId, Object, ObjectId, Scope, Step};
use crate::types::Ty;

/// How a function gives its result.
#[derive(Clone, Copy, Default)]
pub(super) enum Returns {
    #[default]
    Nothing,
    Scalar(TypeId),
    /// Through the pointer in this register.
    Record(LocalId),
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn function(&mut self, object: &Object, function: &'a FunctionBody) {
        let types = &self.tree.types;
        self.frame.function = Some(function);
        self.frame.result = match types.signature(object.ty).map(|signature| signature.result) {
            Some(result) if types.is_record(result) => {
                let (pointer, record) = (self.pointer_shape(), self.shape(result));
                let register = self.code.variable(None, pointer, false);
                self.code.argument(register, Some(record), None);
                Returns::Record(register)
            }
            Some(result) if !types.is_void(result) => Returns::Scalar(self.shape(result)),
            _ => Returns::Nothing,
        };
        function.parameters.iter().for_each(|parameter| self.parameter(*parameter));
        self.steps(&function.steps);
        match &*self.frame.name {
            "main" if matches!(self.frame.result, Returns::Scalar(_)) => {
                self.code.terminate(Terminator::Return(Some(number(0))));
            }
            _ if self.code.is_open() => self.return_step(None, None),
            _ => {}
        }
        self.find_ways_out(&function.loops);
    }

    fn parameter(&mut self, id: ObjectId) {
        let object = &self.tree.objects[id];
        let ty = self.shape(object.ty);
        let local = self.local(id);
        let is_record = self.tree.types.is_record(object.ty);
        let pointee =
            if is_record { Some(ty) } else { object.declared.map(|array| self.shape(array)) };
        self.at = object.at;
        let mut register = local;
        if self.is_in_memory(id) {
            let passed = if is_record { self.pointer_shape() } else { ty };
            register = self.code.variable(object.name.map(Symbol::as_str), passed, false);
            let value = if is_record { Initializer::Copy } else { Initializer::Scalar };
            let address = self.address_of_local(local);
            self.emit(Instruction::Initialize {
                address,
                ty,
                value: value(Operand::Local(register)),
            });
        }
        self.code.argument(register, pointee, self.referent(object.ty));
        self.observe_variable(id, &Operand::Local(register));
    }

    fn referent(&self, pointer: Ty) -> Option<Referent> {
        let types = &self.tree.types;
        let element = types.pointee(pointer)?;
        let bytes = if types.is_void(element) { Term::ONE } else { types.size(element)? };
        let is_char = types.integer(element).is_some_and(|integer| integer.rank == Rank::PlainChar);
        Some(Referent { bytes, string: is_char && element.qualifiers.constant })
    }

    pub(super) fn steps(&mut self, steps: &[Step]) {
        steps.iter().for_each(|step| self.step(step));
    }

    fn step(&mut self, step: &Step) {
        match *step {
            Step::Evaluate(expression) => self.effect(expression),
            Step::Declare(id) => self.declare(id),
            Step::Label(label) => {
                let block = self.block_of(label);
                self.code.start(block);
            }
            Step::Jump { to, from } => self.jump(from, to),
            Step::ComputedJump { from } => {
                self.jump_to_any(
                    from,
                    self.frame.function.map_or(&[], |function| &function.targets),
                );
                self.code.terminate(Terminator::Stop);
            }
            Step::Branch { condition, then, otherwise } => {
                let blocks = [self.block_of(then), self.block_of(otherwise)];
                self.branch(condition, blocks);
            }
            Step::Switch { value, ref cases, default, from } => {
                self.switch(value, cases, default, from)
            }
            Step::Leave { from, to } => self.leave(from, to),
            Step::Return { value, from } => self.return_step(value, from),
            Step::Assembly(ref assembly) => self.assembly(assembly),
        }
    }

    fn block_of(&mut self, label: LabelId) -> BlockId {
        *self.frame.labels.entry(label).or_insert_with(|| self.code.block())
    }

    fn jump(&mut self, from: Scope, label: LabelId) {
        let to = self.tree.labels[label];
        self.leave(from, to);
        self.enter(from, to, &mut FxHashSet::default());
        let block = self.block_of(label);
        self.code.jump(block);
    }

    /// May jump to any of the labels, or go on.
    pub(super) fn jump_to_any(&mut self, from: Scope, labels: &[LabelId]) {
        for label in labels {
            self.only_if(either(), |this| this.jump(from, *label));
        }
    }

    /// The variables that are in scope at `here` and not at `there`, the latest first.
    fn only_in_scope_at(&self, mut here: Scope, mut there: Scope) -> Vec<ObjectId> {
        let mut variables = Vec::new();
        while let Some(latest) = here.filter(|_| here != there) {
            match there.filter(|other| *other > latest) {
                Some(other) => there = self.tree.objects[other].outer,
                None => {
                    variables.push(latest);
                    here = self.tree.objects[latest].outer;
                }
            }
        }
        variables
    }

    /// Calls the cleanup functions of the variables whose scope ends.
    fn leave(&mut self, from: Scope, to: Scope) {
        if self.frame.function.is_some_and(|function| function.has_cleanups) {
            for id in self.only_in_scope_at(from, to) {
                self.tree.objects[id].cleanup.into_iter().for_each(|call| self.effect(call));
            }
        }
    }

    /// A variable whose declaration is jumped over has no value.
    fn enter(&mut self, from: Scope, mut to: Scope, done: &mut FxHashSet<ObjectId>) {
        // What a `switch` enters for one case it enters for the next, so the walk stops there.
        while let Some(id) = to.filter(|id| Some(*id) > from && done.insert(*id)) {
            self.uninitialised(id);
            to = self.tree.objects[id].outer;
        }
        if to < from {
            self.only_in_scope_at(to, from).into_iter().for_each(|id| self.uninitialised(id));
        }
    }

    fn switch(&mut self, value: ExprId, cases: &[Case], default: LabelId, from: Scope) {
        let value = self.value(value);
        let mut done = FxHashSet::default();
        for label in cases.iter().map(|case| case.label).chain([default]) {
            self.enter(from, self.tree.labels[label], &mut done);
        }
        for Case { low, high, label, at } in cases {
            let target = self.block_of(*label);
            let next = self.code.block();
            let span = self.tree.tokens[*at].span;
            let [low, high] = [low, high].map(|end| Operand::Constant(end.clone()));
            if low == high {
                self.code.branch(compare(&value, Comparison::Equal, &low), [target, next], span);
            } else {
                let above = self.code.block();
                self.code.branch(
                    compare(&low, Comparison::LessOrEqual, &value),
                    [above, next],
                    span,
                );
                self.code.start(above);
                self.code.branch(
                    compare(&value, Comparison::LessOrEqual, &high),
                    [target, next],
                    span,
                );
            }
            self.code.start(next);
        }
        let default = self.block_of(default);
        self.code.jump(default);
    }

    fn return_step(&mut self, value: Option<ExprId>, from: Scope) {
        let given = value.map(|id| (self.value(id), id));
        let result = match (self.frame.result, given) {
            (Returns::Record(pointer), Some((source, id))) => {
                self.within(id, |this| {
                    this.copy_record(Operand::Local(pointer), source, this.ty(id), None)
                });
                None
            }
            (Returns::Scalar(ty), Some((operand, _))) => Some(self.coerce(operand, ty)),
            (Returns::Scalar(ty), None) => {
                Some(self.compute(ty, |to| Instruction::Uninitialised { to }))
            }
            _ => None,
        };
        self.leave(from, None);
        self.code.terminate(Terminator::Return(result));
    }
}
