//! Values that only ever pass on one other value, however many joins lie between.

use rustc_hash::FxHashMap;

use super::{AtomId, Definition, Form, Graph, JoinKind};
use crate::components::components;

/// How many atoms are searched for what one atom may be.
const ATOMS: usize = 48;

impl Graph {
    /// The phis that always have one other value.
    pub(crate) fn copies(&self) -> FxHashMap<AtomId, &Form> {
        let phis = self.atoms.ids().filter(|&atom| !self.arguments(atom).is_empty());
        let mut copies = FxHashMap::default();
        self.find_copies(&phis.collect::<Vec<_>>(), &mut copies);
        copies
    }

    /// Phis that feed each other are copies if one value enters them all. Where more do, those that
    /// take none from outside may still be copies of the others.
    fn find_copies<'g>(&'g self, phis: &[AtomId], copies: &mut FxHashMap<AtomId, &'g Form>) {
        let feeders = |phi: AtomId| self.arguments(phi).iter().filter_map(Form::as_atom);
        for cycle in components(phis, feeders) {
            let (mut entering, mut inner) = (Vec::new(), Vec::new());
            for &phi in &cycle {
                let before = entering.len();
                let arguments = self.arguments(phi).iter().map(|argument| {
                    argument
                        .as_atom()
                        .and_then(|atom| copies.get(&atom).copied())
                        .unwrap_or(argument)
                });
                let is_outside = |form: &&Form| {
                    form.as_atom().is_none_or(|atom| cycle.binary_search(&atom).is_err())
                };
                entering.extend(arguments.filter(is_outside));
                inner.extend((entering.len() == before).then_some(phi));
            }
            let Some(&first) = entering.first() else { continue };
            if entering.iter().all(|&other| other == first)
                && cycle.iter().all(|&phi| self.can_stand_for(first, phi))
            {
                copies.extend(cycle.iter().map(|&phi| (phi, first)));
            } else if !inner.is_empty() {
                crate::deep(|| self.find_copies(&inner, copies));
            }
        }
    }

    /// Whether `value` means the same at `phi` as where it was copied. A shared function's
    /// arguments may name the values of another activation.
    fn can_stand_for(&self, value: &Form, phi: AtomId) -> bool {
        let join = self.atoms[phi].point;
        match self.join_kind(join) {
            Some(JoinKind::Shared) => self.is_timeless(value),
            _ => value.atoms().all(|atom| self.precedes(atom, join)),
        }
    }

    /// The one address that a pointer's bounds start at whenever it is not null.
    pub(crate) fn only_address(&self, base: AtomId) -> Option<&Form> {
        let mut seen = vec![base];
        let mut next = 0;
        let mut address = None;
        while let Some(&atom) = seen.get(next) {
            next += 1;
            let definition = &self.atoms[atom].definition;
            (definition.is_choice() && seen.len() <= ATOMS).then_some(())?;
            for source in definition.sources().into_iter().filter(|source| !source.is_zero()) {
                match source.as_atom().filter(|&atom| self.atoms[atom].definition.is_choice()) {
                    Some(atom) if seen.contains(&atom) => {}
                    Some(atom) => seen.push(atom),
                    None => (*address.get_or_insert(source) == source).then_some(())?,
                }
            }
        }
        address.filter(|address| {
            !address.terms().is_empty() && self.is_timeless(address) && !self.is_many(address)
        })
    }

    /// Whether every write that a loop makes to the cell `phi` is of zero.
    pub(crate) fn only_zeroes(&self, phi: AtomId) -> bool {
        let mut seen = vec![phi];
        let mut work: Vec<&Form> = self.arguments(phi).iter().skip(1).collect();
        while let Some(contents) = work.pop() {
            let Some(atom) = contents.as_atom().filter(|_| seen.len() <= ATOMS) else {
                return false;
            };
            if !seen.contains(&atom) {
                seen.push(atom);
                match &self.atoms[atom].definition {
                    Definition::Stored { old, value, .. } if value.is_zero() => work.push(old),
                    Definition::Phi(arguments) if atom > phi => work.extend(arguments),
                    _ => return false,
                }
            }
        }
        true
    }
}
