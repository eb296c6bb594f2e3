//! One translation unit, typed: every conversion is explicit, and statements are jumps and labels.
//!
//! Expressions live in a table, so that dropping a deep one does not recurse.

use std::collections::BTreeMap;
use std::sync::Arc;

use psi_formula::{Int, Term};
use psi_ir::{BinaryOp, Comparison, Note, NoteKind, Table};
use psi_preprocessor::Symbol;
use rustc_hash::FxHashMap;

use crate::tokens::{At, Tokens};
use crate::traits::Traits;
use crate::types::{Ty, Types};

psi_ir::id! {
    /// An expression.
    pub(crate) ExprId
}
psi_ir::id! {
    /// A variable or function.
    pub(crate) ObjectId
}
psi_ir::id! {
    /// The target of a jump.
    pub(crate) LabelId
}

pub(crate) struct Tree {
    pub(crate) tokens: Tokens,
    pub(crate) types: Types,
    pub(crate) exprs: Table<ExprId, Expr>,
    pub(crate) objects: Table<ObjectId, Object>,
    /// What is in scope at each label.
    pub(crate) labels: Table<LabelId, Scope>,
    /// For a library function whose address is taken: that place, and a body that calls it by name.
    pub(crate) stand_ins: FxHashMap<ObjectId, (At, FunctionBody)>,
    /// The text of each `asm` outside a function.
    pub(crate) file_assembly: Vec<(At, String)>,
    /// For each function that could not be read: the functions and globals that its text names.
    pub(crate) unread: Vec<(ObjectId, Vec<ObjectId>)>,
    pub(crate) notes: Vec<Note>,
}

/// The latest automatic variable in scope. [`Object::outer`] leads to the others, whose indices
/// are smaller.
pub(crate) type Scope = Option<ObjectId>;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) ty: Ty,
    /// The token where its checks stand.
    pub(crate) at: At,
    pub(crate) first: At,
    pub(crate) last: At,
    pub(crate) effects: Effects,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effects {
    pub(crate) assigns: bool,
    pub(crate) calls: bool,
}

impl Effects {
    pub(crate) fn any(self) -> bool {
        self.assigns || self.calls
    }
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Integer(Term),
    /// A floating constant that `f64` holds exactly.
    Float(f64),
    /// Any value of the type, after these are evaluated.
    Untracked(Vec<ExprId>),
    /// `va_arg`, or a relative with this name: any value of the type, after these are evaluated.
    Variadic(&'static str, Vec<ExprId>),
    /// `__builtin_constant_p` of what is no constant here, but may be one to an optimiser.
    MaybeConstant,
    /// The size of a variable-length type.
    Size(Ty),

    /// The code units of a string literal, with the terminator.
    String(Arc<[u32]>),
    Object(ObjectId),
    /// A compound literal in a function, which is initialised each time that it is evaluated.
    Literal(ObjectId),
    Dereference(ExprId),
    Member(ExprId, usize),
    /// The expansion of a macro that the user gave bounds.
    Input(Symbol, ExprId),

    /// The value of an lvalue.
    Read(ExprId),
    Decay(ExprId),
    Address(ExprId),
    Convert(ExprId, Conversion),
    Negate(ExprId),
    Complement(ExprId),
    /// On operands of the result's type, but for a shift's amount.
    Arithmetic(BinaryOp, ExprId, ExprId),
    /// Arithmetic that wraps by definition, as that of atomic operations does.
    Wrapping(BinaryOp, ExprId, ExprId),
    Advance {
        pointer: ExprId,
        index: ExprId,
        backwards: bool,
    },
    Distance(ExprId, ExprId),
    /// `swapped` stands for `>` and `>=`, which still evaluate `left` first.
    Compare {
        comparison: Comparison,
        swapped: bool,
        left: ExprId,
        right: ExprId,
    },
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Conditional(ExprId, ExprId, ExprId),
    Comma(ExprId, ExprId),
    Assign(ExprId, ExprId),
    /// A compound assignment, `++` or `--`. `value` mentions [`Previous`](Self::Previous).
    Update {
        target: ExprId,
        value: ExprId,
        postfix: bool,
    },
    Previous,
    Call(ExprId, Vec<ExprId>),
    /// A statement expression: its steps, its value, then the steps that leave its scope.
    Statements(Box<(Vec<Step>, Option<ExprId>, Vec<Step>)>),
    /// An assertion macro. Its own expansion follows, so this must have no effect. `live` says
    /// whether the build evaluates the condition.
    Assert {
        condition: ExprId,
        live: bool,
    },
    EnterCritical,
    LeaveCritical,
}

impl ExprKind {
    /// Visits the operands, except those inside statements.
    pub(crate) fn for_each_operand(&self, visit: impl FnMut(ExprId)) {
        use ExprKind::*;
        let (fixed, listed): (&[ExprId], &[ExprId]) = match *self {
            Dereference(a) | Member(a, _) | Input(_, a) | Read(a) | Decay(a) | Address(a) => {
                (&[a], &[])
            }
            Convert(a, _) | Negate(a) | Complement(a) | Not(a) | Assert { condition: a, .. } => {
                (&[a], &[])
            }
            Arithmetic(_, a, b) | Wrapping(_, a, b) | Distance(a, b) | And(a, b) | Or(a, b) => {
                (&[a, b], &[])
            }
            Comma(a, b) | Assign(a, b) | Update { target: a, value: b, .. } => (&[a, b], &[]),
            Advance { pointer: a, index: b, .. } | Compare { left: a, right: b, .. } => {
                (&[a, b], &[])
            }
            Conditional(a, b, c) => (&[a, b, c], &[]),
            Call(callee, ref arguments) => (&[callee], arguments),
            Untracked(ref operands) | Variadic(_, ref operands) => (&[], operands),
            _ => (&[], &[]),
        };
        fixed.iter().chain(listed).copied().for_each(visit);
    }
}

/// Who asked for a conversion, which decides its check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conversion {
    Unchecked,
    /// One of the usual arithmetic conversions, which never narrow.
    Usual,
    Implicit,
    Explicit,
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Evaluate(ExprId),
    /// An automatic variable gets its initialiser, or no value.
    Declare(ObjectId),
    Label(LabelId),
    Jump {
        to: LabelId,
        from: Scope,
    },
    /// A jump to any of the labels whose address is taken.
    ComputedJump {
        from: Scope,
    },
    Branch {
        condition: ExprId,
        then: LabelId,
        otherwise: LabelId,
    },
    Switch {
        value: ExprId,
        cases: Vec<Case>,
        default: LabelId,
        from: Scope,
    },
    /// The end of a block, where cleanup functions run.
    Leave {
        from: Scope,
        to: Scope,
    },
    Return {
        value: Option<ExprId>,
        from: Scope,
    },
    Assembly(Box<Assembly>),
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) low: Term,
    pub(crate) high: Term,
    pub(crate) label: LabelId,
    pub(crate) at: At,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Assembly {
    pub(crate) at: At,
    pub(crate) template: String,
    /// Lvalues, and whether they are read too.
    pub(crate) outputs: Vec<(ExprId, bool)>,
    pub(crate) inputs: Vec<ExprId>,
    pub(crate) clobbers_memory: bool,
    /// Whether the memory that it reads has an index check before it.
    pub(crate) is_checked: bool,
    pub(crate) labels: Vec<LabelId>,
    pub(crate) from: Scope,
}

#[derive(Clone, Debug)]
pub(crate) enum Init {
    /// A scalar or a whole record, already converted.
    Value(ExprId),
    /// Code units for the first elements of an array.
    Text(Arc<[u32]>),
    /// Members or elements by position. The others are zero.
    Parts(BTreeMap<u64, Init>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Automatic,
    /// Static storage, with internal linkage or none.
    Internal,
    External,
}

/// How firmly a unit defines a name. The linker takes the firmest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Definition {
    Declared,
    Inline,
    Weak,
    Tentative,
    Strong,
}

#[derive(Clone, Debug)]
pub(crate) struct Object {
    pub(crate) name: Option<Symbol>,
    /// The name in its definition, or else in its first declaration.
    pub(crate) at: At,
    pub(crate) ty: Ty,
    /// Where the storage has another type than the name: the array that a parameter is declared
    /// as, or a record with its flexible member filled.
    pub(crate) declared: Option<Ty>,
    pub(crate) storage: Storage,
    pub(crate) definition: Definition,
    pub(crate) traits: Traits,
    pub(crate) used: bool,
    /// A call by name does not count.
    pub(crate) address_taken: bool,
    /// Whether its own initialiser mentions it.
    pub(crate) self_referring: bool,
    pub(crate) constexpr: bool,
    /// Whether it is part of the program only if something uses it.
    pub(crate) on_demand: bool,
    /// Whether a system header declares it.
    pub(crate) from_library: bool,
    pub(crate) outer: Scope,
    /// The call that runs when it leaves scope.
    pub(crate) cleanup: Option<ExprId>,
    pub(crate) init: Option<Init>,
    pub(crate) body: Option<Box<Result<FunctionBody, crate::Error>>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FunctionBody {
    pub(crate) parameters: Vec<ObjectId>,
    pub(crate) steps: Vec<Step>,
    /// The labels whose address is taken.
    pub(crate) targets: Vec<LabelId>,
    pub(crate) has_cleanups: bool,
    pub(crate) calls_setjmp: bool,
    pub(crate) loops: Vec<Loop>,
}

/// A `for`, `while` or `do`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Loop {
    /// Its keyword.
    pub(crate) at: At,
    pub(crate) head: LabelId,
    /// What follows it.
    pub(crate) end: LabelId,
}

impl Tree {
    pub(crate) fn note(&self, kind: NoteKind, at: At, text: &str) -> Note {
        Note { kind, span: self.tokens[at].span, text: text.into() }
    }

    /// An expression without the conversions around it.
    pub(crate) fn unconverted(&self, mut id: ExprId) -> ExprId {
        while let ExprKind::Convert(operand, _) = self.exprs[id].kind {
            id = operand;
        }
        id
    }

    /// The value of an expression that has been folded to a number.
    pub(crate) fn number(&self, id: ExprId) -> Option<&Int> {
        match &self.exprs[id].kind {
            ExprKind::Integer(term) => term.as_number(),
            _ => None,
        }
    }

    /// The string literal that a pointer expression is, without its terminator.
    pub(crate) fn string(&self, mut id: ExprId) -> Option<&[u32]> {
        loop {
            match &self.exprs[id].kind {
                ExprKind::Convert(inner, _) | ExprKind::Decay(inner) => id = *inner,
                ExprKind::String(units) => {
                    let element = self.types.array(self.exprs[id].ty)?.0;
                    let text = units.split(|unit| *unit == 0).next();
                    return text.filter(|_| self.types.scalar_bytes(element) == 1);
                }
                _ => return None,
            }
        }
    }

    /// The same, or the constant array that it starts, as `PSTR("text")` does.
    pub(crate) fn constant_text(&self, mut id: ExprId) -> Option<&[u32]> {
        use ExprKind::*;
        loop {
            id = match self.exprs[id].kind {
                Convert(inner, _) | Decay(inner) => inner,
                Address(inner) => match self.exprs[inner].kind {
                    Dereference(pointer) => pointer,
                    _ => return None,
                },
                Advance { pointer, index, .. } if self.number(index) == Some(&Int::ZERO) => pointer,
                Statements(ref parts) => parts.1?,
                Object(object) => {
                    let object = &self.objects[object];
                    let Some(Init::Text(units)) = &object.init else { return None };
                    let is_whole = self.types.size(object.ty) == Some(Term::number(units.len()));
                    let is_fixed = object.ty.qualifiers.constant && !object.traits.weak;
                    return units.split(|unit| *unit == 0).next().filter(|_| is_whole && is_fixed);
                }
                _ => return self.string(id),
            };
        }
    }

    /// The function that a callee names.
    pub(crate) fn named_function(&self, callee: ExprId) -> Option<ObjectId> {
        let ExprKind::Address(function) = self.exprs[callee].kind else { return None };
        match self.exprs[function].kind {
            ExprKind::Object(object) => Some(object),
            _ => None,
        }
    }

    pub(crate) fn is_function(&self, object: ObjectId) -> bool {
        self.types.signature(self.objects[object].ty).is_some()
    }
}
