//! The report of `psi limits`: the table, then the notes, then a summary.

use super::{BAD, BOLD, Page};
use crate::Limits;
use crate::table::{self, HEADING, Row};
use crate::wording::{count, kind_name};

const ROWS_SHOWN: usize = 40;
const NAMES_SHOWN: usize = 8;

/// A longer cell does not widen its column for the other rows.
const WIDEST_CELL: usize = 56;

pub(crate) fn limits(limits: &Limits, all: bool) -> String {
    let mut page = Page { all, ..Page::default() };
    page.table(&table::rows(limits));
    page.gap();
    let (label, free) = table::free(limits);
    page.names(label, &free);
    let switches: Vec<&str> = limits.not_varied.iter().map(|it| &*it.name).collect();
    page.names("not varied (name one with --param)", &switches);
    if page.text.is_empty() {
        page.line("the project uses no integer macro of its own");
    }
    page.gap();
    page.allowed(&limits.allowed);
    page.coverage(&limits.coverage);
    page.summary(limits);
    page.text
}

impl Page {
    fn table(&mut self, rows: &[Row]) {
        if rows.is_empty() {
            return;
        }
        let heading = HEADING.map(String::from);
        let (rows, hidden) = self.fold(rows, ROWS_SHOWN);
        let widths: [usize; 5] = std::array::from_fn(|column| {
            let cells = rows.iter().map(|row| &row.cells).chain([&heading]);
            let widths = cells.map(|cells| cells[column].chars().count());
            widths.filter(|&width| width <= WIDEST_CELL).max().unwrap_or(0)
        });
        let line = |cells: &[String]| {
            let cells = cells.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
            cells.collect::<String>().trim_end().to_owned()
        };
        self.styled_line(BOLD, &line(&heading));
        for row in rows {
            self.line(&line(&row.cells));
            if let Some(proviso) = row.proviso.clone() {
                self.line(&line(&[String::new(), String::new(), proviso]));
            }
        }
        if hidden > 0 {
            self.line(&format!("and {hidden} more; --all shows them"));
        }
    }

    fn names(&mut self, label: &str, names: &[&str]) {
        if !names.is_empty() {
            let hint = if self.fold(names, NAMES_SHOWN).1 > 0 { "; --all shows them" } else { "" };
            self.line(&format!("{label}: {}{hint}", self.short_list(names, NAMES_SHOWN)));
        }
    }

    fn summary(&mut self, limits: &Limits) {
        let total = count(limits.checks, "check");
        let unproved = limits.unproved.len();
        if self.all {
            let sites = limits.unproved.iter();
            let sites = sites.map(|site| format!("{} {}", kind_name(site.kind), site.place));
            self.section("unproved at the present values", &sites.collect::<Vec<_>>(), 0);
        }
        match (limits.checks, unproved) {
            (0, _) => self.line("0 checks: nothing was proved"),
            (_, 0) => self.line(&format!("{total}, all proved at the present values")),
            _ => self.line(&format!(
                "{total}, of which {unproved} unproved at the present values set no limit; \
                 `psi check` shows them"
            )),
        }
        self.line("each range holds with the other macros at their present values");
        if !limits.coverage.unread.is_empty() {
            self.styled_line(BAD, "incomplete: some code could not be read");
        }
    }
}
