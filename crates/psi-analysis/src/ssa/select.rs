//! Reads one address of a cell that stands for many, so that `if (p->n < 8) use(p->n)` sees one value.

use rustc_hash::FxHashMap;

use super::{AtomId, Definition, Form, Graph, JoinKind, PointId};

/// How many writes and joins one read looks back through.
const STEPS: u32 = 48;

#[derive(Default)]
pub(super) struct Selections {
    values: FxHashMap<(AtomId, Form), Form>,
    /// Phis of loops whose arguments wait for the back edges: the phi, the cell's own phi, and the address.
    pending: Vec<(AtomId, AtomId, Form, u32)>,
}

impl Graph {
    /// The contents of a cell after `value` is written at `address`, which may be one of its addresses.
    pub(crate) fn store(
        &mut self,
        old: Form,
        address: Form,
        value: Form,
        at: PointId,
        many: bool,
    ) -> Form {
        if old == value {
            return old;
        }
        let known = self.hull_known(&[(at, old.clone()), (at, value.clone())]);
        let congruence = self.congruence(&old).join(self.congruence(&value));
        let atom = self.define(Definition::Stored { old, address, value }, at, known);
        (self.atoms[atom].congruence, self.atoms[atom].many) = (congruence, many);
        Form::atom(atom)
    }

    /// The value at `address` of a cell with these `contents`.
    pub(crate) fn select(&mut self, contents: &Form, address: &Form) -> Form {
        self.select_within(contents, address, &mut { STEPS })
    }

    fn select_within(&mut self, contents: &Form, address: &Form, steps: &mut u32) -> Form {
        let Some(cell) = contents.as_atom() else { return contents.clone() };
        let many = self.atoms[cell].many;
        if !many {
            return match &self.atoms[cell].definition {
                Definition::Stored { address: written, value, .. } if written == address => {
                    value.clone()
                }
                _ => contents.clone(),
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
            self.hull(vec![contents.clone()], at, false)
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

    /// Completes the phis that reads added to loops. Every edge must be in place.
    pub(crate) fn finish_selections(&mut self) {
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
