//! Holds what psi claims of a batch of programs against their runs.

use std::collections::BTreeSet;
use std::fmt;

use anyhow::Result;
use fastrand::Rng;
use psi_formula::{Formula, Range, Scope, Setting, Term};

use crate::claims::{Bounds, Psi, ReportedRun, Verdicts};
use crate::oracle::{Access, CleanRun, Job, Oracle, Runs};
use crate::program::Program;
use crate::summary::Tally;

/// Something that psi, or the test itself, got wrong.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// What a smaller program must still show.
    pub(crate) class: String,
    pub(crate) message: String,
}

impl Fault {
    pub(crate) fn at(
        class: impl Into<String>,
        line: u32,
        setting: &Setting,
        text: String,
    ) -> Fault {
        let message = format!("line {line} at {}: {text}", written(setting));
        Fault { class: class.into(), message }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.class, self.message)
    }
}

/// As `--at` reads it.
fn written(setting: &Setting) -> String {
    setting.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(",")
}

pub(crate) struct Judge<'a> {
    pub(crate) psi: &'a Psi,
    pub(crate) oracle: &'a Oracle,
    /// Whether `auto` is compared with `intervals`.
    pub(crate) compares_domains: bool,
    /// Whether `psi ranges` is tested too.
    pub(crate) compares_ranges: bool,
    /// Whether the runs that psi reports are repeated in the checked form.
    pub(crate) repeats_runs: bool,
    /// Whether verdicts must stay as they are when the question changes a little.
    pub(crate) tests_steadiness: bool,
    /// At how many settings the plain form of each program is run.
    pub(crate) sanitized: usize,
}

/// A program that psi has analysed.
struct Trial<'a> {
    position: usize,
    program: &'a Program,
    verdicts: Verdicts,
    bounds: Option<Bounds>,
    settings: Vec<Setting>,
}

impl Judge<'_> {
    /// The first fault of each program.
    pub(crate) fn judge(
        &self,
        programs: &[Program],
        tally: &mut Tally,
    ) -> Result<Vec<Option<Fault>>> {
        let mut faults = vec![None; programs.len()];
        let mut trials = Vec::new();
        for (position, program) in programs.iter().enumerate() {
            match self.analyse(position, program) {
                Ok(trial) => trials.push(trial),
                Err(fault) => faults[position] = Some(fault),
            }
        }
        let batch: Vec<_> = trials.iter().map(|trial| (trial.program, trial.jobs())).collect();
        let mut repeats = Vec::new();
        for (trial, runs) in trials.iter().zip(self.oracle.run(&batch)?) {
            tally.count_checks(trial.verdicts.safe_when.values());
            let (runs, scripted) = runs.split_at(trial.settings.len());
            tally.runs += runs.len() * self.oracle.target.settings_and_runs().1 as usize;
            let mut at_settings = trial.settings.iter().zip(runs);
            let fault = at_settings.find_map(|(at, runs)| trial.compare(at, runs, tally));
            let false_run =
                self.repeats_runs.then(|| trial.compare_reported(runs, scripted, tally)).flatten();
            faults[trial.position] = fault.or(false_run);
            repeats.extend(trial.longest_runs(runs).take(self.sanitized).map(|run| (trial, run)));
        }
        let batch: Vec<_> =
            repeats.iter().map(|(trial, (at, run))| (trial.program, *at, *run)).collect();
        let differences = if batch.is_empty() { Vec::new() } else { self.oracle.repeat(&batch)? };
        for ((trial, (at, run)), difference) in repeats.iter().zip(differences) {
            tally.sanitized_runs += 1;
            if let Some(difference) = difference {
                let message = format!("at {} with seed {}, {difference}", written(at), run.seed);
                faults[trial.position] = Some(Fault { class: "plain form".to_owned(), message });
            }
        }
        tally.programs += programs.len();
        Ok(faults)
    }

    fn analyse<'p>(&self, position: usize, program: &'p Program) -> Result<Trial<'p>, Fault> {
        let refusal = |error: anyhow::Error| {
            let message = format!("{error:#}");
            let class =
                ["panicked", "no end", "unread"].into_iter().find(|word| message.contains(word));
            Fault { class: class.unwrap_or("error").to_owned(), message }
        };
        let verdicts = if self.repeats_runs {
            self.psi.check_with_runs(program)
        } else {
            self.psi.check(program, &[])
        };
        let mut verdicts = verdicts.map_err(refusal)?;
        if let Some((line, text)) = verdicts.contradiction.take() {
            return Err(Fault::at("contradiction", line, &Setting::new(), text));
        }
        verdicts
            .reproducers
            .retain(|run| program.is_closed() && program.spells_out(run.line, &run.kind));
        if self.tests_steadiness {
            crate::steady::test(self.psi, program, &verdicts)
                .map_err(refusal)?
                .map_or(Ok(()), Err)?;
        }
        let bounds = self.compares_ranges.then(|| self.psi.ranges(program)).transpose();
        let bounds = bounds.map_err(refusal)?;
        let scope = Scope::new(program.ranges(), Formula::TRUE);
        if self.compares_domains {
            let coarse = self.psi.check(program, &["--domain=intervals"]).map_err(refusal)?;
            lost_precision(&scope, &coarse, &verdicts).map_or(Ok(()), Err)?;
        }
        let (most, _) = self.oracle.target.settings_and_runs();
        let settings = verdicts.settings(&scope, most, &mut Rng::with_seed(0));
        Ok(Trial { position, program, verdicts, bounds, settings })
    }
}

fn lost_precision(scope: &Scope, intervals: &Verdicts, auto: &Verdicts) -> Option<Fault> {
    auto.safe_when.iter().find_map(|((line, kind), safe)| {
        let coarse = intervals.condition(*line, kind);
        let setting =
            scope.nearest(&Setting::new(), &Formula::all([coarse.clone(), !safe.clone()]))?;
        let text = format!("intervals prove the {kind} check when {coarse}, but auto when {safe}");
        Some(Fault::at("precision", *line, &setting, text))
    })
}

impl Trial<'_> {
    /// Random runs at each setting, and then those that psi reports.
    fn jobs(&self) -> Vec<Job<'_>> {
        let random = self.settings.iter().map(|setting| Job { setting, script: None });
        let reported = self
            .verdicts
            .reproducers
            .iter()
            .map(|run| Job { setting: &run.setting, script: Some(&run.script) });
        random.chain(reported).collect()
    }

    fn is_decided(&self, kind: &str) -> bool {
        self.verdicts.kinds.iter().any(|it| it == kind)
    }

    /// Each run that psi reports must fail in the compiled program too.
    fn compare_reported(
        &self,
        random: &[Runs],
        scripted: &[Runs],
        tally: &mut Tally,
    ) -> Option<Fault> {
        let failures = random.iter().flat_map(|runs| &runs.failures);
        let failures: BTreeSet<_> =
            failures.filter(|(_, kinds)| kinds.iter().all(|it| self.is_decided(it))).collect();
        let failing = &self.verdicts.failing;
        let is_found = |(line, kinds): &&&(u32, Vec<&str>)| {
            failing.iter().any(|it| it.0 == *line && kinds.contains(&&*it.1))
        };
        tally.real_failures += failures.len();
        tally.found_failures += failures.iter().filter(is_found).count();
        tally.reported_runs += failing.len();
        // The checked form asks for a terminator even where the function stops before it.
        let is_stricter = |runs: &Runs| runs.failures.iter().any(|it| it.1 == ["string"]);
        let mut fault = None;
        for (ReportedRun { line, kind, setting, script }, runs) in
            self.verdicts.reproducers.iter().zip(scripted)
        {
            if runs.failures.iter().any(|it| it.0 == *line && it.1.contains(&kind.as_str())) {
                tally.repeated_runs += 1;
            } else if !runs.is_too_long && !is_stricter(runs) {
                let text = format!(
                    "psi's run {script:?} fails no {kind} check there, but {:?}",
                    runs.failures
                );
                fault.get_or_insert(Fault::at("false run", *line, setting, text));
            }
        }
        fault
    }

    fn compare(&self, setting: &Setting, runs: &Runs, tally: &mut Tally) -> Option<Fault> {
        let holds = |formula: &Formula| formula.evaluate(setting) == Some(true);
        if !holds(&self.verdicts.scope) {
            return Some(Fault::at(
                "scope",
                1,
                setting,
                format!("the scope is {}", self.verdicts.scope),
            ));
        }

        for (line, kinds) in
            runs.failures.iter().filter(|(_, kinds)| kinds.iter().all(|it| self.is_decided(it)))
        {
            tally.failures += 1;
            if kinds.iter().all(|kind| holds(self.verdicts.condition(*line, kind))) {
                let safe = self.verdicts.condition(*line, kinds[0]);
                let text = format!("a run fails, but psi calls it safe when {safe}");
                return Some(Fault::at(kinds[0], *line, setting, text));
            }
        }
        for &line in runs.ended.iter().filter(|_| self.is_decided("stall")) {
            let ends = self.verdicts.condition(line, "stall");
            if !holds(ends) {
                let text =
                    format!("a run leaves the loop, but psi says that one can only when {ends}");
                return Some(Fault::at("stall", line, setting, text));
            }
        }
        runs.values.iter().find_map(|(access, seen)| {
            let claim = self.outside_range(access, seen, setting, tally)?;
            let verb = if access.is_write { "written" } else { "read" };
            let text = format!(
                "{} is {verb} as {}..{}, but psi says {claim}",
                access.name, seen.low, seen.high
            );
            Some(Fault::at("range", access.line, setting, text))
        })
    }

    /// What psi claims, if the values contradict it.
    fn outside_range(
        &self,
        access: &Access,
        seen: &Range,
        at: &Setting,
        tally: &mut Tally,
    ) -> Option<String> {
        // Psi leaves out the accesses that it takes to be unreachable.
        let pieces = self.bounds.as_ref()?.get(access).map_or(&[][..], Vec::as_slice);
        let Some(piece) = pieces.iter().find(|piece| piece.when.evaluate(at) == Some(true)) else {
            return Some("that no run gets there".to_owned());
        };
        let [lower, upper] = [&piece.lower, &piece.upper].map(|bound| bound.as_ref()?.evaluate(at));
        tally.bounds += 2;
        tally.attained += usize::from(lower.as_ref() == Some(&seen.low));
        tally.attained += usize::from(upper.as_ref() == Some(&seen.high));
        let text = |bound: &Option<Term>| bound.as_ref().map_or(String::new(), Term::to_string);
        let is_outside =
            lower.is_some_and(|l| seen.low < l) || upper.is_some_and(|u| seen.high > u);
        is_outside
            .then(|| format!("{}..{} when {}", text(&piece.lower), text(&piece.upper), piece.when))
    }

    /// The longest clean run at each setting, the longest first.
    fn longest_runs(&self, runs: &[Runs]) -> impl Iterator<Item = (&Setting, CleanRun)> + use<'_> {
        let longest = self.settings.iter().zip(runs).filter_map(|(setting, runs)| {
            Some((setting, *runs.clean.iter().max_by_key(|run| run.steps)?))
        });
        let mut longest: Vec<_> = longest.collect();
        longest.sort_by_key(|(_, run)| std::cmp::Reverse(run.steps));
        longest.into_iter()
    }
}
