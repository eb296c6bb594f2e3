//! Asks a compiler for its predefined macros and its include folders, in one run.

use std::collections::HashMap;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::Arc;

use psi_c::Target;

use super::{Error, flags};

/// Programs that run the compiler that follows them.
const LAUNCHERS: [&str; 7] =
    ["ccache", "sccache", "buildcache", "distcc", "icecc", "icerun", "env"];

/// A compiler, with the flags that affect its answers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Compiler {
    pub(super) program: PathBuf,
    pub(super) flags: Vec<String>,
}

pub(super) struct Answers {
    pub(super) predefined: Arc<str>,
    pub(super) system_folders: Vec<PathBuf>,
    pub(super) target: Target,
}

/// The compiler in a command, and its arguments.
pub(super) fn without_launchers(words: &[String]) -> Option<(&String, &[String])> {
    let is_setting = |word: &str| word.split_once('=').is_some_and(|(name, _)| !name.contains('/'));
    let is_launcher = |word: &str| {
        flags::portable(word)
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
    if Path::new(command).is_file() { Ok(vec![command.into()]) } else { flags::split(command) }
}

impl Compiler {
    pub(super) fn ask(&self) -> Result<Answers, Error> {
        let name = self.program.display();
        let output = self.run().map_err(|error| {
            let reason = match error.kind() {
                ErrorKind::NotFound => "it is not installed, or not on the PATH".into(),
                _ => error.to_string(),
            };
            Error::Invalid(format!(
                "cannot run the compiler `{name}`: {reason}; psi needs GCC or Clang for the \
                 target's headers and type sizes, so install one or name it with `--cc`"
            ))
        })?;
        let predefined = String::from_utf8_lossy(&output.stdout).replace('\r', "");
        let log = String::from_utf8_lossy(&output.stderr);
        let macros: HashMap<&str, &str> = predefined
            .lines()
            .filter_map(|line| line.strip_prefix("#define "))
            .map(|rest| rest.split_once(' ').unwrap_or((rest, "")))
            .collect();
        if !output.status.success() || !macros.contains_key("__SIZEOF_INT__") {
            return Err(self.refusal(&log));
        }
        let listed = log.lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
        Ok(Answers {
            target: Target::new(|name| macros.get(name), &self.flags),
            system_folders: listed
                .map_while(|line| line.strip_prefix(' '))
                .map(PathBuf::from)
                .collect(),
            predefined: predefined.into(),
        })
    }

    fn run(&self) -> io::Result<Output> {
        let mut child = Command::new(&self.program)
            .args(&self.flags)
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
        let command = [&[program], self.flags.as_slice()].concat().join(" ");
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
