//! The members of a new block that are written before anything can read them.
//!
//! ```c
//! task = allocate(sizeof *task);
//! if (task) { task->priority = 3; enqueue(task); }
//! ```
//!
//! Such a member holds only what the program writes to it, and never what was in the block before. The
//! search follows each path from the allocation for as long as the address stays in registers.

use psi_formula::Term;
use psi_ir::{Comparison, Condition, Instruction, LocalId, Operand, Terminator, Type};
use rustc_hash::FxHashSet;

use super::layout::number;
use super::{InstanceId, Memory, NodeId, Object, Target};
use crate::control::{Code, Site, operands, result};

/// The statements that are followed from one allocation. A path that is cut short counts as if it
/// handed the block on there.
const STEPS: usize = 600;

/// One way on from an allocation.
#[derive(Clone)]
struct Path {
    at: InstanceId,
    site: Site,
    /// The registers that lead into the block.
    aliases: Vec<(LocalId, Target)>,
    /// Those of the callers, for the calls that the path has entered.
    callers: Vec<Vec<(LocalId, Target)>>,
    written: Vec<NodeId>,
    /// The heads of the loops that it has come to.
    loops: Vec<(InstanceId, Site)>,
}

/// What a statement means for a path.
enum Step {
    Next,
    /// It goes on as these.
    Branch(Vec<Path>),
    /// Anything may read the block from here on.
    Shared,
}

struct Search<'a> {
    code: &'a Code<'a>,
    memory: &'a Memory<'a>,
    block: NodeId,
}

/// The cells of all blocks that are written before they can be read.
pub(super) fn initialised(code: &Code<'_>, memory: &Memory<'_>) -> FxHashSet<NodeId> {
    let mut cells = FxHashSet::default();
    for (&object, &block) in &memory.objects {
        let Object::Heap { instance, register, zeroed: false } = object else { continue };
        let routine = code.routine(memory.instances[instance].function);
        let assigns = |&it: &Site| {
            routine.statement(it).is_some_and(|it| result(&it.instruction) == Some(register))
        };
        let sites: Vec<Site> = routine.sites().filter(assigns).collect();
        if let [site] = &sites[..] {
            let path = Path {
                at: instance,
                site: after(*site),
                aliases: vec![(register, Target::at(block))],
                callers: Vec::new(),
                written: Vec::new(),
                loops: Vec::new(),
            };
            let written = Search { code, memory, block }.written_on_all(path);
            cells.extend(written.into_iter().filter(|&it| !memory.layout.nodes[it].escaped));
        }
    }
    cells
}

fn after(site: Site) -> Site {
    Site { position: site.position + 1, ..site }
}

impl Path {
    fn alias(&self, operand: &Operand) -> Option<Target> {
        self.aliases.iter().find(|it| Operand::Local(it.0) == *operand).map(|it| it.1)
    }

    fn assign(&mut self, register: LocalId, target: Option<Target>) {
        self.aliases.retain(|it| it.0 != register);
        self.aliases.extend(target.map(|target| (register, target)));
    }

    /// The outcome of a condition that compares the block with null.
    fn decides(&self, Condition { left, comparison, right }: &Condition) -> Option<bool> {
        let is_null_test =
            |a, b: &Operand| self.alias(a).is_some_and(|it| !it.blurred) && *b == Operand::Null;
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        (is_equality && (is_null_test(left, right) || is_null_test(right, left)))
            .then_some(*comparison == Comparison::NotEqual)
    }
}

impl Search<'_> {
    fn written_on_all(&self, first: Path) -> Vec<NodeId> {
        let (mut paths, mut common, mut left) = (vec![first], None::<Vec<NodeId>>, STEPS);
        while let Some(mut path) = paths.pop() {
            psi_formula::tick(1);
            let step = if left == 0 { Step::Shared } else { self.step(&mut path) };
            left = left.saturating_sub(1);
            match step {
                Step::Next => paths.push(Path { site: after(path.site), ..path }),
                Step::Branch(next) => paths.extend(next),
                Step::Shared => common
                    .get_or_insert_with(|| path.written.clone())
                    .retain(|it| path.written.contains(it)),
            }
        }
        common.unwrap_or_default()
    }

    fn step(&self, path: &mut Path) -> Step {
        let routine = self.code.routine(self.memory.instances[path.at].function);
        if path.site.position == 0 && routine.flow.loops.contains_key(&path.site.block) {
            if path.loops.contains(&(path.at, path.site)) {
                return Step::Shared;
            }
            path.loops.push((path.at, path.site));
        }
        if let Some(statement) = routine.statement(path.site) {
            return self.execute(path, &statement.instruction);
        }
        let to = |block| Path { site: Site { block, position: 0 }, ..path.clone() };
        Step::Branch(match &routine.body.blocks[path.site.block].terminator {
            Terminator::Jump(next) => vec![to(*next)],
            Terminator::Branch { condition, then, otherwise, .. } => {
                match path.decides(condition) {
                    Some(holds) => vec![to(if holds { *then } else { *otherwise })],
                    None => vec![to(*then), to(*otherwise)],
                }
            }
            Terminator::Return(value) => return self.leave(path, value.as_ref()),
            Terminator::Stop => Vec::new(),
        })
    }

    fn execute(&self, path: &mut Path, instruction: &Instruction) -> Step {
        let mut uses = 0;
        operands(instruction, &mut |it| uses += usize::from(path.alias(it).is_some()));
        let layout = &self.memory.layout;
        let target = match instruction {
            // A jump back would find the block in registers that this path has lost.
            Instruction::SetJump { .. } | Instruction::Resume { .. } => return Step::Shared,
            _ if uses == 0 => None,
            Instruction::Test { .. } | Instruction::Check { .. } | Instruction::Assume(_) => None,
            Instruction::Copy { from, .. } => path.alias(from),
            Instruction::Member { base, record, field, .. } => {
                let member = path.alias(base).and_then(|it| layout.member(it, *record, *field));
                let Some(member) = member else { return Step::Shared };
                Some(member)
            }
            Instruction::Advance { base, .. } | Instruction::Decay { base, .. }
                if uses == 1 && path.alias(base).is_some() =>
            {
                Some(Target::inside(self.block))
            }
            // A block that points to itself has not left the registers, since no path goes past a load.
            Instruction::Store { address, ty, .. } if path.alias(address).is_some() => {
                let cell = path.alias(address).and_then(|it| layout.locate(it, *ty));
                path.written.extend(cell.filter(|&it| self.is_one(it)));
                None
            }
            Instruction::FillBytes { target, length, .. } if uses == 1 => {
                let start = path.alias(target).filter(|it| !it.blurred);
                if let (Some(start), Operand::Constant(length)) = (start, length) {
                    path.written.extend(self.covered(start.node, length));
                }
                None
            }
            Instruction::Initialize { address, ty, value }
                if uses == 1 && path.alias(address).is_some() =>
            {
                let is_whole = !matches!(value, psi_ir::Initializer::Unknown);
                let node = path.alias(address).and_then(|it| layout.locate(it, *ty));
                let cells = node.filter(|_| is_whole).into_iter().flat_map(|it| layout.cells(it));
                path.written.extend(cells.filter(|&it| self.is_one(it)));
                None
            }
            Instruction::Call { arguments, .. } => return self.enter(path, arguments),
            _ => return Step::Shared,
        };
        result(instruction).into_iter().for_each(|to| path.assign(to, target));
        Step::Next
    }

    /// Whether `cell` is one place in the block.
    fn is_one(&self, cell: NodeId) -> bool {
        let layout = &self.memory.layout;
        layout.ancestors(cell).all(|it| !layout.is_array(it))
    }

    /// The cells that lie in the first `length` bytes of `node`, as far as its size shows that.
    fn covered(&self, node: NodeId, length: &Term) -> Vec<NodeId> {
        let layout = &self.memory.layout;
        let own = [node];
        let parts = if node == self.block { &layout.nodes[node].children[..] } else { &own };
        let fits = |&&part: &&NodeId| {
            let size = layout.nodes[part].ty.and_then(|ty| layout.types.size(ty));
            size.is_some_and(|size| {
                size == length || number(size).zip(number(length)).is_some_and(|(a, b)| a <= b)
            })
        };
        parts
            .iter()
            .filter(fits)
            .flat_map(|&it| layout.cells(it))
            .filter(|&it| self.is_one(it))
            .collect()
    }

    fn enter(&self, path: &mut Path, arguments: &[Operand]) -> Step {
        let instances = &self.memory.instances;
        let call = instances[path.at].calls.get(&path.site).filter(|it| it.world.is_none());
        let Some(&[callee]) = call.map(|it| &it.callees[..]) else { return Step::Shared };
        let (own, body) = (&instances[callee], &self.code.routine(instances[callee].function).body);
        let is_plain = !own.shared
            && own.thread == instances[path.at].thread
            && own.caller == Some((path.at, path.site))
            && body.arguments.len() == arguments.len();
        let passed = body.arguments.iter().zip(arguments);
        let aliases: Vec<_> =
            passed.filter_map(|(&to, from)| Some((to, path.alias(from)?))).collect();
        let is_pointer = |it: &(LocalId, Target)| {
            matches!(self.code.program.types[body.locals[it.0].ty], Type::Pointer { .. })
        };
        if !is_plain || !aliases.iter().all(is_pointer) {
            return Step::Shared;
        }
        let outer = std::mem::replace(&mut path.aliases, aliases);
        path.callers.push(outer);
        (path.at, path.site) = (callee, Site { block: body.entry(), position: 0 });
        Step::Branch(vec![path.clone()])
    }

    fn leave(&self, path: &mut Path, value: Option<&Operand>) -> Step {
        let (own, returned) =
            (&self.memory.instances[path.at], value.and_then(|it| path.alias(it)));
        path.aliases = path.callers.pop().unwrap_or_default();
        if returned.is_none() && path.aliases.is_empty() && path.callers.is_empty() {
            return Step::Branch(Vec::new());
        }
        let Some((caller, site)) = own.caller.filter(|_| !own.shared) else { return Step::Shared };
        let routine = self.code.routine(self.memory.instances[caller].function);
        if self.memory.instances[caller].thread != own.thread
            || routine.role != crate::control::Role::Source
        {
            return Step::Shared;
        }
        if let Some(to) = routine.statement(site).and_then(|it| result(&it.instruction)) {
            path.assign(to, returned);
        }
        (path.at, path.site) = (caller, after(site));
        Step::Branch(vec![path.clone()])
    }
}
