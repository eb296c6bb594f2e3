//! Asks a compiler for its predefined macros and its include folders, in one run.

use std::collections::HashMap;
use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::Arc;

use psi_c::Target;

use super::builtin::{self, Description};
use super::{Error, paths, words};

/// Programs that run the compiler that follows them.
const LAUNCHERS: [&str; 7] =
    ["ccache", "sccache", "buildcache", "distcc", "icecc", "icerun", "env"];

/// What gives the target's macros and headers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Program {
    Installed(PathBuf),
    Builtin(&'static Description),
}

impl Program {
    pub(super) fn file_name(&self) -> String {
        paths::portable(&self.to_string()).file_name().unwrap_or_default().to_string_lossy().into()
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Program::Installed(path) => path.display().fmt(f),
            Program::Builtin(target) => write!(f, "{}{}", builtin::PREFIX, target.name),
        }
    }
}

/// Whether a program is at this path, or on the `PATH` if it is a bare name.
pub(super) fn is_installed(program: &Path) -> bool {
    let exists =
        |path: &Path| path.is_file() || cfg!(windows) && path.with_added_extension("exe").is_file();
    let folders = std::env::var_os("PATH").unwrap_or_default();
    match program.components().count() {
        1 => std::env::split_paths(&folders).any(|folder| exists(&folder.join(program))),
        _ => exists(program),
    }
}

/// A compiler, with the flags that affect its answers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Compiler {
    pub(super) program: Program,
    pub(super) flags: Vec<String>,
    /// Those of them that were written for another compiler, and are left out if this one fails.
    pub(super) optional: Vec<String>,
}

pub(super) struct Answers {
    pub(super) predefined: Arc<str>,
    pub(super) system_folders: Vec<PathBuf>,
    pub(super) target: Target,
    /// The flags that it does not take.
    pub(super) refused: Vec<String>,
}

impl Answers {
    fn new(predefined: String, system_folders: Vec<PathBuf>, flags: &[String]) -> Answers {
        let macros: HashMap<&str, &str> = predefined
            .lines()
            .filter_map(|line| line.strip_prefix("#define "))
            .map(|rest| rest.split_once(' ').unwrap_or((rest, "")))
            .collect();
        let target = Target::new(|name| macros.get(name), flags);
        Answers { predefined: predefined.into(), system_folders, target, refused: Vec::new() }
    }
}

/// The compiler in a command, and its arguments.
pub(super) fn without_launchers(words: &[String]) -> Option<(&String, &[String])> {
    let is_setting =
        |word: &str| word.split_once('=').is_some_and(|(name, _)| !name.contains(['/', '\\']));
    let is_launcher = |word: &str| {
        paths::portable(word)
            .file_stem()
            .is_some_and(|stem| LAUNCHERS.iter().any(|name| stem == *name))
    };
    let first = words.iter().position(|word| !is_setting(word) && !is_launcher(word))?;
    words[first..].split_first()
}

/// The words of `--cc`, else of `$CC`, else `cc`.
pub(super) fn command(named: Option<&str>) -> Result<Vec<String>, Error> {
    let variable = std::env::var("CC").ok().filter(|value| !value.trim().is_empty());
    let command = named.or(variable.as_deref()).unwrap_or("cc");
    if Path::new(command).is_file() { Ok(vec![command.into()]) } else { words::split(command) }
}

impl Compiler {
    pub(super) fn ask(&self) -> Result<Answers, Error> {
        let program = match &self.program {
            Program::Installed(program) => program,
            Program::Builtin(target) => {
                let refused =
                    self.flags.iter().filter(|it| !Description::applies(it)).cloned().collect();
                let folders = vec![builtin::FOLDER.into()];
                return Ok(Answers {
                    refused,
                    ..Answers::new(target.predefined(&self.flags), folders, &self.flags)
                });
            }
        };
        let with = |flags: &[String]| Question { program, flags }.ask();
        with(&self.flags).or_else(|error| {
            if self.optional.is_empty() {
                return Err(error);
            }
            // Flags depend on each other, as `-mcpu=cortex-m4` does on `-mthumb`. So those that the
            // compiler names in its complaint go first, and the rest are then tried one by one.
            let complaint = Question { program, flags: &self.flags }.complaint();
            let is_named = |flag: &String| {
                complaint
                    .lines()
                    .any(|line| line.contains("error") && line.contains(&format!("'{flag}'")))
            };
            let without = |refused: Vec<String>| {
                let flags: Vec<_> =
                    self.flags.iter().filter(|it| !refused.contains(it)).cloned().collect();
                Ok(Answers { refused, ..with(&flags)? })
            };
            without(self.optional.iter().filter(|flag| is_named(flag)).cloned().collect()).or_else(
                |_: Error| {
                    let required = self.flags.iter().filter(|it| !self.optional.contains(it));
                    let fails = |flag: &&String| {
                        with(
                            &required
                                .clone()
                                .cloned()
                                .chain([flag.to_string()])
                                .collect::<Vec<_>>(),
                        )
                        .is_err()
                    };
                    without(self.optional.iter().filter(fails).cloned().collect())
                },
            )
        })
    }

    /// The folder that `=/usr/include` stands for; any other stays as it is.
    pub(super) fn in_sysroot(&self, folder: PathBuf) -> PathBuf {
        let Some(rest) = folder.to_str().and_then(|text| text.strip_prefix('=')) else {
            return folder;
        };
        let given = |flag: &str| {
            self.flags.iter().rev().find_map(|it| Some(it.strip_prefix(flag)?.to_owned()))
        };
        let own = || {
            let Program::Installed(program) = &self.program else { return None };
            let output =
                Command::new(program).arg("-print-sysroot").stdin(Stdio::null()).output().ok()?;
            Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
                .filter(|it| !it.is_empty())
        };
        let root = given("-isysroot").or_else(|| given("--sysroot=")).or_else(own);
        root.map(|root| Path::new(&root).join(rest.trim_start_matches('/'))).unwrap_or(folder)
    }
}

/// One run of an installed compiler.
struct Question<'a> {
    program: &'a Path,
    flags: &'a [String],
}

impl Question<'_> {
    fn complaint(&self) -> String {
        self.run().map(|output| String::from_utf8_lossy(&output.stderr).into()).unwrap_or_default()
    }

    fn ask(&self) -> Result<Answers, Error> {
        let name = self.program.display();
        let output = self.run().map_err(|error| {
            let reason = match error.kind() {
                ErrorKind::NotFound => "it is not installed, or not on the PATH".into(),
                _ => error.to_string(),
            };
            Error::Invalid(format!(
                "cannot run the compiler `{name}`: {reason}; psi needs GCC or Clang for the \
                 target's headers and type sizes, so install one, name it with `--cc`, or use \
                 `--cc {}NAME`, where NAME is one of {}",
                builtin::PREFIX,
                builtin::names()
            ))
        })?;
        let predefined = String::from_utf8_lossy(&output.stdout).replace('\r', "");
        let log = String::from_utf8_lossy(&output.stderr);
        if !output.status.success() || !predefined.contains("#define __SIZEOF_INT__ ") {
            return Err(self.refusal(&log));
        }
        let listed = log.lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
        let folders = listed.map_while(|line| line.strip_prefix(' ')).map(PathBuf::from).collect();
        Ok(Answers::new(predefined, folders, self.flags))
    }

    fn run(&self) -> io::Result<Output> {
        let mut child = Command::new(self.program)
            .args(self.flags)
            .args(["-E", "-dM", "-v", "-x", "c", "-"])
            // The list of folders is found by its English heading.
            .env("LC_ALL", "C")
            // These would make the compiler write a file.
            .env_remove("DEPENDENCIES_OUTPUT")
            .env_remove("SUNPRO_DEPENDENCIES")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let input = child.stdin.take();
        let probe = psi_preprocessor::probe_source();
        std::thread::scope(|scope| {
            // A compiler that does not read its input fails in a way that says more than this
            // could.
            scope.spawn(move || input.map(|mut input| input.write_all(probe.as_bytes())));
            child.wait_with_output()
        })
    }

    fn refusal(&self, log: &str) -> Error {
        let program = self.program.display().to_string();
        let command = [&[program], self.flags].concat().join(" ");
        Error::Invalid(match log.lines().find(|line| line.contains("error")) {
            Some(complaint) => format!(
                "`{command}` fails: {}; if the flags are for another compiler, name it with `--cc`",
                complaint.trim()
            ),
            None => format!(
                "`{command}` does not list its predefined macros as GCC and Clang do; name one of \
                 those for the same target with `--cc`"
            ),
        })
    }
}
