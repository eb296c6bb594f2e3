//! From a system to its solution: picks the representation of values and runs the algorithm.

use std::collections::BTreeSet;

use psi_regions::internal::{
    Domain, Exhausted, Hybrid, Integers, Limits, Lists, Mixed, Parametric, Trees,
};
use psi_regions::{Int, Parameter};

use crate::graph::{Graph, Op};
use crate::iteration::Evaluator;
use crate::reference::Reference;
use crate::solution::{Store, Value};
use crate::{Method, Options, Representation, Solution, Stats, System, Unknown};

/// Why a system was not solved.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// No setting satisfies the assumptions.
    #[error("the assumptions contradict each other: no setting satisfies them all")]
    EmptyScope,
    /// An unknown that is needed has no equation.
    #[error("unknown number {} has no equation", .0.index())]
    Undefined(Unknown),
    /// The values have more regions than [`Options::max_regions`] allows.
    #[error("the solution needs more than the region budget of {budget} regions")]
    RegionBudget {
        /// The budget that was passed.
        budget: usize,
    },
    /// [`Options::deadline`] has passed.
    #[error("the time limit has passed")]
    Deadline,
}

impl System {
    /// The least solution, at every setting that satisfies the assumptions.
    pub fn solve(&self, options: &Options) -> Result<Solution, SolveError> {
        let job = Job::new(self, options)?;
        let parameters = job.parameters();
        if parameters.is_empty() && self.assumptions.is_empty() {
            return job.run_at(&[]);
        }
        let mut trees = Trees::new(&self.scope(), options.emptiness, job.limits)
            .ok_or(SolveError::EmptyScope)?;
        match (&parameters[..], options.representation) {
            ([], _) => job.run_at(&[]),
            (&[only], Representation::Cheapest) => job.run_parametric(Lists::new(trees, only)),
            _ => {
                trees.confine(&parameters);
                job.run_parametric(trees)
            }
        }
    }

    /// The least solution at one setting, by ordinary strategy iteration. It has no regions, so it
    /// never passes the region budget. The assumptions are not looked at.
    pub fn solve_at(&self, setting: &[Int], options: &Options) -> Result<Solution, SolveError> {
        Job::new(self, options)?.run_at(setting)
    }
}

struct Job<'a> {
    system: &'a System,
    options: &'a Options,
    limits: Limits,
    wanted: Vec<Unknown>,
    graph: Graph,
    relaxed: BTreeSet<Parameter>,
    stats: Stats,
}

impl<'a> Job<'a> {
    fn new(system: &'a System, options: &'a Options) -> Result<Self, SolveError> {
        let wanted = match (&options.wanted, options.method) {
            (Some(wanted), Method::Tuned) => wanted.clone(),
            _ => system.unknowns().collect(),
        };
        let graph = Graph::new(system, &wanted).map_err(SolveError::Undefined)?;
        let storage =
            options.max_regions.saturating_mul(64).saturating_add(16 * graph.gates.len() + 4096);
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
    fn run<D: Domain>(&mut self, domain: &mut D) -> Result<Vec<D::Value>, SolveError> {
        let Self { system, limits, stats, .. } = *self;
        let result = limits.check_deadline().and_then(|()| match self.options.method {
            Method::Tuned => {
                let mut evaluator = Evaluator { system, domain, limits, stats };
                let values = evaluator
                    .solve(&self.graph, self.options.relax.then_some(&mut self.relaxed))?;
                self.stats = evaluator.stats;
                Ok(self.graph.outputs.iter().map(|&gate| values[gate as usize].clone()).collect())
            }
            Method::Reference => {
                let mut reference = Reference { system, domain, limits, stats };
                let values = reference.solve()?;
                self.stats = reference.stats;
                Ok(self
                    .wanted
                    .iter()
                    .map(|&x| values[system.value_of(x).index()].clone())
                    .collect())
            }
        });
        result.map_err(|exhausted| match exhausted {
            Exhausted::Regions => SolveError::RegionBudget { budget: limits.regions },
            Exhausted::Time => SolveError::Deadline,
        })
    }

    fn run_at(mut self, setting: &[Int]) -> Result<Solution, SolveError> {
        let values = self.run(&mut Integers::at(setting))?;
        Ok(self.finish(values.into_iter().map(Value::Scalar)))
    }

    fn run_parametric<D: Parametric>(mut self, domain: D) -> Result<Solution, SolveError> {
        let mut domain = Mixed(domain);
        let values = self.run(&mut domain)?;
        let mut solution = self.finish(values.into_iter().map(|value| match value {
            Hybrid::Scalar(scalar) => Value::Scalar(scalar),
            Hybrid::Parametric(value) => Value::Tree { store: 0, tree: domain.0.to_tree(&value) },
        }));
        solution.stores.push(Store::new(domain.0.into_trees()));
        Ok(solution)
    }

    fn finish(self, solved: impl Iterator<Item = Value>) -> Solution {
        let mut values = vec![Value::Unsolved; self.system.unknowns().len()];
        self.wanted.iter().zip(solved).for_each(|(unknown, value)| values[unknown.index()] = value);
        Solution {
            values,
            stores: Vec::new(),
            relaxed: self.relaxed.into_iter().collect(),
            stats: self.stats,
        }
    }
}
