//! Declarations, at file scope and in blocks.

use psi_formula::Term;
use psi_preprocessor::{Pragma, TokenKind};

use super::declarator::Declarator;
use super::specifiers::Flags;
use super::{Parser, Result};
use crate::sema::{Binding, StorageClass};
use crate::tokens::{At, END};
use crate::tree::{Definition, Init, ObjectId, Step, Storage};
use crate::types::{Length, Qualifiers, Ty};

impl Parser<'_> {
    pub(super) fn unit(&mut self, pragmas: &[Pragma]) -> Result<()> {
        while self.peek() != END {
            let checkpoint = self.checkpoint();
            if let Err(error) = self.external_declaration() {
                // What a system header declares in vain is missed only by the code that uses it.
                let is_harmless = self.sema.in_system_header(checkpoint.at)
                    && self.sema.in_system_header(self.at);
                self.recover(checkpoint, &error)?;
                if !is_harmless {
                    return Err(error);
                }
                self.skip_declaration()?;
            }
        }
        pragmas.iter().try_for_each(|pragma| self.pragma(pragma))?;
        self.finish_functions()?;
        self.sema.add_stand_ins();
        self.complete_tentative_arrays();
        Ok(())
    }

    fn skip_declaration(&mut self) -> Result<()> {
        loop {
            let name = self.tokens().identifier(self.at).filter(|_| self.peek_second() == "(");
            self.sema.skipped.extend(name);
            let is_body = self.peek() == "{" && self.tokens().word(self.at.previous()) == ")";
            match self.peek() {
                "(" | "[" | "{" => self.skip_group()?,
                ";" | END => {
                    self.bump();
                    return Ok(());
                }
                _ => _ = self.bump(),
            }
            if is_body {
                return Ok(());
            }
        }
    }

    fn external_declaration(&mut self) -> Result<()> {
        while self.eat("__extension__") {}
        if self.peek() == "asm" {
            let at = self.bump();
            self.sema.assume(at, "assembly outside functions uses only what it names or is passed");
            while self.eat("volatile") {}
            let template = self.bracketed(Self::string)?;
            if !self.sema.in_system_header(at) {
                self.sema.tree.file_assembly.push((at, template));
            }
            return Ok(());
        }
        if self.eat(";") { Ok(()) } else { self.declaration() }
    }

    /// `int a[];` with no other definition has one element.
    fn complete_tentative_arrays(&mut self) {
        let tree = &mut self.sema.tree;
        for object in
            tree.objects.values_mut().filter(|object| object.definition == Definition::Tentative)
        {
            if let Some((element, Length::Unknown)) = tree.types.array(object.ty) {
                object.ty = tree.types.array_of(element, Length::Known(Term::ONE));
            }
        }
    }

    /// Reads a static assertion, if one comes next.
    pub(super) fn static_assertion(&mut self) -> Result<bool> {
        let at = self.at;
        if !self.eat("_Static_assert") {
            return Ok(false);
        }
        let (condition, text) = self.bracketed(|this| {
            let condition = this.assignment()?;
            Ok((
                condition,
                if this.eat(",") { format!(": {}", this.string()?) } else { String::new() },
            ))
        })?;
        let condition = self.sema.value(condition);
        self.sema.static_assert(condition, &text, at)?;
        self.expect(";").map(|_| true)
    }

    /// A declaration, or the definition of a function.
    pub(super) fn declaration(&mut self) -> Result<()> {
        if self.static_assertion()? {
            return Ok(());
        }
        let start = self.at;
        let specifiers = self.specifiers()?;
        if self.at == start
            && self.peek_kind() != TokenKind::Identifier
            && !matches!(self.peek(), "*" | "(")
        {
            return Err(self.expected("a declaration"));
        }
        let mut is_first = true;
        while if is_first { self.peek() != ";" } else { self.eat(",") } {
            let declarator = self.declarator(&specifiers, true)?;
            let has_body = declarator.parameters.as_ref().is_some_and(|list| {
                self.peek() == "{"
                    || !list.prototype && !list.objects.is_empty() && self.starts_type(self.at)
            });
            if is_first && has_body && specifiers.flags.class != StorageClass::Typedef {
                return self.function_definition(specifiers.flags, declarator);
            }
            self.init_declarator(specifiers.flags, declarator)?;
            is_first = false;
        }
        self.place_lengths();
        self.expect(";").map(drop)
    }

    /// Computes the lengths of the variable-length arrays that have just been read.
    fn place_lengths(&mut self) {
        self.body.steps.extend(self.sema.lengths.drain(..).map(Step::Evaluate));
    }

    fn init_declarator(&mut self, flags: Flags, declarator: Declarator) -> Result<()> {
        let Declarator { name, mut ty, attributes, .. } = declarator;
        let at = name.unwrap_or(self.at);
        self.place_lengths();
        if flags.class == StorageClass::Typedef {
            let name = self.tokens()[at].text;
            let alignment = attributes.traits.aligned.map(|bytes| bytes.trailing_zeros() as u8);
            let ty = Ty { alias: Some(name), alignment: alignment.or(ty.alignment), ..ty };
            self.sema.tree.types.name_record(ty, name);
            self.sema.names.insert(name, Binding::Typedef(ty));
            if flags.has_sign {
                self.signless.remove(&name);
            } else {
                self.signless.insert(name);
            }
            return Ok(());
        }
        let mut inferred = None;
        if flags.inferred && self.eat("=") {
            let value = self.assignment()?;
            let value = self.sema.value(value);
            ty = self.declared_type(self.sema.ty(value)).qualified(ty.qualifiers);
            inferred = Some(Init::Value(self.sema.coerce(value, ty)));
        }
        // A variable that names a machine register holds whatever that does.
        let is_machine = flags.register && attributes.traits.label.is_some() && self.peek() != "=";
        if is_machine && self.sema.at_file_scope() {
            ty = ty.qualified(Qualifiers { volatile: true, ..ty.qualifiers });
        }
        let is_static = flags.constexpr && self.sema.at_file_scope();
        let id = self.sema.declare(
            at,
            ty,
            if is_static { StorageClass::Static } else { flags.class },
        )?;
        let is_defined = inferred.is_some() || self.peek() == "=";
        let object = &mut self.sema.tree.objects[id];
        object.traits.merge(&attributes.traits);
        object.constexpr = flags.constexpr;
        if inferred.is_some() {
            object.init = inferred;
        }
        match self.sema.tree.objects[id].storage {
            Storage::Automatic => self.automatic(id, attributes.cleanup),
            _ if self.sema.tree.is_function(id) => Ok(()),
            _ if is_defined => {
                self.sema.define(id, Definition::Strong, at).and_then(|()| self.initialize(id))
            }
            _ if flags.class == StorageClass::Extern || is_machine || attributes.traits.placed => {
                Ok(())
            }
            _ => self.sema.define(id, Definition::Tentative, at),
        }
    }

    /// Brings an automatic variable into scope, and reads its initialiser.
    fn automatic(&mut self, id: ObjectId, cleanup: Option<At>) -> Result<()> {
        self.sema.tree.objects[id].outer = self.body.scope;
        self.initialize(id)?;
        self.body.scope = Some(id);
        let object = &mut self.sema.tree.objects[id];
        object.self_referring = object.used;
        let (types, object) = (&self.sema.tree.types, &self.sema.tree.objects[id]);
        if types.is_void(object.ty)
            || types.size(object.ty).is_none() && !types.is_variable_length(object.ty)
        {
            let name = types.describe(object.ty);
            return Err(self
                .sema
                .invalid(object.at, format!("this variable's type `{name}` has no size")));
        }
        if let Some(at) = cleanup {
            let function = self.sema.name(self.tokens()[at].text, false, at)?;
            let variable = self.sema.object(id, at);
            let address = self.sema.address_of(variable, at)?;
            self.sema.tree.objects[id].cleanup = Some(self.sema.call(function, vec![address])?);
            self.body.has_cleanups = true;
        }
        self.body.steps.push(Step::Declare(id));
        Ok(())
    }

    /// Reads an initialiser, if one comes next.
    fn initialize(&mut self, id: ObjectId) -> Result<()> {
        if self.peek() != "=" {
            return Ok(());
        }
        let at = self.bump();
        let declared = self.sema.tree.objects[id].ty;
        // Compound literals in the initialiser of a static variable are static too.
        let is_static = self.sema.tree.objects[id].storage != Storage::Automatic;
        let outer = std::mem::replace(&mut self.body.in_static, is_static);
        let init = self.initializer(declared, at);
        self.body.in_static = outer;
        let init = init?;
        let ty = self.completed(declared, &init, at)?;
        let filled = self.with_flexible_member(declared, &init);
        let object = &mut self.sema.tree.objects[id];
        (object.ty, object.declared, object.init) = (ty, filled, Some(init));
        Ok(())
    }
}
