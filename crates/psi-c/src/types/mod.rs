//! C's types on one target.

mod layout;
mod relations;

use std::sync::Arc;

use psi_formula::Term;
use psi_ir::{IntType, Table};
use psi_preprocessor::Symbol;
use rustc_hash::FxHashMap;

pub(crate) use layout::{MemberDeclaration, Packing};

use crate::Target;
use crate::target::{Integer, Rank};
use crate::tree::ObjectId;

psi_ir::id! {
    /// A type without its outermost qualifiers.
    pub(crate) KindId
}
psi_ir::id! {
    /// A struct or union.
    pub(crate) RecordId
}
psi_ir::id! {
    /// An enumeration.
    pub(crate) EnumId
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Qualifiers {
    pub(crate) constant: bool,
    pub(crate) volatile: bool,
    pub(crate) atomic: bool,
}

impl std::ops::BitOr for Qualifiers {
    type Output = Qualifiers;

    fn bitor(self, other: Qualifiers) -> Qualifiers {
        Qualifiers {
            constant: self.constant || other.constant,
            volatile: self.volatile || other.volatile,
            atomic: self.atomic || other.atomic,
        }
    }
}

/// A type as it is written. [`Types::compatible`] says whether two are the same to C.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ty {
    pub(crate) kind: KindId,
    /// Those of an array apply to its elements.
    pub(crate) qualifiers: Qualifiers,
    /// The logarithm of the alignment that a typedef asks for.
    pub(crate) alignment: Option<u8>,
    /// The typedef that names it, for messages.
    pub(crate) alias: Option<Symbol>,
}

impl Ty {
    pub(crate) fn unqualified(self) -> Ty {
        Ty { qualifiers: Qualifiers::default(), ..self }
    }

    pub(crate) fn qualified(self, more: Qualifiers) -> Ty {
        Ty { qualifiers: self.qualifiers | more, ..self }
    }

    /// Whether something other than the code in view may change an object of this type.
    pub(crate) fn is_volatile(self) -> bool {
        self.qualifiers.volatile || self.qualifiers.atomic
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Void,
    Int(Integer),
    Enum(EnumId),
    BitField {
        base: Integer,
        width: u8,
    },
    /// `rank` orders the floating types; `float`, `double` and `long double` are 1, 2 and 3.
    Float {
        rank: u8,
        bytes: u32,
    },
    Complex(Ty),
    Vector {
        bytes: u32,
    },
    VaList,
    Pointer(Ty),
    Array(Ty, Length),
    Function(Arc<Signature>),
    Record(RecordId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Length {
    Known(Term),
    Unknown,
    /// Held at run time by this unnamed variable.
    Variable(ObjectId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    pub(crate) result: Ty,
    /// `None` without a prototype.
    pub(crate) parameters: Option<Vec<Ty>>,
    pub(crate) variadic: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) tag: Option<Symbol>,
    /// The first typedef that names it.
    pub(crate) alias: Option<Symbol>,
    pub(crate) union: bool,
    /// `None` until the closing brace.
    pub(crate) layout: Option<Layout>,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// Without the bit-fields that have no name.
    pub(crate) members: Vec<Member>,
    /// For each name, the member that has it or is the anonymous record that holds it.
    pub(crate) names: FxHashMap<Symbol, usize>,
    pub(crate) bytes: Term,
    pub(crate) alignment: u32,
    has_volatile: bool,
    depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) name: Option<Symbol>,
    pub(crate) ty: Ty,
    pub(crate) offset: Term,
    /// The position of a bit-field in its first byte.
    pub(crate) bit: u8,
    pub(crate) alignment: u32,
}

/// The types of one unit.
pub(crate) struct Types {
    pub(crate) target: Target,
    kinds: Table<KindId, (Kind, usize)>,
    known: FxHashMap<Kind, KindId>,
    pub(crate) records: Table<RecordId, Record>,
    /// The type that holds each enumeration.
    pub(crate) enums: Table<EnumId, Integer>,
}

impl Types {
    pub(crate) fn new(target: Target) -> Types {
        Types {
            target,
            kinds: Default::default(),
            known: Default::default(),
            records: Default::default(),
            enums: Default::default(),
        }
    }

    pub(crate) fn intern(&mut self, kind: Kind) -> Ty {
        let id = self.known.get(&kind).copied().unwrap_or_else(|| {
            let inner = |ty: &Ty| self.kinds[ty.kind].1 + 1;
            let depth = match &kind {
                Kind::Pointer(target) => inner(target),
                Kind::Array(element, _) => self.depth(*element) + 1,
                Kind::Function(signature) => (signature.parameters.iter().flatten())
                    .fold(inner(&signature.result), |depth, ty| depth.max(inner(ty))),
                _ => 0,
            };
            let id = self.kinds.push((kind.clone(), depth));
            self.known.insert(kind, id);
            id
        });
        Ty { kind: id, qualifiers: Qualifiers::default(), alignment: None, alias: None }
    }

    /// How far a walk over the type can recurse. No walk follows a pointer into a record.
    pub(crate) fn depth(&self, ty: Ty) -> usize {
        self.layout(ty).map_or(self.kinds[ty.kind].1, |layout| layout.depth)
    }

    pub(crate) fn void(&mut self) -> Ty {
        self.intern(Kind::Void)
    }

    pub(crate) fn of_rank(&mut self, rank: Rank, signed: bool) -> Ty {
        self.intern(Kind::Int(Integer { rank, signed }))
    }

    pub(crate) fn int(&mut self) -> Ty {
        self.of_rank(Rank::Int, true)
    }

    pub(crate) fn bool(&mut self) -> Ty {
        self.of_rank(Rank::Bool, false)
    }

    pub(crate) fn char(&mut self) -> Ty {
        self.of_rank(Rank::PlainChar, self.target.char_signed)
    }

    pub(crate) fn size_t(&mut self) -> Ty {
        self.intern(Kind::Int(self.target.size))
    }

    pub(crate) fn ptrdiff_t(&mut self) -> Ty {
        self.intern(Kind::Int(self.target.ptrdiff))
    }

    /// `float`, `double` or `long double`, for a rank of 1, 2 or 3.
    pub(crate) fn float(&mut self, rank: u8) -> Ty {
        let bytes = match rank {
            1 => self.target.float_bytes,
            2 => self.target.double_bytes,
            _ => self.target.long_double_bytes,
        };
        self.intern(Kind::Float { rank, bytes })
    }

    pub(crate) fn pointer_to(&mut self, target: Ty) -> Ty {
        self.intern(Kind::Pointer(target))
    }

    pub(crate) fn void_pointer(&mut self) -> Ty {
        let void = self.void();
        self.pointer_to(void)
    }

    pub(crate) fn array_of(&mut self, element: Ty, length: Length) -> Ty {
        self.intern(Kind::Array(element.unqualified(), length)).qualified(element.qualifiers)
    }

    /// The integer type itself, or the one that holds an enumeration or bit-field.
    pub(crate) fn integer(&self, ty: Ty) -> Option<Integer> {
        match self[ty] {
            Kind::Int(integer) | Kind::BitField { base: integer, .. } => Some(integer),
            Kind::Enum(id) => Some(self.enums[id]),
            _ => None,
        }
    }

    /// The values of an integer type.
    pub(crate) fn values(&self, ty: Ty) -> Option<IntType> {
        match self[ty] {
            Kind::BitField { base, width } => Some(IntType { bits: width, signed: base.signed }),
            _ => self.integer(ty).map(|integer| self.target.values(integer)),
        }
    }

    pub(crate) fn is_integer(&self, ty: Ty) -> bool {
        self.integer(ty).is_some()
    }

    pub(crate) fn is_bool(&self, ty: Ty) -> bool {
        self.integer(ty).is_some_and(|integer| integer.rank == Rank::Bool)
    }

    pub(crate) fn is_void(&self, ty: Ty) -> bool {
        self[ty] == Kind::Void
    }

    pub(crate) fn is_arithmetic(&self, ty: Ty) -> bool {
        self.is_integer(ty) || matches!(self[ty], Kind::Float { .. } | Kind::Complex(_))
    }

    pub(crate) fn is_pointer(&self, ty: Ty) -> bool {
        self.pointee(ty).is_some()
    }

    pub(crate) fn is_scalar(&self, ty: Ty) -> bool {
        self.is_arithmetic(ty) || self.is_pointer(ty)
    }

    pub(crate) fn is_record(&self, ty: Ty) -> bool {
        matches!(self[ty], Kind::Record(_))
    }

    /// Records that a typedef gives `ty` this name, if it is a record that has none from another.
    pub(crate) fn name_record(&mut self, ty: Ty, name: Symbol) {
        if let Kind::Record(id) = self[ty] {
            self.records[id].alias.get_or_insert(name);
        }
    }

    pub(crate) fn is_union(&self, ty: Ty) -> bool {
        matches!(self[ty], Kind::Record(id) if self.records[id].union)
    }

    pub(crate) fn is_aggregate(&self, ty: Ty) -> bool {
        matches!(self[ty], Kind::Record(_) | Kind::Array(..))
    }

    pub(crate) fn pointee(&self, ty: Ty) -> Option<Ty> {
        match self[ty] {
            Kind::Pointer(target) => Some(target),
            _ => None,
        }
    }

    /// The type of an array's elements, with the array's qualifiers, and its length.
    pub(crate) fn array(&self, ty: Ty) -> Option<(Ty, &Length)> {
        match &self[ty] {
            Kind::Array(element, length) => Some((element.qualified(ty.qualifiers), length)),
            _ => None,
        }
    }

    pub(crate) fn signature(&self, ty: Ty) -> Option<&Arc<Signature>> {
        match &self[ty] {
            Kind::Function(signature) => Some(signature),
            _ => None,
        }
    }

    /// The layout of a complete record.
    pub(crate) fn layout(&self, ty: Ty) -> Option<&Layout> {
        match self[ty] {
            Kind::Record(id) => self.records[id].layout.as_ref(),
            _ => None,
        }
    }

    /// The members of a complete record; none for any other type.
    pub(crate) fn members(&self, ty: Ty) -> &[Member] {
        self.layout(ty).map_or(&[], |layout| &layout.members)
    }

    /// The positions that lead to the member `name`, through anonymous records.
    pub(crate) fn member_path(&self, mut record: Ty, name: Symbol) -> Option<Vec<usize>> {
        let mut path = Vec::new();
        loop {
            let layout = self.layout(record)?;
            let position = *layout.names.get(&name)?;
            path.push(position);
            match &layout.members[position] {
                Member { name: Some(_), .. } => return Some(path),
                anonymous => record = anonymous.ty,
            }
        }
    }

    /// Whether the size is known only at run time.
    pub(crate) fn is_variable_length(&self, ty: Ty) -> bool {
        self.array(ty).is_some_and(|(element, length)| {
            matches!(length, Length::Variable(_)) || self.is_variable_length(element)
        })
    }

    /// Whether the type is of variable length, or leads to one that is.
    pub(crate) fn is_variably_modified(&self, ty: Ty) -> bool {
        let inner = self.pointee(ty).or(self.array(ty).map(|(element, _)| element));
        self.is_variable_length(ty) || inner.is_some_and(|inner| self.is_variably_modified(inner))
    }

    /// Whether the type, or any part of it, is volatile.
    pub(crate) fn has_volatile(&self, ty: Ty) -> bool {
        ty.is_volatile()
            || self.array(ty).is_some_and(|(element, _)| self.has_volatile(element))
            || self.layout(ty).is_some_and(|layout| layout.has_volatile)
    }
}

impl std::ops::Index<Ty> for Types {
    type Output = Kind;

    fn index(&self, ty: Ty) -> &Kind {
        &self.kinds[ty.kind].0
    }
}
