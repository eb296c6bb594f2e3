//! What a compiler's predefined macros and flags say about its types.

use psi_ir::IntType;

/// The sizes, alignments and conventions of one compiler configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub(crate) short_bytes: u32,
    pub(crate) int_bytes: u32,
    pub(crate) long_bytes: u32,
    pub(crate) long_long_bytes: u32,
    pub(crate) pointer_bytes: u32,
    pub(crate) float_bytes: u32,
    pub(crate) double_bytes: u32,
    pub(crate) long_double_bytes: u32,
    pub(crate) char_signed: bool,
    pub(crate) size: Integer,
    pub(crate) ptrdiff: Integer,
    pub(crate) wchar: Integer,
    pub(crate) char16: Integer,
    pub(crate) char32: Integer,
    /// The alignment that a bare `aligned` attribute asks for.
    pub(crate) biggest_alignment: u32,
    /// No scalar is aligned to more than this inside a record.
    pub(crate) scalar_alignment: u32,
    pub(crate) va_list_bytes: u32,
    pub(crate) atomic_bytes: u32,
    pub(crate) short_enums: bool,
    pub(crate) unsigned_bit_fields: bool,
    /// Whether every record is packed, as GCC's `-fpack-struct` asks.
    pub(crate) packed: bool,
    /// The greatest alignment of a member under `-fpack-struct=N`.
    pub(crate) pack: Option<u32>,
    /// Whether bit-fields follow Microsoft's rules.
    pub(crate) microsoft_bit_fields: bool,
    /// Whether a record with a tag or a typedef can be an anonymous member.
    pub(crate) named_anonymous_members: bool,
    /// Whether a floating constant without a suffix is a `float`.
    pub(crate) single_precision: bool,
    pub(crate) open_mp: bool,
    pub(crate) family: Family,
    pub(crate) clang: bool,
    /// Whether `bool`, `true`, `nullptr` and their like are keywords, and `()` means `(void)`.
    pub(crate) c23: bool,
    /// The address of AVR's status register, which holds the interrupt flag.
    pub(crate) status_register: Option<u32>,
    pub(crate) big_endian: bool,
    /// Whether signed arithmetic is defined to wrap.
    pub(crate) wraps: bool,
    /// Whether the compiler may depart from IEEE 754.
    pub(crate) fast_math: bool,
    /// Whether the processor has ARM's instructions to count leading zeros, and to reverse bits.
    has_clz: bool,
    has_rbit: bool,
}

/// The processors whose conventions differ in more than their predefined sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// Bit-fields follow one another whatever their type.
    Avr,
    /// Bit-fields without a name align their record too.
    Arm,
    X86,
    Other,
}

/// The ranks of C's integer types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Rank {
    Bool,
    /// `char`, which is neither `signed char` nor `unsigned char`.
    PlainChar,
    Char,
    Short,
    Int,
    /// AVR's `__int24`.
    Int24,
    Long,
    LongLong,
    Int128,
}

/// One of C's integer types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Integer {
    pub(crate) rank: Rank,
    pub(crate) signed: bool,
}

impl Integer {
    /// Reads a spelling such as `long unsigned int`.
    fn parse(spelling: &str) -> Integer {
        let count = |word| spelling.split_whitespace().filter(|found| *found == word).count();
        let rank = match (count("char"), count("short"), count("long")) {
            (1.., _, _) => Rank::Char,
            (_, 1.., _) => Rank::Short,
            (_, _, 0) => Rank::Int,
            (_, _, 1) => Rank::Long,
            _ => Rank::LongLong,
        };
        Integer { rank, signed: count("unsigned") == 0 }
    }

    pub(crate) fn name(self) -> String {
        let base = match self.rank {
            Rank::Bool => return "_Bool".into(),
            Rank::PlainChar => return "char".into(),
            Rank::Char if self.signed => "signed char",
            Rank::Char => "char",
            Rank::Short => "short",
            Rank::Int => "int",
            Rank::Int24 => "__int24",
            Rank::Long => "long",
            Rank::LongLong => "long long",
            Rank::Int128 => "__int128",
        };
        if self.signed { base.into() } else { format!("unsigned {base}") }
    }
}

impl Target {
    /// The target of a compiler with these predefined macros. `body` gives a macro's replacement
    /// text. `flags` are the compiler's arguments: a few, such as `-fpack-struct`, show in no
    /// macro.
    pub fn new<S: AsRef<str>>(body: impl Fn(&str) -> Option<S>, flags: &[String]) -> Target {
        let defined = |name: &str| body(name).is_some();
        let number = |name: &str| body(name).and_then(|text| parse_number(text.as_ref()));
        let bytes = |name: &str, default| {
            number(&format!("__SIZEOF_{name}__"))
                .filter(|n| (1..=16).contains(n))
                .unwrap_or(default)
        };
        let integer = |name: &str, default| {
            Integer::parse(body(name).as_ref().map_or(default, |text| text.as_ref()))
        };
        let switch = |prefix: &str, name: &str| {
            let (on, off) = (format!("{prefix}{name}"), format!("{prefix}no-{name}"));
            flags.iter().rev().find(|flag| **flag == on || **flag == off).map(|flag| *flag == on)
        };
        let flag = |name: &str| switch("-f", name);
        let family = match () {
            () if defined("__AVR__") => Family::Avr,
            () if defined("__arm__") || defined("__aarch64__") => Family::Arm,
            () if defined("__i386__") || defined("__x86_64__") => Family::X86,
            () => Family::Other,
        };
        let (int_bytes, pointer_bytes) = (bytes("INT", 4), bytes("POINTER", 8));
        let biggest_alignment =
            number("__BIGGEST_ALIGNMENT__").filter(|n| n.is_power_of_two()).unwrap_or(16);
        let clang = defined("__clang__");
        let packed = flag("pack-struct") == Some(true);
        let i386 = defined("__i386__") && !defined("_WIN32");
        let pack = flags.iter().rev().find_map(|flag| flag.strip_prefix("-fpack-struct="));
        Target {
            short_bytes: bytes("SHORT", 2),
            int_bytes,
            long_bytes: bytes("LONG", 8),
            long_long_bytes: bytes("LONG_LONG", 8),
            pointer_bytes,
            float_bytes: bytes("FLOAT", 4),
            double_bytes: bytes("DOUBLE", 8),
            long_double_bytes: bytes("LONG_DOUBLE", 16),
            char_signed: !defined("__CHAR_UNSIGNED__"),
            size: integer("__SIZE_TYPE__", "unsigned long"),
            ptrdiff: integer("__PTRDIFF_TYPE__", "long"),
            wchar: integer("__WCHAR_TYPE__", "int"),
            char16: integer("__CHAR16_TYPE__", "unsigned short"),
            char32: integer("__CHAR32_TYPE__", "unsigned int"),
            biggest_alignment,
            scalar_alignment: match i386 && !flags.iter().any(|flag| flag == "-malign-double") {
                true => 4,
                false => biggest_alignment,
            },
            va_list_bytes: match () {
                () if defined("__APPLE__") && defined("__aarch64__") => 8,
                () if defined("__x86_64__") && !defined("_WIN32") => 8 + 2 * pointer_bytes,
                () if defined("__aarch64__") => 32,
                () => pointer_bytes,
            },
            atomic_bytes: match family {
                Family::Avr => 1,
                _ => pointer_bytes.max(int_bytes),
            },
            short_enums: number("__ARM_SIZEOF_MINIMAL_ENUM")
                .map(|bytes| bytes == 1)
                .or(flag("short-enums"))
                .unwrap_or(false),
            unsigned_bit_fields: !clang
                && (flag("unsigned-bitfields") == Some(true)
                    || flag("signed-bitfields") == Some(false)),
            pack: pack
                .and_then(parse_number)
                .filter(|n| n.is_power_of_two())
                .or((packed && clang).then_some(1)),
            packed: packed && !clang,
            microsoft_bit_fields: switch("-m", "ms-bitfields").unwrap_or(defined("_WIN32")),
            named_anonymous_members: flag("ms-extensions")
                .or(flag("plan9-extensions"))
                .unwrap_or(defined("_WIN32")),
            single_precision: flag("single-precision-constant") == Some(true),
            open_mp: defined("_OPENMP"),
            big_endian: body("__BYTE_ORDER__").is_some_and(|it| it.as_ref().contains("BIG")),
            wraps: flag("wrapv").unwrap_or(flag("strict-overflow") == Some(false)),
            fast_math: defined("__FAST_MATH__")
                || defined("__ASSOCIATIVE_MATH__")
                || defined("__RECIPROCAL_MATH__")
                || number("__FINITE_MATH_ONLY__") == Some(1),
            has_clz: defined("__ARM_FEATURE_CLZ"),
            has_rbit: defined("__aarch64__") || number("__ARM_ARCH_ISA_THUMB") == Some(2),
            family,
            clang,
            c23: number("__STDC_VERSION__").is_some_and(|version| version >= 202311),
            status_register: number("__AVR_SFR_OFFSET__").map(|offset| offset.saturating_add(0x3f)),
        }
    }

    pub(crate) fn bytes(&self, rank: Rank) -> u32 {
        match rank {
            Rank::Bool | Rank::PlainChar | Rank::Char => 1,
            Rank::Short => self.short_bytes,
            Rank::Int => self.int_bytes,
            Rank::Int24 => 3,
            Rank::Long => self.long_bytes,
            Rank::LongLong => self.long_long_bytes,
            Rank::Int128 => 16,
        }
    }

    pub(crate) fn values(&self, integer: Integer) -> IntType {
        let bits = if integer.rank == Rank::Bool { 1 } else { self.bytes(integer.rank) * 8 };
        IntType { bits: bits as u8, signed: integer.signed }
    }

    /// Whether the last argument of a call is evaluated first.
    pub(crate) fn passes_backwards(&self) -> bool {
        !self.clang && matches!(self.family, Family::X86 | Family::Avr)
    }

    /// Whether the `leading` or trailing zeros of a 0 of `bits` bits are counted as its width.
    /// Without an instruction for that, the compiler's library gives something else.
    pub(crate) fn counts_zeros_of_zero(&self, leading: bool, bits: u8) -> bool {
        self.has_clz && (leading || self.has_rbit) && u32::from(bits) <= 8 * self.pointer_bytes
    }

    /// The first standard rank with this size.
    pub(crate) fn rank_of_size(&self, bytes: u32) -> Option<Rank> {
        use Rank::*;
        let ranks = [Int, Char, Short, Long, LongLong, Int24, Int128];
        ranks.into_iter().find(|rank| self.bytes(*rank) == bytes)
    }
}

fn parse_number(text: &str) -> Option<u32> {
    let digits = text.trim().trim_end_matches(['L', 'l', 'U', 'u']);
    match digits.strip_prefix("0x") {
        Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16).ok(),
        None => digits.parse().ok(),
    }
}
