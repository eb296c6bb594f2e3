//! Enumerations, and the integer types that hold them.

use psi_formula::{Formula, Int, Range, Term};
use psi_preprocessor::Symbol;

use super::attributes::Attributes;
use super::{Parser, Result};
use crate::sema::{Binding, wrap};
use crate::target::{Integer, Rank};
use crate::tokens::At;
use crate::types::{Kind, Ty};

impl Parser<'_> {
    /// What follows `enum`.
    pub(super) fn enumeration(&mut self) -> Result<Ty> {
        let mut attributes = Attributes::default();
        self.attributes(&mut attributes)?;
        let at = self.at;
        let tag = self.eat_identifier().map(|(tag, _)| tag);
        let mut fixed = None;
        if self.peek() == ":" && self.starts_type(self.at.next()) {
            self.bump();
            let base = self.specifiers()?.ty;
            fixed = self.sema.tree.types.integer(base);
        }
        let provisional = fixed.unwrap_or(Integer { rank: Rank::Int, signed: false });
        let ty = self.tagged(tag, |this| Kind::Enum(this.sema.tree.types.enums.push(provisional)));
        let Kind::Enum(id) = self.sema.tree.types[ty] else {
            return Err(self.sema.invalid(at, "this tag names a struct or union"));
        };
        if tag.is_some() && self.peek() != "{" {
            return Ok(ty);
        }
        let constants = self.enumerators(fixed.map(|_| ty))?;
        self.attributes(&mut attributes)?;
        if fixed.is_none() {
            let is_used = tag.is_some() || self.peek() != ";";
            let holder = self.holder(&constants, attributes.packed, is_used, at)?;
            self.sema.tree.types.enums[id] = self.in_mode(holder, &attributes)?;
            let int = self.sema.tree.types.int();
            for (name, value, _) in constants.into_iter().filter(|(_, _, ty)| ty.kind != int.kind) {
                self.sema.names.insert(name, Binding::Constant(value, ty));
            }
        }
        Ok(ty)
    }

    fn enumerators(&mut self, fixed: Option<Ty>) -> Result<Vec<(Symbol, Term, Ty)>> {
        self.expect("{")?;
        let mut constants = Vec::new();
        let mut next = Term::ZERO;
        while self.peek() != "}" {
            let (name, at) = self.identifier()?;
            self.skip_attributes()?;
            let value = if self.eat("=") { self.constant_expression()? } else { next };
            let (value, ty) = self.enumerator(value, fixed, at)?;
            self.sema.names.insert(name, Binding::Constant(value.clone(), ty));
            next = &value + &Term::ONE;
            constants.push((name, value, ty));
            if !self.eat(",") {
                break;
            }
        }
        self.expect("}").map(|_| constants)
    }

    /// The value and type of an enumerator until the closing brace: `int` if that holds it.
    fn enumerator(&mut self, value: Term, fixed: Option<Ty>, at: At) -> Result<(Term, Ty)> {
        let types = &mut self.sema.tree.types;
        if let Some((ty, values)) = fixed.and_then(|ty| Some((ty, types.values(ty)?))) {
            let fits = self.sema.parameters.within(&value, &values.range()) == Formula::TRUE;
            return Ok((if fits { value } else { wrap(&value, values) }, ty));
        }
        let own = Range::single(self.sema.parameters.typical(&value));
        let candidates = [Rank::Int, Rank::Long, Rank::LongLong].into_iter();
        let holder = candidates
            .flat_map(|rank| [true, false].map(|signed| Integer { rank, signed }))
            .find(|integer| types.target.values(*integer).range().covers(&own))
            .unwrap_or(Integer { rank: Rank::LongLong, signed: false });
        let ty = types.intern(Kind::Int(holder));
        let range = types.target.values(holder).range();
        let fits = self.sema.parameters.within(&value, &range);
        self.sema.require(fits, at, "no integer type holds this enumerator").map(|()| (value, ty))
    }

    /// The type that holds an enumeration. If that `is_used` and depends on parameters, only the
    /// settings that give the present type stay in scope.
    fn holder(
        &mut self,
        constants: &[(Symbol, Term, Ty)],
        packed: bool,
        is_used: bool,
        at: At,
    ) -> Result<Integer> {
        let (parameters, target) = (&self.sema.parameters, &self.sema.tree.types.target);
        let all_within = |range: &Range| {
            Formula::all(constants.iter().map(|(_, value, _)| parameters.within(value, range)))
        };
        let non_negative = all_within(&Range::new(0, Int::ONE << 128));
        let signed = !parameters.holds_typically(&non_negative);
        let mut conditions = vec![if signed { !non_negative } else { non_negative }];
        let ranks = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong];
        for rank in ranks.into_iter().skip(if packed || target.short_enums { 0 } else { 2 }) {
            let fits = all_within(&target.values(Integer { rank, signed }).range());
            if !parameters.holds_typically(&fits) {
                conditions.push(!fits);
                continue;
            }
            let same_type = Formula::all(conditions.into_iter().chain([fits]));
            if is_used && same_type.decide(&parameters.ranges) != Some(true) {
                self.sema
                    .assume(at, "the parameters leave this enumeration the type that it has now");
                self.sema.require(same_type, at, "no integer type holds this enumeration")?;
            }
            return Ok(Integer { rank, signed });
        }
        Err(self.sema.invalid(at, "no integer type holds this enumeration"))
    }
}
