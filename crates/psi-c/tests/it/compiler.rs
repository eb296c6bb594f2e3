//! Lowers files as a real compiler is set up to build them.

use std::path::{Path, PathBuf};
use std::process::Command;

use psi_c::{Error, Lowered, Options, Target};
use psi_formula::{Formula, Int, Name};
use psi_preprocessor::{
    Definition, FileSource, FileText, Output, Preprocessor, ReadError, Unit, Variant, probe_source,
};

struct Disk;

impl FileSource for Disk {
    fn read(&self, path: &Path) -> Result<FileText, ReadError> {
        let bytes = std::fs::read(path).or(Err(ReadError::NotFound))?;
        let text = String::from_utf8_lossy(&bytes).replace('\r', "");
        let identity = path.into();
        Ok(FileText { identity, path: path.into(), text, encode: None })
    }
}

/// Takes the first side of each `#if` on a parameter.
struct FirstVariant;

impl Variant for FirstVariant {
    fn decide(&mut self, _: &Formula) -> bool {
        true
    }

    fn pin(&mut self, _: &Name, _: Option<&Int>) -> Option<Int> {
        None
    }
}

pub(crate) struct Compiler {
    words: Vec<String>,
    unit: Unit,
    target: Target,
    pub(crate) preprocessor: Preprocessor,
}

impl Compiler {
    /// `command` is a compiler and its flags, with `-I` and `-D` joined to their values.
    pub(crate) fn new(command: &str) -> Compiler {
        let words: Vec<String> = command.split_whitespace().map(String::from).collect();
        let probe = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
        std::fs::write(&probe, probe_source()).unwrap();
        let (own, flags): (Vec<_>, Vec<_>) =
            words[1..].iter().partition(|flag| flag.starts_with("-I") || flag.starts_with("-D"));
        let mut query = Command::new(&words[0]);
        let answer =
            query.args(flags).args(["-E", "-dM", "-v"]).arg(probe.path()).output().unwrap();
        let [macros, log] =
            [answer.stdout, answer.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let body = |name: &str| {
            macros.lines().find_map(|line| line.strip_prefix(&format!("#define {name} ")))
        };
        let folders = log.split("#include <...>").nth(1).unwrap().lines().skip(1);
        let values = |flag| own.iter().filter_map(move |word| word.strip_prefix(flag));
        let unit = Unit {
            system_folders: folders
                .map_while(|line| Some(line.strip_prefix(' ')?.into()))
                .collect(),
            folders: values("-I").map(PathBuf::from).collect(),
            definitions: values("-D").map(|text| Definition::Define(text.into())).collect(),
            predefined: macros.as_str().into(),
            ..Unit::default()
        };
        Compiler {
            target: Target::new(body, &words),
            words,
            unit,
            preprocessor: Preprocessor::new(Disk),
        }
    }

    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        command
    }

    /// Preprocesses the files, with `parameters` symbolic and the macros in `options` marked.
    pub(crate) fn preprocess(
        &self,
        files: &[PathBuf],
        parameters: &[Name],
        options: &Options,
    ) -> Vec<Output> {
        let marked = psi_preprocessor::Options {
            parameters: parameters.to_vec(),
            assertions: options.assertions.clone(),
            critical_enter: options.critical.iter().map(|(enter, _)| enter.clone()).collect(),
            critical_exit: options.critical.iter().map(|(_, exit)| exit.clone()).collect(),
            inputs: options.inputs.iter().map(|input| input.name.clone()).collect(),
        };
        let units = files.iter().map(|file| Unit { file: file.clone(), ..self.unit.clone() });
        units
            .map(|unit| self.preprocessor.run(&unit, &marked, &mut FirstVariant).unwrap())
            .collect()
    }

    pub(crate) fn lower(&self, outputs: &[Output], options: &Options) -> Result<Lowered, Error> {
        let units: Vec<_> =
            outputs.iter().map(|output| psi_c::Unit { output, target: &self.target }).collect();
        psi_c::lower(&units, self.preprocessor.sources(), options)
    }
}
