//! The shapes of values and objects.

use psi_formula::{Name, Range, Term};
use rustc_hash::FxHashMap;

use crate::Table;

crate::id! {
    /// A type. Types of the same shape have the same index, across translation units too.
    pub TypeId
}

/// The values of an integer type or bit-field. `_Bool` has one unsigned bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntType {
    /// The width, with the sign bit.
    pub bits: u8,
    /// Whether it is two's complement.
    pub signed: bool,
}

impl IntType {
    /// The values that the type holds.
    pub fn range(self) -> Range {
        Range::of_bits(self.bits.into(), self.signed)
    }
}

/// A type without qualifiers. Pointers do not know what they point to; each use says that.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// An integer, enum or bit-field.
    Int {
        /// Its values.
        values: IntType,
        /// Its size; for a bit-field, the number of bytes that its bits touch.
        bytes: u32,
    },
    /// A pointer to data or to a function.
    Pointer {
        /// Its size.
        bytes: u32,
    },
    /// IEEE 754's single or double format.
    Float {
        /// Its size: 4 or 8.
        bytes: u32,
    },
    /// A value that is not tracked: another floating format, complex, vector, or an incomplete type.
    Opaque {
        /// Its size.
        bytes: u32,
    },
    /// An array.
    Array {
        /// The type of its elements.
        element: TypeId,
        /// `None` for a flexible member, and where the length is unknown or known only at run time.
        length: Option<Term>,
    },
    /// A struct or union.
    Record {
        /// The tag, or else the first typedef name, which keeps apart records that only look alike.
        tag: Option<Name>,
        /// Whether the fields share their storage.
        union: bool,
        /// The members. An anonymous struct or union is one field.
        fields: Vec<Field>,
        /// Its size.
        bytes: Term,
    },
}

/// A member of a record.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// Empty for an anonymous member.
    pub name: Name,
    /// The offset of its first byte.
    pub offset: Term,
    /// For a bit-field, the position of its first bit in that byte; otherwise 0.
    pub bit: u8,
    /// Its type.
    pub ty: TypeId,
}

/// The types of a program, each stored once.
#[derive(Clone, Debug, Default)]
pub struct Types {
    entries: Table<TypeId, (Type, Option<Term>)>,
    known: FxHashMap<Type, TypeId>,
    boolean: Option<TypeId>,
}

impl Types {
    /// The index of `ty`.
    pub fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&id) = self.known.get(&ty) {
            return id;
        }
        let size = match &ty {
            Type::Int { bytes, .. }
            | Type::Pointer { bytes }
            | Type::Float { bytes }
            | Type::Opaque { bytes } => Some(Term::number(*bytes)),
            Type::Array { element, length } => {
                self.size(*element).zip(length.as_ref()).map(|(size, n)| size * n)
            }
            Type::Record { bytes, .. } => Some(bytes.clone()),
        };
        let id = self.entries.push((ty.clone(), size));
        self.known.insert(ty, id);
        id
    }

    /// The index of `_Bool`, which is not that of a bit-field with the same values.
    pub fn boolean(&mut self) -> TypeId {
        let ty = Type::Int { values: IntType { bits: 1, signed: false }, bytes: 1 };
        *self.boolean.get_or_insert_with(|| self.entries.push((ty, Some(Term::ONE))))
    }

    /// Whether `id` is `_Bool`. Compiled code takes its whole byte as the value, so one whose byte
    /// was written as another type can be up to 255.
    pub fn is_boolean(&self, id: TypeId) -> bool {
        self.boolean == Some(id)
    }

    /// Every type, each after its parts.
    pub fn ids(&self) -> impl Iterator<Item = TypeId> {
        self.entries.ids()
    }

    /// The structs and unions that have a name.
    pub fn named_records(&self) -> impl Iterator<Item = (TypeId, &Name)> {
        self.entries.iter().filter_map(|(id, (ty, _))| match ty {
            Type::Record { tag, .. } => Some((id, tag.as_ref()?)),
            _ => None,
        })
    }

    /// The size in bytes; `None` for an array without a length.
    pub fn size(&self, id: TypeId) -> Option<&Term> {
        self.entries[id].1.as_ref()
    }

    /// The values of an integer type.
    pub fn int(&self, id: TypeId) -> Option<IntType> {
        match self[id] {
            Type::Int { values, .. } => Some(values),
            _ => None,
        }
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.entries[id].0
    }
}
