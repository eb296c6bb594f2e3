//! From typed trees to the IR.

mod allocators;
mod arithmetic;
mod assembler;
mod assembly;
mod builder;
mod call;
mod condition;
mod drivers;
mod entries;
mod floats;
mod initializer;
mod jumps;
mod linkage;
mod loans;
mod locks;
mod loops;
mod models;
mod null;
mod order;
mod place;
mod reentry;
mod retyping;
mod shapes;
mod startup;
mod step;
mod threads;
mod value;
mod watch;

use psi_formula::{Name, Term};
use psi_ir::{
    BlockId, Check, CheckId, CheckKind, Instruction, IntType, LocalId, Meaning, NoteKind, Operand,
    Span, Type, TypeId,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use assembler::Assembler;

use self::builder::Builder;
use crate::limits::deeper;
use crate::link::UnitId;
use crate::tokens::At;
use crate::tree::{ExprId, FunctionBody, LabelId, ObjectId, Tree};
use crate::types::Ty;

/// Lowers one function, or the initialiser of one global.
struct Lowerer<'a, 'b> {
    assembler: &'b mut Assembler<'a>,
    unit: UnitId,
    tree: &'a Tree,
    code: Builder,
    /// The token where instructions and checks now stand.
    at: At,
    frame: Frame<'a>,
}

#[derive(Default)]
struct Frame<'a> {
    name: Name,
    system: bool,
    function: Option<&'a FunctionBody>,
    locals: FxHashMap<ObjectId, LocalId>,
    labels: FxHashMap<LabelId, BlockId>,
    result: step::Returns,
    /// The value that [`Previous`](crate::tree::ExprKind::Previous) stands for.
    previous: Option<Operand>,
    /// The invocations of assertion macros, whose own ways to halt are no second check.
    assertions: FxHashSet<Span>,
    /// A call that has been lowered already, and its value.
    evaluated: Option<(ExprId, Operand)>,
    /// The operand of the last conversion, and the type that it gets.
    conversion: Option<(ExprId, Ty)>,
    /// The last call that may have taken a lock, with its result where it did.
    attempt: Option<(ExprId, locks::Attempt)>,
    /// The last subscript that was evaluated, and its value.
    last_index: Option<(ExprId, Operand)>,
    /// Whether the function enables interrupts, whatever they were before.
    enables: bool,
}

fn number(value: impl Into<psi_formula::Int>) -> Operand {
    Operand::Constant(Term::number(value))
}

impl<'a, 'b> Lowerer<'a, 'b> {
    fn new(assembler: &'b mut Assembler<'a>, unit: UnitId, at: At, code: Builder) -> Self {
        let tree = &assembler.linked.units[unit].tree;
        Lowerer { assembler, unit, tree, code, at, frame: Frame::default() }
    }

    /// Lowers an expression, which may hold others to any depth.
    fn within<T>(&mut self, id: ExprId, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.at, self.tree.exprs[id].at);
        let lowered = deeper(|| lower(self));
        self.at = outer;
        lowered
    }

    fn span(&self) -> Span {
        self.tree.tokens[self.at].span
    }

    fn emit(&mut self, instruction: Instruction) {
        self.code.emit(instruction, self.span());
    }

    /// Emits an instruction into a new register.
    fn compute(&mut self, ty: TypeId, instruction: impl FnOnce(LocalId) -> Instruction) -> Operand {
        let to = self.code.temporary(ty);
        self.emit(instruction(to));
        Operand::Local(to)
    }

    /// Any value of a scalar type.
    fn any(&mut self, ty: TypeId) -> Operand {
        match self.assembler.program.types[ty] {
            Type::Int { .. } | Type::Pointer { .. } | Type::Float { .. } => {
                self.compute(ty, |to| Instruction::Any { to })
            }
            _ => Operand::Opaque,
        }
    }

    /// Marks what `model` emits as standing for `meaning`.
    fn marked(
        &mut self,
        meaning: Meaning,
        arguments: &[Operand],
        model: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        self.emit(Instruction::BeginModel { meaning, arguments: arguments.to_vec() });
        let result = model(self);
        self.emit(Instruction::EndModel { result: result.clone() });
        self.code.keep_temporaries();
        result
    }

    fn assume_note(&mut self, text: &str) {
        self.emit(Instruction::Note(self.tree.note(NoteKind::Assumption, self.at, text)));
    }

    fn ty(&self, id: ExprId) -> Ty {
        self.tree.exprs[id].ty
    }

    fn shape(&mut self, ty: Ty) -> TypeId {
        self.assembler.shape(self.unit, ty)
    }

    fn int_shape(&mut self, bits: u8, signed: bool) -> TypeId {
        let values = IntType { bits, signed };
        let bytes = u32::from(bits).div_ceil(8);
        self.assembler.program.types.intern(Type::Int { values, bytes })
    }

    /// A type for sizes in bytes, in which sums and products of sizes do not wrap.
    fn wide_shape(&mut self) -> TypeId {
        self.int_shape(self.tree.types.target.pointer_bytes.min(8) as u8 * 16 + 8, true)
    }

    fn size_shape(&mut self) -> TypeId {
        let target = &self.tree.types.target;
        self.int_shape(target.values(target.size).bits, false)
    }

    fn pointer_shape(&mut self) -> TypeId {
        let bytes = self.tree.types.target.pointer_bytes;
        self.assembler.program.types.intern(Type::Pointer { bytes })
    }

    /// The check of this kind at the present token. A token that a macro repeats has one.
    fn check(&mut self, kind: CheckKind, subject: impl FnOnce(&Self) -> String) -> CheckId {
        let token = &self.tree.tokens[self.at];
        let key = (token.span, token.spelling, kind, self.frame.name.clone());
        if let Some(&known) = self.assembler.checks.get(&key) {
            return known;
        }
        let function = self.frame.name.clone();
        let system = self.frame.system;
        let check =
            Check { kind, span: token.span, function, subject: subject(self).into(), system };
        let id = self.assembler.program.checks.push(check);
        self.assembler.checks.insert(key, id);
        id
    }

    /// A check whose subject is an operand of the present token.
    fn check_on(&mut self, kind: CheckKind, operand: ExprId) -> CheckId {
        self.check(kind, |this| this.text(operand, this.at))
    }

    /// A check whose subject is the type that must hold a value.
    fn check_for(&mut self, kind: CheckKind, ty: Ty) -> CheckId {
        self.check(kind, |this| this.tree.types.describe(ty))
    }

    fn text(&self, id: ExprId, operator: At) -> String {
        let expr = &self.tree.exprs[id];
        self.tree.tokens.text(expr.first, expr.last, operator, self.assembler.sources)
    }
}
