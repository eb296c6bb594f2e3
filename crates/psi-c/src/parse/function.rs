//! Function definitions. One that cannot be read is kept with its error.

use psi_preprocessor::Symbol;
use rustc_hash::FxHashMap;

use super::declarator::{Declarator, ParameterList};
use super::specifiers::Flags;
use super::{Parser, Result};
use crate::ErrorKind;
use crate::sema::{Binding, Scopes, StorageClass};
use crate::tokens::At;
use crate::tree::{Case, Definition, FunctionBody, LabelId, Loop, ObjectId, Scope, Step, Storage};
use crate::types::Ty;

/// The function that is being read.
#[derive(Default)]
pub(super) struct Body {
    pub(super) steps: Vec<Step>,
    pub(super) scope: Scope,
    pub(super) labels: FxHashMap<Symbol, LabelId>,
    /// The labels that `__label__` declares, which hide the others.
    pub(super) local_labels: Scopes<LabelId>,
    /// The named labels that have no place yet, and their first uses.
    pub(super) unplaced: FxHashMap<LabelId, At>,
    pub(super) targets: Vec<LabelId>,
    pub(super) break_to: Option<LabelId>,
    pub(super) continue_to: Option<LabelId>,
    pub(super) switch: Option<Switch>,
    pub(super) has_cleanups: bool,
    pub(super) loops: Vec<Loop>,
    /// Whether the initialiser of a static variable is open.
    pub(super) in_static: bool,
}

pub(super) struct Switch {
    pub(super) ty: Ty,
    pub(super) cases: Vec<Case>,
    pub(super) default: Option<LabelId>,
}

/// A body that is read only if something uses its function.
pub(super) struct Deferred {
    function: ObjectId,
    parameters: ParameterList,
    start: At,
}

impl Parser<'_> {
    pub(super) fn function_definition(
        &mut self,
        flags: Flags,
        declarator: Declarator,
    ) -> Result<()> {
        let Declarator { name, ty, attributes, parameters } = declarator;
        let at = name.unwrap_or(self.at);
        let mut parameters = parameters.unwrap_or_default();
        if !self.sema.at_file_scope() {
            return Err(self.sema.unsupported(at, "a function inside a function"));
        }
        self.old_style_declarations(&mut parameters)?;
        let function = self.sema.declare(at, ty, flags.class)?;
        let object = &mut self.sema.tree.objects[function];
        object.traits.merge(&attributes.traits);
        // Whichever of C99's and GNU's rules applies, every unit that has this body may use it.
        let is_shared = flags.inline && object.storage == Storage::External;
        object.ty =
            if parameters.prototype || parameters.objects.is_empty() { ty } else { object.ty };
        let is_root = object.traits.handler
            || object.traits.start_order().is_some()
            || self.is_root(function);
        self.sema.define(
            function,
            if is_shared { Definition::Inline } else { Definition::Strong },
            at,
        )?;
        let is_optional =
            flags.inline && flags.class == StorageClass::Static && self.sema.in_header(at);
        let object = &mut self.sema.tree.objects[function];
        object.on_demand = (object.on_demand || is_optional) && !is_root;
        let deferred = Deferred { function, parameters, start: self.at };
        if object.on_demand {
            self.deferred.push(deferred);
            return self.skip_group();
        }
        self.function_body(deferred)
    }

    /// Whether the analysis starts at this function, so that it is of no use unread.
    fn is_root(&self, function: ObjectId) -> bool {
        let name = self.sema.tree.objects[function].name.map_or("", Symbol::as_str);
        name == "main" || self.options.roots.iter().any(|root| **root == *name)
    }

    /// The declarations between a K&R definition's names and its body.
    fn old_style_declarations(&mut self, parameters: &mut ParameterList) -> Result<()> {
        let scope = self.enter_parameters(parameters);
        while self.peek() != "{" {
            let specifiers = self.specifiers()?;
            loop {
                let Declarator { name, ty, .. } = self.declarator(&specifiers, true)?;
                let at = name.unwrap_or(self.at);
                let Some(&Binding::Object(id)) =
                    self.sema.names.get_innermost(self.tokens()[at].text)
                else {
                    return Err(self.sema.invalid(at, "this is not a parameter of the function"));
                };
                self.adjust_parameter(id, ty);
                if !self.eat(",") {
                    break;
                }
            }
            self.expect(";")?;
        }
        parameters.lengths.append(&mut self.sema.lengths);
        self.sema.close_scope(scope);
        Ok(())
    }

    fn enter_parameters(&mut self, parameters: &ParameterList) -> (usize, usize) {
        let scope = self.sema.open_scope();
        for &id in &parameters.objects {
            if let Some(name) = self.sema.tree.objects[id].name {
                self.sema.names.insert(name, Binding::Object(id));
            }
        }
        scope
    }

    fn function_body(&mut self, Deferred { function, parameters, start }: Deferred) -> Result<()> {
        self.at = start;
        let checkpoint = self.checkpoint();
        (self.sema.function, self.sema.calls_setjmp) = (Some(function), false);
        let body = self.read_body(parameters);
        (self.sema.function, self.body) = (None, Body::default());
        if let Err(error) = &body {
            self.recover(checkpoint, error)?;
            let is_fatal = error.kind == ErrorKind::Invalid && self.is_root(function);
            if self.skip_group().is_err() || is_fatal {
                return Err(error.clone());
            }
        }
        // A library has a real function behind each inline one, so that can stay bodiless.
        let object = &mut self.sema.tree.objects[function];
        if body.is_ok() || !(object.on_demand && object.definition == Definition::Inline) {
            let is_unread = body.is_err();
            object.body = Some(Box::new(body));
            if is_unread {
                self.note_mentions(function, start);
            }
        }
        Ok(())
    }

    /// Records what the text from `start` to here may use.
    fn note_mentions(&mut self, function: ObjectId, start: At) {
        let places = std::iter::successors(Some(start), |at| Some(at.next()));
        let names =
            places.take_while(|at| *at < self.at).filter_map(|at| self.tokens().identifier(at));
        let mut named: Vec<_> =
            names.filter_map(|name| self.sema.linked.get(&name).copied()).collect();
        named.sort();
        named.dedup();
        named.iter().for_each(|&object| self.sema.tree.objects[object].used = true);
        self.sema.tree.unread.push((function, named));
    }

    fn read_body(&mut self, parameters: ParameterList) -> Result<FunctionBody> {
        for &id in &parameters.objects {
            let (types, object) = (&self.sema.tree.types, &self.sema.tree.objects[id]);
            if types.size(object.ty).is_none() {
                return Err(self.sema.invalid(object.at, "this parameter's type is incomplete"));
            }
        }
        let scope = self.enter_parameters(&parameters);
        self.body.steps = parameters.lengths.into_iter().map(Step::Evaluate).collect();
        self.block()?;
        self.sema.close_scope(scope);
        if let Some(&at) = self.body.unplaced.values().min() {
            return Err(self
                .sema
                .invalid(at, format!("there is no label `{}`", self.tokens()[at].text)));
        }
        let Body { steps, targets, has_cleanups, loops, .. } = std::mem::take(&mut self.body);
        let (parameters, calls_setjmp) = (parameters.objects, self.sema.calls_setjmp);
        Ok(FunctionBody { parameters, steps, targets, has_cleanups, calls_setjmp, loops })
    }

    /// Reads the deferred bodies that are needed. A body mostly uses earlier ones, so this goes
    /// backwards.
    pub(super) fn finish_functions(&mut self) -> Result<()> {
        let aliased: Vec<_> =
            self.sema.tree.objects.values().filter_map(|object| object.traits.alias).collect();
        for id in aliased.iter().filter_map(|name| self.sema.linked.get(name)) {
            self.sema.tree.objects[*id].used = true;
        }
        loop {
            let waiting = std::mem::take(&mut self.deferred);
            let count = waiting.len();
            for deferred in waiting.into_iter().rev() {
                let object = &self.sema.tree.objects[deferred.function];
                let is_exported =
                    object.storage == Storage::External && object.definition == Definition::Strong;
                match (object.used || is_exported) && object.body.is_none() {
                    true => self.function_body(deferred)?,
                    false => self.deferred.push(deferred),
                }
            }
            if self.deferred.len() == count {
                return Ok(());
            }
        }
    }
}
