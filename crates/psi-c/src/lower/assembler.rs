//! The program as it grows: its functions and globals are lowered when something needs them.

use std::collections::VecDeque;

use psi_formula::{Name, Term};
use psi_ir::{
    Body, Callee, CheckId, CheckKind, Function, FunctionId, Global, GlobalId, Id, Instruction,
    IntType, Program, Root, Schedule, Span, Type, TypeId,
};
use psi_platform::Names;
use psi_preprocessor::{Sources, Spelling, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::locks::MutexName;
use super::{Lowerer, entries};
use crate::link::{Entity, Linked, UnitId};
use crate::tokens::At;
use crate::traits::Section;
use crate::tree::{Definition, FunctionBody, Storage};
use crate::types::{KindId, Ty};
use crate::{Options, Target, library};

pub(crate) struct Assembler<'a> {
    pub(super) linked: &'a Linked,
    pub(super) sources: &'a Sources,
    pub(super) options: &'a Options,
    pub(super) program: Program,
    pub(super) checks: FxHashMap<(Span, Spelling, CheckKind, Name), CheckId>,
    pub(super) shapes: FxHashMap<(UnitId, KindId), TypeId>,
    /// The names in the options that have been met.
    pub(super) matched: FxHashSet<Name>,
    /// Initialises literals and what the system headers define, which depend on nothing else.
    pub(super) literals: Builder,
    /// How many more characters of string literals get their values.
    pub(super) text_budget: usize,
    /// Starts the threads that globals define, once all globals have their values.
    pub(super) static_threads: Option<Builder>,
    /// The starting functions that calls share, by the entry, its schedule and the arguments' types.
    pub(super) starters: FxHashMap<(Root, Schedule, Vec<TypeId>), FunctionId>,
    pub(super) mutexes: FxHashMap<MutexName, u32>,
    /// The functions that enable interrupts.
    pub(super) enabling: Vec<FunctionId>,
    /// The functions that could not be read, each with one that it names.
    pub(super) unread_calls: Vec<(FunctionId, FunctionId)>,
    target: &'a Target,
    roots: FxHashMap<Entity, Root>,
    library_objects: FxHashMap<&'static str, GlobalId>,
    waiting: VecDeque<(Entity, Root)>,
}

impl<'a> Assembler<'a> {
    pub(crate) fn new(
        linked: &'a Linked,
        target: &'a Target,
        sources: &'a Sources,
        options: &'a Options,
    ) -> Self {
        let address = IntType { bits: (target.pointer_bytes * 8) as u8, signed: false };
        let atomic_bytes = target.atomic_bytes;
        let program = Program {
            types: Default::default(),
            functions: Default::default(),
            globals: Default::default(),
            startup: Default::default(),
            checks: Default::default(),
            requirements: Default::default(),
            notes: Default::default(),
            retyped: Default::default(),
            address,
            atomic_bytes,
            big_endian: target.big_endian,
            status_register: target.status_register.map(u64::from),
        };
        Assembler {
            linked,
            sources,
            options,
            program,
            checks: Default::default(),
            shapes: Default::default(),
            matched: Default::default(),
            literals: Default::default(),
            text_budget: 500_000,
            static_threads: None,
            starters: Default::default(),
            mutexes: Default::default(),
            enabling: Default::default(),
            unread_calls: Default::default(),
            target,
            roots: Default::default(),
            library_objects: Default::default(),
            waiting: Default::default(),
        }
    }

    /// The program, and the names in the options that it has.
    pub(crate) fn assemble(mut self) -> (Program, FxHashSet<Name>) {
        let linked = self.linked;
        let mut defined: Vec<_> = (linked.entities())
            .filter(|entity| {
                linked.firmness(*entity) > Definition::Declared && linked.winner(*entity) == *entity
            })
            .filter(|entity| !linked.object(*entity).on_demand)
            .collect();
        // Constructors run in the order of their indices, and an initialiser may read a constant
        // that is defined before it.
        defined.sort_by_key(|entity| {
            let object = linked.object(*entity);
            (object.traits.start_order().unwrap_or(u32::MAX), entity.unit, object.at)
        });
        for entity in defined {
            let object = linked.object(entity);
            let is_external = object.storage == Storage::External;
            match self.root(entity) {
                Root::Function(id) => {
                    let function = &mut self.program.functions[id];
                    function.external |= is_external;
                    function.runs =
                        function.runs.take().or(entries::by_attribute(&object.traits, self.target));
                    let alias = object.name.filter(|_| object.traits.alias.is_some());
                    function.aliases.extend(alias.map(|name| name.as_str().into()));
                }
                Root::Global(id) => self.program.globals[id].external |= is_external,
                Root::Local(_) => {}
            }
        }
        let mut globals = self.lower_unread_code();
        while let Some((entity, root)) = self.waiting.pop_front() {
            match root {
                Root::Function(id) => self.lower_function(entity, id),
                _ if linked.object(entity).on_demand => {
                    let code = self.lower_global(entity, root, Builder::default());
                    self.program.startup.push(code.finish());
                }
                _ => globals = self.lower_global(entity, root, globals),
            }
        }
        self.find_retyped_records();
        let startup = &mut self.program.startup;
        startup.insert(0, std::mem::take(&mut self.literals).finish());
        startup.push(globals.finish());
        startup
            .retain(|body| body.blocks.len() > 1 || !body.blocks[Id::at(0)].statements.is_empty());
        self.add_static_threads();
        self.find_entries(self.target);
        // What an unread handler names may run whenever that does.
        for (caller, callee) in self.unread_calls {
            let functions = &mut self.program.functions;
            functions[callee].runs =
                functions[callee].runs.clone().or(functions[caller].runs.clone());
        }
        (self.program, self.matched)
    }

    fn add_static_threads(&mut self) {
        let Some(body) = self.static_threads.take().map(Builder::finish) else { return };
        let Some(first) = body.blocks[body.entry()].statements.first() else { return };
        let function = Function::named("<static threads>".into(), first.span);
        self.program.functions.push(Function {
            system: true,
            constructor: true,
            body: Some(body),
            ..function
        });
    }

    /// Whether the program uses an external function with one of these names.
    pub(super) fn uses_any(&self, names: &Names) -> bool {
        !names.is_empty()
            && self.linked.external_names().any(|name| {
                let is_used = |entity| self.linked.object(entity).used;
                names.contains(name.as_str())
                    && self
                        .linked
                        .units
                        .ids()
                        .any(|unit| self.linked.find(unit, name).is_some_and(is_used))
            })
    }

    /// The function or global that a use of `entity` refers to.
    pub(super) fn root(&mut self, entity: Entity) -> Root {
        let entity = self.linked.resolve(entity);
        if let Some(&root) = self.roots.get(&entity) {
            return root;
        }
        let root = match self.linked.is_function(entity) {
            true => Root::Function(self.add_function(entity)),
            false => Root::Global(self.add_global(entity)),
        };
        self.roots.insert(entity, root);
        self.waiting.push_back((entity, root));
        root
    }

    /// The global for a compound literal that is met for the first time. Its user initialises it.
    pub(super) fn new_literal(&mut self, entity: Entity) -> Option<Root> {
        if self.roots.contains_key(&entity) {
            return None;
        }
        let root = Root::Global(self.add_global(entity));
        self.roots.insert(entity, root);
        Some(root)
    }

    fn add_function(&mut self, entity: Entity) -> FunctionId {
        let (object, span) = (self.linked.object(entity), self.linked.span(entity));
        let error = object.body.as_ref().and_then(|body| body.as_ref().as_ref().err());
        let system = object.body.is_some() && self.sources.get(span.file).is_system;
        let name = object.name.map_or("", Symbol::as_str);
        let source = self.sources.get(span.file);
        let written = source.text.get(span.start as usize..);
        let title = written.and_then(|line| entries::vector_name(name, line));
        let types = &self.linked.units[entity.unit].tree.types;
        let parameters = types.signature(object.ty).and_then(|it| it.parameters.as_deref());
        let is_read_only = |ty: &Ty| types.pointee(*ty).is_some_and(|it| it.qualifiers.constant);
        self.program.functions.push(Function {
            aliases: title.map(|_| name.into()).into_iter().collect(),
            external: object.storage == Storage::External && !system,
            system,
            from_library: object.from_library,
            read_only: parameters.unwrap_or_default().iter().map(is_read_only).collect(),
            runs: entries::by_attribute(&object.traits, self.target),
            constructor: object.traits.start_order().is_some(),
            unread: error.map(|error| (error.span, error.message.clone())),
            ..Function::named(title.unwrap_or(name).into(), span)
        })
    }

    fn add_global(&mut self, entity: Entity) -> GlobalId {
        let object = self.linked.object(entity);
        let types = &self.linked.units[entity.unit].tree.types;
        let mut ty = self.shape(entity.unit, object.declared.unwrap_or(object.ty));
        if let Type::Array { element, length: None } = self.program.types[ty]
            && let Some(length) = object.name.and_then(|it| library::table_length(it.as_str()))
        {
            ty = self
                .program
                .types
                .intern(Type::Array { element, length: Some(Term::number(length)) });
        }
        // An empty array in a section of its own marks where the linker puts a table.
        let is_mark = matches!(object.traits.section_kind(), Section::Custom(_))
            && self.program.types.size(ty) == Some(&Term::ZERO);
        if let (Type::Array { element, .. }, true) = (&self.program.types[ty], is_mark) {
            ty = self.program.types.intern(Type::Array { element: *element, length: None });
        }
        self.program.globals.push(Global {
            name: object.name.map_or("", Symbol::as_str).into(),
            span: self.linked.span(entity),
            ty,
            defined: object.definition > Definition::Declared && !is_mark,
            external: object.storage == Storage::External,
            constant: object.ty.qualifiers.constant && !types.has_volatile(object.ty),
        })
    }

    /// An object that the C library defines, such as `errno`.
    pub(super) fn library_object(
        &mut self,
        name: &'static str,
        ty: TypeId,
        constant: bool,
        span: Span,
    ) -> Root {
        let global =
            Global { name: name.into(), span, ty, defined: false, external: true, constant };
        self.intern_object(global)
    }

    /// A global that a model needs, and that the program cannot name.
    pub(super) fn hidden_object(&mut self, name: &str, ty: TypeId, span: Span) -> Root {
        let global =
            Global { name: name.into(), span, ty, defined: true, external: false, constant: false };
        self.intern_object(global)
    }

    /// The one global that models have under a name.
    fn intern_object(&mut self, global: Global) -> Root {
        let known =
            self.library_objects.entry(psi_preprocessor::Symbol::new(&global.name).as_str());
        Root::Global(*known.or_insert_with(|| self.program.globals.push(global)))
    }

    fn lower_function(&mut self, entity: Entity, id: FunctionId) {
        let object = self.linked.object(entity);
        match object.body.as_deref() {
            Some(Ok(function)) => {
                let system = self.program.functions[id].system;
                let body = self.lower_body(id, entity, object.at, function, system);
                self.program.functions[id].body = Some(body);
            }
            Some(Err(_)) => {}
            None => self.lower_stand_in(entity, id),
        }
    }

    fn lower_stand_in(&mut self, entity: Entity, id: FunctionId) {
        let Some((user, at, function)) = self.linked.stand_in(entity) else { return };
        let body = self.lower_body(id, user, at, function, true);
        // Where no model applies after all, the stand-in only calls itself.
        let mut statements = body.blocks.values().flat_map(|block| &block.statements);
        let calls_itself = statements.any(|it| matches!(it.instruction, Instruction::Call { callee: Callee::Direct(callee), .. } if callee == id));
        if !calls_itself {
            let function = &mut self.program.functions[id];
            (function.body, function.system, function.external) = (Some(body), true, false);
        }
    }

    fn lower_body(
        &mut self,
        id: FunctionId,
        entity: Entity,
        at: At,
        function: &'a FunctionBody,
        system: bool,
    ) -> Body {
        let (object, name) = (self.linked.object(entity), self.program.functions[id].name.clone());
        let mut lowerer = Lowerer::new(self, entity.unit, at, Builder::default());
        (lowerer.frame.name, lowerer.frame.system) = (name, system);
        lowerer.function(object, function);
        let (body, enables) = (lowerer.code.finish(), lowerer.frame.enables);
        self.enabling.extend(enables.then_some(id));
        body
    }

    /// Passes out what assembly and unread functions name.
    fn lower_unread_code(&mut self) -> Builder {
        let linked = self.linked;
        let mut code = Builder::default();
        for (unit, parsed) in linked.units.iter() {
            for (at, template) in &parsed.tree.file_assembly {
                let mut lowerer = Lowerer::new(self, unit, *at, code);
                lowerer.file_assembly(template);
                code = lowerer.code;
            }
            for (function, named) in &parsed.tree.unread {
                let mut lowerer = Lowerer::new(self, unit, parsed.tree.objects[*function].at, code);
                lowerer.unread_function(*function, named);
                code = lowerer.code;
            }
        }
        for text in &self.options.assembly {
            let Some(unit) = linked.units.ids().next() else { break };
            let mut lowerer = Lowerer::new(self, unit, At::default(), code);
            lowerer.assembly_file(text);
            code = lowerer.code;
        }
        code
    }

    fn lower_global(&mut self, entity: Entity, root: Root, code: Builder) -> Builder {
        let object = self.linked.object(entity);
        let system = self.sources.get(self.linked.span(entity).file).is_system;
        let mut lowerer = Lowerer::new(self, entity.unit, object.at, code);
        lowerer.frame.system = system;
        lowerer.global(object, root);
        lowerer.section(object, root);
        lowerer.code
    }
}
