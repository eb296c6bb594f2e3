//! One instruction at a time.

use psi_ir::{Comparison, Condition, Instruction, Operand};

use super::state::Value;
use super::trace::Sighting;
use super::walk::{Frame, Walker};
use crate::memory::Object;
use crate::ssa::{Form, Interval, PointId, Test};

impl<'a> Walker<'a> {
    /// Executes an instruction; `None` if no run gets past it.
    pub(super) fn execute(
        &mut self,
        frame: &mut Frame<'a>,
        instruction: &Instruction,
    ) -> Option<()> {
        use Instruction::*;
        self.note_sharing(frame, instruction);
        let at = frame.state.point;
        self.cells.held = self.inputs.effects.locking.held(frame.instance, frame.site);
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
            Float { to, op, ref left, ref right } => {
                (to, self.float_operation(frame, to, op, [left, right]))
            }
            Convert { to, ref from, check } => (to, self.convert(frame, to, from, check)),
            Test { to, ref condition } => {
                let truth = match self.test(frame, condition) {
                    Some(test) => self.cells.graph.truth(&test, &mut frame.state.point),
                    None if self.is_float(frame, &condition.left) => {
                        self.float_truth(frame, condition)?
                    }
                    None => self.cells.graph.any(Interval::new(0, 1), at, false),
                };
                (to, Value::int(truth))
            }
            AddressOf { to, root } => (to, self.address_of(frame, root)),
            Member { to, ref base, record, field, check } => {
                let member = self.member(frame, base, record, field, check);
                self.check_seal(frame, (to, &member), check);
                (to, member)
            }
            Decay { to, ref base, array, ref bytes, check } => {
                (to, self.decay(frame, base, array, bytes.as_ref(), check))
            }
            Advance { to, ref base, ref index, ref stride, .. } => {
                (to, self.advance(frame, to, base, index, stride))
            }
            Distance { to, ref left, ref right, ref stride } => {
                (to, self.distance(frame, to, [left, right], stride))
            }
            Load { to, ref address, volatile, check } => {
                (to, self.load(frame, address, frame.type_of(to), volatile, check))
            }
            Room { to, ref pointer } => (to, self.room(frame, to, pointer)),
            Allocate { to, ref bytes, zeroed, .. } => {
                let block = Object::Heap { instance: frame.instance, register: to, zeroed };
                self.begin_unshared(&mut frame.state, block);
                (to, self.allocate(frame, block, bytes))
            }
            SetJump { to, .. } => {
                (to, Value::int(self.cells.graph.any(Interval::new(0, 1), at, false)))
            }
            Resume { to, ref buffer } => (to, self.resume(frame, to, buffer)),
            Call { to, ref callee, ref arguments } => {
                return self.call(frame, to, callee, arguments);
            }
            Assume(ref condition) => {
                if let Some(test) = self.test(frame, condition) {
                    frame.state.point = self.cells.graph.assume(at, &test)?;
                } else if self.is_float(frame, &condition.left) {
                    frame.state.point = self.sides(frame, Some(condition)).0[0]?;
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
            CopyBytes { ref target, ref source, ref length, volatile, checks } => {
                self.copy_bytes(frame, [target, source], length, volatile, checks);
            }
            FillBytes { ref target, ref byte, ref length, check } => {
                self.fill_bytes(frame, target, byte, length, check)
            }
            ReadBytes { ref source, ref length, check } => {
                let length = self.number(frame, length);
                self.access(frame, source, &length, check);
            }
            StringLength { ref pointer, character, ref length, check } => {
                self.read_string(frame, pointer, character, check);
                self.string_length(frame, pointer, character, length)
            }
            UseStream => self.call_back(frame),
            RunOutside => self.cells.run_outside(&mut frame.state),
            EnterCritical if !frame.state.protected => {
                self.cells.catch_up(&mut frame.state);
                frame.state.protected = true;
            }
            Acquire(_) => self.cells.catch_up(&mut frame.state),
            LeaveCritical => {
                self.cells.publish(&mut frame.state);
                frame.state.protected = false;
            }
            Release(_) => self.cells.publish(&mut frame.state),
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

    /// The points where a condition holds and where it does not, and the test if it is one.
    pub(super) fn sides(
        &mut self,
        frame: &Frame<'a>,
        condition: Option<&Condition>,
    ) -> ([Option<PointId>; 2], Option<Test>) {
        if let Some(sides) = condition.and_then(|it| self.compare_floats(frame, it)) {
            return (sides, None);
        }
        let test = condition.and_then(|it| self.test(frame, it));
        (self.cells.graph.branch(frame.state.point, test.as_ref()), test)
    }

    /// A condition on integers or pointers as a test; `None` if it may go either way.
    pub(super) fn test(&mut self, frame: &Frame<'a>, condition: &Condition) -> Option<Test> {
        if self.is_float(frame, &condition.left) || self.is_float(frame, &condition.right) {
            return None;
        }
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
}
