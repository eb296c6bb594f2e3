//! The settings that matter.
//!
//! Trees are computed on a convex hull of the scope. Each setting is solved independently of the
//! others, so that changes no value inside the scope, and keeps its disjunctions out of every tree.

use super::Trees;
use crate::num::Num;
use crate::space::{Formula, Formulas, Literals, Region, Space};
use crate::values::Scalar;
use crate::{Affine, Condition, Extended, Int, Parameter};

pub(super) struct Scope {
    pub(super) hull: Region,
    formulas: Formulas,
    /// What the scope asks beyond the hull.
    disjunctions: Vec<Formula>,
    ranges: rustc_hash::FxHashMap<Parameter, [Scalar; 2]>,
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
        Some(Self { hull, formulas, disjunctions, ranges: Default::default() })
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

    /// Whether a part of the hull has an integer point in the scope.
    pub(super) fn meets(&self, space: &mut Space, region: Region) -> bool {
        self.part_with_witness(space, region).is_some()
    }
}

impl Trees {
    /// The least and the greatest value of a parameter in the scope.
    pub(crate) fn range(&mut self, parameter: Parameter) -> [Scalar; 2] {
        let Scope { hull, formulas, disjunctions, ranges } = &mut self.scope;
        let mut maximum = |form| formulas.maximum(&mut self.space, *hull, disjunctions, &form);
        let form = Affine::parameter(parameter);
        ranges.entry(parameter).or_insert_with(|| [-maximum(-&form), maximum(form)]).clone()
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

    /// The greatest value of `coefficient * parameter` in the scope.
    pub(super) fn greatest_multiple(
        &mut self,
        parameter: Parameter,
        coefficient: &Int,
    ) -> Option<Int> {
        let [low, high] = self.range(parameter);
        match if *coefficient < Int::ZERO { low } else { high } {
            Extended::Finite(end) => Some(Int::from(&end) * coefficient),
            _ => None,
        }
    }
}
