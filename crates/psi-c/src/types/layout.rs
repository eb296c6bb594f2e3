//! Sizes, alignments and the places of members.

use psi_formula::{Formula, Int, Operator, Ranges, Term};
use psi_ir::Span;
use psi_preprocessor::Symbol;
use rustc_hash::FxHashMap;

use super::{Kind, Layout, Length, Member, Ty, Types};
use crate::parameters::Parameters;
use crate::target::Family;

/// A member as its record declares it.
pub(crate) struct MemberDeclaration {
    pub(crate) name: Option<Symbol>,
    /// For a bit-field, the type before the colon.
    pub(crate) ty: Ty,
    pub(crate) width: Option<u8>,
    pub(crate) packed: bool,
    pub(crate) aligned: Option<u32>,
}

/// What the attributes and pragmas of a record ask for.
#[derive(Clone, Copy)]
pub(crate) struct Packing {
    pub(crate) union: bool,
    pub(crate) packed: bool,
    pub(crate) aligned: Option<u32>,
    /// The greatest alignment of a member, from `#pragma pack`.
    pub(crate) limit: Option<u32>,
}

/// The first bit that no member has taken.
#[derive(Clone, Default)]
struct Cursor {
    byte: Term,
    bit: u32,
}

impl Cursor {
    fn end(&self) -> Term {
        &self.byte + &Term::number(self.bit.div_ceil(8))
    }

    fn align(&mut self, alignment: u32) {
        *self = Cursor { byte: round_up(&self.end(), alignment), bit: 0 };
    }

    /// Whether `width` bits from here would reach past `bytes` bytes that start at a multiple of
    /// `alignment`; `None` if that depends on the parameters.
    fn straddles(&self, width: u32, bytes: u32, alignment: u32) -> Option<bool> {
        let mut known = alignment;
        while self.byte.parts().iter().any(|(_, factor)| factor % Int::from(known) != Int::ZERO) {
            known /= 2;
        }
        let least = u32::try_from(self.byte.constant() & Int::from(known - 1)).ok()?;
        let at = |byte: u32| byte * 8 + self.bit + width > bytes * 8;
        (at(least) == at(least + alignment - known)).then(|| at(least))
    }
}

/// The integer that a run of bit-fields shares under Microsoft's rules.
struct Unit {
    offset: Term,
    bytes: u32,
    bits_taken: u32,
}

/// The least multiple of `alignment`, a power of two, from `offset` up. The parts that are
/// multiples already stay outside the rounding.
fn round_up(offset: &Term, alignment: u32) -> Term {
    let (step, mask) = (Int::from(alignment), Int::from(alignment - 1));
    let padded = offset.constant() + &mask;
    let uneven = offset.parts().iter().filter(|(_, factor)| factor % &step != Int::ZERO);
    let rest = Term::sum(uneven.cloned(), &padded & &mask);
    let even = &(offset + &Term::number(mask)) - &rest;
    let steps = rest.apply(Operator::ShiftRight, &Term::number(alignment.trailing_zeros()));
    &even + &steps.scaled(&step)
}

impl Types {
    /// The size in bytes; `None` if the type is incomplete or of variable length.
    pub(crate) fn size(&self, ty: Ty) -> Option<Term> {
        match &self[ty] {
            Kind::Array(element, Length::Known(length)) => Some(&self.size(*element)? * length),
            Kind::Array(..) => None,
            Kind::Record(_) => self.layout(ty).map(|layout| layout.bytes.clone()),
            _ => Some(Term::number(self.scalar_bytes(ty))),
        }
    }

    /// The size of anything but an array or record. GNU C gives `void` and functions one byte.
    pub(crate) fn scalar_bytes(&self, ty: Ty) -> u32 {
        match self[ty] {
            Kind::Float { bytes, .. } | Kind::Vector { bytes } => bytes,
            Kind::Complex(part) => 2 * self.scalar_bytes(part),
            Kind::VaList => self.target.va_list_bytes,
            Kind::Pointer(_) => self.target.pointer_bytes,
            _ => self.integer(ty).map_or(1, |integer| self.target.bytes(integer.rank)),
        }
    }

    /// The alignment in a record.
    pub(crate) fn alignment(&self, ty: Ty) -> u32 {
        if let Some(logarithm) = ty.alignment {
            return 1 << logarithm;
        }
        let target = &self.target;
        let natural = |bytes: u32| match bytes >= 16 || ty.qualifiers.atomic {
            true => (1 << bytes.trailing_zeros()).min(target.biggest_alignment),
            false => (1 << bytes.trailing_zeros()).min(target.scalar_alignment),
        };
        match self[ty] {
            Kind::Array(part, _) | Kind::Complex(part) => self.alignment(part),
            Kind::Record(_) => self.layout(ty).map_or(1, |layout| {
                // An atomic record that is as large as an integer is aligned like that.
                let bytes = layout.bytes.as_number().and_then(|bytes| u32::try_from(bytes).ok());
                let word =
                    bytes.filter(|n| ty.qualifiers.atomic && n.is_power_of_two() && *n <= 16);
                word.map_or(1, natural).max(layout.alignment)
            }),
            // Where it is more than a pointer it is a struct, which the command line can pack.
            Kind::VaList if target.va_list_bytes > target.pointer_bytes => {
                target.pointer_bytes.min(target.pack.unwrap_or(u32::MAX))
            }
            Kind::Vector { bytes } if target.family == Family::X86 => bytes,
            _ => natural(self.scalar_bytes(ty)),
        }
    }

    /// Places the members as GCC and Clang do. Parameters are held where they decide whether a
    /// bit-field moves to the next unit.
    pub(crate) fn lay_out(
        &mut self,
        declarations: &[MemberDeclaration],
        packing: Packing,
        parameters: &mut Parameters,
        span: Span,
    ) -> Layout {
        let mut cursor = Cursor::default();
        let mut bytes = Term::ZERO;
        let mut members = Vec::new();
        let mut alignment = packing.aligned.unwrap_or(1);
        let mut unit = None;
        for declaration in declarations {
            if packing.union {
                (cursor, unit) = (Cursor::default(), None);
            }
            let (member, needed) = match declaration.width {
                Some(width) if self.target.microsoft_bit_fields => {
                    self.place_in_unit(declaration, width, packing, &mut cursor, &mut unit)
                }
                Some(width) => {
                    let number = |term: &Term| Term::number(parameters.hold(term, span));
                    self.place_bits(declaration, width, packing, &mut cursor, number)
                }
                None => {
                    unit = None;
                    self.place(declaration, packing, &mut cursor)
                }
            };
            members.extend(member);
            alignment = alignment.max(needed);
            cursor.byte = parameters.bounded(cursor.byte, span);
            bytes = match packing.union {
                true => parameters.bounded(larger(&bytes, &cursor.end(), &parameters.ranges), span),
                false => cursor.end(),
            };
        }
        Layout {
            names: self.names(&members),
            bytes: round_up(&bytes, alignment),
            alignment,
            has_volatile: members.iter().any(|member| self.has_volatile(member.ty)),
            depth: 1 + members.iter().map(|member| self.depth(member.ty)).max().unwrap_or(0),
            members,
        }
    }

    /// The member, and the alignment that it needs of its record.
    fn place(
        &self,
        declaration: &MemberDeclaration,
        packing: Packing,
        cursor: &mut Cursor,
    ) -> (Option<Member>, u32) {
        let &MemberDeclaration { name, ty, packed, aligned, .. } = declaration;
        let natural = if packed || packing.packed { 1 } else { self.alignment(ty) };
        let alignment = natural.max(aligned.unwrap_or(1)).min(packing.limit.unwrap_or(u32::MAX));
        cursor.align(alignment);
        let offset = cursor.byte.clone();
        cursor.byte = &offset + &self.size(ty).unwrap_or_default();
        (Some(Member { name, ty, offset, bit: 0, alignment }), alignment)
    }

    fn place_bits(
        &mut self,
        declaration: &MemberDeclaration,
        width: u8,
        packing: Packing,
        cursor: &mut Cursor,
        mut number: impl FnMut(&Term) -> Term,
    ) -> (Option<Member>, u32) {
        let &MemberDeclaration { name, ty, aligned, .. } = declaration;
        let natural = self.alignment(ty);
        let family = self.target.family;
        let aligns_record = name.is_some() || family == Family::Arm;
        if width == 0 {
            // No pragma or attribute limits this alignment, but the command line does.
            let natural = natural.min(self.target.pack.unwrap_or(natural));
            cursor.align(natural);
            return (None, if aligns_record { natural } else { 1 });
        }
        let packed = declaration.packed || packing.packed;
        let limit = packing.limit.unwrap_or(u32::MAX);
        let as_word = match packed {
            true => 1,
            false => self.alignment_as_word(declaration, width, cursor, &mut number),
        };
        // GCC obeys `aligned` before it looks at the unit. Clang does after, and not past the
        // limit.
        let asked = aligned.filter(|aligned| *aligned <= limit);
        let clang = self.target.clang;
        if let Some(aligned) = aligned.filter(|_| !clang) {
            cursor.align(aligned.min(limit));
        }
        if !packed && packing.limit.is_none() && family != Family::Avr {
            let straddles =
                |at: &Cursor| at.straddles(width.into(), self.scalar_bytes(ty), natural);
            if straddles(cursor).is_none() {
                cursor.byte = number(&cursor.byte);
            }
            if straddles(cursor) == Some(true) {
                cursor.align(natural);
            }
        }
        if let Some(aligned) = asked.filter(|_| clang) {
            cursor.align(aligned);
        }
        let member = name.and(self.integer(ty)).map(|base| {
            let ty = self.intern(Kind::BitField { base, width }).qualified(ty.qualifiers);
            Member { name, ty, offset: cursor.byte.clone(), bit: cursor.bit as u8, alignment: 1 }
        });
        let end = cursor.bit + u32::from(width);
        *cursor = Cursor { byte: &cursor.byte + &Term::number(end / 8), bit: end % 8 };
        let of_type = if packed && packing.limit.is_none() { 1 } else { natural.max(as_word) };
        (member, if aligns_record { of_type.max(aligned.unwrap_or(1)).min(limit) } else { 1 })
    }

    /// Microsoft's rule: a bit-field takes a whole integer of its type, and shares it with the next
    /// ones for as long as their types have its size and they fit.
    fn place_in_unit(
        &mut self,
        declaration: &MemberDeclaration,
        width: u8,
        packing: Packing,
        cursor: &mut Cursor,
        unit: &mut Option<Unit>,
    ) -> (Option<Member>, u32) {
        let &MemberDeclaration { name, ty, .. } = declaration;
        let (bytes, bits) = (self.scalar_bytes(ty), u32::from(width));
        let alignment = self.alignment(ty).min(packing.limit.unwrap_or(u32::MAX));
        if width == 0 {
            // It counts only after another bit-field.
            let alignment = if unit.take().is_some() { alignment } else { 1 };
            cursor.align(alignment);
            return (None, alignment);
        }
        unit.take_if(|open| open.bytes != bytes || open.bits_taken + bits > 8 * bytes);
        let unit = unit.get_or_insert_with(|| {
            cursor.align(alignment);
            let offset = cursor.byte.clone();
            cursor.byte = &offset + &Term::number(bytes);
            Unit { offset, bytes, bits_taken: 0 }
        });
        let member = name.and(self.integer(ty)).map(|base| {
            let ty = self.intern(Kind::BitField { base, width }).qualified(ty.qualifiers);
            let offset = &unit.offset + &Term::number(unit.bits_taken / 8);
            Member { name, ty, offset, bit: (unit.bits_taken % 8) as u8, alignment: 1 }
        });
        unit.bits_taken += bits;
        (member, alignment)
    }

    /// GCC takes a bit-field for a plain integer, with the alignment of that, if it has the width
    /// of one and starts at a multiple of it.
    fn alignment_as_word(
        &self,
        declaration: &MemberDeclaration,
        width: u8,
        cursor: &Cursor,
        number: impl FnOnce(&Term) -> Term,
    ) -> u32 {
        let target = &self.target;
        let bytes = u32::from(width) / 8;
        let most = match declaration.aligned {
            Some(_) => target.biggest_alignment,
            None => target.scalar_alignment,
        };
        let is_word = !target.clang && width.is_power_of_two() && cursor.bit == 0;
        let matters = is_word && bytes.min(most) > self.alignment(declaration.ty);
        match matters && number(&cursor.byte).constant() % Int::from(bytes) == Int::ZERO {
            true => bytes.min(most),
            false => 1,
        }
    }

    fn names(&self, members: &[Member]) -> FxHashMap<Symbol, usize> {
        let mut names = FxHashMap::default();
        for (position, member) in members.iter().enumerate() {
            let inner = self.layout(member.ty).filter(|_| member.name.is_none());
            let held = inner.into_iter().flat_map(|layout| layout.names.keys().copied());
            names.extend(member.name.into_iter().chain(held).map(|name| (name, position)));
        }
        names
    }
}

fn larger(a: &Term, b: &Term, ranges: &Ranges) -> Term {
    match (Formula::at_most(a, b).decide(ranges), Formula::at_most(b, a).decide(ranges)) {
        (Some(true), _) => b.clone(),
        (_, Some(true)) => a.clone(),
        _ if *a == Term::ZERO => b.clone(),
        _ => Term::choice(Formula::less(a, b), b, a),
    }
}
