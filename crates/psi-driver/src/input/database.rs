//! Reads a `compile_commands.json`.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::Error;
use super::disk::read_document;
use super::flags::{portable, split};

/// A database repeats every flag for every file, so it may be far larger than any source.
const MOST_BYTES: usize = 256 << 20;

#[derive(Deserialize)]
#[serde(expecting = "an entry with `directory`, `file`, and `command` or `arguments`")]
struct Written {
    directory: String,
    file: String,
    command: Option<String>,
    arguments: Option<Vec<String>>,
}

/// How one file is compiled.
pub(super) struct Entry {
    /// Where the command's relative paths start.
    pub(super) folder: PathBuf,
    pub(super) file: PathBuf,
    command: Option<String>,
    arguments: Option<Vec<String>>,
}

impl Entry {
    pub(super) fn words(&self) -> Result<Vec<String>, Error> {
        match (&self.arguments, &self.command) {
            (Some(words), _) => Ok(words.clone()),
            (None, Some(command)) => split(command),
            (None, None) => Err(Error::Invalid("it has neither `command` nor `arguments`".into())),
        }
    }
}

/// The database that `-p` names, itself or by its folder.
pub(super) fn locate(path: &Path) -> PathBuf {
    if path.is_dir() { path.join("compile_commands.json") } else { path.into() }
}

pub(super) fn read(path: &Path) -> Result<Vec<Entry>, Error> {
    let entries: Vec<Written> =
        serde_json::from_str(&read_document(path, MOST_BYTES)?).map_err(|error| {
            Error::Invalid(format!("{} is not a compilation database: {error}", path.display()))
        })?;
    let beside = path.parent().unwrap_or(Path::new(""));
    let entry = |Written { directory, file, command, arguments }| {
        let folder = beside.join(portable(&directory));
        Entry { file: folder.join(portable(&file)), folder, command, arguments }
    };
    Ok(entries.into_iter().map(entry).collect())
}
