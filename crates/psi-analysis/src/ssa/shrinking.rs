//! Loops that divide a value until it is zero, as those that print digits or count bits do.

use psi_formula::Operator;

use super::{
    AtomId, Congruence, Definition, Form, Graph, Interval, JoinKind, Known, PointId, Test,
};

impl Graph {
    /// Gives each such loop a phi that counts its rounds, with the logarithm as its range. Relations
    /// then bound whatever moves in step with the rounds. Every edge must be in place.
    pub(crate) fn count_shrinking_loops(&mut self) {
        for head in self.points.ids() {
            if self.join_kind(head) == Some(JoinKind::Loop)
                && let Some(most) =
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
                self.round_counters.insert(head, round);
            }
        }
    }

    /// The most back edges that a run takes, if each one divides `phi` and needs it not to be zero.
    fn rounds_to_zero(&self, head: PointId, phi: AtomId) -> Option<i128> {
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
        Some(i128::from(digits) - i128::from(quotient_tested))
    }
}
