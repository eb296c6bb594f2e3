//! C's types as the IR's.

use psi_ir::{Field, Type, TypeId};
use psi_preprocessor::Symbol;

use super::Assembler;
use crate::link::UnitId;
use crate::types::{Kind, Length, Member, Ty};

impl Assembler<'_> {
    pub(super) fn shape(&mut self, unit: UnitId, ty: Ty) -> TypeId {
        if let Some(&known) = self.shapes.get(&(unit, ty.kind)) {
            return known;
        }
        let types = &self.linked.units[unit].tree.types;
        if types.is_bool(ty) && !matches!(types[ty], Kind::BitField { .. }) {
            return self.program.types.boolean();
        }
        let bytes = types.scalar_bytes(ty);
        let shape = match (&types[ty], types.values(ty), types.layout(ty)) {
            (_, Some(values), _) => Type::Int { values, bytes },
            (Kind::Pointer(_), ..) => Type::Pointer { bytes },
            (Kind::Array(element, length), ..) => {
                let length =
                    if let Length::Known(length) = length { Some(length.clone()) } else { None };
                Type::Array { element: self.shape(unit, *element), length }
            }
            (Kind::Record(id), _, Some(layout)) => Type::Record {
                tag: types.records[*id]
                    .tag
                    .or(types.records[*id].alias)
                    .map(|tag| tag.as_str().into()),
                union: types.records[*id].union,
                fields: layout.members.iter().map(|member| self.field(unit, member)).collect(),
                bytes: layout.bytes.clone(),
            },
            (Kind::Float { bytes: 4 | 8, .. }, ..) => Type::Float { bytes },
            _ => Type::Opaque { bytes },
        };
        let id = self.program.types.intern(shape);
        self.shapes.insert((unit, ty.kind), id);
        id
    }

    fn field(&mut self, unit: UnitId, member: &Member) -> Field {
        let types = &self.linked.units[unit].tree.types;
        let ty = match (&types[member.ty], types.values(member.ty)) {
            (Kind::BitField { .. }, Some(values)) => {
                let bytes = (u32::from(member.bit) + u32::from(values.bits)).div_ceil(8);
                self.program.types.intern(Type::Int { values, bytes })
            }
            _ => self.shape(unit, member.ty),
        };
        let name = member.name.map_or("", Symbol::as_str).into();
        Field { name, offset: member.offset.clone(), bit: member.bit, ty }
    }
}
