//! Tags, structs and unions.

use psi_formula::Term;
use psi_preprocessor::Symbol;

use super::attributes::Attributes;
use super::specifiers::Specifiers;
use super::{Parser, Result};
use crate::limits::Limit;
use crate::target::Integer;
use crate::tokens::At;
use crate::types::{Kind, Length, MemberDeclaration, Packing, Record, Ty};

impl Parser<'_> {
    /// The type that a tag names, or else the `fresh` one.
    pub(super) fn tagged(
        &mut self,
        tag: Option<Symbol>,
        fresh: impl FnOnce(&mut Self) -> Kind,
    ) -> Ty {
        let declares = matches!(self.peek(), "{" | ";");
        let tags = &self.sema.tags;
        let known =
            tag.and_then(|tag| if declares { tags.get_innermost(tag) } else { tags.get(tag) });
        known.copied().unwrap_or_else(|| {
            let kind = fresh(self);
            let ty = self.sema.tree.types.intern(kind);
            tag.into_iter().for_each(|tag| self.sema.tags.insert(tag, ty));
            ty
        })
    }

    /// What follows `struct` or `union`.
    pub(super) fn record(&mut self, union: bool) -> Result<Ty> {
        let mut attributes = Attributes::default();
        self.attributes(&mut attributes)?;
        let at = self.at;
        let tag = self.eat_identifier().map(|(tag, _)| tag);
        let ty = self.tagged(tag, |this| {
            Kind::Record(this.sema.tree.types.records.push(Record {
                tag,
                alias: None,
                union,
                layout: None,
            }))
        });
        let Kind::Record(id) = self.sema.tree.types[ty] else {
            return Err(self.sema.invalid(at, "this tag names an enumeration"));
        };
        if tag.is_some() && self.peek() != "{" {
            return Ok(ty);
        }
        let (members, close) = self.members()?;
        self.attributes(&mut attributes)?;
        let span = self.tokens()[at].span;
        let sema = &mut self.sema;
        // GCC ignores the pragma where it packs everything.
        let target = &sema.tree.types.target;
        let limit = sema.tree.tokens.packing(close).filter(|_| !target.packed).or(target.pack);
        let packing = Packing {
            union,
            packed: attributes.packed || target.packed,
            aligned: attributes.traits.aligned,
            limit,
        };
        // GCC and Clang differ on these, and Microsoft's compiler has no say.
        let is_odd = |it: &MemberDeclaration| {
            it.width.is_some()
                && (it.packed
                    || it.aligned.is_some()
                    || packing.packed
                    || it.ty.alignment.is_some()
                    || union && it.name.is_none())
        };
        if target.microsoft_bit_fields && members.iter().any(is_odd) {
            return Err(sema.unsupported(
                at,
                "a packed, aligned or nameless bit-field with Microsoft's layout",
            ));
        }
        let layout = sema.tree.types.lay_out(&members, packing, &mut sema.parameters, span);
        sema.require_size(&layout.bytes, at)?;
        // C23 lets a definition be repeated. Members that are in use must stay where they are.
        match &sema.tree.types.records[id].layout {
            None => sema.tree.types.records[id].layout = Some(layout),
            Some(first) if sema.tree.types.target.c23 && first.bytes == layout.bytes => {}
            Some(_) => {
                return Err(sema
                    .invalid(at, format!("`{}` is defined twice", sema.tree.types.describe(ty))));
            }
        }
        Limit::TypeNesting.check(sema.tree.types.depth(ty), span).map(|()| ty)
    }

    /// The members between braces, and the place of the closing one.
    fn members(&mut self) -> Result<(Vec<MemberDeclaration>, At)> {
        self.expect("{")?;
        let mut members = Vec::new();
        while self.peek() != "}" {
            if self.eat(";") || self.eat("__extension__") || self.static_assertion()? {
                continue;
            }
            let specifiers = self.specifiers()?;
            let types = &self.sema.tree.types;
            let is_untagged =
                matches!(types[specifiers.ty], Kind::Record(id) if types.records[id].tag.is_none());
            if self.peek() != ";" {
                members.push(self.member(&specifiers)?);
            } else if is_untagged && specifiers.ty.alias.is_none()
                || types.target.named_anonymous_members && types.layout(specifiers.ty).is_some()
            {
                members.push(member_of(None, specifiers.ty, None, &specifiers.attributes));
            }
            while self.eat(",") {
                members.push(self.member(&specifiers)?);
            }
            if self.peek() != "}" {
                self.expect(";")?;
            }
        }
        // An empty array at the end is how flexible members were written before C99.
        if let Some(MemberDeclaration { ty, .. }) = members.last_mut()
            && let Some((element, Length::Known(length))) = self.sema.tree.types.array(*ty)
            && *length == Term::ZERO
        {
            *ty = self.sema.tree.types.array_of(element, Length::Unknown);
        }
        Ok((members, self.bump()))
    }

    fn member(&mut self, specifiers: &Specifiers) -> Result<MemberDeclaration> {
        let at = self.at;
        let mut declarator = self.declarator(specifiers, self.peek() != ":")?;
        let name = declarator.name.map(|at| self.tokens()[at].text);
        let mut ty = declarator.ty;
        let width = if self.eat(":") { Some(self.bit_width(ty)?) } else { None };
        self.attributes(&mut declarator.attributes)?;
        let types = &mut self.sema.tree.types;
        if types.is_variable_length(ty) {
            return Err(self.sema.unsupported(at, "a member of variable length"));
        }
        if types.size(ty).is_none() && types.array(ty).is_none()
            || width == Some(0) && name.is_some()
        {
            return Err(self.sema.invalid(at, "this member has no size"));
        }
        if let Kind::Int(Integer { rank, .. }) = types[ty]
            && width.is_some()
            && types.target.unsigned_bit_fields
            && !specifiers.flags.has_sign
        {
            ty = types.of_rank(rank, false).qualified(ty.qualifiers);
        }
        Ok(member_of(name, ty, width, &declarator.attributes))
    }

    fn bit_width(&mut self, ty: Ty) -> Result<u8> {
        let at = self.at;
        let width = self.constant_expression()?;
        let width = u8::try_from(self.sema.hold(&width, at)).ok();
        let widest = self.sema.tree.types.values(ty).map(|values| values.bits);
        (width.filter(|_| width <= widest)).ok_or_else(|| {
            self.sema.invalid(at, "the type of this bit-field does not have this width")
        })
    }
}

fn member_of(
    name: Option<Symbol>,
    ty: Ty,
    width: Option<u8>,
    attributes: &Attributes,
) -> MemberDeclaration {
    MemberDeclaration {
        name,
        ty,
        width,
        packed: attributes.packed,
        aligned: attributes.traits.aligned,
    }
}
