//! Looks back through the writes to an array for a zero that ends a string.
//!
//! In `text[N - 1] = 0; strncpy(text, name, N - 1); strlen(text)` it passes the copy and finds the
//! store. What is left to prove is that the copy ends before that zero.

use super::{Reading, Written};
use crate::build::state::Value;
use crate::build::walk::Walker;
use crate::ssa::{AtomId, Definition, Form, JoinKind, PointId, Test};

/// How many writes and joins one search looks back through. Past that, its check is unproven.
const STEPS: u32 = 400;

/// A test that must hold at a point.
pub(super) type Need = (PointId, Test);

/// Bytes that were written after the zero, and may not be zero.
#[derive(Clone)]
struct Later {
    /// A point after the write, on the way to the read.
    point: PointId,
    start: Form,
    end: Form,
}

/// How a search got to some contents.
#[derive(Clone)]
struct Path {
    /// The ends of the paths into the joins that it has passed, after the point of the read.
    points: Vec<PointId>,
    later: Vec<Later>,
    /// The phis of loops and shared functions that it has passed. The atoms of the read may have
    /// had other values before those.
    crossed: Vec<AtomId>,
}

pub(super) struct Search<'w, 'a> {
    walker: &'w mut Walker<'a>,
    reading: &'w Reading,
    needs: Vec<Need>,
    steps: u32,
}

/// 0 where a zero was found, and 1 on the paths where none was.
type Missing = Form;

impl<'w, 'a> Search<'w, 'a> {
    pub(super) fn new(walker: &'w mut Walker<'a>, reading: &'w Reading) -> Self {
        Search { walker, reading, needs: Vec::new(), steps: STEPS }
    }

    /// What is left to prove, and whether every path has a zero.
    pub(super) fn run(mut self) -> (Vec<Need>, bool) {
        let path =
            Path { points: vec![self.reading.point], later: Vec::new(), crossed: Vec::new() };
        let missing = self.search(self.reading.contents.clone(), path);
        let is_complete = missing.is_zero();
        self.needs
            .extend((!is_complete).then(|| (self.reading.point, Test::NonNegative(-&missing))));
        (self.needs, is_complete)
    }

    fn search(&mut self, contents: Option<Form>, mut path: Path) -> Missing {
        let (graph, at) = (&self.walker.cells.graph, path.points[path.points.len() - 1]);
        let Some((contents, steps)) = contents.zip(self.steps.checked_sub(1)) else {
            return Form::number(1);
        };
        self.steps = steps;
        if graph.range(&contents, at).value() == Some(0) {
            let pointer = &self.reading.pointer;
            return self.found(&(pointer.base() + pointer.size()).plus(-1), Vec::new(), &path);
        }
        let Some(atom) = contents.as_atom() else { return Form::number(1) };
        if let Some(Written { old, pointer, length, zeros_from, alone }) = self.write_of(atom, at) {
            let (start, end) = (pointer.number(), &pointer.number() + &length);
            let is_any = zeros_from.map(|from| Test::at_most(&from.plus(1), &length));
            match is_any.and_then(|is_any| self.placed(&pointer, &end, alone, is_any, at)) {
                Some(tests) => return self.found(&end.plus(-1), tests, &path),
                None => path.later.push(Later { point: at, start, end }),
            }
            return self.search(old, path);
        }
        match (&graph.atoms[atom].definition, graph.join_kind(graph.atoms[atom].point)) {
            (Definition::Phi(_), Some(JoinKind::Merge)) => self.merge(atom, &path),
            (Definition::Phi(_) | Definition::Gathered(_), _) => self.cycle(atom, path),
            _ => Form::number(1),
        }
    }

    /// The write that made the contents `atom`, as far as is known at a later point.
    fn write_of(&self, atom: AtomId, at: PointId) -> Option<Written> {
        let (graph, texts) = (&self.walker.cells.graph, &self.walker.texts);
        texts.spans.get(&atom).cloned().or_else(|| {
            let Definition::Stored { old, address, value } = &graph.atoms[atom].definition else {
                return None;
            };
            let unknown = (Value::unbounded(address.clone()), false);
            let (pointer, alone) =
                texts.stores.get(&(self.reading.cell, address.clone())).cloned().unwrap_or(unknown);
            let zeros_from = graph.holds(&Test::Zero(value.clone()), at).then(|| Form::number(0));
            Some(Written {
                old: Some(old.clone()),
                pointer,
                length: Form::number(1),
                zeros_from,
                alone,
            })
        })
    }

    /// What puts the zero before `end` into the string that is read; `None` if it is not there.
    fn placed(
        &self,
        pointer: &Value,
        end: &Form,
        alone: bool,
        is_any: Test,
        at: PointId,
    ) -> Option<Vec<Test>> {
        let (graph, read) = (&self.walker.cells.graph, &self.reading.pointer);
        let is_only_array =
            alone && self.walker.rows(self.reading.cell).is_some_and(|(_, single)| single);
        let is_same =
            is_only_array || (pointer.base() == read.base() && pointer.size() == read.size());
        let from_start = graph.holds(&Test::Zero(read.offset().clone()), self.reading.point);
        // An access stays in its bounds, so any zero in the same array ends a string at its start.
        let mut tests = vec![is_any];
        tests.extend((!is_same || !from_start).then(|| Test::at_most(&read.number().plus(1), end)));
        tests.extend((!is_same).then(|| Test::at_most(end, &(read.base() + read.size()))));
        let is_elsewhere = !is_same
            && pointer.base().terms() != read.base().terms()
            && pointer.base().atoms().all(|it| graph.is_timeless(&Form::atom(it)));
        let is_possible = |test: &Test| graph.decide(test, at) != Some(false);
        (!is_elsewhere && tests.iter().all(is_possible)).then_some(tests)
    }

    /// Takes the zero at `address`, given `tests`.
    fn found(&mut self, address: &Form, tests: Vec<Test>, path: &Path) -> Missing {
        let graph = &self.walker.cells.graph;
        let is_valid = |form: &Form, at: PointId| {
            form.atoms().all(|it| graph.dominates(graph.atoms[it].point, at))
        };
        let is_steady = |form: &Form| {
            let joins = path.crossed.iter().map(|&phi| graph.atoms[phi].point);
            graph.is_timeless(form)
                || joins.into_iter().all(|join| {
                    graph.join_kind(join) == Some(JoinKind::Loop)
                        && form.atoms().all(|it| graph.precedes(it, join))
                })
        };
        let at = path.points[path.points.len() - 1];
        let own = tests.into_iter().enumerate().map(|(index, test)| {
            (index == 0 || is_steady(&self.reading.pointer.number())).then_some((at, test))
        });
        let others = path.later.iter().map(|Later { point, start, end }| {
            let is_before = Test::at_most(&address.plus(1), start);
            let is_before = (is_valid(is_before.form(), *point) && graph.holds(&is_before, *point))
                .then_some(is_before);
            is_steady(address).then(|| (*point, is_before.unwrap_or(Test::at_most(end, address))))
        });
        let posed = own.chain(others).map(|need| {
            let (point, test) = need?;
            let mut points = [point].into_iter().chain(path.points.iter().rev().copied());
            Some((points.find(|&it| is_valid(test.form(), it))?, test))
        });
        let Some(posed) = posed.collect::<Option<Vec<Need>>>() else { return Form::number(1) };
        self.needs.extend(posed.into_iter().filter(|(point, test)| !graph.holds(test, *point)));
        Form::number(0)
    }

    /// A phi keeps the paths apart, so that a later test, as of the result of `fgets`, rules some out.
    fn merge(&mut self, phi: AtomId, path: &Path) -> Missing {
        let graph = &self.walker.cells.graph;
        let (join, choices) = (graph.atoms[phi].point, Self::choices(graph, phi));
        let search = |(from, contents): (PointId, Form)| {
            let mut path = path.clone();
            path.points.push(from);
            crate::deep(|| self.search(Some(contents), path))
        };
        let missing = choices.into_iter().map(search).collect();
        self.walker.cells.graph.phi(join, missing, false)
    }

    fn choices(graph: &crate::ssa::Graph, atom: AtomId) -> Vec<(PointId, Form)> {
        graph.choices(atom).into_iter().map(|(from, form, _)| (from, form.clone())).collect()
    }

    /// A loop, or the calls of a shared function. Either every way in leaves a zero, or a loop keeps
    /// the one that was there before it.
    fn cycle(&mut self, phi: AtomId, mut path: Path) -> Missing {
        if path.crossed.contains(&phi) {
            return Form::number(u8::from(!path.later.is_empty()));
        }
        let graph = &self.walker.cells.graph;
        let (choices, needs) = (Self::choices(graph, phi), self.needs.len());
        let is_loop = graph.join_kind(graph.atoms[phi].point) == Some(JoinKind::Loop);
        if choices.first().is_some_and(|(_, first)| is_loop && first.as_atom() == Some(phi)) {
            return Form::number(1);
        }
        let mut ends_in_zero = |(from, contents): &(PointId, Form)| {
            let crossed = path.crossed.iter().copied().chain([phi]).collect();
            let path = Path { points: vec![*from], later: Vec::new(), crossed };
            crate::deep(|| self.search(Some(contents.clone()), path)).is_zero()
        };
        if path.later.is_empty() && choices.iter().all(&mut ends_in_zero) {
            return Form::number(0);
        }
        self.needs.truncate(needs);
        let Some(((entry, first), back)) = choices.split_first().filter(|_| is_loop) else {
            return Form::number(1);
        };
        if self.writes_in_loop(phi, back, &mut path.later).is_none() {
            return Form::number(1);
        }
        path.points.push(*entry);
        self.search(Some(first.clone()), path)
    }

    /// Adds the writes between the head of a loop and its back edges; `None` if some are unknown.
    fn writes_in_loop(
        &mut self,
        phi: AtomId,
        back: &[(PointId, Form)],
        later: &mut Vec<Later>,
    ) -> Option<()> {
        let graph = &self.walker.cells.graph;
        let (mut work, mut seen) =
            (back.iter().map(|it| it.1.clone()).collect::<Vec<_>>(), vec![phi]);
        while let Some(contents) = work.pop() {
            let atom = contents.as_atom()?;
            self.steps = self.steps.checked_sub(1)?;
            if seen.contains(&atom) {
                continue;
            }
            seen.push(atom);
            let point = graph.atoms[atom].point;
            match self.write_of(atom, point) {
                Some(Written { old, pointer, length, zeros_from, .. }) => {
                    let (start, length) = (pointer.number(), zeros_from.unwrap_or(length));
                    later.extend((!length.is_zero()).then(|| Later {
                        point,
                        end: &start + &length,
                        start,
                    }));
                    work.push(old?);
                }
                None if graph.arguments(atom).is_empty()
                    || graph.join_kind(point) == Some(JoinKind::Shared) =>
                {
                    return None;
                }
                None => work.extend(graph.arguments(atom).iter().cloned()),
            }
        }
        Some(())
    }
}
