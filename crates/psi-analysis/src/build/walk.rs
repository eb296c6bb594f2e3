//! The walk over one activation's blocks.

use std::rc::Rc;

use psi_ir::{BlockId, CheckId, Id, LocalId, NoteKind, Operand, Span, Table, Terminator, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Part;
use super::access::LoadKey;
use super::cells::Cells;
use super::epochs::Epochs;
use super::loops::Frontier;
use super::places::Round;
use super::pointers::Checked;
use super::state::{State, Value, zero};
use super::summaries::Summary;
use super::{Built, Edge, Fork, Inputs, Knowledge, Trace};
use crate::control::{Role, Routine, Site, ThreadKind, nowhere};
use crate::domains::code;
use crate::memory::{InstanceId, NodeId, Object, Target};
use crate::slice::{Kept, Route};
use crate::ssa::{AtomId, Form, PointId};

/// Walks the instances of a program.
pub(super) struct Walker<'a> {
    pub(super) inputs: &'a Inputs<'a>,
    pub(super) proved: &'a Table<CheckId, bool>,
    pub(super) cells: Cells<'a>,
    pub(super) trace: Trace,
    /// The rounds of peeled loops that are being walked.
    pub(super) round: Round,
    /// The points that such rounds have added.
    pub(super) peeled_points: usize,
    pub(super) summaries: FxHashMap<InstanceId, Rc<Summary>>,
    /// The shared instances whose bodies are still to be walked, each with its state on entry.
    pub(super) waiting: Vec<(InstanceId, State)>,
    /// The addresses of globals and functions.
    pub(super) addresses: FxHashMap<Object, Form>,
    /// The object that each such address, or that of a local or a block, belongs to.
    pub(super) objects: FxHashMap<AtomId, NodeId>,
    /// For an address: the targets that it has been checked not to have, and from where on.
    pub(super) ruled_out: FxHashMap<Form, Vec<(PointId, Vec<Target>)>>,
    /// The pointers whose checks cannot narrow them.
    pub(super) checked: Checked,
    /// The address and size of each allocated block.
    pub(super) blocks: FxHashSet<(Form, Form)>,
    /// For the address of a member of an array's element: where it was taken, and that element.
    pub(super) members: FxHashMap<Form, (PointId, super::terminators::Element)>,
    /// The values read through another type or through several targets, by what determines them.
    pub(super) loads: FxHashMap<LoadKey, (PointId, Value)>,
    /// The sizes of the strings that callers who are not given pass in.
    pub(super) strings: FxHashSet<Form>,
    /// The lengths of strings, likewise.
    pub(super) lengths: FxHashMap<LoadKey, (PointId, Form)>,
    /// What the string checks need.
    pub(super) texts: super::terminated::Texts,
}

/// One activation of an instance.
pub(super) struct Frame<'a> {
    pub(super) instance: InstanceId,
    pub(super) routine: &'a Routine<'a>,
    /// What the slice keeps of the instance, if there is a slice.
    pub(super) kept: Option<&'a Kept>,
    pub(super) state: State,
    /// The statement being walked.
    pub(super) site: Site,
    pub(super) span: Span,
    /// The point where the activation starts.
    pub(super) start: PointId,
    /// The registers that stay in one block.
    temporaries: Table<LocalId, Option<Value>>,
    pub(super) addresses: FxHashMap<LocalId, Form>,
    /// Whether the next shift or division may be undefined, because its check is off.
    pub(super) unchecked: bool,
}

impl Frame<'_> {
    pub(super) fn type_of(&self, register: LocalId) -> TypeId {
        self.routine.body.locals[register].ty
    }

    pub(super) fn tracks(&self, register: LocalId) -> bool {
        self.kept.is_none_or(|kept| kept.tracks(register))
    }

    fn executes(&self, site: Site) -> bool {
        self.kept.is_none_or(|kept| kept.executes(site))
    }

    /// Where a jump to `block` leads.
    pub(super) fn route(&self, block: BlockId) -> Route {
        self.kept.map_or(Route::Block(block), |kept| kept.route(block))
    }

    pub(super) fn set(&mut self, register: LocalId, value: Value) {
        if !self.tracks(register) {
            return;
        }
        if self.routine.flow.crossing[register] {
            self.state.registers.insert(register, value);
        } else {
            self.temporaries[register] = Some(value);
        }
    }
}

impl<'a> Walker<'a> {
    pub(super) fn new(
        inputs: &'a Inputs<'a>,
        knowledge: &'a Knowledge,
        proved: &'a Table<CheckId, bool>,
    ) -> Self {
        Walker {
            inputs,
            proved,
            cells: Cells::new(inputs, knowledge),
            trace: Trace { reached_checks: proved.parallel(false), ..Trace::default() },
            round: Round::ANY,
            peeled_points: 0,
            summaries: FxHashMap::default(),
            waiting: Vec::new(),
            addresses: FxHashMap::default(),
            objects: FxHashMap::default(),
            ruled_out: FxHashMap::default(),
            checked: FxHashMap::default(),
            blocks: FxHashSet::default(),
            members: FxHashMap::default(),
            loads: FxHashMap::default(),
            strings: FxHashSet::default(),
            lengths: FxHashMap::default(),
            texts: Default::default(),
        }
    }

    pub(super) fn run(mut self) -> Built {
        self.activate(InstanceId::at(0), State::at(self.cells.graph.root(), Epochs::default()));
        while let Some((instance, state)) = self.waiting.pop() {
            self.walk_shared(instance, state);
        }
        self.finish_strings();
        self.cells.graph.finish();
        if self.inputs.options.uses(crate::Refinement::Markers) {
            self.cells.graph.find_markers();
        }
        self.trace.anchors = self.cells.anchors;
        self.trace.sources = self.cells.sources;
        for term in self.cells.substituted.into_inner().keys() {
            term.collect_parameters(&mut self.trace.used);
        }
        Built { graph: self.cells.graph, trace: self.trace }
    }

    /// Walks an instance from a state that holds its arguments.
    /// Gives the state in which it returns.
    pub(super) fn activate(&mut self, id: InstanceId, state: State) -> Option<State> {
        let instance = &self.inputs.memory.instances[id];
        let routine = self.inputs.code.routine(instance.function);
        let outer_thread = std::mem::replace(&mut self.cells.thread, instance.thread);
        self.trace.reached_functions.extend((!instance.muted).then_some(instance.function));
        let mut frontier = Frontier::default();
        let mut frame = Frame {
            instance: id,
            routine,
            kept: self.inputs.slice.and_then(|slice| slice.instance(id)),
            site: Site { block: routine.body.entry(), position: 0 },
            span: nowhere(),
            start: state.point,
            state,
            temporaries: routine.body.locals.parallel(None),
            addresses: FxHashMap::default(),
            unchecked: false,
        };
        if let (true, Some(function)) =
            (routine.flow.merged_entries, self.inputs.code.function(instance.function))
        {
            self.trace.note(
                NoteKind::Approximation,
                function.span,
                "a jump into a loop may go on at any of the loop's entries",
            );
        }
        self.begin_activation(&mut frame);
        self.jump(&frame, frame.start, routine.body.entry(), &mut frontier);
        self.walk_blocks(&mut frame, &routine.flow.order, &mut frontier);
        let returned =
            frontier.returned.into_iter().map(|state| self.leave(&frame, state)).collect();
        let mut state = self.cells.merge(returned);
        if matches!(routine.role, Role::Thread(_)) || instance.shared {
            state.iter_mut().for_each(|state| self.cells.publish(state));
            self.trace.ends.extend(state.as_ref().map(|state| state.point));
        }
        self.cells.thread = outer_thread;
        state
    }

    /// Drops what ends with an activation.
    fn leave(&self, frame: &Frame<'a>, mut state: State) -> State {
        let memory = self.inputs.memory;
        state.registers = Default::default();
        state.unshared.retain(
            |&it| !matches!(memory.object(it), Object::Local(owner, _) if owner == frame.instance),
        );
        for &local in
            frame.addresses.keys().filter(|_| !self.inputs.effects.recursive[frame.instance])
        {
            let root = memory.objects.get(&Object::Local(frame.instance, local));
            root.into_iter()
                .flat_map(|&root| memory.layout.cells(root))
                .for_each(|cell| state.cells.remove(cell));
        }
        state
    }

    pub(super) fn walk_block(
        &mut self,
        frame: &mut Frame<'a>,
        id: BlockId,
        frontier: &mut Frontier,
    ) {
        let block = &frame.routine.body.blocks[id];
        psi_formula::tick(1 + block.statements.len());
        self.enter_block(frame, id);
        for (position, statement) in block.statements.iter().enumerate() {
            (frame.site, frame.span) =
                (Site { block: id, position: position as u32 }, statement.span);
            if frame.executes(frame.site) && self.execute(frame, &statement.instruction).is_none() {
                return;
            }
        }
        frame.site = Site { block: id, position: block.statements.len() as u32 };
        match &block.terminator {
            Terminator::Jump(next) => self.jump(frame, frame.state.point, *next, frontier),
            &Terminator::Branch { then, otherwise, .. }
                if !frame.executes(frame.site)
                    && let Some(only) =
                        Route::only_way([then, otherwise].map(|it| frame.route(it))) =>
            {
                self.jump(frame, frame.state.point, [then, otherwise][only], frontier)
            }
            Terminator::Branch { condition, then, otherwise, span } => {
                let condition = frame.executes(frame.site).then_some(condition);
                let (sides, test) = self.sides(frame, condition);
                if let (Some(head), Some(test)) = (frontier.heads.get(&id), &test) {
                    let stays =
                        [then, otherwise].map(|next| frame.routine.flow.loops[&id].contains(next));
                    self.trace
                        .loop_tests
                        .extend((stays == [true, false]).then(|| (head.point, test.clone())));
                }
                let sides = self.branch(frame, sides, test.is_some(), *span);
                for (position, (side, &next)) in
                    sides.into_iter().zip([then, otherwise]).enumerate()
                {
                    match side {
                        Some(point)
                            if frontier.watched.get(&id).is_some_and(|&it| it != position) =>
                        {
                            frontier.changed.push((
                                id,
                                next,
                                State { point, ..frame.state.clone() },
                            ))
                        }
                        Some(point) => self.jump(frame, point, next, frontier),
                        None => {}
                    }
                }
                if let Some(head) = frame.routine.flow.head[id]
                    .and_then(|head| frontier.heads.get(&head))
                    .filter(|_| *span != nowhere() && self.round == Round::ANY)
                {
                    self.trace.loop_spans.entry(head.point).or_insert(*span);
                }
            }
            Terminator::Return(value) => {
                let value = value.as_ref().filter(|_| frame.executes(frame.site));
                let wanted = self.inputs.memory.instances[frame.instance].result;
                let value =
                    value.filter(|it| wanted.is_none_or(|ty| self.passes_as(frame, it, ty)));
                frame.state.result = value.and_then(|value| self.value(frame, value));
                frontier.returned.push(frame.state.clone());
            }
            Terminator::Stop => {
                self.cells.publish(&mut frame.state);
                self.call_back(frame)
            }
        }
    }

    fn branch(
        &mut self,
        frame: &Frame<'a>,
        mut sides: [Option<PointId>; 2],
        is_tested: bool,
        span: Span,
    ) -> [Option<PointId>; 2] {
        let origin = frame.state.point;
        for (side, point) in sides.iter_mut().enumerate() {
            if point.is_none() {
                self.trace.folded.push(self.edge(frame, side as u32));
            }
            *point = point.filter(|&point| self.takes(frame, side as u32, point));
        }
        let instance = &self.inputs.memory.instances[frame.instance];
        let in_entry =
            self.inputs.code.threads[instance.thread] == ThreadKind::Main && !instance.muted;
        if let ([Some(then), Some(otherwise)], true) = (sides, in_entry && is_tested) {
            self.trace.forks.push(Fork { span, origin, sides: [then, otherwise] });
        }
        sides
    }

    fn edge(&self, frame: &Frame<'a>, choice: u32) -> Edge {
        Edge { instance: frame.instance, site: frame.site, round: self.round, choice }
    }

    /// Whether a run may take an edge, which is recorded for the next round to decide.
    pub(super) fn takes(&mut self, frame: &Frame<'a>, choice: u32, point: PointId) -> bool {
        let edge = self.edge(frame, choice);
        let live = !self.cells.knowledge.is_dead(edge);
        self.trace.edges.extend(live.then_some((edge, point)));
        live
    }

    /// The value of an operand; `None` for one that is not tracked.
    pub(super) fn value(&mut self, frame: &Frame<'a>, operand: &Operand) -> Option<Value> {
        match *operand {
            Operand::Opaque => None,
            Operand::Float(bits) => Some(Value::int(Form::number(code(f64::from_bits(bits))))),
            Operand::Null => Some(Value::unbounded(zero())),
            Operand::Constant(ref term) => Some(Value::int(self.cells.constant(term))),
            Operand::Local(register) => self.cells.is_tracked(frame.type_of(register)).then(|| {
                let held = frame.temporaries[register]
                    .as_ref()
                    .or_else(|| frame.state.registers.get(register))
                    .cloned();
                let mut value = held.unwrap_or_else(|| {
                    self.cells.any(frame.type_of(register), frame.state.point, false)
                });
                value[Part::Base] = self.cells.graph.settled(value.base(), frame.state.point);
                value
            }),
        }
    }

    /// The value of an operand as one of type `ty`.
    pub(super) fn typed(&mut self, frame: &mut Frame<'a>, operand: &Operand, ty: TypeId) -> Value {
        match self.value(frame, operand) {
            Some(value) if matches!(*operand, Operand::Local(register) if frame.type_of(register) == ty) => {
                value
            }
            value => {
                let value = value.filter(|_| self.passes_as(frame, operand, ty));
                self.cells.coerce(&mut frame.state, value, ty)
            }
        }
    }
}
