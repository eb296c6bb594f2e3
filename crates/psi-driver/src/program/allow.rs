//! `// psi: allow KIND -- REASON`.

use std::collections::{BTreeMap, BTreeSet};

use psi_ir::{Check, CheckKind, FileId, Span};
use psi_report::{Place, Problem, kind_name};

use super::{Build, Places};
use crate::failure::Failure;
use crate::observer::Observer;
use crate::options::Kind;

const FORM: &str = "write `// psi: allow conversion -- the checksum is meant to wrap`";

/// The lines on which a kind of check is allowed, each with its reason.
pub(crate) struct Allowances {
    reasons: BTreeMap<(FileId, usize, CheckKind), String>,
    unused: BTreeSet<(Place, CheckKind)>,
}

impl Allowances {
    /// A comment covers its own line if a check of its kind stands there, and else the next line.
    pub(crate) fn new(builds: &[&Build], places: &Places) -> Result<Allowances, Failure> {
        let spans = builds.iter().flat_map(|build| &build.outputs).flat_map(|it| &it.comments);
        let comments: BTreeMap<Place, Span> = spans.map(|&span| (places.of(span), span)).collect();
        let files: BTreeSet<FileId> = comments.values().map(|span| span.file).collect();
        let checks = builds.iter().flat_map(|build| build.lowered.program.checks.values());
        let checks = checks.filter(|check| files.contains(&check.span.file));
        let checked: BTreeSet<_> = checks.map(|check| key(check, places)).collect();

        let mut allowances = Allowances { reasons: BTreeMap::new(), unused: BTreeSet::new() };
        for (place, span) in comments {
            let text = &place.file().text()[span.start as usize..span.end as usize];
            let failure = |message| Failure::new(message).at(place.clone()).help(FORM.to_string());
            let Some((kinds, reason)) = parse(text).map_err(failure)? else { continue };
            let last = place.line() + text.trim_end().matches('\n').count();
            for kind in kinds {
                let mut keys =
                    [place.line(), last, last + 1].into_iter().map(|it| (span.file, it, kind));
                match keys.find(|key| checked.contains(key)) {
                    Some(key) => drop(allowances.reasons.insert(key, reason.clone())),
                    None => drop(allowances.unused.insert((place.clone(), kind))),
                }
            }
        }
        Ok(allowances)
    }

    pub(crate) fn reason(&self, check: &Check, places: &Places) -> Option<&str> {
        if self.reasons.is_empty() {
            return None;
        }
        self.reasons.get(&key(check, places)).map(String::as_str)
    }

    pub(crate) fn warn_of_unused(&self, observer: &dyn Observer) {
        for (place, kind) in &self.unused {
            let help = format!("there is no {} check on this line or the next", kind_name(*kind));
            let problem = Problem::new("this allow comment matches nothing");
            observer.warn(&problem.at(place.clone()).help(help));
        }
    }
}

fn key(check: &Check, places: &Places) -> (FileId, usize, CheckKind) {
    (check.span.file, places.of(check.span).line(), check.kind)
}

/// The kinds and the reason; `None` for a comment that merely holds `psi:`, as one on pressure may.
fn parse(comment: &str) -> Result<Option<(Vec<CheckKind>, String)>, String> {
    let body = comment.strip_prefix("/*").map_or(comment, |it| it.strip_suffix("*/").unwrap_or(it));
    let body = body.trim_start_matches(|c: char| c.is_whitespace() || "/*!<".contains(c));
    let rest = body.strip_prefix("psi:").and_then(|rest| rest.trim_start().strip_prefix("allow"));
    let Some(rest) = rest.filter(|rest| !rest.starts_with(char::is_alphanumeric)) else {
        return Ok(None);
    };
    let (kinds, reason) = rest.split_once("--").unwrap_or((rest, ""));
    let reason = reason.split_whitespace().collect::<Vec<_>>().join(" ");
    if reason.is_empty() {
        return Err("an allow comment needs a reason, after `--`".into());
    }
    let kinds = kinds.split([',', ' ', '\t']).filter(|kind| !kind.is_empty());
    let kinds: Vec<_> =
        kinds.map(|kind| kind.parse().map(|Kind(kind)| kind)).collect::<Result<_, _>>()?;
    if kinds.is_empty() {
        return Err("an allow comment must name a kind of check".into());
    }
    Ok(Some((kinds, reason)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_both_kinds_of_comment() {
        let expected = Ok(Some((vec![CheckKind::Index, CheckKind::Wrap], "a -- b".into())));
        assert_eq!(parse("// psi: allow index, wrap -- a -- b"), expected);
        assert_eq!(parse("/* psi:allow index,wrap -- a\n -- b */"), expected);
    }

    #[test]
    fn leaves_other_comments_alone() {
        assert_eq!(parse("// pressure in psi: allow for drift"), Ok(None));
        assert_eq!(parse("// psi: allowed up to 30"), Ok(None));
    }

    #[test]
    fn needs_a_kind_and_a_reason() {
        for comment in ["// psi: allow index", "/* psi: allow index -- */", "// psi: allow -- why"]
        {
            assert!(parse(comment).is_err(), "{comment}");
        }
        assert!(parse("// psi: allow indx -- why").unwrap_err().contains("did you mean `index`"));
    }
}
