//! The settings that matter.
//!
//! Trees are computed on a convex hull of the scope. Each setting is solved independently of the
//! others, so that changes no value inside the scope, and keeps its disjunctions out of every tree.

use super::Trees;
use crate::num::Num;
use crate::space::{Formula, Formulas, Literals, Region, Space};
use crate::values::Scalar;
use crate::{Affine, Condition, Int, Parameter};

pub(super) struct Scope {
    pub(super) hull: Region,
    formulas: Formulas,
    /// What the scope asks beyond the hull.
    disjunctions: Vec<Formula>,
}

impl Scope {
    pub(super) fn new(space: &mut Space, condition: &Condition) -> Option<Self> {
        let mut formulas = Formulas::default();
        let whole = formulas.add(space, condition);
        let (literals, disjunctions) = formulas.conjuncts(&[whole]);
        let ties = literals.iter().map(|&literal| space.literal_support(literal));
        let ties: Vec<_> = ties.chain(disjunctions.iter().map(|&d| formulas.support(d))).collect();
        space.found_families(&ties);
        let hull = space.restrict(Space::EVERYWHERE, &literals)?;
        formulas.search(space, hull, &disjunctions)?;
        Some(Self { hull, formulas, disjunctions })
    }

    pub(super) fn is_convex(&self) -> bool {
        self.disjunctions.is_empty()
    }

    /// A part of `region`, which is in the hull, whose witness is in the scope.
    pub(super) fn part_with_witness(&self, space: &mut Space, region: Region) -> Option<Region> {
        if self.is_convex() {
            return space.is_inhabited(region).then_some(region);
        }
        self.formulas.search(space, region, &self.disjunctions)
    }

    /// The greatest value of `form` at the settings of the scope in `region`.
    pub(super) fn maximum(&self, space: &mut Space, region: Region, form: &Affine) -> Scalar {
        self.formulas.maximum(space, region, &self.disjunctions, form)
    }

    /// Whether a part of the hull has an integer point in the scope.
    pub(super) fn meets(&self, space: &mut Space, region: Region) -> bool {
        self.part_with_witness(space, region).is_some()
    }
}

impl Trees {
    /// The least and the greatest value of a parameter in the scope.
    pub(crate) fn range(&mut self, parameter: Parameter) -> [Scalar; 2] {
        let mut maximum = |form| self.scope.maximum(&mut self.space, self.scope.hull, &form);
        [-maximum(-Affine::parameter(parameter)), maximum(parameter.into())]
    }

    /// Shrinks the hull to the ranges of these parameters. No tree may have been made yet.
    pub fn confine(&mut self, parameters: &[Parameter]) {
        if self.scope.is_convex() {
            return;
        }
        let mut bounds = Literals::new();
        for &parameter in parameters {
            let (axis, [low, high]) = (self.axis(parameter), self.range(parameter));
            bounds.extend(low.finite().map(|low| self.space.at_least(&Num::ONE, axis, &low)));
            bounds.extend(high.finite().map(|high| self.space.cut(axis, high).below()));
        }
        self.scope.hull = self.space.restrict(self.scope.hull, &bounds).unwrap_or(self.scope.hull);
    }

    /// The one value that the bounds of the hull leave to a parameter, if they leave only one.
    pub(super) fn pinned(&mut self, parameter: Parameter) -> Option<Affine> {
        let axis = self.axis(parameter);
        let [lower, upper] = self.space.ends(self.scope.hull, axis);
        let (lower, upper) = (self.space.bound(lower?), self.space.bound(upper?));
        (upper - lower == Num::ONE).then(|| Int::from(upper).into())
    }
}
