//! From the IR to flat code. That is done once for all settings: whatever depends on a parameter
//! is an entry of the constants.

mod brief;
mod flow;
mod initializer;
mod instructions;
mod models;
mod op;
mod records;

use psi_formula::{Name, Term};
use psi_ir::{
    BlockId, Body, FunctionId, GlobalId, Id, Instruction, LocalId, Operand, Program, Root, Span,
    Table, Terminator, Type, TypeId,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::op::*;
pub(crate) use self::records::Records;
use crate::value::unsigned;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constant {
    Term(Term),
    Float(u64),
    Unknown,
    Global(GlobalId),
    Function(FunctionId),
}

/// What a call needs to know of a body.
#[derive(Clone, Debug, Default)]
pub(crate) struct Procedure {
    pub(crate) start: Pc,
    pub(crate) registers: u32,
    /// The registers that a jump past their declaration leaves without a value.
    pub(crate) variables: Box<[Register]>,
    pub(crate) arguments: Box<[Register]>,
    /// The locals in memory: the register with the address of each, and its size.
    pub(crate) objects: Box<[(Register, Source)]>,
    /// The first of the instructions, one for each argument, that stand for a caller's choice.
    pub(crate) argument_sites: Pc,
    pub(crate) may_return: bool,
}

pub(crate) struct Code {
    pub(crate) ops: Vec<Op>,
    pub(crate) spans: Vec<Span>,
    /// The name of the variable or input at the instructions that have one.
    pub(crate) names: FxHashMap<Pc, Name>,
    /// The instructions that observe a value just written.
    pub(crate) writes: FxHashSet<Pc>,
    pub(crate) constants: Vec<Constant>,
    pub(crate) procedures: Table<FunctionId, Option<Procedure>>,
    pub(crate) startup: Vec<Procedure>,
    /// What the main thread does once it has nothing left to do.
    pub(crate) idle: Procedure,
    pub(crate) records: Records,
    /// The number of [goals](crate::feedback). Those of the guards come first.
    pub(crate) goals: u32,
    pub(crate) first_test_goal: u32,
}

impl Code {
    /// `opaque` names the records whose integer members only the program writes.
    pub(crate) fn new(program: &Program, entry: Option<FunctionId>, opaque: &[Name]) -> Code {
        let nowhere = Span { file: Id::at(0), start: 0, end: 0 };
        let first_test_goal = 2 * (program.checks.len() + Guard::OTHERS) as u32;
        let code = Code {
            ops: vec![Op::Idle],
            spans: vec![nowhere],
            names: FxHashMap::default(),
            writes: FxHashSet::default(),
            constants: Vec::new(),
            procedures: Table::default(),
            startup: Vec::new(),
            idle: Procedure::default(),
            records: Records::of(program),
            goals: first_test_goal,
            first_test_goal,
        };
        let opaque = program.types.named_records().filter(|(_, name)| opaque.contains(name));
        let mut compiler = Compiler {
            program,
            code,
            known: FxHashMap::default(),
            opaque: opaque.map(|(ty, _)| ty).collect(),
        };
        for body in &program.startup {
            let procedure = compiler.body(body, nowhere, false);
            compiler.code.startup.push(procedure);
        }
        for (id, function) in program.functions.iter() {
            let compile = |body| compiler.body(body, function.span, Some(id) == entry);
            let procedure = function.body.as_ref().map(compile);
            compiler.code.procedures.push(procedure);
        }
        compiler.code
    }

    /// The globals that an instruction stores to, takes a part of, or passes on.
    pub(crate) fn changeable_globals(&self) -> impl Iterator<Item = GlobalId> {
        let sources = self.ops.iter().flat_map(|op| match op {
            Op::Store { address, value, .. } => vec![*address, *value],
            Op::Member { base, .. } | Op::Decay { base, .. } | Op::Copy { from: base, .. } => {
                vec![*base]
            }
            Op::Call(call) => call.arguments.to_vec(),
            _ => Vec::new(),
        });
        sources.filter(|it| it.is_constant()).filter_map(|it| match self.constants[it.index()] {
            Constant::Global(global) => Some(global),
            _ => None,
        })
    }

    pub(crate) fn enables_interrupts(&self) -> bool {
        let enables = crate::library::Effect::Enable;
        self.ops
            .iter()
            .any(|op| matches!(op, Op::Assembly { assembly, .. } if assembly.effect == enables))
    }
}

struct Compiler<'p> {
    program: &'p Program,
    code: Code,
    known: FxHashMap<Constant, Source>,
    opaque: FxHashSet<TypeId>,
}

/// A statement of a body: its block, and its position there.
type Point = (BlockId, usize);

/// Compiles one body.
struct Emitter<'c, 'p> {
    compiler: &'c mut Compiler<'p>,
    program: &'p Program,
    body: &'p Body,
    span: Span,
    /// The temporaries that only name an address, and so need no instruction.
    aliases: FxHashMap<LocalId, Source>,
    /// The temporaries that point to a member, with the bit that it starts at.
    members: FxHashMap<LocalId, u8>,
    /// The temporaries that point to a member or hold its value, with its name.
    member_names: FxHashMap<LocalId, Name>,
    models: models::Models,
    /// Whether the present statement is part of a model that over-approximates.
    is_unsure: bool,
    /// The jumps that leave a model out, with the end that each goes to.
    skips: Vec<(Pc, Point)>,
}

impl<'p> Compiler<'p> {
    fn body(&mut self, body: &'p Body, span: Span, is_entry: bool) -> Procedure {
        let mut emitter = Emitter {
            program: self.program,
            compiler: self,
            body,
            span,
            aliases: FxHashMap::default(),
            members: FxHashMap::default(),
            member_names: FxHashMap::default(),
            models: models::Models::default(),
            is_unsure: false,
            skips: Vec::new(),
        };
        emitter.survey();
        emitter.procedure(is_entry)
    }
}

fn register(local: LocalId) -> Register {
    local.position() as Register
}

impl Emitter<'_, '_> {
    /// Finds the aliases, the members and the models.
    fn survey(&mut self) {
        let body = self.body;
        let mut assignments = body.locals.parallel(0u8);
        let instructions = || body.blocks.values().flat_map(|it| &it.statements);
        for to in instructions().filter_map(|it| instructions::assigned(&it.instruction)) {
            assignments[to] = assignments[to].saturating_add(1);
        }
        let is_temporary = |to: LocalId| assignments[to] == 1 && body.locals[to].name.is_empty();
        for statement in instructions() {
            if let Instruction::AddressOf { to, root } = statement.instruction
                && is_temporary(to)
                && !body.arguments.contains(&to)
            {
                let source = self.root(root);
                self.aliases.insert(to, source);
            }
            if let Instruction::Member { to, record, field, .. } = statement.instruction
                && let Type::Record { fields, .. } = &self.program.types[record]
            {
                self.members.insert(to, fields[field].bit);
                self.member_names.insert(to, fields[field].name.clone());
            }
            if let Instruction::Load { to, address: Operand::Local(address), .. } =
                statement.instruction
                && let Some(name) = self.member_names.get(&address).filter(|_| is_temporary(to))
            {
                self.member_names.insert(to, name.clone());
            }
        }
        self.models = models::Models::of(body, self.program);
    }

    fn procedure(mut self, is_entry: bool) -> Procedure {
        let body = self.body;
        let argument_sites = self.pc();
        body.arguments.iter().for_each(|_| self.emit(Op::Unsupported));
        let start = self.pc();
        let flow = flow::Flow::of(body, is_entry);
        let mut starts = body.blocks.parallel(0);
        let mut ends = FxHashMap::default();
        let mut exits = Vec::new();
        for (position, &id) in flow.order.iter().enumerate() {
            let block = &body.blocks[id];
            starts[id] = self.pc();
            if let Some(head) = flow.head(id) {
                self.emit(head);
            }
            for (index, statement) in block.statements.iter().enumerate() {
                self.span = statement.span;
                self.statement((id, index));
                if matches!(statement.instruction, Instruction::EndModel { .. }) {
                    ends.insert((id, index), self.pc());
                }
            }
            let next = flow.order.get(position + 1);
            if !matches!(block.terminator, Terminator::Jump(to) if Some(&to) == next) {
                exits.push(self.pc());
                let op = self.terminator(id);
                self.emit(op);
            }
        }
        let ops = &mut self.compiler.code.ops;
        let resolve = |target: &mut Pc| *target = starts[BlockId::at(*target as usize)];
        for exit in exits {
            if let Op::Jump(to) = &mut ops[exit as usize] {
                resolve(to);
            } else if let Op::Branch { then, otherwise, .. } | Op::MayFail { then, otherwise } =
                &mut ops[exit as usize]
            {
                [then, otherwise].into_iter().for_each(resolve);
            }
        }
        for (jump, end) in std::mem::take(&mut self.skips) {
            ops[jump as usize] = ends.get(&end).map_or(Op::Unsupported, |pc| Op::Jump(*pc));
        }
        brief::mark_stores(&mut ops[start as usize..]);
        let in_memory = body.locals.iter().filter(|(_, local)| local.in_memory);
        let variables = body.locals.iter().filter(|(_, it)| !it.in_memory && !it.name.is_empty());
        Procedure {
            start,
            registers: body.locals.len() as u32,
            variables: variables.map(|(id, _)| register(id)).collect(),
            arguments: body.arguments.iter().copied().map(register).collect(),
            objects: in_memory.map(|(id, local)| (register(id), self.size(local.ty))).collect(),
            argument_sites,
            may_return: flow.may_return(),
        }
    }

    /// Its targets are still blocks.
    fn terminator(&mut self, block: BlockId) -> Op {
        match &self.body.blocks[block].terminator {
            Terminator::Jump(to) => Op::Jump(to.position() as Pc),
            Terminator::Branch { condition, then, otherwise, span } => {
                self.span = *span;
                let [then, otherwise] = [then, otherwise].map(|block| block.position() as Pc);
                if let Some(allocator) = self.models.allocations.get(&block).cloned() {
                    self.name(&allocator);
                    return Op::MayFail { then, otherwise };
                }
                Op::Branch { test: self.test(condition), then, otherwise, goals: self.goals(2) }
            }
            Terminator::Return(value) => Op::Return(value.as_ref().map(|it| self.source(it))),
            Terminator::Stop => Op::Stop,
        }
    }

    fn pc(&self) -> Pc {
        self.compiler.code.ops.len() as Pc
    }

    fn emit(&mut self, op: Op) {
        self.compiler.code.ops.push(op);
        self.compiler.code.spans.push(self.span);
    }

    /// Gives the next instruction a name.
    fn name(&mut self, name: &Name) {
        let pc = self.pc();
        self.compiler.code.names.insert(pc, name.clone());
    }

    /// The same, if `operand` has to do with a member.
    fn name_by_member(&mut self, operand: &Operand) {
        if let Operand::Local(local) = operand
            && let Some(name) = self.member_names.get(local).cloned()
        {
            self.name(&name);
        }
    }

    fn goals(&mut self, count: u32) -> u32 {
        self.compiler.code.goals += count;
        self.compiler.code.goals - count
    }

    fn constant(&mut self, constant: Constant) -> Source {
        let Compiler { known, code, .. } = &mut *self.compiler;
        *known.entry(constant).or_insert_with_key(|constant| {
            code.constants.push(constant.clone());
            Source::of_constant(code.constants.len() - 1)
        })
    }

    fn term(&mut self, term: &Term) -> Source {
        self.constant(Constant::Term(term.clone()))
    }

    fn size(&mut self, ty: TypeId) -> Source {
        self.term(self.program.types.size(ty).unwrap_or(&Term::ZERO))
    }

    fn root(&mut self, root: Root) -> Source {
        match root {
            Root::Local(local) => Source::of_register(register(local)),
            Root::Global(global) => self.constant(Constant::Global(global)),
            Root::Function(function) => self.constant(Constant::Function(function)),
        }
    }

    fn source(&mut self, operand: &Operand) -> Source {
        match operand {
            Operand::Local(local) => {
                self.aliases.get(local).copied().unwrap_or(Source::of_register(register(*local)))
            }
            Operand::Constant(term) => self.term(term),
            Operand::Null => self.term(&Term::ZERO),
            Operand::Float(bits) => self.constant(Constant::Float(*bits)),
            Operand::Opaque => self.constant(Constant::Unknown),
        }
    }

    fn receiver(&self, local: LocalId) -> Receiver {
        Receiver { register: register(local), scalar: self.scalar(self.body.locals[local].ty) }
    }

    fn scalar(&self, ty: TypeId) -> Scalar {
        scalar(self.program, ty)
    }
}

/// The layout of a scalar type, outside a record.
pub(crate) fn scalar(program: &Program, ty: TypeId) -> Scalar {
    let whole = |bytes: u32| unsigned((bytes.clamp(1, 16) * 8) as u8);
    let (values, bytes, class) = match program.types[ty] {
        Type::Int { values, bytes } => (values, bytes, Class::Integer),
        Type::Pointer { bytes } => (whole(bytes), bytes, Class::Pointer),
        Type::Float { bytes } | Type::Opaque { bytes } => (whole(bytes), bytes, Class::Opaque),
        Type::Array { .. } | Type::Record { .. } => (whole(0), 0, Class::Opaque),
    };
    Scalar { values, bytes: bytes.min(255) as u8, bit: 0, class, packed: false }
}
