//! Which definition each name refers to.

use psi_ir::{Span, Table};
use psi_preprocessor::Symbol;
use rustc_hash::FxHashMap;

use crate::parse::Parsed;
use crate::tokens::At;
use crate::tree::{Definition, FunctionBody, Object, ObjectId, Storage};
use crate::{Error, ErrorKind};

/// With the linker's `--wrap=f`, calls of `f` go to `__wrap_f`, and those of `__real_f` to `f`.
const WRAPPER: &str = "__wrap_";
pub(crate) const REAL: &str = "__real_";

psi_ir::id! {
    /// A translation unit.
    pub(crate) UnitId
}

/// A variable or function of one unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Entity {
    pub(crate) unit: UnitId,
    pub(crate) object: ObjectId,
}

/// All the units, and the winner among those that mention each external name.
pub(crate) struct Linked {
    pub(crate) units: Table<UnitId, Parsed>,
    winners: FxHashMap<Symbol, Entity>,
    /// What the linker's `--wrap` makes of a name in a unit that does not define it.
    wrapped: FxHashMap<Symbol, Entity>,
}

impl Linked {
    pub(crate) fn new(units: Table<UnitId, Parsed>) -> Result<Linked, Error> {
        let mut linked =
            Linked { units, winners: FxHashMap::default(), wrapped: FxHashMap::default() };
        for entity in linked.entities().collect::<Vec<_>>() {
            let Some(name) = external_name(linked.object(entity)) else { continue };
            let rival = *linked.winners.entry(name).or_insert(entity);
            let (firmness, rival_firmness) = (linked.firmness(entity), linked.firmness(rival));
            let is_strong = firmness == Definition::Strong && !linked.object(entity).on_demand;
            if firmness > rival_firmness {
                linked.winners.insert(name, entity);
            } else if is_strong && rival != entity {
                let kind = ErrorKind::DefinedTwice { first: linked.span(rival) };
                let message = format!("`{name}` is defined twice");
                return Err(Error { kind, span: linked.span(entity), message });
            }
        }
        for (name, &wrapper) in &linked.winners {
            let is_defined = linked.is_function(wrapper) && linked.object(wrapper).body.is_some();
            if let Some(name) = name.as_str().strip_prefix(WRAPPER).filter(|_| is_defined) {
                let real = linked.winners.get(&Symbol::new(name));
                let real = real.filter(|&&it| linked.firmness(it) > Definition::Declared);
                linked.wrapped.extend(real.map(|&it| (Symbol::new(&format!("{REAL}{name}")), it)));
                linked.wrapped.insert(Symbol::new(name), wrapper);
            }
        }
        Ok(linked)
    }

    /// The function that `--wrap` puts in place of `entity`.
    pub(crate) fn wrapped(&self, entity: Entity) -> Option<Entity> {
        let found = self.wrapped.get(&external_name(self.object(entity))?);
        found.copied().filter(|_| self.firmness(entity) == Definition::Declared)
    }

    /// The objects with static storage that are defined or used, in the order of their units.
    pub(crate) fn entities(&self) -> impl Iterator<Item = Entity> {
        let all = self.units.iter().flat_map(|(unit, parsed)| {
            parsed.tree.objects.ids().map(move |object| Entity { unit, object })
        });
        all.filter(|entity| {
            let object = self.object(*entity);
            object.storage != Storage::Automatic
                && (object.used || self.firmness(*entity) > Definition::Declared)
        })
    }

    /// The first place that is not valid C, if no function at all could be read.
    pub(crate) fn fatal_error(&self) -> Option<&Error> {
        let bodies = || self.entities().filter_map(|entity| self.object(entity).body.as_deref());
        let invalid = bodies()
            .find_map(|body| body.as_ref().err().filter(|error| error.kind == ErrorKind::Invalid));
        invalid.filter(|_| bodies().all(Result::is_err))
    }

    pub(crate) fn object(&self, entity: Entity) -> &Object {
        &self.units[entity.unit].tree.objects[entity.object]
    }

    pub(crate) fn span(&self, entity: Entity) -> Span {
        self.units[entity.unit].tree.tokens[self.object(entity).at].span
    }

    pub(crate) fn is_function(&self, entity: Entity) -> bool {
        self.units[entity.unit].tree.is_function(entity.object)
    }

    pub(crate) fn firmness(&self, entity: Entity) -> Definition {
        let object = self.object(entity);
        let is_skipped = self.is_function(entity) && object.body.is_none();
        let own = if is_skipped { Definition::Declared } else { object.definition };
        match if object.traits.alias.is_some() { Definition::Strong } else { own } {
            Definition::Tentative | Definition::Strong if object.traits.weak => Definition::Weak,
            firmness => firmness,
        }
    }

    /// What `name` means to the assembly in a unit.
    pub(crate) fn find(&self, unit: UnitId, name: Symbol) -> Option<Entity> {
        let own = self.units[unit].names.get(&name).map(|&object| Entity { unit, object });
        own.or_else(|| self.winners.get(&name).copied())
    }

    /// What a name means to the linker.
    pub(crate) fn external(&self, name: Symbol) -> Option<Entity> {
        self.winners.get(&name).copied()
    }

    /// The external names that the units define or use.
    pub(crate) fn external_names(&self) -> impl Iterator<Item = Symbol> {
        self.winners.keys().copied()
    }

    /// The stand-in that some unit has for a function without a body, with that unit's name for it.
    pub(crate) fn stand_in(&self, function: Entity) -> Option<(Entity, At, &FunctionBody)> {
        let name = self.object(function).name?;
        self.units.iter().find_map(|(unit, parsed)| {
            let entity = Entity { unit, object: *parsed.names.get(&name)? };
            let (at, body) = parsed.tree.stand_ins.get(&entity.object)?;
            (self.resolve(entity) == function).then_some((entity, *at, body))
        })
    }

    /// Whether some unit takes the address of a function with this name.
    pub(crate) fn escapes(&self, name: Symbol) -> bool {
        self.units.values().any(|unit| {
            unit.names.get(&name).is_some_and(|id| unit.tree.objects[*id].address_taken)
        })
    }

    /// What a use of `entity` refers to.
    pub(crate) fn resolve(&self, mut entity: Entity) -> Entity {
        // Aliases may form a circle.
        for _ in 0..16 {
            entity = self.winner(entity);
            let object = self.object(entity);
            // The assembler takes a name that the unit does not define from the unit's own statics
            // first.
            let label = object
                .traits
                .label
                .filter(|_| object.definition == Definition::Declared && !object.from_library);
            let alias = object.traits.alias.or(label);
            match alias.and_then(|name| self.units[entity.unit].names.get(&name)) {
                Some(&object) => entity.object = object,
                None => break,
            }
        }
        entity
    }

    /// The definition that the linker takes for the name of `entity`. Inline definitions may
    /// differ from unit to unit.
    pub(crate) fn winner(&self, entity: Entity) -> Entity {
        if let Some(function) = self.wrapped(entity) {
            return function;
        }
        let winner = external_name(self.object(entity)).and_then(|name| self.winners.get(&name));
        let is_inline = |entity| self.firmness(entity) == Definition::Inline;
        match winner {
            Some(&other)
                if is_inline(entity)
                    && is_inline(other)
                    && self.span(entity) != self.span(other) =>
            {
                entity
            }
            _ => winner.copied().unwrap_or(entity),
        }
    }
}

/// The name to the linker. Libraries rename their functions only to choose among versions.
fn external_name(object: &Object) -> Option<Symbol> {
    let label = object.traits.label.filter(|_| !object.from_library);
    label.or(object.name).filter(|_| object.storage == Storage::External)
}
