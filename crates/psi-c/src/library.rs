//! The functions that need no body: their signatures, and what each does.

use std::sync::LazyLock;

use psi_ir::BinaryOp;
use rustc_hash::FxHashMap;

use crate::target::Rank;
use crate::types::{Signature, Ty, Types};

/// What a library function does, as far as the checks can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    /// Returns any value, and changes nothing that the program can read.
    Pure,
    Control(Control),
    Number(Number),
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
    /// A byte, or -1.
    Character,
    Overflow(BinaryOp),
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
    /// The size is the argument at this position.
    Allocate(usize),
    AllocateZeroed,
    AllocateInto,
    AllocateOnStack,
    Reallocate,
    Errno,
    /// Glibc's pointer into a table with an entry of this many bits for -128 to 255.
    CharacterTable(u8),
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
    /// Writes as many bytes as its third argument says, at most.
    CopyBounded,
    Append,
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
    ReadItems,
    WriteItems,
    ReadLine,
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

/// Names, their signature and their model. A name that starts with `+` is unreserved.
const FUNCTIONS: &[(&str, &str, Model)] = &[
    ("assert __VERIFIER_assert", "v:?", Model::Control(Control::Assert)),
    ("assume __VERIFIER_assume", "v:?", Model::Control(Control::Assume)),
    ("reach_error __VERIFIER_error", "v:?", Model::Control(Control::Fail)),
    ("__assert_fail __assert_func __assert __assert_rtn", "v:?", Model::Control(Control::Fail)),
    ("exit _exit _Exit quick_exit", "v:i", Model::Control(Control::Exit)),
    ("abort __builtin_trap", "v:", Model::Control(Control::Exit)),
    ("__builtin_unreachable", "v:", Model::Control(Control::Unreachable)),
    ("longjmp _longjmp siglongjmp __longjmp_chk", "v:pi", Model::Control(Control::LongJump)),
    ("__builtin_avr_cli", "v:", Model::Control(Control::EnterCritical)),
    ("__builtin_avr_sei", "v:", Model::Control(Control::LeaveCritical)),
    ("abs", "i:i", Model::Number(Number::Absolute)),
    ("labs", "l:l", Model::Number(Number::Absolute)),
    ("llabs imaxabs", "q:q", Model::Number(Number::Absolute)),
    ("rand", "i:", Model::Number(Number::NonNegative)),
    ("+random +lrand48", "l:", Model::Number(Number::NonNegative)),
    ("toupper", "i:i", Model::Number(Number::ChangeCase(b'A'))),
    ("tolower", "i:i", Model::Number(Number::ChangeCase(b'a'))),
    ("getchar", "i:", Model::Number(Number::Character)),
    ("getc fgetc", "i:p", Model::Number(Number::Character)),
    ("__builtin_popcount +ffs", "i:u", Model::Number(Number::BitCount)),
    ("__builtin_popcountl +ffsl", "i:L", Model::Number(Number::BitCount)),
    ("__builtin_popcountll +ffsll", "i:Q", Model::Number(Number::BitCount)),
    ("__builtin_clz", "i:u", Model::Number(Number::LeadingZeros)),
    ("__builtin_ctz", "i:u", Model::Number(Number::TrailingZeros)),
    ("__builtin_clzl", "i:L", Model::Number(Number::LeadingZeros)),
    ("__builtin_ctzl", "i:L", Model::Number(Number::TrailingZeros)),
    ("__builtin_clzll", "i:Q", Model::Number(Number::LeadingZeros)),
    ("__builtin_ctzll", "i:Q", Model::Number(Number::TrailingZeros)),
    ("__builtin_clrsb", "i:i", Model::Number(Number::BitCount)),
    ("__builtin_clrsbl", "i:l", Model::Number(Number::BitCount)),
    ("__builtin_clrsbll", "i:q", Model::Number(Number::BitCount)),
    ("__builtin_parity", "b:u", Model::Pure),
    ("__builtin_parityl __builtin_parityll", "b:Q", Model::Pure),
    ("__builtin_bitreverse8", "1:1", Model::Pure),
    ("__builtin_bswap16 __builtin_bitreverse16", "2:2", Model::Pure),
    ("__builtin_bswap32 __builtin_bitreverse32", "4:4", Model::Pure),
    ("__builtin_bswap64 __builtin_bitreverse64", "8:8", Model::Pure),
    ("__builtin_rotateleft32 __builtin_rotateright32", "4:44", Model::Pure),
    ("__builtin_rotateleft64 __builtin_rotateright64", "8:88", Model::Pure),
    (
        "__builtin_add_overflow_p __builtin_sub_overflow_p __builtin_mul_overflow_p",
        "b:?",
        Model::Pure,
    ),
    ("__builtin_cpu_supports __builtin_cpu_is", "i:s", Model::Pure),
    ("__builtin_debugtrap __builtin_cpu_init", "v:", Model::Pure),
    ("+htons +ntohs", "2:2", Model::Pure),
    ("+htonl +ntohl", "4:4", Model::Pure),
    ("memcpy memmove __memcpy_chk __memmove_chk", "p:ppz.", Model::Memory(Memory::Copy)),
    ("mempcpy __mempcpy_chk", "p:ppz.", Model::Memory(Memory::CopyToEnd)),
    ("+memcpy_P +eeprom_read_block", "p:ppz", Model::Memory(Memory::CopyIn)),
    ("memset __memset_chk", "p:piz.", Model::Memory(Memory::Fill)),
    ("bzero explicit_bzero", "v:pz", Model::Memory(Memory::Zero)),
    ("memcmp bcmp", "i:ppz", Model::Memory(Memory::Compare)),
    ("memchr memrchr", "p:piz", Model::Memory(Memory::Find)),
    ("malloc", "p:z", Model::Memory(Memory::Allocate(0))),
    ("aligned_alloc memalign", "p:zz", Model::Memory(Memory::Allocate(1))),
    ("calloc", "p:zz", Model::Memory(Memory::AllocateZeroed)),
    ("posix_memalign", "i:pzz", Model::Memory(Memory::AllocateInto)),
    ("alloca __builtin_alloca_with_align", "p:z.", Model::Memory(Memory::AllocateOnStack)),
    ("realloc", "p:pz", Model::Memory(Memory::Reallocate)),
    ("free", "v:p", Model::Pure),
    ("__errno_location __errno __error", "p:", Model::Memory(Memory::Errno)),
    ("__ctype_b_loc", "p:", Model::Memory(Memory::CharacterTable(16))),
    ("__ctype_tolower_loc __ctype_toupper_loc", "p:", Model::Memory(Memory::CharacterTable(32))),
    ("strlen", "z:s", Model::Text(Text::Length)),
    ("strspn strcspn", "z:ss", Model::Text(Text::Length)),
    ("strnlen", "z:sz", Model::Text(Text::BoundedLength)),
    ("strcmp strcoll strcasecmp", "i:ss", Model::Text(Text::Read)),
    ("strncmp strncasecmp", "i:ssz", Model::Text(Text::ReadBounded)),
    ("atoi puts", "i:s", Model::Text(Text::Read)),
    ("fputs", "i:sp", Model::Text(Text::Read)),
    ("atol", "l:s", Model::Text(Text::Read)),
    ("atoll", "q:s", Model::Text(Text::Read)),
    ("atof", "d:s", Model::Text(Text::Read)),
    ("strcpy __strcpy_chk", "s:ss.", Model::Text(Text::Copy)),
    ("strncpy __strncpy_chk", "s:ssz.", Model::Text(Text::CopyBounded)),
    ("strlcpy strlcat", "z:ssz", Model::Text(Text::CopyBounded)),
    ("strcat __strcat_chk", "s:ss.", Model::Text(Text::Append)),
    ("strncat __strncat_chk", "s:ssz.", Model::Text(Text::Append)),
    ("strdup", "s:s", Model::Text(Text::Duplicate)),
    ("strchr strrchr", "s:si", Model::Text(Text::Search)),
    ("strstr strpbrk", "s:ss", Model::Text(Text::Search)),
    ("strtol", "l:spi", Model::Text(Text::Parse)),
    ("strtoul", "L:spi", Model::Text(Text::Parse)),
    ("strtoll", "q:spi", Model::Text(Text::Parse)),
    ("strtoull", "Q:spi", Model::Text(Text::Parse)),
    ("strtod", "d:sp", Model::Text(Text::Parse)),
    ("strtof", "f:sp", Model::Text(Text::Parse)),
    ("printf +printf_P +iprintf", "i:s.", Model::Stream(Stream::Print)),
    ("fprintf", "i:ps.", Model::Stream(Stream::Print)),
    ("__printf_chk", "i:is.", Model::Stream(Stream::Print)),
    ("__fprintf_chk", "i:pis.", Model::Stream(Stream::Print)),
    ("vprintf", "i:sa", Model::Stream(Stream::Print)),
    ("vfprintf", "i:psa", Model::Stream(Stream::Print)),
    ("sprintf +sprintf_P", "i:ss.", Model::Stream(Stream::PrintTo)),
    ("__sprintf_chk", "i:sizs.", Model::Stream(Stream::PrintTo)),
    ("vsprintf", "i:ssa", Model::Stream(Stream::PrintTo)),
    ("snprintf +snprintf_P", "i:szs.", Model::Stream(Stream::PrintToBounded)),
    ("__snprintf_chk", "i:szizs.", Model::Stream(Stream::PrintToBounded)),
    ("vsnprintf", "i:szsa", Model::Stream(Stream::PrintToBounded)),
    ("__vsnprintf_chk", "i:szizsa", Model::Stream(Stream::PrintToBounded)),
    ("fread", "z:pzzp", Model::Stream(Stream::ReadItems)),
    ("fwrite", "z:pzzp", Model::Stream(Stream::WriteItems)),
    ("fgets", "s:sip", Model::Stream(Stream::ReadLine)),
    ("+read +pread +recv", "l:ipz.", Model::Stream(Stream::Receive)),
    ("+write +pwrite +send", "l:ipz.", Model::Stream(Stream::Send)),
    ("putchar isalnum isalpha isascii isblank iscntrl", "i:i", Model::Pure),
    ("isdigit isgraph islower isprint ispunct isspace isupper isxdigit", "i:i", Model::Pure),
    ("putc fputc", "i:ip", Model::Pure),
    ("fflush fclose feof ferror", "i:p", Model::Pure),
    ("srand +srandom", "v:u", Model::Pure),
    ("perror", "v:s", Model::Pure),
    ("isnan isinf isfinite isnormal signbit fpclassify __builtin_isinf_sign", "i:?", Model::Pure),
    ("isgreater isgreaterequal isless islessequal islessgreater isunordered", "i:?", Model::Pure),
    ("__builtin_signbitf __builtin_signbitl __builtin_flt_rounds", "i:?", Model::Pure),
    ("__builtin_LINE __builtin_va_arg_pack __builtin_va_arg_pack_len", "i:", Model::Pure),
    ("__builtin_FILE __builtin_FUNCTION", "s:", Model::Pure),
    ("__builtin_return_address __builtin_frame_address", "p:u", Model::Pure),
    ("__builtin_prefetch __builtin___clear_cache", "v:?", Model::Pure),
    ("__builtin_avr_nop __builtin_avr_sleep __builtin_avr_wdr", "v:", Model::Pure),
    ("__builtin_ia32_pause __builtin_arm_nop __builtin_arm_wfi", "v:", Model::Pure),
    ("__builtin_arm_wfe __builtin_arm_sev", "v:", Model::Pure),
    ("__builtin_avr_delay_cycles", "v:L", Model::Pure),
    ("__builtin_avr_swap", "1:1", Model::Pure),
    ("__builtin_avr_insert_bits", "1:411", Model::Pure),
    ("__builtin_rotateleft8 __builtin_rotateright8", "1:11", Model::Pure),
    ("__builtin_rotateleft16 __builtin_rotateright16", "2:22", Model::Pure),
    ("__builtin_ia32_rdtsc", "Q:", Model::Pure),
    ("__builtin_arm_ssat __builtin_arm_qadd __builtin_arm_qsub", "i:ii", Model::Pure),
    ("__builtin_arm_usat", "u:ii", Model::Pure),
    ("__builtin_arm_dsb __builtin_arm_dmb __builtin_arm_isb", "v:u", Model::Pure),
    ("__builtin_arm_set_fpscr", "v:u", Model::Pure),
    ("__builtin_arm_get_fpscr __builtin_arm_rbit", "u:?", Model::Pure),
];

/// The functions on streams whose model is not [`Model::Stream`].
const ON_STREAMS: [&str; 11] = [
    "getchar", "getc", "fgetc", "putchar", "putc", "fputc", "puts", "fputs", "perror", "fflush",
    "fclose",
];

/// Whether a modelled function reads or writes a stream.
pub(crate) fn uses_stream(name: &str, model: Model) -> bool {
    match model {
        Model::Stream(stream) => !matches!(stream, Stream::PrintTo | Stream::PrintToBounded),
        _ => ON_STREAMS.contains(&name.trim_start_matches("__builtin_")),
    }
}

/// Functions of `math.h` without a side effect. Each also has the suffixes `f` and `l`.
const MATHEMATICS: &[(&str, [&str; 3])] = &[
    ("__builtin_inf __builtin_huge_val", ["d:", "f:", "D:"]),
    ("nan __builtin_nans", ["d:s", "f:s", "D:s"]),
    (
        "acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 expm1 fabs floor \
         log log10 log1p log2 logb nearbyint rint round sin sinh sqrt tan tanh tgamma trunc",
        ["d:d", "f:f", "D:D"],
    ),
    ("atan2 copysign fdim fmax fmin fmod hypot nextafter pow remainder", ["d:dd", "f:ff", "D:DD"]),
    ("fma", ["d:ddd", "f:fff", "D:DDD"]),
    ("ldexp scalbn __builtin_powi", ["d:di", "f:fi", "D:Di"]),
    ("lrint lround", ["l:d", "l:f", "l:D"]),
    ("llrint llround", ["q:d", "q:f", "q:D"]),
];

/// The suffixes of `__VERIFIER_nondet_`, for programs that do not declare these.
const NONDETERMINISTIC: &[(&str, &str)] = &[
    ("bool", "b:"),
    ("uchar", "1:"),
    ("ushort", "2:"),
    ("uint", "u:"),
    ("unsigned", "u:"),
    ("long", "l:"),
    ("ulong", "L:"),
    ("size_t", "z:"),
    ("pointer", "p:"),
];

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
            names
                .split_whitespace()
                .for_each(|name| add(&format!("{name}{suffix}"), *signature, Model::Pure));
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
