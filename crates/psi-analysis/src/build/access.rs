//! Loads and stores of scalars.

use psi_ir::{CheckId, Id, Operand, TypeId};

use super::cells::Update;
use super::overlays::Store;
use super::state::{Value, zero};
use super::walk::{Frame, Walker};
use super::{Part, Source};
use crate::control::ThreadKind;
use crate::memory::{NodeId, Object, Target};
use crate::ssa::Form;

/// A read through another type is remembered if it depends on at most this many values.
const VALUES_PER_LOAD: usize = 64;

/// The objects of one pointer that relations tell apart.
const OBJECTS: usize = 8;

const CLOSED_VOLATILES: &str = "a volatile object that the program writes, and never passes out, holds only what the program writes to it";

const DISJOINT_RECORDS: &str =
    "two records of one type that are laid over a buffer do not overlap in part";

/// The type of a load, its address, and the contents of the cells that it may read.
pub(super) type LoadKey = (TypeId, Vec<Form>);

impl<'a> Walker<'a> {
    pub(super) fn load(
        &mut self,
        frame: &mut Frame<'a>,
        operand: &Operand,
        ty: TypeId,
        volatile: bool,
        check: Option<CheckId>,
    ) -> Value {
        let pointer =
            self.access(frame, operand, &self.cells.size_of(ty).unwrap_or_else(zero), check);
        let memory = self.inputs.memory;
        let targets = &self.targets(frame, operand, &pointer)[..];
        if !self.cells.is_tracked(ty)
            || targets.is_empty()
            || targets.iter().any(|target| self.is_external(frame, target.node, volatile))
        {
            let from_outside = |target: &Target| {
                matches!(memory.object(target.node), Object::Fixed | Object::Outside)
            };
            let value = if !self.cells.is_pointer(ty) {
                self.cells.foreign_bytes(ty, frame.state.point)
            } else if targets.iter().all(from_outside) {
                self.load_foreign(frame, targets, ty)
            } else {
                self.cells.any(ty, frame.state.point, false)
            };
            let source = match targets {
                [first, ..] if memory.object(first.node) == Object::Outside => {
                    Source::Cell(first.node)
                }
                _ if targets.iter().any(|it| memory.object(it.node) == Object::Fixed)
                    && !targets.iter().all(from_outside) =>
                {
                    Source::Computed
                }
                _ if volatile || !targets.is_empty() => Source::Volatile,
                _ => return value,
            };
            return self.cells.sourced(value, source);
        }
        let value = self.load_tracked(frame, targets, ty, &pointer.number());
        if let Some(element) = value.base().as_atom().filter(|_| value.offset().is_zero()) {
            self.note_terminator(frame, targets, ty, &pointer, element);
        }
        value
    }

    /// A pointer from outside memory or a register, or one that the program left in that member.
    fn load_foreign(&mut self, frame: &Frame<'a>, targets: &[Target], ty: TypeId) -> Value {
        let (layout, at) = (&self.inputs.memory.layout, frame.state.point);
        let mut values = vec![self.cells.foreign(ty, at, false)];
        for cell in targets.iter().filter_map(|&target| layout.locate(target, ty)) {
            values.push(self.cells.unknown(cell, at, false));
        }
        self.cells.either(&values, at, false)
    }

    fn load_tracked(
        &mut self,
        frame: &mut Frame<'a>,
        targets: &[Target],
        ty: TypeId,
        address: &Form,
    ) -> Value {
        let memory = self.inputs.memory;
        if let [target] = *targets
            && let Some(cell) = memory.layout.locate(target, ty)
        {
            return self.load_cell(frame, cell, ty, address);
        }
        // Two reads of unchanged memory give one value, whatever it is.
        let key = self.load_key(frame, targets, ty, address);
        if let Some((point, value)) = key.as_ref().and_then(|key| self.loads.get(key))
            && self.cells.graph.dominates(*point, frame.state.point)
        {
            return value.clone();
        }
        let read = |&target: &Target| match memory.layout.locate(target, ty) {
            Some(cell) => self.load_cell(frame, cell, ty, address),
            None if memory.object(target.node) == Object::Outside => {
                self.cells.foreign_bytes(ty, frame.state.point)
            }
            None => self.cells.any(ty, frame.state.point, false),
        };
        let values: Vec<Value> = targets.iter().map(read).collect();
        let first = self.cells.graph.atoms.len();
        let value = self.cells.either(&values, frame.state.point, false);
        if let Some(objects) = self.distinct_objects(targets) {
            for part in Part::ALL {
                let each = values.iter().map(|it| it[part].clone()).collect();
                self.cells.graph.note_alternatives(
                    (&value[part], first),
                    (address, &objects),
                    each,
                );
            }
        }
        self.loads.extend(key.map(|key| (key, (frame.state.point, value.clone()))));
        value
    }

    /// The objects of a few targets, if each has its own, and no other target can stand for it.
    fn distinct_objects(&self, targets: &[Target]) -> Option<Vec<usize>> {
        let memory = self.inputs.memory;
        (2..=OBJECTS).contains(&targets.len()).then_some(())?;
        let mut objects = Vec::new();
        for &target in targets {
            let root = memory.layout.nodes[target.node].root;
            let is_plain = memory.is_own(target) && !memory.layout.has_stand_ins(root);
            (is_plain && !objects.contains(&root.position())).then_some(())?;
            objects.push(root.position());
        }
        Some(objects)
    }

    /// Whether a read of `node` may give something that the program did not write.
    pub(super) fn is_external(&mut self, frame: &Frame<'a>, node: NodeId, volatile: bool) -> bool {
        let defined = match self.inputs.memory.object(node) {
            Object::Fixed | Object::Function(_) => return true,
            Object::Global(global) => match &self.inputs.code.program.globals[global] {
                // Library functions set it, though their models do not.
                global if &*global.name == "errno" && !global.defined => return true,
                global => global.defined,
            },
            Object::Local(..) | Object::Heap { .. } => true,
            Object::Outside => self.inputs.memory.opaque.is_private(node),
        };
        let closed = volatile && defined && self.is_closed(node);
        if closed {
            self.trace.assume_once(frame.span, CLOSED_VOLATILES);
        }
        volatile && !closed
    }

    /// Whether the program's own threads explain why `node` is volatile. Otherwise something else
    /// writes it: DMA through a driver that has its address, or a debugger.
    fn is_closed(&self, node: NodeId) -> bool {
        let is_explained = self.inputs.code.closed_volatiles || self.is_counter(node);
        !self.cells.is_exposed(node)
            && self.cells.is_written(node, |kind| is_explained || kind != ThreadKind::Main)
    }

    /// Whether `node` is a local that is assigned in a loop, as a delay's counter is. It is volatile
    /// only to keep the compiler from removing the loop.
    fn is_counter(&self, node: NodeId) -> bool {
        let Object::Local(owner, local) = self.inputs.memory.object(node) else { return false };
        self.inputs.routine(owner).stores_in_loop(local)
    }

    fn load_cell(
        &mut self,
        frame: &mut Frame<'a>,
        cell: NodeId,
        ty: TypeId,
        address: &Form,
    ) -> Value {
        let value = self.cells.read(&mut frame.state, cell, Some(address));
        self.read_element(frame, cell, address, &value);
        if self.cells.type_of(cell) == ty {
            value
        } else {
            self.cells.coerce(&mut frame.state, Some(value), ty)
        }
    }

    /// Everything that the value of a load depends on; `None` if that is not all tracked and
    /// stable.
    pub(super) fn load_key(
        &mut self,
        frame: &mut Frame<'a>,
        targets: &[Target],
        ty: TypeId,
        address: &Form,
    ) -> Option<LoadKey> {
        let layout = &self.inputs.memory.layout;
        let mut forms = vec![address.clone()];
        for &target in targets {
            let top = layout.locate(target, ty).unwrap_or(target.node);
            layout.nodes[top].ty?;
            let nodes = layout.subtree(top);
            nodes.iter().all(|&node| layout.has_no_padding(node)).then_some(())?;
            for leaf in nodes.into_iter().filter(|&node| layout.nodes[node].children.is_empty()) {
                if !layout.nodes[leaf].cell
                    || forms.len() > VALUES_PER_LOAD
                    || self.cells.is_unstable(&frame.state, leaf)
                {
                    return None;
                }
                let parts = if self.cells.is_pointer(self.cells.type_of(leaf)) { 3 } else { 1 };
                forms.extend(self.cells.contents(&mut frame.state, leaf).0.into_iter().take(parts));
            }
        }
        Some((ty, forms))
    }

    /// What is left in `cell` by a write of `value` that takes several accesses. A handler may see
    /// some of its pieces only, and a writer may replace the first ones.
    fn tear(&mut self, frame: &mut Frame<'a>, cell: NodeId, address: &Form, value: Value) -> Value {
        let by_writer = self.cells.is_torn_by_writer(&frame.state, cell);
        if !by_writer && !self.cells.is_torn_for_reader(&frame.state, cell) {
            return value;
        }
        let torn = self.cells.torn(&mut frame.state, cell, |cells, state| {
            let old = cells.read_whole(state, cell, Some(address));
            cells.either(&[old, value.clone()], state.point, false)
        });
        if by_writer {
            return torn;
        }
        self.cells.write(&mut frame.state, cell, &Update::At(address.clone()), Some(torn));
        value
    }

    pub(super) fn store(
        &mut self,
        frame: &mut Frame<'a>,
        operand: &Operand,
        value: &Operand,
        ty: TypeId,
        check: Option<CheckId>,
    ) {
        let pointer =
            self.access(frame, operand, &self.cells.size_of(ty).unwrap_or_else(zero), check);
        let layout = &self.inputs.memory.layout;
        let targets = &self.targets(frame, operand, &pointer)[..];
        self.stored_text(frame, targets, &pointer, value, ty);
        let (mut written, objects) = (Vec::new(), self.distinct_objects(targets));
        for &target in targets {
            let exact = layout.locate(target, ty);
            let node = exact.unwrap_or(target.node);
            if exact.is_some() && layout.nodes[node].cell {
                self.cells.forget_unknown_aliases(&mut frame.state, node);
                written.push(node);
            } else {
                self.cells.forget_aliases(&mut frame.state, node);
                self.cells.forget(&mut frame.state, node);
            }
        }
        for cell in written {
            let value = self.typed(frame, value, self.cells.type_of(cell));
            let update = if targets.len() == 1 && !self.cells.is_many(cell) {
                Update::All
            } else {
                Update::At(pointer.number())
            };
            let whole = layout.nodes[cell].declared.and_then(|ty| self.cells.size_of(ty));
            let is_plain = whole.as_ref() == Some(pointer.size()) && !layout.is_view(cell);
            let skipped = pointer.offset().as_factor().filter(|_| is_plain);
            let skipped = skipped.and_then(|it| u64::try_from(it).ok());
            let alone = targets.len() == 1;
            let store = Store { cell, address: pointer.number(), skipped, value, alone };
            self.write_overlaps(frame, &store);
            let value = self.tear(frame, cell, &store.address, store.value);
            if layout.view_around(cell).is_some_and(|view| layout.nodes[view].laid_over) {
                self.trace.assume_once(frame.span, DISJOINT_RECORDS);
            }
            self.cells.write(&mut frame.state, cell, &update, Some(value));
            let own = layout.nodes[cell].root.position();
            if let Some(objects) = &objects
                && let Some(position) = objects.iter().position(|&it| it == own)
                && let Some(contents) = self.cells.peek(&frame.state, cell)
            {
                for part in &contents.0 {
                    self.cells.graph.note_alternative_write(
                        part,
                        (&store.address, objects),
                        position,
                    );
                }
            }
            if targets.len() == 1 && self.cells.is_own_array(cell) && !self.cells.is_pointer(ty) {
                let contents = self.cells.peek(&frame.state, cell);
                self.cells.graph.element_writes.extend(contents.and_then(|it| it.base().as_atom()));
            }
        }
    }
}
