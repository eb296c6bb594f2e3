//! Loops that write every element of an array, so that what it held before is gone when they end.

use psi_formula::Term;

use super::{Anchor, Built, Inputs, LoopId, Place, Slot};
use crate::memory::NodeId;
use crate::ssa::{AtomId, Definition, Form, Graph, PointId, Test};

/// The writes of a loop, or of a nest of loops, that go to different elements of one cell.
struct Sweep {
    /// The address of the first.
    start: Form,
    count: Term,
    /// A number of bytes that is more than the distance between any two.
    span: Term,
}

/// Whether the loop at `anchor` overwrites its whole cell before anything can read it.
pub(super) fn is_filled(inputs: &Inputs<'_>, built: &Built, anchor: Anchor, phi: AtomId) -> bool {
    let (Place::Loop(id, _), Slot::Cell(cell)) = (anchor.place, anchor.slot) else { return false };
    let unread =
        || inputs.effects.loops[&(id.instance, id.head)].reads.binary_search(&cell).is_err();
    sweep(inputs, built, id, phi)
        .is_some_and(|sweep| Some(sweep.count) == elements(inputs, built, cell) && unread())
}

/// How many places in its object a cell stands for.
fn elements(inputs: &Inputs<'_>, built: &Built, cell: NodeId) -> Option<Term> {
    let layout = &inputs.memory.layout;
    let types = &inputs.code.program.types;
    let count = layout.ancestors(cell).try_fold(Term::ONE, |count, node| {
        let node = &layout.nodes[node];
        Some(&count * &types.size(node.declared?)?.exact_quotient(types.size(node.ty?)?)?)
    })?;
    // In a slice, the walk may not have met the array's size. A proof must not use a value unseen.
    let mut names = std::collections::BTreeSet::new();
    count.collect_parameters(&mut names);
    names.retain(|name| inputs.options.fixed.contains_key(name));
    names.is_subset(&built.trace.used).then(|| count.substitute(&inputs.options.fixed))
}

/// The writes of a loop to the cell `phi`, if each round makes new ones and does nothing else to
/// it.
fn sweep(inputs: &Inputs<'_>, built: &Built, id: LoopId, phi: AtomId) -> Option<Sweep> {
    let graph = &built.graph;
    let head = graph.atoms[phi].point;
    let [_, next] = graph.arguments(phi) else { return None };
    let next = next.as_atom()?;
    let round = match &graph.atoms[next].definition {
        Definition::Stored { old, address, .. } if old.as_atom() == Some(phi) => {
            graph.element_writes.contains(&next).then_some(())?;
            Sweep { start: address.clone(), count: Term::ONE, span: Term::ONE }
        }
        Definition::Phi(arguments) if next != phi && arguments.first()?.as_atom() == Some(phi) => {
            let inner = *built.trace.loop_ids.get(&graph.atoms[next].point)?;
            let round = crate::deep(|| sweep(inputs, built, inner, next))?;
            (graph.term_range(&round.count).low >= 0).then_some(round)?
        }
        _ => return None,
    };
    let (start, step) = motion(graph, &round.start, head)?;
    let stride = if graph.term_range(&step).low < 0 { -&step } else { step };
    let rounds = rounds(graph, head, built.trace.loop_tests.get(&head)?)?;
    let apart = graph.term_range(&(&stride - &round.span)).low >= 0;
    (apart && is_left_from_head(inputs, id)).then(|| Sweep {
        start,
        count: &rounds * &round.count,
        span: &rounds * &stride,
    })
}

fn is_left_from_head(inputs: &Inputs<'_>, id: LoopId) -> bool {
    let routine = inputs.routine(id.instance);
    let members = &routine.flow.loops[&id.head];
    let mut successors =
        members[1..].iter().flat_map(|&block| routine.body.blocks[block].terminator.successors());
    successors.all(|next| members.contains(&next))
}

/// The value of `form` in a loop's first round, and what every round adds to it.
fn motion(graph: &Graph, form: &Form, head: PointId) -> Option<(Form, Term)> {
    let mut first = form.clone();
    let mut step = Term::ZERO;
    for &(atom, coefficient) in
        form.terms().iter().filter(|&&(atom, _)| !graph.precedes(atom, head))
    {
        let (own_first, own_step) = match &graph.atoms[atom].definition {
            Definition::Phi(arguments) if graph.atoms[atom].point == head => {
                let [first, next] = arguments.as_slice() else { return None };
                (first.clone(), (next - &Form::atom(atom)).as_term()?.clone())
            }
            Definition::Product(index, stride) => {
                let stride = stride.as_term()?;
                match motion(graph, index, head)? {
                    // The row of an outer loop is computed anew in each round, and stays the same.
                    (_, step) if step == Term::ZERO => continue,
                    (first, step) => (Form::term(first.as_term()? * stride), &step * stride),
                }
            }
            _ => return None,
        };
        first = first.substitute(|own| (own == atom).then_some(&own_first))?;
        step = &step + &own_step.scaled(&coefficient.into());
    }
    Some((first, step))
}

/// How often a loop runs that goes on for as long as `test` holds.
fn rounds(graph: &Graph, head: PointId, test: &Test) -> Option<Term> {
    let (first, step) = motion(graph, test.form(), head)?;
    let first = first.as_term()?;
    let fall = -&step;
    let falls = graph.term_range(&fall).low >= 1;
    match test {
        Test::NonNegative(_) if falls => {
            let exact = |room: Term| room.exact_quotient(&fall);
            exact(first + &Term::ONE).or_else(|| exact(first + &fall))
        }
        Test::NonZero(_) if step.as_number().is_some_and(|step| !step.is_zero()) => {
            first.exact_quotient(&fall)
        }
        _ => None,
    }
}
