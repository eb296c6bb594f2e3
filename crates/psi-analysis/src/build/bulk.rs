//! Writes of byte ranges: `memset`, `memmove` and the assignment of records.

use psi_formula::Term;
use psi_ir::{CheckId, IntType, Operand, Type, TypeId};

use super::Part;
use super::cells::Update;
use super::state::Value;
use super::terminated::Written;
use super::walk::{Frame, Walker};
use crate::memory::{NodeId, Object, Target};
use crate::ssa::Form;

/// How much of a node a range of bytes covers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    /// All of it, for certain.
    Whole,
    /// One element.
    One,
    /// Any number of whole elements.
    Elements,
    /// Maybe part of an element.
    Bytes,
}

/// A cell below a node, with its offset in the node's element unless an array lies between them.
pub(super) type Leaf = (NodeId, Option<Form>);

impl<'a> Walker<'a> {
    pub(super) fn leaves(&self, top: NodeId) -> Vec<Leaf> {
        let layout = &self.inputs.memory.layout;
        let offset = |cell: NodeId| {
            let mut path = layout
                .ancestors(cell)
                .take_while(|&node| node != top)
                .map(|node| &layout.nodes[node]);
            path.try_fold(Term::ZERO, |sum, node| (!node.repeated).then(|| &sum + &node.offset))
                .map(|sum| self.cells.constant(&sum))
        };
        layout.cells(top).map(|cell| (cell, offset(cell))).collect()
    }

    /// How much of `node` the `length` bytes at `pointer` cover.
    /// `alone` says that no other node may be meant.
    fn extent(&self, node: NodeId, pointer: &Value, length: &Form, alone: bool) -> Extent {
        let own = &self.inputs.memory.layout.nodes[node];
        let Some(element) = own.ty.and_then(|ty| self.cells.size_of(ty)) else {
            return Extent::Bytes;
        };
        let whole_elements = match element.as_factor() {
            Some(size) => self.cells.graph.congruence(length).is_multiple_of(size),
            None => self.cells.graph.divide_by(length, &element).is_some(),
        };
        let covers_all = || match own.object {
            Object::Heap { .. } if own.parent == Some(own.root) => {
                self.blocks.contains(&(pointer.number(), length.clone()))
                    && self.inputs.effects.allocated_once.contains(&own.root)
            }
            _ => {
                self.cells.is_single(node)
                    && !own.ty.is_some_and(|ty| self.inputs.memory.layout.is_flexible(ty))
                    && own.declared.and_then(|ty| self.cells.size_of(ty)).as_ref() == Some(length)
            }
        };
        if alone && whole_elements && covers_all() {
            Extent::Whole
        } else if *length == element {
            Extent::One
        } else if whole_elements {
            Extent::Elements
        } else {
            Extent::Bytes
        }
    }

    /// Gives each cell below `node` its value.
    fn write_leaves(
        &mut self,
        frame: &mut Frame<'a>,
        node: NodeId,
        extent: Extent,
        address: &Form,
        values: Vec<Option<Value>>,
    ) {
        for ((cell, offset), value) in self.leaves(node).into_iter().zip(values) {
            let update = match (extent, offset) {
                (Extent::Whole, _) => Update::All,
                (Extent::One, Some(offset)) => Update::At(address + &offset),
                _ => Update::Some,
            };
            self.cells.write(&mut frame.state, cell, &update, value);
        }
    }

    pub(super) fn fill_bytes(
        &mut self,
        frame: &mut Frame<'a>,
        operand: &Operand,
        byte: &Operand,
        length: &Operand,
        check: Option<CheckId>,
    ) {
        let length = self.number(frame, length);
        let pointer = self.access(frame, operand, &length, check);
        let byte = self.value(frame, byte).map(|byte| byte.number());
        let byte = byte.map(|byte| {
            self.cells.graph.wrap(&byte, IntType { bits: 8, signed: false }, &mut frame.state.point)
        });
        let layout = &self.inputs.memory.layout;
        let targets = &self.targets(frame, operand, &pointer)[..];
        let texts = self.texts_before(frame, operand);
        for target in targets {
            let own = &layout.nodes[target.node];
            let nodes = match own.ty {
                Some(_) => std::slice::from_ref(&target.node),
                None if layout.is_block(target.node) => &own.children,
                None => &[],
            };
            self.cells.forget_aliases(&mut frame.state, target.node);
            // A record that is filled with anything else is not opaque.
            if byte.as_ref().is_some_and(Form::is_zero) {
                self.overwrite_handles(frame, target.node, &length, true);
            }
            for &node in nodes {
                let extent = if target.blurred {
                    Extent::Bytes
                } else {
                    self.extent(node, &pointer, &length, targets.len() == 1)
                };
                let is_one = !target.blurred && !layout.is_array(node);
                if let Some(bytes) =
                    length.as_factor().filter(|_| is_one && extent != Extent::Whole)
                {
                    self.fill_start(frame, node, (&pointer, bytes), byte.as_ref());
                    continue;
                }
                if layout.floats(node) && node != target.node {
                    self.cells.forget(&mut frame.state, node);
                    continue;
                }
                let fill = |cell| {
                    self.filled(
                        frame,
                        self.cells.type_of(cell),
                        byte.as_ref()?,
                        extent != Extent::Bytes,
                    )
                };
                let values = layout.cells(node).map(fill).collect();
                self.write_leaves(frame, node, extent, &pointer.number(), values);
            }
        }
        let (zeros_from, alone) = (byte.filter(Form::is_zero), targets.len() == 1);
        self.wrote_text(frame, texts, Written { old: None, pointer, length, zeros_from, alone });
    }

    /// Fills the first `bytes` of one object, which may have more or fewer.
    fn fill_start(
        &mut self,
        frame: &mut Frame<'a>,
        node: NodeId,
        (pointer, bytes): (&Value, i128),
        byte: Option<&Form>,
    ) {
        let layout = &self.inputs.memory.layout;
        let size = layout.nodes[node].ty.and_then(|ty| self.cells.size_of(ty)?.as_factor());
        let is_flexible = layout.nodes[node].ty.is_some_and(|ty| layout.is_flexible(ty));
        let covers_all = !is_flexible && size.is_some_and(|size| size <= bytes);
        for (cell, offset) in self.leaves(node) {
            let ty = self.cells.type_of(cell);
            let start = offset.as_ref().and_then(Form::as_factor);
            let end = start.zip(self.cells.size_of(ty).and_then(|it| it.as_factor()));
            if start.is_some_and(|start| start >= bytes) {
                continue;
            }
            let is_whole = covers_all || end.is_some_and(|(start, size)| start + size <= bytes);
            let value = byte.and_then(|byte| self.filled(frame, ty, byte, is_whole));
            let update = match offset.filter(|_| is_whole) {
                Some(offset) => Update::At(&pointer.number() + &offset),
                None => Update::Some,
            };
            self.cells.write(&mut frame.state, cell, &update, value);
        }
    }

    /// Bytes that go to untyped outside memory may be one whole record: a handle, or one in it or
    /// around it.
    fn overwrite_handles(
        &mut self,
        frame: &mut Frame<'a>,
        node: NodeId,
        length: &Form,
        zeros: bool,
    ) {
        let memory = self.inputs.memory;
        if memory.object(node) != Object::Outside || memory.layout.nodes[node].ty.is_some() {
            return;
        }
        for record in &memory.opaque.records {
            let whole = record.sizes.iter().any(|size| self.cells.constant(size) == *length);
            for &cell in record.cells.iter().filter(|_| whole) {
                let value = zeros.then(|| self.cells.zeroed(self.cells.type_of(cell)));
                self.cells.write(&mut frame.state, cell, &Update::Some, value);
            }
        }
    }

    /// A scalar whose bytes are all `byte`; or, unless `whole`, some of them.
    fn filled(
        &mut self,
        frame: &mut Frame<'a>,
        ty: TypeId,
        byte: &Form,
        whole: bool,
    ) -> Option<Value> {
        match self.inputs.code.program.types[ty] {
            _ if whole && byte.is_zero() => Some(self.cells.zeroed(ty)),
            Type::Int { values, bytes: bytes @ 1..=4 }
                if u32::from(values.bits) == 8 * bytes && (whole || bytes == 1) =>
            {
                let repeated = self
                    .cells
                    .graph
                    .shorten(byte.scaled(((1 << values.bits) - 1) / 255), &mut frame.state.point);
                Some(Value::int(self.cells.graph.wrap(&repeated, values, &mut frame.state.point)))
            }
            _ => None,
        }
    }

    pub(super) fn copy_bytes(
        &mut self,
        frame: &mut Frame<'a>,
        [to, from]: [&Operand; 2],
        length: &Operand,
        volatile: bool,
        [to_check, from_check]: [Option<CheckId>; 2],
    ) {
        let length = self.number(frame, length);
        let (pointer, source) = (
            self.access(frame, to, &length, to_check),
            self.access(frame, from, &length, from_check),
        );
        let memory = self.inputs.memory;
        let targets = &self.targets(frame, to, &pointer)[..];
        let sources = &self.targets(frame, from, &source)[..];
        let external = sources.iter().any(|source| self.is_external(frame, source.node, volatile));
        let from_outside = !sources.is_empty()
            && sources.iter().all(|source| memory.object(source.node) == Object::Outside);
        let texts = self.texts_before(frame, to);
        // All reads come first: a source may be a target.
        let mut writes = Vec::new();
        for &target in targets {
            let pairs: Option<Vec<_>> =
                sources.iter().map(|&source| memory.layout.paired(target, source)).collect();
            let pairs = pairs
                .filter(|pairs| !external && pairs.iter().all(|pair| pair.0 == pairs[0].0))
                .unwrap_or_default();
            let node = pairs.first().map_or(target.node, |pair| pair.0);
            let ty = memory.layout.nodes[node].ty;
            let one = ty.and_then(|ty| self.cells.size_of(ty)).as_ref() == Some(&length);
            // What follows one side's record may land in the other's flexible member.
            let is_flexible = ty.is_some_and(|ty| memory.layout.is_flexible(ty));
            let extent = if pairs.is_empty() || (is_flexible && !one) {
                Extent::Bytes
            } else {
                self.extent(node, &pointer, &length, targets.len() == 1)
            };
            let (from, address): (Vec<_>, _) = (
                pairs.iter().map(|pair| self.leaves(pair.1)).collect(),
                one.then(|| source.number()),
            );
            let cells =
                memory.layout.cells(node).take_while(|_| extent != Extent::Bytes).enumerate();
            let values = cells
                .map(|(position, cell)| self.copied(frame, &from, position, address.as_ref(), cell))
                .collect();
            writes.push((node, extent, values));
        }
        for (node, extent, values) in writes {
            self.cells.forget_aliases(&mut frame.state, node);
            self.overwrite_handles(frame, node, &length, false);
            match extent {
                Extent::Bytes if from_outside && memory.layout.nodes[node].ty.is_some() => {
                    self.receive(frame, node)
                }
                Extent::Bytes => self.cells.forget(&mut frame.state, node),
                _ => self.write_leaves(frame, node, extent, &pointer.number(), values),
            }
        }
        let is_literal =
            |source: &Target| !source.blurred && memory.is_literal(self.inputs.code, source.node);
        let takes_end =
            sources.iter().all(is_literal) && source.offset() + &length == *source.size();
        let (zeros_from, alone) = (takes_end.then(|| length.plus(-1)), targets.len() == 1);
        self.wrote_text(frame, texts, Written { old: None, pointer, length, zeros_from, alone });
    }

    /// Copies bytes from outside memory into `node`, as a message queue does.
    /// The pointers among them come from outside.
    fn receive(&mut self, frame: &mut Frame<'a>, node: NodeId) {
        for cell in self.inputs.memory.layout.cells(node) {
            let ty = self.cells.type_of(cell);
            let value = self
                .cells
                .is_pointer(ty)
                .then(|| self.cells.foreign(ty, frame.state.point, self.cells.is_many(cell)));
            self.cells.write(&mut frame.state, cell, &Update::Some, value);
        }
    }

    /// The value for `cell` from the leaf at `position` of any of the sources, which start at
    /// `address`.
    pub(super) fn copied(
        &mut self,
        frame: &mut Frame<'a>,
        sources: &[Vec<Leaf>],
        position: usize,
        address: Option<&Form>,
        cell: NodeId,
    ) -> Option<Value> {
        let mut values = Vec::new();
        let mut many = false;
        let ty = self.cells.type_of(cell);
        for leaves in sources {
            let (source, offset) = leaves.get(position)?;
            let address = address.zip(offset.as_ref()).map(|(address, offset)| address + offset);
            let value = self.cells.read(&mut frame.state, *source, address.as_ref());
            let fits = || {
                self.cells
                    .graph
                    .range(value.base(), frame.state.point)
                    .within(self.cells.range(ty, Part::Base))
            };
            (self.cells.type_of(*source) == ty || fits()).then_some(())?;
            many |= address.is_none();
            values.push(value);
        }
        (!values.is_empty()).then(|| {
            self.cells.either(&values, frame.state.point, many && self.cells.is_many(cell))
        })
    }
}
