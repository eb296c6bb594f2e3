//! The affine forms at the leaves. Their linear parts are interned, since few of them occur.

use rustc_hash::FxHashMap;

use super::{Facts, Node, RegionTree, Trees};
use crate::internal::deeper;
use crate::num::Num;
use crate::space::{Direction, Interner, Literal, Region, Support, intern, support_of};
use crate::values::{Exhausted, Kind};
use crate::{Affine, Extended, Int};

/// An affine form without its constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Linear(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Form {
    linear: Linear,
    pub(super) constant: Num,
}

impl Form {
    pub(super) const ZERO: Self = Self::constant(Num::ZERO);

    pub(super) const fn constant(constant: Num) -> Self {
        Self { linear: Linear(0), constant }
    }
}

struct LinearFacts {
    support: Support,
    terms: Vec<(usize, Num)>,
}

pub(super) struct Linears {
    forms: Interner<Affine, LinearFacts>,
    sums: FxHashMap<(Linear, Linear), Linear>,
    /// Differences, each as a multiple of a direction.
    differences: FxHashMap<(Linear, Linear), (Num, Direction)>,
}

impl Linears {
    pub(super) fn new() -> Self {
        let mut linears = Self {
            forms: Default::default(),
            sums: Default::default(),
            differences: Default::default(),
        };
        linears.add(Affine::ZERO);
        linears
    }

    fn add(&mut self, form: Affine) -> Linear {
        Linear(intern(&mut self.forms, form, |form| LinearFacts {
            support: form.terms().iter().fold(0, |all, (p, _)| all | support_of(*p)),
            terms: form.terms().iter().map(|(p, c)| (p.index(), c.into())).collect(),
        }))
    }

    fn admit(&self, form: Form) -> Result<Form, Exhausted> {
        for (_, coefficient) in &self.forms[form.linear.0 as usize].terms {
            coefficient.clone().admit()?;
        }
        Ok(Form { constant: form.constant.admit()?, ..form })
    }

    fn value_at(&self, form: &Form, point: &[Num]) -> Num {
        let terms = self.forms[form.linear.0 as usize].terms.iter();
        let products = terms.filter_map(|(parameter, c)| Some(c * point.get(*parameter)?));
        products.fold(form.constant.clone(), |sum, product| &sum + &product)
    }

    fn get(&self, linear: Linear) -> &Affine {
        self.forms.get_index(linear.0 as usize).expect("a form of this table").0
    }

    fn sum(&mut self, a: Linear, b: Linear) -> Linear {
        if a.0 == 0 || b.0 == 0 {
            return Linear(a.0 + b.0);
        }
        if let Some(&known) = self.sums.get(&(a, b)) {
            return known;
        }
        let sum = self.add(self.get(a) + self.get(b));
        self.sums.insert((a, b), sum);
        sum
    }
}

/// The settings where one form is far enough above another.
pub(super) enum Comparison {
    Constant(bool),
    Where(Literal),
}

impl Trees {
    pub(super) fn leaf(&mut self, value: Extended<Form>) -> RegionTree {
        let kind = Kind::of(&value, |form| *form == Form::ZERO);
        let support = value
            .as_ref()
            .finite()
            .map_or(0, |form| self.linears.forms[form.linear.0 as usize].support);
        let facts = Facts { kind, direction: None, support, regions: 1 };
        RegionTree(intern(&mut self.nodes, Node::Leaf(value), |_| facts))
    }

    pub(super) fn form(&mut self, form: &Affine) -> Form {
        let linear = self.linears.add(form - form.constant_term());
        Form { linear, constant: form.constant_term().into() }
    }

    /// The form of a finite leaf.
    #[inline]
    pub(super) fn form_of(&self, tree: RegionTree) -> Option<&Form> {
        match self.node(tree) {
            Node::Leaf(Extended::Finite(form)) => Some(form),
            _ => None,
        }
    }

    pub(super) fn leaf_value(&self, leaf: RegionTree) -> Extended<Affine> {
        let Node::Leaf(value) = self.node(leaf) else { unreachable!("a branch has no one value") };
        value.as_ref().map(|form| self.linears.get(form.linear) + Int::from(&form.constant))
    }

    /// The sum of two finite leaves.
    pub(super) fn sum(&mut self, a: RegionTree, b: RegionTree) -> Result<RegionTree, Exhausted> {
        let (a, b) = self.form_of(a).zip(self.form_of(b)).expect("finite leaves");
        let constant = &a.constant + &b.constant;
        let linears = (a.linear, b.linear);
        let linear = self.linears.sum(linears.0, linears.1);
        Ok(self.leaf(Extended::Finite(self.linears.admit(Form { linear, constant })?)))
    }

    /// Where the finite leaves have `a - b >= least`.
    pub(super) fn compare(
        &mut self,
        a: RegionTree,
        b: RegionTree,
        least: Option<i128>,
    ) -> Comparison {
        let (a, b) = self.form_of(a).zip(self.form_of(b)).expect("finite leaves");
        let key = (a.linear, b.linear);
        let gap = &b.constant - &a.constant;
        if key.0 == key.1 {
            return Comparison::Constant(&gap + &Num::new(least.unwrap_or(0)) <= Num::ZERO);
        }
        let (factor, direction) = match self.linears.differences.get(&key) {
            Some(known) => known.clone(),
            None => {
                let difference = self.linears.get(key.0) - self.linears.get(key.1);
                let factored = self.space.factor(&difference).expect("the linear parts differ");
                self.linears.differences.insert(key, factored.clone());
                factored
            }
        };
        let least = Num::new(least.unwrap_or((!factor.is_negative()).into()));
        Comparison::Where(self.space.at_least(&factor, direction, &(&gap + &least)))
    }

    /// Whether two leaves agree at every integer point of `region`, as `p` and `q` do where
    /// `p == q`.
    pub(super) fn leaves_agree(&mut self, region: Region, a: RegionTree, b: RegionTree) -> bool {
        if a == b || !self.space.is_inhabited(region) {
            return true;
        }
        let (Some(first), Some(second)) = (self.form_of(a), self.form_of(b)) else { return false };
        let point = self.space.witness(region).unwrap_or_default();
        let at_witness = |form| self.linears.value_at(form, point);
        if first.linear == second.linear || at_witness(first) != at_witness(second) {
            return false;
        }
        [(a, b), (b, a)].into_iter().all(|(a, b)| match self.compare(a, b, Some(1)) {
            Comparison::Constant(above) => !above,
            Comparison::Where(above) => !self
                .space
                .restrict(region, &[above])
                .is_some_and(|part| self.space.is_inhabited(part)),
        })
    }

    /// Multiplies by a positive factor, which leaves the regions as they are.
    pub(super) fn scaled(
        &mut self,
        factor: &Num,
        tree: RegionTree,
        done: &mut FxHashMap<RegionTree, RegionTree>,
    ) -> Result<RegionTree, Exhausted> {
        if let Some(&known) = done.get(&tree) {
            return Ok(known);
        }
        let scaled = match self.node(tree).clone() {
            Node::Leaf(value) => {
                let value = value.try_map(|form| {
                    let linear =
                        self.linears.add(self.linears.get(form.linear) * Int::from(factor));
                    self.linears.admit(Form { linear, constant: factor * &form.constant })
                })?;
                self.leaf(value)
            }
            Node::Branch(mut branch) => {
                for child in &mut branch.children {
                    *child = deeper(|| self.scaled(factor, *child, done))?;
                }
                self.branch(branch)
            }
        };
        self.charge(scaled)?;
        done.insert(tree, scaled);
        Ok(scaled)
    }
}
