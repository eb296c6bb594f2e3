//! GNU attributes, C23 attributes, `_Alignas` and assembler names.

use psi_preprocessor::{Symbol, TokenKind};

use super::{Parser, Result};
use crate::target::Rank;
use crate::tokens::At;
use crate::tree::{ExprId, Traits};
use crate::types::{Kind, Ty};

/// The attributes that change what a program means. The others are skipped.
#[derive(Clone, Default)]
pub(super) struct Attributes {
    pub(super) traits: Traits,
    pub(super) packed: bool,
    /// The name of a cleanup function.
    pub(super) cleanup: Option<At>,
    /// The name of a machine mode.
    mode: Option<At>,
    vector_bytes: Option<u32>,
}

impl Parser<'_> {
    pub(super) fn starts_attribute(&self, at: At) -> bool {
        match self.tokens().word(at) {
            "[" => self.tokens().word(at.next()) == "[",
            word => word == "__attribute__",
        }
    }

    /// The first place from `at` on that no attribute takes.
    pub(super) fn after_attributes(&self, mut at: At) -> Result<At> {
        while self.starts_attribute(at) {
            at = self.after_group(if self.tokens().word(at) == "[" { at } else { at.next() })?;
        }
        Ok(at)
    }

    pub(super) fn skip_attributes(&mut self) -> Result<()> {
        self.at = self.after_attributes(self.at)?;
        Ok(())
    }

    /// Adds any attributes that come next to `found`.
    pub(super) fn attributes(&mut self, found: &mut Attributes) -> Result<()> {
        while self.starts_attribute(self.at) {
            let (open, close) = if self.eat("__attribute__") { ("(", ")") } else { ("[", "]") };
            self.expect(open)?;
            self.expect(open)?;
            while self.peek() != close {
                if !self.eat(",") {
                    self.attribute(found)?;
                }
            }
            self.expect(close)?;
            self.expect(close)?;
        }
        Ok(())
    }

    fn attribute(&mut self, found: &mut Attributes) -> Result<()> {
        if self.peek_kind() != TokenKind::Identifier {
            return Err(self.expected("an attribute"));
        }
        let mut at = self.bump();
        if self.eat("::") || self.eat(":") && self.eat(":") {
            at = self.bump();
        }
        let traits = &mut found.traits;
        match (self.tokens()[at].text.as_str().trim_matches('_'), self.peek() == "(") {
            ("packed", _) => found.packed = true,
            ("aligned", false) => {
                traits.aligned =
                    traits.aligned.max(Some(self.sema.tree.types.target.biggest_alignment));
            }
            ("aligned", true) => traits.aligned = traits.aligned.max(self.alignment()?),
            ("vector_size", true) => found.vector_bytes = self.alignment()?,
            ("mode", true) => found.mode = Some(self.bracketed(Self::identifier)?.1),
            ("cleanup", true) => found.cleanup = Some(self.bracketed(Self::identifier)?.1),
            ("alias" | "weakref", true) => {
                traits.alias = Some(Symbol::new(&self.bracketed(Self::string)?));
            }
            ("section", true) => {
                let section = self.bracketed(Self::string)?;
                traits.uncleared |= section.contains("noinit");
                // AVR's start-up code runs through `.init0` to `.init9`.
                traits.constructor |=
                    section.strip_prefix(".init").is_some_and(|rest| rest.len() == 1);
            }
            ("noinit" | "persistent", _) => traits.uncleared = true,
            ("weak" | "weakref", _) => traits.weak = true,
            ("noreturn" | "Noreturn", _) => traits.no_return = true,
            // A destructor runs once the program ends, which a handler can do too.
            ("interrupt" | "signal" | "isr" | "destructor", _) => traits.handler = true,
            ("constructor", _) => traits.constructor = true,
            (
                name @ ("ifunc"
                | "ms_struct"
                | "scalar_storage_order"
                | "ext_vector_type"
                | "overloadable"),
                _,
            ) => {
                return Err(self.sema.unsupported(at, &format!("the attribute `{name}`")));
            }
            _ => {}
        }
        if self.peek() == "(" { self.skip_group() } else { Ok(()) }
    }

    /// `(TYPE)` or `(CONSTANT)`, as an alignment. Zero asks for none.
    pub(super) fn alignment(&mut self) -> Result<Option<u32>> {
        let at = self.at;
        let value: ExprId = self.bracketed(|this| match this.starts_type(this.at) {
            true => this.type_name().map(|ty| this.sema.align_of(ty, None, false, at)),
            false => this.assignment(),
        })?;
        let value = self.sema.value(value);
        match u32::try_from(self.sema.number(value)?) {
            Ok(0) => Ok(None),
            Ok(bytes) if bytes.is_power_of_two() && bytes <= 1 << 28 => Ok(Some(bytes)),
            _ => Err(self.sema.invalid(at, "expected a power of two")),
        }
    }

    /// What may follow a declarator: attributes and an assembler name.
    pub(super) fn trailing_attributes(&mut self, found: &mut Attributes) -> Result<()> {
        self.attributes(found)?;
        if self.eat("asm") {
            found.traits.label = Some(Symbol::new(&self.bracketed(Self::string)?));
        }
        self.attributes(found)
    }

    /// `base` as the attributes `mode` and `vector_size` change it.
    pub(super) fn resized(&mut self, mut base: Ty, attributes: &Attributes) -> Result<Ty> {
        if let Some(at) = attributes.mode {
            let name = self.tokens()[at].text.as_str().trim_matches('_');
            let unsupported = self.sema.unsupported(at, &format!("the mode `{name}`"));
            let types = &mut self.sema.tree.types;
            let bytes = match name {
                "QI" | "byte" => 1,
                "HI" => 2,
                "PSI" => 3,
                "SI" => 4,
                "DI" => 8,
                "TI" => 16,
                "word" | "unwind_word" => types.target.atomic_bytes,
                "pointer" => types.target.pointer_bytes,
                _ => return Err(unsupported),
            };
            let rank: Option<Rank> = types.target.rank_of_size(bytes);
            let (integer, rank) = types.integer(base).zip(rank).ok_or(unsupported)?;
            base = types.of_rank(rank, integer.signed).qualified(base.qualifiers);
        }
        Ok(match attributes.vector_bytes {
            Some(bytes) => {
                self.sema.tree.types.intern(Kind::Vector { bytes }).qualified(base.qualifiers)
            }
            None => base,
        })
    }
}
