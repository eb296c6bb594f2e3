//! The instructions that the machine executes: the IR's, with types and layouts looked up.

use psi_ir::{BinaryOp, CheckId, Comparison, FunctionId, Id, IntType, TypeId};

use crate::library::{Assembly, Routine};

/// The position of an [`Op`] in the code of the whole program.
pub(crate) type Pc = u32;
/// A register of the present call.
pub(crate) type Register = u32;

/// A register, or an entry of the constants, which hold their values at one setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Source(u32);

impl Source {
    const CONSTANT: u32 = 1 << 31;

    pub(crate) fn of_register(register: Register) -> Source {
        Source(register)
    }

    pub(crate) fn of_constant(index: usize) -> Source {
        Source(index as u32 | Self::CONSTANT)
    }

    #[inline(always)]
    pub(crate) fn is_constant(self) -> bool {
        self.0 & Self::CONSTANT != 0
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        (self.0 & !Self::CONSTANT) as usize
    }
}

/// The check that an instruction makes, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Guard(u32);

impl Guard {
    pub(crate) const NONE: Guard = Guard(0);
    /// Where this fails the run ends without a claim, since a model may be to blame.
    pub(crate) const UNSURE: Guard = Guard(1);
    /// The number of guards that are no check.
    pub(crate) const OTHERS: usize = 2;

    pub(crate) fn of(check: CheckId) -> Guard {
        Guard((check.position() + Self::OTHERS) as u32)
    }

    pub(crate) fn check(self) -> Option<CheckId> {
        self.index().checked_sub(Self::OTHERS).map(CheckId::at)
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// How a scalar lies in memory. A floating value is an unsigned integer here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scalar {
    pub(crate) values: IntType,
    pub(crate) bytes: u8,
    /// Where a bit-field starts in its first byte.
    pub(crate) bit: u8,
    pub(crate) class: Class,
    /// Whether it is a member that may share its bytes with others.
    pub(crate) packed: bool,
}

impl Scalar {
    pub(crate) fn pointer(program: &psi_ir::Program) -> Scalar {
        let values = program.address;
        Scalar { values, bytes: values.bits / 8, bit: 0, class: Class::Pointer, packed: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Integer,
    Pointer,
    /// Floating point, and whatever else the IR does not look into.
    Opaque,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Test {
    pub(crate) left: Source,
    pub(crate) comparison: Comparison,
    pub(crate) right: Source,
    /// That of both sides.
    pub(crate) class: Class,
}

/// A part of a record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub(crate) offset: Source,
    /// `None` if it reaches to the end of the bounds.
    pub(crate) size: Option<Source>,
    pub(crate) record: TypeId,
    pub(crate) record_size: Source,
    /// Whether it is a scalar that the program stores to somewhere.
    pub(crate) is_state: bool,
    /// Whether only the program writes it.
    pub(crate) is_opaque: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Direct(FunctionId),
    Indirect(Source),
}

/// Where the result of a call goes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Receiver {
    pub(crate) register: Register,
    pub(crate) scalar: Scalar,
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) to: Option<Receiver>,
    pub(crate) target: Target,
    pub(crate) arguments: Box<[Source]>,
    /// Which of the arguments are pointers.
    pub(crate) pointers: Box<[bool]>,
}

/// A call of a library function that the machine has the real meaning of.
#[derive(Clone, Debug)]
pub(crate) struct LibraryCall {
    pub(crate) to: Option<Receiver>,
    pub(crate) routine: Routine,
    pub(crate) name: psi_formula::Name,
    pub(crate) arguments: Box<[Source]>,
    /// The integer types of the arguments that are registers.
    pub(crate) types: Box<[Option<IntType>]>,
    /// Which of the arguments are floating.
    pub(crate) floats: Box<[bool]>,
    /// The index check at the call's name, and its check for a terminator.
    pub(crate) index: Guard,
    pub(crate) string: Guard,
    /// The index checks at its arguments, in their order.
    pub(crate) others: Box<[Guard]>,
    /// The first of three goals: that two characters differ, that they are the same, and that all are.
    pub(crate) goals: u32,
}

/// One piece of an object's first value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub(crate) offset: Source,
    pub(crate) content: Content,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Content {
    Scalar(Source, Scalar),
    Copy { from: Source, size: Source },
    Unknown { size: Source },
}

/// `goals` is the first of a test's two [goals](crate::feedback): that it fails, and that it holds.
#[derive(Clone, Debug)]
pub(crate) enum Op {
    Copy {
        to: Register,
        from: Source,
    },
    /// The value of a variable without an initialiser.
    Uninitialised {
        to: Register,
        ty: IntType,
    },
    /// An input between two bounds that the user gave.
    Bounded {
        to: Register,
        ty: IntType,
        low: Source,
        high: Source,
    },
    /// 0 or 1, as the search likes.
    Choose {
        to: Register,
    },
    Binary {
        to: Register,
        op: BinaryOp,
        left: Source,
        right: Source,
        ty: IntType,
        guard: Guard,
    },
    Convert {
        to: Register,
        from: Source,
        ty: IntType,
        guard: Guard,
    },
    ToInteger {
        to: Register,
        from: Source,
        ty: IntType,
    },
    ToPointer {
        to: Register,
        from: Source,
    },
    Test {
        to: Register,
        test: Test,
        goals: u32,
    },
    Assume {
        test: Test,
        goals: u32,
    },
    Check {
        test: Test,
        guard: Guard,
    },

    /// Each rounds its result to the floating format of `bytes`.
    Float {
        to: Register,
        op: BinaryOp,
        left: Source,
        right: Source,
        bytes: u8,
    },
    Round {
        to: Register,
        from: Source,
        bytes: u8,
    },
    ToFloat {
        to: Register,
        from: Source,
        bytes: u8,
    },
    Truncate {
        guard: Guard,
        to: Register,
        from: Source,
        ty: IntType,
    },
    /// The value that both have, if they have the same.
    Agreed {
        to: Register,
        both: [Source; 2],
    },

    Member {
        to: Register,
        base: Source,
        part: Part,
        guard: Guard,
    },
    Decay {
        to: Register,
        base: Source,
        size: Option<Source>,
        guard: Guard,
    },
    Advance {
        to: Register,
        base: Source,
        index: Source,
        stride: Source,
    },
    Distance {
        to: Register,
        left: Source,
        right: Source,
        stride: Source,
        ty: IntType,
    },
    Load {
        to: Register,
        address: Source,
        scalar: Scalar,
        volatile: bool,
        guard: Guard,
    },
    Store {
        address: Source,
        value: Source,
        scalar: Scalar,
        guard: Guard,
        /// Whether the code may overwrite it soon, so that only a preemption shows the value.
        is_brief: bool,
    },
    /// Zero, except for the pieces.
    Initialize {
        address: Source,
        size: Source,
        pieces: Box<[Piece]>,
    },
    /// No value yet.
    Forget {
        address: Source,
        size: Source,
    },
    CopyBytes {
        target: Source,
        source: Source,
        length: Source,
        guards: [Guard; 2],
    },
    FillBytes {
        target: Source,
        byte: Source,
        length: Source,
        guard: Guard,
    },
    ReadBytes {
        source: Source,
        length: Source,
        guard: Guard,
    },
    Room {
        to: Register,
        pointer: Source,
    },
    Allocate {
        to: Register,
        bytes: Source,
        zeroed: bool,
    },

    Call(Box<Call>),
    Library(Box<LibraryCall>),
    Assembly {
        assembly: Assembly,
        to: Option<Receiver>,
        operand: Option<Source>,
    },
    /// Code that is not given gets this pointer.
    PassOut(Source),
    /// Hardware gets this pointer.
    Expose(Source),
    /// A mutex, or else the scheduler's lock.
    Acquire(Option<Source>),
    Release(Option<Source>),
    SetJump {
        to: Register,
        buffer: Source,
    },
    Resume {
        to: Register,
    },
    LongJump {
        buffer: Source,
        value: Source,
    },
    EnterCritical,
    LeaveCritical,
    Observe(Source),

    /// The head of a loop. `is_last` if start-up is over once a run gets here.
    Loop {
        is_last: bool,
    },
    /// A loop that does nothing, for ever.
    Idle,
    Jump(Pc),
    Branch {
        test: Test,
        then: Pc,
        otherwise: Pc,
        goals: u32,
    },
    /// An allocator gives a block, and now and then it does not.
    MayFail {
        then: Pc,
        otherwise: Pc,
    },
    Return(Option<Source>),
    Stop,
    /// What the machine cannot execute.
    Unsupported,
}
