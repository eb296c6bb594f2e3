//! Conditions in negation normal form over the literals of a space, and the search for a setting.

use rustc_hash::FxHashMap;

use super::{Literal, Literals, Region, Space, Split, Support, connected};
use crate::internal::deeper;
use crate::num::Num;
use crate::{Condition, View};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Formula(usize);

pub(crate) enum Shape {
    Literal(Literal),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

/// An arena of formulas. Parts come before the formulas that they are part of.
#[derive(Default)]
pub(crate) struct Formulas {
    nodes: Vec<(Shape, Support)>,
}

/// What is known of a formula in a region.
#[derive(Clone, Copy)]
enum Verdict {
    HoldsAtWitness,
    FailsEverywhere,
    /// It fails at the witness, in part because of this literal, which holds elsewhere.
    Needs(Literal),
}

impl Formulas {
    pub(crate) fn add(&mut self, space: &mut Space, condition: &Condition) -> Formula {
        self.add_signed(space, condition, true, &mut FxHashMap::default())
    }

    fn add_signed(
        &mut self,
        space: &mut Space,
        condition: &Condition,
        sign: bool,
        done: &mut FxHashMap<(usize, bool), Formula>,
    ) -> Formula {
        let key = condition.shared_identity().map(|identity| (identity, sign));
        if let Some(&known) = key.and_then(|key| done.get(&key)) {
            return known;
        }
        let (all, parts) = match condition.view() {
            View::True => (true, &[][..]),
            View::False => (false, &[][..]),
            View::All(parts) => (true, parts),
            View::Any(parts) => (false, parts),
            View::Not(inner) => return self.add_signed(space, inner, !sign, done),
            View::Holds(inequality) => {
                let literal = space.literal(inequality);
                let literal = if sign { literal } else { literal.negated() };
                return self.push(Shape::Literal(literal), space.literal_support(literal));
            }
        };
        let parts: Vec<_> =
            deeper(|| parts.iter().map(|part| self.add_signed(space, part, sign, done)).collect());
        let support = parts.iter().fold(0, |all, &part| all | self.support(part));
        let formula =
            self.push(if all == sign { Shape::All(parts) } else { Shape::Any(parts) }, support);
        done.extend(key.map(|key| (key, formula)));
        formula
    }

    fn push(&mut self, shape: Shape, support: Support) -> Formula {
        self.nodes.push((shape, support));
        Formula(self.nodes.len() - 1)
    }

    pub(crate) fn shape(&self, formula: Formula) -> &Shape {
        &self.nodes[formula.0].0
    }

    pub(crate) fn support(&self, formula: Formula) -> Support {
        self.nodes[formula.0].1
    }

    /// The conjunction of `goals` as literals and disjunctions.
    pub(crate) fn conjuncts(&self, goals: &[Formula]) -> (Literals, Vec<Formula>) {
        let (mut literals, mut disjunctions) = (Literals::new(), Vec::new());
        let mut pending: Vec<_> = goals.iter().rev().copied().collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(goal) = pending.pop() {
            match self.shape(goal) {
                Shape::Literal(literal) => literals.push(*literal),
                _ if !seen.insert(goal) => {}
                Shape::All(parts) => pending.extend(parts.iter().rev()),
                Shape::Any(_) => disjunctions.push(goal),
            }
        }
        (literals, disjunctions)
    }

    /// A part of `region` at whose witness all goals hold, if they hold anywhere in it.
    pub(crate) fn search(
        &self,
        space: &mut Space,
        region: Region,
        goals: &[Formula],
    ) -> Option<Region> {
        let (literals, mut open) = self.conjuncts(goals);
        let mut region = space.restrict(region, &literals).filter(|&r| space.is_inhabited(r))?;
        // Unrelated disjunctions are searched apart, or their cases would multiply. Each group is
        // then held by literals, so that the next one cannot move the witness out of it.
        while let Some(&first) = open.first() {
            let ties = space.literals(region).iter().map(|&literal| space.literal_support(literal));
            let ties = ties.chain(open.iter().map(|&goal| self.support(goal)));
            let group = connected(self.support(first), ties);
            let related: Vec<_> = open
                .extract_if(.., |goal| *goal == first || self.support(*goal) & group != 0)
                .collect();
            region = self.search_cases(space, region, &related)?;
            if !open.is_empty() {
                region = self.implicant(space, region, &related)?;
            }
        }
        Some(region)
    }

    /// Splits on literals only, so it visits each cell of their arrangement at most once.
    fn search_cases(&self, space: &mut Space, region: Region, goals: &[Formula]) -> Option<Region> {
        let mut cases = vec![region];
        let mut verdicts = FxHashMap::default();
        while let Some(case) = cases.pop() {
            if !space.is_inhabited(case) {
                continue;
            }
            crate::meter::tick(1 + verdicts.len());
            verdicts.clear();
            match self.judge_all(space, case, goals, &mut verdicts) {
                Verdict::HoldsAtWitness => return Some(case),
                Verdict::FailsEverywhere => {}
                Verdict::Needs(literal) => {
                    let sides = [literal.negated(), literal];
                    cases
                        .extend(sides.into_iter().filter_map(|side| space.restrict(case, &[side])));
                }
            }
        }
        None
    }

    fn judge_all(
        &self,
        space: &mut Space,
        region: Region,
        parts: &[Formula],
        known: &mut FxHashMap<Formula, Verdict>,
    ) -> Verdict {
        let mut verdict = Verdict::HoldsAtWitness;
        for &part in parts {
            match (self.judge(space, region, part, known), verdict) {
                (Verdict::FailsEverywhere, _) => return Verdict::FailsEverywhere,
                (first, Verdict::HoldsAtWitness) => verdict = first,
                _ => {}
            }
        }
        verdict
    }

    fn judge(
        &self,
        space: &mut Space,
        region: Region,
        formula: Formula,
        known: &mut FxHashMap<Formula, Verdict>,
    ) -> Verdict {
        let point = space.witness(region).unwrap_or_default();
        if self.holds_at(space, formula, point, &mut FxHashMap::default()) {
            return Verdict::HoldsAtWitness;
        }
        self.blame(space, region, formula, known)
    }

    /// Like [`Self::judge`], but pays for emptiness tests even if the formula then holds.
    fn blame(
        &self,
        space: &mut Space,
        region: Region,
        formula: Formula,
        known: &mut FxHashMap<Formula, Verdict>,
    ) -> Verdict {
        let (parts, all) = match self.shape(formula) {
            &Shape::Literal(literal) => {
                return if space.holds_at(literal, space.witness(region).unwrap_or_default()) {
                    Verdict::HoldsAtWitness
                } else if let Split::Both(..) = space.split(region, literal.cut()) {
                    Verdict::Needs(literal)
                } else {
                    Verdict::FailsEverywhere
                };
            }
            Shape::All(parts) => (parts, true),
            Shape::Any(parts) => (parts, false),
        };
        if let Some(&verdict) = known.get(&formula) {
            return verdict;
        }
        let mut verdict = if all { Verdict::HoldsAtWitness } else { Verdict::FailsEverywhere };
        for &part in parts {
            match (deeper(|| self.blame(space, region, part, known)), all) {
                (final_word @ Verdict::FailsEverywhere, true)
                | (final_word @ Verdict::HoldsAtWitness, false) => {
                    verdict = final_word;
                    break;
                }
                (needs @ Verdict::Needs(_), _) if !matches!(verdict, Verdict::Needs(_)) => {
                    verdict = needs;
                }
                _ => {}
            }
        }
        known.insert(formula, verdict);
        verdict
    }

    fn holds_at(
        &self,
        space: &Space,
        formula: Formula,
        point: &[Num],
        known: &mut FxHashMap<Formula, bool>,
    ) -> bool {
        let (parts, all) = match self.shape(formula) {
            Shape::Literal(literal) => return space.holds_at(*literal, point),
            Shape::All(parts) => (parts, true),
            Shape::Any(parts) => (parts, false),
        };
        if let Some(&holds) = known.get(&formula) {
            return holds;
        }
        let agree = |&part: &Formula| self.holds_at(space, part, point, known) == all;
        let holds = deeper(|| parts.iter().all(agree)) == all;
        known.insert(formula, holds);
        holds
    }

    /// A part of `region` throughout which the goals hold, given that they do at its witness.
    pub(super) fn implicant(
        &self,
        space: &mut Space,
        region: Region,
        goals: &[Formula],
    ) -> Option<Region> {
        let point = space.witness(region)?;
        let (mut literals, mut known) = (Literals::new(), FxHashMap::default());
        let mut pending = goals.to_vec();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(goal) = pending.pop() {
            match self.shape(goal) {
                Shape::Literal(literal) => literals.push(*literal),
                _ if !seen.insert(goal) => {}
                Shape::All(parts) => pending.extend(parts),
                Shape::Any(parts) => {
                    pending.extend(
                        parts.iter().find(|&&p| self.holds_at(space, p, point, &mut known)),
                    );
                }
            }
        }
        space.restrict(region, &literals).filter(|&part| space.is_inhabited(part))
    }
}
