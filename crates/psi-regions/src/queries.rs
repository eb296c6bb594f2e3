//! Questions about a condition within a scope. All are exact over the integers.

use crate::space::{Emptiness, Formulas, Space};
use crate::trees::Trees;
use crate::values::Limits;
use crate::{Affine, Condition, Dnf, Extended, Int};

impl Condition {
    /// A setting in `scope` where this condition holds, with small values where there is a choice.
    ///
    /// The setting reaches at least to the last parameter that occurs in either condition.
    pub fn witness(&self, scope: &Condition) -> Option<Vec<Int>> {
        let mut space = Space::new(Emptiness::Exact);
        let mut formulas = Formulas::default();
        let goals = [self, scope].map(|condition| formulas.add(&mut space, condition));
        let region = formulas.search(&mut space, Space::EVERYWHERE, &goals)?;
        Some(space.setting(region))
    }

    /// Whether this condition holds somewhere in `scope`.
    pub fn is_satisfiable(&self, scope: &Condition) -> bool {
        self.as_constant() != Some(false) && self.witness(scope).is_some()
    }

    /// Whether this condition holds everywhere in `scope`.
    pub fn is_valid(&self, scope: &Condition) -> bool {
        !(!self).is_satisfiable(scope)
    }

    /// Whether `other` holds wherever this condition holds in `scope`.
    pub fn implies(&self, other: &Condition, scope: &Condition) -> bool {
        !self.clone().and(!other).is_satisfiable(scope)
    }

    /// Whether the two conditions hold at the same settings of `scope`.
    pub fn is_equivalent(&self, other: &Condition, scope: &Condition) -> bool {
        self.implies(other, scope) && other.implies(self, scope)
    }

    /// The least value of `form` where this condition holds in `scope`.
    ///
    /// It is minus infinity if there is no least value, and infinity if there is no such setting.
    pub fn minimum(&self, form: &Affine, scope: &Condition) -> Extended<Int> {
        -self.maximum(&-form, scope)
    }

    /// The greatest value of `form` where this condition holds in `scope`.
    ///
    /// It is infinity if there is no greatest value, and minus infinity if there is no such
    /// setting.
    pub fn maximum(&self, form: &Affine, scope: &Condition) -> Extended<Int> {
        let mut space = Space::new(Emptiness::Exact);
        let mut formulas = Formulas::default();
        let goals = [self, scope].map(|condition| formulas.add(&mut space, condition));
        formulas.maximum(&mut space, Space::EVERYWHERE, &goals, form).map(|value| Int::from(&value))
    }

    /// A short condition that agrees with this one in `scope`. In an empty scope it is false.
    pub fn simplify(&self, scope: &Condition) -> Dnf {
        self.simplify_within(scope, Limits::NONE).expect("nothing is limited")
    }

    /// Like [`Self::simplify`], but gives up where that takes more than `max_regions` regions. The
    /// disjunctive form of a short condition can be exponentially long.
    pub fn try_simplify(&self, scope: &Condition, max_regions: usize) -> Option<Dnf> {
        self.simplify_within(scope, Limits { regions: max_regions, ..Limits::NONE })
    }

    fn simplify_within(&self, scope: &Condition, limits: Limits) -> Option<Dnf> {
        match Trees::new(scope, Emptiness::Exact, limits) {
            Some(mut trees) => trees.simplify(self).ok(),
            None => Some(Dnf(Vec::new())),
        }
    }
}
