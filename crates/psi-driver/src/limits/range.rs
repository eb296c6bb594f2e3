//! The proved range of one macro, from the conditions of the checks.

use psi_formula::{Formula, Int, Range, Scope, Setting, Term};
use psi_report::{End, Limit, Macro, Reason, Site};

use crate::program::Family;
use crate::verdicts::OpenCheck;

/// Only the macro `of` varies in `family` and in the conditions of the `open` checks. Each of those
/// is proved at the macro's own value.
pub(super) fn limit(of: &Macro, family: &Family, open: Vec<OpenCheck>) -> Limit {
    let is_own = Formula::at_value(&of.name, &of.value);
    let guards = open.into_iter().map(|check| {
        // The proof at the own value stands, even where the parametric analysis misses it.
        let condition = match check.safe_when.evaluate(&at(of, &of.value)) {
            Some(true) => check.safe_when,
            _ => Formula::any([check.safe_when, is_own.clone()]),
        };
        (check.site, family.scope.simplify(&condition))
    });
    let guards: Vec<_> = guards.filter(|(_, condition)| *condition != Formula::TRUE).collect();
    let readable = Formula::all([family.scope.formula(), family.readable(&at(of, &of.value))]);
    let asked = Scope::new([(of.name.clone(), of.range.clone())].into(), Formula::TRUE);
    let safe_when = asked
        .simplify(&Formula::all(guards.iter().map(|it| it.1.clone()).chain([readable.clone()])));

    let line = Line { of, family, asked: &asked, safe_when: &safe_when, guards: &guards };
    let (lower, upper) = (line.end(-1), line.end(1));
    let value = |end: &Option<End>, last: &Int| end.as_ref().map_or(last, |it| &it.value).clone();
    let between = Range::new(value(&lower, &of.range.low), value(&upper, &of.range.high));
    Limit {
        of: of.clone(),
        between_ends: asked.restrict(&Formula::in_range(&of.name, &between)).simplify(&safe_when),
        scope: asked.restrict(&readable).formula(),
        lower,
        upper,
        safe_when,
        guards,
        configuration: true,
        undecided: Vec::new(),
        fails_now: Vec::new(),
        declared: None,
    }
}

fn at(of: &Macro, value: &Int) -> Setting {
    Setting::from([(of.name.clone(), value.clone())])
}

/// The values of one macro, in order.
struct Line<'a> {
    of: &'a Macro,
    family: &'a Family,
    /// Every value, also those that do not compile.
    asked: &'a Scope,
    safe_when: &'a Formula,
    guards: &'a [(Site, Formula)],
}

impl Line<'_> {
    /// The last safe value before a check is lost in the direction `step`. Values that do not
    /// compile are stepped over, so they set an end only where no safe value lies past them.
    fn end(&self, step: i8) -> Option<End> {
        let last = if step < 0 { &self.of.range.low } else { &self.of.range.high };
        let lost = self.first(&self.family.scope, &self.of.value, step, !self.safe_when.clone());
        let value =
            self.first(self.asked, lost.as_ref().unwrap_or(last), -step, self.safe_when.clone());
        let value = value.unwrap_or_else(|| self.of.value.clone());
        (value != *last).then(|| End {
            set_by: self.reasons(&lost.unwrap_or_else(|| &value + step)),
            value,
            run: None,
        })
    }

    /// The first value of `scope` where `condition` holds, from `start` on in the direction `step`.
    fn first(&self, scope: &Scope, start: &Int, step: i8, condition: Formula) -> Option<Int> {
        let distance = &Term::parameter(self.of.name.clone()) - &Term::number(start.clone());
        let onward = Formula::non_negative(distance.scaled(&step.into()));
        scope
            .nearest(&at(self.of, start), &Formula::all([onward, condition]))?
            .remove(&self.of.name)
    }

    /// Why `value` is not safe.
    fn reasons(&self, value: &Int) -> Vec<Reason> {
        let holds = |condition: &Formula| condition.evaluate(&at(self.of, value)) == Some(true);
        let compiles = holds(&self.family.scope.formula());
        let failing = self.guards.iter().filter(|(_, safe)| compiles && !holds(safe));
        let failing =
            failing.map(|(site, _)| Reason { check: Some(site.kind), place: site.place.clone() });
        let gaps =
            self.family.exclusions.iter().chain(&self.family.gaps).filter(|gap| holds(&gap.when));
        let gaps = gaps.map(|gap| Reason { check: None, place: gap.reason.place.clone() });
        let mut reasons: Vec<Reason> = failing.chain(gaps).collect();
        reasons.dedup_by(|a, b| a.check == b.check && a.place.to_string() == b.place.to_string());
        reasons
    }
}

/// How far the nearer end is, in thousandths of the smaller of it and the macro's value, so that
/// halving and doubling rank alike. `None` without an end.
pub(super) fn headroom(limit: &Limit) -> Option<Int> {
    let magnitude = |n: &Int| (-n).max(n.clone());
    let value = &limit.of.value;
    let room = |end: &End| {
        let unit = magnitude(value).min(magnitude(&end.value)).max(Int::ONE);
        magnitude(&(&end.value - value)) * 1000 / unit
    };
    limit.lower.iter().chain(&limit.upper).map(room).min()
}
