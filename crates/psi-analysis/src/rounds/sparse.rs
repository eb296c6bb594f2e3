//! A table of checks that costs only its entries. A slice is about a few checks of very many.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use psi_ir::CheckId;

pub(crate) struct Sparse<T> {
    entries: BTreeMap<CheckId, T>,
    default: T,
}

impl<T> Sparse<T> {
    pub(crate) fn new(default: T) -> Sparse<T> {
        Sparse { entries: BTreeMap::new(), default }
    }

    /// The entries that have been set, in order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (CheckId, &T)> {
        self.entries.iter().map(|(&check, entry)| (check, entry))
    }
}

impl<T> Index<CheckId> for Sparse<T> {
    type Output = T;

    fn index(&self, check: CheckId) -> &T {
        self.entries.get(&check).unwrap_or(&self.default)
    }
}

impl<T: Clone> IndexMut<CheckId> for Sparse<T> {
    fn index_mut(&mut self, check: CheckId) -> &mut T {
        self.entries.entry(check).or_insert_with(|| self.default.clone())
    }
}
