//! From the command line or a database to the units that are to be preprocessed.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use psi_c::Target;
use psi_preprocessor::{Encoder, Limit, Unit};
use rayon::prelude::*;

use super::compiler::{Answers, Compiler};
use super::decode::{self, Charsets};
use super::disk::{Guards, read_document};
use super::job::{ASSEMBLY, Job};
use super::notes::Notes;
use super::paths::has_drive;
use super::{Disk, Error, Names, builtin, database};
use crate::options::Options;

pub(crate) struct Project {
    pub(crate) units: Vec<Compilation>,
    /// The text of each assembly file, not preprocessed.
    pub(crate) assembly: Vec<String>,
    /// Reads files in the encoding that the flags name.
    pub(crate) disk: Disk,
    /// What was left out, and why.
    pub(crate) notes: Vec<String>,
}

pub(crate) struct Compilation {
    pub(crate) unit: Unit,
    pub(crate) target: Target,
}

/// The files of a program.
#[derive(Default)]
struct Sources {
    jobs: Vec<Job>,
    assembly: Vec<String>,
}

/// Finds the units, and asks each distinct compiler once.
pub(crate) fn units(options: &Options) -> Result<Project, Error> {
    let mut notes = Notes::default();
    let Sources { jobs, assembly } = match &options.compile_commands {
        Some(path) => from_database(&database::locate(path), options, &mut notes)?,
        None => from_files(options)?,
    };
    jobs.iter().try_for_each(Job::check_file)?;
    let charsets = charsets(&jobs)?;
    let compilers: BTreeSet<Compiler> = jobs.iter().map(Job::compiler).collect();
    let answers: BTreeMap<_, _> = compilers.par_iter().map(|it| (it, it.ask())).collect();
    let compile = |job: Job| {
        let answers = answers[&job.compiler()].as_ref().map_err(Error::clone)?;
        note_losses(&job, answers, &mut notes);
        Ok(complete(job, answers, &mut notes))
    };
    let units: Vec<_> = jobs.into_iter().map(compile).collect::<Result<_, Error>>()?;
    let disk = Disk::new(charsets, names(&units), guards(options));
    Ok(Project { units, assembly, disk, notes: notes.finish() })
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

fn from_files(options: &Options) -> Result<Sources, Error> {
    let (common, mut seen) = (Job::of_command_line(options)?, BTreeSet::new());
    let files = options.files.iter().flat_map(|file| matching(file));
    let jobs =
        files.filter(|file| seen.insert(identity(file))).map(|file| Job { file, ..common.clone() });
    let (assembly, jobs): (Vec<_>, Vec<_>) =
        jobs.partition(|it| it.other_language() == Some(ASSEMBLY));
    if jobs.is_empty() {
        assembly.iter().try_for_each(Job::check_file)?;
    }
    let assembly = assembly.iter().map(|job| read_document(&job.file, Limit::FileSize.value()));
    Ok(Sources { jobs, assembly: assembly.collect::<Result<_, _>>()? })
}

/// The files that `src/*.c` stands for. Neither `psi.toml` nor a shell on Windows expands it.
fn matching(pattern: &Path) -> Vec<PathBuf> {
    let text = pattern.to_str().filter(|text| text.contains('*') && !pattern.exists());
    let found = text.and_then(|text| glob::glob(text).ok()).into_iter().flatten().flatten();
    Some(found.collect::<Vec<_>>())
        .filter(|found| !found.is_empty())
        .unwrap_or_else(|| vec![pattern.into()])
}

/// The files of the options select among the entries.
fn from_database(path: &Path, options: &Options, notes: &mut Notes) -> Result<Sources, Error> {
    let files: Vec<PathBuf> = options.files.iter().flat_map(|file| matching(file)).collect();
    let wanted: BTreeSet<_> = files.iter().map(|file| identity(file)).collect();
    let (mut sources, mut seen) = (Sources::default(), BTreeSet::new());
    let mut skipped = BTreeMap::<String, Vec<PathBuf>>::new();
    for entry in database::read(path, notes)? {
        let identity = identity(&entry.file);
        if !wanted.is_empty() && !wanted.contains(&identity) {
            continue;
        }
        let within = |error: Error| {
            error.within(format!("{}, in the entry for {}", path.display(), entry.file.display()))
        };
        let reason = match Job::of_entry(&entry, options, notes).map_err(within)? {
            Ok(_) | Err(ASSEMBLY) if !seen.insert(identity.clone()) => {
                "a file that an earlier entry compiles too".into()
            }
            Ok(job) => {
                sources.jobs.push(job);
                continue;
            }
            Err(ASSEMBLY) => match read_document(&entry.file, Limit::FileSize.value()) {
                Ok(text) => {
                    sources.assembly.push(text);
                    continue;
                }
                Err(_) => "assembly that cannot be read, so its handlers are not known".into(),
            },
            Err(language) if wanted.is_empty() => format!("{language}, which psi does not read"),
            Err(language) => {
                let file = entry.file.display();
                return Err(Error::Invalid(format!(
                    "{file} is {language}, and this command reads only C"
                )));
            }
        };
        skipped.entry(reason).or_default().push(entry.file);
    }
    let missing =
        |what: String| Error::Invalid(format!("{} has no entry for {what}", path.display()));
    if let Some(file) = files.iter().find(|file| !seen.contains(&identity(file))) {
        return Err(missing(file.display().to_string()));
    }
    if sources.jobs.is_empty() {
        return Err(missing("a C file".into()));
    }
    for (reason, files) in skipped {
        let more =
            if files.len() > 1 { format!(" and {} more", files.len() - 1) } else { String::new() };
        notes.add(format!("skipped the entry for {}{more}: {reason}", files[0].display()));
    }
    Ok(sources)
}

/// Tells of whatever may make psi read another program than the build compiles.
fn note_losses(job: &Job, answers: &Answers, notes: &mut Notes) {
    for flag in &job.flags.withheld {
        notes.add(format!(
            "the database's `{flag}` is not passed to the compiler; repeat it after `--` if it is needed"
        ));
    }
    notes.left_out(
        "may change what the program means, are unknown to psi",
        job.flags.unknown.clone(),
    );
    notes.left_out(&format!("are not taken by `{}`", job.program), answers.refused.clone());
    if let Some((own, target)) = job.replaced.as_ref().and_then(|it| Some((&it.name, it.target?)))
        && !target.agrees_with(&answers.predefined)
    {
        notes.add(format!(
            "`{}` has other type sizes than `{own}`, so the verdicts are not those of the real \
             build; try `--cc {}{}`",
            job.program,
            builtin::PREFIX,
            target.name
        ));
    }
}

fn complete(job: Job, answers: &Answers, notes: &mut Notes) -> Compilation {
    let compiler = job.compiler();
    let flags = job.flags;
    // As in the compiler, a folder counts once, and as a system folder if it is named as both.
    let mut seen = BTreeSet::new();
    let mut existing = |folders: Vec<PathBuf>, is_unique: bool| {
        let mut folders: Vec<_> = folders.into_iter().map(|it| compiler.in_sysroot(it)).collect();
        folders.retain(|folder| {
            let is_there = folder.is_dir() || folder == Path::new(builtin::FOLDER);
            if !is_there && has_drive(&folder.to_string_lossy()) {
                notes.add(format!(
                    "the include folder {} is not on this machine, so a header may be taken from \
                     another; name its copy with `-- -I FOLDER`",
                    folder.display()
                ));
            }
            is_there && (!is_unique || seen.insert(identity(folder)))
        });
        folders
    };
    let is_for_vendor = job.replaced.is_some_and(|it| it.is_vendors);
    // The built-in headers have `intrinsics.h`, which GCC has not.
    let last = Vec::from_iter(is_for_vendor.then(|| builtin::FOLDER.into()));
    let system = [flags.system_folders, answers.system_folders.clone(), flags.last_folders, last];
    let unit = Unit {
        file: job.file,
        predefined: answers.predefined.clone(),
        definitions: flags.definitions,
        system_folders: existing(system.concat(), true),
        folders: existing(flags.folders, true),
        quote_folders: existing(flags.quote_folders, false),
        macro_files: flags.macro_files,
        forced_includes: flags.forced_includes,
        working_folder: job.folder,
        ignores_case: job.is_from_windows,
        is_for_vendor,
    };
    Compilation { unit, target: answers.target.clone() }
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
