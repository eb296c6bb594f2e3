//! How far each integer macro can move alone, on a program that is lowered once for all of them.

mod plan;
mod range;
mod shared;

use std::collections::{BTreeMap, BTreeSet};
use std::mem::ManuallyDrop;

use indicatif::ProgressBar;
use psi_formula::{Formula, Name};
use psi_report::{Limit, Limits, Macro, Remark};
use rayon::prelude::*;

use crate::console;
use crate::exit::{Failure, Status};
use crate::program::{Allowances, Family, Frontend, Request};
use crate::verdicts::{Key, OpenCheck, Question};
use plan::Method;
use shared::Shared;

/// The sizes of the groups of macros that are first tried in one analysis.
const GROUP: std::ops::RangeInclusive<usize> = 8..=32;

/// Macros that do not interact need few regions. Where they do, the attempt should end early.
const GROUP_REGIONS: usize = 64;

struct Search<'a> {
    frontend: &'a Frontend,
    /// It ignores the checks that are not proved with every macro at its own value.
    question: Question<'a>,
    shared: &'a Shared,
    allowances: &'a Allowances,
}

/// What one analysis says of the checks that can set a limit.
#[derive(Default)]
struct Evidence {
    open: Vec<OpenCheck>,
    assumptions: Vec<Remark>,
}

/// A macro's limit, and the assumptions that it rests on.
type Outcome = Result<(Limit, Vec<Remark>), Failure>;

pub(crate) fn search(frontend: &Frontend, question: Question) -> Result<Limits, Failure> {
    let options = question.options;
    let (candidates, tokens) = frontend.candidates()?;
    // It is never dropped: the end of the process frees it faster.
    let shared = ManuallyDrop::new(Shared::new(frontend, &candidates, options)?);
    frontend.warn(&[&shared.build]);
    let allowances = &Allowances::new(&[&shared.build], &frontend.places)?;
    let search = Search { frontend, question, shared: &shared, allowances };
    let plans = match options.param.is_empty() {
        true => search.plan_all(&candidates, tokens),
        false => options
            .param
            .iter()
            .map(|it| search.plan_named(it, &candidates))
            .collect::<Result<_, _>>()?,
    };

    let now = shared.family(frontend, &[])?;
    let verdicts = question.analyse(&now, allowances, &console::progress("analysing", 1))?;
    let (ignored, unproved): (BTreeSet<Key>, _) =
        verdicts.open_checks().into_iter().map(|it| (it.key, it.site)).unzip();
    let search = Search { question: Question { ignored: &ignored, ..question }, ..search };
    let (checks, coverage) = (verdicts.count_checks(), verdicts.coverage());
    let mut result =
        Limits { limits: Vec::new(), not_varied: Vec::new(), checks, unproved, coverage };
    let mut outcomes = search.vary_all(&plans);
    for (of, _) in plans {
        match outcomes.remove(&of.name) {
            Some(Ok((limit, assumptions))) => {
                result.limits.push(limit);
                result.coverage.assumptions.extend(assumptions);
            }
            Some(Err(failure)) if !options.param.is_empty() => return Err(failure),
            Some(Err(failure)) => {
                let text = format!("{} is not varied: {}", of.name, failure.problem.message());
                result.coverage.approximations.push(Remark { place: of.place.clone(), text });
                result.not_varied.push(of);
            }
            None => result.not_varied.push(of),
        }
    }
    result.coverage.assumptions.sort();
    result.coverage.assumptions.dedup();
    result.limits.sort_by_cached_key(|limit| {
        let room = range::headroom(limit);
        (limit.safe_when == Formula::TRUE, room.is_none(), room)
    });
    Ok(result)
}

impl Search<'_> {
    fn vary_all(&self, plans: &[(Macro, Method)]) -> BTreeMap<Name, Outcome> {
        let with = |method| plans.iter().filter(move |plan| plan.1 == method).map(|plan| &plan.0);
        let (shared, apart): (Vec<_>, Vec<_>) =
            (with(Method::Shared).collect(), with(Method::Apart).collect());
        let progress = console::progress("varying macros", shared.len() + apart.len());
        let done = |of: &Macro, outcome| {
            progress.inc(1);
            (of.name.clone(), outcome)
        };
        let groups = shared.len().div_ceil(*GROUP.end()).max(1);
        let in_shared = shared.par_chunks(shared.len().div_ceil(groups).max(1)).flat_map(|group| {
            let joint = self.vary_together(group);
            group
                .par_iter()
                .with_max_len(1)
                .map(move |of| done(of, self.vary_shared(of, joint.as_ref())))
        });
        in_shared
            .chain(apart.par_iter().with_max_len(1).map(|of| done(of, self.vary_apart(of))))
            .collect()
    }

    /// One analysis in which a whole group varies. It is of use only if it is as good as the analysis
    /// in which none does: with the macros at their own values, it must prove the same checks.
    fn vary_together(&self, group: &[&Macro]) -> Option<Evidence> {
        if !GROUP.contains(&group.len()) {
            return None;
        }
        let family = self.shared.family(self.frontend, group).ok()?;
        let question = Question { region_budget: Some(GROUP_REGIONS), ..self.question };
        let evidence = self.analyse(question, &family, self.allowances).ok()?;
        let holds_now =
            |check: &OpenCheck| check.safe_when.evaluate(&self.shared.own) == Some(true);
        evidence.open.iter().all(holds_now).then_some(evidence)
    }

    /// A macro that shares no check with another takes its conditions from the `joint` analysis.
    fn vary_shared(&self, of: &Macro, joint: Option<&Evidence>) -> Outcome {
        let family = self.shared.family(self.frontend, &[of])?;
        let own_part = joint.and_then(|Evidence { open, assumptions }| {
            let open = open.iter().filter(|check| check.safe_when.parameters().contains(&of.name));
            let is_alone = open.clone().all(|check| check.safe_when.parameters().len() == 1);
            is_alone.then(|| Evidence {
                open: open.cloned().collect(),
                assumptions: assumptions.clone(),
            })
        });
        let evidence = match own_part {
            Some(evidence) => evidence,
            None if !self.shared.is_in_code(&of.name) => Evidence::default(),
            None => self.analyse(self.question, &family, self.allowances)?,
        };
        Ok((range::limit(of, &family, evidence.open), evidence.assumptions))
    }

    fn vary_apart(&self, of: &Macro) -> Outcome {
        self.check_time()?;
        let mut family =
            Family::new(self.frontend, &Request::of_macro(&of.name, Some(of.range.clone())))?;
        // The bounds of an `--input` may name other macros.
        family.fixed = self.shared.own.clone();
        family.fixed.remove(&of.name);
        let allowances = Allowances::new(&family.builds(), &self.frontend.places)?;
        let evidence = self.analyse(self.question, &family, &allowances)?;
        Ok((range::limit(of, &family, evidence.open), evidence.assumptions))
    }

    fn analyse(
        &self,
        question: Question,
        family: &Family,
        allowances: &Allowances,
    ) -> Result<Evidence, Failure> {
        self.check_time()?;
        let verdicts = question.analyse(family, allowances, &ProgressBar::hidden())?;
        self.check_time()?;
        let mut open = verdicts.open_checks();
        open.retain(|check| !question.ignored.contains(&check.key));
        Ok(Evidence { open, assumptions: verdicts.coverage().assumptions })
    }

    /// An analysis that is cut short would make a range look narrower than it is.
    fn check_time(&self) -> Result<(), Failure> {
        match self.question.deadline {
            Some(deadline) if deadline < std::time::Instant::now() => {
                Err(Failure::new("the time limit was reached").status(Status::Limit))
            }
            _ => Ok(()),
        }
    }
}
