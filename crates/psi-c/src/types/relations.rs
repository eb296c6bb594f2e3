//! Promotion, the usual conversions, compatibility, and the names of types.

use psi_formula::Term;

use super::{Kind, Length, Ty, Types};
use crate::target::{Integer, Rank};

impl Types {
    /// The integer promotion of `ty`. Any other type stays as it is.
    pub(crate) fn promoted(&mut self, ty: Ty) -> Ty {
        let (Some(integer), Some(values)) = (self.integer(ty), self.values(ty)) else { return ty };
        let int_bits = self.target.int_bytes * 8;
        let bits = u32::from(values.bits);
        match self[ty] {
            Kind::Int(_) if integer.rank >= Rank::Int => ty.unqualified(),
            // GCC computes in the width of a bit-field that is wider than `int`.
            Kind::BitField { .. }
                if bits > int_bits
                    && !self.target.clang
                    && values != self.target.values(integer) =>
            {
                ty.unqualified()
            }
            Kind::Enum(_) if integer.rank >= Rank::Int => self.intern(Kind::Int(integer)),
            _ if bits > int_bits => self.intern(Kind::Int(integer)),
            _ => self.of_rank(Rank::Int, values.signed || bits < int_bits),
        }
    }

    /// The type in which C combines two arithmetic operands.
    pub(crate) fn common(&mut self, left: Ty, right: Ty) -> Ty {
        let (left, right) = (self.promoted(left), self.promoted(right));
        let order = |ty: Ty| match (&self[ty], self.integer(ty).zip(self.values(ty))) {
            (_, Some((integer, values))) => (0, values.bits, integer.rank, !integer.signed),
            (Kind::Float { rank, .. }, _) => (1, *rank, Rank::Int, false),
            _ => (2, 0, Rank::Int, false),
        };
        let (low, high) = if order(left) >= order(right) { (right, left) } else { (left, right) };
        match (self.values(low), self.values(high), self.integer(high)) {
            (Some(low), Some(values), Some(Integer { rank, signed: true }))
                if !low.signed && low.bits == values.bits =>
            {
                self.of_rank(rank, false)
            }
            _ => high.unqualified(),
        }
    }

    /// Whether C takes the two for the same type, leaving their outermost qualifiers aside.
    pub(crate) fn compatible(&self, left: Ty, right: Ty) -> bool {
        self.compatible_given(left, right, &mut |m, n| m == n)
    }

    /// The same, where `equal` compares the lengths of arrays.
    pub(crate) fn compatible_given(
        &self,
        left: Ty,
        right: Ty,
        equal: &mut dyn FnMut(&Term, &Term) -> bool,
    ) -> bool {
        match (&self[left], &self[right]) {
            _ if left.kind == right.kind => true,
            (Kind::Enum(id), Kind::Int(integer)) | (Kind::Int(integer), Kind::Enum(id)) => {
                self.enums[*id] == *integer
            }
            (Kind::Pointer(a), Kind::Pointer(b)) | (Kind::Complex(a), Kind::Complex(b)) => {
                a.qualifiers == b.qualifiers && self.compatible_given(*a, *b, equal)
            }
            (Kind::Array(a, m), Kind::Array(b, n)) => {
                self.compatible_given(*a, *b, equal)
                    && !matches!((m, n), (Length::Known(m), Length::Known(n)) if !equal(m, n))
            }
            (Kind::Function(f), Kind::Function(g)) => {
                let mut same = |a: &Ty, b: &Ty| self.compatible_given(*a, *b, equal);
                same(&f.result, &g.result)
                    && f.parameters.as_ref().zip(g.parameters.as_ref()).is_none_or(|(a, b)| {
                        f.variadic == g.variadic
                            && a.len() == b.len()
                            && a.iter().zip(b).all(|(a, b)| same(a, b))
                    })
            }
            _ => false,
        }
    }

    /// The type of something that was declared as `old`, and now as `new`.
    pub(crate) fn composite(&self, old: Ty, new: Ty) -> Ty {
        match (&self[old], &self[new]) {
            (Kind::Array(..), Kind::Array(_, Length::Unknown)) => old,
            (Kind::Function(_), Kind::Function(signature)) if signature.parameters.is_none() => {
                if self.compatible(old, new) {
                    old
                } else {
                    new
                }
            }
            _ => new,
        }
    }

    /// The result of `__builtin_classify_type` for a value.
    pub(crate) fn class(&self, ty: Ty) -> u8 {
        match self[ty] {
            Kind::Void => 0,
            Kind::Int(_) | Kind::Enum(_) | Kind::BitField { .. } => 1,
            Kind::Float { .. } => 8,
            Kind::Complex(_) => 9,
            Kind::Record(_) => 12 + u8::from(self.is_union(ty)),
            _ => 5,
        }
    }

    /// What a message calls the type.
    pub(crate) fn describe(&self, ty: Ty) -> String {
        if let Some(alias) = ty.alias {
            return alias.to_string();
        }
        match &self[ty] {
            Kind::Void => "void".into(),
            Kind::Int(integer) => integer.name(),
            Kind::Enum(id) => format!("enum ({})", self.enums[*id].name()),
            Kind::BitField { base, width } => format!("{}:{width}", base.name()),
            Kind::Float { rank: 1, .. } => "float".into(),
            Kind::Float { rank: 2, .. } => "double".into(),
            Kind::Float { .. } => "a floating type".into(),
            Kind::Complex(part) => format!("_Complex {}", self.describe(*part)),
            Kind::Vector { .. } => "a vector".into(),
            Kind::VaList => "va_list".into(),
            Kind::Pointer(target) => format!("{} *", self.describe(*target)),
            Kind::Array(element, _) => format!("{}[]", self.describe(*element)),
            Kind::Function(signature) => format!("{} ()", self.describe(signature.result)),
            Kind::Record(id) => {
                let record = &self.records[*id];
                let tag = record.tag.map_or("{...}", |tag| tag.as_str());
                format!("{} {tag}", if record.union { "union" } else { "struct" })
            }
        }
    }
}
