//! One instruction at a time, and the checks among them.

use psi_ir::{CheckId, CheckKind, Comparison, Condition, Instruction, Operand};

use super::state::Value;
use super::trace::Sighting;
use super::walk::{Frame, Walker};
use super::{Obligation, Subject};
use crate::ssa::{Form, Interval, JoinKind, PointId, Test};

impl<'a> Walker<'a> {
    /// Executes an instruction; `None` if no run gets past it.
    pub(super) fn execute(
        &mut self,
        frame: &mut Frame<'a>,
        instruction: &Instruction,
    ) -> Option<()> {
        use Instruction::*;
        let at = frame.state.point;
        let (to, value) = match *instruction {
            Copy { to, ref from } => {
                let value = self.value(frame, from);
                (to, value.unwrap_or_else(|| self.cells.any(frame.type_of(to), at, false)))
            }
            Any { to } | Uninitialised { to } => {
                (to, self.cells.foreign(frame.type_of(to), at, false))
            }
            Binary { to, op, ref left, ref right, check } => {
                (to, self.binary(frame, to, op, [left, right], check))
            }
            Convert { to, ref from, check } => (to, self.convert(frame, to, from, check)),
            Test { to, ref condition } => {
                let truth = match self.test(frame, condition) {
                    Some(test) => self.cells.graph.truth(&test, &mut frame.state.point),
                    None => self.cells.graph.any(Interval::new(0, 1), at, false),
                };
                (to, Value::int(truth))
            }
            AddressOf { to, root } => (to, self.address_of(frame, root)),
            Member { to, ref base, record, field, check } => {
                (to, self.member(frame, base, record, field, check))
            }
            Decay { to, ref base, array, ref bytes, check } => {
                (to, self.decay(frame, base, array, bytes.as_ref(), check))
            }
            Advance { to, ref base, ref index, ref stride, .. } => {
                (to, self.advance(frame, base, index, stride))
            }
            Distance { to, ref left, ref right, ref stride } => {
                (to, self.distance(frame, to, [left, right], stride))
            }
            Load { to, ref address, volatile, check } => {
                (to, self.load(frame, address, frame.type_of(to), volatile, check))
            }
            Room { to, ref pointer } => (to, self.room(frame, to, pointer)),
            Allocate { to, ref bytes, .. } => (to, self.allocate(frame, bytes)),
            Call { to, ref callee, ref arguments } => {
                return self.call(frame, to, callee, arguments);
            }
            Assume(ref condition) => {
                if let Some(test) = self.test(frame, condition) {
                    frame.state.point = self.cells.graph.assume(at, &test)?;
                }
                return self.takes(frame, 0, frame.state.point).then_some(());
            }
            _ => {
                self.effect(frame, instruction);
                return Some(());
            }
        };
        frame.set(to, value);
        Some(())
    }

    /// Executes an instruction that assigns no register and always goes on.
    fn effect(&mut self, frame: &mut Frame<'a>, instruction: &Instruction) {
        use Instruction::*;
        match *instruction {
            Check { check, ref condition } => self.check(frame, check, condition),
            Store { ref address, ref value, ty, check } => {
                self.store(frame, address, value, ty, check)
            }
            Initialize { ref address, ty, ref value } => self.initialize(frame, address, ty, value),
            CopyBytes { ref target, ref source, ref length, volatile, check } => {
                self.copy_bytes(frame, [target, source], length, volatile, check);
            }
            FillBytes { ref target, ref byte, ref length, check } => {
                self.fill_bytes(frame, target, byte, length, check)
            }
            ReadBytes { ref source, ref length, check } => {
                let length = self.number(frame, length);
                self.access(frame, source, &length, check);
            }
            StringLength { ref pointer, character, ref length } => {
                self.string_length(frame, pointer, character, length)
            }
            UseStream => self.call_back(frame),
            RunOutside => self.cells.run_outside(&mut frame.state),
            EnterCritical if !frame.state.protected => {
                self.cells.catch_up(&mut frame.state);
                frame.state.protected = true;
            }
            LeaveCritical => frame.state.protected = false,
            Observe { ref name, ref value, written } if !self.is_muted(frame) => {
                let value = self.number(frame, value);
                self.trace.sightings.push(Sighting {
                    span: frame.span,
                    name: name.clone(),
                    written,
                    point: frame.state.point,
                    value,
                });
            }
            Note(ref note) => _ = self.trace.notes.insert(note.clone()),
            _ => {}
        }
    }

    /// An operand that is used as an integer.
    pub(super) fn number(&mut self, frame: &Frame<'a>, operand: &Operand) -> Form {
        match self.value(frame, operand) {
            Some(value) => value.number(),
            None => self.cells.graph.any(Interval::ALL, frame.state.point, false),
        }
    }

    /// A condition as a test; `None` if it may go either way.
    pub(super) fn test(&mut self, frame: &Frame<'a>, condition: &Condition) -> Option<Test> {
        let (left, right) = (
            self.value(frame, &condition.left)?.number(),
            self.value(frame, &condition.right)?.number(),
        );
        Some(match condition.comparison {
            Comparison::Less => Test::at_most(&left.plus(1), &right),
            Comparison::LessOrEqual => Test::at_most(&left, &right),
            Comparison::Equal => Test::Zero(&left - &right),
            Comparison::NotEqual => Test::NonZero(&left - &right),
        })
    }

    pub(super) fn is_muted(&self, frame: &Frame<'a>) -> bool {
        self.inputs.memory.instances[frame.instance].muted
    }

    fn check(&mut self, frame: &mut Frame<'a>, check: CheckId, condition: &Condition) {
        let (kind, enabled) =
            (self.inputs.code.program.checks[check].kind, self.inputs.options.enabled[check]);
        let test = self
            .test(frame, condition)
            .unwrap_or_else(|| Test::NonZero(self.number(frame, &Operand::Opaque)));
        let (left, right) =
            (self.number(frame, &condition.left), self.number(frame, &condition.right));
        let subject = || match (kind, condition.comparison) {
            (CheckKind::Division, _) => Subject::Divisor(test.form().clone()),
            (CheckKind::Shift, Comparison::Less) => {
                Subject::Range { value: left, low: None, high: Some(right.plus(-1)) }
            }
            (CheckKind::Shift, _) => Subject::Range { value: right, low: Some(left), high: None },
            _ => Subject::None,
        };
        if !self.require(frame, Some(check), &test, subject) {
            // No run survives a division by zero, whether or not anyone asked.
            if enabled || kind == CheckKind::Division {
                self.pass(frame, &test);
            }
            frame.wild_shift |= kind == CheckKind::Shift && !enabled;
        }
    }

    /// Records that a check is reached. Gives it back if it counts here.
    pub(super) fn reach(&mut self, frame: &Frame<'a>, check: Option<CheckId>) -> Option<CheckId> {
        let counted =
            check.filter(|&check| self.inputs.options.enabled[check] && !self.is_muted(frame))?;
        self.trace.reached_checks[counted] = true;
        self.trace.checked_points.push(frame.state.point);
        Some(counted)
    }

    /// Records that `test` must hold for a check. Says whether it is known to.
    pub(super) fn require(
        &mut self,
        frame: &Frame<'a>,
        check: Option<CheckId>,
        test: &Test,
        subject: impl FnOnce() -> Subject,
    ) -> bool {
        let counted = self.reach(frame, check);
        let (graph, point) = (&self.cells.graph, frame.state.point);
        if graph.holds(test, point) {
            return true;
        }
        let normal = graph.normalise(test, point, false);
        if normal != *test && graph.holds(&normal, point) {
            return true;
        }
        if let Some(check) = counted.filter(|&check| !self.proved[check]) {
            let (subject, instance) = (subject(), frame.instance);
            let points =
                if normal.form().terms().is_empty() { self.paths_to(point) } else { vec![point] };
            let obligation = |point| Obligation {
                check,
                instance,
                point,
                test: normal.clone(),
                subject: subject.clone(),
            };
            self.trace.obligations.extend(points.into_iter().map(obligation));
        }
        false
    }

    /// The ends of the paths that meet at `point`. Each way into a failed assertion is refuted on its own.
    fn paths_to(&self, point: PointId) -> Vec<PointId> {
        match self.cells.graph.join_kind(point) {
            Some(JoinKind::Merge) if self.cells.graph.is_gate(point) => {
                self.cells.graph.predecessors(point).to_vec()
            }
            _ => vec![point],
        }
    }

    /// Goes on with the runs that pass `test`. If there are none, goes on with all, so that one
    /// certain failure does not hide the checks after it. Says whether the test now holds.
    pub(super) fn pass(&mut self, frame: &mut Frame<'a>, test: &Test) -> bool {
        self.cells
            .graph
            .passed(frame.state.point, test)
            .map(|point| frame.state.point = point)
            .is_some()
    }
}
