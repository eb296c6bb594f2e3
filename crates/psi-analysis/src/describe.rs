//! What a reader needs beside the verdicts: offending values, ranges of variables, and where the entry halts.

use std::collections::BTreeMap;

use psi_formula::{Name, Term};
use psi_ir::{CheckId, FunctionId, Span};

use crate::build::{Built, Inputs, Obligation, Subject};
use crate::control::Role;
use crate::encode::{Bound, Encoder, Solved};
use crate::memory::InstanceId;
use crate::origins::origin;
use crate::relate::Relations;
use crate::rounds::Progress;
use crate::ssa::{Form, Graph, PointId, Terms};
use crate::{Bounds, Detail, Domain, Failure, Halt, Observation, halts, names};

/// The most expressions that relations may add for one range, and for all.
const RANGE_SIZE: usize = 6_000;
const RANGES_SIZE: usize = 200_000;

/// The upper bounds of a value and of its negation.
type Both = [Bound; 2];

#[derive(Default)]
pub(crate) struct Description {
    pub(crate) failures: BTreeMap<CheckId, Failure>,
    pub(crate) observations: Vec<Observation>,
    pub(crate) halts: Vec<Halt>,
}

pub(crate) fn describe(inputs: &Inputs<'_>, built: &Built, progress: &Progress<'_>) -> Description {
    let (options, mut relations) =
        (inputs.options, Relations::new(Encoder::new(&built.graph), inputs.options.domain));
    let culprits = if options.details {
        culprits(&mut relations.encoder, inputs, built, progress)
    } else {
        Vec::new()
    };
    let shown: Vec<_> = culprits
        .iter()
        .map(|culprit| {
            shown(&built.graph, culprit).map(|(value, detail)| {
                (both(&mut relations.encoder, &value, culprit.point), detail)
            })
        })
        .collect();
    let sightings = sightings(&mut relations, inputs, built);
    let halts = if options.details && !options.ranges.is_empty() {
        halts::candidates(&mut relations.encoder, built)
    } else {
        Vec::new()
    };
    let roots = shown
        .iter()
        .flatten()
        .map(|(both, _)| both)
        .chain(sightings.values())
        .chain(halts.iter().map(|candidate| &candidate.reach));
    let roots: Vec<Bound> = roots.flatten().copied().collect();
    let solved = (!roots.is_empty() && !progress.timed_out)
        .then(|| relations.encoder.solve(&roots, options))
        .flatten();

    let mut description = Description::default();
    for (culprit, shown) in culprits.into_iter().zip(shown) {
        let detail = match (shown.zip(solved.as_ref()), &culprit.subject) {
            (Some(((value, Detail::Outside { low, high, bytes, .. }), solved)), _) => {
                Detail::Outside { value: bounds(solved, value), low, high, bytes }
            }
            (Some(((value, _), solved)), _) => Detail::Divisor(bounds(solved, value)),
            (None, Subject::UnknownSize(_)) => Detail::UnknownSize,
            (None, _) => Detail::None,
        };
        let (calls, origin) = (calls(inputs, culprit.instance), origin(inputs, built, culprit));
        description.failures.insert(culprit.check, Failure { calls, detail, origin });
    }
    if let Some(solved) = &solved {
        let observe = |((span, name, written, relation), both)| Observation {
            span,
            name,
            written,
            relation,
            bounds: bounds(solved, both),
        };
        description.observations = sightings
            .into_iter()
            .map(observe)
            .filter(|seen| !seen.bounds.high.is_empty())
            .collect();
        description.halts = halts::found(&halts, solved, progress);
    }
    description
}

fn both(encoder: &mut Encoder<'_>, value: &Form, at: PointId) -> Both {
    [1, -1].map(|sign| encoder.greatest_case([(at, value)], sign))
}

fn bounds(solved: &Solved, [high, negated_low]: Both) -> Bounds {
    Bounds { low: solved.pieces(negated_low, -1), high: solved.pieces(high, 1) }
}

/// For each open check, an obligation that intervals do not prove.
fn culprits<'b>(
    encoder: &mut Encoder<'_>,
    inputs: &Inputs<'_>,
    built: &'b Built,
    progress: &Progress<'_>,
) -> Vec<&'b Obligation> {
    let mut open = progress.open(built, encoder);
    let roots: Vec<Bound> = open.iter().map(|&(_, bound)| bound).collect();
    let solved = (!progress.timed_out && !roots.is_empty())
        .then(|| encoder.solve_hull(&roots, inputs.options))
        .flatten();
    open.sort_by_key(|&(obligation, bound)| {
        (obligation.check, solved.as_ref().is_some_and(|solved| solved.is_negative(bound)))
    });
    open.dedup_by_key(|(obligation, _)| obligation.check);
    open.into_iter().map(|(obligation, _)| obligation).collect()
}

/// The value to show for an obligation, and its detail without that value's bounds.
fn shown(graph: &Graph, obligation: &Obligation) -> Option<(Form, Detail)> {
    let term = |form: &Form| form.as_term().cloned();
    let outside = |low, high, bytes| Detail::Outside { value: Bounds::default(), low, high, bytes };
    Some(match &obligation.subject {
        Subject::None | Subject::UnknownSize(_) => return None,
        Subject::Divisor(value) => (value.clone(), Detail::Divisor(Bounds::default())),
        Subject::Range { value, low, high } => (
            value.clone(),
            outside(low.as_ref().and_then(term), high.as_ref().and_then(term), false),
        ),
        Subject::Access { offset, bytes, size } => {
            let divide = |form: &Form| {
                bytes.as_factor().map_or_else(
                    || graph.divide_by(form, bytes),
                    |bytes| form.exact_quotient(bytes),
                )
            };
            match divide(offset).zip(divide(size)).filter(|_| !offset.is_zero()) {
                Some((index, length)) => {
                    (index, outside(Some(Term::ZERO), term(&length.plus(-1)), false))
                }
                None => (
                    (offset + bytes).plus(-1),
                    outside(Some(Term::ZERO), term(&size.plus(-1)), true),
                ),
            }
        }
    })
}

/// The calls that lead to an instance, outermost first.
fn calls(inputs: &Inputs<'_>, mut id: InstanceId) -> Vec<(FunctionId, Span)> {
    let (instances, mut calls) = (&inputs.memory.instances, Vec::new());
    while let Some((caller, site)) = instances[id].caller {
        let (routine, function) =
            (inputs.code.routine(instances[caller].function), instances[id].function);
        if routine.role == Role::Source && inputs.code.function(function).is_some() {
            calls.extend(routine.statement(site).map(|call| (function, call.span)));
        }
        id = caller;
    }
    calls.reverse();
    calls
}

/// The bounds of each observed variable and relation, by place, name, whether written, and whether a relation.
fn sightings(
    relations: &mut Relations<'_>,
    inputs: &Inputs<'_>,
    built: &Built,
) -> BTreeMap<(Span, Name, bool, bool), Both> {
    let (mut all, related) = (BTreeMap::new(), inputs.options.domain != Domain::Intervals);
    let mut add = |relations: &mut Relations<'_>, key, value: &Form, at: PointId| {
        let room = related && relations.size() < RANGES_SIZE;
        let never = relations.encoder.dag.never();
        let entry: &mut Both = all.entry(key).or_insert([never; 2]);
        for (bound, form) in entry.iter_mut().zip([value.clone(), -value]) {
            let new = if room {
                relations.upper(&form, at, RANGE_SIZE)
            } else {
                relations.encoder.upper(&form, at)
            };
            let new = relations.encoder.reached(at, new);
            *bound = relations.encoder.dag.max(*bound, new);
        }
    };
    for seen in &built.trace.sightings {
        add(
            relations,
            (seen.span, seen.name.clone(), seen.written, false),
            &seen.value,
            seen.point,
        );
    }
    // A relation holds at a place only if it holds in every context, so it is shown where there is one.
    let named: BTreeMap<_, _> = built
        .trace
        .anchors
        .iter()
        .filter(|(anchor, _)| anchor.part == 0)
        .map(|&(anchor, atom)| (atom, anchor))
        .collect();
    let mut loops: Vec<(Span, PointId)> =
        built.trace.loop_spans.iter().map(|(&head, &span)| (span, head)).collect();
    loops.sort();
    let mut implied: Vec<((Span, Name, bool, bool), Both)> = Vec::new();
    for group in loops.chunk_by(|a, b| a.0 == b.0) {
        let &[(span, head)] = group else { continue };
        let templates: Vec<Terms> = relations
            .invariants(head)
            .map(|(terms, _)| Form::linear(terms).primitive().1)
            .collect();
        for terms in templates.into_iter().filter(|terms| {
            terms.len() > 1 && terms.iter().all(|(atom, _)| built.graph.phis(head).contains(atom))
        }) {
            let parts = terms.iter().map(|&(atom, c)| {
                Some(
                    Term::parameter(names::variable(inputs, *named.get(&atom)?)?).scaled(&c.into()),
                )
            });
            if let Some(sum) = parts
                .collect::<Option<Vec<_>>>()
                .map(|parts| parts.iter().fold(Term::ZERO, |sum, part| &sum + part))
            {
                let key = (span, sum.to_string().into(), false, true);
                implied
                    .push((key.clone(), both(&mut relations.encoder, &Form::linear(&terms), head)));
                add(relations, key, &Form::linear(&terms), head);
            }
        }
    }
    // A relation that the intervals imply says nothing new.
    let roots: Vec<Bound> =
        implied.iter().flat_map(|(key, plain)| [all[key], *plain]).flatten().collect();
    if let Some(solved) =
        (!roots.is_empty()).then(|| relations.encoder.solve_hull(&roots, inputs.options)).flatten()
    {
        let same = |(key, plain): &(_, Both)| {
            all[key].map(|bound| solved.number(bound)) == plain.map(|bound| solved.number(bound))
        };
        implied
            .into_iter()
            .filter(same)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|(key, _)| _ = all.remove(&key));
    }
    all
}
