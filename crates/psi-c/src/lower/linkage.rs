//! What the linker does with names: weak symbols and sections.

use psi_ir::{Activity, Instruction, Note, NoteKind, Operand, Root, Schedule, TypeId};
use psi_preprocessor::Symbol;

use super::Lowerer;
use super::condition::either;
use crate::link::Entity;
use crate::traits::Section;
use crate::tree::{Definition, ExprId, ExprKind, Init, Object, ObjectId};

impl Lowerer<'_, '_> {
    /// The function or global that a name of this unit refers to.
    pub(super) fn root(&mut self, object: ObjectId) -> Root {
        let linked = self.assembler.linked;
        let entity = Entity { unit: self.unit, object };
        let declared = &self.tree.objects[object];
        // A compound literal may read the constants before it, so it gets its value in its place.
        if declared.name.is_none()
            && self.frame.function.is_none()
            && let Some(root) = self.assembler.new_literal(entity)
        {
            self.global(declared, root);
            return root;
        }
        let winner = linked.winner(entity);
        if self.frame.function.is_some() && linked.firmness(winner) == Definition::Weak {
            let name = declared.name.map_or("", Symbol::as_str);
            let text = format!("{name} is weak, and no file that is not given replaces it").into();
            let span = linked.span(winner);
            self.emit(Instruction::Note(Note { kind: NoteKind::Assumption, span, text }));
        }
        if self.frame.function.is_some()
            && let Some(name) = linked.wrapped(entity).and_then(|it| linked.object(it).name)
        {
            let from = declared.name.map_or("", Symbol::as_str);
            self.assume_note(&format!("the linker's --wrap sends the calls of {from} to {name}"));
        }
        self.assembler.root(entity)
    }

    /// Whether no unit defines what a name of this one refers to.
    pub(super) fn is_missing(&self, object: ObjectId) -> bool {
        let linked = self.assembler.linked;
        linked.firmness(linked.resolve(Entity { unit: self.unit, object })) == Definition::Declared
    }

    /// The linker gives the address zero to a weak name that nothing defines.
    pub(super) fn null_if_weak(&mut self, lvalue: ExprId, address: Operand) -> Operand {
        let ExprKind::Object(object) = self.tree.exprs[lvalue].kind else { return address };
        if !self.tree.objects[object].traits.weak || !self.is_missing(object) {
            return address;
        }
        let pointer = self.pointer_shape();
        self.choose(pointer, either(), |_| address, |_| Operand::Null)
    }

    /// The type without a length of an empty array that marks a table of the linker.
    pub(super) fn table_mark(&mut self, array: ExprId) -> Option<TypeId> {
        let ExprKind::Object(object) = self.tree.exprs[array].kind else { return None };
        matches!(self.tree.objects[object].traits.section_kind(), Section::Custom(_))
            .then_some(())?;
        let Root::Global(global) = self.root(object) else { return None };
        let global = &self.assembler.program.globals[global];
        (!global.defined).then_some(global.ty)
    }

    /// What follows from the section that a global is defined in.
    pub(super) fn section(&mut self, object: &Object, root: Root) {
        let platform = &self.assembler.options.platform;
        self.start_static_threads(object, root);
        match (object.traits.section_kind(), &object.init) {
            _ if object.definition == Definition::Declared => {}
            (
                section @ (Section::Constructors | Section::Destructors | Section::Vectors),
                Some(init),
            ) => self.register(init, section),
            (_, Some(init))
                if object.name.is_some_and(|it| platform.is_vector_table(it.as_str())) =>
            {
                self.register(init, Section::Vectors)
            }
            (Section::Custom(section), _) => self.custom_section(object, root, section),
            _ => {}
        }
    }

    /// Marks the functions in a table of constructors, destructors or handlers.
    fn register(&mut self, init: &Init, section: Section) {
        let pointer = match init {
            Init::Value(pointer) => *pointer,
            Init::Parts(parts) => {
                return parts.values().for_each(|part| self.register(part, section));
            }
            Init::Text(_) => return,
        };
        let pointer = self.tree.unconverted(pointer);
        if let Some(Root::Function(id)) = self.tree.named_function(pointer).map(|it| self.root(it))
        {
            let function = &mut self.assembler.program.functions[id];
            function.constructor |= section == Section::Constructors;
            // A destructor runs once the program ends, which a handler can do too.
            if section != Section::Constructors {
                function.runs.get_or_insert(Schedule::of(Activity::Handler));
            }
        }
    }

    /// The linker gathers the entries of a table, such as a shell's commands, in a section. The
    /// program finds them from symbols that it does not define, so they count as passed out.
    fn custom_section(&mut self, object: &Object, root: Root, section: Symbol) {
        if object.traits.kept || !object.used {
            let address = self.address_of_root(root);
            self.emit(Instruction::PassOut(address));
        }
        if object.used && !object.ty.qualifiers.constant {
            let name = object.name.map_or("", Symbol::as_str);
            let text = format!(
                "{name} is in the section {section}: start-up code initialises it, and \
                 no symbol of the linker is used to write it"
            );
            let note = self.tree.note(NoteKind::Assumption, object.at, &text);
            self.assembler.program.notes.push(note);
        }
    }
}
