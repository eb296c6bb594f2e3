//! What stands before the declarators of a declaration.

use super::attributes::Attributes;
use super::{Parser, Result};
use crate::sema::{Binding, StorageClass};
use crate::target::Rank;
use crate::tokens::{At, UNMODELLED};
use crate::tree::{Expr, ExprId};
use crate::types::{Kind, Qualifiers, Ty};

pub(super) struct Specifiers {
    pub(super) ty: Ty,
    pub(super) flags: Flags,
    pub(super) attributes: Attributes,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    pub(super) class: StorageClass,
    pub(super) inline: bool,
    pub(super) constexpr: bool,
    pub(super) register: bool,
    /// The type is that of the initialiser.
    pub(super) inferred: bool,
    /// `signed` or `unsigned` is spelled out, here or in a typedef.
    pub(super) has_sign: bool,
}

/// The words that together name a type.
#[derive(Default)]
struct Words {
    /// A typedef, a tag or `typeof`.
    named: Option<Ty>,
    base: Option<&'static str>,
    signed: Option<bool>,
    short: bool,
    longs: u32,
    complex: bool,
    auto: bool,
}

impl Words {
    fn has_type(&self) -> bool {
        self.named.is_some()
            || self.base.is_some()
            || self.signed.is_some()
            || self.short
            || self.longs > 0
    }
}

impl Parser<'_> {
    fn typedef_at(&self, at: At) -> Option<Ty> {
        match self.sema.names.get(self.tokens().identifier(at)?)? {
            Binding::Typedef(ty) => Some(*ty),
            _ => None,
        }
    }

    /// Whether declaration specifiers start at `at`.
    pub(super) fn starts_type(&self, at: At) -> bool {
        match self.tokens().word(at) {
            "" => self.typedef_at(at).is_some(),
            "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed"
            | "unsigned" => true,
            "struct" | "union" | "enum" | "typeof" | "typeof_unqual" | "__auto_type" => true,
            "_Bool" | "_Complex" | "__int128" | "__int24" | UNMODELLED => true,
            "const" | "volatile" | "restrict" | "_Atomic" | "_Alignas" | "__attribute__" => true,
            "typedef" | "extern" | "static" | "auto" | "register" | "_Thread_local" => true,
            word => matches!(word, "inline" | "_Noreturn" | "constexpr"),
        }
    }

    /// Adds the qualifier that comes next, if one does.
    pub(super) fn qualifier(&mut self, qualifiers: &mut Qualifiers) -> bool {
        match self.peek() {
            "const" => qualifiers.constant = true,
            "volatile" => qualifiers.volatile = true,
            "_Atomic" if self.peek_second() != "(" => qualifiers.atomic = true,
            "restrict" => {}
            _ => return false,
        }
        self.bump();
        true
    }

    /// Without a word that names a type, the type is `int`.
    pub(super) fn specifiers(&mut self) -> Result<Specifiers> {
        let (mut words, mut flags, mut attributes) = <(Words, Flags, Attributes)>::default();
        let mut qualifiers = Qualifiers::default();
        loop {
            self.attributes(&mut attributes)?;
            if self.eat("_Alignas") {
                attributes.traits.aligned = attributes.traits.aligned.max(self.alignment()?);
            } else if self.eat("_Noreturn") {
                attributes.traits.no_return = true;
            } else if !(self.qualifier(&mut qualifiers)
                || self.flag(&mut flags)
                || self.type_word(&mut words)?)
            {
                break;
            }
        }
        let name =
            self.tokens().identifier(self.at).filter(|_| !words.has_type() && !words.complex);
        let declarator_follows =
            self.peek_second() == "*" || self.tokens().identifier(self.at.next()).is_some();
        if let Some(name) = name.filter(|_| declarator_follows) {
            return Err(self.sema.invalid(self.at, format!("`{name}` is not a known type")));
        }
        flags.inferred = words.auto && !words.has_type();
        let is_plain = |ty: Ty| ty.alias.is_some_and(|name| self.signless.contains(&name));
        flags.has_sign = words.signed.is_some() || words.named.is_some_and(|ty| !is_plain(ty));
        qualifiers.constant |= flags.constexpr;
        Ok(Specifiers { ty: self.type_of_words(&words).qualified(qualifiers), flags, attributes })
    }

    fn flag(&mut self, flags: &mut Flags) -> bool {
        match self.peek() {
            "typedef" => flags.class = StorageClass::Typedef,
            "extern" => flags.class = StorageClass::Extern,
            "static" => flags.class = StorageClass::Static,
            "inline" => flags.inline = true,
            "constexpr" => flags.constexpr = true,
            "register" => flags.register = true,
            "_Thread_local" | "__extension__" => {}
            _ => return false,
        }
        self.bump();
        true
    }

    fn type_word(&mut self, words: &mut Words) -> Result<bool> {
        let is_first = words.named.is_none() && words.base.is_none();
        match self.peek() {
            "signed" | "unsigned" => words.signed = Some(self.peek() == "signed"),
            "short" => words.short = true,
            "long" => words.longs += 1,
            "_Complex" => words.complex = true,
            "auto" | "__auto_type" => words.auto = true,
            UNMODELLED => {
                let keyword = format!("`{}`", self.tokens()[self.at].text);
                return Err(self.sema.unsupported(self.at, &keyword));
            }
            word @ ("void" | "_Bool" | "char" | "int" | "float" | "double" | "__int128"
            | "__int24")
                if is_first =>
            {
                words.base = Some(word);
            }
            "struct" | "union" | "enum" | "typeof" | "typeof_unqual" | "_Atomic" if is_first => {
                words.named = Some(self.nested(Self::named_type)?);
                return Ok(true);
            }
            _ if words.has_type() => return Ok(false),
            _ => match self.typedef_at(self.at) {
                Some(ty) => words.named = Some(ty),
                None => return Ok(false),
            },
        }
        self.bump();
        Ok(true)
    }

    fn named_type(&mut self) -> Result<Ty> {
        let keyword = self.peek();
        self.bump();
        if let "struct" | "union" = keyword {
            return self.record(keyword == "union");
        }
        if keyword == "enum" {
            return self.enumeration();
        }
        let ty = self.bracketed(|this| match this.starts_type(this.at) {
            true => this.type_name(),
            false => this.expression().map(|operand| this.type_of_operand(operand)),
        })?;
        let ty = self.declared_type(ty);
        Ok(match keyword {
            "typeof" => ty,
            "typeof_unqual" => ty.unqualified(),
            _ => ty.qualified(Qualifiers { atomic: true, ..ty.qualifiers }),
        })
    }

    /// `typeof` evaluates its operand if the type depends on a length at run time.
    fn type_of_operand(&mut self, operand: ExprId) -> Ty {
        let Expr { ty, effects, .. } = self.sema.tree.exprs[operand];
        if effects.any() && self.sema.tree.types.is_variably_modified(ty) {
            let value = self.sema.value(operand);
            self.sema.lengths.push(value);
        }
        ty
    }

    /// The type that a variable takes from an expression. No variable is a bit-field.
    pub(super) fn declared_type(&mut self, ty: Ty) -> Ty {
        match self.sema.tree.types[ty] {
            Kind::BitField { base, .. } => self.sema.tree.types.intern(Kind::Int(base)),
            _ => ty,
        }
    }

    fn type_of_words(&mut self, words: &Words) -> Ty {
        let types = &mut self.sema.tree.types;
        let signed = words.signed.unwrap_or(true);
        let ty = match (words.named, words.base) {
            (Some(named), _) => named,
            (_, Some("void")) => types.void(),
            (_, Some("_Bool")) => types.bool(),
            (_, Some("char")) if words.signed.is_none() => types.char(),
            (_, Some("char")) => types.of_rank(Rank::Char, signed),
            (_, Some("__int128")) => types.of_rank(Rank::Int128, signed),
            (_, Some("__int24")) => types.of_rank(Rank::Int24, signed),
            (_, Some("float")) => types.float(1),
            (_, Some("double")) => types.float(if words.longs > 0 { 3 } else { 2 }),
            _ if words.complex && !words.has_type() => types.float(2),
            _ if words.short => types.of_rank(Rank::Short, signed),
            _ if words.longs > 1 => types.of_rank(Rank::LongLong, signed),
            _ => types.of_rank(if words.longs == 1 { Rank::Long } else { Rank::Int }, signed),
        };
        if words.complex { types.intern(Kind::Complex(ty)) } else { ty }
    }
}
