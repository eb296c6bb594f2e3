//! Reads a `compile_commands.json`.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::Error;
use super::disk::read_document;
use super::notes::Notes;
use super::paths::{Origin, has_drive};
use super::words::{has_windows_paths, split_for};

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
    pub(super) origin: Origin,
    /// Whether it was written on Windows, where the case of a name does not matter.
    pub(super) is_from_windows: bool,
    pub(super) file: PathBuf,
    command: Option<String>,
    arguments: Option<Vec<String>>,
}

impl Entry {
    pub(super) fn words(&self) -> Result<Vec<String>, Error> {
        match (&self.arguments, &self.command) {
            (Some(words), _) => Ok(words.clone()),
            (None, Some(command)) => split_for(command, self.is_from_windows),
            (None, None) => Err(Error::Invalid("it has neither `command` nor `arguments`".into())),
        }
    }
}

/// The database that `-p` names, itself or by its folder.
pub(super) fn locate(path: &Path) -> PathBuf {
    if path.is_dir() { path.join("compile_commands.json") } else { path.into() }
}

pub(super) fn read(path: &Path, notes: &mut Notes) -> Result<Vec<Entry>, Error> {
    let entries: Vec<Written> =
        serde_json::from_str(&read_document(path, MOST_BYTES)?).map_err(|error| {
            Error::Invalid(format!("{} is not a compilation database: {error}", path.display()))
        })?;
    let beside = path.parent().unwrap_or(Path::new(""));
    let first = entries.first().map_or_else(String::new, |it| match has_drive(&it.file) {
        true => it.file.clone(),
        false => format!("{}/{}", it.directory, it.file),
    });
    let database = Origin::of_database(beside, &first);
    if let Some((there, here)) = &database.moved {
        notes.add(format!(
            "the database is from another machine; {there} is taken to be {}",
            here.display()
        ));
    }
    let entry = |Written { directory, file, command, arguments }| {
        let origin = Origin { folder: database.locate(&directory), ..database.clone() };
        let is_path = |word: &String| word.starts_with("-I") && word.contains('\\');
        let is_from_windows = has_drive(&directory)
            || has_drive(&file)
            || command.as_deref().is_some_and(has_windows_paths)
            || arguments.iter().flatten().any(is_path);
        Entry { file: origin.locate(&file), origin, is_from_windows, command, arguments }
    };
    Ok(entries.into_iter().map(entry).collect())
}
