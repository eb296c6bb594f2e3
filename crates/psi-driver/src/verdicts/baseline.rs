//! Compares a result with an earlier JSON report.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use psi_formula::{Formula, Int, Scope, Setting};
use psi_report::{Analysis, Check, SCHEMA, kind_name};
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
        serde_json::from_str(&text).map_err(invalid)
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
        self.pair(&mut analysis.checks, is_no_worse);

        for unread in &mut analysis.coverage.unread {
            unread.in_baseline = self.unread.iter().any(|old| {
                old.file == unread.reason.place.file().name()
                    && old.function.as_deref() == unread.function.as_deref()
                    && (old.function.is_some() || old.text == unread.reason.text)
            });
        }
    }

    /// Gives each open check an entry of its own: one for the same line, wherever that has moved,
    /// or else, if the line is new, one of its function whose line is gone.
    fn pair(&self, checks: &mut [Check], is_no_worse: impl Fn(&Check, &Entry) -> bool) {
        let before: BTreeSet<&str> = self.checks.iter().map(|it| it.fingerprint.as_str()).collect();
        let now: BTreeSet<String> = checks.iter().map(|it| it.fingerprint.clone()).collect();
        let key = |kind: &str, file: &str, function: &str, line: Option<&String>| {
            ([kind, file, function].map(String::from), line.cloned())
        };
        let mut unpaired = BTreeMap::<_, Vec<&Entry>>::new();
        for entry in &self.checks {
            let line = now.get(&entry.fingerprint);
            unpaired
                .entry(key(&entry.kind, &entry.file, &entry.function, line))
                .or_default()
                .push(entry);
        }
        for check in checks.iter_mut().filter(|check| !check.is_proved()) {
            let site = &check.site;
            let line = before.contains(&*check.fingerprint).then_some(&check.fingerprint);
            let key = key(kind_name(site.kind), site.place.file().name(), &site.function, line);
            let Some(entries) = unpaired.get_mut(&key) else { continue };
            let same = entries
                .iter()
                .position(|it| it.safe_when == check.safe_when && is_no_worse(check, it));
            if let Some(position) =
                same.or_else(|| entries.iter().position(|it| is_no_worse(check, it)))
            {
                entries.swap_remove(position);
                check.in_baseline = true;
            }
        }
    }
}
