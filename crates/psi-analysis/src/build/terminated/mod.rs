//! The string check: what the walk records of the writes to arrays that are read as strings.
//!
//! The check is decided when the walk is over, since loops and other threads may write later. It
//! holds if no write ever leaves an array's last byte non-zero, or else if a zero that was written
//! is still there, which [`search`] looks for.

mod search;

use psi_formula::Term;
use psi_ir::{CheckId, Initializer, Operand, Type, TypeId};
use rustc_hash::FxHashMap;

use self::search::{Need, Search};
use super::state::Value;
use super::walk::{Frame, Walker};
use super::{Obligation, Subject};
use crate::memory::{InstanceId, NodeId, Object, Target};
use crate::ssa::{AtomId, Definition, Form, PointId, Test};

#[derive(Default)]
pub(super) struct Texts {
    /// For each cell that checked string functions read: what must hold for its arrays to always end in zero.
    last_bytes: FxHashMap<NodeId, Vec<Need>>,
    /// The pointer of each write to one element, and whether it can only lead to that cell.
    pub(super) stores: FxHashMap<(NodeId, Form), (Value, bool)>,
    /// How contents came about that the graph knows only as a range.
    pub(super) spans: FxHashMap<AtomId, Written>,
    /// The last range of unknown bytes, with the place of its need in `last_bytes`.
    unfinished: Option<(NodeId, Form, usize)>,
    readings: Vec<Reading>,
}

/// A write of a range of bytes.
#[derive(Clone)]
pub(super) struct Written {
    /// The contents before.
    pub(super) old: Option<Form>,
    pub(super) pointer: Value,
    pub(super) length: Form,
    /// If the range ends in zeros: how many bytes come before them.
    pub(super) zeros_from: Option<Form>,
    /// Whether the pointer can only lead to this cell.
    pub(super) alone: bool,
}

/// A string that is read, in one of the cells where it may lie.
pub(super) struct Reading {
    check: CheckId,
    instance: InstanceId,
    pub(super) point: PointId,
    pub(super) pointer: Value,
    pub(super) cell: NodeId,
    /// `None` if they are unknown, or can change meanwhile.
    pub(super) contents: Option<Form>,
}

fn never() -> Test {
    Test::NonNegative(Form::number(-1))
}

impl<'a> Walker<'a> {
    /// Whether a checked string function reads `cell`.
    fn is_watched(&self, cell: NodeId) -> bool {
        self.inputs.kinds.has(psi_ir::CheckKind::String)
            && self.inputs.effects.strings.contains(&cell)
    }

    /// The watched cells that a write to `target` may hit.
    fn watched_under(&self, target: Target) -> Vec<NodeId> {
        let layout = &self.inputs.memory.layout;
        if !self.inputs.kinds.has(psi_ir::CheckKind::String) {
            return Vec::new();
        }
        let tops = layout.overlapping(target.node).chain([target.node]);
        tops.flat_map(|top| layout.cells(top)).filter(|&cell| self.is_watched(cell)).collect()
    }

    /// The size of the innermost arrays that `cell` stands for, and whether there is just one.
    pub(super) fn rows(&self, cell: NodeId) -> Option<(Form, bool)> {
        let (layout, declared) =
            (&self.inputs.memory.layout, self.inputs.memory.layout.nodes[cell].declared?);
        let inner = |&ty: &TypeId| {
            if let Type::Array { element, .. } = layout.types[ty] { Some(element) } else { None }
        };
        let row =
            std::iter::successors(Some(declared), inner).filter(|ty| inner(ty).is_some()).last()?;
        Some((self.cells.size_of(row)?, row == declared && self.cells.is_single(cell)))
    }

    /// Records the string check of a read through `operand`.
    pub(super) fn read_string(
        &mut self,
        frame: &mut Frame<'a>,
        operand: &Operand,
        character: TypeId,
        check: Option<CheckId>,
    ) {
        let Some(check) = self.reach(frame, check).filter(|&check| !self.proved[check]) else {
            return;
        };
        let (memory, pointer) = (self.inputs.memory, self.pointer(frame, operand));
        self.require(
            frame,
            Some(check),
            &Test::at_most(&pointer.offset().plus(1), pointer.size()),
            || Subject::None,
        );
        if self.strings.contains(pointer.size()) {
            return self.trace.assume_once(frame.span, super::terminators::STRINGS);
        }
        for &target in memory.targets(frame.instance, operand) {
            let cell = memory.layout.locate(target, character);
            let cell = cell.filter(|&cell| !self.is_external(frame, cell, false));
            let Some(cell) = cell else {
                self.require(frame, Some(check), &never(), || Subject::None);
                continue;
            };
            if !memory.is_literal(self.inputs.code, cell) {
                let contents = self.cells.peek(&frame.state, cell).map(|it| it.number());
                let contents = contents.filter(|_| !self.cells.is_unstable(&frame.state, cell));
                let (instance, point, pointer) =
                    (frame.instance, frame.state.point, pointer.clone());
                self.texts.readings.push(Reading {
                    check,
                    instance,
                    point,
                    pointer,
                    cell,
                    contents,
                });
            }
        }
    }

    /// The contents of the watched cells that a write through `operand` may change.
    pub(super) fn texts_before(
        &mut self,
        frame: &Frame<'a>,
        operand: &Operand,
    ) -> Vec<(Target, NodeId, Option<Form>)> {
        let mut found = Vec::new();
        for &target in self.inputs.memory.targets(frame.instance, operand) {
            for cell in self.watched_under(target) {
                found.push((
                    target,
                    cell,
                    self.cells.peek(&frame.state, cell).map(|it| it.number()),
                ));
            }
        }
        found
    }

    /// Records a write of a range of bytes, after the cells have their new values.
    pub(super) fn wrote_text(
        &mut self,
        frame: &mut Frame<'a>,
        before: Vec<(Target, NodeId, Option<Form>)>,
        written: Written,
    ) {
        let layout = &self.inputs.memory.layout;
        for (target, cell, old) in before {
            let is_direct = layout.locate(target, self.cells.type_of(cell)) == Some(cell)
                && (cell == target.node || layout.nodes[target.node].ty.is_none());
            let non_zero = written.zeros_from.as_ref().unwrap_or(&written.length);
            if is_direct {
                self.keeps_last_byte(frame, cell, &written.pointer, non_zero);
                let end = &written.pointer.number() + &written.length;
                self.texts.unfinished = Some((cell, end, self.texts.last_bytes[&cell].len() - 1));
                self.remember(frame, cell, Written { old, ..written.clone() });
            } else if !non_zero.is_zero() {
                self.need_for_last_byte(frame, cell, never());
            }
        }
    }

    /// Records a store of a scalar.
    pub(super) fn stored_text(
        &mut self,
        frame: &Frame<'a>,
        targets: &[Target],
        pointer: &Value,
        value: &Operand,
        ty: TypeId,
    ) {
        for &target in targets {
            for cell in self.watched_under(target) {
                let is_zero = *value == Operand::Constant(Term::ZERO);
                if self.inputs.memory.layout.locate(target, ty) != Some(cell) {
                    self.need_for_last_byte(
                        frame,
                        cell,
                        if is_zero { never().negated() } else { never() },
                    );
                    continue;
                }
                self.texts
                    .stores
                    .insert((cell, pointer.number()), (pointer.clone(), targets.len() == 1));
                // A model fills a string and then ends it, so the last of those bytes does not count.
                match self.texts.unfinished.take_if(|it| it.0 == cell) {
                    _ if !is_zero => self.keeps_last_byte(frame, cell, pointer, &Form::number(1)),
                    Some((_, end, position)) if end == pointer.number().plus(1) => {
                        let needs = self.texts.last_bytes.entry(cell).or_default();
                        if needs[position].0 == frame.state.point {
                            needs[position].1 = never().negated();
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    fn keeps_last_byte(
        &mut self,
        frame: &Frame<'a>,
        cell: NodeId,
        pointer: &Value,
        non_zero: &Form,
    ) {
        let row = self.rows(cell).map(|(row, _)| Test::Zero(pointer.size() - &row));
        let end = (pointer.offset() + non_zero).plus(1);
        for test in [row.unwrap_or_else(never), Test::at_most(&end, pointer.size())] {
            self.need_for_last_byte(
                frame,
                cell,
                if non_zero.is_zero() { never().negated() } else { test },
            );
        }
    }

    fn need_for_last_byte(&mut self, frame: &Frame<'a>, cell: NodeId, test: Test) {
        self.texts.last_bytes.entry(cell).or_default().push((frame.state.point, test));
    }

    /// Gives the contents of `cell` an atom of their own, which stands for `written`.
    fn remember(&mut self, frame: &mut Frame<'a>, cell: NodeId, written: Written) {
        let contents = self.cells.contents(&mut frame.state, cell).number();
        let Some(atom) = contents.as_atom().filter(|_| self.cells.is_many(cell)) else { return };
        let graph = &mut self.cells.graph;
        // A store's atom says more of single elements, and no other contents share it.
        let own = match graph.atoms[atom].definition {
            Definition::Stored { .. } if Some(&contents) != written.old.as_ref() => atom,
            _ => {
                let known = graph.atoms[atom].known.clone();
                let own = graph.define(Definition::Hull(vec![contents]), frame.state.point, known);
                graph.atoms[own].many = true;
                own
            }
        };
        self.cells.put(&mut frame.state, cell, Some(Value::int(Form::atom(own))));
        self.texts.spans.insert(own, written);
    }

    /// Records the first value of an object at `node`.
    pub(super) fn initialized_text(
        &mut self,
        frame: &mut Frame<'a>,
        node: NodeId,
        pointer: &Value,
        value: &Initializer,
    ) {
        let layout = &self.inputs.memory.layout;
        for cell in self.watched_under(Target::at(node)) {
            let longest = self.longest_text(node, layout.nodes[node].declared, value, cell);
            let Some((longest, (row, is_single))) = longest.map(Form::number).zip(self.rows(cell))
            else {
                self.need_for_last_byte(frame, cell, never());
                continue;
            };
            self.need_for_last_byte(frame, cell, Test::at_most(&longest.plus(1), &row));
            if is_single {
                let path = layout.ancestors(cell).take_while(|&it| it != node);
                let offset = path.fold(Term::ZERO, |sum, it| &sum + &layout.nodes[it].offset);
                let pointer =
                    Value::pointer(&pointer.number() + &self.cells.constant(&offset), row.clone());
                let written = Written {
                    old: None,
                    pointer,
                    length: row,
                    zeros_from: Some(longest),
                    alone: true,
                };
                self.remember(frame, cell, written);
            }
        }
    }

    /// The most characters that `value`, of type `ty` at `node`, puts into an array of `cell`.
    fn longest_text(
        &self,
        node: NodeId,
        ty: Option<TypeId>,
        value: &Initializer,
        cell: NodeId,
    ) -> Option<u64> {
        let layout = &self.inputs.memory.layout;
        let parts = match value {
            Initializer::Zero => return Some(0),
            Initializer::Parts(parts) => parts,
            Initializer::Unknown | Initializer::Scalar(_) | Initializer::Copy(_) => return None,
        };
        let is_set = |part: &Initializer| !matches!(part, Initializer::Scalar(Operand::Constant(it)) if *it == Term::ZERO);
        match &layout.types[ty?] {
            Type::Array { element, .. } if layout.types.int(*element).is_some() && node == cell => {
                Some(parts.iter().rfind(|(_, part)| is_set(part)).map_or(0, |(index, _)| index + 1))
            }
            Type::Array { element, .. } => parts.iter().try_fold(0, |most, (_, part)| {
                Some(self.longest_text(node, Some(*element), part, cell)?.max(most))
            }),
            Type::Record { union: false, .. } => {
                let member =
                    layout.ancestors(cell).find(|&it| layout.nodes[it].parent == Some(node))?;
                let position = layout.nodes[node].children.iter().position(|&it| it == member)?;
                let part = parts.iter().find(|(index, _)| *index == position as u64);
                part.map_or(Some(0), |(_, it)| {
                    self.longest_text(member, layout.nodes[member].declared, it, cell)
                })
            }
            Type::Record { .. }
            | Type::Int { .. }
            | Type::Pointer { .. }
            | Type::Float { .. }
            | Type::Opaque { .. } => None,
        }
    }

    /// Adds the obligations of the string checks. Each takes the proof that leaves less open.
    pub(super) fn finish_strings(&mut self) {
        for reading in std::mem::take(&mut self.texts.readings) {
            let by_last_byte = self.by_last_byte(&reading);
            let needs = match by_last_byte {
                Some(needs) if needs.is_empty() => needs,
                _ => {
                    let (found, is_complete) = Search::new(self, &reading).run();
                    by_last_byte.filter(|_| !is_complete || !found.is_empty()).unwrap_or(found)
                }
            };
            for (point, test) in needs {
                let failure = self.cells.graph.normalise(&test.negated(), point, false);
                let Reading { check, instance, .. } = reading;
                self.trace.obligations.push(Obligation {
                    check,
                    instance,
                    point,
                    failure,
                    subject: Subject::None,
                });
            }
        }
    }

    /// What is left to prove of the last byte; `None` if some write certainly spoils it.
    fn by_last_byte(&self, Reading { cell, .. }: &Reading) -> Option<Vec<Need>> {
        let is_declared =
            matches!(self.inputs.memory.object(*cell), Object::Global(_) | Object::Local(..));
        let is_defined = !matches!(self.inputs.memory.object(*cell), Object::Global(it) if !self.inputs.code.program.globals[it].defined);
        (is_declared && is_defined && !self.cells.is_exposed(*cell)).then_some(())?;
        self.rows(*cell)?;
        let mut needs: Vec<Need> = self.texts.last_bytes.get(cell).cloned().unwrap_or_default();
        needs.retain(|(point, test)| !self.cells.graph.holds(test, *point));
        needs
            .iter()
            .all(|(point, test)| self.cells.graph.decide(test, *point).is_none())
            .then_some(needs)
    }
}
