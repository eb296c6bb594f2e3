//! The result of the points-to analysis as text, for `PSI_LOG=psi_pointers=trace`.

use psi_ir::{Id, Operand, Type};

use super::{InstanceId, Memory, NodeId, Object, Target};
use crate::control::{Code, Site};

impl Memory<'_> {
    /// A line for each named register that has targets.
    pub(super) fn printed(&self, code: &Code<'_>) -> String {
        let mut lines = Vec::new();
        for (at, instance) in self.instances.iter() {
            let locals = code.routine(instance.function).body.locals.iter();
            for (register, local) in locals.filter(|(_, local)| !local.name.is_empty()) {
                let targets = self.targets(at, &Operand::Local(register)).iter();
                let targets: Vec<String> = targets.map(|&it| self.target_name(code, it)).collect();
                if !targets.is_empty() {
                    let function = self.instance_name(code, at);
                    lines.push(format!("{function} {} -> {}", local.name, targets.join(", ")));
                }
            }
        }
        lines.join("\n")
    }

    /// That `node` escapes, and the last statement before that.
    pub(super) fn escape(
        &self,
        code: &Code<'_>,
        node: NodeId,
        last: Option<(InstanceId, Site)>,
    ) -> String {
        let place = last.map(|(at, site)| {
            let statement = code.routine(self.instances[at].function).statement(site);
            format!(
                " in {}: {:?}",
                self.instance_name(code, at),
                statement.map(|it| &it.instruction)
            )
        });
        format!("{} escapes{}", self.node_name(code, node), place.unwrap_or_default())
    }

    fn instance_name(&self, code: &Code<'_>, at: InstanceId) -> String {
        let function = code.function(self.instances[at].function);
        format!("{}#{}", function.map_or("", |it| &it.name), at.position())
    }

    fn target_name(&self, code: &Code<'_>, target: Target) -> String {
        let escaped = if self.layout.nodes[target.node].escaped { "!" } else { "" };
        let inside = if target.blurred { "+?" } else { "" };
        format!("{escaped}{}{inside}", self.node_name(code, target.node))
    }

    fn node_name(&self, code: &Code<'_>, node: NodeId) -> String {
        let (own, program) = (&self.layout.nodes[node], code.program);
        let Some(parent) = own.parent else {
            return match own.object {
                Object::Global(global) => program.globals[global].name.to_string(),
                Object::Local(at, local) => {
                    code.routine(self.instances[at].function).body.locals[local].name.to_string()
                }
                Object::Heap { instance, .. } => {
                    format!("new {}", self.instance_name(code, instance))
                }
                Object::Function(function) => program.functions[function].name.to_string(),
                Object::Outside => "outside".into(),
                Object::Fixed => "fixed".into(),
            };
        };
        let position = self.layout.nodes[parent].children.iter().position(|&it| it == node);
        let [outer, inner] =
            [parent, node].map(|it| self.layout.nodes[it].ty.map(|ty| &program.types[ty]));
        let part = match (outer, inner, position) {
            (Some(Type::Record { fields, .. }), _, Some(position)) => {
                format!(".{}", fields[position].name)
            }
            (_, Some(Type::Record { tag: Some(tag), .. }), _) => format!(" as {tag}"),
            _ => " as scalars".into(),
        };
        self.node_name(code, parent) + &part
    }
}
