//! Runs the analyses that the macros' limits need, in parallel.

use std::collections::BTreeMap;

use psi_formula::Name;
use psi_report::{Limit, Macro, Remark};
use rayon::prelude::*;

use super::evidence::{Evidence, check_time};
use super::plan::Method;
use super::shared::Shared;
use super::{group, range};
use crate::failure::Failure;
use crate::observer::Progress;
use crate::program::{Allowances, Family, Frontend, Request};
use crate::verdicts::Question;

pub(super) struct Search<'a> {
    pub(super) frontend: &'a Frontend,
    /// It ignores the checks that are not proved with every macro at its own value.
    pub(super) question: Question<'a>,
    pub(super) shared: &'a Shared,
    pub(super) allowances: &'a Allowances,
}

/// A macro's limit, and the assumptions that it rests on.
type Outcome = Result<(Limit, Vec<Remark>), Failure>;

impl Search<'_> {
    pub(super) fn vary_all(&self, plans: &[(Macro, Method)]) -> BTreeMap<Name, Outcome> {
        let with = |method| -> Vec<&Macro> {
            plans.iter().filter(|plan| plan.1 == method).map(|plan| &plan.0).collect()
        };
        let apart = with(Method::Apart);
        let shared = with(Method::Shared);
        let guarded = with(Method::CompilerOnly);
        let progress = Progress::start(
            self.question.observer,
            "varying macros",
            apart.len() + shared.len() + guarded.len(),
        );
        let done = |of: &Macro, outcome: Outcome| {
            if let Ok((limit, _)) = &outcome {
                self.question.observer.limit_ready(limit);
            }
            progress.step();
            (of.name.clone(), outcome)
        };
        // Jobs start in this order. Those with builds of their own take longest.
        let jobs = (apart.chunks(1).map(|it| (Method::Apart, it)))
            .chain(group::divide(&shared).map(|it| (Method::Shared, it)))
            .chain(guarded.chunks(1).map(|it| (Method::CompilerOnly, it)));
        let run = |(method, macros): (Method, &[&Macro])| match method {
            Method::Apart => vec![done(macros[0], vary(macros[0], |of| self.examine_apart(of)))],
            _ => self.vary_group(macros, &done),
        };
        jobs.par_bridge().flat_map_iter(run).collect()
    }

    /// What the group's analyses leave open is analysed one macro at a time.
    fn vary_group<T: Send>(
        &self,
        group: &[&Macro],
        done: &(impl Fn(&Macro, Outcome) -> T + Sync),
    ) -> Vec<T> {
        let mut wholes = self.examine_together(group);
        let closer = group.iter().filter_map(|of| wholes.get(&of.name)?.closer_look(of));
        let closer: Vec<Macro> = closer.collect();
        let mut positives = self.examine_together(&closer.iter().collect::<Vec<_>>());
        let known =
            group.iter().map(|&of| (of, [wholes.remove(&of.name), positives.remove(&of.name)]));
        let known: Vec<_> = known.collect();
        let finish = |(of, known): (&Macro, [Option<Evidence>; 2])| {
            let mut known = known.into_iter();
            let examine = |of: &Macro| known.next().flatten().map_or_else(|| self.examine(of), Ok);
            done(of, vary(of, examine))
        };
        known.into_par_iter().with_max_len(1).map(finish).collect()
    }

    fn examine(&self, of: &Macro) -> Result<Evidence, Failure> {
        let family = self.shared.family(self.frontend, &[of])?;
        Evidence::gather(self.question, family, &[of], self.allowances)
    }

    fn examine_apart(&self, of: &Macro) -> Result<Evidence, Failure> {
        check_time(self.question)?;
        let request = Request::of_macro(&of.name, Some(of.range.clone()));
        // The bounds of an `--input` may name other macros.
        let family =
            Family { own: self.shared.own.clone(), ..Family::new(self.frontend, &request)? };
        let allowances = Allowances::new(&family.builds(), &self.frontend.places)?;
        Evidence::gather(self.question, family, &[of], &allowances)
    }
}

/// `examine` is asked for the macro's whole range, then perhaps for its positive values, and then
/// for those near its own.
fn vary(of: &Macro, mut examine: impl FnMut(&Macro) -> Result<Evidence, Failure>) -> Outcome {
    let mut evidence = examine(of)?;
    if let Some(positive) = evidence.closer_look(of) {
        evidence.add(examine(&positive)?);
    }
    for factor in [1024, 16] {
        if let Some(near) = evidence.nearer_look(of, factor) {
            evidence.add(examine(&near)?);
        }
    }
    Ok((range::limit(of, &evidence.family, evidence.open), evidence.assumptions))
}
