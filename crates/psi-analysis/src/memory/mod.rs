//! Which copy of a function each call runs, and which cells each access touches.

mod blocks;
mod calls;
mod confusion;
mod effects;
mod escapes;
mod flattened;
mod fresh;
mod integers;
mod layout;
mod locks;
mod opaque;
mod overlap;
mod passes;
mod points_to;
mod print;
mod propagate;
mod receivers;
mod targets;
mod threads;
mod views;

use std::collections::BTreeSet;

use psi_ir::{FunctionId, Id, LocalId, Operand, Table};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub(crate) use effects::{Effects, Footprint, OutsideWrites};
pub(crate) use layout::{Layout, NodeId, Object};
pub(crate) use locks::{Locking, Locks};
pub(crate) use overlap::{Bytes, Overlap};
pub(crate) use targets::Target;

use crate::control::{Code, Site, ThreadId};

psi_ir::id! {
    /// A copy of a routine.
    pub(crate) InstanceId
}

/// A sorted set of targets.
pub(crate) type Targets = SmallVec<[Target; 2]>;

/// A routine in one calling context, or in all those of a thread if it is shared.
pub(crate) struct Instance {
    pub(crate) function: FunctionId,
    /// The call that made this copy.
    pub(crate) caller: Option<(InstanceId, Site)>,
    pub(crate) thread: ThreadId,
    pub(crate) shared: bool,
    /// Whether its checks do not count, because it runs only before the entry.
    pub(crate) muted: bool,
    /// The type at which its callers take its result.
    pub(crate) result: Option<psi_ir::TypeId>,
    /// What its calls run.
    pub(crate) calls: FxHashMap<Site, Call>,
    /// The position of its first register among those of all instances.
    first_register: usize,
}

/// What one call may run.
#[derive(Default)]
pub(crate) struct Call {
    pub(crate) callees: SmallVec<[InstanceId; 1]>,
    /// Where it may run code that is not given: the instance of that code.
    pub(crate) world: Option<InstanceId>,
}

impl Call {
    pub(crate) fn instances(&self) -> impl Iterator<Item = InstanceId> {
        self.callees.iter().copied().chain(self.world)
    }
}

/// The result of the points-to analysis: context-sensitive, field-sensitive, and insensitive to
/// flow.
pub(crate) struct Memory<'p> {
    pub(crate) layout: Layout<'p>,
    /// The first is the root.
    pub(crate) instances: Table<InstanceId, Instance>,
    /// The functions whose addresses have been passed out.
    pub(crate) callbacks: Vec<FunctionId>,
    pub(crate) objects: FxHashMap<Object, NodeId>,
    pub(crate) opaque: opaque::Opaque,
    /// Whether hardware gets an address that comes from outside.
    pub(crate) has_foreign_buffers: bool,
    /// The functions with a pointer that leads to more objects than the budget keeps apart.
    pub(crate) crowded: BTreeSet<FunctionId>,
    /// The objects that outside memory stands for in some register that was given their address.
    pub(crate) absorbed: FxHashSet<NodeId>,
    /// The members that are not taken of all the targets of their pointer.
    pub(crate) cuts: FxHashMap<(InstanceId, Site), confusion::Cut>,
    registers: Vec<Targets>,
}

impl<'p> Memory<'p> {
    /// Also adds to `code` the threads that only pointers show.
    pub(crate) fn new(code: &mut Code<'p>) -> Memory<'p> {
        let memory = passes::solve(code);
        tracing::trace!(target: "psi_pointers", "\n{}", memory.printed(code));
        memory
    }

    fn register(&self, instance: InstanceId, local: LocalId) -> usize {
        self.instances[instance].first_register + local.position()
    }

    /// Where a pointer may point. For an integer, the pointers that it may be derived from.
    pub(crate) fn targets(&self, instance: InstanceId, operand: &Operand) -> &[Target] {
        match *operand {
            Operand::Local(local) => &self.registers[self.register(instance, local)],
            _ => &[],
        }
    }

    pub(crate) fn object(&self, node: NodeId) -> Object {
        self.layout.nodes[node].object
    }

    /// Whether a target is in an object of the program, and not in hardware or outside memory.
    pub(crate) fn is_own(&self, target: Target) -> bool {
        !matches!(self.object(target.node), Object::Fixed | Object::Outside)
    }

    /// Whether a pointer is the null constant, or may be a fixed address.
    pub(crate) fn is_fixed(&self, instance: InstanceId, pointer: &Operand) -> bool {
        let targets = self.targets(instance, pointer);
        *pointer == Operand::Null || targets.iter().any(|it| self.object(it.node) == Object::Fixed)
    }

    /// Whether a target is in one of the program's variables or blocks.
    fn is_data(&self, target: Target) -> bool {
        self.is_own(target) && !matches!(self.object(target.node), Object::Function(_))
    }

    /// Whether `node` is a whole string literal.
    pub(crate) fn is_literal(&self, code: &Code<'_>, node: NodeId) -> bool {
        let unnamed = matches!(self.object(node), Object::Global(global) if code.program.globals[global].name.is_empty());
        unnamed && self.layout.nodes[node].parent.is_none() && self.is_constant(code, node)
    }

    pub(crate) fn is_constant(&self, code: &Code<'_>, node: NodeId) -> bool {
        matches!(self.object(node), Object::Global(global) if code.program.globals[global].constant)
    }

    /// How far back a constant step on a byte pointer goes, as in `container_of`.
    pub(crate) fn step_back(index: &Operand, stride: &Operand) -> Option<psi_formula::Term> {
        let (Operand::Constant(index), Operand::Constant(stride)) = (index, stride) else {
            return None;
        };
        (*stride == psi_formula::Term::ONE && *index.constant() < psi_formula::Int::ZERO)
            .then(|| -index)
    }
}
