//! The limit of one macro, from an analysis in which it alone varies.

use std::collections::BTreeSet;

use psi_formula::{Formula, Int, Range, Scope, Setting, Term};
use psi_report::{End, Limit, Macro, Reason, Site};

use super::checks::order;
use super::{Key, Verdicts};
use crate::program::within;

impl Verdicts<'_> {
    /// The number of checks, and those that are not proved. Nothing may vary.
    pub(crate) fn unproved(&self) -> (usize, Vec<(Key, Site)>) {
        let merged = self.merged();
        let open = merged.iter().filter(|(_, it)| !self.family.scope.always(&self.safe_when(it)));
        let mut open: Vec<_> = open.map(|(key, it)| (*key, self.site(it.check))).collect();
        open.sort_by(|a, b| order(&a.1).cmp(&order(&b.1)));
        (merged.len(), open)
    }

    /// `unproved` holds the checks that are not proved with every macro at its own value.
    /// `part` is a closer analysis of a part of the scope, which may prove more there.
    pub(crate) fn limit(
        &self,
        of: Macro,
        unproved: &BTreeSet<Key>,
        part: Option<&Verdicts>,
    ) -> Limit {
        let closer = part.map(|part| (part, part.merged(), part.family.scope.formula()));
        let (scope, own) =
            (&self.family.scope, Setting::from([(of.name.clone(), of.value.clone())]));
        let is_own =
            Formula::equal(&Term::parameter(of.name.clone()), &Term::number(of.value.clone()));
        let mut guards = Vec::new();
        for (key, merged) in self.merged() {
            let in_part = closer.iter().map(|(part, checks, scope)| {
                Formula::all(
                    checks
                        .get(&key)
                        .map(|it| part.safe_when(it))
                        .into_iter()
                        .chain([scope.clone()]),
                )
            });
            let condition = Formula::any(in_part.chain([self.safe_when(&merged)]));
            let condition = match condition.evaluate(&own) {
                Some(true) if condition == Formula::TRUE => continue,
                Some(true) => condition,
                _ if unproved.contains(&key) => continue,
                // The proof at the own value stands, though the parametric analysis misses it.
                _ => Formula::any([condition, is_own.clone()]),
            };
            guards.push((self.site(merged.check), scope.simplify(&condition)));
        }
        guards.retain(|(_, condition)| *condition != Formula::TRUE);
        guards.sort_by(|a, b| order(&a.0).cmp(&order(&b.0)));

        let readable =
            Formula::any(self.family.variants.iter().map(|variant| variant.when.clone()));
        let readable = Formula::all([scope.formula(), readable]);
        let safe = Formula::all(guards.iter().map(|(_, it)| it.clone()).chain([readable.clone()]));
        let asked = Scope::new([(of.name.clone(), of.range.clone())].into(), Formula::TRUE);
        let safe_when = asked.simplify(&safe);
        let [lower, upper] = [-1, 1].map(|step| self.end(&of, step, &asked, &safe_when, &guards));
        let value =
            |end: &Option<End>, last: &Int| end.as_ref().map_or(last, |it| &it.value).clone();
        let between = Range::new(value(&lower, &of.range.low), value(&upper, &of.range.high));
        let between = within(&of.name, &between);
        Limit {
            between_ends: asked.restrict(&between).simplify(&safe_when),
            scope: asked.restrict(&readable).formula(),
            lower,
            upper,
            safe_when,
            guards,
            of,
        }
    }

    /// The last safe value before a check is lost in the direction `step`. Values that do not
    /// compile are stepped over, so they set an end only where no safe value lies past them.
    fn end(
        &self,
        of: &Macro,
        step: i8,
        asked: &Scope,
        safe_when: &Formula,
        guards: &[(Site, Formula)],
    ) -> Option<End> {
        let at = |value: &Int| Setting::from([(of.name.clone(), value.clone())]);
        let first = |scope: &Scope, from: &Int, step: i8, condition: Formula| {
            let distance = &Term::parameter(of.name.clone()) - &Term::number(from.clone());
            let onward = Formula::non_negative(distance.scaled(&step.into()));
            scope.nearest(&at(from), &Formula::all([onward, condition]))?.remove(&of.name)
        };
        let last = if step < 0 { &of.range.low } else { &of.range.high };
        let lost = first(&self.family.scope, &of.value, step, !safe_when.clone());
        let value = first(asked, lost.as_ref().unwrap_or(last), -step, safe_when.clone());
        let value = value.unwrap_or_else(|| of.value.clone());
        if value == *last {
            return None;
        }
        let next = at(&lost.unwrap_or_else(|| &value + step));
        let compiles = self.family.scope.formula().evaluate(&next) == Some(true);
        let failing = guards.iter().filter(|(_, it)| compiles && it.evaluate(&next) == Some(false));
        let failing =
            failing.map(|(site, _)| Reason { check: Some(site.kind), place: site.place.clone() });
        let gaps = self.family.exclusions.iter().chain(&self.family.gaps);
        let gaps = gaps.filter(|gap| gap.when.evaluate(&next) == Some(true));
        let gaps = gaps.map(|gap| Reason { check: None, place: gap.reason.place.clone() });
        let mut set_by: Vec<Reason> = failing.chain(gaps).collect();
        set_by.dedup_by(|a, b| a.check == b.check && a.place.to_string() == b.place.to_string());
        Some(End { value, set_by })
    }
}

/// How far the nearer end is, in thousandths of the smaller of it and the macro's value, so that
/// halving and doubling rank alike. `None` without an end.
pub(crate) fn headroom(limit: &Limit) -> Option<Int> {
    let magnitude = |n: &Int| (-n).max(n.clone());
    let value = &limit.of.value;
    let room = |end: &End| {
        let unit = magnitude(value).min(magnitude(&end.value)).max(Int::ONE);
        magnitude(&(&end.value - value)) * 1000 / unit
    };
    limit.lower.iter().chain(&limit.upper).map(room).min()
}
