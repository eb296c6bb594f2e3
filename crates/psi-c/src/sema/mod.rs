//! C's rules of scope and type. The parser calls these to build a [`Tree`].

mod access;
mod atomics;
mod call;
mod constant;
mod convert;
mod declare;
mod evaluator;
mod literal;
mod measure;
mod operators;
mod scopes;
mod stand_in;

use psi_formula::{Int, Term};
use psi_ir::NoteKind;
use psi_preprocessor::{Sources, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use constant::Purpose;
pub(crate) use declare::StorageClass;
pub(crate) use evaluator::{apply, wrap};
pub(crate) use scopes::Scopes;

use crate::parameters::Parameters;
use crate::tokens::{At, Tokens};
use crate::tree::{Effects, Expr, ExprId, ExprKind, ObjectId, Tree};
use crate::types::{Ty, Types};
use crate::{Error, Target};

/// What an ordinary identifier stands for.
#[derive(Clone, Debug)]
pub(crate) enum Binding {
    Object(ObjectId),
    Typedef(Ty),
    Constant(Term, Ty),
}

pub(crate) struct Sema<'a> {
    pub(crate) tree: Tree,
    pub(crate) parameters: Parameters,
    pub(crate) names: Scopes<Binding>,
    pub(crate) tags: Scopes<Ty>,
    /// The variables and functions that have linkage, wherever they were declared.
    pub(crate) linked: FxHashMap<Symbol, ObjectId>,
    /// The functions whose declarations in system headers could not be read.
    pub(crate) skipped: FxHashSet<Symbol>,
    /// Assignments to the lengths of variable-length arrays, which have yet to be placed.
    pub(crate) lengths: Vec<ExprId>,
    /// The functions whose address is taken, each with the first place that does so.
    escaping: Vec<(ObjectId, At)>,
    /// The function whose body is being read.
    pub(crate) function: Option<ObjectId>,
    /// Whether that body calls `setjmp`.
    pub(crate) calls_setjmp: bool,
    sources: &'a Sources,
}

impl<'a> Sema<'a> {
    pub(crate) fn new(
        tokens: Tokens,
        target: &Target,
        parameters: Parameters,
        sources: &'a Sources,
    ) -> Sema<'a> {
        let tree = Tree {
            tokens,
            types: Types::new(target.clone()),
            exprs: Default::default(),
            objects: Default::default(),
            labels: Default::default(),
            stand_ins: Default::default(),
            file_assembly: Default::default(),
            unread: Default::default(),
            notes: Default::default(),
        };
        let mut sema = Sema {
            tree,
            parameters,
            names: Default::default(),
            tags: Default::default(),
            linked: Default::default(),
            skipped: Default::default(),
            lengths: Default::default(),
            escaping: Default::default(),
            function: None,
            calls_setjmp: false,
            sources,
        };
        sema.predeclare();
        sema
    }

    /// Adds an expression, folded if its operands are numbers and no check of it can fail.
    pub(crate) fn push(&mut self, kind: ExprKind, ty: Ty, at: At) -> ExprId {
        use ExprKind::*;
        let mut effects = Effects {
            assigns: matches!(kind, Assign(..) | Update { .. } | Statements(_) | Literal(_)),
            calls: matches!(kind, Call(..) | Statements(_) | EnterCritical | LeaveCritical),
        };
        let (mut first, mut last, mut operands, mut numbers) = (at, at, 0, 0);
        kind.for_each_operand(|id| {
            let operand = &self.tree.exprs[id];
            (first, last) = (first.min(operand.first), last.max(operand.last));
            effects.assigns |= operand.effects.assigns;
            effects.calls |= operand.effects.calls;
            operands += 1;
            numbers +=
                u32::from(self.tree.number(id).is_some() || matches!(operand.kind, Float(_)));
        });
        let id = self.tree.exprs.push(Expr { kind, ty, at, first, last, effects });
        if operands > 0 && numbers == operands {
            self.fold(id);
        }
        id
    }

    /// Widens an expression's text to the brackets around it.
    pub(crate) fn cover(&mut self, id: ExprId, first: At, last: At) -> ExprId {
        let expr = &mut self.tree.exprs[id];
        (expr.first, expr.last) = (expr.first.min(first), expr.last.max(last));
        id
    }

    pub(crate) fn ty(&self, id: ExprId) -> Ty {
        self.tree.exprs[id].ty
    }

    pub(crate) fn int(&mut self, value: impl Into<Int>, at: At) -> ExprId {
        let ty = self.tree.types.int();
        self.push(ExprKind::Integer(Term::number(value)), ty, at)
    }

    pub(crate) fn size_t(&mut self, value: Term, at: At) -> ExprId {
        let ty = self.tree.types.size_t();
        self.push(ExprKind::Integer(value), ty, at)
    }

    /// A `void` expression that evaluates `operands`.
    pub(crate) fn discard(&mut self, operands: Vec<ExprId>, at: At) -> ExprId {
        let void = self.tree.types.void();
        self.push(ExprKind::Untracked(operands), void, at)
    }

    /// `value`, after `effects` in order.
    pub(crate) fn after(&mut self, effects: Vec<ExprId>, value: ExprId) -> ExprId {
        let Expr { ty, at, .. } = self.tree.exprs[value];
        if effects.is_empty() {
            return value;
        }
        let before = self.discard(effects, at);
        self.push(ExprKind::Comma(before, value), ty, at)
    }

    pub(crate) fn invalid(&self, at: At, message: impl Into<String>) -> Error {
        self.tree.tokens.invalid(at, message)
    }

    pub(crate) fn unsupported(&self, at: At, construct: &str) -> Error {
        self.tree.tokens.unsupported(at, construct)
    }

    pub(crate) fn assume(&mut self, at: At, text: &str) {
        self.tree.notes.push(self.tree.note(NoteKind::Assumption, at, text));
    }

    pub(crate) fn approximate(&mut self, at: At, text: &str) {
        self.tree.notes.push(self.tree.note(NoteKind::Approximation, at, text));
    }

    /// The characters of a token that `__DATE__` or its like has made.
    fn build_time(&self, at: At) -> Option<impl Iterator<Item = u32> + use<>> {
        let spelling = self.tree.tokens[at].spelling;
        crate::build_time::units(
            self.sources.get(spelling.file).text.get(spelling.offset as usize..)?,
        )
    }

    /// Whether the token stands in a system header, and not just in one of its macros.
    pub(crate) fn in_system_header(&self, at: At) -> bool {
        self.sources.get(self.tree.tokens[at].span.file).is_system
    }

    /// Whether the token stands in a file that is named like a header.
    pub(crate) fn in_header(&self, at: At) -> bool {
        let source = self.sources.get(self.tree.tokens[at].span.file);
        source.path.extension().is_some_and(|extension| extension == "h")
    }
}
