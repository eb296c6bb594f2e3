//! Finds the values of a loop that step together on some path, whatever other paths do to them.
//!
//! `*cursor++ = byte; left--;` keeps `cursor + left`, though another path starts both anew. No stride
//! of the whole loop shows that. These are guesses, which relations prove or drop.

use rustc_hash::FxHashSet;

use crate::ssa::{AtomId, Definition, Form, Graph, JoinKind, PointId};

/// The values of one variable in a round that are looked at, and the phis of one join.
const VALUES: usize = 24;
const PHIS: usize = 32;

/// A phi that moves by `other` where another moves by `own`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Companion {
    pub(super) phi: AtomId,
    pub(super) own: i128,
    pub(super) other: i128,
}

/// The companions of a phi of the loop at `head`.
pub(super) fn of(graph: &Graph, phi: AtomId, head: PointId) -> Vec<Companion> {
    let mut found = Vec::new();
    for value in history(graph, phi, head) {
        let siblings = graph.phis(graph.atoms[value].point);
        for (edge, argument) in graph.arguments(value).iter().enumerate() {
            let Some((_, own)) = step(graph, argument).filter(|it| it.1 != 0) else { continue };
            let others = siblings.iter().filter(|&&it| it != value && !graph.atoms[it].many);
            for &sibling in others.take(PHIS) {
                let moved = graph.arguments(sibling).get(edge).and_then(|it| step(graph, it));
                let Some((source, other)) = moved.filter(|it| it.1 != 0) else { continue };
                let mut starts = history(graph, source, head).into_iter();
                let start = starts.find(|&it| it != phi && graph.is_phi_of(it, head));
                let companion = start.map(|phi| Companion { phi, own, other });
                found.extend(companion.filter(|it| !found.contains(it)));
            }
        }
    }
    found
}

/// `atom`, and the phis of the same round that it comes from by steps.
fn history(graph: &Graph, atom: AtomId, head: PointId) -> Vec<AtomId> {
    let (mut values, mut seen, mut next) = (vec![atom], FxHashSet::from_iter([atom]), 0);
    while let Some(&value) = values.get(next).filter(|_| values.len() < VALUES) {
        next += 1;
        let is_inside = graph.join_kind(graph.atoms[value].point) != Some(JoinKind::Shared);
        let sources = graph.arguments(value).iter().filter_map(|it| step(graph, it));
        let sources = sources.map(|it| it.0).filter(|&it| is_inside && !graph.precedes(it, head));
        values.extend(sources.filter(|&it| seen.insert(it)));
    }
    values
}

/// A form as one atom plus a number, if nothing wraps.
fn step(graph: &Graph, form: &Form) -> Option<(AtomId, i128)> {
    let &[(atom, 1)] = form.terms() else { return None };
    let own = form.without(atom).as_factor().filter(|it| it.abs() < 1 << 16)?;
    match &graph.atoms[atom].definition {
        Definition::Wrap(operand, _) => {
            step(graph, operand).map(|(atom, inner)| (atom, own + inner))
        }
        _ => Some((atom, own)),
    }
}

/// Whether a loop's phi may be its own last value plus something. One that is read anew in each round,
/// or multiplied, keeps pace with nothing.
pub(super) fn accumulates(graph: &Graph, phi: AtomId) -> bool {
    let head = graph.atoms[phi].point;
    let mut forms: Vec<&Form> = graph.arguments(phi).iter().skip(1).collect();
    let mut seen = FxHashSet::default();
    while let Some(form) = forms.pop() {
        for &(atom, _) in form.terms().iter().filter(|it| it.1 == 1) {
            if atom == phi || seen.len() >= VALUES {
                return true;
            }
            let is_inside = !graph.precedes(atom, head) && !graph.is_phi_of(atom, head);
            if is_inside && !graph.atoms[atom].many && seen.insert(atom) {
                let own = &graph.atoms[atom].definition;
                forms.extend(own.sources());
                forms.extend(if let Definition::Operation(_, a, _) = own { Some(a) } else { None });
            }
        }
    }
    false
}
