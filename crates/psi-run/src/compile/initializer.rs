//! First values, as flat lists of pieces.

use psi_formula::Term;
use psi_ir::{Initializer, Operand, Type, TypeId};

use super::{Content, Emitter, Op, Piece, Scalar};

impl Emitter<'_, '_> {
    pub(super) fn initialize(&mut self, address: &Operand, ty: TypeId, value: &Initializer) -> Op {
        let (address, size) = (self.source(address), self.size(ty));
        if matches!(value, Initializer::Unknown) {
            return Op::Forget { address, size };
        }
        let mut pieces = Vec::new();
        // Initialisers nest as deeply as types do, so this keeps a stack of its own.
        let mut left = vec![(Term::ZERO, None, ty, value)];
        while let Some((offset, bit, ty, value)) = left.pop() {
            let content = match value {
                Initializer::Zero => continue,
                Initializer::Unknown => Content::Unknown { size: self.size(ty) },
                Initializer::Scalar(value) => {
                    Content::Scalar(self.source(value), self.member_scalar(ty, bit))
                }
                Initializer::Copy(from) => {
                    Content::Copy { from: self.source(from), size: self.size(ty) }
                }
                Initializer::Parts(parts) => {
                    let parts = parts.iter().rev().filter_map(|(position, part)| {
                        let (start, bit, ty) = self.part(ty, *position)?;
                        Some((&offset + &start, bit, ty, part))
                    });
                    left.extend(parts);
                    continue;
                }
            };
            pieces.push(Piece { offset: self.term(&offset), content });
        }
        Op::Initialize { address, size, pieces: pieces.into() }
    }

    /// The offset and type of an element or member, and the first bit of a member.
    fn part(&self, whole: TypeId, position: u64) -> Option<(Term, Option<u8>, TypeId)> {
        let types = &self.program.types;
        match &types[whole] {
            Type::Array { element, .. } => {
                Some((types.size(*element)?.scaled(&position.into()), None, *element))
            }
            Type::Record { fields, .. } => {
                let field = fields.get(position as usize)?;
                Some((field.offset.clone(), Some(field.bit), field.ty))
            }
            _ => None,
        }
    }

    /// The layout of a scalar, which starts at `bit` if it is a member.
    pub(super) fn member_scalar(&self, ty: TypeId, bit: Option<u8>) -> Scalar {
        let scalar = self.scalar(ty);
        let is_partial = u32::from(scalar.values.bits) < 8 * u32::from(scalar.bytes)
            && !self.program.types.is_boolean(ty);
        Scalar { bit: bit.unwrap_or(0), packed: bit.is_some() && is_partial, ..scalar }
    }
}
