//! One result model, rendered as text, JSON, SARIF, HTML and a C header.
//!
//! This crate is internal to psi and makes no promise of stability.

mod alarms;
mod conclusion;
mod diagnostic;
mod faults;
mod groups;
mod header;
mod html;
mod json;
mod model;
mod sarif;
mod table;
mod text;
mod wording;

pub use header::HEADER_MARK;
use json::Writer;
pub use json::{SCHEMA, VERSION};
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
    /// One line a finding, as GCC writes them.
    Short {
        /// Whether what a baseline accepts is listed too.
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
    /// The verdicts on one line, with the ranges of the whole program.
    Explanation(Analysis),
    /// How far each of its macros can move.
    Limits(Limits),
}

impl Report {
    /// Every run in it that fails, with the place of its fault.
    pub fn runs(&self) -> Vec<(&Place, &FailingRun)> {
        let (runs, surprises): (Vec<_>, _) = match self {
            Report::Check(analysis) | Report::Ranges(analysis) | Report::Explanation(analysis) => {
                let checks = analysis.checks.iter().chain(&analysis.other_checks);
                (checks.flat_map(|check| &check.failing_run).collect(), &analysis.surprises)
            }
            Report::Limits(limits) => {
                (limits.limits.iter().flat_map(Limit::runs).collect(), &limits.surprises)
            }
        };
        let contradictions = surprises.contradictions.iter().map(|fault| &fault.run);
        let runs = runs.into_iter().chain(contradictions).chain(&surprises.warnings);
        runs.filter_map(|run| Some((&run.steps.last()?.place, run))).collect()
    }

    /// The whole report in one format.
    pub fn render(&self, format: Format) -> String {
        use Report::{Check, Explanation, Limits, Ranges};
        match (self, format) {
            (Check(analysis), Format::Text { all }) => text::check(analysis, all),
            (Ranges(analysis), Format::Text { all }) => text::ranges(analysis, all),
            (Limits(limits), Format::Text { all }) => text::limits(limits, all),
            (Explanation(analysis), Format::Text { all }) => text::explanation(analysis, all),
            (Check(analysis) | Explanation(analysis), Format::Short { all }) => {
                text::short::findings(&diagnostic::of_analysis(analysis), all)
            }
            (Ranges(analysis), Format::Short { .. }) => text::short::ranges(analysis),
            (Limits(limits), Format::Short { all }) => {
                text::short::findings(&diagnostic::of_limits(limits), all)
            }
            (Check(analysis) | Explanation(analysis), Format::Json) => {
                json::pretty(&Writer::PORTABLE.check(analysis))
            }
            (Ranges(analysis), Format::Json) => json::pretty(&Writer::PORTABLE.ranges(analysis)),
            (Limits(limits), Format::Json) => json::pretty(&Writer::PORTABLE.limits(limits)),
            (Check(analysis) | Ranges(analysis) | Explanation(analysis), Format::Sarif) => {
                sarif::check(analysis)
            }
            (Limits(limits), Format::Sarif) => sarif::limits(limits),
            (Check(analysis) | Ranges(analysis) | Explanation(analysis), Format::Html) => {
                html::analysis(analysis)
            }
            (Limits(limits), Format::Html) => html::limits(limits),
            (Check(analysis) | Ranges(analysis) | Explanation(analysis), Format::Header) => {
                header::check(analysis)
            }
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
