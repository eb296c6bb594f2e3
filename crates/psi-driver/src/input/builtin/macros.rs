//! The macros that GCC would predefine for a built-in target.

use super::Description;

/// The flags that a description acts on, or that [`psi_c::Target`] reads, without `no-`.
const APPLIED: &str = "-fsigned-char -funsigned-char -fshort-enums -fshort-wchar -fpack-struct \
    -fsigned-bitfields -funsigned-bitfields -fwrapv -fstrict-overflow -ffreestanding -fcommon \
    -fbuiltin -fsingle-precision-constant -fms-extensions -mbig-endian -mlittle-endian -mthumb \
    -mcpu=cortex-m -mdouble= -mabi=ilp32 -mabi=lp64 -march=rv -std= -O -nostdinc";

/// `#define` lines that are being written.
struct Macros<'a> {
    text: String,
    target: &'a Description,
}

impl Description {
    /// Whether a flag has its effect on this description.
    pub(in crate::input) fn applies(flag: &str) -> bool {
        let flag = flag.replacen("-fno-", "-f", 1);
        APPLIED.split_whitespace().any(|start| flag.starts_with(start))
    }

    /// What `-E -dM` would print under these flags.
    pub(in crate::input) fn predefined(&self, flags: &[String]) -> String {
        let last = |choices: &[(&str, bool)], default| {
            let chosen = flags.iter().rev().find_map(|flag| choices.iter().find(|it| it.0 == flag));
            chosen.map_or(default, |it| it.1)
        };
        let switch = |on: &str, default| {
            last(&[(&format!("-f{on}"), true), (&format!("-fno-{on}"), false)], default)
        };
        let value = |start: &str| flags.iter().rev().find_map(|flag| flag.strip_prefix(start));
        let mut macros = Macros { text: String::new(), target: self };
        macros.define_all(self.macros);
        macros.define_all(
            "__STDC__ __GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __GNUC_STDC_INLINE__ __ELF__ \
             __CHAR_BIT__=8 __USER_LABEL_PREFIX__= __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 \
             __ATOMIC_RELAXED=0 __ATOMIC_CONSUME=1 __ATOMIC_ACQUIRE=2 __ATOMIC_RELEASE=3 \
             __ATOMIC_ACQ_REL=4 __ATOMIC_SEQ_CST=5 __SIZEOF_FLOAT__=4",
        );
        macros.define("__STDC_HOSTED__", u8::from(!switch("freestanding", false)));
        macros.standard(value("-std=").unwrap_or("gnu17"));
        let is_big = last(&[("-mbig-endian", true), ("-mlittle-endian", false)], false);
        macros.define("__BYTE_ORDER__", if is_big { 4321 } else { 1234 });
        let signs = [
            ("-fsigned-char", true),
            ("-fno-unsigned-char", true),
            ("-funsigned-char", false),
            ("-fno-signed-char", false),
        ];
        if !last(&signs, self.is_char_signed) {
            macros.define("__CHAR_UNSIGNED__", 1);
        }
        if value("-O").is_some_and(|level| level != "0") {
            macros.define("__OPTIMIZE__", 1);
        }
        if self.has_short_enums {
            macros.define(
                "__ARM_SIZEOF_MINIMAL_ENUM",
                if switch("short-enums", true) { 1 } else { 4 },
            );
            macros.define_all(cortex(value("-mcpu=cortex-m").unwrap_or("3")));
        }
        let double = if value("-mdouble=") == Some("64") { 8 } else { self.double_bytes };
        macros.define("__SIZEOF_DOUBLE__", double);
        macros.define("__SIZEOF_LONG_DOUBLE__", self.long_double_bytes.max(double));
        macros.define("__BIGGEST_ALIGNMENT__", self.alignment);
        macros.integers(switch("short-wchar", false));
        macros.text
    }
}

/// The architecture of a Cortex-M, by what follows the `m`.
fn cortex(core: &str) -> &'static str {
    match core.split('+').next().unwrap_or_default() {
        "0" | "0plus" | "1" => "__ARM_ARCH=6 __ARM_ARCH_6M__",
        "23" => "__ARM_ARCH=8 __ARM_ARCH_8M_BASE__",
        "3" => "__ARM_ARCH=7 __ARM_ARCH_7M__ __thumb2__ __ARM_FEATURE_CLZ",
        "4" | "7" => "__ARM_ARCH=7 __ARM_ARCH_7EM__ __thumb2__ __ARM_FEATURE_CLZ __ARM_FEATURE_DSP",
        _ => "__ARM_ARCH=8 __ARM_ARCH_8M_MAIN__ __thumb2__ __ARM_FEATURE_CLZ",
    }
}

impl Macros<'_> {
    fn define(&mut self, name: &str, value: impl std::fmt::Display) {
        self.text += &format!("#define {name} {value}\n");
    }

    fn define_all(&mut self, definitions: &str) {
        for definition in definitions.split_whitespace() {
            let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
            self.define(name, value);
        }
    }

    fn standard(&mut self, name: &str) {
        if !name.starts_with("gnu") {
            self.define("__STRICT_ANSI__", 1);
        }
        let version = match name.trim_start_matches(char::is_alphabetic) {
            "89" | "90" => return,
            "99" | "9x" => "199901L",
            "11" | "1x" => "201112L",
            "23" | "2x" => "202311L",
            _ => "201710L",
        };
        self.define("__STDC_VERSION__", version);
    }

    fn integers(&mut self, has_short_wchar: bool) {
        let Description { int_bytes, long_bytes, pointer_bytes, .. } = *self.target;
        let standard = [
            ("SHORT", "SHRT", "short"),
            ("INT", "INT", "int"),
            ("LONG", "LONG", "long"),
            ("LONG_LONG", "LONG_LONG", "long long"),
        ];
        for (size, limit, ty) in standard {
            self.define(&format!("__SIZEOF_{size}__"), self.bytes(ty));
            self.greatest(limit, ty, true);
        }
        self.greatest("SCHAR", "char", true);
        // With newlib, `int32_t` is `long` wherever that fits.
        let of_32 = if long_bytes == 4 { "long" } else { "int" };
        let of_64 = if long_bytes == 8 { "long" } else { "long long" };
        let of_16 = if int_bytes == 2 { "int" } else { "short" };
        for (bits, ty) in [(8, "char"), (16, of_16), (32, of_32), (64, of_64)] {
            let fast = if bits <= 8 * int_bytes && self.target.alignment > 1 { "int" } else { ty };
            self.pair(&format!("INT{bits}"), ty);
            self.pair(&format!("INT_LEAST{bits}"), ty);
            self.pair(&format!("INT_FAST{bits}"), fast);
        }
        let address = if pointer_bytes == int_bytes { "int" } else { "long" };
        self.pair("INTPTR", address);
        self.pair("INTMAX", of_64);
        self.named("PTRDIFF", address, true);
        self.named("SIZE", address, false);
        self.named("CHAR16", of_16, false);
        self.named("CHAR32", of_32, false);
        match self.target.name {
            _ if has_short_wchar => self.named("WCHAR", "short", false),
            "msp430" => self.named("WCHAR", "long", true),
            name => self.named("WCHAR", "int", name != "cortex-m"),
        }
        for name in ["POINTER", "SIZE_T", "PTRDIFF_T"] {
            self.define(&format!("__SIZEOF_{name}__"), pointer_bytes);
        }
    }

    fn bytes(&self, ty: &str) -> u32 {
        match ty {
            "char" => 1,
            "short" => 2,
            "int" => self.target.int_bytes,
            "long" => self.target.long_bytes,
            _ => 8,
        }
    }

    /// The signed type called `name`, and its unsigned twin.
    fn pair(&mut self, name: &str, ty: &str) {
        self.named(name, ty, true);
        self.named(&format!("U{name}"), ty, false);
    }

    fn named(&mut self, name: &str, ty: &str, is_signed: bool) {
        let sign = if is_signed { "signed" } else { "unsigned" };
        self.define(&format!("__{name}_TYPE__"), format!("{sign} {ty}"));
        let suffix = self.suffix(ty, is_signed);
        let literal = if suffix.is_empty() { "c".into() } else { format!("c ## {suffix}") };
        self.define(&format!("__{name}_C(c)"), literal);
        self.greatest(name, ty, is_signed);
    }

    fn greatest(&mut self, name: &str, ty: &str, is_signed: bool) {
        let value = (1u128 << (8 * self.bytes(ty) - u32::from(is_signed))) - 1;
        self.define(&format!("__{name}_MAX__"), format!("{value}{}", self.suffix(ty, is_signed)));
    }

    /// That of a literal with the type that `ty` is promoted to.
    fn suffix(&self, ty: &str, is_signed: bool) -> String {
        let is_unsigned = !is_signed && self.bytes(ty) >= self.target.int_bytes;
        "U".repeat(usize::from(is_unsigned)) + &"L".repeat(ty.matches("long").count())
    }
}
