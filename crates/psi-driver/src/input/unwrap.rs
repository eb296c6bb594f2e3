//! Replaces response and configuration files by their words, and takes flags out of the wrappers
//! that pass them on.

use std::path::{Path, PathBuf};

use psi_preprocessor::Limit;

use super::Error;
use super::disk::read_document;
use super::paths::Origin;
use super::words::split;

/// The most files of flags that one command may name, directly or not.
const MOST_RESPONSE_FILES: usize = 100;

/// GCC's long names for some flags.
const LONG_NAMES: [(&str, &str); 10] = [
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--include-directory", "-I"),
    ("--include-directory-after", "-idirafter"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--include-prefix", "-iprefix"),
    ("--include-with-prefix", "-iwithprefix"),
    ("--include-with-prefix-before", "-iwithprefixbefore"),
    ("--language", "-x"),
];

/// Counts the files of flags that a command names, since they can name each other.
#[derive(Default)]
pub(super) struct FlagFiles(usize);

impl FlagFiles {
    /// The words of a response file.
    pub(super) fn words(&mut self, path: &Path) -> Result<Vec<String>, Error> {
        split(&self.text(path)?).map_err(|error| error.within(path.display()))
    }

    fn text(&mut self, path: &Path) -> Result<String, Error> {
        self.0 += 1;
        if self.0 > MOST_RESPONSE_FILES {
            return Err(Error::Limit(format!(
                "the limit on response files ({MOST_RESPONSE_FILES} a command) is exceeded at {}",
                path.display()
            )));
        }
        // With a folder before it, a file called `-` is not standard input.
        read_document(&Path::new(".").join(path), Limit::FileSize.value())
    }

    /// The words of Clang's `--config`. The files that it names are found from its own folder.
    fn configuration(&mut self, path: &Path) -> Result<Vec<String>, Error> {
        let folder = std::path::absolute(path).unwrap_or_default().with_file_name("");
        let text = self.text(path)?.replace("\\\n", "");
        let lines: Vec<_> =
            text.lines().filter(|line| !line.trim_start().starts_with('#')).collect();
        let mut words = Vec::new();
        for word in split(&lines.join(" ")).map_err(|error| error.within(path.display()))? {
            let word = word.replace("<CFGDIR>", &folder.to_string_lossy());
            match word.strip_prefix('@').or(word.strip_prefix("--config=")) {
                Some(name) => words.extend(self.configuration(&folder.join(name))?),
                None => words.push(word),
            }
        }
        Ok(words)
    }
}

/// A command's words, as the compiler would come to see them.
pub(super) struct Unwrapped {
    pub(super) words: Vec<String>,
    /// What wrappers pass on, and psi does not apply.
    pub(super) passed: Vec<String>,
}

pub(super) fn unwrap(words: &[String], origin: &Origin) -> Result<Unwrapped, Error> {
    let mut pending: Vec<String> = words.iter().rev().cloned().collect();
    let (mut configured, mut plain, mut passed) = (Vec::new(), Vec::new(), Vec::new());
    let mut files = FlagFiles::default();
    while let Some(word) = pending.pop() {
        if let Some(name) = word.strip_prefix('@') {
            pending.extend(files.words(&origin.locate(name))?.into_iter().rev());
        } else if word == "--config" || word.starts_with("--config=") {
            let name = word.strip_prefix("--config=").map(String::from).or_else(|| pending.pop());
            let name =
                name.ok_or(Error::Invalid("the compiler flag `--config` needs a value".into()))?;
            configured.extend(files.configuration(&find_configuration(&name, origin))?);
        } else if let Some(list) = word.strip_prefix("-Wp,") {
            passed.extend(list.split(',').map(String::from));
        } else if matches!(word.as_str(), "-Xclang" | "-Xpreprocessor") {
            passed.extend(pending.pop());
        } else {
            plain.extend(short_form(word));
        }
    }
    // The command overrides a configuration, and what is passed on overrides both.
    let mut all = match configured.is_empty() {
        true => Unwrapped { words: Vec::new(), passed: Vec::new() },
        false => unwrap(&configured, origin)?,
    };
    all.words.extend(plain);
    all.add_passed(passed);
    Ok(all)
}

/// A bare name is that of a file beside the compiler, which is on the `PATH`.
fn find_configuration(name: &str, origin: &Origin) -> PathBuf {
    let folders =
        std::env::var_os("PATH").filter(|_| !name.contains(['/', '\\'])).unwrap_or_default();
    let mut beside = std::env::split_paths(&folders).map(|folder| folder.join(name));
    beside.find(|path| path.is_absolute() && path.is_file()).unwrap_or_else(|| origin.locate(name))
}

/// `--include=a.h` as `-include a.h`.
fn short_form(word: String) -> Vec<String> {
    let (name, value) = word.split_once('=').map_or((&*word, None), |(a, b)| (a, Some(b)));
    match LONG_NAMES.iter().find(|(long, _)| *long == name) {
        Some((_, short)) => [*short].into_iter().chain(value).map(String::from).collect(),
        None => vec![word],
    }
}

impl Unwrapped {
    /// Of the words that wrappers pass on, psi's own preprocessor applies some.
    fn add_passed(&mut self, passed: Vec<String>) {
        const APPLIED: [&str; 8] =
            ["-D", "-U", "-I", "-iquote", "-isystem", "-idirafter", "-include", "-imacros"];
        let mut words = passed.into_iter();
        while let Some(word) = words.next() {
            if APPLIED.contains(&word.as_str()) {
                self.words.extend([word].into_iter().chain(words.next()));
            } else if APPLIED[..6].iter().any(|name| word.starts_with(name)) {
                self.words.push(word);
            } else if word.starts_with('-') {
                self.passed.push(word);
            }
        }
    }
}
