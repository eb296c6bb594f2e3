//! Finds out once which proofs lean on which parameter, so that varying one costs only those.
//!
//! The program is analysed at the present setting, and again with all the parameters free. A check
//! that the second analysis proves depends on none of them. Each other proof is found again in the
//! smallest ball that has it. The walk records which values it used there, and the proof stands for
//! any values of the rest.

mod proofs;
mod variation;

use std::collections::BTreeMap;
use std::sync::Arc;

use psi_formula::{Formula, Name, Ranges, Term};
use psi_ir::{CheckId, Note, Span, Table};
use rayon::prelude::*;

pub use variation::Variation;

use crate::build::{Facts, Inputs};
use crate::rounds::{Ladder, Progress};
use crate::slice::{Dependences, Goal, Influence, Radius};
use crate::{Domain, Error, Findings, Model, Options, describe};

/// How the checks of a program depend on its parameters.
pub struct Survey<'p> {
    /// The result at the present setting, unless the caller knew it.
    pub present: Option<Findings>,
    /// The notes that apply at any setting.
    pub notes: Vec<Note>,
    /// The sizes of the arrays that code outside gets.
    pub lent: Vec<(Span, Term)>,
    /// For each parameter, the checks on values that it bears on and that are not proved now, from
    /// the nearest.
    pub undecided: BTreeMap<Name, Vec<CheckId>>,
    /// The checks that hold now, but in no slice that the budget allows. They count as not proved,
    /// so that no range claims them.
    pub given_up: Vec<CheckId>,
    /// The checks that are proved now.
    proved: Table<CheckId, bool>,
    /// The checks that hold at any setting, and what else does.
    everywhere: Table<CheckId, bool>,
    facts: Arc<Facts>,
    is_large: bool,
    /// A large program with few calling contexts, unless it has no more than those anyway.
    merged: Option<Model<'p>>,
    /// The proofs that use each parameter's value.
    proofs: BTreeMap<Name, Vec<Arc<Proof>>>,
    /// Those that use all, since only the whole program has them.
    whole: Vec<Goal>,
}

/// Some checks that one ball proves.
struct Proof {
    contexts: Contexts,
    goals: Vec<Goal>,
    size: usize,
    /// Whether it uses also the parameters whose values do not reach its checks.
    is_tight: bool,
}

/// Most of a large program's size is copies of its functions, and most proofs need none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Contexts {
    Merged,
    Apart,
}

impl<'p> Model<'p> {
    /// Analyses the program with `options`, which fix every parameter, and prepares for varying
    /// each of those in `free` inside its range. The caller may know which checks are `proved`.
    pub fn survey(
        &self,
        options: &Options,
        free: &Ranges,
        proved: Option<Table<CheckId, bool>>,
    ) -> Result<Survey<'p>, Error> {
        let analyse = || proved.is_none().then(|| self.analyse(options)).transpose();
        let (present, survey) = rayon::join(analyse, || self.survey_anywhere(options, free));
        let (present, mut survey) = (present?, survey?);
        if present.as_ref().is_some_and(|it| it.timed_out) {
            return Err(Error::Cancelled);
        }
        let outcomes = present.iter().flat_map(|it| it.outcomes.values());
        let holds = outcomes.map(|it| it.as_ref().is_some_and(|it| it.safe_when == Formula::TRUE));
        survey.proved = proved.unwrap_or_else(|| holds.collect());
        survey.present = present;
        let trace = || {
            survey.find_proofs(self, options, free)?;
            survey.find_undecided(self.inputs(options), free)
        };
        let traced = options.cancel.run(trace).flatten();
        traced.filter(|()| !options.cancel.is_cancelled()).ok_or(Error::Cancelled)?;
        Ok(survey)
    }

    /// The part of a survey that does not depend on the present setting.
    fn survey_anywhere(&self, options: &Options, free: &Ranges) -> Result<Survey<'p>, Error> {
        let _span = tracing::debug_span!("anywhere", parameters = free.len()).entered();
        let mut anywhere = Options { ranges: free.clone(), ..options.clone() };
        anywhere.fixed.retain(|name, _| !free.contains_key(name));
        let inputs = self.inputs(&anywhere);
        let ladder = Ladder { parameters: false, ..Ladder::whole(Domain::Intervals) };
        let mut progress = Progress::new(&inputs, ladder);
        let notes = progress.run(|progress, built, _| describe::notes(&inputs, built, progress));
        let notes = notes.filter(|_| !progress.timed_out).ok_or(Error::Cancelled)?;
        let is_large = inputs.size() > options.budget.macro_slice && !free.is_empty();
        let merged = Options { budget: options.budget.without_contexts(), ..options.clone() };
        Ok(Survey {
            present: None,
            notes,
            lent: describe::lent(&inputs),
            undecided: BTreeMap::new(),
            given_up: Vec::new(),
            proved: Table::default(),
            facts: progress.facts(),
            everywhere: progress.proved,
            is_large,
            merged: (is_large && self.code.has_large_clones())
                .then(|| Model::new(self.code.program, &merged))
                .transpose()?,
            proofs: BTreeMap::new(),
            whole: Vec::new(),
        })
    }
}

impl<'p> Survey<'p> {
    /// Whether any proof uses the value of a parameter.
    pub fn uses(&self, name: &Name) -> bool {
        self.proofs.contains_key(name) || !self.whole.is_empty()
    }

    /// The model with these `contexts`, and what holds in it at any setting.
    fn model<'m>(
        &'m self,
        whole: &'m Model<'p>,
        contexts: Contexts,
    ) -> (&'m Model<'p>, Option<Arc<Facts>>) {
        match self.merged.as_ref().filter(|_| contexts == Contexts::Merged) {
            Some(merged) => (merged, None),
            None => (whole, Some(self.facts.clone())),
        }
    }

    /// The options and the ladder for a slice. A large program has many, so each gets less.
    fn terms(&self, options: &Options) -> (Options, Ladder) {
        let (mut options, ladder) = (options.clone(), Ladder::whole(options.domain));
        if self.is_large {
            options.budget = options.budget.for_one_macro();
        }
        (options, Ladder { slices: !self.is_large, ..ladder })
    }

    /// `None` if time ran out.
    fn find_undecided(&mut self, inputs: Inputs<'_>, free: &Ranges) -> Option<()> {
        let is_open = |&it: &CheckId| inputs.options.enabled[it] && !self.proved[it];
        let open: Vec<CheckId> = self.proved.ids().filter(is_open).collect();
        let influence = Influence::of_values(&Dependences::new(&inputs), open);
        let cancel = &inputs.options.cancel;
        let search = |name: &Name| {
            let mut found = cancel.run(|| influence.distances(name))?;
            found.sort_by_key(|&(check, distance)| (distance, check));
            let nearest =
                found.first().map(|it| it.1.max(Radius(inputs.options.budget.undecided_distance)));
            found.retain(|it| !self.is_large || Some(it.1) <= nearest);
            Some((name.clone(), found.into_iter().map(|it| it.0).collect()))
        };
        self.undecided = free.keys().par_bridge().map(search).collect::<Option<_>>()?;
        Some(())
    }
}
