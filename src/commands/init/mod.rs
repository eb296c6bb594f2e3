//! `psi init`: a first `psi.toml`, from what is in the working folder and a look at its limits.

mod survey;

use std::fs::OpenOptions;
use std::io::Write;
use std::path::{Path, PathBuf};

use psi_driver::{Failure, Options, Status};
use psi_report::{KINDS, Limit, Limits, Problem, kind_name};
use survey::Survey;

use super::analyse::load;
use crate::cli::InitOptions;
use crate::console;
use crate::output::Destination;

const FILE: &str = "psi.toml";
const SETTINGS_LISTED: usize = 20;
const SECONDS: &str = "60";

pub(super) fn run(given: InitOptions) -> Result<Status, Failure> {
    if Path::new(FILE).symlink_metadata().is_ok() {
        let help = "move it away to start again".to_string();
        return Err(Failure::new(format!("there is a {FILE} already, and psi never replaces one"))
            .help(help));
    }
    let survey = Survey::of_working_folder();
    let InitOptions { files, flags, compile_commands, cc } = given;
    let mut options = Options { files, flags, compile_commands, cc, ..Options::default() };
    let other_programs = find_sources(&survey, &mut options)?;
    let mut text = program(&options, &other_programs, survey.nearest("Kconfig"));

    let trial =
        Options { no_runs: true, skips_guards: true, timeout: SECONDS.parse().ok(), ..options };
    let next = match load(&trial).and_then(|mut session| session.limits()) {
        Ok(limits) => {
            text += &(settings(&limits) + &kinds(&limits));
            "`psi limits` shows how far each setting can move, and `psi check` what is open now"
        }
        Err(failure) => {
            let (why, next) = match failure.status {
                Status::Limit => ("the first look met a limit", "run `psi limits` for them"),
                _ => (
                    "the program cannot be read yet",
                    "correct its `cc`, `files` and `flags`, then run `psi limits`",
                ),
            };
            console::warn(&failure.problem);
            console::warn(&Problem::new(format!("{why}, so no settings are listed")));
            text += "\n# param = [\"RX_SIZE=16..256\"]\n# checks = [\"+null\", \"+string\", \"+stall\"]\n";
            next
        }
    };
    let written = OpenOptions::new()
        .write(true)
        .create_new(true)
        .open(FILE)
        .and_then(|mut it| it.write_all(text.as_bytes()));
    written.map_err(|error| Failure::new(format!("cannot write {FILE}: {error}")))?;
    Destination::new(None)?.write(format!("wrote {FILE}; {next}\n").as_bytes())?;
    Ok(Status::Done)
}

/// Fills in what the command line leaves open, and gives the files that have another `main`.
fn find_sources(survey: &Survey, options: &mut Options) -> Result<Vec<PathBuf>, Failure> {
    let mut other_programs = Vec::new();
    if !options.has_sources() {
        options.compile_commands = survey.nearest("compile_commands.json");
    }
    if !options.has_sources() {
        (options.files, other_programs) = survey.sources();
    }
    if !options.has_sources() {
        let help =
            "run it in the project's folder, or name the files or a database with -p".to_string();
        return Err(Failure::new("there is no compile_commands.json and no C file here").help(help));
    }
    if options.compile_commands.is_none() && !options.flags.iter().any(|it| it.starts_with("-I")) {
        let folders = survey.include_folders(&options.files);
        let flag = |folder: &PathBuf| {
            if folder.as_os_str().is_empty() {
                "-I.".into()
            } else {
                format!("-I{}", slashed(folder))
            }
        };
        options.flags.extend(folders.iter().map(flag));
    }
    Ok(other_programs)
}

fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// A string of TOML.
fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04x}", c as u32),
        _ => c.into(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn list(key: &str, items: impl Iterator<Item = String>) -> String {
    format!(
        "{key} = [\n{}]\n",
        items.map(|item| format!("    {},\n", quoted(&item))).collect::<String>()
    )
}

fn program(options: &Options, other_programs: &[PathBuf], kconfig: Option<PathBuf>) -> String {
    let mut text =
        "# The options of psi, under their long names. `psi check --help` lists them all.\n"
            .to_owned();
    if let Some(database) = &options.compile_commands {
        text += "\n# The files, the compiler and the flags come from the build.\n";
        text += &format!("compile-commands = {}\n", quoted(&slashed(database)));
    }
    if !options.files.is_empty() {
        text += "\n# The files of one program.\n";
        text += &list("files", options.files.iter().map(|file| slashed(file)));
    }
    for file in other_programs {
        text += &format!("# Left out, since it has another `main`: {}\n", quoted(&slashed(file)));
    }
    if !options.flags.is_empty() {
        text += "\n# Flags for the compiler, such as -I, -D and -mcpu.\n";
        text += &list("flags", options.flags.iter().cloned());
    }
    match &options.cc {
        Some(compiler) => {
            text += &format!(
                "\n# It gives the type sizes and the system headers.\ncc = {}\n",
                quoted(compiler)
            )
        }
        None if options.compile_commands.is_none() => {
            text += "\n# Name the target's compiler. Without it, types have the sizes of this computer.\n";
            text += "# cc = \"arm-none-eabi-gcc -mcpu=cortex-m3\"\n";
        }
        None => {}
    }
    if let Some(kconfig) = kconfig {
        text += "\n# This makes Kconfig's options the settings, and tests their declared ranges.\n";
        text += &format!("# kconfig = {}\n", quoted(&slashed(&kconfig)));
    }
    text
}

fn settings(limits: &Limits) -> String {
    let line = |limit: &Limit| {
        let (name, value) = (&limit.of.name, &limit.of.value);
        let doubt =
            if limit.undecided.is_empty() { "" } else { "; some of its checks are not proved" };
        match (&limit.lower, &limit.upper) {
            (Some(low), Some(high)) => {
                format!("    # \"{name}={}..{}\",  # now {value}{doubt}\n", low.value, high.value)
            }
            _ => format!("    # \"{name}\",  # now {value}{doubt}\n"),
        }
    };
    let found = limits.ranked().into_iter().filter(|limit| limit.configuration);
    format!(
        "\n# The settings that psi found, each with the range that is proved for it alone. Take the `#` from\n\
         # those that your builds change, and `psi check` proves all their combinations.\n\
         param = [\n{}]\n",
        found.take(SETTINGS_LISTED).map(line).collect::<String>()
    )
}

/// A kind whose checks all hold today costs no false alarm, and keeps them holding.
fn kinds(limits: &Limits) -> String {
    let mut text = "\n# Kinds of check beyond the default. Those that hold throughout today are on.\nchecks = [\n".to_owned();
    for kind in KINDS.into_iter().filter(|kind| !Options::is_default_kind(*kind)) {
        let name = kind_name(kind);
        text += &match limits.unproved.iter().filter(|site| site.kind == kind).count() {
            0 => format!("    \"+{name}\",\n"),
            open => format!("    # \"+{name}\",  # {open} not proved now\n"),
        };
    }
    text + "]\n"
}
