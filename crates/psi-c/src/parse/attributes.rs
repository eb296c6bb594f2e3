//! GNU attributes, C23 attributes, `_Alignas` and assembler names.

use psi_preprocessor::{Symbol, TokenKind};

use super::{Parser, Result};
use crate::target::Integer;
use crate::tokens::At;
use crate::traits::{DEFAULT_PRIORITY, Traits};
use crate::tree::ExprId;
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
            ("section", true) => traits.section = Some(Symbol::new(&self.bracketed(Self::string)?)),
            ("noinit" | "persistent", _) => traits.section = Some(Symbol::new(".noinit")),
            ("malloc", false) => traits.allocates = true,
            ("alloc_size", true) => traits.allocation_size = self.bracketed(Self::positions)?,
            ("used" | "retain", _) => traits.kept = true,
            ("io" | "io_low" | "address", _) => traits.placed = true,
            ("returns_twice", _) => traits.returns_twice = true,
            ("weak" | "weakref", _) => traits.weak = true,
            ("noreturn" | "Noreturn", _) => traits.no_return = true,
            ("interrupt", _) => (traits.handler, traits.interrupt) = (true, true),
            // A destructor runs once the program ends, which a handler can do too.
            ("signal" | "isr" | "destructor", _) => traits.handler = true,
            ("constructor", true) if self.peek_second() != ")" => {
                let priority = self.bracketed(Self::constant_expression)?;
                traits.constructor =
                    Some(self.sema.hold(&priority, at).try_into().unwrap_or(DEFAULT_PRIORITY));
            }
            ("constructor", _) => traits.constructor = Some(DEFAULT_PRIORITY),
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

    /// The indices of one or two arguments, which the attribute counts from 1.
    fn positions(&mut self) -> Result<[Option<u8>; 2]> {
        let mut positions = [None; 2];
        for position in &mut positions {
            let at = self.at;
            let number = self.constant_expression()?;
            *position =
                u8::try_from(self.sema.hold(&number, at)).ok().and_then(|it| it.checked_sub(1));
            if !self.eat(",") {
                break;
            }
        }
        Ok(positions)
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

    /// `integer` in the size that the attribute `mode` asks for.
    pub(super) fn in_mode(&self, integer: Integer, attributes: &Attributes) -> Result<Integer> {
        let Some(at) = attributes.mode else { return Ok(integer) };
        let name = self.tokens()[at].text.as_str().trim_matches('_');
        let target = &self.sema.tree.types.target;
        let rank = target.rank_of_size(match name {
            "QI" | "byte" => 1,
            "HI" => 2,
            "PSI" => 3,
            "SI" => 4,
            "DI" => 8,
            "TI" => 16,
            "word" | "unwind_word" => target.atomic_bytes,
            "pointer" => target.pointer_bytes,
            _ => 0,
        });
        let rank = rank.ok_or_else(|| self.sema.unsupported(at, &format!("the mode `{name}`")))?;
        Ok(Integer { rank, ..integer })
    }

    /// `base` as the attributes `mode` and `vector_size` change it.
    pub(super) fn resized(&mut self, base: Ty, attributes: &Attributes) -> Result<Ty> {
        let kind =
            match (attributes.vector_bytes, attributes.mode, self.sema.tree.types.integer(base)) {
                (Some(bytes), ..) => Kind::Vector { bytes },
                (_, Some(_), Some(integer)) => Kind::Int(self.in_mode(integer, attributes)?),
                (_, Some(at), None) => {
                    return Err(self.sema.unsupported(at, "a mode on what is not an integer"));
                }
                (None, None, _) => return Ok(base),
            };
        Ok(self.sema.tree.types.intern(kind).qualified(base.qualifiers))
    }
}
