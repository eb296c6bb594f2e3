//! Nested scopes of one name space.

use psi_preprocessor::Symbol;
use rustc_hash::FxHashMap;

/// The innermost meaning of each name, and what it hides.
pub(crate) struct Scopes<T> {
    visible: FxHashMap<Symbol, (usize, T)>,
    hidden: Vec<(Symbol, Option<(usize, T)>)>,
    /// The length of `hidden` when each open scope began.
    starts: Vec<usize>,
}

impl<T> Default for Scopes<T> {
    fn default() -> Self {
        Scopes { visible: FxHashMap::default(), hidden: Vec::new(), starts: Vec::new() }
    }
}

impl<T> Scopes<T> {
    /// The number of scopes that are open.
    pub(crate) fn depth(&self) -> usize {
        self.starts.len()
    }

    pub(crate) fn open(&mut self) {
        self.starts.push(self.hidden.len());
    }

    /// Closes scopes until `depth` are left.
    pub(crate) fn close_to(&mut self, depth: usize) {
        let Some(&start) = self.starts.get(depth) else { return };
        self.starts.truncate(depth);
        for (name, hidden) in self.hidden.drain(start..).rev() {
            match hidden {
                Some(entry) => self.visible.insert(name, entry),
                None => self.visible.remove(&name),
            };
        }
    }

    pub(crate) fn insert(&mut self, name: Symbol, meaning: T) {
        let hidden = self.visible.insert(name, (self.depth(), meaning));
        self.hidden.push((name, hidden));
    }

    pub(crate) fn get(&self, name: Symbol) -> Option<&T> {
        self.visible.get(&name).map(|(_, meaning)| meaning)
    }

    /// The meaning that the innermost scope gives.
    pub(crate) fn get_innermost(&self, name: Symbol) -> Option<&T> {
        self.visible.get(&name).filter(|(depth, _)| *depth == self.depth()).map(|(_, found)| found)
    }
}
