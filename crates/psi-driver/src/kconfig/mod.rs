//! `--kconfig`: the options of a Kconfig tree as the configuration, and their ranges as claims.

mod tree;
mod values;

use std::collections::BTreeMap;

use psi_formula::{Formula, Int, Name, Range, Scope, Setting};
use psi_report::{Analysis, Check, Declared, Limit, Limits, Problem, Reason, TooWide, Verdict};
use tree::Tree;
use values::Values;

use crate::failure::Failure;
use crate::input;
use crate::observer::Observer;
use crate::options::{Options, Param};

/// What a build puts before an option's name.
const PREFIX: &str = "CONFIG_";

/// The options that a program uses, by their macros.
#[derive(Default)]
pub struct Kconfig {
    options: BTreeMap<Name, Option<Declared>>,
}

impl Kconfig {
    /// Reads the tree that `options` name, if they name one. An option that the code uses and the
    /// build does not define is added to the flags, with its default.
    pub fn read(options: &mut Options, observer: &dyn Observer) -> Result<Kconfig, Failure> {
        let Some(path) = options.kconfig.clone().filter(|_| options.has_sources()) else {
            return Ok(Kconfig::default());
        };
        let project = input::units(options)?;
        let tree = Tree::read(&path, project.disk.names())?;
        tree.problems.iter().for_each(|problem| observer.warn(problem));
        let Some(values) = Values::of(&project) else { return Ok(Kconfig::default()) };
        let (mut kconfig, mut supplied) = (Kconfig::default(), Vec::new());
        for (name, entry) in tree.entries.iter().filter(|(_, entry)| entry.is_number) {
            let default = entry.default.as_ref().filter(|it| values::number(it).is_some());
            match default.filter(|_| values.missing.contains(name)) {
                Some(value) => supplied.push(format!("{PREFIX}{name}={value}")),
                None if values.used.contains(name) => {}
                None => continue,
            }
            let declared = values.declared(entry, &tree).inspect_err(|it| observer.warn(it));
            kconfig.options.insert(format!("{PREFIX}{name}").into(), declared.unwrap_or(None));
        }
        if !supplied.is_empty() {
            let message = format!(
                "Kconfig's defaults stand in for what the build does not define: {}",
                supplied.join(", ")
            );
            observer.warn(
                &Problem::new(message)
                    .help("give the build's own with `-- -include autoconf.h`".to_string()),
            );
            options.flags.extend(supplied.iter().map(|definition| format!("-D{definition}")));
        }
        if kconfig.options.is_empty() {
            let total = tree.entries.values().filter(|entry| entry.is_number).count();
            let message = format!(
                "the program uses none of the {total} `int` and `hex` options in {}",
                path.display()
            );
            return Err(Failure::new(message)
                .help(format!("psi looks for each as a macro, with `{PREFIX}` before its name")));
        }
        Ok(kconfig)
    }

    /// For `psi limits`: unless some macros are named, every option is varied, and past its range.
    pub fn choose_macros(&self, options: &mut Options) {
        if options.param.is_empty() {
            options
                .param
                .extend(self.options.keys().map(|name| Param { name: name.clone(), range: None }));
        }
    }

    /// For `psi check`: unless some are named, the options with a range are the parameters. One
    /// that is named without a range gets its declared one.
    pub fn choose_parameters(&self, options: &mut Options) {
        if options.param.is_empty() {
            let ranged = self.options.iter().filter(|(_, declared)| declared.is_some());
            options.param.extend(ranged.map(|(name, _)| Param { name: name.clone(), range: None }));
        }
        for param in options.param.iter_mut().filter(|param| param.range.is_none()) {
            param.range = self.declared(&param.name).map(|declared| declared.range.clone());
        }
    }

    fn declared(&self, name: &Name) -> Option<&Declared> {
        self.options.get(name)?.as_ref()
    }

    /// Adds the declared ranges to the limits, and a finding for each that is too wide.
    pub fn judge_limits(&self, limits: &mut Limits) {
        for limit in limits.limits.iter_mut().filter(|it| self.options.contains_key(&it.of.name)) {
            limit.configuration = true;
            limit.declared = self.declared(&limit.of.name).cloned();
            limits.too_wide.extend(too_wide_for_limit(limit));
        }
    }

    /// Adds a finding for each option that loses a check within its range, while the other
    /// parameters keep their own values.
    pub fn judge_checks(&self, analysis: &mut Analysis) {
        let Some(present) = analysis.current().filter(|_| analysis.at.is_none()) else { return };
        let of_parameter = |it: &psi_report::Parameter| {
            let mut others = present.clone();
            let own = others.remove(&it.name)?;
            let conditional = analysis.checks.iter().filter(|check| {
                check.verdict() == Verdict::Conditional
                    && check.safe_when.parameters().contains(&it.name)
            });
            let safe_when =
                Formula::all(conditional.clone().map(|it| it.safe_when.substitute(&others)));
            let safe_when = Formula::any([safe_when, !analysis.scope.substitute(&others)]);
            let mut finding =
                too_wide(&it.name, self.declared(&it.name)?, &it.range, &own, &safe_when)?;
            others.insert(it.name.clone(), finding.value.clone());
            let lost: Vec<&Check> =
                conditional.filter(|it| it.safe_when.evaluate(&others) == Some(false)).collect();
            let failed = lost
                .iter()
                .find(|it| it.failing_run.as_ref().is_some_and(|run| run.setting == others));
            let site = &failed.or(lost.first())?.site;
            finding.reason = Some(Reason { check: Some(site.kind), place: site.place.clone() });
            finding.in_baseline = lost.iter().all(|check| check.in_baseline);
            Some(TooWide { fails: failed.is_some(), ..finding })
        };
        analysis.too_wide = analysis.parameters.iter().filter_map(of_parameter).collect();
    }
}

/// The finding without its reason, if some value that is both declared and `analysed` is not safe.
fn too_wide(
    name: &Name,
    declared: &Declared,
    analysed: &Range,
    own: &Int,
    safe_when: &Formula,
) -> Option<TooWide> {
    let scope = Scope::new([(name.clone(), declared.range.meet(analysed)?)].into(), Formula::TRUE);
    let value =
        scope.nearest(&[(name.clone(), own.clone())].into(), &!safe_when.clone())?.remove(name)?;
    Some(TooWide {
        name: name.clone(),
        declared: declared.clone(),
        proved: scope.simplify(safe_when),
        value,
        reason: None,
        fails: false,
        in_baseline: false,
    })
}

fn too_wide_for_limit(limit: &Limit) -> Option<TooWide> {
    let of = &limit.of;
    let finding =
        too_wide(&of.name, limit.declared.as_ref()?, &of.range, &of.value, &limit.safe_when)?;
    let at: Setting = [(of.name.clone(), finding.value.clone())].into();
    let beyond = [(&limit.lower, -1), (&limit.upper, 1)];
    let end = beyond
        .iter()
        .find_map(|(end, step)| end.as_ref().filter(|it| &it.value + step == finding.value));
    let lost = limit.guards.iter().find(|(_, safe)| safe.evaluate(&at) == Some(false));
    let lost = lost.map(|(site, _)| Reason { check: Some(site.kind), place: site.place.clone() });
    let reason = end.and_then(|end| end.set_by.first().cloned()).or(lost);
    Some(TooWide { reason, fails: end.is_some_and(|end| end.run.is_some()), ..finding })
}
