//! How each instruction moves pointers.

use std::collections::BTreeMap;

use psi_formula::Term;
use psi_ir::{Initializer, Instruction, LocalId, Operand, Root, Terminator, Type, TypeId};

use super::points_to::{Solver, Task, extend};
use super::{InstanceId, Memory, NodeId, Object, Target, Targets};
use crate::control::Site;

impl Solver<'_, '_> {
    pub(super) fn propagate(&mut self, at: InstanceId, site: Site) {
        use Instruction::*;
        let routine = self.code.routine(self.memory.instances[at].function);
        let Some(statement) = routine.statement(site) else {
            return self.terminate(at, site, &routine.body.blocks[site.block].terminator);
        };
        let task = Task::Statement(at, site);
        match &statement.instruction {
            Copy { to, from } => self.assign(at, *to, &self.of(at, from)),
            Any { to } => self.assign(at, *to, &[self.outside]),
            Binary { to, left, right, .. } => {
                [left, right].into_iter().for_each(|o| self.assign(at, *to, &self.of(at, o)))
            }
            Convert { to, from, .. } => self.convert(at, *to, from),
            AddressOf { to, root } => {
                let target = match *root {
                    Root::Local(local) => {
                        self.root(Object::Local(at, local), Some(routine.body.locals[local].ty))
                    }
                    Root::Global(global) => self
                        .root(Object::Global(global), Some(self.code.program.globals[global].ty)),
                    Root::Function(function) => self.root(Object::Function(function), None),
                };
                self.assign(at, *to, &[target]);
            }
            Allocate { to, zeroed, bytes } => {
                let block =
                    self.root(Object::Heap { instance: at, register: *to, zeroed: *zeroed }, None);
                if let Operand::Constant(size) = bytes {
                    self.memory.layout.block_sizes.insert(block.node, size.clone());
                }
                self.assign(at, *to, &[block]);
            }
            Member { to, base, record, field, .. } => self.member(at, *to, base, *record, *field),
            Decay { to, base, array, .. } => self.decay(at, *to, base, *array),
            Advance { to, base, index, element, stride } => {
                self.advance(at, *to, base, index, *element, stride)
            }
            Load { to, address, .. } => {
                for node in self.accessed(at, address, routine.body.locals[*to].ty) {
                    let held = self.read(node, task);
                    self.assign(at, *to, &held);
                }
            }
            Store { address, value, ty, .. } => {
                for node in self.accessed(at, address, *ty) {
                    self.store(at, node, value);
                }
            }
            Initialize { address, ty, value } => {
                for node in self.accessed(at, address, self.memory.layout.innermost(*ty)) {
                    let mut pointers = BTreeMap::new();
                    self.initialize(at, (node, *ty), value, task, &mut pointers);
                    pointers.into_iter().for_each(|(node, pointers)| self.write(node, &pointers));
                }
            }
            CopyBytes { target, source, .. } => {
                self.of(at, target)
                    .into_iter()
                    .for_each(|target| self.copy(target, &self.of(at, source), task));
            }
            Call { to, callee, arguments } => self.call(at, site, *to, callee, arguments),
            StringLength { pointer, character, .. } => _ = self.accessed(at, pointer, *character),
            UseStream if self.code.hooks.streams_call_back => {
                self.code.hooks.streams.iter().for_each(|&hook| self.add_callback(hook));
                self.call_world(at, site);
            }
            PassOut(pointer) => self.pass_out_operand(at, pointer),
            Expose(pointer) => self.pass_out(&self.of(at, pointer), true),
            Distance { to, left, right, .. } => self.distance(at, *to, [left, right]),
            Uninitialised { .. } | Test { .. } | Assume(_) | Check { .. } | Room { .. } => {}
            Acquire(_) | Release(_) | SetJump { .. } | Resume { .. } | LongJump { .. } => {}
            Float { .. } | BeginModel { .. } | EndModel { .. } => {}
            FillBytes { target, byte: Operand::Opaque, .. } => {
                for target in self.of(at, target) {
                    self.write(target.node, &[self.input]);
                }
            }
            FillBytes { .. } | ReadBytes { .. } | RunOutside | EnterCritical | LeaveCritical => {}
            UseStream | Observe { .. } | Note(_) => {}
        }
    }

    pub(super) fn of(&self, at: InstanceId, operand: &Operand) -> Targets {
        self.memory.targets(at, operand).into()
    }

    fn terminate(&mut self, at: InstanceId, site: Site, terminator: &Terminator) {
        match terminator {
            Terminator::Return(Some(value)) => {
                let returned = self.released(at, value);
                if extend(&mut self.results[at], &returned) {
                    self.callers[at].clone().into_iter().for_each(|caller| self.schedule(caller));
                }
            }
            Terminator::Stop if self.code.exit_runs_callbacks => self.call_world(at, site),
            _ => {}
        }
    }

    fn derive(
        &mut self,
        at: InstanceId,
        to: LocalId,
        base: &Operand,
        ty: TypeId,
        f: impl Fn(&Memory<'_>, Target) -> Target,
    ) {
        let mut targets = self.of(at, base);
        for target in &mut targets {
            self.memory.layout.view(*target, ty);
            *target = f(&self.memory, *target);
        }
        self.assign(at, to, &targets);
    }

    /// Bounds of another length on a literal need not end with its terminator.
    fn decay(&mut self, at: InstanceId, to: LocalId, base: &Operand, array: TypeId) {
        let code = self.code;
        self.derive(at, to, base, array, |memory, target| {
            let is_resized = memory.layout.nodes[target.node].declared != Some(array);
            match is_resized && memory.is_literal(code, target.node) {
                true => Target::inside(target.node),
                false => memory.layout.decay(target, array),
            }
        });
    }

    /// A record inside an escaped object of another type is outside memory like any other, and has
    /// cells there.
    fn member(
        &mut self,
        at: InstanceId,
        to: LocalId,
        base: &Operand,
        record: TypeId,
        field: usize,
    ) {
        let outside = self.outside;
        let mut targets = self.of(at, base);
        let layout = &mut self.memory.layout;
        for target in &mut targets {
            layout.view(*target, record);
            *target = layout.member(*target, record, field);
            let node = &layout.nodes[target.node];
            if target.blurred && node.escaped && !node.wild {
                layout.view(outside, record);
                *target = layout.member(outside, record, field);
                if let Some(view) = layout.outside_view(target.node) {
                    layout.nodes[view].laid_over = true;
                }
            }
        }
        self.assign(at, to, &targets);
    }

    fn advance(
        &mut self,
        at: InstanceId,
        to: LocalId,
        base: &Operand,
        index: &Operand,
        element: TypeId,
        stride: &Operand,
    ) {
        if *index == Operand::Constant(Term::ZERO) {
            return self.assign(at, to, &self.of(at, base));
        }
        self.rebuild_address(at, to, base, index);
        let back = Memory::step_back(index, stride);
        self.derive(at, to, base, element, |Memory { layout, .. }, target| {
            let container = back.as_ref().and_then(|distance| layout.container(target, distance));
            container.map_or_else(|| layout.step(target, element), Target::at)
        });
    }

    /// The nodes that an access as `ty` touches.
    fn accessed(
        &mut self,
        at: InstanceId,
        address: &Operand,
        ty: TypeId,
    ) -> smallvec::SmallVec<[NodeId; 2]> {
        let targets = self.of(at, address);
        let layout = &mut self.memory.layout;
        let locate = |target: Target| {
            layout.view(target, ty);
            layout.locate(target, ty).unwrap_or(target.node)
        };
        targets.into_iter().map(locate).collect()
    }

    /// Lists the pointers for each node, so that a long table is one write.
    fn initialize(
        &mut self,
        at: InstanceId,
        (node, ty): (NodeId, TypeId),
        value: &Initializer,
        task: Task,
        pointers: &mut BTreeMap<NodeId, Targets>,
    ) {
        let types = &self.code.program.types;
        match value {
            Initializer::Zero | Initializer::Unknown => {}
            Initializer::Scalar(operand) => {
                pointers.entry(node).or_default().extend(self.released(at, operand))
            }
            Initializer::Copy(source) => self.copy(Target::at(node), &self.of(at, source), task),
            Initializer::Parts(parts) => {
                for (index, part) in parts {
                    let (child, ty) = match &types[ty] {
                        Type::Record { fields, .. } => {
                            let own = &self.memory.layout.nodes[node];
                            let child =
                                own.children.get(*index as usize).filter(|_| own.ty == Some(ty));
                            (child.copied().unwrap_or(node), fields[*index as usize].ty)
                        }
                        Type::Array { element, .. } => (node, *element),
                        _ => (node, ty),
                    };
                    crate::deep(|| self.initialize(at, (child, ty), part, task, pointers));
                }
            }
        }
    }

    fn copy(&mut self, target: Target, sources: &[Target], task: Task) {
        for &source in sources {
            let layout = &mut self.memory.layout;
            if let Some(ty) = layout.nodes[target.node].ty.or(layout.nodes[source.node].ty) {
                [target, source].into_iter().for_each(|side| layout.view(side, ty));
            }
            let pairs = layout
                .paired(target, source)
                .map(|(to, from)| (layout.subtree(to), layout.subtree(from)));
            let (to, from) = pairs
                .filter(|(to, from)| to.len() == from.len())
                .unwrap_or((vec![target.node], vec![source.node]));
            let whole = to.len() == 1;
            for (to, from) in to.into_iter().zip(from) {
                if whole || self.memory.layout.nodes[to].children.is_empty() {
                    let held = self.read(from, task);
                    self.write(to, &held);
                }
            }
        }
    }
}
