//! The part of an array that a loop has written, whatever the form of the loop.
//!
//! In `while (more()) if (ok) list[n++] = value;` the address of `list[n]` is a *cursor*: every round
//! either leaves it alone, or writes there and moves it by one element. So all that lies between its
//! first value and its present one has been written by the loop.

use rustc_hash::FxHashSet;

use super::{AtomId, Definition, Form, Graph, JoinKind, PointId, Test};

/// How many writes and joins one question looks through.
const STEPS: u32 = 256;

/// What a read may see: any of the `written` values, and `before` only in the runs where one of the
/// `outside` tests holds.
pub(crate) struct Segment {
    pub(crate) written: Vec<(PointId, Form)>,
    pub(crate) before: (PointId, Form),
    pub(crate) outside: [Test; 2],
}

struct Sweep<'g> {
    graph: &'g Graph,
    /// The contents at the loop's head.
    phi: AtomId,
    cursor: Form,
    /// The distance between elements; negative for a loop that goes down.
    step: Form,
    steps: u32,
}

impl Graph {
    /// For a read at `address` of `contents`, whose elements are `stride` bytes apart: the segment of
    /// the last loop that wrote them.
    pub(crate) fn segment(
        &self,
        contents: AtomId,
        address: &Form,
        stride: &Form,
    ) -> Option<Segment> {
        let phi = self.last_loop(contents)?;
        let head = self.atoms[phi].point;
        let (mut written, mut addresses) = (Vec::new(), Vec::new());
        let (mut work, mut seen) =
            (vec![(self.atoms[contents].point, Form::atom(contents))], FxHashSet::from_iter([phi]));
        work.extend(self.choices(phi).into_iter().skip(1).map(|(at, form, _)| (at, form.clone())));
        while let Some((at, form)) = work.pop() {
            (seen.len() < STEPS as usize).then_some(())?;
            match form.as_atom().map(|atom| (atom, &self.atoms[atom])) {
                Some((atom, _)) if seen.contains(&atom) => {}
                Some((_, own)) if !self.dominates(head, own.point) => written.push((at, form)),
                Some((atom, own))
                    if let Definition::Stored { old, address, value } = &own.definition =>
                {
                    seen.insert(atom);
                    written.push((own.point, value.clone()));
                    addresses.push(address);
                    work.push((own.point, old.clone()));
                }
                Some((atom, own)) if own.many && !self.arguments(atom).is_empty() => {
                    seen.insert(atom);
                    work.extend(
                        self.choices(atom).into_iter().map(|(at, form, _)| (at, form.clone())),
                    );
                }
                _ => written.push((at, form)),
            }
        }
        let is_at_head = |form: &&Form| {
            form.atoms().all(|it| self.precedes(it, head) || self.is_phi_of(it, head))
        };
        let mut cursors =
            addresses.into_iter().filter(is_at_head).flat_map(|it| [1, -1].map(|sign| (it, sign)));
        let outside = cursors.find_map(|(cursor, sign)| {
            let mut sweep = Sweep {
                graph: self,
                phi,
                cursor: cursor.clone(),
                step: stride.scaled(sign),
                steps: STEPS,
            };
            let mut latches = self.arguments(phi).iter().enumerate().skip(1);
            latches
                .all(|(edge, next)| {
                    self.on_edge(cursor, head, edge).is_some_and(|it| sweep.reaches(next, &it))
                })
                .then_some(())?;
            let (start, end) = (self.on_edge(cursor, head, 0)?, sweep.end(contents));
            Some([(&start - address).scaled(sign).plus(-1), (address - &end).scaled(sign)])
        })?;
        let before = (self.predecessors(head)[0], self.arguments(phi)[0].clone());
        Some(Segment { written, before, outside: outside.map(Test::NonNegative) })
    }

    /// The phi of the loop that `contents` come from.
    fn last_loop(&self, mut contents: AtomId) -> Option<AtomId> {
        let read = self.atoms[contents].point;
        for _ in 0..STEPS {
            let own = &self.atoms[contents];
            contents = match (&own.definition, self.join_kind(own.point)) {
                (Definition::Stored { old, .. }, _) => old.as_atom()?,
                (Definition::Phi(arguments), Some(JoinKind::Merge)) => {
                    arguments.iter().filter_map(Form::as_atom).max()?
                }
                (Definition::Phi(_), Some(JoinKind::Loop)) => {
                    return self.dominates(own.point, read).then_some(contents);
                }
                _ => return None,
            };
        }
        None
    }
}

impl Sweep<'_> {
    /// Whether, in `contents`, all from the cursor's first value up to `end` has been written.
    fn reaches(&mut self, contents: &Form, end: &Form) -> bool {
        let graph = self.graph;
        let (Some(atom), Some(left)) = (contents.as_atom(), self.steps.checked_sub(1)) else {
            return false;
        };
        self.steps = left;
        let join = graph.atoms[atom].point;
        match &graph.atoms[atom].definition {
            _ if atom == self.phi => *end == self.cursor,
            Definition::Stored { old, address, .. } => {
                let is_last =
                    graph.element_writes.contains(&atom) && &(address + &self.step) == end;
                self.reaches(old, if is_last { address } else { end })
            }
            Definition::Phi(arguments) if graph.join_kind(join) == Some(JoinKind::Merge) => {
                let mut edges = arguments.iter().enumerate();
                edges.all(|(edge, it)| {
                    graph.on_edge(end, join, edge).is_some_and(|end| self.reaches(it, &end))
                })
            }
            _ => false,
        }
    }

    /// How far `contents` have been written. That is at least to the cursor at the loop's head.
    fn end(&mut self, contents: AtomId) -> Form {
        let (graph, cursor) = (self.graph, self.cursor.clone());
        let own = &graph.atoms[contents];
        let mut ends = vec![&cursor + &self.step];
        // Where several ways leave the loop, the cursor's counter has a phi beside that of the contents.
        if graph.join_kind(own.point) == Some(JoinKind::Merge) {
            let counters =
                cursor.atoms().filter(|&it| graph.atoms[it].point == graph.atoms[self.phi].point);
            for (counter, merged) in counters
                .flat_map(|it| graph.phis(own.point).iter().map(move |&phi| (it, Form::atom(phi))))
            {
                ends.extend(cursor.substitute(|it| (it == counter).then_some(&merged)));
            }
        }
        self.steps = STEPS;
        ends.into_iter().find(|end| self.reaches(&Form::atom(contents), end)).unwrap_or(cursor)
    }
}
