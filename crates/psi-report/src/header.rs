//! Static assertions that stop a build outside the proved settings.

use psi_formula::{Formula, Ranges};

use crate::groups::group_by;
use crate::wording::{self, kind_name};
use crate::{Analysis, Coverage, Limits, Macro, Place, Site, Surprises, Verdict};

/// How every header starts. psi knows its own headers by it.
pub const HEADER_MARK: &str = "/* Written by psi.";

/// For each macro. The list at the end has every check that is not proved, once.
const UNDECIDED_LISTED: usize = 5;

/// An assertion in any C from C99 on, and in C++. Where there is none, an array's size is negative.
const ASSERT: &str = "\
#ifndef PSI_ASSERT
#if defined __cplusplus && __cplusplus >= 201103L
#define PSI_ASSERT(condition, message) static_assert(condition, message)
#elif !defined __cplusplus && defined __STDC_VERSION__ && __STDC_VERSION__ >= 201112L
#define PSI_ASSERT(condition, message) _Static_assert(condition, message)
#elif !defined __cplusplus && (defined __clang__ || (defined __GNUC__ && __GNUC__ >= 5))
#define PSI_ASSERT(condition, message) __extension__ _Static_assert(condition, message)
#else
#define PSI_ASSERT(condition, message) extern char psi_has_not_proved_this[(condition) ? 1 : -1]
#endif
#endif
";

pub(crate) fn check(analysis: &Analysis) -> String {
    let mut header = Header::new(&analysis.coverage, &analysis.surprises);
    let ranges: Ranges =
        analysis.parameters.iter().map(|it| (it.name.clone(), it.range.clone())).collect();
    header.scope(&analysis.scope, &ranges);
    let of = |verdict| analysis.checks.iter().filter(move |check| check.verdict() == verdict);
    let guards = || of(Verdict::Conditional).map(|check| (&check.site, &check.safe_when));
    header.guards(guards(), &ranges);
    header.assert(&analysis.readable_when, &ranges, "psi could not read the code of this setting");
    header.unguarded("proved for no setting", of(Verdict::Unproven).map(|check| &check.site));
    header.unguarded("allowed by a comment", analysis.allowed.iter().map(|it| &it.site));
    header.text
}

pub(crate) fn limits(limits: &Limits) -> String {
    let mut header = Header::new(&limits.coverage, &limits.surprises);
    header.comment("Each limit is proved with the other macros at their present values.");
    for limit in &limits.limits {
        let ranges = Ranges::from([(limit.of.name.clone(), limit.of.range.clone())]);
        // A file that includes this header need not see every macro of the project.
        header.text += &format!("\n#ifdef {}\n", limit.of.name);
        header.scope(&limit.scope, &ranges);
        header.guards(limit.guards.iter().map(|(site, condition)| (site, condition)), &ranges);
        if !limit.undecided.is_empty() {
            header.comment(&format!(
                "{} is undecided: a value that passes here may still fail a check that depends on \
                 it and is not proved now. It has {} of those.",
                limit.of.name,
                limit.undecided.len()
            ));
            header.unguarded("undecided", limit.undecided.iter().take(UNDECIDED_LISTED));
        }
        header.unguarded("failed by a run now", limit.fails_now.iter().map(|it| &it.site));
        header.text += "#endif\n";
    }
    header.unguarded("unproved at the present values", limits.unproved.iter());
    header.unguarded("allowed by a comment", limits.allowed.iter().map(|it| &it.site));
    for Macro { name, .. } in limits.not_varied.iter().chain(&limits.left_out) {
        header.comment(&format!("Not guarded, since it was not varied: {name}."));
    }
    header.text
}

struct Header {
    text: String,
}

impl Header {
    fn new(coverage: &Coverage, surprises: &Surprises) -> Header {
        let mut header = Header { text: String::new() };
        header.comment("Written by psi. Include it at file scope, after the macros are defined.");
        header.comment(&wording::covers(coverage));
        for unread in &coverage.unread {
            header.comment(&format!(
                "Incomplete: the code at {} could not be read.",
                portable(&unread.reason.place)
            ));
        }
        for fault in &surprises.contradictions {
            let check = name(&fault.site);
            header.comment(&format!(
                "Do not trust this file: psi proved {check}, and a run fails it."
            ));
        }
        header.text += ASSERT;
        header
    }

    /// A space goes into every sequence that could end the comment, nest one or splice lines.
    fn comment(&mut self, text: &str) {
        let text = text.replace(char::is_control, " ").replace("*/", "* /").replace("/*", "/ *");
        self.text += &format!("/* {} */\n", text.replace("??", "? ? "));
    }

    fn assert(&mut self, condition: &Formula, ranges: &Ranges, message: &str) {
        if *condition != Formula::TRUE {
            self.text +=
                &format!("PSI_ASSERT({},\n    {});\n", condition.to_c(ranges), literal(message));
        }
    }

    /// This comes first: the other conditions are simplified within it.
    fn scope(&mut self, scope: &Formula, ranges: &Ranges) {
        self.assert(scope, ranges, &format!("psi analysed only {scope}"));
    }

    /// One assertion for each different condition, naming its checks.
    fn guards<'a>(
        &mut self,
        guards: impl Iterator<Item = (&'a Site, &'a Formula)>,
        ranges: &Ranges,
    ) {
        for same in group_by(guards, |(_, condition)| *condition) {
            let mut sites: Vec<String> = same.iter().map(|(site, _)| name(site)).collect();
            sites.dedup();
            // C promises string literals of 4095 characters only.
            for sites in sites.chunks(8) {
                let message =
                    format!("psi proves {} only when {}", wording::list(sites), same[0].1);
                self.assert(same[0].1, ranges, &message);
            }
        }
    }

    fn unguarded<'a>(&mut self, why: &str, sites: impl Iterator<Item = &'a Site>) {
        for site in sites {
            self.comment(&format!("Not guarded, since it is {why}: {}.", name(site)));
        }
    }
}

fn name(site: &Site) -> String {
    format!("the {} check at {}", kind_name(site.kind), portable(&site.place))
}

/// A header is committed, so it is the same on any machine.
fn portable(place: &Place) -> String {
    format!("{}:{}", place.file().portable_name(), place.line())
}

fn literal(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' | '?' => format!("\\{c}"),
        _ if c.is_control() => " ".into(),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
