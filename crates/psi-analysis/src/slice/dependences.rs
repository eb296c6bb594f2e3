//! What each statement, register and cell depends on. The graph holds for every setting.

use psi_formula::{Name, Term};
use psi_ir::{
    BinaryOp, BlockId, Callee, CheckId, Instruction, LocalId, Operand, Root, Terminator, Type,
    TypeId,
};

use super::Index;
use super::routine::{Constraint, Local};
use crate::build::Inputs;
use crate::control::{Code, Role, Routine, Site, operands};
use crate::memory::{Effects, InstanceId, Memory, NodeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// A check in one instance, or in all.
    Check(CheckId, Option<InstanceId>),
    /// A statement or terminator with its operands.
    Statement(InstanceId, Site),
    /// A statement that runs for its effect, perhaps on unknown operands.
    Effect(InstanceId, Site),
    Register(InstanceId, LocalId),
    Result(InstanceId),
    /// Whether a block runs.
    Control(InstanceId, BlockId),
    Cell(NodeId),
    /// The tests on what one instance reads from a cell.
    Tests(InstanceId, NodeId),
    /// Every statement that lets other threads run, or keeps them out.
    Synchronisation,
}

/// How one node depends on another.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) length: u8,
    /// Whether a value flows along it, or is bounded: more than a choice of path or of element.
    pub(super) carries_value: bool,
}

const fn value(length: u8) -> Edge {
    Edge { length, carries_value: true }
}

const fn context(length: u8) -> Edge {
    Edge { length, carries_value: false }
}

/// Receives what a node depends on.
pub(super) trait Visitor {
    fn node(&mut self, node: Node, edge: Edge);

    /// A term that the node mentions.
    fn term(&mut self, _term: &Term, _carries_value: bool) {}
}

#[derive(Clone, Copy)]
pub(crate) struct Dependences<'a> {
    pub(super) code: &'a Code<'a>,
    pub(super) memory: &'a Memory<'a>,
    pub(super) effects: &'a Effects,
    pub(super) index: &'a Index,
}

impl<'a> Dependences<'a> {
    pub(crate) fn new(inputs: &Inputs<'a>) -> Dependences<'a> {
        let Inputs { code, memory, effects, .. } = *inputs;
        let index = inputs.index.get_or_init(|| Index::new(code, memory, effects));
        Dependences { code, memory, effects, index }
    }

    pub(super) fn routine(&self, instance: InstanceId) -> &'a Routine<'a> {
        self.code.routine(self.memory.instances[instance].function)
    }

    pub(super) fn local(&self, instance: InstanceId) -> &'a Local {
        let function = self.memory.instances[instance].function;
        self.index.locals[function].get_or_init(|| Local::new(self.code, self.routine(instance)))
    }

    /// Tells `visitor` what `node` depends on.
    pub(super) fn visit(&self, node: Node, visitor: &mut impl Visitor) {
        match node {
            Node::Check(check, only) => {
                let places = self.index.places[check].iter();
                for &(at, site) in places.filter(|place| only.is_none_or(|it| it == place.0)) {
                    visitor.node(Node::Statement(at, site), value(0));
                }
            }
            Node::Statement(at, site) => self.statement(at, site, visitor),
            Node::Effect(at, site) => {
                visitor.node(Node::Statement(at, site), context(1));
                if let Some(statement) = self.routine(at).statement(site) {
                    operands(&statement.instruction, &mut |operand| {
                        if let Operand::Constant(term) = operand {
                            visitor.term(term, false);
                        }
                    });
                }
            }
            Node::Register(at, register) => self.register(at, register, visitor),
            Node::Result(at) => {
                for &site in &self.local(at).results {
                    visitor.node(Node::Statement(at, site), value(0));
                }
            }
            Node::Control(at, block) => {
                let (routine, branches) = (self.routine(at), &self.local(at).controllers[block]);
                for &branch in branches {
                    visitor.node(Node::Statement(at, routine.end_of(branch)), value(0));
                }
                for &(caller, site) in &self.index.callers[at] {
                    visitor.node(Node::Control(caller, site.block), context(1));
                }
            }
            Node::Cell(cell) => self.cell(cell, visitor),
            Node::Tests(at, cell) => {
                let loads = &self.index.loads[cell];
                let own = &loads[loads.partition_point(|&(instance, _)| instance < at)..];
                for &(_, register) in own.iter().take_while(|&&(instance, _)| instance == at) {
                    self.constraints(at, register, visitor);
                }
            }
            Node::Synchronisation => {
                for &(at, site) in &self.index.synchronisation {
                    visitor.node(Node::Effect(at, site), context(0));
                }
            }
        }
    }

    fn statement(&self, at: InstanceId, site: Site, visitor: &mut impl Visitor) {
        let routine = self.routine(at);
        let block = &routine.body.blocks[site.block];
        let instruction = routine.statement(site).map(|statement| &statement.instruction);
        // An assertion is a constant check on each side of a branch.
        let is_assertion = matches!(instruction, Some(Instruction::Check { condition, .. })
            if !matches!(condition.left, Operand::Local(_)) && condition.left == condition.right);
        visitor
            .node(Node::Control(at, site.block), if is_assertion { value(0) } else { context(1) });
        let mut operand = |it: &Operand| visit_operand(at, it, value(0), visitor);
        match (instruction, &block.terminator) {
            (Some(Instruction::Call { callee: Callee::Indirect(pointer), .. }), _) => {
                visit_operand(at, pointer, context(1), visitor)
            }
            (Some(Instruction::Call { .. }), _) => {}
            (Some(Instruction::Allocate { bytes, .. }), _) => operand(bytes),
            (Some(instruction), _) => operands(instruction, &mut operand),
            (None, Terminator::Branch { condition, .. }) => {
                [&condition.left, &condition.right].into_iter().for_each(operand)
            }
            (None, Terminator::Return(result)) => result.iter().for_each(operand),
            (None, Terminator::Jump(_) | Terminator::Stop) => {}
        }
        let Some(instruction) = instruction else { return };
        self.sizes(routine, instruction, visitor);
        if !matches!(instruction, Instruction::Load { .. }) {
            for &cell in self.index.reads.get(&(at, site)).into_iter().flatten() {
                visitor.node(Node::Cell(cell), value(1));
            }
        }
        // The checks before a division or shift say whether it is defined.
        if is_partial(instruction) {
            let before =
                block.statements[..site.position as usize].iter().zip(0..site.position).rev();
            for (statement, position) in before.take_while(|it| !is_partial(&it.0.instruction)) {
                if let Instruction::Check { check, .. } = statement.instruction
                    && is_on_operand(self.code.program.checks[check].kind)
                {
                    visitor.node(Node::Statement(at, Site { position, ..site }), context(0));
                }
            }
        }
    }

    /// The sizes and offsets that an instruction takes from types.
    fn sizes(&self, routine: &Routine<'_>, instruction: &Instruction, visitor: &mut impl Visitor) {
        let program = self.code.program;
        let mut size = |ty: TypeId, is_bound: bool| {
            let is_array = matches!(program.types[ty], Type::Array { .. });
            program
                .types
                .size(ty)
                .into_iter()
                .for_each(|it| visitor.term(it, is_bound && is_array));
        };
        match *instruction {
            Instruction::AddressOf { root: Root::Local(local), .. } => {
                size(routine.body.locals[local].ty, true)
            }
            Instruction::AddressOf { root: Root::Global(global), .. } => {
                size(program.globals[global].ty, true)
            }
            Instruction::Member { record, field, .. } => {
                size(record, false);
                if let Type::Record { fields, .. } = &program.types[record] {
                    fields.get(field).into_iter().for_each(|field| size(field.ty, true));
                }
            }
            Instruction::Decay { array, .. } => size(array, true),
            Instruction::Initialize { ty, .. } => size(ty, false),
            _ => {}
        }
    }

    fn register(&self, at: InstanceId, register: LocalId, visitor: &mut impl Visitor) {
        let routine = self.routine(at);
        for &site in &self.local(at).definitions[register] {
            let instruction = routine.statement(site).map(|statement| &statement.instruction);
            let is_load = matches!(instruction, Some(Instruction::Load { .. }));
            visitor.node(Node::Statement(at, site), if is_load { context(0) } else { value(0) });
            for &cell in self.index.reads.get(&(at, site)).into_iter().flatten() {
                visitor.node(Node::Cell(cell), value(0));
                visitor.node(Node::Tests(at, cell), value(0));
            }
            for &callee in self.callees(at, site) {
                visitor.node(Node::Result(callee), value(1));
            }
        }
        if let Some(position) = routine.body.arguments.iter().position(|&it| it == register) {
            for &(caller, site) in &self.index.callers[at] {
                if let Some(statement) = self.routine(caller).statement(site)
                    && let Instruction::Call { arguments, .. } = &statement.instruction
                    && let Some(argument) = arguments.get(position)
                {
                    visit_operand(caller, argument, value(1), visitor);
                }
            }
            // A harness gives a promised buffer its length from the other arguments.
            if self.index.callers[at]
                .iter()
                .any(|&(caller, _)| self.routine(caller).role != Role::Source)
            {
                for &other in &routine.body.arguments {
                    visitor.node(Node::Register(at, other), context(0));
                }
            }
        }
        self.constraints(at, register, visitor);
    }

    fn constraints(&self, at: InstanceId, register: LocalId, visitor: &mut impl Visitor) {
        for &(site, constraint) in &self.local(at).constraints[register] {
            match constraint {
                Constraint::Test => visitor.node(Node::Statement(at, site), value(0)),
                Constraint::TestOnResult | Constraint::Check => {
                    visitor.node(Node::Statement(at, site), context(1))
                }
                Constraint::Argument(position) => {
                    let clones = self.callees(at, site).iter();
                    for &callee in clones.filter(|&&it| !self.memory.instances[it].shared) {
                        if let Some(&receiver) = self.routine(callee).body.arguments.get(position) {
                            visitor.node(Node::Register(callee, receiver), context(2));
                        }
                    }
                }
            }
        }
    }

    fn cell(&self, cell: NodeId, visitor: &mut impl Visitor) {
        for &(at, site) in &self.index.writers[cell] {
            visitor.node(Node::Effect(at, site), context(0));
            match self.routine(at).statement(site).map(|statement| &statement.instruction) {
                Some(Instruction::Store { value: stored, .. }) => {
                    visit_operand(at, stored, value(1), visitor)
                }
                _ => visitor.node(Node::Statement(at, site), value(1)),
            }
        }
        for readers in self.index.loads[cell].chunk_by(|a, b| a.0 == b.0) {
            visitor.node(Node::Tests(readers[0].0, cell), context(3));
        }
        let node = &self.memory.layout.nodes[cell];
        if node.escaped {
            // A read of an escaped pointer, or of a handle's member, sees the writes to that member
            // of any record.
            let is_pointer = node
                .ty
                .is_some_and(|ty| matches!(self.code.program.types[ty], Type::Pointer { .. }));
            let length = if is_pointer || self.memory.opaque.is_private(cell) { 0 } else { 3 };
            let is_member = node.parent.is_some_and(|it| self.memory.layout.nodes[it].ty.is_some());
            for &other in self.index.members.get(&node.kin).into_iter().flatten() {
                if length == 0 || is_member {
                    visitor.node(Node::Cell(other), Edge { length, carries_value: is_member });
                }
            }
        }
        if self.may_be_shared(cell) {
            visitor.node(Node::Synchronisation, context(0));
        }
    }

    /// Whether one thread may see what another writes to `cell`.
    fn may_be_shared(&self, cell: NodeId) -> bool {
        let threads = || self.effects.threads.iter().skip(1);
        let has = |cells: &[NodeId]| cells.binary_search(&cell).is_ok();
        let is_written_elsewhere =
            |reader| threads().any(|(thread, it)| thread != reader && has(&it.writes));
        (self.memory.layout.nodes[cell].escaped && threads().count() > 1)
            || threads().any(|(thread, it)| has(&it.reads) && is_written_elsewhere(thread))
    }

    fn callees(&self, at: InstanceId, site: Site) -> &[InstanceId] {
        self.memory.instances[at].calls.get(&site).map_or(&[], |call| &call.callees)
    }
}

fn visit_operand(at: InstanceId, operand: &Operand, edge: Edge, visitor: &mut impl Visitor) {
    match operand {
        Operand::Local(register) => visitor.node(Node::Register(at, *register), edge),
        Operand::Constant(term) => visitor.term(term, edge.carries_value),
        Operand::Null | Operand::Float(_) | Operand::Opaque => {}
    }
}

fn is_partial(instruction: &Instruction) -> bool {
    use BinaryOp::{Divide, Remainder, ShiftLeft, ShiftRight};
    matches!(
        instruction,
        Instruction::Binary { op: Divide | Remainder | ShiftLeft | ShiftRight, .. }
    )
}

fn is_on_operand(kind: psi_ir::CheckKind) -> bool {
    matches!(kind, psi_ir::CheckKind::Division | psi_ir::CheckKind::Shift)
}

/// The parameters in a term.
pub(super) fn names(term: &Term) -> std::collections::BTreeSet<Name> {
    let mut names = std::collections::BTreeSet::new();
    term.collect_parameters(&mut names);
    names
}
