//! Finds out once which proofs lean on which parameter, so that varying one costs only those.
//!
//! The program is analysed at the present setting, and again with all the parameters free. A check
//! that the second analysis proves depends on none of them. Each other proof is found again in the
//! smallest ball that has it. The walk records which values it used there, and the proof stands for
//! any values of the rest.

use std::collections::{BTreeMap, BTreeSet};

use psi_formula::{Formula, Name, Ranges};
use psi_ir::{CheckId, CheckKind, Note, Table};
use rayon::prelude::*;

use crate::build::Inputs;
use crate::rounds::{Decided, Ladder, Task};
use crate::slice::{Dependences, Goal, Influence, Radius};
use crate::{Domain, Error, Findings, Model, Options, Resource};

/// How the checks of a program depend on its parameters.
pub struct Survey {
    /// The result at the present setting.
    pub present: Findings,
    /// The notes that apply at any setting.
    pub notes: Vec<Note>,
    /// For each parameter, the checks on values that it bears on and that are not proved now.
    pub undecided: BTreeMap<Name, Vec<CheckId>>,
    /// The checks that are proved now.
    proved: Table<CheckId, bool>,
    /// The proofs that use each parameter's value.
    proofs: BTreeMap<Name, Vec<Goal>>,
    /// Those that use all, since only the whole program has them.
    whole: Vec<Goal>,
}

/// What becomes of the present proofs when one parameter varies.
#[derive(Default)]
pub struct Variation {
    /// The checks that do not hold throughout its range, each with the values where it does, and
    /// the budget that ran out on it, if one did.
    pub open: Vec<(CheckId, Formula, Option<Resource>)>,
}

impl Model<'_> {
    /// Analyses the program with `options`, which fix every parameter, and prepares for varying
    /// each of those in `free` inside its range.
    pub fn survey(&self, options: &Options, free: &Ranges) -> Result<Survey, Error> {
        let mut anywhere = Options { ranges: free.clone(), ..options.clone() };
        anywhere.fixed.retain(|name, _| !free.contains_key(name));
        let ladder = Ladder { parameters: false, ..Ladder::whole(Domain::Intervals) };
        let (present, anywhere) =
            rayon::join(|| self.analyse(options), || self.climb(&anywhere, ladder));
        let (present, anywhere) = (present?, anywhere?);
        let is_proved = |findings: &Findings| -> Table<CheckId, bool> {
            let outcomes = findings.outcomes.values();
            outcomes.map(|it| it.as_ref().is_some_and(|it| it.safe_when == Formula::TRUE)).collect()
        };
        let (proved, everywhere) = (is_proved(&present), is_proved(&anywhere));
        if present.timed_out || anywhere.timed_out {
            return Err(Error::Cancelled);
        }
        let mut survey = Survey {
            present,
            notes: anywhere.notes,
            undecided: BTreeMap::new(),
            proved,
            proofs: BTreeMap::new(),
            whole: Vec::new(),
        };
        let inputs = self.inputs(options);
        let traced = options.cancel.run(|| survey.trace(inputs, free, &everywhere)).flatten();
        traced.filter(|()| !options.cancel.is_cancelled()).ok_or(Error::Cancelled)?;
        Ok(survey)
    }

    /// Decides the checks whose proofs use `name`. In `options` it is the only parameter that
    /// varies, inside the range that the survey was given.
    pub fn vary(
        &self,
        survey: &Survey,
        name: &Name,
        options: &Options,
    ) -> Result<Variation, Error> {
        let own = survey.proofs.get(name).into_iter().flatten();
        let goals: Vec<Goal> = own.chain(&survey.whole).copied().collect();
        if goals.is_empty() {
            return Ok(Variation::default());
        }
        let inputs = self.inputs(options);
        let graph = Dependences::new(&inputs);
        // At other values a check may need tests that it can do without now.
        let ball = || {
            let widest = graph.widest_ball(&goals, options.budget.small_slice);
            widest.or_else(|| graph.ball(&goals, Radius(0), usize::MAX))
        };
        let ball = match survey.whole.is_empty() {
            true => options.cancel.run(ball).ok_or(Error::Cancelled)?,
            false => None,
        };
        let size = ball.as_ref().map(|it| it.len());
        let _span = tracing::debug_span!("vary", %name, checks = goals.len(), size).entered();
        let ladder = Ladder::whole(options.domain);
        let task = Task { inputs, ladder, goals: &goals, proved: &survey.proved, facts: None };
        let Decided { mut checks, timed_out, .. } = task.run(ball.as_ref());
        checks.retain(|(_, safe_when, _)| *safe_when != Formula::TRUE);
        if timed_out { Err(Error::Cancelled) } else { Ok(Variation { open: checks }) }
    }
}

impl Survey {
    /// Whether any proof uses the value of a parameter.
    pub fn uses(&self, name: &Name) -> bool {
        self.proofs.contains_key(name) || !self.whole.is_empty()
    }

    /// Finds the parameters that each check depends on. `None` if time ran out.
    fn trace(
        &mut self,
        inputs: Inputs<'_>,
        free: &Ranges,
        everywhere: &Table<CheckId, bool>,
    ) -> Option<()> {
        let checks = &inputs.code.program.checks;
        // That a loop can end is the default, so wide ranges are no evidence for it.
        let is_stall = |check: CheckId| checks[check].kind == CheckKind::Stall;
        let sensitive: Vec<CheckId> = (checks.ids())
            .filter(|&it| inputs.options.enabled[it] && (!everywhere[it] || is_stall(it)))
            .collect();
        let influence = Influence::new(&Dependences::new(&inputs), sensitive.clone());
        let cancel = &inputs.options.cancel;
        let search = |name| Some((name, cancel.run(|| influence.distances(name))?));
        let distances: Vec<_> = free.keys().par_bridge().map(search).collect::<Option<_>>()?;
        let mut near = BTreeMap::<CheckId, BTreeMap<&Name, Radius>>::new();
        for (name, found) in distances {
            found
                .into_iter()
                .for_each(|(it, far)| _ = near.entry(it).or_default().insert(name, far));
        }

        let proved = sensitive.into_iter().filter(|&check| self.proved[check]);
        let (stalls, mut pending): (Vec<CheckId>, Vec<_>) = proved.partition(|&it| is_stall(it));
        for check in stalls {
            let goal = Goal { check, instance: None, radius: Radius::STEPS[2] };
            for (name, _) in
                near.get(&check).into_iter().flatten().filter(|it| *it.1 <= goal.radius)
            {
                self.proofs.entry((*name).clone()).or_default().push(goal);
            }
        }
        for radius in Radius::STEPS {
            let mut alike = BTreeMap::<Vec<&Name>, Vec<Goal>>::new();
            for &check in &pending {
                let names = near.get(&check).into_iter().flatten().filter(|it| *it.1 <= radius);
                let goals = alike.entry(names.map(|it| *it.0).collect()).or_default();
                goals.push(Goal { check, instance: None, radius });
            }
            let found = self.find_proofs(inputs, alike.into_iter().collect(), free, everywhere)?;
            pending.retain(|check| !found.contains(check));
            tracing::debug!(?radius, found = found.len(), left = pending.len(), "proofs");
        }
        self.settle_rest(inputs, pending);

        let search = |name: &Name| {
            let mut checks = cancel.run(|| influence.by_value(name))?;
            checks.retain(|&check| !self.proved[check]);
            Some((name.clone(), checks))
        };
        self.undecided = free.keys().par_bridge().map(search).collect::<Option<_>>()?;
        Some(())
    }

    /// Tries each group of goals in its ball, and gives the checks that were proved. Each group
    /// comes with the parameters that its ball mentions.
    fn find_proofs(
        &mut self,
        inputs: Inputs<'_>,
        groups: Vec<(Vec<&Name>, Vec<Goal>)>,
        free: &Ranges,
        everywhere: &Table<CheckId, bool>,
    ) -> Option<BTreeSet<CheckId>> {
        let (graph, options) = (Dependences::new(&inputs), inputs.options);
        let prove = |(names, goals): (Vec<&Name>, Vec<Goal>)| {
            // Each parameter in the ball will pay for it again.
            let most = match names.len() {
                0 => usize::MAX,
                _ => options.budget.macro_slice,
            };
            let Some(ball) = options.cancel.run(|| graph.ball(&goals, Radius(0), most))? else {
                return Some((goals, Decided::default()));
            };
            let ladder = Ladder::whole(options.domain);
            let task = Task { inputs, ladder, goals: &goals, proved: everywhere, facts: None };
            tracing::trace!(checks = goals.len(), parameters = names.len(), size = ball.len());
            let decided = task.run(Some(&ball));
            (!decided.timed_out).then_some((goals, decided))
        };
        let results: Option<Vec<_>> = groups.into_par_iter().with_max_len(1).map(prove).collect();
        let mut found = BTreeSet::new();
        for (mut goals, decided) in results? {
            found.extend(decided.checks.iter().filter(|it| it.1 == Formula::TRUE).map(|it| it.0));
            goals.retain(|goal| found.contains(&goal.check));
            let used = decided.used.into_iter().filter(|it| free.contains_key(it));
            for name in used.filter(|_| !goals.is_empty()) {
                self.proofs.entry(name).or_default().extend(&goals);
            }
        }
        Some(found)
    }

    /// The proofs that no ball has are varied in the whole program if that is small. Otherwise they
    /// are given up, so that no range claims them.
    fn settle_rest(&mut self, inputs: Inputs<'_>, checks: Vec<CheckId>) {
        for check in checks {
            if inputs.size() <= inputs.options.budget.small_slice {
                self.whole.push(Goal { check, instance: None, radius: Radius::ALL });
            } else if let Some(outcome) = &mut self.present.outcomes[check] {
                self.proved[check] = false;
                (outcome.safe_when, outcome.gave_up) = (Formula::FALSE, Some(Resource::Slices));
            }
        }
    }
}
