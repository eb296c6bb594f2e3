//! The assumptions and approximations of an analysis.

use std::collections::BTreeSet;

use psi_formula::Term;
use psi_ir::{CheckKind, Note, NoteKind, Span};

use crate::Start;
use crate::build::{Built, Inputs};
use crate::memory::Object;
use crate::rounds::Progress;

const LIBRARY: &str = "clients call the external functions one at a time, and neither write the library's globals nor pass their addresses";
const CALLBACKS: &str = "a function that code outside finds in memory runs only inside a function without a body, or \
    after the entry returns; name it with --interrupt or --task if it can preempt";
const UNTERMINATED: &str =
    "a string that a library function reads ends inside its array; --checks +string proves it";
const FOREIGN_BUFFERS: &str = "an address from code that is not given, once it is written to hardware, leads to an array of integers";
const TASKS: &str =
    "a task that an option names does not run beside itself; give --task twice for one that does";
const UNCHECKED: &str =
    "an access whose index check is off reads and changes nothing outside its own array or member";
const RETYPED: &str =
    "this conversion lets a record be written as another type, so --opaque does not apply to it";
const MERGED: &str = "there are too many large tasks and handlers to keep apart, so each of them may also preempt \
    itself; --effort raises that budget";
const CROWDED: &str = "a pointer here may lead to more objects than the budget of targets keeps apart, \
    so some count as memory that outside code can write; --effort raises that budget";

/// The notes of the front end and of the walk, and those on the analysis as a whole.
pub(crate) fn notes(inputs: &Inputs<'_>, built: &Built, progress: &Progress<'_>) -> Vec<Note> {
    let program = inputs.code.program;
    let mut notes: Vec<Note> = program.notes.iter().chain(&built.trace.notes).cloned().collect();
    let first = match inputs.code.start {
        Start::Entry(entry) => Some(entry),
        Start::Library => inputs.code.own_functions().next(),
    };
    if let Some(span) = first.map(|function| program.functions[function].span) {
        let general = general(inputs, progress).into_iter();
        notes.extend(general.map(|(kind, text)| Note { kind, span, text: text.into() }));
    }
    notes.extend(inputs.memory.opaque.retyped.iter().map(|&span| Note {
        kind: NoteKind::Approximation,
        span,
        text: RETYPED.into(),
    }));
    let crowded = inputs.memory.crowded.iter().filter_map(|&it| inputs.code.function(it));
    notes.extend(crowded.take(1).map(|function| Note {
        kind: NoteKind::Approximation,
        span: function.span,
        text: CROWDED.into(),
    }));
    notes.sort();
    notes
}

fn general(inputs: &Inputs<'_>, progress: &Progress<'_>) -> Vec<(NoteKind, String)> {
    let is_off = |kind| {
        let mut checks = inputs.code.program.checks.iter();
        checks.any(|(id, check)| check.kind == kind && !inputs.options.enabled[id])
    };
    let fixed = [
        (inputs.code.start == Start::Library, NoteKind::Assumption, LIBRARY),
        (!inputs.memory.callbacks.is_empty(), NoteKind::Assumption, CALLBACKS),
        (inputs.code.timings.values().any(|it| it.merged), NoteKind::Approximation, MERGED),
        (inputs.memory.has_foreign_buffers, NoteKind::Assumption, FOREIGN_BUFFERS),
        (!inputs.options.tasks.is_empty(), NoteKind::Assumption, TASKS),
        (is_off(CheckKind::Index), NoteKind::Assumption, UNCHECKED),
        (is_off(CheckKind::String), NoteKind::Assumption, UNTERMINATED),
    ];
    let relaxed = progress.relaxed.iter().map(|term| {
        let text = format!("{term} was replaced by its range in part of the program, to stay within the region budget");
        (NoteKind::Approximation, text)
    });
    let opaque = inputs.options.opaque.iter().map(|name| {
        let text = format!(
            "the integer members of {name} start as zero, and only the given code writes them"
        );
        (NoteKind::Assumption, text)
    });
    let applying = fixed.into_iter().filter(|&(applies, ..)| applies);
    applying.map(|(_, kind, text)| (kind, text.to_owned())).chain(opaque).chain(relaxed).collect()
}

/// The sizes that depend on parameters, of the arrays whose addresses are passed out.
pub(crate) fn lent(inputs: &Inputs<'_>) -> Vec<(Span, Term)> {
    let (program, memory) = (inputs.code.program, inputs.memory);
    let arrays = memory.layout.nodes.values().filter(|node| node.lent && node.repeated);
    let sized = arrays.filter_map(|node| {
        let size = program.types.size(node.declared?).filter(|size| size.as_number().is_none())?;
        let span = match node.object {
            Object::Global(global) => program.globals[global].span,
            Object::Local(owner, _) => inputs.code.function(memory.instances[owner].function)?.span,
            Object::Heap { .. } | Object::Function(_) | Object::Outside | Object::Fixed => {
                return None;
            }
        };
        Some((span, size.clone()))
    });
    sized.collect::<BTreeSet<_>>().into_iter().collect()
}
