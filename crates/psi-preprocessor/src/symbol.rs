//! Interned spellings.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

/// The spelling of a token. Equal spellings are one pointer, in every unit and thread.
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry);

struct Entry {
    index: usize,
    text: &'static str,
}

/// Entries live as long as the process, so that reading one takes no lock.
static TABLE: LazyLock<Mutex<FxHashMap<&'static str, Symbol>>> = LazyLock::new(Mutex::default);

/// Holds the table's lock while many spellings are interned.
pub(crate) struct Interner(MutexGuard<'static, FxHashMap<&'static str, Symbol>>);

impl Interner {
    pub(crate) fn lock() -> Interner {
        Interner(TABLE.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
        if let Some(&symbol) = self.0.get(text) {
            return symbol;
        }
        let text: &'static str = Box::leak(text.into());
        let symbol = Symbol(Box::leak(Box::new(Entry { index: self.0.len(), text })));
        self.0.insert(text, symbol);
        symbol
    }
}

impl Symbol {
    /// Interns `text`.
    pub fn new(text: &str) -> Symbol {
        Interner::lock().intern(text)
    }

    /// The text.
    pub fn as_str(self) -> &'static str {
        self.0.text
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Symbol) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.0.index);
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}
