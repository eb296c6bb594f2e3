//! The stretches of the IR that stand for a library call, an input or assembly. They serve proofs,
//! and may do more than the real thing, so a run replaces them where it can.

use psi_ir::{Body, CheckId, CheckKind, Instruction, Meaning, Operand, Program, Terminator};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Emitter, Guard, LibraryCall, Op, Point, Receiver};
use crate::library::{self, Assembly, Routine};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Treatment {
    /// One instruction does the real thing in its place.
    Replaced,
    /// It has no unknown value, so it is the real thing.
    Exact,
    /// It runs as it is, but a check that fails in it may be the model's fault.
    Unsure,
    /// Only the stores of its outputs run.
    Assembly,
}

#[derive(Clone)]
struct Region {
    end: Point,
    result: Operand,
    checks: Vec<CheckId>,
    /// The first unknown value, which for assembly is its first output.
    first_unknown: Option<(Point, psi_ir::LocalId)>,
}

#[derive(Default)]
pub(super) struct Models {
    regions: FxHashMap<Point, Region>,
    /// The treatment of each statement inside a region, and where that region starts.
    inside: FxHashMap<Point, (Treatment, Point)>,
    /// The blocks whose branch decides whether an allocator succeeds, each with its name.
    pub(super) allocations: FxHashMap<psi_ir::BlockId, psi_formula::Name>,
}

impl Models {
    pub(super) fn of(body: &Body, program: &Program) -> Models {
        let mut models = Models::default();
        for (id, block) in body.blocks.iter() {
            for (index, statement) in block.statements.iter().enumerate() {
                if let Instruction::BeginModel { meaning, .. } = &statement.instruction {
                    models.add(body, program, (id, index), meaning);
                }
            }
        }
        models
    }

    fn add(&mut self, body: &Body, program: &Program, start: Point, meaning: &Meaning) {
        let mut region =
            Region { end: start, result: Operand::Opaque, checks: Vec::new(), first_unknown: None };
        let (mut points, mut seen, mut is_exact) = (Vec::new(), FxHashSet::default(), true);
        let mut left = vec![(start.0, start.1 + 1)];
        while let Some(point @ (block, index)) = left.pop() {
            let Some(statement) = body.blocks[block].statements.get(index) else {
                let terminator = &body.blocks[block].terminator;
                if let Terminator::Branch { condition, then, .. } = terminator
                    && condition.left == Operand::Opaque
                {
                    is_exact = false;
                    let mut next = body.blocks[*then].statements.iter();
                    if let Meaning::Library(name) = meaning
                        && next.any(|it| matches!(it.instruction, Instruction::Allocate { .. }))
                    {
                        self.allocations.insert(block, name.clone());
                    }
                }
                left.extend(
                    terminator.successors().filter(|it| seen.insert(*it)).map(|it| (it, 0)),
                );
                continue;
            };
            let instruction = &statement.instruction;
            if let Instruction::EndModel { result } = instruction {
                (region.end, region.result) = (point, result.clone());
                continue;
            }
            if let Instruction::Any { to } = instruction {
                region.first_unknown.get_or_insert((point, *to));
            }
            is_exact &= !matches!(
                instruction,
                Instruction::Any { .. }
                    | Instruction::Float { .. }
                    | Instruction::FillBytes { byte: Operand::Opaque, .. }
            );
            region.checks.extend(super::instructions::checks(instruction));
            points.push(point);
            left.push((block, index + 1));
        }
        // The check at the call's name comes before those at its arguments.
        region.checks.sort_by_key(|check| program.checks[*check].span);
        let treatment = match meaning {
            Meaning::Library(name) if library::routine(name).is_none() => {
                if is_exact {
                    Treatment::Exact
                } else {
                    Treatment::Unsure
                }
            }
            Meaning::Assembly(_) => Treatment::Assembly,
            _ => Treatment::Replaced,
        };
        self.inside.extend(points.into_iter().map(|point| (point, (treatment, start))));
        self.regions.insert(start, region);
    }
}

impl Emitter<'_, '_> {
    pub(super) fn statement(&mut self, point @ (block, index): Point) {
        let instruction = &self.body.blocks[block].statements[index].instruction;
        let inside = self.models.inside.get(&point).copied();
        self.is_unsure = inside.is_some_and(|(treatment, _)| treatment == Treatment::Unsure);
        let is_left_out = match inside {
            Some((Treatment::Replaced, _)) => true,
            Some((Treatment::Assembly, start)) => {
                matches!(instruction, Instruction::EnterCritical | Instruction::LeaveCritical)
                    || self.models.regions[&start].first_unknown.is_some_and(|it| it.0 == point)
            }
            Some((Treatment::Exact | Treatment::Unsure, _)) | None => self.is_precaution(point),
        };
        if let Instruction::BeginModel { meaning, arguments } = instruction {
            self.model(point, meaning, arguments);
        } else if !is_left_out && let Some(op) = self.instruction(instruction) {
            self.emit(op);
        }
    }

    /// Proofs take a write to the status register to end a critical section. A run sees the value.
    fn is_precaution(&self, (block, index): Point) -> bool {
        let statements = &self.body.blocks[block].statements;
        matches!(statements[index].instruction, Instruction::LeaveCritical)
            && statements[..index].last().is_some_and(|before| {
                matches!(before.instruction, Instruction::Store { .. })
                    && before.span == statements[index].span
            })
    }

    fn model(&mut self, start: Point, meaning: &Meaning, arguments: &[Operand]) {
        let region = self.models.regions[&start].clone();
        let to = match region.result {
            Operand::Local(local) if !self.aliases.contains_key(&local) => {
                Some(self.receiver(local))
            }
            _ => None,
        };
        let op = match (meaning, to, arguments) {
            (Meaning::Library(name), ..) => {
                let Some(routine) = library::routine(name) else { return };
                // A model that returns an argument names that as its result.
                let to = to.filter(|_| !arguments.contains(&region.result));
                self.library_call(routine, name, arguments, to, &region.checks)
            }
            (Meaning::Assembly(template), ..) => {
                let to = region.first_unknown.map(|(_, to)| self.receiver(to));
                let operand = arguments.last().map(|it| self.source(it));
                return self.emit(Op::Assembly { assembly: Assembly::read(template), to, operand });
            }
            (Meaning::Input(name), Some(Receiver { register: to, scalar }), [low, high]) => {
                self.name(name);
                Op::Bounded {
                    to,
                    ty: scalar.values,
                    low: self.source(low),
                    high: self.source(high),
                }
            }
            (Meaning::Choice, Some(to), _) => Op::Choose { to: to.register },
            (Meaning::Loan, Some(to), [own]) => {
                Op::Copy { to: to.register, from: self.source(own) }
            }
            (Meaning::Either, Some(to), [a, b]) => {
                Op::Agreed { to: to.register, both: [a, b].map(|it| self.source(it)) }
            }
            (Meaning::Either, None, _) => Op::Jump(self.pc() + 1),
            (Meaning::Input(_) | Meaning::Choice | Meaning::Loan | Meaning::Either, ..) => {
                Op::Unsupported
            }
        };
        self.emit(op);
        if region.end.0 != start.0 || region.end == start {
            self.skips.push((self.pc(), region.end));
            self.emit(Op::Unsupported);
        }
    }

    pub(super) fn library_call(
        &mut self,
        routine: Routine,
        name: &psi_formula::Name,
        arguments: &[Operand],
        to: Option<Receiver>,
        checks: &[CheckId],
    ) -> Op {
        let guard = |kind: CheckKind| {
            let found = checks.iter().find(|check| self.program.checks[**check].kind == kind);
            found.map_or(Guard::UNSURE, |check| Guard::of(*check))
        };
        let (index, string) = (guard(CheckKind::Index), guard(CheckKind::String));
        Op::Library(Box::new(LibraryCall {
            to,
            routine,
            name: name.clone(),
            arguments: arguments.iter().map(|argument| self.source(argument)).collect(),
            types: arguments.iter().map(|it| self.integer_type(it)).collect(),
            floats: arguments.iter().map(|it| self.class(it) == super::Class::Opaque).collect(),
            index,
            string,
            others: checks
                .iter()
                .filter(|it| self.program.checks[**it].kind == CheckKind::Index)
                .skip(1)
                .map(|it| Guard::of(*it))
                .collect(),
            goals: self.goals(3),
        }))
    }

    fn integer_type(&self, operand: &Operand) -> Option<psi_ir::IntType> {
        let Operand::Local(local) = operand else { return None };
        self.program.types.int(self.body.locals[*local].ty)
    }
}
