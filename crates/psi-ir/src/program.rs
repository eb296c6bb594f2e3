//! A linked program: its functions and objects.

use std::collections::BTreeMap;

use psi_formula::{Formula, Name, Term};

use crate::{
    Check, CheckId, Id, IntType, Note, Schedule, Span, Statement, Table, Terminator, TypeId, Types,
};

crate::id! {
    /// A function of the program.
    pub FunctionId
}
crate::id! {
    /// An object with static storage.
    pub GlobalId
}
crate::id! {
    /// A variable or temporary of one function.
    pub LocalId
}
crate::id! {
    /// A basic block of one function.
    pub BlockId
}

/// All translation units, linked.
#[derive(Clone, Debug)]
pub struct Program {
    /// The types that everything else refers to.
    pub types: Types,
    /// The functions that are defined or used.
    pub functions: Table<FunctionId, Function>,
    /// Globals, static locals, string literals and static compound literals.
    pub globals: Table<GlobalId, Global>,
    /// These bodies run once, in order, before anything else, and initialise the globals.
    /// A defined global that none of them initialises is zero.
    pub startup: Vec<Body>,
    /// The checks of every kind, whether or not the user asked for that kind.
    pub checks: Table<CheckId, Check>,
    /// What the compiler demands of the parameters: static assertions, array sizes and the like.
    pub requirements: Vec<(Formula, Span)>,
    /// Notes that apply whatever is reached.
    pub notes: Vec<Note>,
    /// The records that may be written as another type, each with one conversion that allows it.
    pub retyped: BTreeMap<TypeId, Span>,
    /// The values of `uintptr_t`.
    pub address: IntType,
    /// The widest access, in bytes, that an interrupt cannot split.
    pub atomic_bytes: u32,
    /// Whether the most significant byte of an integer comes first.
    pub big_endian: bool,
    /// The address of AVR's status register, which holds the interrupt flag.
    pub status_register: Option<u64>,
}

/// An object with static storage.
#[derive(Clone, Debug)]
pub struct Global {
    /// Its name; empty for a literal.
    pub name: Name,
    /// Its definition, or else its first declaration.
    pub span: Span,
    /// Its type.
    pub ty: TypeId,
    /// Whether one of the translation units defines it.
    pub defined: bool,
    /// Whether it has external linkage.
    pub external: bool,
    /// Whether writing it is undefined: it is `const` and not `volatile`, or a string literal.
    pub constant: bool,
}

/// A function, with or without a body.
#[derive(Clone, Debug)]
pub struct Function {
    /// Its name. Static functions of different translation units may share one.
    pub name: Name,
    /// Its other names: those of `alias` attributes, and the linker's for a handler that a macro
    /// defines.
    pub aliases: Vec<Name>,
    /// The name in its definition, or else in its first declaration.
    pub span: Span,
    /// Whether code that is not given can call it by name.
    pub external: bool,
    /// Whether a system header defines it.
    pub system: bool,
    /// Whether a system header declares it.
    pub from_library: bool,
    /// For each declared parameter: whether it is a pointer to `const`.
    pub read_only: Vec<bool>,
    /// How it runs by itself from the start, if an attribute, a vector table or its name says so.
    pub runs: Option<Schedule>,
    /// For a function that the front end made for a call such as `pthread_create`: a call of it
    /// returns at once, and its body runs as a thread. The body calls its first argument with the
    /// others.
    pub starts: Option<Schedule>,
    /// Whether any function without a body may call it by its name.
    pub hook: bool,
    /// Whether a handler that calls it, or is it, must have a priority that the kernel's critical
    /// sections mask.
    pub in_kernel: bool,
    /// Whether it is the reset handler, which leads to the entry and preempts nothing.
    pub resets: bool,
    /// Whether it has a `constructor` attribute, and so runs before the entry.
    pub constructor: bool,
    /// `None` if it is only declared, or could not be read.
    pub body: Option<Body>,
    /// Where and why its definition could not be read.
    pub unread: Option<(Span, String)>,
}

impl Function {
    /// A function of which only the name is known.
    pub fn named(name: Name, span: Span) -> Function {
        Function {
            name,
            aliases: Vec::new(),
            span,
            external: false,
            system: false,
            from_library: false,
            read_only: Vec::new(),
            runs: None,
            starts: None,
            hook: false,
            in_kernel: false,
            resets: false,
            constructor: false,
            body: None,
            unread: None,
        }
    }

    /// Its name and its aliases.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        std::iter::once(&self.name).chain(&self.aliases)
    }
}

/// A control-flow graph. It starts at [`Body::entry`].
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// The registers that receive the arguments. A record is passed as a pointer to it, which the
    /// callee copies. A record is returned through an added first pointer argument.
    pub arguments: Vec<LocalId>,
    /// Variables and temporaries.
    pub locals: Table<LocalId, Local>,
    /// The blocks.
    pub blocks: Table<BlockId, Block>,
    /// The loops of the source that have a way out.
    pub loops: Vec<Loop>,
}

/// A loop, and the check that fails where a run can enter it and none can leave.
#[derive(Clone, Debug)]
pub struct Loop {
    /// The check.
    pub check: CheckId,
    /// The block where each iteration starts.
    pub head: BlockId,
    /// The ways out: blocks that end in a branch, each with the successor that is outside.
    pub exits: Vec<(BlockId, BlockId)>,
}

impl Body {
    /// The block where a call starts.
    pub fn entry(&self) -> BlockId {
        BlockId::at(0)
    }
}

/// A variable or temporary.
#[derive(Clone, Debug)]
pub struct Local {
    /// Empty for a temporary.
    pub name: Name,
    /// Its type.
    pub ty: TypeId,
    /// Whether it is an object, reached only through [`AddressOf`](crate::Instruction::AddressOf).
    /// Otherwise it is a scalar register, which may be assigned any number of times.
    pub in_memory: bool,
    /// For an argument that is declared as an array of known length, or is a record: that type.
    pub pointee: Option<TypeId>,
    /// For an argument that is a pointer: what it is declared to point to.
    pub referent: Option<Referent>,
}

/// The elements that a pointer leads to.
#[derive(Clone, Debug)]
pub struct Referent {
    /// The size of one; 1 for `void`.
    pub bytes: Term,
    /// Whether they are `const char`, which is how a string is passed.
    pub string: bool,
}

/// Straight-line code.
#[derive(Clone, Debug)]
pub struct Block {
    /// What it does.
    pub statements: Vec<Statement>,
    /// Where it goes next.
    pub terminator: Terminator,
}
