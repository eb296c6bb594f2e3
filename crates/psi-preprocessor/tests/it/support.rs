//! Runs the preprocessor on files in memory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use psi_formula::{Formula, Int, Name, Setting};
use psi_preprocessor::{
    Error, FileSource, FileText, Options, Output, Preprocessor, ReadError, Token, Unit, Variant,
};

struct Memory(BTreeMap<PathBuf, String>);

impl FileSource for Memory {
    fn read(&self, path: &Path) -> Result<FileText, ReadError> {
        let text = self.0.get(path).ok_or(ReadError::NotFound)?.clone();
        Ok(FileText { identity: path.into(), path: path.into(), text, encode: None })
    }
}

/// The variant that holds one setting, and the conditions that it was asked about.
#[derive(Default)]
pub(crate) struct At {
    pub(crate) setting: Setting,
    pub(crate) asked: Vec<Formula>,
}

impl At {
    pub(crate) fn new(values: &[(&str, i128)]) -> At {
        let setting = values.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        At { setting, asked: Vec::new() }
    }

    pub(crate) fn options(&self) -> Options {
        Options { parameters: self.setting.keys().cloned().collect(), ..Options::default() }
    }

    /// Preprocesses `text` with the names of the setting as parameters.
    pub(crate) fn run(&mut self, text: &str) -> Result<Output, Error> {
        files(&[("main.c", text)]).run(&unit("main.c"), &self.options(), self)
    }
}

impl Variant for At {
    fn decide(&mut self, condition: &Formula) -> bool {
        self.asked.push(condition.clone());
        condition.evaluate(&self.setting).unwrap()
    }

    fn pin(&mut self, parameter: &Name, _: Option<&Int>) -> Option<Int> {
        self.setting.get(parameter).cloned()
    }
}

pub(crate) fn files(files: &[(&str, &str)]) -> Preprocessor {
    Preprocessor::new(Memory(
        files.iter().map(|&(path, text)| (path.into(), text.into())).collect(),
    ))
}

pub(crate) fn unit(file: &str) -> Unit {
    Unit { file: file.into(), ..Unit::default() }
}

pub(crate) fn plain(text: &str) -> Result<Output, Error> {
    At::default().run(text)
}

pub(crate) fn words(tokens: &[Token]) -> String {
    tokens.iter().map(|token| token.text.as_str()).collect::<Vec<_>>().join(" ")
}
