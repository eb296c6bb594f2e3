//! Values such as `0xff` that stand for "none" in a variable that otherwise holds an index.

use rustc_hash::FxHashMap;

use super::{AtomId, Form, Graph};

/// Whether a number is one of the last two of a type.
fn is_sentinel(number: i128) -> bool {
    number >= 126 && ((number + 1).count_ones() == 1 || (number + 2).count_ones() == 1)
}

impl Graph {
    /// Finds the atoms that such a number is copied to.
    pub(super) fn find_sentinels(&mut self) {
        let copies = || self.atoms.iter().filter(|(_, atom)| atom.definition.is_choice());
        let mut work: Vec<(AtomId, i128)> = Vec::new();
        for (id, atom) in copies() {
            let numbers = atom.definition.sources().into_iter().filter_map(Form::as_factor);
            work.extend(numbers.filter(|&number| is_sentinel(number)).map(|number| (id, number)));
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
        while let Some((atom, number)) = work.pop() {
            if self.sentinels.get(&atom).is_none_or(|&known| known < number) {
                self.sentinels.insert(atom, number);
                work.extend(users.get(&atom).into_iter().flatten().map(|&user| (user, number)));
            }
        }
    }
}
