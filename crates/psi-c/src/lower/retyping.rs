//! Finds the records that may be written through a pointer of another type.
//! The IR's pointers have no types, so only the source shows this.

use psi_formula::Term;
use psi_preprocessor::Symbol;
use rustc_hash::FxHashSet;

use super::Assembler;
use crate::library::{self, Memory, Model};
use crate::link::{Entity, Linked, UnitId};
use crate::tree::{ExprId, ExprKind, Tree};
use crate::types::Ty;

impl Assembler<'_> {
    pub(super) fn find_retyped_records(&mut self) {
        let linked = self.linked;
        let keeps_const = !linked.units.values().any(|parsed| drops_const(&parsed.tree));
        for (unit, parsed) in linked.units.iter() {
            let tree = &parsed.tree;
            let conversions = Conversions { linked, unit, tree, keeps_const };
            let harmless = conversions.harmless();
            for (id, expr) in tree.exprs.iter().filter(|(id, _)| !harmless.contains(id)) {
                for record in conversions.retyped_by(id).into_iter().flatten() {
                    let record = self.shape(unit, record);
                    self.program.retyped.entry(record).or_insert(tree.tokens[expr.at].span);
                }
            }
        }
    }
}

/// Whether a conversion turns a pointer to `const` into something that can be written through.
fn drops_const(tree: &Tree) -> bool {
    tree.exprs.values().any(|expr| {
        let ExprKind::Convert(operand, _) = expr.kind else { return false };
        let pointee = tree.types.pointee(tree.exprs[operand].ty);
        pointee.is_some_and(|pointee| pointee.qualifiers.constant) && can_write(tree, expr.ty, true)
    })
}

/// Whether a value of the type `ty` can hold an address that is then written.
fn can_write(tree: &Tree, ty: Ty, keeps_const: bool) -> bool {
    match tree.types.pointee(ty) {
        Some(pointee) => !(pointee.qualifiers.constant && keeps_const),
        None => tree.types.values(ty).is_some_and(|values| values.bits > 1),
    }
}

/// The conversions of one unit.
struct Conversions<'a> {
    linked: &'a Linked,
    unit: UnitId,
    tree: &'a Tree,
    /// Whether the whole program never casts `const` away.
    keeps_const: bool,
}

/// What a call runs.
#[derive(PartialEq, Eq)]
enum Callee {
    Program,
    Outside,
    Model(Model),
}

impl Conversions<'_> {
    /// The records that a conversion's operand and its result point to, if it lets bytes of another
    /// type get into them.
    fn retyped_by(&self, id: ExprId) -> [Option<Ty>; 2] {
        let ExprKind::Convert(operand, _) = self.tree.exprs[id].kind else { return [None; 2] };
        let (from, to) = (self.record_behind(operand), self.record_behind(id));
        if from.map(|ty| ty.kind) == to.map(|ty| ty.kind) {
            return [None; 2];
        }
        let is_writable = can_write(self.tree, self.tree.exprs[id].ty, self.keeps_const);
        [from.filter(|_| is_writable), to.filter(|_| !self.is_fresh(operand))]
    }

    /// The conversions whose results are only compared, or go to a call that the analysis follows.
    fn harmless(&self) -> FxHashSet<ExprId> {
        let mut found = FxHashSet::default();
        for expr in self.tree.exprs.values() {
            match &expr.kind {
                ExprKind::Compare { left, right, .. } => found.extend([left, right]),
                ExprKind::Call(callee, arguments) if self.keeps_types(*callee, arguments) => {
                    found.extend(arguments)
                }
                _ => {}
            }
        }
        found
    }

    /// Whether a call writes nothing through its arguments, clears one record, or copies one.
    fn keeps_types(&self, callee: ExprId, arguments: &[ExprId]) -> bool {
        let record = |id| self.record_behind(self.tree.unconverted(id));
        let is_whole = |target, length| {
            let size = record(target).and_then(|ty| self.tree.types.size(ty));
            size.is_some() && size.as_ref() == self.constant(length)
        };
        match (self.callee(callee), arguments) {
            (Callee::Outside | Callee::Model(Model::Pure), _) => true,
            (Callee::Model(Model::Memory(Memory::Fill)), &[target, byte, length, ..]) => {
                is_whole(target, length) && self.constant(byte) == Some(&Term::ZERO)
            }
            (Callee::Model(Model::Memory(Memory::Copy)), &[target, source, length, ..]) => {
                is_whole(target, length)
                    && record(target).map(|ty| ty.kind) == record(source).map(|ty| ty.kind)
            }
            _ => false,
        }
    }

    /// Whether a pointer is a constant, a new block, or comes from code that is not given.
    fn is_fresh(&self, pointer: ExprId) -> bool {
        match self.tree.exprs[self.tree.unconverted(pointer)].kind {
            ExprKind::Integer(_) => true,
            ExprKind::Call(callee, _) => matches!(
                self.callee(callee),
                Callee::Outside
                    | Callee::Model(Model::Memory(Memory::Allocate(_) | Memory::AllocateZeroed))
            ),
            _ => false,
        }
    }

    fn callee(&self, callee: ExprId) -> Callee {
        let Some(object) = self.tree.named_function(callee) else { return Callee::Program };
        let function = self.linked.object(self.linked.resolve(Entity { unit: self.unit, object }));
        match library::find(function.name.map_or("", Symbol::as_str)) {
            _ if function.body.is_some() && !function.on_demand => Callee::Program,
            Some(entry) => Callee::Model(entry.model),
            None if function.body.is_none() => Callee::Outside,
            None => Callee::Program,
        }
    }

    fn record_behind(&self, pointer: ExprId) -> Option<Ty> {
        let types = &self.tree.types;
        let mut ty = types.pointee(self.tree.exprs[pointer].ty)?;
        while let Some((element, _)) = types.array(ty) {
            ty = element;
        }
        types.is_record(ty).then_some(ty)
    }

    fn constant(&self, id: ExprId) -> Option<&Term> {
        match &self.tree.exprs[self.tree.unconverted(id)].kind {
            ExprKind::Integer(value) => Some(value),
            _ => None,
        }
    }
}
