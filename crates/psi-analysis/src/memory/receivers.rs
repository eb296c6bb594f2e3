//! Keeps a callback with its context.
//!
//! ```c
//! timer->expire(timer);    device->ops->read(device->state);
//! ```
//!
//! The function and the argument come from one record. So each function gets only the arguments of the
//! records that hold it, and not those of every record that the pointer may lead to.

use psi_ir::{FunctionId, Instruction, LocalId, Operand, TypeId};

use super::points_to::{Solver, Task, extend};
use super::{InstanceId, Object, Target, Targets};
use crate::control::{Routine, Site, result};

/// A step from a pointer to another.
#[derive(Clone, Copy)]
enum Step {
    Member(TypeId, usize),
    Load(TypeId),
}

/// A register, the position in the block that assigns it unless an earlier block does, and the steps
/// from it to the end of a chain.
struct Link {
    register: LocalId,
    assigned: Option<usize>,
    steps: Vec<Step>,
}

/// The values that an operand is computed from by members and loads in the block of `site`, the
/// nearest first.
fn chain(routine: &Routine<'_>, site: Site, operand: &Operand) -> Vec<Link> {
    let statements = &routine.body.blocks[site.block].statements;
    let (mut links, mut steps) = (Vec::new(), Vec::new());
    let (mut next, mut before) = (operand, site.position as usize);
    while let Operand::Local(register) = *next {
        let assigned =
            statements[..before].iter().rposition(|it| result(&it.instruction) == Some(register));
        links.push(Link { register, assigned, steps: steps.clone() });
        let Some(position) = assigned else { break };
        before = position;
        next = match &statements[position].instruction {
            Instruction::Copy { from, .. } => from,
            Instruction::Member { base, record, field, .. } => {
                steps.insert(0, Step::Member(*record, *field));
                base
            }
            Instruction::Load { address, .. } => {
                steps.insert(0, Step::Load(routine.body.locals[register].ty));
                address
            }
            _ => break,
        };
    }
    links
}

/// For each record that a call may go through: its functions and its argument. `None` stands for any.
pub(super) struct Receivers(Vec<(Option<Targets>, Option<Targets>)>);

impl Solver<'_, '_> {
    /// `None` unless a call's `pointer` and its `argument` are read through the same pointer.
    pub(super) fn receivers(
        &mut self,
        (at, site): (InstanceId, Site),
        pointer: &Operand,
        argument: &Operand,
    ) -> Option<Receivers> {
        let routine = self.code.routine(self.memory.instances[at].function);
        let Operand::Local(register) = *argument else { return None };
        self.is_pointer(at, register).then_some(())?;
        let (functions, arguments) =
            (chain(routine, site, pointer), chain(routine, site, argument));
        let (function, argument) = functions.iter().find_map(|own| {
            let is_same = |it: &&Link| (it.register, it.assigned) == (own.register, own.assigned);
            Some((own, arguments.iter().find(is_same)?))
        })?;
        let task = Task::Statement(at, site);
        let waiting = self.paired_calls.entry((at, function.register)).or_default();
        waiting.extend((!waiting.contains(&site)).then_some(site));
        let records = self.of(at, &Operand::Local(function.register));
        let pair = |record| {
            (self.follow(record, &function.steps, task), self.follow(record, &argument.steps, task))
        };
        Some(Receivers(records.into_iter().map(pair).collect()))
    }

    /// What `function` gets, unless that is all that the argument leads to.
    pub(super) fn received(&self, receivers: &Receivers, function: FunctionId) -> Option<Targets> {
        let is_own = |it: &Target| self.memory.object(it.node) == Object::Function(function);
        let mut received = Targets::new();
        for (functions, arguments) in &receivers.0 {
            if functions.as_ref().is_none_or(|it| it.iter().any(is_own)) {
                extend(&mut received, arguments.as_ref()?);
            }
        }
        Some(received)
    }

    /// Where `steps` lead from one target. `None` where one of them is not plain.
    fn follow(&mut self, start: Target, steps: &[Step], reader: Task) -> Option<Targets> {
        let mut targets = Targets::from_slice(&[start]);
        for &step in steps {
            let mut next = Targets::new();
            for target in targets {
                let found = match step {
                    Step::Member(record, field) => {
                        let target = self.as_link(target, record).unwrap_or(target);
                        let layout = &self.memory.layout;
                        layout
                            .locate(target, record)
                            .or_else(|| layout.enclosing(target, record))?;
                        let member =
                            layout.member(target, record, field).filter(|it| !it.blurred)?;
                        Targets::from_slice(&[member])
                    }
                    Step::Load(ty) => self.read(self.memory.layout.locate(target, ty)?, reader),
                };
                extend(&mut next, &found);
            }
            (!next.contains(&self.input)).then_some(())?;
            targets = next;
        }
        Some(targets)
    }
}
