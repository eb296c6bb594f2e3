//! What code that psi does not read may use: assembly files, and functions with errors.

use psi_ir::{Activity, Instruction, Root, Schedule};
use psi_preprocessor::Symbol;

use super::Lowerer;
use crate::link::Entity;
use crate::tree::ObjectId;

/// The directives that put addresses into a table, for GNU's, Arm's and IAR's assemblers.
const DATA: [&str; 8] = [".word", ".long", ".4byte", ".short", ".quad", ".dword", "dcd", "dc32"];

/// Where an assembly file names something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mention {
    Vector,
    Code,
}

/// The names that a file's instructions and tables use.
fn mentions(text: &str, is_table: impl Fn(&str) -> bool) -> Vec<(&str, Mention)> {
    let mut found = Vec::new();
    let (mut in_section, mut in_table) = (false, false);
    let uncommented = text.split("/*").enumerate().map(|(index, part)| match index {
        0 => part,
        _ => part.split_once("*/").map_or("", |(_, code)| code),
    });
    for line in uncommented.flat_map(str::lines) {
        let code = line.split("//").next().and_then(|it| it.split('@').next()).unwrap_or_default();
        let is_name = |c: char| c.is_alphanumeric() || "_.:".contains(c);
        let mut words = code.split(|c| !is_name(c)).filter(|it| !it.is_empty()).peekable();
        if code.trim_start().starts_with([';', '#']) {
            continue;
        }
        if let Some(label) = words.next_if(|it| it.ends_with(':') || is_table(it)) {
            in_table = is_table(label.trim_end_matches(':'));
        }
        let Some(first) = words.next().map(str::to_ascii_lowercase) else { continue };
        let is_data = DATA.contains(&&*first);
        if matches!(&*first, ".section" | ".text" | "section" | "area") {
            let name = words.next().unwrap_or_default().to_ascii_lowercase();
            (in_section, in_table) = (name.contains("vec") || name.contains("isr"), false);
        } else if is_data
            || !(first.starts_with('.')
                || matches!(&*first, "export" | "import" | "extern" | "pubweak"))
        {
            let is_vector = in_section || (in_table && is_data);
            found.extend(
                words.map(|it| (it, if is_vector { Mention::Vector } else { Mention::Code })),
            );
        }
    }
    found
}

impl Lowerer<'_, '_> {
    /// The functions in a file's vector table are handlers. Any other that it names runs before
    /// `main` if the file calls that too, and else at any time. It may write the globals it names.
    pub(super) fn assembly_file(&mut self, text: &str) {
        let (linked, platform) = (self.assembler.linked, &self.assembler.options.platform);
        let mentions = mentions(text, |label| platform.is_vector_table(label));
        let starts = mentions.iter().any(|(name, _)| *name == "main" || platform.resets(name));
        for (name, mention) in mentions {
            let Some(entity) = linked.external(Symbol::new(name)).filter(|_| name != "main") else {
                continue;
            };
            match (self.assembler.root(entity), mention) {
                (Root::Function(id), Mention::Code) if starts && is_setup(name) => {
                    self.assembler.program.functions[id].constructor = true;
                }
                (Root::Function(id), _) => {
                    let activity = if mention == Mention::Vector {
                        Activity::Handler
                    } else {
                        Activity::Callback
                    };
                    let runs = &mut self.assembler.program.functions[id].runs;
                    if runs.is_none() || mention == Mention::Vector {
                        *runs = Some(Schedule::of(activity));
                    }
                }
                _ => {
                    if let Some(address) = self.reached_by_assembly(entity) {
                        self.emit(Instruction::PassOut(address));
                    }
                }
            }
        }
    }

    /// A function that could not be read may call and write whatever it names.
    pub(super) fn unread_function(&mut self, function: ObjectId, named: &[ObjectId]) {
        let entity = |object| Entity { unit: self.unit, object };
        let (function, named): (_, Vec<_>) =
            (entity(function), named.iter().copied().map(entity).collect());
        let Root::Function(function) = self.assembler.root(function) else { return };
        for entity in named {
            let root = self.assembler.root(entity);
            if let Root::Function(callee) = root {
                self.assembler.unread_calls.push((function, callee));
            }
            let address = self.address_of_root(root);
            self.emit(Instruction::PassOut(address));
        }
    }
}

/// Whether a function that start-up code names is one that prepares for `main`, as `SystemInit` is.
fn is_setup(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    ["init", "setup", "start", "config"].iter().any(|part| name.contains(part))
}

#[cfg(test)]
mod tests {
    use super::Mention::{Code, Vector};

    #[test]
    fn a_vector_table_is_told_from_code() {
        let text = "/* bl ignored */ Reset: bl SystemInit\n.weak uart\n.section .isr_vector,\"a\"\n\
            .word uart @ serial\n.section .text\n__Vectors DCD tick\nother: .word count";
        let found = super::mentions(text, |label| label == "__Vectors");
        assert_eq!(
            found,
            [("SystemInit", Code), ("uart", Vector), ("tick", Vector), ("count", Code)]
        );
    }
}
