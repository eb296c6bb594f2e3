//! What the merged result rests on, and what it leaves out.

use std::collections::{BTreeMap, BTreeSet};

use psi_analysis::Start;
use psi_formula::{Formula, Name};
use psi_ir::{Function, NoteKind, Span};
use psi_report::{Coverage, Halt, Remark, Unread};

use super::{Verdicts, View};
use crate::options::Integers;
use crate::program::Variant;

fn functions(variant: &Variant) -> &psi_ir::Table<psi_ir::FunctionId, Function> {
    &variant.build.lowered.program.functions
}

impl Verdicts<'_> {
    pub(crate) fn coverage(&self) -> Coverage {
        self.coverage_in(&View::new(&self.family.scope, None))
    }

    pub(super) fn coverage_in(&self, view: &View) -> Coverage {
        let options = self.question.options;
        let entry = self.findings.iter().find_map(|(variant, findings)| match findings.start {
            Start::Entry(entry) => Some(functions(variant)[entry].name.clone()),
            Start::Library => None,
        });
        let handlers = self.findings.iter().flat_map(|(variant, findings)| {
            findings.handlers.iter().map(|&handler| functions(variant)[handler].name.clone())
        });
        let tasks = self.findings.iter().flat_map(|(variant, findings)| {
            findings.tasks.iter().map(|&task| functions(variant)[task].name.clone())
        });
        let allocators = self.findings.iter().flat_map(|(variant, findings)| {
            let named = |(id, size): &(_, Option<Name>)| {
                (functions(variant)[*id].name.clone(), size.clone())
            };
            findings.likely_allocators.iter().map(named).collect::<Vec<_>>()
        });
        Coverage {
            likely_allocators: sorted(allocators),
            kinds: options.kinds(),
            unbounded_integers: options.integers == Some(Integers::Math),
            entry,
            handlers: sorted(handlers),
            tasks: sorted(tasks),
            never_reached: self.never_reached(),
            halts: self.halts(view),
            unread: self.unread(view),
            exclusions: sorted(self.family.exclusions.iter().map(|it| it.reason.clone())),
            assumptions: self.assumptions(),
            approximations: self.notes(NoteKind::Approximation),
            timed_out: self.findings.iter().any(|(_, findings)| findings.timed_out),
        }
    }

    /// The settings whose program has a function that could not be read.
    pub(super) fn has_unread(&self) -> Formula {
        let variants = self.family.variants.iter();
        let incomplete = variants.filter(|it| !it.build.unread.is_empty());
        Formula::any(incomplete.map(|variant| self.only_in(variant, Formula::TRUE)))
    }

    pub(crate) fn assumptions(&self) -> Vec<Remark> {
        self.notes(NoteKind::Assumption)
    }

    fn notes(&self, kind: NoteKind) -> Vec<Remark> {
        let notes = self.findings.iter().flat_map(|(_, findings)| &findings.notes);
        let notes = notes.filter(|note| note.kind == kind);
        let mut remarks =
            sorted(notes.map(|note| self.question.places.remark(note.span, &note.text)));
        // Reports give a remark's line only, so two on one line would read the same.
        let mut seen = BTreeSet::new();
        remarks.retain(|remark| seen.insert((remark.place.to_string(), remark.text.clone())));
        remarks
    }

    /// The functions that no variant reaches.
    fn never_reached(&self) -> Vec<Name> {
        let mut missed = BTreeMap::<(&Name, Span), bool>::new();
        for (variant, findings) in &self.findings {
            let never: BTreeSet<_> = findings.never_reached.iter().collect();
            for (id, function) in functions(variant).iter().filter(|(_, it)| it.body.is_some()) {
                *missed.entry((&function.name, function.span)).or_insert(true) &=
                    never.contains(&id);
            }
        }
        sorted(missed.into_iter().filter(|(_, missed)| *missed).map(|((name, _), _)| name.clone()))
    }

    fn halts(&self, view: &View) -> Vec<Halt> {
        let mut places = BTreeMap::<_, Vec<Formula>>::new();
        for (variant, findings) in &self.findings {
            for halt in &findings.halts {
                let conditions = places.entry(self.question.places.of(halt.span)).or_default();
                conditions.push(self.only_in(variant, halt.when.clone()));
            }
        }
        let halts = places
            .into_iter()
            .map(|(place, all)| Halt { place, when: view.simplify(&Formula::any(all)) });
        halts.filter(|halt| halt.when != Formula::FALSE).collect()
    }

    fn unread(&self, view: &View) -> Vec<Unread> {
        let functions = self.family.variants.iter().flat_map(|variant| functions(variant).values());
        let functions = functions.filter_map(|function| {
            let (span, why) = function.unread.as_ref()?;
            Some((self.question.places.remark(*span, why), Some(function.name.clone())))
        });
        let programs = self.family.gaps.iter().map(|gap| {
            let text = match view.simplify(&gap.when) {
                Formula::Constant(_) => gap.reason.text.clone(),
                when => format!("when {when}: {}", gap.reason.text),
            };
            (Remark { place: gap.reason.place.clone(), text }, None)
        });
        let unread = sorted(functions.chain(programs)).into_iter();
        unread.map(|(reason, function)| Unread { function, reason, in_baseline: false }).collect()
    }
}

/// Each item once, in order.
fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort();
    items.dedup();
    items
}
