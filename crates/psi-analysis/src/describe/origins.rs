//! Where the value that makes a check fail comes from.
//! This only explains a verdict, and never changes one.

use std::collections::VecDeque;

use psi_formula::Operator;
use psi_ir::Type;
use rustc_hash::FxHashSet;

use crate::Origin;
use crate::build::{Built, Inputs, Obligation, Source, Subject};
use crate::memory::{NodeId, Object};
use crate::ssa::{AtomId, Definition};

/// How many atoms one search looks at.
const ATOMS: usize = 400;

/// The nearest input that flows into an obligation.
pub(super) fn origin(inputs: &Inputs<'_>, built: &Built, failed: &Obligation) -> Option<Origin> {
    let graph = &built.graph;
    let mut work: VecDeque<AtomId> = match &failed.subject {
        Subject::UnknownSize(base) => base.atoms().collect(),
        _ if failed.failure.form().terms().is_empty() => graph.last_tested(failed.point).collect(),
        _ => failed.failure.form().atoms().collect(),
    };
    let mut seen: FxHashSet<AtomId> = work.iter().copied().collect();
    while let Some(atom) = work.pop_front().filter(|_| seen.len() < ATOMS) {
        if let Some(&source) = built.trace.sources.get(&atom) {
            return named(inputs, source);
        }
        let definition = &graph.atoms[atom].definition;
        // A remainder or a mask has its own bounds, whatever goes in.
        if !matches!(definition, Definition::Operation(Operator::Remainder | Operator::And, ..)) {
            work.extend(definition.operand_atoms().filter(|&operand| seen.insert(operand)));
        }
    }
    None
}

fn named(inputs: &Inputs<'_>, source: Source) -> Option<Origin> {
    Some(match source {
        Source::Argument(function, register) => {
            let name = inputs.code.routine(function).body.locals[register].name.clone();
            Origin::Argument { function, name }
        }
        Source::Result(function) => Origin::Result(function),
        Source::Volatile => Origin::Volatile,
        Source::Computed => Origin::Computed,
        Source::Float => Origin::Float,
        Source::Cell(cell) => return of_cell(inputs, cell),
    })
}

fn of_cell(inputs: &Inputs<'_>, cell: NodeId) -> Option<Origin> {
    let layout = &inputs.memory.layout;
    let program = inputs.code.program;
    let node = &layout.nodes[cell];
    if node.object != Object::Outside {
        return node.escaped.then_some(Origin::Outside);
    }
    let view = layout.outside_view(cell).filter(|&view| !layout.nodes[view].laid_over);
    let record = view.and_then(|view| layout.nodes[view].ty);
    Some(match record.map(|record| &program.types[record]) {
        Some(Type::Record { tag: Some(tag), .. }) => Origin::Record(tag.clone()),
        _ => Origin::Outside,
    })
}
