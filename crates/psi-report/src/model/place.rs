//! Source files, and places in them.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// Stands for the folder of an SDK or a compiler outside the project.
pub const EXTERNAL: &str = "<external>/";

/// A file's name and decoded text.
#[derive(Debug)]
pub struct SourceFile {
    name: String,
    portable_name: String,
    text: Arc<str>,
    line_starts: Vec<usize>,
    /// Spares counting characters, which a long line with many checks would repeat for each.
    is_ascii: bool,
}

impl SourceFile {
    /// Indexes the lines of `text`. They end in LF, CRLF or a lone CR.
    pub fn new(name: impl Into<String>, text: impl Into<Arc<str>>) -> Arc<SourceFile> {
        let name = name.into();
        SourceFile::with_portable_name(name.clone(), name, text)
    }

    /// The same for a file whose path differs from one machine to the next.
    pub fn with_portable_name(
        name: String,
        portable_name: String,
        text: impl Into<Arc<str>>,
    ) -> Arc<SourceFile> {
        let text = text.into();
        let bytes = text.as_bytes();
        let ends_line = |&i: &usize| {
            bytes[i] == b'\n' || (bytes[i] == b'\r' && bytes.get(i + 1) != Some(&b'\n'))
        };
        let starts = (0..bytes.len()).filter(ends_line).map(|end| end + 1);
        let line_starts = std::iter::once(0).chain(starts).collect();
        Arc::new(SourceFile { name, portable_name, is_ascii: text.is_ascii(), text, line_starts })
    }

    /// The path that reports show.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name that baselines and SARIF store: the same, or one that starts with [`EXTERNAL`].
    pub fn portable_name(&self) -> &str {
        &self.portable_name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text of a line without its ending. The first is number 1.
    pub(crate) fn line(&self, number: usize) -> &str {
        let end = self.line_starts.get(number).copied().unwrap_or(self.text.len());
        self.text[self.line_starts[number - 1]..end].trim_end_matches(['\n', '\r'])
    }

    pub(crate) fn lines(&self) -> impl Iterator<Item = &str> {
        let count = self.line_starts.partition_point(|&start| start < self.text.len());
        (1..=count.max(1)).map(|number| self.line(number))
    }
}

/// A stretch of one line. Places are ordered by file name and position.
#[derive(Clone, Debug)]
pub struct Place {
    file: Arc<SourceFile>,
    line: usize,
    /// Counted from the start of the line.
    bytes: Range<usize>,
}

impl Place {
    /// The part of `bytes` that lies on its first line.
    pub fn new(file: &Arc<SourceFile>, bytes: Range<usize>) -> Place {
        let line = file.line_starts.partition_point(|&start| start <= bytes.start);
        let offset = file.line_starts[line - 1];
        let text = file.line(line);
        let start = text.floor_char_boundary(bytes.start - offset);
        let end = text.ceil_char_boundary(bytes.end.saturating_sub(offset)).max(start);
        Place { file: file.clone(), line, bytes: start..end }
    }

    /// The file.
    pub fn file(&self) -> &Arc<SourceFile> {
        &self.file
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Whether both are on one line of one file.
    pub fn is_on_line_of(&self, other: &Place) -> bool {
        self.line == other.line && self.file.name == other.file.name
    }

    /// The text of the whole line.
    pub fn line_text(&self) -> &str {
        self.file.line(self.line)
    }

    /// The first column, in characters from 1.
    pub(crate) fn column(&self) -> usize {
        self.column_of(self.bytes.start)
    }

    /// The column after the last.
    pub(crate) fn end_column(&self) -> usize {
        self.column_of(self.bytes.end)
    }

    fn column_of(&self, byte: usize) -> usize {
        1 + if self.file.is_ascii { byte } else { self.line_text()[..byte].chars().count() }
    }

    pub(crate) fn bytes(&self) -> Range<usize> {
        self.bytes.clone()
    }

    fn key(&self) -> (&str, usize, usize) {
        (&self.file.name, self.line, self.bytes.start)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file.name, self.line)
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Place) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Place {}

impl PartialOrd for Place {
    fn partial_cmp(&self, other: &Place) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Place {
    fn cmp(&self, other: &Place) -> Ordering {
        self.key().cmp(&other.key())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_lines_and_characters() {
        let file = SourceFile::new("a.c", "a\r\nb\r/* é */ x[1]\nlast");
        let at = |text: &str, length| {
            let start = file.text().find(text).unwrap();
            let place = Place::new(&file, start..start + length);
            (place.line(), place.column(), place.end_column())
        };
        assert_eq!(at("b", 1), (2, 1, 2));
        assert_eq!(at("x", 4), (3, 9, 13));
        assert_eq!(at("x", 8), (3, 9, 13), "a place ends with its line");
        assert_eq!(Place::new(&file, 999..1000).line(), 4);
    }
}
