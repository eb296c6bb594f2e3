//! How each instruction moves pointers.

use std::collections::BTreeMap;

use psi_formula::Term;
use psi_ir::{
    Comparison, Initializer, Instruction, LocalId, Operand, Root, Statement, Terminator, Type,
    TypeId,
};

use super::points_to::{Solver, Task, extend, union};
use super::{InstanceId, Memory, NodeId, Object, Target, Targets};
use crate::control::Site;

impl Solver<'_, '_> {
    pub(super) fn propagate(&mut self, at: InstanceId, site: Site) {
        use Instruction::*;
        self.last = Some((at, site));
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
            Allocate { to, zeroed, bytes, real } => {
                let block =
                    self.root(Object::Heap { instance: at, register: *to, zeroed: *zeroed }, None);
                let layout = &mut self.memory.layout;
                match bytes {
                    Operand::Constant(size) => {
                        _ = layout.block_sizes.insert(block.node, size.clone())
                    }
                    Operand::Opaque => _ = layout.open_blocks.insert(block.node),
                    Operand::Local(_) | Operand::Null | Operand::Float(_) => {}
                }
                let before = site.position.checked_sub(1).map(|position| Site { position, ..site });
                if let Some(Statement { instruction: Assume(condition), .. }) =
                    before.and_then(|it| routine.statement(it))
                    && let (Operand::Constant(least), Comparison::LessOrEqual, true) =
                        (&condition.left, condition.comparison, condition.right == *bytes)
                {
                    layout.least_sizes.insert(block.node, least.clone());
                }
                if let Some(real) = real {
                    self.carve(block.node, self.of(at, real));
                }
                self.assign(at, *to, &[block]);
            }
            Member { to, base, record, field, .. } => {
                self.member((at, site), *to, base, *record, *field)
            }
            Decay { to, base, array, .. } => self.decay(at, *to, base, *array),
            Advance { to, base, index, element, stride } => {
                self.advance(at, *to, base, index, *element, stride)
            }
            Load { to, address, .. } => {
                let nodes = self.accessed(at, address, routine.body.locals[*to].ty);
                let held = self.read_all(nodes, task);
                self.assign(at, *to, &self.as_loaded(held, routine.body.locals[*to].ty));
            }
            Store { address, value, ty, .. } => {
                for node in self.accessed(at, address, *ty) {
                    self.store(at, node, value);
                }
            }
            Initialize { address, ty, value } => {
                for node in self.accessed(at, address, self.memory.layout.innermost(*ty)) {
                    if self.memory.layout.innermost(*ty) != *ty {
                        self.spread(node);
                    }
                    let mut pointers = BTreeMap::new();
                    self.initialize(at, (node, *ty), value, task, &mut pointers);
                    pointers.into_iter().for_each(|(node, pointers)| self.write(node, &pointers));
                }
            }
            CopyBytes { target, source, length, .. } => {
                self.copy(at, (&self.of(at, target), Some(target)), source, Some(length), task)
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
            FillBytes { target, byte, length, .. } => {
                for target in self.of(at, target) {
                    self.cover(target.node, length);
                    self.note_write(target.node);
                    if *byte == Operand::Opaque {
                        self.write(target.node, &[self.input]);
                    }
                }
            }
            ReadBytes { .. } | RunOutside | EnterCritical | LeaveCritical => {}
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
            let next = f(&self.memory, *target);
            // Only `container_of` leads from a member to the start of a view.
            if next.node == target.node || self.memory.layout.is_block(target.node) {
                self.spread(next.node);
            }
            *target = next;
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
        (at, site): (InstanceId, Site),
        to: LocalId,
        base: &Operand,
        record: TypeId,
        field: usize,
    ) {
        let (outside, mut members) = (self.outside, Targets::new());
        let mut targets = self.of(at, base);
        // A function has no bytes, so no run passes the check of a member.
        targets.retain(|it| !matches!(self.memory.object(it.node), Object::Function(_)));
        let mut targets: Targets =
            targets.into_iter().map(|it| self.as_link(it, record).unwrap_or(it)).collect();
        if let Type::Record { fields, .. } = &self.code.program.types[record]
            && let Some(field) = fields.get(field)
        {
            let head = |target: Target| self.memory.layout.back_at_head(target, field);
            members.extend(targets.iter().filter_map(|&it| head(it)));
            targets.retain(|it| head(*it).is_none());
            targets = self.admit((at, site), targets, (record, field));
        }
        for target in targets {
            self.note_pool(target.node, record);
            let layout = &mut self.memory.layout;
            let target = layout.floating_view(target, record).map_or(target, Target::at);
            layout.view(target, record);
            let Some(mut member) = layout.member(target, record, field) else { continue };
            let node = &layout.nodes[member.node];
            if member.blurred && node.escaped && !node.wild {
                layout.view(outside, record);
                member = layout.member(outside, record, field).unwrap_or(member);
                if let Some(view) = layout.outside_view(member.node) {
                    layout.nodes[view].laid_over = true;
                }
            }
            members.push(member);
        }
        self.assign(at, to, &members);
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
        if let (Operand::Local(from), Some(byte)) = (base, self.code.byte)
            && *index == Operand::Constant(Term::ONE)
            && self.skips_header(at, [to, *from], element)
        {
            let (mut targets, layout) = (self.of(at, base), &mut self.memory.layout);
            for target in &mut targets {
                let step = if layout.is_block(target.node) { byte } else { element };
                layout.view(*target, step);
                *target = layout.step(*target, step);
            }
            targets.iter().for_each(|target| self.spread(target.node));
            return self.assign(at, to, &targets);
        }
        if let Some(back) = &back {
            let (targets, layout) = (self.of(at, base), &mut self.memory.layout);
            let (members, others): (Targets, Targets) =
                targets.into_iter().partition(|&it| layout.container(it, back).is_some());
            let heads = others.into_iter().filter_map(|it| layout.before_head(it, back));
            let heads: Vec<NodeId> = heads.map(|it| it.node).collect();
            layout.heads.extend(heads.into_iter().filter(|_| !members.is_empty()));
        }
        self.derive(at, to, base, element, |Memory { layout, .. }, target| {
            let stepped_back = back.as_ref().and_then(|back| {
                layout.container(target, back).map(Target::at).or(layout.before_head(target, back))
            });
            stepped_back.unwrap_or_else(|| layout.step(target, element))
        });
        self.note_subscript(at, to, base);
    }

    /// The nodes that an access as `ty` touches.
    fn accessed(
        &mut self,
        at: InstanceId,
        address: &Operand,
        ty: TypeId,
    ) -> smallvec::SmallVec<[NodeId; 2]> {
        let targets = self.of(at, address);
        let locate = |target: Target| {
            let layout = &mut self.memory.layout;
            layout.view(target, ty);
            let node = layout.locate(target, ty).unwrap_or(target.node);
            if node != target.node {
                self.note_start(at, address, node);
            }
            node
        };
        targets.into_iter().map(locate).collect()
    }

    fn read_all(&mut self, nodes: impl IntoIterator<Item = NodeId>, task: Task) -> Targets {
        let held: Vec<Targets> = nodes.into_iter().map(|node| self.read(node, task)).collect();
        union(held.iter().map(|it| it.as_slice()))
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
            Initializer::Copy(source) => {
                self.copy(at, (&[Target::at(node)], None), source, None, task)
            }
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

    /// Copies `length` bytes, or one object, to `targets`, which may be those of an operand. Each
    /// node is read once, and written once.
    fn copy(
        &mut self,
        at: InstanceId,
        (targets, operand): (&[Target], Option<&Operand>),
        source: &Operand,
        length: Option<&Operand>,
        task: Task,
    ) {
        let sources = self.of(at, source);
        let mut flows = BTreeMap::<NodeId, Vec<NodeId>>::new();
        for (&target, &from) in
            targets.iter().flat_map(|it| sources.iter().map(move |from| (it, from)))
        {
            psi_formula::tick(1);
            let layout = &mut self.memory.layout;
            if let Some(ty) = layout.nodes[target.node].ty.or(layout.nodes[from.node].ty) {
                [target, from].into_iter().for_each(|side| layout.view(side, ty));
            }
            let pair = layout.paired(target, from);
            let (to, origin) = pair.unwrap_or((target.node, from.node));
            self.unseal(origin);
            for (side, node, pointer) in [(target, to, operand), (from, origin, Some(source))] {
                length.into_iter().for_each(|length| self.cover(node, length));
                if let Some(pointer) = pointer.filter(|_| node != side.node) {
                    self.note_start(at, pointer, node);
                }
            }
            let layout = &self.memory.layout;
            let trees = pair.map(|(to, from)| (layout.subtree(to), layout.subtree(from)));
            match trees.filter(|(to, from)| to.len() == from.len()) {
                Some((to, from)) => {
                    let pairs = to.into_iter().zip(from);
                    for (to, from) in pairs.filter(|it| layout.nodes[it.0].children.is_empty()) {
                        flows.entry(to).or_default().push(from);
                    }
                }
                None => flows.entry(target.node).or_default().push(from.node),
            }
        }
        let mut unions = BTreeMap::<Vec<NodeId>, Targets>::new();
        for (to, from) in flows {
            let held =
                unions.entry(from).or_insert_with_key(|from| self.read_all(from.clone(), task));
            self.write(to, held);
        }
    }
}
