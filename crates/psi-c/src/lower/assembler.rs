//! The program as it grows: its functions and globals are lowered when something needs them.

use std::collections::VecDeque;

use psi_formula::Name;
use psi_ir::{
    Body, Callee, CheckId, CheckKind, Function, FunctionId, Global, GlobalId, Id, Instruction,
    IntType, Program, Root, Span, TypeId,
};
use psi_preprocessor::{Sources, Spelling, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::builder::Builder;
use crate::link::{Entity, Linked, UnitId};
use crate::tokens::At;
use crate::tree::{Definition, FunctionBody, Storage};
use crate::types::KindId;
use crate::{Options, Target};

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
    roots: FxHashMap<Entity, Root>,
    library_objects: FxHashMap<&'static str, GlobalId>,
    waiting: VecDeque<(Entity, Root)>,
}

impl<'a> Assembler<'a> {
    pub(crate) fn new(
        linked: &'a Linked,
        target: &Target,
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
                    function.handler |= object.traits.handler;
                    let alias = object.name.filter(|_| object.traits.alias.is_some());
                    function.aliases.extend(alias.map(|name| name.as_str().into()));
                }
                Root::Global(id) => self.program.globals[id].external |= is_external,
                Root::Local(_) => {}
            }
        }
        let mut globals = self.lower_file_assembly();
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
        let Assembler { mut program, literals, matched, .. } = self;
        program.startup.insert(0, literals.finish());
        program.startup.push(globals.finish());
        program
            .startup
            .retain(|body| body.blocks.len() > 1 || !body.blocks[Id::at(0)].statements.is_empty());
        (program, matched)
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
        self.program.functions.push(Function {
            name: object.name.map_or("", Symbol::as_str).into(),
            aliases: Vec::new(),
            span,
            external: object.storage == Storage::External && !system,
            system,
            handler: object.traits.handler,
            constructor: object.traits.start_order().is_some(),
            body: None,
            unread: error.map(|error| (error.span, error.message.clone())),
        })
    }

    fn add_global(&mut self, entity: Entity) -> GlobalId {
        let object = self.linked.object(entity);
        let types = &self.linked.units[entity.unit].tree.types;
        let ty = self.shape(entity.unit, object.declared.unwrap_or(object.ty));
        self.program.globals.push(Global {
            name: object.name.map_or("", Symbol::as_str).into(),
            span: self.linked.span(entity),
            ty,
            defined: object.definition > Definition::Declared,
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
        Root::Global(
            *self.library_objects.entry(name).or_insert_with(|| self.program.globals.push(global)),
        )
    }

    fn lower_function(&mut self, entity: Entity, id: FunctionId) {
        let object = self.linked.object(entity);
        match object.body.as_deref() {
            Some(Ok(function)) => {
                let system = self.program.functions[id].system;
                let body = self.lower_body(entity, object.at, function, system);
                self.program.functions[id].body = Some(body);
            }
            Some(Err(_)) => {}
            None => self.lower_stand_in(entity, id),
        }
    }

    fn lower_stand_in(&mut self, entity: Entity, id: FunctionId) {
        let Some((user, at, function)) = self.linked.stand_in(entity) else { return };
        let body = self.lower_body(user, at, function, true);
        // Where no model applies after all, the stand-in only calls itself.
        let mut statements = body.blocks.values().flat_map(|block| &block.statements);
        if !statements.any(|it| matches!(it.instruction, Instruction::Call { callee: Callee::Direct(callee), .. } if callee == id)) {
  let function = &mut self.program.functions[id];
  (function.body, function.system, function.external) = (Some(body), true, false);
 }
    }

    fn lower_body(
        &mut self,
        entity: Entity,
        at: At,
        function: &'a FunctionBody,
        system: bool,
    ) -> Body {
        let object = self.linked.object(entity);
        let mut lowerer = Lowerer::new(self, entity.unit, at, Builder::default());
        (lowerer.frame.name, lowerer.frame.system) =
            (object.name.map_or("", Symbol::as_str).into(), system);
        lowerer.function(object, function);
        lowerer.code.finish()
    }

    fn lower_file_assembly(&mut self) -> Builder {
        let linked = self.linked;
        let mut code = Builder::default();
        for (unit, parsed) in linked.units.iter() {
            for (at, template) in &parsed.tree.file_assembly {
                let mut lowerer = Lowerer::new(self, unit, *at, code);
                lowerer.file_assembly(template);
                code = lowerer.code;
            }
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
