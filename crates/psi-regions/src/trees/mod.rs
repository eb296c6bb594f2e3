//! Region trees: piecewise affine functions of any number of parameters.
//!
//! A branch tests one direction. It holds all its parallel inequalities as a sorted list of cuts,
//! where the paper has a chain of binary nodes. Directions ascend along every path, no path is
//! empty, and equal trees are one node.

mod align;
mod apply;
mod conditions;
mod cover;
mod leaves;
mod normalize;
mod pieces;
mod relax;
mod scope;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::num::Num;
use crate::space::{Cut, Direction, Emptiness, Interner, Region, Space, Support, intern};
use crate::values::{Domain, Exhausted, Kind, Limits, Operator, Parametric, Scalar};
use crate::{Affine, Condition, Extended, Int, Parameter};
use leaves::{Form, Linears};

/// How many regions and results are remembered from one operation to the next.
const CACHE_SIZE: usize = 1 << 20;

/// A function from settings to values. It belongs to one [`Trees`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegionTree(u32);

impl RegionTree {
    const MINUS_INFINITY: Self = Self(0);
    const ZERO: Self = Self(1);
    const INFINITY: Self = Self(2);
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Leaf(Extended<Form>),
    Branch(Branch),
}

/// `children[i]` holds below `cuts[i]` and above the cut before. The last child is above them all.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Branch {
    cuts: SmallVec<[Cut; 4]>,
    children: SmallVec<[RegionTree; 4]>,
}

#[derive(Clone, Copy)]
struct Facts {
    kind: Kind,
    direction: Option<Direction>,
    support: Support,
    /// The number of paths to a leaf.
    regions: u32,
}

/// Owns the region trees over one scope, and remembers the operations on them.
pub struct Trees {
    space: Space,
    scope: scope::Scope,
    limits: Limits,
    linears: Linears,
    nodes: Interner<Node, Facts>,
    /// The children of all branches, counted.
    edges: usize,
    /// How many results have been made.
    steps: usize,
    work_limit: usize,
    applied: FxHashMap<(Option<Operator>, Region, [RegionTree; 3]), RegionTree>,
    unified: FxHashMap<[(Region, RegionTree); 2], Option<RegionTree>>,
    compared: FxHashMap<(Region, [RegionTree; 2]), bool>,
    conditions: FxHashMap<RegionTree, Condition>,
}

impl Trees {
    /// Trees over the settings of `scope`. `None` if it has none.
    pub fn new(scope: &Condition, emptiness: Emptiness, limits: Limits) -> Option<Self> {
        let mut space = Space::new(emptiness);
        let mut trees = Self {
            scope: scope::Scope::new(&mut space, scope)?,
            space,
            limits,
            linears: Linears::new(),
            nodes: Interner::default(),
            edges: 0,
            work_limit: usize::MAX,
            steps: 0,
            applied: FxHashMap::default(),
            unified: FxHashMap::default(),
            compared: FxHashMap::default(),
            conditions: FxHashMap::default(),
        };
        for value in [Extended::MinusInfinity, Extended::Finite(Form::ZERO), Extended::Infinity] {
            trees.leaf(value);
        }
        Some(trees)
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Lifts the limits: questions about a finished result have no way to fail.
    pub fn lift_limits(&mut self) {
        (self.limits, self.work_limit) = (Limits::NONE, usize::MAX);
    }

    /// The number of leaves of a tree.
    pub fn regions(&self, tree: RegionTree) -> usize {
        self.facts(tree).regions as usize
    }

    /// The value at a setting in the scope.
    pub fn evaluate(&self, tree: RegionTree, setting: &[Int]) -> Extended<Int> {
        let point: Vec<_> = setting.iter().map(Num::from).collect();
        self.leaf_value(self.leaf_at(tree, &point)).evaluate(setting)
    }

    fn leaf_at(&self, mut tree: RegionTree, point: &[Num]) -> RegionTree {
        while let Node::Branch(branch) = self.node(tree) {
            let value = self.space.value_at(self.space.direction(branch.cuts[0]), point);
            tree =
                branch.children[branch.cuts.partition_point(|&cut| *self.space.bound(cut) < value)];
        }
        tree
    }

    /// The tree of a function of one parameter, from the ends and values of its segments.
    pub(crate) fn along(
        &mut self,
        parameter: Parameter,
        segments: impl Iterator<Item = (Scalar, Extended<Affine>)>,
    ) -> RegionTree {
        let direction = self.axis(parameter);
        let mut branch = Branch::default();
        for (end, value) in segments {
            let value = value.map(|form| self.form(&form));
            branch.children.push(self.leaf(value));
            branch.cuts.extend(end.finite().map(|end| self.space.cut(direction, end)));
        }
        self.branch(branch)
    }

    fn axis(&mut self, parameter: Parameter) -> Direction {
        self.space.factor(&parameter.into()).expect("a parameter is not 0").1
    }

    #[inline]
    fn node(&self, tree: RegionTree) -> &Node {
        self.nodes.get_index(tree.0 as usize).expect("a tree of this owner").0
    }

    #[inline]
    fn facts(&self, tree: RegionTree) -> &Facts {
        &self.nodes[tree.0 as usize]
    }

    #[inline]
    fn support(&self, trees: &[RegionTree]) -> Support {
        trees.iter().fold(0, |all, &tree| all | self.facts(tree).support)
    }

    /// Interns a branch. A cut after the last child is dropped, and so is a branch with one child.
    fn branch(&mut self, mut branch: Branch) -> RegionTree {
        branch.cuts.truncate(branch.children.len() - 1);
        let Some(&cut) = branch.cuts.first() else { return branch.children[0] };
        let direction = self.space.direction(cut);
        let regions = branch.children.iter().map(|&child| self.facts(child).regions);
        let facts = Facts {
            kind: Kind::Piecewise,
            direction: Some(direction),
            support: self.support(&branch.children) | self.space.direction_support(direction),
            regions: regions.fold(0, u32::saturating_add),
        };
        let edges = branch.children.len();
        RegionTree(intern(&mut self.nodes, Node::Branch(branch), |_| {
            self.edges += edges;
            facts
        }))
    }

    fn remembered(&self) -> usize {
        self.space.size() + self.applied.len() + self.unified.len() + self.compared.len()
    }

    /// Between operations, regions and results are only a cache. This keeps it from filling memory.
    fn trim_caches(&mut self) {
        if self.remembered() > CACHE_SIZE {
            self.scope.hull = self.space.forget_regions(self.scope.hull);
            self.applied.clear();
            self.unified.clear();
            self.compared.clear();
        }
    }

    /// Accounts for a new result.
    fn charge(&mut self, tree: RegionTree) -> Result<(), Exhausted> {
        let stored = self.edges.max(self.remembered().saturating_sub(CACHE_SIZE));
        if self.regions(tree) > self.limits.regions
            || stored > self.limits.storage
            || self.work() > self.work_limit
        {
            return Err(Exhausted::Regions);
        }
        self.steps += 1;
        crate::meter::tick(1);
        if self.steps.is_multiple_of(256) { self.limits.check_deadline() } else { Ok(()) }
    }
}

impl Domain for Trees {
    type Value = RegionTree;

    #[inline]
    fn scalar(&mut self, value: &Scalar) -> RegionTree {
        match Kind::of_scalar(value) {
            Kind::MinusInfinity => RegionTree::MINUS_INFINITY,
            Kind::Zero => RegionTree::ZERO,
            Kind::Infinity => RegionTree::INFINITY,
            _ => self.leaf(value.clone().map(Form::constant)),
        }
    }

    fn affine(&mut self, form: &Affine) -> RegionTree {
        let form = form.substitute(|parameter| self.pinned(parameter).unwrap_or(parameter.into()));
        let form = self.form(&form);
        self.leaf(Extended::Finite(form))
    }

    fn apply(
        &mut self,
        operator: Operator,
        operands: [&RegionTree; 3],
    ) -> Result<RegionTree, Exhausted> {
        let operand = |i: usize| if i < operator.arity() { *operands[i] } else { RegionTree::ZERO };
        self.apply_in_scope(operator, std::array::from_fn(operand))
    }

    fn scale(&mut self, factor: &Num, value: &RegionTree) -> Result<RegionTree, Exhausted> {
        self.scaled(factor, *value, &mut FxHashMap::default())
    }

    fn same(&mut self, a: &RegionTree, b: &RegionTree) -> bool {
        self.agree(self.scope.hull, [*a, *b])
    }

    #[inline]
    fn as_scalar(&self, value: &RegionTree) -> Option<Scalar> {
        match self.node(*value) {
            Node::Leaf(leaf) if self.facts(*value).support == 0 => {
                Some(leaf.as_ref().map(|form| form.constant.clone()))
            }
            _ => None,
        }
    }

    fn relax(
        &mut self,
        value: &RegionTree,
        parameters: &[Parameter],
    ) -> Result<RegionTree, Exhausted> {
        self.trim_caches();
        self.upper_bound(self.scope.hull, *value, parameters, &mut FxHashMap::default())
    }

    fn culprits(&self, values: &[&RegionTree]) -> Vec<Parameter> {
        self.parameters_by_cuts(values.iter().map(|&&tree| tree).collect())
    }

    #[inline]
    fn work(&self) -> usize {
        self.steps + self.space.work()
    }

    #[inline]
    fn limit_work(&mut self, limit: usize) {
        self.work_limit = limit;
    }
}

impl Parametric for Trees {
    fn to_tree(&mut self, value: &RegionTree) -> RegionTree {
        *value
    }

    fn into_trees(self) -> Trees {
        self
    }
}
