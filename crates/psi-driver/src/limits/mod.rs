//! How far each integer macro can move alone, on a program that is lowered once for most of them.

mod plan;
mod range;
mod settings;
mod shared;
mod vary;

use std::collections::BTreeSet;

use psi_preprocessor::Candidate;
use psi_report::{Limits, Remark, Site};

use crate::failure::Failure;
use crate::program::{self, Allowances, Frontend};
use crate::runs;
use crate::verdicts::{Key, Question, promises};
use plan::{Job, Plan, Planner};
use settings::Usage;
use shared::Shared;
use vary::{Outcome, Search};

const GIVEN_UP: &str = "of the checks that hold now need more than the budget of slices, and count as \
    not proved; --effort raises that budget";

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
    let allowances = &Allowances::new(&[&shared.build], &frontend.places)?;
    let now = shared.family(frontend, &[])?;
    promises::check(question.options, &now)?;
    let Plan { jobs, left_out, unused } = plan;
    let search = Search::new((frontend, &question), (&shared, &now), allowances, &jobs, None)?;
    let present = search.present.as_ref().expect("the first search analyses the present setting");
    let mut result = Limits {
        limits: Vec::new(),
        not_varied: Vec::new(),
        left_out,
        too_wide: Vec::new(),
        surprises: Default::default(),
        unused,
        checks: present.count_checks(),
        unproved: present.open_checks().into_iter().map(|check| check.site).collect(),
        allowed: present.allowed(),
        coverage: present.coverage(),
    };
    let computed = || match named.is_empty() {
        true => {
            vary_computed((frontend, &question), &shared, &search.unproved, (&candidates, tokens))
        }
        false => Ok(Vec::new()),
    };
    let (first, computed) = rayon::join(|| Varied::new(&search, jobs), computed);
    for Varied { outcomes, given_up } in [first].into_iter().chain(computed?) {
        for (job, outcome) in outcomes {
            add(&mut result, job, outcome, !named.is_empty())?;
        }
        if let Some(first) = given_up.first() {
            let text = format!("{} {GIVEN_UP}", given_up.len());
            result.coverage.approximations.push(Remark { place: first.place.clone(), text });
        }
        result.unproved.extend(given_up);
    }
    result.unproved.sort_by_cached_key(|it| (it.place.clone(), it.kind));
    result.unproved.dedup_by(|a, b| a.place == b.place && a.kind == b.kind);
    result.coverage.assumptions.sort();
    result.coverage.assumptions.dedup();
    // In a long table, the sizes of buffers must not be behind a score of flags at their ends.
    let usage = (!result.left_out.is_empty()).then(|| Usage::of(&shared.build.lowered.program));
    result.limits.sort_by_cached_key(|limit| {
        let is_length = usage.as_ref().is_some_and(|it| it.is_length(&limit.of.name));
        let room = range::headroom(limit);
        (limit.is_free(), !is_length, room.is_none(), room)
    });
    let covers = &|name: &_, range: &_| shared.covers(name, range);
    let present = runs::Present { frontend, family: &now, allowances, covers };
    runs::for_limits(&question, &present, &mut result);
    Ok(result)
}

/// The settings that are computed from other macros follow those in the first program, so they need
/// a second, in which they are the symbolic ones. Those computed from them need a third, and so on
/// while the budget lasts.
fn vary_computed(
    (frontend, question): (&Frontend, &Question),
    first: &Shared,
    unproved: &BTreeSet<Key>,
    (candidates, tokens): (&[Candidate], usize),
) -> Result<Vec<Varied>, Failure> {
    let is_setting = |it: &&Candidate| {
        let name = it.name.as_str().into();
        first.derived.contains(&name)
            && it.uses.in_code
            && settings::is_computed_setting(&name, &it.text, &frontend.places.of(it.span))
    };
    let mut left: Vec<Candidate> = candidates.iter().filter(is_setting).cloned().collect();
    let (budget, mut results) = (question.budget(), Vec::new());
    while !left.is_empty() {
        let shared = Shared::of_computed(frontend, &left, first)?;
        let planner = Planner { frontend, shared: &shared, candidates: &left };
        let mut plan = planner.unnamed(tokens, &budget, true);
        let is_last = (results.len() + 2).saturating_mul(tokens) > budget.rebuilt_macros;
        plan.jobs.extend(planner.followers().filter(|_| is_last));
        let allowances = &Allowances::new(&[&shared.build], &frontend.places)?;
        let now = shared.family(frontend, &[])?;
        let search = Search::new(
            (frontend, question),
            (&shared, &now),
            allowances,
            &plan.jobs,
            Some(unproved),
        );
        // The rows of the first program are worth a report.
        if let (Err(failure), true) = (&search, question.deadline.analysis.is_cancelled()) {
            let outcomes = plan.jobs.into_iter().map(|job| (job, Some(Err(failure.clone()))));
            results.push(Varied { outcomes: outcomes.collect(), given_up: Vec::new() });
            break;
        }
        let search = search?;
        results.push(Varied::new(&search, plan.jobs));
        let before = left.len();
        left.retain(|it| !is_last && shared.derived.contains(it.name.as_str()));
        if left.len() == before {
            break;
        }
    }
    Ok(results)
}

/// What became of the macros of one shared program.
struct Varied {
    outcomes: Vec<(Job, Option<Outcome>)>,
    given_up: Vec<Site>,
}

impl Varied {
    fn new(search: &Search, jobs: Vec<Job>) -> Varied {
        let outcomes = search.vary_all(&jobs);
        Varied {
            outcomes: jobs.into_iter().zip(outcomes).collect(),
            given_up: search.given_up().collect(),
        }
    }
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
