//! The macros that are defined at one point of a run.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::builtins::Builtin;
use crate::definition::Macro;
use crate::watch::Watch;
use crate::{Options, Symbol};

#[derive(Clone)]
pub(crate) enum Meaning {
    Defined(Arc<Macro>),
    Builtin(Builtin),
}

/// What the caller's [`Options`] say of a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Parameter,
    Watched(Watch),
}

#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) meaning: Meaning,
    pub(crate) role: Option<Role>,
    /// Whether its expansion is being read, so that its name does not expand again.
    pub(crate) active: bool,
}

pub(crate) struct Macros {
    entries: FxHashMap<Symbol, Entry>,
    roles: FxHashMap<Symbol, Role>,
    /// The stacks of `#pragma push_macro`.
    saved: FxHashMap<Symbol, Vec<Option<Meaning>>>,
    /// Changes whenever a definition does.
    pub(crate) generation: usize,
}

impl Macros {
    pub(crate) fn new(options: &Options) -> Macros {
        let lists = [
            (&options.assertions, Role::Watched(Watch::Assertion)),
            (&options.critical_enter, Role::Watched(Watch::Enter)),
            (&options.critical_exit, Role::Watched(Watch::Exit)),
            (&options.inputs, Role::Watched(Watch::Input)),
            (&options.parameters, Role::Parameter),
        ];
        let roles = lists
            .into_iter()
            .flat_map(|(names, role)| names.iter().map(move |name| (Symbol::new(name), role)));
        Macros {
            entries: FxHashMap::with_capacity_and_hasher(3000, Default::default()),
            roles: roles.collect(),
            saved: FxHashMap::default(),
            generation: 0,
        }
    }

    pub(crate) fn get(&self, name: Symbol) -> Option<&Entry> {
        self.entries.get(&name)
    }

    /// The `#define` of `name`.
    pub(crate) fn definition(&self, name: Symbol) -> Option<&Arc<Macro>> {
        match &self.get(name)?.meaning {
            Meaning::Defined(definition) => Some(definition),
            Meaning::Builtin(_) => None,
        }
    }

    pub(crate) fn is_defined(&self, name: &str) -> bool {
        self.get(Symbol::new(name)).is_some()
    }

    /// Defines `name`, or with `None` removes its definition.
    pub(crate) fn set(&mut self, name: Symbol, meaning: Option<Meaning>) {
        self.generation += 1;
        match meaning {
            Some(meaning) => {
                let role = self.roles.get(&name).copied();
                self.entries.insert(name, Entry { meaning, role, active: false })
            }
            None => self.entries.remove(&name),
        };
    }

    pub(crate) fn set_active(&mut self, name: Symbol, active: bool) {
        if let Some(entry) = self.entries.get_mut(&name) {
            entry.active = active;
        }
    }

    pub(crate) fn push(&mut self, name: Symbol) {
        let meaning = self.get(name).map(|entry| entry.meaning.clone());
        self.saved.entry(name).or_default().push(meaning);
    }

    pub(crate) fn pop(&mut self, name: Symbol) {
        if let Some(meaning) = self.saved.get_mut(&name).and_then(Vec::pop) {
            self.set(name, meaning);
        }
    }
}
