//! The order of the rungs.
//! Those that need no new graph share one encoder, and so its solved unknowns.

use super::Progress;
use super::relations::Again;
use crate::build::Built;
use crate::encode::Encoder;
use crate::ssa::Graph;
use crate::{Domain, Resource};

/// What to do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// With the number of such passes so far.
    Intervals(usize),
    /// With `learn`, it looks for symbolic bounds too, and hands the checks that are still open
    /// and depend on little to slices.
    Parameters {
        learn: bool,
    },
    Relations(usize),
    /// Reads tables row by row.
    Tables,
    /// Splits loops.
    Phases,
    Unrolling,
    /// Gives the checks that shared a budget a slice each.
    Retry,
    Pieces,
    Done,
}

/// The next stage, and whether it gets a new graph.
enum Next {
    Keep(Stage),
    Rebuild(Stage),
}

impl Progress<'_> {
    /// The first graph: the one that needs no solving.
    pub(crate) fn start(&mut self) -> Built {
        let built = self.build();
        self.is_large = built.graph.size() > self.budget().small_graph;
        // A large graph is built again after its first solve in any case.
        if self.is_large || !self.knowledge.learn_structure(self.inputs, &built) {
            return built;
        }
        drop(built);
        self.build()
    }

    /// Climbs the ladder, and hands the last graph to `finish`. After a cancellation that graph is
    /// empty, and only its trace is left. `None` if there was no graph yet.
    pub(crate) fn run<T>(
        &mut self,
        finish: impl FnOnce(&Self, &Built, &mut Encoder<'_>) -> T,
    ) -> Option<T> {
        let cancel = &self.inputs.options.cancel;
        let mut built = cancel.run(|| self.start())?;
        let mut stage = Stage::Intervals(0);
        loop {
            let mut encoder = Encoder::new(&built.graph);
            let next = cancel.run(|| self.run_stages(stage, &built, &mut encoder));
            if let Some(None) = next.filter(|_| !self.timed_out) {
                self.delegated = self.proved.parallel(false);
                return Some(finish(self, &built, &mut encoder));
            }
            drop(encoder);
            // There is never more than one graph.
            built.graph = Graph::new(Default::default());
            let next = next.flatten().filter(|_| !self.timed_out);
            let Some(rebuilt) = next.and_then(|it| Some((it, cancel.run(|| self.build())?))) else {
                self.timed_out = true;
                return Some(finish(self, &built, &mut Encoder::new(&built.graph)));
            };
            (stage, built) = rebuilt;
        }
    }

    /// Runs stages until one needs a new graph, and gives that one.
    fn run_stages(
        &mut self,
        mut stage: Stage,
        built: &Built,
        encoder: &mut Encoder<'_>,
    ) -> Option<Stage> {
        while stage != Stage::Done && !self.timed_out {
            let next = self.run_stage(stage, built, encoder);
            let expressions = encoder.dag.nodes.len();
            if self.is_large {
                tracing::debug!(?stage, expressions, open = self.open_checks().count(), "rung");
            } else {
                tracing::trace!(?stage, expressions, open = self.open_checks().count(), "rung");
            }
            match next {
                Next::Keep(next) => stage = next,
                Next::Rebuild(next) => return Some(next),
            }
        }
        None
    }

    fn run_stage(&mut self, stage: Stage, built: &Built, encoder: &mut Encoder<'_>) -> Next {
        let (budget, ladder) = (self.budget(), self.ladder);
        let is_unrolled = !self.knowledge.peeled.is_empty();
        let is_costly = is_unrolled && built.graph.points.len() > budget.unrolled_graph;
        match stage {
            Stage::Intervals(pass) => {
                let before = self.open_checks().count();
                let passes = match self.is_large || is_costly {
                    true => budget.interval_passes / 2,
                    false => budget.interval_passes + 1,
                };
                let is_last = pass + 1 >= passes;
                let mut again = self.interval_round(built, encoder, pass == 0, !is_last);
                again &= !is_costly || self.open_checks().count() != before;
                let is_first_large = self.is_large && pass == 0;
                if again || is_first_large {
                    again |= self.knowledge.learn_structure(self.inputs, built);
                }
                match again && !is_last {
                    true => Next::Rebuild(Stage::Intervals(pass + 1)),
                    false => Next::Keep(Stage::Parameters { learn: true }),
                }
            }
            Stage::Parameters { learn } => {
                let has_ceilings = self.parametric_round(built, encoder, learn && !is_costly);
                let has_more = ladder.domain != Domain::Intervals || has_ceilings;
                if learn && self.is_large && ladder.slices && has_more && !self.is_batch() {
                    self.delegate_small(built, encoder);
                }
                if has_ceilings && self.open_checks().next().is_some() {
                    Next::Rebuild(Stage::Parameters { learn: false })
                } else if ladder.domain == Domain::Intervals {
                    Next::Keep(Stage::Pieces)
                } else if is_costly {
                    self.note_unrolling_cut();
                    Next::Keep(Stage::Retry)
                } else {
                    Next::Keep(Stage::Relations(0))
                }
            }
            Stage::Relations(pass) => {
                let learn = !is_unrolled && !self.is_large && pass + 1 < budget.relation_passes;
                match self.relation_round(built, encoder, learn) {
                    Again::Intervals => Next::Rebuild(Stage::Intervals(0)),
                    Again::Relations => Next::Rebuild(Stage::Relations(pass + 1)),
                    Again::No => Next::Keep(Stage::Tables),
                }
            }
            Stage::Tables
                if ladder.domain == Domain::Auto
                    && !self.has_planned_loops
                    && self.plan_tables(built) =>
            {
                Next::Rebuild(Stage::Intervals(0))
            }
            Stage::Tables => Next::Keep(Stage::Phases),
            Stage::Phases if ladder.domain == Domain::Auto && !self.has_planned_loops => {
                // Both plans count on whole loops. Unrolling waits until the phases have been tried.
                self.has_planned_loops = true;
                self.plan_unrolling(built);
                self.postponed = std::mem::take(&mut self.knowledge.peeled);
                if !self.plan_phases(built) {
                    return Next::Keep(Stage::Unrolling);
                }
                self.domain_passes = 0;
                Next::Rebuild(Stage::Intervals(0))
            }
            Stage::Phases => Next::Keep(Stage::Unrolling),
            Stage::Unrolling
                if !self.postponed.is_empty() && self.open_checks().next().is_some() =>
            {
                self.knowledge.peeled = std::mem::take(&mut self.postponed);
                Next::Rebuild(Stage::Intervals(0))
            }
            Stage::Unrolling => Next::Keep(Stage::Retry),
            Stage::Retry => {
                if ladder.slices {
                    self.retry_alone(built, encoder);
                }
                Next::Keep(Stage::Pieces)
            }
            Stage::Pieces => {
                self.delegated = self.proved.parallel(false);
                if ladder.pieces && self.has_parameters() {
                    self.try_pieces(built);
                }
                Next::Keep(Stage::Done)
            }
            Stage::Done => Next::Keep(Stage::Done),
        }
    }

    /// Whether this is one of the slices that a large graph has handed out.
    pub(super) fn is_batch(&self) -> bool {
        self.contexts.is_some()
    }

    /// Loops were unrolled, but in a graph that is then too large for relations.
    fn note_unrolling_cut(&mut self) {
        for check in self.open_checks().collect::<Vec<_>>() {
            self.short_of[check] = Some(Resource::Unrolling);
        }
    }

    fn build(&mut self) -> Built {
        let built = crate::build::build(self.inputs, &self.knowledge, &self.proved);
        if built.graph.size() > self.budget().small_graph {
            let (points, atoms) = (built.graph.points.len(), built.graph.atoms.len());
            tracing::debug!(points, atoms, obligations = built.trace.obligations.len(), "graph");
        }
        tracing::trace!(target: "psi_graph", "\n{}", built.graph);
        self.knowledge.learn_folded(&built);
        self.used.extend(built.trace.used.iter().cloned());
        self.prove_all_but(built.trace.obligations.iter());
        built
    }
}
