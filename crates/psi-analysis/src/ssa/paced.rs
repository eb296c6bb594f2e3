//! Values that rise by a parametric amount in each round, as an index does over the rows of a
//! matrix.
//!
//! `k <= COLUMNS * row` is not linear. So the loop gets a phi for `COLUMNS * row`, which rises by
//! `COLUMNS`: the bound on `k` is then a difference, and the new phi is bounded through the
//! counter.

use psi_formula::Term;

use super::{AtomId, Congruence, Definition, Form, Graph, Interval, JoinKind, Known, PointId};

/// How many loops deep a rise is followed, and the most phis that a loop may have.
const DEPTH: u32 = 3;
const PHIS: usize = 12;

/// A phi that equals `step * (counter - first)`.
#[derive(Clone)]
pub(crate) struct Pace {
    counter: Counter,
    step: Term,
}

/// A phi that rises by one in every round.
#[derive(Clone)]
struct Counter {
    phi: AtomId,
    first: Term,
    /// The most rounds that the loop completes. It is never negative.
    rounds: Term,
}

impl Graph {
    /// Gives each phi with a parametric rise its pace.
    pub(super) fn add_paces(&mut self) {
        if self.ranges.is_empty() {
            return;
        }
        for head in self.points.ids() {
            let Some(counter) = self.counter(head) else { continue };
            for phi in self.phis(head).to_vec() {
                if let Some(step) = self
                    .symbolic_rise(phi, head, DEPTH)
                    .filter(|step| step.as_number().is_none() && self.term_range(step).low >= 0)
                {
                    let pace = self.open_phi(
                        head,
                        Known::range(Interval::at_least(0)),
                        Congruence::ALL,
                        false,
                    );
                    self.atoms[pace].definition = Definition::Phi(vec![
                        Form::number(0),
                        Form::atom(pace).with_constant(step.clone()),
                    ]);
                    self.paces.insert(pace, Pace { counter: counter.clone(), step });
                    self.paced_by.insert(phi, pace);
                }
            }
        }
    }

    /// An upper bound at a point of an atom that is a pace.
    pub(crate) fn pace_ceiling(&self, atom: AtomId, at: PointId) -> Option<Term> {
        let Pace { counter, step } = self.paces.get(&atom)?;
        let tested =
            self.version(counter.phi, at).and_then(|_| self.known(counter.phi, at).ceiling(1));
        Some(step * &tested.map_or_else(|| counter.rounds.clone(), |last| last - &counter.first))
    }

    fn counter(&self, head: PointId) -> Option<Counter> {
        let (Some(JoinKind::Loop), &[_, latch], 0..=PHIS) =
            (self.join_kind(head), self.predecessors(head), self.phis(head).len())
        else {
            return None;
        };
        self.phis(head).iter().find_map(|&phi| {
            let [first, next] = self.arguments(phi) else { return None };
            let first = first.as_term().filter(|_| *next == Form::atom(phi).plus(1))?.clone();
            let rounds = &self.ceiling(next, latch)? - &first;
            (self.term_range(&rounds).low >= 0 && self.version(phi, latch).is_some())
                .then_some(Counter { phi, first, rounds })
        })
    }

    /// An estimate of how much a phi rises in one round.
    /// Relations prove whatever they take from it.
    fn symbolic_rise(&self, phi: AtomId, head: PointId, depth: u32) -> Option<Term> {
        let ([_, next], &[_, latch], false) =
            (self.arguments(phi), self.predecessors(head), self.atoms[phi].many)
        else {
            return None;
        };
        let mut rise = next - &Form::atom(phi);
        for _ in 0..PHIS {
            if rise.coefficient(phi) == 0 {
                return self.ceiling(&rise, latch);
            }
            let atom = rise.atoms().max().filter(|&atom| atom != phi)?;
            let replacement = match &self.atoms[atom].definition {
                Definition::Wrap(operand, _) => operand.clone(),
                Definition::Phi(arguments) => {
                    let inner = self.atoms[atom].point;
                    let total = &self.counter(inner)?.rounds
                        * &self.symbolic_rise(atom, inner, depth.checked_sub(1)?)?;
                    arguments.first()? + &Form::term(total)
                }
                _ => return None,
            };
            rise = rise.substitute(|own| (own == atom).then_some(&replacement))?;
        }
        None
    }
}
