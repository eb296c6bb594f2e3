//! Bounds on linear forms of several values, as more unknowns of the same monotone system.
//!
//! A question starts from a check and works backwards. It gathers the tests and definitions that
//! mention its atoms as rows `form <= bound`, and eliminates the atoms from the latest to the
//! earliest. The multipliers do not depend on the bounds, so the result needs only `+`, `min` and
//! `guard`. At a join, the rows that are left suggest the forms worth bounding there. Each such
//! template is an unknown, defined by the same kind of question on every edge into the join.

mod alternatives;
mod cases;
mod choices;
mod companions;
mod facts;
mod flags;
mod hints;
mod records;
mod rows;
mod summaries;
mod templates;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::Domain;
use crate::encode::{Bound, Encoder};
use crate::ssa::{AtomId, Form, Graph, Interval, PointId, Strides, Terms, Test};
use cases::{Case, Effort};
use flags::{Flag, Taken};
pub(crate) use hints::Hints;
use records::Member;

/// How many joins away from a check its templates may lie.
const DISTANCE: u32 = 24;

/// A template that is a guess waits behind those that are so many joins further away.
const GUESS: u32 = 2;

/// How far a question is from its check.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    /// The joins, and more for each guess on the way.
    rank: u32,
    joins: u32,
}

impl Distance {
    fn plus(self, joins: u32, guesses: u32) -> Distance {
        Distance { rank: self.rank + joins + GUESS * guesses, joins: self.joins + joins }
    }
}

/// A bound that is an unknown, and the question that will define it.
enum Question {
    Template(PointId, Terms, Option<Flag>),
    Upper(Form, PointId),
    /// An atom that is one of several values in memory, times a sign.
    Choice(AtomId, i128),
    /// A sum of the members of any one record.
    Joint(Vec<Member>, PointId),
}

/// A form with its bound at a join, in all runs or in those with a flag.
#[derive(Clone)]
struct Template {
    terms: Terms,
    flag: Option<Flag>,
    bound: Bound,
}

pub(crate) struct Relations<'e, 'g> {
    pub(crate) encoder: &'e mut Encoder<'g>,
    graph: &'g Graph,
    domain: Domain,
    pub(crate) hints: Hints,
    /// Whether the members of records in arrays are related.
    pub(crate) relates_records: bool,
    first_size: usize,
    /// The templates of each join, under each atom that they mention. A main loop has thousands.
    templates: FxHashMap<(PointId, AtomId), Vec<Template>>,
    strides: Strides<'g>,
    loops: templates::Loops,
    uppers: FxHashMap<(Form, PointId), Bound>,
    choices: FxHashMap<(AtomId, i128), Bound>,
    joints: FxHashMap<(Vec<Member>, PointId), Bound>,
    /// The unknowns to define, the nearest first.
    questions: BTreeMap<(Distance, Bound), Question>,
    /// The unknowns that got weaker bounds for lack of room. Later questions may lean on them too.
    pub(crate) cut_short: Vec<Bound>,
    /// That of the current question.
    distance: Distance,
}

impl<'e, 'g> Relations<'e, 'g> {
    pub(crate) fn new(encoder: &'e mut Encoder<'g>, domain: Domain) -> Relations<'e, 'g> {
        Relations {
            graph: encoder.graph,
            first_size: encoder.dag.nodes.len(),
            strides: Strides::new(encoder.graph),
            encoder,
            domain,
            hints: Hints::default(),
            relates_records: false,
            joints: FxHashMap::default(),
            templates: FxHashMap::default(),
            loops: templates::Loops::default(),
            uppers: FxHashMap::default(),
            choices: FxHashMap::default(),
            questions: BTreeMap::new(),
            cut_short: Vec::new(),
            distance: Distance::default(),
        }
    }

    /// The forms with `phi` that have a bound at its join in all runs.
    pub(crate) fn invariants(&self, phi: AtomId) -> impl Iterator<Item = (&Terms, Bound)> {
        self.templates_with(phi, self.graph.atoms[phi].point, None).map(|it| (&it.terms, it.bound))
    }

    fn templates_with(
        &self,
        atom: AtomId,
        join: PointId,
        flag: Option<Flag>,
    ) -> impl Iterator<Item = &Template> {
        self.templates.get(&(join, atom)).into_iter().flatten().filter(move |it| it.flag == flag)
    }

    /// The flag to keep apart, in the domain that does that.
    fn tracked(&self, flag: Option<Flag>) -> Option<Flag> {
        flag.filter(|_| self.domain == Domain::Auto)
    }

    /// The number of expressions so far.
    pub(crate) fn size(&self) -> usize {
        self.encoder.dag.nodes.len()
    }

    /// The number of expressions that have come since there were no relations.
    pub(crate) fn added(&self) -> usize {
        self.size() - self.first_size
    }

    /// Not negative where `test` may hold at a point. With `split`, paths and the last round of a
    /// loop are looked at one by one. It adds about `size` expressions at most.
    pub(crate) fn possible(&mut self, test: &Test, at: PointId, split: bool, size: usize) -> Bound {
        let (limit, mut effort) = (self.size() + size, Effort::check(split, self.size(), size));
        let mut case = Case::new(at, self.tracked(Flag::at(self.graph, at)), &self.encoder.dag);
        self.add_test(&mut case, test, true);
        if let Some(same) = self.graph.on_dividend(test, at) {
            self.add_test(&mut case, &same, true);
        }
        if test.form().terms().is_empty() {
            self.add_nearest_tests(&mut case, None);
        }
        self.add_hinted_bounds(&mut case);
        let related = self.solve(case, &mut effort);
        self.answer_questions(limit);
        let plain = self.encoder.possible(test, at);
        self.encoder.dag.guard(plain, related)
    }

    /// An upper bound of `form` at a point.
    pub(crate) fn upper(&mut self, form: &Form, at: PointId, size: usize) -> Bound {
        let limit = self.size() + size;
        let bound = self.eliminate(form, at, Flag::at(self.graph, at));
        self.answer_questions(limit);
        bound
    }

    fn eliminate(&mut self, form: &Form, at: PointId, flag: Option<Flag>) -> Bound {
        let plain = self.encoder.upper(form, at);
        if form.terms().is_empty() {
            return plain;
        }
        let mut case = Case::new(at, self.tracked(flag), &self.encoder.dag);
        case.rows.maximise(form, &mut self.encoder.dag);
        let related = self.solve(case, &mut Effort::template());
        self.encoder.dag.min(plain, related)
    }

    /// An upper bound of `form` at a point, to be worked out later.
    fn upper_later(&mut self, form: &Form, at: PointId) -> Bound {
        self.uppers.get(&(form.clone(), at)).copied().unwrap_or_else(|| {
            let bound = self.ask(Question::Upper(form.clone(), at), 1, 0);
            *self.uppers.entry((form.clone(), at)).or_insert(bound)
        })
    }

    /// An unknown for a question that lies so many `joins` and `guesses` beyond the current one.
    fn ask(&mut self, question: Question, joins: u32, guesses: u32) -> Bound {
        let bound = self.encoder.dag.unknown(Interval::ALL);
        self.questions.insert((self.distance.plus(joins, guesses), bound), question);
        bound
    }

    /// Defines the open unknowns, nearest first. Past the limits they get their interval bounds.
    fn answer_questions(&mut self, limit: usize) {
        while let Some(((distance, unknown), question)) = self.questions.pop_first() {
            self.distance = distance;
            let affordable = distance.joins <= DISTANCE && self.size() < limit;
            let upper = |own: &mut Self, form: &Form, at, flag| {
                let affordable = affordable && own.size() < limit;
                if affordable { own.eliminate(form, at, flag) } else { own.encoder.upper(form, at) }
            };
            let right = match question {
                Question::Upper(form, at) => upper(self, &form, at, Flag::at(self.graph, at)),
                Question::Choice(atom, sign) if affordable => self.greatest_choice(atom, sign),
                Question::Choice(atom, sign) => self.encoder.defined(atom, sign),
                Question::Joint(members, at) if affordable => self.greatest_joint(&members, at),
                Question::Joint(members, at) => {
                    let apart = self.apart(&members, at);
                    self.joints.remove(&(members, at));
                    apart
                }
                Question::Template(join, terms, flag) => {
                    // A later check has its own share, and may ask for this form again.
                    for &(atom, _) in terms.iter().filter(|_| !affordable) {
                        self.templates
                            .entry((join, atom))
                            .or_default()
                            .retain(|it| it.bound != unknown);
                    }
                    let mut greatest = self.encoder.dag.never();
                    for (edge, &from) in self.graph.predecessors(join).iter().enumerate() {
                        let Taken::With(flag) = Flag::on_edge(flag, self.graph, join, edge) else {
                            continue;
                        };
                        let before = self.graph.on_edge(&Form::linear(&terms), join, edge);
                        let bound = before.map_or(self.encoder.dag.unbounded(), |form| {
                            upper(self, &form, from, flag)
                        });
                        let bound = self.encoder.reached(from, bound);
                        greatest = self.encoder.dag.max(greatest, bound);
                    }
                    greatest
                }
            };
            self.cut_short.extend((self.size() >= limit).then_some(unknown));
            self.encoder.dag.define(unknown, right);
        }
        self.distance = Distance::default();
    }
}
