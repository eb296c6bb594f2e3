//! Compilers that do not take GCC's flags: which they are, and their flags in GCC's terms.

use super::Error;
use super::paths::Origin;
use super::unwrap::FlagFiles;

/// A family of compilers with flags of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Vendor {
    Iar,
    Keil,
    Ti,
    Sdcc,
    Xc8,
}

/// Flags, and what GCC says for them. One that ends in a space takes a value, after `=` or as the
/// next word. `@` reads more flags from a file.
type Table = &'static [(&'static str, &'static str)];

const IAR: Table = &[
    ("--preinclude ", "-include"),
    ("--system_include_dir ", "-isystem"),
    ("-f ", "@"),
    ("--f ", "@"),
    ("--cpu ", "-mcpu="),
    ("--char_is_signed", "-fsigned-char"),
    ("--char_is_unsigned", "-funsigned-char"),
    ("--enum_is_int", "-fno-short-enums"),
    ("--endian=big", "-mbig-endian"),
    ("--endian=b", "-mbig-endian"),
    ("--c++", "-xc++"),
    ("--ec++", "-xc++"),
    ("--eec++", "-xc++"),
];

const KEIL: Table = &[
    ("--preinclude ", "-include"),
    ("--via ", "@"),
    ("-J ", "-isystem"),
    ("--cpu ", "-mcpu="),
    ("--signed_chars", "-fsigned-char"),
    ("--unsigned_chars", "-funsigned-char"),
    ("--enum_is_int", "-fno-short-enums"),
    ("--signed_bitfields", "-fsigned-bitfields"),
    ("--wchar32", "-fno-short-wchar"),
    ("--bigend", "-mbig-endian"),
    ("--cpp", "-xc++"),
    ("--cpp11", "-xc++"),
];

const TI: Table = &[
    ("--define ", "-D"),
    ("--undefine ", "-U"),
    ("--include_path ", "-I"),
    ("--preinclude ", "-include"),
    ("--cmd_file ", "@"),
    ("-@ ", "@"),
    ("--plain_char=signed", "-fsigned-char"),
    ("--plain_char=unsigned", "-funsigned-char"),
    ("--enum_type=int", "-fno-short-enums"),
    ("--enum_type=packed", "-fshort-enums"),
    ("--small_enum", "-fshort-enums"),
];

const SMALL: Table = &[
    ("--include ", "-include"),
    ("--fsigned-char", "-fsigned-char"),
    ("-fsigned-char", "-fsigned-char"),
    ("-funsigned-char", "-funsigned-char"),
];

/// A vendor's command in GCC's terms.
#[derive(Default)]
pub(super) struct Translation {
    pub(super) words: Vec<String>,
    /// The flags that have no counterpart.
    pub(super) left_out: Vec<String>,
    /// Each flag that chooses the processor, as written and as GCC has it.
    pub(super) renamed: Vec<(String, String)>,
}

impl Vendor {
    /// The vendor of the compiler with this name, in small letters and without `.exe`.
    pub(super) fn of(name: &str) -> Option<Vendor> {
        Some(match name {
            "armcc" | "c51" | "cx51" | "c166" => Vendor::Keil,
            "armcl" | "cl430" | "cl2000" | "cl6x" | "cl55" | "clpru" => Vendor::Ti,
            "sdcc" => Vendor::Sdcc,
            "xc8" | "xc8-cc" | "picc" | "picc18" => Vendor::Xc8,
            // A bare `icc` is Intel's, which takes GCC's flags.
            _ if name.len() > 3 && name.starts_with("icc") => Vendor::Iar,
            _ => return None,
        })
    }

    fn table(self) -> Table {
        match self {
            Vendor::Iar => IAR,
            Vendor::Keil => KEIL,
            Vendor::Ti => TI,
            Vendor::Sdcc | Vendor::Xc8 => SMALL,
        }
    }

    /// Where the compiler's defaults differ from those of some GCC.
    fn defaults(self, name: &str) -> &'static [&'static str] {
        match (self, name) {
            (Vendor::Keil, "armcc") => {
                &["-funsigned-char", "-fshort-enums", "-funsigned-bitfields", "-fshort-wchar"]
            }
            (Vendor::Keil, _) => &["-fsigned-char", "-fshort-enums"],
            (Vendor::Ti, "armcl") | (Vendor::Iar | Vendor::Sdcc | Vendor::Xc8, _) => {
                &["-funsigned-char", "-fshort-enums"]
            }
            (Vendor::Ti, _) => &["-funsigned-char"],
        }
    }

    /// Translates the arguments of the compiler `name`.
    pub(super) fn translate(
        self,
        name: &str,
        words: &[String],
        origin: &Origin,
    ) -> Result<Translation, Error> {
        if matches!(name, "cl2000" | "cl55") {
            return Err(Error::Invalid(format!(
                "`{name}` has a `char` of 16 bits, and psi models only 8; to check the code for \
                 another target, name its files without `-p`"
            )));
        }
        let mut result = Translation::default();
        result.words.extend(self.defaults(name).iter().map(ToString::to_string));
        let mut pending: Vec<String> = words.iter().rev().cloned().collect();
        let mut files = FlagFiles::default();
        while let Some(word) = pending.pop() {
            match self.look_up(&word, &mut pending) {
                Some(("@", Some(file))) => {
                    pending.extend(files.words(&origin.locate(&file))?.into_iter().rev())
                }
                Some((_, Some(cpu))) if word.starts_with("--cpu") => result.choose_processor(&cpu),
                Some((flag, value)) => result.words.extend([flag.into()].into_iter().chain(value)),
                None if word.starts_with('-') && word != "-c" && !word.starts_with("-o") => {
                    result.left_out.push(word)
                }
                None => {}
            }
        }
        Ok(result)
    }

    /// GCC's flag for `word`, with its value.
    fn look_up(
        self,
        word: &str,
        pending: &mut Vec<String>,
    ) -> Option<(&'static str, Option<String>)> {
        const COMMON: Table = &[("-D ", "-D"), ("-U ", "-U"), ("-I ", "-I"), ("@ ", "@")];
        self.table().iter().chain(COMMON).find_map(|&(own, gcc)| {
            let Some(name) = own.strip_suffix(' ') else {
                return (word == own).then_some((gcc, None));
            };
            let value = match word.strip_prefix(name)? {
                "" => pending.pop()?,
                joined if name.starts_with("--") => joined.strip_prefix('=')?.into(),
                _ if name == "-f" => return None,
                joined => joined.strip_prefix('=').unwrap_or(joined).into(),
            };
            Some((gcc, Some(value)))
        })
    }
}

impl Translation {
    /// `Cortex-M4.fp` is GCC's `cortex-m4`.
    fn choose_processor(&mut self, cpu: &str) {
        let (written, lower) = (format!("--cpu={cpu}"), cpu.to_lowercase().replace('+', "plus"));
        let core = lower.split('.').next().unwrap_or_default().trim_end_matches('f');
        if core.starts_with("cortex-m") {
            self.words.extend([format!("-mcpu={core}"), "-mthumb".into()]);
            self.renamed.push((written, format!("-mcpu={core}")));
        } else {
            self.left_out.push(written);
        }
    }
}
