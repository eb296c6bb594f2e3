//! The functions that need no body: their signatures, and what each does.

mod table;

use std::sync::LazyLock;

use psi_ir::{BinaryOp, FloatOp};
use rustc_hash::FxHashMap;

use self::table::{FUNCTIONS, MATHEMATICS, NONDETERMINISTIC};
use crate::target::Rank;
use crate::types::{Signature, Ty, Types};

/// What a library function does, as far as the checks can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    /// Returns any value, and changes nothing that the program can read.
    Pure,
    Control(Control),
    Number(Number),
    Real(Real),
    Memory(Memory),
    Text(Text),
    Stream(Stream),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    Assert,
    Assume,
    /// Being called is a failed assertion.
    Fail,
    Exit,
    Unreachable,
    EnterCritical,
    LeaveCritical,
    LongJump,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    Absolute,
    NonNegative,
    /// From 0 to the width of the argument.
    BitCount,
    LeadingZeros,
    TrailingZeros,
    /// `toupper` and `tolower`, with the first letter of the case that they give.
    ChangeCase(u8),
    /// `isdigit` and its like.
    Class(Class),
    /// A byte, or -1.
    Character,
    Overflow(BinaryOp),
}

/// A class of `ctype.h`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Alphanumeric,
    Alphabetic,
    Blank,
    Control,
    Digit,
    Graphic,
    Lower,
    Printable,
    Punctuation,
    Space,
    Upper,
    Hexadecimal,
}

/// A function of `math.h`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Real {
    Operation(FloatOp),
    Infinity,
    IsNan,
    IsInfinite,
    IsFinite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Memory {
    Copy,
    /// Returns the end of the target.
    CopyToEnd,
    /// Copies from an address space that is not tracked.
    CopyIn,
    Fill,
    Zero,
    Compare,
    Find,
    /// `bcopy`, whose source comes first.
    CopyBackwards,
    /// Copies from the first argument to an address space that is not tracked.
    CopyOut,
    /// `memccpy`.
    CopyUntil,
    Sort,
    /// `bsearch`.
    Bisect,
    /// The size is the argument at this position.
    Allocate(usize),
    AllocateZeroed,
    AllocateInto,
    AllocateOnStack,
    Reallocate,
    Errno,
    /// Glibc's pointer into a table with an entry of this many bits for -128 to 255.
    CharacterTable(u8),
    /// Newlib's pointer to a table with a byte for -1 to 255.
    ClassTable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Text {
    Length,
    BoundedLength,
    /// Reads the strings among its arguments, and returns any value.
    Read,
    /// The same with a bound, so that it may read nothing.
    ReadBounded,
    Copy,
    /// Returns the end of the copy.
    CopyToEnd,
    /// Writes as many bytes as its third argument says, with a terminator only if that fits.
    CopyPadded,
    /// Writes that many at most, and always a terminator.
    CopyTruncated,
    AppendTruncated,
    Append,
    AppendBounded,
    /// Changes the characters of a string in place.
    Rewrite,
    /// `itoa`, which prints a sign, and `utoa`, which does not.
    FromInteger {
        signed: bool,
    },
    /// `dtostrf`.
    FromFixed,
    /// `dtostre`.
    FromScientific,
    Duplicate,
    Search,
    /// `strtol` and its like, which store where they stopped.
    Parse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stream {
    /// The format is the last named argument, or the last but a `va_list`.
    Print,
    PrintTo,
    PrintToBounded,
    /// The format is the last named argument. With two, the first may be the string that is read.
    Scan,
    /// The count is the last argument but one, after the size of an item.
    ReadItems,
    WriteItems,
    /// The size is the last argument but one.
    ReadLine,
    /// `gets`.
    ReadUnbounded,
    Receive,
    Send,
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// The result, a colon, and the parameters, a letter each; see [`type_of`]. A dot stands for
    /// more arguments, and a question mark for no prototype.
    signature: &'static str,
    pub(crate) model: Model,
    /// Whether C leaves the name to programs, so that only a system header's declaration counts.
    pub(crate) unreserved: bool,
}

/// The functions on streams whose model is not [`Model::Stream`].
const ON_STREAMS: [&str; 13] = [
    "puts_P", "fputs_P", "getchar", "getc", "fgetc", "putchar", "putc", "fputc", "puts", "fputs",
    "perror", "fflush", "fclose",
];

/// Whether a modelled function reads or writes a stream.
pub(crate) fn uses_stream(name: &str, model: Model) -> bool {
    match model {
        Model::Stream(Stream::Scan) => !name.starts_with("ss") && !name.starts_with("si"),
        Model::Stream(stream) => !matches!(stream, Stream::PrintTo | Stream::PrintToBounded),
        _ => ON_STREAMS.contains(&name.trim_start_matches("__builtin_")),
    }
}

static ENTRIES: LazyLock<FxHashMap<String, Entry>> = LazyLock::new(|| {
    let mut entries = FxHashMap::default();
    let mut add = |name: &str, signature, model| {
        let entry = Entry { signature, model, unreserved: name.starts_with('+') };
        entries.insert(name.trim_start_matches('+').to_owned(), entry);
    };
    for (names, signature, model) in FUNCTIONS {
        names.split_whitespace().for_each(|name| add(name, *signature, *model));
    }
    for (names, signatures) in MATHEMATICS {
        for (suffix, signature) in ["", "f", "l"].into_iter().zip(signatures) {
            for name in names.split_whitespace() {
                let model = table::real(name).map_or(Model::Pure, Model::Real);
                add(&format!("{name}{suffix}"), *signature, model);
            }
        }
    }
    let typed = [("s", "", "b:iip"), ("s", "l", "b:llp"), ("s", "ll", "b:qqp")];
    let typed =
        typed.into_iter().chain([("u", "", "b:uup"), ("u", "l", "b:LLp"), ("u", "ll", "b:QQp")]);
    for (sign, size, signature) in typed.chain([("", "", "b:?")]) {
        for (verb, op) in
            [("add", BinaryOp::Add), ("sub", BinaryOp::Subtract), ("mul", BinaryOp::Multiply)]
        {
            let name = format!("__builtin_{sign}{verb}{size}_overflow");
            add(&name, signature, Model::Number(Number::Overflow(op)));
        }
    }
    entries
});

/// The function with this name, which may also have the prefix `__builtin_`.
pub(crate) fn find(name: &str) -> Option<Entry> {
    if let Some(suffix) = name.strip_prefix("__VERIFIER_nondet_") {
        // One that takes arguments may write through them, and is a function like any other.
        let known = NONDETERMINISTIC.iter().find(|(name, _)| *name == suffix);
        let signature = known.map_or("i:", |(_, signature)| signature);
        return Some(Entry { signature, model: Model::Pure, unreserved: false });
    }
    ENTRIES.get(name).copied().or_else(|| {
        let entry = ENTRIES.get(name.strip_prefix("__builtin_")?)?;
        Some(Entry { unreserved: false, ..*entry })
    })
}

/// Whether the function with this name is `setjmp`.
pub(crate) fn is_setjmp(name: &str) -> bool {
    ["setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "__builtin_setjmp"].contains(&name)
}

/// The length of a table of character classes that newlib or picolibc declares without one.
pub(crate) fn table_length(name: &str) -> Option<u16> {
    match name {
        "_ctype_" => Some(257),
        "_ctype_b" | "_ctype_wide" => Some(384),
        _ => None,
    }
}

/// What a builtin on the bits of one unsigned integer gives for a `value` of `bits` bits, if it is
/// one that compilers accept in a constant expression.
pub(crate) fn on_bits(name: &str) -> Option<fn(u64, u32) -> Option<u64>> {
    Some(match name.strip_prefix("__builtin_")?.trim_end_matches('l') {
        "clz" => |value, bits| Some((bits - 1 - value.checked_ilog2()?).into()),
        "ctz" => |value, _| (value != 0).then(|| value.trailing_zeros().into()),
        "ffs" => {
            |value, _| Some(if value == 0 { 0 } else { u64::from(value.trailing_zeros()) + 1 })
        }
        "popcount" => |value, _| Some(value.count_ones().into()),
        "parity" => |value, _| Some((value.count_ones() % 2).into()),
        "bswap16" | "bswap32" | "bswap64" => {
            |value, bits| value.swap_bytes().checked_shr(64 - bits.min(64))
        }
        _ => return None,
    })
}

/// The signature that the compiler gives a function that is not declared.
pub(crate) fn signature(name: &str, types: &mut Types) -> Option<Signature> {
    let entry = find(name).filter(|entry| !entry.unreserved)?;
    // An undeclared `assert` is an `int` function like any other, and its result may be used.
    let is_plain = matches!(entry.model, Model::Control(Control::Assert | Control::Assume));
    let result = type_of(if is_plain { 'i' } else { entry.signature.chars().next()? }, types);
    let parameters = entry.parameters().chars().map(|letter| type_of(letter, types)).collect();
    let parameters = (!entry.signature.ends_with('?')).then_some(parameters);
    Some(Signature { result, parameters, variadic: entry.signature.ends_with('.') })
}

impl Entry {
    fn parameters(&self) -> &'static str {
        self.signature[2..].trim_end_matches(['.', '?'])
    }

    /// The number of arguments that the signature names.
    pub(crate) fn named(&self) -> usize {
        self.parameters().len()
    }

    /// Whether the last argument is a `va_list`.
    pub(crate) fn takes_list(&self) -> bool {
        self.signature.ends_with('a')
    }

    /// Whether arguments of these types are what the model expects. A program may declare a
    /// function of its own under a library's name.
    pub(crate) fn accepts(&self, given: &[Ty], types: &Types) -> bool {
        let fits = |(letter, ty): (char, &Ty)| match letter {
            'p' | 's' => types.is_pointer(*ty),
            'a' => true,
            'd' | 'f' | 'D' => types.is_arithmetic(*ty),
            _ => types.is_integer(*ty),
        };
        let is_open = self.signature.ends_with(['.', '?']);
        (given.len() == self.named() || is_open && given.len() > self.named())
            && self.parameters().chars().zip(given).all(fits)
    }
}

fn type_of(letter: char, types: &mut Types) -> Ty {
    match letter {
        'v' => types.void(),
        'b' => types.bool(),
        'i' | 'u' => types.of_rank(Rank::Int, letter == 'i'),
        'l' | 'L' => types.of_rank(Rank::Long, letter == 'l'),
        'q' | 'Q' => types.of_rank(Rank::LongLong, letter == 'q'),
        'z' => types.size_t(),
        'f' => types.float(1),
        'd' => types.float(2),
        'D' => types.float(3),
        'a' => types.intern(crate::types::Kind::VaList),
        'p' => types.void_pointer(),
        's' => {
            let char = types.char();
            types.pointer_to(char)
        }
        bytes => {
            let rank = bytes.to_digit(10).and_then(|bytes| types.target.rank_of_size(bytes));
            types.of_rank(rank.unwrap_or(Rank::LongLong), false)
        }
    }
}
