//! Compares a result with an earlier JSON report.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use psi_formula::{Formula, Int, Scope, Setting};
use psi_report::{Analysis, Check, Place, Problem, SCHEMA, Site, VERSION, kind_name};
use serde::Deserialize;
use serde::de::{Deserializer, Error};

use crate::failure::Failure;

/// The fields of `psi check`'s JSON that a comparison needs.
#[derive(Deserialize)]
pub struct Baseline {
    #[serde(deserialize_with = "formula")]
    scope: Formula,
    #[serde(default)]
    current: BTreeMap<String, String>,
    checks: Vec<Entry>,
    #[serde(default)]
    unread: Vec<Unread>,
    #[serde(default)]
    other_checks: Vec<Entry>,
    /// The kinds that it decided.
    kinds: Option<Vec<String>>,
    /// That of the psi which wrote it. The first did not say.
    version: Option<String>,
    #[serde(skip)]
    path: PathBuf,
}

#[derive(Deserialize)]
struct Entry {
    kind: String,
    file: String,
    function: String,
    #[serde(default)]
    fingerprint: String,
    #[serde(deserialize_with = "formula")]
    safe_when: Formula,
}

#[derive(Deserialize)]
struct Unread {
    function: Option<String>,
    file: String,
    text: String,
}

fn formula<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Formula, D::Error> {
    let text = String::deserialize(deserializer)?;
    Formula::parse(&text).map_err(|error| D::Error::custom(format!("`{text}`: {}", error.message)))
}

impl Baseline {
    /// Reads the report in a file.
    pub fn read(path: &Path) -> Result<Baseline, Failure> {
        #[derive(Deserialize)]
        struct Version {
            schema: serde_json::Value,
        }
        let text = crate::input::read_text(path)?;
        let refuse = |why: String| {
            let help = "write a baseline with `psi check --format json -o FILE`".to_string();
            Failure::new(format!("the baseline {} {why}", path.display())).help(help)
        };
        let invalid = |error| refuse(format!("is not a report of `psi check`: {error}"));
        let Version { schema } = serde_json::from_str(&text).map_err(invalid)?;
        if schema != SCHEMA {
            return Err(refuse(format!("has schema {schema}, and this psi reads schema {SCHEMA}")));
        }
        Ok(Baseline { path: path.into(), ..serde_json::from_str(&text).map_err(invalid)? })
    }

    /// What a user must know to read the comparison with this baseline.
    pub fn remarks(&self, analysis: &Analysis) -> Vec<Problem> {
        let path = self.path.display();
        let renew = |first| {
            format!("{first}, then renew it with `psi check -o {path}` and your other options")
        };
        let open = analysis.checks.iter().filter(|it| !it.is_proved() && !self.covers(it));
        let kinds: BTreeSet<_> = open.map(|check| kind_name(check.site.kind)).collect();
        let uncovered = (!kinds.is_empty()).then(|| {
            let kinds = Vec::from_iter(kinds).join(", ");
            let message = format!(
                "the baseline does not cover {kinds} checks, so the open ones do not fail this run"
            );
            Problem::new(message).help(renew("see them with --all"))
        });
        let changed = (!analysis.passes() && self.version.as_deref() != Some(VERSION)).then(|| {
            let message = "another version of psi wrote the baseline, and psi has changed since: \
                a finding may be a corrected verdict on code that is as it was";
            Problem::new(message).help(renew("review the findings"))
        });
        uncovered.into_iter().chain(changed).collect()
    }

    fn covers(&self, check: &Check) -> bool {
        self.kinds.as_ref().is_none_or(|all| all.iter().any(|it| it == kind_name(check.site.kind)))
    }

    /// Marks the open checks and the unread code that were no better in the baseline.
    pub(super) fn compare(&self, analysis: &mut Analysis, scope: &Scope) {
        let then: Setting = (self.current.iter())
            .filter_map(|(name, value)| Some((name.as_str().into(), value.parse::<Int>().ok()?)))
            .collect();
        let now: Setting = (analysis.parameters.iter())
            .filter_map(|it| Some((it.name.clone(), it.current.clone()?)))
            .collect();
        let are_in_scope = self.scope.evaluate(&then) == Some(true)
            && scope.formula().evaluate(&now) == Some(true);
        // A macro that no longer varies is taken at the value that it had.
        let mut fixed = then.clone();
        fixed.retain(|name, _| !scope.ranges().contains_key(name));
        // Two scopes without a common setting, as after a change of `--at`, would excuse
        // everything. The old conditions are then read as they stand: what was simply safe must
        // still be.
        let before = Some(self.scope.substitute(&fixed)).filter(|before| scope.possible(before));
        let is_no_worse = |check: &Check, entry: &Entry| {
            let is_lost_now = are_in_scope
                && entry.safe_when.evaluate(&then) == Some(true)
                && check.safe_when.evaluate(&now) == Some(false);
            let lost = [entry.safe_when.substitute(&fixed), !check.safe_when.clone()];
            !is_lost_now
                && (entry.safe_when == check.safe_when
                    || !scope.possible(&Formula::all(lost.into_iter().chain(before.clone()))))
        };
        pair(&self.checks, &mut analysis.checks, is_no_worse);
        pair(&self.other_checks, &mut analysis.other_checks, is_no_worse);
        analysis.checks.iter_mut().for_each(|check| check.in_baseline |= !self.covers(check));

        for unread in &mut analysis.coverage.unread {
            unread.in_baseline = self.unread.iter().any(|old| {
                names(&unread.reason.place).contains(&old.file.replace('\\', "/").as_str())
                    && old.function.as_deref() == unread.function.as_deref()
                    && (old.function.is_some() || old.text == unread.reason.text)
            });
        }
    }
}

/// The names that a baseline may have for a file. The first version stored absolute paths.
fn names(place: &Place) -> [&str; 2] {
    [place.file().portable_name(), place.file().name()]
}

/// Gives each open check an entry of its own: one for the same line, wherever that has moved,
/// or else, if the line is new, one of its function whose line is gone.
fn pair(entries: &[Entry], checks: &mut [Check], is_no_worse: impl Fn(&Check, &Entry) -> bool) {
    let files: BTreeMap<String, &str> =
        entries.iter().map(|it| (it.file.replace('\\', "/"), it.file.as_str())).collect();
    let file_of =
        |site: &Site| names(&site.place).iter().find_map(|name| files.get(*name)).copied();
    let before: BTreeSet<&str> = entries.iter().map(|it| it.fingerprint.as_str()).collect();
    // The first version called AVR's handlers `__vector_16`. An unchanged line tells which is which.
    let vectors =
        entries.iter().map(|it| it.function.as_str()).filter(|it| it.starts_with("__vector_"));
    let vectors: BTreeSet<&str> = vectors.collect();
    let functions: BTreeSet<&str> = entries.iter().map(|it| it.function.as_str()).collect();
    let mut votes = BTreeMap::<_, BTreeMap<&str, usize>>::new();
    for Check { site, .. } in checks.iter().filter(|it| !functions.contains(&*it.site.function)) {
        let is_there = |it: &&&str| {
            file_of(site).is_some_and(|file| before.contains(&*fingerprint(site, file, it)))
        };
        for vector in vectors.iter().filter(is_there) {
            *votes.entry(site.function.clone()).or_default().entry(vector).or_default() += 1;
        }
    }
    let stored = |Check { site, .. }: &Check| {
        let vector = votes.get(&site.function).and_then(|all| all.iter().max_by_key(|it| it.1));
        let (file, function) = (file_of(site)?, vector.map_or(&*site.function, |it| it.0));
        Some((file, function.to_owned(), fingerprint(site, file, function)))
    };
    let stored: Vec<_> = checks.iter().map(stored).collect();
    let now: BTreeSet<&str> = stored.iter().flatten().map(|(.., it)| it.as_str()).collect();
    let key = |kind: &str, file: &str, function: &str, line: Option<&&str>| {
        ([kind, file, function].map(String::from), line.map(ToString::to_string))
    };
    let mut unpaired = BTreeMap::<_, Vec<&Entry>>::new();
    for entry in entries {
        let line = now.get(entry.fingerprint.as_str());
        unpaired
            .entry(key(&entry.kind, &entry.file, &entry.function, line))
            .or_default()
            .push(entry);
    }
    for (check, stored) in checks.iter_mut().zip(&stored).filter(|(check, _)| !check.is_proved()) {
        let (site, Some((file, function, fingerprint))) = (&check.site, stored) else { continue };
        let key = key(kind_name(site.kind), file, function, before.get(fingerprint.as_str()));
        let Some(entries) = unpaired.get_mut(&key) else { continue };
        let same =
            entries.iter().position(|it| it.safe_when == check.safe_when && is_no_worse(check, it));
        if let Some(position) =
            same.or_else(|| entries.iter().position(|it| is_no_worse(check, it)))
        {
            entries.swap_remove(position);
            check.in_baseline = true;
        }
    }
}

/// A hash of the check's kind, file, function and line, without spaces and trailing comment.
///
/// Baselines and code scanning store it, so it must never change: FNV-1a, 64 bits.
pub(super) fn fingerprint(site: &Site, file: &str, function: &str) -> String {
    // Generated code may put a whole program on one line.
    const MOST_BYTES: usize = 400;
    let line = site.place.line_text().trim_start();
    let line = &line[..line.floor_char_boundary(MOST_BYTES)];
    let end = ["//", "/*"].iter().filter_map(|comment| line.find(comment)).min();
    let code: String = line[..end.unwrap_or(line.len())].split_whitespace().collect();
    let parts = [kind_name(site.kind), file, function, &code];
    let bytes = parts.iter().flat_map(|part| part.bytes().chain([0]));
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    format!("{:016x}", bytes.fold(0xcbf2_9ce4_8422_2325, step))
}
