//! Finds each proof again in a small ball, and notes the parameters that it uses there.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use psi_formula::{Cancel, Formula, Name, Ranges};
use psi_ir::{CheckId, CheckKind};
use rayon::prelude::*;

use super::{Contexts, Proof, Survey};
use crate::rounds::{Ladder, Task};
use crate::slice::{Ball, Dependences, Goal, Influence, Radius};
use crate::{Model, Options};

/// The balls that are tried, from the cheapest.
const ATTEMPTS: [(Contexts, Radius); 11] = [
    (Contexts::Merged, Radius(1)),
    (Contexts::Merged, Radius(2)),
    (Contexts::Apart, Radius(1)),
    (Contexts::Merged, Radius(3)),
    (Contexts::Apart, Radius(2)),
    (Contexts::Apart, Radius(3)),
    (Contexts::Merged, Radius(5)),
    (Contexts::Apart, Radius(5)),
    (Contexts::Apart, Radius(8)),
    (Contexts::Apart, Radius(16)),
    (Contexts::Apart, Radius::ALL),
];
/// How many of them are first tried with most parameters free.
const LOOSE_ATTEMPTS: usize = 7;
/// How far from a loop's tests a macro may be that keeps it from ending.
const STALL_RADIUS: Radius = Radius(3);

/// For each check, the parameters near it, with their distances.
type Near<'n> = BTreeMap<CheckId, BTreeMap<&'n Name, Radius>>;

/// Goals, by the parameters near them.
type Groups<'n> = BTreeMap<Vec<&'n Name>, Vec<Goal>>;

/// What one ball gave.
struct Attempt {
    proof: Proof,
    used: BTreeSet<Name>,
}

impl<'p> Survey<'p> {
    /// `None` if time ran out.
    pub(super) fn find_proofs(
        &mut self,
        whole: &Model<'p>,
        options: &Options,
        free: &Ranges,
    ) -> Option<()> {
        let is_stall = |it: CheckId| whole.code.program.checks[it].kind == CheckKind::Stall;
        // That a loop can end is the default, so wide ranges are no evidence for it.
        let is_sensitive =
            |&it: &CheckId| self.proved[it] && (!self.everywhere[it] || is_stall(it));
        let sensitive = self.proved.ids().filter(is_sensitive);
        let (stalls, mut pending): (Vec<CheckId>, Vec<_>) = sensitive.partition(|&it| is_stall(it));
        let first = if self.merged.is_some() { Contexts::Merged } else { Contexts::Apart };
        let checks = pending.iter().chain(&stalls).copied().collect();
        let (model, cancel) = (self.model(whole, first).0, &options.cancel);
        let graph = Dependences::new(&model.inputs(options));
        let by_value = near(&Influence::of_values(&graph, pending.clone()), free, cancel)?;
        let near = near(&Influence::new(&graph, checks), free, cancel)?;
        self.add_stalls(first, &stalls, &near);
        // Most of the parameters in a large ball only choose paths, and the proof holds on all.
        let loose =
            ATTEMPTS.iter().take(LOOSE_ATTEMPTS).filter(|it| self.is_large && it.0 >= first);
        let tight = ATTEMPTS.iter().filter(|it| it.0 >= first);
        let attempts: Vec<_> =
            loose.map(|it| (it, true)).chain(tight.map(|it| (it, false))).collect();
        for (&(contexts, radius), is_loose) in attempts {
            let mut alike = Groups::new();
            for &check in &pending {
                let names = if is_loose { by_value.get(&check) } else { near.get(&check) };
                let names = names.into_iter().flatten().filter(|it| *it.1 <= radius);
                let goals = alike.entry(names.map(|it| *it.0).collect()).or_default();
                goals.push(Goal { check, instance: None, radius });
            }
            let loosened = is_loose.then_some(free);
            let mut found = BTreeSet::new();
            for Attempt { proof, mut used } in
                self.attempts(whole, options, contexts, alike, loosened)?
            {
                used.retain(|name| free.contains_key(name));
                // Each of them will pay for the ball again.
                let cost = proof.size.saturating_mul(used.len());
                if !self.is_large || cost <= options.budget.macro_proof {
                    found.extend(proof.goals.iter().map(|goal| goal.check));
                    let proof = Arc::new(proof);
                    used.into_iter()
                        .for_each(|it| self.proofs.entry(it).or_default().push(proof.clone()));
                }
            }
            pending.retain(|check| !found.contains(check));
            let (found, left) = (found.len(), pending.len());
            tracing::debug!(?contexts, ?radius, is_loose, found, left, "proofs");
        }
        if whole.inputs(options).size() <= options.budget.small_slice {
            let goal = |check| Goal { check, instance: None, radius: Radius::ALL };
            self.whole = pending.into_iter().map(goal).collect();
        } else {
            pending.iter().for_each(|&check| self.proved[check] = false);
            self.given_up = pending;
        }
        Some(())
    }

    /// A loop has no proof to find again. It is decided for each macro near its tests.
    fn add_stalls(&mut self, contexts: Contexts, stalls: &[CheckId], near: &Near<'_>) {
        let radius = if self.is_large { Radius(1) } else { STALL_RADIUS };
        for &check in stalls {
            let goals = vec![Goal { check, instance: None, radius }];
            let proof = Arc::new(Proof { contexts, goals, size: 0, is_tight: false });
            for (name, _) in near.get(&check).into_iter().flatten().filter(|it| *it.1 <= radius) {
                self.proofs.entry((*name).clone()).or_default().push(proof.clone());
            }
        }
    }

    /// Tries each group of goals in its ball, and gives the proofs. The `loosened` parameters that
    /// a group does not name may have any value.
    fn attempts(
        &self,
        whole: &Model<'p>,
        options: &Options,
        contexts: Contexts,
        groups: Groups<'_>,
        loosened: Option<&Ranges>,
    ) -> Option<Vec<Attempt>> {
        let (model, facts) = self.model(whole, contexts);
        let try_group = |(names, goals): (Vec<&Name>, Vec<Goal>)| {
            let (mut options, ladder) = self.terms(options);
            let others = loosened.into_iter().flatten().filter(|it| !names.contains(&it.0));
            options.ranges = others.map(|(name, range)| (name.clone(), range.clone())).collect();
            options.fixed.retain(|name, _| !options.ranges.contains_key(name));
            let (inputs, ladder) = (model.inputs(&options), Ladder { parameters: false, ..ladder });
            let prove = |(mut goals, ball): (Vec<Goal>, Ball)| {
                let (proved, facts) = (&self.everywhere, facts.clone());
                let decided =
                    Task { inputs, ladder, goals: &goals, proved, facts }.run(Some(&ball));
                let holding = decided.checks.iter().filter(|it| it.1 == Formula::TRUE);
                goals.retain(|goal| holding.clone().any(|it| it.0 == goal.check));
                let proof =
                    Proof { contexts, goals, size: ball.len(), is_tight: loosened.is_none() };
                (!decided.timed_out).then_some(Attempt { proof, used: decided.used })
            };
            let most = options.budget.macro_slice;
            let balls = options.cancel.run(|| balls(&Dependences::new(&inputs), goals, most))?;
            balls.into_par_iter().with_max_len(1).map(prove).collect::<Option<Vec<_>>>()
        };
        let groups: Vec<_> = groups.into_iter().collect();
        let tried: Option<Vec<_>> = groups.into_par_iter().with_max_len(1).map(try_group).collect();
        Some(tried?.into_iter().flatten().filter(|it| !it.proof.goals.is_empty()).collect())
    }
}

/// This only groups the checks, so the distances in one model serve for both.
fn near<'n>(influence: &Influence, free: &'n Ranges, cancel: &Cancel) -> Option<Near<'n>> {
    let search = |name| Some((name, cancel.run(|| influence.distances(name))?));
    let distances: Vec<_> = free.keys().par_bridge().map(search).collect::<Option<_>>()?;
    let mut near = Near::new();
    for (name, found) in distances {
        found.into_iter().for_each(|(it, far)| _ = near.entry(it).or_default().insert(name, far));
    }
    Some(near)
}

/// Packs goals into balls of at `most` so many nodes. One whose own ball is larger is left out.
pub(super) fn balls(
    graph: &Dependences<'_>,
    goals: Vec<Goal>,
    most: usize,
) -> Vec<(Vec<Goal>, Ball)> {
    if let Some(ball) = graph.ball(&goals, Radius(0), most) {
        return vec![(goals, ball)];
    }
    let mut packed: Vec<(Vec<Goal>, Ball)> = Vec::new();
    for goal in goals {
        let Some(own) = graph.ball(&[goal], Radius(0), most) else { continue };
        match packed.iter_mut().find(|(_, ball)| ball.len() + ball.lacks(&own) <= most) {
            Some((goals, ball)) => {
                goals.push(goal);
                ball.include(&own);
            }
            None => packed.push((vec![goal], own)),
        }
    }
    packed
}
