//! Declarations: linkage, redeclaration, and the names that need none.

use std::mem::discriminant;
use std::sync::Arc;

use psi_formula::{Formula, Term};
use psi_preprocessor::Symbol;

use super::{Binding, Sema};
use crate::library;
use crate::target::Rank;
use crate::tokens::At;
use crate::traits::Traits;
use crate::tree::{Definition, Object, ObjectId, Storage};
use crate::types::{Kind, Signature, Ty};
use crate::{Error, ErrorKind};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum StorageClass {
    #[default]
    None,
    Typedef,
    Extern,
    Static,
}

impl Sema<'_> {
    /// Declares what the compiler does, in a scope that a program may hide: many define `bool`,
    /// and C libraries define `_Float32` for the compilers without it.
    pub(super) fn predeclare(&mut self) {
        let types = &mut self.tree.types;
        let (bool, null) = (types.bool(), types.void_pointer());
        let mut typedefs = vec![
            ("bool", bool),
            ("__builtin_va_list", types.intern(Kind::VaList)),
            ("__builtin_ms_va_list", null),
            ("__int128_t", types.of_rank(Rank::Int128, true)),
            ("__uint128_t", types.of_rank(Rank::Int128, false)),
            ("__uint24", types.of_rank(Rank::Int24, false)),
            ("_Float64x", types.float(3)),
            ("__float80", types.float(3)),
        ];
        let floats = [
            (["_Float16", "__fp16", "__bf16"].as_slice(), 0, 2),
            (&["_Float32", "_Decimal32"], 1, 4),
            (&["_Float64", "_Float32x", "_Decimal64"], 2, 8),
            (&["_Float128", "__float128", "_Decimal128"], 4, 16),
        ];
        for (names, rank, bytes) in floats {
            let ty = types.intern(Kind::Float { rank, bytes });
            typedefs.extend(names.iter().map(|name| (*name, ty)));
        }
        for (name, ty) in typedefs {
            self.names.insert(Symbol::new(name), Binding::Typedef(ty));
        }
        for (name, value, ty) in [("false", 0, bool), ("true", 1, bool), ("nullptr", 0, null)] {
            self.names.insert(Symbol::new(name), Binding::Constant(Term::number(value), ty));
        }
        self.open_scope();
    }

    /// Opens a scope, and returns what [`close_scope`](Self::close_scope) takes.
    pub(crate) fn open_scope(&mut self) -> (usize, usize) {
        let depths = (self.names.depth(), self.tags.depth());
        self.names.open();
        self.tags.open();
        depths
    }

    pub(crate) fn close_scope(&mut self, (names, tags): (usize, usize)) {
        self.names.close_to(names);
        self.tags.close_to(tags);
    }

    /// Whether neither a function nor a prototype is open.
    pub(crate) fn at_file_scope(&self) -> bool {
        self.names.depth() == 1
    }

    pub(crate) fn add_object(
        &mut self,
        name: Option<Symbol>,
        ty: Ty,
        storage: Storage,
        at: At,
    ) -> ObjectId {
        self.tree.objects.push(Object {
            name,
            at,
            ty,
            declared: None,
            storage,
            definition: Definition::Declared,
            traits: Traits::default(),
            used: false,
            address_taken: false,
            self_referring: false,
            constexpr: false,
            on_demand: false,
            from_library: false,
            outer: None,
            cleanup: None,
            init: None,
            body: None,
        })
    }

    /// Declares the variable or function whose name stands at `at`.
    pub(crate) fn declare(
        &mut self,
        at: At,
        ty: Ty,
        class: StorageClass,
    ) -> Result<ObjectId, Error> {
        let name = self.tree.tokens[at].text;
        let is_function = self.tree.types.signature(ty).is_some();
        let id = if is_function || class == StorageClass::Extern || self.at_file_scope() {
            self.declare_linked(name, ty, class, at)?
        } else if self.names.get_innermost(name).is_some() {
            return Err(self.invalid(at, format!("`{name}` is declared twice in this scope")));
        } else if class == StorageClass::Static {
            self.add_object(Some(name), ty, Storage::Internal, at)
        } else {
            self.add_object(Some(name), ty, Storage::Automatic, at)
        };
        self.names.insert(name, Binding::Object(id));
        Ok(id)
    }

    fn declare_linked(
        &mut self,
        name: Symbol,
        ty: Ty,
        class: StorageClass,
        at: At,
    ) -> Result<ObjectId, Error> {
        let id = self.linked.get(&name).copied().unwrap_or_else(|| {
            let id = self.add_object(Some(name), ty, Storage::External, at);
            self.linked.insert(name, id);
            id
        });
        let old = self.tree.objects[id].ty;
        if old != ty {
            let complaint = format!("`{name}` was declared before with another type");
            self.require(self.agreement(old, ty), at, &complaint)?;
        }
        let from_library = self.in_system_header(at);
        let object = &mut self.tree.objects[id];
        if object.body.is_none() {
            object.ty = self.tree.types.composite(old, ty);
        }
        object.from_library |= from_library;
        if class == StorageClass::Static {
            object.storage = Storage::Internal;
        }
        Ok(id)
    }

    /// Where two declarations of one name agree well enough for either type to be used. The
    /// types of functions may differ, since each call is fitted to the definition.
    fn agreement(&self, old: Ty, new: Ty) -> Formula {
        let types = &self.tree.types;
        let same_sort = discriminant(&types[old]) == discriminant(&types[new])
            || types.is_integer(old) && types.is_integer(new);
        match types.size(old).zip(types.size(new)) {
            Some((old, new)) if same_sort => Formula::equal(&old, &new),
            _ => Formula::Constant(types.compatible(old, new)),
        }
    }

    /// Records that the declaration at `at` defines the object.
    pub(crate) fn define(
        &mut self,
        id: ObjectId,
        firmness: Definition,
        at: At,
    ) -> Result<(), Error> {
        let on_demand = self.in_system_header(at);
        let object = &mut self.tree.objects[id];
        if object.definition == Definition::Strong && firmness == Definition::Strong {
            let kind = ErrorKind::DefinedTwice { first: self.tree.tokens[object.at].span };
            let message = format!("`{}` is defined twice", self.tree.tokens[at].text);
            return Err(Error { kind, span: self.tree.tokens[at].span, message });
        }
        if firmness >= object.definition {
            (object.definition, object.at, object.on_demand) = (firmness, at, on_demand);
        }
        Ok(())
    }

    /// Declares a function at its first call: as the compiler knows it, or else as `int name()`.
    pub(super) fn declare_implicitly(&mut self, name: Symbol, at: At) -> Result<ObjectId, Error> {
        if let Some(&id) = self.linked.get(&name) {
            return Ok(id);
        }
        if self.skipped.contains(&name) {
            return Err(self.unsupported(at, &format!("the declaration of `{name}`")));
        }
        let plain =
            name.as_str().strip_prefix("__builtin_").filter(|name| library::find(name).is_none());
        if let Some(&id) = plain.and_then(|plain| self.linked.get(&Symbol::new(plain))) {
            return Ok(id);
        }
        let signature = match library::signature(name.as_str(), &mut self.tree.types) {
            Some(signature) => signature,
            None if ["__builtin_", "__atomic_", "__sync_"]
                .iter()
                .any(|p| name.as_str().starts_with(p)) =>
            {
                return Err(self.unsupported(at, &format!("`{name}`")));
            }
            None => Signature { result: self.tree.types.int(), parameters: None, variadic: false },
        };
        let ty = self.tree.types.intern(Kind::Function(Arc::new(signature)));
        self.declare_linked(name, ty, StorageClass::Extern, at)
    }
}
