//! What the points-to analysis learns of blocks and pools as it goes. Each step lets more of a
//! block's views overlap, so their readers run again.

use psi_formula::Term;
use psi_ir::{Instruction, LocalId, Operand, Type, TypeId};

use super::layout::number;
use super::points_to::{Solver, Task};
use super::views::Position;
use super::{InstanceId, NodeId, Object, Target, Targets};

impl Solver<'_, '_> {
    fn uses(&self, at: InstanceId, register: LocalId) -> impl Iterator<Item = &Instruction> {
        self.code.routine(self.memory.instances[at].function).uses(register)
    }

    /// A pointer has left the first object of a view.
    pub(super) fn spread(&mut self, node: NodeId) {
        let layout = &mut self.memory.layout;
        if layout.nodes[node].position == Position::Start && layout.is_view(node) {
            layout.nodes[node].position = Position::Elements;
            let root = layout.nodes[node].root;
            self.wake(root);
        }
    }

    /// `length` bytes are copied or filled from the start of `node`.
    pub(super) fn cover(&mut self, node: NodeId, length: &Operand) {
        let layout = &self.memory.layout;
        let size = layout.nodes[node].ty.and_then(|ty| layout.types.size(ty));
        let fits = |(length, size): (&Term, &Term)| {
            length == size || number(length).zip(number(size)).is_some_and(|(a, b)| a <= b)
        };
        let length = if let Operand::Constant(length) = length { Some(length) } else { None };
        if !length.zip(size).is_some_and(fits) {
            self.spread(node);
        }
    }

    pub(super) fn note_write(&mut self, node: NodeId) {
        let layout = &mut self.memory.layout;
        if layout.is_block(layout.nodes[node].root) {
            layout.written.insert(layout.view_around(node).unwrap_or(node));
        }
    }

    /// Lets the pointers below `node` overlap the other views again.
    pub(super) fn unseal(&mut self, node: NodeId) {
        if !self.memory.layout.floats(node) {
            return;
        }
        for part in self.memory.layout.subtree(node) {
            if std::mem::take(&mut self.memory.layout.nodes[part].sealed) {
                self.wake(self.memory.layout.nodes[part].root);
            }
        }
    }

    /// Unseals the pointers that may lead to functions, or that can only have come as the bytes of
    /// the program's own pointers. Says whether there were any.
    pub(super) fn settle_seals(&mut self) -> bool {
        let layout = &self.memory.layout;
        let held = |node: NodeId| self.contents.get(&node).into_iter().flatten();
        let is_function = |it: &Target| matches!(self.memory.object(it.node), Object::Function(_));
        let is_kept = |cell: NodeId| {
            let is_among_pointers = || {
                let is_data =
                    |it: &NodeId| layout.view_around(*it).is_none_or(|it| layout.is_bytes(it));
                layout
                    .subtree(layout.nodes[cell].root)
                    .into_iter()
                    .filter(is_data)
                    .flat_map(held)
                    .any(|it| self.memory.is_own(*it))
            };
            self.code.checks_bounds
                && !held(cell).any(is_function)
                && (held(cell).next().is_some() || !is_among_pointers())
        };
        let nodes = self.memory.layout.nodes.iter();
        let cells: Vec<NodeId> =
            nodes.filter(|it| it.1.sealed && !is_kept(it.0)).map(|it| it.0).collect();
        cells.iter().for_each(|&cell| self.unseal(cell));
        !cells.is_empty()
    }

    /// Notes an access through `pointer` that starts at a block's first byte and uses its `view`.
    pub(super) fn note_start(&mut self, at: InstanceId, pointer: &Operand, view: NodeId) {
        if let Operand::Local(pointer) = *pointer
            && self.memory.layout.is_data_view(view)
        {
            let root = self.memory.layout.nodes[view].root;
            self.used_from_start.insert((self.memory.register(at, pointer), root));
        }
    }

    /// Notes that `to` is an element of an array from the start of the blocks that `base` leads to,
    /// if it is read or written at once, as in `bytes[i] = 0`.
    pub(super) fn note_subscript(&mut self, at: InstanceId, to: LocalId, base: &Operand) {
        let is_access = |instruction: &Instruction| {
            matches!(instruction, Instruction::Load { address, .. } | Instruction::Store { address, .. }
                if *address == Operand::Local(to))
        };
        if self.uses(at, to).any(is_access) {
            let elements = self.of(at, &Operand::Local(to));
            elements.iter().for_each(|element| self.note_start(at, base, element.node));
        }
    }

    /// A pointer to bytes that may be a block's start or lie further on has one target for both.
    /// FreeRTOS points a queue without items at its own header.
    pub(super) fn drop_starts(&self, at: InstanceId, register: LocalId, targets: &mut Targets) {
        let layout = &self.memory.layout;
        let of_bytes = targets.iter().filter(|it| layout.is_bytes(it.node));
        let starts: Targets = of_bytes.map(|it| Target::at(layout.nodes[it.node].root)).collect();
        if !starts.iter().any(|start| targets.contains(start)) {
            return;
        }
        let is_bulk = |it: &Instruction| {
            matches!(it, Instruction::CopyBytes { .. } | Instruction::FillBytes { .. })
        };
        if self.uses(at, register).any(is_bulk) {
            targets.retain(|target| !starts.contains(target));
        }
    }

    /// Whether `to = base + 1` on records leads to the data behind one, and not to the next.
    /// Either answer is sound.
    pub(super) fn skips_header(
        &self,
        at: InstanceId,
        [to, base]: [LocalId; 2],
        element: TypeId,
    ) -> bool {
        let is_next = |instruction: &Instruction| match *instruction {
            Instruction::Member { record, .. } => record == element,
            Instruction::Copy { to, .. } => to == base,
            Instruction::CopyBytes { length: Operand::Constant(ref length), .. } => {
                self.code.program.types.size(element) == Some(length)
            }
            _ => false,
        };
        matches!(self.code.program.types[element], Type::Record { .. })
            && to != base
            && !self.uses(at, to).any(is_next)
    }

    /// A global array of bytes in which `record` holds pointers is a pool. The next pass gives it
    /// views.
    pub(super) fn note_pool(&mut self, node: NodeId, record: TypeId) {
        let (types, own) = (&self.code.program.types, &self.memory.layout.nodes[node]);
        let is_array = own.repeated && own.ty.is_some_and(|ty| types.int(ty).is_some());
        if let (Object::Global(id), None, true) = (own.object, own.parent, is_array)
            && !self.code.program.globals[id].constant
            && let Type::Record { fields, .. } = &types[record]
            && fields.iter().any(|field| matches!(types[field.ty], Type::Pointer { .. }))
        {
            self.learned.pools.insert(id);
        }
    }

    /// Notes where a block really lies. That decides what its uses as a link lead to.
    pub(super) fn carve(&mut self, block: NodeId, pools: Targets) {
        if self.carved_from.insert(block, pools.clone()) != Some(pools) {
            for (at, site) in self.link_uses.remove(&block).unwrap_or_default() {
                self.schedule(Task::Statement(at, site));
            }
        }
    }

    /// A block that is used as a record of its allocator's own, such as the link of a free list, is
    /// back in the pool that it was carved from.
    pub(super) fn as_link(&mut self, block: Target, record: TypeId) -> Option<Target> {
        let layout = &self.memory.layout;
        let [first, rest @ ..] = self.carved_from.get(&block.node)?.as_slice() else { return None };
        let pool = layout.nodes[first.node].root;
        let mut others = rest.iter().map(|it| layout.nodes[it.node].root);
        others.all(|root| root == pool || self.carved_from.contains_key(&root)).then_some(())?;
        let link = layout.known_floating_view(pool, record).filter(|_| !block.blurred)?;
        self.memory.layout.relinked.insert(block.node);
        self.link_uses.entry(block.node).or_default().extend(self.last);
        Some(Target::at(link))
    }

    /// Gives up the header of each block that turns out to have none. Says whether there was any.
    pub(super) fn settle_headers(&mut self) -> bool {
        let (layout, registers) = (&self.memory.layout, &self.memory.registers);
        let is_undecided =
            |&root: &NodeId| layout.is_block(root) && !layout.headless.contains(&root);
        let has_data = |&root: &NodeId| {
            layout.nodes[root].children.iter().any(|&view| layout.is_data_view(view))
        };
        let blocks = self.memory.objects.values().copied().filter(is_undecided).filter(has_data);
        let mut roots: Vec<NodeId> =
            blocks.filter(|&it| !self.code.checks_bounds || !layout.may_have_header(it)).collect();
        let starts = self.used_from_start.iter();
        let starts = starts.filter(|&&(it, root)| registers[it].contains(&Target::at(root)));
        roots.extend(starts.map(|&(_, root)| root).filter(is_undecided));
        roots.sort();
        for &root in &roots {
            self.memory.layout.headless.insert(root);
            self.wake(root);
        }
        !roots.is_empty()
    }
}
