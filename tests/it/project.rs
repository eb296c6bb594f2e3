//! Runs the binary in a folder of its own.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use psi_formula::{Formula, Int, Setting};
use serde_json::Value;

/// A path in the repository.
pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The text of a file in the repository.
pub(crate) fn read(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// The binary, ready to run in `folder`, unaffected by the caller's choice of compiler and colours.
pub(crate) fn psi_in(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_psi"));
    command
        .current_dir(folder)
        .env_remove("CC")
        .env_remove("NO_COLOR")
        .env_remove("CLICOLOR_FORCE");
    command
}

/// Splits a command line at spaces, except inside quotes.
pub(crate) fn words(line: &str) -> Vec<String> {
    shlex::split(line).unwrap_or_else(|| panic!("unbalanced quotes in {line}"))
}

/// The truth of a printed condition at a setting.
pub(crate) fn holds(condition: &Value, setting: &[(&str, i64)]) -> bool {
    let setting: Setting =
        setting.iter().map(|&(name, value)| (name.into(), Int::from(value))).collect();
    formula(condition).evaluate(&setting).unwrap_or_else(|| panic!("{condition} needs more values"))
}

pub(crate) fn formula(text: &Value) -> Formula {
    let text = text.as_str().unwrap_or_else(|| panic!("{text} is not a string"));
    Formula::parse(text).unwrap_or_else(|error| panic!("{text}: {}", error.message))
}

/// A temporary folder with files in it.
pub(crate) struct Project(tempfile::TempDir);

impl Project {
    pub(crate) fn new(files: &[(&str, &str)]) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    /// A project whose `ring.c` is safe when `RING_SIZE <= 256`.
    pub(crate) fn ring() -> Project {
        Project::new(&[("ring.c", &read("tests/c/firmware/ring_struct.c"))])
    }

    /// A copy of a folder of the repository.
    pub(crate) fn copy_of(folder: &str) -> Project {
        let project = Project::new(&[]);
        project.copy(&repository(folder), Path::new(""));
        project
    }

    /// Copies a file or a whole folder to `target` in the project.
    pub(crate) fn copy(&self, source: &Path, target: &Path) {
        match source.read_dir() {
            Ok(entries) => {
                entries.flatten().for_each(|it| self.copy(&it.path(), &target.join(it.file_name())))
            }
            Err(_) => self.write(target.to_str().unwrap(), std::fs::read(source).unwrap()),
        }
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// Replaces text that must be there.
    pub(crate) fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} does not hold {old}");
        self.write(name, text.replace(old, new));
    }

    pub(crate) fn psi(&self, arguments: &str) -> Run {
        Run::of(psi_in(self.path()).args(words(arguments)), "")
    }

    /// Runs another program here.
    pub(crate) fn run(&self, line: &str) -> Run {
        let words = words(line);
        Run::of(Command::new(&words[0]).args(&words[1..]).current_dir(self.path()), "")
    }
}

/// A finished process.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command, input: &str) -> Run {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, Some(status), "\n{}\n{}", self.out, self.err);
        self
    }

    /// Standard output holds `text`.
    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Run {
        assert!(self.out.contains(text), "`{text}` is not in\n{}\n{}", self.out, self.err);
        self
    }

    /// Standard error holds `text`.
    #[track_caller]
    pub(crate) fn warns(self, text: &str) -> Run {
        assert!(self.err.contains(text), "`{text}` is not in\n{}", self.err);
        self
    }

    /// The run is refused as bad input, with no report and a message that holds each of `texts`.
    #[track_caller]
    pub(crate) fn refuses(self, texts: &[&str]) {
        assert_eq!(self.out, "");
        texts.iter().fold(self.exits(2), |run, text| run.warns(text));
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|error| panic!("{error}\n{}\n{}", self.out, self.err))
    }
}
