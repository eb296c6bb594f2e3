//! How far each integer macro can move alone, on a program that is lowered once for most of them.

mod plan;
mod range;
mod settings;
mod shared;
mod vary;

use psi_preprocessor::Candidate;
use psi_report::{Limits, Remark};

use crate::failure::Failure;
use crate::program::{self, Allowances, Frontend};
use crate::runs;
use crate::verdicts::{Question, promises};
use plan::{Job, Plan, Planner};
use shared::Shared;
use vary::{Outcome, Search};

pub(crate) fn search(frontend: &Frontend, question: Question) -> Result<Limits, Failure> {
    let named = &question.options.param;
    let (candidates, tokens) = frontend.candidates()?;
    let shared = Shared::new(frontend, &candidates, question.options)?;
    program::warn(frontend, &[&shared.build]);
    let planner = Planner { frontend, shared: &shared, candidates: &candidates };
    let plan = match named.is_empty() {
        true => planner.unnamed(tokens, &question.budget(), question.options.all),
        false => planner.named(named)?,
    };
    let computed = || match named.is_empty() {
        true => vary_computed(frontend, &question, &shared, (&candidates, tokens)),
        false => Ok(Vec::new()),
    };
    let (result, computed) =
        rayon::join(|| vary_plan(frontend, &question, &shared, plan), computed);
    let mut result = result?;
    for other in computed? {
        result.limits.extend(other.limits);
        result.not_varied.extend(other.not_varied);
        result.coverage.assumptions.extend(other.coverage.assumptions);
    }
    result.coverage.assumptions.sort();
    result.coverage.assumptions.dedup();
    result.limits.sort_by_cached_key(|limit| {
        let room = range::headroom(limit);
        (limit.is_free(), room.is_none(), room)
    });
    let allowances = &Allowances::new(&[&shared.build], &frontend.places)?;
    let now = shared.family(frontend, &[])?;
    let covers = &|name: &_, range: &_| shared.covers(name, range);
    let present = runs::Present { frontend, family: &now, allowances, covers };
    runs::for_limits(&question, &present, &mut result);
    Ok(result)
}

/// The settings that are computed from other macros follow those in the first program, so they need
/// a second, in which they are the symbolic ones. Those computed from them need a third, and so on
/// while the budget lasts.
fn vary_computed(
    frontend: &Frontend,
    question: &Question,
    first: &Shared,
    (candidates, tokens): (&[Candidate], usize),
) -> Result<Vec<Limits>, Failure> {
    let is_setting = |it: &&Candidate| {
        let name = it.name.as_str().into();
        first.derived.contains(&name)
            && it.uses.in_code
            && settings::is_computed_setting(&name, &it.text, &frontend.places.of(it.span))
    };
    let mut left: Vec<Candidate> = candidates.iter().filter(is_setting).cloned().collect();
    let (budget, mut results) = (question.budget(), Vec::<Limits>::new());
    while !left.is_empty() {
        let shared = Shared::of_computed(frontend, &left, first)?;
        let planner = Planner { frontend, shared: &shared, candidates: &left };
        let mut plan = planner.unnamed(tokens, &budget, true);
        let is_last = (results.len() + 2).saturating_mul(tokens) > budget.rebuilt_macros;
        plan.jobs.extend(planner.followers().filter(|_| is_last));
        results.push(vary_plan(frontend, question, &shared, plan)?);
        let before = left.len();
        left.retain(|it| !is_last && shared.derived.contains(it.name.as_str()));
        if left.len() == before {
            break;
        }
    }
    Ok(results)
}

/// The limits of the macros in `plan`, which are symbolic in `shared`.
fn vary_plan(
    frontend: &Frontend,
    question: &Question,
    shared: &Shared,
    Plan { jobs, left_out, unused }: Plan,
) -> Result<Limits, Failure> {
    let allowances = &Allowances::new(&[&shared.build], &frontend.places)?;
    let now = shared.family(frontend, &[])?;
    promises::check(question.options, &now)?;
    let search = Search::new(frontend, question, (shared, &now), allowances, &jobs)?;
    let mut result = Limits {
        limits: Vec::new(),
        not_varied: Vec::new(),
        left_out,
        too_wide: Vec::new(),
        surprises: Default::default(),
        unused,
        checks: search.present.count_checks(),
        unproved: search.present.open_checks().into_iter().map(|check| check.site).collect(),
        allowed: search.present.allowed(),
        coverage: search.present.coverage(),
    };
    let outcomes = search.vary_all(&jobs);
    for (job, outcome) in jobs.into_iter().zip(outcomes) {
        add(&mut result, job, outcome, !question.options.param.is_empty())?;
    }
    Ok(result)
}

/// A macro that cannot be varied ends the run only if it `is_named`.
fn add(
    result: &mut Limits,
    Job { of, .. }: Job,
    outcome: Option<Outcome>,
    is_named: bool,
) -> Result<(), Failure> {
    match outcome {
        Some(Ok((limit, assumptions))) => {
            result.limits.push(limit);
            result.coverage.assumptions.extend(assumptions);
        }
        Some(Err(failure)) if is_named => return Err(failure),
        Some(Err(failure)) => {
            let text = format!("{} is not varied: {}", of.name, failure.problem.message());
            result.coverage.approximations.push(Remark { place: of.place.clone(), text });
            result.not_varied.push(of);
        }
        None => result.not_varied.push(of),
    }
    Ok(())
}
