//! The greatest value of an affine form on the integer points of a region or a formula.

use super::{Direction, Formula, Formulas, Literals, Region, Space};
use crate::num::Num;
use crate::{Affine, Extended};

/// A direction, or its opposite if `sign` is -1.
struct Objective {
    sign: Num,
    direction: Direction,
}

impl Objective {
    /// The part of `region` where the objective is at least `least`, if it has an integer point.
    fn reach(&self, space: &mut Space, region: Region, least: &Num) -> Option<Region> {
        let literal = space.at_least(&self.sign, self.direction, least);
        space.restrict(region, &[literal]).filter(|&part| space.is_inhabited(part))
    }

    fn at_witness(&self, space: &Space, region: Region) -> Num {
        &self.sign * &space.value_at(self.direction, space.witness(region).unwrap_or_default())
    }

    /// An inhabited region is unbounded exactly if its recession cone holds a rising ray.
    fn is_unbounded(&self, space: &mut Space, region: Region) -> bool {
        let mut cone = Literals::new();
        for literal in Literals::from_slice(space.literals(region)) {
            let sign = Num::new(if literal.is_below() { -1 } else { 1 });
            cone.push(space.at_least(&sign, space.direction(literal.cut()), &Num::ZERO));
        }
        let cone = space.restrict(Space::EVERYWHERE, &cone);
        cone.is_some_and(|cone| self.reach(space, cone, &Num::ONE).is_some())
    }

    /// The maximum on an inhabited region, or `None` if there is none.
    fn maximum(&self, space: &mut Space, region: Region) -> Option<Num> {
        let region = space.project(region, space.direction_support(self.direction));
        let rising = !self.sign.is_negative();
        let end =
            space.ends(region, self.direction)[usize::from(rising)].map(|cut| space.bound(cut));
        let mut ceiling =
            end.map(|bound| if rising { bound.clone() } else { -(bound + &Num::ONE) });
        match &ceiling {
            Some(end) if self.reach(space, region, end).is_some() => return ceiling,
            None if self.is_unbounded(space, region) => return None,
            _ => {}
        }
        // Squared strides find a ceiling. Halving follows, and a try of the next integer after each
        // success, since a witness often lies on the optimum.
        let mut best = self.at_witness(space, region);
        let mut stride = Num::new(2);
        while let Some(better) = self.reach(space, region, &(&best + &Num::ONE)) {
            best = self.at_witness(space, better);
            let target = match &ceiling {
                Some(ceiling) => (&best + ceiling).div_ceil(&Num::new(2)),
                None => &best + &stride,
            };
            match self.reach(space, region, &target) {
                Some(better) => best = self.at_witness(space, better),
                None => ceiling = Some(&target - &Num::ONE),
            }
            if ceiling.is_none() {
                stride = &stride * &stride;
            }
        }
        Some(best)
    }
}

impl Formulas {
    /// The greatest value of `form` in `region` where all goals hold.
    pub(crate) fn maximum(
        &self,
        space: &mut Space,
        region: Region,
        goals: &[Formula],
        form: &Affine,
    ) -> Extended<Num> {
        let constant = Num::from(form.constant_term());
        let Some((factor, direction)) = space.factor(form) else {
            let found = self.search(space, region, goals);
            return found.map_or(Extended::MinusInfinity, |_| Extended::Finite(constant));
        };
        let sign = Num::new(if factor.is_negative() { -1 } else { 1 });
        let objective = Objective { sign, direction };
        let Some(mut case) = self.search(space, region, goals) else {
            return Extended::MinusInfinity;
        };
        // Growing strides pass over many cases at once, as in a range with thousands of holes.
        let mut stride = Num::ONE;
        loop {
            case = self.implicant(space, case, goals).unwrap_or(case);
            let Some(best) = objective.maximum(space, case) else { return Extended::Infinity };
            case = loop {
                let beyond = objective.reach(space, region, &(&best + &stride));
                match beyond.and_then(|beyond| self.search(space, beyond, goals)) {
                    Some(better) => break better,
                    None if stride == Num::ONE => {
                        return Extended::Finite(&(&best * &factor.abs()) + &constant);
                    }
                    None => stride = stride.div_ceil(&Num::new(4)),
                }
            };
            stride = &stride + &stride;
        }
    }
}
