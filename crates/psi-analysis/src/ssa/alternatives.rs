//! Accesses through a pointer that may lead to one of several objects.
//!
//! What is read is one of the objects' values, but all the accesses through one pointer mean the same
//! object. The graph records that for relations.

use psi_ir::Id;
use rustc_hash::FxHashMap;

use super::{AtomId, Form, Graph, Terms};

/// How many reads through a pointer are kept together.
const READS: usize = 12;

/// The atoms of an address, and the objects that it may lie in, by number.
type Pointer = (Terms, Vec<usize>);

#[derive(Default)]
pub(super) struct Alternatives {
    /// For a read: its pointer, and its value in each of the objects.
    reads: FxHashMap<AtomId, (Pointer, Vec<Form>)>,
    by_pointer: FxHashMap<Pointer, Vec<AtomId>>,
    /// For the contents after a write: its pointer, and the position of the cell's object.
    writes: FxHashMap<AtomId, (Pointer, usize)>,
}

impl Graph {
    /// Records that `read`, if it is a new atom, has one of the `values`, by the object that `address`
    /// lies in. `first` is the number of atoms before the read.
    pub(crate) fn note_alternatives(
        &mut self,
        (read, first): (&Form, usize),
        (address, objects): (&Form, &[usize]),
        values: Vec<Form>,
    ) {
        let Some(atom) = read.as_atom().filter(|it| it.position() >= first) else { return };
        let pointer = (address.terms().into(), objects.to_vec());
        let beside = self.alternatives.by_pointer.entry(pointer.clone()).or_default();
        if beside.len() < READS && !values.contains(read) {
            beside.push(atom);
            self.alternatives.reads.insert(atom, (pointer, values));
        }
    }

    /// Records that the last write in `contents` hits only if `address` lies in the object at `position`.
    pub(crate) fn note_alternative_write(
        &mut self,
        contents: &Form,
        (address, objects): (&Form, &[usize]),
        position: usize,
    ) {
        let is_own = self.as_store(contents).is_some_and(|(_, written, _)| written == address);
        if let Some(atom) = contents.as_atom().filter(|_| is_own) {
            let pointer = (address.terms().into(), objects.to_vec());
            self.alternatives.writes.entry(atom).or_insert((pointer, position));
        }
    }

    /// Gives one write that stands for several their pointer, if they agree on it.
    pub(super) fn merge_alternative_writes(&mut self, merged: &Form, writes: &[Form]) {
        let mut known = writes.iter().map(|it| self.alternatives.writes.get(&it.as_atom()?));
        let first = known.next().flatten().filter(|&first| known.all(|it| it == Some(first)));
        let is_write = self.as_store(merged).is_some();
        if let (Some(first), Some(atom), true) = (first.cloned(), merged.as_atom(), is_write) {
            self.alternatives.writes.entry(atom).or_insert(first);
        }
    }

    /// The value of a read in each object.
    pub(crate) fn alternatives(&self, read: AtomId) -> Option<&[Form]> {
        self.alternatives.reads.get(&read).map(|(_, values)| values.as_slice())
    }

    /// The reads through the same pointer as `read`, itself included.
    pub(crate) fn read_through_same(&self, read: AtomId) -> &[AtomId] {
        self.alternatives.reads.get(&read).map_or(&[], |(it, _)| &self.alternatives.by_pointer[it])
    }

    /// The reads through the pointer of a write, each with its value where that write hits.
    pub(crate) fn read_where_hit(&self, write: AtomId) -> impl Iterator<Item = (AtomId, &Form)> {
        let Alternatives { reads, by_pointer, writes } = &self.alternatives;
        writes.get(&write).into_iter().flat_map(move |(pointer, position)| {
            by_pointer
                .get(pointer)
                .into_iter()
                .flatten()
                .map(move |&it| (it, &reads[&it].1[*position]))
        })
    }
}
