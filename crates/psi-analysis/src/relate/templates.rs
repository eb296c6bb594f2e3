//! Chooses the forms that get a bound at a join.
//! Any choice is sound: each bound is proved on every edge.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cases::Case;
use super::companions::{self, Companion};
use super::flags::Flag;
use super::rows::{Row, objective};
use super::{Question, Relations, Template};
use crate::Domain;
use crate::ssa::{
    AtomId, Form, JoinKind, PointId, Terms, coefficient, combine, content, gcd, weighted_sum,
};

/// The most templates at one join that mention the same phi, and the most atoms in one.
const TEMPLATES_PER_PHI: usize = 14;
const ATOMS_PER_TEMPLATE: usize = 5;
/// The most other phis that a form is paired with.
const PARTNERS: usize = 4;
const COMPANIONS: usize = 2;
/// In a loop with more phis than this, partners come only from the question and the loop's own
/// test.
const SMALL_LOOP: usize = 10;

/// A form, and how much of a guess it is: not at all if a row asks for it, somewhat if the strides speak
/// for it, and most if nothing does.
type Candidate = (Terms, u32);

type Partners = SmallVec<[AtomId; PARTNERS]>;

/// What has been worked out of the loops.
#[derive(Default)]
pub(super) struct Loops {
    /// The most that each form rises in one round, where that is modest.
    rises: FxHashMap<Terms, Option<i128>>,
    /// The forms that might be invariant in place of one, given its partners.
    variations: FxHashMap<(Terms, Partners), Vec<Candidate>>,
    /// The phis of each loop that its own tests mention.
    counters: FxHashMap<PointId, Rc<[AtomId]>>,
    companions: FxHashMap<AtomId, Vec<Companion>>,
}

impl Relations<'_, '_> {
    /// Adds the bounds at `join` of the forms that the rows suggest.
    pub(super) fn add_templates(&mut self, case: &mut Case, join: PointId) {
        self.add_equalities(case, join);
        let mut added: Vec<Terms> = Vec::new();
        // The first templates bring in other phis, whose tests suggest more.
        for _ in 0..2 {
            let mut suggested: Vec<Terms> = case
                .rows
                .rows
                .iter()
                .filter(|row| row.suggestive)
                .filter_map(|row| self.opposite(row, join, case.flag))
                .collect();
            // In one state, the phis that a test or a template leans on may have better bounds than
            // in all.
            let leaned_on = case
                .rows
                .rows
                .iter()
                .filter(|row| row.terms.len() > 1 && (row.suggestive || added.contains(&row.terms)))
                .flat_map(|row| &row.terms)
                .filter(|&&(atom, _)| {
                    case.flag.is_some() && atom != objective() && self.graph.is_phi_of(atom, join)
                });
            suggested.extend(leaned_on.map(|&(atom, coefficient): &(AtomId, i128)| {
                Terms::from_slice(&[(atom, -coefficient.signum())])
            }));
            let present: Vec<AtomId> =
                case.rows.atoms().filter(|&atom| self.graph.is_phi_of(atom, join)).collect();
            let mut candidates: Vec<Candidate> = Vec::new();
            for terms in suggested {
                let variations = self.variations(&terms, join, &present);
                candidates.push((terms, 0));
                candidates.extend(variations);
            }
            for (terms, guesses) in candidates {
                if !added.contains(&terms)
                    && terms.iter().all(|(atom, _)| !case.eliminated.contains(atom))
                    && let Some(bound) = self.template(join, &terms, case.flag, guesses)
                {
                    added.push(terms.clone());
                    case.rows.add(Row { terms, bound, suggestive: false }, &mut self.encoder.dag);
                }
            }
            self.add_facts(case);
        }
    }

    /// The form whose upper bound would cancel a row, if it is one that the join can bound.
    fn opposite(&self, row: &Row, join: PointId, flag: Option<Flag>) -> Option<Terms> {
        let terms: Terms = row
            .terms
            .iter()
            .filter(|&&(atom, _)| atom != objective())
            .map(|&(atom, c)| (atom, -c))
            .collect();
        let available = terms
            .iter()
            .all(|&(atom, _)| self.graph.is_phi_of(atom, join) || self.graph.precedes(atom, join));
        let mut atoms = terms.iter().map(|&(atom, _)| atom).chain(flag.map(|flag| flag.atom));
        (available && !terms.is_empty() && atoms.any(|atom| self.graph.is_phi_of(atom, join)))
            .then(|| reduced(terms))
    }

    pub(super) fn template(
        &mut self,
        join: PointId,
        terms: &Terms,
        flag: Option<Flag>,
        guesses: u32,
    ) -> Option<crate::encode::Bound> {
        let phis: Terms =
            terms.iter().copied().filter(|&(atom, _)| self.graph.is_phi_of(atom, join)).collect();
        let &(first, _) = phis.first().or(terms.first())?;
        if let Some(known) = self.templates_with(first, join, flag).find(|it| it.terms == *terms) {
            return Some(known.bound);
        }
        let uses = |phi: AtomId| self.templates_with(phi, join, flag).count();
        let is_difference = matches!(*phis, [(_, 1 | -1)] | [(_, 1), (_, -1)] | [(_, -1), (_, 1)]);
        if terms.len() > ATOMS_PER_TEMPLATE
            || terms.iter().any(|(_, coefficient)| coefficient.abs() > 1 << 36)
            || if phis.is_empty() { &terms[..] } else { &phis[..] }
                .iter()
                .all(|&(atom, _)| uses(atom) >= TEMPLATES_PER_PHI)
            || (self.domain == Domain::Differences && !is_difference)
        {
            return None;
        }
        let bound = self.ask(Question::Template(join, terms.clone(), flag), 1, guesses);
        for &(atom, _) in terms {
            self.templates.entry((join, atom)).or_default().push(Template {
                terms: terms.clone(),
                flag,
                bound,
            });
        }
        Some(bound)
    }

    /// The forms that might be invariant in place of a suggested one.
    fn variations(&mut self, terms: &Terms, join: PointId, present: &[AtomId]) -> Vec<Candidate> {
        let kind = self.graph.join_kind(join);
        let moving: Terms =
            terms.iter().copied().filter(|&(atom, _)| self.graph.is_phi_of(atom, join)).collect();
        let mut found = Vec::new();
        if kind == Some(JoinKind::Loop) && !moving.is_empty() {
            let partners = self.partners(join, present);
            // In `sum + i`, the sum may also keep pace with `i` itself.
            let pair = if let [a, b] = *moving { vec![(a, b.0), (b, a.0)] } else { Vec::new() };
            let counted = pair.into_iter().filter(|(_, other)| partners.first() == Some(other));
            let counted = counted
                .map(|(own, other)| (Terms::from_slice(&[own]), Partners::from_slice(&[other])));
            let is_other = |partner: &AtomId| moving.iter().all(|(own, _)| own != partner);
            let others = partners.iter().copied().filter(is_other).take(PARTNERS).collect();
            for key in [(moving.clone(), others)].into_iter().chain(counted) {
                if !self.loops.variations.contains_key(&key) {
                    let forms = self.invariants_near(&key.0, &key.1, join);
                    self.loops.variations.insert(key.clone(), forms);
                }
                found.extend(self.loops.variations[&key].iter().cloned());
            }
            let paired = self.with_companions(terms, &moving, join);
            // Where nothing starts them anew, the strides have found the same.
            for terms in paired {
                let moving = terms.iter().copied().filter(|it| self.graph.is_phi_of(it.0, join));
                found.extend((self.rise(&moving.collect(), join) != Some(0)).then_some((terms, 1)));
            }
        }
        found
    }

    /// `terms`, each time with a phi that makes up for the steps of one that is `moving`.
    fn with_companions(&mut self, terms: &Terms, moving: &Terms, join: PointId) -> Vec<Terms> {
        let (graph, mut found) = (self.graph, Vec::new());
        for &(phi, times) in moving.iter().filter(|_| self.domain == Domain::Auto) {
            let all = self
                .loops
                .companions
                .entry(phi)
                .or_insert_with(|| companions::of(graph, phi, join));
            let useful =
                all.iter().filter(|it| times * it.own > 0 && coefficient(terms, it.phi) == 0);
            found.extend(useful.take(COMPANIONS).map(|&Companion { phi, own, other }| {
                reduced(weighted_sum(
                    other.abs(),
                    terms,
                    -times * own * other.signum(),
                    &[(phi, 1)],
                ))
            }));
        }
        found
    }

    /// The forms that the strides balance, made of the phis in `moving` and a partner.
    fn invariants_near(
        &mut self,
        moving: &Terms,
        partners: &[AtomId],
        join: PointId,
    ) -> Vec<Candidate> {
        let (mut found, mut guesses) = (Vec::new(), Vec::new());
        if let [(phi, coefficient @ 1..)] = **moving
            && let Some(&pace) = self.graph.paced_by.get(&phi)
        {
            found.extend(self.since_entry(&combine(moving, -coefficient, &[(pace, 1)]), join));
        }
        let rise = self.rise(moving, join);
        found.extend(rise.filter(|&rise| rise <= 0).and_then(|_| self.since_entry(moving, join)));
        for &partner in partners {
            for sign in [1, -1] {
                // In one round the form rises by at most `rise`, and the partner by at least
                // `step`.
                let step =
                    self.rise(&[(partner, -sign)].into_iter().collect(), join).map(|fall| -fall);
                let paired = combine(moving, -1, &[(partner, sign)]);
                match (rise, step) {
                    (Some(1..) | None, _) if self.rise(&paired, join) == Some(0) => {
                        found.extend(self.since_entry(&paired, join))
                    }
                    (Some(rise), Some(step)) if rise.signum() * step.signum() == 1 => {
                        let common = gcd(rise, step);
                        let balanced = weighted_sum(
                            step.abs() / common,
                            moving,
                            -rise.abs() / common,
                            &[(partner, sign)],
                        );
                        found.extend(self.since_entry(&balanced, join));
                    }
                    (None, _) if **moving == [(moving[0].0, sign)] => guesses.push((paired, 2)),
                    _ => {}
                }
            }
        }
        found.into_iter().map(|it| (it, 1)).chain(guesses).collect()
    }

    /// The phis to pair a form with: the loop's counters, those in the question, and in a small
    /// loop all.
    fn partners(&mut self, join: PointId, present: &[AtomId]) -> Vec<AtomId> {
        let graph = self.graph;
        let counters = self.loops.counters.entry(join).or_insert_with(|| {
            let latches = &graph.predecessors(join)[1..];
            let tested = |&phi: &AtomId| {
                !latches.is_empty()
                    && latches.iter().all(|&latch| graph.version(phi, latch).is_some())
            };
            graph
                .round_counters
                .get(&join)
                .map(|counter| counter.phi)
                .into_iter()
                .chain(graph.phis(join).iter().copied().filter(tested))
                .collect()
        });
        let others = Some(graph.phis(join)).filter(|it| it.len() <= SMALL_LOOP).unwrap_or_default();
        let mut partners = Vec::new();
        for &phi in counters.iter().take(SMALL_LOOP).chain(present).chain(others) {
            if !graph.atoms[phi].many
                && !partners.contains(&phi)
                && (present.contains(&phi) || companions::accumulates(graph, phi))
            {
                partners.push(phi);
            }
        }
        partners
    }

    /// A form of a loop's phis, less the atoms of its value on entry.
    fn since_entry(&self, terms: &Terms, join: PointId) -> Option<Terms> {
        let first = self.graph.on_edge(&Form::linear(terms), join, 0)?;
        Some(reduced(combine(terms, -1, first.terms())))
    }

    /// The most that a form of a loop's phis rises in one round, if that is modest.
    fn rise(&mut self, terms: &Terms, join: PointId) -> Option<i128> {
        let graph = self.graph;
        *self.loops.rises.entry(terms.clone()).or_insert_with(|| {
            let rise = self.strides.rise(terms, join)?;
            let range = graph.range(&Form::linear(terms), join);
            (rise.abs() < 1 << 34
                && (rise <= 1 || !range.is_finite() || rise < range.high / 2 - range.low / 2 + 2))
                .then_some(rise)
        })
    }
}

fn reduced(terms: Terms) -> Terms {
    let divisor = content(&terms);
    terms.into_iter().map(|(atom, coefficient)| (atom, coefficient / divisor)).collect()
}
