//! Typed control-flow graphs with explicit checks and source spans.
//!
//! A front end lowers a linked program to a [`Program`]; the analysis reads nothing else. Sizes,
//! offsets and constants are [`Term`](psi_formula::Term)s, so they may depend on parameters.
//!
//! This crate is internal to psi and makes no promise of stability.

mod check;
mod index;
mod instruction;
mod print;
mod program;
mod reset;
mod span;
mod thread;
mod types;
mod validate;

pub use check::{Check, CheckId, CheckKind, Note, NoteKind};
pub use index::{Id, Table};
pub use instruction::{
    BinaryOp, Callee, Comparison, Condition, FloatOp, Initializer, Instruction, Meaning, Operand,
    Root, Statement, Terminator,
};
pub use program::{
    Block, BlockId, Body, Function, FunctionId, Global, GlobalId, Local, LocalId, Loop, Program,
    Referent,
};
pub use span::{FileId, Span};
pub use thread::{Activity, Lock, Masking, Schedule};
pub use types::{Field, IntType, Type, TypeId, Types};
