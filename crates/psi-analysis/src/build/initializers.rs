//! The first values of objects.

use std::collections::BTreeMap;

use psi_ir::{Field, Initializer, Operand, Type, TypeId};
use rustc_hash::FxHashSet;

use super::bulk::Leaf;
use super::cells::Update;
use super::state::Value;
use super::walk::{Frame, Walker};
use crate::memory::{NodeId, Target};
use crate::ssa::Form;

/// A value that an initialiser gives a cell, with its address where it has just one.
type Entry = (Option<Form>, Option<Value>);
type Entries = BTreeMap<NodeId, Vec<Entry>>;

/// An object or member that is being initialised.
#[derive(Clone)]
struct Piece {
    node: NodeId,
    ty: TypeId,
    address: Option<Form>,
}

impl<'a> Walker<'a> {
    pub(super) fn initialize(
        &mut self,
        frame: &mut Frame<'a>,
        operand: &Operand,
        ty: TypeId,
        value: &Initializer,
    ) {
        let memory = self.inputs.memory;
        let pointer = self.pointer(frame, operand);
        let address = pointer.number();
        let targets = memory.targets(frame.instance, operand);
        for &target in targets {
            let Some(node) = memory.layout.locate(target, memory.layout.innermost(ty)) else {
                self.cells.forget_aliases(&mut frame.state, target.node);
                self.cells.forget(&mut frame.state, target.node);
                self.initialized_text(frame, target.node, &pointer, &Initializer::Unknown);
                continue;
            };
            if !memory
                .layout
                .cells(memory.layout.nodes[node].root)
                .any(|cell| self.cells.tracks(cell))
            {
                continue;
            }
            let own = &memory.layout.nodes[node];
            let whole = targets.len() == 1
                && self.cells.is_single(node)
                && (own.declared == Some(ty) || own.parent.is_none() || !own.repeated);
            let mut entries = Entries::new();
            self.collect(
                frame,
                &Piece { node, ty, address: Some(address.clone()) },
                value,
                &mut entries,
            );
            self.cells.forget_aliases(&mut frame.state, node);
            entries
                .into_iter()
                .for_each(|(cell, entries)| self.initialize_cell(frame, cell, entries, whole));
            self.initialized_text(
                frame,
                node,
                &pointer,
                if whole { value } else { &Initializer::Unknown },
            );
        }
    }

    fn initialize_cell(
        &mut self,
        frame: &mut Frame<'a>,
        cell: NodeId,
        entries: Vec<Entry>,
        whole: bool,
    ) {
        let values: Option<Vec<Value>> = entries.iter().map(|(_, value)| value.clone()).collect();
        let all = values
            .map(|values| self.cells.either(&values, frame.state.point, self.cells.is_many(cell)));
        self.cells.write(
            &mut frame.state,
            cell,
            if whole { &Update::All } else { &Update::Some },
            all,
        );
        if self.cells.is_many(cell) {
            let skipped =
                if entries.len() <= self.cells.most_apart(cell) { 0 } else { entries.len() - 1 };
            for (address, value) in
                entries.into_iter().skip(skipped).filter_map(|(address, value)| address.zip(value))
            {
                self.cells.write(&mut frame.state, cell, &Update::At(address), Some(value));
            }
        }
    }

    /// Lists what `value` puts in each cell of `part`.
    fn collect(
        &mut self,
        frame: &mut Frame<'a>,
        part: &Piece,
        value: &Initializer,
        entries: &mut Entries,
    ) {
        let (sources, from) = match value {
            Initializer::Parts(parts) => {
                return crate::deep(|| self.collect_parts(frame, part, parts, entries));
            }
            Initializer::Copy(source) => (
                self.records_at(frame, part.node, source),
                Some(self.pointer(frame, source).number()),
            ),
            _ => (Vec::new(), None),
        };
        if let (Initializer::Scalar(operand), true) =
            (value, self.inputs.memory.layout.nodes[part.node].cell)
        {
            let value = self.typed(frame, operand, self.cells.type_of(part.node));
            return entries.entry(part.node).or_default().push((part.address.clone(), Some(value)));
        }
        let start = part
            .address
            .as_ref()
            .filter(|_| !matches!(self.inputs.code.program.types[part.ty], Type::Array { .. }));
        for (position, (cell, offset)) in self.leaves(part.node).into_iter().enumerate() {
            let (ty, address) = (
                self.cells.type_of(cell),
                start.zip(offset).map(|(start, offset)| start + &offset),
            );
            let value = match value {
                Initializer::Zero => Some(self.cells.zeroed(ty)),
                Initializer::Unknown if self.cells.is_pointer(ty) => {
                    Some(self.cells.foreign(ty, frame.state.point, address.is_none()))
                }
                _ => self.copied(frame, &sources, position, from.as_ref(), cell),
            };
            entries.entry(cell).or_default().push((address, value));
        }
    }

    /// The leaves of the records that `source` may point to; none if one is unlike `node`.
    fn records_at(&self, frame: &Frame<'a>, node: NodeId, source: &Operand) -> Vec<Vec<Leaf>> {
        let memory = self.inputs.memory;
        let leaves =
            |&source: &Target| Some(self.leaves(memory.layout.paired(Target::at(node), source)?.1));
        memory
            .targets(frame.instance, source)
            .iter()
            .map(leaves)
            .collect::<Option<_>>()
            .unwrap_or_default()
    }

    fn collect_parts(
        &mut self,
        frame: &mut Frame<'a>,
        whole: &Piece,
        parts: &[(u64, Initializer)],
        entries: &mut Entries,
    ) {
        match &self.inputs.memory.layout.types[whole.ty] {
            Type::Array { element, length } => {
                let length = length.as_ref().map(|length| self.cells.constant(length));
                self.collect_elements(frame, whole, (*element, length), parts, entries);
            }
            Type::Record { fields, union, .. } => {
                self.collect_members(frame, whole, (fields, *union), parts, entries)
            }
            _ => {
                let only = parts.first().map_or(&Initializer::Zero, |(_, part)| part);
                self.collect(frame, whole, only, entries);
            }
        }
    }

    fn collect_elements(
        &mut self,
        frame: &mut Frame<'a>,
        array: &Piece,
        (ty, length): (TypeId, Option<Form>),
        parts: &[(u64, Initializer)],
        entries: &mut Entries,
    ) {
        let stride = self.cells.size_of(ty);
        let element = |index: Option<u64>| {
            let address =
                || Some(array.address.as_ref()?.plus_times(index?.into(), stride.as_ref()?));
            Piece { node: array.node, ty, address: address() }
        };
        // A parametric length may cut off any of the parts, and then nothing is at their addresses.
        let least = length
            .as_ref()
            .map_or(i128::MAX, |length| self.cells.graph.range(length, frame.state.point).low);
        let is_present = |index: u64| least > index.into();
        let last = parts.last().map(|&(last, _)| last);
        let all_apart = parts.len() <= self.cells.most_apart(array.node)
            && (!self.inputs.memory.is_literal(self.inputs.code, array.node)
                || self.cells.is_table(array.node));
        let mut seen = FxHashSet::default();
        for &(index, ref part) in parts {
            let apart = (all_apart || Some(index) == last) && is_present(index);
            if apart
                || !matches!(part, Initializer::Scalar(Operand::Constant(value)) if !seen.insert(value))
            {
                self.collect(frame, &element(apart.then_some(index)), part, entries);
            }
        }
        let given = Form::number(parts.iter().filter(|&&(index, _)| is_present(index)).count());
        if parts.is_empty() || length.as_ref().is_some_and(|length| *length != given) {
            let end = length.and_then(|length| u64::try_from(length.as_factor()? - 1).ok());
            let unnamed = end.filter(|&end| last.is_none_or(|last| last < end));
            self.collect(frame, &element(unnamed), &Initializer::Zero, entries);
        }
    }

    fn collect_members(
        &mut self,
        frame: &mut Frame<'a>,
        record: &Piece,
        (fields, union): (&[Field], bool),
        parts: &[(u64, Initializer)],
        entries: &mut Entries,
    ) {
        let layout = &self.inputs.memory.layout;
        let overwritten = union && !parts.iter().all(|(_, part)| is_zero(part));
        for (position, (field, &node)) in
            (0..).zip(fields.iter().zip(&layout.nodes[record.node].children))
        {
            let offset = self.cells.constant(&field.offset);
            let member = Piece {
                node,
                ty: field.ty,
                address: record.address.as_ref().map(|start| start + &offset),
            };
            match parts.binary_search_by_key(&position, |(index, _)| *index) {
                Ok(found) => self.collect(frame, &member, &parts[found].1, entries),
                Err(_) if overwritten => {
                    for cell in layout.cells(node) {
                        entries.entry(cell).or_default().push((None, None));
                    }
                }
                Err(_) => self.collect(frame, &member, &Initializer::Zero, entries),
            }
        }
    }
}

fn is_zero(initializer: &Initializer) -> bool {
    match initializer {
        Initializer::Zero | Initializer::Scalar(Operand::Null) => true,
        Initializer::Scalar(value) => *value == Operand::Constant(psi_formula::Term::ZERO),
        Initializer::Parts(parts) => parts.iter().all(|(_, part)| crate::deep(|| is_zero(part))),
        Initializer::Unknown | Initializer::Copy(_) => false,
    }
}
