//! One file with its compiler and flags, before the compiler is asked.

use std::fs;
use std::path::{Path, PathBuf};

use super::builtin::{self, Description};
use super::compiler::{self, Compiler, Program};
use super::flags::{Author, Flags};
use super::notes::Notes;
use super::paths::{Origin, portable};
use super::vendor::Vendor;
use super::{Error, database, disk};
use crate::options::Options;

pub(super) const ASSEMBLY: &str = "assembly";

#[derive(Clone)]
pub(super) struct Job {
    pub(super) file: PathBuf,
    pub(super) folder: PathBuf,
    pub(super) program: Program,
    pub(super) flags: Flags,
    /// The compiler that the build uses, where psi asks another.
    pub(super) replaced: Option<Replaced>,
    pub(super) is_from_windows: bool,
}

#[derive(Clone)]
pub(super) struct Replaced {
    pub(super) name: String,
    pub(super) is_vendors: bool,
    pub(super) target: Option<&'static Description>,
}

/// The compiler that the user named, with the flags that come with it.
fn named_compiler(options: &Options) -> Result<(Program, Flags), Error> {
    let words = compiler::command(options.cc.as_deref())?;
    let (program, rest) = compiler::without_launchers(&words)
        .ok_or_else(|| Error::Invalid("`--cc` or `$CC` names no compiler".into()))?;
    let mut flags = Flags::default();
    flags
        .add(rest, &Origin::default(), Author::User)
        .map_err(|it| it.within("in `--cc` or `$CC`"))?;
    let program = match program.strip_prefix(builtin::PREFIX) {
        Some(name) => Program::Builtin(Description::named(name)?),
        None => Program::Installed(program.into()),
    };
    Ok((program, flags))
}

/// What stands in for the compiler of an entry: itself if psi can ask it, else one of its name on
/// the `PATH`, else a description of its target.
fn own_compiler(
    written: &str,
    own: &Replaced,
    origin: &Origin,
    notes: &mut Notes,
) -> Result<Program, Error> {
    let path = if written.contains(['/', '\\']) { origin.locate(written) } else { written.into() };
    let name = &own.name;
    if !own.is_vendors && compiler::is_installed(&path) {
        return Ok(Program::Installed(path));
    }
    // A bare `gcc` says nothing of the target, so this machine's is no stand-in for it.
    if !own.is_vendors && own.target.is_some() && compiler::is_installed(Path::new(name)) {
        notes.add(format!("`{written}` is not installed, so `{name}` from the PATH is asked"));
        return Ok(Program::Installed(name.into()));
    }
    let why = if own.is_vendors { "does not take GCC's options" } else { "is not installed" };
    match own.target {
        Some(target) => {
            notes.add(format!(
                "`{written}` {why}, so psi uses its own description of {} and its own standard \
                 headers; `--cc` names a GCC or Clang to ask instead",
                target.name
            ));
            Ok(Program::Builtin(target))
        }
        None => Err(Error::Invalid(format!(
            "cannot run the compiler `{written}`: it {why}; name a GCC or Clang with the same type \
             sizes with `--cc`, or use `--cc {}NAME`, where NAME is one of {}",
            builtin::PREFIX,
            builtin::names()
        ))),
    }
}

impl Job {
    /// The job for the files of the command line, without its file.
    pub(super) fn of_command_line(options: &Options) -> Result<Job, Error> {
        let (program, mut flags) = named_compiler(options)?;
        flags.add(&options.flags, &Origin::default(), Author::User)?;
        let (file, folder) = Default::default();
        Ok(Job { file, folder, program, flags, replaced: None, is_from_windows: false })
    }

    /// The job for an entry, or the language of one that is not C.
    pub(super) fn of_entry(
        entry: &database::Entry,
        options: &Options,
        notes: &mut Notes,
    ) -> Result<Result<Job, &'static str>, Error> {
        let words = entry.words()?;
        let (written, rest) = compiler::without_launchers(&words)
            .ok_or_else(|| Error::Invalid("its command is empty".into()))?;
        let name =
            portable(written).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let name = name.trim_end_matches(".exe");
        let vendor = Vendor::of(name);
        let named = options.cc.as_ref().map(|_| named_compiler(options)).transpose()?;
        let (named, mut flags) = named.map_or((None, Flags::default()), |it| (Some(it.0), it.1));
        let translation = vendor.map(|it| it.translate(name, rest, &entry.origin)).transpose()?;
        flags.add(
            translation.as_ref().map_or(rest, |it| &it.words),
            &entry.origin,
            Author::Database,
        )?;
        flags.add(&options.flags, &Origin::default(), Author::User)?;
        if let Some(language) = other_language(&entry.file, &flags, name) {
            return Ok(Err(language));
        }
        if let Some(translation) = translation {
            notes.add(format!(
                "the code is read as GCC would read it, so an `#if` on the macros that `{name}` \
                 predefines takes its other side; `-- -DNAME` defines one"
            ));
            notes.left_out(&format!("are `{name}`'s own"), translation.left_out);
            let renamed = translation.renamed.iter();
            renamed.for_each(|(own, gcc)| notes.add(format!("`{own}` is read as `{gcc}`")));
        }
        let target = Description::of_compiler(name, &[rest, &flags.target].concat());
        let own = Replaced { name: name.into(), is_vendors: vendor.is_some(), target };
        let is_named = named.is_some();
        let program =
            named.map_or_else(|| own_compiler(written, &own, &entry.origin, notes), Ok)?;
        let is_replaced = is_named || matches!(program, Program::Builtin(_));
        Ok(Ok(Job {
            file: entry.file.clone(),
            folder: entry.origin.folder.clone(),
            program,
            flags,
            replaced: is_replaced.then_some(own),
            is_from_windows: entry.is_from_windows,
        }))
    }

    pub(super) fn compiler(&self) -> Compiler {
        let optional = self.replaced.iter().flat_map(|_| self.flags.of_database.clone());
        Compiler {
            program: self.program.clone(),
            flags: self.flags.target.clone(),
            optional: optional.collect(),
        }
    }

    /// What the file is written in, if that is not C.
    pub(super) fn other_language(&self) -> Option<&'static str> {
        other_language(&self.file, &self.flags, &self.program.file_name())
    }

    pub(super) fn check_file(&self) -> Result<(), Error> {
        let metadata = fs::metadata(&self.file).map_err(|it| disk::unreadable(&self.file, &it))?;
        let file = self.file.display();
        match self.other_language() {
            _ if metadata.is_dir() => Err(Error::Invalid(format!(
                "{file} is a folder; name its C files, as in `{}`, or use `-p` if it has a compile_commands.json",
                self.file.join("*.c").display()
            ))),
            Some(language) => {
                Err(Error::Invalid(format!("{file} is {language}, and this command reads only C")))
            }
            None => Ok(()),
        }
    }
}

fn other_language(file: &Path, flags: &Flags, compiler: &str) -> Option<&'static str> {
    let extension = file.extension().unwrap_or_default().to_string_lossy();
    match (flags.language.as_deref().filter(|it| *it != "none"), &*extension) {
        (Some("c" | "c-header"), _) => None,
        (Some("c++" | "c++-header"), _) => Some("C++"),
        (None, "cc" | "cpp" | "CPP" | "cxx" | "c++" | "C" | "hh" | "hpp" | "hxx" | "ino") => {
            Some("C++")
        }
        (Some("assembler" | "assembler-with-cpp"), _) => Some(ASSEMBLY),
        (None, "s" | "S" | "sx" | "asm" | "ASM" | "s43" | "s90" | "a51" | "A51") => Some(ASSEMBLY),
        (Some(_), _) | (None, "m" | "mm" | "cu" | "rs" | "rc" | "f" | "f90") => {
            Some("another language")
        }
        (None, "psi") => Some("a system of equations for `psi solve`"),
        (None, "json") => Some("JSON (name a compilation database with `-p`)"),
        (None, _) => compiler.contains("++").then_some("compiled as C++"),
    }
}
