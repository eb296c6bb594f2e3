//! The report of `psi limits`: the table, then the notes, then a summary.

use super::{BAD, BOLD, Page, Style, printable};
use crate::faults::Faults;
use crate::table::{self, HEADING, Row};
use crate::wording::{count, kind_name};
use crate::{Limit, Limits};

/// The table has this many rows at most, and past the fewest it has only settings.
const MOST_ROWS: usize = 40;
const FEWEST_ROWS: usize = 16;
const NAMES_SHOWN: usize = 8;

/// A longer cell does not widen its column for the other rows.
const WIDEST_CELL: usize = 56;

pub(crate) fn limits(limits: &Limits, all: bool) -> String {
    let mut page = Page { all, ..Page::default() };
    page.contradictions(&limits.surprises);
    page.table(&table::rows(limits, all));
    let shared = Faults::of(limits).shared();
    let shared: Vec<&str> = shared.iter().map(String::as_str).collect();
    page.names("checks that many macros bear on, and that a run fails now", &shared);
    page.gap();
    page.too_wide(&limits.too_wide);
    page.run_warnings(&limits.surprises);
    let (label, free) = table::free(limits);
    page.names(label, &free);
    let switches: Vec<&str> = limits.not_varied.iter().map(|it| &*it.name).collect();
    page.names("not varied (name one with --param)", &switches);
    table::left_out(limits).iter().for_each(|line| page.line(line));
    if page.text.is_empty() {
        page.line("the project uses no integer macro of its own");
    }
    page.gap();
    page.allowed(&limits.allowed);
    page.coverage(&limits.coverage);
    page.summary(limits);
    page.text
}

impl Limit {
    /// A line for the terminal while the search goes on; `None` if it is of little interest.
    pub fn preview(&self) -> Option<String> {
        let range = || table::row(self, false).range;
        let text = || printable(&format!("{} (now {}): {}", self.of.name, self.of.value, range()));
        (self.configuration && self.is_set_by_check()).then(text)
    }
}

/// A row's cells. Where it has no ends, its first remark takes the room of both.
fn cells(row: &Row) -> Vec<String> {
    let start = [row.limit.of.name.to_string(), row.limit.of.value.to_string(), row.range.clone()];
    let ends = row.ends.as_ref().map(|[below, above]| match below.place {
        Some(_) if below.text == above.text => [below.text.clone(), "the same".into()],
        _ => [below.text.clone(), above.text.clone()],
    });
    start.into_iter().chain(ends.into_iter().flatten()).collect()
}

impl Page {
    fn table(&mut self, rows: &[Row]) {
        if rows.is_empty() {
            return;
        }
        let heading = HEADING.map(String::from).to_vec();
        let failing = rows.iter().rposition(|row| row.is_faulty);
        let settings = rows.iter().filter(|row| row.limit.configuration).count();
        let wanted = settings.clamp(FEWEST_ROWS, MOST_ROWS);
        let (rows, hidden) = self.fold(rows, failing.map_or(0, |last| last + 1).max(wanted));
        let all_cells: Vec<_> = rows.iter().map(cells).collect();
        let widths: [usize; 5] = std::array::from_fn(|column| {
            let cells = all_cells.iter().chain([&heading]).filter_map(|cells| cells.get(column));
            let widths = cells.map(|cell| cell.chars().count());
            widths.filter(|&width| width <= WIDEST_CELL).max().unwrap_or(0)
        });
        let line = |cells: &[String]| {
            let cells = cells.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
            cells.collect::<String>().trim_end().to_owned()
        };
        self.styled_line(BOLD, &line(&heading));
        for (row, mut cells) in rows.iter().zip(all_cells) {
            let mut remarks = row.remarks.iter().map(|remark| remark.text.clone());
            let indent = if row.ends.is_some() { 2 } else { 3 };
            if row.ends.is_none() {
                cells.extend(remarks.next());
            }
            let style = if row.is_faulty { BAD } else { Style::new() };
            self.styled_line(style, &line(&cells));
            for remark in remarks {
                self.line(&line(&[vec![String::new(); indent], vec![remark]].concat()));
            }
        }
        if hidden > 0 {
            self.line(&format!("and {hidden} more; --all shows them"));
        }
        table::legend(rows).iter().for_each(|legend| self.line(legend));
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
                 `psi check --checks all` shows them"
            )),
        }
        self.line("each range holds with the other macros at their present values");
        if !limits.surprises.contradictions.is_empty() {
            self.styled_line(BAD, "no range can be trusted: a run fails a check that psi proved");
        }
        if !limits.coverage.unread.is_empty() {
            self.styled_line(BAD, "incomplete: some code could not be read");
        }
    }
}
