//! Parsing, typing and lowering of C.
//!
//! [`lower()`] takes the preprocessor's tokens through three steps. Each unit is parsed and typed
//! in one pass, to a tree in which conversions are explicit and statements are jumps. The units are
//! linked. Then what the program defines or uses is lowered to the IR, with its checks.
//!
//! This crate is internal to psi and makes no promise of stability.

mod api;
mod build_time;
mod format;
mod library;
mod limits;
mod link;
mod literal_types;
mod lower;
mod parameters;
mod parse;
mod sema;
mod target;
mod tokens;
mod traits;
mod tree;
mod types;

use std::collections::{BTreeMap, BTreeSet};

use psi_formula::Name;
use psi_preprocessor::Sources;

pub use api::{Allocator, Error, ErrorKind, Input, Lowered, MacroParameter, Options, Unit};
pub use literal_types::{is_widened, literal_ranges};
pub use target::Target;

use crate::link::Linked;
use crate::lower::Assembler;

/// Parses and types each unit, links them, and lowers them to one program.
pub fn lower(units: &[Unit<'_>], sources: &Sources, options: &Options) -> Result<Lowered, Error> {
    let parsed = units.iter().filter_map(|unit| parse::parse(*unit, sources, options).transpose());
    let linked = Linked::new(parsed.collect::<Result<_, _>>()?)?;
    if let Some(error) = linked.fatal_error() {
        return Err(error.clone());
    }
    let target = units
        .first()
        .map_or_else(|| Target::new(|_| None::<&str>, &[]), |unit| unit.target.clone());
    let (mut program, matched) = Assembler::new(&linked, &target, sources, options).assemble();
    let mut seen = BTreeSet::new();
    for unit in linked.units.values() {
        let requirements = unit.parameters.requirements.iter();
        program
            .requirements
            .extend(requirements.filter(|(formula, _)| seen.insert(formula)).cloned());
        program.notes.extend(unit.tree.notes.iter().cloned());
    }
    debug_assert_eq!(program.validate(), Ok(()));
    let unmatched = unmatched(&linked, options, |name| matched.contains(name));
    Ok(Lowered { program, parameters: parameters(&linked, units), unmatched })
}

/// What the units found out about each parameter. One that has a reservation is heard.
fn parameters(linked: &Linked, units: &[Unit<'_>]) -> BTreeMap<Name, MacroParameter> {
    let mut all = BTreeMap::new();
    for (name, found) in linked.units.values().flat_map(|unit| &unit.parameters.found) {
        let known = all.entry(name.clone()).or_insert_with(|| found.clone());
        let mut definitions = units.iter().flat_map(|unit| &unit.output.parameters);
        if matches!(known, MacroParameter::Integer { .. })
            && !known.agrees(found)
            && let Some(definition) = definitions.find(|it| it.name == *name)
        {
            *known = MacroParameter::NotInteger(definition.span);
        } else if matches!(known, MacroParameter::Integer { held: None, .. }) {
            *known = found.clone();
        }
    }
    all
}

/// The names in the options that are not `met`. A function that is declared need not be called.
fn unmatched(linked: &Linked, options: &Options, met: impl Fn(&Name) -> bool) -> Vec<Name> {
    let is_declared = |name: &&Name| {
        let symbol = psi_preprocessor::Symbol::new(name);
        linked.units.values().any(|unit| unit.names.contains_key(&symbol))
    };
    let functions = options
        .critical
        .iter()
        .flat_map(|(enter, exit)| [enter, exit])
        .chain(&options.assertions)
        .chain(&options.borrowers)
        .chain(options.allocators.iter().map(|it| &it.function));
    let inputs = options.inputs.iter().map(|input| &input.name);
    functions
        .filter(|name| !is_declared(name))
        .chain(inputs)
        .filter(|name| !met(name))
        .cloned()
        .collect()
}
