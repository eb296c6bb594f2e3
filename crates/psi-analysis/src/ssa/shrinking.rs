//! Loops that divide a value until it is zero, as those that print digits or count bits do.

use psi_formula::Operator;

use super::{
    AtomId, Congruence, Definition, Form, Graph, Interval, JoinKind, Known, PointId, Test,
};

/// A phi that counts the rounds of such a loop.
pub(crate) struct RoundCounter {
    pub(crate) phi: AtomId,
    /// The value that is divided.
    divided: AtomId,
    /// The number of digits that it starts with. It is zero after that many rounds.
    digits: i128,
}

impl Graph {
    /// Gives each such loop a phi that counts its rounds, with the logarithm as its range.
    /// Relations then bound whatever moves in step with the rounds.
    pub(super) fn count_shrinking_loops(&mut self) {
        for head in self.points.ids() {
            if self.join_kind(head) == Some(JoinKind::Loop)
                && let Some((most, digits, divided)) =
                    self.phis(head).iter().filter_map(|&phi| self.rounds_to_zero(head, phi)).min()
            {
                let round = self.open_phi(
                    head,
                    Known::range(Interval::new(0, most)),
                    Congruence::ALL,
                    false,
                );
                let next = std::iter::repeat_n(
                    Form::atom(round).plus(1),
                    self.predecessors(head).len() - 1,
                );
                self.atoms[round].definition =
                    Definition::Phi(std::iter::once(Form::number(0)).chain(next).collect());
                self.round_counters.insert(head, RoundCounter { phi: round, divided, digits });
            }
        }
    }

    /// For a loop's counter of rounds: its greatest value at a point where the divided value is not
    /// zero yet.
    pub(crate) fn last_round(&self, atom: AtomId, at: PointId) -> Option<i128> {
        let counter = self.round_counters.get(&self.atoms[atom].point)?;
        (counter.phi == atom && self.is_non_zero(counter.divided, at)).then_some(counter.digits - 1)
    }

    /// If each back edge divides `phi` and needs it not to be zero: the most that a run takes, its
    /// digits, and itself.
    fn rounds_to_zero(&self, head: PointId, phi: AtomId) -> Option<(i128, i128, AtomId)> {
        let mut edges = self.predecessors(head).iter().zip(self.arguments(phi));
        let first = edges
            .next()
            .map(|(&entry, first)| self.range(first, entry))
            .filter(|first| first.is_finite())?;
        let (mut least_divisor, mut quotient_tested) = (None, true);
        for (&latch, next) in edges {
            let quotient = &self.atoms[next.as_atom()?];
            let Definition::Operation(operator, dividend, by) = &quotient.definition else {
                return None;
            };
            let divisor = match (operator, self.range(by, quotient.point).low) {
                (Operator::Quotient, divisor @ 2..) => divisor,
                (Operator::ShiftRight, amount @ 1..) if first.low >= 0 => 1 << amount.min(64),
                _ => return None,
            };
            let [before, after] =
                [dividend, next].map(|form| self.holds(&Test::NonZero(form.clone()), latch));
            (dividend.as_atom() == Some(phi) && (before || after)).then_some(())?;
            (least_divisor, quotient_tested) =
                (Some(divisor.min(least_divisor.unwrap_or(divisor))), quotient_tested && after);
        }
        let digits = first.high.max(-first.low).max(1).ilog(least_divisor?) + 1;
        Some((i128::from(digits) - i128::from(quotient_tested), digits.into(), phi))
    }
}
