//! What code that is not given, and hardware, can reach.

use psi_ir::{FunctionId, GlobalId, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::Node;
use super::points_to::{Solver, Task, extend, union};
use super::{NodeId, Object, Target, Targets};

impl Solver<'_, '_> {
    /// Hands pointers to code that is not given, or to `hardware`.
    pub(super) fn pass_out(&mut self, pointers: &[Target], hardware: bool) {
        for target in pointers {
            self.memory.layout.nodes[target.node].lent = true;
            match self.memory.object(target.node) {
                Object::Fixed => {}
                Object::Outside if hardware => _ = self.outside_in_hardware.insert(target.node),
                Object::Outside => {}
                Object::Function(function) => {
                    let threads = &mut self.threads;
                    let list =
                        if hardware { &mut threads.in_hardware } else { &mut threads.passed_out };
                    if !list.contains(&function) {
                        list.push(function);
                    }
                }
                _ => self.escape(self.memory.layout.reach(target.node), hardware),
            }
        }
    }

    pub(super) fn add_callback(&mut self, function: FunctionId) {
        if self.code.routines[function].is_some() && !self.memory.callbacks.contains(&function) {
            self.memory.callbacks.push(function);
            self.callback_callers.clone().into_iter().for_each(|task| self.schedule(task));
        }
    }

    fn escape(&mut self, top: NodeId, hardware: bool) {
        let layout = &self.memory.layout;
        if layout.nodes[top].escaped && (layout.nodes[top].wild || !hardware) {
            return;
        }
        tracing::trace!(target: "psi_pointers", "{}", self.memory.escape(self.code, top, self.last));
        let layout = &mut self.memory.layout;
        layout.partly_escaped.insert(layout.nodes[top].root);
        for node in layout.subtree(top) {
            layout.nodes[node].escaped = true;
            layout.nodes[node].wild |= hardware;
        }
        let globals = &self.code.program.globals;
        if !matches!(self.memory.object(top), Object::Global(id) if globals[id].constant && globals[id].defined)
        {
            self.write(top, &[self.input]);
        }
        self.schedule(Task::Leak(top));
    }

    /// Whoever reaches `node` reaches what it points to, as a DMA controller does from a descriptor.
    pub(super) fn leak(&mut self, node: NodeId) {
        let held = self.held(node, Task::Leak(node));
        // Hardware starts the functions in a vector table. One in a descriptor or in a driver's
        // record that DMA can reach is the driver's to call.
        let own = &self.memory.layout.nodes[node];
        let (is_wild, is_table) = (own.wild, own.repeated && own.cell);
        let is_function = |it: &Target| matches!(self.memory.object(it.node), Object::Function(_));
        let (functions, mut data): (Vec<Target>, Vec<Target>) =
            held.into_iter().partition(is_function);
        for target in functions {
            let is_handler = matches!(self.memory.object(target.node), Object::Function(id) if self.code.handlers.contains(&id));
            if is_wild && (is_table || is_handler) {
                data.push(target);
            } else {
                self.pass_out(&[target], false);
            }
        }
        self.pass_out(&data, is_wild);
    }

    /// A client can call the functions in an external global, and pass back a constant handle.
    pub(super) fn export(&mut self, global: GlobalId) {
        let mut held =
            self.held(self.memory.objects[&Object::Global(global)], Task::Export(global));
        if !self.code.program.globals[global].constant {
            held.retain(|target| matches!(self.memory.object(target.node), Object::Function(_)));
        }
        self.pass_out(&held, false);
    }

    /// The pointers that a read of an escaped node may give. The outside pointer stands for all
    /// objects. The program's own functions and registers stay apart: a call binds its arguments,
    /// and a write to hardware hands an address to it. So do the addresses that it
    /// keeps as integers.
    pub(super) fn read_escaped(&mut self, node: NodeId, reader: Task) -> Targets {
        if !self.holds_addresses(node) {
            return Targets::from(&[self.outside][..]);
        }
        if self.memory.object(node) != Object::Outside {
            self.readers.entry(node).or_default().insert(reader);
            if !self.kept_readings.contains_key(&node) {
                let held = self.held(node, reader);
                self.kept_readings.insert(node, self.kept_apart(node, &held));
            }
        }
        let member = self.member_kin(node).map(|kin| {
            let member = self.members.entry(kin).or_default();
            member.readers.insert(reader);
            member.targets.as_slice()
        });
        let own = self.kept_readings.get(&node).map(|it| it.as_slice());
        union(member.into_iter().chain(own).chain([&[self.outside][..]]))
    }

    /// Remembers a write for the reads of the same member of any escaped record.
    pub(super) fn write_member(&mut self, node: NodeId, pointers: &[Target]) {
        let Some(kin) = self.member_kin(node).filter(|_| self.holds_addresses(node)) else {
            return;
        };
        let kept = self.kept_apart(node, pointers);
        let member = self.members.entry(kin).or_default();
        if extend(&mut member.targets, &kept) {
            for reader in std::mem::take(&mut member.readers) {
                self.schedule(reader);
            }
        }
    }

    fn kept_apart(&self, node: NodeId, pointers: &[Target]) -> Targets {
        let is_pointer = self.is_pointer_cell(node);
        let is_kept = |target: &Target| match self.memory.object(target.node) {
            Object::Function(_) => true,
            Object::Fixed => is_pointer && *target != self.input,
            _ => !is_pointer && *target != self.outside,
        };
        pointers.iter().copied().filter(is_kept).collect()
    }

    fn holds_addresses(&self, node: NodeId) -> bool {
        let ty = self.memory.layout.nodes[node].ty;
        self.is_pointer_cell(node) || ty.is_some_and(|ty| self.is_address_sized(ty))
    }

    fn is_pointer_cell(&self, node: NodeId) -> bool {
        let layout = &self.memory.layout;
        layout.nodes[node].ty.is_some_and(|ty| matches!(layout.types[ty], Type::Pointer { .. }))
    }

    fn member_kin(&self, node: NodeId) -> Option<NodeId> {
        let nodes = &self.memory.layout.nodes;
        nodes[nodes[node].parent?].ty.map(|_| nodes[node].kin)
    }

    /// A pointer to a first member is one to its record, and `container_of` leads there from any inner
    /// record. That escapes too if the program uses any pointer from outside as such a record. Says whether
    /// more escaped.
    pub(super) fn escape_enclosing(&mut self) -> bool {
        let layout = &self.memory.layout;
        let mut records = Vec::new();
        for (id, node) in layout.nodes.iter().filter(|(_, node)| node.lent) {
            let is_used = |&record: &NodeId| {
                layout.nodes[record].ty.is_some_and(|ty| {
                    layout.view_of(layout.outside, ty).is_some()
                        && (!node.cell || layout.enclosing(Target::at(id), ty) == Some(record))
                })
            };
            let hidden = layout.ancestors(id).filter(|&above| !layout.nodes[above].escaped);
            records.extend(hidden.filter(is_used).map(Target::at));
        }
        self.pass_out(&records, false);
        !records.is_empty()
    }

    /// Hardware that got a pointer from outside may write the member that it names, in any escaped
    /// record. One that names no member is taken to lead to an array of integers, or to an object
    /// that outside memory stands for.
    pub(super) fn expose_to_hardware(&mut self) {
        let layout = &self.memory.layout;
        let (members, others): (Vec<NodeId>, Vec<NodeId>) =
            self.outside_in_hardware.iter().partition(|&&node| self.member_kin(node).is_some());
        let named = members.iter().chain(others.iter().filter(|&&node| node != layout.outside));
        let kin: FxHashSet<NodeId> = named
            .flat_map(|&node| layout.cells(node))
            .filter_map(|cell| self.member_kin(cell))
            .collect();
        let is_buffer =
            |node: &Node| node.repeated && node.ty.is_some_and(|ty| layout.types.int(ty).is_some());
        let reached = layout.nodes.iter().filter(|&(id, node)| {
            let is_unnamed = is_buffer(node) || self.memory.absorbed.contains(&node.root);
            let may_be_meant = kin.contains(&node.kin) || (!others.is_empty() && is_unnamed);
            may_be_meant && node.escaped && !self.memory.is_constant(self.code, id)
        });
        for node in reached.map(|(id, _)| id).collect::<Vec<_>>() {
            self.memory.layout.nodes[node].wild = true;
        }
        self.memory.has_foreign_buffers = !others.is_empty();
    }

    /// A pointer member whose address is passed out may be used as a plain pointer.
    pub(super) fn merge_lent_kin(&mut self) {
        let mut plain = FxHashMap::default();
        let layout = &self.memory.layout;
        for (_, node) in
            layout.nodes.iter().filter(|(id, node)| node.lent && self.is_pointer_cell(*id))
        {
            plain.extend(layout.kin.get(&(None, node.ty)).map(|&kin| (node.kin, kin)));
        }
        for node in self.memory.layout.nodes.values_mut() {
            node.kin = plain.get(&node.kin).copied().unwrap_or(node.kin);
        }
    }
}
