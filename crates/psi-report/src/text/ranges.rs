//! Each variable's range beside its source line.

use psi_formula::Formula;

use super::{ASIDE, BOLD, Page};
use crate::{Analysis, VariableRange};

/// Ranges start in this column at the latest; a longer line has them below it.
const WIDEST_SOURCE: usize = 60;

pub(crate) fn ranges(analysis: &Analysis, all: bool) -> String {
    let mut page = Page { all, ..Page::default() };
    for file in analysis.ranges.chunk_by(|a, b| a.place.file().name() == b.place.file().name()) {
        page.file(file);
        page.gap();
    }
    if analysis.ranges.is_empty() && !analysis.coverage.timed_out {
        page.line("no run reads or writes an integer variable");
    }
    page.coverage(&analysis.coverage);
    page.scope(analysis);
    page.text
}

fn source(range: &VariableRange) -> String {
    range.place.line_text().trim_end().replace('\t', "    ")
}

/// `i: 0..63` for values that are read, `i = 1..64` for those written.
pub(super) fn describe(range: &VariableRange) -> String {
    let text = format!("{}{} {}", range.name, if range.written { " =" } else { ":" }, range.text);
    match &range.unreached_when {
        Formula::Constant(_) => text,
        condition => format!("{text} (not reached when {condition})"),
    }
}

impl Page {
    fn file(&mut self, ranges: &[VariableRange]) {
        self.styled_line(BOLD, ranges[0].place.file().name());
        let widths = ranges.iter().map(|range| source(range).chars().count());
        let width = widths.filter(|&width| width <= WIDEST_SOURCE).max().unwrap_or(0);
        let digits = ranges[ranges.len() - 1].place.line().to_string().len();
        for line in ranges.chunk_by(|a, b| a.place.line() == b.place.line()) {
            let mut left =
                format!("{:>digits$} | {:width$}", line[0].place.line(), source(&line[0]));
            let blank = format!("{:digits$} | {:width$}", "", "");
            if left.chars().count() > blank.len() {
                self.line(&std::mem::replace(&mut left, blank.clone()));
            }
            for range in line {
                self.add(Default::default(), &std::mem::replace(&mut left, blank.clone()));
                self.styled_line(ASIDE, &format!("  {}", describe(range)));
            }
        }
    }
}
