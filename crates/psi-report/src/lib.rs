//! One result model, rendered as text, JSON, SARIF, HTML and a C header.
//!
//! This crate is internal to psi and makes no promise of stability.

mod alarms;
mod groups;
mod header;
mod html;
mod json;
mod model;
mod sarif;
mod table;
mod text;
mod wording;

pub use json::SCHEMA;
pub use model::*;
pub use text::{Problem, Severity};
pub use wording::{KINDS, kind_name};

/// A way to write a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// For a terminal. It holds ANSI colours, which the writer strips where they are not wanted.
    Text {
        /// Whether long lists are printed whole.
        all: bool,
    },
    /// For programs.
    Json,
    /// SARIF 2.1.0, for code scanning.
    Sarif,
    /// One self-contained page.
    Html,
    /// Static assertions in C.
    Header,
}

/// The answer to one command.
#[derive(Debug)]
pub enum Report {
    /// The verdicts on a C program.
    Check(Analysis),
    /// The ranges of its variables.
    Ranges(Analysis),
    /// How far each of its macros can move.
    Limits(Limits),
}

impl Report {
    /// The whole report in one format.
    pub fn render(&self, format: Format) -> String {
        use Report::{Check, Limits, Ranges};
        match (self, format) {
            (Check(analysis), Format::Text { all }) => text::check(analysis, all),
            (Ranges(analysis), Format::Text { all }) => text::ranges(analysis, all),
            (Limits(limits), Format::Text { all }) => text::limits(limits, all),
            (Check(analysis), Format::Json) => json::pretty(&json::check(analysis)),
            (Ranges(analysis), Format::Json) => json::pretty(&json::ranges(analysis)),
            (Limits(limits), Format::Json) => json::pretty(&json::limits(limits)),
            (Check(analysis) | Ranges(analysis), Format::Sarif) => sarif::check(analysis),
            (Limits(limits), Format::Sarif) => sarif::limits(limits),
            (Check(analysis) | Ranges(analysis), Format::Html) => html::analysis(analysis),
            (Limits(limits), Format::Html) => html::limits(limits),
            (Check(analysis) | Ranges(analysis), Format::Header) => header::check(analysis),
            (Limits(limits), Format::Header) => header::limits(limits),
        }
    }
}

impl Solution {
    /// The solution for a terminal.
    pub fn to_text(&self) -> String {
        text::solution(self)
    }

    /// The solution for programs.
    pub fn to_json(&self) -> String {
        json::pretty(&json::solution(self))
    }
}
