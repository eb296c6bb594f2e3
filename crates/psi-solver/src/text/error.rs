//! Mistakes in the text of a system, and their places.

use std::ops::Range;

/// A stated limit on the text of a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// How deep brackets and signs may nest.
    Nesting,
    /// How many digits a number may have.
    Digits,
    /// How many parameters may be declared.
    Parameters,
}

impl Limit {
    /// The most that is allowed.
    pub const fn value(self) -> usize {
        match self {
            Self::Nesting | Self::Digits => 10_000,
            Self::Parameters => 1_000,
        }
    }

    /// The name of the limit in messages and in the manual.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Nesting => "nesting of expressions",
            Self::Digits => "digits in a number",
            Self::Parameters => "number of parameters",
        }
    }
}

/// A mistake in the text of a system. It prints as `line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {}", .fault.message)]
pub struct ParseError {
    fault: Fault,
    line: usize,
    column: usize,
}

impl ParseError {
    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.fault.message
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The bytes of the text that the message is about.
    pub fn span(&self) -> Range<usize> {
        self.fault.span.start..self.fault.span.end
    }

    /// The limit that the text passes, if that is all that is wrong.
    pub fn limit(&self) -> Option<Limit> {
        self.fault.limit
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub(super) start: usize,
    pub(super) end: usize,
}

impl Span {
    pub(super) fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub(super) fn of(self, text: &str) -> &str {
        &text[self.start..self.end]
    }

    pub(super) fn fault(self, message: impl Into<String>) -> Fault {
        Fault { span: self, message: message.into(), limit: None }
    }

    pub(super) fn past(self, limit: Limit) -> Fault {
        let message = format!("this passes the limit of {} on the {}", limit.value(), limit.name());
        Fault { span: self, message, limit: Some(limit) }
    }

    /// The line and column of the start. A line ends with LF, CRLF or CR.
    pub(super) fn place(self, text: &str) -> (usize, usize) {
        let before = text[..self.start].trim_start_matches('\u{feff}');
        let breaks = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let last_line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        (breaks + 1, last_line.chars().count() + 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    span: Span,
    message: String,
    limit: Option<Limit>,
}

impl Fault {
    pub(super) fn locate(self, text: &str) -> ParseError {
        let (line, column) = self.span.place(text);
        ParseError { fault: self, line, column }
    }
}

/// Quotes a piece of the text, cut short if it is long.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
