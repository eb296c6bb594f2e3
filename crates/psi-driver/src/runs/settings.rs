//! The settings at which to look for the failure of a check.

use std::collections::BTreeMap;

use fastrand::Rng;
use psi_formula::{Formula, Int, Range, Scope, Setting};
use psi_report::Analysis;

/// One round asks the scope for so many settings at most.
const MOST_CONDITIONS: usize = 24;

/// The macros' own values, and 0 for the parameters that have none.
pub(super) fn present(analysis: &Analysis) -> Setting {
    let own = analysis
        .parameters
        .iter()
        .map(|it| (it.name.clone(), it.current.clone().unwrap_or(Int::ZERO)));
    analysis.at.clone().unwrap_or_else(|| own.collect())
}

/// Where a round starts to look: at the present values, at both ends of the ranges, and then
/// anywhere, with a liking for values that a short run can count up to.
fn origin(analysis: &Analysis, round: usize) -> Setting {
    let mut random = Rng::with_seed(round as u64);
    let mut value = |Range { low, high }: &Range| match (round, random.u8(..6)) {
        (1, _) | (3.., 0) => high.clone(),
        (2, _) | (3.., 1) => low.clone(),
        _ => {
            let width = i128::try_from(high - low).unwrap_or(i128::MAX);
            let bits = random.u32(1..=width.max(1).ilog2().min(60) + 1);
            let start = if random.bool() {
                low.clone()
            } else {
                Int::ZERO.clamp(low.clone(), high.clone())
            };
            (start + random.i128(0..1 << bits)).min(high.clone())
        }
    };
    match round {
        0 => present(analysis),
        _ => analysis.parameters.iter().map(|it| (it.name.clone(), value(&it.range))).collect(),
    }
}

/// For the checks with these conditions, settings in the scope where they are not proved. Those
/// that more checks ask for come first.
pub(super) fn for_round(
    analysis: &Analysis,
    scope: &Scope,
    conditions: &[&Formula],
    round: usize,
) -> Vec<Setting> {
    if analysis.at.is_some() || analysis.parameters.is_empty() {
        return vec![present(analysis)];
    }
    let mut counts = BTreeMap::<&Formula, usize>::new();
    conditions.iter().for_each(|condition| *counts.entry(condition).or_default() += 1);
    let mut conditions: Vec<_> = counts.into_iter().collect();
    conditions.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    // The conditions that a round has no room for come first in the next.
    let first = round * MOST_CONDITIONS % conditions.len().max(1);
    let first = if conditions.len() > MOST_CONDITIONS { first } else { 0 };
    conditions.rotate_left(first);

    let origin = origin(analysis, round);
    let mut settings = Vec::new();
    for (condition, _) in conditions.into_iter().take(MOST_CONDITIONS) {
        let found = scope.nearest(&origin, &!condition.clone());
        settings.extend(found.filter(|setting| !settings.contains(setting)));
    }
    settings
}

/// The setting half way between two; `None` if they are neighbours.
pub(super) fn between(a: &Setting, b: &Setting) -> Option<Setting> {
    let middle =
        |(name, value): (&psi_formula::Name, &Int)| (name.clone(), value + (&b[name] - value) / 2);
    Some(a.iter().map(middle).collect()).filter(|middle| middle != a && middle != b)
}
