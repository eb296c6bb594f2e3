//! One context in which each open check may fail, with the offending value.

use std::collections::BTreeSet;

use psi_formula::Term;
use psi_ir::{CheckId, FunctionId, Span};

use super::origins::origin;
use super::{Both, both, bounds};
use crate::build::{Built, Inputs, Obligation, Subject};
use crate::control::Role;
use crate::encode::{Bound, Encoder, Solved};
use crate::memory::InstanceId;
use crate::rounds::Progress;
use crate::ssa::{Form, Graph};
use crate::{Detail, Failure};

/// An obligation that is not proved, and the value to show for it.
pub(super) struct Culprit<'b> {
    obligation: &'b Obligation,
    shown: Option<(Both, Allowed)>,
}

/// What a value must be.
enum Allowed {
    NonZero,
    Within { low: Option<Term>, high: Option<Term>, bytes: bool },
}

/// For each open check, an obligation that intervals do not prove.
pub(super) fn culprits<'b>(
    encoder: &mut Encoder<'_>,
    inputs: &Inputs<'_>,
    built: &'b Built,
    progress: &Progress<'_>,
) -> Vec<Culprit<'b>> {
    if !inputs.options.details {
        return Vec::new();
    }
    let mut open = progress.open(built, encoder);
    let roots: Vec<Bound> = open.iter().map(|&(_, bound)| bound).collect();
    let solved = (!roots.is_empty()).then(|| encoder.solve_hull(&roots, inputs.options)).flatten();
    let holds = |bound: Bound| solved.as_ref().is_some_and(|solved| solved.is_negative(bound));
    open.sort_by_key(|&(obligation, bound)| (obligation.check, holds(bound)));
    open.dedup_by_key(|(obligation, _)| obligation.check);
    let culprit = |(obligation, _): (&'b Obligation, Bound)| {
        let shown = shown(&built.graph, &obligation.subject);
        let shown =
            shown.map(|(value, allowed)| (both(encoder, &value, obligation.point), allowed));
        Culprit { obligation, shown }
    };
    open.into_iter().map(culprit).collect()
}

/// The open checks that stand in, or below, a function whose calls share one context to save work.
pub(super) fn in_merged_contexts(
    inputs: &Inputs<'_>,
    built: &Built,
    progress: &Progress<'_>,
) -> BTreeSet<CheckId> {
    let mut merged = inputs.memory.instances.parallel(false);
    for (id, instance) in inputs.memory.instances.iter() {
        let is_source =
            inputs.code.function(instance.function).is_some_and(|it| it.starts.is_none());
        merged[id] = (instance.shared && is_source && !inputs.effects.recursive[id])
            || inputs.code.timings[instance.thread].merged
            || instance.caller.is_some_and(|(caller, _)| merged[caller]);
    }
    let open = built.trace.obligations.iter().filter(|it| !progress.proved[it.check]);
    open.filter(|it| merged[it.instance]).map(|it| it.check).collect()
}

impl Culprit<'_> {
    pub(super) fn bounds(&self) -> Option<Both> {
        self.shown.as_ref().map(|&(both, _)| both)
    }

    pub(super) fn failure(
        self,
        inputs: &Inputs<'_>,
        built: &Built,
        solved: Option<&Solved>,
    ) -> (CheckId, Failure) {
        let Culprit { obligation, shown } = self;
        let detail = match (shown, solved) {
            (Some((value, Allowed::NonZero)), Some(solved)) => {
                Detail::Divisor(bounds(solved, value))
            }
            (Some((value, Allowed::Within { low, high, bytes })), Some(solved)) => {
                let sizes =
                    high.is_none().then(|| sizes(inputs, &built.graph, obligation)).flatten();
                Detail::Outside { value: bounds(solved, value), low, high, bytes, sizes }
            }
            _ if matches!(obligation.subject, Subject::UnknownSize(_)) => Detail::UnknownSize,
            _ if matches!(obligation.subject, Subject::OtherType(_)) => Detail::OtherType,
            _ => Detail::None,
        };
        let calls = calls(inputs, obligation.instance);
        (obligation.check, Failure { calls, detail, origin: origin(inputs, built, obligation) })
    }
}

/// The sizes that the object of an access may have. One that fills half the addresses is no bound.
fn sizes(inputs: &Inputs<'_>, graph: &Graph, access: &Obligation) -> Option<(i128, Option<i128>)> {
    let Subject::Access { size, .. } = &access.subject else { return None };
    let (range, limit) =
        (graph.range(size, access.point), 1 << (inputs.code.program.address.bits - 1));
    Some((range.low.clamp(0, limit), Some(range.high).filter(|high| *high < limit)))
}

/// The value to show for a subject. That of an access is an index where one can be worked out.
fn shown(graph: &Graph, subject: &Subject) -> Option<(Form, Allowed)> {
    let term = |form: &Form| form.as_term().cloned();
    let below = |end: &Form, bytes| Allowed::Within {
        low: Some(Term::ZERO),
        high: term(&end.plus(-1)),
        bytes,
    };
    Some(match subject {
        Subject::None | Subject::UnknownSize(_) | Subject::OtherType(_) => return None,
        Subject::Divisor(value) => (value.clone(), Allowed::NonZero),
        Subject::Range { value, low, high } => {
            let [low, high] = [low, high].map(|end| end.as_ref().and_then(term));
            (value.clone(), Allowed::Within { low, high, bytes: false })
        }
        Subject::Access { offset, bytes, size } => {
            let divide = |form: &Form| match bytes.as_factor() {
                Some(bytes) => form.exact_quotient(bytes),
                None => graph.divide_by(form, bytes),
            };
            match divide(offset).zip(divide(size)).filter(|_| !offset.is_zero()) {
                Some((index, length)) => (index, below(&length, false)),
                None => ((offset + bytes).plus(-1), below(size, true)),
            }
        }
    })
}

/// The calls that lead to an instance, outermost first.
fn calls(inputs: &Inputs<'_>, mut id: InstanceId) -> Vec<(FunctionId, Span)> {
    let instances = &inputs.memory.instances;
    let mut calls = Vec::new();
    while let Some((caller, site)) = instances[id].caller {
        let function = instances[id].function;
        let routine = inputs.routine(caller);
        // The front end makes a function for each call that starts a thread.
        let is_written = inputs.code.function(function).is_some_and(|it| it.starts.is_none());
        if routine.role == Role::Source && is_written {
            calls.extend(routine.statement(site).map(|call| (function, call.span)));
        }
        id = caller;
    }
    calls.reverse();
    calls
}
