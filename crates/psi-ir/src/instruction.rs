//! Three-address instructions.
//!
//! A pointer carries its bounds: the array, member, object or block that it was derived from.
//! Casts between pointer types do nothing. An access with a `check` fails when it leaves the
//! bounds; one without is known to stay inside them, as `s.x` does.

use psi_formula::{Name, Term};

use crate::{BlockId, CheckId, FunctionId, GlobalId, LocalId, Lock, Note, Span, TypeId};

/// An input of an instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operand {
    /// A register.
    Local(LocalId),
    /// An integer, which may depend on parameters.
    Constant(Term),
    /// The null pointer.
    Null,
    /// A floating constant, as the bits of an `f64`.
    Float(u64),
    /// A value that is not tracked, such as a complex number.
    Opaque,
}

/// An operation on unbounded integers, with C's rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the variants are C's operators")]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

/// An operation on floating values. One that has a single operand is given it twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the other variants are C's operators and functions")]
pub enum FloatOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `fmod`.
    Remainder,
    Minimum,
    Maximum,
    Power,
    Absolute,
    Floor,
    Ceiling,
    Truncate,
    /// `round`.
    Round,
    /// `rint`, in any rounding mode.
    Integral,
    SquareRoot,
    Exponential,
    Logarithm,
    DecimalLogarithm,
    /// `sin` or `cos`.
    Sinusoid,
    /// `asin` or `acos`.
    InverseSinusoid,
    /// `atan` or `atan2`.
    Angle,
}

/// A comparison. For `>` and `>=`, swap the operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are C's operators")]
pub enum Comparison {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
}

/// A comparison of two integers by value, of two pointers, or of two floating values, where only
/// `!=` holds of a NaN. A side that is not tracked makes it go either way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    /// The left side.
    pub left: Operand,
    /// The operator.
    pub comparison: Comparison,
    /// The right side.
    pub right: Operand,
}

impl Condition {
    /// A condition that always holds, or never.
    pub fn constant(holds: bool) -> Condition {
        let comparison = if holds { Comparison::Equal } else { Comparison::NotEqual };
        Condition {
            left: Operand::Constant(Term::ZERO),
            comparison,
            right: Operand::Constant(Term::ZERO),
        }
    }
}

/// Something with a name and an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    /// A local that is in memory.
    Local(LocalId),
    /// A global.
    Global(GlobalId),
    /// A function.
    Function(FunctionId),
}

/// What a call calls.
#[derive(Clone, Debug)]
pub enum Callee {
    /// A named function.
    Direct(FunctionId),
    /// Whatever a pointer points to.
    Indirect(Operand),
}

/// The first value of an object. Whatever it leaves out is zero.
#[derive(Clone, Debug)]
pub enum Initializer {
    /// All bytes are zero.
    Zero,
    /// All bytes are unknown: a declaration without an initialiser.
    Unknown,
    /// A scalar, already converted to its type.
    Scalar(Operand),
    /// A copy of the record that this pointer points to.
    Copy(Operand),
    /// Fields by position, or elements by index; sorted, each at most once.
    Parts(Vec<(u64, Initializer)>),
}

/// What a model stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// A call of this function, with all its arguments.
    Library(Name),
    /// The input with this name, between the two arguments.
    Input(Name),
    /// Inline assembly with this template. The arguments are its inputs, then the outputs that it
    /// reads. The region holds the stores to the outputs.
    Assembly(Name),
    /// One of the two arguments, as the compiler has ordered a read and a call.
    Either,
    /// A free choice of 0 or 1.
    Choice,
    /// The pointer that a borrowing function gets in place of the argument.
    Loan,
}

/// An instruction and its place in the source.
#[derive(Clone, Debug)]
pub struct Statement {
    /// What it does.
    pub instruction: Instruction,
    /// Where it stands.
    pub span: Span,
}

/// One step. `to` is the register that receives the result, and gives its type.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Instruction {
    /// `to = from`, where `from` already fits the type of `to`.
    Copy { to: LocalId, from: Operand },
    /// Any value of the type. For a pointer, one that comes from code that is not given.
    Any { to: LocalId },
    /// The value of a variable without an initialiser. For a pointer, one that points nowhere.
    Uninitialised { to: LocalId },
    /// The exact result on two integers, wrapped into the type of `to`; `check` fails where it does
    /// not fit. Divisors and shift amounts have their own [`Check`](Self::Check) before this.
    Binary { to: LocalId, op: BinaryOp, left: Operand, right: Operand, check: Option<CheckId> },
    /// An operation on floating values, rounded to the type of `to`.
    Float { to: LocalId, op: FloatOp, left: Operand, right: Operand },
    /// An integer wrapped into the type of `to`; `check` fails where that changes it. Also a
    /// pointer as an integer, an integer as a pointer, and either way between a floating type and
    /// another or an integer, where `check` fails if the whole part does not fit. Conversion to `_Bool` is a [`Test`](Self::Test).
    Convert { to: LocalId, from: Operand, check: Option<CheckId> },
    /// 1 if the condition holds, else 0.
    Test { to: LocalId, condition: Condition },
    /// Only the runs where the condition holds go on.
    Assume(Condition),
    /// Fails where the condition is false. A divisor is `divisor != 0`. A shift amount is two, with
    /// the same check: `0 <= amount` and `amount < width`. An assertion is a branch, with a
    /// constantly true check on one side and a constantly false one on the other. A null check is
    /// `pointer != null`, and is about the pointer that steps of [`Advance`](Self::Advance) started
    /// from; an integer that addresses hardware is not null.
    Check { check: CheckId, condition: Condition },

    /// A pointer to a whole object, or to a function.
    AddressOf { to: LocalId, root: Root },
    /// `&base->field`, bounded by that member.
    /// `check` fails where the member leaves the bounds of `base`.
    Member { to: LocalId, base: Operand, record: TypeId, field: usize, check: Option<CheckId> },
    /// A pointer to the first element of the `array` at `base`, bounded by that array. `bytes`
    /// gives the size of a variable-length array. An array of unknown size reaches to the end of
    /// the bounds of `base`. `check` fails where the array leaves the bounds of `base`.
    Decay {
        to: LocalId,
        base: Operand,
        array: TypeId,
        bytes: Option<Operand>,
        check: Option<CheckId>,
    },
    /// `base + index`, on a pointer to `element`. `stride` is the size of an element in bytes.
    Advance { to: LocalId, base: Operand, index: Operand, element: TypeId, stride: Operand },
    /// `left - right`, on pointers to elements of `stride` bytes.
    Distance { to: LocalId, left: Operand, right: Operand, stride: Operand },
    /// Reads a scalar with the type of `to`.
    Load { to: LocalId, address: Operand, volatile: bool, check: Option<CheckId> },
    /// Writes a scalar, which already fits `ty`.
    Store { address: Operand, value: Operand, ty: TypeId, check: Option<CheckId> },
    /// Gives the whole object at `address` its first value. A local in memory gets this each time
    /// that its declaration is reached.
    Initialize { address: Operand, ty: TypeId, value: Initializer },
    /// `memmove`, and the assignment of a record. If the source is `volatile`, so is the read.
    CopyBytes {
        target: Operand,
        source: Operand,
        length: Operand,
        volatile: bool,
        /// Those of the target and of the source, which may be the same.
        checks: [Option<CheckId>; 2],
    },
    /// `memset`. A `byte` that is opaque writes unknown bytes, as `fread` does.
    FillBytes { target: Operand, byte: Operand, length: Operand, check: Option<CheckId> },
    /// Reads bytes and drops them, as `memcmp` does.
    ReadBytes { source: Operand, length: Operand, check: Option<CheckId> },
    /// The number of bytes from `pointer` to the end of its bounds, for models such as that of
    /// `strlen`. It is huge where the bounds are unknown.
    Room { to: LocalId, pointer: Operand },
    /// Says that the string at `pointer`, whose elements have the type `character`, has this
    /// length. `check` fails where no terminator lies between `pointer` and the end of its bounds.
    StringLength { pointer: Operand, character: TypeId, length: Operand, check: Option<CheckId> },
    /// A new block: `malloc`, `alloca`, a variable-length array. It is never null; a model that
    /// can fail branches around this. With opaque `bytes`, it holds one object of the type that it
    /// is used at. `real` is where it lies, if one of the program's own allocators has carved it out.
    Allocate { to: LocalId, bytes: Operand, zeroed: bool, real: Option<Operand> },

    /// A call. Arguments past those that the callee names are passed out, as
    /// [`PassOut`](Self::PassOut) does, so `va_arg` is [`Any`](Self::Any). A call that never
    /// returns is followed by a stop.
    Call { to: Option<LocalId>, callee: Callee, arguments: Vec<Operand> },
    /// Hands a pointer to code that is not given, such as inline assembly.
    PassOut(Operand),
    /// Hands a pointer to hardware, which may from now on write through it at any time.
    Expose(Operand),
    /// Code that is not given runs here, and may write whatever has been passed out.
    RunOutside,
    /// The C library uses a stream, and may call the functions that the program gives it for that.
    UseStream,
    /// Nothing preempts from here on.
    EnterCritical,
    /// Preemption is possible again.
    LeaveCritical,
    /// The thread holds the lock from here on. It has waited for that.
    Acquire(Lock),
    /// The thread holds the lock no more.
    Release(Lock),

    /// `setjmp`: gives 0, and 1 when a [`LongJump`](Self::LongJump) to `buffer` comes back here. A
    /// branch on that follows, whose second way starts with [`Resume`](Self::Resume). The variables
    /// of such a function are all in memory.
    SetJump { to: LocalId, buffer: Operand },
    /// Gives the value of the jump that came back. Memory is as it was at that jump.
    Resume { to: LocalId, buffer: Operand },
    /// `longjmp`, with a `value` that is not zero. A stop follows.
    LongJump { buffer: Operand, value: Operand },

    /// The instructions from here to the next [`EndModel`](Self::EndModel) over-approximate
    /// `meaning`, so an interpreter may do the real thing instead. Such regions do not nest, and
    /// evaluate no expression of the source. Proofs ignore both marks.
    BeginModel { meaning: Meaning, arguments: Vec<Operand> },
    /// The end of a model, with the operand that holds its result; opaque for none.
    EndModel { result: Operand },

    /// Asks for the range of a variable, just after it is read or written.
    Observe { name: Name, value: Operand, written: bool },
    /// A note that applies if this point is reached.
    Note(Note),
}

/// The end of a block.
#[derive(Clone, Debug)]
pub enum Terminator {
    /// Goes on at a block.
    Jump(BlockId),
    /// Goes on at `then` where the condition holds, else at `otherwise`.
    Branch {
        /// The test.
        condition: Condition,
        /// Where it holds.
        then: BlockId,
        /// Where it does not.
        otherwise: BlockId,
        /// The place of the test.
        span: Span,
    },
    /// Returns, with a scalar or without.
    Return(Option<Operand>),
    /// The run ends: `exit`, `abort`, a failed assertion.
    Stop,
}

impl Terminator {
    /// The blocks that can follow.
    pub fn successors(&self) -> impl Iterator<Item = BlockId> + use<> {
        match *self {
            Terminator::Jump(next) => [Some(next), None],
            Terminator::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Terminator::Return(_) | Terminator::Stop => [None, None],
        }
        .into_iter()
        .flatten()
    }
}
