//! Statements, flattened to labels and jumps.

use psi_formula::{Formula, Int, Term};

use super::function::Switch;
use super::{Parser, Result};
use crate::sema::wrap;
use crate::tokens::At;
use crate::tree::{Case, ExprId, ExprKind, LabelId, Loop, Step};

impl Parser<'_> {
    fn new_label(&mut self) -> LabelId {
        self.sema.tree.labels.push(self.body.scope)
    }

    fn place(&mut self, label: LabelId) {
        self.sema.tree.labels[label] = self.body.scope;
        self.body.steps.push(Step::Label(label));
    }

    fn jump(&mut self, to: LabelId) {
        self.body.steps.push(Step::Jump { to, from: self.body.scope });
    }

    /// Goes on where `condition` holds, and at `otherwise` where it does not.
    fn unless(&mut self, condition: ExprId, otherwise: LabelId) {
        let then = self.new_label();
        self.body.steps.push(Step::Branch { condition, then, otherwise });
        self.place(then);
    }

    /// The label whose name comes next.
    pub(super) fn named_label(&mut self) -> Result<LabelId> {
        let (name, at) = self.identifier()?;
        let known = self.body.local_labels.get(name).or(self.body.labels.get(&name));
        Ok(known.copied().unwrap_or_else(|| {
            let label = self.new_label();
            self.body.labels.insert(name, label);
            self.body.unplaced.insert(label, at);
            label
        }))
    }

    /// Parses something in a scope of its own, and returns the step that leaves that scope.
    fn scoped<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Option<Step>)> {
        let names = self.sema.open_scope();
        let to = self.body.scope;
        let labels = self.body.local_labels.depth();
        self.body.local_labels.open();
        let parsed = parse(self)?;
        self.body.local_labels.close_to(labels);
        self.sema.close_scope(names);
        let from = std::mem::replace(&mut self.body.scope, to);
        Ok((parsed, (self.body.has_cleanups && from != to).then_some(Step::Leave { from, to })))
    }

    pub(super) fn block(&mut self) -> Result<()> {
        let (_, leave) = self.scoped(Self::block_items)?;
        self.body.steps.extend(leave);
        Ok(())
    }

    /// The items between braces. Returns whether the last is an expression.
    fn block_items(&mut self) -> Result<bool> {
        self.expect("{")?;
        let mut is_expression = false;
        while !self.eat("}") {
            is_expression = self.statement()?;
        }
        Ok(is_expression)
    }

    /// GNU C's `({ ... })`, from its brace on.
    pub(super) fn statement_expression(&mut self) -> Result<ExprId> {
        let at = self.at;
        if self.sema.function.is_none() || self.body.in_static {
            return Err(self.sema.invalid(at, "a statement cannot stand in a constant"));
        }
        let outer = std::mem::take(&mut self.body.steps);
        let parsed = self.scoped(Self::block_items);
        let mut steps = std::mem::replace(&mut self.body.steps, outer);
        let (has_value, leave) = parsed?;
        let value = match steps.pop_if(|_| has_value) {
            Some(Step::Evaluate(value)) => Some(value),
            _ => None,
        };
        let ty =
            value.map(|value| self.sema.ty(value)).unwrap_or_else(|| self.sema.tree.types.void());
        let parts = Box::new((steps, value, leave.into_iter().collect()));
        Ok(self.sema.push(ExprKind::Statements(parts), ty, at))
    }

    /// A statement or declaration, after its labels. Returns whether it is an expression.
    fn statement(&mut self) -> Result<bool> {
        let mut is_labelled = false;
        while self.label()? {
            is_labelled = true;
        }
        while self.eat("__extension__") {}
        let after_attributes = self.after_attributes(self.at)?;
        if self.starts_type(after_attributes) || self.peek() == "_Static_assert" {
            return self.declaration().map(|()| false);
        }
        self.at = after_attributes;
        match self.peek() {
            "}" if is_labelled => {}
            ";" => _ = self.bump(),
            "{" => self.nested(Self::block)?,
            "if" => self.nested(Self::if_statement)?,
            "switch" => self.nested(Self::switch_statement)?,
            "while" => self.nested(Self::while_statement)?,
            "do" => self.nested(Self::do_statement)?,
            "for" => {
                let ((), leave) = self.nested(|this| this.scoped(Self::for_statement))?;
                self.body.steps.extend(leave);
            }
            "goto" | "break" | "continue" | "return" => self.jump_statement()?,
            "asm" => self.assembly()?,
            "__label__" => self.local_labels()?,
            _ => {
                let value = self.expression()?;
                self.evaluate(value);
                return self.expect(";").map(|_| true);
            }
        }
        Ok(false)
    }

    /// A statement that another controls. A block is its own level of nesting.
    fn controlled(&mut self) -> Result<()> {
        match self.peek() {
            "{" => self.block(),
            _ if self.starts_type(self.after_attributes(self.at)?) && self.peek_second() != ":" => {
                Err(self.expected("a statement"))
            }
            _ => self.statement().map(drop),
        }
    }

    fn evaluate(&mut self, expression: ExprId) {
        let value = self.sema.value(expression);
        self.body.steps.push(Step::Evaluate(value));
    }

    /// Reads a label, if one comes next.
    fn label(&mut self) -> Result<bool> {
        let at = self.at;
        let label = match self.peek() {
            "case" | "default" => self.case_label()?,
            _ if self.peek_second() == ":" && self.tokens().identifier(at).is_some() => {
                let label = self.named_label()?;
                let is_new = self.body.unplaced.remove(&label).is_some();
                is_new
                    .then_some(label)
                    .ok_or_else(|| self.sema.invalid(at, "this label is placed twice"))?
            }
            _ => return Ok(false),
        };
        self.place(label);
        self.expect(":").map(|_| true)
    }

    fn local_labels(&mut self) -> Result<()> {
        while self.eat("__label__") || self.eat(",") {
            let ((name, at), label) = (self.identifier()?, self.new_label());
            self.body.local_labels.insert(name, label);
            self.body.unplaced.insert(label, at);
        }
        self.expect(";").map(drop)
    }

    fn case_label(&mut self) -> Result<LabelId> {
        let is_default = self.peek() == "default";
        let at = self.bump();
        let label = self.new_label();
        let mut ends = None;
        if !is_default {
            let low = self.case_value()?;
            ends = Some((low.clone(), if self.eat("...") { self.case_value()? } else { low }));
        }
        match (&mut self.body.switch, ends) {
            (Some(switch), Some((low, high))) => switch.cases.push(Case { low, high, label, at }),
            (Some(switch), None) => switch.default = Some(label),
            (None, _) => return Err(self.sema.invalid(at, "this label is not inside a `switch`")),
        }
        Ok(label)
    }

    /// A constant, converted to the type of the switch.
    fn case_value(&mut self) -> Result<Term> {
        let value = self.constant_expression()?;
        let values =
            self.body.switch.as_ref().and_then(|switch| self.sema.tree.types.values(switch.ty));
        Ok(match values {
            Some(ty) if self.sema.parameters.within(&value, &ty.range()) != Formula::TRUE => {
                wrap(&value, ty)
            }
            _ => value,
        })
    }

    pub(super) fn bracketed_condition(&mut self) -> Result<ExprId> {
        let condition = self.bracketed(Self::expression)?;
        self.sema.condition(condition)
    }

    /// A chain of `else if` is a loop, so it can be any length.
    fn if_statement(&mut self) -> Result<()> {
        let mut end = None;
        while self.eat("if") {
            let (condition, otherwise) = (self.bracketed_condition()?, self.new_label());
            self.unless(condition, otherwise);
            self.controlled()?;
            if !self.eat("else") {
                self.place(otherwise);
                break;
            }
            let label = end.unwrap_or_else(|| self.new_label());
            end = Some(label);
            self.jump(label);
            self.place(otherwise);
            if self.peek() != "if" {
                self.controlled()?;
                break;
            }
        }
        end.into_iter().for_each(|end| self.place(end));
        Ok(())
    }

    fn switch_statement(&mut self) -> Result<()> {
        self.bump();
        let value = self.bracketed(Self::expression)?;
        let value = self.sema.integer(value)?;
        let end = self.new_label();
        let head = self.body.steps.len();
        self.jump(end);
        let switch = Switch { ty: self.sema.ty(value), cases: Vec::new(), default: None };
        let outer = (self.body.switch.replace(switch), self.body.break_to.replace(end));
        self.controlled()?;
        self.body.break_to = outer.1;
        if let Some(Switch { cases, default, .. }) =
            std::mem::replace(&mut self.body.switch, outer.0)
        {
            let default = default.unwrap_or(end);
            self.body.steps[head] = Step::Switch { value, cases, default, from: self.body.scope };
        }
        self.place(end);
        Ok(())
    }

    fn loop_body(&mut self, next: LabelId, end: LabelId) -> Result<()> {
        let outer = (self.body.continue_to.replace(next), self.body.break_to.replace(end));
        self.controlled()?;
        (self.body.continue_to, self.body.break_to) = outer;
        Ok(())
    }

    fn while_statement(&mut self) -> Result<()> {
        let (at, head, end) = (self.bump(), self.new_label(), self.new_label());
        self.body.loops.push(Loop { at, head, end });
        let condition = self.bracketed_condition()?;
        self.place(head);
        self.unless(condition, end);
        self.loop_body(head, end)?;
        self.jump(head);
        self.place(end);
        Ok(())
    }

    fn do_statement(&mut self) -> Result<()> {
        let at = self.bump();
        let (head, next, end) = (self.new_label(), self.new_label(), self.new_label());
        self.body.loops.push(Loop { at, head, end });
        self.place(head);
        self.loop_body(next, end)?;
        self.expect("while")?;
        let condition = self.bracketed_condition()?;
        self.place(next);
        self.body.steps.push(Step::Branch { condition, then: head, otherwise: end });
        self.place(end);
        self.expect(";").map(drop)
    }

    fn for_statement(&mut self) -> Result<()> {
        let at = self.bump();
        self.expect("(")?;
        while self.eat("__extension__") {}
        if self.starts_type(self.after_attributes(self.at)?) {
            self.declaration()?;
        } else if let Some(start) = self.expression_until(";")? {
            self.evaluate(start);
        }
        let condition =
            self.expression_until(";")?.map(|test| self.sema.condition(test)).transpose()?;
        let step = self.expression_until(")")?;
        let (head, next, end) = (self.new_label(), self.new_label(), self.new_label());
        self.place(head);
        condition.into_iter().for_each(|condition| self.unless(condition, end));
        self.loop_body(next, end)?;
        self.place(next);
        step.into_iter().for_each(|step| self.evaluate(step));
        if !condition.zip(step).is_some_and(|(condition, step)| self.runs_once(condition, step)) {
            self.body.loops.push(Loop { at, head, end });
            self.jump(head);
        }
        self.place(end);
        Ok(())
    }

    /// Whether the loop is `for (...; flag; flag = 0)`, with which macros such as `ATOMIC_BLOCK`
    /// wrap a block. That is no loop at all.
    fn runs_once(&self, condition: ExprId, step: ExprId) -> bool {
        let tree = &self.sema.tree;
        let (ExprKind::Read(read), ExprKind::Assign(written, value)) =
            (&tree.exprs[condition].kind, &tree.exprs[step].kind)
        else {
            return false;
        };
        let (ExprKind::Object(flag), ExprKind::Object(target)) =
            (&tree.exprs[*read].kind, &tree.exprs[*written].kind)
        else {
            return false;
        };
        let object = &tree.objects[*flag];
        self.body.scope == Some(*flag)
            && flag == target
            && !object.ty.is_volatile()
            && !object.address_taken
            && tree.number(*value) == Some(&Int::ZERO)
    }

    fn expression_until(&mut self, end: &str) -> Result<Option<ExprId>> {
        let expression = if self.peek() == end { None } else { Some(self.expression()?) };
        self.expect(end).map(|_| expression)
    }

    fn jump_statement(&mut self) -> Result<()> {
        let keyword = self.peek();
        let at = self.bump();
        let from = self.body.scope;
        let target = match keyword {
            "return" => return self.return_statement(at),
            "goto" if self.eat("*") => {
                let address = self.expression()?;
                self.evaluate(address);
                self.body.steps.push(Step::ComputedJump { from });
                return self.expect(";").map(drop);
            }
            "goto" => Some(self.named_label()?),
            "break" => self.body.break_to,
            _ => self.body.continue_to,
        };
        self.jump(
            target.ok_or_else(|| {
                self.sema.invalid(at, format!("`{keyword}` is not inside a loop"))
            })?,
        );
        self.expect(";").map(drop)
    }

    fn return_statement(&mut self, at: At) -> Result<()> {
        let given = self.expression_until(";")?;
        let tree = &self.sema.tree;
        let signature = self.sema.function.and_then(|id| tree.types.signature(tree.objects[id].ty));
        let result =
            signature.map(|signature| signature.result).filter(|ty| !tree.types.is_void(*ty));
        let value = match (given, result) {
            (Some(value), Some(ty)) => Some(self.sema.assignable(value, ty, at)?),
            (given, _) => {
                given.into_iter().for_each(|value| self.evaluate(value));
                None
            }
        };
        self.body.steps.push(Step::Return { value, from: self.body.scope });
        Ok(())
    }
}
