//! From the command line or a database to the units that are to be preprocessed.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use psi_c::Target;
use psi_preprocessor::{Encoder, Unit};
use rayon::prelude::*;

use super::compiler::{self, Answers, Compiler};
use super::decode::{self, Charsets};
use super::disk::Guards;
use super::flags::{Author, Flags, portable};
use super::{Disk, Error, Names, database, disk};
use crate::options::Options;

/// What the user named.
struct Request<'a> {
    /// With a database, these select among its entries.
    files: &'a [PathBuf],
    /// With a database, these come after each entry's own.
    flags: &'a [String],
    compiler: Option<&'a str>,
    database: Option<&'a Path>,
}

pub(crate) struct Project {
    pub(crate) units: Vec<Compilation>,
    /// Reads files in the encoding that the flags name.
    pub(crate) disk: Disk,
    /// What was left out, and why.
    pub(crate) notes: Vec<String>,
}

pub(crate) struct Compilation {
    pub(crate) unit: Unit,
    pub(crate) target: Target,
}

/// A unit whose compiler has not been asked yet.
struct Job {
    file: PathBuf,
    folder: PathBuf,
    program: PathBuf,
    flags: Flags,
}

/// Finds the units, and asks each distinct compiler once.
pub(crate) fn units(options: &Options) -> Result<Project, Error> {
    let request = &Request {
        files: &options.files,
        flags: &options.flags,
        compiler: options.cc.as_deref(),
        database: options.compile_commands.as_deref(),
    };
    let mut notes = Vec::new();
    let jobs = match request.database {
        Some(path) => from_database(&database::locate(path), request, &mut notes)?,
        None => from_files(request)?,
    };
    jobs.iter().try_for_each(Job::check_file)?;
    let withheld: BTreeSet<_> = jobs.iter().flat_map(|job| &job.flags.withheld).collect();
    notes.extend(withheld.into_iter().map(|flag| {
        format!("the database's `{flag}` is not passed to the compiler; repeat it after `--` if it is needed")
    }));
    let charsets = charsets(&jobs)?;
    let compilers: BTreeSet<Compiler> = jobs.iter().map(Job::compiler).collect();
    let answers: BTreeMap<_, _> = compilers.par_iter().map(|it| (it, it.ask())).collect();
    let complete = |job: Job| match &answers[&job.compiler()] {
        Ok(answers) => Ok(job.complete(answers)),
        Err(error) => Err(error.clone()),
    };
    let units: Vec<_> = jobs.into_iter().map(complete).collect::<Result<_, Error>>()?;
    let disk = Disk::new(charsets, names(&units), guards(options));
    Ok(Project { units, disk, notes })
}

fn names(units: &[Compilation]) -> Names {
    let sources: Vec<&Path> = units.iter().map(|it| it.unit.file.as_path()).collect();
    let folders = units.iter().flat_map(|Compilation { unit, .. }| {
        unit.quote_folders.iter().chain(&unit.folders).chain(&unit.system_folders)
    });
    let folders: BTreeSet<&Path> = folders.map(PathBuf::as_path).collect();
    Names::new(&sources, &Vec::from_iter(folders))
}

fn guards(options: &Options) -> Guards {
    let writes_one = options.report_format() == psi_report::Format::Header;
    let written = options.output.clone().filter(|_| writes_one);
    Guards { are_skipped: writes_one || options.skips_guards, written }
}

/// The same for all the paths to one file.
fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

/// The compiler that the user named, with the flags that come with it.
fn named_compiler(request: &Request) -> Result<(PathBuf, Flags), Error> {
    let words = compiler::command(request.compiler)?;
    let (program, rest) = compiler::without_launchers(&words)
        .ok_or_else(|| Error::Invalid("`--cc` or `$CC` names no compiler".into()))?;
    let mut flags = Flags::default();
    flags
        .add(rest, Path::new(""), Author::User)
        .map_err(|error| error.within("in `--cc` or `$CC`"))?;
    Ok((program.into(), flags))
}

fn from_files(request: &Request) -> Result<Vec<Job>, Error> {
    let (program, mut flags) = named_compiler(request)?;
    flags.add(request.flags, Path::new(""), Author::User)?;
    let mut seen = BTreeSet::new();
    let job = |file: &PathBuf| Job {
        file: file.clone(),
        folder: PathBuf::new(),
        program: program.clone(),
        flags: flags.clone(),
    };
    Ok(request.files.iter().filter(|file| seen.insert(identity(file))).map(job).collect())
}

fn from_database(
    path: &Path,
    request: &Request,
    notes: &mut Vec<String>,
) -> Result<Vec<Job>, Error> {
    let wanted: BTreeSet<_> = request.files.iter().map(|file| identity(file)).collect();
    let (mut jobs, mut seen) = (Vec::new(), BTreeSet::new());
    let mut skipped = BTreeMap::<String, Vec<PathBuf>>::new();
    for entry in database::read(path)? {
        let identity = identity(&entry.file);
        if !wanted.is_empty() && !wanted.contains(&identity) {
            continue;
        }
        let place = || format!("{}, in the entry for {}", path.display(), entry.file.display());
        let job = Job::new(&entry, request).map_err(|error| error.within(place()))?;
        let reason = match job.other_language() {
            Some(language) if wanted.is_empty() => format!("{language}, which psi does not read"),
            _ if !seen.insert(identity) => "a file that an earlier entry compiles too".into(),
            _ => {
                jobs.push(job);
                continue;
            }
        };
        skipped.entry(reason).or_default().push(job.file);
    }
    if let Some(file) = request.files.iter().find(|file| !seen.contains(&identity(file))) {
        return Err(Error::Invalid(format!(
            "{} has no entry for {}",
            path.display(),
            file.display()
        )));
    }
    if jobs.is_empty() {
        return Err(Error::Invalid(format!("{} has no entry for a C file", path.display())));
    }
    notes.extend(skipped.iter().map(|(reason, files)| {
        let more =
            if files.len() > 1 { format!(" and {} more", files.len() - 1) } else { String::new() };
        format!("skipped the entry for {}{more}: {reason}", files[0].display())
    }));
    Ok(jobs)
}

impl Job {
    fn new(entry: &database::Entry, request: &Request) -> Result<Job, Error> {
        let words = entry.words()?;
        let (program, rest) = compiler::without_launchers(&words)
            .ok_or_else(|| Error::Invalid("its command is empty".into()))?;
        let (program, mut flags) = match (request.compiler, portable(program)) {
            (Some(_), _) => named_compiler(request)?,
            (None, path) if path.components().count() > 1 => {
                (entry.folder.join(path), Flags::default())
            }
            (None, name) => (name, Flags::default()),
        };
        flags.add(rest, &entry.folder, Author::Database)?;
        flags.add(request.flags, Path::new(""), Author::User)?;
        Ok(Job { file: entry.file.clone(), folder: entry.folder.clone(), program, flags })
    }

    fn compiler(&self) -> Compiler {
        Compiler { program: self.program.clone(), flags: self.flags.target.clone() }
    }

    /// What the file is written in, if that is not C.
    fn other_language(&self) -> Option<&'static str> {
        let extension = self.file.extension().unwrap_or_default().to_string_lossy();
        let is_for_cpp =
            self.program.file_name().is_some_and(|it| it.to_string_lossy().contains("++"));
        match (self.flags.language.as_deref().filter(|it| *it != "none"), &*extension) {
            (Some("c" | "c-header"), _) => None,
            (Some("c++" | "c++-header"), _) => Some("C++"),
            (None, "cc" | "cpp" | "CPP" | "cxx" | "c++" | "C" | "hh" | "hpp" | "hxx" | "ino") => {
                Some("C++")
            }
            (Some("assembler" | "assembler-with-cpp"), _) => Some("assembly"),
            (None, "s" | "S" | "sx" | "asm") => Some("assembly"),
            (Some(_), _) | (None, "m" | "mm" | "cu" | "rs" | "rc" | "f" | "f90") => {
                Some("another language")
            }
            (None, "psi") => Some("a system of equations for `psi solve`"),
            (None, "json") => Some("JSON (name a compilation database with `-p`)"),
            (None, _) => is_for_cpp.then_some("compiled as C++"),
        }
    }

    fn check_file(&self) -> Result<(), Error> {
        let metadata =
            fs::metadata(&self.file).map_err(|error| disk::unreadable(&self.file, &error))?;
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

    fn complete(self, answers: &Answers) -> Compilation {
        let flags = self.flags;
        // As in the compiler, a folder counts once, and as a system folder if it is named as both.
        let mut seen = BTreeSet::new();
        let mut distinct = |mut folders: Vec<PathBuf>| {
            folders.retain(|folder| folder.is_dir() && seen.insert(identity(folder)));
            folders
        };
        let system = [flags.system_folders, answers.system_folders.clone(), flags.last_folders];
        let unit = Unit {
            file: self.file,
            predefined: answers.predefined.clone(),
            definitions: flags.definitions,
            system_folders: distinct(system.concat()),
            folders: distinct(flags.folders),
            quote_folders: flags.quote_folders,
            macro_files: flags.macro_files,
            forced_includes: flags.forced_includes,
            working_folder: self.folder,
        };
        Compilation { unit, target: answers.target.clone() }
    }
}

/// Units share their headers, so they must agree on the encoding.
fn charsets(jobs: &[Job]) -> Result<Charsets, Error> {
    let labels = |job: &Job| [job.flags.input_charset.clone(), job.flags.execution_charset.clone()];
    let mut named: BTreeSet<_> = jobs.iter().map(labels).collect();
    let [input, execution] = named.pop_first().unwrap_or_default();
    if !named.is_empty() {
        let message =
            "the files differ in `-finput-charset` or `-fexec-charset`; give one after `--`";
        return Err(Error::Invalid(message.into()));
    }
    let encoder = |it| -> Encoder { Box::leak(Box::new(move |c| decode::encode(it, c))) };
    Ok(Charsets { input: encoding(input)?, execution: encoding(execution)?.map(encoder) })
}

/// `None` for UTF-8, which compilers take as it is, valid or not.
fn encoding(label: Option<String>) -> Result<Option<&'static Encoding>, Error> {
    let Some(label) = label else { return Ok(None) };
    let lower = label.to_lowercase();
    let standard = match lower.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        other => other,
    };
    match Encoding::for_label(standard.as_bytes()).filter(|it| it.is_ascii_compatible()) {
        Some(encoding) => Ok((encoding != encoding_rs::UTF_8).then_some(encoding)),
        None => Err(Error::Invalid(format!("the character set `{label}` is not supported"))),
    }
}
