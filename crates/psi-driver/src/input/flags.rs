//! Sorts a compiler's flags into those that psi applies, those that the compiler is asked with, and
//! the rest, which get a note unless they are known to be harmless.

use std::path::PathBuf;

use psi_preprocessor::Definition;

use super::Error;
use super::harmless::is_harmless;
use super::paths::{Origin, has_drive, portable};
use super::unwrap::unwrap;

/// Flags that take a value, joined or as the next word. A prefix of another comes after it.
const WITH_VALUE: &str = "-D -U -I -iquote -isystem -idirafter -include-pch -include -imacros \
    -iprefix -iwithprefixbefore -iwithprefix -isysroot --sysroot -target --target -arch -B -specs \
    --specs --gcc-toolchain -finput-charset -fexec-charset -x -Xassembler \
    -Xlinker -mllvm --param -MF -MT -MQ -MJ -o -L -l -T -wrapper -dumpbase -dumpdir -aux-info";

/// The `-f` options that change predefined macros, layout or the language.
const FEATURES: &str = "signed-char unsigned-char short-enums short-wchar short-double pack-struct \
    signed-bitfields unsigned-bitfields freestanding hosted builtin inline gnu89-inline gnuc-version \
    ms-extensions ms-compatibility plan9-extensions wrapv trapv common pic PIC pie PIE ropi rwpi \
    fast-math finite-math-only math-errno single-precision-constant openmp exceptions sanitize \
    stack-protector stack-protector-all stack-protector-strong cf-protection strict-flex-arrays \
    strict-overflow wrapv-pointer signed-zeros trapping-math rounding-math unsafe-math-optimizations \
    excess-precision declspec";

const SWITCHES: [&str; 7] =
    ["-trigraphs", "-ansi", "-undef", "-pthread", "-nostdinc", "-nostdlibinc", "-nobuiltininc"];

const FOLDERS: [&str; 4] = ["-I", "-iquote", "-isystem", "-idirafter"];

/// Spec files can name programs to run. These come with a C library, and select its headers.
const LIBRARY_SPECS: [&str; 2] = ["nano.specs", "picolibc.specs"];

/// Who wrote a list of flags.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Author {
    User,
    Database,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Flags {
    pub(super) definitions: Vec<Definition>,
    pub(super) quote_folders: Vec<PathBuf>,
    pub(super) folders: Vec<PathBuf>,
    /// Searched before and after the compiler's own.
    pub(super) system_folders: Vec<PathBuf>,
    pub(super) last_folders: Vec<PathBuf>,
    pub(super) macro_files: Vec<PathBuf>,
    pub(super) forced_includes: Vec<PathBuf>,
    pub(super) input_charset: Option<String>,
    pub(super) execution_charset: Option<String>,
    /// What `-x` says.
    pub(super) language: Option<String>,
    /// The flags that the compiler is asked with.
    pub(super) target: Vec<String>,
    /// Flags that may matter, but would let a database choose more programs to run.
    pub(super) withheld: Vec<String>,
    /// Those of `target` that a database gave. Another compiler than its own may not take them.
    pub(super) of_database: Vec<String>,
    /// Flags that psi neither applies nor knows to be harmless.
    pub(super) unknown: Vec<String>,
    prefix: String,
}

impl Flags {
    /// Adds `words`, whose paths start at `origin`.
    pub(super) fn add(
        &mut self,
        words: &[String],
        origin: &Origin,
        author: Author,
    ) -> Result<(), Error> {
        let (unwrapped, known) = (unwrap(words, origin)?, self.target.len());
        self.unknown.extend(unwrapped.passed.into_iter().filter(|flag| !is_harmless(flag)));
        let mut words = unwrapped.words.into_iter();
        while let Some(word) = words.next() {
            if let Some(name) = WITH_VALUE.split_whitespace().find(|name| word.starts_with(name)) {
                let value = match &word[name.len()..] {
                    "" => words.next(),
                    // In a folder, `=` stands for the sysroot.
                    joined if FOLDERS.contains(&name) => Some(joined.into()),
                    joined => Some(joined.strip_prefix('=').unwrap_or(joined).into()),
                };
                let missing =
                    || Error::Invalid(format!("the compiler flag `{name}` needs a value"));
                let value = value.ok_or_else(missing)?;
                // GCC's own `--param` takes names such as `max-inline-insns-single`.
                let gcc_name = value.split('=').next().is_some_and(|name| name.contains('-'));
                if author == Author::User && name == "--param" && !gcc_name {
                    return Err(misplaced(&format!("{name} {value}")));
                }
                self.add_value(name, value, origin, author);
            } else if affects_target(&word) {
                self.target.push(word);
            } else if author == Author::User && !word.starts_with('-') {
                return Err(misplaced(&word));
            } else if word.starts_with('-') && !is_harmless(&word) {
                self.unknown.push(word);
            }
        }
        if author == Author::Database {
            self.of_database.extend_from_slice(&self.target[known..]);
        }
        Ok(())
    }

    fn add_value(&mut self, name: &str, value: String, origin: &Origin, author: Author) {
        let in_sysroot = value.strip_prefix('=').or(value.strip_prefix("$SYSROOT"));
        let path = || match in_sysroot {
            Some(rest) => portable(&format!("={rest}")),
            None => origin.locate(&value),
        };
        let prefixed = || origin.locate(&format!("{}{value}", self.prefix));
        // The preprocessor looks for these itself, along the include folders too.
        let header = || if has_drive(&value) { origin.locate(&value) } else { portable(&value) };
        match name {
            "-D" => self.definitions.push(Definition::Define(value)),
            "-U" => self.definitions.push(Definition::Undefine(value)),
            "-I" if value == "-" => self.unknown.push("-I-".into()),
            "-include-pch" | "-wrapper" => self.unknown.push(name.into()),
            "-I" => self.folders.push(path()),
            "-iquote" => self.quote_folders.push(path()),
            "-isystem" => self.system_folders.push(path()),
            "-idirafter" => self.last_folders.push(path()),
            "-iprefix" => self.prefix = value,
            "-iwithprefixbefore" => self.folders.push(prefixed()),
            "-iwithprefix" => self.last_folders.push(prefixed()),
            "-include" => self.forced_includes.push(header()),
            "-imacros" => self.macro_files.push(header()),
            "-finput-charset" => self.input_charset = Some(value),
            "-fexec-charset" => self.execution_charset = Some(value),
            "-x" => self.language = Some(value),
            "-target" | "--target" => self.target.push(format!("--target={value}")),
            "-arch" => self.target.extend([name.into(), value]),
            "-isysroot" => self.target.push(format!("{name}{}", path().display())),
            "--sysroot" => self.target.push(format!("{name}={}", path().display())),
            "-specs" | "--specs" if LIBRARY_SPECS.contains(&value.as_str()) => {
                self.target.push(format!("-specs={value}"));
            }
            // These only choose what is linked.
            "-specs" | "--specs" if matches!(value.as_str(), "nosys.specs" | "rdimon.specs") => {}
            "-B" | "-specs" | "--specs" | "--gcc-toolchain" => {
                let flag = format!("{name}{}{value}", if name == "-B" { "" } else { "=" });
                if author == Author::User { &mut self.target } else { &mut self.withheld }
                    .push(flag);
            }
            _ => {}
        }
    }
}

fn misplaced(words: &str) -> Error {
    Error::Invalid(format!(
        "`{words}` is not a compiler flag; files and psi's own options go before `--`"
    ))
}

fn affects_target(flag: &str) -> bool {
    if let Some(feature) = flag.strip_prefix("-f") {
        let name = feature.strip_prefix("no-").unwrap_or(feature).split('=').next();
        return name.is_some_and(|name| name.starts_with("builtin-"))
            || FEATURES.split_whitespace().any(|known| Some(known) == name);
    }
    SWITCHES.contains(&flag)
        || ["-std=", "--std=", "-O"].iter().any(|prefix| flag.starts_with(prefix))
        || (flag.starts_with("-m") && !flag.contains('/') && !flag.starts_with("-module"))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::super::words::split;
    use super::*;

    fn parse(command: &str, author: Author) -> Result<Flags, Error> {
        let mut flags = Flags::default();
        flags
            .add(&split(command)?, &Origin { folder: "build".into(), moved: None }, author)
            .map(|()| flags)
    }

    #[test]
    fn only_preprocessing_and_layout_reach_the_compiler() {
        let command = "-mcpu=cortex-m0 -fplugin=evil.so -Xclang -load -Xclang -mevil -wrapper sh,-c -o -m.o \
            -mllvm -mx -MD -MF a.d -Wall -fshort-enums -fdump-tree-all -B bin --specs=nano.specs \
            -specs=own.specs -save-temps -std=gnu11 -target arm --sysroot root -c a.c";
        let flags = parse(command, Author::Database).unwrap();
        let expected = "-mcpu=cortex-m0 -fshort-enums -specs=nano.specs -std=gnu11 --target=arm --sysroot=build/root";
        assert_eq!(flags.target.join(" "), expected);
        assert_eq!(flags.unknown, ["-load", "-mevil", "-fplugin=evil.so", "-wrapper"]);
        assert_eq!(flags.withheld, ["-Bbin", "-specs=own.specs"]);
    }

    #[test]
    fn values_are_joined_separate_or_wrapped() {
        let joined = parse("-DA=1 -UB -Iinc -includep.h", Author::User).unwrap();
        for command in [
            "-D A=1 -U B -I inc -include p.h",
            "-Wp,-DA=1,-MD,a.d,-UB -Iinc -Xclang -include -Xclang p.h",
            "-Wp,-D,A=1 -Xpreprocessor -UB -Wp,-Iinc,-include,p.h",
            "--define-macro=A=1 --undefine-macro B --include-directory=inc --include=p.h",
        ] {
            assert_eq!(parse(command, Author::User).unwrap(), joined);
        }
        assert_eq!(joined.folders, [Path::new("build/inc")]);
        assert!(parse("-I", Author::User).is_err() && parse("main.c", Author::User).is_err());
    }
}
