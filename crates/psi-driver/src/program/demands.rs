//! What must hold of the parameters for a build to be the program.

use std::collections::BTreeSet;

use psi_c::MacroParameter;
use psi_formula::{Formula, Scope};
use psi_ir::Span;

use super::{Build, Family};
use crate::failure::Failure;

/// Comparing each demand with all the others is worth it only for a list that someone could read.
const MOST_COMPARED: usize = 64;

const HELD: &str = "this needs a number, and the range is too large to enumerate, so";

pub(super) struct Demand {
    pub(super) condition: Formula,
    pub(super) span: Span,
    /// The start of a sentence that ends in the condition.
    who: &'static str,
}

impl Demand {
    /// Why the other settings of `asked` leave the scope.
    pub(super) fn explain(&self, asked: &Scope) -> String {
        match asked.simplify(&self.condition) {
            _ if self.condition == Formula::FALSE => "the compiler rejects this".into(),
            Formula::Constant(_) => format!("{} {}", self.who, self.condition),
            simple => format!("{} {simple}", self.who),
        }
    }
}

/// The demands that rule out some of the settings that are `asked` for.
pub(super) fn open(family: &Family, build: &Build, asked: &Scope) -> Result<Vec<Demand>, Failure> {
    let mut demands = of_pins(build)?;
    demands.extend(of_types(family, build).chain(of_compiler(family, build)));
    let mut seen = BTreeSet::new();
    demands.retain_mut(|demand| {
        demand.condition = family.fix(&demand.condition);
        seen.insert(demand.condition.clone()) && !asked.always(&demand.condition)
    });
    if demands.len() <= MOST_COMPARED {
        // A demand that the others imply would only lengthen the report.
        for position in (0..demands.len()).rev() {
            let demand = demands.remove(position);
            let others = Formula::all(demands.iter().map(|it| it.condition.clone()));
            if !asked.implies(&others, &demand.condition) {
                demands.insert(position, demand);
            }
        }
    }
    Ok(demands)
}

/// A parameter that was pasted with its own text must have its own value.
fn of_pins(build: &Build) -> Result<Vec<Demand>, Failure> {
    let pins = build.outputs.iter().flat_map(|output| &output.pins);
    let demands = pins.filter(|pin| pin.value.is_none()).map(|pin| {
        let Some(own) = build.own_value(&pin.name) else {
            let message =
                format!("`{}` is pasted, and its own value is not a plain number", pin.name);
            return Err(Failure::new(message).help("give it a range of few values".to_string()));
        };
        Ok(Demand { condition: Formula::at_value(&pin.name, &own), span: pin.span, who: HELD })
    });
    demands.collect()
}

/// A parameter stays in its C type, and at the number that was used where one is needed.
fn of_types(family: &Family, build: &Build) -> impl Iterator<Item = Demand> {
    let of_parameter = |name| {
        let MacroParameter::Integer { ty, held, .. } = build.lowered.parameters.get(name)? else {
            return None;
        };
        let held = held.as_ref().map(|(span, value)| Demand {
            condition: Formula::at_value(name, value),
            span: *span,
            who: HELD,
        });
        let typed = build.definition(name).map(|span| Demand {
            condition: Formula::in_range(name, &ty.range()),
            span,
            who: "the macro's type needs",
        });
        Some(held.into_iter().chain(typed))
    };
    family.names().filter_map(of_parameter).flatten()
}

/// Where most macros keep their own values, what mentions only those holds as it does now.
fn of_compiler(family: &Family, build: &Build) -> impl Iterator<Item = Demand> {
    let requirements = match family.own.is_empty() || family.parameters.is_empty() {
        true => build.requirements.iter().collect(),
        false => build.requirements_on(family.names()),
    };
    requirements.into_iter().map(|(condition, span)| Demand {
        condition: condition.clone(),
        span: *span,
        who: "the compiler needs",
    })
}
