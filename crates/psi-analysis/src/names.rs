//! Names for the values at loop heads, as the source spells them.

use psi_ir::Type;

use crate::build::{Anchor, Inputs, LoopId, Place, Slot};
use crate::memory::{InstanceId, NodeId, Object};

/// The name of the function that an instance runs.
pub(crate) fn function<'a>(inputs: &Inputs<'a>, instance: InstanceId) -> &'a str {
    inputs
        .code
        .function(inputs.memory.instances[instance].function)
        .map_or("", |function| &function.name)
}

/// The variable or member that an anchor holds, unless it is a temporary or one of many.
pub(crate) fn variable(inputs: &Inputs<'_>, anchor: Anchor) -> Option<String> {
    let name = match (anchor.slot, anchor.place) {
        (
            Slot::Register(register),
            Place::Loop(LoopId { instance, .. }, _) | Place::Entry(instance),
        ) => inputs.routine(instance).body.locals[register].name.to_string(),
        (Slot::Cell(cell), _) => path(inputs, cell)?,
        _ => return None,
    };
    (!name.is_empty()).then_some(name)
}

fn path(inputs: &Inputs<'_>, id: NodeId) -> Option<String> {
    let layout = &inputs.memory.layout;
    let program = inputs.code.program;
    let node = &layout.nodes[id];
    let name = match (node.parent, node.object) {
        (None, Object::Global(global)) => program.globals[global].name.to_string(),
        (None, Object::Local(instance, local)) => {
            inputs.routine(instance).body.locals[local].name.to_string()
        }
        (None, _) => return None,
        (Some(parent), _) => {
            let Type::Record { fields, .. } = &program.types[layout.nodes[parent].ty?] else {
                return None;
            };
            let field =
                &fields[layout.nodes[parent].children.iter().position(|&child| child == id)?].name;
            if field.is_empty() {
                path(inputs, parent)?
            } else {
                format!("{}.{field}", path(inputs, parent)?)
            }
        }
    };
    Some(if node.repeated { name + "[]" } else { name })
}
