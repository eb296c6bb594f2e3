//! How far each integer macro can move alone, on a program that is lowered once for all of them.

mod evidence;
mod plan;
mod range;
mod shared;

use std::collections::{BTreeMap, BTreeSet};
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

use psi_formula::{Formula, Int, Name, Range};
use psi_report::{Limit, Limits, Macro, Remark};
use rayon::prelude::*;

use crate::console;
use crate::exit::Failure;
use crate::program::{Allowances, Family, Frontend, Request};
use crate::verdicts::{Key, Question};
use evidence::Evidence;
use plan::Method;
use shared::Shared;

/// The sizes of the groups of macros that are first tried in one analysis.
const GROUP: std::ops::RangeInclusive<usize> = 8..=32;

struct Search<'a> {
    frontend: &'a Frontend,
    /// It ignores the checks that are not proved with every macro at its own value.
    question: Question<'a>,
    shared: &'a Shared,
    allowances: &'a Allowances,
    /// How long the analysis takes when nothing varies.
    analysis_time: Duration,
}

/// The evidence on a group of macros: over their whole ranges, and over their positive values.
struct Joint {
    whole: Evidence,
    positive: Option<Evidence>,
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
    let search =
        Search { frontend, question, shared: &shared, allowances, analysis_time: Duration::ZERO };
    let plans = match options.param.is_empty() {
        true => search.plan_all(&candidates, tokens),
        false => options
            .param
            .iter()
            .map(|it| search.plan_named(it, &candidates))
            .collect::<Result<_, _>>()?,
    };

    let now = shared.family(frontend, &[])?;
    let start = Instant::now();
    let verdicts = question.analyse(&now, allowances, &console::progress("analysing", 1))?;
    let (ignored, unproved): (BTreeSet<Key>, _) =
        verdicts.open_checks().into_iter().map(|it| (it.key, it.site)).unzip();
    let search = Search {
        question: Question { ignored: &ignored, ..question },
        analysis_time: start.elapsed(),
        ..search
    };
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

    /// The analyses in which a whole group varies. They pay only where the macros do not interact, so
    /// they get a third of the time that the macros would take one by one.
    fn vary_together(&self, group: &[&Macro]) -> Option<Joint> {
        let analyse = |macros: &[&Macro]| {
            let family = self.shared.family(self.frontend, macros).ok()?;
            let share = Instant::now() + self.analysis_time * u32::try_from(macros.len()).ok()? / 3;
            let deadline = Some(self.question.deadline.map_or(share, |it| it.min(share)));
            let evidence =
                Evidence::gather(Question { deadline, ..self.question }, &family, self.allowances);
            Some((evidence.ok().filter(|it| it.holds_at(&self.shared.own))?, family))
        };
        let (whole, family) = GROUP.contains(&group.len()).then(|| analyse(group)).flatten()?;
        let positive = group.iter().any(|of| whole.invites_closer_look(of, &family)).then(|| {
            let macros: Vec<Macro> = group.iter().map(|of| positive(of)).collect();
            Some(analyse(&macros.iter().collect::<Vec<_>>())?.0)
        });
        Some(Joint { whole, positive: positive.flatten() })
    }

    /// A macro that shares no check with another takes its conditions from the `joint` analyses.
    fn vary_shared(&self, of: &Macro, joint: Option<&Joint>) -> Outcome {
        let examine = |of: &Macro, joint: Option<&Evidence>| {
            let family = self.shared.family(self.frontend, &[of])?;
            let evidence = match joint.and_then(|joint| joint.part(&of.name)) {
                Some(evidence) => evidence,
                None if !self.shared.is_in_code(&of.name) => Evidence::default(),
                None => Evidence::gather(self.question, &family, self.allowances)?,
            };
            Ok((evidence, family))
        };
        let whole = examine(of, joint.map(|joint| &joint.whole))?;
        conclude(of, whole, |of| examine(of, joint.and_then(|joint| joint.positive.as_ref())))
    }

    fn vary_apart(&self, of: &Macro) -> Outcome {
        let examine = |of: &Macro| {
            evidence::check_time(self.question)?;
            let mut family =
                Family::new(self.frontend, &Request::of_macro(&of.name, Some(of.range.clone())))?;
            // The bounds of an `--input` may name other macros.
            family.fixed = self.shared.own.clone();
            family.fixed.remove(&of.name);
            let allowances = Allowances::new(&family.builds(), &self.frontend.places)?;
            Ok((Evidence::gather(self.question, &family, &allowances)?, family))
        };
        conclude(of, examine(of)?, examine)
    }
}

/// Quotients and products are bounded more closely where a macro's sign is known. So where the
/// evidence on its whole range loses positive values, `examine` looks at those alone.
fn conclude(
    of: &Macro,
    (mut evidence, family): (Evidence, Family),
    examine: impl Fn(&Macro) -> Result<(Evidence, Family), Failure>,
) -> Outcome {
    if evidence.invites_closer_look(of, &family) {
        let (closer, part) = examine(&positive(of))?;
        evidence.add(&closer, &part.scope.formula());
    }
    Ok((range::limit(of, &family, evidence.open), evidence.assumptions))
}

/// The macro with its positive values only, if its own is one.
fn positive(of: &Macro) -> Macro {
    let low = if of.value > Int::ZERO {
        of.range.low.clone().max(Int::ONE)
    } else {
        of.range.low.clone()
    };
    Macro { range: Range::new(low, of.range.high.clone()), ..of.clone() }
}
