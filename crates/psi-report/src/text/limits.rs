//! The table of `psi limits`.

use psi_formula::Formula;

use super::{BAD, BOLD, Page};
use crate::wording::{self, count, kind_name};
use crate::{End, Limit, Limits};

const NAMES_SHOWN: usize = 12;

/// A longer cell does not widen its column for the other rows.
const WIDEST_CELL: usize = 56;

pub(crate) fn limits(limits: &Limits, all: bool) -> String {
    let mut page = Page { all, ..Page::default() };
    page.coverage(&limits.coverage);
    page.gap();
    let (free, limited): (Vec<_>, Vec<_>) =
        limits.limits.iter().partition(|limit| limit.safe_when == Formula::TRUE);
    if !limited.is_empty() {
        page.table(&limited);
        page.gap();
    }
    let which = if limits.unproved.is_empty() { "check" } else { "proved check" };
    page.names(&format!("no {which} depends on"), free.iter().map(|limit| &limit.of.name));
    let switches = limits.not_varied.iter().map(|it| &it.name);
    page.names("not varied (name one with --param)", switches);
    if limits.limits.is_empty() && limits.not_varied.is_empty() {
        page.line("the project defines no integer macro");
    }
    page.unproved(limits);
    page.text
}

fn row(limit: &Limit) -> [String; 5] {
    let set_by =
        |end: &Option<End>| end.as_ref().map_or("-".into(), |end| wording::reasons(&end.set_by));
    let (name, now) = (limit.of.name.to_string(), limit.of.value.to_string());
    [name, now, wording::proved_range(limit), set_by(&limit.lower), set_by(&limit.upper)]
}

impl Page {
    fn table(&mut self, limits: &[&Limit]) {
        let heading = ["macro", "now", "proved range", "lower end set by", "upper end set by"]
            .map(String::from);
        let rows: Vec<_> = limits.iter().map(|limit| row(limit)).collect();
        let widths: [usize; 5] = std::array::from_fn(|column| {
            let widths = rows.iter().chain([&heading]).map(|row| row[column].chars().count());
            widths.filter(|&width| width <= WIDEST_CELL).max().unwrap_or(0)
        });
        let line = |row: &[String]| {
            let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
            cells.collect::<String>().trim_end().to_owned()
        };
        self.styled_line(BOLD, &line(&heading));
        for (row, limit) in rows.iter().zip(limits) {
            self.line(&line(row));
            if let Some(proviso) = wording::proviso(limit) {
                self.line(&line(&[String::new(), String::new(), proviso]));
            }
        }
    }

    fn names(&mut self, label: &str, names: impl Iterator<Item = impl ToString>) {
        let names: Vec<_> = names.collect();
        if !names.is_empty() {
            self.line(&format!("{label}: {}", self.short_list(&names, NAMES_SHOWN)));
        }
    }

    fn unproved(&mut self, limits: &Limits) {
        let (total, unproved) = (count(limits.checks, "check"), limits.unproved.len());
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
