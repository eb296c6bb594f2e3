//! The files that have been read, and the way to read more.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use psi_ir::{FileId, Span, Table};

/// Reads files for the preprocessor, which does no I/O itself.
pub trait FileSource: Send + Sync {
    /// The file at `path`, decoded. It is asked for each path once.
    fn read(&self, path: &Path) -> Result<FileText, ReadError>;

    /// The path of the file whose name differs from `path` in letter case alone, if there is one.
    fn respelled(&self, _path: &Path) -> Option<PathBuf> {
        None
    }
}

/// Gives the bytes of a character in a narrow literal.
pub type Encoder = &'static (dyn Fn(char) -> Vec<u8> + Send + Sync);

/// A decoded file.
#[derive(Clone)]
pub struct FileText {
    /// The same for all the paths that lead to this file.
    pub identity: PathBuf,
    /// The path to show to users.
    pub path: PathBuf,
    /// The text. Every line ends in `\n` alone, except perhaps the last.
    pub text: String,
    /// The bytes that the compiler sees for a character, where those are not its UTF-8.
    pub encode: Option<Encoder>,
}

/// Why a [`FileSource`] gives no text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    /// No file is there, so the search for a header goes on.
    NotFound,
    /// It is larger than [`Limit::FileSize`](crate::Limit).
    TooLarge,
    /// It cannot be used, for this reason.
    Unreadable(String),
}

/// A file that has been read.
#[derive(Debug)]
pub struct Source {
    /// The path to show, or a name in angle brackets for text that no file holds.
    pub path: PathBuf,
    /// The text that spans refer to.
    pub text: String,
    /// Whether it was first found in a system folder, or comes from the compiler.
    pub is_system: bool,
    line_starts: OnceLock<Vec<u32>>,
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

impl Source {
    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let ends = self.text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
            std::iter::once(0).chain(ends).collect()
        })
    }

    /// The line, counted from 1, that holds the byte at `offset`.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts().partition_point(|&start| start <= offset) as u32
    }

    /// The line and column of the byte at `offset`.
    pub fn position(&self, offset: u32) -> Position {
        let line = self.line(offset);
        let start = self.line_starts()[line as usize - 1] as usize;
        let before = &self.text[start..self.text.floor_char_boundary(offset as usize)];
        Position { line, column: before.chars().count() as u32 + 1 }
    }
}

/// Every file that has been read. A file has one [`FileId`] in all units, variants and threads,
/// but the order of the ids depends on timing: sort by path.
#[derive(Debug, Default)]
pub struct Sources(RwLock<Table<FileId, Arc<Source>>>);

impl Sources {
    /// The file with this id.
    pub fn get(&self, file: FileId) -> Arc<Source> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)[file].clone()
    }

    /// The start of `span` as `path:line:column`.
    pub fn describe(&self, span: Span) -> String {
        let source = self.get(span.file);
        let Position { line, column } = source.position(span.start);
        format!("{}:{line}:{column}", source.path.display())
    }

    pub(crate) fn add(&self, path: PathBuf, text: String, is_system: bool) -> FileId {
        let source = Source { path, text, is_system, line_starts: OnceLock::new() };
        self.0.write().unwrap_or_else(PoisonError::into_inner).push(Arc::new(source))
    }
}
