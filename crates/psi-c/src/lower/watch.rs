//! Variables that the user named or wants to see: inputs with bounds, and observed ranges.

use psi_ir::{Comparison, Instruction, Meaning, Operand};
use psi_preprocessor::Symbol;

use super::Lowerer;
use crate::Input;
use crate::tokens::At;
use crate::tree::{ExprId, ExprKind, ObjectId, Storage};

/// Longer chains of members are not followed.
const LONGEST_PATH: usize = 32;

impl Lowerer<'_, '_> {
    /// An lvalue as a variable and its members, such as `r->head`. With `any_element`, subscripts
    /// are left out; without, an lvalue that has one has no path.
    fn path(&self, mut id: ExprId, any_element: bool) -> Option<String> {
        let tree = self.tree;
        let mut path = String::new();
        for _ in 0..LONGEST_PATH {
            id = match tree.exprs[id].kind {
                ExprKind::Object(object) => {
                    return Some(format!("{}{path}", tree.objects[object].name?));
                }
                ExprKind::Member(record, position) => {
                    if let Some(name) = tree.types.members(self.ty(record))[position].name {
                        path = format!(".{name}{path}");
                    }
                    record
                }
                ExprKind::Dereference(pointer) => match tree.exprs[pointer].kind {
                    ExprKind::Read(lvalue) => {
                        path = format!("->{}", path.strip_prefix('.')?);
                        lvalue
                    }
                    ExprKind::Advance { pointer, .. } if any_element => {
                        match tree.exprs[pointer].kind {
                            ExprKind::Decay(array) => array,
                            _ => return None,
                        }
                    }
                    _ => return None,
                },
                _ => return None,
            };
        }
        None
    }

    pub(super) fn observe(&mut self, lvalue: ExprId, value: &Operand, written: bool) {
        if self.assembler.options.observe
            && self.tree.types.is_integer(self.ty(lvalue))
            && let Some(name) = self.path(lvalue, false)
        {
            self.emit_observation(&name, self.tree.exprs[lvalue].at, value, written);
        }
    }

    /// Observes the first value of a variable.
    pub(super) fn observe_variable(&mut self, id: ObjectId, value: &Operand) {
        let object = &self.tree.objects[id];
        if let Some(name) = object
            .name
            .filter(|_| self.assembler.options.observe && self.tree.types.is_integer(object.ty))
        {
            self.emit_observation(name.as_str(), object.at, value, true);
        }
    }

    fn emit_observation(&mut self, name: &str, at: At, value: &Operand, written: bool) {
        let token = &self.tree.tokens[at];
        if !token.system && !self.frame.system {
            self.code.emit(
                Instruction::Observe { name: name.into(), value: value.clone(), written },
                token.span,
            );
        }
    }

    /// What reading `id` gives: `value`, or anything within the bounds that the user set for it.
    pub(super) fn bound_input(&mut self, id: ExprId, value: Operand) -> Operand {
        let inputs = &self.assembler.options.inputs;
        if inputs.is_empty() || !self.tree.types.is_integer(self.ty(id)) {
            return value;
        }
        let names = match self.tree.exprs[id].kind {
            ExprKind::Input(name, _) => vec![Symbol::as_str(name).to_owned()],
            _ if self.ty(id).is_volatile() || self.is_undefined(id) => self
                .path(id, true)
                .into_iter()
                .chain([self.text(id, self.tree.exprs[id].at)])
                .collect(),
            _ => return value,
        };
        let squeezed = |text: &str| text.split_whitespace().collect::<String>();
        match inputs
            .iter()
            .find(|input| names.iter().any(|name| squeezed(name) == squeezed(&input.name)))
        {
            Some(input) => {
                let shape = self.shape(self.ty(id));
                let value = self.any(shape);
                self.bound(input, value)
            }
            None => value,
        }
    }

    fn is_undefined(&self, lvalue: ExprId) -> bool {
        let ExprKind::Object(object) = self.tree.exprs[lvalue].kind else { return false };
        self.tree.objects[object].storage == Storage::External && self.is_missing(object)
    }

    /// The result of the bodiless function `name`, within any bounds that the user set for it.
    pub(super) fn bound_result(&mut self, name: &str, value: Operand) -> Operand {
        let input = self.assembler.options.inputs.iter().find(|input| *input.name == *name);
        match input.filter(|_| self.values_of(&value).is_some()) {
            Some(input) => self.bound(input, value),
            None => value,
        }
    }

    fn bound(&mut self, Input { name, low, high }: &Input, value: Operand) -> Operand {
        self.assembler.matched.insert(name.clone());
        let ends = [low, high].map(|end| Operand::Constant(end.clone()));
        let value = self.marked(Meaning::Input(name.clone()), &ends, |this| {
            this.assume(&ends[0], Comparison::LessOrEqual, &value);
            this.assume(&value, Comparison::LessOrEqual, &ends[1]);
            value
        });
        self.assume_note(&format!("{name} is an input from {low} to {high}"));
        value
    }
}
