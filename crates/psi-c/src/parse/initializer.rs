//! Initialisers, with designators and without inner braces.

use std::collections::BTreeMap;

use psi_formula::{Formula, Term};
use psi_preprocessor::TokenKind;

use super::{Parser, Result};
use crate::limits::Limit;
use crate::tokens::At;
use crate::tree::{ExprId, ExprKind, Init};
use crate::types::{Kind, Length, Ty};

/// How many aggregates a value may pass on the way to its place. An array of empty rows has no end.
const MOST_SKIPPED: usize = 100_000;

/// The parts of an aggregate that get the next value: one, or a designator's range.
#[derive(Clone, Copy)]
struct Level {
    aggregate: Ty,
    first: u64,
    last: u64,
}

impl Level {
    fn at(aggregate: Ty, position: u64) -> Level {
        Level { aggregate, first: position, last: position }
    }
}

impl Parser<'_> {
    /// The initialiser of an object of the type `ty`. A conversion's check stands at `at`.
    pub(super) fn initializer(&mut self, ty: Ty, at: At) -> Result<Init> {
        if self.sema.tree.types.is_record(ty) && self.sema.tree.types.size(ty).is_none() {
            return Err(self.sema.invalid(at, "an incomplete type cannot be initialised"));
        }
        if self.peek() == "{" {
            return self.nested(|this| this.braced(ty));
        }
        let value = self.assignment()?;
        let init = self.whole(value, ty, at)?;
        init.ok_or_else(|| self.sema.invalid(at, "this initialiser needs braces"))
    }

    /// `value` as the initialiser of all of `ty`; `None` if it can only be that of a first part.
    fn whole(&mut self, value: ExprId, ty: Ty, at: At) -> Result<Option<Init>> {
        let tree = &self.sema.tree;
        let types = &tree.types;
        let given = &tree.exprs[value];
        Ok(match (types.array(ty), &given.kind) {
            (Some((element, _)), ExprKind::String(units)) if types.is_integer(element) => {
                Some(Init::Text(units.clone()))
            }
            (Some(_), ExprKind::Object(id) | ExprKind::Literal(id))
                if tree.objects[*id].name.is_none() && types.compatible(given.ty, ty) =>
            {
                tree.objects[*id].init.clone()
            }
            _ if types.array(ty).is_some() || types.is_record(ty) && given.ty.kind != ty.kind => {
                None
            }
            _ => Some(Init::Value(self.sema.assignable(value, ty, at)?)),
        })
    }

    fn braced(&mut self, ty: Ty) -> Result<Init> {
        self.expect("{")?;
        let types = &self.sema.tree.types;
        let is_text = types.array(ty).is_some_and(|(element, _)| types.is_integer(element))
            && self.string_comes_alone();
        let is_whole = is_text || !types.is_aggregate(ty);
        let mut root = Init::Parts(BTreeMap::new());
        let mut path = Vec::new();
        let mut is_first = true;
        while self.peek() != "}" {
            match is_whole {
                true if is_first => root = self.initializer(ty, self.at)?,
                true => self.excess(ty)?,
                false => self.part(ty, &mut path, &mut root)?,
            }
            is_first = false;
            if !self.eat(",") {
                break;
            }
        }
        self.expect("}").map(|_| root)
    }

    fn string_comes_alone(&self) -> bool {
        let mut at = self.at;
        while self.tokens()[at].kind == TokenKind::String {
            at = at.next();
        }
        at != self.at && matches!(self.tokens().word(at), "," | "}")
    }

    /// Skips a value that has no place, as compilers do. The lanes of a vector are not tracked.
    fn excess(&mut self, ty: Ty) -> Result<()> {
        if self.peek() == "{" {
            return self.skip_group();
        }
        let value = self.assignment()?;
        if matches!(self.sema.tree.types[ty], Kind::Vector { .. }) && !self.sema.is_constant(value)
        {
            return Err(self.sema.unsupported(self.at, "a vector that is built from variables"));
        }
        Ok(())
    }

    /// Reads one value of a list into `root`. `path` leads to the part that got the one before.
    fn part(&mut self, ty: Ty, path: &mut Vec<Level>, root: &mut Init) -> Result<()> {
        let is_old_style = self.peek_second() == ":" && self.tokens().identifier(self.at).is_some();
        if matches!(self.peek(), "." | "[") || is_old_style {
            *path = self.designation(ty)?;
        } else if path.is_empty() {
            path.push(Level::at(ty, 0));
        } else {
            self.step_over(path);
        }
        let Some(mut target) = self.next_part(path) else { return self.excess(ty) };
        let at = self.at;
        if self.peek() == "{" {
            let init = self.initializer(target, at)?;
            return self.insert(root, path, init, at);
        }
        let value = self.assignment()?;
        for _ in 0..MOST_SKIPPED {
            if let Some(init) = self.whole(value, target, at)? {
                return self.insert(root, path, init, at);
            }
            path.push(Level::at(target, 0));
            let Some(inner) = self.next_part(path) else { return Ok(()) };
            target = inner;
        }
        Err(self.sema.invalid(at, "this value has no place, since the parts here are empty"))
    }

    fn step_over(&self, path: &mut [Level]) {
        if let Some(level) = path.last_mut() {
            let is_union = self.sema.tree.types.is_union(level.aggregate);
            *level = Level::at(
                level.aggregate,
                if is_union { u64::MAX } else { level.last.saturating_add(1) },
            );
        }
    }

    /// Leaves the aggregates that are full, and gives the type of the part that `path` leads to.
    fn next_part(&mut self, path: &mut Vec<Level>) -> Option<Ty> {
        loop {
            let part = self.part_at(*path.last()?, path.len() == 1);
            if part.is_some() || path.len() == 1 {
                return part;
            }
            path.pop();
            self.step_over(path);
        }
    }

    /// An array with its `own_braces` takes every value that may fit, so that its length can stay
    /// symbolic. Without them, its length decides where the values go.
    fn part_at(&mut self, Level { aggregate, first, .. }: Level, own_braces: bool) -> Option<Ty> {
        let types = &self.sema.tree.types;
        let Some((element, length)) = types.array(aggregate) else {
            return Some(types.members(aggregate).get(usize::try_from(first).ok()?)?.ty);
        };
        let Length::Known(length) = length.clone() else { return Some(element) };
        let inside =
            Formula::less(&Term::number(first), &length).decide(&self.sema.parameters.ranges);
        let inside = inside.unwrap_or_else(|| {
            own_braces || first == 0 || self.sema.hold(&length, self.at) > first.into()
        });
        inside.then_some(element)
    }

    fn designation(&mut self, mut ty: Ty) -> Result<Vec<Level>> {
        let mut path = Vec::new();
        loop {
            if self.eat("[") {
                let (level, element) = self.index_designator(ty)?;
                path.push(level);
                ty = element;
            } else if self.eat(".") || path.is_empty() {
                let (_, at) = self.identifier()?;
                for position in self.sema.member_path(ty, at)? {
                    path.push(Level::at(ty, position as u64));
                    ty = self.sema.tree.types.members(ty)[position].ty;
                }
            } else {
                let _ = self.eat("=") || self.eat(":");
                return Ok(path);
            }
        }
    }

    fn index_designator(&mut self, aggregate: Ty) -> Result<(Level, Ty)> {
        let at = self.at;
        let first = self.constant_expression()?;
        let last = if self.eat("...") { self.constant_expression()? } else { first.clone() };
        self.expect("]")?;
        let complaint = "this designator is not inside an array";
        let [first, last] =
            [first, last].map(|end| u32::try_from(self.sema.hold(&end, at)).map(u64::from));
        let (Ok(first), Ok(last), Some((element, length))) =
            (first, last, self.sema.tree.types.array(aggregate))
        else {
            return Err(self.sema.invalid(at, complaint));
        };
        if let Length::Known(length) = length {
            self.sema.require(Formula::less(&Term::number(last), length), at, complaint)?;
        }
        Ok((Level { aggregate, first, last }, element))
    }

    fn insert(&mut self, node: &mut Init, path: &[Level], init: Init, at: At) -> Result<()> {
        let Some((level, rest)) = path.split_first() else {
            *node = init;
            return Ok(());
        };
        let Init::Parts(parts) = node else {
            return Err(self.sema.unsupported(at, "overriding a part of an earlier initialiser"));
        };
        if self.sema.tree.types.is_union(level.aggregate) {
            parts.retain(|position, _| *position == level.first);
        }
        let copied = if level.first < level.last { self.repeatable_size(&init, at)? } else { 0 };
        let empty = || Init::Parts(BTreeMap::new());
        for position in level.first..level.last {
            self.designated += copied;
            Limit::DesignatedElements.check(self.designated, self.tokens()[at].span)?;
            self.insert(parts.entry(position).or_insert_with(empty), rest, init.clone(), at)?;
        }
        self.insert(parts.entry(level.last).or_insert_with(empty), rest, init, at)
    }

    /// The number of values in an initialiser that a range repeats.
    fn repeatable_size(&self, init: &Init, at: At) -> Result<usize> {
        match init {
            Init::Value(value) if self.sema.tree.exprs[*value].effects.any() => {
                Err(self.sema.unsupported(at, "a range designator whose value has side effects"))
            }
            Init::Value(_) => Ok(1),
            Init::Text(units) => Ok(units.len()),
            Init::Parts(parts) => {
                parts.values().try_fold(1, |sum, part| Ok(sum + self.repeatable_size(part, at)?))
            }
        }
    }

    /// `ty`, with the length that `init` gives it if it is an array without one.
    pub(super) fn completed(&mut self, ty: Ty, init: &Init, at: At) -> Result<Ty> {
        match self.sema.tree.types.array(ty) {
            Some((element, Length::Unknown)) => {
                self.sema.array(element, Term::number(extent(init)), at)
            }
            _ => Ok(ty),
        }
    }

    /// The type of the storage for a record whose flexible member `init` fills.
    pub(super) fn with_flexible_member(&mut self, ty: Ty, init: &Init) -> Option<Ty> {
        let types = &mut self.sema.tree.types;
        let (Kind::Record(id), Init::Parts(parts)) = (&types[ty], init) else { return None };
        let (position, part) = parts.last_key_value()?;
        let (element, Length::Unknown) =
            types.array(types.members(ty).get(*position as usize)?.ty)?
        else {
            return None;
        };
        let mut record = types.records[*id].clone();
        let layout = record.layout.as_mut()?;
        let filled = types.array_of(element, Length::Known(Term::number(extent(part))));
        layout.members[*position as usize].ty = filled;
        layout.bytes = &layout.bytes + &types.size(filled)?;
        let id = types.records.push(record);
        Some(types.intern(Kind::Record(id)).qualified(ty.qualifiers))
    }
}

/// The number of elements that an initialiser reaches.
fn extent(init: &Init) -> u64 {
    match init {
        Init::Value(_) => 1,
        Init::Text(units) => units.len() as u64,
        Init::Parts(parts) => parts.last_key_value().map_or(0, |(position, _)| position + 1),
    }
}
