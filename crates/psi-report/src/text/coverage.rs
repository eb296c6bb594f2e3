//! The notes beside a result: what the result rests on, and what it leaves out.

use super::{BOLD, Page};
use crate::groups::group_by;
use crate::{Allowed, Analysis, Coverage, Remark, wording};

const REMARKS_SHOWN: usize = 5;
const NAMES_SHOWN: usize = 8;

impl Page {
    /// A heading and its first `most` lines; nothing if there are none.
    pub(super) fn section(&mut self, heading: &str, lines: &[String], most: usize) {
        if lines.is_empty() {
            return;
        }
        self.styled_line(BOLD, &format!("{heading}:"));
        let (shown, hidden) = self.fold(lines, most);
        shown.iter().for_each(|line| self.line(&format!("  {line}")));
        if hidden > 0 {
            self.line(&format!("  and {hidden} more; --all shows them"));
        }
    }

    /// One line for each different sentence.
    fn remarks(&mut self, heading: &str, remarks: &[Remark]) {
        let groups = group_by(remarks, |remark| &remark.text);
        let line = |same: &Vec<&Remark>| {
            let places: Vec<_> = same.iter().map(|remark| &remark.place).collect();
            format!("{}: {}", self.short_list(&places, 1), same[0].text)
        };
        self.section(heading, &groups.iter().map(line).collect::<Vec<_>>(), REMARKS_SHOWN);
    }

    /// They are never cut short: each is a decision that a reader may want to question.
    pub(super) fn allowed(&mut self, allowed: &[Allowed]) {
        let line = |Allowed { site, reason }: &Allowed| {
            format!("{}: {} -- {reason}", site.place, wording::kind_name(site.kind))
        };
        let mut lines: Vec<String> = allowed.iter().map(line).collect();
        lines.dedup();
        self.section("allowed", &lines, lines.len());
    }

    pub(super) fn coverage(&mut self, coverage: &Coverage) {
        self.remarks("assumptions", &coverage.assumptions);
        self.remarks("approximations", &coverage.approximations);
        self.remarks("left out of the scope", &coverage.exclusions);
        let unread = coverage.unread.iter().map(|unread| {
            let Remark { place, text } = &unread.reason;
            match &unread.function {
                Some(function) => format!("{place}: {function}: {text}"),
                None => format!("{place}: {text}"),
            }
        });
        self.section("not read", &unread.collect::<Vec<_>>(), NAMES_SHOWN);
        let halts = coverage.halts.iter().map(|halt| format!("{} when {}", halt.place, halt.when));
        self.section("no run gets past", &halts.collect::<Vec<_>>(), REMARKS_SHOWN);
        self.gap();
        let is_main = coverage.entry.as_deref() == Some("main");
        if !is_main || !coverage.handlers.is_empty() || !coverage.tasks.is_empty() {
            self.line(&wording::start(coverage));
        }
        if !coverage.never_reached.is_empty() {
            let names = self.short_list(&coverage.never_reached, NAMES_SHOWN);
            self.line(&format!("never reached: {names}"));
        }
        if coverage.timed_out {
            self.line("the time limit was reached: what was not proved by then is left unproven");
        }
        self.line(&wording::covers(coverage));
    }

    pub(super) fn scope(&mut self, analysis: &Analysis) {
        if !analysis.parameters.is_empty() {
            self.line(&format!("scope: {}", analysis.scope));
        }
    }
}
