//! The interpreter's loop.

use psi_ir::Comparison;

use super::{Event, Machine, Offence, Step, Stop, floats};
use crate::compile::Op;
use crate::inputs::{Domain, Site};
use crate::memory::{Cell, Storage};
use crate::value::{ObjectId, Value, ends};

impl Machine<'_> {
    /// Executes until the main thread has returned from every call.
    pub(super) fn execute(&mut self) -> Step {
        let ops = &self.code.ops[..];
        loop {
            self.at = self.pc;
            self.pc += 1;
            self.steps += 1;
            let (to, value) = match ops[self.at as usize] {
                Op::Copy { to, from } => (to, self.get(from)),
                Op::Binary { to, op, left, right, ty, guard } => {
                    (to, self.binary(op, self.get(left), self.get(right), ty, guard)?)
                }
                Op::Convert { to, from, ty, guard } => (to, self.fit(self.get(from), ty, guard)?),
                Op::Test { to, test, goals } => {
                    let input = self.get(test.left).input.max(self.get(test.right).input);
                    let holds = self.decide(test, goals, false);
                    (to, holds.map_or(Value::UNKNOWN, |it| Value { input, ..Value::of(it.into()) }))
                }
                Op::Member { to, base, ref part, guard } => {
                    (to, self.member(self.get(base), part, guard)?)
                }
                Op::Decay { to, base, size, guard } => {
                    (to, self.decay(self.get(base), size.map(|it| self.get(it)), guard)?)
                }
                Op::Advance { to, base, index, stride } => (to, self.advance(base, index, stride)),
                Op::Load { to, address, scalar, volatile, guard } => {
                    let address = self.get(address);
                    let (before, is_wide) = (
                        self.scheduler.current,
                        u32::from(scalar.bytes) > self.program.atomic_bytes,
                    );
                    if self.is_preempted_at(address)? {
                        if is_wide {
                            self.begin_read(before, address, scalar);
                        }
                        continue;
                    }
                    let value = self.load(address, scalar, volatile, guard)?;
                    (
                        to,
                        if is_wide && self.thread.half_read.is_some() {
                            self.finish_read(value, scalar)?
                        } else {
                            value
                        },
                    )
                }
                Op::Store { address, value, scalar, guard, is_brief } => {
                    let address = self.get(address);
                    if !self.is_preempted_at(address)? {
                        self.store(address, self.get(value), scalar, guard)?;
                        if is_brief {
                            self.offer_preemption()?;
                        }
                    }
                    continue;
                }
                Op::Check { test, guard } => {
                    self.check(test, guard)?;
                    continue;
                }
                Op::Jump(to) => {
                    self.pc = to;
                    continue;
                }
                Op::Branch { test, then, otherwise, goals } => {
                    let holds = self.decide(test, goals, true).ok_or(Stop::Stuck)?;
                    self.pc = if holds { then } else { otherwise };
                    continue;
                }
                Op::Loop { is_last } => {
                    self.count_steps()?;
                    self.at_loop(is_last)?;
                    continue;
                }
                Op::Call(ref call) => {
                    self.count_steps()?;
                    self.call(call)?;
                    continue;
                }
                Op::Return(value) => {
                    let value = value.map_or(Value::UNKNOWN, |it| self.get(it));
                    self.leave(value)?;
                    match self.thread.frames.is_empty() {
                        true => return Ok(()),
                        false => continue,
                    }
                }
                ref other => {
                    self.execute_rare(other)?;
                    continue;
                }
            };
            self.set(to, value);
        }
    }

    /// Apart from the loop, which it would slow down.
    #[inline(never)]
    fn execute_rare(&mut self, op: &Op) -> Step {
        match *op {
            Op::Uninitialised { to, ty } => {
                let value = self.input(Domain::of(ty), Event::Uninitialised)?;
                self.set(to, value);
            }
            Op::Bounded { to, ty, low, high } => {
                let (least, greatest) = ends(ty);
                let (low, high) = (self.number(low)?.max(least), self.number(high)?.min(greatest));
                if low > high {
                    return Err(Stop::Ended);
                }
                self.retract_input();
                let value = self.input(Domain::Integer { ty, low, high }, Event::Bounded)?;
                self.set(to, value);
            }
            Op::Choose { to } => {
                let value = self.draw(Site::choice(self.at), Domain::Rare)?;
                self.set(to, value);
            }
            Op::ToInteger { to, from, ty } => {
                self.set(to, self.integer_from(self.get(from), ty));
            }
            Op::Float { to, op, left, right, bytes } => {
                self.set(to, self.float_operation(op, self.get(left), self.get(right), bytes))
            }
            Op::Round { to, from, bytes } => {
                let from = self.get(from);
                self.set(
                    to,
                    from.float()
                        .map_or(Value::UNKNOWN, |it| Value::of_float(it, bytes, from.input)),
                );
            }
            Op::ToFloat { to, from, bytes } => {
                self.set(to, floats::from_integer(self.get(from), bytes))
            }
            Op::Truncate { to, from, ty, guard } => {
                let value = self.truncate(self.get(from), ty, guard)?;
                self.set(to, value)
            }
            Op::Agreed { to, both } => {
                let [a, b] = both.map(|it| self.get(it));
                self.set(to, if a == (Value { input: a.input, ..b }) { a } else { Value::UNKNOWN });
            }
            Op::MayFail { then, otherwise } => {
                let fails = self.draw(Site::choice(self.at), Domain::Rare)?;
                self.pc = if fails.number == 0 { then } else { otherwise };
                if fails.number != 0 {
                    self.record_as(
                        super::Form::Pointer,
                        Event::Library,
                        Value { input: fails.input, ..Value::ZERO },
                    );
                }
            }
            Op::ToPointer { to, from } => self.set(to, self.pointer_from(self.get(from))),
            Op::Assume { test, goals } => match self.decide(test, goals, false) {
                Some(true) => {}
                Some(false) => return Err(Stop::Ended),
                None => return Err(Stop::Stuck),
            },
            Op::Distance { to, left, right, stride, ty } => {
                self.set(to, self.distance(self.get(left), self.get(right), self.get(stride), ty));
            }
            Op::Initialize { address, size, ref pieces } => {
                self.initialize(self.get(address), self.number(size)?, pieces)?;
            }
            Op::Forget { address, size } => {
                self.fill(self.get(address), self.number(size)?, Cell::OPEN)?;
            }
            Op::CopyBytes { target, source, length, guards } => {
                self.copy_bytes(self.get(target), self.get(source), self.get(length), guards)?;
            }
            Op::FillBytes { target, byte, length, guard } => {
                self.fill_bytes(self.get(target), self.get(byte), self.get(length), guard)?;
            }
            Op::ReadBytes { source, length, guard } => {
                self.reach_bytes(self.get(source), self.get(length), guard)?;
            }
            Op::Room { to, pointer } => {
                let pointer = self.get(pointer);
                self.set(
                    to,
                    if pointer.is_unknown() { pointer } else { Value::of(pointer.room()) },
                );
            }
            Op::Allocate { to, bytes, zeroed } => {
                let rest = if zeroed { Cell::ZERO } else { Cell::OPEN };
                let block = self.allocate(self.number(bytes)?, rest, Storage::Heap)?;
                self.set(to, Value { input: self.get(bytes).input, ..block });
            }
            Op::Library(ref call) => self.call_library(call)?,
            Op::Assembly { assembly, to, operand } => {
                self.assembly(assembly, to, operand.map(|it| self.get(it)))?;
            }
            Op::PassOut(pointer) => self.pass_out(self.get(pointer))?,
            Op::Expose(pointer) => self.expose(self.get(pointer))?,
            // A kernel that is given keeps its locks itself.
            Op::Acquire(_) | Op::Release(_) if self.harness.kernel.is_some() => {}
            Op::Acquire(Some(mutex)) => self.lock(self.get(mutex))?,
            Op::Release(Some(mutex)) => self.unlock(self.get(mutex)),
            Op::Acquire(None) => self.thread.locks += 1,
            Op::Release(None) => self.thread.locks = self.thread.locks.saturating_sub(1),
            Op::SetJump { to, buffer } => self.set_jump(to, self.get(buffer)),
            Op::Resume { to } => self.set(to, self.jump_value),
            Op::LongJump { buffer, value } => self.long_jump(self.get(buffer), self.get(value))?,
            Op::EnterCritical => self.thread.critical += 1,
            Op::LeaveCritical => self.thread.critical = self.thread.critical.saturating_sub(1),
            Op::Observe(value) => self.observe(self.get(value)),
            Op::Idle => {
                self.pc = self.at;
                self.count_steps()?;
                self.idle()?;
            }
            Op::Stop => return Err(Stop::Ended),
            Op::Unsupported => return Err(Stop::Stuck),
            Op::Copy { .. }
            | Op::Binary { .. }
            | Op::Convert { .. }
            | Op::Test { .. }
            | Op::Member { .. }
            | Op::Decay { .. }
            | Op::Advance { .. }
            | Op::Load { .. }
            | Op::Store { .. }
            | Op::Check { .. }
            | Op::Jump(_)
            | Op::Branch { .. }
            | Op::Loop { .. }
            | Op::Call(_)
            | Op::Return(_) => unreachable!("the loop executes these itself"),
        }
        Ok(())
    }

    /// A check on a value that is not computed is passed over: if the real run fails it, that run
    /// is a failing one all the same.
    #[inline(always)]
    fn check(&mut self, test: crate::compile::Test, guard: crate::compile::Guard) -> Step {
        let [left, right] = [test.left, test.right].map(|it| self.get(it));
        if test.class == crate::compile::Class::Pointer
            && test.comparison == Comparison::NotEqual
            && right.is_null()
        {
            return match left.object {
                ObjectId::NONE => self.fail_on_null(left, guard),
                _ => Ok(()),
            };
        }
        let Some((a, b)) = self.operands(left, right, test) else { return Ok(()) };
        if !super::arithmetic::holds(a, test.comparison, b) {
            let value = if test.left.is_constant() && !test.right.is_constant() { b } else { a };
            return self.fail(guard, Offence::Value(value), left.input.max(right.input));
        }
        let goal = crate::feedback::sides(guard)[usize::from(test.left.is_constant())];
        if self.feedback.is_open(goal) {
            let miss = self.miss_of(goal, (a, left.input), test.comparison, (b, right.input));
            self.feedback.miss(miss);
        }
        Ok(())
    }
}
