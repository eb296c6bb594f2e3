//! A control-flow graph under construction.

use psi_formula::Name;
use psi_ir::{
    Block, BlockId, Body, Condition, Instruction, Local, LocalId, Loop, Referent, Span, Statement,
    Table, Terminator, TypeId,
};

pub(super) struct Builder {
    body: Body,
    /// `None` after a jump, until the next label.
    current: Option<BlockId>,
    unnamed: Name,
    /// The temporary that was made last, while nothing else can refer to it.
    newest: Option<LocalId>,
    /// The blocks in the order of their code.
    order: Vec<BlockId>,
}

impl Default for Builder {
    fn default() -> Builder {
        let mut builder = Builder {
            body: Body::default(),
            current: None,
            unnamed: Name::default(),
            newest: None,
            order: Vec::new(),
        };
        builder.current = Some(builder.block());
        builder
    }
}

impl Builder {
    pub(super) fn finish(mut self) -> Body {
        self.terminate(Terminator::Return(None));
        self.body
    }

    /// Whether control can get to the end of what has been emitted.
    pub(super) fn is_open(&self) -> bool {
        self.current.is_some()
    }

    pub(super) fn block(&mut self) -> BlockId {
        self.body.blocks.push(Block { statements: Vec::new(), terminator: Terminator::Stop })
    }

    /// Goes on in `block`, into which the code so far falls.
    pub(super) fn start(&mut self, block: BlockId) {
        self.jump(block);
        self.current = Some(block);
        self.order.push(block);
    }

    /// The blocks so far, and those that were started, in the order of their code.
    pub(super) fn blocks(&self) -> (&Table<BlockId, Block>, &[BlockId]) {
        (&self.body.blocks, &self.order)
    }

    pub(super) fn add_loop(&mut self, found: Loop) {
        self.body.loops.push(found);
    }

    /// Says that something other than their user mentions the temporaries so far.
    pub(super) fn keep_temporaries(&mut self) {
        self.newest = None;
    }

    pub(super) fn terminate(&mut self, terminator: Terminator) {
        if let Some(block) = self.current.take() {
            self.body.blocks[block].terminator = terminator;
        }
    }

    pub(super) fn jump(&mut self, to: BlockId) {
        self.terminate(Terminator::Jump(to));
    }

    pub(super) fn branch(
        &mut self,
        condition: Condition,
        [then, otherwise]: [BlockId; 2],
        span: Span,
    ) {
        self.terminate(Terminator::Branch { condition, then, otherwise, span });
    }

    /// Code that nothing leads to gets a block too, so that its checks show as unreachable.
    pub(super) fn emit(&mut self, instruction: Instruction, span: Span) {
        let block = self.current.unwrap_or_else(|| self.block());
        self.current = Some(block);
        self.body.blocks[block].statements.push(Statement { instruction, span });
    }

    /// A register or object with a name, or one that is assigned more than once.
    pub(super) fn variable(&mut self, name: Option<&str>, ty: TypeId, in_memory: bool) -> LocalId {
        let name = name.map_or_else(|| self.unnamed.clone(), Name::from);
        self.body.locals.push(Local { name, ty, in_memory, pointee: None, referent: None })
    }

    /// A register that the next instruction assigns.
    pub(super) fn temporary(&mut self, ty: TypeId) -> LocalId {
        let id = self.variable(None, ty, false);
        self.newest = Some(id);
        id
    }

    pub(super) fn argument(
        &mut self,
        register: LocalId,
        pointee: Option<TypeId>,
        referent: Option<Referent>,
    ) {
        self.body.arguments.push(register);
        self.body.locals[register].pointee = pointee;
        self.body.locals[register].referent = referent;
    }

    pub(super) fn type_of(&self, local: LocalId) -> TypeId {
        self.body.locals[local].ty
    }

    pub(super) fn is_named(&self, local: LocalId) -> bool {
        !self.body.locals[local].name.is_empty()
    }

    /// Makes the last instruction assign `variable` in place of `temporary`, if it does assign
    /// that. The caller must hold the only mention of `temporary`.
    pub(super) fn redirect(&mut self, temporary: LocalId, variable: LocalId) -> bool {
        use Instruction::*;
        if self.newest != Some(temporary) || self.type_of(temporary) != self.type_of(variable) {
            return false;
        }
        let last = self.current.and_then(|block| self.body.blocks[block].statements.last_mut());
        let Some(
            Any { to }
            | Binary { to, .. }
            | Float { to, .. }
            | Convert { to, .. }
            | Test { to, .. }
            | AddressOf { to, .. }
            | Member { to, .. }
            | Decay { to, .. }
            | Advance { to, .. }
            | Distance { to, .. }
            | Load { to, .. }
            | Call { to: Some(to), .. },
        ) = last.map(|statement| &mut statement.instruction)
        else {
            return false;
        };
        let assigns_it = *to == temporary;
        if assigns_it {
            *to = variable;
        }
        assigns_it
    }
}
