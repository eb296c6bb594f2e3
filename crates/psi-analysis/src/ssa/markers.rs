//! Constants that stand for "none" in a variable that otherwise holds an index or a count.
//!
//! The greatest and the least constant that are copied to an atom are its markers. A test that rules
//! one out leaves the bound of the other values.

use rustc_hash::FxHashMap;

use super::{AtomId, Form, Graph};

/// Nearer to zero than this, a constant has no gap beside it.
const NEAREST: i128 = 3;

impl Graph {
    pub(crate) fn find_markers(&mut self) {
        let copies = || self.atoms.iter().filter(|(_, atom)| atom.definition.is_choice());
        let mut work: Vec<(i128, AtomId)> = Vec::new();
        for (id, atom) in copies() {
            let numbers = atom.definition.sources().into_iter().filter_map(Form::as_factor);
            work.extend(
                numbers.filter(|number| number.abs() >= NEAREST).map(|number| (number, id)),
            );
        }
        if work.is_empty() {
            return;
        }
        let mut users = FxHashMap::<AtomId, Vec<AtomId>>::default();
        for (id, atom) in copies() {
            for source in atom.definition.sources().into_iter().filter_map(Form::as_atom) {
                users.entry(source).or_default().push(id);
            }
        }
        // The furthest go first, so each atom is marked once on each side.
        work.sort_by_key(|(number, _)| number.abs());
        while let Some((number, atom)) = work.pop() {
            if let std::collections::hash_map::Entry::Vacant(entry) =
                self.markers.entry((atom, number < 0))
            {
                entry.insert(number);
                work.extend(users.get(&atom).into_iter().flatten().map(|&user| (number, user)));
            }
        }
    }

    /// The marker on the side of `sign`.
    pub(crate) fn marker(&self, atom: AtomId, sign: i128) -> Option<i128> {
        self.markers.get(&(atom, sign < 0)).copied()
    }

    /// For the numbers in a table: the greatest, if it lies further from the others than they do
    /// from each other.
    pub(super) fn outlier(numbers: &[i128]) -> Option<i128> {
        let (&least, &greatest) = (numbers.iter().min()?, numbers.iter().max()?);
        let second = *numbers.iter().filter(|&&it| it < greatest).max()?;
        (second > least && greatest - second > second - least).then_some(greatest)
    }
}
