//! Values that move in steps of a parameter, as an offset does over the pages of a flash memory.
//!
//! Where `i` is a multiple of `PAGE`, `i < TOTAL` also means `i <= TOTAL - 1 - (TOTAL - 1) % PAGE`.

use psi_formula::{Operator, Term};

use super::{AtomId, Definition, Form, Graph, JoinKind, Test};

/// How many arguments of phis are looked at for one value.
const ARGUMENTS: usize = 32;

/// The values `first + k * step`, for a positive step.
#[derive(Clone, PartialEq)]
pub(crate) struct Period {
    first: Term,
    step: Term,
}

impl Graph {
    /// The period of a loop's phi that only ever starts again or moves by multiples of one term.
    pub(crate) fn find_period(&self, phi: AtomId) -> Option<Period> {
        if self.ranges.is_empty() || self.join_kind(self.atoms[phi].point) != Some(JoinKind::Loop) {
            return None;
        }
        let (first, later) = self.arguments(phi).split_first()?;
        let first = first.as_term()?;
        let mut work = later.to_vec();
        let mut moves = Vec::new();
        for _ in 0..ARGUMENTS {
            let Some(next) = work.pop() else { break };
            match *next.terms() {
                [] => moves.push(next.constant() - first),
                [(atom, 1)] if atom == phi => moves.push(next.constant().clone()),
                [(atom, 1)] if self.join_kind(self.atoms[atom].point) == Some(JoinKind::Merge) => {
                    let Definition::Phi(arguments) = &self.atoms[atom].definition else {
                        return None;
                    };
                    work.extend(arguments.iter().map(|argument| argument + &next.without(atom)));
                }
                _ => return None,
            }
        }
        let divides_all =
            |step: &&Term| moves.iter().all(|other| other.exact_quotient(step).is_some());
        let symbolic = |step: &&Term| step.as_number().is_none() && self.term_range(step).low >= 1;
        let step = moves.iter().filter(symbolic).find(divides_all)?.clone();
        work.is_empty().then(|| Period { first: first.clone(), step })
    }

    /// For a test that bounds a periodic value from above: the bound at the last value that it can
    /// have.
    pub(super) fn rounded_to_period(&self, test: &Test) -> Option<Test> {
        let Test::NonNegative(form) = test else { return None };
        let [(atom, -1)] = *form.terms() else { return None };
        let Period { first, step } = self.periods.get(&atom)?;
        let room = form.constant() - first;
        // Where there is less than no room, the remainder is not positive and the new test is the
        // weaker one.
        let limit = form.constant() - &room.apply(Operator::Remainder, step);
        room.exact_quotient(step)
            .is_none()
            .then(|| Test::NonNegative(Form::with_constant(form, limit)))
    }
}
