//! How far each integer macro can move alone, on a program that is lowered once for all of them.

mod evidence;
mod group;
mod plan;
mod range;
mod shared;
mod vary;

use std::collections::BTreeSet;

use psi_report::{Limits, Remark};

use crate::failure::Failure;
use crate::program::{self, Allowances, Frontend};
use crate::runs;
use crate::verdicts::{Key, Question};
use plan::Planner;
use shared::Shared;
use vary::Search;

pub(crate) fn search(frontend: &Frontend, question: Question) -> Result<Limits, Failure> {
    let named = &question.options.param;
    let (candidates, tokens) = frontend.candidates()?;
    let shared = &Shared::new(frontend, &candidates, question.options)?;
    program::warn(frontend, &[&shared.build]);
    let allowances = &Allowances::new(&[&shared.build], &frontend.places)?;
    let planner = Planner { frontend, shared, candidates: &candidates };
    let plan = if named.is_empty() { planner.all(tokens) } else { planner.named(named)? };

    let now = shared.family(frontend, &[])?;
    let verdicts = question.analyse(&now, allowances)?;
    let (ignored, unproved): (BTreeSet<Key>, _) =
        verdicts.open_checks().into_iter().map(|it| (it.key, it.site)).unzip();
    let mut result = Limits {
        limits: Vec::new(),
        not_varied: Vec::new(),
        left_out: Vec::new(),
        too_wide: Vec::new(),
        surprises: Default::default(),
        unused: plan.unused,
        checks: verdicts.count_checks(),
        unproved,
        allowed: verdicts.allowed(),
        coverage: verdicts.coverage(),
    };
    let question = Question { ignored: &ignored, ..question };
    let mut outcomes = Search { frontend, question, shared, allowances }.vary_all(&plan.macros);
    for (of, _) in plan.macros {
        match outcomes.remove(&of.name) {
            Some(Ok((limit, assumptions))) => {
                result.limits.push(limit);
                result.coverage.assumptions.extend(assumptions);
            }
            Some(Err(failure)) if !named.is_empty() => return Err(failure),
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
        (limit.is_free(), room.is_none(), room)
    });
    let covers = &|name: &_, range: &_| shared.covers(name, range);
    let present = runs::Present { frontend, family: &now, allowances, covers };
    runs::for_limits(&question, &present, &mut result);
    Ok(result)
}
