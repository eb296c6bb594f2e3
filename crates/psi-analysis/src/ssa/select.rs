//! Reads one address of a cell that stands for many, so that `if (p->n < 8) use(p->n)` sees one
//! value.

use psi_ir::Id;
use rustc_hash::FxHashMap;

use super::{AtomId, Definition, Form, Graph, JoinKind, PointId, Terms};

/// How many writes and joins one read looks back through.
const STEPS: u32 = 48;
/// How many reads before and after one are searched for the other members of its record.
const NEAR_READS: usize = 12;

#[derive(Default)]
pub(super) struct Selections {
    values: FxHashMap<(AtomId, Form), Form>,
    /// The contents and address of each read that could not be traced to one write.
    untraced: FxHashMap<AtomId, (AtomId, Form)>,
    /// Those reads, by the part of their address that changes during a run.
    beside: FxHashMap<Terms, Vec<AtomId>>,
    /// Phis of loops whose arguments wait for the back edges: the phi, the cell's own phi, and the
    /// address.
    pending: Vec<(AtomId, AtomId, Form, u32)>,
}

impl Graph {
    /// The contents of a cell after `value` is written at `address`, which may be one of its
    /// addresses.
    pub(crate) fn store(
        &mut self,
        old: Form,
        address: Form,
        value: Form,
        at: PointId,
        many: bool,
    ) -> Form {
        // A write hides the last one to the same address, so a value that is corrected at once
        // leaves no trace.
        let old = self
            .as_store(&old)
            .filter(|(_, written, _)| **written == address)
            .map_or(old.clone(), |(before, ..)| before.clone());
        if old == value {
            return old;
        }
        let known = self.hull_known(&[(at, old.clone()), (at, value.clone())]);
        let congruence = self.congruence(&old).join(self.congruence(&value));
        let atom = self.define(Definition::Stored { old, address, value }, at, known);
        (self.atoms[atom].congruence, self.atoms[atom].many) = (congruence, many);
        Form::atom(atom)
    }

    /// A write describes its own cell only, so its atom must never be copied as a value.
    pub(crate) fn as_store(&self, contents: &Form) -> Option<(&Form, &Form, &Form)> {
        match &self.atoms[contents.as_atom()?].definition {
            Definition::Stored { old, address, value } => Some((old, address, value)),
            _ => None,
        }
    }

    /// Where all paths into `join` wrote one address of the same contents: one write of the merged
    /// value. Each path's tests then bound the value, as in `if (++q->head == 16) q->head = 0;`.
    pub(crate) fn merge_stores(
        &mut self,
        join: PointId,
        contents: &[Form],
        many: bool,
    ) -> Option<Form> {
        let (old, address, _) = contents.iter().find_map(|contents| self.as_store(contents))?;
        old.atoms().chain(address.atoms()).all(|atom| self.precedes(atom, join)).then_some(())?;
        let value = |contents: &Form| match self.as_store(contents) {
            Some((before, written, value)) if before == old && written == address => {
                Some(value.clone())
            }
            // `store` leaves out a write of the value that is everywhere already.
            _ => (contents == old && old.terms().is_empty()).then(|| old.clone()),
        };
        let values = contents.iter().map(value).collect::<Option<_>>()?;
        let old = old.clone();
        let address = address.clone();
        let value = self.phi(join, values, false);
        let merged = self.store(old, address, value, join, many);
        self.merge_alternative_writes(&merged, contents);
        let is_certain =
            |form: &Form| form.as_atom().is_some_and(|it| self.element_writes.contains(&it));
        if contents.iter().all(is_certain) {
            self.element_writes.extend(merged.as_atom());
        }
        Some(merged)
    }

    /// The value at `address` of a cell with these `contents`.
    pub(crate) fn select(&mut self, contents: &Form, address: &Form) -> Form {
        self.select_within(contents, address, &mut { STEPS })
    }

    /// The contents and the address that `atom` was read from, if it stands for any element.
    pub(crate) fn element(&self, atom: AtomId) -> Option<(AtomId, &Form)> {
        self.selections.untraced.get(&atom).map(|(contents, address)| (*contents, address))
    }

    /// The latest such reads at a fixed distance from `atom`, itself included.
    pub(crate) fn read_beside(&self, atom: AtomId) -> impl Iterator<Item = AtomId> {
        let all = self.element(atom).and_then(|it| self.selections.beside.get(&self.moving(it.1)));
        let all = all.map_or(&[][..], Vec::as_slice);
        let own = all.partition_point(|&it| it < atom);
        all[own.saturating_sub(NEAR_READS)..all.len().min(own + NEAR_READS)].iter().copied()
    }

    fn moving(&self, address: &Form) -> Terms {
        address.terms().iter().copied().filter(|it| self.atoms[it.0].point != self.root()).collect()
    }

    pub(super) fn note_element(&mut self, value: &Form, cell: AtomId, address: &Form) {
        if let Some(atom) = value.as_atom().filter(|it| it.position() + 1 == self.atoms.len()) {
            self.selections.untraced.insert(atom, (cell, address.clone()));
            let moving = self.moving(address);
            self.selections.beside.entry(moving).or_default().push(atom);
        }
    }

    /// The value at `address`, if that has been written or read on the way to a point.
    pub(crate) fn element_at(&self, contents: &Form, address: &Form, at: PointId) -> Option<Form> {
        let mut contents = contents;
        for _ in 0..STEPS {
            let Some(cell) = contents.as_atom().filter(|&it| self.atoms[it].many) else {
                let is_uniform = !self.is_many(contents) && self.as_store(contents).is_none();
                return is_uniform.then(|| contents.clone());
            };
            let in_row = self.row_values.get(&(cell, address.clone()));
            let mut read =
                in_row.into_iter().chain(self.selections.values.get(&(cell, address.clone())));
            let is_there =
                |it: &&Form| it.atoms().all(|it| self.dominates(self.atoms[it].point, at));
            if let Some(value) = read.find(is_there) {
                return Some(value.clone());
            }
            let (old, written, value) = self.as_store(contents)?;
            let distance = self.term_range((written - address).as_term()?);
            if distance.contains(0) {
                return (distance.value() == Some(0)).then(|| value.clone());
            }
            contents = old;
        }
        None
    }

    fn select_within(&mut self, contents: &Form, address: &Form, steps: &mut u32) -> Form {
        let Some(cell) = contents.as_atom() else { return contents.clone() };
        let many = self.atoms[cell].many;
        if !many {
            return match self.as_store(contents) {
                Some((_, written, value)) if written == address => value.clone(),
                Some(_) => {
                    // Whatever the address, it is one of the two values, and the same one each
                    // time.
                    let key = (cell, contents.clone());
                    let known = self.selections.values.get(&key).cloned();
                    let value = known.unwrap_or_else(|| {
                        self.hull(vec![contents.clone()], self.atoms[cell].point, false)
                    });
                    self.selections.values.insert(key, value.clone());
                    value
                }
                None => contents.clone(),
            };
        }
        let key = (cell, address.clone());
        if let Some(value) = self.selections.values.get(&key) {
            return value.clone();
        }
        let looked_back = steps.checked_sub(1).and_then(|left| {
            *steps = left;
            self.look_back(cell, address, steps)
        });
        let value = looked_back.unwrap_or_else(|| {
            let points = address.atoms().chain([cell]).map(|atom| self.atoms[atom].point);
            let at = points.max_by_key(|&point| self.depth(point)).unwrap_or(self.root());
            let value = self.hull(vec![contents.clone()], at, false);
            self.note_element(&value, cell, address);
            value
        });
        self.selections.values.insert(key, value.clone());
        value
    }

    fn look_back(&mut self, cell: AtomId, address: &Form, steps: &mut u32) -> Option<Form> {
        let join = self.atoms[cell].point;
        match &self.atoms[cell].definition {
            Definition::Stored { old, address: written, value }
                if written.terms() == address.terms() =>
            {
                // Two elements of one cell are the same or do not overlap.
                let distance = self.term_range(&(written.constant() - address.constant()));
                if distance.value() == Some(0) {
                    return Some(value.clone());
                }
                let old = old.clone();
                (!distance.contains(0)).then(|| self.select_within(&old, address, steps))
            }
            Definition::Phi(arguments) if address.atoms().all(|atom| self.precedes(atom, join)) => {
                match self.join_kind(join)? {
                    JoinKind::Merge => {
                        let selected = arguments
                            .clone()
                            .iter()
                            .map(|a| self.select_within(a, address, steps))
                            .collect();
                        Some(self.phi(join, selected, false))
                    }
                    // A loop that fills its cell has no value on entry, which a phi for one element
                    // would need.
                    JoinKind::Loop if arguments.first().and_then(Form::as_atom) == Some(cell) => {
                        None
                    }
                    JoinKind::Loop => {
                        let phi = self.open_phi(
                            join,
                            self.atoms[cell].known.clone(),
                            self.atoms[cell].congruence,
                            false,
                        );
                        self.selections.pending.push((phi, cell, address.clone(), *steps));
                        Some(Form::atom(phi))
                    }
                    JoinKind::Shared => None,
                }
            }
            _ => None,
        }
    }

    /// Completes the phis that reads added to loops.
    pub(super) fn finish_selections(&mut self) {
        while let Some((phi, cell, address, mut steps)) = self.selections.pending.pop() {
            let arguments = self.arguments(cell).to_vec();
            let selected = arguments
                .iter()
                .map(|argument| self.select_within(argument, &address, &mut steps))
                .collect();
            self.atoms[phi].definition = Definition::Phi(selected);
        }
    }
}
