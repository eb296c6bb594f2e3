//! Declarators, parameter lists and type names.

use std::sync::Arc;

use super::attributes::Attributes;
use super::specifiers::Specifiers;
use super::{Parser, Result};
use crate::limits::Limit;
use crate::sema::{Binding, Purpose};
use crate::tokens::At;
use crate::tree::{ExprId, ObjectId, Storage};
use crate::types::{Kind, Length, Qualifiers, Signature, Ty};

pub(super) struct Declarator {
    pub(super) name: Option<At>,
    pub(super) ty: Ty,
    /// With those of the specifiers.
    pub(super) attributes: Attributes,
    /// The parameters, if it declares a function.
    pub(super) parameters: Option<ParameterList>,
}

#[derive(Clone, Default)]
pub(super) struct ParameterList {
    pub(super) objects: Vec<ObjectId>,
    /// What gives the lengths of variable-length arrays among them their values.
    pub(super) lengths: Vec<ExprId>,
    pub(super) prototype: bool,
    variadic: bool,
}

enum Derivation {
    Pointer(Qualifiers),
    Array(Option<ExprId>),
    Function(ParameterList),
}

/// A declarator before its types are built. The derivations go from the name outwards.
#[derive(Default)]
struct Shape {
    name: Option<At>,
    derivations: Vec<(Derivation, At)>,
}

impl Parser<'_> {
    pub(super) fn type_name(&mut self) -> Result<Ty> {
        let specifiers = self.specifiers()?;
        self.abstract_declarator(&specifiers)
    }

    pub(super) fn abstract_declarator(&mut self, specifiers: &Specifiers) -> Result<Ty> {
        match self.declarator(specifiers, false)? {
            Declarator { name: Some(at), .. } => {
                Err(self.sema.invalid(at, "expected a type alone"))
            }
            Declarator { ty, .. } => Ok(ty),
        }
    }

    /// A declarator and the attributes after it. One that is `named` cannot be abstract.
    pub(super) fn declarator(
        &mut self,
        specifiers: &Specifiers,
        named: bool,
    ) -> Result<Declarator> {
        let mut shape = Shape::default();
        let mut attributes = specifiers.attributes.clone();
        self.shape(named, &mut shape, &mut attributes)?;
        self.trailing_attributes(&mut attributes)?;
        let mut ty = self.resized(specifiers.ty, &attributes)?;
        let mut parameters = None;
        for (derivation, at) in shape.derivations.into_iter().rev() {
            (ty, parameters) = match derivation {
                Derivation::Pointer(qualifiers) => {
                    (self.sema.tree.types.pointer_to(ty).qualified(qualifiers), None)
                }
                Derivation::Array(length) => (self.array_type(ty, length, at)?, None),
                Derivation::Function(list) => (self.function_type(ty, &list, at)?, Some(list)),
            };
            Limit::TypeNesting.check(self.sema.tree.types.depth(ty), self.tokens()[at].span)?;
        }
        Ok(Declarator { name: shape.name, ty, attributes, parameters })
    }

    fn shape(&mut self, named: bool, shape: &mut Shape, attributes: &mut Attributes) -> Result<()> {
        let mut pointers = Vec::new();
        self.attributes(attributes)?;
        while self.peek() == "*" {
            let at = self.bump();
            let mut qualifiers = Qualifiers::default();
            while self.qualifier(&mut qualifiers) || self.starts_attribute(self.at) {
                self.attributes(attributes)?;
            }
            pointers.push((Derivation::Pointer(qualifiers), at));
        }
        if let Some((_, at)) = self.eat_identifier() {
            shape.name = Some(at);
        } else if self.peek() == "(" && (named || !self.starts_parameters()?) {
            // In `void (__attribute__((noreturn)) *handler(void))(void)`, `handler` does return.
            let no_return = attributes.traits.no_return;
            self.bracketed(|this| this.shape(named, shape, attributes))?;
            attributes.traits.no_return = no_return;
        } else if named {
            return Err(self.expected("a name"));
        }
        loop {
            let at = self.at;
            match self.peek() {
                "[" if self.starts_attribute(at) => self.attributes(attributes)?,
                "[" => shape
                    .derivations
                    .push((Derivation::Array(self.nested(Self::array_length)?), at)),
                "(" => shape
                    .derivations
                    .push((Derivation::Function(self.bracketed(Self::parameters)?), at)),
                _ => break,
            }
        }
        shape.derivations.extend(pointers.into_iter().rev());
        Ok(())
    }

    /// Whether the next bracket opens a parameter list, and not a declarator.
    fn starts_parameters(&self) -> Result<bool> {
        let inside = self.after_attributes(self.at.next())?;
        Ok(matches!(self.tokens().word(inside), ")" | "...") || self.starts_type(inside))
    }

    fn array_length(&mut self) -> Result<Option<ExprId>> {
        self.bump();
        self.skip_attributes()?;
        while self.qualifier(&mut Qualifiers::default()) || self.eat("static") {}
        if self.peek() == "*" && self.peek_second() == "]" {
            let at = self.bump();
            self.bump();
            return Ok(Some(self.sema.int(0, at)));
        }
        let length = if self.peek() == "]" { None } else { Some(self.assignment()?) };
        self.expect("]").map(|_| length)
    }

    fn array_type(&mut self, element: Ty, length: Option<ExprId>, at: At) -> Result<Ty> {
        let types = &self.sema.tree.types;
        let sized = types.size(element).is_some() || types.is_variable_length(element);
        if !sized || matches!(types[element], Kind::Void | Kind::Function(_)) {
            let name = types.describe(element);
            return Err(self
                .sema
                .invalid(at, format!("an array cannot hold `{name}`, which has no size")));
        }
        let Some(length) = length else {
            return Ok(self.sema.tree.types.array_of(element, Length::Unknown));
        };
        let (length, local) = (self.sema.integer(length)?, !self.sema.at_file_scope());
        match self
            .sema
            .try_constant(length, if local { Purpose::LocalLength } else { Purpose::Length })
        {
            Some(length) => self.sema.array(element, length, at),
            None if local => {
                let mut assignments = Vec::new();
                let variable = self.sema.temporary(length, &mut assignments);
                self.sema.lengths.append(&mut assignments);
                Ok(self.sema.tree.types.array_of(element, Length::Variable(variable)))
            }
            None => Err(self.sema.invalid(at, "the length of this array is not a constant")),
        }
    }

    fn function_type(&mut self, result: Ty, list: &ParameterList, at: At) -> Result<Ty> {
        let tree = &mut self.sema.tree;
        if matches!(tree.types[result], Kind::Array(..) | Kind::Function(_)) {
            return Err(self.sema.invalid(at, "a function cannot return an array or a function"));
        }
        let types = list.objects.iter().map(|id| tree.objects[*id].ty.unqualified());
        let parameters = list.prototype.then(|| types.collect());
        let signature =
            Signature { result: result.unqualified(), parameters, variadic: list.variadic };
        Ok(tree.types.intern(Kind::Function(Arc::new(signature))))
    }

    fn parameters(&mut self) -> Result<ParameterList> {
        let mut list = ParameterList::default();
        if self.peek() == ")" {
            return Ok(ParameterList { prototype: self.sema.tree.types.target.c23, ..list });
        }
        let is_name = self.tokens().identifier(self.at).is_some() && !self.starts_type(self.at);
        if is_name && matches!(self.peek_second(), "," | ")") {
            return self.identifier_list();
        }
        // Tags are left to the scope around, which a definition's body can see too.
        let (depth, lengths) = (self.sema.names.depth(), self.sema.lengths.len());
        self.sema.names.open();
        loop {
            list.variadic = self.eat("...");
            if !list.variadic {
                list.objects.extend(self.parameter_declaration()?);
            }
            if list.variadic || !self.eat(",") {
                break;
            }
        }
        self.sema.names.close_to(depth);
        Ok(ParameterList { prototype: true, lengths: self.sema.lengths.split_off(lengths), ..list })
    }

    /// The names of a K&R definition, each an `int` until it is declared.
    fn identifier_list(&mut self) -> Result<ParameterList> {
        let mut list = ParameterList::default();
        let int = self.sema.tree.types.int();
        while list.objects.is_empty() || self.eat(",") {
            let (name, at) = self.identifier()?;
            list.objects.push(self.sema.add_object(Some(name), int, Storage::Automatic, at));
        }
        Ok(list)
    }

    /// One parameter; `None` for `void`.
    fn parameter_declaration(&mut self) -> Result<Option<ObjectId>> {
        let start = self.at;
        let specifiers = self.specifiers()?;
        if self.at == start && self.tokens().identifier(start).is_none() {
            return Err(self.expected("a parameter"));
        }
        let Declarator { name, ty, .. } = self.declarator(&specifiers, false)?;
        if self.sema.tree.types.is_void(ty) {
            return Ok(None);
        }
        let symbol = name.map(|at| self.tokens()[at].text);
        let id = self.sema.add_object(symbol, ty, Storage::Automatic, name.unwrap_or(start));
        self.adjust_parameter(id, ty);
        if let Some(symbol) = symbol {
            self.sema.names.insert(symbol, Binding::Object(id));
        }
        Ok(Some(id))
    }

    /// Gives a parameter its type: one that is declared as an array or function is a pointer.
    pub(super) fn adjust_parameter(&mut self, id: ObjectId, declared: Ty) {
        let (types, object) = (&mut self.sema.tree.types, &mut self.sema.tree.objects[id]);
        object.ty = match types.array(declared) {
            Some((element, _)) => {
                object.declared = types.size(declared).map(|_| declared);
                types.pointer_to(element)
            }
            None if types.signature(declared).is_some() => types.pointer_to(declared),
            None => declared,
        };
    }
}
