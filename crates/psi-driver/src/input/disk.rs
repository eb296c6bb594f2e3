//! Reads files, and remembers which.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use psi_preprocessor::{FileSource, FileText, Limit, ReadError};
use psi_report::HEADER_MARK;

use super::decode::{self, Charsets};
use super::{Error, Names, builtin, paths};
use crate::failure::Failure;

/// The canonical paths of all that this process has read, which no report may replace.
static READ: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the file with this canonical path has been read.
pub fn has_read(path: &Path) -> bool {
    lock(&READ).contains(path)
}

/// `None` if there are more than `most` bytes.
fn read_bounded(reader: impl Read, most: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::with_capacity(16 << 10);
    reader.take(most as u64 + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() <= most).then_some(bytes))
}

/// Notes that `path` is an input, and gives its canonical form.
fn register(path: &Path) -> PathBuf {
    let identity = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    lock(&READ).insert(identity.clone());
    identity
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> Error {
    let reason = match error.kind() {
        ErrorKind::NotFound => "there is no such file".into(),
        ErrorKind::IsADirectory => "it is a folder, not a file".into(),
        _ => error.to_string(),
    };
    Error::Invalid(format!("cannot read {}: {reason}", path.display()))
}

/// The text of a file that is not C, in any usual encoding. `-` is standard input.
pub fn read_text(path: &Path) -> Result<String, Failure> {
    Ok(read_document(path, Limit::FileSize.value())?)
}

pub(super) fn read_document(path: &Path, most: usize) -> Result<String, Error> {
    let bytes = if path == Path::new("-") {
        register(Path::new("/dev/stdin"));
        read_bounded(io::stdin().lock(), most)
    } else {
        register(path);
        File::open(path).and_then(|file| read_bounded(file, most))
    };
    let shown = path.display();
    let bytes = bytes.map_err(|error| unreadable(path, &error))?.ok_or_else(|| {
        Error::Limit(format!("{shown}: the limit on file size ({most} bytes) is exceeded"))
    })?;
    decode::document(&bytes).map_err(|why| Error::Invalid(format!("cannot read {shown}: {why}")))
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn is_same_file(first: &Path, second: &Path) -> bool {
    let identity = |path: &Path| {
        let beside = || {
            Some(Path::new(".").join(path).parent()?.canonicalize().ok()?.join(path.file_name()?))
        };
        path.canonicalize().ok().or_else(beside)
    };
    identity(first).is_some_and(|first| Some(first) == identity(second))
}

/// What becomes of the guard headers that a program includes.
#[derive(Clone)]
pub(super) struct Guards {
    /// Whether they are read as empty. An earlier run's assertions must not limit this one's.
    pub(super) are_skipped: bool,
    /// The one that this run writes.
    pub(super) written: Option<PathBuf>,
}

/// Gives the preprocessor its files.
#[derive(Clone)]
pub(crate) struct Disk {
    charsets: Charsets,
    names: Names,
    guards: Guards,
    warnings: Arc<Mutex<BTreeSet<String>>>,
}

impl Disk {
    pub(super) fn new(charsets: Charsets, names: Names, guards: Guards) -> Disk {
        Disk { charsets, names, guards, warnings: Arc::default() }
    }

    /// What was ambiguous in the files so far.
    pub(crate) fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).iter().cloned().collect()
    }

    pub(crate) fn names(&self) -> &Names {
        &self.names
    }

    /// Whether a file is a guard header that counts for nothing: the one that this run writes, if
    /// it is not there yet, or one that psi wrote before.
    fn is_skipped(&self, path: &Path, bytes: Option<&[u8]>) -> bool {
        match bytes {
            Some(bytes) => self.guards.are_skipped && bytes.starts_with(HEADER_MARK.as_bytes()),
            None => self
                .guards
                .written
                .as_ref()
                .is_some_and(|it| it.file_name() == path.file_name() && is_same_file(it, path)),
        }
    }
}

impl FileSource for Disk {
    fn respelled(&self, path: &Path) -> Option<PathBuf> {
        paths::respelled(path)
    }

    fn read(&self, path: &Path) -> Result<FileText, ReadError> {
        if path.starts_with(builtin::FOLDER) {
            let text = builtin::header(path).ok_or(ReadError::NotFound)?;
            return Ok(FileText { identity: path.into(), path: path.into(), text, encode: None });
        }
        let failed = |error: io::Error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => ReadError::NotFound,
            _ => ReadError::Unreadable(error.to_string()),
        };
        // Such a file is not registered as an input, since it may be replaced.
        let empty = || FileText {
            identity: path.into(),
            path: path.into(),
            text: String::new(),
            encode: None,
        };
        let metadata = match fs::metadata(path).map_err(failed) {
            Err(ReadError::NotFound) if self.is_skipped(path, None) => return Ok(empty()),
            found => found?,
        };
        if metadata.is_dir() {
            return Err(ReadError::NotFound);
        }
        // Opening a pipe or a terminal could wait for ever. Builds do include the null device.
        if !metadata.is_file() && path != Path::new("/dev/null") {
            return Err(ReadError::Unreadable("it is not a regular file".into()));
        }
        let bytes = File::open(path).and_then(|file| read_bounded(file, Limit::FileSize.value()));
        let bytes = bytes.map_err(failed)?.ok_or(ReadError::TooLarge)?;
        if self.is_skipped(path, Some(&bytes)) {
            return Ok(empty());
        }
        let decoded = decode::source(&bytes, self.charsets).map_err(ReadError::Unreadable)?;
        let identity = register(path);
        let path = self.names.shown(path, &identity);
        if let Some(line) = decoded.ambiguous_lines.first() {
            lock(&self.warnings).insert(format!(
                "{}:{line}: the second byte of a Shift-JIS character is a backslash here, and is \
                 read as one, as the compiler does; if the build knows the encoding, add \
                 `-- -finput-charset=cp932`",
                path.display()
            ));
        }
        Ok(FileText { identity, path, text: decoded.text, encode: decoded.encode })
    }
}
