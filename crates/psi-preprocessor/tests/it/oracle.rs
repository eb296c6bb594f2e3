//! Compares the preprocessor with a compiler's `-E`, token for token.

use std::path::{Path, PathBuf};
use std::process::Command;

use psi_formula::{Formula, Int, Name};
use psi_preprocessor::{
    Definition, FileSource, FileText, Options, Preprocessor, ReadError, Unit, Variant, probe_source,
};

pub(crate) struct Disk;

impl FileSource for Disk {
    fn read(&self, path: &Path) -> Result<FileText, ReadError> {
        let bytes = std::fs::read(path).map_err(|_| ReadError::NotFound)?;
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n");
        Ok(FileText {
            identity: path.canonicalize().unwrap(),
            path: path.into(),
            text,
            encode: None,
        })
    }
}

pub(crate) struct NoParameters;

impl Variant for NoParameters {
    fn decide(&mut self, condition: &Formula) -> bool {
        panic!("asked to decide {condition:?}")
    }

    fn pin(&mut self, parameter: &Name, _: Option<&Int>) -> Option<Int> {
        panic!("asked to pin {parameter}")
    }
}

pub(crate) struct Oracle {
    command: Vec<String>,
    unit: Unit,
    preprocessor: Preprocessor,
    folder: tempfile::TempDir,
}

impl Oracle {
    /// `command` is a compiler and its flags, with `-I` and `-D` joined to their values.
    pub(crate) fn new(command: &str) -> Oracle {
        let command: Vec<String> = command.split_whitespace().map(String::from).collect();
        let values = |flag| command.iter().filter_map(move |word: &String| word.strip_prefix(flag));
        let folder = tempfile::tempdir().unwrap();
        let probe = folder.path().join("probe.c");
        std::fs::write(&probe, probe_source()).unwrap();
        let flags = command[1..].iter().filter(|f| !f.starts_with("-I") && !f.starts_with("-D"));
        let answer = Command::new(&command[0])
            .args(flags)
            .args(["-E", "-dM", "-v"])
            .arg(probe)
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&answer.stderr);
        let listed = log.lines().skip_while(|line| !line.starts_with("#include <")).skip(1);
        let unit = Unit {
            predefined: String::from_utf8_lossy(&answer.stdout).into(),
            definitions: values("-D").map(|text| Definition::Define(text.into())).collect(),
            folders: values("-I").map(PathBuf::from).collect(),
            system_folders: listed
                .map_while(|line| line.strip_prefix(' '))
                .map(PathBuf::from)
                .collect(),
            ..Unit::default()
        };
        Oracle { command, unit, preprocessor: Preprocessor::new(Disk), folder }
    }

    pub(crate) fn tokens(&self, file: &Path) -> Result<Vec<&'static str>, String> {
        self.run(&Unit { file: file.into(), ..self.unit.clone() })
    }

    fn run(&self, unit: &Unit) -> Result<Vec<&'static str>, String> {
        match self.preprocessor.run(unit, &Options::default(), &mut NoParameters) {
            Ok(output) => Ok(output.tokens.iter().map(|token| token.text.as_str()).collect()),
            Err(error) => {
                let place = error.span.map(|span| self.preprocessor.sources().describe(span));
                Err(format!("{place:?}: {error}"))
            }
        }
    }

    /// The number of tokens if both agree, `None` if both refuse the file, or else the difference.
    pub(crate) fn compare(&self, file: &Path) -> Result<Option<usize>, String> {
        let mut compiler = Command::new(&self.command[0]);
        let output =
            compiler.args(&self.command[1..]).args(["-E", "-P"]).arg(file).output().unwrap();
        let ours = match (self.tokens(file), output.status.success()) {
            (Err(_), false) => return Ok(None),
            (Ok(_), false) => return Err(String::from_utf8_lossy(&output.stderr).into()),
            (ours, true) => ours?,
        };
        // A new name each time, since the preprocessor reads a path once.
        let expected = self
            .folder
            .path()
            .join(format!("{}.i", self.folder.path().read_dir().unwrap().count()));
        std::fs::write(&expected, &output.stdout).unwrap();
        let theirs = self.run(&Unit { file: expected, ..Unit::default() })?;
        match (0..ours.len().max(theirs.len())).find(|&i| ours.get(i) != theirs.get(i)) {
            None => Ok(Some(ours.len())),
            Some(index) => {
                let near = |all: &[&str]| {
                    all[index.saturating_sub(12)..all.len().min(index + 6)].join(" ")
                };
                Err(format!("ours:   {}\ntheirs: {}", near(&ours), near(&theirs)))
            }
        }
    }
}
