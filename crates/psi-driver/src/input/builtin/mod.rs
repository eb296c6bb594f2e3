//! Descriptions of common targets, for a project whose compiler psi cannot ask.

mod macros;

use std::path::Path;

use super::Error;

/// `--cc builtin:NAME` chooses a description.
pub(super) const PREFIX: &str = "builtin:";

/// The folder that the headers seem to be in.
pub(super) const FOLDER: &str = "<psi>";

/// The standard headers. Each starts at a line with `///` and its name.
const HEADERS: &str = include_str!("headers.h");

/// The types of one target, as its GCC has them by default.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Description {
    pub(super) name: &'static str,
    int_bytes: u32,
    long_bytes: u32,
    pointer_bytes: u32,
    double_bytes: u32,
    long_double_bytes: u32,
    alignment: u32,
    is_char_signed: bool,
    has_short_enums: bool,
    /// The macros that name the processor, as `NAME` or `NAME=VALUE`.
    macros: &'static str,
    /// The starts of the names of its compilers.
    compilers: &'static str,
}

const THIRTY_TWO_BITS: Description = Description {
    name: "",
    int_bytes: 4,
    long_bytes: 4,
    pointer_bytes: 4,
    double_bytes: 8,
    long_double_bytes: 8,
    alignment: 16,
    is_char_signed: false,
    has_short_enums: false,
    macros: "",
    compilers: "",
};

static ALL: [Description; 6] = [
    Description {
        name: "cortex-m",
        alignment: 8,
        has_short_enums: true,
        macros: "__arm__ __thumb__ __ARM_EABI__ __ARM_ARCH_PROFILE=77",
        compilers: "arm-none-eabi- arm-zephyr-eabi- iccarm armcc armcl tiarmclang",
        ..THIRTY_TWO_BITS
    },
    Description {
        name: "avr",
        int_bytes: 2,
        pointer_bytes: 2,
        double_bytes: 4,
        long_double_bytes: 4,
        alignment: 1,
        is_char_signed: true,
        macros: "__AVR__ __AVR __AVR_SFR_OFFSET__=0x20",
        compilers: "avr- iccavr",
        ..THIRTY_TWO_BITS
    },
    Description {
        name: "riscv32",
        long_double_bytes: 16,
        macros: "__riscv __riscv_xlen=32",
        compilers: "riscv iccriscv",
        ..THIRTY_TWO_BITS
    },
    Description {
        name: "riscv64",
        long_bytes: 8,
        pointer_bytes: 8,
        long_double_bytes: 16,
        macros: "__riscv __riscv_xlen=64",
        ..THIRTY_TWO_BITS
    },
    Description {
        name: "xtensa",
        macros: "__xtensa__ __XTENSA__ __XTENSA_EL__",
        compilers: "xtensa- xt-",
        ..THIRTY_TWO_BITS
    },
    Description {
        name: "msp430",
        int_bytes: 2,
        pointer_bytes: 2,
        alignment: 2,
        is_char_signed: true,
        macros: "__MSP430__",
        compilers: "msp430- cl430 icc430",
        ..THIRTY_TWO_BITS
    },
];

impl Description {
    pub(super) fn named(name: &str) -> Result<&'static Description, Error> {
        ALL.iter().find(|it| it.name == name).ok_or_else(|| {
            Error::Invalid(format!("there is no built-in target `{name}`; there are {}", names()))
        })
    }

    /// The target of the compiler with this name, in small letters. `words` are its arguments.
    pub(super) fn of_compiler(name: &str, words: &[String]) -> Option<&'static Description> {
        let is_its =
            |it: &&Description| it.compilers.split_whitespace().any(|it| name.starts_with(it));
        let found = ALL.iter().find(is_its)?;
        let has = |parts: &[&str]| {
            words.iter().any(|word| {
                word.starts_with('-')
                    && !word.starts_with("-I")
                    && !word.starts_with("-D")
                    && parts.iter().any(|it| word.to_lowercase().contains(it))
            })
        };
        match found.name {
            "riscv32"
                if has(&["rv64", "lp64"])
                    || name.starts_with("riscv64") && !has(&["rv32", "ilp32"]) =>
            {
                ALL.iter().find(|it| it.name == "riscv64")
            }
            // These make pointers or `int` of another size.
            "msp430" if has(&["mlarge", "model=large", "model=restricted"]) => None,
            "avr" if has(&["mint8"]) => None,
            _ => Some(found),
        }
    }

    /// Whether a compiler with these `#define` lines has the same sizes of `int`, `long` and pointers.
    pub(super) fn agrees_with(&self, predefined: &str) -> bool {
        let sizes =
            [("INT", self.int_bytes), ("LONG", self.long_bytes), ("POINTER", self.pointer_bytes)];
        sizes.iter().all(|(name, bytes)| {
            predefined.contains(&format!("#define __SIZEOF_{name}__ {bytes}\n"))
        })
    }
}

/// `cortex-m, avr, ...`.
pub(super) fn names() -> String {
    ALL.iter().map(|it| it.name).collect::<Vec<_>>().join(", ")
}

/// The text of the built-in header at `path`.
pub(super) fn header(path: &Path) -> Option<String> {
    let name = path.strip_prefix(FOLDER).ok()?.to_str()?;
    let sections = HEADERS.split("\n/// ").filter_map(|section| section.split_once('\n'));
    sections
        .into_iter()
        .find(|it| it.0.trim_end() == name)
        .map(|(_, text)| format!("#pragma once\n{}\n", text.replace('\r', "")))
}
