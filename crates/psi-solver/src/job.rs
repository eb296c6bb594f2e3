//! One independent part of a system: picks the representation of values and runs the algorithm.

use std::collections::BTreeSet;

use psi_regions::internal::{
    Domain, Exhausted, Hybrid, Integers, Limits, Lists, Mixed, Parametric, RegionTree, Trees,
};
use psi_regions::{Int, Parameter};

use crate::graph::{Graph, Op};
use crate::iteration::{Evaluator, Relaxation};
use crate::{Method, Options, Representation, SolveError, Stats, System, Unknown};

pub(crate) struct Solved {
    pub(crate) wanted: Vec<Unknown>,
    /// Those of `wanted`.
    pub(crate) values: Vec<Hybrid<RegionTree>>,
    pub(crate) trees: Option<Trees>,
    pub(crate) relaxed: BTreeSet<Parameter>,
    pub(crate) stats: Stats,
}

pub(crate) struct Job<'a> {
    system: &'a System,
    options: &'a Options,
    limits: Limits,
    wanted: Vec<Unknown>,
    graph: Graph,
    relaxed: BTreeSet<Parameter>,
    stats: Stats,
}

impl<'a> Job<'a> {
    pub(crate) fn new(
        system: &'a System,
        options: &'a Options,
        wanted: Vec<Unknown>,
    ) -> Result<Self, SolveError> {
        let graph = Graph::new(system, &wanted).map_err(SolveError::Undefined)?;
        let storage =
            options.max_regions.saturating_mul(32).saturating_add(16 * graph.gates.len() + 4096);
        // A relaxed solve limits its work instead, which limits its memory too.
        let storage = if options.relax { usize::MAX } else { storage };
        let limits = Limits { regions: options.max_regions, storage, deadline: options.deadline };
        Ok(Self {
            system,
            options,
            limits,
            wanted,
            graph,
            relaxed: BTreeSet::new(),
            stats: Stats::default(),
        })
    }

    /// The parameters that the wanted unknowns depend on.
    fn parameters(&self) -> Vec<Parameter> {
        let constants = self.graph.gates.iter().filter(|gate| gate.op == Op::Constant);
        let terms =
            constants.flat_map(|gate| self.system.constants[gate.slots[0] as usize].terms());
        terms.map(|(parameter, _)| *parameter).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The values of the wanted unknowns.
    fn values<D: Domain>(&mut self, domain: &mut D) -> Result<Vec<D::Value>, SolveError> {
        let Self { system, limits, stats, .. } = *self;
        let mut evaluator = Evaluator { system, domain, limits, stats };
        let result = limits.check_deadline().and_then(|()| match self.options.method {
            Method::Tuned => {
                let mut relaxation = self.options.relax.then(|| Relaxation::new(limits.regions));
                let values = evaluator.solve(&self.graph, relaxation.as_mut())?;
                self.relaxed.extend(relaxation.into_iter().flat_map(|it| it.parameters));

                Ok(self.graph.outputs.iter().map(|&gate| values[gate as usize].clone()).collect())
            }
            Method::Reference => {
                let values = evaluator.solve_by_the_figure()?;
                Ok(self
                    .wanted
                    .iter()
                    .map(|&x| values[system.value_of(x).index()].clone())
                    .collect())
            }
        });
        self.stats = evaluator.stats;
        result.map_err(|exhausted| match exhausted {
            Exhausted::Regions => SolveError::RegionBudget { budget: limits.regions },
            Exhausted::Digits => SolveError::Digits,
            Exhausted::Time => SolveError::Deadline,
        })
    }

    pub(crate) fn run(self) -> Result<Solved, SolveError> {
        let (parameters, scope) = (self.parameters(), self.system.scope());
        if parameters.is_empty() && self.system.assumptions.is_empty() {
            return self.run_at(&[]);
        }
        let mut trees = Trees::new(&scope, self.options.emptiness, self.limits)
            .ok_or(SolveError::EmptyScope)?;
        match (&parameters[..], self.options.representation) {
            ([], _) => self.run_at(&[]),
            (&[only], Representation::Cheapest) => self.run_parametric(Lists::new(trees, only)),
            _ => {
                trees.confine(&parameters);
                self.run_parametric(trees)
            }
        }
    }

    pub(crate) fn run_at(mut self, setting: &[Int]) -> Result<Solved, SolveError> {
        let values = self.values(&mut Integers::at(setting))?;
        Ok(self.finish(values.into_iter().map(Hybrid::Scalar).collect(), None))
    }

    fn run_parametric<D: Parametric>(mut self, domain: D) -> Result<Solved, SolveError> {
        let mut domain = Mixed(domain);
        let values = self.values(&mut domain)?.into_iter().map(|value| match value {
            Hybrid::Scalar(scalar) => Hybrid::Scalar(scalar),
            Hybrid::Parametric(value) => Hybrid::Parametric(domain.0.to_tree(&value)),
        });
        Ok(self.finish(values.collect(), Some(domain.0.into_trees())))
    }

    fn finish(self, values: Vec<Hybrid<RegionTree>>, trees: Option<Trees>) -> Solved {
        Solved { wanted: self.wanted, values, trees, relaxed: self.relaxed, stats: self.stats }
    }
}
