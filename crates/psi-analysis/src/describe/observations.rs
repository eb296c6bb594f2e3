//! The ranges of variables, and of the relations between them at the heads of loops.

use std::collections::BTreeMap;

use psi_formula::{Name, Term};
use psi_ir::Span;

use super::{Both, both, bounds};
use crate::build::{Anchor, Built, Inputs, Part};
use crate::encode::{Bound, Solved};
use crate::relate::Relations;
use crate::ssa::{AtomId, Form, PointId};
use crate::{Domain, Observation, names};

/// The most expressions that relations may add for one range, and for all.
const RANGE_SIZE: usize = 6_000;
const RANGES_SIZE: usize = 200_000;

/// What one range is of.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Observed {
    span: Span,
    name: Name,
    written: bool,
    relation: bool,
}

/// The bounds of each observed value, over all its contexts.
pub(super) type Sightings = BTreeMap<Observed, Both>;

pub(super) fn sightings(
    relations: &mut Relations<'_, '_>,
    inputs: &Inputs<'_>,
    built: &Built,
) -> Sightings {
    let mut all = Sightings::new();
    for seen in &built.trace.sightings {
        let observed = Observed {
            span: seen.span,
            name: seen.name.clone(),
            written: seen.written,
            relation: false,
        };
        let new = related_bounds(relations, inputs, &seen.value, seen.point);
        let old = all.entry(observed).or_insert(new);
        *old = [0, 1].map(|side| relations.encoder.dag.max(old[side], new[side]));
    }
    let informative = informative_relations(relations, inputs, built);
    all.extend(informative);
    all
}

pub(super) fn found(sightings: Sightings, solved: &Solved) -> Vec<Observation> {
    let observe = |(Observed { span, name, written, relation }, both)| Observation {
        span,
        name,
        written,
        relation,
        bounds: bounds(solved, both),
    };
    sightings.into_iter().map(observe).filter(|seen| !seen.bounds.high.is_empty()).collect()
}

fn related_bounds(
    relations: &mut Relations<'_, '_>,
    inputs: &Inputs<'_>,
    value: &Form,
    at: PointId,
) -> Both {
    if inputs.options.domain == Domain::Intervals || relations.added() >= RANGES_SIZE {
        return both(relations.encoder, value, at);
    }
    [1, -1].map(|sign| {
        let bound = relations.upper(&value.scaled(sign), at, RANGE_SIZE);
        relations.encoder.reached(at, bound)
    })
}

/// The relations at loops that say more than the ranges of their variables do.
fn informative_relations(
    relations: &mut Relations<'_, '_>,
    inputs: &Inputs<'_>,
    built: &Built,
) -> Vec<(Observed, Both)> {
    let mut candidates: Vec<(Observed, Both, Both)> = Vec::new();
    for (observed, form, head) in loop_relations(relations, inputs, built) {
        let related = related_bounds(relations, inputs, &form, head);
        candidates.push((observed, related, both(relations.encoder, &form, head)));
    }
    let roots: Vec<Bound> =
        candidates.iter().flat_map(|&(_, related, plain)| [related, plain]).flatten().collect();
    if !roots.is_empty()
        && let Some(solved) = relations.encoder.solve_hull(&roots, inputs.options)
    {
        let numbers = |both: &Both| both.map(|bound| solved.number(bound));
        candidates.retain(|(_, related, plain)| numbers(related) != numbers(plain));
    }
    candidates.into_iter().map(|(observed, related, _)| (observed, related)).collect()
}

/// The templates on named variables. One holds at a place only if it holds in every context, so
/// only the loops with a single context count.
fn loop_relations(
    relations: &Relations<'_, '_>,
    inputs: &Inputs<'_>,
    built: &Built,
) -> Vec<(Observed, Form, PointId)> {
    let anchors = built.trace.anchors.iter().filter(|(anchor, _)| anchor.part == Part::Base);
    let anchors: BTreeMap<AtomId, Anchor> = anchors.map(|&(anchor, atom)| (atom, anchor)).collect();
    let mut loops: Vec<(Span, PointId)> =
        built.trace.loop_spans.iter().map(|(&head, &span)| (span, head)).collect();
    loops.sort();
    let mut found = Vec::new();
    for contexts in loops.chunk_by(|a, b| a.0 == b.0) {
        let &[(span, head)] = contexts else { continue };
        let led_by = |&phi: &AtomId| {
            relations.invariants(phi).filter(move |(terms, _)| terms.len() > 1 && terms[0].0 == phi)
        };
        for (template, _) in built.graph.phis(head).iter().flat_map(led_by) {
            let (_, terms) = Form::linear(template).primitive();
            let sum = terms.iter().try_fold(Term::ZERO, |sum, &(atom, coefficient)| {
                let anchor =
                    anchors.get(&atom).filter(|_| built.graph.atoms[atom].point == head)?;
                Some(
                    &sum + &Term::parameter(names::variable(inputs, *anchor)?)
                        .scaled(&coefficient.into()),
                )
            });
            if let Some(sum) = sum {
                let observed =
                    Observed { span, name: sum.to_string().into(), written: false, relation: true };
                found.push((observed, Form::linear(&terms), head));
            }
        }
    }
    found
}
