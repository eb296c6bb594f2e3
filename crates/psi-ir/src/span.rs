//! Places in source files.

crate::id! {
    /// A source file. The preprocessor's table of sources gives its name and text.
    pub FileId
}

/// A range of bytes in the decoded text of a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}
