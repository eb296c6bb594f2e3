//! The order of the rounds.
//! Those that need no new graph share one encoder, and so its solved unknowns.

use super::Progress;
use crate::Domain;
use crate::build::Built;
use crate::encode::Encoder;

/// The most rounds with intervals, and with relations. Peeled loops get one round with relations.
const INTERVAL_ROUNDS: usize = 4;
const RELATION_ROUNDS: usize = 3;
/// A graph with peeled loops and more points than this gets no relations, and a second round only
/// for a gain.
const SMALL_GRAPH: usize = 1_000;

/// What to do next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// With the number of such rounds so far.
    Intervals(usize),
    /// With `learn`, it looks for symbolic bounds too.
    Parameters {
        learn: bool,
    },
    Relations(usize),
    Peeling,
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
        if self.knowledge.learn_structure(self.inputs, &built) {
            self.rebuild(built)
        } else {
            built
        }
    }

    /// Runs every round, and hands the last graph to `finish`.
    pub(super) fn run_stages<T>(
        &mut self,
        finish: impl FnOnce(&mut Self, &Built, &mut Encoder<'_>) -> T,
    ) -> T {
        let mut built = self.start();
        let mut stage = Stage::Intervals(0);
        loop {
            let mut encoder = Encoder::new(&built.graph);
            stage = loop {
                match self.run_stage(stage, &built, &mut encoder) {
                    Next::Keep(Stage::Done) => return finish(self, &built, &mut encoder),
                    Next::Keep(next) => stage = next,
                    Next::Rebuild(next) => break next,
                }
            };
            drop(encoder);
            built = self.rebuild(built);
        }
    }

    fn run_stage(&mut self, stage: Stage, built: &Built, encoder: &mut Encoder<'_>) -> Next {
        let domain = self.inputs.options.domain;
        let is_peeled = !self.knowledge.peeled.is_empty();
        let is_costly = is_peeled && built.graph.points.len() > SMALL_GRAPH;
        match stage {
            Stage::Intervals(round) if is_costly && round == 0 => {
                let before = self.proved.clone();
                let learned = self.interval_round(built, encoder, true);
                if learned && self.proved.values().ne(before.values()) {
                    Next::Rebuild(Stage::Intervals(1))
                } else {
                    Next::Keep(Stage::Parameters { learn: false })
                }
            }
            Stage::Intervals(round)
                if round < INTERVAL_ROUNDS && self.interval_round(built, encoder, round == 0) =>
            {
                self.knowledge.learn_structure(self.inputs, built);
                Next::Rebuild(Stage::Intervals(round + 1))
            }
            Stage::Intervals(_) => Next::Keep(Stage::Parameters { learn: true }),
            Stage::Parameters { learn } if self.parametric_round(built, encoder, learn) => {
                Next::Rebuild(Stage::Parameters { learn: false })
            }
            Stage::Parameters { .. } if domain == Domain::Intervals || is_costly => {
                Next::Keep(Stage::Done)
            }
            Stage::Parameters { .. } => Next::Keep(Stage::Relations(0)),
            Stage::Relations(round)
                if self.relation_round(
                    built,
                    encoder,
                    !is_peeled && round + 1 < RELATION_ROUNDS,
                ) =>
            {
                Next::Rebuild(Stage::Relations(round + 1))
            }
            Stage::Relations(_) => Next::Keep(Stage::Peeling),
            Stage::Peeling
                if domain == Domain::Auto
                    && !is_peeled
                    && !self.timed_out
                    && self.plan_peeling(built) =>
            {
                Next::Rebuild(Stage::Intervals(0))
            }
            Stage::Peeling | Stage::Done => Next::Keep(Stage::Done),
        }
    }

    fn build(&mut self) -> Built {
        let built = crate::build::build(self.inputs, &self.knowledge, &self.proved);
        self.prove_all_but(built.trace.obligations.iter());
        built
    }

    /// Frees the old graph first, so that there is never more than one.
    fn rebuild(&mut self, old: Built) -> Built {
        drop(old);
        self.build()
    }
}
